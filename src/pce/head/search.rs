//! The first PCE's search over rounds, from the outside in: the final reply, the most diverse pair, the fewest
//! avoidances given up, and the cheapest valid answer.

use std::borrow::Cow;

use itertools::Itertools;

use super::best_first::Want;
use super::candidates::Candidates;
use super::mailbox::CoordinatorStep;
use super::outcome::{BestAnswers, SearchFailure, SearchOutcome};
use super::rounds::{MAX_ROUNDS, RoundSearch};
use super::sequences::{fewest_domains, sequences};
use super::survey::Survey;
use crate::cspf::Sets;
use crate::ids::DomainId;
use crate::pce::event::Purpose;
use crate::pce::model::query::Query;
use crate::pcep::{Cause, UnprovenReasons};
use crate::ted::Desired;

/// A desired exclusion, as the index of its request and its index among that request's exclusions.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Avoidance {
    request: usize,
    exclusion: usize,
}

impl RoundSearch {
    /// Runs the whole search for `query`. `desired` is the policy for its avoidances.
    pub async fn answer(mut self, mut query: Query, desired: Desired) -> CoordinatorStep {
        if desired == Desired::Strict {
            for exclusion in query.requests.iter_mut().flat_map(|request| &mut request.exclusions) {
                exclusion.desired = false;
            }
        }

        let mut outcome = self.most_diverse(&query, desired).await;
        if outcome.as_ref().is_err_and(|failed| failed.failure.is_no_path())
            && let Some(loose) = self.with_loose_hops(&query)
        {
            query = loose;
            outcome = self.most_diverse(&query, desired).await;
        }

        match outcome {
            Ok(best) => self.finish_with_paths(&query, best),
            Err(failed) => self.finish_with_failure(&query, failed).await,
        }
    }

    fn finish_with_paths(&mut self, query: &Query, best: BestAnswers) -> CoordinatorStep {
        let keep = usize::from(query.first().keep);
        self.unproven_reasons.set(UnprovenReasons::ECMP_LIMIT, keep > 1 && best.sets.len() >= keep);
        self.unproven_reasons |= best.unlisted;
        CoordinatorStep::Done(self.reply(Ok(Sets::from_iter(best.sets).into())), self.take_origin(Some(best.round)))
    }

    async fn finish_with_failure(&mut self, query: &Query, failed: SearchFailure) -> CoordinatorStep {
        let SearchFailure { mut failure, round } = failed;

        // Taking the nearest exit never loses the last path, and a broken chain is itself the answer here.
        let reasons =
            self.unproven_reasons - UnprovenReasons::PER_DOMAIN - UnprovenReasons::DETOUR - UnprovenReasons::STRICT_HOP;
        let needs_explanation = failure.is_no_path() && failure.cause != Some(Cause::LabelDepth) && !query.brief;
        if needs_explanation && !reasons.intersects(UnprovenReasons::CUT_SHORT) {
            self.explain(query, &mut failure).await;
        }

        // The rounds of the explanation do not affect the proof of the answer.
        self.unproven_reasons = reasons;
        CoordinatorStep::Done(self.reply(Err(failure)), self.take_origin(round))
    }

    /// A fully diverse pair is much quicker to find than the pair that shares least, and if there is one it is that
    /// pair. So it is tried first.
    async fn most_diverse(&mut self, query: &Query, desired: Desired) -> SearchOutcome {
        if query.is_maximal {
            let fully_diverse = Query { is_maximal: false, ..query.clone() };
            match self.fewest_given_up(&fully_diverse, desired).await {
                Ok(best) => return Ok(best),
                Err(failed) if failed.failure.is_no_path() => self.rounds_left = MAX_ROUNDS,
                Err(_) => {}
            }
        }
        self.fewest_given_up(query, desired).await
    }

    /// Returns the cheapest of the answers that give up the fewest avoidances. It asks with all of them mandatory, then
    /// with each one given up, then with each two, and so on.
    async fn fewest_given_up(&mut self, query: &Query, desired: Desired) -> SearchOutcome {
        let avoidances = avoidances_of(query);
        if desired == Desired::Ignore && !avoidances.is_empty() {
            self.unproven_reasons |= UnprovenReasons::LOCAL_AVOIDANCE;
            return self.cheapest_without(query, &avoidances, Purpose::Sequence).await;
        }

        let keeping_all = self.cheapest_without(query, &[], Purpose::Sequence).await;
        if keeping_all.is_ok() || avoidances.is_empty() {
            return keeping_all;
        }

        // If there is no path even without the avoidances, no combination of them is worth trying.
        let keeping_none = self.cheapest_without(query, &avoidances, Purpose::Avoidance).await?;
        Ok(self.cheapest_keeping_some(query, &avoidances).await.unwrap_or(keeping_none))
    }

    /// Returns the cheapest answer that keeps as many `avoidances` as possible, given that it cannot keep them all.
    /// Returns `None` if none can be kept, or if the rounds run out before an answer is found.
    async fn cheapest_keeping_some(&mut self, query: &Query, avoidances: &[Avoidance]) -> Option<BestAnswers> {
        // An avoidance that cannot be kept even alone is given up in every answer. With only two, testing that would
        // repeat the rounds below.
        let mut impossible = Vec::new();
        let mut possible = Vec::new();
        for &avoidance in avoidances {
            let others: Vec<Avoidance> = avoidances.iter().copied().filter(|&other| other != avoidance).collect();
            if avoidances.len() <= 2 || self.has_answer(&mandatory(query, &others), Purpose::Avoidance).await {
                possible.push(avoidance);
            } else {
                impossible.push(avoidance);
            }
        }

        // Giving up nothing at all has already failed.
        let fewest = if impossible.is_empty() { 1 } else { 0 };
        for count in fewest..possible.len() {
            let mut best = None;
            for combination in possible.iter().copied().combinations(count) {
                if self.must_stop() {
                    return best;
                }
                let given_up = [&impossible[..], &combination].concat();
                if let Ok(found) = self.cheapest_without(query, &given_up, Purpose::Avoidance).await {
                    best = Some(BestAnswers::merge(best, found, query.first().keep.into()));
                }
            }
            if best.is_some() {
                return best;
            }
        }
        None
    }

