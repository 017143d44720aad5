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

/// The R flag of an ASSOCIATION object: the LSP leaves the group.
pub(super) const REMOVAL: u16 = 1;

const ALL_GROUPS: u16 = 0xffff;
/// The longest extended ID that is accepted, in bytes.
const MAX_EXTENDED_ID: usize = 256;

/// The P and T flags of the disjointness TLVs. The three bits below them are those of [`Diversity`].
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
    /// T: the LSP gets no path if there is no disjoint one.
    pub is_strict: bool,
    /// P: this LSP takes its shortest path, and the other avoids it.
    pub goes_first: bool,
}

/// Which of the group's requirements a member's path meets.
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
    /// Reads the ASSOCIATION object of a disjoint group. Returns `None` for any other object, and the error to send if
    /// the object is not acceptable.
    pub fn read(body: &Body) -> Option<Result<Self, ErrorCode>> {
        let Body::Association { flags, kind: DISJOINT, id, source, tlvs } = body else { return None };
        let extended_id = find_bytes(tlvs, tlv::EXTENDED_ID);
        if extended_id.is_some_and(|id| id.len() > MAX_EXTENDED_ID) {
            return Some(Err(ErrorCode::CANNOT_JOIN));
        }

        let group = GroupId {
            id: *id,
            source: *source,
            global_source: find_word(tlvs, tlv::GLOBAL_SOURCE),
            extended_id: extended_id.map(Box::from),
        };
        if flags & REMOVAL != 0 {
            return Some(Ok(Self::Leaves(group)));
        }

        let Some(bits) = find_word(tlvs, tlv::DISJOINTNESS) else { return Some(Err(ErrorCode::NO_DISJOINTNESS)) };
        let membership = Membership {
            group,
            diversity: Diversity::from_bits_truncate(bits),
            is_strict: bits & STRICT != 0,
            goes_first: bits & SHORTEST_FIRST != 0,
        };
        Some(Ok(Self::Joins(membership)))
    }
}

impl Membership {
    /// Whether two members ask for the same, as they must (RFC 8800 §5.1).
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.diversity == other.diversity && self.is_strict == other.is_strict
    }

    /// Returns the ASSOCIATION object. If it is sent with a path, it also reports what that path has `achieved`.
    pub fn object(&self, achieved: Option<Achieved>) -> Body {
        let mut tlvs = Vec::new();
        if let Some(source) = self.group.global_source {
            tlvs.push(word_tlv(tlv::GLOBAL_SOURCE, source));
        }
        if let Some(id) = &self.group.extended_id {
            tlvs.push(Tlv::Unknown { kind: tlv::EXTENDED_ID, value: id.to_vec() });
        }
        tlvs.push(word_tlv(tlv::DISJOINTNESS, self.requested_flags()));
        if let Some(achieved) = achieved {
            tlvs.push(word_tlv(tlv::DISJOINTNESS_STATUS, self.status_flags(achieved)));
        }

        Body::Association { flags: 0, kind: DISJOINT, id: self.group.id, source: self.group.source, tlvs }
    }

    fn requested_flags(&self) -> u32 {
        let mut flags = self.diversity.bits();
        if self.goes_first {
            flags |= SHORTEST_FIRST;
        }
        if self.is_strict {
            flags |= STRICT;
        }
        flags
    }

    /// Returns the flags for what was both requested and achieved.
    fn status_flags(&self, achieved: Achieved) -> u32 {
        let mut flags = (achieved.diversity & self.diversity).bits();
        if self.goes_first && achieved.is_shortest {
            flags |= SHORTEST_FIRST;
        }
        flags
    }
}

/// The head-end and the end point of an SR Policy, if this is its association.
pub fn policy_ends(body: &Body) -> Option<(IpAddr, IpAddr)> {
    let Body::Association { kind: SR_POLICY, source, tlvs, .. } = body else { return None };
    // The extended ID is a colour of four bytes, and then the end point.
    let after_colour = find_bytes(tlvs, tlv::EXTENDED_ID)?.get(4..)?;
    Some((*source, layouts::address(after_colour)?))
}

fn find_bytes(tlvs: &[Tlv], kind: u16) -> Option<&[u8]> {
    tlvs.iter().find_map(|tlv| tlv.bytes_if(kind))
}

fn find_word(tlvs: &[Tlv], kind: u16) -> Option<u32> {
    tlvs.iter().find_map(|tlv| tlv.word_if(kind))
}

fn word_tlv(kind: u16, value: u32) -> Tlv {
    Tlv::Unknown { kind, value: value.to_be_bytes().into() }
}
