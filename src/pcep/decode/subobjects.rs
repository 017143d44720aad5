//! Subobjects (RFC 3209 §4.3.3, RFC 5520 §3.1, RFC 5521 §2, RFC 7897 §3.4.1).

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use nom::Parser;
use nom::number::complete::{be_u8, be_u16, be_u32, be_u128};

use super::reader::{DecodeError, DecodeProblem, FieldLabel, Observer, PcepReader};
use crate::ids::{Area, IsisArea, PathKey};
use crate::pcep::codes::subobject as code;
use crate::pcep::layouts::ByteLayout;
use crate::pcep::names::Flags;
use crate::pcep::stateful::SrSegment;
use crate::pcep::subobject::{Item, Subobject, SubobjectAttribute};

/// The bytes of the Type and Length fields.
const SUBOBJECT_HEADER_LENGTH: usize = 2;
/// The bytes of an IPv4 prefix subobject, with its header.
const IPV4_HOP_LENGTH: usize = 8;

/// The object that contains the subobjects. It decides what the top bit and the last byte mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RouteObjectKind {
    Explicit,
    Included,
    Recorded,
    Excluded,
}

/// Reads subobjects to the end of the object.
pub fn read_subobjects(
    reader: &mut PcepReader<'_, '_, impl Observer>,
    list: RouteObjectKind,
) -> Result<Vec<Subobject>, DecodeError> {
    let mut entries = Vec::with_capacity(reader.left() / IPV4_HOP_LENGTH);
    while reader.left() > 0 {
        if matches!(list, RouteObjectKind::Explicit | RouteObjectKind::Included) {
            reader.fast_path(|bytes| read_leading_strict_hops(bytes, &mut entries));
        }
        if reader.left() > 0 {
            entries.push(reader.group(|reader| read_subobject(reader, list), |entry| subobject_label(entry, list))?);
        }
    }
    Ok(entries)
}

/// Reads the strict IPv4 and unnumbered hops that `bytes` starts with, and returns their total length. This is a fast
/// path: a VSPT consists of little else.
fn read_leading_strict_hops(bytes: &[u8], entries: &mut Vec<Subobject>) -> usize {
    let mut rest = bytes;
    loop {
        // Take a run of IPv4 hops in one step.
        let (chunks, _) = rest.as_chunks::<IPV4_HOP_LENGTH>();
        let count = chunks.iter().take_while(|chunk| is_strict_ipv4_host(chunk)).count();
        entries.extend(chunks[..count].iter().map(ipv4_host_from_bytes));
        rest = &rest[IPV4_HOP_LENGTH * count..];

        // An unnumbered hop may follow: type, length, two reserved bytes, router ID and interface ID.
        let &[code::UNNUMBERED, 12, _, _, r0, r1, r2, r3, i0, i1, i2, i3, ref after @ ..] = rest else {
            return bytes.len() - rest.len();
        };
        let router = Ipv4Addr::new(r0, r1, r2, r3);
        let id = u32::from_be_bytes([i0, i1, i2, i3]);
        entries.push(Subobject::strict(Item::Unnumbered { router, id, attribute: SubobjectAttribute::INTERFACE }));
        rest = after;
    }
}

/// Whether the bytes have the IPv4 type with the L bit clear, the right length, and a prefix length of 32.
fn is_strict_ipv4_host(bytes: &[u8; IPV4_HOP_LENGTH]) -> bool {
    matches!(bytes, [code::IPV4, 8, .., 32, _])
}

fn ipv4_host_from_bytes(bytes: &[u8; IPV4_HOP_LENGTH]) -> Subobject {
    let [_type, _length, address @ .., _prefix_length, _reserved] = *bytes;
    Subobject::strict(Item::host(address.into()))
}

pub fn read_ipv4(reader: &mut PcepReader<'_, '_, impl Observer>, name: &'static str) -> Result<Ipv4Addr, DecodeError> {
    reader.number(name, be_u32.map(Ipv4Addr::from))
}

pub fn read_ipv6(reader: &mut PcepReader<'_, '_, impl Observer>, name: &'static str) -> Result<Ipv6Addr, DecodeError> {
    reader.number(name, be_u128.map(Ipv6Addr::from))
}

pub fn read_address(
    reader: &mut PcepReader<'_, '_, impl Observer>,
    name: &'static str,
    is_ipv4: bool,
) -> Result<IpAddr, DecodeError> {
    if is_ipv4 { read_ipv4(reader, name).map(IpAddr::V4) } else { read_ipv6(reader, name).map(IpAddr::V6) }
}

