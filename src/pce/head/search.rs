//! The first PCE's search over rounds, from the inside out: the cheapest valid answer, the fewest avoidances given
//! up, and the constraints to blame when there is no answer.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use itertools::Itertools;

use super::candidates::Candidates;
use super::conflicts::{conceded, other_ways, ways_out};
use super::plans::plans;
use super::sequences::{fewest_domains, sequences};
use super::survey::Survey;
use super::{Grounds, Mailbox, Step};
use crate::cspf::{Bounds, Cancel, Rank, Score, Sets};
use crate::ids::DomainId;
use crate::pce::event::{Choice, Fate, Purpose};
use crate::pce::query::Query;
use crate::pce::reply::{Branch, Failure, Reply, Tree};
use crate::pcep::{Cause, Diversity, Doubts, Unvouched};
use crate::ted::{Desired, Directory};

/// The rounds that a search may run. Explaining a NO-PATH may take as many again.
pub const MAX_ROUNDS: usize = 4096;
/// A round in which some PCE spent its whole budget counts as this many.
const EXHAUSTED_ROUND: usize = 1024;
/// Where the domains cannot fit a stack themselves, so many paths that are too deep are left for others.
const MAX_DETOURS: usize = 64;

pub struct RoundSearch {
    mailbox: Mailbox,
    pub directory: Arc<Directory>,
    cancel: Cancel,
    rounds: usize,
    pub allowance: usize,
    pub doubts: Doubts,
    unvouched: Vec<Unvouched>,
    /// What became of each domain whose PCE failed us. It is not waited for again.
    dead: Vec<Failure>,
    /// Each with the number of rounds that had been run when it was made.
    choices: Vec<(usize, Option<Choice>)>,
}

/// The best answers so far, all of one cost, and the round of the first.
struct Best {
    score: Score,
    sets: Vec<Vec<Branch>>,
    round: usize,
}

/// The best answers or else the most telling failure, with its round if it had one.
type Outcome = Result<Best, (Failure, Option<usize>)>;

/// An avoidance: the request's number, and its place among that request's exclusions.
type Avoidance = (usize, usize);

