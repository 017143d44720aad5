//! The traffic on every link. It is offered load: a full link drops nothing.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::demands::{Carrier, DemandRouter, DemandRouting, by_ends, shared_domains};
use super::igp::{Igp, SpfDag, UNREACHED};
use super::igp_traffic::{IgpEnds, IgpTraffic, build_igps};
use super::state::{PlanningError, PlanningState, ProgressCallback};
use crate::language::Demand;
use crate::pcc::Pcc;
use crate::ted::{Bandwidth, LinkDirection, Network, NodeIx};

#[derive(Debug)]
pub struct Loads {
    pub state: PlanningState,
    /// In bit/s, by direction.
    pub(super) loads: Vec<f64>,
    pub unrouted: f64,
    pub booked: FxHashMap<LinkDirection, Bandwidth>,
    /// By domain, for those that have IGP traffic.
    pub(super) igps: Vec<Option<Igp>>,
    /// By domain, and then by the position of the destination there.
    pub(super) trees: Vec<Vec<Option<SpfDag>>>,
    /// The demands that are in no tree, by their indexes.
    pub(super) routings: BTreeMap<usize, DemandRouting>,
}

/// What the operator should know on every tab.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Alarms {
    /// Directions of links.
    pub overloaded: usize,
    pub overbooked: usize,
    pub unrouted: f64,
    pub pathless_lsps: usize,
}

/// A demand that is routed by itself, and not in the tree of its destination.
#[derive(Clone, Copy)]
struct SingleDemand<'a> {
    index: usize,
    demand: &'a Demand,
}

/// The fewest demands for which a thread starts a PCC of its own.
const MIN_DEMANDS_PER_THREAD: usize = 8;

impl Loads {
    /// Routes all demands of `state`. A path that the PCE chain gave in `earlier`, which has the same demands, is kept
    /// if no better one can have appeared.
    pub fn of(
        state: PlanningState,
        earlier: Option<&Self>,
        pcc: &mut Pcc,
        progress: ProgressCallback<'_>,
    ) -> Result<Self, PlanningError> {
        let network = &state.network;
        let igps = build_igps(&state);
        let router =
            DemandRouter { network, igps: &igps, lsps: by_ends(state.lsps(), network), failed: &[], down: &[] };

        // Plain IGP traffic is routed by destination, and the rest one demand at a time.
        let mut igp_traffic = IgpTraffic::new(&igps);
        let mut singles = Vec::new();
        for (index, demand) in state.demands().enumerate() {
            match IgpEnds::of(demand, &igps, network) {
                Some(ends) if !router.lsps.contains_key(&demand.ends) => igp_traffic.add(ends, demand.rate.0 as f64)?,
                _ => singles.push(SingleDemand { index, demand }),
            }
        }
        let trees = igp_traffic.into_trees(&igps);
        // A network that has only lost resources has no new paths, so an earlier best path may still be the best.
        let reusable = if state.has_only_lost { earlier } else { None };
        let routings = route_singly(&singles, &router, reusable, network, pcc, progress)?;

        // Add up both kinds of traffic on each link. A link has one entry for each of its two directions.
        let mut loads = vec![0.0; 2 * network.links().len()];
        let mut unrouted = 0.0;
        for tree in trees.iter().flatten().flatten() {
            for (direction, load) in tree.loads() {
                loads[direction.at()] += load;
            }
            unrouted += tree.unrouted();
        }
        debug_assert_eq!(routings.len(), singles.len());
        for (routing, single) in routings.values().zip(&singles) {
            unrouted += routing.add_load(single.demand.rate.0 as f64, &mut loads);
        }
        Ok(Self { booked: state.booked(), state, loads, unrouted, igps, trees, routings })
    }

    pub fn network(&self) -> &Network {
        &self.state.network
    }

    /// Returns the link directions that exist, up or down.
    pub fn directions(&self) -> impl Iterator<Item = LinkDirection> {
        (0..self.loads.len())
            .map(LinkDirection::from_index)
            .filter(|&direction| self.network().attributes(direction).is_some())
    }

