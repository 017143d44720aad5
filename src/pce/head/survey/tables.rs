//! The domains' tables of costs for one path or for a pair, each asked for when it is first needed.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::cspf::{Bounds, Overlap, Rank, Score};
use crate::ids::{DomainId, Interface};
use crate::pce::head::{Mailbox, Step};
use crate::pce::model::query::{PathRequest, Query, Relay, Resource};
use crate::pcep::{Cause, Diversity, Item, PathSetup, Routers, SurveyNode, Transit, TransitCost};
use crate::ted::{Directory, Metrics};

/// In the table of a domain that has not told its own: whichever router.
const ANY: Routers = Routers::one(IpAddr::V4(Ipv4Addr::UNSPECIFIED));
/// After so many PCEs have let a survey time out, no more are waited for: only neighbours may be within reach.
const MAX_SILENT: usize = 2;

pub struct Table {
    pub domain: DomainId,
    pub transit: Transit,
    pub is_told: bool,
}

impl Table {
    /// `metric` is a place among the request's counted ones.
    pub fn score(&self, metric: usize, start: usize, end: usize) -> Score {
        match self.transit.costs[(metric * self.transit.ends.len() + end) * self.transit.starts.len() + start] {
            TransitCost::NO_WAY => Score::NEVER,
            TransitCost { cost, hops, shared_nodes, shared_links } => Score {
                overlap: Overlap { nodes: shared_nodes.into(), srlgs: 0, links: shared_links.into() },
                rank: Rank::new(cost.into(), hops.into()),
            },
        }
    }

    /// The starts that a path which comes to `survey_node` goes on from.
    pub fn starts_at(&self, survey_node: SurveyNode) -> impl Iterator<Item = usize> {
        let is_it = move |start: &SurveyNode| match (*start, survey_node) {
            (SurveyNode::At(own), SurveyNode::At(routers) | SurveyNode::Exit { routers, .. }) => {
                own == routers || own == ANY || routers == ANY
            }
            _ => *start == survey_node,
        };
        self.transit.starts.iter().enumerate().filter(move |start| is_it(start.1)).map(|start| start.0)
    }
}

pub struct Tables {
    /// What each domain is asked.
    query: Query,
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
    /// For one path of a query.
    pub fn of_path(request: &PathRequest, directory: Arc<Directory>, mailbox: Option<Mailbox>) -> Self {
        Self::new(Query::new(vec![local(request)], Diversity::empty()), directory, mailbox)
    }

    /// For the two together. Their bounds, labels and waypoints are left to the tables of each.
    pub fn of_pair(pair: &Query, directory: Arc<Directory>, mailbox: Option<Mailbox>) -> Self {
        let plain = |request| PathRequest {
            bounds: Bounds::default(),
            waypoints: Vec::new(),
            setup: PathSetup::RsvpTe,
            depth: None,
            ..local(request)
        };
        let query = Query::new(pair.requests.iter().map(plain).collect(), pair.diversity);
        Self::new(Query { is_maximal: pair.is_maximal, ..query }, directory, mailbox)
    }

    fn new(query: Query, directory: Arc<Directory>, mailbox: Option<Mailbox>) -> Self {
        let stops = query.first().waypoints.iter().filter_map(|waypoint| waypoint.item.as_interface()).collect();
        let query = Query { is_survey: true, brief: true, relay: Some(Relay::default()), ..query };
        Self { query, stops, all: Vec::new(), places: FxHashMap::default(), directory, mailbox, silent: 0 }
    }

    pub fn request(&self) -> &PathRequest {
        self.query.first()
    }

    /// For each metric of a table.
    pub fn limits(&self) -> Vec<Option<u64>> {
        let request = self.request();
        let bounds = request.counted().into_iter().map(|metric| request.bounds[metric]);
        bounds.chain(request.depth.map(|depth| Some(depth.into()))).collect()
    }

    pub fn source(&self) -> SurveyNode {
        let last = self.query.requests.last().unwrap_or(self.request());
        SurveyNode::At(Routers::two([self.request().source, last.source]))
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
        let mut query = self.query.clone();
        query.requests.iter_mut().for_each(|request| request.set_domains(&[domain]));
        let answer = mailbox.ask(Step::Survey(query)).await.answer;
        self.silent += usize::from(answer.as_ref().is_err_and(|failure| failure.cause == Some(Cause::PceSilent)));
        let is_whole = |told: &Transit| told.costs.len() == self.limits().len() * told.starts.len() * told.ends.len();
        answer.ok()?.transit.map(|told| *told).filter(is_whole)
    }

    /// A table that no real one undercuts. Its one hop makes the sequence with fewer such domains come first.
    fn free(&self, domain: DomainId) -> Transit {
        let may_hold = |stop: &&Interface| {
            let homes = self.directory.whereabouts(**stop);
            homes.is_empty() || homes.contains(&domain)
        };
        let stops = || self.stops.iter().filter(may_hold).map(|&stop| SurveyNode::Waypoint(stop));
        let exits = self.directory.after(domain).map(|domain| SurveyNode::Exit { domain, routers: ANY });
        let arrival = self.directory.is_in(self.request().destination, domain).then_some(SurveyNode::At(ANY));
        let starts: Vec<SurveyNode> = [SurveyNode::At(ANY)].into_iter().chain(stops()).collect();
        let ends: Vec<SurveyNode> = exits.chain(arrival).chain(stops()).collect();
        let costs =
            vec![TransitCost { hops: 1, ..TransitCost::default() }; self.limits().len() * starts.len() * ends.len()];
        Transit { starts, ends, costs }
    }
}

/// The request without what a domain cannot judge by itself.
fn local(whole: &PathRequest) -> PathRequest {
    // One label may lead past a waypoint, so the legs' labels do not add up.
    let depth = if whole.setup.uses_segments() && whole.waypoints.is_empty() { whole.depth } else { None };
    // Without a limit the segments do not change the costs, so the domain need not compute them.
    let setup = if depth.is_some() { whole.setup } else { PathSetup::RsvpTe };
    let mut request = PathRequest { keep: 1, setup, depth, totals: Metrics::default(), ..whole.clone() };
    request.exclusions.retain(|exclusion| {
        exclusion.is_global() && !matches!(exclusion.resource, Resource::Domain(_) | Resource::Item(Item::Key(_)))
    });
    // What the LSP holds behind a key would be counted against it.
    if request.keys().next().is_some() {
        (request.bandwidth, request.in_use) = (0.0, None);
    }
    request.waypoints.retain(|waypoint| waypoint.item.as_interface().is_some());
    request.waypoints.iter_mut().for_each(|waypoint| (waypoint.place, waypoint.strict) = (0, false));
    request
}
