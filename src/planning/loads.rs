//! The traffic on every link. It is offered load: a full link drops nothing.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::demands::{Carrier, DemandRouter, DemandRouting, by_ends, shared_domains};
use super::igp::{Igp, SpfDag, UNREACHED};
use super::state::{Error, MAX_BRANCHES, Progress, State};
use crate::language::Demand;
use crate::pcc::Pcc;
use crate::ted::{Bandwidth, Direction, DomainIx, Network, NodeIx};

#[derive(Debug)]
pub struct Loads {
    pub state: State,
    /// In bit/s, by direction.
    pub(super) loads: Vec<f64>,
    pub unrouted: f64,
    pub booked: FxHashMap<Direction, Bandwidth>,
    /// By domain, for those that have IGP traffic: its routers and links, and by their places the tree of each destination.
    pub(super) igps: Vec<Option<Igp>>,
    pub(super) trees: Vec<Vec<Option<SpfDag>>>,
    /// By demand, those that are in no tree.
    pub(super) splits: BTreeMap<usize, DemandRouting>,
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

fn igps(state: &State) -> Vec<Option<Igp>> {
    let (network, mut is_used) = (&*state.network, vec![false; state.network.domains().len()]);
    state
        .demands()
        .flat_map(|demand| shared_domains(demand.ends, network))
        .for_each(|domain| is_used[domain.at()] = true);
    let homes = network.nodes().flat_map(|(index, node)| node.domains.iter().map(move |&domain| (domain, index)));
    let routers = homes.filter(|home| is_used[home.0.at()]).into_group_map();
    let links = network
        .links()
        .filter_map(|(index, link)| Some((link.domain.filter(|domain| is_used[domain.at()])?, index)))
        .into_group_map();
    let igp = |domain: DomainIx| {
        Some(Igp::new(routers.get(&domain)?, links.get(&domain).map_or(&[], Vec::as_slice), network))
    };
    network.domains().map(|(domain, _)| igp(domain)).collect()
}

/// The domain of a demand that only follows its IGP, and the places of its ends there.
fn seat(demand: &Demand, igps: &[Option<Igp>], network: &Network) -> Option<(DomainIx, [u32; 2])> {
    let domain = shared_domains(demand.ends, network).exactly_one().ok().filter(|_| demand.request.is_none())?;
    let igp = igps[domain.at()].as_ref()?;
    Some((domain, [igp.place(demand.ends[0])?, igp.place(demand.ends[1])?]))
}

impl Loads {
    /// A path of the chain in `earlier`, which has the same demands, is kept if nothing can have come to beat it.
    pub fn of(state: State, earlier: Option<&Self>, pcc: &mut Pcc, progress: Progress<'_>) -> Result<Self, Error> {
        let (network, igps) = (state.network.clone(), igps(&state));
        let demand_router = DemandRouter {
            network: &network,
            igps: &igps,
            lsps: by_ends(state.lsps(), &network),
            failed: &[],
            down: &[],
        };
        let mut offered = igps.iter().map(|igp| vec![Vec::new(); igp.as_ref().map_or(0, Igp::size)]).collect_vec();
        let (mut riders, mut branches) = (Vec::new(), 0);
        for (at, demand) in state.demands().enumerate() {
            let Some((domain, [from, to])) =
                seat(demand, &igps, &network).filter(|_| !demand_router.lsps.contains_key(&demand.ends))
            else {
                riders.push((at, demand));
                continue;
            };
            let size = offered[domain.at()].len();
            let column: &mut Vec<f64> = &mut offered[domain.at()][to as usize];
            branches += size - column.len();
            if branches > MAX_BRANCHES {
                return Err(Error::TooLarge);
            }
            column.resize(size, 0.0);
            column[from as usize] += demand.rate.0 as f64;
        }
        let grow = |(igp, columns): (&Option<Igp>, Vec<Vec<f64>>)| -> Vec<Option<SpfDag>> {
            let tree = |(root, column): (usize, Vec<f64>)| {
                Some(SpfDag::new(igp.as_ref().filter(|_| !column.is_empty())?, root as u32, &column, |_| false))
            };
            columns.into_par_iter().enumerate().map(tree).collect()
        };
        let trees = igps.iter().zip(offered).map(grow).collect_vec();
        let splits =
            route_demands(&riders, &demand_router, earlier.filter(|_| state.has_only_lost), (pcc, &network), progress)?;
        let (mut loads, mut unrouted) = (vec![0.0; 2 * network.links().len()], 0.0);
        for tree in trees.iter().flatten().flatten() {
            tree.loads().for_each(|(direction, load)| loads[direction.at()] += load);
            unrouted += tree.unrouted();
        }
        for (split, (_, demand)) in splits.values().zip(&riders) {
            split.shares.iter().for_each(|(direction, share)| loads[direction.at()] += share * demand.rate.0 as f64);
            unrouted += if split.shares.is_empty() { demand.rate.0 as f64 } else { 0.0 };
        }
        drop(demand_router);
        Ok(Self { booked: state.booked(), state, loads, unrouted, igps, trees, splits })
    }

