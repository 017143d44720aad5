//! Standing LSPs. They are placed by priority and then in order, stay while their paths hold, and may preempt.

use std::sync::Arc;

use itertools::Itertools;

use super::bookings::{Booking, Bookings};
use crate::language::{Clause, Request, Target};
use crate::pcc::{Obstacles, Path, Pcc};
use crate::ted::{Bandwidth, Direction, LOWEST_PRIORITY, LinkIx, Metric, Network};
use crate::text::Name;

/// Why an LSP had to leave its path.
#[derive(Clone, Debug, PartialEq)]
pub enum RerouteCause {
    Failed(LinkIx),
    Full(LinkIx),
    Bound(Metric),
    Preempted(Name),
}

type Route = Arc<[Direction]>;

#[derive(Clone, Debug)]
pub struct Lsp {
    pub name: Name,
    pub request: Arc<Request>,
    /// One path, the two of a pair, or none. Traffic rides the first.
    pub routes: Vec<Route>,
    /// As it was first placed, and the cost of that.
    first: Option<Vec<Route>>,
    pub first_cost: Option<u64>,
    pub cause: Option<RerouteCause>,
    /// Why it has no path.
    pub obstacle: Option<String>,
    pub is_proven: bool,
}

impl Lsp {
    pub fn has_moved(&self) -> bool {
        !self.routes.is_empty() && self.first.as_ref() != Some(&self.routes)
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

    pub fn bookings(&self) -> impl Iterator<Item = Booking> {
        self.routes.iter().enumerate().flat_map(|(path, route)| {
            let (bandwidth, priority) = (self.request.bandwidth(path).unwrap_or_default(), self.request.priority(path));
            let both_ways = self.request.clauses_for(path).any(|clause| *clause == Clause::Bidirectional);
            let directions =
                route.iter().flat_map(move |&out| [out].into_iter().chain(both_ways.then_some(out.back())));
            directions.filter(move |_| bandwidth.0 > 0).map(move |direction| Booking { direction, bandwidth, priority })
        })
    }

    pub fn links(&self) -> impl Iterator<Item = LinkIx> {
        self.routes.iter().flat_map(|route| route.iter().map(|direction| direction.link()))
    }

    fn priority(&self) -> u8 {
        self.request.priority(0)
    }

    fn broken_bound(&self, network: &Network) -> Option<Metric> {
        self.routes.iter().enumerate().find_map(|(path, route)| {
            self.request.clauses_for(path).find_map(|clause| match *clause {
                Clause::Max(metric, most) if total(route, metric, network) > most => Some(metric),
                _ => None,
            })
        })
    }
}

fn total(route: &[Direction], metric: Metric, network: &Network) -> u64 {
    let way = |direction: &Direction| network.normalized(&network[direction.link()], direction.side());
    route.iter().filter_map(way).map(|way| u64::from(way.metric(metric))).sum()
}

pub fn route_of(path: &Path, network: &Network) -> Route {
    path.hops.iter().filter_map(|hop| hop.direction(network)).collect()
}

#[derive(Clone, Debug, Default)]
pub struct Lsps {
    pub all: Vec<Lsp>,
    reserved: Bookings,
    /// So many of the first have been through a change. The others are placed as if they had all come at once.
    standing: usize,
}

impl Lsps {
    pub fn add(&mut self, new: Vec<(Option<Name>, Request)>, network: &Arc<Network>, pcc: &mut Pcc) {
        let (start, mut displaced) = (self.all.len(), Vec::new());
        for (name, request) in new {
            let name = name.unwrap_or_else(|| Name::new(&format!("lsp{}", self.all.len() + 1)));
            let (routes, first, first_cost, cause, obstacle) = Default::default();
            self.all.push(Lsp {
                name,
                request: request.into(),
                routes,
                first,
                first_cost,
                cause,
                obstacle,
                is_proven: true,
            });
        }
        let Some(highest) = self.all[start..].iter().min_by_key(|lsp| lsp.priority()).cloned() else { return };
        for at in (self.standing..start).filter(|&at| self.all[at].priority() > highest.priority()).collect_vec() {
            displaced.push((at, self.all[at].routes.clone()));
            self.unbook(at);
        }
        self.place_the_rest(network, &[], pcc);
        displaced.retain(|(at, routes)| self.all[*at].routes != *routes);
        for (at, routes) in &displaced {
            let has_taken = |&other: &usize| {
                other != *at
                    && self.all[other]
                        .bookings()
                        .any(|booking| routes.iter().any(|old| old.contains(&booking.direction)))
            };
            let taker = (start..self.all.len()).chain(displaced.iter().map(|other| other.0)).find(has_taken);
            self.all[*at].cause =
                Some(RerouteCause::Preempted(taker.map_or(&highest, |taker| &self.all[taker]).name.clone()));
        }
        for lsp in &mut self.all[start..] {
            (lsp.first, lsp.first_cost) = (Some(lsp.routes.clone()), lsp.cost(network));
        }
    }

