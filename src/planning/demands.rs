//! The demands that are routed one by one: on LSPs, through the chain, or between routers that share several domains.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::igp::{Igp, SpfDag, UNREACHED};
use super::lsps::{Lsp, route_of};
use crate::language::{Demand, Target};
use crate::pcc::{Obstacles, Path, Pcc};
use crate::ted::{Direction, DomainIx, LinkIx, Network, NodeIx};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carrier {
    Igp,
    Chain,
    Lsps,
}

impl Carrier {
    pub fn word(self) -> &'static str {
        ["IGP", "chain", "LSPs"][self as usize]
    }
}

/// How one demand is carried.
#[derive(Clone, Debug)]
pub struct DemandRouting {
    pub carrier: Carrier,
    /// The part of it on each link. Empty if it has no route.
    pub shares: Arc<[(Direction, f64)]>,
    pub is_proven: bool,
}

fn evenly(carrier: Carrier, routes: &[Arc<[Direction]>], is_proven: bool) -> DemandRouting {
    let all = routes.iter().flat_map(|route| route.iter().copied());
    let counts = all.clone().counts();
    let shares = all.unique().map(|direction| (direction, counts[&direction] as f64 / routes.len() as f64));
    DemandRouting { carrier, shares: shares.collect(), is_proven }
}

pub fn shared_domains(ends: [NodeIx; 2], network: &Network) -> impl Iterator<Item = DomainIx> {
    network[ends[0]].domains.iter().copied().filter(move |domain| network[ends[1]].domains.contains(domain))
}

/// The LSPs between each two routers.
pub fn by_ends<'a>(lsps: &'a [Lsp], network: &Network) -> FxHashMap<[NodeIx; 2], Vec<&'a Lsp>> {
    let mut found = FxHashMap::<[NodeIx; 2], Vec<&Lsp>>::default();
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
    pub lsps: FxHashMap<[NodeIx; 2], Vec<&'a Lsp>>,
    /// What is down besides, and its links.
    pub failed: &'a [Target],
    pub down: &'a [LinkIx],
}

impl DemandRouter<'_> {
    /// `None` if it is for the chain.
    pub fn without_the_chain(&self, demand: &Demand) -> Option<DemandRouting> {
        let lsps = self.lsps.get(&demand.ends).map_or(&[][..], Vec::as_slice);
        let routes = lsps.iter().filter_map(|lsp| lsp.routes.first().cloned()).collect_vec();
        if !routes.is_empty() {
            return Some(evenly(Carrier::Lsps, &routes, lsps.iter().all(|lsp| lsp.is_proven)));
        }
        let tree = |domain: DomainIx| {
            let igp = self.igps[domain.at()].as_ref()?;
            let (from, mut offered) = (igp.place(demand.ends[0])?, vec![0.0; igp.size()]);
            offered[from as usize] = 1.0;
            let tree = SpfDag::new(igp, igp.place(demand.ends[1])?, &offered, |link| self.down.contains(&link));
            Some((tree.distance(from), tree))
        };
        let domains = shared_domains(demand.ends, self.network).filter(|_| demand.request.is_none());
        let (distance, nearest) = domains.filter_map(tree).min_by_key(|found| found.0)?;
        let shares = nearest.loads().filter(|_| distance != UNREACHED).collect();
        Some(DemandRouting { carrier: Carrier::Igp, shares, is_proven: true })
    }

    /// Equal-cost paths share it, and of a pair the first takes it all.
    pub fn through_the_chain(&self, demand: &Demand, pcc: &mut Pcc) -> DemandRouting {
        let request = demand.request(self.network);
        let trace = pcc.run_excluding_expanded(&request, Obstacles { failed: self.failed, ..Obstacles::default() });
        let paths = trace.paths().iter().take(if request.diversity().is_some() { 1 } else { usize::MAX });
        let routes = paths.map(|path| route_of(path, self.network)).collect_vec();
        evenly(Carrier::Chain, &routes, trace.is_proven() && trace.paths().iter().all(Path::is_explicit))
    }
}