fn read_subobject(
    reader: &mut PcepReader<'_, '_, impl Observer>,
    list: RouteObjectKind,
) -> Result<Subobject, DecodeError> {
    let flag_and_type = reader.field("Type", be_u8, |&byte| match list {
        RouteObjectKind::Explicit | RouteObjectKind::Included => format!("{}, L={}", byte & 0x7f, byte >> 7),
        RouteObjectKind::Excluded => format!("{}, X={}", byte & 0x7f, byte >> 7),
        RouteObjectKind::Recorded => byte.to_string(),
    })?;
    let flag = flag_and_type >> 7 == 1;
    let kind = flag_and_type & 0x7f;
    let length = usize::from(reader.number("Length", be_u8)?);
    reader.check_words("subobject", length)?;

    let item = reader.within("subobject", length - SUBOBJECT_HEADER_LENGTH, |reader| {
        // In an RRO the top bit is part of the type, and no such type is known.
        if flag && list == RouteObjectKind::Recorded {
            read_unknown(reader, kind)
        } else {
            read_item(reader, kind, list)
        }
    })?;
    Ok(Subobject { flag, item })
}

/// Reads the contents of a subobject of type `kind`. A type that is not defined for this `list` is kept as bytes.
fn read_item(
    reader: &mut PcepReader<'_, '_, impl Observer>,
    kind: u8,
    list: RouteObjectKind,
) -> Result<Item, DecodeError> {
    let is_explicit = list == RouteObjectKind::Explicit;
    let is_recorded = list == RouteObjectKind::Recorded;
    let is_excluded = list == RouteObjectKind::Excluded;
    // The drafts of segment routing used the types that now mean an AS or an area. Those start with two zeros, where a
    // segment has a flag or an NAI type. A segment has 2 bytes of type and flags, and at least 4 of SID or NAI.
    let looks_like_segment = reader.left() >= 6 && !reader.peek().starts_with(&[0, 0]);

    match kind {
        code::IPV4 | code::IPV6 => read_prefix(reader, kind == code::IPV4, list),
        code::UNNUMBERED => read_unnumbered(reader, list),
        code::KEY_IPV4 | code::KEY_IPV6 => {
            let key = reader.number("Path key", be_u16)?;
            let pce = read_address(reader, "PCE ID", kind == code::KEY_IPV4)?;
            Ok(Item::Key(PathKey { key, pce }))
        }
        code::SR if !is_excluded => read_segment(reader, false),
        code::EARLY_SR if (is_explicit || is_recorded) && looks_like_segment => read_segment(reader, true),
        code::EARLY_SR_RECORDED if is_recorded && looks_like_segment => read_segment(reader, true),

        // None of the types below is defined for an RRO.
        _ if is_recorded => read_unknown(reader, kind),
        code::AS2 => Ok(Item::As2(reader.number("AS number", be_u16)?)),
        code::AS4 => {
            reader.reserved(2)?;
            Ok(Item::As4(reader.number("AS number", be_u32)?))
        }
        code::OSPF_AREA => {
            reader.reserved(2)?;
            Ok(Item::Area(Area::Ospf(read_ipv4(reader, "OSPF area")?.into())))
        }
        code::ISIS_AREA => read_isis_area(reader),
        code::SRLG if is_excluded => {
            let id = reader.number("SRLG ID", be_u32)?;
            reader.reserved(1)?;
            read_attribute(reader, list)?;
            Ok(Item::Srlg(id))
        }
        code::EXRS if !is_excluded => {
            reader.reserved(2)?;
            Ok(Item::Exrs(read_subobjects(reader, RouteObjectKind::Excluded)?.into()))
        }
        _ => read_unknown(reader, kind),
    }
}

/// Reads the byte that is reserved in an ERO or IRO, has flags in an RRO, and is the attribute in an XRO.
fn read_attribute(
    reader: &mut PcepReader<'_, '_, impl Observer>,
    list: RouteObjectKind,
) -> Result<SubobjectAttribute, DecodeError> {
    let byte = match list {
        RouteObjectKind::Explicit | RouteObjectKind::Included => {
            reader.reserved(1)?;
            0
        }
        RouteObjectKind::Recorded => {
            reader.field("Flags", be_u8, |&flags| Flags::RECORDED.after(format!("{flags:#04x}"), flags))?
        }
        RouteObjectKind::Excluded => {
            reader.field("Attribute", be_u8, |&byte| format!("{byte} ({})", SubobjectAttribute(byte)))?
        }
    };
    Ok(SubobjectAttribute(byte))
}

