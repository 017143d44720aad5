//! Loads, LSPs and worst cases, in words and in tables.

pub mod data;
pub mod tables;
mod words;

pub use words::{alarms, caveats, figure, heading, percent, rate, reason, route, summary, worst_summary};
