//! What each failure, or each pair of failures, does to the answers to some requests.

mod double;
mod exposure;
mod single;
#[cfg(test)]
mod tests;

pub use double::sweep_pairs;
pub use single::{FailureSweep, Impact, sweep};
