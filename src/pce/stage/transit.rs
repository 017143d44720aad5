//! A domain's answer to a survey: the least that it costs a path or a pair to cross it, under those constraints that it
//! can check alone.

use itertools::Itertools;
use typed_index_collections::TiVec;

use super::constrained::path_spec;
use super::diversity::{common_nodes, overlap_rules};
use super::excluded::Expansions;
use super::filter::Filter;
use super::served::ServedDomain;
use super::waypoint::WaypointMatch;
use crate::cspf::{Budget, EdgeIx, Flow, PathScore, PathSpec, Rank, SearchGraph, VertexIx};
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Reply, Tree};
use crate::pcep::{SurveyNode, SurveyRouters, Transit, TransitCost, UnprovenReasons};
use crate::ted::{Metric, View, ViewNodeIx};

/// A pair's table is not computed if it takes more than about this many steps.
const MAX_PAIR_STEPS: usize = 5_000_000;

/// No table with this many starts or ends fits in a message, so there is no need to list more.
const TOO_MANY_POINTS: usize = Transit::MAX_NODES + 1;

/// A start or an end of a path's table, and the nodes of the view that it stands for.
#[derive(Clone)]
struct TablePoint {
    name: SurveyNode,
    nodes: Vec<ViewNodeIx>,
}

/// An end of a pair's table, and the node at which each path ends.
struct PairTableEnd {
    name: SurveyNode,
    nodes: [ViewNodeIx; 2],
}

/// What one part of a path's table holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Measure {
    Total(Metric),
    Labels,
}

/// Returns the domain's reply to a survey. The reply has no table if that would be too large.
pub fn transit(served: &ServedDomain, query: &Query, budget: &mut Budget) -> Reply {
    let table = match &query.requests[..] {
        [first, second] => pair_table(served, query, [first, second], budget),
        _ => path_table(served, query.first(), budget),
    };
    Reply::new(Ok(Tree { transit: table.map(Box::new), ..Tree::default() }), UnprovenReasons::empty())
}

fn blocked_edges(ServedDomain { view, graph, .. }: &ServedDomain, request: &PathRequest) -> TiVec<EdgeIx, bool> {
    Filter { view, graph, request, expansions: &Expansions::default(), applies_desired: false }.blocked(0, 0)
}

/// Converts a score to a table's entry. A number that does not fit is cut, so the entry is still a lower bound.
fn transit_cost(PathScore { overlap, rank }: PathScore) -> TransitCost {
    if rank == Rank::NEVER {
        return TransitCost::UNREACHABLE;
    }
    TransitCost {
        cost: rank.cost().min(u64::from(u32::MAX - 1)) as u32,
        hops: rank.hops(),
        shared_nodes: overlap.nodes.try_into().unwrap_or(u8::MAX),
        shared_links: overlap.links.try_into().unwrap_or(u8::MAX),
    }
}

/// Returns the costs of one path, by measure, then by end, then by start. Returns `None` if the table would be too
/// large.
fn path_table(served: &ServedDomain, request: &PathRequest, budget: &mut Budget) -> Option<Transit> {
    let ServedDomain { view, graph, .. } = served;
    let blocked = blocked_edges(served, request);

    // A waypoint ends one leg and starts the next.
    let waypoints = waypoint_points(view, request);
    let mut starts = entry_points(view, request);
    starts.extend_from_slice(&waypoints);
    let mut ends = exit_points(view, request);
    ends.extend(waypoints);

    let mut measures = request.counted().into_iter().map(Measure::Total).collect_vec();
    if request.depth.is_some() {
        measures.push(Measure::Labels);
    }
    if !Transit::fits(starts.len(), ends.len(), measures.len()) {
        return None;
    }

    // One backward search from each end finds the costs from all the starts.
    let origins = starts.iter().flat_map(|start| &start.nodes).map(|&node| graph.vertex(node, 0)).collect_vec();
    let mut costs = Vec::with_capacity(measures.len() * ends.len() * starts.len());
    for measure in measures {
        let objective = match measure {
            Measure::Total(metric) => metric,
            // The least number of labels is derived below from the least number of hops.
            Measure::Labels => Metric::Hops,
        };
        let spec = PathSpec { objective, ..path_spec(request, graph, &blocked) };
        for end in &ends {
            let rank_from = spec.ranks(&origins, end.nodes.iter().map(|&node| graph.vertex(node, 0)), budget);
            for start in &starts {
                let ranks = start.nodes.iter().map(|&node| rank_from(graph.vertex(node, 0)));
                let mut least = ranks.min().unwrap_or(Rank::NEVER);
                if measure == Measure::Labels {
                    least = fewest_labels(least, &end.nodes, view);
                }
                costs.push(transit_cost(least.into()));
            }
        }
    }

    Some(Transit {
        starts: starts.iter().map(|start| start.name).collect(),
        ends: ends.iter().map(|end| end.name).collect(),
        costs,
    })
}

fn router_point(view: &View, node: ViewNodeIx) -> TablePoint {
    TablePoint { name: SurveyNode::At(SurveyRouters::one(view.node(node).id)), nodes: vec![node] }
}

/// Returns the entry nodes from every neighbor, and the source if it is in this domain.
fn entry_points(view: &View, request: &PathRequest) -> Vec<TablePoint> {
    let entries = view.neighbors().flat_map(|previous| view.entries_from(previous));
    let nodes = entries.chain(view.find_inside(request.source)).sorted().dedup();
    nodes.map(|node| router_point(view, node)).collect()
}

