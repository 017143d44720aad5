//! From the value of our TLV to a note. Each function is a nom parser: it returns the unread input and a value.

use std::net::IpAddr;

use nom::bytes::complete::tag;
use nom::combinator::{all_consuming, fail};
use nom::multi::{length_count, length_data, many0};
use nom::number::complete::{be_u8, be_u16, be_u32, be_u64, be_u128};
use nom::{IResult, Parser};

use super::codes::{MAGIC, area_kind, change_flag, hop_kind, kind, node_kind};
use super::{Note, TopologyChange};
use crate::ids::{Area, DomainId, IsisArea, PathKey};
use crate::pcep::cause::Cause;
use crate::pcep::subobject::{Item, SubobjectAttribute};
use crate::pcep::transit::{SurveyNode, SurveyRouters, Transit, TransitCost};
use crate::pcep::unproven::{UnprovenDomain, UnprovenReasons};

impl Note {
    /// Returns `None` unless the whole of `value` is one note of a known type.
    pub(in crate::pcep) fn read(value: &[u8]) -> Option<Self> {
        let (_, note) = all_consuming(note).parse(value).ok()?;
        Some(note)
    }
}

fn note(input: &[u8]) -> IResult<&[u8], Note> {
    let (input, _) = tag(MAGIC).parse(input)?;
    let (input, kind) = be_u8(input)?;

    match kind {
        kind::SPEAKER => be_u16.map(|port| Note::Speaker { port }).parse(input),
        kind::POSITION => (be_u32, be_u32).map(|(position, relays)| Note::Position { position, relays }).parse(input),
        kind::BRIEF => Ok((input, Note::Brief)),
        kind::BARRED => barred(input),
        kind::SEQUENCE => many0(domain).map(Note::Sequence).parse(input),
        kind::UNPROVEN_REASONS => unproven_reasons.map(Note::UnprovenReasons).parse(input),
        kind::UNMET => many0(be_u32).map(Note::Unmet).parse(input),
        kind::FAULT => fault(input),
        kind::UNPROVEN_DOMAINS => many0(unproven_domain).map(Note::UnprovenDomains).parse(input),
        kind::CULPRIT => be_u8.map(Note::Culprit).parse(input),
        kind::MAXIMAL => Ok((input, Note::Maximal)),
        kind::OVERLAP => overlap(input),
        kind::RESERVED => many0((hop, be_u64)).map(Note::Reserved).parse(input),
        kind::CHANGED => change.map(Note::Changed).parse(input),
        kind::SURVEY => Ok((input, Note::Survey)),
        kind::TRANSIT => transit(input),
        _ => fail().parse(input),
    }
}

fn barred(input: &[u8]) -> IResult<&[u8], Note> {
    let (input, desired) = be_u8(input)?;
    let (input, domain) = domain(input)?;
    Ok((input, Note::ExcludedDomain { desired: desired != 0, domain }))
}

fn fault(input: &[u8]) -> IResult<&[u8], Note> {
    let (input, cause) = be_u8.map_opt(Cause::from_number).parse(input)?;
    let (input, domains) = many0(domain).parse(input)?;
    Ok((input, Note::Fault(cause, domains.first().copied())))
}

fn overlap(input: &[u8]) -> IResult<&[u8], Note> {
    let (input, nodes) = be_u32(input)?;
    let (input, srlgs) = be_u32(input)?;
    let (input, links) = be_u32(input)?;
    Ok((input, Note::Overlap([nodes as u16, srlgs as u16, links as u16])))
}

fn unproven_reasons(input: &[u8]) -> IResult<&[u8], UnprovenReasons> {
    be_u32.map(UnprovenReasons::from_bits_retain).parse(input)
}

fn unproven_domain(input: &[u8]) -> IResult<&[u8], UnprovenDomain> {
    let (input, unproven_reasons) = unproven_reasons(input)?;
    let (input, domain) = domain(input)?;
    Ok((input, UnprovenDomain { domain, unproven_reasons }))
}

