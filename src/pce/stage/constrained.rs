//! The graph that one request walks in one domain: the domain's own or, with waypoints, a layer of it for each leg.

use std::borrow::Cow;
use std::net::IpAddr;

use typed_index_collections::{TiSlice, TiVec};

use super::filter::Filter;
use super::served::ServedDomain;
use super::waypoint::WaypointMatch;
use crate::cspf::{Bounds, EdgeIx, Graph, PathSpec, VertexIx};
use crate::pce::model::query::PathRequest;
use crate::ted::ViewNodeIx;

pub struct ConstrainedGraph<'a> {
    graph: Cow<'a, Graph>,
    blocked: TiVec<EdgeIx, bool>,
    /// The waypoints passed here.
    stops: Vec<WaypointMatch>,
}

impl<'a> ConstrainedGraph<'a> {
    pub fn new(filter: &Filter<'a>, place: usize) -> Self {
        let (view, base, request) = (filter.view, filter.graph, filter.request);
        if request.waypoints.is_empty() {
            return Self { graph: Cow::Borrowed(base), blocked: filter.blocked(place, 0), stops: Vec::new() };
        }
        let mut marks: Vec<WaypointMatch> =
            request.waypoints.iter().map(|waypoint| WaypointMatch::of(&waypoint.item, view)).collect();
        let first = request.waypoints.iter().filter(|waypoint| waypoint.place < place).count();
        let last = request.waypoints.iter().filter(|waypoint| waypoint.place <= place).count();
        let [source, destination] = [request.source, request.destination].map(|end: IpAddr| view.find(end));
        let routers: Vec<Option<ViewNodeIx>> =
            request.waypoints.iter().map(|waypoint| view.find(waypoint.item.as_host()?)).collect();
        let number = |node: ViewNodeIx| routers.iter().position(|&router| router == Some(node));
        let mut copies = Vec::new();
        for leg in first..=last {
            let blocked = filter.blocked(place, leg);
            let is_strict = request.waypoints.get(leg).is_some_and(|waypoint| waypoint.strict);
            for (at, edge) in base.view_edges().filter(|&(at, _)| blocked.get(at) != Some(&true)) {
                let crossed = leg + marks[leg..last].iter().take_while(|mark| mark.links.contains(&edge.link)).count();
                let reached =
                    crossed + marks[crossed..].iter().take_while(|mark| mark.nodes.contains(&edge.head)).count();
                // A loop-free path is at a router of the list only as it passes from one leg to the next.
                let is_just_behind = |waypoint: usize| {
                    waypoint < leg && marks[waypoint..leg].iter().all(|mark| mark.nodes.contains(&edge.tail))
                };
                let in_turn = number(edge.tail).is_none_or(is_just_behind)
                    && number(edge.head).is_none_or(|waypoint| (leg..reached).contains(&waypoint));
                let turns_back = Some(edge.head) == source || Some(edge.tail) == destination;
                if in_turn && !turns_back && (!is_strict || reached > leg) {
                    copies.push((at, (leg - first) as u32, (reached.min(last) - first) as u32));
                }
            }
        }
        let graph = base.layered((last - first) as u32 + 1, copies.into_iter());
        Self { graph: Cow::Owned(graph), blocked: TiVec::new(), stops: marks.drain(first..last).collect() }
    }

    /// For a lone path that starts at a border node: leaves out what it cannot use, if it is simply the shortest.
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

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn spec(&self, request: &PathRequest) -> PathSpec<'_> {
        spec(request, &self.graph, &self.blocked)
    }

    /// A path that enters at the first waypoint has passed it already.
    pub fn start(&self, node: ViewNodeIx) -> VertexIx {
        self.graph.vertex(node, self.stops.iter().take_while(|stop| stop.nodes.contains(&node)).count() as u32)
    }

    pub fn end(&self, node: ViewNodeIx) -> VertexIx {
        self.graph.vertex(node, self.stops.len() as u32)
    }
}

pub fn spec<'a>(request: &PathRequest, graph: &'a Graph, blocked: &'a TiSlice<EdgeIx, bool>) -> PathSpec<'a> {
    let PathRequest { objective, bounds, bidirectional, .. } = *request;
    PathSpec { graph, blocked, objective, bounds, bidirectional }
}
