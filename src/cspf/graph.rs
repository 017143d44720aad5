//! A directed graph laid out for searching backward.
//!
//! A vertex stands for a node of the view. A domain's own graph has one vertex for each node. In a layered graph,
//! with one copy for each leg between waypoints, several vertices share a node.

use std::hint::black_box;
use std::ops::Range;

use enum_map::EnumMap;
use typed_index_collections::{TiSlice, TiVec};

use super::index::{EdgeIx, VertexIx};
use super::totals::{DirectedMetric, Rank, Totals};
use crate::ted::{LinkSide, Metric, View, ViewLink, ViewLinkIx, ViewNodeIx};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GraphEdge {
    pub tail: VertexIx,
    pub head: VertexIx,
    pub link: ViewLinkIx,
    /// Which end of the link the tail is.
    pub side: LinkSide,
}

/// An [`GraphEdge`] without its layers: one direction of a link, between two nodes of the view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ViewEdge {
    pub tail: ViewNodeIx,
    pub head: ViewNodeIx,
    pub link: ViewLinkIx,
    /// Which end of the link the tail is.
    pub side: LinkSide,
}

/// An edge of a graph, with the layers that its copy in a layered graph leaves and enters.
#[derive(Clone, Copy, Debug)]
pub struct EdgeCopy {
    pub edge: EdgeIx,
    pub from_layer: u32,
    pub to_layer: u32,
}

/// What one edge adds to each total.
type EdgeWeights = EnumMap<DirectedMetric, u32>;

#[derive(Clone, Debug)]
pub struct SearchGraph {
    /// The number of nodes in the view, which is the number of vertices in each layer.
    nodes: u32,
    /// In order of head.
    edges: TiVec<EdgeIx, GraphEdge>,
    weights: TiVec<EdgeIx, EdgeWeights>,
    arcs: EnumMap<Metric, Arcs>,
    /// Where each vertex's incoming edges start, and one more for the end.
    first_edges: Vec<EdgeIx>,
}

/// All that Dijkstra reads of the edges, packed close.
#[derive(Clone, Debug)]
pub(super) struct Arcs {
    pub edges: TiVec<EdgeIx, PackedEdge>,
    /// The rank of the cheapest edge.
    pub least: Rank,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PackedEdge {
    pub tail: VertexIx,
    pub cost: u32,
}

impl Arcs {
    /// A list of up to this many edges stays in the cache without help.
    const MAX_CACHED: usize = 8192;
    const EDGES_PER_CACHE_LINE: usize = 8;

    fn new(edges: &[(GraphEdge, EdgeWeights)], metric: Metric) -> Self {
        let forward = DirectedMetric::from(metric);
        let edges: TiVec<EdgeIx, PackedEdge> =
            edges.iter().map(|(edge, weights)| PackedEdge { tail: edge.tail, cost: weights[forward] }).collect();
        let least_cost = edges.iter().map(|edge| edge.cost).min().unwrap_or(0);
        Self { edges, least: Rank::default().after(least_cost) }
    }

    /// Reads the edges once in order. In a large domain that is far cheaper than missing the cache at every vertex.
    pub fn prefetch(&self) {
        if self.edges.len() <= Self::MAX_CACHED {
            return;
        }
        let mut checksum = 0;
        for edge in self.edges.iter().step_by(Self::EDGES_PER_CACHE_LINE) {
            checksum ^= edge.tail.to_bits();
        }
        // This keeps the compiler from removing the loop.
        black_box(checksum);
    }
}

/// Returns the weights of the edge that leaves `link` from `side`. A direction that the link lacks weighs nothing.
fn weights(link: &ViewLink, side: LinkSide) -> EdgeWeights {
    let mut weights = EdgeWeights::default();
    for directed_metric in DirectedMetric::all() {
        let start = if directed_metric.back { side.opposite() } else { side };
        if let Some(attributes) = &link.directions[start] {
            weights[directed_metric] = attributes.metric(directed_metric.metric);
        }
    }
    weights
}

/// In the first layer, a vertex has the same number as its node.
fn first_layer_vertex(node: ViewNodeIx) -> VertexIx {
    VertexIx::from(usize::from(node))
}

fn first_layer_node(vertex: VertexIx) -> ViewNodeIx {
    ViewNodeIx::from(usize::from(vertex))
}

impl SearchGraph {
    /// Returns the graph with an edge for each link direction that leaves a node inside the view.
    pub fn of(view: &View) -> Self {
        let mut edges = Vec::new();
        for (index, link) in view.links.iter_enumerated() {
            for side in LinkSide::BOTH {
                if link.directions[side].is_some() && view.node(link.ends[side]).inside {
                    let tail = first_layer_vertex(link.ends[side]);
                    let head = first_layer_vertex(link.ends[side.opposite()]);
                    edges.push((GraphEdge { tail, head, link: index, side }, weights(link, side)));
                }
            }
        }
        Self::new(view.nodes.len() as u32, 1, edges)
    }

    /// Returns a graph that has `layers` copies of this graph's nodes, and `copies` as its edges.
    pub fn layered(&self, layers: u32, copies: impl Iterator<Item = EdgeCopy>) -> Self {
        let edges = copies.map(|EdgeCopy { edge, from_layer, to_layer }| {
            debug_assert!(from_layer.max(to_layer) < layers, "the edge is in a layer that the graph does not have");
            let ViewEdge { tail, head, link, side } = self.view_edge(edge);
            let tail = self.vertex_in_layer(tail, from_layer);
            let head = self.vertex_in_layer(head, to_layer);
            (GraphEdge { tail, head, link, side }, self.weights[edge])
        });
        Self::new(self.nodes, layers, edges.collect())
    }

