//! The shortest-path tree toward some goals.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use typed_index_collections::{TiVec, ti_vec};

use super::budget::Budget;
use super::graph::{PackedEdge, SearchGraph};
use super::index::{EdgeIx, VertexIx};
use super::totals::{Rank, Totals};
use crate::ted::Metric;

/// Ends the list of a bucket's entries.
const NO_ENTRY: u32 = u32::MAX;

/// The budget steps for setting up a search: a fixed part, and one step for every so many vertices.
const SETUP_STEPS: usize = 16;
const VERTICES_PER_STEP: usize = 8;

/// Where a route may end, and what the rest of the path from there adds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Goal {
    pub vertex: VertexIx,
    pub rank: Rank,
    pub totals: Totals,
}

impl Goal {
    /// Returns a goal that adds nothing to a route.
    pub fn at(vertex: VertexIx) -> Self {
        Self { vertex, ..Self::default() }
    }
}

/// A vertex's best path so far: its rank, and its first edge with that edge's cost.
#[derive(Clone, Copy)]
struct TreeEntry {
    rank: Rank,
    cost: u32,
    edge: EdgeIx,
}

impl TreeEntry {
    const UNREACHED: Self = Self { rank: Rank::NEVER, cost: u32::MAX, edge: EdgeIx::NONE };

    /// Of two paths of one rank, the one whose first edge leads nearer to the goal wins, and then the earlier edge.
    fn beats(self, other: Self) -> bool {
        (self.rank, Reverse(self.cost), self.edge) < (other.rank, Reverse(other.cost), other.edge)
    }
}

/// A goal at which the tree is rooted.
struct TreeRoot {
    vertex: VertexIx,
    goal: usize,
}

/// A path in the tree, and the index of the goal that it leads to.
pub(super) struct TreePath {
    pub edges: Vec<EdgeIx>,
    pub goal: usize,
}

pub(super) struct SpfTree {
    best: TiVec<VertexIx, TreeEntry>,
    /// Of several roots at one vertex, the last is the cheapest.
    roots: Vec<TreeRoot>,
}

impl SpfTree {
    /// Runs Dijkstra's search backward from `goals`, over the edges for which `is_open` holds. It stops when all
    /// `starts` are settled or, if that is `None`, when every vertex is.
    pub fn grow(
        graph: &SearchGraph,
        objective: Metric,
        is_open: impl Fn(EdgeIx) -> bool,
        mut starts: Option<&[VertexIx]>,
        goals: &[Goal],
        budget: &mut Budget,
    ) -> Self {
        let arcs = graph.arcs(objective);
        arcs.prefetch();
        let mut best: TiVec<VertexIx, TreeEntry> = ti_vec![TreeEntry::UNREACHED; graph.vertices()];
        let mut frontier = Frontier::new(arcs.least, best.len());

        let mut roots = Vec::with_capacity(goals.len());
        for (index, goal) in goals.iter().enumerate() {
            let entry = &mut best[goal.vertex];
            if goal.rank < entry.rank {
                frontier.lower(goal.vertex, entry.rank, goal.rank);
                entry.rank = goal.rank;
                roots.push(TreeRoot { vertex: goal.vertex, goal: index });
            }
        }

        let mut steps = SETUP_STEPS + best.len() / VERTICES_PER_STEP;
        while frontier.advance() {
            // A start in the current bucket, or in an earlier one, has its final rank.
            while let Some([start, rest @ ..]) = starts
                && frontier.bucket(best[*start].rank) <= frontier.current
            {
                starts = Some(rest);
            }
            if let Some([]) = starts {
                break;
            }

            while let Some(vertex) = frontier.pop() {
                let rank = best[vertex].rank;
                // A vertex whose rank was lowered may have left an outdated entry in this later bucket.
                let was_settled_earlier = frontier.bucket(rank) < frontier.current;
                if was_settled_earlier {
                    continue;
                }

                let range = graph.edge_range_into(vertex);
                let edges = EdgeIx::each_in(range.clone());
                steps += edges.len();
                for (&PackedEdge { tail, cost }, edge) in arcs.edges[range].iter().zip(edges) {
                    let new = TreeEntry { rank: rank.after(cost), cost, edge };
                    let known = &mut best[tail];
                    // The first test rejects most edges, and is faster than the second.
                    if new.rank <= known.rank && new.beats(*known) && is_open(edge) {
                        let old = std::mem::replace(known, new);
                        frontier.lower(tail, old.rank, new.rank);
                    }
                }
            }
        }
        budget.spend(steps);
        Self { best, roots }
    }

    pub fn rank(&self, vertex: VertexIx) -> Rank {
        self.best[vertex].rank
    }

