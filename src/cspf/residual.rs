//! The second path of a [`Flow`]: one search, backward from the exits, of what the first path leaves.
//!
//! Each vertex is two states, in and out, so that it can have a capacity: a path arrives at the in state and leaves
//! from the out state. The second path may also move backward along the first, which cancels those edges of the first.
//! Costs are reduced by the distances in the first path's tree, which keeps them from being negative. So the edges of
//! the first path cost nothing in either direction.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use typed_index_collections::TiVec;

use super::budget::Budget;
use super::conflict::Ban;
use super::dijkstra::SpfTree;
use super::flow_graph::Flow;
use super::graph::SearchGraph;
use super::index::{EdgeIx, VertexIx};
use super::overlap::Price;
use crate::ted::typed_index;

/// The position of a vertex that is not on the first path.
const OFF_PATH: u32 = u32::MAX;
/// The distance of a vertex that is not in the tree: above every real one.
const FAR: u64 = 1 << 62;
/// The cost of an edge that neither path may use.
const CLOSED: u64 = u64::MAX;

typed_index! {
    /// One of the two states of a vertex. The in state has an even number, and the out state has the next one.
    struct StateIx;
}

impl StateIx {
    /// Stands for no state, where an `Option` would take more space.
    const NONE: Self = Self(u32::MAX);

    fn in_of(vertex: VertexIx) -> Self {
        Self(2 * vertex.to_bits())
    }

    fn out_of(vertex: VertexIx) -> Self {
        Self(2 * vertex.to_bits() + 1)
    }

    fn is_out(self) -> bool {
        self.0 % 2 == 1
    }

    fn vertex(self) -> VertexIx {
        VertexIx::from_bits(self.0 / 2)
    }
}

/// Where the second path may leave the graph, and what it then adds to the price of the first.
pub(super) struct Exit {
    pub vertex: VertexIx,
    /// The price of leaving here while the first path keeps its end, if that is possible.
    pub beside_first: Option<Price>,
    /// Its goal's price in the tree, if it may take over from the first path's end, which must then leave elsewhere.
    pub instead_of_first: Option<Price>,
}

impl Exit {
    /// Returns an exit that adds nothing, and that leaves the first path's end in use.
    pub fn free_at(vertex: VertexIx) -> Self {
        Self { vertex, beside_first: Some(0), instead_of_first: None }
    }
}

/// What both paths may use.
#[derive(Clone, Copy)]
pub(super) struct Sharing<'a> {
    pub free: &'a [Ban],
    /// Whether they may share anything else too, for the price of its overlap.
    pub is_counted: bool,
}

/// A state's best move toward an exit: the next state, and the edge that is taken or cancelled to get there.
#[derive(Clone, Copy)]
struct ResidualMove {
    /// The reduced price of the whole path from this state.
    price: Price,
    next: StateIx,
    edge: EdgeIx,
}

impl ResidualMove {
    const UNREACHED: Self = Self::without_edge(Price::MAX, StateIx::NONE);

    const fn without_edge(price: Price, next: StateIx) -> Self {
        Self { price, next, edge: EdgeIx::NONE }
    }
}

#[derive(Clone, Copy)]
struct ReducedEdge {
    tail: VertexIx,
    /// How much longer the best path over this edge is than the best path from its tail, or [`CLOSED`].
    cost: u64,
}

pub(super) struct Residual<'a> {
    flow: &'a Flow<'a>,
    tree: &'a SpfTree,
    sharing: Sharing<'a>,
    edges: TiVec<EdgeIx, ReducedEdge>,
    first_start: VertexIx,
    first_path: Vec<EdgeIx>,
    /// For each vertex, how many edges of the first path come before it.
    positions: TiVec<VertexIx, u32>,
    moves: TiVec<StateIx, ResidualMove>,
    /// The states that wait at the price that is being settled. Many moves are free, and this keeps them off the heap.
    ready: Vec<StateIx>,
    /// The states that wait at a higher price.
    later: BinaryHeap<Reverse<(Price, StateIx)>>,
}

fn distance_in(tree: &SpfTree, vertex: VertexIx) -> u64 {
    tree.rank(vertex).0.min(FAR)
}

