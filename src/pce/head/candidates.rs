//! The sequences of one query as the search tries them, and the result of each.

use std::sync::Arc;

use super::mailbox::Mailbox;
use super::sequences::MAX_SEQUENCES;
use super::survey::{RankedSequence, Survey};
use crate::cspf::{Cancel, Overlap, PathScore};
use crate::ids::DomainId;
use crate::pce::event::{Candidate, Choice, SequenceOutcome};
use crate::pce::model::query::Query;
use crate::pce::model::reply::Failure;
use crate::pcep::{Cause, UnprovenReasons};
use crate::ted::Directory;

/// Of the sequences that a survey has ruled out, this many are reported.
const RUNNERS_UP: usize = 3;

#[derive(Default)]
pub struct Candidates {
    survey: Option<Box<Survey>>,
    /// How many sequences the survey has produced.
    taken: usize,
    results: Vec<Candidate>,
    /// The domain in which each failed round failed.
    failed_domains: Vec<Option<DomainId>>,
}

impl Candidates {
    pub fn surveyed(query: &Query, directory: Arc<Directory>, mailbox: Mailbox, cancel: Cancel) -> Self {
        Self { survey: Some(Survey::new(query, directory, Some(mailbox), cancel).into()), ..Self::default() }
    }

    pub fn is_surveyed(&self) -> bool {
        self.survey.is_some()
    }

    /// Returns the survey's next sequence, unless `stop_at` holds for its lower bound or a limit has been reached.
    pub async fn next(
        &mut self,
        stop_at: impl Fn(PathScore) -> bool,
        unproven_reasons: &mut UnprovenReasons,
    ) -> Option<RankedSequence> {
        let survey = self.survey.as_mut()?;
        if self.taken > MAX_SEQUENCES || survey.is_cut_short {
            return None;
        }

        let next = survey.next(stop_at).await;
        if next.is_some() {
            self.taken += 1;
        }

        let is_cut_short = survey.is_cut_short || self.taken > MAX_SEQUENCES;
        if is_cut_short || survey.has_longer {
            *unproven_reasons |= UnprovenReasons::SEQUENCES;
        }
        if is_cut_short { None } else { next }
    }

    /// Records a result. Of several for one sequence, the best is kept.
    pub fn record(&mut self, sequence: &[DomainId], fate: SequenceOutcome) {
        match self.results.iter_mut().find(|known| known.sequence == sequence) {
            Some(known) => known.fate = known.fate.min(fate),
            None => self.results.push(Candidate { sequence: sequence.into(), fate }),
        }
    }

    pub fn record_failure(&mut self, sequence: &[DomainId], failure: &Failure) {
        self.record(sequence, if failure.is_no_path() { SequenceOutcome::NoPath } else { SequenceOutcome::Broken });
        self.failed_domains.push(failure.domain);

        // If the chain broke on the step into a domain, it would break there in other sequences too.
        if !failure.is_no_path()
            && let Some(survey) = &mut self.survey
            && let Some(step) = sequence.windows(2).find(|step| Some(step[1]) == failure.domain)
        {
            survey.avoid_step([step[0], step[1]]);
        }
    }

    /// Removes the domain from a failure. Where one sequence failed is not the cause, unless all of them failed there.
    pub fn generalize(&self, failure: &mut Failure) {
        let is_local = matches!(failure.cause, Some(Cause::Unreachable | Cause::NoEntry));
        let others_differ = self.results.len() > 1 && self.failed_domains.iter().any(|&other| other != failure.domain);
        if is_local && (others_differ || self.is_surveyed()) {
            failure.cause = Some(Cause::EverySequence);
            failure.domain = None;
        }
    }

    /// Returns the sequences with their results, best first, or `None` if there was nothing to choose from. No more
    /// domains are asked for this.
    pub async fn into_choice(mut self) -> Option<Choice> {
        let mut with_costs = Vec::new();
        let mut without_costs = Vec::new();
        if let Some(mut survey) = self.survey.take() {
            survey.stop_asking();
            for _ in 0..RUNNERS_UP {
                // Where a pair has overlap, its cost alone does not rank it.
                let Some(next) = survey.next(|bound| bound.overlap != Overlap::default()).await else { break };
                self.record(&next.domains, SequenceOutcome::AtLeast(next.bound.rank.cost()));
            }
            with_costs = survey.domains_with_costs();
            without_costs = survey.domains_without_costs();
        }

        if self.results.len() <= 1 && with_costs.is_empty() {
            return None;
        }
        self.results.sort_by_key(|candidate| candidate.fate);
        Some(Choice { surveyed: with_costs, unreported: without_costs, candidates: self.results })
    }
}
