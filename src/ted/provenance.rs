//! Where a network came from: an import, or a live feed.

use std::time::Instant;

/// What an import read and derived, and what it skipped.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Whether the file holds its own traffic.
    pub has_traffic: bool,
    pub feed: Option<Feed>,
}

/// The state of the live feed that a network came by.
#[derive(Clone, Debug)]
pub struct Feed {
    /// When it last changed, or was lost.
    pub since: Instant,
    /// What changed then.
    pub change: String,
    /// Whether the network is from before the session was lost, in whole or in part.
    pub is_stale: bool,
    /// Whether the speaker has yet to show that it has sent all its routes.
    pub may_be_partial: bool,
}

impl Feed {
    pub const PARTIAL_WARNING: &str = "the BGP-LS speaker has not sent End-of-RIB, so routers and links may be \
        missing; enable graceful restart on it";

    /// Whether the network is known to be all that the speaker has now.
    pub fn is_current(&self) -> bool {
        !self.is_stale && !self.may_be_partial
    }
}