    pub fn network(&self) -> &Network {
        &self.state.network
    }

    /// Those that exist, up or down.
    pub fn directions(&self) -> impl Iterator<Item = Direction> {
        (0..self.loads.len())
            .map(Direction::from_place)
            .filter(|&direction| self.network().attributes(direction).is_some())
    }

    /// To the nearest bit/s.
    pub fn load(&self, direction: Direction) -> f64 {
        self.loads.get(direction.at()).map_or(0.0, |load| load.round())
    }

    /// `None` if the link has no limit.
    pub fn capacity(&self, direction: Direction) -> Option<Bandwidth> {
        self.network().attributes(direction).map(|way| way.bandwidth).filter(|&all| all != Bandwidth::UNLIMITED)
    }

    pub fn share_of_capacity(&self, direction: Direction, load: f64) -> Option<f64> {
        self.capacity(direction).map(|all| if load > 0.0 { load / all.0 as f64 } else { 0.0 })
    }

    pub fn utilization(&self, direction: Direction) -> Option<f64> {
        self.share_of_capacity(direction, self.load(direction))
    }

    /// By utilisation, and those with no limit after them by load.
    pub fn busiest_first(&self) -> Vec<Direction> {
        let rank = |direction: Direction| {
            (self.utilization(direction).filter(|&share| share > 0.0).unwrap_or(-1.0), self.load(direction))
        };
        let ranked = self.directions().map(|direction| (rank(direction), direction));
        ranked
            .sorted_by(|one, two| two.0.0.total_cmp(&one.0.0).then(two.0.1.total_cmp(&one.0.1)))
            .map(|ranked| ranked.1)
            .collect()
    }

    pub fn busiest(&self) -> Option<(Direction, f64)> {
        self.directions()
            .filter_map(|direction| Some((direction, self.utilization(direction)?)))
            .min_by(|one, two| two.1.total_cmp(&one.1))
    }

    pub fn is_overloaded(&self, direction: Direction) -> bool {
        self.utilization(direction).is_some_and(|share| share > 1.0)
    }

    /// Whether more is reserved than it has, which is nothing if it is down.
    pub fn is_overbooked(&self, direction: Direction) -> bool {
        let is_up = self.network().is_up(&self.network()[direction.link()]);
        self.booked.get(&direction).is_some_and(|booked| {
            !is_up || self.capacity(direction).is_some_and(|all| booked.on_wire() > all.on_wire())
        })
    }

    pub fn alarms(&self) -> Alarms {
        Alarms {
            overloaded: self.directions().filter(|&direction| self.is_overloaded(direction)).count(),
            overbooked: self.booked.keys().filter(|&&direction| self.is_overbooked(direction)).count(),
            unrouted: self.unrouted,
            pathless_lsps: self.state.lsps().iter().filter(|lsp| lsp.routes.is_empty()).count(),
        }
    }

    /// How many demands ride a path that is not known to be the best, or are not known to have none.
    pub fn unproven(&self) -> usize {
        self.splits.values().filter(|split| !split.is_proven).count()
    }

