//! A domain's answer to a survey: the least that it costs a path or a pair to cross it, under those constraints that it can
//! judge alone.

use itertools::Itertools;
use typed_index_collections::TiVec;

use super::constrained::spec;
use super::filter::{Expansions, Filter};
use super::served::ServedDomain;
use super::waypoint::WaypointMatch;
use super::{common_nodes, leniency};
use crate::cspf::{Budget, EdgeIx, Flow, Graph, PathSpec, Rank, Score, VertexIx};
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Reply, Tree};
use crate::pcep::{Routers, SurveyNode, Transit, TransitCost, UnprovenReasons};
use crate::ted::{Metric, View, ViewNodeIx};

/// A pair's table is not told if it takes more than about so many steps.
const MAX_PAIR_STEPS: usize = 5_000_000;

/// A gate, and the nodes that it stands for.
type Placed = (SurveyNode, Vec<ViewNodeIx>);

/// What one part of a path's table holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Measure {
    Total(Metric),
    Labels,
}

/// It holds no table if that would be too large.
pub fn transit(served: &ServedDomain, query: &Query, budget: &mut Budget) -> Reply {
    let table = match &query.requests[..] {
        [first, second] => of_pair(served, query, [first, second], budget),
        _ => of_path(served, query.first(), budget),
    };
    Reply::new(Ok(Tree { transit: table.map(Box::new), ..Tree::default() }), UnprovenReasons::empty())
}

fn blocked(ServedDomain { view, graph, .. }: &ServedDomain, request: &PathRequest) -> TiVec<EdgeIx, bool> {
    Filter { view, graph, request, expansions: &Expansions::default(), desired: false }.blocked(0, 0)
}

fn told(score: Score) -> TransitCost {
    let Score { overlap, rank } = score;
    let [shared_nodes, shared_links] = [overlap.nodes, overlap.links].map(|count| count.try_into().unwrap_or(u8::MAX));
    match rank {
        Rank::NEVER => TransitCost::NO_WAY,
        _ => TransitCost {
            cost: rank.cost().min(u64::from(u32::MAX - 1)) as u32,
            hops: rank.hops(),
            shared_nodes,
            shared_links,
        },
    }
}

fn waypoints(view: &View, request: &PathRequest) -> Vec<Placed> {
    let place = |item| {
        let WaypointMatch { nodes, links } = WaypointMatch::of(item, view);
        let nodes = nodes.into_iter().chain(links.into_iter().flat_map(|link| view.link(link).ends)).collect_vec();
        Some((SurveyNode::Waypoint(item.as_interface()?), nodes)).filter(|placed| !placed.1.is_empty())
    };
    request.waypoints.iter().filter_map(|waypoint| place(&waypoint.item)).collect()
}

/// For a way of so many `hops` to `ends`. Its stretch inside the domain takes at least one, and a link out of it another.
fn fewest_labels(hops: Rank, ends: &[ViewNodeIx], view: &View) -> Rank {
    let most = if ends.iter().all(|&node| !view.node(node).inside) { 2 } else { 1 };
    if hops == Rank::NEVER { hops } else { Rank::new(hops.cost().min(most), 0) }
}

