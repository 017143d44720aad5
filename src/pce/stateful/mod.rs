//! The stateful PCE (RFC 8231): it keeps the LSPs that routers report and, if it is active, updates those that they delegate.
//!
//! [`reports`] puts LSPs in the [`lsp_db`]. A delegated one waits in the [`reopt_queue`] until [`delegation`] makes a
//! request of it, which [`groups`] keeps off its partners. The server runs that through the chain, [`updates`] sends the
//! path to the router, and [`feedback`] reads the router's answer. [`changes`] finds what a reload has changed, and [`news`]
//! tells the other PCEs. The [`removal_guard`] delays the updates that would take many paths away.

mod change_log;
mod changes;
mod delegation;
mod feedback;
mod groups;
mod lsp_db;
mod news;
mod removal_guard;
mod reopt_queue;
mod reports;
mod state;
mod updates;

pub use delegation::{Computation, Job};
pub use groups::{Separation, achieved_by_pair};
pub use state::{StatefulPce, StatefulState};
