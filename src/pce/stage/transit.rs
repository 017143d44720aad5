//! A domain's answer to a survey: the least that it costs to cross it, under those constraints that it can judge alone.

use itertools::Itertools;

use super::constrained::spec;
use super::filter::{Expansions, Filter};
use super::served::ServedDomain;
use super::waypoint::WaypointMatch;
use crate::cspf::{Budget, PathSpec, Rank};
use crate::pce::query::PathRequest;
use crate::pce::reply::{Failure, Reply, Tree};
use crate::pcep::{Cause, Doubts, Gate, Transit, TransitCost};
use crate::ted::View;

/// A gate, and the sites that it stands for.
type Placed = (Gate, Vec<u32>);

fn waypoints(view: &View, request: &PathRequest) -> Vec<Placed> {
    let place = |item| {
        let WaypointMatch { sites, links } = WaypointMatch::of(item, view);
        let sites = sites.into_iter().chain(links.into_iter().flat_map(|link| view.link(link).ends)).collect_vec();
        Some((Gate::Waypoint(item.as_interface()?), sites)).filter(|placed| !placed.1.is_empty())
    };
    request.waypoints.iter().filter_map(|waypoint| place(&waypoint.item)).collect()
}

fn transit_cost(rank: Rank) -> TransitCost {
    match rank {
        Rank::NEVER => TransitCost::NO_WAY,
        _ => TransitCost { cost: rank.cost().min(u64::from(u32::MAX - 1)) as u32, hops: rank.hops() },
    }
}

pub fn transit(served: &ServedDomain, request: &PathRequest, budget: &mut Budget) -> Reply {
    let (view, graph, metrics) = (&served.view, &served.graph, request.counted());
    let blocked = Filter { view, graph, request, expansions: &Expansions::default(), desired: false }.blocked(0, 0);
    let router = |site: u32| (Gate::Router(view.node(site).id), vec![site]);
    let exit = |domain, site: u32| {
        let links = graph.edges_into(site).filter(|&edge| blocked.get(edge as usize) != Some(&true)).count();
        let is_single = !view.node(site).inside && links < 2;
        (Gate::Exit { domain, router: view.node(site).id, is_single }, vec![site])
    };
    let entries = view.neighbors().flat_map(|previous| view.entries_from(previous));
    let (entries, stops) = (entries.chain(view.find_inside(request.source)).sorted().dedup(), waypoints(view, request));
    let starts = entries.map(router).chain(stops.clone()).collect_vec();
    let exits = view.neighbors().flat_map(|next| view.sites_in(next).iter().map(move |&site| exit(next, site)));
    let ends = exits.chain(view.find_inside(request.destination).map(router)).chain(stops).collect_vec();
    if !Transit::fits(starts.len(), ends.len(), metrics.len()) {
        return Failure::no_path(Cause::TooLarge, view.id).into();
    }
    let origins = starts.iter().flat_map(|start| start.1.iter().copied()).collect_vec();
    let mut costs = Vec::with_capacity(metrics.len() * ends.len() * starts.len());
    for (&objective, (_, sites)) in metrics.iter().cartesian_product(&ends) {
        let rank = PathSpec { objective, ..spec(request, graph, &blocked) }.ranks(&origins, sites, budget);
        costs.extend(
            starts
                .iter()
                .map(|start| transit_cost(start.1.iter().map(|&site| rank(site)).fold(Rank::NEVER, Rank::min))),
        );
    }
    let [starts, ends] = [starts, ends].map(|gates| gates.into_iter().map(|placed| placed.0).collect());
    Reply::new(Ok(Tree { transit: Some(Transit { starts, ends, costs }.into()), ..Tree::default() }), Doubts::empty())
}
