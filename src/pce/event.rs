//! What a machine reports to its driver for the record. Nothing in the protocol depends on these.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use super::model::lsp::{Hold, StatefulLsp};
use super::model::reply::Reply;
use super::stage::weighing::JoinCosts;
use crate::ids::DomainId;
use crate::pcep::{Cause, Message, Refusal};

/// Why the first PCE runs the chain once more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The request as it stands, on one domain sequence.
    Sequence,
    /// With fewer avoidances.
    Avoidance,
    /// With an exclusion that settles a conflict across domains.
    Conflict,
    /// A pair's bounds, which the best pair without them broke.
    Bounds,
    /// For a path with fewer labels.
    Depth,
    /// With fewer constraints, to find those to blame.
    Blame,
    /// Not the first PCE, but the PCC: it asks each PCE in turn for its tree.
    Probe,
}

/// How the first PCE chose among several domain sequences.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choice {
    /// The domains that reported their costs in a survey, in the order of asking. Empty, if there were few sequences.
    pub surveyed: Vec<DomainId>,
    /// Those that were asked and reported no costs. They were taken to cost nothing.
    pub unreported: Vec<DomainId>,
    pub candidates: Vec<Candidate>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Candidate {
    pub sequence: Vec<DomainId>,
    pub fate: SequenceOutcome,
}

/// The better comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SequenceOutcome {
    Costs(u64),
    /// It was left, as it cannot cost less than this.
    AtLeast(u64),
    NoPath,
    Broken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MessageDirection {
    Sent,
    Received,
}

impl MessageDirection {
    pub fn word(self) -> &'static str {
        if self == Self::Sent { "sent" } else { "received" }
    }
}

/// A PCErr or a NO-PATH, with what more is known of it.
#[derive(Clone, Debug)]
pub struct Refused {
    pub peer: SocketAddr,
    pub direction: MessageDirection,
    pub refusal: Refusal,
    pub ends: Option<(IpAddr, IpAddr)>,
    pub cause: Option<Cause>,
    pub domain: Option<DomainId>,
}

#[derive(Clone, Debug)]
pub enum PceEvent {
    /// A request has been given so many paths, or sets of branches.
    Answered {
        peer: SocketAddr,
        ends: (IpAddr, IpAddr),
        paths: usize,
    },
    Refused(Refused),
    /// The first PCE starts a run of the chain.
    Round {
        purpose: Purpose,
        sequence: Vec<DomainId>,
    },
    /// A domain's tree, as its PCE lets others see it.
    Stage {
        position: usize,
        domain: DomainId,
        reply: Reply,
        /// From the first domain, if it got a tree.
        weighing: Option<Arc<JoinCosts>>,
    },
    /// The round, counted from 0, that the first PCE's answer comes from.
    Decided {
        round: Option<usize>,
        choice: Option<Choice>,
    },
    /// The message that was just written to another implementation, with our TLV still in it.
    NotesWithheld(Message),
    Reported(StatefulLsp),
    /// A delegated LSP has changed its state.
    Delegated(StatefulLsp),
    /// The updates that would take the paths from many LSPs are being held back.
    RemovalsHeld(Hold),
    SessionUp {
        peer: SocketAddr,
    },
    SessionDown {
        peer: SocketAddr,
        why: String,
    },
}
