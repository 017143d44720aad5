//! Acts on the chain's answer for delegated LSPs: sends their paths to the routers, if they have changed.

use std::time::Duration;

use itertools::Itertools;

use super::groups::achieved_by_pair;
use super::jobs::{Job, is_fixed};
use super::reopt_queue::{REFRESH, Urgency};
use super::state::StatefulPce;
use crate::pce::model::known_path::KnownPath;
use crate::pce::model::lsp::{Delegation, DelegationState, LspKey, Placement, StatefulLsp};
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply};
use crate::pce::wire::stateful;
use crate::pcep::association::Achieved;
use crate::pcep::{Cause, Diversity, PathSetup, Subobject, UnprovenReasons};

/// How long the router has to report a path that it was sent.
const CONFIRMATION_TIMEOUT: Duration = Duration::from_secs(15);

/// What to do with a path that has been computed for an LSP.
enum UpdateDecision {
    /// The router was sent this path a short time ago.
    AlreadySent,
    AlreadyInUse,
    /// The path avoids an unreachable PCE, and the LSP's present path may still be better.
    KeepPresentPath,
    Send,
}

fn ero(branch: &Branch, setup: PathSetup) -> Vec<Subobject> {
    if !setup.uses_segments() {
        return branch.hops.clone();
    }
    branch.sr_ero()
}

fn placement(branch: &Branch, request: &PathRequest, achieved: Achieved, reply: &Reply) -> Placement {
    Placement {
        route: ero(branch, request.setup),
        path: KnownPath::computed(&branch.hops),
        sequence: branch.sequence.clone(),
        cost: branch.totals[request.objective],
        achieved,
        unproven_reasons: reply.unproven_reasons,
        unproven_domains: reply.unproven_domains.clone(),
    }
}

/// Returns the failure of the chain that made `detour` a detour.
fn avoided_failure(detour: &Placement) -> Failure {
    let broken =
        detour.unproven_domains.iter().find(|domain| domain.unproven_reasons.contains(UnprovenReasons::BROKEN_CHAIN));
    let reasons = broken.map_or(detour.unproven_reasons, |domain| domain.unproven_reasons);

    let cause = if reasons.contains(UnprovenReasons::PCE_SILENT) {
        Cause::PceSilent
    } else if reasons.contains(UnprovenReasons::PCE_REFUSED) {
        Cause::BrpcRefused
    } else if reasons.contains(UnprovenReasons::PCE_BUSY) {
        Cause::Overloaded
    } else if reasons.contains(UnprovenReasons::PCE_DOWN) {
        Cause::PceDown
    } else {
        Cause::BadReply
    };
    Failure::no_path(cause, broken.map(|broken| broken.domain))
}

/// Returns the state of an LSP that waits, if `reply` is based on a topology that is stale or may be incomplete.
fn awaited_topology(reply: &Reply) -> Option<DelegationState> {
    if !reply.unproven_reasons.contains(UnprovenReasons::UNCONFIRMED_TOPOLOGY) {
        return None;
    }
    let unconfirmed = reply
        .unproven_domains
        .iter()
        .find(|domain| domain.unproven_reasons.contains(UnprovenReasons::UNCONFIRMED_TOPOLOGY));
    Some(DelegationState::AwaitingTopology(unconfirmed.map(|unconfirmed| unconfirmed.domain)))
}

/// Whether `branch` differs both from the path that the router reports and from the path that it was last sent.
fn would_move(lsp: &StatefulLsp, branch: &Branch) -> bool {
    let setup = lsp.constraints().map(|constraints| constraints.request.setup).unwrap_or_default();
    let route = ero(branch, setup);
    !lsp.has_route(&route) && lsp.placed().is_none_or(|placed| placed.route != route)
}

fn decide_update(now: Duration, lsp: &StatefulLsp, delegation: &Delegation, path: &Placement) -> UpdateDecision {
    // An update also carries the diversity that was achieved and the bandwidth, so the same route may need one.
    let last_achieved = delegation.placed.as_ref().map(|placed| placed.achieved).unwrap_or_default();
    let has_other_changes = last_achieved != path.achieved || delegation.is_resized || delegation.is_path_removed;

    let was_sent = delegation.placed.as_ref().is_some_and(|placed| placed.route == path.route);
    let is_recent = delegation.update.is_some_and(|(_, sent_at)| now < sent_at + REFRESH / 2);
    let is_outstanding = matches!(delegation.state, DelegationState::Updating | DelegationState::Refused(_));
    let is_unconfirmed = delegation.state == DelegationState::Unconfirmed;
    if (is_outstanding || is_unconfirmed) && was_sent && is_recent && !has_other_changes {
        return UpdateDecision::AlreadySent;
    }

    let is_in_use = lsp.has_route(&path.route);
    if is_in_use && !has_other_changes && !is_outstanding {
        return UpdateDecision::AlreadyInUse;
    }
    if path.is_detour() && !delegation.has_changed_link && lsp.has_path() && !is_in_use {
        return UpdateDecision::KeepPresentPath;
    }
    UpdateDecision::Send
}

