//! The columns of a run at one step, and how each row is to look.

use std::net::IpAddr;

use itertools::Itertools;

use super::column::{Column, Offer, Row, SelectedSet};
use super::{arrange, rows};
use crate::pcc::{Stop, Trace};
use crate::ted::Network;

/// How far the run has been played.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// The request has reached this position in the sequence.
    Forward(usize),
    /// The tree at this index in the trace's stages.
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
    /// Lays out as many of the lowest-cost branches as fit in `lines`. The branches of the answer are always included,
    /// and so is the `selected` set of the tree in view.
    pub fn new(trace: &'a Trace, step: Step, selected: Option<usize>, lines: usize, network: &'a Network) -> Self {
        let selected = match (step, selected) {
            (Step::Tree(stage), Some(set)) => Some(SelectedSet { position: trace.stages[stage].place, set }),
            _ => None,
        };
        let all_columns = rows::columns(trace, selected, network);
        let arranged = arrange::within(&all_columns, selected, lines);
        Self { trace, network, step, columns: arranged.columns, height: arranged.height }
    }

    /// Returns the position in the sequence of the tree that is in view.
    pub fn current(&self) -> Option<usize> {
        if let Step::Tree(at) = self.step { Some(self.trace.stages[at].place) } else { None }
    }

    /// Whether the PCRep with this column's tree has been sent.
    pub fn shows(&self, position: usize) -> bool {
        self.step == Step::Answer || self.current().is_some_and(|current| position >= current)
    }

    pub fn look(&self, position: usize, row: &Row) -> Look {
        match self.current() {
            Some(current) if current == position => Look::Added,
            None if row.is_chosen => Look::Chosen,
            _ if row.is_dropped || (row.offer == Some(Offer::NoWay) && self.shows(0)) => Look::Dropped,
            _ => Look::Received,
        }
    }

    pub fn show(&self, cost: u64) -> String {
        self.trace.request.metric().show(cost)
    }

    /// Returns the text on the line that leaves `row`: its path keys and the cost that its domain added.
    pub fn label(&self, row: &Row) -> String {
        let mut parts = row.keys.iter().map(|key| format!("key {key}")).collect_vec();
        if let Some(added) = row.added {
            parts.push(format!("+{}", self.show(added)));
        }
        parts.join(" ")
    }

    /// Returns the text on the line from the source to `row`, or `None` if there is no such line.
    pub fn approach(&self, row: &Row) -> Option<String> {
        let total = match row.offer {
            _ if row.is_chosen => self.trace.cost(),
            Some(Offer::Costs(total)) => Some(total),
            Some(Offer::NoWay) | None => return None,
        };
        match (total, row.cost) {
            (Some(total), Some(cost)) if total >= cost => Some(format!("+{}", self.show(total - cost))),
            _ => Some(String::new()),
        }
    }

    /// Returns the sources and the destinations. A pair may have two of each.
    pub fn ends(&self) -> [Vec<Stop>; 2] {
        let [source_a, destination_a] = self.trace.request.ends(0);
        let [source_b, destination_b] = self.trace.request.ends(1);
        [self.distinct_stops([source_a, source_b]), self.distinct_stops([destination_a, destination_b])]
    }

    fn distinct_stops(&self, addresses: [IpAddr; 2]) -> Vec<Stop> {
        addresses.into_iter().map(|address| Stop::of(address, self.network)).dedup().collect()
    }

    pub fn destination_names(&self) -> String {
        let [_, destinations] = self.ends();
        destinations.iter().map(|end| end.name(self.network)).join(" and ")
    }
}
