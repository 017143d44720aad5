//! The only way by which a what-if change reaches a router: the operator asks for it, and then confirms.

use itertools::Itertools;

use super::{Confirmation, ConsoleSession};
use crate::pcc::{Prospect, Push, ReportedLsp};
use crate::text::{count, safe};
use crate::tui::tone::TextStyle;
use crate::tui::worker::PinnedAnswer;

impl ConsoleSession {
    /// The reported LSPs that have their answers.
    pub fn answered_lsps(&self) -> impl Iterator<Item = (usize, &ReportedLsp, &PinnedAnswer)> {
        let answers = self.pinned.answers().unwrap_or_default().iter().skip(self.history.now().pins.len());
        self.peers.tried_lsps().zip(answers).map(|((at, lsp), answers)| (at, lsp, answers))
    }

    /// For the LSP at this place, or for all. The two of a pair go together.
    pub fn offer_push(&mut self, only: Option<usize>) {
        if !self.peers.is_active() {
            return self.say(TextStyle::Error, "These PCEs are passive. Start with --host --active to update LSPs.");
        }
        if self.pinned.answers().is_none() && !self.peers.lsps().is_empty() {
            return self.say(TextStyle::Plain, "The new LSP paths are still being computed. Try again shortly.");
        }
        let group = |lsp: &ReportedLsp| {
            lsp.pair.as_ref().and(lsp.lsp.membership.as_ref()).map(|member| (lsp.pce, member.group.clone()))
        };
        let moves = |&(at, lsp, answers): &(usize, &ReportedLsp, &PinnedAnswer)| {
            only.is_none_or(|only| only == at)
                && matches!(lsp.prospect(&answers.before, &answers.now), Prospect::Moves(_) | Prospect::Returns)
        };
        let moving = self.answered_lsps().filter(moves).map(|(at, lsp, _)| (at, group(lsp))).collect_vec();
        let is_chosen = |&(at, lsp, _): &(usize, &ReportedLsp, &PinnedAnswer)| {
            let own = group(lsp);
            moving.iter().any(|other| other.0 == at || (own.is_some() && other.1 == own))
        };
        let order = |(_, lsp, answers): (usize, &ReportedLsp, &PinnedAnswer)| {
            Some((lsp.push(&answers.before, &answers.now, self.base())?, safe(&lsp.lsp.name).into_owned()))
        };
        let (pushes, names): (Vec<Push>, Vec<String>) =
            self.answered_lsps().filter(is_chosen).filter_map(order).unzip();
        let what = if names.len() > 3 { count(names.len(), "LSP") } else { names.join(", ") };
        match (pushes.is_empty(), moving.is_empty()) {
            (true, true) => self.say(TextStyle::Plain, "No LSP would change its path, so there is nothing to push."),
            (true, false) => self.say(
                TextStyle::Error,
                "Only a delegated LSP can be moved, and only to a path whose links are all known.",
            ),
            _ => {
                self.question = Some(Confirmation::Push(
                    pushes,
                    format!("Move {what} on the real routers? Press y to push, or any other key to cancel."),
                ))
            }
        }
    }
}
