//! What one relayed request gets out of another implementation.
//!
//! A textbook VSPT has one branch for each entry node, and one pair for each two. That is all there is to a plain
//! request. For the rest the PCE is asked again rather than guessed at: with a tighter bound, which draws out the next
//! branch that no other beats, and with the two requests of a pair swapped. What is still unknown then becomes a
//! reason why the answer is unproven, which names the PCE.

use std::collections::VecDeque;

use super::branches::{PeerBorder, UnusableBranch};
use super::check::Checker;
use crate::cspf::Bounds;
use crate::ids::PathKey;
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply, Tree};
use crate::pcep::{Cause, Diversity, UnprovenReasons};
use crate::ted::{Directory, Metric};

/// The most times that a PCE is asked for one tree.
const MAX_ASKS: usize = 256;

pub enum InquiryStep {
    Ask(Box<Inquiry>, Query),
    Done(Reply),
}

pub struct Inquiry {
    /// As it was first relayed.
    query: Query,
    /// Whether the PCE serves every domain that is left.
    is_last: bool,
    /// The query that is out, then those to come.
    pending: VecDeque<Query>,
    /// The bounds that have been asked with, or will be.
    tried: Vec<Bounds>,
    sets: Vec<Vec<Branch>>,
    /// Why there is no tree, as long as there is none.
    failure: Option<Failure>,
    unproven_reasons: UnprovenReasons,
}

impl Inquiry {
    /// `query` is out already. Unless it is `symmetric`, its two paths differ.
    pub fn new(query: Query, symmetric: bool, is_last: bool) -> Box<Self> {
        let mut pending = VecDeque::from([query.clone()]);
        if query.requests.len() > 1 && !symmetric {
            pending.push_back(Query { requests: query.requests.iter().rev().cloned().collect(), ..query.clone() });
        }
        let tried = vec![query.first().bounds];
        Box::new(Self {
            query,
            is_last,
            pending,
            tried,
            sets: Vec::new(),
            failure: None,
            unproven_reasons: UnprovenReasons::empty(),
        })
    }

    /// Takes the reply to the query that is out, and returns the next query or the final result. No other query follows
    /// unless it `has_time`.
    pub fn take_reply(mut self: Box<Self>, reply: Reply, border: &PeerBorder<'_>, has_time: bool) -> InquiryStep {
        let asked = self.pending.pop_front();
        match reply.answer {
            Ok(tree) => {
                if let Some(asked) = asked {
                    self.take_tree(&asked, tree, border);
                }
            }
            // Another of the queries may still have a path.
            Err(failure) if failure.is_no_path() => {
                self.failure.get_or_insert(failure);
            }
            Err(failure) => {
                self.give_up();
                self.failure = Some(failure);
            }
        }

        if !self.pending.is_empty() && (!has_time || self.tried.len() > MAX_ASKS) {
            self.give_up();
        }
        match self.pending.front().cloned() {
            Some(next) => InquiryStep::Ask(self, next),
            None => InquiryStep::Done(self.finish(border)),
        }
    }

    /// Asks no more. With a bound on another metric, branches that were needed may then be missing.
    fn give_up(&mut self) {
        self.pending.clear();
        self.unproven_reasons.set(UnprovenReasons::ONE_BRANCH, other_bounds(self.query.first()).next().is_some());
    }

    /// Keeps the new sets of a tree that answers `asked`, and plans the queries that follow from them.
    fn take_tree(&mut self, asked: &Query, tree: Tree, border: &PeerBorder<'_>) {
        let usable = self.usable_sets(asked, tree, border);
        if let [request] = &asked.requests[..] {
            self.tighten(request, &usable);
        }

        let is_swapped = asked.first() != self.query.first();
        for mut set in usable {
            if is_swapped {
                set.reverse();
            }
            if !self.sets.contains(&set) {
                self.sets.push(set);
            }
        }
    }

