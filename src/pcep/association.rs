//! Association groups (RFC 8697), and the disjoint ones among them (RFC 8800).

use std::fmt;
use std::net::IpAddr;

use super::codes::tlv;
use super::errors::ErrorCode;
use super::layouts;
use super::object::{Body, Diversity, Tlv};

/// Association types.
pub const DISJOINT: u16 = 2;
pub const SR_POLICY: u16 = 6;

const ALL_GROUPS: u16 = 0xffff;

const SHORTEST_FIRST: u32 = 8;
const STRICT: u32 = 16;

/// All that tells one disjoint group from another.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GroupId {
    pub id: u16,
    pub source: IpAddr,
    global_source: Option<u32>,
    extended_id: Option<Box<[u8]>>,
}

impl GroupId {
    /// Whether leaving this group means leaving `other`. The ID 0xffff stands for every group of its source
    /// (RFC 8697 §6.1).
    pub fn covers(&self, other: &Self) -> bool {
        self == other || (self.id == ALL_GROUPS && self.source == other.source)
    }
}

impl fmt::Display for GroupId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "group {}", self.id)
    }
}

/// What an LSP asks of its disjoint group.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Membership {
    pub group: GroupId,
    pub diversity: Diversity,
    /// T: no path is better than one that shares.
    pub is_strict: bool,
    /// P: this LSP takes its shortest path, and the other keeps off it.
    pub goes_first: bool,
}

/// What a member's path has of what the group asks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Achieved {
    pub diversity: Diversity,
    /// It is the shortest, whatever the others do.
    pub is_shortest: bool,
}

/// What an ASSOCIATION object says of a disjoint group.
pub enum Joining {
    Joins(Membership),
    Leaves(GroupId),
}

impl Joining {
    /// `None` for any other object.
    pub fn read(body: &Body) -> Option<Result<Self, ErrorCode>> {
        let Body::Association { flags, kind: DISJOINT, id, source, tlvs } = body else { return None };
        let word = |kind: u16| tlvs.iter().find_map(|own| own.word_if(kind));
        let extended_id = tlvs.iter().find_map(|own| own.bytes_if(tlv::EXTENDED_ID));
        if extended_id.is_some_and(|id| id.len() > 256) {
            return Some(Err(ErrorCode::CANNOT_JOIN));
        }
        let (global_source, extended_id) = (word(tlv::GLOBAL_SOURCE), extended_id.map(Box::from));
        let group = GroupId { id: *id, source: *source, global_source, extended_id };
        Some(match word(tlv::DISJOINTNESS) {
            _ if flags & 1 == 1 => Ok(Self::Leaves(group)),
            Some(bits) => Ok(Self::Joins(Membership {
                group,
                diversity: Diversity::from_bits_truncate(bits),
                is_strict: bits & STRICT != 0,
                goes_first: bits & SHORTEST_FIRST != 0,
            })),
            None => Err(ErrorCode::NO_DISJOINTNESS),
        })
    }
}

impl Membership {
    /// Whether two members ask for the same, as they must (RFC 8800 §5.1).
    pub fn agrees_with(&self, other: &Self) -> bool {
        (self.diversity, self.is_strict) == (other.diversity, other.is_strict)
    }

    /// The object, with what was `achieved` if it goes with a path.
    pub fn object(&self, achieved: Option<Achieved>) -> Body {
        let word = |kind: u16, value: u32| Tlv::Unknown { kind, value: value.to_be_bytes().into() };
        let first = if self.goes_first { SHORTEST_FIRST } else { 0 };
        let asked = self.diversity.bits() | first | if self.is_strict { STRICT } else { 0 };
        let status = |achieved: Achieved| {
            (achieved.diversity & self.diversity).bits() | if achieved.is_shortest { first } else { 0 }
        };
        let tlvs = [
            self.group.global_source.map(|source| word(tlv::GLOBAL_SOURCE, source)),
            self.group.extended_id.as_ref().map(|id| Tlv::Unknown { kind: tlv::EXTENDED_ID, value: id.to_vec() }),
            Some(word(tlv::DISJOINTNESS, asked)),
            achieved.map(|achieved| word(tlv::DISJOINTNESS_STATUS, status(achieved))),
        ];
        let (id, source) = (self.group.id, self.group.source);
        Body::Association { flags: 0, kind: DISJOINT, id, source, tlvs: tlvs.into_iter().flatten().collect() }
    }
}

/// The head-end and the end point of an SR Policy, if this is its association.
pub fn policy_ends(body: &Body) -> Option<(IpAddr, IpAddr)> {
    let Body::Association { kind: SR_POLICY, source, tlvs, .. } = body else { return None };
    let after_colour = tlvs.iter().find_map(|own| own.bytes_if(tlv::EXTENDED_ID))?.get(4..)?;
    Some((*source, layouts::address(after_colour)?))
}
