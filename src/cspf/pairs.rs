//! The best pair from every two starts at once, with one search for each first start.
//!
//! Write the price of going on from the ends `a` and `b` as `least + own(a) + own(b) + both(a, b)`. If the first path
//! ends at `e`, a flow can charge `min(both(e, a), both(e, b))` for the last term: one path goes on as if it were alone,
//! and the other pays for going on beside `e`. That is the true price if the domains downstream found theirs by flows.
//! It is checked, and where it would be too high nothing is claimed.

use itertools::Itertools;

use super::budget::Budget;
use super::conflict::Ban;
use super::dijkstra::Goal;
use super::flow::{Flow, untangle};
use super::index::{EdgeIx, VertexIx};
use super::overlap::{Price, Score};
use super::problem::Problem;
use super::residual::{Exit, Residual, Sharing};
use super::routes::Route;
use super::sets::Sets;
use super::totals::{Bounds, Rank};

/// With more ends than this, the table of their pairs is not worth its memory.
const MAX_ENDS: usize = 512;

/// What the flow shows of one start.
pub(super) enum Verdict {
    Best(Box<[Route; 2]>),
    NoPair,
    Unsettled,
}

/// The ways onward, as a table over their ends.
struct Onward {
    /// In order of vertex. The rank of each is what it adds by itself.
    ends: Vec<Goal>,
    /// For each two ends, the price and the number of the cheapest way on from them in that order.
    ways: Vec<Option<(Price, usize)>>,
    least: Price,
}

impl Onward {
    /// `None` if some end by itself makes the pair share more, as a rank cannot hold that.
    fn of(problem: &Problem<'_>) -> Option<Self> {
        let vertices = problem.onward.members().iter().map(|goal| goal.vertex).sorted_unstable().dedup();
        let ends = vertices.map(|vertex| Goal { vertex, ..Goal::default() }).collect_vec();
        let count = Some(ends.len()).filter(|&count| count <= MAX_ENDS)?;
        let mut table = Self { ends, ways: vec![None; count * count], least: Price::MAX };
        for (at, goals) in problem.onward.iter().enumerate() {
            let price = Score { overlap: problem.overlap_of(at), rank: goals[0].rank + goals[1].rank }.price();
            let cell = table.place(goals[0].vertex)? * count + table.place(goals[1].vertex)?;
            table.ways[cell] = table.ways[cell].into_iter().chain([(price, at)]).min();
            table.least = table.least.min(price);
        }
        for end in 0..count {
            let own = (0..count).filter_map(|other| table.price(end, other)).min()? - table.least;
            table.ends[end].rank = Rank(u64::try_from(own).ok().filter(|&own| own < 1 << 61)?);
        }
        Some(table)
    }

    fn place(&self, vertex: VertexIx) -> Option<usize> {
        self.ends.binary_search_by_key(&vertex, |end| end.vertex).ok()
    }

    fn way(&self, one: usize, two: usize) -> Option<(Price, usize)> {
        self.ways[one * self.ends.len() + two]
    }

    /// Of going on from the two, either way round.
    fn price(&self, one: usize, two: usize) -> Option<Price> {
        self.way(one, two).into_iter().chain(self.way(two, one)).map(|way| way.0).min()
    }

    fn own(&self, end: usize) -> Price {
        self.ends[end].rank.0.into()
    }

    fn both(&self, one: usize, two: usize) -> Option<Price> {
        Some(self.price(one, two)? - self.least - self.own(one) - self.own(two))
    }

