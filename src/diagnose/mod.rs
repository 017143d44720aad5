//! Finding out why: probing a chain, replaying and checking a capture, and comparing BRPC with other methods.

pub mod compare;
mod findings;
mod probe;
mod replay;
mod verdict;

pub use compare::Comparison;
pub use findings::{CaptureFinding, remarks};
pub use replay::replay;
pub use verdict::{Probe, ProbeResult};
