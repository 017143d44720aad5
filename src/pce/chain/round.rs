//! One PCE's part in one run of the chain: relay the request past the domains that it serves, then grow the tree
//! back through all of them before replying (RFC 5441 §4.2).

use std::net::{IpAddr, SocketAddr};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use crate::cspf::Budget;
use crate::ids::{DomainId, Interface, PathKey};
use crate::pce::config::Config;
use crate::pce::event::Event;
use crate::pce::interop::inquiry::Inquiry;
use crate::pce::model::query::{Exclusion, PathRequest, Query, Relay, Resource};
use crate::pce::model::reply::{Failure, Reply, Signal, Tree};
use crate::pce::stage::keys::Keys;
use crate::pce::stage::weighing::Weighing;
use crate::pce::stage::{Downstream, Expansions, ServedDomain, Stage, abrs_of, srlgs_of, transit};
use crate::pce::wire::{Dialect, read_queries, request_message};
use crate::pcep::{Attribute, Cause, ErrorCode, Item, UnprovenReasons};
use crate::ted::{Brpc, View};

pub struct Round {
    query: Query,
    /// The consecutive places served here, and their domains as they were when the round began.
    places: Range<usize>,
    served_domains: Vec<Arc<ServedDomain>>,
    /// For each request, what was looked up here that other domains have too.
    learned: Vec<Vec<Item>>,
    /// Whether the query was symmetric as it came, and as the next PCE will read it.
    symmetric: bool,
    relayed_symmetric: bool,
}

/// What a round needs of its PCE to finish.
pub struct RoundContext<'a> {
    pub config: &'a Config,
    pub keys: &'a mut Keys,
    pub now: Duration,
    pub expansions: &'a Expansions,
    /// Whether the asker may see inside a domain.
    pub trusts: &'a dyn Fn(DomainId) -> bool,
    pub report: &'a mut dyn FnMut(Event),
}

impl Round {
    /// The round and, unless the chain ends here, the request to relay with the domain that it is for.
    /// `objection` says why the asker may not use BRPC in a domain, if it may not.
    pub fn open(
        mut query: Query,
        config: &Config,
        objection: impl Fn(&View) -> Option<Cause>,
    ) -> Result<(Self, Option<(Query, DomainId)>), Failure> {
        let (Relay { place, .. }, sequence) = (query.relay.unwrap_or_default(), query.first().domains());
        let served_domains: Vec<Arc<ServedDomain>> =
            sequence.iter().skip(place).map_while(|&domain| config.served(domain).cloned()).collect();
        for view in served_domains.iter().map(|served| &served.view).filter(|_| sequence.len() > 1 || query.is_survey) {
            let (code, cause) = match (view.policy.brpc, objection(view)) {
                (Brpc::Supported, None) => continue,
                (Brpc::Supported, Some(cause)) => (ErrorCode::BRPC_UNSUPPORTED, cause),
                (Brpc::Refused, _) => (ErrorCode::BRPC_UNSUPPORTED, Cause::BrpcRefused),
                (Brpc::Unrecognized, _) => (ErrorCode::UNSUPPORTED_PARAMETER, Cause::VsptUnrecognized),
            };
            return Err(Failure::new(Signal::Error(code), Some(cause), Some(view.id)));
        }
        let symmetric = query.is_symmetric();
        let learned: Vec<Vec<Item>> = query.requests.iter().map(|request| look_up(request, &served_domains)).collect();
        exclude(&mut query, &learned);
        let places = place..place + served_domains.len();
        let mut round = Self { query, places, served_domains, learned, symmetric, relayed_symmetric: false };
        let relay = sequence.get(round.places.end).map(|&next| (round.relayed(config), next));
        let reads_symmetric = |relayed: &Query| {
            let message = request_message(relayed, 1, Dialect::Pcescope);
            read_queries(message, Dialect::Pcescope).iter().any(|read| read.1.is_symmetric())
        };
        round.relayed_symmetric =
            relay.as_ref().is_some_and(|(relayed, _)| relayed.requests.len() > 1 && reads_symmetric(relayed));
        Ok((round, relay))
    }

