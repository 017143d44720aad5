//! The PCC: it runs a request against embedded or remote PCEs, and checks and explains the answer. Unlike a PCE it sees the
//! whole network, but an answer itself always comes from the bytes of a PCRep.

pub mod answer;
pub mod audit;
pub mod client;
pub mod expand;
pub mod explain;
pub mod from_query;
pub mod hop;
pub mod hosting;
pub mod labels;
pub mod obstacles;
mod optimum;
pub mod parallel_links;
pub mod path;
pub mod remedy;
pub mod reported;
mod run;
mod stages;
#[cfg(test)]
mod tests;
pub mod trace;
pub mod translate;
pub mod verify;
pub mod what_if;

pub use client::{Options, Pcc, RemoteOptions};
pub use explain::Explanation;
pub use hop::{Hop, Over, Stop};
pub use obstacles::{Obstacles, depends_on_igp};
pub use path::Path;
pub use reported::{Prospect, Push, ReportedLsp};
pub use trace::{Outcome, Stage, StageBranch, Trace};
pub use what_if::{apply, failures, hold, objection};
