//! The domains' tables of costs for one path or for a pair, each asked for when it is first needed.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::cspf::{Bounds, Overlap, PathScore, Rank};
use crate::ids::{DomainId, Interface};
use crate::pce::head::mailbox::{CoordinatorStep, Mailbox};
use crate::pce::model::query::{PathRequest, Query, Relay, Resource};
use crate::pcep::{Cause, Diversity, Item, PathSetup, SurveyNode, SurveyRouters, Transit, TransitCost};
use crate::ted::{Directory, Metrics};

/// In the table that is assumed for a domain that has not reported one, this stands for any router.
const ANY: SurveyRouters = SurveyRouters::one(IpAddr::V4(Ipv4Addr::UNSPECIFIED));
/// After this many PCEs have timed out in a survey, no more are asked. It may be that only neighbors are reachable.
const MAX_TIMEOUTS: usize = 2;

pub struct SurveyTable {
    pub domain: DomainId,
    pub transit: Transit,
    /// If this is false, the domain reported no table and is assumed to cost nothing.
    pub is_reported: bool,
}

impl SurveyTable {
    /// Returns the score from a start to an end. `metric` is an index into the metrics of the table.
    pub fn score(&self, metric: usize, start: usize, end: usize) -> PathScore {
        match self.transit.costs[(metric * self.transit.ends.len() + end) * self.transit.starts.len() + start] {
            TransitCost::UNREACHABLE => PathScore::NEVER,
            TransitCost { cost, hops, shared_nodes, shared_links } => PathScore {
                overlap: Overlap { nodes: shared_nodes.into(), srlgs: 0, links: shared_links.into() },
                rank: Rank::new(cost.into(), hops.into()),
            },
        }
    }

    /// Returns the starts from which a path continues if it arrives at `node`.
    pub fn starts_at(&self, node: SurveyNode) -> impl Iterator<Item = usize> {
        self.transit.starts.iter().positions(move |&start| match (start, node) {
            (SurveyNode::At(here), SurveyNode::At(routers) | SurveyNode::Exit { routers, .. }) => {
                here == routers || here == ANY || routers == ANY
            }
            _ => start == node,
        })
    }
}

pub struct SurveyTables {
    /// What each domain is asked.
    query: Query,
    /// The query's waypoints, which divide a path into legs.
    pub waypoints: Vec<Interface>,
    /// In the order of asking.
    pub all: Vec<SurveyTable>,
    indexes: FxHashMap<DomainId, usize>,
    directory: Arc<Directory>,
    /// `None` if no domain is to be asked.
    mailbox: Option<Mailbox>,
    timeouts: usize,
}

impl SurveyTables {
    /// Returns the tables for one path of a query.
    pub fn of_path(request: &PathRequest, directory: Arc<Directory>, mailbox: Option<Mailbox>) -> Self {
        Self::new(Query::new(vec![local_request(request)], Diversity::empty()), directory, mailbox)
    }

    /// Returns the tables for the two paths together. Bounds, labels and waypoints are left to the tables of each path.
    pub fn of_pair(pair: &Query, directory: Arc<Directory>, mailbox: Option<Mailbox>) -> Self {
        let requests = pair.requests.iter().map(|request| PathRequest {
            bounds: Bounds::default(),
            waypoints: Vec::new(),
            setup: PathSetup::RsvpTe,
            depth: None,
            ..local_request(request)
        });
        let query = Query::new(requests.collect(), pair.diversity);
        Self::new(Query { is_maximal: pair.is_maximal, ..query }, directory, mailbox)
    }

    fn new(query: Query, directory: Arc<Directory>, mailbox: Option<Mailbox>) -> Self {
        let waypoints = query.first().waypoints.iter().filter_map(|waypoint| waypoint.item.as_interface()).collect();
        let query = Query { is_survey: true, brief: true, relay: Some(Relay::default()), ..query };
        Self { query, waypoints, all: Vec::new(), indexes: FxHashMap::default(), directory, mailbox, timeouts: 0 }
    }

    pub fn request(&self) -> &PathRequest {
        self.query.first()
    }

    /// Returns the bound on each metric of a table. The objective is first, and the number of labels, if any, is last.
    pub fn bounds(&self) -> Vec<Option<u64>> {
        let request = self.request();
        let mut bounds = request.counted().into_iter().map(|metric| request.bounds[metric]).collect_vec();
        if let Some(depth) = request.depth {
            bounds.push(Some(depth.into()));
        }
        bounds
    }

