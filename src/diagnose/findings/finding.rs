//! A finding.

/// One kind of trouble on one connection.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaptureFinding {
    /// The position of the first message that shows it.
    pub at: usize,
    pub what: String,
    pub likely_cause: String,
}

impl CaptureFinding {
    pub(super) fn new(at: usize, what: String, likely_cause: &str) -> Self {
        Self { at, what, likely_cause: likely_cause.into() }
    }
}