    fn tree_of(&self, demand: &Demand) -> Option<(&SpfDag, u32)> {
        let (domain, [from, to]) = seat(demand, &self.igps, self.network())?;
        Some((self.trees[domain.at()][to as usize].as_ref()?, from))
    }

    /// What carries the demand at this place; `None` if it has no route.
    pub fn carrier(&self, at: usize) -> Option<Carrier> {
        match self.splits.get(&at) {
            Some(split) => (!split.shares.is_empty()).then_some(split.carrier),
            None => self
                .tree_of(self.state.demand(at)?)
                .filter(|(tree, from)| tree.distance(*from) != UNREACHED)
                .map(|_| Carrier::Igp),
        }
    }

    /// The part of that demand on each link.
    pub fn shares(&self, at: usize) -> Vec<(Direction, f64)> {
        let demand_router = DemandRouter {
            network: self.network(),
            igps: &self.igps,
            lsps: FxHashMap::default(),
            failed: &[],
            down: &[],
        };
        let split = self.splits.get(&at).cloned().or_else(|| demand_router.without_the_chain(self.state.demand(at)?));
        split.map(|split| split.shares.to_vec()).unwrap_or_default()
    }

    /// The place of each demand that takes `direction`, with the bit/s that do. The largest come first.
    pub fn traffic_on(&self, direction: Direction) -> Vec<(usize, f64)> {
        let (mut shares, mut found) = (FxHashMap::<NodeIx, Vec<f64>>::default(), Vec::new());
        let domain = self.network()[direction.link()].domain;
        for (at, demand) in self.state.demands().enumerate() {
            let share = match self.splits.get(&at) {
                Some(split) => split.shares.iter().find(|share| share.0 == direction).map(|share| share.1),
                None if shared_domains(demand.ends, self.network()).next() != domain => None,
                None => self.tree_of(demand).map(|(tree, from)| {
                    shares.entry(demand.ends[1]).or_insert_with(|| tree.shares_over(direction))[from as usize]
                }),
            };
            found.extend(share.filter(|&share| share > 0.0).map(|share| (at, share * demand.rate.0 as f64)));
        }
        found.sort_by(|one, two| two.1.total_cmp(&one.1));
        found
    }
}

fn route_demands(
    riders: &[(usize, &Demand)],
    demand_router: &DemandRouter<'_>,
    earlier: Option<&Loads>,
    (pcc, network): (&mut Pcc, &Arc<Network>),
    progress: Progress<'_>,
) -> Result<BTreeMap<usize, DemandRouting>, Error> {
    let kept = |at: usize, demand: &Demand| {
        let split = earlier?.splits.get(&at).filter(|split| split.carrier == Carrier::Chain && split.is_proven)?;
        let is_whole = split.shares.iter().all(|share| network.is_up(&network[share.0.link()]));
        (is_whole && demand.request.is_none()).then(|| split.clone())
    };
    let known: Vec<Option<DemandRouting>> = riders
        .par_iter()
        .map(|&(at, demand)| demand_router.without_the_chain(demand).or_else(|| kept(at, demand)))
        .collect();
    let open = riders.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|(rider, _)| *rider).collect_vec();
    let mut splits: BTreeMap<usize, DemandRouting> =
        riders.iter().zip(known).filter_map(|(rider, split)| Some((rider.0, split?))).collect();
    if !open.is_empty() {
        pcc.work_on(network);
        let (fork, cancel, done) = (pcc.pcc_factory(), pcc.cancel(), AtomicUsize::new(0));
        let ask = |pcc: &mut Pcc, &(at, demand): &(usize, &Demand)| {
            let split = (!cancel.is_set()).then(|| demand_router.through_the_chain(demand, pcc))?;
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, open.len());
            Some((at, split))
        };
        splits.par_extend(open.par_iter().with_min_len(8).map_init(fork, ask).flatten_iter());
    }
    if pcc.cancel().is_set() { Err(Error::Stopped) } else { Ok(splits) }
}
