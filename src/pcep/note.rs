//! Facts that PCEP has no field for. They travel in one optional TLV from the experimental range.
//!
//! Other vendors use that range too, so the value opens with a magic word, and a value that does not read as ours
//! is simply an unknown TLV. docs/rfcs.md says what is lost where a peer drops them.

use std::fmt;
use std::net::IpAddr;

use itertools::Itertools;
use nom::bytes::complete::tag;
use nom::combinator::{all_consuming, fail};
use nom::multi::{length_count, length_data, many0};
use nom::number::complete::{be_u8, be_u16, be_u32, be_u64, be_u128};
use nom::{IResult, Parser};

use super::cause::Cause;
use super::codes::object_name;
use super::subobject::{Attribute, Item};
use super::transit::{Routers, SurveyNode, Transit, TransitCost};
use super::unproven::{UnprovenDomain, UnprovenReasons};
use crate::ids::{Area, DomainId, Interface, IsisArea, PathKey};
use crate::text::count;

const MAGIC: &[u8] = b"PSCP";

/// The byte after the magic word.
mod kind {
    pub const SPEAKER: u8 = 1;
    pub const POSITION: u8 = 2;
    pub const BRIEF: u8 = 3;
    pub const BARRED: u8 = 4;
    pub const SEQUENCE: u8 = 5;
    pub const UNPROVEN_REASONS: u8 = 6;
    pub const UNMET: u8 = 7;
    pub const FAULT: u8 = 8;
    pub const UNPROVEN_DOMAINS: u8 = 9;
    pub const CULPRIT: u8 = 10;
    pub const MAXIMAL: u8 = 11;
    pub const OVERLAP: u8 = 12;
    pub const RESERVED: u8 = 13;
    pub const CHANGED: u8 = 14;
    pub const SURVEY: u8 = 15;
    pub const TRANSIT: u8 = 16;
}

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
    UnprovenReasons(UnprovenReasons),
    /// In a reply, one for each path: the desired exclusions given up, by their place among the request's exclusions.
    Unmet(Vec<u32>),
    /// In NO-PATH or PCEP-ERROR: what went wrong, and where.
    Fault(Cause, Option<DomainId>),
    /// In a reply: the sender's doubts are all that there are, and these of them are about other PCEs behind it.
    UnprovenDomains(Vec<UnprovenDomain>),
    /// In PCEP-ERROR: the class of the object at fault.
    Culprit(u8),
    /// In a request: the pair that shares least will do.
    Maximal,
    /// In a reply to that, one for each path in order: how many nodes, SRLGs and links it shares with its partner.
    Overlap([u16; 3]),
    /// In a request: the bit/s that the asker's LSPs hold on each link, which is named as in an ERO. Even if
    /// there are none, it asks for an ERO that names its last link.
    Reserved(Vec<(Item, u64)>),
    /// In a notification: a domain's topology has changed.
    Changed(Change),
    /// In a request for one domain: no path is wanted, but the costs across it.
    Survey,
    /// In the reply to that.
    Transit(Box<Transit>),
}

/// What the PCEs upstream need to know of a change, to tell which of their LSPs to compute again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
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

