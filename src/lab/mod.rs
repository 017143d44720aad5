//! The operator's bench. It plays the PCC and, unlike a PCE, sees the whole network: to check, to explain and to
//! compare. An answer itself always comes from the bytes of a PCRep.

mod answer;
mod around;
mod audit;
mod compare;
mod double_failure;
mod expand;
mod explain;
mod exposure;
mod findings;
mod from_query;
mod hop;
mod hosting;
mod labels;
mod narrate;
mod parallel_links;
mod path;
mod probe;
mod remedy;
mod replay;
mod reported;
mod runs;
mod sweep;
#[cfg(test)]
mod tests;
mod trace;
mod translate;
mod verdict;
mod verify;
mod what_if;

pub use around::{Obstacles, depends_on_igp};
pub use compare::Comparison;
pub use explain::Explanation;
pub use findings::{CaptureFinding, remarks};
pub use hop::{Hop, Over, Stop};
pub use narrate::Story;
pub use path::Path;
pub use replay::replay;
pub use reported::{Prospect, Push, ReportedLsp};
pub use runs::{Lab, Options, RemoteOptions};
pub use sweep::{Impact, Sweep};
pub use trace::{Outcome, Stage, StageBranch, Trace};
pub use verdict::{Probe, ProbeResult};
pub use what_if::{apply, failures, hold, objection};
