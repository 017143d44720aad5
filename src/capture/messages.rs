//! The PCEP messages that were read from a capture.

use crate::pcep::Sent;

/// Messages in the order in which they were completed.
#[derive(Clone, Debug, Default)]
pub struct Capture {
    pub messages: Vec<Sent>,
    /// Whether they come with their times and addresses.
    pub addressed: bool,
    /// What was skipped, and why.
    pub warnings: Vec<String>,
}
