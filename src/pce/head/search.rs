//! The first PCE's search over rounds, from the inside out: the cheapest valid answer, the fewest avoidances given
//! up, and the constraints to blame when there is no answer.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::best_first::{Best, Outcome, Want};
use super::candidates::Candidates;
use super::sequences::{fewest_domains, sequences};
use super::survey::Survey;
use super::{Grounds, Mailbox, Step};
use crate::cspf::{Cancel, Sets};
use crate::ids::DomainId;
use crate::pce::event::{Choice, Purpose};
use crate::pce::model::query::Query;
use crate::pce::model::reply::{Failure, Reply, Tree};
use crate::pcep::{Cause, Diversity, UnprovenDomain, UnprovenReasons};
use crate::ted::{Desired, Directory};

/// The rounds that a search may run. Explaining a NO-PATH may take as many again.
pub const MAX_ROUNDS: usize = 4096;
/// A round in which some PCE spent its whole budget counts as this many.
const EXHAUSTED_ROUND: usize = 1024;

pub struct RoundSearch {
    mailbox: Mailbox,
    pub directory: Arc<Directory>,
    cancel: Cancel,
    pub rounds: usize,
    pub allowance: usize,
    pub unproven_reasons: UnprovenReasons,
    unproven_domains: Vec<UnprovenDomain>,
    /// What became of each domain whose PCE failed us. It is not waited for again.
    dead: Vec<Failure>,
    /// Each with the number of rounds that had been run when it was made.
    choices: Vec<(usize, Option<Choice>)>,
}

/// An avoidance: the request's number, and its place among that request's exclusions.
type Avoidance = (usize, usize);

impl RoundSearch {
    pub fn new(mailbox: Mailbox, directory: Arc<Directory>, cancel: Cancel, allowance: usize) -> Self {
        let (rounds, unproven_reasons, unproven_domains, dead, choices) = Default::default();
        Self { mailbox, directory, cancel, rounds, allowance, unproven_reasons, unproven_domains, dead, choices }
    }

    pub async fn answer(mut self, mut query: Query, desired: Desired) -> Step {
        if desired == Desired::Strict {
            query
                .requests
                .iter_mut()
                .flat_map(|request| &mut request.exclusions)
                .for_each(|exclusion| exclusion.desired = false);
        }
        let mut outcome = self.most_diverse(&query, desired).await;
        if outcome.as_ref().is_err_and(|(failure, _)| failure.is_no_path())
            && let Some(loose) = self.all_loose(&query)
        {
            query = loose;
            outcome = self.most_diverse(&query, desired).await;
        }
        match outcome {
            Ok(Best { sets, round, unlisted, .. }) => {
                let keep = usize::from(query.first().keep);
                self.unproven_reasons.set(UnprovenReasons::ECMP_LIMIT, keep > 1 && sets.len() >= keep);
                self.unproven_reasons |= unlisted;
                Step::Done(self.reply(Ok(Sets::from_iter(sets).into())), self.grounds(Some(round)))
            }
            Err((mut failure, round)) => {
                // Taking the nearest exit never loses the last path, and a broken chain is the answer here.
                let unproven_reasons = self.unproven_reasons
                    - UnprovenReasons::PER_DOMAIN
                    - UnprovenReasons::DETOUR
                    - UnprovenReasons::STRICT_HOP;
                if failure.is_no_path()
                    && failure.cause != Some(Cause::LabelDepth)
                    && !query.brief
                    && !unproven_reasons.intersects(UnprovenReasons::CUT_SHORT)
                {
                    self.explain(&query, &mut failure).await;
                }
                self.unproven_reasons = unproven_reasons;
                Step::Done(self.reply(Err(failure)), self.grounds(round))
            }
        }
    }

    fn grounds(&mut self, round: Option<usize>) -> Grounds {
        let choice = self.choices.iter_mut().find(|choice| round.is_none_or(|round| round < choice.0));
        Grounds { round, choice: choice.and_then(|choice| choice.1.take()) }
    }

    pub fn reply(&self, answer: Result<Tree, Failure>) -> Reply {
        let mut reply = Reply::new(answer, self.unproven_reasons);
        self.unproven_domains
            .iter()
            .for_each(|other| reply.mark_unproven(other.domain, other.unproven_reasons & self.unproven_reasons));
        reply
    }

