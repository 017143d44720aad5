//! Turns the routes that a search found into the branches of a tree.

use itertools::Itertools;

use super::diversity::is_at_two_positions;
use super::ero::{Disclosure, EroWriter};
use super::keys::IssueKey;
use super::segments::Labeller;
use super::served::ServedDomain;
use crate::cspf::{GraphRoute, Overlap, Rank, SearchGraph, Sets, ViewEdge};
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::Branch;
use crate::pcep::{Diversity, Item, SubobjectAttribute};

pub struct BranchWriter<'a> {
    pub served: &'a ServedDomain,
    pub query: &'a Query,
    /// The domain's position in the sequence.
    pub position: usize,
    /// Whether the requester may see inside the domain.
    pub may_disclose: bool,
}

impl<'a> BranchWriter<'a> {
    pub fn labeller(&self, request: &PathRequest) -> Labeller<'a> {
        let ServedDomain { view, graph, .. } = self.served;
        Labeller { view, graph, family: request.family, may_disclose: self.may_disclose }
    }

    /// Returns the branch that takes `route`, whose edges in the view are `edges`, and then joins `downstream`. Returns
    /// `None` if `issue` has no key left.
    pub fn write(
        &self,
        request: &PathRequest,
        route: &GraphRoute,
        edges: &[ViewEdge],
        downstream: &Branch,
        issue: &mut IssueKey<'_>,
    ) -> Option<Branch> {
        let ServedDomain { view, graph, .. } = self.served;
        let writer = EroWriter { view, graph, disclosure: self.disclosure(request), may_disclose: self.may_disclose };
        let hops = writer.write(request, edges, &downstream.hops, issue)?;

        let mut labels = Vec::new();
        if request.setup.uses_segments() {
            labels = self.labeller(request).labels(edges, issue)?;
            labels.extend_from_slice(&downstream.labels);
        }
        let risks = if self.is_pair() { self.risks(edges, downstream) } else { Vec::new() };

        let GraphRoute { totals, overlap, .. } = *route;
        Some(Branch { hops, labels, totals, overlap, missing: downstream.missing, risks, ..Branch::default() })
    }

    fn is_pair(&self) -> bool {
        self.query.requests.len() > 1
    }

    fn disclosure(&self, request: &PathRequest) -> Disclosure {
        // A loose hop could be expanded onto the other path of a pair, so pairs stay strict. Nor could a loose hop be
        // relied on to take a link that a waypoint names.
        if request.loose && !self.is_pair() && self.position > 0 && self.waypoints_are_routers(request) {
            Disclosure::Loose
        } else if self.may_disclose {
            Disclosure::Explicit
        } else {
            Disclosure::Keyed
        }
    }

    /// Returns whether each waypoint in this domain is the ID of a router.
    fn waypoints_are_routers(&self, request: &PathRequest) -> bool {
        let mut local = request.waypoints.iter().filter(|waypoint| waypoint.position == self.position);
        local.all(|waypoint| waypoint.item.as_host().is_some_and(|id| self.served.view.find(id).is_some()))
    }

    /// Returns the SRLGs and links of a branch that another domain could also use for the other path of the pair.
    fn risks(&self, edges: &[ViewEdge], downstream: &Branch) -> Vec<Item> {
        let view = &self.served.view;
        let mut risks = downstream.risks.clone();
        for edge in edges {
            let link = view.link(edge.link);
            if self.query.diversity.contains(Diversity::SRLG) {
                for &srlg in link.srlgs.iter().filter(|srlg| view.shared_srlgs.contains(srlg)) {
                    add_once(&mut risks, Item::Srlg(srlg));
                }
            }
            if is_at_two_positions(view, link) {
                // The lower interface gives the link one name in both directions.
                let name = link.interfaces[0].min(link.interfaces[1]);
                add_once(&mut risks, Item::interface(name, SubobjectAttribute::INTERFACE));
            }
        }
        risks
    }
}

fn add_once(risks: &mut Vec<Item>, risk: Item) {
    if !risks.contains(&risk) {
        risks.push(risk);
    }
}

/// Returns a route's edges as they are in the view, whatever their layers.
pub fn view_edges(graph: &SearchGraph, route: &GraphRoute) -> impl Iterator<Item = ViewEdge> {
    route.edges.iter().map(|&edge| graph.view_edge(edge))
}

/// Returns up to `keep` of the solutions that have the least overlap and cost, those with fewer hops first. At the
/// source nothing more will be added, so the others are useless.
pub fn cheapest(solutions: &Sets<GraphRoute>, keep: usize) -> Sets<GraphRoute> {
    let least = solutions.iter().map(overlap_and_cost).min();
    let best = solutions.iter().filter(|routes| Some(overlap_and_cost(routes)) == least);
    best.sorted_by_key(|routes| total_rank(routes)).take(keep).map(Vec::from).collect()
}

fn total_rank(routes: &[GraphRoute]) -> Rank {
    routes.iter().map(|route| route.rank).sum()
}

fn overlap_and_cost(routes: &[GraphRoute]) -> (Overlap, u64) {
    (routes[0].overlap, total_rank(routes).cost())
}
