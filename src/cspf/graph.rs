//! A directed graph laid out for searching backward.
//!
//! A vertex stands at a *site*, which is a node of the view. In a domain's own graph the two are the same. In a
//! layered graph, with one copy for each leg between waypoints, several vertices share a site.

use std::hint::black_box;
use std::ops::Range;

use enum_map::EnumMap;

use super::totals::{DirectedMetric, Rank, Totals};
use crate::ted::{Metric, View, ViewLink};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub tail: u32,
    pub head: u32,
    /// A place in the view's links.
    pub link: u32,
    /// Which end of the link the tail is.
    pub side: u8,
}

/// What one edge adds to each total.
type EdgeWeights = EnumMap<DirectedMetric, u32>;

#[derive(Clone, Debug)]
pub struct Graph {
    sites: u32,
    /// In order of head.
    edges: Vec<Edge>,
    weights: Vec<EdgeWeights>,
    arcs: EnumMap<Metric, Arcs>,
    /// Where each vertex's incoming edges start, and one more for the end.
    firsts: Vec<u32>,
}

/// All that Dijkstra reads of the edges, packed close.
#[derive(Clone, Debug)]
pub(super) struct Arcs {
    /// By edge, its tail and its cost.
    pub each: Vec<(u32, u32)>,
    /// The rank of the cheapest.
    pub least: Rank,
}

impl Arcs {
    /// Reads them once in order. In a large domain that is far cheaper than missing the cache at every vertex.
    pub fn warm(&self) {
        if self.each.len() > 8192 {
            black_box(self.each.iter().step_by(8).fold(0, |mixed, arc| mixed ^ arc.0));
        }
    }
}

fn weights(link: &ViewLink, side: usize) -> EdgeWeights {
    let mut weights = EdgeWeights::default();
    for directed_metric in DirectedMetric::all() {
        let way = link.ways[side ^ usize::from(directed_metric.back)].as_ref();
        weights[directed_metric] = way.map_or(0, |way| way.metric(directed_metric.metric));
    }
    weights
}

impl Graph {
    /// Every direction that leaves a node inside the view.
    pub fn of(view: &View) -> Self {
        let ways = view.links.iter().zip(0..).flat_map(|(link, at)| [(link, at, 0), (link, at, 1)]);
        let usable = ways.filter(|&(link, _, side)| link.ways[side].is_some() && view.node(link.ends[side]).inside);
        let edge = |(link, at, side): (&ViewLink, u32, usize)| {
            (Edge { tail: link.ends[side], head: link.ends[1 - side], link: at, side: side as u8 }, weights(link, side))
        };
        Self::new(view.nodes.len() as u32, 1, usable.map(edge).collect())
    }

    /// A graph of `layers` copies of this one's sites. Each of `copies` is an edge of this graph, with the layer
    /// that it leaves and the layer that it enters.
    pub fn layered(&self, layers: u32, copies: impl Iterator<Item = (u32, u32, u32)>) -> Self {
        let copy = |(at, from, to): (u32, u32, u32)| {
            let edge = self.edge(at);
            (
                Edge { tail: self.vertex(edge.tail, from), head: self.vertex(edge.head, to), ..edge },
                self.weights[at as usize],
            )
        };
        Self::new(self.sites, layers, copies.map(copy).collect())
    }

    fn new(sites: u32, layers: u32, mut edges: Vec<(Edge, EdgeWeights)>) -> Self {
        edges.sort_by_key(|(edge, _)| edge.head);
        let mut firsts = vec![0; (sites * layers) as usize + 1];
        edges.iter().for_each(|(edge, _)| firsts[edge.head as usize + 1] += 1);
        (1..firsts.len()).for_each(|vertex| firsts[vertex] += firsts[vertex - 1]);
        let arcs = EnumMap::from_fn(|metric: Metric| {
            let forward = DirectedMetric::from(metric);
            let each: Vec<(u32, u32)> = edges.iter().map(|(edge, weights)| (edge.tail, weights[forward])).collect();
            Arcs { least: Rank::default().after(each.iter().map(|arc| arc.1).min().unwrap_or(0)), each }
        });
        let (edges, weights) = edges.into_iter().unzip();
        Self { sites, edges, weights, arcs, firsts }
    }

    pub fn vertex(&self, site: u32, layer: u32) -> u32 {
        layer * self.sites + site
    }

    pub fn site(&self, vertex: u32) -> u32 {
        if vertex < self.sites { vertex } else { vertex % self.sites }
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    pub fn edge(&self, at: u32) -> Edge {
        self.edges[at as usize]
    }

    pub(super) fn vertices(&self) -> usize {
        self.firsts.len() - 1
    }

    pub(super) fn is_layered(&self) -> bool {
        self.vertices() > self.sites as usize
    }

    pub fn edges_into(&self, vertex: u32) -> Range<u32> {
        self.firsts[vertex as usize]..self.firsts[vertex as usize + 1]
    }

    pub(super) fn arcs(&self, objective: Metric) -> &Arcs {
        &self.arcs[objective]
    }

    pub(super) fn rank(&self, edge: u32, objective: Metric) -> Rank {
        Rank::new(self.weights[edge as usize][DirectedMetric::from(objective)].into(), 1)
    }

    /// What `edges` add up to. With `both_ways` false, the gauges of the way back stay at zero.
    pub(super) fn totals(&self, edges: &[u32], both_ways: bool) -> Totals {
        let mut totals = Totals::default();
        for &edge in edges {
            let weights = self.weights[edge as usize].as_slice();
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
