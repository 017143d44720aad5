//! What the parts of a PCE pass to each other: requests, replies and LSPs, in addresses and numbers.

pub mod conn;
pub mod instances;
pub mod itinerary;
pub mod known_path;
pub mod lsp;
pub mod query;
pub mod reply;
pub mod segment;
