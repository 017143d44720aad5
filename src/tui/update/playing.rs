//! Going through the steps of a run, by the clock or by hand.

use std::time::Duration;

use crate::tui::actions::Action;
use crate::tui::state::{App, Pane, Step};

impl App {
    pub(super) fn control_playback(&mut self, action: Action) {
        let Some(trace) = self.trace.clone() else { return };
        match action {
            Action::Play => self.playback.toggle(&trace),
            _ => self.playback.move_by(if action == Action::NextStage { 1 } else { -1 }, &trace),
        }
        self.picked = self.picked.filter(|_| self.pane() == Pane::Map);
        self.step_changed();
    }

    pub(super) fn go_to_step(&mut self, step: Step) {
        if let Some(trace) = &self.trace {
            self.playback.go_to(step, trace);
        }
        self.step_changed();
    }

    pub(super) fn step_changed(&mut self) {
        self.lists.remove(&Pane::Detail);
        self.invalidate(&[Pane::Chain]);
    }

    /// How long until [`Self::tick`] is due, if anything is playing.
    pub fn next_tick(&self) -> Option<Duration> {
        self.playback.dwell(self.trace.as_deref()?)
    }

    pub fn tick(&mut self) {
        if let Some(trace) = self.trace.clone().filter(|_| self.playback.playing) {
            self.playback.advance(&trace);
            self.step_changed();
        }
    }
}
