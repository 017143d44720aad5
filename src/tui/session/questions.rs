//! What the operator is asked before anything is lost or sent, and what comes of the answer.

use std::path::PathBuf;

use crossterm::event::KeyCode;

use super::{Effect, FileEffect, Question, Saving, Session};
use crate::tui::actions::Action;
use crate::tui::keys::Key;
use crate::tui::tone::Tone;
use crate::tui::worker::Order;

impl Session {
    pub fn quit(&mut self) {
        if !self.history.has_unsaved_work() {
            self.effects.push(Effect::Quit)
        } else {
            self.question = Some(Question::Quit)
        }
    }

    pub fn open(&mut self, path: PathBuf) {
        if self.refuses_special_file(&path) {
            return;
        }
        if !self.history.has_unsaved_work() {
            self.effects.push(Effect::Open(path))
        } else {
            self.question = Some(Question::Open(path))
        }
    }

    /// Any key but those offered means no.
    pub fn answer_question(&mut self, question: Question, key: Key) {
        let yes = matches!(key.code, KeyCode::Char('y' | 'Y'));
        match question {
            Question::Replace(saving) if yes => {
                self.effects.push(Effect::File(FileEffect::Save(Saving { replace: true, ..saving })))
            }
            Question::Replace(_) => self.say(Tone::Plain, "Nothing was written."),
            Question::Push(pushes, _) if yes => self.effects.push(Effect::Host(Order::Push(pushes))),
            Question::Push(..) => self.say(Tone::Plain, "Nothing was sent."),
            Question::Recover(copy, _) if yes => self.restore(copy),
            Question::Recover(copy, _) if key.code == KeyCode::Char('D') => self.discard(copy),
            Question::Recover(..) => self.say(Tone::Plain, "The session is kept; `:recover` offers it again."),
            Question::Quit if yes || self.keymap.keys(Action::Quit).contains(&key) => self.effects.push(Effect::Quit),
            Question::Open(path) if yes => self.effects.push(Effect::Open(path)),
            Question::Quit | Question::Open(_) if key.code == KeyCode::Char('s') => self.offer_to_save(),
            Question::Quit | Question::Open(_) => {}
        }
    }
}
