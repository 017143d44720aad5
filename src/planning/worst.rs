//! The most that each link carries under any one failure.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::demands::{DemandRouter, by_ends};
use super::loads::Loads;
use super::reroute::{Damage, Rerouting};
use super::state::Progress;
use crate::language::Target;
use crate::pcc::Pcc;
use crate::ted::{Direction, LinkIx, Network};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Link,
    Node,
    Srlg,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Link, Self::Node, Self::Srlg];

    /// Everything of these `kinds` that is still up. Twins fail as one.
    pub fn failures(kinds: &[Self], network: &Network) -> Vec<Target> {
        let links = network
            .links()
            .filter(|&(index, link)| network.is_up(link) && network.twins(index).first() == Some(&index));
        let nodes = network.nodes().filter(|(_, node)| !node.down).map(|(index, _)| Target::Node(index));
        let srlgs = network.srlgs().keys().filter(|id| !network.failed_srlgs.contains(id)).map(|&id| Target::Srlg(id));
        let links = links.map(|(index, _)| Target::Link(index)).filter(|_| kinds.contains(&Self::Link));
        links
            .chain(nodes.filter(|_| kinds.contains(&Self::Node)))
            .chain(srlgs.filter(|_| kinds.contains(&Self::Srlg)))
            .collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Peak {
    pub load: f64,
    /// `None` if no failure adds to the load.
    pub failed: Option<Target>,
}

#[derive(Clone, Debug, Default)]
pub struct Worst {
    /// By direction.
    peaks: Vec<Peak>,
    /// Each failure that leaves more traffic with no route, and the bit/s that then have none. The largest come first.
    pub losses: Vec<(Target, f64)>,
    /// They differ if it was stopped.
    pub tried: usize,
    pub planned: usize,
}

impl Worst {
    pub fn peak(&self, direction: Direction) -> Peak {
        self.peaks.get(direction.at()).copied().unwrap_or(Peak { load: 0.0, failed: None })
    }

    /// Of two failures that do the same, the first is named.
    fn raise(&mut self, at: usize, peak: Peak) {
        if peak.load > self.peaks[at].load + 1.0 {
            self.peaks[at] = peak;
        }
    }
}

/// What one thread needs to try one failure after another.
pub(super) struct FailureTrial<'a> {
    loads: &'a Loads,
    /// The places of the demands in no tree, by each link that they take.
    riders: &'a FxHashMap<LinkIx, Vec<usize>>,
    fork: &'a (dyn Fn() -> Pcc + Sync),
    pcc: Option<Pcc>,
    rerouting: Rerouting,
    is_down: Vec<bool>,
    /// By direction.
    pub differences: Vec<f64>,
}

pub(super) fn riders_by_link(loads: &Loads) -> FxHashMap<LinkIx, Vec<usize>> {
    let mut riders = FxHashMap::<LinkIx, Vec<usize>>::default();
    for (&at, split) in &loads.splits {
        split.shares.iter().for_each(|share| riders.entry(share.0.link()).or_default().push(at));
    }
    riders
}

impl<'a> FailureTrial<'a> {
    pub fn new(
        loads: &'a Loads,
        riders: &'a FxHashMap<LinkIx, Vec<usize>>,
        fork: &'a (dyn Fn() -> Pcc + Sync),
    ) -> Self {
        let (is_down, differences) = (vec![false; loads.network().links().len()], vec![0.0; loads.loads.len()]);
        Self { loads, riders, fork, pcc: None, rerouting: Rerouting::default(), is_down, differences }
    }

    /// Fills in the differences, and gives that in unrouted traffic.
    pub fn fail(&mut self, failed: Target) -> f64 {
        let down = failed.links(self.loads.network());
        self.differences.fill(0.0);
        down.iter().for_each(|link| self.is_down[link.at()] = true);
        let lost = self.reroute_trees(&down) + self.reroute_riders(failed, &down);
        down.iter().for_each(|link| self.is_down[link.at()] = false);
        lost
    }

