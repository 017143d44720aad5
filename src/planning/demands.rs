//! The demands that are routed one by one: on LSPs, through the chain, or between routers that share several domains.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::igp::{Igp, SpfDag, UNREACHED};
use super::lsps::{PlannedLsp, route_of};
use crate::language::{ChangeTarget, Demand};
use crate::pcc::{Obstacles, Path, Pcc};
use crate::ted::{DomainIx, LinkDirection, LinkIx, Network, NodeIx};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carrier {
    Igp,
    Chain,
    Lsps,
}

impl Carrier {
    pub fn word(self) -> &'static str {
        match self {
            Self::Igp => "IGP",
            Self::Chain => "chain",
            Self::Lsps => "LSPs",
        }
    }
}

/// How one demand is carried.
#[derive(Clone, Debug)]
pub struct DemandRouting {
    pub carrier: Carrier,
    /// The part of it on each link. Empty if it has no route.
    pub shares: Arc<[(LinkDirection, f64)]>,
    pub is_proven: bool,
}

impl DemandRouting {
    /// Splits a demand equally over `routes`.
    fn evenly(carrier: Carrier, routes: &[Arc<[LinkDirection]>], is_proven: bool) -> Self {
        let directions = routes.iter().flat_map(|route| route.iter().copied());
        let routes_on = directions.clone().counts();
        let shares =
            directions.unique().map(|direction| (direction, routes_on[&direction] as f64 / routes.len() as f64));
        Self { carrier, shares: shares.collect(), is_proven }
    }

    /// Returns the part of the demand that takes `direction`.
    pub fn share_on(&self, direction: LinkDirection) -> f64 {
        let found = self.shares.iter().find(|&&(taken, _)| taken == direction);
        found.map_or(0.0, |&(_, share)| share)
    }

    /// Adds a demand of `rate` bit/s to `loads`, which are by direction. Returns the bit/s that have no route.
    pub fn add_load(&self, rate: f64, loads: &mut [f64]) -> f64 {
        for (direction, share) in self.shares.iter() {
            loads[direction.at()] += share * rate;
        }
        if self.shares.is_empty() { rate } else { 0.0 }
    }
}

/// Returns the domains that have both routers.
pub fn shared_domains(ends: [NodeIx; 2], network: &Network) -> impl Iterator<Item = DomainIx> {
    network[ends[0]].domains.iter().copied().filter(move |domain| network[ends[1]].domains.contains(domain))
}

/// Returns the LSPs by their source and destination.
pub fn by_ends<'a>(lsps: &'a [PlannedLsp], network: &Network) -> FxHashMap<[NodeIx; 2], Vec<&'a PlannedLsp>> {
    let mut found = FxHashMap::<[NodeIx; 2], Vec<&PlannedLsp>>::default();
    for lsp in lsps {
        if let [Some(from), Some(to)] = lsp.request.ends(0).map(|end| network.node_with_id(end)) {
            found.entry([from, to]).or_default().push(lsp);
        }
    }
    found
}

pub struct DemandRouter<'a> {
    pub network: &'a Network,
    /// By domain, for those that have IGP traffic.
    pub igps: &'a [Option<Igp>],
    pub lsps: FxHashMap<[NodeIx; 2], Vec<&'a PlannedLsp>>,
    /// What is down in addition to the network's own failures, and its links.
    pub failed: &'a [ChangeTarget],
    pub down: &'a [LinkIx],
}

impl DemandRouter<'_> {
    /// Routes a demand on its LSPs, or else by an IGP. Returns `None` if only the PCE chain can route it.
    pub fn without_the_chain(&self, demand: &Demand) -> Option<DemandRouting> {
        if let Some(lsps) = self.lsps.get(&demand.ends) {
            let routes = lsps.iter().filter_map(|lsp| lsp.routes.first().cloned()).collect_vec();
            if !routes.is_empty() {
                return Some(DemandRouting::evenly(Carrier::Lsps, &routes, lsps.iter().all(|lsp| lsp.is_proven)));
            }
        }
        if demand.request.is_some() {
            return None;
        }

        // Two ABRs may share several domains. The one with the shortest path carries the demand.
        let trees = shared_domains(demand.ends, self.network).filter_map(|domain| self.unit_tree(demand, domain));
        let (distance, tree) = trees.min_by_key(|&(distance, _)| distance)?;
        let shares = if distance == UNREACHED { Arc::default() } else { tree.loads().collect() };
        Some(DemandRouting { carrier: Carrier::Igp, shares, is_proven: true })
    }

    /// Routes one unit of traffic between the demand's ends in `domain`. Returns their distance, and the tree.
    fn unit_tree(&self, demand: &Demand, domain: DomainIx) -> Option<(u64, SpfDag)> {
        let igp = self.igps[domain.at()].as_ref()?;
        let source = igp.position(demand.ends[0])?;
        let destination = igp.position(demand.ends[1])?;

        let mut offered = vec![0.0; igp.size()];
        offered[source as usize] = 1.0;
        let tree = SpfDag::new(igp, destination, &offered, |link| self.down.contains(&link));
        Some((tree.distance(source), tree))
    }

    /// Routes a demand on the PCE chain's answer. Equal-cost paths share it, and of a pair the first takes it all.
    pub fn through_the_chain(&self, demand: &Demand, pcc: &mut Pcc) -> DemandRouting {
        let request = demand.request(self.network);
        let trace = pcc.run_excluding_expanded(&request, Obstacles { failed: self.failed, ..Obstacles::default() });

        let paths_used = if request.diversity().is_some() { 1 } else { trace.paths().len() };
        let routes = trace.paths().iter().take(paths_used).map(|path| route_of(path, self.network)).collect_vec();
        let is_proven = trace.is_proven() && trace.paths().iter().all(Path::is_explicit);
        DemandRouting::evenly(Carrier::Chain, &routes, is_proven)
    }
}
