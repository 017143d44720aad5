//! A PCE, and the client that asks one, as machines without I/O: [`Input`]s and the time go in, and [`Output`]s and
//! the next deadline come out.
//!
//! - [`query`] and [`reply`] say what is asked and answered; [`wire`] turns those into PCEP and back.
//! - [`Speaker`] keeps the sessions and the questions that are out. A PCC is nothing more than that.
//! - [`role`] finds a PCE's place in a request's [`itinerary`], and [`round`] plays its part in one run of the chain.
//! - [`stage`] computes one domain's VSPT from its [`View`](crate::ted::View) and the tree from downstream, with
//!   [`keys`] for what it hides.
//! - [`head`] is the first PCE's extra work: it runs the chain as many times as an exact answer needs.
//! - [`inquiry`] gets as much out of another implementation as it will give, with [`foreign`] to read its branches
//!   and [`check`] to hold them against the request.
//! - [`request_queue`] and [`pending_svecs`] hold the requests that have to wait.
//! - The stateful PCE keeps each [`lsp`] in the [`lsp_db`]. [`changes`] to a domain put some in the [`reopt_queue`], and
//!   [`groups`] keeps them apart. [`instances`] and [`known_path`] hold what a router reports of one, and the
//!   [`removal_guard`] delays the updates that take many paths away.
//! - [`event`], [`status`], [`watch`] and [`weighing`] are for whoever looks on.
//! - [`Pce`] joins them.

mod changes;
mod check;
mod config;
mod conn;
mod event;
mod foreign;
mod groups;
mod head;
mod inquiry;
mod instances;
mod itinerary;
mod keys;
mod known_path;
mod lsp;
mod lsp_db;
mod pending_svecs;
mod query;
mod removal_guard;
mod reopt_queue;
mod reply;
mod request_queue;
mod role;
mod round;
mod server;
mod speaker;
mod stage;
mod status;
#[cfg(test)]
mod tests;
mod watch;
mod weighing;
mod wire;

pub use check::{Checker, Fault};
pub use config::Config;
pub use event::{Candidate, Choice, Event, Fate, Purpose, Refused};
pub use head::{Coordinator, Step};
pub use itinerary::{Stretch, Waypoint};
pub use lsp::{Lsp, LspKey, Standing, Steering};
pub use query::{Constraint, Exclusion, InUse, Monitor, PathRequest, Query, Relay, Resource};
pub use removal_guard::Hold;
pub use reply::{Author, Branch, Failure, Reply, Signal, Tree, Vitals};
pub use server::Pce;
pub use speaker::{ConnId, Input, Machine, Output, Question, Speaker, SpeakerEvent, Unanswered};
pub use stage::{ServedDomain, flat, transit};
pub use status::{Counters, SessionStatus, Status};
pub use watch::{Checkup, Health, Watch};
pub use weighing::Weighing;
pub use wire::stateful::reports;
pub use wire::{Dialect, EXACT, MAX_HELD, read_queries, read_replies, request_message};
