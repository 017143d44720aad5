//! What other programs may use: load a topology, change it, and ask its embedded PCEs for a path.
//!
//! This API only grows. Its types hold names and numbers, and never a private type of the crate.

mod answer;
mod detailed;
mod error;
mod failure;
mod pces;

pub use answer::{Answer, Route};
pub use detailed::{DetailedAnswer, DetailedRoute, RouteMetrics};
pub use error::Error;
pub use failure::RequestFailure;
pub use pces::Pces;