    /// Returns the path from `start`, or `None` if it reaches no goal.
    pub fn follow(&self, graph: &SearchGraph, start: VertexIx) -> Option<TreePath> {
        let mut edges = Vec::with_capacity(16);
        let mut vertex = start;
        while self.best[vertex].edge != EdgeIx::NONE {
            let edge = self.best[vertex].edge;
            edges.push(edge);
            vertex = graph.edge(edge).head;
        }
        let root = self.roots.iter().rfind(|root| root.vertex == vertex)?;
        Some(TreePath { edges, goal: root.goal })
    }
}

/// The vertices that wait to be settled, in buckets of rank (Dial's queue). No bucket is wider than the cheapest
/// edge, so nothing in one can improve another in it, and their order does not matter.
struct Frontier {
    /// A bucket is 2 to this power wide.
    shift: u32,
    /// The number of the bucket that is being emptied.
    current: u64,
    /// The buckets from `current` on, each in the slot of its number modulo the ring's size. A slot holds the index of
    /// its newest entry.
    ring: [u32; Self::RING],
    /// One bit for each slot, which is set if the slot has an entry.
    filled: u128,
    /// The entries of all buckets, as linked lists.
    entries: Vec<BucketEntry>,
    /// What lies beyond the ring.
    far: BinaryHeap<Reverse<FarEntry>>,
}

#[derive(Clone, Copy)]
struct BucketEntry {
    vertex: VertexIx,
    /// The index of the previous entry in the same bucket.
    previous: u32,
}

/// A bucket and a vertex as one number, which compares without a branch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FarEntry(u128);

impl FarEntry {
    fn new(bucket: u64, vertex: VertexIx) -> Self {
        Self(u128::from(bucket) << u64::BITS | u128::from(vertex.to_bits()))
    }

    fn bucket(self) -> u64 {
        (self.0 >> u64::BITS) as u64
    }

    fn vertex(self) -> VertexIx {
        VertexIx::from_bits(self.0 as u32)
    }
}

impl Frontier {
    const RING: usize = u128::BITS as usize;
    const NO_BUCKET: u64 = u64::MAX;

    fn new(cheapest_edge: Rank, vertices: usize) -> Self {
        Self {
            shift: cheapest_edge.0.max(1).ilog2(),
            current: 0,
            ring: [NO_ENTRY; Self::RING],
            filled: 0,
            entries: Vec::with_capacity(2 * vertices),
            far: BinaryHeap::new(),
        }
    }

    fn bucket(&self, rank: Rank) -> u64 {
        rank.0 >> self.shift
    }

    fn slot(bucket: u64) -> usize {
        bucket as usize % Self::RING
    }

    /// Records that a vertex's rank fell. Its entry in a later bucket stays, and the search skips it there.
    #[inline(always)]
    fn lower(&mut self, vertex: VertexIx, old: Rank, new: Rank) {
        let bucket = self.bucket(new);
        if bucket == self.bucket(old) {
            return;
        }
        if bucket - self.current < Self::RING as u64 {
            self.put_in_ring(vertex, bucket);
        } else {
            self.far.push(Reverse(FarEntry::new(bucket, vertex)));
        }
    }

    #[inline(always)]
    fn put_in_ring(&mut self, vertex: VertexIx, bucket: u64) {
        let slot = Self::slot(bucket);
        let previous = std::mem::replace(&mut self.ring[slot], self.entries.len() as u32);
        self.entries.push(BucketEntry { vertex, previous });
        self.filled |= 1 << slot;
    }

    /// Moves to the first bucket that has an entry. Returns false if there is none.
    fn advance(&mut self) -> bool {
        // After the rotation, bit `n` stands for the bucket `current + n`.
        let ahead = self.filled.rotate_right(Self::slot(self.current) as u32);
        let next_in_ring = if ahead == 0 { Self::NO_BUCKET } else { self.current + u64::from(ahead.trailing_zeros()) };
        self.current = match self.far.peek() {
            Some(Reverse(entry)) => next_in_ring.min(entry.bucket()),
            None => next_in_ring,
        };

        while let Some(&Reverse(entry)) = self.far.peek()
            && entry.bucket() == self.current
        {
            self.far.pop();
            self.put_in_ring(entry.vertex(), self.current);
        }

        // The caller empties this bucket before it advances again.
        self.filled &= !(1 << Self::slot(self.current));
        self.current != Self::NO_BUCKET
    }

    /// Takes a vertex from the current bucket.
    fn pop(&mut self) -> Option<VertexIx> {
        let newest = &mut self.ring[Self::slot(self.current)];
        let entry = *self.entries.get(*newest as usize)?;
        *newest = entry.previous;
        Some(entry.vertex)
    }
}
