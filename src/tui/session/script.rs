//! A script being played: a saved session, or a tour.

use std::borrow::Cow;

use itertools::Itertools;

use super::plan::{SessionPlan, SetAside};
use super::session_file;
use crate::formats::Source;
use crate::language::{ScriptLine, names_link_by_row, parse_in_turn};
use crate::ted::Network;
use crate::text::safe;

#[derive(Clone, Debug)]
pub struct Script {
    pub title: String,
    pub lines: Vec<ScriptLine>,
    /// The index of the next line to run.
    pub next: usize,
    /// The narration in view, while the script waits for a key.
    pub narration: Option<String>,
    /// Narration before this index is skipped. Going back replays the script from its start up to here.
    pub resume_at: usize,
    /// The session that it started from.
    pub start: SessionPlan,
    /// The lines of a saved session that no longer fit the topology.
    pub set_aside: Vec<SetAside>,
    /// Whether it is a saved session that calls a link only by its row, as earlier releases wrote them.
    pub names_links_by_row: bool,
}

impl Script {
    pub fn new(title: String, lines: Vec<ScriptLine>) -> Self {
        Self {
            title,
            lines,
            next: 0,
            narration: None,
            resume_at: 0,
            start: SessionPlan::default(),
            set_aside: Vec::new(),
            names_links_by_row: false,
        }
    }

    /// Returns `None` unless the console saved `source`. Any other script is refused for one line that does not fit,
    /// but a saved session always opens, as it would have survived a reload.
    pub fn of_saved_session(source: &Source, network: &Network) -> Option<Self> {
        if !session_file::is_session(&source.text) {
            return None;
        }

        let mut script = Self::new(safe(&source.origin).into(), Vec::new());
        let mut network = Cow::Borrowed(network);
        for (position, text) in session_file::plan_lines(&source.text).into_iter().enumerate() {
            script.names_links_by_row |= names_link_by_row(&text, &network);
            match parse_in_turn(&text, &mut network) {
                Ok(line) => script.lines.extend(line),
                Err(mistake) => script.set_aside.push(SetAside { text, reason: mistake.cause, position }),
            }
        }
        Some(script)
    }

    /// Returns the indexes of the `say` lines. The script stops at each, and waits for a key.
    pub fn stops(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.lines.iter().positions(|line| matches!(line, ScriptLine::Say(_)))
    }

    pub fn has_narration(&self) -> bool {
        self.stops().next().is_some()
    }

    pub fn step_count(&self) -> usize {
        self.stops().count()
    }

    /// Returns the number of the step in view, from 1. While the script goes back, that is the step it is going to.
    pub fn current_step(&self) -> usize {
        let lines_reached = self.next.max(self.resume_at + 1);
        self.stops().filter(|&stop| stop < lines_reached).count()
    }

    /// Starts the script again, so that it next stops at the step before the one in view, or else at its first step.
    pub fn rewind(&mut self) {
        // The `say` line in view is the one just before `next`.
        let previous_stop = self.stops().rfind(|&stop| stop + 1 < self.next);
        let first_stop = self.stops().next();
        self.resume_at = previous_stop.or(first_stop).unwrap_or(0);
        self.next = 0;
    }
}
