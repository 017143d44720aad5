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
pub struct Edge {
    pub tail: VertexIx,
    pub head: VertexIx,
    pub link: ViewLinkIx,
    /// Which end of the link the tail is.
    pub side: LinkSide,
}

/// An [`Edge`] without its layers: one direction of a link, between two nodes of the view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ViewEdge {
    pub tail: ViewNodeIx,
    pub head: ViewNodeIx,
    pub link: ViewLinkIx,
    /// Which end of the link the tail is.
    pub side: LinkSide,
}

/// What one edge adds to each total.
type EdgeWeights = EnumMap<DirectedMetric, u32>;

#[derive(Clone, Debug)]
pub struct Graph {
    /// The number of nodes in the view, which is the number of vertices in each layer.
    nodes: u32,
    /// In order of head.
    edges: TiVec<EdgeIx, Edge>,
    weights: TiVec<EdgeIx, EdgeWeights>,
    arcs: EnumMap<Metric, Arcs>,
    /// Where each vertex's incoming edges start, and one more for the end.
    firsts: Vec<EdgeIx>,
}

/// All that Dijkstra reads of the edges, packed close.
#[derive(Clone, Debug)]
pub(super) struct Arcs {
    /// By edge, its tail and its cost.
    pub each: TiVec<EdgeIx, (VertexIx, u32)>,
    /// The rank of the cheapest.
    pub least: Rank,
}

impl Arcs {
    /// Reads them once in order. In a large domain that is far cheaper than missing the cache at every vertex.
    pub fn warm(&self) {
        if self.each.len() > 8192 {
            black_box(self.each.iter().step_by(8).fold(0, |mixed, arc| mixed ^ arc.0.to_bits()));
        }
    }
}

