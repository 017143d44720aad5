//! The active PCE's delegated LSPs (RFC 8231 §5.7): when one is accepted, and when it is queued to be computed.

use std::time::Duration;

use itertools::Itertools;

use super::reopt_queue::{ChangeBatch, REFRESH, Urgency};
use super::state::StatefulPce;
use crate::pce::event::PceEvent;
use crate::pce::model::lsp::{Delegation, DelegationState, LspKey, StatefulLsp, Steering};
use crate::pce::wire::stateful;

/// The wait before the first retry of an LSP. It doubles with each further retry.
const MIN_RETRY_WAIT: Duration = Duration::from_secs(1);
const MAX_RETRY_WAIT: Duration = Duration::from_secs(64);

/// How a batch of topology changes affects one LSP.
enum ChangeImpact {
    Unaffected,
    /// The LSP is on a link or in a domain that has changed.
    Affected {
        has_failed_link: bool,
    },
    /// The LSP has no path that is proven best, or its computation may have started before the change.
    Unknown,
}

impl StatefulPce<'_> {
    /// Stores `lsp`. Reports the state of its delegation if that differs from `old_state`.
    pub(super) fn store(&mut self, lsp: StatefulLsp, old_state: Option<&DelegationState>) {
        if let Some(delegation) = &lsp.delegation
            && delegation.state != DelegationState::Waiting
            && Some(&delegation.state) != old_state
        {
            self.speaker.report(PceEvent::Delegated(lsp.clone()));
        }
        self.lsps.insert(lsp);
    }

    /// Changes the delegation of an LSP, if it has one.
    ///
    /// The LSP is out of the database meanwhile, so that the indexes stay right. `change` gets it without its
    /// delegation.
    pub(super) fn edit(&mut self, key: LspKey, change: impl FnOnce(&mut Self, &StatefulLsp, &mut Delegation)) {
        let Some(mut lsp) = self.lsps.remove(key) else { return };
        let Some(mut delegation) = lsp.delegation.take() else {
            self.lsps.insert(lsp);
            return;
        };

        let old_state = delegation.state.clone();
        let old_update = delegation.update;
        change(self, &lsp, &mut delegation);

        // A new update is reported even if the state is the same.
        let has_new_update = delegation.update != old_update;
        lsp.delegation = Some(delegation);
        self.store(lsp, if has_new_update { None } else { Some(&old_state) });
    }

    /// Acts on a delegation that is new, or whose constraints have changed. A passive PCE returns it to the router.
    pub(super) fn handle_delegation(&mut self, now: Duration, key: LspKey) {
        if self.config.is_active {
            self.reopt_queue.review_by(now + REFRESH);
            self.enqueue(Urgency::Now, key);
        } else if self.speaker.peer_open(key.conn).is_some_and(|open| open.takes_updates()) {
            self.edit(key, |pce, lsp, delegation| pce.return_delegation(now, lsp, delegation));
        }
    }

    fn return_delegation(&mut self, now: Duration, lsp: &StatefulLsp, delegation: &mut Delegation) {
        if delegation.state == DelegationState::HandedBack {
            return;
        }
        delegation.state = DelegationState::HandedBack;

        let srp = self.next_srp();
        let setup = delegation.constraints.take().map(|constraints| constraints.request.setup).unwrap_or_default();
        self.send(now, lsp.key.conn, &stateful::hand_back(srp, lsp, setup));
    }

    /// Whether the router of this LSP is still sending its first reports.
    pub(super) fn is_syncing(&self, key: LspKey) -> bool {
        self.reopt_queue.syncing.contains_key(&key.conn)
    }

    /// Queues an LSP to be computed, if it is delegated and may be updated now.
    pub(super) fn enqueue(&mut self, urgency: Urgency, key: LspKey) {
        if !self.config.is_active || self.is_syncing(key) {
            return;
        }
        if let Some(constraints) = self.lsps.get(key).and_then(StatefulLsp::constraints) {
            self.reopt_queue.push(urgency, constraints.request.priority, key);
        }
    }

    pub(super) fn retry_later(&mut self, now: Duration, key: LspKey, delegation: &mut Delegation) {
        let factor = 1 << delegation.retries.min(8);
        let wait = MAX_RETRY_WAIT.min(MIN_RETRY_WAIT * factor);
        delegation.retries = delegation.retries.saturating_add(1);
        self.reopt_queue.set_timer(key, &mut delegation.due, Some(now + wait));
    }

    /// Moves an LSP where the operator wants it or, with `None`, lets it take its best path again.
    pub fn steer(&mut self, key: LspKey, steering: Option<Steering>) {
        self.edit(key, |_, _, delegation| {
            delegation.steering = steering;
            delegation.has_lost_steering = false;
            delegation.has_changed_link = true;
            delegation.must_move = true;
        });
        self.enqueue(Urgency::Now, key);

        if let Some(lsp) = self.lsps.get(key).cloned() {
            self.requeue_group(&lsp);
        }
    }

    /// Does the work whose time has come.
    pub fn handle_timers(&mut self, now: Duration) {
        self.end_overdue_syncs(now);
        while let Some(key) = self.reopt_queue.pop_expired_timer(now) {
            self.handle_lsp_timer(key);
        }
        if let Some(batch) = self.reopt_queue.take_batch(now) {
            self.requeue_affected(&batch);
        }
        if self.reopt_queue.take_review(now) {
            self.requeue_all(now);
        }
        self.review_removals(now);
    }

    /// Ends the synchronisation of the routers that have stopped reporting without an end marker.
    fn end_overdue_syncs(&mut self, now: Duration) {
        let mut overdue = Vec::new();
        for (&conn, &end) in &self.reopt_queue.syncing {
            if end <= now {
                overdue.push(conn);
            }
        }
        for conn in overdue {
            self.end_sync(now, conn);
        }
    }

    /// An LSP has one timer. It is either the wait for the router to confirm an update, or the wait before a retry.
    fn handle_lsp_timer(&mut self, key: LspKey) {
        self.edit(key, |_, _, delegation| delegation.due = None);

        let Some(delegation) = self.lsps.get(key).and_then(|lsp| lsp.delegation.as_deref()) else { return };
        let is_detour = delegation.placed.as_ref().is_some_and(|placed| placed.is_detour());
        match delegation.state {
            DelegationState::Updating => {
                self.edit(key, |_, _, delegation| delegation.state = DelegationState::Unconfirmed)
            }
            DelegationState::InPlace | DelegationState::Refused(_) if !is_detour => {}
            _ => self.enqueue(Urgency::Later, key),
        }
    }

    /// Queues every delegated LSP, to look for better paths.
    fn requeue_all(&mut self, now: Duration) {
        // Two LSPs that had no paths as a pair may have them now.
        let mut leaders = Vec::new();
        for lsp in self.lsps.iter() {
            if lsp.delegation.as_ref().is_some_and(|delegation| delegation.leads) {
                leaders.push(lsp.key);
            }
        }
        for key in leaders {
            self.edit(key, |_, _, delegation| delegation.leads = false);
        }

        let delegated = self.lsps.delegated().map(|lsp| lsp.key).collect_vec();
        if !delegated.is_empty() {
            self.reopt_queue.review_by(now + REFRESH);
        }
        for key in delegated {
            self.enqueue(Urgency::Later, key);
        }
    }

    /// Decides, when that is due, which of the LSPs that have no path any more may be told so.
    fn review_removals(&mut self, now: Duration) {
        if self.removal_guard.deadline().is_none_or(|due| now < due) {
            return;
        }
        let with_path = self.lsps.delegated().filter(|lsp| lsp.has_path()).count();
        let review = self.removal_guard.review(now, self.reopt_queue.is_busy(), with_path);

        if let Some(hold) = review.new_hold {
            self.speaker.report(PceEvent::RemovalsHeld(hold));
        }
        for key in review.changed {
            self.enqueue(Urgency::Now, key);
        }
    }

    /// Queues the LSPs that a batch of changes may move. A change for the worse moves only the LSPs that it is on.
    fn requeue_affected(&mut self, batch: &ChangeBatch) {
        let mut affected = Vec::new();
        let mut unknown = Vec::new();
        for lsp in self.lsps.delegated() {
            match self.impact(batch, lsp) {
                ChangeImpact::Affected { has_failed_link } => affected.push((lsp.key, has_failed_link)),
                ChangeImpact::Unknown => unknown.push(lsp.key),
                ChangeImpact::Unaffected => {}
            }
        }

        for (key, has_failed_link) in affected {
            self.edit(key, |_, _, delegation| {
                delegation.has_changed_link = true;
                delegation.must_move |= has_failed_link;
            });
            self.enqueue(Urgency::Now, key);
        }
        for key in unknown {
            let urgency = if self.reopt_queue.is_running(key) { Urgency::Now } else { Urgency::Later };
            self.enqueue(urgency, key);
        }
    }

    fn impact(&self, batch: &ChangeBatch, lsp: &StatefulLsp) -> ChangeImpact {
        // Both paths count: the one that the PCE has chosen, and the one that the router reports.
        let reported_hops = lsp.instances.current().into_iter().flat_map(|instance| instance.path.items());
        let changed_hops = lsp.hops().chain(reported_hops).filter(|hop| batch.links.contains(hop)).collect_vec();

        let domains = lsp.placed().map_or(&[][..], |placed| &placed.sequence);
        let crosses_changed_domain = domains.iter().any(|domain| batch.domains.contains(domain));

        if !changed_hops.is_empty() || crosses_changed_domain {
            let has_failed_link = changed_hops.iter().any(|hop| batch.failed_links.contains(hop));
            return ChangeImpact::Affected { has_failed_link };
        }

        let is_proven = lsp.placed().is_some_and(|placed| placed.unproven_reasons.is_empty());
        if is_proven && !self.reopt_queue.is_running(lsp.key) {
            return ChangeImpact::Unaffected;
        }
        ChangeImpact::Unknown
    }
}
