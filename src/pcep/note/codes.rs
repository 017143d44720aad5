//! The code points inside our TLV. Other releases read them, so none may change.

pub const MAGIC: &[u8] = b"PSCP";

/// The byte after the magic word.
pub mod kind {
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

/// The first byte of a hop.
pub mod hop_kind {
    pub const UNNUMBERED: u8 = 0;
    pub const IPV4: u8 = 1;
    pub const IPV6: u8 = 2;
    pub const KEY_IPV4: u8 = 3;
    pub const KEY_IPV6: u8 = 4;
}

/// The first byte of a survey node.
pub mod node_kind {
    pub const WAYPOINT: u8 = 0;
    pub const AT: u8 = 1;
    pub const EXIT: u8 = 2;
}

/// The byte after a domain's AS number.
pub mod area_kind {
    pub const NONE: u8 = 0;
    pub const OSPF: u8 = 1;
    pub const ISIS: u8 = 2;
}

/// The flags of a topology change.
pub mod change_flag {
    pub const MAY_IMPROVE: u8 = 0x01;
    /// The change has no list of links: any link of the domain may be affected.
    pub const ANY_LINK: u8 = 0x02;
    pub const FAILURE: u8 = 0x04;
}
