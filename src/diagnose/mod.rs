//! Finding out why: probing a chain, replaying and checking a capture, and comparing BRPC with other methods.

mod compare;
mod findings;
mod probe;
mod replay;
mod sequences;
#[cfg(test)]
mod tests;
mod verdict;

pub use compare::{Approach, Comparison, compare};
pub use findings::{CaptureFinding, remarks};
pub use probe::probe;
pub use replay::replay;
pub use verdict::{Probe, ProbeResult};
