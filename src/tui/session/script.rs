//! A script being played: a saved session, or a tour.

use std::borrow::Cow;

use super::plan::{SessionPlan, SetAside};
use super::session_file;
use crate::formats::Source;
use crate::language::{Line, names_link_by_row, parse_in_turn};
use crate::ted::Network;
use crate::text::safe;

#[derive(Clone, Debug)]
pub struct Script {
    pub title: String,
    pub lines: Vec<Line>,
    /// The place of the next line.
    pub next: usize,
    /// The narration in view, while the script waits for a key.
    pub said: Option<String>,
    /// Narration before this place is passed over, on the way back to an earlier step.
    pub resume: usize,
    /// The session that it started from.
    pub start: SessionPlan,
    /// The lines of a saved session that no longer fit the topology.
    pub set_aside: Vec<SetAside>,
    /// Whether it is a saved session that calls a link only by its row, as earlier releases wrote them.
    pub names_links_by_row: bool,
}

impl Script {
    pub fn new(title: String, lines: Vec<Line>) -> Self {
        Self {
            title,
            lines,
            next: 0,
            said: None,
            resume: 0,
            start: SessionPlan::default(),
            set_aside: Vec::new(),
            names_links_by_row: false,
        }
    }

    /// `None` unless the console saved `source`. Any other script is refused for one line that does not fit, but a saved
    /// session always opens, as it would have outlasted a reload.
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

    /// The places of its `say` lines.
    pub fn stops(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.lines.iter().enumerate().filter(|(_, line)| matches!(line, Line::Say(_))).map(|(at, _)| at)
    }

    /// The step in view, and how many there are.
    pub fn progress(&self) -> (usize, usize) {
        (self.stops().filter(|&at| at < self.next.max(self.resume + 1)).count(), self.stops().count())
    }
}
