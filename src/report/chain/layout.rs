//! The columns of a run at one step, and how each row is to look.

use itertools::Itertools;

use super::column::{Column, Offer, Row};
use super::{arrange, rows};
use crate::pcc::{Stop, Trace};
use crate::ted::Network;

/// How far the run has been played.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// The request has reached this place in the sequence.
    Forward(usize),
    /// The tree at this place in the trace's stages.
    Tree(usize),
    Answer,
}

pub struct Chain<'a> {
    pub trace: &'a Trace,
    pub network: &'a Network,
    pub step: Step,
    pub columns: Vec<Column>,
    /// The lines that the rows take.
    pub height: usize,
}

/// How a row, and the line that leaves it, is to look.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Look {
    Dropped,
    Received,
    /// By the domain whose tree is in view.
    Added,
    Chosen,
}

impl<'a> Chain<'a> {
    /// With as many of the cheapest branches as fit in `lines`. Those of the answer are always there, and so is the
    /// `selected` set of the tree in view.
    pub fn new(trace: &'a Trace, step: Step, selected: Option<usize>, lines: usize, network: &'a Network) -> Self {
        let selected = if let Step::Tree(at) = step { Some(trace.stages[at].place).zip(selected) } else { None };
        let (columns, height) = arrange::within(&rows::columns(trace, selected, network), selected, lines);
        Self { trace, network, step, columns, height }
    }

    /// The place of the tree that is in view.
    pub fn current(&self) -> Option<usize> {
        if let Step::Tree(at) = self.step { Some(self.trace.stages[at].place) } else { None }
    }

    /// Whether the PCRep with this column's tree has been sent.
    pub fn shows(&self, place: usize) -> bool {
        self.step == Step::Answer || self.current().is_some_and(|current| place >= current)
    }

    pub fn look(&self, place: usize, row: &Row) -> Look {
        match self.current() {
            Some(current) if current == place => Look::Added,
            None if row.is_chosen => Look::Chosen,
            _ if row.is_dropped || (row.offer == Some(Offer::NoWay) && self.shows(0)) => Look::Dropped,
            _ => Look::Received,
        }
    }

    pub fn show(&self, cost: u64) -> String {
        self.trace.request.metric().show(cost)
    }

    /// What is written on the line that leaves `row`.
    pub fn label(&self, row: &Row) -> String {
        let keys = row.keys.iter().map(|key| format!("key {key}"));
        keys.chain(row.added.map(|added| format!("+{}", self.show(added)))).collect::<Vec<_>>().join(" ")
    }

    /// What is written on the line from the source to `row`; `None` if there is no such line.
    pub fn approach(&self, row: &Row) -> Option<String> {
        let total = match row.offer {
            _ if row.is_chosen => self.trace.cost(),
            Some(Offer::Costs(total)) => Some(total),
            Some(Offer::NoWay) | None => return None,
        };
        let own = total.zip(row.cost).and_then(|(total, cost)| total.checked_sub(cost));
        Some(own.map(|own| format!("+{}", self.show(own))).unwrap_or_default())
    }

    /// The sources and the destinations. A pair may have two of each.
    pub fn ends(&self) -> [Vec<Stop>; 2] {
        let stop = |path: usize, side: usize| Stop::of(self.trace.request.ends(path)[side], self.network);
        [0, 1].map(|side| (0..2).map(|path| stop(path, side)).dedup().collect())
    }

    pub fn destination_names(&self) -> String {
        self.ends()[1].iter().map(|end| end.name(self.network)).join(" and ")
    }
}
