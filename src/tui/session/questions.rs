//! What the operator is asked before anything is lost or sent, and what comes of the answer.

use std::path::PathBuf;

use crossterm::event::KeyCode;

use super::{Confirmation, ConsoleSession, Effect, SaveRequest};
use crate::tui::actions::Action;
use crate::tui::keys::KeyPress;
use crate::tui::text_style::TextStyle;
use crate::tui::worker::HostCommand;

impl ConsoleSession {
    pub fn quit(&mut self) {
        if self.history.has_unsaved_work() {
            self.question = Some(Confirmation::Quit);
        } else {
            self.effects.push(Effect::Quit);
        }
    }

    pub fn open(&mut self, path: PathBuf) {
        if self.refuses_special_file(&path) {
            return;
        }
        if self.history.has_unsaved_work() {
            self.question = Some(Confirmation::Open(path));
        } else {
            self.effects.push(Effect::Open(path));
        }
    }

    /// Any key but those offered means no.
    pub fn answer_question(&mut self, question: Confirmation, key: KeyPress) {
        let yes = matches!(key.code, KeyCode::Char('y' | 'Y'));
        match question {
            Confirmation::Replace(save) if yes => self.request_save(SaveRequest { replace: true, ..save }),
            Confirmation::Replace(_) => self.show_notice(TextStyle::Plain, "Nothing was written."),
            Confirmation::Push(pushes, _) if yes => self.effects.push(Effect::Host(HostCommand::Push(pushes))),
            Confirmation::Push(..) => self.show_notice(TextStyle::Plain, "Nothing was sent."),
            Confirmation::Recover(copy, _) if yes => self.restore(copy),
            Confirmation::Recover(copy, _) if key.code == KeyCode::Char('D') => self.discard(copy),
            Confirmation::Recover(..) => {
                self.show_notice(TextStyle::Plain, "The unsaved session is kept. Type `:recover` to restore it later.")
            }
            Confirmation::Quit if yes || self.keymap.keys(Action::Quit).contains(&key) => {
                self.effects.push(Effect::Quit)
            }
            Confirmation::Open(path) if yes => self.effects.push(Effect::Open(path)),
            Confirmation::Quit | Confirmation::Open(_) if key.code == KeyCode::Char('s') => self.offer_to_save(),
            Confirmation::Quit | Confirmation::Open(_) => {}
        }
    }
}
