//! The cheapest two disjoint paths between two pairs of vertices, as a minimum-cost flow of two units.
//!
//! This is Suurballe's method: take one shortest path, then a shortest path in the residual graph, which may undo
//! parts of the first. A flow does not choose which start goes to which end, and knows no SRLGs, no bounds and no
//! difference between the two walkers. So its cost is a lower bound, and its paths are a candidate to be checked.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::conflict::Ban;
use super::dijkstra::{Goal, Tree};
use super::graph::Graph;
use super::routes::Walker;
use super::totals::Rank;

const NONE: u32 = u32::MAX;
/// The potential of a vertex that cannot reach the first end: above every real distance.
const FAR: u64 = 1 << 62;

/// Two paths as edges, one from each start, and the sum of their ranks.
pub type Pair = ([Vec<u32>; 2], Rank);

pub struct Flow<'a> {
    walker: Walker<'a>,
    /// The edges that either walker may use, by tail.
    leaving: Vec<Vec<u32>>,
    open: Vec<bool>,
    /// The sites that both paths may visit, or `None` if any is fine.
    common: Option<&'a [u32]>,
    trees: FxHashMap<u32, Tree>,
}

impl<'a> Flow<'a> {
    /// `None` unless the two walk the same graph by the same metric.
    pub fn new(first: Walker<'a>, second: Walker<'a>, common: Option<&'a [u32]>) -> Option<Self> {
        let graph = first.graph;
        if !std::ptr::eq(graph, second.graph) || first.objective != second.objective {
            return None;
        }
        let open: Vec<bool> =
            (0..graph.edges().len() as u32).map(|edge| first.may_use(edge) || second.may_use(edge)).collect();
        let mut leaving = vec![Vec::new(); graph.vertices()];
        for (edge, at) in graph.edges().iter().zip(0..).filter(|&(_, at)| open[at as usize]) {
            leaving[edge.tail as usize].push(at);
        }
        Some(Self { walker: first, leaving, open, common, trees: FxHashMap::default() })
    }

    /// `None` if there are no two such paths, or if the first start cannot reach the first end at all. Both may have
    /// what is `shared`.
    pub(super) fn pair(
        &mut self,
        starts: [u32; 2],
        ends: [u32; 2],
        shared: &[Ban],
        budget: &mut Budget,
    ) -> Option<Pair> {
        let (walker, graph) = (self.walker, self.walker.graph);
        let goals = [Goal { vertex: ends[0], ..Goal::default() }];
        self.trees.entry(ends[0]).or_insert_with(|| {
            Tree::grow((graph, walker.objective), |edge| self.open[edge as usize], (None, &goals), budget)
        });
        let tree = self.trees.get(&ends[0])?;
        let (first, _) = tree.follow(graph, starts[0])?;
        let mut edges = self.augment(tree, (starts[0], &first), (starts[1], ends[1]), shared, budget)?;
        let rank = edges.iter().map(|&edge| graph.rank(edge, walker.objective)).sum();
        let paths = starts.map(|start| take_walk(graph, &mut edges, start));
        Some((untangle(graph, starts, paths, ends[0]), rank))
    }

    /// The edges in use after a second unit is sent from `start` to `end`. Each vertex is two states, in (even) and
    /// out (odd), so that it can have a capacity. The distances in `tree` keep every reduced cost non-negative.
    fn augment(
        &self,
        tree: &Tree,
        first: (u32, &[u32]),
        (start, end): (u32, u32),
        shared: &[Ban],
        budget: &mut Budget,
    ) -> Option<Vec<u32>> {
        let graph = self.walker.graph;
        // For each vertex of the first path, the edge that enters it.
        let mut entered: Vec<Option<u32>> = vec![None; graph.vertices()];
        entered[first.0 as usize] = Some(NONE);
        first.1.iter().for_each(|&edge| entered[graph.edge(edge).head as usize] = Some(edge));
        let potential = |vertex: u32| tree.rank(vertex).0.min(FAR);
        let mut best = vec![(u64::MAX, NONE, NONE); 2 * graph.vertices()];
        best[2 * start as usize].0 = 0;
        let mut queue = BinaryHeap::from([Reverse((0, 2 * start))]);
        budget.spend(graph.vertices() / 2);
        while let Some(Reverse((distance, state))) = queue.pop().filter(|next| next.0.1 != 2 * end + 1) {
            if distance > best[state as usize].0 {
                continue;
            }
            let mut relax = |next: u32, cost: u64, edge: u32| {
                let distance = distance.saturating_add(cost);
                if distance < best[next as usize].0 {
                    best[next as usize] = (distance, state, edge);
                    queue.push(Reverse((distance, next)));
                }
            };
            let (vertex, on_first) = (state / 2, entered[state as usize / 2]);
            if state % 2 == 0 {
                let is_common = |site: u32| {
                    self.common.is_none_or(|common| common.contains(&site)) || shared.contains(&Ban::Site(site))
                };
                if on_first.is_none() || is_common(graph.site(vertex)) {
                    relax(state + 1, 0, NONE);
                }
                if let Some(edge) = on_first.filter(|&edge| edge != NONE) {
                    relax(2 * graph.edge(edge).tail + 1, 0, edge);
                }
                continue;
            }
            if on_first.is_some() {
                relax(state - 1, 0, NONE);
            }
            budget.spend(self.leaving[vertex as usize].len());
            for &edge in &self.leaving[vertex as usize] {
                let head = graph.edge(edge).head;
                if entered[head as usize] != Some(edge) || shared.contains(&Ban::Link(graph.edge(edge).link)) {
                    let cost = graph.rank(edge, self.walker.objective).0 + potential(head);
                    relax(2 * head, cost.saturating_sub(potential(vertex)), edge);
                }
            }
        }
        let (mut edges, mut state) = (first.1.to_vec(), 2 * end + 1);
        while state != 2 * start {
            let (_, previous, edge) = Some(best[state as usize]).filter(|step| step.1 != NONE)?;
            match edges.iter().position(|&used| used == edge).filter(|_| previous % 2 == 0) {
                Some(undone) => drop(edges.remove(undone)),
                None => edges.extend((edge != NONE).then_some(edge)),
            }
            state = previous;
        }
        Some(edges)
    }
}

/// Follows unused `edges` from `start` for as long as one leads on.
fn take_walk(graph: &Graph, edges: &mut Vec<u32>, start: u32) -> Vec<u32> {
    let (mut walk, mut vertex) = (Vec::new(), start);
    while let Some(next) = edges.iter().position(|&edge| graph.edge(edge).tail == vertex) {
        let edge = edges.remove(next);
        vertex = graph.edge(edge).head;
        walk.push(edge);
    }
    walk
}

/// If the first path misses `end` and the two meet somewhere, they can trade their tails there.
fn untangle(graph: &Graph, starts: [u32; 2], [one, two]: [Vec<u32>; 2], end: u32) -> [Vec<u32>; 2] {
    let visits = |start: u32, path: &[u32]| -> Vec<u32> {
        std::iter::once(start).chain(path.iter().map(|&edge| graph.edge(edge).head)).collect()
    };
    let (first, second) = (visits(starts[0], &one), visits(starts[1], &two));
    let meeting =
        first.iter().enumerate().find_map(|(i, vertex)| Some((i, second.iter().position(|other| other == vertex)?)));
    match meeting.filter(|_| first.last() != Some(&end)) {
        Some((i, j)) => [[&one[..i], &two[j..]].concat(), [&two[..j], &one[i..]].concat()],
        None => [one, two],
    }
}
