//! One step of BRPC (RFC 5441 §4.2): a domain computes its own tree from its view and the tree downstream of it.
//!
//! The tree holds, for each entry node or pair of entry nodes, everything that the domains upstream could need:
//! one branch for a plain request, each non-dominated one under bounds, and the best diverse sets for a pair.
//!
//! [`compute`] runs the step: [`endpoints`] finds where routes start and end, [`constrained`] builds the graph to
//! search, and [`branches`] turns the routes into branches.

mod branches;
mod compute;
mod constrained;
mod diversity;
mod endpoints;
mod ero;
mod excluded;
mod filter;
mod flat;
pub mod keys;
mod segments;
mod served;
mod transit;
mod waypoint;
pub mod weighing;

pub use compute::BrpcStage;
pub use endpoints::Downstream;
pub use excluded::{Expansions, abrs_of, srlgs_of};
pub use flat::flat;
pub use served::ServedDomain;
pub use transit::transit;
