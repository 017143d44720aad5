//! What a speaker can ask another PCE, and why a question may get no reply.

use std::net::IpAddr;
use std::time::Duration;

use crate::ids::PathKey;
use crate::pce::model::query::{Monitor, Query};
use crate::pcep::Cause;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct AskId(pub(super) u64);

#[derive(Clone, Debug)]
pub enum Question {
    Path(Query),
    Expansion(PathKey),
    /// The state of the PCE and of those that it is to relay the question to, in order.
    Monitor(Monitor, Vec<IpAddr>),
    /// Nothing but a session. The reply shows whether the peer is pcescope.
    Session,
}

impl Question {
    pub(super) fn query(&self) -> Option<&Query> {
        if let Self::Path(query) = self { Some(query) } else { None }
    }

    pub(super) fn is_monitoring(&self) -> bool {
        matches!(self, Self::Monitor(..))
    }

    /// Returns the number of request IDs that it needs.
    pub(super) fn requests(&self) -> u32 {
        self.query().map_or(1, |query| query.requests.len() as u32)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unanswered {
    #[error("{0}")]
    Unreachable(String),
    #[error("{0}")]
    SessionLost(String),
    #[error("no session came up within {0:?}")]
    NoSession(Duration),
    #[error("no reply was received within {0:?}")]
    Silent(Duration),
    #[error("it is overloaded, and rejected the request")]
    Overloaded,
    #[error("the request does not fit in a PCEP message")]
    TooLarge,
}

impl Unanswered {
    pub fn cause(&self) -> Cause {
        match self {
            Self::Unreachable(_) | Self::SessionLost(_) => Cause::PceDown,
            Self::NoSession(_) | Self::Silent(_) => Cause::PceSilent,
            Self::Overloaded => Cause::Overloaded,
            Self::TooLarge => Cause::TooLarge,
        }
    }
}
