//! The reference for BRPC: one search over a view of everything, with no trees and no messages.
//!
//! The graph has a layer for each gap of the IRO. A layer holds its domain's links, and a path moves to the next
//! layer at a waypoint, over an inter-domain link, or at a node that is in both domains.

use super::branches::{cheapest, view_edges};
use super::constrained::path_spec;
use super::diversity::common_nodes;
use super::endpoints::arrival;
use super::ero::{Disclosure, EroWriter};
use super::excluded::Expansions;
use super::filter::Filter;
use super::served::ServedDomain;
use crate::cspf::{
    Budget, EdgeCopy, Goal, GraphRoute, OverlapRules, PathProblem, SearchGraph, Sets, VertexIx, ViewEdge,
};
use crate::ids::DomainId;
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply};
use crate::pcep::{Cause, Diversity, UnprovenReasons};
use crate::ted::{Directory, ViewLinkIx, ViewNodeIx};

/// Answers one of the first PCE's rounds. `owner` returns the domain of a link, or `None` for an inter-domain link.
pub fn flat(
    served: &ServedDomain,
    directory: &Directory,
    owner: &dyn Fn(ViewLinkIx) -> Option<DomainId>,
    query: &Query,
    budget: &mut Budget,
) -> Reply {
    // The two requests of a symmetric pair share one graph.
    let distinct = if query.is_symmetric() { 1 } else { 2 };
    let mut graphs = Vec::new();
    for request in query.requests.iter().take(distinct) {
        match FlatLayers::new(served, directory, owner, request).build() {
            Some(graph) => graphs.push(graph),
            None => return Failure::no_path(Cause::UnknownEnd, None).into(),
        }
    }
    // With `cycle`, the second request of a symmetric pair gets the first one's graph.
    let paths: Vec<(&PathRequest, &FlatGraph)> = query.requests.iter().zip(graphs.iter().cycle()).collect();

    let problem = PathProblem {
        specs: paths.iter().map(|(request, flat)| path_spec(request, &flat.graph, Default::default())).collect(),
        links: &served.view.links,
        srlg_diverse: query.diversity.contains(Diversity::SRLG),
        common_nodes: common_nodes(&served.view, query),
        continuations: Sets::only(paths.iter().map(|(_, flat)| Goal::at(flat.end)).collect()),
        keep: query.first().keep.into(),
        overlap_rules: query.is_maximal.then(OverlapRules::default),
    };
    let starts = Sets::only(paths.iter().map(|(_, flat)| flat.start).collect());
    let solutions = cheapest(&problem.solve(&starts, budget), problem.keep);

    let sets: Sets<Branch> = solutions.iter().filter_map(|routes| branches(served, &paths, routes)).collect();
    let answer = if sets.is_empty() { Err(Failure::no_path(Cause::Unreachable, None)) } else { Ok(sets.into()) };
    Reply::new(answer, if budget.ran_out() { UnprovenReasons::BUDGET } else { UnprovenReasons::empty() })
}

/// Writes the routes of one solution as branches, with every hop explicit.
fn branches(served: &ServedDomain, paths: &[(&PathRequest, &FlatGraph)], routes: &[GraphRoute]) -> Option<Vec<Branch>> {
    let ServedDomain { view, graph, .. } = served;
    let writer = EroWriter { view, graph, disclosure: Disclosure::Explicit, may_disclose: true };
    let mut branches = Vec::new();
    for (route, (request, flat)) in routes.iter().zip(paths) {
        let edges: Vec<ViewEdge> = view_edges(&flat.graph, route).collect();
        let hops = writer.write(request, &edges, &arrival(request).hops, &mut |_| None)?;
        branches.push(Branch { hops, totals: route.totals, overlap: route.overlap, ..Branch::default() });
    }
    Some(branches)
}

/// The layered graph of one request, with the vertices of its source and its destination.
struct FlatGraph {
    graph: SearchGraph,
    start: VertexIx,
    end: VertexIx,
}

/// One gap of the IRO: a position in the domain sequence, and a leg between waypoints.
#[derive(Clone, Copy)]
struct FlatLayer {
    position: usize,
    leg: usize,
}