    fn relayed(&self, config: &Config) -> Query {
        let relay = Relay { place: self.places.end, count: self.query.relay.map_or(0, |relay| relay.count) + 1 };
        let mut relayed = Query { relay: Some(relay), ..self.query.clone() };
        let is_behind = |view: &&View| !self.ahead().any(|domain| domain == view.id);
        for view in config.served_domains.iter().map(|served| &served.view).filter(is_behind) {
            for request in &mut relayed.requests {
                if !request.reserved.is_empty() {
                    request.reserved =
                        request.reserved.iter().filter(|reserved| !is_interior(&reserved.0, view)).cloned().collect();
                }
                if view.confidential {
                    withhold(request, view);
                }
            }
        }
        relayed
    }

    /// The domains that the request is relayed for.
    fn ahead(&self) -> impl Iterator<Item = DomainId> {
        self.query.first().sequence.iter().skip(self.places.end).map(|crossing| crossing.domain)
    }

    /// Whether no other PCE can be behind `pce`.
    pub fn ends_at(&self, pce: SocketAddr, config: &Config) -> bool {
        self.ahead().all(|domain| config.directory.pces(domain).contains(&pce))
    }

    /// For when the request turns out to have gone to another implementation, at `pce`.
    pub fn inquiry(&self, pce: SocketAddr, config: &Config) -> Box<Inquiry> {
        Inquiry::new(self.relayed(config), self.relayed_symmetric, self.ends_at(pce, config))
    }

    /// What is in doubt if the next PCE is of another kind, or of the first release.
    pub fn beyond_others(&self) -> UnprovenReasons {
        let mut unproven_reasons = UnprovenReasons::empty();
        unproven_reasons.set(UnprovenReasons::ONLY_DIVERSE, self.query.is_maximal);
        unproven_reasons.set(UnprovenReasons::LABEL_DEPTH, self.query.depth_to_fit().is_some());
        unproven_reasons
    }

    pub fn is_survey(&self) -> bool {
        self.query.is_survey
    }

    /// The view that faces the next PCE.
    pub fn last_view(&self) -> Option<&View> {
        self.served_domains.last().map(|served| &served.view)
    }

    /// `downstream` is the reply to the relayed request, if there was one.
    pub fn finish(self, mut downstream: Option<Reply>, context: RoundContext<'_>) -> Reply {
        if let ([served], true) = (&self.served_domains[..], self.query.is_survey) {
            return transit(
                served,
                &self.query,
                &mut Budget::new(context.config.budget, context.config.cancel.clone()),
            );
        }
        let unproven_domains =
            downstream.as_mut().map(|reply| std::mem::take(&mut reply.unproven_domains)).unwrap_or_default();
        Reply { unproven_domains, ..self.grow(downstream, context) }
    }

    fn grow(mut self, downstream: Option<Reply>, context: RoundContext<'_>) -> Reply {
        let mut unproven_reasons = downstream.as_ref().map_or(UnprovenReasons::empty(), |reply| reply.unproven_reasons);
        let mut tree = match downstream.map(|reply| reply.answer).transpose() {
            Ok(tree) => tree,
            Err(failure) => return Reply::new(Err(failure), unproven_reasons),
        };
        if let Some(tree) = &tree {
            exclude(&mut self.query, &tree.learned);
            self.learned.iter_mut().zip(&tree.learned).for_each(|(own, theirs)| own.extend_from_slice(theirs));
        }
        let (config, mut symmetric) = (context.config, self.relayed_symmetric);
        let mut issue =
            |segment| Some(PathKey { pce: config.address.ip(), key: context.keys.issue(context.now, segment)? });
        for (place, served) in self.places.clone().zip(&self.served_domains).rev() {
            let domain = served.view.id;
            let trusted = place == 0 && served.view.confidential && (context.trusts)(domain);
            let stage = Stage {
                served,
                query: &self.query,
                symmetric: self.symmetric,
                place,
                expansions: context.expansions,
                trusted,
            };
            let downstream = tree.as_ref().map(|tree| Downstream { tree, symmetric });
            let reply = stage.compute(downstream, &mut Budget::new(config.budget, config.cancel.clone()), &mut issue);
            if config.narrate {
                let weighing = tree.take_if(|_| place == 0).map(|tree| Weighing {
                    served: served.clone(),
                    query: self.query.clone(),
                    expansions: context.expansions.clone(),
                    tree,
                    symmetric: [self.symmetric, symmetric],
                    offers: Default::default(),
                });
                (context.report)(Event::Stage {
                    place,
                    domain,
                    reply: reply.clone(),
                    weighing: weighing.map(Arc::new),
                });
            }
            unproven_reasons |= reply.unproven_reasons;
            match reply.answer {
                Ok(own) => (tree, symmetric) = (Some(own), self.symmetric),
                Err(failure) => return Reply::new(Err(failure), unproven_reasons),
            }
        }
        let answer = tree.map(|tree| Tree { learned: self.learned, ..tree });
        Reply::new(answer.ok_or_else(|| Failure::no_path(Cause::BadSequence, None)), unproven_reasons)
    }
}

