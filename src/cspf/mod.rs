//! Constrained shortest paths on one graph, searched backward from where the paths may end.
//!
//! - [`routes`] finds one path's best routes: by [`dijkstra`] or, with bounds or ties to keep, by [`pareto`].
//! - [`flow`] finds the cheapest disjoint pair, ignoring SRLGs and bounds; [`pairs`] does so for all starts at once.
//! - [`stacks`] finds routes that few enough segment labels can force.
//! - [`trim`] removes the edges that a plain search cannot use.
//! - [`PathProblem`] joins them, and removes loops and whatever a pair still shares by branch and bound.
//!
//! Every comparison is by [`Rank`]: cost, then hops. So every edge counts for something even at zero cost, an
//! optimum never contains an unnecessary cycle, and ties break the same way on every run.

mod budget;
mod conflict;
mod dijkstra;
mod flow;
mod flow_graph;
mod graph;
mod igp;
mod index;
mod overlap;
mod pair_search;
mod pairs;
mod pareto;
mod problem;
mod residual;
mod route;
mod routes;
mod search;
mod sets;
mod solve;
mod stacks;
#[cfg(test)]
mod tests;
mod totals;
mod trim;

pub use budget::{Budget, Cancel};
pub use dijkstra::Goal;
pub use flow_graph::Flow;
pub use graph::{EdgeCopy, SearchGraph, ViewEdge};
pub use igp::next_hops;
pub use index::{EdgeIx, VertexIx};
pub use overlap::{Overlap, OverlapRules, PathScore};
pub use problem::PathProblem;
pub use route::{GraphRoute, PathSpec};
pub use sets::Sets;
pub use stacks::Stacking;
pub use totals::{Bounds, DirectedMetric, Rank, Totals};
