//! Code points from the IANA PCEP registry, and what each means in words.

use std::fmt;

/// The registered TCP port (RFC 5440 §5).
pub const PORT: u16 = 4189;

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
        34 => "VENDOR-INFORMATION",
        35 => "BU",
        class::ASSOCIATION => "ASSOCIATION",
        _ => return None,
    })
}

/// Subobject types of the ERO, RRO, IRO, XRO and PATH-KEY objects.
///
/// The figures of RFC 5521 §2.1.1 show 3, 4 and 5 for the last three XRO types; erratum 2705 corrects them.
pub mod subobject {
    pub const IPV4: u8 = 1;
    pub const IPV6: u8 = 2;
    pub const UNNUMBERED: u8 = 4;
    pub const AS4: u8 = 5;
    pub const OSPF_AREA: u8 = 6;
    pub const ISIS_AREA: u8 = 7;
    pub const AS2: u8 = 32;
    pub const EXRS: u8 = 33;
    pub const SRLG: u8 = 34;
    pub const SR: u8 = 36;
    pub const KEY_IPV4: u8 = 64;
    pub const KEY_IPV6: u8 = 65;
}

/// TLV types.
pub mod tlv {
    pub const NO_PATH_VECTOR: u16 = 1;
    pub const OF_LIST: u16 = 4;
    pub const STATEFUL: u16 = 16;
    pub const PATH_NAME: u16 = 17;
    pub const LSP_IDS_V4: u16 = 18;
    pub const LSP_IDS_V6: u16 = 19;
    pub const SR_CAPABILITY: u16 = 26;
    pub const SETUP_TYPE: u16 = 28;
    pub const SETUP_TYPES: u16 = 34;

    /// From the experimental range; see [`Note`](crate::pcep::Note).
    pub const NOTE: u16 = 65_520;
}

pub fn tlv_name(kind: u16) -> Option<&'static str> {
    Some(match kind {
        tlv::NO_PATH_VECTOR => "NO-PATH-VECTOR",
        2 => "OVERLOADED-DURATION",
        3 => "REQ-MISSING",
        tlv::OF_LIST => "OF-List",
        7 => "VENDOR-INFORMATION",
        tlv::STATEFUL => "STATEFUL-PCE-CAPABILITY",
        tlv::PATH_NAME => "SYMBOLIC-PATH-NAME",
        tlv::LSP_IDS_V4 => "IPV4-LSP-IDENTIFIERS",
        tlv::LSP_IDS_V6 => "IPV6-LSP-IDENTIFIERS",
        20 => "LSP-ERROR-CODE",
        tlv::SR_CAPABILITY => "SR-PCE-CAPABILITY",
        tlv::SETUP_TYPE => "PATH-SETUP-TYPE",
        tlv::SETUP_TYPES => "PATH-SETUP-TYPE-CAPABILITY",
        65_504.. => "Experimental",
        _ => return None,
    })
}

/// METRIC types.
pub mod metric {
    pub const IGP: u8 = 1;
    pub const TE: u8 = 2;
    pub const HOPS: u8 = 3;
    pub const SID_DEPTH: u8 = 11;
    pub const DELAY: u8 = 12;
    /// Added to one of the above, a user-defined type for that metric on a bidirectional path's way back.
    pub const RETURN: u8 = 128;
}

pub fn metric_name(kind: u8) -> String {
    match kind {
        metric::IGP => "IGP".into(),
        metric::TE => "TE".into(),
        metric::HOPS => "hops".into(),
        6 => "cumulative IGP".into(),
        7 => "cumulative TE".into(),
        metric::SID_DEPTH => "SID depth".into(),
        metric::DELAY => "delay (µs)".into(),
        13 => "delay variation".into(),
        14 => "loss".into(),
        129..=131 | 140 => format!("return {}", metric_name(kind - metric::RETURN)),
        _ => format!("metric type {kind}"),
    }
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

pub fn objective_name(code: u16) -> String {
    let known = OBJECTIVES.iter().find(|known| known.0 == code);
    known.map_or_else(|| format!("objective function {code}"), |known| known.2.into())
}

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

pub fn notification_name(kind: u8, value: u8) -> &'static str {
    match (kind, value) {
        (1, 1) => "the PCC cancels pending requests",
        (1, 2) => "the PCE cancels pending requests",
        (2, 1) => "the PCE is overloaded",
        (2, 2) => "the PCE is no longer overloaded",
        (4, 1) => "the stateful PCE's limit is exceeded",
        _ => "unknown notification",
    }
}

/// Error-Type and Error-value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ErrorCode(pub u8, pub u8);

