//! Going through the steps of a run, by the clock or by hand.

use super::{Cue, Session};
use crate::tui::actions::Action;
use crate::tui::playback::Step;
use std::time::Duration;

impl Session {
    pub fn control_playback(&mut self, action: Action) {
        let Some(trace) = self.trace.clone() else { return };
        match action {
            Action::Play => self.playback.toggle(&trace),
            _ => self.playback.move_by(if action == Action::NextStage { 1 } else { -1 }, &trace),
        }
        self.cue(Cue::Stepped);
    }

    pub fn go_to_step(&mut self, step: Step) {
        if let Some(trace) = &self.trace {
            self.playback.go_to(step, trace);
        }
        self.cue(Cue::Stepped);
    }

    /// How long until [`Self::tick`] is due, if anything is playing.
    pub fn next_tick(&self) -> Option<Duration> {
        self.playback.dwell(self.trace.as_deref()?)
    }

    pub fn tick(&mut self) {
        if let Some(trace) = self.trace.clone().filter(|_| self.playback.playing) {
            self.playback.advance(&trace);
            self.cue(Cue::Stepped);
        }
    }
}
