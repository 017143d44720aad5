//! The graph that one demand walks in one domain: the domain's own or, with waypoints, a layer of it for each leg.

use std::borrow::Cow;
use std::net::IpAddr;

use super::filter::Filter;
use super::scope::Scope;
use crate::cspf::{Bounds, Graph, Walker};
use crate::pce::query::Demand;

pub struct Terrain<'a> {
    graph: Cow<'a, Graph>,
    blocked: Vec<bool>,
    /// The waypoints passed here, as sites.
    stops: Vec<Option<u32>>,
}

impl<'a> Terrain<'a> {
    pub fn new(filter: &Filter<'a>, place: usize) -> Self {
        let (view, base, demand) = (filter.view, filter.graph, filter.demand);
        if demand.waypoints.is_empty() {
            return Self { graph: Cow::Borrowed(base), blocked: filter.blocked(view.id, 0), stops: Vec::new() };
        }
        let sites: Vec<Option<u32>> = demand.waypoints.iter().map(|waypoint| view.find(waypoint.router)).collect();
        let first = demand.waypoints.iter().filter(|waypoint| waypoint.place < place).count();
        let last = demand.waypoints.iter().filter(|waypoint| waypoint.place <= place).count();
        let [source, destination] = [demand.source, demand.destination].map(|end: IpAddr| view.find(end));
        let mut copies = Vec::new();
        for leg in first..=last {
            let (blocked, layer) = (filter.blocked(view.id, leg), (leg - first) as u32);
            for (edge, at) in
                base.edges().iter().zip(0_u32..).filter(|&(_, at)| blocked.get(at as usize) != Some(&true))
            {
                let number = |site: u32| sites.iter().position(|&stop| stop == Some(site));
                // A loop-free path is at a waypoint only as it passes from one leg to the next.
                let leaves_early = number(edge.tail).is_some_and(|waypoint| waypoint + 1 != leg);
                match number(edge.head) {
                    _ if leaves_early || Some(edge.head) == source || Some(edge.tail) == destination => {}
                    None => copies.push((at, layer, layer)),
                    Some(waypoint) if waypoint == leg => copies.push((at, layer, layer + u32::from(leg < last))),
                    Some(_) => {}
                }
            }
        }
        let graph = base.layered((last - first) as u32 + 1, copies.into_iter());
        Self { graph: Cow::Owned(graph), blocked: Vec::new(), stops: sites[first..last].to_vec() }
    }

    /// For a lone path that starts at a border node: leaves out what it cannot use, if it is simply the shortest.
    pub fn trim(&mut self, scope: &'a Scope, demand: &Demand) {
        if self.blocked.is_empty()
            && demand.waypoints.is_empty()
            && demand.bounds == Bounds::default()
            && demand.keep == 1
        {
            self.graph = Cow::Borrowed(scope.graph_from_border(demand.objective));
        }
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn walker(&self, demand: &Demand) -> Walker<'_> {
        walker(demand, &self.graph, &self.blocked)
    }

    /// A path that enters at the first waypoint has passed it already.
    pub fn start(&self, site: u32) -> u32 {
        self.graph.vertex(site, u32::from(self.stops.first() == Some(&Some(site))))
    }

    pub fn end(&self, site: u32) -> u32 {
        self.graph.vertex(site, self.stops.len() as u32)
    }
}

pub fn walker<'a>(demand: &Demand, graph: &'a Graph, blocked: &'a [bool]) -> Walker<'a> {
    let Demand { objective, bounds, bidirectional, .. } = *demand;
    Walker { graph, blocked, objective, bounds, bidirectional }
}
