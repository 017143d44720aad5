//! The stateful PCE (RFC 8231). It keeps the LSPs that routers report and, if it is active, updates those that they
//! delegate.
//!
//! 1. [`reports`] puts LSPs in the [`lsp_db`].
//! 2. [`delegation`] puts a delegated LSP in the [`reopt_queue`] when it is new or may have to move.
//! 3. [`jobs`] makes a request of it, to which [`groups`] adds the exclusions that keep it diverse from other LSPs.
//! 4. The server runs the request through the chain.
//! 5. [`updates`] sends the path to the router, and [`feedback`] reads the router's answer.
//! 6. [`no_path`] handles a failure. The [`removal_guard`] delays the updates that would remove many paths at once.
//!
//! [`changes`] finds what a reload has changed, and [`announcements`] tells the other PCEs.

mod announcements;
mod change_log;
mod changes;
mod delegation;
mod feedback;
mod groups;
mod jobs;
mod lsp_db;
mod no_path;
mod removal_guard;
mod reopt_queue;
mod reports;
mod state;
mod updates;

pub use groups::{Separation, achieved_by_pair};
pub use jobs::{Computation, Job};
pub use state::{StatefulPce, StatefulState};