    /// Returns the load, to the nearest bit/s.
    pub fn load(&self, direction: LinkDirection) -> f64 {
        self.loads.get(direction.at()).map_or(0.0, |load| load.round())
    }

    /// Returns `None` if the link has no limit.
    pub fn capacity(&self, direction: LinkDirection) -> Option<Bandwidth> {
        let bandwidth = self.network().attributes(direction)?.bandwidth;
        if bandwidth == Bandwidth::UNLIMITED { None } else { Some(bandwidth) }
    }

    pub fn share_of_capacity(&self, direction: LinkDirection, load: f64) -> Option<f64> {
        let capacity = self.capacity(direction)?;
        Some(if load > 0.0 { load / capacity.0 as f64 } else { 0.0 })
    }

    pub fn utilization(&self, direction: LinkDirection) -> Option<f64> {
        self.share_of_capacity(direction, self.load(direction))
    }

    /// Returns the directions by falling utilisation. Those that are idle or have no limit come last, by falling load.
    pub fn busiest_first(&self) -> Vec<LinkDirection> {
        struct RankedDirection {
            direction: LinkDirection,
            utilization: f64,
            load: f64,
        }

        let mut ranked = Vec::new();
        for direction in self.directions() {
            let utilization = self.utilization(direction).unwrap_or(0.0);
            ranked.push(RankedDirection { direction, utilization, load: self.load(direction) });
        }
        ranked.sort_by(|one, two| two.utilization.total_cmp(&one.utilization).then(two.load.total_cmp(&one.load)));
        ranked.into_iter().map(|ranked| ranked.direction).collect()
    }

    /// Returns the first direction that has the highest utilisation, with that utilisation.
    pub fn busiest(&self) -> Option<(LinkDirection, f64)> {
        let limited = self.directions().filter_map(|direction| Some((direction, self.utilization(direction)?)));
        limited.min_by(|(_, one), (_, two)| two.total_cmp(one))
    }

    pub fn is_overloaded(&self, direction: LinkDirection) -> bool {
        self.utilization(direction).is_some_and(|share| share > 1.0)
    }

    /// Returns whether more is reserved than the link has, which is nothing if it is down.
    pub fn is_overbooked(&self, direction: LinkDirection) -> bool {
        let Some(booked) = self.booked.get(&direction) else { return false };
        let is_up = self.network().is_up(&self.network()[direction.link()]);
        !is_up || self.capacity(direction).is_some_and(|capacity| booked.on_wire() > capacity.on_wire())
    }

    pub fn alarms(&self) -> Alarms {
        Alarms {
            overloaded: self.directions().filter(|&direction| self.is_overloaded(direction)).count(),
            overbooked: self.booked.keys().filter(|&&direction| self.is_overbooked(direction)).count(),
            unrouted: self.unrouted,
            pathless_lsps: self.state.lsps().iter().filter(|lsp| lsp.routes.is_empty()).count(),
        }
    }

    /// Returns how many demands take a path that is not known to be the best, or are not known to have none.
    pub fn unproven(&self) -> usize {
        self.routings.values().filter(|routing| !routing.is_proven).count()
    }

    /// Returns the tree of the demand's destination, and the position of its source there.
    fn tree_of(&self, demand: &Demand) -> Option<(&SpfDag, u32)> {
        let ends = IgpEnds::of(demand, &self.igps, self.network())?;
        let tree = self.trees[ends.domain.at()][ends.destination as usize].as_ref()?;
        Some((tree, ends.source))
    }

    /// Returns what carries the demand at `index`, or `None` if it has no route.
    pub fn carrier(&self, index: usize) -> Option<Carrier> {
        if let Some(routing) = self.routings.get(&index) {
            return if routing.shares.is_empty() { None } else { Some(routing.carrier) };
        }
        let (tree, source) = self.tree_of(self.state.demand(index)?)?;
        if tree.distance(source) == UNREACHED { None } else { Some(Carrier::Igp) }
    }

