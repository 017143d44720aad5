//! The best pair from every two starts at once, with one search for each first start.
//!
//! Write the price of continuing from the ends `a` and `b` as `least + single(a) + single(b) + joint(a, b)`. If the
//! first path ends at `e`, a flow can charge `min(joint(e, a), joint(e, b))` for the last term: one path continues as
//! if it were alone, and the other pays for continuing beside `e`. That is the true price if the domains downstream
//! found their pairs by flows. The charge is checked, and where it would be too high the start is left unsettled.

use itertools::Itertools;

use super::budget::Budget;
use super::conflict::Ban;
use super::dijkstra::Goal;
use super::flow::untangle;
use super::flow_graph::Flow;
use super::index::{EdgeIx, VertexIx};
use super::overlap::{PathScore, Price};
use super::problem::PathProblem;
use super::residual::{Exit, Residual, Sharing};
use super::route::GraphRoute;
use super::sets::Sets;
use super::totals::{Bounds, Rank};

/// With more ends than this, the table of their pairs is not worth its memory.
const MAX_ENDS: usize = 512;

/// The price of a single end must be below this, so that it fits in a rank with room for sums.
const MAX_SINGLE_PRICE: u64 = 1 << 61;

/// What the flow shows about one start.
pub(super) enum Verdict {
    Best(Box<[GraphRoute; 2]>),
    NoPair,
    Unsettled,
}

/// The lower price is better, and then the lower index.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PricedContinuation {
    price: Price,
    index: usize,
}

/// The continuations, as a table over the vertices at which they begin. The methods take indexes into `ends`.
struct ContinuationTable {
    /// In order of vertex. The rank of each is its `single` price.
    ends: Vec<Goal>,
    /// For each ordered pair of ends, the cheapest continuation from there.
    cells: Vec<Option<PricedContinuation>>,
    /// The price of the cheapest continuation of all.
    least: Price,
}

impl ContinuationTable {
    /// Returns `None` if there are too many ends, or if some end by itself makes the pair share more, because a rank
    /// cannot express that.
    fn of(problem: &PathProblem<'_>) -> Option<Self> {
        let vertices = problem.continuations.members().iter().map(|goal| goal.vertex).sorted_unstable().dedup();
        let ends = vertices.map(Goal::at).collect_vec();
        let end_count = ends.len();
        if end_count > MAX_ENDS {
            return None;
        }

        let mut table = Self { ends, cells: vec![None; end_count * end_count], least: Price::MAX };
        for (index, goals) in problem.continuations.iter().enumerate() {
            let price = PathScore { overlap: problem.overlap_of(index), rank: goals[0].rank + goals[1].rank }.price();
            let cell = table.end_at(goals[0].vertex)? * end_count + table.end_at(goals[1].vertex)?;
            table.cells[cell] = lesser(table.cells[cell], Some(PricedContinuation { price, index }));
            table.least = table.least.min(price);
        }

        // The `single` price of an end is how much more its cheapest continuation costs than the cheapest of all.
        for end in 0..end_count {
            let cheapest = (0..end_count).filter_map(|other| table.price(end, other)).min()?;
            let single = u64::try_from(cheapest - table.least).ok()?;
            if single >= MAX_SINGLE_PRICE {
                return None;
            }
            table.ends[end].rank = Rank(single);
        }
        Some(table)
    }

    fn end_at(&self, vertex: VertexIx) -> Option<usize> {
        self.ends.binary_search_by_key(&vertex, |end| end.vertex).ok()
    }

    /// Returns the cheapest continuation for a first path that ends at `one` and a second that ends at `two`.
    fn continuation(&self, one: usize, two: usize) -> Option<PricedContinuation> {
        self.cells[one * self.ends.len() + two]
    }

    /// Returns the price of continuing from two ends, in either order.
    fn price(&self, one: usize, two: usize) -> Option<Price> {
        let cheapest = lesser(self.continuation(one, two), self.continuation(two, one))?;
        Some(cheapest.price)
    }

    /// Returns what an end adds to `least` with the best of partners.
    fn single(&self, end: usize) -> Price {
        self.ends[end].rank.0.into()
    }

    /// Returns the part of the price of two ends that is due to their combination.
    fn joint(&self, one: usize, two: usize) -> Option<Price> {
        Some(self.price(one, two)? - self.least - self.single(one) - self.single(two))
    }

    /// Returns the exits of the second path if the first path ends at `first`. Returns `None` if they would overcharge
    /// some continuation, because the flow could then miss the best pair.
    fn exits_beside(&self, first: usize) -> Option<Vec<Exit>> {
        let count = self.ends.len();
        let charges = (0..count).map(|end| self.joint(first, end)).collect_vec();
        for one in 0..count {
            for two in 0..=one {
                let Some(joint) = self.joint(one, two) else { continue };
                let charged = lesser(charges[one], charges[two])?;
                if joint < 0 || charged > joint {
                    return None;
                }
            }
        }

        let exits = (0..count).map(|end| Exit {
            vertex: self.ends[end].vertex,
            beside_first: charges[end].map(|joint| joint + self.single(end)),
            instead_of_first: Some(self.single(end)),
        });
        Some(exits.collect())
    }
}

