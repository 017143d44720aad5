//! A domain's answer to a survey: the least that it costs a path or a pair to cross it, under those constraints that it can
//! judge alone.

use itertools::Itertools;

use super::constrained::spec;
use super::filter::{Expansions, Filter};
use super::served::ServedDomain;
use super::waypoint::WaypointMatch;
use super::{common_sites, leniency};
use crate::cspf::{Budget, Flow, PathSpec, Rank, Score};
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Reply, Tree};
use crate::pcep::{Routers, SurveyNode, Transit, TransitCost, UnprovenReasons};
use crate::ted::{Metric, View};

/// A pair's table is not told if it takes more than about so many steps.
const MAX_PAIR_STEPS: usize = 5_000_000;

/// A gate, and the sites that it stands for.
type Placed = (SurveyNode, Vec<u32>);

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

fn blocked(ServedDomain { view, graph, .. }: &ServedDomain, request: &PathRequest) -> Vec<bool> {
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
        let WaypointMatch { sites, links } = WaypointMatch::of(item, view);
        let sites = sites.into_iter().chain(links.into_iter().flat_map(|link| view.link(link).ends)).collect_vec();
        Some((SurveyNode::Waypoint(item.as_interface()?), sites)).filter(|placed| !placed.1.is_empty())
    };
    request.waypoints.iter().filter_map(|waypoint| place(&waypoint.item)).collect()
}

/// For a way of so many `hops` to `ends`. Its stretch inside the domain takes at least one, and a link out of it another.
fn fewest_labels(hops: Rank, ends: &[u32], view: &View) -> Rank {
    let most = if ends.iter().all(|&site| !view.node(site).inside) { 2 } else { 1 };
    if hops == Rank::NEVER { hops } else { Rank::new(hops.cost().min(most), 0) }
}

fn of_path(served: &ServedDomain, request: &PathRequest, budget: &mut Budget) -> Option<Transit> {
    let (view, blocked) = (&served.view, blocked(served, request));
    let routers = |site: u32| Routers::one(view.node(site).id);
    let at = |site: u32| (SurveyNode::At(routers(site)), vec![site]);
    let exit = |domain, site: u32| (SurveyNode::Exit { domain, routers: routers(site) }, vec![site]);
    let entries = view.neighbors().flat_map(|previous| view.entries_from(previous));
    let (entries, stops) = (entries.chain(view.find_inside(request.source)).sorted().dedup(), waypoints(view, request));
    let starts = entries.map(at).chain(stops.clone()).collect_vec();
    let exits = view.neighbors().flat_map(|next| view.sites_in(next).iter().map(move |&site| exit(next, site)));
    let ends = exits.chain(view.find_inside(request.destination).map(at)).chain(stops).collect_vec();
    let measures =
        request.counted().into_iter().map(Measure::Total).chain(request.depth.map(|_| Measure::Labels)).collect_vec();
    if !Transit::fits(starts.len(), ends.len(), measures.len()) {
        return None;
    }
    let origins = starts.iter().flat_map(|start| start.1.iter().copied()).collect_vec();
    let mut costs = Vec::with_capacity(measures.len() * ends.len() * starts.len());
    for (&measure, (_, sites)) in measures.iter().cartesian_product(&ends) {
        let objective = if let Measure::Total(metric) = measure { metric } else { Metric::Hops };
        let rank = PathSpec { objective, ..spec(request, &served.graph, &blocked) }.ranks(&origins, sites, budget);
        for (_, from) in &starts {
            let least = from.iter().map(|&site| rank(site)).fold(Rank::NEVER, Rank::min);
            costs.push(told(if measure == Measure::Labels { fewest_labels(least, sites, view) } else { least }.into()));
        }
    }
    let [starts, ends] = [starts, ends].map(|survey_nodes| survey_nodes.into_iter().map(|placed| placed.0).collect());
    Some(Transit { starts, ends, costs })
}

/// Each two of `sites`, and each one twice.
fn pairs_of(sites: Vec<u32>) -> impl Iterator<Item = [u32; 2]> {
    (0..sites.len()).flat_map(|one| (0..=one).map(move |two| [two, one])).map(move |both| both.map(|at| sites[at]))
}

/// By the objective alone, and without regard to SRLGs or waypoints.
fn of_pair(served: &ServedDomain, query: &Query, requests: [&PathRequest; 2], budget: &mut Budget) -> Option<Transit> {
    let (view, graph) = (&served.view, &served.graph);
    let routers = |sites: [u32; 2]| Routers::two(sites.map(|site| view.node(site).id));
    let inside = |[one, two]: [_; 2]| Some([view.find_inside(one)?, view.find_inside(two)?]);
    // No table with more gates than this fits a message.
    let most = Transit::MAX_GATES + 1;
    let entries = view.neighbors().flat_map(|previous| pairs_of(view.entries_from(previous))).take(most).collect_vec();
    let exits = view.neighbors().flat_map(|domain| {
        pairs_of(view.sites_in(domain).into())
            .map(move |sites| (SurveyNode::Exit { domain, routers: routers(sites) }, sites))
    });
    let arrival =
        inside(requests.map(|request| request.destination)).map(|sites| (SurveyNode::At(routers(sites)), sites));
    let ends = exits.take(most).chain(arrival).collect_vec();
    let is_small = Transit::fits(entries.len() + 1, ends.len(), 1);
    let starts =
        entries.into_iter().chain(inside(requests.map(|request| request.source))).sorted().dedup().collect_vec();
    let searches = ends.len() * starts.iter().map(|start| start[0]).dedup().count();
    if !is_small || searches * graph.edges().len() > MAX_PAIR_STEPS {
        return None;
    }
    let (blocked, common) = (requests.map(|request| blocked(served, request)), common_sites(view, query));
    let [first, second] = [0, 1].map(|at| spec(requests[at], graph, &blocked[at]));
    let (flow, leniency) = (Flow::new(first, second, common.as_deref())?, query.is_maximal.then(|| leniency(view)));
    let floors = ends.iter().flat_map(|&(_, sites)| flow.floors(&starts, sites, leniency.as_ref(), budget));
    Some(Transit {
        costs: floors.map(told).collect(),
        starts: starts.iter().map(|&sites| SurveyNode::At(routers(sites))).collect(),
        ends: ends.iter().map(|&(survey_node, _)| survey_node).collect(),
    })
}