    /// Returns the part of the demand at `index` that is on each link.
    pub fn shares(&self, index: usize) -> Vec<(LinkDirection, f64)> {
        if let Some(routing) = self.routings.get(&index) {
            return routing.shares.to_vec();
        }

        // A tree holds only the sum of its demands, so this one is routed again by itself.
        let Some(demand) = self.state.demand(index) else { return Vec::new() };
        let lsps = FxHashMap::default();
        let router = DemandRouter { network: self.network(), igps: &self.igps, lsps, failed: &[], down: &[] };
        router.without_the_chain(demand).map(|routing| routing.shares.to_vec()).unwrap_or_default()
    }

    /// Returns the index of each demand that takes `direction`, with the bit/s that do. The largest come first.
    pub fn traffic_on(&self, direction: LinkDirection) -> Vec<(usize, f64)> {
        let domain = self.network()[direction.link()].domain;
        // One pass over a tree gives the shares of all its sources, so they are kept.
        let mut shares_by_destination: FxHashMap<NodeIx, Vec<f64>> = FxHashMap::default();

        let mut found = Vec::new();
        for (index, demand) in self.state.demands().enumerate() {
            let share = if let Some(routing) = self.routings.get(&index) {
                routing.share_on(direction)
            } else if shared_domains(demand.ends, self.network()).next() == domain
                && let Some((tree, source)) = self.tree_of(demand)
            {
                let shares = shares_by_destination.entry(demand.ends[1]).or_insert_with(|| tree.shares_over(direction));
                shares[source as usize]
            } else {
                0.0
            };
            if share > 0.0 {
                found.push((index, share * demand.rate.0 as f64));
            }
        }
        found.sort_by(|(_, one), (_, two)| two.total_cmp(one));
        found
    }

    /// Returns the chain's routing of a demand, if it is still the best on `network`, which has only lost links since.
    fn still_best(&self, single: SingleDemand<'_>, network: &Network) -> Option<DemandRouting> {
        let routing = self.routings.get(&single.index)?;
        let is_plain_optimum =
            routing.carrier == Carrier::Chain && routing.is_proven && single.demand.request.is_none();
        let is_intact = routing.shares.iter().all(|(direction, _)| network.is_up(&network[direction.link()]));
        if is_plain_optimum && is_intact { Some(routing.clone()) } else { None }
    }
}

/// Routes each of `singles`, and returns the routings by the demands' indexes. Uses every core.
fn route_singly(
    singles: &[SingleDemand<'_>],
    router: &DemandRouter<'_>,
    earlier: Option<&Loads>,
    network: &Arc<Network>,
    pcc: &mut Pcc,
    progress: ProgressCallback<'_>,
) -> Result<BTreeMap<usize, DemandRouting>, PlanningError> {
    // Asking the PCE chain is slow, so first find all that is known without it.
    let known: Vec<Option<DemandRouting>> = singles
        .par_iter()
        .map(|&single| router.without_the_chain(single.demand).or_else(|| earlier?.still_best(single, network)))
        .collect();
    let mut routings = BTreeMap::new();
    let mut for_chain = Vec::new();
    for (&single, routing) in singles.iter().zip(known) {
        if let Some(routing) = routing {
            routings.insert(single.index, routing);
        } else {
            for_chain.push(single);
        }
    }

    if !for_chain.is_empty() {
        pcc.work_on(network);
        let done = AtomicUsize::new(0);
        let in_parallel = for_chain.par_iter().with_min_len(MIN_DEMANDS_PER_THREAD);
        let answers = in_parallel.map_init(pcc.pcc_factory(), |pcc, single| {
            if pcc.is_cancelled() {
                return None;
            }
            let routing = router.through_the_chain(single.demand, pcc);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, for_chain.len());
            Some((single.index, routing))
        });
        routings.par_extend(answers.flatten_iter());
    }
    if pcc.is_cancelled() { Err(PlanningError::Stopped) } else { Ok(routings) }
}
