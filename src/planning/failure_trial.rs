//! What one failure changes in the loads, found by rerouting only the traffic that it can affect.

use std::borrow::Cow;
use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::demands::{DemandRouter, by_ends};
use super::loads::Loads;
use super::reroute::{DamagedTree, Rerouting};
use crate::language::ChangeTarget;
use crate::pcc::Pcc;
use crate::ted::{LinkDirection, LinkIx};

/// The indexes of the demands that are in no tree, by each link that they take.
pub type DemandsByLink = FxHashMap<LinkIx, Vec<usize>>;

pub fn demands_by_link(loads: &Loads) -> DemandsByLink {
    let mut demands = DemandsByLink::default();
    for (&index, routing) in &loads.routings {
        for (direction, _) in routing.shares.iter() {
            demands.entry(direction.link()).or_default().push(index);
        }
    }
    demands
}

/// What one thread needs to try one failure after another.
pub struct FailureTrial<'a> {
    loads: &'a Loads,
    demands_by_link: &'a DemandsByLink,
    new_pcc: &'a (dyn Fn() -> Pcc + Sync),
    /// Made when it is first needed.
    pcc: Option<Pcc>,
    rerouting: Rerouting,
    /// By link.
    is_down: Vec<bool>,
    /// What the last failure adds to the load, by direction.
    pub differences: Vec<f64>,
}

impl<'a> FailureTrial<'a> {
    pub fn new(loads: &'a Loads, demands_by_link: &'a DemandsByLink, new_pcc: &'a (dyn Fn() -> Pcc + Sync)) -> Self {
        Self {
            loads,
            demands_by_link,
            new_pcc,
            pcc: None,
            rerouting: Rerouting::default(),
            is_down: vec![false; loads.network().links().len()],
            differences: vec![0.0; loads.loads.len()],
        }
    }

    /// Fills in the differences in load, and returns how much more traffic has no route.
    pub fn fail(&mut self, failed: ChangeTarget) -> f64 {
        let down = failed.links(self.loads.network());
        self.differences.fill(0.0);
        for link in &down {
            self.is_down[link.at()] = true;
        }

        let lost = self.reroute_trees(&down) + self.reroute_single_demands(failed, &down);

        for link in &down {
            self.is_down[link.at()] = false;
        }
        lost
    }

    /// Reroutes the IGP traffic of each domain that has a link `down`, and returns how much of it loses its route.
    fn reroute_trees(&mut self, down: &[LinkIx]) -> f64 {
        let network = self.loads.network();
        let mut lost = 0.0;
        for domain in down.iter().filter_map(|&link| network[link].domain).unique() {
            let Some(igp) = &self.loads.igps[domain.at()] else { continue };
            let directions = down.iter().flat_map(|&link| [LinkDirection::new(link, 0), LinkDirection::new(link, 1)]);
            let failed = directions.filter_map(|direction| igp.edge(direction, network)).collect_vec();

            for tree in self.loads.trees[domain.at()].iter().flatten() {
                let damaged = DamagedTree { igp, tree, failed: &failed, is_down: &self.is_down };
                lost += self.rerouting.run(damaged, &mut |direction, load| self.differences[direction.at()] += load);
            }
        }
        lost
    }

    /// Reroutes the demands that are in no tree, and returns how much more of their traffic has no route.
    fn reroute_single_demands(&mut self, failed: ChangeTarget, down: &[LinkIx]) -> f64 {
        let Loads { state, routings, igps, .. } = self.loads;

        // LSPs move first, because demands follow them.
        let has_broken_lsp = state.lsps().iter().any(|lsp| lsp.links().any(|link| self.is_down[link.at()]));
        let mut lsps = Cow::Borrowed(&state.lsps);
        if has_broken_lsp {
            lsps.to_mut().settle(&state.network, &[failed], self.pcc.get_or_insert_with(self.new_pcc));
        }
        let lsps_by_ends = by_ends(&lsps.all, &state.network);
        let router = DemandRouter { network: &state.network, igps, lsps: lsps_by_ends, failed: &[failed], down };

        let mut lost = 0.0;
        for index in self.affected_demands(&router, has_broken_lsp) {
            let Some((demand, old)) = state.demand(index).zip(routings.get(&index)) else { continue };
            let new = match router.without_the_chain(demand) {
                Some(routing) => routing,
                None => router.through_the_chain(demand, self.pcc.get_or_insert_with(self.new_pcc)),
            };
            let rate = demand.rate.0 as f64;
            lost += old.add_load(-rate, &mut self.differences);
            lost += new.add_load(rate, &mut self.differences);
        }
        lost
    }

    /// Returns the indexes of the demands in no tree that the failure may move.
    fn affected_demands(&self, router: &DemandRouter<'_>, has_broken_lsp: bool) -> BTreeSet<usize> {
        let on_failed_links = router.down.iter().filter_map(|link| self.demands_by_link.get(link));
        let mut affected: Vec<usize> = on_failed_links.flatten().copied().collect();

        // A demand with clauses may depend on links that it does not take: those of its partner, or of the IGP's paths.
        // A demand on LSPs may move because one broken LSP preempts another.
        for &index in self.loads.routings.keys() {
            let Some(demand) = self.loads.state.demand(index) else { continue };
            if demand.request.is_some() || (has_broken_lsp && router.lsps.contains_key(&demand.ends)) {
                affected.push(index);
            }
        }
        BTreeSet::from_iter(affected)
    }
}