impl StatefulPce<'_> {
    /// Acts on the answer to a computation.
    pub fn handle_answer(&mut self, now: Duration, job: &Job, query: &Query, reply: &Reply) {
        self.reopt_queue.finish(&job.keys);

        // The answer is out of date if any LSP of the job has changed, so all of them are computed again.
        if job.keys.iter().any(|&key| self.has_changed_since_start(key)) {
            for &key in &job.keys {
                self.enqueue(Urgency::Now, key);
            }
            return;
        }
        if self.waits_for_topology(now, job, reply) {
            return;
        }

        let branches = match &reply.answer {
            Ok(tree) => tree.sets.iter().next().unwrap_or_default(),
            Err(failure) => {
                self.handle_failure(now, job, query, failure.clone(), reply.unproven_reasons);
                return;
            }
        };

        let old_lsps = job.keys.iter().filter_map(|&key| self.lsps.get(key).cloned()).collect_vec();
        for ((old, branch), request) in old_lsps.iter().zip(branches).zip(&query.requests) {
            let achieved = self.achieved(job, old, branch);
            let path = placement(branch, request, achieved, reply);

            self.removal_guard.cancel(old.key);
            self.edit(old.key, |pce, lsp, delegation| {
                pce.apply_path(now, lsp, delegation, path);
                // The need to move remains only if the LSP was kept on its present path.
                delegation.must_move &= matches!(delegation.state, DelegationState::Kept(_));
            });
        }

        for old in &old_lsps {
            self.update_dependants(now, old, job);
        }
    }

    /// Whether the LSP was queued again, or stopped being delegated, while it was computed.
    fn has_changed_since_start(&self, key: LspKey) -> bool {
        self.reopt_queue.is_queued(key) || self.lsps.get(key).and_then(StatefulLsp::constraints).is_none()
    }

    /// Leaves the LSPs of `job` as they are, and returns true, if the answer would move them only because the topology
    /// is not current. Such a topology can show that a path has failed, but not that another is better or that there
    /// is none.
    fn waits_for_topology(&mut self, now: Duration, job: &Job, reply: &Reply) -> bool {
        let Some(state) = awaited_topology(reply) else { return false };
        let lsps = job.keys.iter().filter_map(|&key| self.lsps.get(key)).collect_vec();
        let all_may_stay = lsps.iter().all(|lsp| lsp.may_stay());

        let must_wait = match &reply.answer {
            Ok(tree) => {
                let mut paths = lsps.iter().zip(tree.sets.members());
                all_may_stay && paths.any(|(lsp, branch)| would_move(lsp, branch))
            }
            // A pair may still be tried one LSP at a time.
            Err(failure) => !failure.is_breakdown() && (lsps.len() == 1 || all_may_stay),
        };
        if !must_wait {
            return false;
        }

        for &key in &job.keys {
            self.removal_guard.cancel(key);
            self.edit(key, |pce, _, delegation| {
                delegation.state = state.clone();
                pce.retry_later(now, key, delegation);
            });
        }
        true
    }

    /// Returns what the path `branch` achieves for the disjoint group of `lsp` (RFC 8800 §5.2).
    fn achieved(&self, job: &Job, lsp: &StatefulLsp, branch: &Branch) -> Achieved {
        if let Some(separation) = &job.separation {
            return Achieved { diversity: separation.achieved(branch), is_shortest: false };
        }
        if job.keys.len() == 2 {
            return Achieved { diversity: achieved_by_pair(branch.overlap), is_shortest: false };
        }

        // The LSP was computed without regard to the others. Its diversity is known once they have avoided this path.
        let same_path = lsp.placed().filter(|placed| *placed.path.hops == branch.hops);
        let known_diversity = same_path.map(|placed| placed.achieved.diversity);
        Achieved {
            diversity: self.steered_diversity(lsp).or(known_diversity).unwrap_or_default(),
            is_shortest: lsp.delegation.as_ref().is_some_and(|delegation| delegation.steering.is_none()),
        }
    }

    /// Returns the diversity of the LSP's group, if the operator has steered all its members as one pair.
    fn steered_diversity(&self, lsp: &StatefulLsp) -> Option<Diversity> {
        let group = &lsp.membership.as_ref()?.group;
        let mut diversities = Vec::new();
        for member in self.lsps.members(group) {
            let steering = member.delegation.as_ref()?.steering.as_ref()?;
            diversities.push(steering.diversity);
        }
        diversities.into_iter().all_equal_value().ok()
    }

    /// Sends `path` to the router if that is needed, and records it as the LSP's path. If the LSP keeps its present
    /// path instead, `path` is discarded.
    fn apply_path(&mut self, now: Duration, lsp: &StatefulLsp, delegation: &mut Delegation, mut path: Placement) {
        // The router is told only about what it asked for.
        let membership = lsp.membership.as_deref();
        path.achieved.diversity &= membership.map(|member| member.diversity).unwrap_or_default();
        path.achieved.is_shortest &= membership.is_some_and(|member| member.goes_first);

        match decide_update(now, lsp, delegation, &path) {
            UpdateDecision::AlreadySent => {}
            UpdateDecision::AlreadyInUse => {
                delegation.state = DelegationState::InPlace;
                if path.is_detour() {
                    self.retry_later(now, lsp.key, delegation);
                } else {
                    delegation.retries = 0;
                }
            }
            UpdateDecision::KeepPresentPath => {
                delegation.state = DelegationState::Kept(avoided_failure(&path).into());
                self.retry_later(now, lsp.key, delegation);
                return;
            }
            UpdateDecision::Send => {
                self.send_update(now, lsp, delegation, Some(&path));
                delegation.state = DelegationState::Updating;
                self.reopt_queue.set_timer(lsp.key, &mut delegation.due, Some(now + CONFIRMATION_TIMEOUT));
            }
        }
        delegation.placed = Some(path);
        delegation.has_changed_link = false;
    }

    /// Sends a PCUpd. Without a `path` it has an empty ERO, which takes the LSP down.
    pub(super) fn send_update(
        &mut self,
        now: Duration,
        lsp: &StatefulLsp,
        delegation: &mut Delegation,
        path: Option<&Placement>,
    ) {
        let srp = self.next_srp();
        let Some(constraints) = &delegation.constraints else { return };
        self.send(now, lsp.key.conn, &stateful::update(srp, lsp, constraints, path));

        delegation.update = Some((srp, now));
        delegation.is_resized = false;
        delegation.is_path_removed = path.is_none();
    }

    /// Updates the LSPs that depend on one LSP of a finished `job`. `old` is that LSP as it was before the job.
    pub(super) fn update_dependants(&mut self, now: Duration, old: &StatefulLsp, job: &Job) {
        let Some(new) = self.lsps.get(old.key) else { return };
        let has_moved = !new.hops().eq(old.hops());
        let diversity = new.placed().map(|placed| placed.achieved.diversity).unwrap_or_default();
        let displaced = if has_moved { self.displaced_by(new, job) } else { Vec::new() };
        let fixed_partners = self.fixed_partners(new);

        // The bandwidth of the old path is free now.
        if has_moved && old.bandwidth.is_some() && old.hops().next().is_some() {
            self.reopt_queue.open_batch(now);
        }
        for key in displaced {
            self.enqueue(Urgency::Now, key);
        }
        for key in fixed_partners {
            self.edit(key, |pce, lsp, delegation| pce.update_diversity(now, lsp, delegation, diversity));
        }
    }

    /// Returns the LSPs that may have to move because `moved` has: those that it may preempt, and those that avoid it.
    fn displaced_by(&self, moved: &StatefulLsp, job: &Job) -> Vec<LspKey> {
        let mut displaced = Vec::new();
        if let Some(constraints) = moved.constraints() {
            displaced = self.lsps.preempted_by(moved, constraints.request.priority);
        }

        for member in self.lsps.group_of(moved) {
            let avoids_it = !is_fixed(member) && (is_fixed(moved) || member.key > moved.key);
            if avoids_it && !job.keys.contains(&member.key) {
                displaced.push(member.key);
            }
        }
        displaced
    }

    /// Returns the fixed members of the group, if `lsp` is the first member that avoids them. They share its diversity.
    fn fixed_partners(&self, lsp: &StatefulLsp) -> Vec<LspKey> {
        let first_free = self.lsps.group_of(lsp).find(|member| !is_fixed(member));
        if first_free.is_none_or(|first| first.key != lsp.key) {
            return Vec::new();
        }
        self.lsps.group_of(lsp).filter(|member| is_fixed(member)).map(|member| member.key).collect()
    }

    /// Tells the router about a new `diversity` of an LSP whose path stays the same.
    fn update_diversity(
        &mut self,
        now: Duration,
        lsp: &StatefulLsp,
        delegation: &mut Delegation,
        diversity: Diversity,
    ) {
        if !matches!(delegation.state, DelegationState::Updating | DelegationState::InPlace) {
            return;
        }
        let Some(mut path) = delegation.placed.clone() else { return };
        path.achieved.diversity = diversity;

        // The path was not computed again, so a change that has affected it is still to be handled.
        let is_hit = delegation.has_changed_link;
        self.apply_path(now, lsp, delegation, path);
        delegation.has_changed_link = is_hit;
    }
}
