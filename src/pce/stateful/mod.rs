//! The stateful PCE (RFC 8231).

pub mod changes;
pub mod groups;
pub mod lsp_db;
pub mod removal_guard;
pub mod reopt_queue;
