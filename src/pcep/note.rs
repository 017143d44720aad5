//! Facts that PCEP has no field for. They travel in one optional TLV from the experimental range.
//!
//! Other vendors use that range too, so the value opens with a magic word, and a value that does not read as ours
//! is simply an unknown TLV. docs/rfcs.md says what is lost where a peer drops them.

use std::fmt;

use itertools::Itertools;
use nom::bytes::complete::tag;
use nom::combinator::{all_consuming, fail};
use nom::multi::{length_data, many0};
use nom::number::complete::{be_u8, be_u16, be_u32};
use nom::{IResult, Parser};

use super::codes::object_name;
use super::doubts::{Doubts, Unvouched};
use crate::ids::{Area, DomainId, IsisArea};

const MAGIC: &[u8] = b"PSCP";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    /// In an Open: the sender is pcescope, and reassembles fragmented replies. The port tells apart speakers that
    /// share an IP address: a PCE gives the one it listens on.
    Speaker { port: u16 },
    /// In a request: which place of the domain sequence to compute, from 0, and how many PCEs have relayed it.
    Position { place: u32, relays: u32 },
    /// In a request: a bare NO-PATH will do, without the constraints to blame.
    Brief,
    /// In a request: an excluded area outside the current AS, which an XRO cannot name (RFC 7897 §3.5.1.2).
    Barred { desired: bool, domain: DomainId },
    /// In a reply: the domain sequence of a failure or, one for each in order, of a path.
    Sequence(Vec<DomainId>),
    /// In a reply: why the answer is not proven optimal.
    Doubts(Doubts),
    /// In a reply, one for each path: the desired exclusions given up, by their place among the request's exclusions.
    Unmet(Vec<u32>),
    /// In NO-PATH or PCEP-ERROR: what went wrong, and where.
    Fault(Cause, Option<DomainId>),
    /// In a reply: the sender's doubts are all that there are, and these of them are about other PCEs behind it.
    Vouched(Vec<Unvouched>),
    /// In PCEP-ERROR: the class of the object at fault.
    Culprit(u8),
    /// In a request: the pair that shares least will do.
    Maximal,
    /// In a reply to that, one for each path in order: how many nodes, SRLGs and links it shares with its partner.
    Overlap([u16; 3]),
}

/// Why a request failed, finer than the vector and the error codes can say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// No entry node reaches the downstream tree, or the destination.
    Unreachable,
    /// The previous domain has no way in.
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
}

impl Cause {
    /// A cause's place here is its number on the wire, so new ones go at the end.
    pub(super) const ALL: [(Self, &str); 28] = [
        (Self::Unreachable, "no route onward"),
        (Self::NoEntry, "no way in from the previous domain"),
        (Self::SourceExcluded, "the source is excluded"),
        (Self::DestinationExcluded, "the destination is excluded"),
        (Self::DomainExcluded, "the domain is excluded"),
        (Self::NoSequence, "no domain sequence joins the ends"),
        (Self::BadSequence, "the domain sequence doubles back"),
        (Self::UnknownDomain, "the sequence names an unknown domain"),
        (Self::WaypointOffSequence, "the waypoints do not lie along the sequence"),
        (Self::Conflict, "every candidate conflicts across domains"),
        (Self::UnknownEnd, "an end point is unknown"),
        (Self::PceDown, "the PCE cannot be reached"),
        (Self::PceSilent, "the PCE did not answer in time"),
        (Self::BadReply, "the PCE's reply cannot be used"),
        (Self::TooLarge, "too large for a PCEP message"),
        (Self::BrpcRefused, "the PCE refuses BRPC"),
        (Self::VsptUnrecognized, "the PCE does not recognise the VSPT flag"),
        (Self::Objective, "the PCE lacks the objective function"),
        (Self::KeyUnknown, "the path key is unknown or has expired"),
        (Self::KeyRefused, "the asker may not expand the path key"),
        (Self::KeysExhausted, "the PCE has no path key left"),
        (Self::Overloaded, "the PCE is overloaded"),
        (Self::RelayLoop, "the request came back to a PCE that had relayed it"),
        (Self::NotAllowed, "the PCE's policy does not let the asker use BRPC"),
        (Self::LabelDepth, "the label stack is deeper than the router can impose"),
        (Self::Unexplained, "the PCE gave no reason"),
        (Self::RateLimited, "the asker is over the PCE's limit of requests per second"),
        (Self::Disobeyed, "the PCE's branches break the request"),
    ];

    fn number(self) -> usize {
        Self::ALL.iter().position(|known| known.0 == self).unwrap_or(0)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::ALL[self.number()].1)
    }
}

