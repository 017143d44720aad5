//! Subobjects (RFC 3209 §4.3.3, RFC 5520 §3.1, RFC 5521 §2, RFC 7897 §3.4.1).

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use nom::Parser;
use nom::number::complete::{be_u8, be_u16, be_u32, be_u128};

use super::reader::{DecodeError, Observer, Problem, Reader};
use crate::ids::{Area, IsisArea, PathKey};
use crate::pcep::codes::subobject as code;
use crate::pcep::layouts::Layout;
use crate::pcep::names::Flags;
use crate::pcep::stateful::Sid;
use crate::pcep::subobject::{Attribute, Item, Subobject};

/// The object that holds the subobjects. It decides what the top bit and the last byte mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum List {
    Explicit,
    Included,
    Recorded,
    Excluded,
}

/// Reads subobjects to the end of the object.
pub fn subobjects<O: Observer>(r: &mut Reader<'_, '_, O>, list: List) -> Result<Vec<Subobject>, DecodeError> {
    let mut entries = Vec::with_capacity(r.left() / 8);
    while r.left() > 0 {
        if matches!(list, List::Explicit | List::Included) {
            r.shortcut(|bytes| plain_hops(bytes, &mut entries));
        }
        if r.left() > 0 {
            entries.push(r.group(|r| one(r, list), |entry| label(entry, list))?);
        }
    }
    Ok(entries)
}

/// Reads the strict IPv4 and unnumbered hops that `bytes` start with, as trees are made of little else. Gives their
/// length.
fn plain_hops(bytes: &[u8], entries: &mut Vec<Subobject>) -> usize {
    let mut rest = bytes;
    loop {
        let (chunks, _) = rest.as_chunks::<8>();
        let count = chunks.iter().take_while(|chunk| matches!(chunk, [code::IPV4, 8, .., 32, _])).count();
        let hop = |&[_, _, a, b, c, d, ..]: &[u8; 8]| Subobject::strict(Item::host([a, b, c, d].into()));
        entries.extend(chunks[..count].iter().map(hop));
        rest = &rest[8 * count..];
        let &[code::UNNUMBERED, 12, _, _, a, b, c, d, e, f, g, h, ref after @ ..] = rest else {
            return bytes.len() - rest.len();
        };
        let (router, id) = ([a, b, c, d].into(), u32::from_be_bytes([e, f, g, h]));
        entries.push(Subobject::strict(Item::Unnumbered { router, id, attribute: Attribute::INTERFACE }));
        rest = after;
    }
}

pub fn ipv4(r: &mut Reader<'_, '_, impl Observer>, name: &'static str) -> Result<Ipv4Addr, DecodeError> {
    r.number(name, be_u32.map(Ipv4Addr::from))
}

pub fn ipv6(r: &mut Reader<'_, '_, impl Observer>, name: &'static str) -> Result<Ipv6Addr, DecodeError> {
    r.number(name, be_u128.map(Ipv6Addr::from))
}

pub fn address(r: &mut Reader<'_, '_, impl Observer>, name: &'static str, v4: bool) -> Result<IpAddr, DecodeError> {
    Ok(if v4 { ipv4(r, name)?.into() } else { ipv6(r, name)?.into() })
}

fn one<O: Observer>(r: &mut Reader<'_, '_, O>, list: List) -> Result<Subobject, DecodeError> {
    let first = r.field("Type", be_u8, |&byte| match list {
        List::Explicit | List::Included => format!("{}, L={}", byte & 0x7f, byte >> 7),
        List::Excluded => format!("{}, X={}", byte & 0x7f, byte >> 7),
        List::Recorded => byte.to_string(),
    })?;
    let length = usize::from(r.number("Length", be_u8)?);
    r.check_words("subobject", length)?;
    let (flag, kind) = (first >> 7 == 1, first & 0x7f);
    // In an RRO the top bit is part of the type, and no such type is known.
    let known = !(flag && list == List::Recorded);
    let item = r.within("subobject", length - 2, |r| if known { item(r, kind, list) } else { unknown(r, kind) })?;
    Ok(Subobject { flag, item })
}

fn attribute(r: &mut Reader<'_, '_, impl Observer>, list: List) -> Result<Attribute, DecodeError> {
    let byte = match list {
        List::Explicit | List::Included => r.reserved(1).map(|()| 0),
        List::Recorded => r.field("Flags", be_u8, |&flags| Flags::RECORDED.after(format!("{flags:#04x}"), flags)),
        List::Excluded => r.field("Attribute", be_u8, |&byte| format!("{byte} ({})", Attribute(byte))),
    };
    byte.map(Attribute)
}

