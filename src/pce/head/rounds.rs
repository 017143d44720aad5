//! Runs the rounds of one search, and records what they show about the PCEs and about the proof of the answer.

use std::sync::Arc;

use super::mailbox::{AnswerOrigin, CoordinatorStep, Mailbox};
use crate::cspf::Cancel;
use crate::ids::DomainId;
use crate::pce::event::{Choice, Purpose};
use crate::pce::model::query::Query;
use crate::pce::model::reply::{Failure, Reply, Tree};
use crate::pcep::{Cause, Diversity, UnprovenDomain, UnprovenReasons};
use crate::ted::Directory;

/// The rounds that a search may run. Explaining a NO-PATH may take as many again.
pub const MAX_ROUNDS: usize = 4096;
/// A round in which some PCE spent its whole budget counts as this many.
const EXHAUSTED_ROUND: usize = 1024;

pub struct RoundSearch {
    pub mailbox: Mailbox,
    pub directory: Arc<Directory>,
    pub cancel: Cancel,
    pub rounds_run: usize,
    pub rounds_left: usize,
    pub unproven_reasons: UnprovenReasons,
    unproven_domains: Vec<UnprovenDomain>,
    /// The failure of each domain whose PCE did not reply. The search does not wait for that PCE again.
    timeouts: Vec<Failure>,
    choices: Vec<RecordedChoice>,
}

/// A choice among domain sequences. One search can make several, for example one for each set of avoidances.
struct RecordedChoice {
    /// The number of rounds that had been run when it was made.
    rounds_run: usize,
    choice: Option<Choice>,
}

impl RoundSearch {
    pub fn new(mailbox: Mailbox, directory: Arc<Directory>, cancel: Cancel, max_rounds: usize) -> Self {
        Self {
            mailbox,
            directory,
            cancel,
            rounds_run: 0,
            rounds_left: max_rounds,
            unproven_reasons: UnprovenReasons::default(),
            unproven_domains: Vec::new(),
            timeouts: Vec::new(),
            choices: Vec::new(),
        }
    }

    /// Runs the chain on `plan`, and returns its answer.
    pub async fn round(&mut self, plan: Query, purpose: Purpose) -> Result<Tree, Failure> {
        let reply = self.mailbox.ask(CoordinatorStep::Round(plan, purpose)).await;
        if let Err(failure) = &reply.answer
            && failure.cause == Some(Cause::PceSilent)
        {
            self.timeouts.push(failure.clone());
        }

        let charge = if reply.unproven_reasons.contains(UnprovenReasons::BUDGET) { EXHAUSTED_ROUND } else { 1 };
        self.rounds_left = self.rounds_left.saturating_sub(charge);
        self.rounds_run += 1;

        self.unproven_reasons |= reply.unproven_reasons;
        for domain in reply.unproven_domains.iter() {
            domain.add_to(&mut self.unproven_domains);
        }
        reply.answer
    }

    /// Returns whether a search that has more to do must give up. If so, the answer is unproven.
    pub fn must_stop(&mut self) -> bool {
        let stop = self.rounds_left == 0 || self.cancel.is_set();
        if stop {
            self.unproven_reasons |= UnprovenReasons::BUDGET;
        }
        stop
    }

    /// If `plan` needs a PCE that has already timed out, records the plan as failed and returns that failure.
    pub fn earlier_timeout(&mut self, plan: &Query) -> Option<Failure> {
        let sequence = plan.first().domains();
        let timeout =
            self.timeouts.iter().find(|timeout| timeout.domain.is_some_and(|domain| sequence.contains(&domain)))?;
        let failure = Failure { sequence, ..timeout.clone() };
        self.record_broken_chain(&failure);
        Some(failure)
    }

    /// A failure other than a plain NO-PATH may hide the best path. This records where and why, for the answer.
    pub fn record_broken_chain(&mut self, failure: &Failure) {
        if failure.is_no_path() {
            return;
        }
        let reasons = UnprovenReasons::of_broken_chain(failure.cause);
        self.unproven_reasons |= reasons;
        if let Some(domain) = failure.domain {
            UnprovenDomain { domain, unproven_reasons: reasons }.add_to(&mut self.unproven_domains);
        }
    }

    /// For an SRLG-diverse plan, returns the first position in its sequence whose PCE does not report its SRLGs.
    pub fn srlgs_unreported_from(&self, plan: &Query) -> Option<usize> {
        if !plan.diversity.contains(Diversity::SRLG) {
            return None;
        }
        plan.first().sequence.iter().position(|step| self.withholds_srlgs(step.domain))
    }

    fn withholds_srlgs(&self, domain: DomainId) -> bool {
        let mut entries = self.unproven_domains.iter();
        entries.any(|entry| entry.domain == domain && entry.unproven_reasons.contains(UnprovenReasons::RISKS))
    }

    /// Returns the query with its strict hops made loose, if it has any. To a PCC from before RFC 7896 the L bit means
    /// nothing (RFC 5440 §7.12), and nothing says which kind a PCC is.
    pub fn with_loose_hops(&mut self, query: &Query) -> Option<Query> {
        if !query.requests.iter().flat_map(|request| &request.waypoints).any(|waypoint| waypoint.strict) {
            return None;
        }
        let mut loose = query.clone();
        for waypoint in loose.requests.iter_mut().flat_map(|request| &mut request.waypoints) {
            waypoint.strict = false;
        }
        self.unproven_reasons |= UnprovenReasons::STRICT_HOP;
        Some(loose)
    }

    pub fn record_choice(&mut self, choice: Option<Choice>) {
        self.choices.push(RecordedChoice { rounds_run: self.rounds_run, choice });
    }

    /// Returns `round` with the choice of sequences that it was part of. Without a round, that is the first choice.
    pub fn take_origin(&mut self, round: Option<usize>) -> AnswerOrigin {
        let recorded = self.choices.iter_mut().find(|recorded| round.is_none_or(|round| round < recorded.rounds_run));
        AnswerOrigin { round, choice: recorded.and_then(|recorded| recorded.choice.take()) }
    }

    /// Returns the final reply. It names a domain only for the reasons that still apply to the answer.
    pub fn reply(&self, answer: Result<Tree, Failure>) -> Reply {
        let mut reply = Reply::new(answer, self.unproven_reasons);
        for entry in &self.unproven_domains {
            reply.mark_unproven(entry.domain, entry.unproven_reasons & self.unproven_reasons);
        }
        reply
    }
}
