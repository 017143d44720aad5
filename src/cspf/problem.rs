//! What one domain has to solve.

use typed_index_collections::TiSlice;

use super::dijkstra::Goal;
use super::overlap::{Leniency, Overlap};
use super::routes::PathSpec;
use super::sets::Sets;
use crate::ted::{ViewLink, ViewLinkIx, ViewNodeIx};

#[derive(Clone)]
pub struct Problem<'a> {
    /// One, or the two of a diverse pair. But for `leniency`, a pair never shares a link.
    pub specs: Vec<PathSpec<'a>>,
    pub links: &'a TiSlice<ViewLinkIx, ViewLink>,
    pub srlg_diverse: bool,
    /// For a node-diverse pair, the only nodes that both may visit.
    pub common_nodes: Option<Vec<ViewNodeIx>>,
    /// The ways onward, each with a goal for every path. An answer uses one of them whole.
    pub onward: Sets<Goal>,
    /// How many answers of equal cost to keep.
    pub keep: usize,
    pub leniency: Option<Leniency>,
}

impl Problem<'_> {
    /// What the way onward of this number shares.
    pub(super) fn overlap_of(&self, onward: usize) -> Overlap {
        self.leniency.as_ref().and_then(|leniency| leniency.onward.get(onward).copied()).unwrap_or_default()
    }
}