impl Best {
    /// Keeps the better of the two or, up to `keep`, both if they cost the same.
    fn merge(best: Option<Self>, other: Self, keep: usize) -> Self {
        match best {
            Some(mut best) if keep > 1 && best.score.rank.cost() == other.score.rank.cost() => {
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

impl RoundSearch {
    pub fn new(mailbox: Mailbox, directory: Arc<Directory>, cancel: Cancel, allowance: usize) -> Self {
        let (rounds, doubts, unvouched, dead, choices) = Default::default();
        Self { mailbox, directory, cancel, rounds, allowance, doubts, unvouched, dead, choices }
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
            Ok(Best { sets, round, .. }) => {
                let keep = usize::from(query.first().keep);
                self.doubts.set(Doubts::ECMP_LIMIT, keep > 1 && sets.len() >= keep);
                Step::Done(self.reply(Ok(Sets::from_iter(sets).into())), self.grounds(Some(round)))
            }
            Err((mut failure, round)) => {
                // Taking the nearest exit never loses the last path, and a broken chain is the answer here.
                let doubts = self.doubts - Doubts::PER_DOMAIN - Doubts::DETOUR - Doubts::STRICT_HOP;
                if failure.is_no_path()
                    && failure.cause != Some(Cause::LabelDepth)
                    && !query.brief
                    && !doubts.intersects(Doubts::CUT_SHORT)
                {
                    failure.blame = self.blame(&query).await;
                }
                self.doubts = doubts;
                Step::Done(self.reply(Err(failure)), self.grounds(round))
            }
        }
    }

    fn grounds(&mut self, round: Option<usize>) -> Grounds {
        let choice = self.choices.iter_mut().find(|choice| round.is_none_or(|round| round < choice.0));
        Grounds { round, choice: choice.and_then(|choice| choice.1.take()) }
    }

    pub fn reply(&self, answer: Result<Tree, Failure>) -> Reply {
        let mut reply = Reply::new(answer, self.doubts);
        self.unvouched.iter().for_each(|other| reply.doubt(other.domain, other.doubts & self.doubts));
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
        self.doubts |= Doubts::STRICT_HOP;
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
            let doubts = Doubts::of_broken_chain(failure.cause);
            self.doubts |= doubts;
            failure.domain.into_iter().for_each(|domain| Unvouched { domain, doubts }.add_to(&mut self.unvouched));
        }
    }

    /// The first place of the plan whose PCE keeps its SRLGs to itself.
    pub fn unvouched_from(&self, plan: &Query) -> Option<usize> {
        let is_silent = |domain: DomainId| {
            self.unvouched.iter().any(|other| other.domain == domain && other.doubts.contains(Doubts::RISKS))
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
            self.doubts |= Doubts::BUDGET;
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
            self.doubts |= Doubts::LOCAL_AVOIDANCE;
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
        let mut best = self.cheapest(&settled, purpose, false).await?;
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
        let before = std::mem::take(&mut self.doubts);
        let outcome = self.cheapest(query, purpose, true).await;
        let unsettled = self.doubts.intersects(Doubts::CUT_SHORT);
        self.doubts |= before;
        unsettled || outcome.err().is_none_or(|(failure, _)| !failure.is_no_path())
    }

    /// With `any`, the first valid answer will do.
    async fn cheapest(&mut self, query: &Query, purpose: Purpose, any: bool) -> Outcome {
        let listed = sequences(query, None, &self.directory, &mut self.doubts).map_err(|failure| (failure, None))?;
        let mut candidates = match listed {
            Some(_) => Candidates::default(),
            None => Candidates::surveyed(query, self.directory.clone(), self.mailbox.clone(), self.cancel.clone()),
        };
        let rounds = self.rounds;
        let mut outcome = self.best_of(query, listed, &mut candidates, (purpose, any)).await;
        if !any && candidates.is_surveyed() && outcome.as_ref().is_err_and(|(failure, _)| !failure.is_breakdown()) {
            let shortest = self.shortest(query, self.rounds == rounds).await;
            if !shortest.is_empty() {
                outcome = self.best_of(query, Some(shortest), &mut candidates, (purpose, any)).await;
            }
        }
        outcome.as_mut().err().into_iter().for_each(|(failure, _)| candidates.restate(failure));
        if !any {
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
        if self.doubts.contains(Doubts::SEQUENCES) {
            return fewest_domains(query, &self.directory);
        }
        let mut blind = Survey::new(query, self.directory.clone(), None, self.cancel.clone());
        blind.next(|_| !left_none).await.into_iter().map(|first| first.1).collect()
    }

    /// Best first over the plans of the `listed` sequences, or else of those that the survey gives. Each is split further
    /// if its answer has a conflict.
    async fn best_of(
        &mut self,
        query: &Query,
        listed: Option<Vec<Vec<DomainId>>>,
        candidates: &mut Candidates,
        (purpose, any): (Purpose, bool),
    ) -> Outcome {
        let (objective, keep) = (query.first().objective, usize::from(query.first().keep));
        let (mut queue, mut waiting) = (BinaryHeap::<Reverse<(Score, Reverse<usize>, usize)>>::new(), Vec::new());
        let (mut best, mut failed) = (None::<Best>, None::<(Failure, Option<usize>)>);
        let (mut detours, mut new) = (0, listed.map(|sequences| (Rank::default(), sequences)));
        loop {
            let is_settled = |bound: Score| best.as_ref().is_some_and(|best| any || best.rules_out(bound, keep));
            let at_least = |rank: Rank| Score { rank, ..Score::default() };
            if new.is_none() && candidates.is_surveyed() {
                let first = queue.peek().map(|first| first.0.0);
                let is_needless =
                    |rank: Rank| is_settled(at_least(rank)) || first.is_some_and(|first| first <= at_least(rank));
                new =
                    candidates.next(is_needless, &mut self.doubts).await.map(|(rank, sequence)| (rank, vec![sequence]));
            }
            if let Some((rank, sequences)) = new.take() {
                for plan in
                    plans(query, sequences, 0, &self.directory, &mut self.doubts).map_err(|failure| (failure, None))?
                {
                    queue.push(Reverse((at_least(rank), Reverse(0), waiting.len())));
                    waiting.push(Some((without_dear_limits(plan), purpose)));
                }
            }
            let Some(Reverse((bound, Reverse(depth), at))) = queue.pop() else { break };
            if is_settled(bound) || self.must_stop() {
                break;
            }
            let Some((plan, why)) = waiting[at].take() else { continue };
            let (round, sequence) = (self.rounds, plan.first().domains());
            if let Some(dead) = self.dead_failure(&plan) {
                candidates.note_failure(&sequence, &dead);
                failed.get_or_insert((dead, None));
                continue;
            }
            let sets = match self.round(plan.clone(), if purpose == Purpose::Blame { purpose } else { why }).await {
                Ok(tree) => tree.sets,
                Err(failure) => {
                    // A broken chain may have hidden the best path, so it is the failure to report.
                    let broken = !failure.is_no_path();
                    self.note_detour(&failure);
                    candidates.note_failure(&sequence, &failure);
                    if failed.as_ref().is_none_or(|(known, _)| broken && known.is_no_path()) {
                        let failure = if why == Purpose::Conflict && !broken {
                            Failure::no_path(Cause::Conflict, None)
                        } else {
                            failure
                        };
                        failed = Some((Failure { sequence, ..failure }, Some(round)));
                    }
                    continue;
                }
            };
            // Of several paths of one cost, those with few enough labels will do.
            let (fitting, deep): (Vec<_>, Vec<_>) = sets.into_sets().partition(|set| too_deep(query, set).is_none());
            for mut set in if fitting.is_empty() { deep } else { fitting } {
                let rank = set.iter().map(|branch| branch.totals.rank(objective)).sum();
                let score = Score { overlap: set[0].overlap + conceded(&plan), rank };
                if let Some((mut stricter, why)) = self.objection(query, &plan, &set) {
                    if why == Purpose::Depth {
                        let failure =
                            Failure { sequence: sequence.clone(), ..Failure::no_path(Cause::LabelDepth, None) };
                        failed = failed
                            .filter(|known| !known.0.is_no_path() || known.0.cause == failure.cause)
                            .or(Some((failure, Some(round))));
                        detours += usize::from(stricter.len() > 1);
                        if detours > MAX_DETOURS {
                            self.doubts |= Doubts::LABEL_DEPTH;
                            stricter.clear();
                        }
                    } else if stricter.is_empty() {
                        self.doubts |= Doubts::UNUSABLE;
                    }
                    // Most tests for an untold SRLG change nothing, so among equals the search must go deep.
                    let depth = depth + usize::from(self.unvouched_from(&plan).is_some());
                    for plan in stricter {
                        queue.push(Reverse((score, Reverse(depth), waiting.len())));
                        waiting.push(Some((plan, why)));
                    }
                    break;
                }
                for branch in &mut set {
                    (branch.sequence, branch.risks, branch.overlap) = (sequence.clone(), Vec::new(), score.overlap);
                }
                candidates.note(&sequence, Fate::Costs(rank.cost()));
                best = Some(Best::merge(best, Best { score, sets: vec![set], round }, keep));
            }
        }
        let cause = if waiting.is_empty() { Cause::NoSequence } else { Cause::Conflict };
        best.ok_or_else(|| failed.unwrap_or_else(|| (Failure::no_path(cause, None), None)))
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

    pub async fn round(&mut self, plan: Query, purpose: Purpose) -> Result<Tree, Failure> {
        let reply = self.mailbox.ask(Step::Round(plan, purpose)).await;
        self.dead
            .extend(reply.answer.as_ref().err().filter(|failure| failure.cause == Some(Cause::PceSilent)).cloned());
        self.rounds += 1;
        self.allowance =
            self.allowance.saturating_sub(if reply.doubts.contains(Doubts::BUDGET) { EXHAUSTED_ROUND } else { 1 });
        self.doubts |= reply.doubts;
        reply.unvouched.iter().for_each(|other| other.add_to(&mut self.unvouched));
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
