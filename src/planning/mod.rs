//! The planner's questions: where traffic goes, what overloads, and what a failure or a metric would change.
//!
//! A [`PlanningState`] is the network after some changes, with its LSPs placed. [`Loads`] routes the demands on that:
//! inside a domain by its [`igp`], and otherwise through the chain.

mod assessment;
mod bookings;
mod cuts;
mod demands;
mod failure_trial;
mod gravity;
mod igp;
mod igp_traffic;
mod loads;
mod lsp_groups;
mod lsps;
mod margins;
mod planner;
mod relief;
mod reroute;
mod source;
mod state;
mod sweep;
#[cfg(test)]
mod tests;
mod worst;

pub use assessment::{Assessment, Scenario, ScenarioOutcome, assess, outcomes};
pub use cuts::{Cuts, cuts};
pub use loads::{Alarms, Loads};
pub use lsp_groups::{LspGroup, prospects};
pub use lsps::{PlannedLsp, RerouteCause};
pub use margins::{Margin, margin, margins};
pub use planner::{Planner, Study};
pub use relief::{Relief, relieve};
pub use source::{TrafficError, carry_over, open_traffic};
pub use state::{PlanningError, PlanningState, ProgressCallback};
pub use sweep::{FailureSweep, Impact, sweep, sweep_pairs};
pub use worst::{FailureKind, Worst, worst};
