//! Planned LSPs. They are placed by priority and then in order, stay while their paths are valid, and may preempt.

use std::sync::Arc;

use itertools::Itertools;

use super::bookings::{Booking, Bookings};
use crate::language::{ChangeTarget, Clause, Request};
use crate::pcc::{Obstacles, Path, Pcc};
use crate::ted::{Bandwidth, LOWEST_PRIORITY, LinkDirection, LinkIx, Metric, Network};
use crate::text::Name;

/// Why an LSP had to leave its path.
#[derive(Clone, Debug, PartialEq)]
pub enum RerouteCause {
    Failed(LinkIx),
    Full(LinkIx),
    Bound(Metric),
    Preempted(Name),
}

type LspRoute = Arc<[LinkDirection]>;

#[derive(Clone, Debug)]
pub struct PlannedLsp {
    pub name: Name,
    pub request: Arc<Request>,
    /// One path, the two of a pair, or none. The first carries the traffic.
    pub routes: Vec<LspRoute>,
    /// The routes on which it was first placed, and their cost.
    first_routes: Option<Vec<LspRoute>>,
    pub first_cost: Option<u64>,
    pub cause: Option<RerouteCause>,
    /// Why it has no path.
    pub obstacle: Option<String>,
    pub is_proven: bool,
}

impl PlannedLsp {
    fn unplaced(name: Name, request: Request) -> Self {
        Self {
            name,
            request: request.into(),
            routes: Vec::new(),
            first_routes: None,
            first_cost: None,
            cause: None,
            obstacle: None,
            is_proven: true,
        }
    }

    pub fn has_moved(&self) -> bool {
        !self.routes.is_empty() && self.first_routes.as_ref() != Some(&self.routes)
    }

    pub fn state(&self) -> &'static str {
        match &self.cause {
            _ if self.routes.is_empty() => "no path",
            _ if !self.has_moved() => "in place",
            Some(RerouteCause::Preempted(_)) => "preempted",
            Some(_) => "moved",
            None => "placed",
        }
    }

    pub fn cost(&self, network: &Network) -> Option<u64> {
        self.routes.iter().map(|route| total(route, self.request.metric(), network)).sum1()
    }

    /// Returns the bandwidth that the LSP reserves, in each link direction of each of its paths.
    pub fn bookings(&self) -> impl Iterator<Item = Booking> {
        (0..self.routes.len()).flat_map(|path| self.bookings_of_path(path))
    }

    fn bookings_of_path(&self, path: usize) -> impl Iterator<Item = Booking> {
        let bandwidth = self.request.bandwidth(path).unwrap_or_default();
        let priority = self.request.priority(path);
        let is_bidirectional = self.request.clauses_for(path).any(|clause| *clause == Clause::Bidirectional);
        let directions_per_link = if is_bidirectional { 2 } else { 1 };

        let route: &[LinkDirection] = if bandwidth.0 > 0 { &self.routes[path] } else { &[] };
        let directions =
            route.iter().flat_map(move |&forward| [forward, forward.back()].into_iter().take(directions_per_link));
        directions.map(move |direction| Booking { direction, bandwidth, priority })
    }

    pub fn links(&self) -> impl Iterator<Item = LinkIx> {
        self.routes.iter().flat_map(|route| route.iter().map(|direction| direction.link()))
    }

    fn priority(&self) -> u8 {
        self.request.priority(0)
    }

    /// Returns the first metric whose bound one of the paths exceeds.
    fn broken_bound(&self, network: &Network) -> Option<Metric> {
        for (path, route) in self.routes.iter().enumerate() {
            for clause in self.request.clauses_for(path) {
                if let Clause::Max(metric, limit) = *clause
                    && total(route, metric, network) > limit
                {
                    return Some(metric);
                }
            }
        }
        None
    }

    /// Returns whether the LSP reserves bandwidth anywhere on `routes`.
    fn reserves_on(&self, routes: &[LspRoute]) -> bool {
        self.bookings().any(|booking| routes.iter().any(|route| route.contains(&booking.direction)))
    }
}