    fn reroute_trees(&mut self, down: &[LinkIx]) -> f64 {
        let (network, mut lost) = (self.loads.network(), 0.0);
        let mut add = |direction: Direction, load: f64| self.differences[direction.at()] += load;
        for domain in down.iter().filter_map(|&link| network[link].domain).unique() {
            let Some(igp) = &self.loads.igps[domain.at()] else { continue };
            let directions = down.iter().flat_map(|&link| [0, 1].map(|side| Direction::new(link, side)));
            let failed = directions.filter_map(|direction| igp.edge(direction, network)).collect_vec();
            for tree in self.loads.trees[domain.at()].iter().flatten() {
                lost += self.rerouting.run(Damage { igp, tree, failed: &failed, is_down: &self.is_down }, &mut add);
            }
        }
        lost
    }

    fn reroute_riders(&mut self, failed: Target, down: &[LinkIx]) -> f64 {
        let (Loads { state, splits, igps, .. }, mut lost) = (self.loads, 0.0);
        let is_hit = state.lsps().iter().any(|lsp| lsp.links().any(|link| self.is_down[link.at()]));
        let moved = is_hit.then(|| {
            let mut lsps = state.lsps.clone();
            lsps.settle(&state.network, &[failed], self.pcc.get_or_insert_with(self.fork));
            lsps
        });
        let lsps = by_ends(&moved.as_ref().unwrap_or(&state.lsps).all, &state.network);
        let demand_router = DemandRouter { network: &state.network, igps, lsps, failed: &[failed], down };
        // With clauses, a demand may depend on links that it does not take: those of its partner, or of the IGP's paths.
        let may_move = |at: &usize| {
            state.demand(*at).is_some_and(|demand| {
                demand.request.is_some() || (is_hit && demand_router.lsps.contains_key(&demand.ends))
            })
        };
        let hit = down.iter().filter_map(|link| self.riders.get(link)).flatten();
        for at in hit.copied().chain(splits.keys().copied().filter(may_move)).collect::<BTreeSet<usize>>() {
            let Some((demand, old)) = state.demand(at).zip(splits.get(&at)) else { continue };
            let new = demand_router
                .without_the_chain(demand)
                .unwrap_or_else(|| demand_router.through_the_chain(demand, self.pcc.get_or_insert_with(self.fork)));
            for (split, rate) in [(old, -(demand.rate.0 as f64)), (&new, demand.rate.0 as f64)] {
                split.shares.iter().for_each(|(direction, share)| self.differences[direction.at()] += share * rate);
                lost += if split.shares.is_empty() { rate } else { 0.0 };
            }
        }
        lost
    }
}

/// Uses every core.
pub fn worst(loads: &Loads, kinds: &[Kind], pcc: &mut Pcc, progress: Progress<'_>) -> Worst {
    pcc.work_on(&loads.state.network);
    let (failures, riders, fork, cancel) =
        (Kind::failures(kinds, loads.network()), riders_by_link(loads), pcc.pcc_factory(), pcc.cancel());
    let peaks = loads.loads.iter().map(|load| Peak { load: load.round(), failed: None }).collect();
    let (calm, done) = (Worst { peaks, planned: failures.len(), ..Worst::default() }, AtomicUsize::new(0));
    let try_all = |some: &[Target]| {
        let (mut worst, mut trial) = (calm.clone(), FailureTrial::new(loads, &riders, &fork));
        for &failed in some {
            let Some(lost) = (!cancel.is_set()).then(|| trial.fail(failed)).filter(|_| !cancel.is_set()) else { break };
            for (at, difference) in trial.differences.iter().enumerate().filter(|(_, difference)| **difference > 0.0) {
                worst.raise(at, Peak { load: (loads.loads[at] + difference).round(), failed: Some(failed) });
            }
            worst.losses.extend((lost >= 1.0).then(|| (failed, (loads.unrouted + lost).round())));
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, failures.len());
        }
        worst
    };
    let merge = |mut first: Worst, second: Worst| {
        second.peaks.into_iter().enumerate().for_each(|(at, peak)| first.raise(at, peak));
        first.losses.extend(second.losses);
        first
    };
    let mut worst =
        failures.par_chunks(failures.len().div_ceil(64).max(1)).map(try_all).reduce_with(merge).unwrap_or(calm);
    worst.losses.sort_by(|one, two| two.1.total_cmp(&one.1));
    Worst { tried: done.into_inner(), ..worst }
}
