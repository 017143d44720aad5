//! One PCE's part in one run of the chain: relay the request past the domains that it serves, then grow the tree
//! back through all of them before replying (RFC 5441 §4.2).

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::config::Config;
use super::event::Event;
use super::keys::Keys;
use super::query::{Demand, Exclusion, Query, Relay, Resource};
use super::reply::{Failure, Reply, Signal, Tree};
use super::stage::{Downstream, Expansions, Scope, Stage, srlgs_of};
use super::wire::{read_queries, request_message};
use crate::cspf::Budget;
use crate::ids::{DomainId, Interface, PathKey};
use crate::pcep::{Cause, Doubts, ErrorCode, Item};
use crate::ted::{Brpc, View};

pub struct Round {
    query: Query,
    /// The consecutive places served here, and their scopes as they were when the round began.
    places: Range<usize>,
    scopes: Vec<Arc<Scope>>,
    /// For each demand, the SRLGs that were looked up here and that other domains have too.
    learned: Vec<Vec<u32>>,
    /// Whether the query was symmetric as it came, and as the next PCE will read it.
    symmetric: bool,
    relayed_symmetric: bool,
}

/// What a round needs of its PCE to finish.
pub struct Means<'a> {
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
        let (Relay { place, count }, sequence) = (query.relay.unwrap_or_default(), query.first().domains());
        let scopes: Vec<Arc<Scope>> =
            sequence.iter().skip(place).map_while(|&domain| config.scope(domain).cloned()).collect();
        for view in scopes.iter().map(|scope| &scope.view).filter(|_| sequence.len() > 1) {
            let (code, cause) = match (view.policy.brpc, objection(view)) {
                (Brpc::Supported, None) => continue,
                (Brpc::Supported, Some(cause)) => (ErrorCode::BRPC_UNSUPPORTED, cause),
                (Brpc::Refused, _) => (ErrorCode::BRPC_UNSUPPORTED, Cause::BrpcRefused),
                (Brpc::Unrecognized, _) => (ErrorCode::UNSUPPORTED_PARAMETER, Cause::VsptUnrecognized),
            };
            return Err(Failure::new(Signal::Error(code), Some(cause), Some(view.id)));
        }
        let symmetric = query.is_symmetric();
        let learned: Vec<Vec<u32>> = query.demands.iter().map(|demand| look_up_srlgs(demand, &scopes)).collect();
        exclude_srlgs(&mut query, &learned);
        let places = place..place + scopes.len();
        let relay = sequence.get(places.end).map(|&next| {
            let mut relayed = Query { relay: Some(Relay { place: places.end, count: count + 1 }), ..query.clone() };
            let is_behind = |view: &&View| view.confidential && !sequence[places.end..].contains(&view.id);
            for view in config.scopes.iter().map(|scope| &scope.view).filter(is_behind) {
                relayed.demands.iter_mut().for_each(|demand| withhold(demand, view));
            }
            (relayed, next)
        });
        let reads_symmetric =
            |relayed: &Query| read_queries(request_message(relayed, 1)).iter().any(|read| read.1.is_symmetric());
        let relayed_symmetric =
            relay.as_ref().is_some_and(|(relayed, _)| relayed.demands.len() > 1 && reads_symmetric(relayed));
        Ok((Self { query, places, scopes, learned, symmetric, relayed_symmetric }, relay))
    }

    /// `downstream` is the reply to the relayed request, if there was one.
    pub fn finish(mut self, downstream: Option<Reply>, means: Means<'_>) -> Reply {
        let mut doubts = downstream.as_ref().map_or(Doubts::empty(), |reply| reply.doubts);
        let mut tree = match downstream.map(|reply| reply.answer).transpose() {
            Ok(tree) => tree,
            Err(failure) => return Reply::new(Err(failure), doubts),
        };
        if let Some(tree) = &tree {
            exclude_srlgs(&mut self.query, &tree.learned);
            self.learned.iter_mut().zip(&tree.learned).for_each(|(own, theirs)| own.extend(theirs));
        }
        let (config, mut symmetric) = (means.config, self.relayed_symmetric);
        let mut issue =
            |segment| Some(PathKey { pce: config.address.ip(), key: means.keys.issue(means.now, segment)? });
        for (place, scope) in self.places.clone().zip(&self.scopes).rev() {
            let domain = scope.view.id;
            let trusted = place == 0 && scope.view.confidential && (means.trusts)(domain);
            let stage = Stage {
                scope,
                query: &self.query,
                symmetric: self.symmetric,
                place,
                expansions: means.expansions,
                trusted,
            };
            let downstream = tree.as_ref().map(|tree| Downstream { tree, symmetric });
            let reply = stage.compute(downstream, &mut Budget::new(config.budget, config.cancel.clone()), &mut issue);
            if config.narrate {
                (means.report)(Event::Stage { place, domain, reply: reply.clone() });
            }
            doubts |= reply.doubts;
            match reply.answer {
                Ok(own) => (tree, symmetric) = (Some(own), self.symmetric),
                Err(failure) => return Reply::new(Err(failure), doubts),
            }
        }
        let answer = tree.map(|tree| Tree { learned: self.learned, ..tree });
        Reply::new(answer.ok_or_else(|| Failure::no_path(Cause::BadSequence, None)), doubts)
    }
}