fn of_path(served: &ServedDomain, request: &PathRequest, budget: &mut Budget) -> Option<Transit> {
    let (view, blocked) = (&served.view, blocked(served, request));
    let routers = |node: ViewNodeIx| Routers::one(view.node(node).id);
    let at = |node: ViewNodeIx| (SurveyNode::At(routers(node)), vec![node]);
    let exit = |domain, node: ViewNodeIx| (SurveyNode::Exit { domain, routers: routers(node) }, vec![node]);
    let entries = view.neighbors().flat_map(|previous| view.entries_from(previous));
    let (entries, stops) = (entries.chain(view.find_inside(request.source)).sorted().dedup(), waypoints(view, request));
    let starts = entries.map(at).chain(stops.clone()).collect_vec();
    let exits = view.neighbors().flat_map(|next| view.nodes_in(next).iter().map(move |&node| exit(next, node)));
    let ends = exits.chain(view.find_inside(request.destination).map(at)).chain(stops).collect_vec();
    let measures =
        request.counted().into_iter().map(Measure::Total).chain(request.depth.map(|_| Measure::Labels)).collect_vec();
    if !Transit::fits(starts.len(), ends.len(), measures.len()) {
        return None;
    }
    let graph = &served.graph;
    let origins = starts.iter().flat_map(|start| &start.1).map(|&node| graph.vertex(node, 0)).collect_vec();
    let mut costs = Vec::with_capacity(measures.len() * ends.len() * starts.len());
    for (&measure, (_, nodes)) in measures.iter().cartesian_product(&ends) {
        let objective = if let Measure::Total(metric) = measure { metric } else { Metric::Hops };
        let goals = nodes.iter().map(|&node| graph.vertex(node, 0));
        let rank = PathSpec { objective, ..spec(request, graph, &blocked) }.ranks(&origins, goals, budget);
        for (_, from) in &starts {
            let least = from.iter().map(|&node| rank(graph.vertex(node, 0))).fold(Rank::NEVER, Rank::min);
            costs.push(told(if measure == Measure::Labels { fewest_labels(least, nodes, view) } else { least }.into()));
        }
    }
    let [starts, ends] = [starts, ends].map(|survey_nodes| survey_nodes.into_iter().map(|placed| placed.0).collect());
    Some(Transit { starts, ends, costs })
}

/// Each two of `nodes`, and each one twice.
fn pairs_of(nodes: Vec<ViewNodeIx>) -> impl Iterator<Item = [ViewNodeIx; 2]> {
    (0..nodes.len()).flat_map(|one| (0..=one).map(move |two| [two, one])).map(move |both| both.map(|at| nodes[at]))
}

/// The vertices of two nodes in a domain's own graph, which has one layer.
fn vertices_of(graph: &Graph, nodes: [ViewNodeIx; 2]) -> [VertexIx; 2] {
    nodes.map(|node| graph.vertex(node, 0))
}

/// By the objective alone, and without regard to SRLGs or waypoints.
fn of_pair(served: &ServedDomain, query: &Query, requests: [&PathRequest; 2], budget: &mut Budget) -> Option<Transit> {
    let (view, graph) = (&served.view, &served.graph);
    let routers = |nodes: [ViewNodeIx; 2]| Routers::two(nodes.map(|node| view.node(node).id));
    let inside = |[one, two]: [_; 2]| Some([view.find_inside(one)?, view.find_inside(two)?]);
    // No table with more gates than this fits a message.
    let most = Transit::MAX_GATES + 1;
    let entries = view.neighbors().flat_map(|previous| pairs_of(view.entries_from(previous))).take(most).collect_vec();
    let exits = view.neighbors().flat_map(|domain| {
        pairs_of(view.nodes_in(domain).into())
            .map(move |nodes| (SurveyNode::Exit { domain, routers: routers(nodes) }, nodes))
    });
    let arrival =
        inside(requests.map(|request| request.destination)).map(|nodes| (SurveyNode::At(routers(nodes)), nodes));
    let ends = exits.take(most).chain(arrival).collect_vec();
    let is_small = Transit::fits(entries.len() + 1, ends.len(), 1);
    let starts =
        entries.into_iter().chain(inside(requests.map(|request| request.source))).sorted().dedup().collect_vec();
    let searches = ends.len() * starts.iter().map(|start| start[0]).dedup().count();
    if !is_small || searches * graph.edges().len() > MAX_PAIR_STEPS {
        return None;
    }
    let (blocked, common) = (requests.map(|request| blocked(served, request)), common_nodes(view, query));
    let [first, second] = [0, 1].map(|at| spec(requests[at], graph, &blocked[at]));
    let (flow, leniency) = (Flow::new(first, second, common.as_deref())?, query.is_maximal.then(|| leniency(view)));
    let origins = starts.iter().map(|&nodes| vertices_of(graph, nodes)).collect_vec();
    let floors =
        ends.iter().flat_map(|&(_, nodes)| flow.floors(&origins, vertices_of(graph, nodes), leniency.as_ref(), budget));
    Some(Transit {
        costs: floors.map(told).collect(),
        starts: starts.iter().map(|&nodes| SurveyNode::At(routers(nodes))).collect(),
        ends: ends.iter().map(|&(survey_node, _)| survey_node).collect(),
    })
}
