//! The best loop-free route, or diverse pair, from each start.

use std::rc::Rc;

use super::budget::Budget;
use super::flow_graph::Flow;
use super::index::VertexIx;
use super::overlap::{Overlap, OverlapRules};
use super::pair_search::{PairSearch, PairTables};
use super::pairs::Verdict;
use super::problem::PathProblem;
use super::route::{GraphRoute, PathSpec, group_by_start};
use super::search::{ConflictSearch, Subproblem};
use super::sets::Sets;

impl PathProblem<'_> {
    /// Returns every useful answer for each of `starts`. A start has one vertex for each path.
    pub fn solve(&self, starts: &Sets<VertexIx>, budget: &mut Budget) -> Sets<GraphRoute> {
        match self.specs[..] {
            [spec] => self.solve_single(spec, starts, budget),
            [first, second] => {
                let flow = Flow::new(first, second, self.common_nodes.as_deref());
                self.solve_pair(flow, starts, budget)
            }
            _ => Sets::default(),
        }
    }

    fn solve_single(&self, spec: PathSpec<'_>, starts: &Sets<VertexIx>, budget: &mut Budget) -> Sets<GraphRoute> {
        let routes = spec.routes(|_| true, starts.members(), self.continuations.members(), self.keep, budget);
        if !spec.graph.is_layered() {
            return Sets::new(1, routes);
        }

        // In a layered graph a route can visit one node in two layers. Branch and bound removes those loops.
        let mut fronts = group_by_start(routes);
        let mut solutions = Vec::new();
        for (index, start) in starts.iter().enumerate() {
            let front = fronts.remove(&start[0]).unwrap_or_default();
            budget.reserve_for(starts.len() - index - 1);

            let mut search = ConflictSearch::new(self, start, budget);
            if let Some(root) = Subproblem::root(None, Overlap::default(), vec![Rc::new(front)]) {
                search.enqueue(root);
            }
            // A single path has no deferred roots to build.
            search.run(|_, _| None);
            solutions.extend(search.finish().flatten());
        }
        Sets::new(starts.width(), solutions)
    }

    /// One minimum-cost flow settles most starts. Branch and bound searches the others, one at a time.
    fn solve_pair(&self, mut flow: Option<Flow<'_>>, starts: &Sets<VertexIx>, budget: &mut Budget) -> Sets<GraphRoute> {
        let uncounted = self.overlap_rules.as_ref().map(OverlapRules::uncounted_bans).unwrap_or_default();
        let mut verdicts = match &flow {
            Some(flow) => self.pairs(flow, starts, &uncounted, budget),
            None => Vec::new(),
        };
        // The list is empty if there is no flow, or if a flow cannot solve this problem. Every start is then searched.
        verdicts.resize_with(starts.len(), || Verdict::Unsettled);

        let mut searches_left = verdicts.iter().filter(|verdict| matches!(verdict, Verdict::Unsettled)).count();
        // The tables are expensive, so they are built only if some start needs a search.
        let mut tables = None;
        let mut solutions = Vec::with_capacity(starts.members().len());
        for (start, verdict) in starts.iter().zip(verdicts) {
            match verdict {
                Verdict::Best(routes) => solutions.extend(*routes),
                Verdict::NoPair => {}
                Verdict::Unsettled => {
                    let tables = tables.get_or_insert_with(|| PairTables::new(self, starts, &uncounted, budget));
                    searches_left -= 1;
                    budget.reserve_for(searches_left);
                    let search = PairSearch::new(self, tables, start);
                    solutions.extend(search.run(flow.as_mut(), budget).flatten());
                }
            }
        }
        Sets::new(starts.width(), solutions)
    }
}