fn item<O: Observer>(r: &mut Reader<'_, '_, O>, kind: u8, list: List) -> Result<Item, DecodeError> {
    let is_flagged = r.left() >= 6 && !r.peek().starts_with(&[0, 0]);
    Ok(match kind {
        code::IPV4 | code::IPV6 => {
            let address = address(r, "Address", kind == code::IPV4)?;
            let bits = r.number("Prefix length", be_u8)?;
            let net = IpNet::new(address, bits).map_err(|_| r.fault(Problem::PrefixLength(bits)))?;
            Item::Prefix(net, attribute(r, list)?)
        }
        code::UNNUMBERED => {
            let recorded = usize::from(list == List::Recorded);
            r.reserved(1 - recorded)?;
            let attribute = attribute(r, list)?;
            r.reserved(recorded)?;
            Item::Unnumbered { router: ipv4(r, "Router ID")?, id: r.number("Interface ID", be_u32)?, attribute }
        }
        code::KEY_IPV4 | code::KEY_IPV6 => {
            let key = r.number("Path key", be_u16)?;
            Item::Key(PathKey { key, pce: address(r, "PCE ID", kind == code::KEY_IPV4)? })
        }
        code::SR if list != List::Excluded => segment(r, false)?,
        // An AS or an area has these types too, and starts with two zeros. A segment has a flag or an NAI type there.
        code::EARLY_SR if matches!(list, List::Explicit | List::Recorded) && is_flagged => segment(r, true)?,
        code::EARLY_SR_RECORDED if list == List::Recorded && is_flagged => segment(r, true)?,
        _ if list == List::Recorded => unknown(r, kind)?,
        code::AS2 => Item::As2(r.number("AS number", be_u16)?),
        code::AS4 => {
            r.reserved(2)?;
            Item::As4(r.number("AS number", be_u32)?)
        }
        code::OSPF_AREA => {
            r.reserved(2)?;
            Item::Area(Area::Ospf(ipv4(r, "OSPF area")?.into()))
        }
        code::ISIS_AREA => {
            let length = usize::from(r.number("Area length", be_u8)?);
            let wrong = r.fault(Problem::Length { what: "IS-IS area", length, rule: "from 1 to 13" });
            r.reserved(1)?;
            let area = IsisArea::new(r.bytes("IS-IS area", length)?).ok_or(wrong)?;
            r.bytes("Padding", r.left())?;
            Item::Area(Area::Isis(area))
        }
        code::SRLG if list == List::Excluded => {
            let id = r.number("SRLG ID", be_u32)?;
            r.reserved(1)?;
            attribute(r, list)?;
            Item::Srlg(id)
        }
        code::EXRS if list != List::Excluded => {
            r.reserved(2)?;
            Item::Exrs(subobjects(r, List::Excluded)?.into())
        }
        _ => unknown(r, kind)?,
    })
}

fn segment(r: &mut Reader<'_, '_, impl Observer>, is_early: bool) -> Result<Item, DecodeError> {
    let show = |&bits: &u16| {
        let [f, s, c, m] = [3, 2, 1, 0].map(|bit| bits >> bit & 1);
        Flags::SR.after(format!("NT={}, F={f}, S={s}, C={c}, M={m}", bits >> 12), bits)
    };
    let flags = r.field("NAI type and flags", be_u16, show)?;
    let show = |sid: &u32| if flags & 1 == 1 { format!("label {}", sid >> 12) } else { format!("index {sid}") };
    let value = (flags & Sid::NO_SID == 0).then(|| r.field("SID", be_u32, show)).transpose()?;
    Ok(Item::Sr(Sid { flags, value, nai: r.bytes("NAI", r.left())?.into(), is_early }.into()))
}

fn unknown(r: &mut Reader<'_, '_, impl Observer>, kind: u8) -> Result<Item, DecodeError> {
    Ok(Item::Unknown { kind, body: r.rest("Contents", |bytes| Layout::of_subobject(kind, bytes))?.into() })
}

fn label(entry: &Subobject, list: List) -> (String, String) {
    let name = match (list, entry.flag, &entry.item) {
        (_, _, Item::Exrs(inner)) => return ("EXRS".into(), format!("{} exclusions", inner.len())),
        (_, _, Item::Sr(_)) => "SR segment",
        (_, _, Item::Unknown { kind: code::SRV6, .. }) => "SRv6 segment",
        (List::Explicit | List::Included, false, _) => "Strict",
        (List::Explicit | List::Included, true, _) => "Loose",
        (List::Recorded, ..) => "Hop",
        (List::Excluded, false, _) => "Exclude",
        (List::Excluded, true, _) => "Avoid",
    };
    let value = match &entry.item {
        Item::Prefix(_, attribute) | Item::Unnumbered { attribute, .. } if list == List::Excluded => {
            format!("{attribute} {}", entry.item)
        }
        item => item.to_string(),
    };
    (name.into(), value)
}
