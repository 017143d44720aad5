//! Each shortcut is compared with the full search that it replaces.

use std::cell::Cell;

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::flow_graph::Flow;
use super::graph::GraphEdge;
use super::pairs::Verdict;
use super::*;
use crate::ted::{Metric, View, ViewNodeIx};
use crate::testing::{from_text, seeded};

fn spec(graph: &SearchGraph) -> PathSpec<'_> {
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

/// A link's two ends, its metric, and whether it is one-way.
type LinkRow = (u32, u32, u32, bool);

/// Returns the view of a domain with these links, except those from a node to itself.
fn view(nodes: u32, rows: &[LinkRow]) -> View {
    let nodes = (0..nodes).map(|node| format!("(name: \"{node}\", domains: [\"D\"])")).join(",");
    let mut links = Vec::new();
    for &(from, to, te, one_way) in rows {
        if from != to {
            links.push(format!("(from: \"{from}\", to: \"{to}\", te: {te}, oneway: {one_way})"));
        }
    }
    let links = links.join(",");
    let network = from_text(&format!("(version: 1, domains: [(name: \"D\")], nodes: [{nodes}], links: [{links}])"));
    View::all(&network).remove(0)
}

fn routes(graph: &SearchGraph, starts: &[usize], goals: &[Goal]) -> Vec<Vec<GraphEdge>> {
    let starts = starts.iter().copied().map(VertexIx::from).collect_vec();
    let routes = spec(graph).routes(|_| true, &starts, goals, 1, &mut unlimited());
    routes.iter().map(|route| route.edges.iter().map(|&edge| graph.edge(edge)).collect()).collect()
}

fn goal(vertex: impl Into<VertexIx>, cost: u64) -> Goal {
    Goal { vertex: vertex.into(), rank: Rank::new(cost, 0), ..Goal::default() }
}

#[test]
fn the_routes_from_the_entries_are_the_same_edge_for_edge() {
    let links = vec((0..12_u32, 0..12_u32, 0..5_u32, proptest::bool::weighted(0.2)), 8..50);
    let trimmed = Cell::new(0);
    let cases = (links, vec((0..12_usize, 0..6_u64), 1..4));
    let outcome = TestRunner::new(seeded(2000)).run(&cases, |(links, goals)| {
        let whole = SearchGraph::of(&view(12, &links));
        let goals = goals.iter().map(|&(vertex, cost)| goal(vertex, cost)).collect_vec();
        if let Some(smaller) = whole.trimmed(Metric::Te, |vertex| vertex < VertexIx::from(3)) {
            trimmed.set(trimmed.get() + 1);
            prop_assert_eq!(routes(&smaller, &[0, 1, 2], &goals), routes(&whole, &[0, 1, 2], &goals));
        }
        Ok(())
    });

    outcome.unwrap();
    assert!(trimmed.get() > 1000, "{}", trimmed.get());
}

#[test]
fn a_hub_is_passed_and_its_spokes_are_only_reached() {
    let star = SearchGraph::of(&view(100, &(1..100).map(|spoke| (0, spoke, 1, false)).collect_vec()));
    let less = star.trimmed(Metric::Te, |vertex| vertex == VertexIx::from(1)).unwrap();
    assert_eq!((less.edges().len(), routes(&less, &[1], &[goal(99, 0)])[0].len()), (100, 2));
}

fn score(routes: &[GraphRoute]) -> PathScore {
    PathScore { overlap: routes[0].overlap, rank: routes.iter().map(|route| route.rank).sum() }
}

/// Returns the best score from `start` by branch and bound alone. Specs on two copies of the graph have no flow.
fn searched(problem: &PathProblem<'_>, start: &[VertexIx]) -> Option<PathScore> {
    let copy = problem.specs[0].graph.clone();
    let apart = PathProblem { specs: vec![problem.specs[0], spec(&copy)], ..problem.clone() };
    apart.solve(&Sets::only(start.to_vec()), &mut unlimited()).iter().next().map(score)
}

/// Where the prices of the continuations come from.
#[derive(Clone, Copy)]
enum PriceSource {
    DownstreamDomain,
    /// No flow can be sure to match these.
    Random,
}

fn random_links() -> impl Strategy<Value = Vec<LinkRow>> {
    vec((0..8_u32, 0..8_u32, 0..6_u32, proptest::bool::weighted(0.2)), 10..22)
}

fn ordered_pairs(nodes: std::ops::Range<usize>) -> Sets<VertexIx> {
    let pairs = nodes.clone().cartesian_product(nodes);
    pairs.map(|(first, second)| vec![VertexIx::from(first), VertexIx::from(second)]).collect()
}

/// Returns the best pairs across a last domain, from its nodes 4 to 7 to its node 0.
fn downstream_tree(links: &[LinkRow], node_diverse: bool, allows_overlap: bool) -> Sets<GraphRoute> {
    let view = view(8, links);
    let graph = SearchGraph::of(&view);
    let problem = PathProblem {
        specs: vec![spec(&graph); 2],
        links: &view.links,
        srlg_diverse: false,
        common_nodes: node_diverse.then(|| vec![ViewNodeIx::from(0)]),
        continuations: Sets::only(vec![goal(0, 0); 2]),
        keep: 1,
        overlap_rules: allows_overlap.then(OverlapRules::default),
    };
    problem.solve(&ordered_pairs(4..8), &mut unlimited())
}

/// Checks each verdict of the flow against branch and bound. Returns the share of the starts that the flow settles.
fn share_settled_by_flow(source: PriceSource) -> f64 {
    let settled = Cell::new(0);
    let all = Cell::new(0);
    let cases = (random_links(), random_links(), vec(0..4_u64, 1..6), any::<bool>(), any::<bool>());
    let outcome =
        TestRunner::new(seeded(200)).run(&cases, |(links, downstream, prices, node_diverse, allows_overlap)| {
            let tree = downstream_tree(&downstream, node_diverse, allows_overlap);
            let mut prices = prices.iter().cycle();
            let continuations = tree.map(|_, route| match source {
                PriceSource::DownstreamDomain => Goal { rank: route.rank, ..goal(route.start, 0) },
                PriceSource::Random => goal(route.start, *prices.next().unwrap()),
            });
            let rules =
                OverlapRules { downstream: tree.iter().map(|set| set[0].overlap).collect(), ..OverlapRules::default() };

            let view = view(8, &links);
            let graph = SearchGraph::of(&view);
            let problem = PathProblem {
                specs: vec![spec(&graph); 2],
                links: &view.links,
                srlg_diverse: false,
                common_nodes: node_diverse.then(Vec::new),
                continuations,
                keep: 1,
                overlap_rules: allows_overlap.then_some(rules),
            };
            let flow = Flow::new(spec(&graph), spec(&graph), problem.common_nodes.as_deref()).unwrap();
            let starts = ordered_pairs(0..5);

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
        });

    outcome.unwrap();
    settled.get() as f64 / all.get() as f64
}

#[test]
fn one_flow_settles_nearly_every_pair_that_leads_on_to_a_domain_s_tree() {
    let share = share_settled_by_flow(PriceSource::DownstreamDomain);
    assert!(share > 0.9, "{share}");
}

#[test]
fn a_flow_claims_nothing_false_whatever_the_ways_onward_cost() {
    let share = share_settled_by_flow(PriceSource::Random);
    assert!(share > 0.1, "{share}");
}
