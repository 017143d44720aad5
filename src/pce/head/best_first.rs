//! The cheapest valid answer to a query whose constraints are all mandatory: a best-first search over its plans.
//!
//! A plan whose answer has a conflict, breaks a bound or needs too many labels is replaced by stricter plans. Every
//! valid answer to it suits one of those, and none can beat the rejected answer, whose score is thus their lower bound.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::candidates::Candidates;
use super::conflicts::{conceded_overlap, plans_without_branch, resolve_conflict};
use super::outcome::{BestAnswers, SearchFailure, SearchOutcome};
use super::plans::plans;
use super::rounds::RoundSearch;
use crate::cspf::{Bounds, PathScore, Sets};
use crate::ids::DomainId;
use crate::pce::event::{Purpose, SequenceOutcome};
use crate::pce::model::query::Query;
use crate::pce::model::reply::{Branch, Failure};
use crate::pcep::{Cause, UnprovenReasons};

/// Where the domains cannot limit the labels themselves, this many paths with too many labels are replaced.
const MAX_DETOURS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Want {
    Best,
    /// The first valid answer is enough.
    Any,
}

/// A round that is still to be run.
struct PlannedRound {
    plan: Query,
    purpose: Purpose,
    /// No answer to it is better.
    bound: PathScore,
    /// Among plans of one bound, the deepest goes first.
    depth: usize,
}

/// The order in which the planned rounds are run.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RoundPriority {
    bound: PathScore,
    depth: Reverse<usize>,
    /// An index into [`BestFirstState::planned`].
    index: usize,
}

/// Why an answer is not valid, and the plans to try instead.
struct Objection {
    purpose: Purpose,
    stricter: Vec<Query>,
}

struct BestFirstState {
    want: Want,
    /// How many answers of equal cost to keep.
    keep: usize,
    queue: BinaryHeap<Reverse<RoundPriority>>,
    /// Each is taken out when its turn comes.
    planned: Vec<Option<PlannedRound>>,
    best: Option<BestAnswers>,
    /// The failure to report if there is no answer.
    failed: Option<SearchFailure>,
    detours: usize,
}

impl BestFirstState {
    fn new(want: Want, keep: usize) -> Self {
        Self { want, keep, queue: BinaryHeap::new(), planned: Vec::new(), best: None, failed: None, detours: 0 }
    }

    fn push(&mut self, planned: PlannedRound) {
        let priority = RoundPriority { bound: planned.bound, depth: Reverse(planned.depth), index: self.planned.len() };
        self.queue.push(Reverse(priority));
        self.planned.push(Some(planned));
    }

    fn pop(&mut self) -> Option<PlannedRound> {
        let Reverse(first) = self.queue.pop()?;
        self.planned[first.index].take()
    }

    /// Returns whether an answer that scores `bound` or more would be useless.
    fn rules_out(&self, bound: PathScore) -> bool {
        self.best.as_ref().is_some_and(|best| self.want == Want::Any || best.rules_out(bound, self.keep))
    }

    /// Returns whether a sequence with this lower bound is useless, or can wait until a queued plan has been run.
    fn can_postpone(&self, bound: PathScore) -> bool {
        self.rules_out(bound) || self.queue.peek().is_some_and(|Reverse(first)| first.bound <= bound)
    }

    /// Keeps the first failure. But a broken chain may have hidden the best path, so it replaces a NO-PATH.
    fn record_failure(&mut self, mut failure: Failure, planned: &PlannedRound, round: usize) {
        let is_broken = !failure.is_no_path();
        let replaces_known = self.failed.as_ref().is_none_or(|known| is_broken && known.failure.is_no_path());
        if !replaces_known {
            return;
        }

        // An exclusion that the search added is not the requester's fault. The conflict behind it is the cause.
        if planned.purpose == Purpose::Conflict && !is_broken {
            failure = Failure::no_path(Cause::Conflict, None);
        }
        failure.sequence = planned.plan.first().domains();
        self.failed = Some(SearchFailure { failure, round: Some(round) });
    }

    /// Records a plan that is not run, because one of its PCEs did not answer an earlier round.
    fn record_timeout(&mut self, failure: Failure) {
        if self.failed.as_ref().is_none_or(|known| known.failure.is_no_path()) {
            self.failed = Some(SearchFailure::without_round(failure));
        }
    }

    /// That a path has too many labels is more informative than that some other plan has no path.
    fn record_too_many_labels(&mut self, sequence: Vec<DomainId>, round: usize) {
        let failure = Failure { sequence, ..Failure::no_path(Cause::LabelDepth, None) };
        if self.failed.as_ref().is_none_or(|known| known.failure.is_no_path() && known.failure.cause != failure.cause) {
            self.failed = Some(SearchFailure { failure, round: Some(round) });
        }
    }

