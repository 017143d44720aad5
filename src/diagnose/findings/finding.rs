//! A finding.

/// One kind of trouble on one connection.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaptureFinding {
    /// The place of the first message that shows it.
    pub at: usize,
    pub what: String,
    pub likely_cause: String,
}
