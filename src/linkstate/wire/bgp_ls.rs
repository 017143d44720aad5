//! The routes in a BGP-LS UPDATE (RFC 7752, 8571, 9085 and 9086).
//!
//! A route that cannot be read is taken as withdrawn, so a malformed UPDATE costs no more than its own routes.

use std::net::Ipv4Addr;

use super::bgp::LINK_STATE;
use super::bytes::{Attribute, BGP, Bytes, add_label};
use crate::linkstate::{Adjacency, Area, Database, FloodingScope, PrefixSid, Record, Sid, Version, Vertex};
use crate::ted::{Family, Srgb};

const REACH: u8 = 14;
const UNREACH: u8 = 15;
const ATTRIBUTE: u8 = 29;
const BGP_PROTOCOL: u8 = 7;

const ATTRIBUTES: [(u32, Attribute); 13] = [
    (258, Attribute::Ids),
    (259, Attribute::Address(0)),
    (260, Attribute::Address(1)),
    (261, Attribute::Address(0)),
    (262, Attribute::Address(1)),
    (1088, Attribute::Group),
    (1089, Attribute::Physical),
    (1090, Attribute::Reservable),
    (1091, Attribute::Unreserved),
    (1092, Attribute::Te),
    (1096, Attribute::Srlgs),
    (1114, Attribute::Delay),
    (1173, Attribute::ExtendedGroup),
];

type Tlvs<'a> = [(u32, Bytes<'a>)];

#[derive(Debug, Default)]
pub struct Update {
    /// Each NLRI, with its record unless it is gone.
    routes: Vec<(Vec<u8>, Option<Record>)>,
    is_malformed: bool,
    /// Whether it says that the whole table has been sent.
    pub is_end: bool,
}

impl Update {
    pub fn database() -> Database {
        let mut database = Database::new("BGP-LS");
        database.is_unordered = true;
        database
    }

    pub fn read(body: &[u8]) -> Self {
        let (mut update, mut attributes) = (Self::default(), Vec::new());
        update.is_malformed = path_attributes(Bytes(body), &mut attributes).is_none();
        let own = attributes
            .iter()
            .find(|attribute| attribute.0 == ATTRIBUTE)
            .map_or(Some(Vec::new()), |own| own.1.tlvs(BGP));
        let own = own.filter(|_| !update.is_malformed);
        // What one UPDATE both withdraws and announces stays.
        attributes.sort_by_key(|attribute| attribute.0 == REACH);
        for (kind, mut value) in attributes.into_iter().filter(|attribute| [REACH, UNREACH].contains(&attribute.0)) {
            if value.take(3).is_some_and(|family| family.0 == LINK_STATE) {
                update.is_end = kind == UNREACH && value.is_empty();
                update.is_malformed |= update.take_routes(value, kind == REACH, own.as_deref()).is_none();
            }
        }
        update
    }

    fn take_routes(&mut self, mut value: Bytes<'_>, is_reach: bool, attributes: Option<&Tlvs<'_>>) -> Option<()> {
        if is_reach {
            value.counted(1)?;
            value.u8()?;
        }
        while !value.is_empty() {
            let (kind, nlri) = (value.number(2)?, value.counted(2)?);
            let record =
                if is_reach { attributes.and_then(|attributes| record(kind, nlri, attributes)) } else { Some(None) };
            self.is_malformed |= record.is_none();
            self.routes.push(([&[kind as u8], nlri.0].concat(), record.flatten()));
        }
        Some(())
    }

    /// The key in a [`Database`] of each route that it announces or withdraws.
    pub fn keys(&self) -> impl Iterator<Item = &[u8]> {
        self.routes.iter().map(|(key, _)| &key[..])
    }

    /// Returns whether the database has changed.
    pub fn apply(self, database: &mut Database) -> bool {
        let mut is_changed = self.is_malformed;
        if self.is_malformed {
            database.skip("malformed UPDATEs, whose routes are left out");
        }

        for (key, record) in self.routes {
            is_changed |= database.remove(&key).as_deref() != record.as_ref();
            if let Some(record) = record {
                database.put(key, Version::default(), record);
            }
        }
        is_changed
    }
}

/// Adds those that can be read, even if a later one cannot.
fn path_attributes<'a>(mut body: Bytes<'a>, attributes: &mut Vec<(u8, Bytes<'a>)>) -> Option<()> {
    body.counted(2)?;
    let mut rest = body.counted(2)?;
    while !rest.is_empty() {
        let (flags, kind) = (rest.u8()?, rest.u8()?);
        attributes.push((kind, rest.counted(if flags & 0x10 == 0 { 1 } else { 2 })?));
    }
    Some(())
}

fn find<'a>(tlvs: &Tlvs<'a>, kind: u32) -> Option<Bytes<'a>> {
    tlvs.iter().find(|tlv| tlv.0 == kind).map(|tlv| tlv.1)
}

