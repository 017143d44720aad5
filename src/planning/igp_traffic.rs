//! The demands that only follow an IGP. All those for one destination are routed together, in one tree.

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::demands::shared_domains;
use super::igp::{Igp, SpfDag};
use super::state::{MAX_BRANCHES, PlanningError, PlanningState};
use crate::language::Demand;
use crate::ted::{DomainIx, LinkIx, Network, NodeIx};

/// Returns, by domain, the IGP of each domain that has both ends of some demand.
pub fn build_igps(state: &PlanningState) -> Vec<Option<Igp>> {
    let network = &*state.network;
    let mut is_used = vec![false; network.domains().len()];
    for demand in state.demands() {
        for domain in shared_domains(demand.ends, network) {
            is_used[domain.at()] = true;
        }
    }

    let mut routers: FxHashMap<DomainIx, Vec<NodeIx>> = FxHashMap::default();
    for (index, node) in network.nodes() {
        for &domain in node.domains.iter().filter(|domain| is_used[domain.at()]) {
            routers.entry(domain).or_default().push(index);
        }
    }
    let mut links: FxHashMap<DomainIx, Vec<LinkIx>> = FxHashMap::default();
    for (index, link) in network.links() {
        if let Some(domain) = link.domain
            && is_used[domain.at()]
        {
            links.entry(domain).or_default().push(index);
        }
    }

    let mut igps = Vec::new();
    for (domain, _) in network.domains() {
        let links = links.get(&domain).map_or(&[][..], Vec::as_slice);
        igps.push(routers.get(&domain).map(|routers| Igp::new(routers, links, network)));
    }
    igps
}

/// The domain of a demand that only follows its IGP, and the positions of its ends there.
#[derive(Clone, Copy)]
pub struct IgpEnds {
    pub domain: DomainIx,
    pub source: u32,
    pub destination: u32,
}

impl IgpEnds {
    /// Returns `None` if the demand has clauses, or unless its ends share exactly one domain.
    pub fn of(demand: &Demand, igps: &[Option<Igp>], network: &Network) -> Option<Self> {
        if demand.request.is_some() {
            return None;
        }
        let domain = shared_domains(demand.ends, network).exactly_one().ok()?;
        let igp = igps[domain.at()].as_ref()?;
        let [source, destination] = demand.ends;
        Some(Self { domain, source: igp.position(source)?, destination: igp.position(destination)? })
    }
}

/// The traffic matrix of each IGP.
pub struct IgpTraffic {
    /// The bit/s by domain, destination and source. The list of a destination that has no traffic is empty.
    offered: Vec<Vec<Vec<f64>>>,
    /// How many nodes the trees will have in all.
    tree_nodes: usize,
}

impl IgpTraffic {
    pub fn new(igps: &[Option<Igp>]) -> Self {
        let offered = igps.iter().map(|igp| vec![Vec::new(); igp.as_ref().map_or(0, Igp::size)]).collect();
        Self { offered, tree_nodes: 0 }
    }

    pub fn add(&mut self, ends: IgpEnds, rate: f64) -> Result<(), PlanningError> {
        let by_destination = &mut self.offered[ends.domain.at()];
        let router_count = by_destination.len();
        let by_source = &mut by_destination[ends.destination as usize];

        if by_source.is_empty() {
            self.tree_nodes += router_count;
            if self.tree_nodes > MAX_BRANCHES {
                return Err(PlanningError::TooLarge);
            }
            by_source.resize(router_count, 0.0);
        }
        by_source[ends.source as usize] += rate;
        Ok(())
    }

    /// Returns, by domain and destination, the tree of each destination that has traffic. Uses every core.
    pub fn into_trees(self, igps: &[Option<Igp>]) -> Vec<Vec<Option<SpfDag>>> {
        let mut by_domain = Vec::new();
        for (igp, by_destination) in igps.iter().zip(self.offered) {
            let trees = by_destination.into_par_iter().enumerate().map(|(root, by_source)| match igp {
                Some(igp) if !by_source.is_empty() => Some(SpfDag::new(igp, root as u32, &by_source, |_| false)),
                _ => None,
            });
            by_domain.push(trees.collect());
        }
        by_domain
    }
}