impl ErrorCode {
    pub const INVALID_OPEN: Self = Self(1, 1);
    pub const NO_OPEN: Self = Self(1, 2);
    pub const NEGOTIABLE: Self = Self(1, 4);
    pub const STILL_UNACCEPTABLE: Self = Self(1, 5);
    pub const BAD_PROPOSAL: Self = Self(1, 6);
    pub const NO_KEEPALIVE: Self = Self(1, 7);
    pub const BAD_VERSION: Self = Self(1, 8);
    pub const UNSUPPORTED_CAPABILITY: Self = Self(2, 0);
    pub const UNKNOWN_CLASS: Self = Self(3, 1);
    pub const UNKNOWN_TYPE: Self = Self(3, 2);
    pub const UNSUPPORTED_CLASS: Self = Self(4, 1);
    pub const UNSUPPORTED_PARAMETER: Self = Self(4, 4);
    pub const UNSUPPORTED_PERFORMANCE: Self = Self(4, 5);
    pub const NO_RP: Self = Self(6, 1);
    pub const NO_RRO: Self = Self(6, 2);
    pub const NO_END_POINTS: Self = Self(6, 3);
    pub const NO_MONITORING: Self = Self(6, 4);
    pub const SYNCHRONIZED_MISSING: Self = Self(7, 0);
    pub const UNKNOWN_REQUEST: Self = Self(8, 0);
    pub const SECOND_SESSION: Self = Self(9, 1);
    pub const P_FLAG_CLEAR: Self = Self(10, 1);
    pub const MALFORMED_OBJECT: Self = Self(10, 11);
    pub const BRPC_UNSUPPORTED: Self = Self(13, 1);
    pub const NO_LSP: Self = Self(6, 8);
    pub const NO_ERO: Self = Self(6, 9);
    pub const NO_LSP_IDS: Self = Self(6, 11);
    pub const DEPTH_ABOVE_SESSION: Self = Self(10, 9);
    pub const NO_SR_CAPABILITY: Self = Self(10, 12);
    pub const ZERO_DEPTH: Self = Self(10, 21);
    pub const NOT_STATEFUL: Self = Self(19, 5);
    pub const UNSUPPORTED_SETUP_TYPE: Self = Self(21, 1);
    pub const MISMATCHED_SETUP_TYPE: Self = Self(21, 2);
    pub const LATE_START_TLS: Self = Self(25, 1);
    pub const NOT_START_TLS: Self = Self(25, 2);
    pub const TLS_UNAVAILABLE: Self = Self(25, 4);
    pub const NO_START_TLS: Self = Self(25, 5);

    /// RFC 5521 §2.2.2: the value is the type of the subobject.
    pub fn unknown_in_exrs(kind: u8) -> Self {
        Self(11, kind)
    }

    pub fn meaning(self) -> &'static str {
        match (self.0, self.1) {
            (1, 1) => "invalid Open, or another message in its place",
            (1, 2) => "no Open before OpenWait expired",
            (1, 3) => "session characteristics unacceptable and not negotiable",
            (1, 4) => "session characteristics unacceptable but negotiable",
            (1, 5) => "second Open still unacceptable",
            (1, 6) => "proposed session characteristics unacceptable",
            (1, 7) => "no Keepalive before KeepWait expired",
            (1, 8) => "PCEP version not supported",
            (1, _) => "session establishment failed",
            (2, _) => "capability not supported",
            (3, 1) => "unrecognised object class",
            (3, 2) => "unrecognised object type",
            (3, _) => "unknown object",
            (4, 1) => "object class not supported",
            (4, 2) => "object type not supported",
            (4, 4) => "unsupported parameter",
            (4, 5) => "unsupported network performance constraint",
            (4, _) => "object not supported",
            (5, 1) => "policy forbids returning the computed metric",
            (5, 2) => "policy forbids explicit paths (O bit cleared)",
            (5, 3) => "policy forbids the objective function",
            (5, 6) => "policy forbids monitoring",
            (5, _) => "policy violation",
            (6, 1) => "RP object missing",
            (6, 2) => "RRO missing",
            (6, 3) => "END-POINTS object missing",
            (6, 4) => "MONITORING object missing",
            (6, 8) => "LSP object missing",
            (6, 9) => "ERO missing",
            (6, 11) => "LSP-IDENTIFIERS TLV missing",
            (6, _) => "mandatory object missing",
            (7, _) => "synchronised request missing",
            (8, _) => "unknown request reference",
            (9, _) => "attempt to establish a second session",
            (10, 1) => "P flag clear where it must be set",
            (10, 9) => "the SID depth is above the session's",
            (10, 12) => "SR capability sub-TLV missing",
            (10, 21) => "the maximum SID depth is zero",
            (10, 11) => "malformed object",
            (10, _) => "invalid object",
            (11, _) => "unrecognised EXRS subobject",
            (12, _) => "Diffserv-aware TE error",
            (13, 1) => "BRPC not supported by a PCE along the domain path",
            (13, _) => "BRPC procedure completion failure",
            (19, 5) => "a report without the stateful capability",
            (19, _) => "invalid operation",
            (20, _) => "LSP state synchronisation error",
            (21, 1) => "path setup type not supported",
            (21, 2) => "mismatched path setup type",
            (21, _) => "invalid path setup type",
            (25, 1) => "StartTLS after other messages",
            (25, 2) => "another message in place of StartTLS",
            (25, 3) => "TLS failed, and is required",
            (25, 4) => "one end wants TLS, and the other is not set up for it",
            (25, 5) => "no StartTLS before StartTLSWait expired",
            (25, _) => "StartTLS failure",
            _ => "an error that pcescope has no name for",
        }
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{} ({})", self.0, self.1, self.meaning())
    }
}
