//! The routers that each failure leaves with no link to the rest.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::state::ProgressCallback;
use super::worst::FailureKind;
use crate::cspf::Cancel;
use crate::language::ChangeTarget;
use crate::ted::{LinkIx, Network, NodeIx};

#[derive(Clone, Debug, Default)]
pub struct Cuts {
    /// Each failure that cuts some off, with those. The most come first.
    pub found: Vec<(ChangeTarget, Vec<NodeIx>)>,
    /// They differ if it was stopped.
    pub tried: usize,
    pub planned: usize,
}

/// A breadth-first search over the links that are up.
struct ReachSearch<'a> {
    network: &'a Network,
    /// The links that are down in addition to the network's own failures.
    down: &'a FxHashSet<LinkIx>,
    /// In the order in which they were found. The first `visited` have had their links followed.
    found: Vec<NodeIx>,
    visited: usize,
    seen: FxHashSet<NodeIx>,
}

impl<'a> ReachSearch<'a> {
    fn new(start: NodeIx, down: &'a FxHashSet<LinkIx>, network: &'a Network) -> Self {
        Self { network, down, found: vec![start], visited: 0, seen: FxHashSet::from_iter([start]) }
    }

    /// Follows the links of one more router, and returns that router. Returns `None` once all have been visited.
    fn visit_next(&mut self) -> Option<NodeIx> {
        let &router = self.found.get(self.visited)?;
        self.visited += 1;
        for &index in self.network.links_at(router) {
            let link = &self.network[index];
            let neighbour = link.other_end(router);
            if self.network.is_up(link) && !self.down.contains(&index) && self.seen.insert(neighbour) {
                self.found.push(neighbour);
            }
        }
        Some(router)
    }
}

/// Returns, by router, the connected component that it is in. A component is named by its first router.
fn components(network: &Network) -> Vec<Option<NodeIx>> {
    let nothing_down = FxHashSet::default();
    let mut components = vec![None; network.nodes().len()];
    for (start, _) in network.nodes() {
        if components[start.at()].is_none() {
            let mut search = ReachSearch::new(start, &nothing_down, network);
            while let Some(router) = search.visit_next() {
                components[router.at()] = Some(start);
            }
        }
    }
    components
}

/// Returns the routers that `failed` cuts off. Where a component falls into pieces, the largest counts as the rest of
/// the network.
fn cut_off(failed: ChangeTarget, components: &[Option<NodeIx>], network: &Network) -> Vec<NodeIx> {
    let down: FxHashSet<LinkIx> =
        failed.links(network).into_iter().filter(|&link| network.is_up(&network[link])).collect();
    let ends = down.iter().flat_map(|&link| network[link].ends);
    let surviving_ends = ends.filter(|&end| failed != ChangeTarget::Node(end)).sorted().dedup();

    let mut lost = Vec::new();
    for ends in surviving_ends.into_group_map_by(|end| components[end.at()]).into_values() {
        let mut pieces = pieces_of_component(ends, &down, network);
        pieces.sort_by_key(|piece| Reverse(piece.len()));
        lost.extend(pieces.into_iter().skip(1).flatten());
    }
    lost.sort();
    lost
}

/// Returns the pieces into which a component falls. Each piece has one of the `ends` of the failed links, so a search
/// from each finds them all. Returns no pieces if the component stays whole.
fn pieces_of_component(mut ends: Vec<NodeIx>, down: &FxHashSet<LinkIx>, network: &Network) -> Vec<Vec<NodeIx>> {
    let mut pieces = Vec::new();
    while let Some(&start) = ends.first() {
        let mut search = ReachSearch::new(start, down, network);
        while let Some(router) = search.visit_next() {
            ends.retain(|&end| end != router);
            // Usually the first search soon meets all the ends, and need not cover the whole component.
            if ends.is_empty() && pieces.is_empty() {
                return Vec::new();
            }
        }
        pieces.push(search.found);
    }
    pieces
}

/// Tries every single failure, and returns those that cut routers off. Uses every core.
pub fn cuts(network: &Network, cancel: &Cancel, progress: ProgressCallback<'_>) -> Cuts {
    let failures = FailureKind::failures(&FailureKind::ALL, network);
    let components = components(network);
    let done = AtomicUsize::new(0);

    let found = failures.par_iter().filter_map(|&failed| {
        if cancel.is_set() {
            return None;
        }
        let lost = cut_off(failed, &components, network);
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, failures.len());
        if lost.is_empty() { None } else { Some((failed, lost)) }
    });
    let mut found: Vec<_> = found.collect();
    found.sort_by_key(|(_, lost)| Reverse(lost.len()));
    Cuts { found, tried: done.into_inner(), planned: failures.len() }
}