    /// The query with its strict hops made loose, if it has any. To a PCC from before RFC 7896 the L bit means nothing
    /// (RFC 5440 §7.12), and nothing says which kind a PCC is.
    pub fn all_loose(&mut self, query: &Query) -> Option<Query> {
        query.requests.iter().flat_map(|request| &request.waypoints).find(|waypoint| waypoint.strict)?;
        let mut loose = query.clone();
        loose
            .requests
            .iter_mut()
            .flat_map(|request| &mut request.waypoints)
            .for_each(|waypoint| waypoint.strict = false);
        self.unproven_reasons |= UnprovenReasons::STRICT_HOP;
        Some(loose)
    }

    /// The failure of a PCE that the plan needs and that is not waited for again.
    pub fn dead_failure(&mut self, plan: &Query) -> Option<Failure> {
        let sequence = plan.first().domains();
        let dead = self.dead.iter().find(|dead| dead.domain.is_some_and(|domain| sequence.contains(&domain)))?;
        let failure = Failure { sequence, ..dead.clone() };
        self.note_detour(&failure);
        Some(failure)
    }

    /// Unless the failure is a plain finding, it may hide the best path; the answer then says where and why.
    pub fn note_detour(&mut self, failure: &Failure) {
        if !failure.is_no_path() {
            let unproven_reasons = UnprovenReasons::of_broken_chain(failure.cause);
            self.unproven_reasons |= unproven_reasons;
            failure
                .domain
                .into_iter()
                .for_each(|domain| UnprovenDomain { domain, unproven_reasons }.add_to(&mut self.unproven_domains));
        }
    }

    /// The first place of the plan whose PCE keeps its SRLGs to itself.
    pub fn unvouched_from(&self, plan: &Query) -> Option<usize> {
        let is_silent = |domain: DomainId| {
            self.unproven_domains
                .iter()
                .any(|other| other.domain == domain && other.unproven_reasons.contains(UnprovenReasons::RISKS))
        };
        plan.first()
            .sequence
            .iter()
            .position(|crossing| is_silent(crossing.domain))
            .filter(|_| plan.diversity.contains(Diversity::SRLG))
    }

    pub fn must_stop(&mut self) -> bool {
        let stop = self.allowance == 0 || self.cancel.is_set();
        if stop {
            self.unproven_reasons |= UnprovenReasons::BUDGET;
        }
        stop
    }

    /// A diverse pair is much quicker to find than the pair that shares least, and if there is one it is that pair.
    async fn most_diverse(&mut self, query: &Query, desired: Desired) -> Outcome {
        if query.is_maximal {
            match self.fewest_given_up(&Query { is_maximal: false, ..query.clone() }, desired).await {
                Err((failure, _)) if failure.is_no_path() => self.allowance = MAX_ROUNDS,
                Err(_) => {}
                found => return found,
            }
        }
        self.fewest_given_up(query, desired).await
    }

    /// Asks with every avoidance made mandatory, then with one given up in each way, then two, and so on.
    async fn fewest_given_up(&mut self, query: &Query, desired: Desired) -> Outcome {
        let places = query.requests.iter().enumerate().flat_map(|(at, request)| {
            request.exclusions.iter().positions(|exclusion| exclusion.desired).map(move |place| (at, place))
        });
        let avoidances: Vec<Avoidance> = places.collect();
        if desired == Desired::Ignore && !avoidances.is_empty() {
            self.unproven_reasons |= UnprovenReasons::LOCAL_AVOIDANCE;
            return self.giving_up(query, &avoidances, Purpose::Sequence).await;
        }
        match self.giving_up(query, &[], Purpose::Sequence).await {
            Err(_) if !avoidances.is_empty() => {}
            outcome => return outcome,
        }
        let fallback = self.giving_up(query, &avoidances, Purpose::Avoidance).await?;
        // One that cannot be kept even alone is given up in every answer.
        let (mut lost, mut open) = (Vec::new(), Vec::new());
        for &avoidance in &avoidances {
            let others: Vec<Avoidance> = avoidances.iter().copied().filter(|&other| other != avoidance).collect();
            let possible = avoidances.len() <= 2 || self.exists(&mandatory(query, &others), Purpose::Avoidance).await;
            if possible { &mut open } else { &mut lost }.push(avoidance);
        }
        for count in usize::from(lost.is_empty())..open.len() {
            let mut best = None;
            for more in open.iter().copied().combinations(count) {
                if self.must_stop() {
                    return Ok(best.unwrap_or(fallback));
                }
                if let Ok(found) = self.giving_up(query, &[&lost[..], &more].concat(), Purpose::Avoidance).await {
                    best = Some(Best::merge(best, found, query.first().keep.into()));
                }
            }
            if let Some(best) = best {
                return Ok(best);
            }
        }
        Ok(fallback)
    }