fn total(route: &[LinkDirection], metric: Metric, network: &Network) -> u64 {
    let links = route.iter().filter_map(|direction| network.normalized(&network[direction.link()], direction.side()));
    links.map(|attributes| u64::from(attributes.metric(metric))).sum()
}

pub fn route_of(path: &Path, network: &Network) -> LspRoute {
    path.hops.iter().filter_map(|hop| hop.direction(network)).collect()
}

/// An LSP that was taken off its routes so that new LSPs of higher priority could choose first.
struct DisplacedLsp {
    index: usize,
    old_routes: Vec<LspRoute>,
}

#[derive(Clone, Debug, Default)]
pub struct Lsps {
    pub all: Vec<PlannedLsp>,
    reserved: Bookings,
    /// How many of the first LSPs have been through a change. The others are placed as if they had all come at once.
    established: usize,
}

impl Lsps {
    /// Adds and places `new` LSPs. One that has no name gets a number.
    pub fn add(&mut self, new: Vec<(Option<Name>, Request)>, network: &Arc<Network>, pcc: &mut Pcc) {
        let first_new = self.all.len();
        for (name, request) in new {
            let name = name.unwrap_or_else(|| Name::new(&format!("lsp{}", self.all.len() + 1)));
            self.all.push(PlannedLsp::unplaced(name, request));
        }
        // The highest priority is the lowest number. There is none only if `new` is empty.
        let Some(most_important) = (first_new..self.all.len()).min_by_key(|&index| self.all[index].priority()) else {
            return;
        };

        // LSPs that are not established yet are placed again, after the new ones of higher priority.
        let mut displaced = Vec::new();
        for index in self.established..first_new {
            if self.all[index].priority() > self.all[most_important].priority() {
                displaced.push(DisplacedLsp { index, old_routes: self.all[index].routes.clone() });
                self.unbook(index);
            }
        }
        self.place_pathless(network, &[], pcc);

        // Each LSP that has moved was preempted by an LSP that now uses its old routes. If none does, the new LSP with
        // the highest priority is named as the cause.
        displaced.retain(|lsp| self.all[lsp.index].routes != lsp.old_routes);
        for DisplacedLsp { index, old_routes } in &displaced {
            let mut candidates = (first_new..self.all.len()).chain(displaced.iter().map(|other| other.index));
            let successor = candidates.find(|other| other != index && self.all[*other].reserves_on(old_routes));
            let name = self.all[successor.unwrap_or(most_important)].name.clone();
            self.all[*index].cause = Some(RerouteCause::Preempted(name));
        }

        for lsp in &mut self.all[first_new..] {
            lsp.first_routes = Some(lsp.routes.clone());
            lsp.first_cost = lsp.cost(network);
        }
    }

    /// Reroutes the LSPs that cannot stay where they are, after a change to `network` or with `failed` down as well.
    pub fn settle(&mut self, network: &Arc<Network>, failed: &[ChangeTarget], pcc: &mut Pcc) {
        let down = failed.iter().flat_map(|target| target.links(network)).collect_vec();
        self.established = self.all.len();

        // All bandwidth is reserved again by priority, so that the lowest priority leaves a link that has shrunk.
        self.reserved = Bookings::default();
        for index in self.by_priority() {
            match self.reason_to_move(&self.all[index], &down, network) {
                Some(cause) => {
                    self.all[index].routes = Vec::new();
                    self.all[index].cause = Some(cause);
                }
                None => self.book(index),
            }
        }
        self.place_pathless(network, failed, pcc);
    }

    /// Returns why `lsp`, which has no bandwidth booked at the moment, cannot keep its routes.
    fn reason_to_move(&self, lsp: &PlannedLsp, down: &[LinkIx], network: &Network) -> Option<RerouteCause> {
        if let Some(link) = lsp.links().find(|link| down.contains(link) || !network.is_up(&network[*link])) {
            return Some(RerouteCause::Failed(link));
        }
        if let Some(booking) = lsp.bookings().find(|&booking| !self.reserved.fits(booking, network)) {
            return Some(RerouteCause::Full(booking.direction.link()));
        }
        lsp.broken_bound(network).map(RerouteCause::Bound)
    }