    fn into_outcome(self) -> SearchOutcome {
        match (self.best, self.failed) {
            (Some(best), _) => Ok(best),
            (None, Some(failed)) => Err(failed),
            (None, None) => {
                let cause = if self.planned.is_empty() { Cause::NoSequence } else { Cause::Conflict };
                Err(SearchFailure::without_round(Failure::no_path(cause, None)))
            }
        }
    }
}

impl RoundSearch {
    /// Searches the plans of the `listed` sequences, and then of those that the survey produces, if there is one.
    pub async fn best_of(
        &mut self,
        query: &Query,
        mut listed: Option<Vec<Vec<DomainId>>>,
        candidates: &mut Candidates,
        purpose: Purpose,
        want: Want,
    ) -> SearchOutcome {
        let mut state = BestFirstState::new(want, query.first().keep.into());
        loop {
            // The survey is advanced only while its next sequence could beat everything that is queued.
            if let Some(sequences) = listed.take() {
                self.enqueue_sequences(query, sequences, PathScore::default(), purpose, &mut state)?;
            } else if let Some(next) =
                candidates.next(|bound| state.can_postpone(bound), &mut self.unproven_reasons).await
            {
                self.enqueue_sequences(query, vec![next.domains], next.bound, purpose, &mut state)?;
            }

            let Some(planned) = state.pop() else { break };
            if state.rules_out(planned.bound) || self.must_stop() {
                break;
            }

            let sequence = planned.plan.first().domains();
            // A PCE that has timed out once is not waited for again.
            if let Some(timeout) = self.earlier_timeout(&planned.plan) {
                candidates.record_failure(&sequence, &timeout);
                state.record_timeout(timeout);
                continue;
            }

            // Every round of an explanation is reported as such, whatever it is for.
            let reported_purpose = if purpose == Purpose::Blame { purpose } else { planned.purpose };
            let round = self.rounds_run;
            match self.round(planned.plan.clone(), reported_purpose).await {
                Ok(tree) => self.take_answers(query, &planned, tree.sets, &mut state, candidates),
                Err(failure) => {
                    self.record_broken_chain(&failure);
                    candidates.record_failure(&sequence, &failure);
                    state.record_failure(failure, &planned, round);
                }
            }
        }
        state.into_outcome()
    }

    fn enqueue_sequences(
        &mut self,
        query: &Query,
        sequences: Vec<Vec<DomainId>>,
        bound: PathScore,
        purpose: Purpose,
        state: &mut BestFirstState,
    ) -> Result<(), SearchFailure> {
        let plans = plans(query, sequences, 0, &self.directory, &mut self.unproven_reasons);
        for plan in plans.map_err(SearchFailure::without_round)? {
            state.push(PlannedRound { plan: without_expensive_limits(plan), purpose, bound, depth: 0 });
        }
        Ok(())
    }

    /// Takes the `sets` of the round just run as answers. At the first that is not valid, it queues stricter plans and
    /// stops.
    fn take_answers(
        &mut self,
        query: &Query,
        planned: &PlannedRound,
        sets: Sets<Branch>,
        state: &mut BestFirstState,
        candidates: &mut Candidates,
    ) {
        let plan = &planned.plan;
        // The count already includes the round that gave these sets.
        let round = self.rounds_run - 1;
        let sequence = plan.first().domains();
        let unlisted = unlisted_ties(plan, sets.len());

        // Of several paths of one cost, those with few enough labels are preferred.
        let (fitting, too_deep): (Vec<_>, Vec<_>) =
            sets.into_sets().partition(|set| path_with_too_many_labels(query, set).is_none());
        let sets = if fitting.is_empty() { too_deep } else { fitting };

        for mut set in sets {
            let rank = set.iter().map(|branch| branch.totals.rank(query.first().objective)).sum();
            // The overlap is that of the whole set, so it is read from one branch and is not summed.
            let score = PathScore { overlap: set[0].overlap + conceded_overlap(plan), rank };
            if let Some(objection) = self.objection(query, plan, &set) {
                if objection.purpose == Purpose::Depth {
                    state.record_too_many_labels(sequence, round);
                }
                self.enqueue_stricter(objection, planned, score, state);
                return;
            }

            for branch in &mut set {
                branch.sequence = sequence.clone();
                branch.risks = Vec::new();
                branch.overlap = score.overlap;
            }
            candidates.record(&sequence, SequenceOutcome::Costs(rank.cost()));
            let found = BestAnswers { score, sets: vec![set], round, unlisted };
            state.best = Some(BestAnswers::merge(state.best.take(), found, state.keep));
        }
    }

