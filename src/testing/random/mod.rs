//! Small, awkward networks and requests on them, drawn from a seed.
//!
//! A seed always yields the same case, so the order in which numbers are drawn must not change.

mod dice;
mod networks;
mod requests;

pub use dice::Dice;
pub use networks::{chain, many_domains, network};
pub use requests::request;