    /// Returns the bit/s that the LSPs reserve in each direction.
    pub fn reserved(&self) -> impl Iterator<Item = (LinkDirection, u128)> {
        self.reserved.totals()
    }

    /// Returns the indexes of the LSPs, the highest priority first and then the oldest.
    fn by_priority(&self) -> Vec<usize> {
        (0..self.all.len()).sorted_by_key(|&index| self.all[index].priority()).collect()
    }

    fn book(&mut self, index: usize) {
        self.reserved.book(self.all[index].bookings());
    }

    /// Releases the LSP's bandwidth, and takes it off its routes.
    fn unbook(&mut self, index: usize) {
        self.reserved.unbook(self.all[index].bookings());
        self.all[index].routes.clear();
    }

    /// Places every LSP that has no route. One that is preempted has a lower priority, so its turn is still to come.
    fn place_pathless(&mut self, network: &Arc<Network>, failed: &[ChangeTarget], pcc: &mut Pcc) {
        for index in self.by_priority() {
            if !self.all[index].routes.is_empty() || pcc.is_cancelled() {
                continue;
            }
            pcc.work_on(network);
            self.find_routes(index, network, failed, pcc);
            self.book(index);
            for booking in self.all[index].bookings().collect_vec() {
                self.preempt(booking, index, network);
            }
        }
    }

    /// Asks the PCEs for the LSP's paths, off the links that the other LSPs have filled.
    fn find_routes(&mut self, index: usize, network: &Network, failed: &[ChangeTarget], pcc: &mut Pcc) {
        let request = Request::clone(&self.all[index].request).without(|clause| *clause == Clause::Ecmp);
        let full = self.reserved.full_for(&request, network);
        let obstacles = Obstacles { failed, full: [&full[0], &full[1]], wants_blame: failed.is_empty() };
        let trace = pcc.run_excluding_expanded(&request, obstacles);

        let lsp = &mut self.all[index];
        lsp.routes = trace.paths().iter().map(|path| route_of(path, network)).collect();
        lsp.is_proven = trace.is_proven() && trace.paths().iter().all(Path::is_explicit);
        lsp.obstacle = trace.explanation().map(|explanation| match explanation.blame(network) {
            Some(clauses) => format!("blocked by {clauses}"),
            None => explanation.reason.clone(),
        });
    }

    /// Makes room for what the LSP `preemptor` has `taken`. At each lower priority in turn, LSPs are removed until the
    /// link is no longer overbooked at that priority.
    fn preempt(&mut self, taken: Booking, preemptor: usize, network: &Network) {
        for priority in taken.priority + 1..=LOWEST_PRIORITY {
            let nothing_more = Booking { direction: taken.direction, bandwidth: Bandwidth(0), priority };
            while !self.reserved.fits(nothing_more, network) {
                let Some(victim) = self.next_victim(taken, preemptor, priority) else { break };
                self.unbook(victim);
                self.all[victim].cause = Some(RerouteCause::Preempted(self.all[preemptor].name.clone()));
            }
        }
    }

    /// Returns the LSP to preempt, out of those that compete with `taken` at priorities down to `lowest`: the one of
    /// the lowest priority, and of those the newest.
    fn next_victim(&self, taken: Booking, preemptor: usize, lowest: u8) -> Option<usize> {
        let preemptable = taken.priority + 1..=lowest;
        let competitors = self.all.iter().enumerate().filter(|(_, lsp)| {
            lsp.priority() > self.all[preemptor].priority()
                && lsp
                    .bookings()
                    .any(|other| other.direction == taken.direction && preemptable.contains(&other.priority))
        });
        let (victim, _) = competitors.max_by_key(|(_, lsp)| lsp.priority())?;
        Some(victim)
    }
}