/// The node that these descriptors name, with its AS and its OSPF area.
fn node(descriptors: Bytes<'_>) -> Option<(Vertex, Option<u32>, Option<Ipv4Addr>)> {
    let tlvs = descriptors.tlvs(BGP)?;
    let mut id = find(&tlvs, 515).or(find(&tlvs, 516))?;
    let vertex = match id.0.len() {
        4 => Vertex::Router(id.ipv4()?.to_string()),
        6 | 7 => Vertex::isis(id.system_id()?, id.u8().unwrap_or(0)),
        // The designated router, and its address on the LAN or, in OSPFv3, its interface.
        8 => Vertex::Lan(format!("{} {}", id.ipv4()?, id.ipv4()?), 0),
        _ => return None,
    };
    let number = |kind: u32| find(&tlvs, kind).and_then(|mut value| value.number(4));
    Some((vertex, number(512).filter(|&asn| asn != 0), number(514).map(Ipv4Addr::from)))
}

/// `Some(None)` for a route that says nothing that is used.
fn record(kind: u32, mut nlri: Bytes<'_>, attributes: &Tlvs<'_>) -> Option<Option<Record>> {
    if !(1..=4).contains(&kind) {
        return Some(None);
    }
    let (protocol, instance) = (nlri.u8()?, u64::from_be_bytes(nlri.take(8)?.0.try_into().ok()?));
    let descriptors = nlri.tlvs(BGP)?;
    let (owner, asn, area) = node(find(&descriptors, 256)?)?;
    let area = match protocol {
        1 | 2 => Area::Level(protocol),
        3 | 6 => Area::Ospf(area.unwrap_or(Ipv4Addr::UNSPECIFIED)),
        _ => Area::Unsaid,
    };
    let instance = [(instance != 0).then(|| instance.to_string()), (protocol == 6).then(|| "v3".into())];
    let instance: String = instance.into_iter().flatten().collect();
    let mut record = Record::of(FloodingScope { asn, ..FloodingScope::named(&instance, area) }, owner);
    for id in attributes.iter().filter(|tlv| [1028, 1029].contains(&tlv.0)) {
        record.set_id(id.1.address()?);
    }
    match kind {
        1 => node_attributes(attributes, &mut record)?,
        2 => record.adjacencies.extend(link(&descriptors, attributes, protocol, asn)?),
        _ => record.sids = prefix_sids(&descriptors, attributes, protocol, kind == 4)?,
    }
    Some(Some(record).filter(|record| kind <= 2 || !record.sids.is_empty()))
}

fn node_attributes(attributes: &Tlvs<'_>, record: &mut Record) -> Option<()> {
    for &(kind, mut value) in attributes {
        match kind {
            1024 => record.overload = value.u8()? & 0x80 != 0,
            1026 => record.name = Some(value.text()),
            1027 => record.isis_area = record.isis_area.take().or(value.isis_area()),
            1034 => {
                let size = value.take(2).and(value.number(3))?;
                if let (1161, Sid::Label(base)) = (value.number(2)?, value.counted(2)?.sid()?) {
                    record.srgb = Srgb::new(base, size);
                }
            }
            _ => {}
        }
    }
    Some(())
}

/// `Some(None)` for a link in a topology other than those of unicast.
fn link(descriptors: &Tlvs<'_>, attributes: &Tlvs<'_>, protocol: u8, asn: Option<u32>) -> Option<Option<Adjacency>> {
    let (to, far_asn, _) = node(find(descriptors, 257)?)?;
    let remote_asn = far_asn.filter(|_| protocol == BGP_PROTOCOL || (asn.is_some() && far_asn != asn));
    let mut link = Adjacency { remote_asn, ..Adjacency::to(to, None) };
    match find(descriptors, 263).map_or(Some(0), |mut topology| topology.number(2))? & 0xfff {
        0 => {}
        2 => link.family = Some(Family::Ipv6),
        _ => return Some(None),
    }
    for &(kind, mut value) in descriptors.iter().chain(attributes) {
        match kind {
            1095 => link.attributes.igp = Some(value.number(value.0.len().clamp(1, 4))?),
            1099..=1102 => {
                let (flags, is_isis) = (value.take(4)?.0[0], protocol <= 2);
                let neighbour = match kind {
                    1100 if is_isis => Some(value.system_id()?),
                    1100 => Some(value.ipv4()?.to_string()),
                    _ => None,
                };
                let is_protected = kind == 1101 || (kind <= 1100 && flags & if is_isis { 0x40 } else { 0x80 } != 0);
                if !is_isis || (flags & 0x80 != 0) == link.family.is_some() {
                    add_label(&mut link, neighbour, value, is_protected)?;
                }
            }
            _ => Attribute::set(&ATTRIBUTES, kind, value, &mut link)?,
        }
    }
    Some(Some(link))
}

fn prefix_sids(descriptors: &Tlvs<'_>, attributes: &Tlvs<'_>, protocol: u8, is_ipv6: bool) -> Option<Vec<PrefixSid>> {
    let (mut reachability, mut sids) = (find(descriptors, 265)?, Vec::new());
    let bits = reachability.u8()?;
    let prefix = reachability.prefix(bits, is_ipv6)?;
    for &(_, mut value) in attributes.iter().filter(|tlv| tlv.0 == 1158) {
        let &[flags, algorithm, ..] = value.take(4)?.0 else { return None };
        // IS-IS flags a node's own prefix in its SID, and OSPF among the prefix's attributes.
        let is_node = if protocol <= 2 {
            flags & 0xc0 == 0x40
        } else {
            find(attributes, 1170).and_then(|mut own| own.u8()).is_some_and(|own| own & 0x40 != 0)
        };
        sids.extend((algorithm == 0).then_some(PrefixSid { prefix, sid: value.sid()?, is_node }));
    }
    Some(sids)
}