fn change(input: &[u8]) -> IResult<&[u8], TopologyChange> {
    let (input, serial) = be_u32(input)?;
    let (input, flags) = be_u8(input)?;
    let (input, domain) = domain(input)?;
    let (input, links) = many0(hop).parse(input)?;

    let change = TopologyChange {
        domain,
        serial,
        links: if flags & change_flag::ANY_LINK != 0 { None } else { Some(links) },
        may_improve: flags & change_flag::MAY_IMPROVE != 0,
        is_failure: flags & change_flag::FAILURE != 0,
    };
    Ok((input, change))
}

fn transit(input: &[u8]) -> IResult<&[u8], Note> {
    let (input, starts) = length_count(be_u16, survey_node).parse(input)?;
    let (input, ends) = length_count(be_u16, survey_node).parse(input)?;
    let (input, costs) = many0(transit_cost).parse(input)?;
    Ok((input, Note::Transit(Box::new(Transit { starts, ends, costs }))))
}

fn transit_cost(input: &[u8]) -> IResult<&[u8], TransitCost> {
    let (input, cost) = be_u32(input)?;
    let (input, hops) = be_u16(input)?;
    let (input, shared_nodes) = be_u8(input)?;
    let (input, shared_links) = be_u8(input)?;
    Ok((input, TransitCost { cost, hops, shared_nodes, shared_links }))
}

fn survey_node(input: &[u8]) -> IResult<&[u8], SurveyNode> {
    let (input, kind) = be_u8(input)?;
    match kind {
        node_kind::WAYPOINT => hop.map_opt(|item| item.as_interface()).map(SurveyNode::Waypoint).parse(input),
        node_kind::AT => routers.map(SurveyNode::At).parse(input),
        node_kind::EXIT => (domain, routers).map(|(domain, routers)| SurveyNode::Exit { domain, routers }).parse(input),
        _ => fail().parse(input),
    }
}

fn routers(input: &[u8]) -> IResult<&[u8], SurveyRouters> {
    let (input, first) = host(input)?;
    let (input, second) = host(input)?;
    Ok((input, SurveyRouters::two([first, second])))
}

/// Parses a hop that must be a single address.
fn host(input: &[u8]) -> IResult<&[u8], IpAddr> {
    hop.map_opt(|item| item.as_host()).parse(input)
}

fn hop(input: &[u8]) -> IResult<&[u8], Item> {
    let (input, kind) = be_u8(input)?;
    match kind {
        hop_kind::UNNUMBERED => {
            let (input, router) = be_u32(input)?;
            let (input, id) = be_u32(input)?;
            Ok((input, Item::Unnumbered { router: router.into(), id, attribute: SubobjectAttribute::INTERFACE }))
        }
        hop_kind::IPV4 => ipv4.map(Item::host).parse(input),
        hop_kind::IPV6 => ipv6.map(Item::host).parse(input),
        hop_kind::KEY_IPV4 | hop_kind::KEY_IPV6 => {
            let (input, pce) = if kind == hop_kind::KEY_IPV4 { ipv4(input)? } else { ipv6(input)? };
            let (input, key) = be_u16(input)?;
            Ok((input, Item::Key(PathKey { pce, key })))
        }
        _ => fail().parse(input),
    }
}

fn ipv4(input: &[u8]) -> IResult<&[u8], IpAddr> {
    be_u32.map(|bits| IpAddr::V4(bits.into())).parse(input)
}

fn ipv6(input: &[u8]) -> IResult<&[u8], IpAddr> {
    be_u128.map(|bits| IpAddr::V6(bits.into())).parse(input)
}

fn domain(input: &[u8]) -> IResult<&[u8], DomainId> {
    let (input, asn) = be_u32(input)?;
    let (input, kind) = be_u8(input)?;
    let (input, area) = match kind {
        area_kind::NONE => (input, None),
        area_kind::OSPF => be_u32.map(|id| Some(Area::Ospf(id))).parse(input)?,
        area_kind::ISIS => length_data(be_u8).map_opt(IsisArea::new).map(|area| Some(Area::Isis(area))).parse(input)?,
        _ => return fail().parse(input),
    };
    Ok((input, DomainId { asn, area }))
}