    /// Returns the sets that can be read and that meet the constraints, and records why any others cannot be used.
    fn usable_sets(&mut self, asked: &Query, tree: Tree, border: &PeerBorder<'_>) -> Vec<Vec<Branch>> {
        let checker = Checker { query: asked, directory: border.directory };
        let position = asked.relay.unwrap_or_default().position;
        let mut usable = Vec::new();
        let mut last_problem = None;

        for set in tree.sets.into_sets() {
            let adopted =
                set.into_iter().zip(&asked.requests).map(|(branch, request)| border.adopt(branch, request, position));
            match adopted.collect::<Result<Vec<Branch>, UnusableBranch>>() {
                Ok(set) if checker.fault(&set).is_none() => usable.push(set),
                Ok(_) => last_problem = Some(Cause::Disobeyed),
                Err(UnusableBranch::Unreadable) => last_problem = Some(Cause::BadReply),
                Err(UnusableBranch::OtherBorder) => {}
            }
        }

        if last_problem.is_some() {
            self.unproven_reasons |= UnprovenReasons::UNUSABLE;
        }
        // This failure is reported only if the inquiry ends with no sets at all.
        self.failure.get_or_insert(Failure::no_path(last_problem.unwrap_or(Cause::Unreachable), border.next));
        usable
    }

    /// Plans one more query for each bounded metric, with the bound just below the highest total in `sets`.
    ///
    /// A branch that is still missing costs more than the one received for its entry node. It is useful only if it has
    /// a lower total on some bounded metric, and that total is then below the highest.
    fn tighten(&mut self, request: &PathRequest, sets: &[Vec<Branch>]) {
        for metric in other_bounds(request) {
            let most = sets.iter().flatten().map(|branch| branch.totals[metric]).max();
            let Some(limit) = most.and_then(|most| most.checked_sub(1)) else { continue };
            let mut tighter = request.clone();
            tighter.bounds[metric] = Some(limit);
            if !self.tried.contains(&tighter.bounds) {
                self.tried.push(tighter.bounds);
                self.pending.push_back(Query { requests: vec![tighter], ..self.query.clone() });
            }
        }
    }

    fn finish(self, border: &PeerBorder<'_>) -> Reply {
        let unproven_reasons = self.unproven_reasons | self.unknowns(border);
        let answer = match self.failure {
            Some(failure) if self.sets.is_empty() => Err(failure),
            _ => Ok(Tree { sets: self.sets.into_iter().collect(), ..Tree::default() }),
        };
        let mut reply = Reply::new(answer, UnprovenReasons::empty());
        reply.mark_unproven(border.next, unproven_reasons);
        reply
    }

    /// Returns what the query needs that no textbook VSPT carries.
    fn unknowns(&self, border: &PeerBorder<'_>) -> UnprovenReasons {
        let requests = &self.query.requests;
        let mut reasons = UnprovenReasons::empty();
        reasons.set(UnprovenReasons::BEYOND, !self.is_last);
        reasons.set(UnprovenReasons::PAIRS, requests.len() > 1);

        // The other reasons are about the paths that were received.
        if self.sets.is_empty() {
            return reasons;
        }
        let bounds_reverse =
            requests.iter().any(|request| request.bidirectional && request.bounds != Bounds::default());
        let has_foreign_key =
            requests.iter().flat_map(PathRequest::keys).any(|key| !has_known_pce(key, border.directory));
        reasons.set(UnprovenReasons::RISKS, self.query.diversity.contains(Diversity::SRLG));
        reasons.set(UnprovenReasons::REVERSE_PATH, bounds_reverse);
        reasons.set(UnprovenReasons::EQUAL_COST, self.query.first().keep > 1);
        reasons.set(UnprovenReasons::FOREIGN_KEY, has_foreign_key);
        reasons.set(UnprovenReasons::HIDDEN_ABR, self.may_repeat_hidden_abr(border));
        reasons
    }

    /// Whether a branch may pass an ABR without showing it, so that the whole path could pass that ABR twice.
    fn may_repeat_hidden_abr(&self, border: &PeerBorder<'_>) -> bool {
        // Between two domains a plain path that meets an ABR twice has a shortcut, so it is never the best.
        let request = self.query.first();
        let may_loop = request.sequence.len() > 2 || !request.waypoints.is_empty();

        let mut hops = self.sets.iter().flatten().flat_map(|branch| &branch.hops);
        let hides_routers =
            border.directory.is_external(border.next) || hops.any(|hop| hop.flag || hop.item.as_interface().is_none());
        may_loop && hides_routers && border.directory.has_abrs_in(border.next)
    }
}

fn has_known_pce(key: PathKey, directory: &Directory) -> bool {
    directory.all_pces().any(|(pce, _)| pce.ip() == key.pce)
}

/// The metrics that are bounded but not minimised.
fn other_bounds(request: &PathRequest) -> impl Iterator<Item = Metric> {
    request.bounds.iter().map(|(metric, _)| metric).filter(|&metric| metric != request.objective)
}
