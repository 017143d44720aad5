//! What each failure, or each pair of failures, does to the answers to some requests.

mod double;
pub mod exposure;
mod single;

pub use single::{Impact, Sweep};