    /// The exits of the second path if the `first` ends there. `None` if they would overcharge some way onward.
    fn exits_beside(&self, first: usize) -> Option<Vec<Exit>> {
        let ends = 0..self.ends.len();
        let beside = ends.clone().map(|end| self.both(first, end)).collect_vec();
        for (one, two) in ends.clone().flat_map(|one| (0..=one).map(move |two| (one, two))) {
            let charged = beside[one].into_iter().chain(beside[two]).min();
            if self.both(one, two).is_some_and(|both| both < 0 || charged.is_none_or(|charged| charged > both)) {
                return None;
            }
        }
        let exit = |end: usize| Exit {
            vertex: self.ends[end].vertex,
            beside_first: beside[end].map(|both| both + self.own(end)),
            instead_of_first: Some(self.own(end)),
        };
        Some(ends.map(exit).collect())
    }
}

impl Problem<'_> {
    /// A verdict for each of `starts`, or for none. The two paths may both have the links that are `free`.
    pub(super) fn pairs(
        &self,
        flow: &Flow<'_>,
        starts: &Sets<VertexIx>,
        free: &[Ban],
        budget: &mut Budget,
    ) -> Vec<Verdict> {
        let wants_one = self.keep <= 1 && self.specs.iter().all(|spec| spec.bounds == Bounds::default());
        let Some(onward) = wants_one.then(|| Onward::of(self)).flatten() else { return Vec::new() };
        let tree = flow.tree(&onward.ends, budget);
        let mut residual = Residual::new(flow, &tree, Sharing { free, is_counted: self.leniency.is_some() });
        let mut exits = onward.ends.iter().map(|_| None).collect_vec();
        let mut verdicts = Vec::with_capacity(starts.len());
        for (start, group) in &starts.iter().chunk_by(|start| start[0]) {
            let seconds = group.map(|start| start[1]).collect_vec();
            let Some((first, end)) = tree.follow(flow.graph, start) else {
                verdicts.extend(seconds.iter().map(|_| Verdict::NoPair));
                continue;
            };
            let Some(exits) = exits[end].get_or_insert_with(|| onward.exits_beside(end)) else {
                verdicts.extend(seconds.iter().map(|_| Verdict::Unsettled));
                continue;
            };
            residual.search(start, first, exits, &seconds, budget);
            verdicts.extend(seconds.iter().map(|&second| {
                match residual.paths(second).zip(residual.price(second)) {
                    None => Verdict::NoPair,
                    Some((paths, price)) => self
                        .answer_at(price + onward.least, [start, second], paths, &onward)
                        .map_or(Verdict::Unsettled, |routes| Verdict::Best(routes.into())),
                }
            }));
        }
        verdicts
    }

    /// A flow's paths as routes, if they are an answer and truly have its `price`.
    fn answer_at(
        &self,
        price: Price,
        starts: [VertexIx; 2],
        paths: [Vec<EdgeIx>; 2],
        onward: &Onward,
    ) -> Option<[Route; 2]> {
        let graph = self.specs[0].graph;
        let ends = |paths: &[Vec<EdgeIx>; 2]| {
            let end = |at: usize| onward.place(paths[at].last().map_or(starts[at], |&edge| graph.edge(edge).head));
            end(0).zip(end(1))
        };
        // Paths that meet may go on either way round. They take the cheaper way, and then the earlier.
        let (one, two) = ends(&paths)?;
        let is_turned = onward.way(two, one).is_some_and(|turned| onward.way(one, two).is_none_or(|way| turned < way));
        let paths = if is_turned { untangle(graph, starts, paths, onward.ends[two].vertex) } else { paths };
        let (_, way) = ends(&paths).and_then(|(one, two)| onward.way(one, two))?;
        let route = |at: usize, edges: Vec<EdgeIx>| {
            let spec = &self.specs[at];
            edges.iter().all(|&edge| spec.may_use(edge)).then_some(())?;
            spec.route(starts[at], edges, way, &self.onward[way][at])
        };
        let [one, two] = paths;
        let (one, two) = (route(0, one)?, route(1, two)?);
        let overlap = self.overlap(way, &self.conflicts(&[&one, &two]))?;
        let is_best = Score { overlap, rank: one.rank + two.rank }.price() == price;
        is_best.then(|| [one, two].map(|route| Route { overlap, ..route }))
    }
}
