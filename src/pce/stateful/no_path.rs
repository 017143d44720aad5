//! Acts on a computation that found no path for a delegated LSP. A path that works is never removed on a guess.

use std::time::Duration;

use super::jobs::Job;
use super::removal_guard::Removal;
use super::reopt_queue::Urgency;
use super::state::StatefulPce;
use crate::pce::model::lsp::{Delegation, DelegationState, LspKey, StatefulLsp};
use crate::pce::model::query::{Constraint, Query};
use crate::pce::model::reply::{Failure, Signal};
use crate::pcep::{Cause, ErrorCode, UnprovenReasons};

/// Whether two LSPs that failed as a pair may have paths when they are computed one after the other.
fn may_succeed_separately(failure: &Failure) -> bool {
    failure.is_no_path()
        || failure.cause == Some(Cause::UnknownEnd)
        || failure.signal == Signal::Error(ErrorCode::UNSUPPORTED_CAPABILITY)
}

impl StatefulPce<'_> {
    /// Acts on a job that found no path. Its LSPs are either computed again with fewer constraints, or record the
    /// failure.
    pub(super) fn handle_failure(
        &mut self,
        now: Duration,
        job: &Job,
        query: &Query,
        mut failure: Failure,
        unproven_reasons: UnprovenReasons,
    ) {
        if let Some(separation) = &job.separation {
            separation.restate(query.first(), &mut failure);
        }

        match job.keys[..] {
            // The path that the operator chose is gone, so the LSP takes its best path again.
            [key] if failure.is_no_path() && self.is_steered(key) => {
                self.steer(key, None);
                self.edit(key, |_, _, delegation| delegation.has_lost_steering = true);
            }
            // The first LSP may still have a path, and the second may have one through other domains.
            [first, second] if may_succeed_separately(&failure) => {
                self.edit(first, |_, _, delegation| delegation.leads = true);
                self.enqueue(Urgency::Now, first);
                self.enqueue(Urgency::Now, second);
            }
            _ => {
                for &key in &job.keys {
                    let Some(old) = self.lsps.get(key).cloned() else { continue };
                    self.edit(key, |pce, lsp, delegation| {
                        pce.apply_failure(now, lsp, delegation, &failure, unproven_reasons);
                    });
                    self.update_dependants(now, &old, job);
                }
            }
        }
    }

    fn is_steered(&self, key: LspKey) -> bool {
        let delegation = self.lsps.get(key).and_then(|lsp| lsp.delegation.as_ref());
        delegation.is_some_and(|delegation| delegation.steering.is_some())
    }

    /// Records the failure. The LSP loses its path only if it is proven that there is none, and the guard allows it.
    fn apply_failure(
        &mut self,
        now: Duration,
        lsp: &StatefulLsp,
        delegation: &mut Delegation,
        failure: &Failure,
        unproven_reasons: UnprovenReasons,
    ) {
        // An update that the router has not confirmed yet counts as a path too.
        let has_path = (lsp.has_path() || delegation.placed.is_some()) && !delegation.is_path_removed;
        let is_proven = failure.is_no_path() && unproven_reasons.is_empty();
        let no_path = DelegationState::NoPath(failure.clone().into());

        let state = if is_proven && has_path {
            match self.removal_guard.request(now, lsp.key) {
                // Nothing changes until the guard knows how many LSPs have lost their paths.
                Removal::Counting => return,
                Removal::Held { hold, .. } => DelegationState::OnHold(failure.clone().into(), hold),
                Removal::Allowed => {
                    delegation.placed = None;
                    self.send_update(now, lsp, delegation, None);
                    no_path
                }
            }
        } else {
            self.removal_guard.cancel(lsp.key);
            if is_proven {
                delegation.placed = None;
            }
            // The LSP is left as it is if it has a path, or if the computation did not run to its end.
            if has_path || failure.is_breakdown() { DelegationState::Kept(failure.clone().into()) } else { no_path }
        };

        // A new LSP that cannot be diverse from its group gets an error (RFC 8800 §5.6).
        if is_proven && delegation.state == DelegationState::Waiting && failure.blame.contains(&Constraint::Diversity) {
            self.send_error(now, lsp.key.conn, ErrorCode::CANNOT_JOIN);
        }

        delegation.state = state;
        if !failure.is_no_path() {
            self.retry_later(now, lsp.key, delegation);
        }
    }
}