    pub fn source(&self) -> SurveyNode {
        let last = self.query.requests.last().unwrap_or(self.request());
        SurveyNode::At(SurveyRouters::two([self.request().source, last.source]))
    }

    /// Returns whether routing knows this step. An exit that only a table claims is not trusted.
    pub fn leads(&self, from: DomainId, to: DomainId) -> bool {
        self.directory.leads(from, to)
    }

    /// Returns the index of the domain's table, if it has been fetched.
    pub fn index_of(&self, domain: DomainId) -> Option<usize> {
        self.indexes.get(&domain).copied()
    }

    /// Returns the index of the domain's table. The first call for a domain asks it.
    pub async fn fetch(&mut self, domain: DomainId) -> usize {
        if let Some(index) = self.index_of(domain) {
            return index;
        }
        let table = match self.ask(domain).await {
            Some(transit) => SurveyTable { domain, transit, is_reported: true },
            None => SurveyTable { domain, transit: self.zero_cost_table(domain), is_reported: false },
        };

        let index = self.all.len();
        self.indexes.insert(domain, index);
        self.all.push(table);
        index
    }

    /// Returns the domain's table, or `None` if it is not asked or does not reply with a complete table.
    async fn ask(&mut self, domain: DomainId) -> Option<Transit> {
        let mailbox = self.mailbox.as_ref()?;
        if self.timeouts >= MAX_TIMEOUTS {
            return None;
        }

        let mut query = self.query.clone();
        for request in &mut query.requests {
            request.set_domains(&[domain]);
        }
        let transit = match mailbox.ask(CoordinatorStep::Survey(query)).await.answer {
            Ok(tree) => *tree.transit?,
            Err(failure) => {
                if failure.cause == Some(Cause::PceSilent) {
                    self.timeouts += 1;
                }
                return None;
            }
        };

        let is_complete = transit.costs.len() == self.bounds().len() * transit.starts.len() * transit.ends.len();
        is_complete.then_some(transit)
    }

    /// Returns a table that no real one can beat. Its one hop puts a sequence with fewer such domains first.
    fn zero_cost_table(&self, domain: DomainId) -> Transit {
        let mut starts = vec![SurveyNode::At(ANY)];
        let mut ends =
            self.directory.after(domain).map(|domain| SurveyNode::Exit { domain, routers: ANY }).collect_vec();
        if self.directory.is_in(self.request().destination, domain) {
            ends.push(SurveyNode::At(ANY));
        }

        for &waypoint in &self.waypoints {
            let homes = self.directory.domains_of_interface(waypoint);
            if homes.is_empty() || homes.contains(&domain) {
                starts.push(SurveyNode::Waypoint(waypoint));
                ends.push(SurveyNode::Waypoint(waypoint));
            }
        }

        let one_hop = TransitCost { hops: 1, ..TransitCost::default() };
        let costs = vec![one_hop; self.bounds().len() * starts.len() * ends.len()];
        Transit { starts, ends, costs }
    }
}

/// Returns the request without what a domain cannot check by itself.
fn local_request(whole: &PathRequest) -> PathRequest {
    // One label may lead past a waypoint, so the legs' labels do not add up.
    let depth = if whole.setup.uses_segments() && whole.waypoints.is_empty() { whole.depth } else { None };
    // Without a limit the segments do not change the costs, so the domain need not compute them.
    let setup = if depth.is_some() { whole.setup } else { PathSetup::RsvpTe };
    let mut request = PathRequest { keep: 1, setup, depth, totals: Metrics::default(), ..whole.clone() };

    request.exclusions.retain(|exclusion| {
        exclusion.is_global() && !matches!(exclusion.resource, Resource::Domain(_) | Resource::Item(Item::Key(_)))
    });

    // The bandwidth that the LSP has reserved behind a key would be counted against it.
    if request.keys().next().is_some() {
        request.bandwidth = 0.0;
        request.in_use = None;
    }

    request.waypoints.retain(|waypoint| waypoint.item.as_interface().is_some());
    for waypoint in &mut request.waypoints {
        waypoint.position = 0;
        waypoint.strict = false;
    }
    request
}
