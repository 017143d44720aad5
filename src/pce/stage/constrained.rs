//! The graph that one request searches in one domain: the domain's own or, with waypoints, a layer of it for each leg.

use std::borrow::Cow;

use typed_index_collections::{TiSlice, TiVec};

use super::filter::Filter;
use super::served::ServedDomain;
use super::waypoint::WaypointMatch;
use crate::cspf::{Bounds, EdgeCopy, EdgeIx, PathSpec, SearchGraph, VertexIx, ViewEdge};
use crate::pce::model::query::PathRequest;
use crate::ted::{View, ViewNodeIx};

pub struct ConstrainedGraph<'a> {
    graph: Cow<'a, SearchGraph>,
    blocked: TiVec<EdgeIx, bool>,
    /// The waypoints that the path passes in this domain. Passing one moves it to the next layer.
    local_waypoints: Vec<WaypointMatch>,
}

/// A request's waypoints as one domain sees them. Leg `n` is the part of the path that leads to waypoint `n`.
struct LegRules<'a> {
    request: &'a PathRequest,
    /// What passes each waypoint.
    matches: Vec<WaypointMatch>,
    /// For each waypoint, the router whose ID it is.
    routers: Vec<Option<ViewNodeIx>>,
    /// The legs on which the path enters and leaves this domain.
    first_leg: usize,
    last_leg: usize,
}

impl<'a> LegRules<'a> {
    fn new(request: &'a PathRequest, view: &View, position: usize) -> Self {
        let waypoints = &request.waypoints;
        Self {
            request,
            matches: waypoints.iter().map(|waypoint| WaypointMatch::of(&waypoint.item, view)).collect(),
            routers: waypoints.iter().map(|waypoint| view.find(waypoint.item.as_host()?)).collect(),
            first_leg: waypoints.iter().filter(|waypoint| waypoint.position < position).count(),
            last_leg: waypoints.iter().filter(|waypoint| waypoint.position <= position).count(),
        }
    }

    /// Returns the leg that a path is on after it takes `edge` on `leg`, or `None` if it must not take it there.
    fn leg_after(&self, edge: &ViewEdge, leg: usize) -> Option<usize> {
        // The edge passes the next waypoints that name its link, and then those that name its head.
        let ahead = &self.matches[leg..self.last_leg];
        let after_link = leg + ahead.iter().take_while(|waypoint| waypoint.links.contains(&edge.link)).count();
        let ahead = &self.matches[after_link..];
        let after_head = after_link + ahead.iter().take_while(|waypoint| waypoint.nodes.contains(&edge.head)).count();

        // A loop-free path visits a waypoint's router only once, as it passes that waypoint.
        if let Some(waypoint) = self.waypoint_at(edge.tail) {
            let was_just_passed =
                waypoint < leg && self.matches[waypoint..leg].iter().all(|passed| passed.nodes.contains(&edge.tail));
            if !was_just_passed {
                return None;
            }
        }
        if let Some(waypoint) = self.waypoint_at(edge.head)
            && !(leg..after_head).contains(&waypoint)
        {
            return None;
        }

        // The leg to a strict waypoint is a single edge.
        let is_strict = self.request.waypoints.get(leg).is_some_and(|waypoint| waypoint.strict);
        if is_strict && after_head == leg {
            return None;
        }
        Some(after_head.min(self.last_leg))
    }

    /// Returns the index of the first waypoint that is the ID of `node`.
    fn waypoint_at(&self, node: ViewNodeIx) -> Option<usize> {
        self.routers.iter().position(|&router| router == Some(node))
    }

    fn layer_of(&self, leg: usize) -> u32 {
        (leg - self.first_leg) as u32
    }
}

impl<'a> ConstrainedGraph<'a> {
    /// Returns the graph that the filter's request may use. `position` is the domain's position in the request's
    /// sequence.
    pub fn new(filter: &Filter<'a>, position: usize) -> Self {
        let Filter { view, graph: base, request, .. } = *filter;
        if request.waypoints.is_empty() {
            let blocked = filter.blocked(position, 0);
            return Self { graph: Cow::Borrowed(base), blocked, local_waypoints: Vec::new() };
        }

        // Copy into each leg's layer the edges that the leg may use.
        let mut rules = LegRules::new(request, view, position);
        let source = view.find(request.source);
        let destination = view.find(request.destination);
        let mut copies = Vec::new();
        for leg in rules.first_leg..=rules.last_leg {
            let blocked = filter.blocked(position, leg);
            for (index, edge) in base.view_edges() {
                let makes_loop = Some(edge.head) == source || Some(edge.tail) == destination;
                if makes_loop || blocked.get(index) == Some(&true) {
                    continue;
                }
                if let Some(next) = rules.leg_after(&edge, leg) {
                    copies.push(EdgeCopy {
                        edge: index,
                        from_layer: rules.layer_of(leg),
                        to_layer: rules.layer_of(next),
                    });
                }
            }
        }

        let graph = base.layered(rules.layer_of(rules.last_leg) + 1, copies.into_iter());
        let local_waypoints = rules.matches.drain(rules.first_leg..rules.last_leg).collect();
        // The blocked edges were not copied, so nothing is left to block.
        Self { graph: Cow::Owned(graph), blocked: TiVec::new(), local_waypoints }
    }

    /// Leaves out the edges that a plain shortest path cannot use, if that is all that `request` asks for. This is
    /// valid only for a single path that starts at a border node.
    pub fn trim(&mut self, served: &'a ServedDomain, request: &PathRequest) {
        if self.blocked.is_empty()
            && request.waypoints.is_empty()
            && request.bounds == Bounds::default()
            && request.keep == 1
            && request.depth.is_none()
        {
            self.graph = Cow::Borrowed(served.graph_from_border(request.objective));
        }
    }

    pub fn graph(&self) -> &SearchGraph {
        &self.graph
    }

    pub fn spec(&self, request: &PathRequest) -> PathSpec<'_> {
        path_spec(request, &self.graph, &self.blocked)
    }

    /// Returns the vertex at which a path from `node` starts. If `node` is the first waypoint, that is already passed.
    pub fn start(&self, node: ViewNodeIx) -> VertexIx {
        let passed = self.local_waypoints.iter().take_while(|waypoint| waypoint.nodes.contains(&node)).count();
        self.graph.vertex(node, passed as u32)
    }

    /// Returns the vertex at which a path to `node` ends, after all the waypoints in this domain.
    pub fn end(&self, node: ViewNodeIx) -> VertexIx {
        self.graph.vertex(node, self.local_waypoints.len() as u32)
    }
}

pub fn path_spec<'a>(
    request: &PathRequest,
    graph: &'a SearchGraph,
    blocked: &'a TiSlice<EdgeIx, bool>,
) -> PathSpec<'a> {
    let PathRequest { objective, bounds, bidirectional, .. } = *request;
    PathSpec { graph, blocked, objective, bounds, bidirectional }
}