/// Only a link's own domain knows its SRLGs, and maybe whose an interface is; yet their exclusion holds everywhere.
fn look_up(request: &PathRequest, served_domains: &[Arc<ServedDomain>]) -> Vec<Item> {
    let mut found = Vec::new();
    for exclusion in request.exclusions.iter().filter(|exclusion| exclusion.is_global() && !exclusion.desired) {
        let Resource::Item(item) = &exclusion.resource else { continue };
        for view in served_domains.iter().map(|served| &served.view) {
            found.extend(srlgs_of(view, item).filter(|srlg| view.shared_srlgs.contains(srlg)).sorted().map(Item::Srlg));
            found.extend(abrs_of(view, item).map(|id| Item::Prefix(id.into(), Attribute::NODE)));
        }
    }
    found.into_iter().unique().collect()
}

fn exclude(query: &mut Query, learned: &[Vec<Item>]) {
    for (request, items) in query.requests.iter_mut().zip(learned) {
        for exclusion in items.iter().cloned().map(Exclusion::of) {
            if !request.exclusions.contains(&exclusion) {
                request.exclusions.push(exclusion);
            }
        }
    }
}

fn is_interior_node(router: IpAddr, view: &View) -> bool {
    view.find_inside(router).is_some_and(|node| !view.node(node).border)
}

fn is_interior(item: &Item, view: &View) -> bool {
    item.as_interface().is_some_and(|interface: Interface| {
        interface.address().is_some_and(|router| is_interior_node(router, view))
            || view.link_with(interface).is_some_and(|(link, _)| !view.link(link).inter_domain)
    })
}

/// Takes out of a relayed request whatever names the inside of a confidential domain. No domain further on needs it.
fn withhold(request: &mut PathRequest, view: &View) {
    let is_interior = |item: &Item| is_interior(item, view);
    request.exclusions.retain(|exclusion| !matches!(&exclusion.resource, Resource::Item(item) if is_interior(item)));
    if let Some(in_use) = &mut request.in_use {
        in_use.route.retain(|item| !is_interior(item));
    }
    request.in_use.take_if(|in_use| in_use.route.is_empty());
    for at in (0..request.waypoints.len()).rev() {
        if is_interior(&request.waypoints[at].item) {
            request.drop_waypoint(at);
        }
    }
    // In END-POINTS a border node stands in for the source, which RFC 5440 §7.6 allows for a part of a path.
    if is_interior_node(request.source, view) {
        let stand_in = view.nodes.iter().find(|node| node.inside && node.border && !node.shared);
        let unspecified = if request.source.is_ipv4() { [0; 4].into() } else { [0_u8; 16].into() };
        let is_entry_or_stop = |id| request.waypoints.iter().any(|waypoint| waypoint.is_router(id));
        request.source = stand_in.map(|node| node.id).filter(|&id| !is_entry_or_stop(id)).unwrap_or(unspecified);
    }
}
