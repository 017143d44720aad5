//! What the chain's answer means for a delegated LSP. A path that works is never given up on a guess.

use std::time::Duration;

use itertools::Itertools;

use super::delegation::{Job, is_fixed};
use super::groups::achieved_by_pair;
use super::removal_guard::Removal;
use super::reopt_queue::{REFRESH, Urgency};
use super::state::StatefulPce;
use crate::pce::model::known_path::KnownPath;
use crate::pce::model::lsp::{Delegation, Lsp, LspKey, Placement, Standing};
use crate::pce::model::query::{Constraint, PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply, Signal};
use crate::pce::wire::stateful;
use crate::pcep::association::Achieved;
use crate::pcep::{Cause, Diversity, ErrorCode, PathSetup, Subobject, UnprovenReasons};

/// For the router to report a path that it was sent.
const PATIENCE: Duration = Duration::from_secs(15);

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

/// The failure that a detour goes round.
fn gone_round(path: &Placement) -> Failure {
    let broken =
        path.unproven_domains.iter().find(|other| other.unproven_reasons.contains(UnprovenReasons::BROKEN_CHAIN));
    let cause = match broken.map_or(path.unproven_reasons, |other| other.unproven_reasons) {
        unproven_reasons if unproven_reasons.contains(UnprovenReasons::PCE_SILENT) => Cause::PceSilent,
        unproven_reasons if unproven_reasons.contains(UnprovenReasons::PCE_REFUSED) => Cause::BrpcRefused,
        unproven_reasons if unproven_reasons.contains(UnprovenReasons::PCE_BUSY) => Cause::Overloaded,
        unproven_reasons if unproven_reasons.contains(UnprovenReasons::PCE_DOWN) => Cause::PceDown,
        _ => Cause::BadReply,
    };
    Failure::no_path(cause, broken.map(|other| other.domain))
}

/// What an LSP is left waiting for, if `reply` rests on a topology that is stale or may be incomplete.
fn awaited_topology(reply: &Reply) -> Option<Standing> {
    if !reply.unproven_reasons.contains(UnprovenReasons::UNCONFIRMED_TOPOLOGY) {
        return None;
    }
    let culprit = reply
        .unproven_domains
        .iter()
        .find(|other| other.unproven_reasons.contains(UnprovenReasons::UNCONFIRMED_TOPOLOGY));
    Some(Standing::AwaitingTopology(culprit.map(|other| other.domain)))
}

