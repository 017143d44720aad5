//! What one domain has to solve.

use typed_index_collections::TiSlice;

use super::dijkstra::Goal;
use super::overlap::{Overlap, OverlapRules};
use super::route::PathSpec;
use super::sets::Sets;
use crate::ted::{ViewLink, ViewLinkIx, ViewNodeIx};

#[derive(Clone)]
pub struct PathProblem<'a> {
    /// One path, or the two of a diverse pair. Without `overlap_rules`, a pair never shares a link.
    pub specs: Vec<PathSpec<'a>>,
    pub links: &'a TiSlice<ViewLinkIx, ViewLink>,
    pub srlg_diverse: bool,
    /// For a node-diverse pair, the only nodes that both paths may visit.
    pub common_nodes: Option<Vec<ViewNodeIx>>,
    /// How the paths can continue beyond this domain. A continuation has one goal for each path, and an answer uses
    /// all the goals of one continuation.
    pub continuations: Sets<Goal>,
    /// How many answers of equal cost to keep.
    pub keep: usize,
    /// This is set if a pair may share resources, and should share as few as possible.
    pub overlap_rules: Option<OverlapRules>,
}

impl PathProblem<'_> {
    pub(super) fn allows_overlap(&self) -> bool {
        self.overlap_rules.is_some()
    }

    /// Returns what the two paths of a continuation already share.
    pub(super) fn overlap_of(&self, continuation: usize) -> Overlap {
        match &self.overlap_rules {
            Some(rules) => rules.downstream.get(continuation).copied().unwrap_or_default(),
            None => Overlap::default(),
        }
    }
}
