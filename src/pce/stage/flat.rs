//! The yardstick for BRPC: one search over a view of everything, with no trees and no messages.
//!
//! The graph has a layer for each gap of the IRO. A layer holds its domain's links, and a path moves to the next
//! layer at a waypoint, over an inter-domain link, or at a node that is in both domains.

use super::constrained::spec;
use super::ero::{Disclosure, EroWriter};
use super::filter::{Expansions, Filter};
use super::{ServedDomain, arrival, cheapest, common_nodes, view_edges};
use crate::cspf::{Budget, Goal, Graph, Leniency, Problem, Route, Sets, VertexIx};
use crate::ids::DomainId;
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply};
use crate::pcep::{Cause, Diversity, UnprovenReasons};
use crate::ted::{Directory, ViewLinkIx, ViewNodeIx};

/// Answers one of the first PCE's rounds. `owner` gives the domain of each of the view's links.
pub fn flat(
    served: &ServedDomain,
    directory: &Directory,
    owner: &dyn Fn(ViewLinkIx) -> Option<DomainId>,
    query: &Query,
    budget: &mut Budget,
) -> Reply {
    let view = &served.view;
    let layouts: Option<Vec<Layout>> = query
        .requests
        .iter()
        .take(if query.is_symmetric() { 1 } else { 2 })
        .map(|request| lay_out(served, directory, owner, request))
        .collect();
    let Some(layouts) = layouts else { return Failure::no_path(Cause::UnknownEnd, None).into() };
    let each = || query.requests.iter().zip(layouts.iter().cycle());
    let problem = Problem {
        specs: each().map(|(request, layout)| spec(request, &layout.graph, Default::default())).collect(),
        links: &view.links,
        srlg_diverse: query.diversity.contains(Diversity::SRLG),
        common_nodes: common_nodes(view, query),
        onward: Sets::only(each().map(|(_, layout)| Goal { vertex: layout.end, ..Goal::default() }).collect()),
        keep: query.first().keep.into(),
        leniency: query.is_maximal.then(Leniency::default),
    };
    let starts = Sets::only(each().map(|(_, layout)| layout.start).collect());
    let solutions = cheapest(&problem.solve(&starts, budget), problem.keep);
    let writer = EroWriter { view, graph: &served.graph, disclosure: Disclosure::Explicit, open: true };
    let branch = |(route, (request, layout)): (&Route, (&PathRequest, &Layout))| {
        let edges: Vec<_> = view_edges(&layout.graph, route).collect();
        let hops = writer.write(request, &edges, &arrival(request).hops, &mut |_| None)?;
        Some(Branch { hops, totals: route.totals, overlap: route.overlap, ..Branch::default() })
    };
    let sets: Sets<Branch> = solutions
        .iter()
        .filter_map(|routes| routes.iter().zip(each()).map(branch).collect::<Option<Vec<_>>>())
        .collect();
    let answer = if sets.is_empty() { Err(Failure::no_path(Cause::Unreachable, None)) } else { Ok(sets.into()) };
    Reply::new(answer, if budget.ran_out() { UnprovenReasons::BUDGET } else { UnprovenReasons::empty() })
}

struct Layout {
    graph: Graph,
    start: VertexIx,
    end: VertexIx,
}

fn lay_out(
    served: &ServedDomain,
    directory: &Directory,
    owner: &dyn Fn(ViewLinkIx) -> Option<DomainId>,
    request: &PathRequest,
) -> Option<Layout> {
    let (view, base, gaps, domains) = (&served.view, &served.graph, &request.gaps(), &request.domains());
    let (source, destination) = (view.find(request.source)?, view.find(request.destination)?);
    let is_in = |node: ViewNodeIx, layer: usize| {
        gaps.get(layer).is_some_and(|gap| directory.is_in(view.node(node).id, domains[gap.0]))
    };
    // The layers in which a path may go on from `node`, having come to it in `layer`.
    let onward = |node: ViewNodeIx, layer: usize| {
        let passes = move |&layer: &usize| {
            let (here, next) = (gaps[layer], *gaps.get(layer + 1)?);
            let moves = if next.0 == here.0 {
                request.waypoints[here.1].is_router(view.node(node).id)
            } else {
                is_in(node, layer + 1)
            };
            moves.then_some(layer + 1)
        };
        std::iter::successors(Some(layer), passes)
    };
    let filter = Filter { view, graph: base, request, expansions: &Expansions::default(), desired: false };
    let from_source: Vec<usize> = onward(source, 0).filter(|_| is_in(source, 0)).collect();
    let mut copies = Vec::new();
    for (layer, &(place, leg)) in gaps.iter().enumerate() {
        let blocked = filter.blocked(place, leg);
        for (at, edge) in base.view_edges().filter(|&(at, _)| blocked.get(at) != Some(&true)) {
            let arrives = match owner(edge.link) {
                Some(domain) => Some(layer).filter(|_| domain == domains[place]),
                None => Some(layer + 1)
                    .filter(|&next| is_in(edge.tail, layer) && is_in(edge.head, next) && gaps[next].0 > place),
            };
            let leaves = if edge.tail == source { from_source.contains(&layer).then_some(0) } else { Some(layer) };
            if let Some((leaves, arrives)) =
                leaves.zip(arrives).filter(|_| edge.head != source && edge.tail != destination)
            {
                copies.extend(onward(edge.head, arrives).map(|next| (at, leaves as u32, next as u32)));
            }
        }
    }
    let graph = base.layered(gaps.len() as u32, copies.into_iter());
    Some(Layout { start: graph.vertex(source, 0), end: graph.vertex(destination, gaps.len() as u32 - 1), graph })
}
