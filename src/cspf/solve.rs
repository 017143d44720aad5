//! The best loop-free route, or diverse pair, from each start.

use std::collections::HashMap;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::conflict::Ban;
use super::dijkstra::Goal;
use super::flow::{Flow, Pair};
use super::index::VertexIx;
use super::overlap::{Leniency, Overlap, Score};
use super::pairs::Verdict;
use super::problem::Problem;
use super::routes::{PathSpec, Route};
use super::search::{ConflictSearch, Subproblem};
use super::sets::Sets;

/// A pair's routes with no bans: by path and goal vertex, then by start.
type Legs = FxHashMap<(usize, VertexIx), FxHashMap<VertexIx, Vec<Route>>>;

/// What the searches for a pair from each start have in common.
struct Ground<'a> {
    legs: Legs,
    /// The ways onward from each two ends.
    onward_at: HashMap<[VertexIx; 2], Vec<usize>>,
    uncounted: &'a [Ban],
}

impl Problem<'_> {
    /// Every answer worth having for each of `starts`, which hold a vertex for every path.
    pub fn solve(&self, starts: &Sets<VertexIx>, budget: &mut Budget) -> Sets<Route> {
        match self.specs[..] {
            [spec] => self.solve_single(spec, starts, budget),
            [first, second] => self.solve_pair(Flow::new(first, second, self.common_nodes.as_deref()), starts, budget),
            _ => Sets::default(),
        }
    }

    fn solve_single(&self, spec: PathSpec<'_>, starts: &Sets<VertexIx>, budget: &mut Budget) -> Sets<Route> {
        let routes = spec.routes(|_| true, (starts.members(), self.onward.members()), self.keep, budget);
        if !spec.graph.is_layered() {
            return Sets::new(1, routes);
        }
        let (mut fronts, mut solutions) = (by_start(routes), Vec::new());
        for (at, start) in starts.iter().enumerate() {
            let front = fronts.remove(&start[0]).unwrap_or_default();
            budget.reserve_for(starts.len() - at - 1);
            let mut search = ConflictSearch::new(self, start, budget);
            search.open(Subproblem::root(None, Overlap::default(), vec![Rc::new(front)]));
            search.run(|_, _| None);
            solutions.extend(search.finish().flatten());
        }
        Sets::new(starts.width(), solutions)
    }

    /// One flow settles most starts. The others are searched one by one.
    fn solve_pair(&self, mut flow: Option<Flow<'_>>, starts: &Sets<VertexIx>, budget: &mut Budget) -> Sets<Route> {
        let uncounted = self.leniency.as_ref().map(Leniency::free).unwrap_or_default();
        let mut verdicts = flow.as_ref().map_or_else(Vec::new, |flow| self.pairs(flow, starts, &uncounted, budget));
        verdicts.resize_with(starts.len(), || Verdict::Unsettled);
        let mut searches = verdicts.iter().filter(|verdict| matches!(verdict, Verdict::Unsettled)).count();
        let (mut ground, mut solutions) = (None, Vec::with_capacity(starts.members().len()));
        for (start, verdict) in starts.iter().zip(verdicts) {
            match verdict {
                Verdict::Best(routes) => solutions.extend(*routes),
                Verdict::NoPair => {}
                Verdict::Unsettled => {
                    let ground = ground.get_or_insert_with(|| self.ground(starts, &uncounted, budget));
                    searches -= 1;
                    budget.reserve_for(searches);
                    solutions.extend(self.search_pair(start, ground, flow.as_mut(), budget).flatten());
                }
            }
        }
        Sets::new(starts.width(), solutions)
    }

    fn search_pair(
        &self,
        start: &[VertexIx],
        Ground { legs, onward_at, uncounted }: &Ground<'_>,
        mut flow: Option<&mut Flow<'_>>,
        budget: &mut Budget,
    ) -> impl Iterator<Item = Vec<Route>> + use<> {
        let leg = |spec: usize, goal: &Goal| legs.get(&(spec, goal.vertex)).and_then(|leg| leg.get(&start[spec]));
        let least = |spec: usize, goal: &Goal| Some(leg(spec, goal)?.first()?.rank + goal.rank);
        let mut search = ConflictSearch::new(self, start, budget);
        for (at, goals) in self.onward.iter().enumerate() {
            if let Some((first, second)) = least(0, &goals[0]).zip(least(1, &goals[1])) {
                search.open_root(at, Score { overlap: self.overlap_of(at), rank: first + second });
            }
        }
        let mut flows: FxHashMap<[VertexIx; 2], Option<Pair>> = FxHashMap::default();
        search.run(|search, at| {
            let goals = &self.onward[at];
            let front = |spec: usize| {
                let routes = leg(spec, &goals[spec]).into_iter().flatten();
                let extend = |route: &Route| self.specs[spec].route(route.start, route.edges.clone(), at, &goals[spec]);
                Rc::new(routes.filter_map(extend).collect())
            };
            let mut node = Subproblem::root(Some(at), self.overlap_of(at), vec![front(0), front(1)])?;
            let Some((flow, conflicts)) = flow.as_mut().and_then(|flow| Some((flow, search.first_conflicts(&node)?)))
            else {
                return Some(node);
            };
            let (starts, ends) = ([start[0], start[1]], [goals[0].vertex, goals[1].vertex]);
            let unordered = [ends[0].min(ends[1]), ends[0].max(ends[1])];
            let mut pair =
                flows.entry(unordered).or_insert_with(|| flow.pair(starts, ends, uncounted, search.budget)).clone();
            // With no two such paths, something lies on every way, and so on these two routes.
            if pair.is_none() && self.leniency.is_some() {
                search.share_the_unavoidable(&mut node, &conflicts);
                pair = flow.pair(starts, ends, &[uncounted, &node.shared[..]].concat(), search.budget);
            }
            match pair {
                Some((paths, rank)) => {
                    search.offer_flow(&paths, |ends| onward_at.get(&ends).map_or(&[], Vec::as_slice));
                    node.raise(rank + goals[0].rank + goals[1].rank);
                }
                None if self.leniency.is_none() => return None,
                None => {}
            }
            Some(node)
        });
        search.finish()
    }

    fn ground<'g>(&self, starts: &Sets<VertexIx>, uncounted: &'g [Ban], budget: &mut Budget) -> Ground<'g> {
        let ends = self.onward.iter().map(|goals| [goals[0].vertex, goals[1].vertex]);
        Ground { legs: self.legs(starts, budget), onward_at: ends.zip(0..).into_group_map(), uncounted }
    }

    fn legs(&self, starts: &Sets<VertexIx>, budget: &mut Budget) -> Legs {
        let mut legs = Legs::default();
        for (at, spec) in self.specs.iter().enumerate() {
            let from: Vec<VertexIx> = starts.iter().map(|start| start[at]).unique().collect();
            for vertex in self.onward.iter().map(|goals| goals[at].vertex).unique() {
                let routes = spec.routes(|_| true, (&from, &[Goal { vertex, ..Goal::default() }]), 1, budget);
                legs.insert((at, vertex), by_start(routes));
            }
        }
        legs
    }
}

fn by_start(routes: Vec<Route>) -> FxHashMap<VertexIx, Vec<Route>> {
    let mut fronts = FxHashMap::<VertexIx, Vec<Route>>::default();
    routes.into_iter().for_each(|route| fronts.entry(route.start).or_default().push(route));
    fronts
}
