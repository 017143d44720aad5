//! The tree for another implementation. It asks once, and maybe without the domain sequence, so the PCE behind it
//! tries every way onward, settles the conflicts that it can see, and answers with the best from each entry node.

use std::collections::VecDeque;

use super::conflicts::ways_out;
use super::plans::plans_onward;
use super::search::RoundSearch;
use super::sequences::{Entrance, excluded_domain};
use super::{Grounds, Step};
use crate::cspf::Rank;
use crate::pce::event::Purpose;
use crate::pce::model::itinerary::Home;
use crate::pce::model::query::Query;
use crate::pce::model::reply::{Branch, Failure, Tree};
use crate::pcep::Cause;

/// The asker does not know that we search, and will not wait long.
pub const MAX_ROUNDS: usize = 256;

impl RoundSearch {
    pub async fn tree(mut self, query: Query, entrances: Vec<Entrance>) -> Step {
        let mut answer = self.best_branches(&query, &entrances).await;
        if answer.as_ref().is_err_and(Failure::is_no_path)
            && let Some(lenient) = self.lenient(&query)
        {
            answer = self.best_branches(&lenient, &entrances).await;
        }
        Step::Done(self.reply(answer), Grounds::default())
    }

    /// The query without what may have been misread or is only wished for, if it has any such thing.
    fn lenient(&mut self, query: &Query) -> Option<Query> {
        let mut lenient = self.all_loose(query).unwrap_or_else(|| query.clone());
        for request in &mut lenient.requests {
            request.exclusions.retain(|exclusion| !exclusion.desired || excluded_domain(exclusion).is_none());
            // With no domain in the IRO, an address that nobody ahead knows is taken to be upstream.
            for waypoint in request.waypoints.iter_mut().filter(|waypoint| waypoint.home == Home::Unsaid) {
                let homes = waypoint.item.as_interface().map(|interface| self.directory.whereabouts(interface));
                if request.sequence.is_empty() && homes.is_none_or(|homes| homes.is_empty()) {
                    waypoint.home = Home::Upstream;
                }
            }
        }
        (lenient != *query).then_some(lenient)
    }

    async fn best_branches(&mut self, query: &Query, entrances: &[Entrance]) -> Result<Tree, Failure> {
        let (mut waiting, mut failed) = (VecDeque::new(), None::<Failure>);
        for entrance in entrances {
            match plans_onward(query, entrance, &self.directory, &mut self.unproven_reasons) {
                Ok(plans) => waiting.extend(plans),
                Err(failure) => failed = Some(failure),
            }
        }
        let (mut best, mut learned, mut tried) = (Vec::<Vec<Branch>>::new(), Vec::new(), Vec::new());
        while let Some(plan) = waiting.pop_front() {
            if tried.contains(&plan) || self.dead_failure(&plan).is_some() {
                continue;
            }
            if self.must_stop() {
                break;
            }
            match self.round(plan.clone(), Purpose::Sequence).await {
                Ok(tree) => {
                    learned = tree.learned;
                    for set in tree.sets.into_sets() {
                        if best.iter().any(|known| beats(known, &set, query)) {
                            continue;
                        }
                        match ways_out(&plan, &set, self.unvouched_from(&plan), &self.directory) {
                            Some(stricter) => waiting.extend(stricter),
                            None => {
                                best.retain(|known| !beats(&set, known, query));
                                best.push(set);
                            }
                        }
                    }
                }
                Err(failure) => {
                    self.note_detour(&failure);
                    failed = failed.filter(|known| !known.is_no_path() || failure.is_no_path()).or(Some(failure));
                }
            }
            tried.push(plan);
        }
        if best.is_empty() {
            return Err(failed.unwrap_or_else(|| Failure::no_path(Cause::Conflict, None)));
        }
        Ok(Tree { sets: best.into_iter().collect(), learned, transit: None })
    }
}

/// Whether `one` starts where `other` does, and leaves nothing that the asker could want `other` for.
fn beats(one: &[Branch], other: &[Branch], query: &Query) -> bool {
    let cost = |set: &[Branch]| set.iter().map(|branch| branch.totals.rank(query.first().objective)).sum::<Rank>();
    let is_tie = query.first().keep > 1 && cost(one).cost() == cost(other).cost() && one != other;
    !is_tie
        && cost(one) <= cost(other)
        && one.iter().zip(other).zip(&query.requests).all(|((one, other), request)| {
            one.hops.first() == other.hops.first() && one.totals.covers(&other.totals, &request.bounds.gauges())
        })
}
