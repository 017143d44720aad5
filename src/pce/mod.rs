//! A PCE, and the client that asks one, as machines without I/O: [`MachineInput`]s and the time go in, and
//! [`MachineOutput`]s and the next deadline come out.
//!
//! A module imports only from those above it in this list.
//!
//! - [`model`] says what is asked and answered, and [`wire`] turns that into PCEP and back.
//! - [`stage`] computes one domain's VSPT from its [`View`](crate::ted::View) and the tree from downstream.
//! - [`config`] is what a PCE is given, and [`event`] what it reports to its driver.
//! - [`speaker`] keeps the sessions and the outstanding requests. A PCC needs no more than that, and [`watch`] uses it
//!   to check on PCEs.
//! - [`interop`] reads and checks the replies of other implementations.
//! - [`head`] is the first PCE's extra work: it runs the chain as many times as an exact answer needs.
//! - [`chain`] finds a PCE's position in a request, and plays its part in one run of the chain.
//! - [`stateful`] keeps the routers' LSPs, and updates those that are delegated.
//! - [`server`] joins them into a [`PceServer`].

mod chain;
mod config;
mod event;
mod head;
mod interop;
mod model;
mod server;
mod speaker;
mod stage;
mod stateful;
#[cfg(test)]
pub mod tests;
mod watch;
mod wire;

pub use config::Config;
pub use event::{Candidate, Choice, PceEvent, Purpose, Refused, SequenceOutcome};
pub use head::{Coordinator, CoordinatorStep};
pub use interop::check::{BranchFault, Checker};
pub use model::itinerary::{DomainRange, Waypoint};
pub use model::lsp::{DelegationState, Hold, LspKey, StatefulLsp, Steering};
pub use model::query::{Constraint, Exclusion, InUse, Monitor, PathRequest, Query, Relay, Resource};
pub use model::reply::{Author, Branch, Failure, PceMetrics, Reply, Signal, Tree};
pub use model::segment::Segment;
pub use server::PceServer;
pub use server::status::{Counters, PceStatus, SessionStatus};
pub use speaker::{ConnId, Machine, MachineInput, MachineOutput, Question, Speaker, SpeakerEvent, Unanswered};
pub use stage::weighing::JoinCosts;
pub use stage::{ServedDomain, flat, transit};
pub use watch::{HealthCheck, PceHealthState, PceWatch};
pub use wire::stateful::reports;
pub use wire::{Dialect, EXACT, MAX_RESERVED_LINKS, read_queries, read_replies, request_message};