fn weights(link: &ViewLink, side: LinkSide) -> EdgeWeights {
    let mut weights = EdgeWeights::default();
    for directed_metric in DirectedMetric::all() {
        let start = if directed_metric.back { side.opposite() } else { side };
        let way = link.directions[start].as_ref();
        weights[directed_metric] = way.map_or(0, |way| way.metric(directed_metric.metric));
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

impl Graph {
    /// Every direction that leaves a node inside the view.
    pub fn of(view: &View) -> Self {
        let ways = view.links.iter_enumerated().flat_map(|(at, link)| LinkSide::BOTH.map(|side| (link, at, side)));
        let usable =
            ways.filter(|&(link, _, side)| link.directions[side].is_some() && view.node(link.ends[side]).inside);
        let edge = |(link, at, side): (&ViewLink, ViewLinkIx, LinkSide)| {
            let tail = first_layer_vertex(link.ends[side]);
            let head = first_layer_vertex(link.ends[side.opposite()]);
            (Edge { tail, head, link: at, side }, weights(link, side))
        };
        Self::new(view.nodes.len() as u32, 1, usable.map(edge).collect())
    }

    /// A graph of `layers` copies of this one's nodes. Each of `copies` is an edge of this graph, with the layer
    /// that it leaves and the layer that it enters.
    pub fn layered(&self, layers: u32, copies: impl Iterator<Item = (EdgeIx, u32, u32)>) -> Self {
        let copy = |(at, from, to): (EdgeIx, u32, u32)| {
            debug_assert!(from < layers && to < layers, "the edge is in a layer that the graph does not have");
            let ViewEdge { tail, head, link, side } = self.view_edge(at);
            (
                Edge { tail: self.vertex_in_layer(tail, from), head: self.vertex_in_layer(head, to), link, side },
                self.weights[at],
            )
        };
        Self::new(self.nodes, layers, copies.map(copy).collect())
    }

    fn new(nodes: u32, layers: u32, mut edges: Vec<(Edge, EdgeWeights)>) -> Self {
        edges.sort_by_key(|(edge, _)| edge.head);
        let mut firsts = vec![0_u32; (nodes * layers) as usize + 1];
        edges.iter().for_each(|(edge, _)| firsts[usize::from(edge.head) + 1] += 1);
        (1..firsts.len()).for_each(|vertex| firsts[vertex] += firsts[vertex - 1]);
        let firsts = firsts.into_iter().map(|first| EdgeIx::from(first as usize)).collect();
        let arcs = EnumMap::from_fn(|metric: Metric| {
            let forward = DirectedMetric::from(metric);
            let each: TiVec<EdgeIx, (VertexIx, u32)> =
                edges.iter().map(|(edge, weights)| (edge.tail, weights[forward])).collect();
            Arcs { least: Rank::default().after(each.iter().map(|arc| arc.1).min().unwrap_or(0)), each }
        });
        let (edges, weights) = edges.into_iter().unzip();
        Self { nodes, edges, weights, arcs, firsts }
    }

    pub fn vertex(&self, node: ViewNodeIx, layer: u32) -> VertexIx {
        let vertex = self.vertex_in_layer(node, layer);
        debug_assert!(self.has_vertex(vertex), "the graph has no layer {layer}");
        vertex
    }

    /// The vertex that `node` has in any graph of the same view that has this layer.
    fn vertex_in_layer(&self, node: ViewNodeIx, layer: u32) -> VertexIx {
        debug_assert!(usize::from(node) < self.nodes as usize, "{node:?} is not in the graph's view");
        VertexIx::from((layer * self.nodes) as usize + usize::from(node))
    }

    /// The node of the view that `vertex` stands for.
    pub fn node(&self, vertex: VertexIx) -> ViewNodeIx {
        debug_assert!(self.has_vertex(vertex), "{vertex:?} is not in this graph");
        let number = vertex.to_bits();
        let in_first_layer = if number < self.nodes { number } else { number % self.nodes };
        first_layer_node(VertexIx::from_bits(in_first_layer))
    }

    fn has_vertex(&self, vertex: VertexIx) -> bool {
        usize::from(vertex) < self.vertices()
    }

    pub fn edges(&self) -> &TiSlice<EdgeIx, Edge> {
        &self.edges
    }

    pub fn edge(&self, at: EdgeIx) -> Edge {
        self.edges[at]
    }

    pub fn view_edge(&self, at: EdgeIx) -> ViewEdge {
        let Edge { tail, head, link, side } = self.edges[at];
        ViewEdge { tail: self.node(tail), head: self.node(head), link, side }
    }

    /// Every edge of a graph that has only one layer.
    pub fn view_edges(&self) -> impl Iterator<Item = (EdgeIx, ViewEdge)> {
        debug_assert!(!self.is_layered(), "the graph has several layers");
        self.edges.iter_enumerated().map(|(at, &Edge { tail, head, link, side })| {
            (at, ViewEdge { tail: first_layer_node(tail), head: first_layer_node(head), link, side })
        })
    }

    pub(super) fn vertices(&self) -> usize {
        self.firsts.len() - 1
    }

    pub(super) fn is_layered(&self) -> bool {
        self.vertices() > self.nodes as usize
    }

    pub fn edges_into(&self, vertex: VertexIx) -> impl ExactSizeIterator<Item = EdgeIx> + Clone + use<> {
        EdgeIx::each_in(self.edge_range_into(vertex))
    }

    /// The same edges as a range, to take a slice of a list that has an item for each edge.
    pub(super) fn edge_range_into(&self, vertex: VertexIx) -> Range<EdgeIx> {
        let position = usize::from(vertex);
        self.firsts[position]..self.firsts[position + 1]
    }

    pub(super) fn arcs(&self, objective: Metric) -> &Arcs {
        &self.arcs[objective]
    }

    pub(super) fn rank(&self, edge: EdgeIx, objective: Metric) -> Rank {
        Rank::new(self.weights[edge][DirectedMetric::from(objective)].into(), 1)
    }

    /// What `edges` add up to. With `both_ways` false, the gauges of the way back stay at zero.
    pub(super) fn totals(&self, edges: &[EdgeIx], both_ways: bool) -> Totals {
        let mut totals = Totals::default();
        for &edge in edges {
            let weights = self.weights[edge].as_slice();
            for (total, &weight) in totals.0.as_mut_slice().iter_mut().zip(weights) {
                *total += u64::from(weight);
            }
        }
        if !both_ways {
            for metric in Metric::ALL {
                totals[DirectedMetric { metric, back: true }] = 0;
            }
        }
        totals
    }
}
