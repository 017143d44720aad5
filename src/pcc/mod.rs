//! The PCC: it runs a request against embedded or remote PCEs, and checks and explains the answer. Unlike a PCE it
//! sees the whole network, but an answer itself always comes from the bytes of a PCRep.

mod answer;
mod audit;
mod client;
mod expand;
mod explain;
mod from_query;
mod hop;
mod hosting;
mod labels;
mod obstacles;
mod optimum;
mod parallel_links;
mod path;
mod reason;
mod remedy;
mod reported;
mod run;
mod stages;
#[cfg(test)]
mod tests;
mod trace;
mod translate;
mod verify;
mod what_if;

// Running a request.
pub use client::{Depth, Pcc, PccOptions, RemoteOptions, USUAL_CHAIN};
pub use obstacles::{Obstacles, depends_on_igp};

// What a run returns.
pub use explain::Explanation;
pub use hop::{Hop, Over, PathStop};
pub use path::Path;
pub use trace::{StageBranch, Trace, TraceOutcome, TraceStage};

// Reading and checking the requests and replies of others.
pub use answer::read_reply;
pub use audit::{audit_stages, describe, disobedience};
pub use from_query::request_of;
pub use reported::{Prospect, Push, ReportedLsp};
pub use verify::uses;

// Changing the network.
pub use what_if::{apply, failures, objection, reserve_direction};
