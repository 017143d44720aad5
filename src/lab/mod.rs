//! The operator's bench. It plays the PCC, and is the only part that sees the whole network: to resolve names, to
//! draw, to check and to compare. An answer itself always comes from the bytes of a PCRep.

mod bench;
mod compare;
mod explain;
mod path;
mod remedy;
#[cfg(test)]
mod tests;
mod trace;
mod translate;
mod verify;
mod what_if;

pub use bench::{Lab, Options};
pub use compare::{Approach, Comparison};
pub use explain::{Explanation, Remedy};
pub use path::{Hop, Over, Path, Stop};
pub use trace::{Outcome, Round, Stage, StageBranch, Trace};
pub use what_if::apply;
