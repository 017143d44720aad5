//! Code points from the IANA PCEP registry, and what each means in words.

use std::fmt;

/// The registered TCP port (RFC 5440 §5).
pub const PORT: u16 = 4189;

/// The only version of PCEP.
pub const VERSION: u8 = 1;

/// The bytes in the header of a message, of an object and of a TLV.
pub const HEADER_LENGTH: usize = 4;

/// The Message-Type of the common header. Unassigned values are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MessageKind(pub u8);

impl MessageKind {
    pub const OPEN: Self = Self(1);
    pub const KEEPALIVE: Self = Self(2);
    pub const REQUEST: Self = Self(3);
    pub const REPLY: Self = Self(4);
    pub const NOTIFICATION: Self = Self(5);
    pub const ERROR: Self = Self(6);
    pub const CLOSE: Self = Self(7);
    pub const MONITOR_REQUEST: Self = Self(8);
    pub const MONITOR_REPLY: Self = Self(9);
    pub const REPORT: Self = Self(10);
    pub const UPDATE: Self = Self(11);
    pub const INITIATE: Self = Self(12);
    pub const START_TLS: Self = Self(13);

    /// What the header of these bytes says, however malformed the rest.
    pub fn of(bytes: &[u8]) -> Self {
        Self(bytes.get(1).copied().unwrap_or(0))
    }
}

impl fmt::Display for MessageKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NAMES: [&str; 13] = [
            "Open",
            "Keepalive",
            "PCReq",
            "PCRep",
            "PCNtf",
            "PCErr",
            "Close",
            "PCMonReq",
            "PCMonRep",
            "PCRpt",
            "PCUpd",
            "PCInitiate",
            "StartTLS",
        ];
        match NAMES.get(usize::from(self.0).wrapping_sub(1)) {
            Some(name) => f.write_str(name),
            None => write!(f, "Message {}", self.0),
        }
    }
}

/// Object-Class values.
pub mod class {
    pub const OPEN: u8 = 1;
    pub const RP: u8 = 2;
    pub const NO_PATH: u8 = 3;
    pub const END_POINTS: u8 = 4;
    pub const BANDWIDTH: u8 = 5;
    pub const METRIC: u8 = 6;
    pub const ERO: u8 = 7;
    pub const RRO: u8 = 8;
    pub const LSPA: u8 = 9;
    pub const IRO: u8 = 10;
    pub const SVEC: u8 = 11;
    pub const NOTIFICATION: u8 = 12;
    pub const ERROR: u8 = 13;
    pub const LOAD_BALANCING: u8 = 14;
    pub const CLOSE: u8 = 15;
    pub const PATH_KEY: u8 = 16;
    pub const XRO: u8 = 17;
    pub const MONITORING: u8 = 19;
    pub const PCC_ID: u8 = 20;
    pub const OF: u8 = 21;
    pub const PCE_ID: u8 = 25;
    pub const PROC_TIME: u8 = 26;
    pub const OVERLOAD: u8 = 27;
    pub const LSP: u8 = 32;
    pub const SRP: u8 = 33;
    pub const VENDOR: u8 = 34;
    pub const ASSOCIATION: u8 = 40;
}

pub fn class_name(class: u8) -> Option<&'static str> {
    Some(match class {
        class::OPEN => "OPEN",
        class::RP => "RP",
        class::NO_PATH => "NO-PATH",
        class::END_POINTS => "END-POINTS",
        class::BANDWIDTH => "BANDWIDTH",
        class::METRIC => "METRIC",
        class::ERO => "ERO",
        class::RRO => "RRO",
        class::LSPA => "LSPA",
        class::IRO => "IRO",
        class::SVEC => "SVEC",
        class::NOTIFICATION => "NOTIFICATION",
        class::ERROR => "PCEP-ERROR",
        class::LOAD_BALANCING => "LOAD-BALANCING",
        class::CLOSE => "CLOSE",
        class::PATH_KEY => "PATH-KEY",
        class::XRO => "XRO",
        class::MONITORING => "MONITORING",
        class::PCC_ID => "PCC-ID-REQ",
        class::OF => "OF",
        22 => "CLASSTYPE",
        24 => "GLOBAL-CONSTRAINTS",
        class::PCE_ID => "PCE-ID",
        class::PROC_TIME => "PROC-TIME",
        class::OVERLOAD => "OVERLOAD",
        28 => "UNREACH-DESTINATION",
        29 => "SERO",
        30 => "SRRO",
        31 => "BNC",
        class::LSP => "LSP",
        class::SRP => "SRP",
        class::VENDOR => "VENDOR-INFORMATION",
        35 => "BU",
        36 => "INTER-LAYER",
        37 => "SWITCH-LAYER",
        38 => "REQ-ADAP-CAP",
        39 => "SERVER-INDICATION",
        class::ASSOCIATION => "ASSOCIATION",
        41 => "S2LS",
        42 => "WA",
        43 => "FLOWSPEC",
        44 => "CCI",
        45 => "PATH-ATTRIB",
        46 => "BPI",
        47 => "EPR",
        48 => "PPA",
        _ => return None,
    })
}