    /// Returns the cheapest answer that keeps every avoidance except those `given_up`, which it lists as unmet.
    async fn cheapest_without(&mut self, query: &Query, given_up: &[Avoidance], purpose: Purpose) -> SearchOutcome {
        let mut best = self.search_sequences(&mandatory(query, given_up), purpose, Want::Best).await?;
        for set in &mut best.sets {
            for (request, branch) in set.iter_mut().enumerate() {
                let unmet = given_up.iter().filter(|avoidance| avoidance.request == request);
                branch.unmet = unmet.map(|avoidance| avoidance.exclusion as u32).sorted().collect();
            }
        }
        Ok(best)
    }

    /// Returns whether `query` has an answer. If that cannot be settled it may have one, so the result is true.
    pub async fn has_answer(&mut self, query: &Query, purpose: Purpose) -> bool {
        // The earlier reasons are set aside, to see whether this search by itself is cut short.
        let earlier_reasons = std::mem::take(&mut self.unproven_reasons);
        let outcome = self.search_sequences(query, purpose, Want::Any).await;
        let is_cut_short = self.unproven_reasons.intersects(UnprovenReasons::CUT_SHORT);
        self.unproven_reasons |= earlier_reasons;

        match outcome {
            Ok(_) => true,
            Err(failed) => is_cut_short || !failed.failure.is_no_path(),
        }
    }

    /// Searches all the domain sequences of a query whose constraints are all mandatory. Returns the best answer or,
    /// with [`Want::Any`], the first one.
    async fn search_sequences(&mut self, query: &Query, purpose: Purpose, want: Want) -> SearchOutcome {
        // The sequences are listed if they are few. Otherwise a survey produces them, cheapest first.
        let listed = sequences(query, None, &self.directory, &mut self.unproven_reasons)
            .map_err(SearchFailure::without_round)?;

        // `candidates` holds the survey, if there is one. In both cases it records the result on each sequence.
        let mut candidates = match listed {
            Some(_) => Candidates::default(),
            None => Candidates::surveyed(query, self.directory.clone(), self.mailbox.clone(), self.cancel.clone()),
        };
        let rounds_before = self.rounds_run;
        let mut outcome = self.best_of(query, listed, &mut candidates, purpose, want).await;

        // Other sequences are worth trying after any failure except a broken chain.
        let survey_found_no_path =
            candidates.is_surveyed() && outcome.as_ref().is_err_and(|failed| !failed.failure.is_breakdown());
        if want == Want::Best && survey_found_no_path {
            let fallbacks = self.fallback_sequences(query, self.rounds_run > rounds_before).await;
            if !fallbacks.is_empty() {
                outcome = self.best_of(query, Some(fallbacks), &mut candidates, purpose, want).await;
            }
        }

        if let Err(failed) = &mut outcome {
            candidates.generalize(&mut failed.failure);
        }

        // The console shows which sequences were compared. A round belongs to the first choice that is recorded after
        // it, so a search without `via` records an entry even if it had only one sequence.
        if want == Want::Best {
            let choice = candidates.into_choice().await;
            let has_via = !query.first().sequence.is_empty();
            if choice.is_some() || !has_via {
                self.record_choice(choice);
            }
        }
        outcome
    }

    /// Returns the sequences to try after a survey has found no path.
    async fn fallback_sequences(&self, query: &Query, has_run_a_round: bool) -> Vec<Vec<DomainId>> {
        // If the survey was cut short, the sequences with the fewest domains may have a path.
        if self.unproven_reasons.contains(UnprovenReasons::SEQUENCES) {
            return fewest_domains(query, &self.directory);
        }
        if has_run_a_round {
            return Vec::new();
        }

        // The survey ruled out every sequence. A round on the shortest shows where it fails, or finds an end at fault.
        let mut without_costs = Survey::new(query, self.directory.clone(), None, self.cancel.clone());
        match without_costs.next(|_| false).await {
            Some(shortest) => vec![shortest.domains],
            None => Vec::new(),
        }
    }
}

fn avoidances_of(query: &Query) -> Vec<Avoidance> {
    let mut avoidances = Vec::new();
    for (index, request) in query.requests.iter().enumerate() {
        for exclusion in request.exclusions.iter().positions(|exclusion| exclusion.desired) {
            avoidances.push(Avoidance { request: index, exclusion });
        }
    }
    avoidances
}

/// Returns `query` without the avoidances in `given_up`, and with the rest of them mandatory.
fn mandatory<'q>(query: &'q Query, given_up: &[Avoidance]) -> Cow<'q, Query> {
    if query.requests.iter().flat_map(|request| &request.exclusions).all(|exclusion| !exclusion.desired) {
        return Cow::Borrowed(query);
    }

    let mut query = query.clone();
    for (request_index, request) in query.requests.iter_mut().enumerate() {
        for (index, mut exclusion) in std::mem::take(&mut request.exclusions).into_iter().enumerate() {
            if !given_up.contains(&Avoidance { request: request_index, exclusion: index }) {
                exclusion.desired = false;
                request.exclusions.push(exclusion);
            }
        }
    }
    Cow::Owned(query)
}
