//! Going through the steps of a run, by the clock or by hand.

use std::time::Duration;

use super::{ConsoleSession, SessionEvent};
use crate::tui::actions::Action;
use crate::tui::playback::ChainStep;

impl ConsoleSession {
    pub fn control_playback(&mut self, action: Action) {
        if self.answer.trace().is_none() {
            return;
        }
        match action {
            Action::Play => self.answer.play_or_pause(),
            Action::NextStage => self.answer.move_by(1),
            _ => self.answer.move_by(-1),
        }
        self.notify(SessionEvent::StepChanged);
    }

    pub fn go_to_step(&mut self, step: ChainStep) {
        self.answer.go_to(step);
        self.notify(SessionEvent::StepChanged);
    }

    /// How long until [`Self::tick`] is due, if anything is playing.
    pub fn next_tick(&self) -> Option<Duration> {
        self.answer.next_tick()
    }

    pub fn tick(&mut self) {
        if self.answer.is_playing() {
            self.answer.advance();
            self.notify(SessionEvent::StepChanged);
        }
    }
}
