//! The shortest-path tree toward some goals.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use typed_index_collections::{TiVec, ti_vec};

use super::budget::Budget;
use super::graph::Graph;
use super::index::{EdgeIx, VertexIx};
use super::totals::{Rank, Totals};
use crate::ted::Metric;

/// Ends the list of a bucket's entries.
const NONE: u32 = u32::MAX;

/// Where a route may end, and what the rest of the way from there adds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Goal {
    pub vertex: VertexIx,
    pub rank: Rank,
    pub totals: Totals,
}

/// A vertex's best way so far: its rank, and its first edge with that edge's cost.
#[derive(Clone, Copy)]
struct Step {
    rank: Rank,
    cost: u32,
    edge: EdgeIx,
}

impl Step {
    /// Of two ways of one rank, the one whose first edge leads nearer to the goal wins, and then the earlier edge.
    fn beats(self, other: Self) -> bool {
        (self.rank, Reverse(self.cost), self.edge) < (other.rank, Reverse(other.cost), other.edge)
    }
}

pub(super) struct SpfTree {
    steps: TiVec<VertexIx, Step>,
    /// The goals' vertices, each goal later than any dearer one at the same vertex.
    ends: Vec<(VertexIx, usize)>,
}

impl SpfTree {
    /// Searches backward over `open` edges, until all `starts` are settled or, given none, until everything is.
    pub fn grow(
        (graph, objective): (&Graph, Metric),
        open: impl Fn(EdgeIx) -> bool,
        (mut starts, goals): (Option<&[VertexIx]>, &[Goal]),
        budget: &mut Budget,
    ) -> Self {
        let arcs = graph.arcs(objective);
        arcs.warm();
        let mut steps: TiVec<VertexIx, Step> =
            ti_vec![Step { rank: Rank::NEVER, cost: u32::MAX, edge: EdgeIx::NONE }; graph.vertices()];
        let (mut ends, mut frontier) = (Vec::with_capacity(goals.len()), Frontier::new(arcs.least, steps.len()));
        for (at, goal) in goals.iter().enumerate() {
            let step = &mut steps[goal.vertex];
            if goal.rank < step.rank {
                frontier.lower(goal.vertex, std::mem::replace(&mut step.rank, goal.rank), goal.rank);
                ends.push((goal.vertex, at));
            }
        }
        let mut work = 16 + steps.len() / 8;
        while frontier.advance() {
            while let Some([start, rest @ ..]) = starts
                && frontier.bucket(steps[*start].rank) <= frontier.now
            {
                starts = Some(rest);
            }
            if starts.is_some_and(<[VertexIx]>::is_empty) {
                break;
            }
            while let Some(vertex) = frontier.pop() {
                let beyond = steps[vertex].rank;
                if frontier.bucket(beyond) < frontier.now {
                    continue;
                }
                let range = graph.edge_range_into(vertex);
                let edges = EdgeIx::each_in(range.clone());
                work += edges.len();
                for (&(tail, cost), edge) in arcs.each[range].iter().zip(edges) {
                    let (new, old) = (Step { rank: beyond.after(cost), cost, edge }, &mut steps[tail]);
                    if new.rank <= old.rank && new.beats(*old) && open(edge) {
                        frontier.lower(tail, std::mem::replace(old, new).rank, new.rank);
                    }
                }
            }
        }
        budget.spend(work);
        Self { steps, ends }
    }

    pub fn rank(&self, vertex: VertexIx) -> Rank {
        self.steps[vertex].rank
    }

    /// The edges from `start`, and the goal that they lead to.
    pub fn follow(&self, graph: &Graph, start: VertexIx) -> Option<(Vec<EdgeIx>, usize)> {
        let (mut edges, mut vertex) = (Vec::with_capacity(16), start);
        while self.steps[vertex].edge != EdgeIx::NONE {
            let edge = self.steps[vertex].edge;
            edges.push(edge);
            vertex = graph.edge(edge).head;
        }
        Some((edges, self.ends.iter().rfind(|end| end.0 == vertex)?.1))
    }
}

/// The vertices that wait to be settled, in buckets of rank (Dial's queue). No bucket is wider than the cheapest
/// edge, so nothing in one can improve another in it, and their order does not matter.
struct Frontier {
    /// A bucket is 2 to this power wide.
    shift: u32,
    /// The bucket being emptied.
    now: u64,
    /// For the buckets from `now` on, round a ring: the newest entry, and a bit that says if there is one.
    ring: [u32; Self::RING],
    filled: u128,
    /// Each a vertex, and the entry before it in its bucket.
    entries: Vec<(VertexIx, u32)>,
    /// What lies beyond the ring: a bucket and a vertex as one number, which compares without a branch.
    far: BinaryHeap<Reverse<u128>>,
}

impl Frontier {
    const RING: usize = u128::BITS as usize;

    fn new(least: Rank, vertices: usize) -> Self {
        let (shift, entries) = (least.0.max(1).ilog2(), Vec::with_capacity(2 * vertices));
        Self { shift, now: 0, ring: [NONE; Self::RING], filled: 0, entries, far: BinaryHeap::new() }
    }

    fn bucket(&self, rank: Rank) -> u64 {
        rank.0 >> self.shift
    }

    /// Notes that a vertex's rank fell. Its entry in a later bucket stays, to be skipped there.
    #[inline(always)]
    fn lower(&mut self, vertex: VertexIx, old: Rank, new: Rank) {
        let bucket = self.bucket(new);
        if bucket == self.bucket(old) {
            return;
        }
        if bucket - self.now < Self::RING as u64 {
            self.put(vertex, bucket);
        } else {
            self.far.push(Reverse(u128::from(bucket) << 64 | u128::from(vertex.to_bits())));
        }
    }

    #[inline(always)]
    fn put(&mut self, vertex: VertexIx, bucket: u64) {
        let slot = bucket as usize % Self::RING;
        let before = std::mem::replace(&mut self.ring[slot], self.entries.len() as u32);
        self.entries.push((vertex, before));
        self.filled |= 1 << slot;
    }

    /// Moves on to the first bucket that holds something, if one does.
    fn advance(&mut self) -> bool {
        let ahead = self.filled.rotate_right((self.now % Self::RING as u64) as u32);
        let near = if ahead == 0 { u64::MAX } else { self.now + u64::from(ahead.trailing_zeros()) };
        self.now = self.far.peek().map_or(near, |next| near.min((next.0 >> 64) as u64));
        while let Some(&Reverse(next)) = self.far.peek().filter(|next| (next.0 >> 64) as u64 == self.now) {
            self.far.pop();
            self.put(VertexIx::from_bits(next as u32), self.now);
        }
        self.filled &= !(1 << (self.now as usize % Self::RING));
        self.now != u64::MAX
    }

    /// Takes a vertex from the bucket being emptied.
    fn pop(&mut self) -> Option<VertexIx> {
        let newest = &mut self.ring[self.now as usize % Self::RING];
        let &(vertex, before) = self.entries.get(*newest as usize)?;
        *newest = before;
        Some(vertex)
    }
}
