//! The reasons for a failure that our TLV can carry.

use std::fmt;

/// Why a request failed, finer than the vector and the error codes can say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// No entry node reaches the downstream tree, or the destination.
    Unreachable,
    /// No link or border node leads in from the previous domain.
    NoEntry,
    SourceExcluded,
    DestinationExcluded,
    DomainExcluded,
    NoSequence,
    BadSequence,
    UnknownDomain,
    WaypointOffSequence,
    /// Every path found loops, or every pair shares something across domains.
    Conflict,
    UnknownEnd,
    PceDown,
    PceSilent,
    BadReply,
    TooLarge,
    BrpcRefused,
    VsptUnrecognized,
    Objective,
    KeyUnknown,
    KeyRefused,
    KeysExhausted,
    Overloaded,
    RelayLoop,
    NotAllowed,
    LabelDepth,
    /// Another implementation failed, and gave no more than the standard codes.
    Unexplained,
    RateLimited,
    /// Each branch from the next PCE is seen to break the request.
    Disobeyed,
    /// There are several sequences, and no one domain stops them all.
    EverySequence,
    Internal,
}

impl Cause {
    /// A cause's index here is its number on the wire, so new ones go at the end.
    pub(super) const ALL: [(Self, &str); 30] = [
        (Self::Unreachable, "there is no path through the domain"),
        (Self::NoEntry, "there is no entry from the previous domain"),
        (Self::SourceExcluded, "the source is excluded"),
        (Self::DestinationExcluded, "the destination is excluded"),
        (Self::DomainExcluded, "the domain is excluded"),
        (Self::NoSequence, "no domain sequence connects the endpoints"),
        (Self::BadSequence, "the domain sequence returns to a domain or an AS that it has left"),
        (Self::UnknownDomain, "the sequence names an unknown domain"),
        (Self::WaypointOffSequence, "the waypoints do not follow the domain sequence"),
        (Self::Conflict, "every candidate has a loop or a shared resource across domains"),
        (Self::UnknownEnd, "an endpoint is unknown"),
        (Self::PceDown, "the PCE cannot be reached"),
        (Self::PceSilent, "the PCE did not answer in time"),
        (Self::BadReply, "the PCE's reply cannot be used"),
        (Self::TooLarge, "the data is too large for a PCEP message"),
        (Self::BrpcRefused, "the PCE refuses BRPC"),
        (Self::VsptUnrecognized, "the PCE does not recognise the VSPT flag"),
        (Self::Objective, "the PCE does not support the objective function"),
        (Self::KeyUnknown, "the path key is unknown or has expired"),
        (Self::KeyRefused, "the requester is not allowed to expand the path key"),
        (Self::KeysExhausted, "the PCE has no path key left"),
        (Self::Overloaded, "the PCE is overloaded"),
        (Self::RelayLoop, "the request looped back to a PCE that had already forwarded it"),
        (Self::NotAllowed, "the PCE's policy does not allow the requester to use BRPC"),
        (Self::LabelDepth, "the label stack is deeper than the router can impose"),
        (Self::Unexplained, "the PCE gave no reason"),
        (Self::RateLimited, "the requester exceeded the PCE's limit of requests per second"),
        (Self::Disobeyed, "the PCE's branches violate the request"),
        (Self::EverySequence, "every domain sequence is blocked"),
        (Self::Internal, "the PCE had an internal error"),
    ];

    /// Returns the cause's number on the wire.
    pub(super) fn number(self) -> usize {
        Self::ALL.iter().position(|&(cause, _)| cause == self).unwrap_or(0)
    }

    /// Returns `None` for a number that this release does not know.
    pub(super) fn from_number(number: u8) -> Option<Self> {
        let &(cause, _) = Self::ALL.get(usize::from(number))?;
        Some(cause)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (_, text) = Self::ALL[self.number()];
        f.write_str(text)
    }
}
