//! The tree for another implementation. It asks once, and maybe without the domain sequence. So the PCE behind it
//! tries every sequence onward, resolves the conflicts that it can see, and answers with the best from each entry node.

use std::collections::VecDeque;

use super::conflicts::resolve_conflict;
use super::mailbox::{AnswerOrigin, CoordinatorStep};
use super::plans::plans_onward;
use super::rounds::RoundSearch;
use super::sequences::{Entrance, excluded_domain};
use crate::cspf::{Rank, Sets};
use crate::pce::event::Purpose;
use crate::pce::model::itinerary::{Home, Waypoint};
use crate::pce::model::query::Query;
use crate::pce::model::reply::{Branch, Failure, Tree};
use crate::pcep::Cause;

/// The requester does not know that this PCE searches, and will not wait long.
pub const MAX_ROUNDS: usize = 256;

impl RoundSearch {
    /// Runs the whole search for a tree. If there is no path, it tries once more with a relaxed query.
    pub async fn tree(mut self, query: Query, entrances: Vec<Entrance>) -> CoordinatorStep {
        let mut answer = self.best_branches(&query, &entrances).await;
        if answer.as_ref().is_err_and(Failure::is_no_path)
            && let Some(relaxed) = self.relaxed(&query)
        {
            answer = self.best_branches(&relaxed, &entrances).await;
        }
        CoordinatorStep::Done(self.reply(answer), AnswerOrigin::default())
    }

    /// Returns the query without what may have been misread or is only desired, if it has any such thing.
    fn relaxed(&mut self, query: &Query) -> Option<Query> {
        let mut relaxed = self.with_loose_hops(query).unwrap_or_else(|| query.clone());
        for request in &mut relaxed.requests {
            request.exclusions.retain(|exclusion| !exclusion.desired || excluded_domain(exclusion).is_none());

            // With no domain in the IRO, an address that no domain ahead knows is taken to be upstream.
            if request.sequence.is_empty() {
                for waypoint in &mut request.waypoints {
                    if waypoint.home == Home::Unknown && !self.knows_waypoint(waypoint) {
                        waypoint.home = Home::Upstream;
                    }
                }
            }
        }
        if relaxed == *query { None } else { Some(relaxed) }
    }

    fn knows_waypoint(&self, waypoint: &Waypoint) -> bool {
        waypoint.item.as_interface().is_some_and(|interface| !self.directory.domains_of_interface(interface).is_empty())
    }

    /// Runs every plan from every entrance, and returns the valid sets that no other set dominates.
    async fn best_branches(&mut self, query: &Query, entrances: &[Entrance]) -> Result<Tree, Failure> {
        let mut waiting = VecDeque::new();
        let mut failed: Option<Failure> = None;
        for entrance in entrances {
            match plans_onward(query, entrance, &self.directory, &mut self.unproven_reasons) {
                Ok(plans) => waiting.extend(plans),
                Err(failure) => failed = Some(failure),
            }
        }

        let mut best = Vec::new();
        let mut learned = Vec::new();
        let mut tried = Vec::new();
        while let Some(plan) = waiting.pop_front() {
            if tried.contains(&plan) || self.earlier_timeout(&plan).is_some() {
                continue;
            }
            if self.must_stop() {
                break;
            }
            match self.round(plan.clone(), Purpose::Sequence).await {
                Ok(tree) => {
                    learned = tree.learned;
                    waiting.extend(self.keep_useful_sets(query, &plan, tree.sets, &mut best));
                }
                Err(failure) => {
                    self.record_broken_chain(&failure);
                    // The first failure is reported, except that a broken chain replaces a NO-PATH.
                    if failed.as_ref().is_none_or(|known| known.is_no_path() && !failure.is_no_path()) {
                        failed = Some(failure);
                    }
                }
            }
            tried.push(plan);
        }

        // No recorded failure means that the rounds gave no valid set, which is reported as a conflict.
        if best.is_empty() {
            return Err(failed.unwrap_or_else(|| Failure::no_path(Cause::Conflict, None)));
        }
        Ok(Tree { sets: best.into_iter().collect(), learned, transit: None })
    }

    /// Merges the valid sets of one round into `best`. Returns the stricter plans for the sets that would be useful
    /// but have a conflict.
    fn keep_useful_sets(
        &self,
        query: &Query,
        plan: &Query,
        sets: Sets<Branch>,
        best: &mut Vec<Vec<Branch>>,
    ) -> Vec<Query> {
        let mut stricter_plans = Vec::new();
        for set in sets.into_sets() {
            if best.iter().any(|known| dominates(known, &set, query)) {
                continue;
            }
            match resolve_conflict(plan, &set, self.srlgs_unreported_from(plan), &self.directory) {
                Some(stricter) => stricter_plans.extend(stricter),
                None => {
                    best.retain(|known| !dominates(&set, known, query));
                    best.push(set);
                }
            }
        }
        stricter_plans
    }
}

/// Returns whether `one` starts where `other` does, and is at least as good in everything that the requester may need.
fn dominates(one: &[Branch], other: &[Branch], query: &Query) -> bool {
    let rank = total_rank(one, query);
    let other_rank = total_rank(other, query);
    let is_wanted_tie = query.first().keep > 1 && rank.cost() == other_rank.cost() && one != other;
    if is_wanted_tie || rank > other_rank {
        return false;
    }

    one.iter().zip(other).zip(&query.requests).all(|((one, other), request)| {
        one.hops.first() == other.hops.first() && one.totals.covers(&other.totals, &request.bounds.directed_metrics())
    })
}

fn total_rank(set: &[Branch], query: &Query) -> Rank {
    set.iter().map(|branch| branch.totals.rank(query.first().objective)).sum()
}