    async fn giving_up(&mut self, query: &Query, avoidances: &[Avoidance], purpose: Purpose) -> Outcome {
        let settled = mandatory(query, avoidances);
        let mut best = self.cheapest(&settled, purpose, Want::Best).await?;
        for (at, branch) in best.sets.iter_mut().flat_map(|set| set.iter_mut().enumerate()) {
            branch.unmet = avoidances
                .iter()
                .filter(|avoidance| avoidance.0 == at)
                .map(|avoidance| avoidance.1 as u32)
                .sorted()
                .collect();
        }
        Ok(best)
    }

    /// Whether `query` has an answer. If that cannot be settled it may have, and so it counts as having one.
    pub async fn exists(&mut self, query: &Query, purpose: Purpose) -> bool {
        let before = std::mem::take(&mut self.unproven_reasons);
        let outcome = self.cheapest(query, purpose, Want::Any).await;
        let unsettled = self.unproven_reasons.intersects(UnprovenReasons::CUT_SHORT);
        self.unproven_reasons |= before;
        unsettled || outcome.err().is_none_or(|(failure, _)| !failure.is_no_path())
    }

    async fn cheapest(&mut self, query: &Query, purpose: Purpose, want: Want) -> Outcome {
        let listed =
            sequences(query, None, &self.directory, &mut self.unproven_reasons).map_err(|failure| (failure, None))?;
        let mut candidates = match listed {
            Some(_) => Candidates::default(),
            None => Candidates::surveyed(query, self.directory.clone(), self.mailbox.clone(), self.cancel.clone()),
        };
        let rounds = self.rounds;
        let mut outcome = self.best_of(query, listed, &mut candidates, purpose, want).await;
        if want == Want::Best
            && candidates.is_surveyed()
            && outcome.as_ref().is_err_and(|(failure, _)| !failure.is_breakdown())
        {
            let shortest = self.shortest(query, self.rounds == rounds).await;
            if !shortest.is_empty() {
                outcome = self.best_of(query, Some(shortest), &mut candidates, purpose, want).await;
            }
        }
        outcome.as_mut().err().into_iter().for_each(|(failure, _)| candidates.restate(failure));
        if want == Want::Best {
            let choice = candidates.choice().await;
            self.choices.extend(
                Some((self.rounds, choice)).filter(|made| made.1.is_some() || query.first().sequence.is_empty()),
            );
        }
        outcome
    }

    /// Those with the fewest domains, for a survey that has given no path. If it was cut short, they may have one. If it
    /// `left_none` to try, a run on the first shows how a tree dies, or finds an end at fault.
    async fn shortest(&self, query: &Query, left_none: bool) -> Vec<Vec<DomainId>> {
        if self.unproven_reasons.contains(UnprovenReasons::SEQUENCES) {
            return fewest_domains(query, &self.directory);
        }
        let mut blind = Survey::new(query, self.directory.clone(), None, self.cancel.clone());
        blind.next(|_| !left_none).await.into_iter().map(|first| first.1).collect()
    }

    pub async fn round(&mut self, plan: Query, purpose: Purpose) -> Result<Tree, Failure> {
        let reply = self.mailbox.ask(Step::Round(plan, purpose)).await;
        self.dead
            .extend(reply.answer.as_ref().err().filter(|failure| failure.cause == Some(Cause::PceSilent)).cloned());
        self.rounds += 1;
        self.allowance = self.allowance.saturating_sub(if reply.unproven_reasons.contains(UnprovenReasons::BUDGET) {
            EXHAUSTED_ROUND
        } else {
            1
        });
        self.unproven_reasons |= reply.unproven_reasons;
        reply.unproven_domains.iter().for_each(|other| other.add_to(&mut self.unproven_domains));
        reply.answer
    }
}

/// `query` without the avoidances in `given_up`, and with the rest of them mandatory.
fn mandatory<'q>(query: &'q Query, given_up: &[Avoidance]) -> Cow<'q, Query> {
    if query.requests.iter().flat_map(|request| &request.exclusions).all(|exclusion| !exclusion.desired) {
        return Cow::Borrowed(query);
    }
    let mut query = query.clone();
    for (at, request) in query.requests.iter_mut().enumerate() {
        let mut places = 0..;
        request.exclusions.retain_mut(|exclusion| {
            exclusion.desired = false;
            places.next().is_some_and(|place| !given_up.contains(&(at, place)))
        });
    }
    Cow::Owned(query)
}
