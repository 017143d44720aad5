//! The cheapest valid answer to a query whose constraints are all mandatory: best first over its plans. A plan whose answer
//! has a conflict, breaks a bound or needs too many labels gives way to stricter ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::candidates::Candidates;
use super::conflicts::{conceded, other_ways, ways_out};
use super::plans::plans;
use super::search::RoundSearch;
use crate::cspf::{Bounds, Score, Sets};
use crate::ids::DomainId;
use crate::pce::event::{Fate, Purpose};
use crate::pce::model::query::Query;
use crate::pce::model::reply::{Branch, Failure};
use crate::pcep::{Cause, UnprovenReasons};

/// Where the domains cannot fit a stack themselves, so many paths that are too deep are left for others.
const MAX_DETOURS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Want {
    Best,
    /// The first valid answer will do.
    Any,
}

/// The best answers so far, all of one cost, and the round of the first.
pub struct Best {
    score: Score,
    pub sets: Vec<Vec<Branch>>,
    pub round: usize,
    /// Why there may be more answers of this cost than `sets` holds.
    pub unlisted: UnprovenReasons,
}

/// The best answers or else the most telling failure, with its round if it had one.
pub type Outcome = Result<Best, (Failure, Option<usize>)>;

impl Best {
    /// Keeps the better of the two or, up to `keep`, both if they cost the same.
    pub fn merge(best: Option<Self>, other: Self, keep: usize) -> Self {
        match best {
            Some(mut best) if keep > 1 && best.score.rank.cost() == other.score.rank.cost() => {
                best.unlisted |= other.unlisted;
                for set in other.sets {
                    if best.sets.len() < keep && !best.sets.iter().any(|known| known[0].hops == set[0].hops) {
                        best.sets.push(set);
                    }
                }
                best
            }
            Some(best) if best.score <= other.score => best,
            _ => other,
        }
    }

    fn rules_out(&self, bound: Score, keep: usize) -> bool {
        if keep > 1 { self.score.rank.cost() < bound.rank.cost() } else { self.score <= bound }
    }
}

/// A round that is still to be run.
struct Planned {
    plan: Query,
    purpose: Purpose,
    /// No answer to it is better.
    bound: Score,
    /// Among plans of one bound, the deepest goes first.
    depth: usize,
}

/// How far the search has come.
#[derive(Default)]
struct Progress {
    /// Each with its place in `planned`.
    queue: BinaryHeap<Reverse<(Score, Reverse<usize>, usize)>>,
    planned: Vec<Option<Planned>>,
    best: Option<Best>,
    failed: Option<(Failure, Option<usize>)>,
    detours: usize,
}

impl Progress {
    fn push(&mut self, planned: Planned) {
        self.queue.push(Reverse((planned.bound, Reverse(planned.depth), self.planned.len())));
        self.planned.push(Some(planned));
    }

    fn pop(&mut self) -> Option<Planned> {
        let Reverse((.., at)) = self.queue.pop()?;
        self.planned[at].take()
    }

    fn has_plan_within(&self, bound: Score) -> bool {
        self.queue.peek().is_some_and(|&Reverse((first, ..))| first <= bound)
    }

    fn rules_out(&self, bound: Score, want: Want, keep: usize) -> bool {
        self.best.as_ref().is_some_and(|best| want == Want::Any || best.rules_out(bound, keep))
    }

    /// A broken chain may have hidden the best path, so it is the failure to report.
    fn note_failure(&mut self, failure: Failure, planned: &Planned, round: usize) {
        let is_broken = !failure.is_no_path();
        if self.failed.as_ref().is_none_or(|(known, _)| is_broken && known.is_no_path()) {
            let is_conflict = planned.purpose == Purpose::Conflict && !is_broken;
            let failure = if is_conflict { Failure::no_path(Cause::Conflict, None) } else { failure };
            self.failed = Some((Failure { sequence: planned.plan.first().domains(), ..failure }, Some(round)));
        }
    }

