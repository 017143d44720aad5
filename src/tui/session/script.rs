//! A script being played: a saved session, or a tour.

use super::plan::Plan;
use crate::language::Line;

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
    pub start: Plan,
}

impl Script {
    pub fn new(title: String, lines: Vec<Line>) -> Self {
        Self { title, lines, next: 0, said: None, resume: 0, start: Plan::default() }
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
