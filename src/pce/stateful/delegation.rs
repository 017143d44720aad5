//! The active PCE: a delegated LSP goes from the queue through the chain, and its path to the router (RFC 8231 §5.7).

use std::time::Duration;

use itertools::Itertools;

use super::groups::Separation;
use super::reopt_queue::{Damage, REFRESH, Urgency};
use super::state::StatefulPce;
use crate::pce::chain::role::Requester;
use crate::pce::event::Event;
use crate::pce::model::lsp::{Delegation, Lsp, LspKey, Standing, Steering};
use crate::pce::model::query::{InUse, PathRequest, Query};
use crate::pce::wire::stateful;
use crate::pcep::{Diversity, Item};

/// The wait before an LSP is tried again doubles from the first of these to the second.
const RETRY: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(64)];

/// One LSP, or the two of a pair.
pub struct Job {
    pub keys: Vec<LspKey>,
    /// If it keeps off other members of its group.
    pub separation: Option<Separation>,
}

/// A request that the server is to run through the chain, as if the router had sent it.
pub struct Computation {
    pub job: Job,
    pub requester: Requester,
    pub query: Query,
}

/// Whether its path does not depend on those of the other members.
pub fn is_fixed(lsp: &Lsp) -> bool {
    let goes_first = lsp.membership.as_ref().is_some_and(|member| member.goes_first);
    goes_first || lsp.delegation.as_ref().is_none_or(|own| own.intent.is_none() || own.steering.is_some() || own.leads)
}

/// What RSVP has reserved for the current instance. The routers count that as taken, but the LSP may use it again.
fn own_reservation(lsp: &Lsp) -> Option<InUse> {
    let instance = lsp.instances.current().filter(|instance| instance.state.is_up())?;
    let route = instance.path.items().filter(|hop| !matches!(hop, Item::Key(_))).collect_vec();
    if route.is_empty() {
        return None;
    }
    Some(InUse { route, bandwidth: instance.bandwidth?, failed: false })
}