/// An object's name, or else its number.
pub fn object_name(class: u8) -> String {
    class_name(class).map_or_else(|| format!("Object {class}"), String::from)
}

/// Subobject types of the ERO, RRO, IRO, XRO and PATH-KEY objects.
///
/// The figures of RFC 5521 §2.1.1 show 3, 4 and 5 for the last three XRO types; erratum 2705 corrects them.
pub mod subobject {
    pub const IPV4: u8 = 1;
    pub const IPV6: u8 = 2;
    pub const LABEL: u8 = 3;
    pub const UNNUMBERED: u8 = 4;
    pub const AS4: u8 = 5;
    pub const OSPF_AREA: u8 = 6;
    pub const ISIS_AREA: u8 = 7;
    pub const AS2: u8 = 32;
    pub const EXRS: u8 = 33;
    pub const SRLG: u8 = 34;
    pub const SR: u8 = 36;
    /// What drafts of RFC 8664 had for it, in an ERO and in an RRO.
    pub const EARLY_SR: u8 = 5;
    pub const EARLY_SR_RECORDED: u8 = 6;
    pub const SRV6: u8 = 40;
    pub const KEY_IPV4: u8 = 64;
    pub const KEY_IPV6: u8 = 65;
}

/// TLV types.
pub mod tlv {
    pub const NO_PATH_VECTOR: u16 = 1;
    pub const OVERLOADED_DURATION: u16 = 2;
    pub const REQ_MISSING: u16 = 3;
    pub const OF_LIST: u16 = 4;
    pub const STATEFUL: u16 = 16;
    pub const PATH_NAME: u16 = 17;
    pub const LSP_IDS_V4: u16 = 18;
    pub const LSP_IDS_V6: u16 = 19;
    pub const LSP_ERROR: u16 = 20;
    pub const SR_CAPABILITY: u16 = 26;
    pub const SETUP_TYPE: u16 = 28;
    pub const GLOBAL_SOURCE: u16 = 30;
    pub const EXTENDED_ID: u16 = 31;
    pub const SETUP_TYPES: u16 = 34;
    pub const ASSOCIATION_TYPES: u16 = 35;
    pub const DISJOINTNESS: u16 = 46;
    pub const DISJOINTNESS_STATUS: u16 = 47;

    /// From the experimental range; see [`Note`](crate::pcep::Note).
    pub const NOTE: u16 = 65_520;
}

/// The type and value of a NOTIFICATION.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Notification(pub u8, pub u8);

impl Notification {
    pub const PCC_CANCELS: Self = Self(1, 1);
    pub const PCE_CANCELS: Self = Self(1, 2);
    pub const OVERLOADED: Self = Self(2, 1);
    pub const NO_LONGER_OVERLOADED: Self = Self(2, 2);
    pub const LIMIT_EXCEEDED: Self = Self(4, 1);
}

/// METRIC types.
pub mod metric {
    pub const IGP: u8 = 1;
    pub const TE: u8 = 2;
    pub const HOPS: u8 = 3;
    /// Registered for another metric, but some Cisco routers bound their SID depth with it.
    pub const CISCO_SID_DEPTH: u8 = 4;
    pub const SID_DEPTH: u8 = 11;
    pub const DELAY: u8 = 12;
    /// Added to one of the above, a user-defined type for that metric on a bidirectional path's reverse direction.
    pub const RETURN: u8 = 128;
}

/// Objective function codes (RFC 5541 §4), with their registered abbreviations.
pub const OBJECTIVES: [(u16, &str, &str); 6] = [
    (MINIMUM_COST, "mcp", "minimum cost path"),
    (2, "mlp", "minimum load path"),
    (3, "mbp", "maximum residual bandwidth path"),
    (4, "mbc", "minimum aggregate bandwidth consumption"),
    (5, "mll", "minimum load of the most loaded link"),
    (MINIMUM_CUMULATIVE_COST, "mcc", "minimum cumulative cost"),
];
pub const MINIMUM_COST: u16 = 1;
pub const MINIMUM_CUMULATIVE_COST: u16 = 6;

/// Reasons of the CLOSE object (RFC 5440 §7.17).
pub mod close {
    pub const UNEXPLAINED: u8 = 1;
    pub const DEAD_TIMER: u8 = 2;
    pub const MALFORMED: u8 = 3;
    pub const UNKNOWN_REQUESTS: u8 = 4;
    pub const UNKNOWN_MESSAGES: u8 = 5;
}

pub fn close_reason(reason: u8) -> &'static str {
    match reason {
        close::UNEXPLAINED => "no explanation",
        close::DEAD_TIMER => "DeadTimer expired",
        close::MALFORMED => "malformed message",
        close::UNKNOWN_REQUESTS => "too many unknown requests or replies",
        close::UNKNOWN_MESSAGES => "too many unrecognised messages",
        _ => "unassigned reason",
    }
}