    /// Queues the plans that replace `parent`, whose rejected answer scored `bound`.
    fn enqueue_stricter(
        &mut self,
        Objection { purpose, stricter }: Objection,
        parent: &PlannedRound,
        bound: PathScore,
        state: &mut BestFirstState,
    ) {
        if purpose == Purpose::Depth {
            if stricter.len() > 1 {
                state.detours += 1;
            }
            if state.detours > MAX_DETOURS {
                self.unproven_reasons |= UnprovenReasons::LABEL_DEPTH;
                return;
            }
        } else if stricter.is_empty() {
            self.unproven_reasons |= UnprovenReasons::UNUSABLE;
        }

        // Most tests for an unreported SRLG change nothing, so among equal bounds the search must go deep.
        let has_unreported_srlgs = self.srlgs_unreported_from(&parent.plan).is_some();
        let depth = if has_unreported_srlgs { parent.depth + 1 } else { parent.depth };
        for plan in stricter {
            state.push(PlannedRound { plan, purpose, bound, depth });
        }
    }

    /// Returns why `set`, which answers `plan`, is not a valid answer to `query`, and the stricter plans to try
    /// instead. Returns `None` if it is valid.
    fn objection(&self, query: &Query, plan: &Query, set: &[Branch]) -> Option<Objection> {
        // The answer may break a bound that the plan left out.
        for ((requested, planned), branch) in query.requests.iter().zip(&plan.requests).zip(set) {
            if requested.bounds != planned.bounds && !requested.bounds.admit(&branch.totals) {
                return Some(Objection { purpose: Purpose::Bounds, stricter: vec![with_bounds_of(query, plan)] });
            }
        }

        // Two paths that look alike only because their bounds were left out are not interchangeable.
        let mut plan = Cow::Borrowed(plan);
        if plan.is_symmetric() {
            let bounded = with_bounds_of(query, &plan);
            if !bounded.is_symmetric() {
                plan = Cow::Owned(bounded);
            }
        }

        if let Some(stricter) = resolve_conflict(&plan, set, self.srlgs_unreported_from(&plan), &self.directory) {
            return Some(Objection { purpose: Purpose::Conflict, stricter });
        }

        // For too many labels, the domains are given the limit if they can apply it and have not had it yet.
        let path = path_with_too_many_labels(query, set)?;
        let stricter = match query.depth_to_fit() {
            Some(depth) if plan.first().depth.is_none() => {
                let mut limited = plan.into_owned();
                limited.requests[0].depth = Some(depth);
                vec![limited]
            }
            _ => plans_without_branch(&plan, path, &set[path], &self.directory),
        };
        Some(Objection { purpose: Purpose::Depth, stricter })
    }
}

/// Returns why a round that found this many `answers` may have left out others of the same cost, if those are wanted.
fn unlisted_ties(plan: &Query, answers: usize) -> UnprovenReasons {
    let keep = usize::from(plan.first().keep);
    let mut reasons = UnprovenReasons::empty();
    if keep > 1 {
        reasons.set(UnprovenReasons::ECMP_LIMIT, answers >= keep);
        // A domain that limits the labels itself keeps one branch for each number of labels.
        reasons.set(UnprovenReasons::LABEL_DEPTH, plan.depth_to_fit().is_some());
    }
    reasons
}

/// Returns the index of the first path that has more labels than its router can impose.
fn path_with_too_many_labels(query: &Query, set: &[Branch]) -> Option<usize> {
    let mut paths = set.iter().zip(&query.requests);
    paths.position(|(branch, request)| request.depth.is_some_and(|depth| branch.labels.len() > depth.into()))
}

/// A pair's bounds and a path's limit on labels are expensive to compute with, and the best answer without them often
/// meets them anyway. So the first round leaves them out.
fn without_expensive_limits(mut plan: Query) -> Query {
    if plan.depth_to_fit().is_some() {
        plan.requests[0].depth = None;
    }
    if plan.requests.len() > 1 {
        for request in &mut plan.requests {
            request.bounds = Bounds::default();
        }
    }
    plan
}

/// Returns `plan` with the bounds of `query` restored.
fn with_bounds_of(query: &Query, plan: &Query) -> Query {
    let mut bounded = plan.clone();
    for (planned, requested) in bounded.requests.iter_mut().zip(&query.requests) {
        planned.bounds = requested.bounds;
    }
    bounded
}
