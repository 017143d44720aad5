//! The short cuts, each against the search that it spares.

use std::cell::Cell;

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::flow::Flow;
use super::graph::Edge;
use super::pairs::Verdict;
use super::*;
use crate::ted::{Metric, View, ViewNodeIx};
use crate::testing::{from_text, seeded};

fn spec(graph: &Graph) -> PathSpec<'_> {
    PathSpec {
        graph,
        blocked: Default::default(),
        objective: Metric::Te,
        bounds: Bounds::default(),
        bidirectional: false,
    }
}

fn unlimited() -> Budget {
    Budget::new(u64::MAX, Cancel::default())
}

/// Each link is its ends, its metric, and whether it is one-way.
fn view(nodes: u32, links: &[(u32, u32, u32, bool)]) -> View {
    let nodes = (0..nodes).map(|at| format!("(name: \"{at}\", domains: [\"D\"])")).join(",");
    let link = |&(from, to, te, one_way): &(u32, u32, u32, bool)| {
        format!("(from: \"{from}\", to: \"{to}\", te: {te}, oneway: {one_way})")
    };
    let links = links.iter().filter(|link| link.0 != link.1).map(link).join(",");
    let network = from_text(&format!("(version: 1, domains: [(name: \"D\")], nodes: [{nodes}], links: [{links}])"));
    View::all(&network).remove(0)
}

fn routes(graph: &Graph, starts: &[usize], goals: &[Goal]) -> Vec<Vec<Edge>> {
    let starts = starts.iter().copied().map(VertexIx::from).collect_vec();
    let routes = spec(graph).routes(|_| true, (&starts, goals), 1, &mut unlimited());
    routes.iter().map(|route| route.edges.iter().map(|&edge| graph.edge(edge)).collect()).collect()
}

fn goal(vertex: impl Into<VertexIx>, cost: u64) -> Goal {
    Goal { vertex: vertex.into(), rank: Rank::new(cost, 0), ..Goal::default() }
}

#[test]
fn the_routes_from_the_entries_are_the_same_edge_for_edge() {
    let links = vec((0..12_u32, 0..12_u32, 0..5_u32, proptest::bool::weighted(0.2)), 8..50);
    let trimmed = Cell::new(0);
    let holds = |(links, goals): (Vec<_>, Vec<(usize, u64)>)| {
        let (whole, goals) =
            (Graph::of(&view(12, &links)), goals.iter().map(|&(at, cost)| goal(at, cost)).collect_vec());
        if let Some(less) = whole.trimmed(Metric::Te, |vertex| vertex < VertexIx::from(3)) {
            trimmed.set(trimmed.get() + 1);
            prop_assert_eq!(routes(&less, &[0, 1, 2], &goals), routes(&whole, &[0, 1, 2], &goals));
        }
        Ok(())
    };
    TestRunner::new(seeded(2000)).run(&(links, vec((0..12_usize, 0..6_u64), 1..4)), holds).unwrap();
    assert!(trimmed.get() > 1000, "{}", trimmed.get());
}

#[test]
fn a_hub_is_passed_and_its_spokes_are_only_reached() {
    let star = Graph::of(&view(100, &(1..100).map(|spoke| (0, spoke, 1, false)).collect_vec()));
    let less = star.trimmed(Metric::Te, |vertex| vertex == VertexIx::from(1)).unwrap();
    assert_eq!((less.edges().len(), routes(&less, &[1], &[goal(99, 0)])[0].len()), (100, 2));
}

fn score(routes: &[Route]) -> Score {
    Score { overlap: routes[0].overlap, rank: routes.iter().map(|route| route.rank).sum() }
}

/// The best pair from `start` by branch and bound alone: specs on two copies of the graph have no flow.
fn searched(problem: &Problem<'_>, start: &[VertexIx]) -> Option<Score> {
    let copy = problem.specs[0].graph.clone();
    let apart = Problem { specs: vec![problem.specs[0], spec(&copy)], ..problem.clone() };
    apart.solve(&Sets::only(start.to_vec()), &mut unlimited()).iter().next().map(score)
}

/// With `is_made`, the ways onward are priced by a domain downstream; else at random, which no flow can be sure to match.
fn pairs_are_the_best(is_made: bool) -> f64 {
    let links = || vec((0..8_u32, 0..8_u32, 0..6_u32, proptest::bool::weighted(0.2)), 10..22);
    let (settled, all) = (Cell::new(0), Cell::new(0));
    let starts = |nodes: std::ops::Range<usize>| {
        Sets::from_iter(nodes.clone().cartesian_product(nodes).map(|(a, b)| vec![VertexIx::from(a), VertexIx::from(b)]))
    };
    let holds = |(here, there, prices, by_node, is_lenient): (Vec<_>, Vec<_>, Vec<u64>, bool, bool)| {
        let (here, there) = (view(8, &here), view(8, &there));
        let (graph, downstream) = (Graph::of(&here), Graph::of(&there));
        let last = Problem {
            specs: vec![spec(&downstream); 2],
            links: &there.links,
            srlg_diverse: false,
            common_nodes: by_node.then(|| vec![ViewNodeIx::from(0)]),
            onward: Sets::only(vec![goal(0, 0); 2]),
            keep: 1,
            leniency: is_lenient.then(Leniency::default),
        };
        let tree = last.solve(&starts(4..8), &mut unlimited());
        let mut prices = prices.iter().cycle();
        let mut onward = |_, route: &Route| {
            if is_made {
                Goal { rank: route.rank, ..goal(route.start, 0) }
            } else {
                goal(route.start, *prices.next().unwrap())
            }
        };
        let problem = Problem {
            specs: vec![spec(&graph); 2],
            links: &here.links,
            common_nodes: by_node.then(Vec::new),
            onward: tree.map(&mut onward),
            leniency: is_lenient
                .then(|| Leniency { onward: tree.iter().map(|set| set[0].overlap).collect(), ..Leniency::default() }),
            ..last
        };
        let flow = Flow::new(spec(&graph), spec(&graph), problem.common_nodes.as_deref()).unwrap();
        let starts = starts(0..5);
        all.set(all.get() + starts.len());
        for (start, verdict) in starts.iter().zip(problem.pairs(&flow, &starts, &[], &mut unlimited())) {
            let claimed = match verdict {
                Verdict::Best(routes) => Some(score(&*routes)),
                Verdict::NoPair => None,
                Verdict::Unsettled => continue,
            };
            settled.set(settled.get() + 1);
            prop_assert_eq!(claimed, searched(&problem, start), "from {:?}", start);
        }
        Ok(())
    };
    let cases = (links(), links(), vec(0..4_u64, 1..6), any::<bool>(), any::<bool>());
    TestRunner::new(seeded(200)).run(&cases, holds).unwrap();
    settled.get() as f64 / all.get() as f64
}

#[test]
fn one_flow_settles_nearly_every_pair_that_leads_on_to_a_domain_s_tree() {
    let share = pairs_are_the_best(true);
    assert!(share > 0.9, "{share}");
}

#[test]
fn a_flow_claims_nothing_false_whatever_the_ways_onward_cost() {
    let share = pairs_are_the_best(false);
    assert!(share > 0.1, "{share}");
}
