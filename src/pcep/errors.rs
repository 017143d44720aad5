//! The errors of the IANA PCEP registry, in words.

use std::fmt;

use super::codes::class;

/// Error-Type and Error-value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    pub const UNKNOWN_PLSP_ID: Self = Self(19, 3);
    pub const NOT_STATEFUL: Self = Self(19, 5);
    pub const UNSUPPORTED_SETUP_TYPE: Self = Self(21, 1);
    pub const MISMATCHED_SETUP_TYPE: Self = Self(21, 2);
    pub const NO_DISJOINTNESS: Self = Self(6, 15);
    pub const UNSUPPORTED_ASSOCIATION: Self = Self(26, 1);
    pub const GROUP_TOO_LARGE: Self = Self(26, 2);
    pub const ASSOCIATION_MISMATCH: Self = Self(26, 6);
    pub const CANNOT_JOIN: Self = Self(26, 7);
    pub const LATE_START_TLS: Self = Self(25, 1);
    pub const NOT_START_TLS: Self = Self(25, 2);
    pub const TLS_UNAVAILABLE: Self = Self(25, 4);
    pub const NO_START_TLS: Self = Self(25, 5);

    /// RFC 5521 §2.2.2: the value is the type of the subobject.
    pub fn unknown_in_exrs(kind: u8) -> Self {
        Self(11, kind)
    }

    /// The class of the object at fault, where the code alone tells it.
    pub fn object(self) -> Option<u8> {
        Some(match (self.0, self.1) {
            (1, 1 | 3..=6 | 8) | (10, 12 | 21 | 31 | 33 | 34 | 44) | (21, 2) => class::OPEN,
            (4, 9) | (5, 2 | 4) | (6, 1) | (8, _) | (13, _) | (21, 1) => class::RP,
            (4, 7 | 8) | (6, 3) | (17, _) => class::END_POINTS,
            (4, 6) | (10, 24) => class::BANDWIDTH,
            (4, 5) | (5, 1 | 8) | (10, 9) => class::METRIC,
            (6, 9) | (10, 2..=6 | 13..=20 | 40..=43) => class::ERO,
            (6, 2) | (10, 7 | 10 | 35 | 36) => class::RRO,
            (11, _) => class::IRO,
            (7, _) => class::SVEC,
            (5, 3) => class::OF,
            (5, 6) | (6, 4) => class::MONITORING,
            (6, 8 | 11) | (10, 8) | (19, 1 | 3 | 7..=9) | (23, _) | (32, _) => class::LSP,
            (6, 10) => class::SRP,
            (6, 15 | 21 | 22) | (10, 32) | (26, _) => class::ASSOCIATION,
            _ => return None,
        })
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
            (4, 6) => "generalised bandwidth not supported",
            (4, 7) => "generalised end point of an unsupported type",
            (4, 8) => "generalised end point with an unsupported TLV",
            (4, 9) => "routing granularity not supported",
            (4, _) => "object not supported",
            (5, 1) => "policy forbids returning the computed metric",
            (5, 2) => "policy forbids explicit paths (O bit cleared)",
            (5, 3) => "policy forbids the objective function",
            (5, 4) => "policy forbids naming the objective function used",
            (5, 5) => "policy forbids global concurrent optimisation",
            (5, 6) => "policy forbids monitoring",
            (5, 7) => "policy forbids P2MP paths",
            (5, 8) => "policy forbids the network performance constraint",
            (5, _) => "policy violation",
            (6, 1) => "RP object missing",
            (6, 2) => "RRO missing",
            (6, 3) => "END-POINTS object missing",
            (6, 4) => "MONITORING object missing",
            (6, 8) => "LSP object missing",
            (6, 9) => "ERO missing",
            (6, 10) => "SRP object missing",
            (6, 11) => "LSP-IDENTIFIERS TLV missing",
            (6, 12) => "LSP-DB-VERSION TLV missing",
            (6, 13) => "S2LS object missing",
            (6, 14) => "P2MP-LSP-IDENTIFIERS TLV missing",
            (6, 15) => "DISJOINTNESS-CONFIGURATION TLV missing",
            (6, 16) => "schedule TLV missing",
            (6, 17) => "CCI object missing",
            (6, 18) => "VIRTUAL-NETWORK TLV missing",
            (6, 19) => "native IP object missing",
            (6, 20) => "LABEL-REQUEST TLV missing",
            (6, 21) => "a TLV that an SR Policy needs is missing",
            (6, 22) => "SR Policy association missing",
            (6, _) => "mandatory object missing",
            (7, _) => "synchronised request missing",
            (8, _) => "unknown request reference",
            (9, _) => "attempt to establish a second session",
            (10, 1) => "P flag clear where it must be set",
            (10, 2) => "bad label value",
            (10, 3) => "more segments than the router takes",
            (10, 4) => "bad label format",
            (10, 5) => "the ERO mixes segments with other hops",
            (10, 6) => "an SR-ERO segment has neither SID nor NAI",
            (10, 7) => "an SR-RRO segment has neither SID nor NAI",
            (10, 8) => "symbolic path name missing",
            (10, 9) => "the SID depth is above the session's",
            (10, 10) => "the RRO mixes segments with other hops",
            (10, 11) => "malformed object",
            (10, 12) => "SR capability sub-TLV missing",
            (10, 13) => "NAI type not supported",
            (10, 14) => "unknown SID",
            (10, 15) => "no SID is known for the NAI",
            (10, 16) => "no SRGB found",
            (10, 17) => "the SID index is beyond the SRGB",
            (10, 18) => "no SRLB found",
            (10, 19) => "the SID index is beyond the SRLB",
            (10, 20) => "the segments' SIDs are of different kinds",
            (10, 21) => "the maximum SID depth is zero",
            (10, 22) => "the S2LS and LSP objects disagree on the state",
            (10, 23) => "objective functions that do not go together in H-PCE",
            (10, 24) => "bad generalised bandwidth",
            (10, 25) => "LSP protection flags not supported",
            (10, 26) => "secondary LSP flags not supported",
            (10, 27) => "link protection type not supported",
            (10, 28) => "a label set of old labels, outside a reoptimisation",
            (10, 29) => "a label set that is both old and loose",
            (10, 30) => "a label set of old labels in the wrong format",
            (10, 31) => "GMPLS capability missing",
            (10, 32) => "the objective function does not suit a disjoint group",
            (10, 33) => "PCECC capability missing",
            (10, 34) => "SRv6 capability missing",
            (10, 35) => "an SRv6-RRO segment has neither SID nor NAI",
            (10, 36) => "the RRO mixes SRv6 segments with other hops",
            (10, 37) => "invalid SRv6 SID structure",
            (10, 38) => "two paths have one path ID",
            (10, 39) => "the PCECC capability lacks native IP",
            (10, 40) => "more SRv6 segments than the router takes",
            (10, 41) => "SRv6 NAI type not supported",
            (10, 42) => "an SRv6-ERO segment has neither SID nor NAI",
            (10, 43) => "the ERO mixes SRv6 segments with other hops",
            (10, 44) => "SR Policy capability missing",
            (10, 45) => "PATH-ATTRIB object out of place",
            (10, _) => "invalid object",
            (11, _) => "unrecognised EXRS subobject",
            (12, 1) => "class type not supported",
            (12, 2) => "invalid class type",
            (12, 3) => "no TE class has this class type and setup priority",
            (12, _) => "Diffserv-aware TE error",
            (13, 1) => "BRPC not supported by a PCE along the domain path",
            (13, _) => "BRPC procedure completion failure",
            (15, 1) => "too little memory for global concurrent optimisation",
            (15, 2) => "global concurrent optimisation not supported",
            (15, _) => "global concurrent optimisation failed",
            (16, 1) => "too little memory for the P2MP request",
            (16, 2) => "P2MP computation not supported",
            (16, _) => "P2MP capability error",
            (17, 1) => "no END-POINTS with leaf type 2",
            (17, 2) => "no END-POINTS with leaf type 3",
            (17, 3) => "no END-POINTS with leaf type 4",
            (17, 4) => "the P2MP END-POINTS contradict each other",
            (17, _) => "P2MP END-POINTS error",
            (18, 1) => "a fragmented request is incomplete",
            (18, 2) => "a fragmented report is incomplete",
            (18, 3) => "a fragmented update is incomplete",
            (18, 4) => "a fragmented instantiation is incomplete",
            (18, _) => "P2MP fragmentation error",
            (19, 1) => "the LSP is not delegated to this PCE",
            (19, 2) => "an update without the stateful capability",
            (19, 3) => "an update for an unknown PLSP-ID",
            (19, 5) => "a report without the stateful capability",
            (19, 6) => "the router takes no more initiated LSPs",
            (19, 7) => "an initiated LSP's delegation cannot be revoked",
            (19, 8) => "a new LSP must have PLSP-ID 0",
            (19, 9) => "the LSP was not initiated by a PCE",
            (19, 10) => "LSPs are initiated too often",
            (19, 11) => "a P2MP report without that capability",
            (19, 12) => "a P2MP update without that capability",
            (19, 13) => "a P2MP instantiation without that capability",
            (19, 14) => "auto-bandwidth without that capability",
            (19, 15) => "scheduling without that capability",
            (19, 16) => "PCECC without that capability",
            (19, 17) => "the stateful capability was not offered",
            (19, 18) => "unknown label",
            (19, 19) => "SRv6 without that capability",
            (19, 20) => "backup paths not supported",
            (19, 21) => "the path is not empty",
            (19, 22) => "more than one BPI, EPR or PPA object",
            (19, 23) => "the state of the LSP to reoptimise is not known",
            (19, 24) => "the state of the LSP to exclude is not known",
            (19, 25) => "a GMPLS update without that capability",
            (19, 26) => "a GMPLS report without that capability",
            (19, 27) => "a GMPLS instantiation without that capability",
            (19, 28) => "a generalised end point outside GMPLS",
            (19, 29) => "native IP without that capability",
            (19, 30) => "unknown native IP information",
            (19, 31) => "invalid colour",
            (19, 32) => "inconsistent colour",
            (19, 33) => "an SR algorithm without that capability",
            (19, 34) => "these constraints are not supported together",
            (19, 35) => "a constraint forbids changing the path",
            (19, 36) => "multipath capability not supported",
            (19, 37) => "invalid mapping to the opposite path",
            (19, 38) => "LOAD-BALANCING together with MULTIPATH-CAP",
            (19, _) => "invalid operation",
            (20, 1) => "the PCE cannot process the report",
            (20, 2) => "the LSP database versions differ",
            (20, 3) => "synchronisation before the PCE's trigger",
            (20, 4) => "a triggered synchronisation without that capability",
            (20, 5) => "the router cannot complete the synchronisation",
            (20, 6) => "invalid LSP database version",
            (20, 7) => "invalid speaker entity ID",
            (20, _) => "LSP state synchronisation error",
            (21, 1) => "path setup type not supported",
            (21, 2) => "mismatched path setup type",
            (21, _) => "invalid path setup type",
            (23, 1) => "the symbolic path name is in use",
            (23, 2) => "a speaker identity on an LSP that no PCE initiated",
            (23, _) => "bad parameter value",
            (24, 1) => "the router does not accept the new LSP's parameters",
            (24, 2) => "internal error in setting up the LSP",
            (24, 3) => "signalling error in setting up the LSP",
            (24, _) => "LSP instantiation error",
            (25, 1) => "StartTLS after other messages",
            (25, 2) => "another message in place of StartTLS",
            (25, 3) => "TLS failed, and is required",
            (25, 4) => "one end wants TLS, and the other is not set up for it",
            (25, 5) => "no StartTLS before StartTLSWait expired",
            (25, _) => "StartTLS failure",
            (26, 1) => "association type not supported",
            (26, 2) => "too many LSPs in the group",
            (26, 3) => "too many groups",
            (26, 4) => "unknown association",
            (26, 5) => "the association differs from the configured one",
            (26, 6) => "the association differs from the group's",
            (26, 7) => "the LSP cannot join the group",
            (26, 8) => "the association ID is out of range",
            (26, 9) => "the protection group's tunnels or ends differ",
            (26, 10) => "the protection group already has such an LSP",
            (26, 11) => "protection type not supported",
            (26, 12) => "policy parameters were not expected",
            (26, 13) => "policy parameters not acceptable",
            (26, 14) => "the association groups differ",
            (26, 15) => "the group's tunnels differ",
            (26, 16) => "the group does not take this path setup type",
            (26, 17) => "the bidirectional LSPs' directions do not match",
            (26, 18) => "the bidirectional LSPs disagree on co-routing",
            (26, 19) => "the group's ends differ",
            (26, 20) => "the SR Policy identifiers differ",
            (26, 21) => "the candidate path identifiers differ",
            (26, _) => "association error",
            (27, 1) => "too little memory for wavelength assignment",
            (27, 2) => "wavelength assignment not supported",
            (27, 3) => "badly encoded wavelength assignment",
            (27, _) => "wavelength assignment error",
            (28, 1) => "the H-PCE capability was not offered",
            (28, 2) => "the PCE will not be a parent",
            (28, _) => "H-PCE error",
            (29, 1) => "the request is not acceptable",
            (29, 2) => "generalised bandwidth value not supported",
            (29, 3) => "the label set cannot be met",
            (29, 4) => "the label constraint cannot be met",
            (29, 5) => "the constraints cannot be met in some intervals",
            (29, _) => "path computation failure",
            (30, 1) => "FlowSpec not supported",
            (30, 2) => "malformed FlowSpec",
            (30, 3) => "FlowSpecs in conflict",
            (30, 4) => "unknown FlowSpec",
            (30, 5) => "longest-prefix route not supported",
            (30, _) => "FlowSpec error",
            (31, 1) => "label out of range",
            (31, 2) => "the instruction failed",
            (31, 3) => "invalid CCI",
            (31, 4) => "the CCI cannot be allocated",
            (31, 5) => "invalid next hop",
            (31, _) => "PCECC failure",
            (32, 1) => "invalid binding SID",
            (32, 2) => "that binding value cannot be allocated",
            (32, 3) => "no new binding SID can be allocated",
            (32, 4) => "the binding value cannot be removed",
            (32, 5) => "the binding types do not agree",
            (32, _) => "binding SID failure",
            (33, 1) => "the local address is in use",
            (33, 2) => "the remote address is in use",
            (33, 3) => "explicit peer route error",
            (33, 4) => "the EPR and BPI objects name different peers",
            (33, 5) => "the BPI and PPA objects differ in address family",
            (33, 6) => "the PPA and BPI objects name different peers",
            (33, _) => "native IP TE failure",
            (252.., _) => "an experimental error",
            _ => "an error that pcescope has no name for",
        }
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{} ({})", self.0, self.1, self.meaning())
    }
}
