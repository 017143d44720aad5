//! Leaves out of a graph what no shortest path can use.
//!
//! Every part of a shortest path is a shortest path. So an edge is of no use if two edges make a better way between
//! its ends, and neither is a way out of a vertex if each way through that vertex has a better one beside it. In an
//! ISP's network that is true of most access routers. It holds only while no edge is blocked.

use super::graph::Graph;
use super::totals::Rank;
use crate::ted::Metric;

/// A vertex with more edges into it is kept unexamined, so that the work is linear in the graph's size.
const HUB: usize = 64;

impl Graph {
    /// A graph with the same best routes by `objective`, ties and all, from each `entry` to any vertex. `None` if it
    /// would be hardly smaller.
    pub fn trimmed(&self, objective: Metric, entry: impl Fn(u32) -> bool) -> Option<Self> {
        let (arcs, vertices) = (&self.arcs(objective).each, 0..self.vertices() as u32);
        let is_hub = |vertex: u32| self.edges_into(vertex).len() > HUB;
        let mut is_passed: Vec<bool> = vertices.clone().map(|vertex| entry(vertex) || is_hub(vertex)).collect();
        let (mut is_best, mut best) = (vec![false; arcs.len()], vec![Rank::NEVER; self.vertices()]);
        let mut ways: Vec<(u32, Option<u32>, Rank)> = Vec::new();
        for end in vertices {
            // The ways to `end` of up to two edges: where each starts, what it passes, and its rank.
            ways.push((end, None, Rank::default()));
            for &(near, cost) in self.edges_into(end).map(|edge| &arcs[edge as usize]) {
                let rank = Rank::default().after(cost);
                ways.push((near, None, rank));
                if !is_hub(near) {
                    let further = self.edges_into(near).map(|edge| arcs[edge as usize]);
                    ways.extend(further.map(|(far, cost)| (far, Some(near), rank.after(cost))));
                }
            }
            ways.iter().for_each(|&(start, _, rank)| best[start as usize] = rank.min(best[start as usize]));
            for edge in self.edges_into(end).map(|edge| edge as usize) {
                is_best[edge] = Rank::default().after(arcs[edge].1) == best[arcs[edge].0 as usize];
            }
            for passed in ways.iter().filter(|way| way.2 == best[way.0 as usize]).filter_map(|way| way.1) {
                is_passed[passed as usize] = true;
            }
            ways.drain(..).for_each(|(start, ..)| best[start as usize] = Rank::NEVER);
        }
        let kept = (0..arcs.len()).filter(|&edge| is_best[edge] && is_passed[arcs[edge].0 as usize]);
        (kept.clone().count() < arcs.len() / 8 * 7).then(|| self.layered(1, kept.map(|edge| (edge as u32, 0, 0))))
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::TestRunner;

    use super::*;
    use crate::cspf::{Bounds, Budget, Cancel, Edge, Goal, Walker};
    use crate::ted::View;
    use crate::testing::{from_text, seeded};

    /// Each link is its ends, its metric, and whether it is one-way.
    fn graph(nodes: u32, links: &[(u32, u32, u32, bool)]) -> Graph {
        let nodes = (0..nodes).map(|at| format!("(name: \"{at}\", domains: [\"D\"])")).join(",");
        let link = |&(from, to, te, one_way): &(u32, u32, u32, bool)| {
            format!("(from: \"{from}\", to: \"{to}\", te: {te}, oneway: {one_way})")
        };
        let links = links.iter().filter(|link| link.0 != link.1).map(link).join(",");
        let network = from_text(&format!("(version: 1, domains: [(name: \"D\")], nodes: [{nodes}], links: [{links}])"));
        Graph::of(&View::all(&network)[0])
    }

    fn routes(graph: &Graph, starts: &[u32], goals: &[Goal]) -> Vec<Vec<Edge>> {
        let walker =
            Walker { graph, blocked: &[], objective: Metric::Te, bounds: Bounds::default(), bidirectional: false };
        let routes = walker.routes(|_| true, (starts, goals), 1, &mut Budget::new(u64::MAX, Cancel::default()));
        routes.iter().map(|route| route.edges.iter().map(|&edge| graph.edge(edge)).collect()).collect()
    }

    fn goal(vertex: u32, cost: u64) -> Goal {
        Goal { vertex, rank: Rank::new(cost, 0), ..Goal::default() }
    }

    #[test]
    fn the_routes_from_the_entries_are_the_same_edge_for_edge() {
        let links = vec((0..12_u32, 0..12_u32, 0..5_u32, proptest::bool::weighted(0.2)), 8..50);
        let trimmed = std::cell::Cell::new(0);
        let holds = |(links, goals): (Vec<_>, Vec<(u32, u64)>)| {
            let (whole, goals) = (graph(12, &links), goals.iter().map(|&(at, cost)| goal(at, cost)).collect_vec());
            if let Some(less) = whole.trimmed(Metric::Te, |vertex| vertex < 3) {
                trimmed.set(trimmed.get() + 1);
                prop_assert_eq!(routes(&less, &[0, 1, 2], &goals), routes(&whole, &[0, 1, 2], &goals));
            }
            Ok(())
        };
        TestRunner::new(seeded(2000)).run(&(links, vec((0..12_u32, 0..6_u64), 1..4)), holds).unwrap();
        assert!(trimmed.get() > 1000, "{}", trimmed.get());
    }

    #[test]
    fn a_hub_is_passed_and_its_spokes_are_only_reached() {
        let star = graph(100, &(1..100).map(|spoke| (0, spoke, 1, false)).collect_vec());
        let less = star.trimmed(Metric::Te, |vertex| vertex == 1).unwrap();
        assert_eq!((less.edges().len(), routes(&less, &[1], &[goal(99, 0)])[0].len()), (100, 2));
    }
}