fn read_prefix(
    reader: &mut PcepReader<'_, '_, impl Observer>,
    is_ipv4: bool,
    list: RouteObjectKind,
) -> Result<Item, DecodeError> {
    let address = read_address(reader, "Address", is_ipv4)?;
    let length = reader.number("Prefix length", be_u8)?;
    let prefix = IpNet::new(address, length).map_err(|_| reader.error(DecodeProblem::PrefixLength(length)))?;
    Ok(Item::Prefix(prefix, read_attribute(reader, list)?))
}

fn read_unnumbered(reader: &mut PcepReader<'_, '_, impl Observer>, list: RouteObjectKind) -> Result<Item, DecodeError> {
    // An RRO has its flags before the reserved byte. In the other objects, the reserved byte comes first.
    let attribute = if list == RouteObjectKind::Recorded {
        let flags = read_attribute(reader, list)?;
        reader.reserved(1)?;
        flags
    } else {
        reader.reserved(1)?;
        read_attribute(reader, list)?
    };

    let router = read_ipv4(reader, "Router ID")?;
    let id = reader.number("Interface ID", be_u32)?;
    Ok(Item::Unnumbered { router, id, attribute })
}

fn read_isis_area(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Item, DecodeError> {
    let length = usize::from(reader.number("Area length", be_u8)?);
    // The error is made here, so that it points at the length field.
    let bad_length = reader.error(DecodeProblem::Length { what: "IS-IS area", length, rule: "from 1 to 13" });
    reader.reserved(1)?;

    let area = IsisArea::new(reader.bytes("IS-IS area", length)?).ok_or(bad_length)?;
    reader.bytes("Padding", reader.left())?;
    Ok(Item::Area(Area::Isis(area)))
}

/// Reads an SR-ERO or SR-RRO subobject (RFC 8664 §4.3.1). `is_early` says that it has the type of the drafts.
fn read_segment(reader: &mut PcepReader<'_, '_, impl Observer>, is_early: bool) -> Result<Item, DecodeError> {
    let flags = reader.field("NAI type and flags", be_u16, |&bits| show_segment_flags(bits))?;
    let mut value = None;
    if flags & SrSegment::NO_SID == 0 {
        value = Some(reader.field("SID", be_u32, |&sid| show_sid(sid, flags))?);
    }
    let nai = reader.bytes("NAI", reader.left())?.into();
    Ok(Item::Sr(SrSegment { flags, value, nai, is_early }.into()))
}

fn show_segment_flags(bits: u16) -> String {
    let nai_type = bits >> SrSegment::NAI_TYPE_SHIFT;
    let [f, s, c, m] = [3, 2, 1, 0].map(|position| bits >> position & 1);
    Flags::SR.after(format!("NT={nai_type}, F={f}, S={s}, C={c}, M={m}"), bits)
}

fn show_sid(sid: u32, flags: u16) -> String {
    if flags & SrSegment::MPLS != 0 {
        format!("label {}", sid >> SrSegment::LABEL_SHIFT)
    } else {
        format!("index {sid}")
    }
}

fn read_unknown(reader: &mut PcepReader<'_, '_, impl Observer>, kind: u8) -> Result<Item, DecodeError> {
    let body = reader.rest("Contents", |bytes| ByteLayout::of_subobject(kind, bytes))?;
    Ok(Item::Unknown { kind, body: body.into() })
}

/// Returns the inspector's line for a subobject.
fn subobject_label(entry: &Subobject, list: RouteObjectKind) -> FieldLabel {
    let name = match (list, entry.flag, &entry.item) {
        (_, _, Item::Exrs(_)) => "EXRS",
        (_, _, Item::Sr(_)) => "SR segment",
        (_, _, Item::Unknown { kind: code::SRV6, .. }) => "SRv6 segment",
        (RouteObjectKind::Explicit | RouteObjectKind::Included, false, _) => "Strict",
        (RouteObjectKind::Explicit | RouteObjectKind::Included, true, _) => "Loose",
        (RouteObjectKind::Recorded, ..) => "Hop",
        (RouteObjectKind::Excluded, false, _) => "Exclude",
        (RouteObjectKind::Excluded, true, _) => "Avoid",
    };

    let value = match &entry.item {
        Item::Exrs(exclusions) => format!("{} exclusions", exclusions.len()),
        Item::Prefix(_, attribute) | Item::Unnumbered { attribute, .. } if list == RouteObjectKind::Excluded => {
            format!("{attribute} {}", entry.item)
        }
        item => item.to_string(),
    };
    FieldLabel { name: name.into(), value }
}