impl<'a> Residual<'a> {
    pub fn new(flow: &'a Flow<'a>, tree: &'a SpfTree, sharing: Sharing<'a>) -> Self {
        let edges = flow.graph.edges().iter_enumerated().map(|(index, edge)| {
            let through = flow.graph.rank(index, flow.objective).0 + distance_in(tree, edge.head);
            let cost = if flow.open[index] { through.saturating_sub(distance_in(tree, edge.tail)) } else { CLOSED };
            ReducedEdge { tail: edge.tail, cost }
        });
        Self {
            flow,
            tree,
            sharing,
            edges: edges.collect(),
            first_start: VertexIx::NONE,
            first_path: Vec::new(),
            positions: TiVec::new(),
            moves: TiVec::new(),
            ready: Vec::new(),
            later: BinaryHeap::new(),
        }
    }

    /// Takes the given first path, and runs Dijkstra's search from `exits` until the second path is known from each of
    /// `second_starts`.
    pub fn search(
        &mut self,
        first_start: VertexIx,
        first_path: Vec<EdgeIx>,
        exits: &[Exit],
        mut second_starts: &[VertexIx],
        budget: &mut Budget,
    ) {
        self.reset(first_start, first_path);
        for exit in exits {
            if let Some(price) = exit.beside_first {
                let leave = ResidualMove::without_edge(price - self.distance(exit.vertex), StateIx::NONE);
                self.relax(StateIx::out_of(exit.vertex), leave, None);
            }
        }
        // This charges for the reset of the tables, at one step for every two vertices.
        budget.spend(self.positions.len() / 2);

        while let Some(Reverse((price, state))) = self.later.pop() {
            // A start whose price is no higher than the one being settled cannot improve.
            while let [start, rest @ ..] = second_starts
                && self.moves[StateIx::in_of(*start)].price <= price
            {
                second_starts = rest;
            }
            if second_starts.is_empty() {
                return;
            }
            let is_stale = self.moves[state].price != price;
            if is_stale {
                continue;
            }

            // Settle the state, and all that it leads to at the same price.
            let mut next = Some(state);
            while let Some(state) = next {
                if state.is_out() {
                    self.settle_out(state.vertex(), price, exits);
                } else {
                    let edges_examined = self.settle_in(state.vertex(), price);
                    budget.spend(edges_examined);
                }
                next = self.ready.pop();
            }
        }
    }

    /// Returns the price of the two paths and their ends, or `None` if there is no second path from `second_start`.
    pub fn price(&self, second_start: VertexIx) -> Option<Price> {
        let reduced = self.moves[StateIx::in_of(second_start)].price;
        if reduced == Price::MAX {
            return None;
        }
        Some(reduced + self.distance(self.first_start) + self.distance(second_start))
    }

    /// Returns the edges of the two paths, or `None` if there is no second path from `second_start`.
    pub fn paths(&self, second_start: VertexIx) -> Option<[Vec<EdgeIx>; 2]> {
        self.price(second_start)?;

        let mut first = self.first_path.clone();
        let mut second = Vec::with_capacity(16);
        let mut changes_first = false;
        let mut state = StateIx::in_of(second_start);
        while let Some(&ResidualMove { next, edge, .. }) = self.moves.get(state) {
            if edge == EdgeIx::NONE {
                // The only move from one out state to another takes over from the first path's end.
                changes_first |= state.is_out() && next != StateIx::NONE && next.is_out();
            } else if state.is_out() {
                second.push(edge);
            } else {
                // An edge that is followed from an in state is followed backward, which cancels it.
                first.retain(|&kept| kept != edge);
                changes_first = true;
            }
            state = next;
        }
        if !changes_first {
            return Some([first, second]);
        }

        // The remaining edges still form two paths, but each now has parts of both lists.
        let mut edges = first;
        edges.append(&mut second);
        let first = take_walk(self.flow.graph, &mut edges, self.first_start);
        let second = take_walk(self.flow.graph, &mut edges, second_start);
        Some([first, second])
    }

    /// Prepares a search beside a new first path, and reuses the memory of the last search.
    fn reset(&mut self, first_start: VertexIx, first_path: Vec<EdgeIx>) {
        let graph = self.flow.graph;
        debug_assert!(2 * graph.vertices() < u32::MAX as usize, "the states do not fit in an index");
        self.later.clear();
        self.moves.clear();
        self.moves.resize(2 * graph.vertices(), ResidualMove::UNREACHED);

        self.positions.clear();
        self.positions.resize(graph.vertices(), OFF_PATH);
        self.positions[first_start] = 0;
        for (&edge, position) in first_path.iter().zip(1..) {
            self.positions[graph.edge(edge).head] = position;
        }
        self.first_start = first_start;
        self.first_path = first_path;
    }

