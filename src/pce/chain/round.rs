//! One PCE's part in one run of the chain: relay the request past the domains that it serves, then grow the tree
//! back through all of them before replying (RFC 5441 §4.2).

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use super::role::Requester;
use crate::cspf::Budget;
use crate::ids::{DomainId, PathKey};
use crate::pce::config::Config;
use crate::pce::event::PceEvent;
use crate::pce::interop::inquiry::Inquiry;
use crate::pce::model::query::{Exclusion, PathRequest, Query, Relay, Resource};
use crate::pce::model::reply::{Failure, Reply, Signal, Tree};
use crate::pce::stage::keys::{ConfidentialSegment, Keys};
use crate::pce::stage::weighing::JoinCosts;
use crate::pce::stage::{BrpcStage, Downstream, Expansions, ServedDomain, abrs_of, srlgs_of, transit};
use crate::pce::wire::{Dialect, read_queries, request_message};
use crate::pcep::{Cause, ErrorCode, Item, SubobjectAttribute, UnprovenReasons};
use crate::ted::{Brpc, View};

pub struct ChainRound {
    query: Query,
    /// The consecutive positions served here, and their domains as they were when the round began.
    positions: Range<usize>,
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
    pub requester: &'a Requester,
    pub report: &'a mut dyn FnMut(PceEvent),
}

impl RoundContext<'_> {
    /// Whether the requester may see inside `domain`: it is a router or a PCE of that domain.
    fn trusts(&self, domain: DomainId) -> bool {
        let ip = self.requester.address.ip();
        let is_router = self.config.served(domain).is_some_and(|served| served.view.router_at(ip).is_some());
        is_router || self.requester.serves(self.config, domain)
    }

    fn new_budget(&self) -> Budget {
        Budget::new(self.config.budget, self.config.cancel.clone())
    }

    /// Returns `None` if no key is free.
    fn issue_key(&mut self, segment: ConfidentialSegment) -> Option<PathKey> {
        Some(PathKey { pce: self.config.address.ip(), key: self.keys.issue(self.now, segment)? })
    }
}

impl ChainRound {
    /// Starts a round. Unless the chain ends here, it also returns the request to relay and the domain that it is for.
    /// `objection` says why the requester may not use BRPC in a domain, if it may not.
    pub fn open(
        mut query: Query,
        config: &Config,
        objection: impl Fn(&View) -> Option<Cause>,
    ) -> Result<(Self, Option<(Query, DomainId)>), Failure> {
        let start = query.relay.unwrap_or_default().position;
        let sequence = query.first().domains();
        let served_domains: Vec<Arc<ServedDomain>> =
            sequence.iter().skip(start).map_while(|&domain| config.served(domain).cloned()).collect();

        // A path within one domain does not need BRPC.
        if sequence.len() > 1 || query.is_survey {
            for served in &served_domains {
                check_brpc_policy(&served.view, objection(&served.view))?;
            }
        }

        // Symmetry is noted for the query as it came, before the exclusions that are looked up here are added.
        let symmetric = query.is_symmetric();
        let learned: Vec<Vec<Item>> = query.requests.iter().map(|request| look_up(request, &served_domains)).collect();
        exclude(&mut query, &learned);

        let positions = start..start + served_domains.len();
        let mut round = Self { query, positions, served_domains, learned, symmetric, relayed_symmetric: false };
        let Some(&next) = sequence.get(round.positions.end) else { return Ok((round, None)) };

        let relayed = round.relayed(config);
        round.relayed_symmetric = relayed.requests.len() > 1 && is_symmetric_on_the_wire(&relayed);
        Ok((round, Some((relayed, next))))
    }