/// Returns the lesser of the values that are present.
fn lesser<T: Ord>(one: Option<T>, two: Option<T>) -> Option<T> {
    match (one, two) {
        (Some(one), Some(two)) => Some(one.min(two)),
        (one, two) => one.or(two),
    }
}

impl PathProblem<'_> {
    /// Returns a verdict for each of `starts`, or an empty list if a flow cannot settle this problem. Both paths may
    /// use the links that are `free`.
    pub(super) fn pairs(
        &self,
        flow: &Flow<'_>,
        starts: &Sets<VertexIx>,
        free: &[Ban],
        budget: &mut Budget,
    ) -> Vec<Verdict> {
        // A flow finds one pair, which is not enough if ties are kept or a metric is bounded.
        if self.keep > 1 || self.specs.iter().any(|spec| spec.bounds != Bounds::default()) {
            return Vec::new();
        }
        let Some(table) = ContinuationTable::of(self) else { return Vec::new() };

        let tree = flow.tree(&table.ends, budget);
        let mut residual = Residual::new(flow, &tree, Sharing { free, is_counted: self.allows_overlap() });
        // The exits beside each end are computed when a first path first arrives there.
        let mut exits_by_end = table.ends.iter().map(|_| None).collect_vec();

        let mut verdicts = Vec::with_capacity(starts.len());
        // Consecutive starts with the same first vertex have the same first path, so one search serves them all.
        for (first_start, group) in &starts.iter().chunk_by(|start| start[0]) {
            let second_starts = group.map(|start| start[1]).collect_vec();
            let Some(first) = tree.follow(flow.graph, first_start) else {
                verdicts.extend(second_starts.iter().map(|_| Verdict::NoPair));
                continue;
            };
            // Without exits, the flow could miss the best pair, so these starts are left to branch and bound.
            let Some(exits) = exits_by_end[first.goal].get_or_insert_with(|| table.exits_beside(first.goal)) else {
                verdicts.extend(second_starts.iter().map(|_| Verdict::Unsettled));
                continue;
            };

            residual.search(first_start, first.edges, exits, &second_starts, budget);
            for second_start in second_starts {
                verdicts.push(self.verdict(&residual, [first_start, second_start], &table));
            }
        }
        verdicts
    }

    /// The flow's price is a lower bound. Its paths are thus the best pair if they are valid and have that price.
    fn verdict(&self, residual: &Residual<'_>, starts: [VertexIx; 2], table: &ContinuationTable) -> Verdict {
        let Some(price) = residual.price(starts[1]) else { return Verdict::NoPair };
        let Some(paths) = residual.paths(starts[1]) else { return Verdict::NoPair };
        let Some(routes) = self.valid_routes(starts, paths, table) else { return Verdict::Unsettled };

        let score = PathScore { overlap: routes[0].overlap, rank: routes[0].rank + routes[1].rank };
        if score.price() == price + table.least { Verdict::Best(routes.into()) } else { Verdict::Unsettled }
    }

    /// Joins a flow's paths to their cheapest continuation. Returns `None` if they are not a valid answer.
    fn valid_routes(
        &self,
        starts: [VertexIx; 2],
        mut paths: [Vec<EdgeIx>; 2],
        table: &ContinuationTable,
    ) -> Option<[GraphRoute; 2]> {
        // Paths that meet can swap their ends. They do so if that continuation is cheaper or, at one price, earlier.
        let [one, two] = self.ends_of(starts, &paths, table)?;
        if let Some(swapped) = table.continuation(two, one)
            && table.continuation(one, two).is_none_or(|direct| swapped < direct)
        {
            paths = untangle(self.specs[0].graph, starts, paths, table.ends[two].vertex);
        }
        let [one, two] = self.ends_of(starts, &paths, table)?;
        let continuation = table.continuation(one, two)?.index;

        // The flow may use any edge that either path may use.
        let [first, second] = paths;
        if !self.specs[0].may_use_all(&first) || !self.specs[1].may_use_all(&second) {
            return None;
        }
        let goals = &self.continuations[continuation];
        let first = self.specs[0].route(starts[0], first, continuation, &goals[0])?;
        let second = self.specs[1].route(starts[1], second, continuation, &goals[1])?;

        let overlap = self.total_overlap(continuation, &self.conflicts(&[&first, &second]))?;
        Some([GraphRoute { overlap, ..first }, GraphRoute { overlap, ..second }])
    }

    /// Returns the indexes in `table` of the vertices at which the two paths end.
    fn ends_of(
        &self,
        starts: [VertexIx; 2],
        paths: &[Vec<EdgeIx>; 2],
        table: &ContinuationTable,
    ) -> Option<[usize; 2]> {
        let graph = self.specs[0].graph;
        let first = table.end_at(graph.end_of(starts[0], &paths[0]))?;
        let second = table.end_at(graph.end_of(starts[1], &paths[1]))?;
        Some([first, second])
    }
}