/// Only a link's own domain knows its SRLGs, yet an exclusion of them holds everywhere.
fn look_up_srlgs(demand: &Demand, scopes: &[Arc<Scope>]) -> Vec<u32> {
    let mut found = BTreeSet::new();
    for exclusion in demand.exclusions.iter().filter(|exclusion| exclusion.is_global() && !exclusion.desired) {
        let Resource::Item(item) = &exclusion.resource else { continue };
        for view in scopes.iter().map(|scope| &scope.view) {
            found.extend(srlgs_of(view, item).filter(|srlg| view.shared_srlgs.contains(srlg)));
        }
    }
    found.into_iter().collect()
}

fn exclude_srlgs(query: &mut Query, srlgs: &[Vec<u32>]) {
    for (demand, srlgs) in query.demands.iter_mut().zip(srlgs) {
        for exclusion in srlgs.iter().map(|&srlg| Exclusion::of(Item::Srlg(srlg))) {
            if !demand.exclusions.contains(&exclusion) {
                demand.exclusions.push(exclusion);
            }
        }
    }
}

/// Takes out of a relayed demand whatever names the inside of a confidential domain. No domain further on needs it.
fn withhold(demand: &mut Demand, view: &View) {
    let is_interior_node = |router| view.find_inside(router).is_some_and(|site| !view.node(site).border);
    let is_interior = |item: &Item| {
        item.as_interface().is_some_and(|interface: Interface| {
            interface.address().is_some_and(is_interior_node)
                || view.link_with(interface).is_some_and(|(link, _)| !view.link(link).inter_domain)
        })
    };
    demand.exclusions.retain(|exclusion| !matches!(&exclusion.resource, Resource::Item(item) if is_interior(item)));
    if let Some(in_use) = &mut demand.in_use {
        in_use.route.retain(|item| !is_interior(item));
    }
    demand.in_use.take_if(|in_use| in_use.route.is_empty());
    for at in (0..demand.waypoints.len()).rev() {
        if is_interior_node(demand.waypoints[at].router) {
            // The leg that ends there lies wholly behind, and the later legs move up.
            demand.waypoints.remove(at);
            demand.exclusions.retain(|exclusion| exclusion.leg != Some(at));
            demand
                .exclusions
                .iter_mut()
                .filter_map(|exclusion| exclusion.leg.as_mut())
                .for_each(|leg| *leg -= usize::from(*leg > at));
        }
    }
    // In END-POINTS a border node stands in for the source, which RFC 5440 §7.6 allows for a part of a path.
    if is_interior_node(demand.source) {
        let stand_in = view.nodes.iter().find(|node| node.inside && node.border && !node.shared);
        let unspecified = if demand.source.is_ipv4() { [0; 4].into() } else { [0_u8; 16].into() };
        let is_entry_or_stop = |id| demand.waypoints.iter().any(|waypoint| waypoint.router == id);
        demand.source = stand_in.map(|node| node.id).filter(|&id| !is_entry_or_stop(id)).unwrap_or(unspecified);
    }
}