    /// Returns the query for the next PCE. It leaves out what only concerns our domains that the path has passed.
    fn relayed(&self, config: &Config) -> Query {
        let count = self.query.relay.map_or(0, |relay| relay.count) + 1;
        let mut relayed = Query { relay: Some(Relay { position: self.positions.end, count }), ..self.query.clone() };

        for view in config.served_domains.iter().map(|served| &served.view) {
            if self.ahead().any(|domain| domain == view.id) {
                continue;
            }
            for request in &mut relayed.requests {
                if !request.reserved.is_empty() {
                    request.reserved =
                        request.reserved.iter().filter(|(link, _)| !is_interior(link, view)).cloned().collect();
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
        self.query.first().sequence.iter().skip(self.positions.end).map(|step| step.domain)
    }

    /// Whether no other PCE can be behind `pce`.
    pub fn ends_at(&self, pce: SocketAddr, config: &Config) -> bool {
        self.ahead().all(|domain| config.directory.pces(domain).contains(&pce))
    }

    /// For when the request turns out to have gone to another implementation, at `pce`.
    pub fn inquiry(&self, pce: SocketAddr, config: &Config) -> Box<Inquiry> {
        Inquiry::new(self.relayed(config), self.relayed_symmetric, self.ends_at(pce, config))
    }

    /// Returns why the answer is unproven if the next PCE is another implementation, or is of the first release.
    pub fn unproven_with_other_pces(&self) -> UnprovenReasons {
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

    /// Returns this PCE's reply. `downstream` is the reply to the relayed request, if there was one.
    pub fn finish(self, mut downstream: Option<Reply>, context: RoundContext<'_>) -> Reply {
        if self.query.is_survey
            && let [served] = &self.served_domains[..]
        {
            return transit(served, &self.query, &mut context.new_budget());
        }

        let unproven_domains = match &mut downstream {
            Some(reply) => std::mem::take(&mut reply.unproven_domains),
            None => Vec::new(),
        };
        Reply { unproven_domains, ..self.grow(downstream, context) }
    }

    /// Extends the downstream tree back through each domain served here, from the last to the first.
    fn grow(mut self, downstream: Option<Reply>, mut context: RoundContext<'_>) -> Reply {
        let mut unproven_reasons = UnprovenReasons::empty();
        let mut tree = None;
        if let Some(reply) = downstream {
            unproven_reasons = reply.unproven_reasons;
            match reply.answer {
                Ok(downstream_tree) => {
                    self.learn_from(&downstream_tree);
                    tree = Some(downstream_tree);
                }
                Err(failure) => return Reply::new(Err(failure), unproven_reasons),
            }
        }

        // The first tree follows the query as the next PCE read it. The trees grown here follow it as it came.
        let mut is_tree_symmetric = self.relayed_symmetric;
        for (position, served) in self.positions.clone().zip(&self.served_domains).rev() {
            let stage = BrpcStage {
                served,
                query: &self.query,
                symmetric: self.symmetric,
                position,
                expansions: context.expansions,
                trusted: position == 0 && served.view.confidential && context.trusts(served.view.id),
            };
            let downstream = tree.as_ref().map(|tree| Downstream { tree, symmetric: is_tree_symmetric });
            let mut budget = context.new_budget();
            let reply = stage.compute(downstream, &mut budget, &mut |segment| context.issue_key(segment));

            if context.config.narrate {
                // The first domain also reports what it needs to explain its choice among the downstream branches.
                let mut weighing = None;
                if position == 0
                    && let Some(tree) = tree
                {
                    weighing = Some(Arc::new(JoinCosts {
                        served: served.clone(),
                        query: self.query.clone(),
                        expansions: context.expansions.clone(),
                        tree,
                        symmetric: [self.symmetric, is_tree_symmetric],
                        join_costs: Default::default(),
                    }));
                }
                (context.report)(PceEvent::Stage { position, domain: served.view.id, reply: reply.clone(), weighing });
            }

            unproven_reasons |= reply.unproven_reasons;
            match reply.answer {
                Ok(grown) => tree = Some(grown),
                Err(failure) => return Reply::new(Err(failure), unproven_reasons),
            }
            is_tree_symmetric = self.symmetric;
        }

        // There is no tree if the sequence has no domain at this PCE's position.
        let answer = match tree {
            Some(tree) => Ok(Tree { learned: self.learned, ..tree }),
            None => Err(Failure::no_path(Cause::BadSequence, None)),
        };
        Reply::new(answer, unproven_reasons)
    }

    /// Excludes here what the domains downstream have looked up, and keeps it for the domains upstream.
    fn learn_from(&mut self, downstream: &Tree) {
        exclude(&mut self.query, &downstream.learned);
        for (items, downstream_items) in self.learned.iter_mut().zip(&downstream.learned) {
            items.extend_from_slice(downstream_items);
        }
    }
}

/// Returns the error of RFC 5441 §9 if the domain does not do BRPC, or has an `objection` to this requester.
fn check_brpc_policy(view: &View, objection: Option<Cause>) -> Result<(), Failure> {
    let (code, cause) = match (view.policy.brpc, objection) {
        (Brpc::Supported, None) => return Ok(()),
        (Brpc::Supported, Some(cause)) => (ErrorCode::BRPC_UNSUPPORTED, cause),
        (Brpc::Refused, _) => (ErrorCode::BRPC_UNSUPPORTED, Cause::BrpcRefused),
        (Brpc::Unrecognized, _) => (ErrorCode::UNSUPPORTED_PARAMETER, Cause::VsptUnrecognized),
    };
    Err(Failure::new(Signal::Error(code), Some(cause), Some(view.id)))
}

/// Whether the next PCE will read the pair as symmetric. Two requests that differ here may be the same once written.
fn is_symmetric_on_the_wire(query: &Query) -> bool {
    let message = request_message(query, 1, Dialect::Pcescope);
    read_queries(message, Dialect::Pcescope).iter().any(|(_, read)| read.is_symmetric())
}

/// Returns the SRLGs and ABRs that the request's exclusions stand for, and that other domains have too.
///
/// Only a link's own domain knows its SRLGs, and may know which router has an interface. But their exclusion applies in
/// every domain.
fn look_up(request: &PathRequest, served_domains: &[Arc<ServedDomain>]) -> Vec<Item> {
    let mut found = Vec::new();
    for exclusion in request.exclusions.iter().filter(|exclusion| exclusion.is_global() && !exclusion.desired) {
        let Resource::Item(item) = &exclusion.resource else { continue };
        for view in served_domains.iter().map(|served| &served.view) {
            found.extend(srlgs_of(view, item).filter(|srlg| view.shared_srlgs.contains(srlg)).sorted().map(Item::Srlg));
            found.extend(abrs_of(view, item).map(|id| Item::Prefix(id.into(), SubobjectAttribute::NODE)));
        }
    }
    found.into_iter().unique().collect()
}

/// Adds to each request the exclusions of its `learned` items that it does not have yet.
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

/// Whether `item` names a router or a link that other domains do not see.
fn is_interior(item: &Item, view: &View) -> bool {
    let Some(interface) = item.as_interface() else { return false };
    interface.address().is_some_and(|router| is_interior_node(router, view))
        || view.link_with(interface).is_some_and(|(link, _)| !view.link(link).inter_domain)
}

/// Takes out of a relayed request whatever names the inside of a confidential domain. No domain further on needs it.
fn withhold(request: &mut PathRequest, view: &View) {
    request
        .exclusions
        .retain(|exclusion| !matches!(&exclusion.resource, Resource::Item(item) if is_interior(item, view)));

    if let Some(in_use) = &mut request.in_use {
        in_use.route.retain(|item| !is_interior(item, view));
        if in_use.route.is_empty() {
            request.in_use = None;
        }
    }

    for index in (0..request.waypoints.len()).rev() {
        if is_interior(&request.waypoints[index].item, view) {
            request.drop_waypoint(index);
        }
    }

    if is_interior_node(request.source, view) {
        request.source = substitute_source(request, view);
    }
}

/// Returns a border node to name as the source, which RFC 5440 §7.6 allows for a part of a path. If there is none, or
/// if it is a waypoint of the request, returns the unspecified address.
fn substitute_source(request: &PathRequest, view: &View) -> IpAddr {
    if let Some(border_node) = view.nodes.iter().find(|node| node.inside && node.border && !node.shared)
        && !request.waypoints.iter().any(|waypoint| waypoint.is_router(border_node.id))
    {
        return border_node.id;
    }
    if request.source.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() }
}