impl Note {
    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(MAGIC);
        match self {
            Self::Speaker { port } => out.extend([kind::SPEAKER].into_iter().chain(port.to_be_bytes())),
            Self::Position { place, relays } => write_numbers(out, kind::POSITION, &[*place, *relays]),
            Self::Brief => out.push(kind::BRIEF),
            Self::Barred { desired, domain } => write_domains(out, &[kind::BARRED, u8::from(*desired)], &[*domain]),
            Self::Sequence(domains) => write_domains(out, &[kind::SEQUENCE], domains),
            Self::UnprovenReasons(unproven_reasons) => {
                write_numbers(out, kind::UNPROVEN_REASONS, &[unproven_reasons.bits()])
            }
            Self::Unmet(places) => write_numbers(out, kind::UNMET, places),
            Self::Fault(cause, domain) => write_domains(out, &[kind::FAULT, cause.number() as u8], domain.as_slice()),
            Self::Culprit(class) => out.extend([kind::CULPRIT, *class]),
            Self::Maximal => out.push(kind::MAXIMAL),
            Self::Survey => out.push(kind::SURVEY),
            Self::Transit(transit) => {
                out.push(kind::TRANSIT);
                for survey_nodes in [&transit.starts, &transit.ends] {
                    out.extend((survey_nodes.len() as u16).to_be_bytes());
                    survey_nodes.iter().for_each(|survey_node| write_survey_node(out, survey_node));
                }
                for &TransitCost { cost, hops, shared_nodes, shared_links } in &transit.costs {
                    out.extend(cost.to_be_bytes());
                    out.extend(hops.to_be_bytes());
                    out.extend([shared_nodes, shared_links]);
                }
            }
            Self::Reserved(links) => {
                out.push(kind::RESERVED);
                for (link, bits) in links {
                    write_hop(out, link);
                    out.extend(bits.to_be_bytes());
                }
            }
            Self::Changed(change) => {
                write_numbers(out, kind::CHANGED, &[change.serial]);
                let flags = u8::from(change.may_improve)
                    | u8::from(change.links.is_none()) << 1
                    | u8::from(change.is_failure) << 2;
                write_domains(out, &[flags], &[change.domain]);
                change.links.iter().flatten().for_each(|link| write_hop(out, link));
            }
            Self::Overlap(counts) => write_numbers(out, kind::OVERLAP, &counts.map(u32::from)),
            Self::UnprovenDomains(others) => {
                out.push(kind::UNPROVEN_DOMAINS);
                others.iter().for_each(|other| {
                    write_domains(out, &other.unproven_reasons.bits().to_be_bytes(), &[other.domain])
                });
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

/// An interface or a path key. Anything else is written as an address that nobody has.
fn write_hop(out: &mut Vec<u8>, hop: &Item) {
    let (address, key) = match (hop, hop.as_interface()) {
        (_, Some(Interface::Unnumbered { router, id })) => return write_numbers(out, 0, &[router.to_bits(), id]),
        (Item::Key(key), _) => (key.pce, Some(key.key)),
        _ => (hop.as_host().unwrap_or([0; 4].into()), None),
    };
    out.push(1 + u8::from(address.is_ipv6()) + 2 * u8::from(key.is_some()));
    match address {
        IpAddr::V4(address) => out.extend(address.octets()),
        IpAddr::V6(address) => out.extend(address.octets()),
    }
    out.extend(key.into_iter().flat_map(u16::to_be_bytes));
}

fn hop(input: &[u8]) -> IResult<&[u8], Item> {
    let (input, kind) = be_u8(input)?;
    let (input, address) = match kind {
        0 => {
            let unnumbered = |(router, id): (u32, u32)| Interface::Unnumbered { router: router.into(), id };
            return (be_u32, be_u32).map(|parts| Item::interface(unnumbered(parts), Attribute::INTERFACE)).parse(input);
        }
        1 | 3 => be_u32.map(|bits| IpAddr::V4(bits.into())).parse(input)?,
        2 | 4 => be_u128.map(|bits| IpAddr::V6(bits.into())).parse(input)?,
        _ => return fail().parse(input),
    };
    if kind < 3 {
        Ok((input, Item::host(address)))
    } else {
        be_u16.map(|key| Item::Key(PathKey { pce: address, key })).parse(input)
    }
}

fn write_survey_node(out: &mut Vec<u8>, survey_node: &SurveyNode) {
    let routers = match *survey_node {
        SurveyNode::Waypoint(interface) => {
            out.push(0);
            return write_hop(out, &Item::interface(interface, Attribute::INTERFACE));
        }
        SurveyNode::At(routers) => {
            out.push(1);
            routers
        }
        SurveyNode::Exit { domain, routers } => {
            write_domains(out, &[2], &[domain]);
            routers
        }
    };
    routers.both().into_iter().for_each(|router| write_hop(out, &Item::host(router)));
}

fn survey_node(input: &[u8]) -> IResult<&[u8], SurveyNode> {
    let router = || hop.map_opt(|item| item.as_host());
    let routers = (router(), router()).map(|both| Routers::two(both.into()));
    let (input, kind) = be_u8(input)?;
    match kind {
        0 => hop.map_opt(|item| item.as_interface()).map(SurveyNode::Waypoint).parse(input),
        1 => routers.map(SurveyNode::At).parse(input),
        2 => (domain, routers).map(|(domain, routers)| SurveyNode::Exit { domain, routers }).parse(input),
        _ => fail().parse(input),
    }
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
        kind::SPEAKER => be_u16.map(|port| Note::Speaker { port }).parse(input),
        kind::POSITION => (be_u32, be_u32).map(|(place, relays)| Note::Position { place, relays }).parse(input),
        kind::BRIEF => Ok((input, Note::Brief)),
        kind::BARRED => {
            (be_u8, domain).map(|(desired, domain)| Note::Barred { desired: desired != 0, domain }).parse(input)
        }
        kind::SEQUENCE => many0(domain).map(Note::Sequence).parse(input),
        kind::UNPROVEN_REASONS => {
            be_u32.map(|bits| Note::UnprovenReasons(UnprovenReasons::from_bits_retain(bits))).parse(input)
        }
        kind::UNMET => many0(be_u32).map(Note::Unmet).parse(input),
        kind::FAULT => {
            (cause, many0(domain)).map(|(cause, domains)| Note::Fault(cause, domains.first().copied())).parse(input)
        }
        kind::UNPROVEN_DOMAINS => {
            let other = (be_u32, domain).map(|(bits, domain)| UnprovenDomain {
                domain,
                unproven_reasons: UnprovenReasons::from_bits_retain(bits),
            });
            many0(other).map(Note::UnprovenDomains).parse(input)
        }
        kind::CULPRIT => be_u8.map(Note::Culprit).parse(input),
        kind::MAXIMAL => Ok((input, Note::Maximal)),
        kind::RESERVED => many0((hop, be_u64)).map(Note::Reserved).parse(input),
        kind::CHANGED => {
            let change = |(serial, flags, domain, links): (u32, u8, DomainId, Vec<Item>)| {
                Note::Changed(Change {
                    domain,
                    serial,
                    links: Some(links).filter(|_| flags & 2 == 0),
                    may_improve: flags & 1 == 1,
                    is_failure: flags & 4 != 0,
                })
            };
            (be_u32, be_u8, domain, many0(hop)).map(change).parse(input)
        }
        kind::SURVEY => Ok((input, Note::Survey)),
        kind::TRANSIT => {
            let costs = many0((be_u32, be_u16, be_u8, be_u8).map(|(cost, hops, shared_nodes, shared_links)| {
                TransitCost { cost, hops, shared_nodes, shared_links }
            }));
            (length_count(be_u16, survey_node), length_count(be_u16, survey_node), costs)
                .map(|(starts, ends, costs)| Note::Transit(Transit { starts, ends, costs }.into()))
                .parse(input)
        }
        kind::OVERLAP => (be_u32, be_u32, be_u32)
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
            Self::UnprovenReasons(unproven_reasons) => {
                write!(f, "unproven: {}", unproven_reasons.reasons(&[], |domain| domain.to_string()).join("; "))
            }
            Self::Unmet(places) if places.is_empty() => f.write_str("met every desired exclusion"),
            Self::Unmet(places) => write!(f, "did not meet desired exclusions {}", places.iter().join(", ")),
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
