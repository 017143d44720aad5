//! Constrained shortest paths on one graph, searched backward from where the paths may end.
//!
//! - [`routes`] finds one walker's best routes: Dijkstra, or label setting when there are bounds or ties to keep.
//! - [`flow`] finds the cheapest disjoint pair, ignoring SRLGs and bounds.
//! - [`Problem`] joins them, and removes loops and whatever a pair still shares by branch and bound.
//!
//! Every comparison is by [`Rank`]: cost, then hops. So every edge counts for something even at zero cost, an
//! optimum never holds a needless cycle, and ties break the same way on every run.

mod budget;
mod conflict;
mod flow;
mod graph;
mod igp;
mod routes;
mod solve;
mod totals;

pub use budget::{Budget, Cancel};
pub use graph::{Edge, Graph};
pub use igp::next_hops;
pub use routes::{Goal, Route, Walker};
pub use solve::{Problem, Solution};
pub use totals::{Bounds, Gauge, Rank, Totals};
