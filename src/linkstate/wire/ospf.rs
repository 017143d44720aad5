//! An OSPFv2 Link State Update, with the opaque LSAs of RFC 3630, 4203, 5392, 7471 and 8665.

use std::net::Ipv4Addr;

use super::bytes::{Attribute, Bytes, OSPF, add_label};
use crate::linkstate::{
    Adjacency, AdjacencyKind, Area, Database, FloodingScope, PrefixSid, Record, Sid, Version, Vertex,
};
use crate::ted::Srgb;

/// An LSA of this age is being flushed.
pub const MAX_AGE: u16 = 3600;
const DO_NOT_AGE: u32 = 0x8000;
const HEADER: usize = 20;

const ATTRIBUTES: [(u32, Attribute); 11] = [
    (3, Attribute::Address(0)),
    (4, Attribute::Address(1)),
    (5, Attribute::Te),
    (6, Attribute::Physical),
    (7, Attribute::Reservable),
    (8, Attribute::Unreserved),
    (9, Attribute::Group),
    (11, Attribute::Ids),
    (16, Attribute::Srlgs),
    (26, Attribute::ExtendedGroup),
    (27, Attribute::Delay),
];

/// What tells one LSA from another.
pub fn key(area: Area, kind: u8, id: Ipv4Addr, router: Ipv4Addr) -> Vec<u8> {
    format!("{area:?} {kind} {id} {router}").into()
}

/// What a link of this type and ID leads to, unless that is a stub.
pub fn neighbour(kind: u8, id: Ipv4Addr) -> Option<Vertex> {
    match kind {
        1 => Some(Vertex::Router(id.to_string())),
        2 => Some(Vertex::Lan(id.to_string(), 0)),
        _ => None,
    }
}

/// An unnumbered interface has its index in place of an address (RFC 2328 §12.4.1).
pub fn set_data(link: &mut Adjacency, data: Ipv4Addr) {
    match data.octets() {
        [0, ..] => link.ids[0] = Some(data.into()),
        _ => link.set_address(0, data.into()),
    }
}

/// Takes the packet if it is an update. `None` if it is one that is cut short; a damaged LSA costs only itself.
pub fn take(packet: &[u8], database: &mut Database) -> Option<()> {
    let mut rest = Bytes(packet);
    match rest.take(8)?.0 {
        [2, 4, ..] => {}
        [3, 4, ..] => database.skip("OSPFv3 updates skipped"),
        _ => return Some(()),
    }
    let area = Area::Ospf(rest.ipv4()?);
    rest.take(12)?;
    for _ in 0..if packet[0] == 2 { rest.number(4)? } else { 0 } {
        let length = Bytes(rest.0.get(HEADER - 2..)?).number(2)? as usize;
        if lsa(rest.take(length.max(HEADER))?, area, database).is_none() {
            database.skip("damaged LSAs skipped");
        }
    }
    Some(())
}

fn lsa(mut bytes: Bytes<'_>, area: Area, database: &mut Database) -> Option<()> {
    let is_purged = bytes.number(2)? & !DO_NOT_AGE >= MAX_AGE.into();
    bytes.checks_out().then_some(())?;
    let (kind, id, router) = (bytes.take(2)?.0[1], bytes.ipv4()?, bytes.ipv4()?);
    let version = Version { sequence: (bytes.number(4)? as i32).into(), is_purged };
    bytes.take(4)?;
    let mut record = Record::of(FloodingScope::of(area), Vertex::Router(router.to_string()));
    match kind {
        1 => links(bytes, &mut record, database)?,
        2 => {
            record.owner = Vertex::Lan(id.to_string(), 0);
            let member = |id: u32| Adjacency::to(Vertex::Router(Ipv4Addr::from(id).to_string()), Some(0));
            record.adjacencies = bytes.words().skip(1).map(member).collect();
        }
        10 | 11 if [1, 4, 6, 7, 8].contains(&id.octets()[0]) => bytes
            .tlvs(OSPF)?
            .into_iter()
            .try_for_each(|(kind, value)| opaque((id.octets()[0], kind), value, &mut record))?,
        _ => return Some(()),
    }
    database.put(key(area, kind, id, router), version, record);
    Some(())
}