impl StatefulPce<'_> {
    /// Keeps `lsp`, and tells of its standing if that is not what it was `before`.
    pub(super) fn put(&mut self, lsp: Lsp, before: Option<&Standing>) {
        if lsp.delegation.as_ref().is_some_and(|own| Some(&own.standing) != before && own.standing != Standing::Waiting)
        {
            self.speaker.report(Event::Delegated(lsp.clone()));
        }
        self.lsps.insert(lsp);
    }

    /// Changes the delegation of an LSP, if it has one. `change` gets the LSP without it.
    pub(super) fn edit(&mut self, key: LspKey, change: impl FnOnce(&mut Self, &Lsp, &mut Delegation)) {
        let Some(mut lsp) = self.lsps.remove(key) else { return };
        let Some(mut own) = lsp.delegation.take() else { return self.lsps.insert(lsp) };
        let before = (own.standing.clone(), own.update);
        change(self, &lsp, &mut own);
        let is_updated = own.update != before.1;
        self.put(Lsp { delegation: Some(own), ..lsp }, Some(&before.0).filter(|_| !is_updated));
    }

    /// Acts on a delegation that is new, or asks for something new.
    pub(super) fn take_on(&mut self, now: Duration, key: LspKey) {
        if self.config.is_active {
            self.reopt_queue.review_by(now + REFRESH);
            return self.enqueue(Urgency::Now, key);
        }
        if self.speaker.peer_open(key.conn).is_some_and(|open| open.takes_updates()) {
            self.edit(key, |pce, lsp, own| {
                if std::mem::replace(&mut own.standing, Standing::HandedBack) != Standing::HandedBack {
                    let srp = pce.next_srp();
                    let setup = own.intent.take().map(|intent| intent.request.setup).unwrap_or_default();
                    pce.say(now, key.conn, &stateful::hand_back(srp, lsp, setup));
                }
            });
        }
    }

    pub(super) fn enqueue(&mut self, urgency: Urgency, key: LspKey) {
        let is_ready = self.config.is_active && !self.reopt_queue.syncing.contains_key(&key.conn);
        if let Some(intent) = self.lsps.get(key).and_then(Lsp::intent).filter(|_| is_ready) {
            self.reopt_queue.push(urgency, intent.request.priority, key);
        }
    }

    pub(super) fn retry_later(&mut self, now: Duration, key: LspKey, own: &mut Delegation) {
        let wait = RETRY[1].min(RETRY[0] * (1 << own.retries.min(8)));
        own.retries = own.retries.saturating_add(1);
        self.reopt_queue.set_timer(key, &mut own.due, Some(now + wait));
    }

    /// Moves an LSP where the operator wants it or, with `None`, lets it take its best path again.
    pub fn steer(&mut self, key: LspKey, steering: Option<Steering>) {
        self.edit(key, |_, _, own| {
            own.steering = steering;
            own.has_lost_steering = false;
            own.is_hit = true;
            own.must_move = true;
        });
        self.enqueue(Urgency::Now, key);
        self.lsps.get(key).cloned().into_iter().for_each(|lsp| self.wake_group(&lsp));
    }

    /// Does what has come due.
    pub fn tend_lsps(&mut self, now: Duration) {
        let synced =
            self.reopt_queue.syncing.iter().filter(|(_, until)| **until <= now).map(|(&conn, _)| conn).collect_vec();
        synced.into_iter().for_each(|conn| self.end_sync(now, conn));
        while let Some(key) = self.reopt_queue.next_timer(now) {
            self.edit(key, |_, _, own| own.due = None);
            let Some(own) = self.lsps.get(key).and_then(|lsp| lsp.delegation.as_deref()) else { continue };
            let is_detour = own.placed.as_ref().is_some_and(|placed| placed.is_detour());
            match own.standing {
                Standing::Updating => self.edit(key, |_, _, own| own.standing = Standing::Unconfirmed),
                Standing::InPlace | Standing::Refused(_) if !is_detour => {}
                _ => self.enqueue(Urgency::Later, key),
            }
        }
        self.reopt_queue.take_damage(now).into_iter().for_each(|damage| self.assess(&damage));
        if self.reopt_queue.take_review(now) {
            self.pair_again();
            let keys = self.lsps.iter().filter(|lsp| lsp.intent().is_some()).map(|lsp| lsp.key).collect_vec();
            keys.first().into_iter().for_each(|_| self.reopt_queue.review_by(now + REFRESH));
            keys.into_iter().for_each(|key| self.enqueue(Urgency::Later, key));
        }
        self.review_removals(now);
    }

    /// Decides, when that is due, which of the LSPs that have no path any more may be told so.
    fn review_removals(&mut self, now: Duration) {
        if self.removal_guard.deadline().is_none_or(|due| now < due) {
            return;
        }
        let with_path = self.lsps.iter().filter(|lsp| lsp.intent().is_some() && lsp.has_path()).count();
        let review = self.removal_guard.review(now, self.reopt_queue.is_busy(), with_path);

        if let Some(hold) = review.new_hold {
            self.speaker.report(Event::RemovalsHeld(hold));
        }
        for key in review.changed {
            self.enqueue(Urgency::Now, key);
        }
    }

    /// Two that had no paths as a pair may have them now.
    fn pair_again(&mut self) {
        let leaders = self.lsps.iter().filter(|lsp| lsp.delegation.as_ref().is_some_and(|own| own.leads));
        leaders
            .map(|lsp| lsp.key)
            .collect_vec()
            .into_iter()
            .for_each(|key| self.edit(key, |_, _, own| own.leads = false));
    }

    /// A change for the worse can only move the LSPs that it is on.
    fn assess(&mut self, damage: &Damage) {
        // Each LSP on a changed link, with whether that link has failed; and those of which that cannot be told.
        let mut hit = Vec::new();
        let mut unsure = Vec::new();
        for lsp in self.lsps.iter().filter(|lsp| lsp.intent().is_some()) {
            let reported = lsp.instances.current().into_iter().flat_map(|instance| instance.path.items());
            let changed = lsp.hops().chain(reported).filter(|hop| damage.links.contains(hop)).collect_vec();
            let mut domains = lsp.placed().into_iter().flat_map(|placed| &placed.sequence);

            if !changed.is_empty() || domains.any(|domain| damage.domains.contains(domain)) {
                hit.push((lsp.key, changed.iter().any(|hop| damage.failed_links.contains(hop))));
            } else if self.reopt_queue.is_running(lsp.key)
                || lsp.placed().is_none_or(|placed| !placed.unproven_reasons.is_empty())
            {
                unsure.push(lsp.key);
            }
        }

        for (key, has_failed) in hit {
            self.edit(key, |_, _, own| {
                own.is_hit = true;
                own.must_move |= has_failed;
            });
            self.enqueue(Urgency::Now, key);
        }
        for key in unsure {
            let urgency = if self.reopt_queue.is_running(key) { Urgency::Now } else { Urgency::Later };
            self.enqueue(urgency, key);
        }
    }

    /// What `lsp` asks for, with what it holds not counted against it.
    fn request(&self, lsp: &Lsp, replaced: &[LspKey]) -> Option<PathRequest> {
        let mut request = PathRequest { is_tracked: true, ..lsp.intent()?.request.clone() };
        if request.bandwidth > 0.0 {
            request.reserved = self.lsps.reserved_against(request.priority, replaced);
            if request.setup.is_signalled() {
                request.in_use = own_reservation(lsp);
            }
        }
        if let Some(steering) = &lsp.delegation.as_ref()?.steering {
            request.set_domains(&steering.sequence);
            request.exclusions.extend(steering.exclusions.iter().cloned());
        }
        Some(request)
    }

    /// The first two members of a group are a pair, unless one is fixed. Any other keeps off those before it.
    fn job(&self, key: LspKey) -> Option<(Job, Query)> {
        let lsp = self.lsps.get(key)?;
        let alone = |request: PathRequest, separation| {
            (Job { keys: vec![key], separation }, Query::new(vec![request], Diversity::empty()))
        };
        let Some(member) = lsp.membership.as_ref().filter(|member| !member.diversity.is_empty() && !is_fixed(lsp))
        else {
            return Some(alone(self.request(lsp, &[key])?, None));
        };
        let members = self.lsps.members(&member.group).sorted_by_key(|other| !is_fixed(other)).collect_vec();
        let place = members.iter().position(|other| other.key == key)?;
        if let [one, two, ..] = members[..]
            && place < 2
            && !is_fixed(one)
            && [one, two].iter().all(|lsp| !self.reopt_queue.syncing.contains_key(&lsp.key.conn))
            && one.intent()?.request.objective == two.intent()?.request.objective
        {
            let keys = vec![one.key, two.key];
            let query = Query::new(vec![self.request(one, &keys)?, self.request(two, &keys)?], member.diversity);
            return Some((Job { keys, separation: None }, Query { is_maximal: !member.is_strict, ..query }));
        }
        let mut request = self.request(lsp, &[key])?;
        let separation = Separation::new(&mut request, member, &members[..place], &self.config.directory);
        Some(alone(request, Some(separation)))
    }

    /// Takes the first LSP of the queue, if it can start now. Its answer goes to [`Self::take_paths`].
    pub fn next_computation(&mut self) -> Option<Computation> {
        let key = self.reopt_queue.first()?;
        let Some(((job, query), address)) = self.job(key).zip(self.speaker.peer(key.conn)) else {
            self.reopt_queue.drop_queued(key);
            return None;
        };

        let takes_bandwidth = query.requests.iter().any(|request| request.bandwidth > 0.0);
        if !self.reopt_queue.start(&job.keys, takes_bandwidth) {
            return None;
        }
        Some(Computation { job, requester: Requester { address, is_ours: false, wants_vspt: false }, query })
    }
}