impl Note {
    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(MAGIC);
        match self {
            Self::Speaker { port } => out.extend([1].into_iter().chain(port.to_be_bytes())),
            Self::Position { place, relays } => write_numbers(out, 2, &[*place, *relays]),
            Self::Brief => out.push(3),
            Self::Barred { desired, domain } => write_domains(out, &[4, u8::from(*desired)], &[*domain]),
            Self::Sequence(domains) => write_domains(out, &[5], domains),
            Self::Doubts(doubts) => write_numbers(out, 6, &[doubts.bits()]),
            Self::Unmet(places) => write_numbers(out, 7, places),
            Self::Fault(cause, domain) => write_domains(out, &[8, cause.number() as u8], domain.as_slice()),
            Self::Culprit(class) => out.extend([10, *class]),
            Self::Maximal => out.push(11),
            Self::Overlap(counts) => write_numbers(out, 12, &counts.map(u32::from)),
            Self::Vouched(others) => {
                out.push(9);
                others.iter().for_each(|other| write_domains(out, &other.doubts.bits().to_be_bytes(), &[other.domain]));
            }
        }
    }

    pub(super) fn read(value: &[u8]) -> Option<Self> {
        all_consuming(note).parse(value).ok().map(|(_, note)| note)
    }
}

fn write_numbers(out: &mut Vec<u8>, kind: u8, numbers: &[u32]) {
    out.push(kind);
    out.extend(numbers.iter().flat_map(|number| number.to_be_bytes()));
}

fn write_domains(out: &mut Vec<u8>, head: &[u8], domains: &[DomainId]) {
    out.extend(head);
    for domain in domains {
        out.extend(domain.asn.to_be_bytes());
        match domain.area {
            None => out.push(0),
            Some(Area::Ospf(id)) => write_numbers(out, 1, &[id]),
            Some(Area::Isis(area)) => out.extend([2, area.bytes().len() as u8].iter().chain(area.bytes())),
        }
    }
}

fn note(input: &[u8]) -> IResult<&[u8], Note> {
    let (input, (_, kind)) = (tag(MAGIC), be_u8).parse(input)?;
    let cause = be_u8.map_opt(|number| Cause::ALL.get(usize::from(number)).map(|known| known.0));
    match kind {
        1 => be_u16.map(|port| Note::Speaker { port }).parse(input),
        2 => (be_u32, be_u32).map(|(place, relays)| Note::Position { place, relays }).parse(input),
        3 => Ok((input, Note::Brief)),
        4 => (be_u8, domain).map(|(desired, domain)| Note::Barred { desired: desired != 0, domain }).parse(input),
        5 => many0(domain).map(Note::Sequence).parse(input),
        6 => be_u32.map(|bits| Note::Doubts(Doubts::from_bits_retain(bits))).parse(input),
        7 => many0(be_u32).map(Note::Unmet).parse(input),
        8 => (cause, many0(domain)).map(|(cause, domains)| Note::Fault(cause, domains.first().copied())).parse(input),
        9 => {
            let other =
                (be_u32, domain).map(|(bits, domain)| Unvouched { domain, doubts: Doubts::from_bits_retain(bits) });
            many0(other).map(Note::Vouched).parse(input)
        }
        10 => be_u8.map(Note::Culprit).parse(input),
        11 => Ok((input, Note::Maximal)),
        12 => (be_u32, be_u32, be_u32)
            .map(|counts| Note::Overlap(<[u32; 3]>::from(counts).map(|count| count as u16)))
            .parse(input),
        _ => fail().parse(input),
    }
}

fn domain(input: &[u8]) -> IResult<&[u8], DomainId> {
    let (input, (asn, kind)) = (be_u32, be_u8).parse(input)?;
    let (input, area) = match kind {
        0 => (input, None),
        1 => be_u32.map(|id| Some(Area::Ospf(id))).parse(input)?,
        2 => length_data(be_u8).map_opt(IsisArea::new).map(|area| Some(Area::Isis(area))).parse(input)?,
        _ => return fail().parse(input),
    };
    Ok((input, DomainId { asn, area }))
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Speaker { port } => write!(f, "speaker at port {port}, accepts fragmented replies"),
            Self::Position { place, .. } => write!(f, "compute domain {} of the sequence", u64::from(*place) + 1),
            Self::Brief => f.write_str("no need to explain a NO-PATH"),
            Self::Barred { desired, domain } => write!(f, "{} {domain}", if *desired { "avoid" } else { "exclude" }),
            Self::Sequence(domains) => write!(f, "sequence {}", domains.iter().join(", ")),
            Self::Doubts(doubts) => {
                write!(f, "unproven: {}", doubts.reasons(&[], |domain| domain.to_string()).join("; "))
            }
            Self::Unmet(places) if places.is_empty() => f.write_str("gave up no exclusion"),
            Self::Unmet(places) => write!(f, "gave up exclusions {}", places.iter().join(", ")),
            Self::Fault(cause, Some(domain)) => write!(f, "{domain}: {cause}"),
            Self::Fault(cause, None) => cause.fmt(f),
            Self::Maximal => f.write_str("the pair that shares least will do"),
            Self::Overlap([nodes, srlgs, links]) => write!(f, "shared: nodes {nodes}, SRLGs {srlgs}, links {links}"),
            Self::Culprit(class) => write!(f, "the object at fault is {}", object_name(*class)),
            Self::Vouched(others) if others.is_empty() => f.write_str("vouches for the PCEs behind it"),
            Self::Vouched(others) => {
                write!(f, "cannot vouch for {}", others.iter().map(|other| other.domain).join(", "))
            }
        }
    }
}