impl StatefulPce<'_> {
    pub fn take_paths(&mut self, now: Duration, job: &Job, query: &Query, reply: &Reply) {
        self.reopt_queue.finished(&job.keys);
        // What was asked has changed meanwhile.
        if job
            .keys
            .iter()
            .any(|&key| self.reopt_queue.is_queued(key) || self.lsps.get(key).and_then(Lsp::intent).is_none())
        {
            return job.keys.iter().for_each(|&key| self.enqueue(Urgency::Now, key));
        }
        if self.waits_for_topology(now, job, reply) {
            return;
        }
        let set = match &reply.answer {
            Ok(tree) => tree.sets.iter().next().unwrap_or_default(),
            Err(failure) => return self.take_failure(now, job, query, failure.clone(), reply.unproven_reasons),
        };
        let before = job.keys.iter().filter_map(|&key| self.lsps.get(key).cloned()).collect_vec();
        for ((old, branch), request) in before.iter().zip(set).zip(&query.requests) {
            let achieved = match (&job.separation, &job.keys[..]) {
                (Some(separation), _) => Achieved { diversity: separation.achieved(branch), is_shortest: false },
                (None, [_, _]) => Achieved { diversity: achieved_by_pair(branch.overlap), is_shortest: false },
                (None, _) => {
                    // The members that keep off it tell how far they do.
                    let known = old
                        .placed()
                        .filter(|placed| *placed.path.hops == branch.hops)
                        .map(|placed| placed.achieved.diversity);
                    Achieved {
                        diversity: self.steered_apart(old).or(known).unwrap_or_default(),
                        is_shortest: old.delegation.as_ref().is_some_and(|own| own.steering.is_none()),
                    }
                }
            };
            self.removal_guard.cancel(old.key);
            self.edit(old.key, |pce, lsp, own| {
                pce.offer(now, lsp, own, placement(branch, request, achieved, reply));
                own.must_move &= matches!(own.standing, Standing::Kept(_));
            });
        }
        before.iter().for_each(|old| self.follow_up(now, old, job));
    }

    /// Leaves the LSPs of `job` as they are, and returns true, if the answer would move them only because the topology
    /// is not current. Such a topology can show that a path has failed, but not that another is better or that none exists.
    fn waits_for_topology(&mut self, now: Duration, job: &Job, reply: &Reply) -> bool {
        let Some(standing) = awaited_topology(reply) else { return false };
        let lsps = job.keys.iter().filter_map(|&key| self.lsps.get(key)).collect_vec();

        let must_wait = match &reply.answer {
            Ok(tree) => {
                let mut moves = false;
                for (lsp, branch) in lsps.iter().zip(tree.sets.members()) {
                    let route = ero(branch, lsp.intent().map(|intent| intent.request.setup).unwrap_or_default());
                    moves |= !lsp.has_route(&route) && lsp.placed().is_none_or(|placed| placed.route != route);
                }
                moves && lsps.iter().all(|lsp| lsp.may_stay())
            }
            // A pair may still be tried one at a time.
            Err(failure) => !failure.is_breakdown() && (lsps.len() == 1 || lsps.iter().all(|lsp| lsp.may_stay())),
        };
        if !must_wait {
            return false;
        }

        for &key in &job.keys {
            self.removal_guard.cancel(key);
            self.edit(key, |pce, _, own| {
                own.standing = standing.clone();
                pce.retry_later(now, key, own);
            });
        }
        true
    }

    /// The diversity of a pair that the operator has placed as a whole.
    fn steered_apart(&self, lsp: &Lsp) -> Option<Diversity> {
        let steering = |member: &Lsp| Some(member.delegation.as_ref()?.steering.as_ref()?.diversity);
        self.lsps.members(&lsp.membership.as_ref()?.group).map(steering).all_equal_value().ok()?
    }

    fn offer(&mut self, now: Duration, lsp: &Lsp, own: &mut Delegation, mut path: Placement) {
        let asked = lsp.membership.as_deref();
        path.achieved.diversity &= asked.map(|member| member.diversity).unwrap_or_default();
        path.achieved.is_shortest &= asked.is_some_and(|member| member.goes_first);
        let told = own.placed.as_ref().map(|placed| placed.achieved).unwrap_or_default();
        let is_news = told != path.achieved || own.is_resized || own.is_path_removed;
        let was_sent = own.placed.as_ref().is_some_and(|placed| placed.route == path.route);
        let is_recent = own.update.is_some_and(|(_, at)| now < at + REFRESH / 2);
        let is_detour = path.is_detour();
        match own.standing {
            Standing::Updating | Standing::Unconfirmed | Standing::Refused(_) if was_sent && is_recent && !is_news => {}
            _ if lsp.has_route(&path.route)
                && !is_news
                && !matches!(own.standing, Standing::Updating | Standing::Refused(_)) =>
            {
                own.standing = Standing::InPlace;
            }
            _ if is_detour && !own.is_hit && lsp.has_path() && !lsp.has_route(&path.route) => {
                own.standing = Standing::Kept(gone_round(&path).into());
                return self.retry_later(now, lsp.key, own);
            }
            _ => {
                self.send_update(now, lsp, own, Some(&path));
                own.standing = Standing::Updating;
                self.reopt_queue.set_timer(lsp.key, &mut own.due, Some(now + PATIENCE));
            }
        }
        (own.placed, own.is_hit) = (Some(path), false);
        match own.standing {
            Standing::InPlace if is_detour => self.retry_later(now, lsp.key, own),
            Standing::InPlace => own.retries = 0,
            _ => {}
        }
    }

    fn send_update(&mut self, now: Duration, lsp: &Lsp, own: &mut Delegation, path: Option<&Placement>) {
        let (srp, Some(intent)) = (self.next_srp(), &own.intent) else { return };
        self.say(now, lsp.key.conn, &stateful::update(srp, lsp, intent, path));
        own.update = Some((srp, now));
        own.is_resized = false;
        own.is_path_removed = path.is_none();
    }

    /// Tells those that depend on an LSP, which was `old` before the `job`.
    fn follow_up(&mut self, now: Duration, old: &Lsp, job: &Job) {
        let Some(new) = self.lsps.get(old.key) else { return };
        let members = new.membership.iter().flat_map(|member| self.lsps.members(&member.group));
        let (fixed, free): (Vec<&Lsp>, Vec<&Lsp>) = members.partition(|other| is_fixed(other));
        let (has_moved, diversity) = (!new.hops().eq(old.hops()), new.placed().map(|placed| placed.achieved.diversity));
        let mut woken = new
            .intent()
            .filter(|_| has_moved)
            .map(|intent| self.lsps.preempted_by(new, intent.request.priority))
            .unwrap_or_default();
        let later = free
            .iter()
            .map(|other| other.key)
            .filter(|key| !job.keys.contains(key) && (is_fixed(new) || *key > old.key));
        woken.extend(later.filter(|_| has_moved));
        let leaders = fixed
            .iter()
            .map(|other| other.key)
            .filter(|_| free.first().is_some_and(|first| first.key == old.key))
            .collect_vec();
        if has_moved && old.bandwidth.is_some() && old.hops().next().is_some() {
            self.reopt_queue.stir(now);
        }
        woken.into_iter().for_each(|key| self.enqueue(Urgency::Now, key));
        for key in leaders {
            self.edit(key, |pce, lsp, own| {
                let Some(mut path) =
                    own.placed.clone().filter(|_| matches!(own.standing, Standing::Updating | Standing::InPlace))
                else {
                    return;
                };
                path.achieved.diversity = diversity.unwrap_or_default();
                let is_hit = own.is_hit;
                pce.offer(now, lsp, own, path);
                own.is_hit = is_hit;
            });
        }
    }

    fn take_failure(
        &mut self,
        now: Duration,
        job: &Job,
        query: &Query,
        mut failure: Failure,
        unproven_reasons: UnprovenReasons,
    ) {
        job.separation.iter().for_each(|separation| separation.restate(query.first(), &mut failure));
        let is_steered = |key: LspKey| {
            self.lsps.get(key).and_then(|lsp| lsp.delegation.as_ref()).is_some_and(|own| own.steering.is_some())
        };
        let is_no_pair = failure.is_no_path()
            || failure.cause == Some(Cause::UnknownEnd)
            || failure.signal == Signal::Error(ErrorCode::UNSUPPORTED_CAPABILITY);
        match job.keys[..] {
            [key] if failure.is_no_path() && is_steered(key) => {
                self.steer(key, None);
                return self.edit(key, |_, _, own| own.has_lost_steering = true);
            }
            // The first may still have a path, and the second one through other domains.
            [first, second] if is_no_pair => {
                self.edit(first, |_, _, own| own.leads = true);
                return [first, second].into_iter().for_each(|key| self.enqueue(Urgency::Now, key));
            }
            _ => {}
        }
        for &key in &job.keys {
            let Some(old) = self.lsps.get(key).cloned() else { continue };
            self.edit(key, |pce, lsp, own| pce.do_without(now, lsp, own, &failure, unproven_reasons));
            self.follow_up(now, &old, job);
        }
    }

    /// Only a proof that there is no path takes an LSP's away, and only once the guard allows that.
    fn do_without(
        &mut self,
        now: Duration,
        lsp: &Lsp,
        own: &mut Delegation,
        failure: &Failure,
        unproven_reasons: UnprovenReasons,
    ) {
        // An update that is on its way gives it a path too.
        let has_path = (lsp.has_path() || own.placed.is_some()) && !own.is_path_removed;
        let is_proven = failure.is_no_path() && unproven_reasons.is_empty();
        let no_path = Standing::NoPath(failure.clone().into());

        let standing = if is_proven && has_path {
            match self.removal_guard.request(now, lsp.key) {
                Removal::Counting => return,
                Removal::Held { hold, .. } => Standing::OnHold(failure.clone().into(), hold),
                Removal::Allowed => {
                    own.placed = None;
                    self.send_update(now, lsp, own, None);
                    no_path
                }
            }
        } else {
            self.removal_guard.cancel(lsp.key);
            if is_proven {
                own.placed = None;
            }
            if has_path || failure.is_breakdown() { Standing::Kept(failure.clone().into()) } else { no_path }
        };

        // RFC 8800 §5.6.
        if is_proven && own.standing == Standing::Waiting && failure.blame.contains(&Constraint::Diversity) {
            self.say_error(now, lsp.key.conn, ErrorCode::CANNOT_JOIN);
        }
        own.standing = standing;
        if !failure.is_no_path() {
            self.retry_later(now, lsp.key, own);
        }
    }
}