    fn distance(&self, vertex: VertexIx) -> Price {
        distance_in(self.tree, vertex).into()
    }

    /// Makes `new` the move from `state` if it is cheaper than the known one. `current` is the price being settled.
    #[inline(always)]
    fn relax(&mut self, state: StateIx, new: ResidualMove, current: Option<Price>) {
        let known = &mut self.moves[state];
        if new.price >= known.price {
            return;
        }
        *known = new;
        if current == Some(new.price) {
            self.ready.push(state);
        } else {
            self.later.push(Reverse((new.price, state)));
        }
    }

    /// Returns what the second path pays to use a resource of the first, or `None` if it must not.
    fn sharing_price(&self, resource: Ban) -> Option<Price> {
        let is_common_node = match resource {
            Ban::Node(node) => self.flow.common.is_none_or(|common| common.contains(&node)),
            _ => false,
        };
        if is_common_node || self.sharing.free.contains(&resource) {
            Some(0)
        } else if self.sharing.is_counted {
            Some(resource.overlap().price())
        } else {
            None
        }
    }

    /// Relaxes the moves that lead to the in state of `vertex`. Returns the number of edges examined.
    fn settle_in(&mut self, vertex: VertexIx, current: Price) -> usize {
        let graph = self.flow.graph;
        let next = StateIx::in_of(vertex);
        let position = self.positions[vertex];

        // The second path may go backward through a vertex of the first.
        if position != OFF_PATH {
            self.relax(StateIx::out_of(vertex), ResidualMove::without_edge(current, next), Some(current));
        }

        // The index is out of range at the first path's start, and for a vertex that is not on the path.
        let edge_of_first = self.first_path.get((position as usize).wrapping_sub(1)).copied();
        let edges = graph.edges_into(vertex);
        for edge in edges.clone() {
            let ReducedEdge { tail, cost } = self.edges[edge];
            let mut price = current + Price::from(cost);
            if price >= self.moves[StateIx::out_of(tail)].price || cost == CLOSED {
                continue;
            }
            // An edge of the first path can be used again only if its link may be shared, at the price of sharing.
            if edge_of_first == Some(edge) {
                let Some(extra) = self.sharing_price(Ban::Link(graph.edge(edge).link)) else { continue };
                price += extra;
            }
            self.relax(StateIx::out_of(tail), ResidualMove { price, next, edge }, Some(current));
        }
        edges.len()
    }

    /// Relaxes the moves that lead to the out state of `vertex`.
    fn settle_out(&mut self, vertex: VertexIx, current: Price, exits: &[Exit]) {
        let graph = self.flow.graph;
        let next = StateIx::out_of(vertex);
        let position = self.positions[vertex];

        // Passing through the vertex is free unless the first path does so too.
        if position == OFF_PATH {
            self.relax(StateIx::in_of(vertex), ResidualMove::without_edge(current, next), Some(current));
            return;
        }
        if let Some(extra) = self.sharing_price(Ban::Node(graph.node(vertex))) {
            self.relax(StateIx::in_of(vertex), ResidualMove::without_edge(current + extra, next), Some(current));
        }

        // The second path may come backward over the edge by which the first path leaves.
        if let Some(&edge) = self.first_path.get(position as usize) {
            let cancel = ResidualMove { price: current, next, edge };
            self.relax(StateIx::in_of(graph.edge(edge).head), cancel, Some(current));
            return;
        }

        // The first path ends here. Another exit may replace this end.
        for exit in exits {
            if let Some(price) = exit.instead_of_first {
                let take_over = ResidualMove::without_edge(current + price - self.distance(exit.vertex), next);
                self.relax(StateIx::out_of(exit.vertex), take_over, Some(current));
            }
        }
    }
}

/// Follows `edges` from `start` for as long as one leads on. Removes those edges from the list and returns them.
fn take_walk(graph: &SearchGraph, edges: &mut Vec<EdgeIx>, start: VertexIx) -> Vec<EdgeIx> {
    let mut walk = Vec::with_capacity(edges.len());
    let mut vertex = start;
    while let Some(next) = edges.iter().position(|&edge| graph.edge(edge).tail == vertex) {
        let edge = edges.remove(next);
        vertex = graph.edge(edge).head;
        walk.push(edge);
    }
    walk
}
