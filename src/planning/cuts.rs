//! The routers that each failure leaves with no link to the rest.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::state::Progress;
use super::worst::Kind;
use crate::cspf::Cancel;
use crate::language::Target;
use crate::ted::{LinkIx, Network, NodeIx};

#[derive(Clone, Debug, Default)]
pub struct Cuts {
    /// Each failure that cuts some off, with those. The most come first.
    pub found: Vec<(Target, Vec<NodeIx>)>,
    /// They differ if it was stopped.
    pub tried: usize,
    pub planned: usize,
}

/// The routers that `start` reaches. The search ends early once it has met all the `sought`, which it takes from that list.
fn reach(
    start: NodeIx,
    sought: &mut Vec<NodeIx>,
    stops_early: bool,
    is_up: impl Fn(LinkIx) -> bool,
    network: &Network,
) -> Vec<NodeIx> {
    let (mut met, mut seen, mut done) = (vec![start], FxHashSet::from_iter([start]), 0);
    while let Some(&router) = met.get(done).filter(|_| !stops_early || !sought.is_empty()) {
        done += 1;
        sought.retain(|&other| other != router);
        let neighbours =
            network.links_at(router).iter().filter(|&&link| is_up(link)).map(|&link| network[link].other_end(router));
        met.extend(neighbours.filter(|&next| seen.insert(next)));
    }
    met
}

/// By router, the number of the part of the network that it is in.
fn parts(network: &Network) -> Vec<Option<NodeIx>> {
    let mut parts = vec![None; network.nodes().len()];
    for (start, _) in network.nodes() {
        if parts[start.at()].is_none() {
            let part = reach(start, &mut Vec::new(), false, |link| network.is_up(&network[link]), network);
            part.into_iter().for_each(|router| parts[router.at()] = Some(start));
        }
    }
    parts
}

/// Where a part falls to pieces, the largest is the rest.
fn cut_off(failed: Target, parts: &[Option<NodeIx>], network: &Network) -> Vec<NodeIx> {
    let down: FxHashSet<LinkIx> =
        failed.links(network).into_iter().filter(|&link| network.is_up(&network[link])).collect();
    let is_up = |link: LinkIx| network.is_up(&network[link]) && !down.contains(&link);
    let ends =
        down.iter().flat_map(|&link| network[link].ends).filter(|&end| failed != Target::Node(end)).sorted().dedup();
    let mut lost = Vec::new();
    for mut sought in ends.into_group_map_by(|end| parts[end.at()]).into_values() {
        let mut pieces = Vec::new();
        while let Some(&start) = sought.first() {
            pieces.push(reach(start, &mut sought, pieces.is_empty(), is_up, network));
        }
        pieces.sort_by_key(|piece| Reverse(piece.len()));
        lost.extend(pieces.into_iter().skip(1).flatten());
    }
    lost.sort();
    lost
}

/// Uses every core.
pub fn cuts(network: &Network, cancel: &Cancel, progress: Progress<'_>) -> Cuts {
    let (failures, parts, done) = (Kind::failures(&Kind::ALL, network), parts(network), AtomicUsize::new(0));
    let try_one = |&failed: &Target| {
        let lost = (!cancel.is_set()).then(|| cut_off(failed, &parts, network))?;
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, failures.len());
        (!lost.is_empty()).then_some((failed, lost))
    };
    let mut found: Vec<_> = failures.par_iter().filter_map(try_one).collect();
    found.sort_by_key(|cut| Reverse(cut.1.len()));
    Cuts { found, tried: done.into_inner(), planned: failures.len() }
}
