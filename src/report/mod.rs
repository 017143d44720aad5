//! Results as people and programs read them. The command line prints these, and the console draws the same tables.

pub mod json;
pub mod messages;
pub mod probe;
pub mod sweep;
mod table;
pub mod tables;
pub mod text;
pub mod wire;

pub use table::Table;
