//! The only way by which a what-if change reaches a router: the operator asks for it, and then confirms.

use super::{Confirmation, ConsoleSession};
use crate::pcc::{Prospect, ReportedLsp};
use crate::text::{count, safe};
use crate::tui::text_style::TextStyle;
use crate::tui::worker::PinnedAnswer;

/// The question names up to this many LSPs, and otherwise counts them.
const MAX_NAMED_LSPS: usize = 3;

impl ConsoleSession {
    /// Returns the reported LSPs whose answers have been computed, each with its index and those answers.
    pub fn answered_lsps(&self) -> impl Iterator<Item = (usize, &ReportedLsp, &PinnedAnswer)> {
        let answers = self.pinned.answers().unwrap_or_default().iter().skip(self.history.now().pins.len());
        self.peers.tried_lsps().zip(answers).map(|((index, lsp), answers)| (index, lsp, answers))
    }

    /// Asks whether to move LSPs to their new paths: the LSP with the index `only`, or else all that would move.
    pub fn offer_push(&mut self, only: Option<usize>) {
        if !self.peers.is_active() {
            self.show_notice(TextStyle::Error, "These PCEs are passive. Start with --host --active to update LSPs.");
            return;
        }
        // The LSPs' new paths are computed together with the pinned requests.
        if self.pinned.answers().is_none() && !self.peers.lsps().is_empty() {
            self.show_notice(TextStyle::Plain, "The new LSP paths are still being computed. Try again shortly.");
            return;
        }

        let moving = self.lsps_that_would_move(only);
        if moving.is_empty() {
            self.show_notice(TextStyle::Plain, "No LSP would change its path, so there is nothing to push.");
            return;
        }

        // The two LSPs of a disjoint pair are pushed together, even if only one of them moves.
        let mut pushes = Vec::new();
        let mut names = Vec::new();
        for (index, lsp, answers) in self.answered_lsps() {
            let is_chosen = moving.iter().any(|&(moved_index, moved)| moved_index == index || are_paired(lsp, moved));
            if is_chosen && let Some(push) = lsp.push(&answers.before, &answers.now, self.base()) {
                pushes.push(push);
                names.push(safe(&lsp.lsp.name).into_owned());
            }
        }
        if pushes.is_empty() {
            let reason = "Only a delegated LSP can be moved, and only to a path whose links are all known.";
            self.show_notice(TextStyle::Error, reason);
            return;
        }

        let what = if names.len() > MAX_NAMED_LSPS { count(names.len(), "LSP") } else { names.join(", ") };
        let question = format!("Move {what} on the real routers? Press y to push, or any other key to cancel.");
        self.question = Some(Confirmation::Push(pushes, question));
    }

    /// Returns the LSPs that the plan would give another path, each with its index.
    fn lsps_that_would_move(&self, only: Option<usize>) -> Vec<(usize, &ReportedLsp)> {
        let mut moving = Vec::new();
        for (index, lsp, answers) in self.answered_lsps() {
            if only.is_some_and(|only| only != index) {
                continue;
            }
            if matches!(lsp.prospect(&answers.before, &answers.now), Prospect::Moves(_) | Prospect::Returns) {
                moving.push((index, lsp));
            }
        }
        moving
    }
}

/// Whether both LSPs belong to the same disjoint pair at the same PCE.
fn are_paired(one: &ReportedLsp, other: &ReportedLsp) -> bool {
    if one.pair.is_none() || other.pair.is_none() || one.pce != other.pce {
        return false;
    }
    match (&one.lsp.membership, &other.lsp.membership) {
        (Some(one), Some(other)) => one.group == other.group,
        _ => false,
    }
}