    /// The same for a plan that is not run, because one of its PCEs did not answer an earlier round.
    fn note_silent(&mut self, failure: Failure) {
        if self.failed.as_ref().is_none_or(|(known, _)| known.is_no_path()) {
            self.failed = Some((failure, None));
        }
    }

    /// That a path has too many labels says more than that some other plan has none.
    fn note_too_deep(&mut self, sequence: Vec<DomainId>, round: usize) {
        let failure = Failure { sequence, ..Failure::no_path(Cause::LabelDepth, None) };
        if self.failed.as_ref().is_none_or(|(known, _)| known.is_no_path() && known.cause != failure.cause) {
            self.failed = Some((failure, Some(round)));
        }
    }

    fn outcome(self) -> Outcome {
        let cause = if self.planned.is_empty() { Cause::NoSequence } else { Cause::Conflict };
        self.best.ok_or_else(|| self.failed.unwrap_or_else(|| (Failure::no_path(cause, None), None)))
    }
}

impl RoundSearch {
    /// Over the plans of the `listed` sequences, and then of those that the survey gives, if there is one.
    pub async fn best_of(
        &mut self,
        query: &Query,
        listed: Option<Vec<Vec<DomainId>>>,
        candidates: &mut Candidates,
        purpose: Purpose,
        want: Want,
    ) -> Outcome {
        let (keep, mut progress) = (usize::from(query.first().keep), Progress::default());
        let mut new = listed.map(|sequences| (Score::default(), sequences));
        loop {
            if new.is_none() {
                let is_needless =
                    |bound: Score| progress.rules_out(bound, want, keep) || progress.has_plan_within(bound);
                new = candidates
                    .next(is_needless, &mut self.unproven_reasons)
                    .await
                    .map(|(bound, sequence)| (bound, vec![sequence]));
            }
            if let Some((bound, sequences)) = new.take() {
                let plans = plans(query, sequences, 0, &self.directory, &mut self.unproven_reasons)
                    .map_err(|failure| (failure, None))?;
                for plan in plans {
                    progress.push(Planned { plan: without_dear_limits(plan), purpose, bound, depth: 0 });
                }
            }
            let next = progress.pop().filter(|next| !progress.rules_out(next.bound, want, keep) && !self.must_stop());
            let Some(planned) = next else { return progress.outcome() };
            let (round, sequence) = (self.rounds, planned.plan.first().domains());
            if let Some(dead) = self.dead_failure(&planned.plan) {
                candidates.note_failure(&sequence, &dead);
                progress.note_silent(dead);
                continue;
            }
            let why = if purpose == Purpose::Blame { purpose } else { planned.purpose };
            match self.round(planned.plan.clone(), why).await {
                Ok(tree) => self.judge(query, &planned, tree.sets, &mut progress, candidates),
                Err(failure) => {
                    self.note_detour(&failure);
                    candidates.note_failure(&sequence, &failure);
                    progress.note_failure(failure, &planned, round);
                }
            }
        }
    }

