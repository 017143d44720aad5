//! Facts that PCEP has no field for. They travel in one optional TLV from the experimental range.
//!
//! Other vendors use that range too, so the value opens with a magic word, and a value that does not read as ours
//! is simply an unknown TLV. docs/rfcs.md says what is lost where a peer drops them.

mod codes;
mod read;
mod write;

use std::fmt;

use itertools::Itertools;

use super::cause::Cause;
use super::codes::object_name;
use super::subobject::Item;
use super::transit::Transit;
use super::unproven::{UnprovenDomain, UnprovenReasons};
use crate::ids::DomainId;
use crate::text::count;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    /// In an Open: the sender is pcescope, and reassembles fragmented replies. The port tells apart speakers that
    /// share an IP address: a PCE sends the one it listens on.
    Speaker { port: u16 },
    /// In a request: which position of the domain sequence to compute, from 0, and how many PCEs have relayed it.
    Position { position: u32, relays: u32 },
    /// In a request: a bare NO-PATH will do, without the constraints to blame.
    Brief,
    /// In a request: an excluded area outside the current AS, which an XRO cannot name (RFC 7897 §3.5.1.2).
    ExcludedDomain { desired: bool, domain: DomainId },
    /// In a reply: the domain sequence of a failure or, one for each in order, of a path.
    Sequence(Vec<DomainId>),
    /// In a reply: why the answer is not proven optimal.
    UnprovenReasons(UnprovenReasons),
    /// In a reply, one for each path: the desired exclusions given up, by index in the request's exclusions.
    Unmet(Vec<u32>),
    /// In NO-PATH or PCEP-ERROR: what went wrong, and where.
    Fault(Cause, Option<DomainId>),
    /// In a reply: the sender's list of unproven reasons is complete, and these are the ones of its downstream PCEs.
    UnprovenDomains(Vec<UnprovenDomain>),
    /// In PCEP-ERROR: the class of the object at fault.
    Culprit(u8),
    /// In a request: the pair that shares least will do.
    Maximal,
    /// In a reply to that, one for each path in order: how many nodes, SRLGs and links it shares with its partner.
    Overlap([u16; 3]),
    /// In a request: the bit/s that the requester's LSPs reserve on each link, which is named as in an ERO. Even if
    /// there are none, it asks for an ERO that names its last link.
    Reserved(Vec<(Item, u64)>),
    /// In a notification: a domain's topology has changed.
    Changed(TopologyChange),
    /// In a request for one domain: no path is wanted, but the costs across it.
    Survey,
    /// In the reply to that.
    Transit(Box<Transit>),
}

/// What the PCEs upstream need to know of a change, to tell which of their LSPs to compute again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TopologyChange {
    pub domain: DomainId,
    /// With the domain, it tells one change from another.
    pub serial: u32,
    /// The links that are gone or different, as in an ERO. `None` stands for any in the domain.
    pub links: Option<Vec<Item>>,
    /// Whether a path that uses none of them may no longer be the best.
    pub may_improve: bool,
    /// Whether the links are gone or down, and not just different. Earlier releases ignore this, and never set it.
    pub is_failure: bool,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Speaker { port } => write!(f, "speaker at port {port}, accepts fragmented replies"),
            Self::Position { position, .. } => write!(f, "compute domain {} of the sequence", u64::from(*position) + 1),
            Self::Brief => f.write_str("no need to explain a NO-PATH"),
            Self::ExcludedDomain { desired, domain } => {
                write!(f, "{} {domain}", if *desired { "avoid" } else { "exclude" })
            }
            Self::Sequence(domains) => write!(f, "sequence {}", domains.iter().join(", ")),
            Self::UnprovenReasons(unproven_reasons) => {
                write!(f, "unproven: {}", unproven_reasons.reasons(&[], |domain| domain.to_string()).join("; "))
            }
            Self::Unmet(indexes) if indexes.is_empty() => f.write_str("met every desired exclusion"),
            Self::Unmet(indexes) => write!(f, "did not meet desired exclusions {}", indexes.iter().join(", ")),
            Self::Fault(cause, Some(domain)) => write!(f, "{domain}: {cause}"),
            Self::Fault(cause, None) => cause.fmt(f),
            Self::Reserved(links) => write!(f, "other LSPs reserve bandwidth on {}", count(links.len(), "link")),
            Self::Changed(change) => write!(f, "the topology of {} has changed", change.domain),
            Self::Survey => f.write_str("requests the costs across the domain, not a path"),
            Self::Transit(transit) => {
                write!(
                    f,
                    "costs across the domain, from {} to {}",
                    count(transit.starts.len(), "start"),
                    count(transit.ends.len(), "end")
                )
            }
            Self::Maximal => f.write_str("accepts the pair that shares least"),
            Self::Overlap([nodes, srlgs, links]) => write!(f, "shared: nodes {nodes}, SRLGs {srlgs}, links {links}"),
            Self::Culprit(class) => write!(f, "the object at fault is {}", object_name(*class)),
            Self::UnprovenDomains(others) if others.is_empty() => {
                f.write_str("confirms that the downstream PCEs are exact")
            }
            Self::UnprovenDomains(others) => {
                write!(f, "cannot confirm the result of {}", others.iter().map(|other| other.domain).join(", "))
            }
        }
    }
}
