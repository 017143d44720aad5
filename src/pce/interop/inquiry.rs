//! What one relayed request gets out of another implementation.
//!
//! A textbook VSPT has one branch for each entry node, and one pair for each two. That is all there is to a plain
//! request. For the rest the PCE is asked again rather than guessed at: with a tighter bound, which draws out the next
//! branch that no other beats, and with the two requests of a pair swapped. What is still unknown then becomes a
//! doubt that names the PCE.

use std::collections::VecDeque;

use super::branches::{Border, Unfit};
use super::check::Checker;
use crate::cspf::Bounds;
use crate::ids::PathKey;
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply, Tree};
use crate::pcep::{Cause, Diversity, UnprovenReasons};
use crate::ted::Metric;

/// The most times that a PCE is asked for one tree.
const MAX_ASKS: usize = 256;

pub enum Progress {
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

    /// Takes the reply to the query that is out. Unless there `is_time`, no other follows.
    pub fn take(mut self: Box<Self>, reply: Reply, border: &Border<'_>, is_time: bool) -> Progress {
        match (self.pending.pop_front(), reply.answer) {
            (Some(asked), Ok(tree)) => self.take_tree(&asked, tree, border),
            (_, Err(failure)) if failure.is_no_path() => drop(self.failure.get_or_insert(failure)),
            (_, Err(failure)) => {
                self.give_up();
                self.failure = Some(failure);
            }
            (None, Ok(_)) => {}
        }
        if !self.pending.is_empty() && (!is_time || self.tried.len() > MAX_ASKS) {
            self.give_up();
        }
        match self.pending.front().cloned() {
            Some(next) => Progress::Ask(self, next),
            None => Progress::Done(self.finish(border)),
        }
    }

    fn give_up(&mut self) {
        self.pending.clear();
        self.unproven_reasons.set(UnprovenReasons::ONE_BRANCH, other_bounds(self.query.first()).next().is_some());
    }

    fn take_tree(&mut self, asked: &Query, tree: Tree, border: &Border<'_>) {
        let (checker, place) =
            (Checker { query: asked, directory: border.directory }, asked.relay.unwrap_or_default().place);
        let (mut usable, mut cause) = (Vec::new(), Cause::Unreachable);
        for set in tree.sets.into_sets() {
            let adopted =
                set.into_iter().zip(&asked.requests).map(|(branch, request)| border.adopt(branch, request, place));
            match adopted.collect::<Result<Vec<Branch>, Unfit>>() {
                Ok(set) if checker.fault(&set).is_none() => usable.push(set),
                Ok(_) => cause = Cause::Disobeyed,
                Err(Unfit::Unreadable) => cause = Cause::BadReply,
                Err(Unfit::OtherBorder) => {}
            }
        }
        if cause != Cause::Unreachable {
            self.unproven_reasons |= UnprovenReasons::UNUSABLE;
        }
        self.failure.get_or_insert(Failure::no_path(cause, border.next));
        if let [request] = &asked.requests[..] {
            self.tighten(request, &usable);
        }
        for mut set in usable {
            if asked.first() != self.query.first() {
                set.reverse();
            }
            if !self.sets.contains(&set) {
                self.sets.push(set);
            }
        }
    }

    /// A branch that is still wanted costs more than its entry node's, so it reads less on some bounded metric, and
    /// then less than the most that any branch reads there.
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

    fn finish(self, border: &Border<'_>) -> Reply {
        let unproven_reasons = self.unproven_reasons | self.unknowns(border);
        let answer = match self.failure {
            Some(failure) if self.sets.is_empty() => Err(failure),
            _ => Ok(Tree { sets: self.sets.into_iter().collect(), ..Tree::default() }),
        };
        let mut reply = Reply::new(answer, UnprovenReasons::empty());
        reply.mark_unproven(border.next, unproven_reasons);
        reply
    }

    /// What the query needs that no textbook VSPT carries.
    fn unknowns(&self, border: &Border<'_>) -> UnprovenReasons {
        let (query, directory, mut unproven_reasons) = (&self.query, border.directory, UnprovenReasons::empty());
        let (requests, has_paths) = (&query.requests, !self.sets.is_empty());
        unproven_reasons.set(UnprovenReasons::BEYOND, !self.is_last);
        unproven_reasons.set(UnprovenReasons::PAIRS, requests.len() > 1);
        unproven_reasons.set(UnprovenReasons::RISKS, has_paths && query.diversity.contains(Diversity::SRLG));
        unproven_reasons.set(
            UnprovenReasons::WAY_BACK,
            has_paths && requests.iter().any(|request| request.bidirectional && request.bounds != Bounds::default()),
        );
        unproven_reasons.set(UnprovenReasons::EQUAL_COST, has_paths && query.first().keep > 1);
        let is_known = |key: &PathKey| directory.all_pces().any(|(pce, _)| pce.ip() == key.pce);
        unproven_reasons.set(
            UnprovenReasons::FOREIGN_KEY,
            has_paths && requests.iter().flat_map(PathRequest::keys).any(|key| !is_known(&key)),
        );
        // Between two domains a plain path that meets an ABR twice has a shortcut, so it is never the best.
        let may_loop = query.first().sequence.len() > 2 || !query.first().waypoints.is_empty();
        let hides = |branch: &Branch| branch.hops.iter().any(|hop| hop.flag || hop.item.as_interface().is_none());
        let is_blind = directory.is_external(border.next) || self.sets.iter().flatten().any(hides);
        unproven_reasons
            .set(UnprovenReasons::HIDDEN_ABR, has_paths && may_loop && is_blind && directory.has_abrs_in(border.next));
        unproven_reasons
    }
}

/// The metrics that are bounded but not minimised.
fn other_bounds(request: &PathRequest) -> impl Iterator<Item = Metric> {
    request.bounds.iter().map(|(metric, _)| metric).filter(|&metric| metric != request.objective)
}