    /// Takes the `sets` of the round just run as answers, up to the first that will not do.
    fn judge(
        &mut self,
        query: &Query,
        planned: &Planned,
        sets: Sets<Branch>,
        progress: &mut Progress,
        candidates: &mut Candidates,
    ) {
        let (plan, round) = (&planned.plan, self.rounds - 1);
        let sequence = plan.first().domains();
        let unlisted = unlisted_ties(plan, sets.len());
        // Of several paths of one cost, those with few enough labels will do.
        let (fitting, deep): (Vec<_>, Vec<_>) = sets.into_sets().partition(|set| too_deep(query, set).is_none());
        for mut set in if fitting.is_empty() { deep } else { fitting } {
            let rank = set.iter().map(|branch| branch.totals.rank(query.first().objective)).sum();
            let score = Score { overlap: set[0].overlap + conceded(plan), rank };
            if let Some((mut stricter, purpose)) = self.objection(query, plan, &set) {
                if purpose == Purpose::Depth {
                    progress.note_too_deep(sequence, round);
                    progress.detours += usize::from(stricter.len() > 1);
                    if progress.detours > MAX_DETOURS {
                        self.unproven_reasons |= UnprovenReasons::LABEL_DEPTH;
                        stricter.clear();
                    }
                } else if stricter.is_empty() {
                    self.unproven_reasons |= UnprovenReasons::UNUSABLE;
                }
                // Most tests for an untold SRLG change nothing, so among equals the search must go deep.
                let depth = planned.depth + usize::from(self.unvouched_from(plan).is_some());
                return stricter
                    .into_iter()
                    .for_each(|plan| progress.push(Planned { plan, purpose, bound: score, depth }));
            }
            for branch in &mut set {
                (branch.sequence, branch.risks, branch.overlap) = (sequence.clone(), Vec::new(), score.overlap);
            }
            candidates.note(&sequence, Fate::Costs(rank.cost()));
            let found = Best { score, sets: vec![set], round, unlisted };
            progress.best = Some(Best::merge(progress.best.take(), found, query.first().keep.into()));
        }
    }

    /// The stricter plans to try if `set` will not do.
    fn objection(&self, query: &Query, plan: &Query, set: &[Branch]) -> Option<(Vec<Query>, Purpose)> {
        let bounded = || {
            let mut bounded = plan.clone();
            bounded.requests.iter_mut().zip(&query.requests).for_each(|(planned, asked)| planned.bounds = asked.bounds);
            bounded
        };
        let mut checked = query.requests.iter().zip(&plan.requests).zip(set);
        if checked
            .any(|((asked, planned), branch)| asked.bounds != planned.bounds && !asked.bounds.admit(&branch.totals))
        {
            return Some((vec![bounded()], Purpose::Bounds));
        }
        // Two paths that look alike only because their bounds were left out cannot trade places.
        let exact = plan.is_symmetric().then(bounded).filter(|exact| !exact.is_symmetric());
        let plan = exact.as_ref().unwrap_or(plan);
        let conflict = ways_out(plan, set, self.unvouched_from(plan), &self.directory);
        conflict.map(|stricter| (stricter, Purpose::Conflict)).or_else(|| {
            let at = too_deep(query, set)?;
            let stricter = match query.depth_to_fit().filter(|_| plan.first().depth.is_none()) {
                Some(depth) => {
                    let mut fitted = plan.clone();
                    fitted.requests[0].depth = Some(depth);
                    vec![fitted]
                }
                None => other_ways(plan, at, &set[at], &self.directory),
            };
            Some((stricter, Purpose::Depth))
        })
    }
}

/// Why a round that gave so many `answers` may have left out others of the same cost, if those are wanted.
fn unlisted_ties(plan: &Query, answers: usize) -> UnprovenReasons {
    let keep = usize::from(plan.first().keep);
    let mut unproven_reasons = UnprovenReasons::empty();
    if keep > 1 {
        unproven_reasons.set(UnprovenReasons::ECMP_LIMIT, answers >= keep);
        // A domain that fits the labels itself keeps one branch for each number of labels.
        unproven_reasons.set(UnprovenReasons::LABEL_DEPTH, plan.depth_to_fit().is_some());
    }
    unproven_reasons
}

/// The number of the first path that has more labels than its router can impose.
fn too_deep(query: &Query, set: &[Branch]) -> Option<usize> {
    set.iter()
        .zip(&query.requests)
        .position(|(branch, request)| request.depth.is_some_and(|depth| branch.labels.len() > depth.into()))
}

/// A pair's bounds and a path's limit on labels are dear to compute with, and the best answer without them often keeps
/// them anyway.
fn without_dear_limits(mut plan: Query) -> Query {
    if plan.depth_to_fit().is_some() {
        plan.requests[0].depth = None;
    }
    if plan.requests.len() > 1 {
        plan.requests.iter_mut().for_each(|request| request.bounds = Bounds::default());
    }
    plan
}