struct FlatLayers<'a> {
    served: &'a ServedDomain,
    directory: &'a Directory,
    owner: &'a dyn Fn(ViewLinkIx) -> Option<DomainId>,
    request: &'a PathRequest,
    layers: Vec<FlatLayer>,
    domains: Vec<DomainId>,
}

impl<'a> FlatLayers<'a> {
    fn new(
        served: &'a ServedDomain,
        directory: &'a Directory,
        owner: &'a dyn Fn(ViewLinkIx) -> Option<DomainId>,
        request: &'a PathRequest,
    ) -> Self {
        let layers = request.gaps().into_iter().map(|(position, leg)| FlatLayer { position, leg }).collect();
        Self { served, directory, owner, request, layers, domains: request.domains() }
    }

    /// Returns the layered graph of the edges that the request may use, or `None` if the view does not have the source
    /// or the destination.
    fn build(&self) -> Option<FlatGraph> {
        let ServedDomain { view, graph: base, .. } = self.served;
        let request = self.request;
        let source = view.find(request.source)?;
        let destination = view.find(request.destination)?;
        let filter = Filter { view, graph: base, request, expansions: &Expansions::default(), applies_desired: false };

        // The search starts in layer 0 only. So the source's edges in each layer that it can start in leave from there.
        let source_layers: Vec<usize> =
            if self.is_in(source, 0) { self.layers_from(source, 0).collect() } else { Vec::new() };

        let mut copies = Vec::new();
        for (layer, &FlatLayer { position, leg }) in self.layers.iter().enumerate() {
            let blocked = filter.blocked(position, leg);
            for (index, edge) in base.view_edges() {
                // An edge into the source or out of the destination could only make a loop.
                if blocked.get(index) == Some(&true) || edge.head == source || edge.tail == destination {
                    continue;
                }
                if edge.tail == source && !source_layers.contains(&layer) {
                    continue;
                }
                let Some(arrival_layer) = self.arrival_layer(&edge, layer) else { continue };
                let from_layer = if edge.tail == source { 0 } else { layer as u32 };
                for to_layer in self.layers_from(edge.head, arrival_layer) {
                    copies.push(EdgeCopy { edge: index, from_layer, to_layer: to_layer as u32 });
                }
            }
        }

        let count = self.layers.len() as u32;
        let graph = base.layered(count, copies.into_iter());
        Some(FlatGraph { start: graph.vertex(source, 0), end: graph.vertex(destination, count - 1), graph })
    }

    /// Returns whether the layer exists and `node` is in its domain.
    fn is_in(&self, node: ViewNodeIx, layer: usize) -> bool {
        let Some(layer) = self.layers.get(layer) else { return false };
        self.directory.is_in(self.served.view.node(node).id, self.domains[layer.position])
    }

    /// Returns the layer in which a path arrives if it takes `edge` in `layer`, or `None` if it cannot take it there.
    fn arrival_layer(&self, edge: &ViewEdge, layer: usize) -> Option<usize> {
        let position = self.layers[layer].position;
        match (self.owner)(edge.link) {
            Some(domain) if domain == self.domains[position] => Some(layer),
            Some(_) => None,
            None => {
                let next = layer + 1;
                let leads_to_next_domain = self.is_in(edge.tail, layer)
                    && self.is_in(edge.head, next)
                    && self.layers[next].position > position;
                leads_to_next_domain.then_some(next)
            }
        }
    }

    /// Returns the layers in which a path may continue from `node`, if it arrives there in `layer`.
    fn layers_from(&self, node: ViewNodeIx, layer: usize) -> impl Iterator<Item = usize> {
        let mut last = layer;
        while self.can_advance(node, last) {
            last += 1;
        }
        layer..=last
    }

    /// Returns whether a path at `node` can move to the next layer without taking an edge.
    fn can_advance(&self, node: ViewNodeIx, layer: usize) -> bool {
        let current = self.layers[layer];
        match self.layers.get(layer + 1) {
            None => false,
            Some(next) if next.position == current.position => {
                self.request.waypoints[current.leg].is_router(self.served.view.node(node).id)
            }
            Some(_) => self.is_in(node, layer + 1),
        }
    }
}