/// Returns the entry nodes of every neighbor, and the destination if it is in this domain.
fn exit_points(view: &View, request: &PathRequest) -> Vec<TablePoint> {
    let mut points = Vec::new();
    for domain in view.neighbors() {
        for &node in view.nodes_in(domain) {
            let name = SurveyNode::Exit { domain, routers: SurveyRouters::one(view.node(node).id) };
            points.push(TablePoint { name, nodes: vec![node] });
        }
    }
    if let Some(destination) = view.find_inside(request.destination) {
        points.push(router_point(view, destination));
    }
    points
}

/// Returns the waypoints that the view has. One that names a link stands for both ends of the link.
fn waypoint_points(view: &View, request: &PathRequest) -> Vec<TablePoint> {
    let mut points = Vec::new();
    for waypoint in &request.waypoints {
        let Some(interface) = waypoint.item.as_interface() else { continue };
        let WaypointMatch { mut nodes, links } = WaypointMatch::of(&waypoint.item, view);
        for link in links {
            nodes.extend(view.link(link).ends);
        }
        if !nodes.is_empty() {
            points.push(TablePoint { name: SurveyNode::Waypoint(interface), nodes });
        }
    }
    points
}

/// Returns a lower bound on the labels for a path to `ends` that has at least this many `hops`. Its part inside the
/// domain takes at least one label, and a link out of the domain takes another.
fn fewest_labels(hops: Rank, ends: &[ViewNodeIx], view: &View) -> Rank {
    if hops == Rank::NEVER {
        return Rank::NEVER;
    }
    let leaves_domain = ends.iter().all(|&node| !view.node(node).inside);
    let labels = if leaves_domain { 2 } else { 1 };
    Rank::new(hops.cost().min(labels), 0)
}

/// Returns the costs of a pair, by end and then by start. They are by the objective alone, and ignore SRLGs and
/// waypoints.
fn pair_table(
    served: &ServedDomain,
    query: &Query,
    requests: [&PathRequest; 2],
    budget: &mut Budget,
) -> Option<Transit> {
    let ServedDomain { view, graph, .. } = served;

    let entries = view.neighbors().flat_map(|previous| pairs_of(view.entries_from(previous)));
    let mut starts = entries.take(TOO_MANY_POINTS).collect_vec();
    let ends = pair_ends(view, requests);
    // One more start is allowed for, which is for the sources.
    if !Transit::fits(starts.len() + 1, ends.len(), 1) {
        return None;
    }
    if let [Some(first), Some(second)] = requests.map(|request| view.find_inside(request.source)) {
        starts.push([first, second]);
    }
    starts.sort_unstable();
    starts.dedup();

    // Each end takes one search for each distinct first start.
    let searches = ends.len() * starts.iter().map(|start| start[0]).dedup().count();
    if searches * graph.edges().len() > MAX_PAIR_STEPS {
        return None;
    }

    let blocked = requests.map(|request| blocked_edges(served, request));
    let common = common_nodes(view, query);
    let [first, second] = [0, 1].map(|path| path_spec(requests[path], graph, &blocked[path]));
    let flow = Flow::new(first, second, common.as_deref())?;
    let rules = if query.is_maximal { Some(overlap_rules(view, Vec::new())) } else { None };

    let origins = starts.iter().map(|&nodes| vertices_of(graph, nodes)).collect_vec();
    let mut costs = Vec::with_capacity(ends.len() * starts.len());
    for end in &ends {
        let bounds = flow.lower_bounds(&origins, vertices_of(graph, end.nodes), rules.as_ref(), budget);
        costs.extend(bounds.into_iter().map(transit_cost));
    }

    Some(Transit {
        starts: starts.iter().map(|&nodes| SurveyNode::At(routers_of(view, nodes))).collect(),
        ends: ends.iter().map(|end| end.name).collect(),
        costs,
    })
}

/// Returns each two entry nodes of every neighbor, and the destinations if both are in this domain.
fn pair_ends(view: &View, requests: [&PathRequest; 2]) -> Vec<PairTableEnd> {
    let mut ends = Vec::new();
    for domain in view.neighbors() {
        for nodes in pairs_of(view.nodes_in(domain).into()).take(TOO_MANY_POINTS - ends.len()) {
            ends.push(PairTableEnd { name: SurveyNode::Exit { domain, routers: routers_of(view, nodes) }, nodes });
        }
    }
    if let [Some(first), Some(second)] = requests.map(|request| view.find_inside(request.destination)) {
        let nodes = [first, second];
        ends.push(PairTableEnd { name: SurveyNode::At(routers_of(view, nodes)), nodes });
    }
    ends
}

/// Returns each two of `nodes` in one order, and each node with itself.
fn pairs_of(nodes: Vec<ViewNodeIx>) -> impl Iterator<Item = [ViewNodeIx; 2]> {
    let indexes = (0..nodes.len()).flat_map(|later| (0..=later).map(move |earlier| (earlier, later)));
    indexes.map(move |(earlier, later)| [nodes[earlier], nodes[later]])
}

fn routers_of(view: &View, nodes: [ViewNodeIx; 2]) -> SurveyRouters {
    SurveyRouters::two(nodes.map(|node| view.node(node).id))
}

/// Returns the vertices of two nodes in a domain's own graph, which has one layer.
fn vertices_of(graph: &SearchGraph, nodes: [ViewNodeIx; 2]) -> [VertexIx; 2] {
    nodes.map(|node| graph.vertex(node, 0))
}
