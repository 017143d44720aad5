//! The domains' tables of costs for one request, each asked for when it is first needed.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::cspf::Rank;
use crate::ids::{DomainId, Interface};
use crate::pce::head::{Mailbox, Step};
use crate::pce::query::{PathRequest, Query, Relay, Resource};
use crate::pcep::{Cause, Diversity, Gate, Item, Transit, TransitCost};
use crate::ted::{Directory, Metrics};

/// In the table of a domain that has not told its own: whichever router.
pub const ANY: IpAddr = IpAddr::V4(Ipv4Addr::UNSPECIFIED);
/// After so many PCEs have let a survey time out, no more are waited for: only neighbours may be within reach.
const MAX_SILENT: usize = 2;

pub struct Table {
    pub domain: DomainId,
    pub transit: Transit,
    pub is_told: bool,
}

impl Table {
    /// `metric` is a place among the request's counted ones.
    pub fn rank(&self, metric: usize, start: usize, end: usize) -> Rank {
        match self.transit.costs[(metric * self.transit.ends.len() + end) * self.transit.starts.len() + start] {
            TransitCost::NO_WAY => Rank::NEVER,
            TransitCost { cost, hops } => Rank::new(cost.into(), hops.into()),
        }
    }

    /// The starts that a path which comes to `gate` goes on from.
    pub fn starts_at(&self, gate: Gate) -> impl Iterator<Item = usize> {
        let is_it = move |start: &Gate| match (*start, gate) {
            (Gate::Router(own), Gate::Router(router) | Gate::Exit { router, .. }) => {
                own == router || own == ANY || router == ANY
            }
            _ => *start == gate,
        };
        self.transit.starts.iter().enumerate().filter(move |start| is_it(start.1)).map(|start| start.0)
    }
}

pub struct Tables {
    /// Without what a domain cannot judge by itself.
    pub request: PathRequest,
    /// Its waypoints, which part a path into legs.
    pub stops: Vec<Interface>,
    pub all: Vec<Table>,
    places: FxHashMap<DomainId, usize>,
    directory: Arc<Directory>,
    /// `None` if no domain is to be asked.
    mailbox: Option<Mailbox>,
    silent: usize,
}

impl Tables {
    pub fn new(whole: &PathRequest, directory: Arc<Directory>, mailbox: Option<Mailbox>) -> Self {
        let mut request = PathRequest { keep: 1, sr: false, depth: None, totals: Metrics::default(), ..whole.clone() };
        request.exclusions.retain(|exclusion| {
            exclusion.is_global() && !matches!(exclusion.resource, Resource::Domain(_) | Resource::Item(Item::Key(_)))
        });
        // What the LSP holds behind a key would be counted against it.
        if request.keys().next().is_some() {
            (request.bandwidth, request.in_use) = (0.0, None);
        }
        request.waypoints.retain(|waypoint| waypoint.item.as_interface().is_some());
        request.waypoints.iter_mut().for_each(|waypoint| (waypoint.place, waypoint.strict) = (0, false));
        let stops = request.waypoints.iter().filter_map(|waypoint| waypoint.item.as_interface()).collect();
        Self { request, stops, all: Vec::new(), places: FxHashMap::default(), directory, mailbox, silent: 0 }
    }

    /// A table is not taken at its word for a step that routing does not know.
    pub fn leads(&self, from: DomainId, to: DomainId) -> bool {
        self.directory.leads(from, to)
    }

    pub fn known(&self, domain: DomainId) -> Option<usize> {
        self.places.get(&domain).copied()
    }

    /// The place of the domain's table.
    pub async fn get(&mut self, domain: DomainId) -> usize {
        if let Some(at) = self.known(domain) {
            return at;
        }
        let told = self.ask(domain).await;
        self.places.insert(domain, self.all.len());
        self.all.push(Table { domain, is_told: told.is_some(), transit: told.unwrap_or_else(|| self.free(domain)) });
        self.all.len() - 1
    }

    async fn ask(&mut self, domain: DomainId) -> Option<Transit> {
        let mailbox = self.mailbox.as_ref().filter(|_| self.silent < MAX_SILENT)?;
        let mut query = Query::new(vec![self.request.clone()], Diversity::empty());
        (query.is_survey, query.brief, query.relay) = (true, true, Some(Relay::default()));
        query.requests[0].set_domains(&[domain]);
        let answer = mailbox.ask(Step::Survey(query)).await.answer;
        self.silent += usize::from(answer.as_ref().is_err_and(|failure| failure.cause == Some(Cause::PceSilent)));
        let is_whole =
            |told: &Transit| told.costs.len() == self.request.counted().len() * told.starts.len() * told.ends.len();
        answer.ok()?.transit.map(|told| *told).filter(is_whole)
    }

    /// A table that no real one undercuts. Its one hop makes the sequence with fewer such domains come first.
    fn free(&self, domain: DomainId) -> Transit {
        let may_hold = |stop: &&Interface| {
            let homes = self.directory.whereabouts(**stop);
            homes.is_empty() || homes.contains(&domain)
        };
        let stops = || self.stops.iter().filter(may_hold).map(|&stop| Gate::Waypoint(stop));
        let exits = self.directory.after(domain).map(|domain| Gate::Exit { domain, router: ANY, is_single: false });
        let arrival = Some(self.request.destination).filter(|&end| self.directory.is_in(end, domain)).map(Gate::Router);
        let starts: Vec<Gate> = [Gate::Router(ANY)].into_iter().chain(stops()).collect();
        let ends: Vec<Gate> = exits.chain(arrival).chain(stops()).collect();
        let costs = vec![TransitCost { cost: 0, hops: 1 }; self.request.counted().len() * starts.len() * ends.len()];
        Transit { starts, ends, costs }
    }
}
