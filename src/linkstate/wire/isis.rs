//! An IS-IS LSP, with the TE and SR extensions of RFC 5305, 5307, 5316, 8570 and 8667.

use super::bytes::{Attribute, Bytes, ISIS, add_label};
use crate::linkstate::{
    Adjacency, AdjacencyKind, Area, Database, FloodingScope, PrefixSid, Record, Sid, Srlg, Version, Vertex,
};
use crate::ted::{Family, Srgb};

/// What every IS-IS PDU starts with.
pub const DISCRIMINATOR: u8 = 0x83;
const OVERLOAD: u8 = 0x04;
const IPV6_TOPOLOGY: u32 = 2;

const ATTRIBUTES: [(u32, Attribute); 12] = [
    (3, Attribute::Group),
    (4, Attribute::Ids),
    (6, Attribute::Address(0)),
    (8, Attribute::Address(1)),
    (9, Attribute::Physical),
    (10, Attribute::Reservable),
    (11, Attribute::Unreserved),
    (12, Attribute::Address(0)),
    (13, Attribute::Address(1)),
    (14, Attribute::ExtendedGroup),
    (18, Attribute::Te),
    (33, Attribute::Delay),
];

/// Takes the PDU if it is an LSP. `None` if it is one that is damaged.
pub fn take(pdu: &[u8], database: &mut Database) -> Option<()> {
    let level = match pdu.get(4)? & 0x1f {
        18 => 1,
        20 => 2,
        _ => return Some(()),
    };
    let mut rest = Bytes(pdu.get(8..)?);
    let (length, lifetime) = (rest.number(2)?, rest.number(2)?);
    let mut rest = rest.take((length as usize).checked_sub(12)?).filter(|rest| lifetime == 0 || rest.checks_out())?;
    let key = [&[level], rest.0.get(..8)?].concat();
    let (owner, fragment, sequence) = (vertex(&mut rest)?, rest.u8()?, rest.number(4)?);
    let overload = rest.take(3)?.0[2] & OVERLOAD != 0 && fragment == 0;
    let mut record = Record {
        overload,
        is_later_fragment: fragment > 0,
        ..Record::of(FloodingScope::of(Area::Level(level)), owner)
    };
    for (kind, value) in rest.tlvs(ISIS).filter(|_| lifetime > 0).or((lifetime == 0).then(Vec::new))? {
        tlv(kind, value, &mut record)?;
    }
    database.put(key, Version { sequence: sequence.into(), is_purged: lifetime == 0 }, record);
    Some(())
}

fn vertex(bytes: &mut Bytes<'_>) -> Option<Vertex> {
    Some(Vertex::isis(bytes.system_id()?, bytes.u8()?))
}

fn tlv(kind: u32, mut value: Bytes<'_>, record: &mut Record) -> Option<()> {
    match kind {
        1 => record.isis_area = value.counted(1)?.isis_area(),
        2 => {
            value.u8()?;
            while !value.is_empty() {
                let metric = u32::from(value.take(4)?.0[0] & 0x3f);
                record.adjacencies.push(Adjacency {
                    standing: AdjacencyKind::Outline,
                    ..Adjacency::to(vertex(&mut value)?, Some(metric))
                });
            }
        }
        22 => neighbours(value, None, record)?,
        222 if value.number(2)? & 0xfff == IPV6_TOPOLOGY => neighbours(value, Some(Family::Ipv6), record)?,
        132 => record.address = record.address.or(Some(value.ipv4()?.into())),
        134 => record.router_id = Some(value.ipv4()?.into()),
        135 => prefixes(value, record)?,
        137 => record.name = Some(value.text()),
        138 => {
            let mut link = Adjacency { standing: AdjacencyKind::Detail, ..Adjacency::to(vertex(&mut value)?, None) };
            let is_numbered = value.u8()? & 1 == 1;
            for side in 0..2 {
                match value.ipv4()? {
                    address if is_numbered => link.set_address(side, address.into()),
                    id => link.ids[side] = Some(id.into()),
                }
            }
            record.adjacencies.push(Adjacency { srlgs: value.words().map(Srlg::Number).collect(), ..link });
        }
        140 => record.set_id(value.address()?),
        141 => {
            value.take(8)?;
            record.adjacencies.extend(
                Some(link(Adjacency::default(), value.counted(1)?)?)
                    .filter(|link| link.remote_asn.is_some() && link.to != Vertex::default()),
            );
        }
        242 => capability(value, record)?,
        _ => {}
    }
    Some(())
}

fn neighbours(mut value: Bytes<'_>, family: Option<Family>, record: &mut Record) -> Option<()> {
    while !value.is_empty() {
        let bare = Adjacency { family, ..Adjacency::to(vertex(&mut value)?, Some(value.number(3)?)) };
        record.adjacencies.push(link(bare, value.counted(1)?)?);
    }
    Some(())
}

fn link(mut link: Adjacency, sub_tlvs: Bytes<'_>) -> Option<Adjacency> {
    for (kind, mut value) in sub_tlvs.tlvs(ISIS)? {
        match kind {
            24 => link.remote_asn = Some(value.number(4)?),
            25 => link.to = Vertex::Router(value.ipv4()?.to_string()),
            31 | 32 => {
                let flags = value.take(2)?.0[0];
                let neighbour = if kind == 32 { Some(value.system_id()?) } else { None };
                if (flags & 0x80 != 0) == (link.family == Some(Family::Ipv6)) {
                    add_label(&mut link, neighbour, value, flags & 0x40 != 0)?;
                }
            }
            _ => Attribute::set(&ATTRIBUTES, kind, value, &mut link)?,
        }
    }
    Some(link)
}

fn prefixes(mut value: Bytes<'_>, record: &mut Record) -> Option<()> {
    while !value.is_empty() {
        let control = value.take(5)?.0[4];
        let prefix = value.prefix(control & 0x3f, false)?;
        let sub_tlvs = if control & 0x40 == 0 { Vec::new() } else { value.counted(1)?.tlvs(ISIS)? };
        for (_, mut sid) in sub_tlvs.into_iter().filter(|sub_tlv| sub_tlv.0 == 3) {
            let (flags, algorithm) = (sid.u8()?, sid.u8()?);
            record.sids.extend((algorithm == 0).then_some(PrefixSid {
                prefix,
                sid: sid.sid()?,
                is_node: flags & 0xc0 == 0x40,
            }));
        }
    }
    Some(())
}

fn capability(mut value: Bytes<'_>, record: &mut Record) -> Option<()> {
    let (id, flags) = (value.ipv4()?, value.u8()?);
    // One that is flooded across levels may be another router's.
    if flags & 0x03 != 0 && record.router_id.is_some_and(|own| own != id) {
        return Some(());
    }
    record.set_id(id.into());
    for (_, mut block) in value.tlvs(ISIS)?.into_iter().filter(|sub_tlv| sub_tlv.0 == 2) {
        let size = block.number(4)? & 0xff_ffff;
        if let (1, Sid::Label(base)) = (block.u8()?, block.counted(1)?.sid()?) {
            record.srgb = record.srgb.or(Srgb::new(base, size));
        }
    }
    Some(())
}