fn links(mut bytes: Bytes<'_>, record: &mut Record, database: &mut Database) -> Option<()> {
    for _ in 0..bytes.number(4)? & 0xffff {
        let (id, data, kind, others, metric) =
            (bytes.ipv4()?, bytes.ipv4()?, bytes.u8()?, bytes.u8()?, bytes.number(2)?);
        bytes.take(4 * usize::from(others))?;
        if let Some(mut link) = neighbour(kind, id).map(|to| Adjacency::to(to, Some(metric))) {
            set_data(&mut link, data);
            record.adjacencies.push(link);
        } else if kind == 4 {
            database.skip("virtual links skipped");
        }
    }
    Some(())
}

/// `kinds` are those of the opaque LSA and of the TLV in it.
fn opaque(kinds: (u8, u32), mut value: Bytes<'_>, record: &mut Record) -> Option<()> {
    match kinds {
        (1, 1) => record.router_id = Some(value.ipv4()?.into()),
        (1 | 6, 2) => record.adjacencies.extend(te_link(value)?),
        (4, 7) => record.name = Some(value.text()),
        (4, 9) => {
            let size = value.number(4)? >> 8;
            if let Sid::Label(base) =
                value.tlvs(OSPF)?.first()?.1.0.last_chunk::<3>().and_then(|label| Bytes(label).sid())?
            {
                record.srgb = record.srgb.or(Srgb::new(base, size));
            }
        }
        (7, 1) => {
            let (flags, prefix) = (value.take(4)?.0[3], value.ipv4()?.into());
            for (_, mut sid) in value.tlvs(OSPF)?.into_iter().filter(|sub_tlv| sub_tlv.0 == 2) {
                let is_shortest = sid.take(4)?.0[2..] == [0, 0];
                record.sids.extend(is_shortest.then_some(PrefixSid {
                    prefix,
                    sid: sid.sid()?,
                    is_node: flags & 0x40 != 0,
                }));
            }
        }
        (8, 1) => {
            let (kind, id, data) = (value.take(4)?.0[0], value.ipv4()?, value.ipv4()?);
            let Some(to) = neighbour(kind, id) else { return Some(()) };
            let mut link = Adjacency { standing: AdjacencyKind::Detail, ..Adjacency::to(to, None) };
            set_data(&mut link, data);
            for (sub_kind, mut sid) in value.tlvs(OSPF)?.into_iter().filter(|sub_tlv| [2, 3].contains(&sub_tlv.0)) {
                let flags = sid.take(4)?.0[0];
                let neighbour = if sub_kind == 3 { Some(sid.ipv4()?.to_string()) } else { None };
                add_label(&mut link, neighbour, sid, flags & 0x80 != 0)?;
            }
            record.adjacencies.push(link);
        }
        _ => {}
    }
    Some(())
}

fn te_link(value: Bytes<'_>) -> Option<Option<Adjacency>> {
    let (mut link, mut kind, mut id) = (Adjacency::default(), 1, None);
    for (sub_kind, mut value) in value.tlvs(OSPF)? {
        match sub_kind {
            1 => kind = value.u8()?,
            2 | 22 => id = Some(value.ipv4()?),
            21 => link.remote_asn = Some(value.number(4)?),
            _ => Attribute::set(&ATTRIBUTES, sub_kind, value, &mut link)?,
        }
    }
    // No router LSA tells of a link to another AS.
    let standing = if link.remote_asn.is_some() { AdjacencyKind::Full } else { AdjacencyKind::Detail };
    Some(id.and_then(|id| neighbour(kind, id)).map(|to| Adjacency { to, standing, ..link }))
}