    fn new(nodes: u32, layers: u32, mut edges: Vec<(GraphEdge, EdgeWeights)>) -> Self {
        edges.sort_by_key(|(edge, _)| edge.head);

        // Count the edges into each vertex. The running sum of the counts is where each vertex's edges start.
        let mut offsets = vec![0_u32; (nodes * layers) as usize + 1];
        for (edge, _) in &edges {
            offsets[usize::from(edge.head) + 1] += 1;
        }
        for vertex in 1..offsets.len() {
            offsets[vertex] += offsets[vertex - 1];
        }
        let first_edges = offsets.into_iter().map(|offset| EdgeIx::from(offset as usize)).collect();

        let arcs = EnumMap::from_fn(|metric| Arcs::new(&edges, metric));
        let (edges, weights) = edges.into_iter().unzip();
        Self { nodes, edges, weights, arcs, first_edges }
    }

    pub fn vertex(&self, node: ViewNodeIx, layer: u32) -> VertexIx {
        let vertex = self.vertex_in_layer(node, layer);
        debug_assert!(self.has_vertex(vertex), "the graph has no layer {layer}");
        vertex
    }

    /// Returns the vertex that `node` has in any graph of the same view that has this layer.
    fn vertex_in_layer(&self, node: ViewNodeIx, layer: u32) -> VertexIx {
        debug_assert!(usize::from(node) < self.nodes as usize, "{node:?} is not in the graph's view");
        VertexIx::from((layer * self.nodes) as usize + usize::from(node))
    }

    /// Returns the node of the view that `vertex` stands for.
    pub fn node(&self, vertex: VertexIx) -> ViewNodeIx {
        debug_assert!(self.has_vertex(vertex), "{vertex:?} is not in this graph");
        let number = vertex.to_bits();
        let in_first_layer = if number < self.nodes { number } else { number % self.nodes };
        first_layer_node(VertexIx::from_bits(in_first_layer))
    }

    fn has_vertex(&self, vertex: VertexIx) -> bool {
        usize::from(vertex) < self.vertices()
    }

    pub fn edges(&self) -> &TiSlice<EdgeIx, GraphEdge> {
        &self.edges
    }

    pub fn edge(&self, index: EdgeIx) -> GraphEdge {
        self.edges[index]
    }

    pub fn view_edge(&self, index: EdgeIx) -> ViewEdge {
        let GraphEdge { tail, head, link, side } = self.edges[index];
        ViewEdge { tail: self.node(tail), head: self.node(head), link, side }
    }

    /// Returns every edge of a graph that has only one layer.
    pub fn view_edges(&self) -> impl Iterator<Item = (EdgeIx, ViewEdge)> {
        debug_assert!(!self.is_layered(), "the graph has several layers");
        self.edges.iter_enumerated().map(|(index, &GraphEdge { tail, head, link, side })| {
            (index, ViewEdge { tail: first_layer_node(tail), head: first_layer_node(head), link, side })
        })
    }

    /// Returns `start`, and then the head of each of `edges`.
    pub(super) fn vertices_along(&self, start: VertexIx, edges: &[EdgeIx]) -> impl Iterator<Item = VertexIx> + Clone {
        std::iter::once(start).chain(edges.iter().map(|&edge| self.edge(edge).head))
    }

    /// Returns the last vertex of the path from `start` along `edges`.
    pub(super) fn end_of(&self, start: VertexIx, edges: &[EdgeIx]) -> VertexIx {
        edges.last().map_or(start, |&edge| self.edge(edge).head)
    }

    /// Returns the number of vertices in all layers.
    pub(super) fn vertices(&self) -> usize {
        self.first_edges.len() - 1
    }

    pub(super) fn is_layered(&self) -> bool {
        self.vertices() > self.nodes as usize
    }

    pub fn edges_into(&self, vertex: VertexIx) -> impl ExactSizeIterator<Item = EdgeIx> + Clone + use<> {
        EdgeIx::each_in(self.edge_range_into(vertex))
    }

    /// Returns the edges into `vertex` as a range, to take a slice of a list that has an item for each edge.
    pub(super) fn edge_range_into(&self, vertex: VertexIx) -> Range<EdgeIx> {
        let position = usize::from(vertex);
        self.first_edges[position]..self.first_edges[position + 1]
    }

    pub(super) fn arcs(&self, objective: Metric) -> &Arcs {
        &self.arcs[objective]
    }

    pub(super) fn rank(&self, edge: EdgeIx, objective: Metric) -> Rank {
        Rank::new(self.weights[edge][DirectedMetric::from(objective)].into(), 1)
    }

    /// Returns what `edges` add up to. Unless the path is `bidirectional`, the reverse totals are zero.
    pub(super) fn totals(&self, edges: &[EdgeIx], bidirectional: bool) -> Totals {
        let mut totals = Totals::default();
        for &edge in edges {
            let weights = self.weights[edge].as_slice();
            for (total, &weight) in totals.0.as_mut_slice().iter_mut().zip(weights) {
                *total += u64::from(weight);
            }
        }
        if !bidirectional {
            for metric in Metric::ALL {
                totals[DirectedMetric { metric, back: true }] = 0;
            }
        }
        totals
    }
}
