//! The columns of a run at one step, and how each row is to look.

use std::net::IpAddr;

use itertools::Itertools;

use super::column::{ChainColumn, ChainRow, SelectedSet, SourceReachability};
use super::{arrange, rows};
use crate::pcc::{PathStop, Trace};
use crate::ted::Network;

/// How far the run has been played.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChainStep {
    /// The request has reached this position in the sequence.
    Forward(usize),
    /// The tree at this index in the trace's stages.
    Tree(usize),
    Answer,
}

pub struct Chain<'a> {
    pub trace: &'a Trace,
    pub network: &'a Network,
    pub step: ChainStep,
    pub columns: Vec<ChainColumn>,
    /// The lines that the rows take.
    pub height: usize,
}

/// How a row, and the line that leaves it, is to look.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RowStyle {
    Dropped,
    Received,
    /// By the domain whose tree is in view.
    Added,
    Chosen,
}

impl<'a> Chain<'a> {
    /// Lays out as many of the lowest-cost branches as fit in `lines`. The branches of the answer are always included,
    /// and so is the `selected` set of the tree in view.
    pub fn new(trace: &'a Trace, step: ChainStep, selected: Option<usize>, lines: usize, network: &'a Network) -> Self {
        let selected = match (step, selected) {
            (ChainStep::Tree(stage), Some(set)) => Some(SelectedSet { position: trace.stages[stage].position, set }),
            _ => None,
        };
        let all_columns = rows::columns(trace, selected, network);
        let arranged = arrange::within(&all_columns, selected, lines);
        Self { trace, network, step, columns: arranged.columns, height: arranged.height }
    }

    /// Returns the position in the sequence of the tree that is in view.
    pub fn current(&self) -> Option<usize> {
        if let ChainStep::Tree(at) = self.step { Some(self.trace.stages[at].position) } else { None }
    }

    /// Whether the PCRep with this column's tree has been sent.
    pub fn shows(&self, position: usize) -> bool {
        self.step == ChainStep::Answer || self.current().is_some_and(|current| position >= current)
    }

    pub fn row_style(&self, position: usize, row: &ChainRow) -> RowStyle {
        match self.current() {
            Some(current) if current == position => RowStyle::Added,
            None if row.is_chosen => RowStyle::Chosen,
            _ if row.is_dropped || (row.offer == Some(SourceReachability::Unreachable) && self.shows(0)) => {
                RowStyle::Dropped
            }
            _ => RowStyle::Received,
        }
    }

    pub fn show(&self, cost: u64) -> String {
        self.trace.request.metric().show(cost)
    }

    /// Returns the text on the line that leaves `row`: its path keys and the cost that its domain added.
    pub fn label(&self, row: &ChainRow) -> String {
        let mut parts = row.keys.iter().map(|key| format!("key {key}")).collect_vec();
        if let Some(added) = row.added {
            parts.push(format!("+{}", self.show(added)));
        }
        parts.join(" ")
    }

    /// Returns the text on the line from the source to `row`, or `None` if there is no such line.
    pub fn source_label(&self, row: &ChainRow) -> Option<String> {
        let total = match row.offer {
            _ if row.is_chosen => self.trace.cost(),
            Some(SourceReachability::Costs(total)) => Some(total),
            Some(SourceReachability::Unreachable) | None => return None,
        };
        match (total, row.cost) {
            (Some(total), Some(cost)) if total >= cost => Some(format!("+{}", self.show(total - cost))),
            _ => Some(String::new()),
        }
    }

    /// Returns the sources and the destinations. A pair may have two of each.
    pub fn ends(&self) -> [Vec<PathStop>; 2] {
        let [source_a, destination_a] = self.trace.request.ends(0);
        let [source_b, destination_b] = self.trace.request.ends(1);
        [self.distinct_stops([source_a, source_b]), self.distinct_stops([destination_a, destination_b])]
    }

    fn distinct_stops(&self, addresses: [IpAddr; 2]) -> Vec<PathStop> {
        addresses.into_iter().map(|address| PathStop::of(address, self.network)).dedup().collect()
    }

    pub fn destination_names(&self) -> String {
        let [_, destinations] = self.ends();
        destinations.iter().map(|end| end.name(self.network)).join(" and ")
    }
}