    /// After a change to `network`, or with the `failed` things down besides.
    pub fn settle(&mut self, network: &Arc<Network>, failed: &[Target], pcc: &mut Pcc) {
        let down = failed.iter().flat_map(|target| target.links(network)).collect_vec();
        self.reserved = Bookings::default();
        self.standing = self.all.len();
        for at in self.in_turn() {
            let lsp = &self.all[at];
            let broken = lsp
                .links()
                .find(|link| down.contains(link) || !network.is_up(&network[*link]))
                .map(RerouteCause::Failed);
            let full = || {
                lsp.bookings()
                    .find(|&booking| !self.reserved.fits(booking, network))
                    .map(|booking| RerouteCause::Full(booking.direction.link()))
            };
            match broken.or_else(full).or_else(|| lsp.broken_bound(network).map(RerouteCause::Bound)) {
                Some(cause) => (self.all[at].routes, self.all[at].cause) = (Vec::new(), Some(cause)),
                None => self.book(at),
            }
        }
        self.place_the_rest(network, failed, pcc);
    }

    /// The bit/s that they hold in each direction.
    pub fn reserved(&self) -> impl Iterator<Item = (Direction, u128)> {
        self.reserved.totals()
    }

    fn in_turn(&self) -> Vec<usize> {
        (0..self.all.len()).sorted_by_key(|&at| self.all[at].priority()).collect()
    }

    fn book(&mut self, at: usize) {
        self.reserved.book(self.all[at].bookings());
    }

    fn unbook(&mut self, at: usize) {
        self.reserved.unbook(self.all[at].bookings());
        self.all[at].routes.clear();
    }

    fn place_the_rest(&mut self, network: &Arc<Network>, failed: &[Target], pcc: &mut Pcc) {
        for at in self.in_turn() {
            if self.all[at].routes.is_empty() && !pcc.cancel().is_set() {
                pcc.work_on(network);
                self.place(at, network, failed, pcc);
                self.book(at);
                self.all[at]
                    .bookings()
                    .collect_vec()
                    .into_iter()
                    .for_each(|booking| self.preempt(booking, at, network));
            }
        }
    }

    fn place(&mut self, at: usize, network: &Network, failed: &[Target], pcc: &mut Pcc) {
        let request = Request::clone(&self.all[at].request).without(|clause| *clause == Clause::Ecmp);
        let full = self.reserved.full_for(&request, network);
        let trace = pcc.run_excluding_expanded(
            &request,
            Obstacles { failed, full: [&full[0], &full[1]], wants_blame: failed.is_empty() },
        );
        let lsp = &mut self.all[at];
        lsp.routes = trace.paths().iter().map(|path| route_of(path, network)).collect();
        lsp.is_proven = trace.is_proven() && trace.paths().iter().all(Path::is_explicit);
        lsp.obstacle = trace
            .explanation()
            .map(|why| why.blame(network).map_or_else(|| why.reason.clone(), |blame| format!("blocked by {blame}")));
    }

    /// Makes room for what the LSP `by` has taken: the lowest priority goes first, and of those the newest.
    fn preempt(&mut self, taken: Booking, by: usize, network: &Network) {
        for priority in taken.priority + 1..=LOWEST_PRIORITY {
            while !self.reserved.fits(Booking { bandwidth: Bandwidth(0), priority, ..taken }, network) {
                let is_in_the_way = |booking: Booking| {
                    booking.direction == taken.direction && (taken.priority + 1..=priority).contains(&booking.priority)
                };
                let others = (0..self.all.len()).filter(|&at| self.all[at].priority() > self.all[by].priority());
                let Some(victim) = others
                    .filter(|&at| self.all[at].bookings().any(is_in_the_way))
                    .max_by_key(|&at| self.all[at].priority())
                else {
                    break;
                };
                self.unbook(victim);
                self.all[victim].cause = Some(RerouteCause::Preempted(self.all[by].name.clone()));
            }
        }
    }
}
