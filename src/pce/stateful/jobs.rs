//! Turns the next LSP of the queue into a query for the chain.

use itertools::Itertools;

use super::groups::Separation;
use super::state::StatefulPce;
use crate::pce::chain::role::Requester;
use crate::pce::model::lsp::{LspKey, StatefulLsp};
use crate::pce::model::query::{InUse, PathRequest, Query};
use crate::pcep::association::Membership;
use crate::pcep::{Diversity, Item};

/// One LSP, or the two LSPs of a diverse pair.
pub struct Job {
    pub keys: Vec<LspKey>,
    /// Present if the LSP must avoid other members of its group.
    pub separation: Option<Separation>,
}

/// A request that the server is to run through the chain, as if the router had sent it.
pub struct Computation {
    pub job: Job,
    pub requester: Requester,
    pub query: Query,
}

/// Whether the path of `lsp` is independent of the paths of the other members of its group.
pub fn is_fixed(lsp: &StatefulLsp) -> bool {
    if lsp.membership.as_ref().is_some_and(|member| member.goes_first) {
        return true;
    }
    let Some(delegation) = &lsp.delegation else { return true };
    delegation.constraints.is_none() || delegation.steering.is_some() || delegation.leads
}

/// Returns what RSVP has reserved for the current instance. The routers count it as used, but the LSP may reuse it.
fn current_reservation(lsp: &StatefulLsp) -> Option<InUse> {
    let instance = lsp.instances.current().filter(|instance| instance.state.is_up())?;
    let route = instance.path.items().filter(|hop| !matches!(hop, Item::Key(_))).collect_vec();
    if route.is_empty() {
        return None;
    }
    Some(InUse { route, bandwidth: instance.bandwidth?, failed: false })
}

fn single_job(key: LspKey, request: PathRequest, separation: Option<Separation>) -> (Job, Query) {
    let job = Job { keys: vec![key], separation };
    (job, Query::new(vec![request], Diversity::empty()))
}

impl StatefulPce<'_> {
    /// Takes the first LSP of the queue, if it can start now. Its answer goes to [`Self::handle_answer`].
    pub fn next_computation(&mut self) -> Option<Computation> {
        let key = self.reopt_queue.first()?;
        let (Some((job, query)), Some(address)) = (self.job(key), self.speaker.peer(key.conn)) else {
            self.reopt_queue.drop_queued(key);
            return None;
        };

        let reserves_bandwidth = query.requests.iter().any(|request| request.bandwidth > 0.0);
        if !self.reopt_queue.start(&job.keys, reserves_bandwidth) {
            return None;
        }

        let requester = Requester { address, is_ours: false, wants_vspt: false };
        Some(Computation { job, requester, query })
    }

    /// Builds the job for one LSP.
    ///
    /// The first two members of a disjoint group are computed as a pair, unless one of them is fixed. Any other member
    /// is computed alone, and avoids the members before it.
    fn job(&self, key: LspKey) -> Option<(Job, Query)> {
        let lsp = self.lsps.get(key)?;
        let membership = match lsp.membership.as_deref() {
            Some(membership) if !membership.diversity.is_empty() && !is_fixed(lsp) => membership,
            _ => return Some(single_job(key, self.request(lsp, &[key])?, None)),
        };

        // The fixed members come first, because the others have to avoid them.
        let members = self.lsps.members(&membership.group).sorted_by_key(|other| !is_fixed(other)).collect_vec();
        let position = members.iter().position(|other| other.key == key)?;

        if let [first, second, ..] = members[..]
            && position < 2
            && !is_fixed(first)
            && !self.is_syncing(first.key)
            && !self.is_syncing(second.key)
            && first.constraints()?.request.objective == second.constraints()?.request.objective
        {
            return self.pair_job(first, second, membership);
        }

        let mut request = self.request(lsp, &[key])?;
        let separation = Separation::new(&mut request, membership, &members[..position], &self.config.directory);
        Some(single_job(key, request, Some(separation)))
    }

    fn pair_job(&self, first: &StatefulLsp, second: &StatefulLsp, membership: &Membership) -> Option<(Job, Query)> {
        let keys = vec![first.key, second.key];
        let requests = vec![self.request(first, &keys)?, self.request(second, &keys)?];

        let mut query = Query::new(requests, membership.diversity);
        query.is_maximal = !membership.is_strict;
        Some((Job { keys, separation: None }, query))
    }

    /// Builds the request for `lsp`. The bandwidth of the `replaced` LSPs counts as free.
    fn request(&self, lsp: &StatefulLsp, replaced: &[LspKey]) -> Option<PathRequest> {
        let mut request = lsp.constraints()?.request.clone();
        request.is_tracked = true;

        if request.bandwidth > 0.0 {
            request.reserved = self.lsps.reserved_against(request.priority, replaced);
            if request.setup.is_signalled() {
                request.in_use = current_reservation(lsp);
            }
        }

        if let Some(steering) = &lsp.delegation.as_ref()?.steering {
            request.set_domains(&steering.sequence);
            request.exclusions.extend(steering.exclusions.iter().cloned());
        }
        Some(request)
    }
}
