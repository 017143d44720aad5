//! Registered values in words, for the inspector.

use super::codes::{OBJECTIVES, metric};

/// Returns the name of a TLV type, or `None` if the type is not known.
pub fn tlv(kind: u16) -> Option<&'static str> {
    Some(match kind {
        1 => "NO-PATH-VECTOR",
        2 => "OVERLOADED-DURATION",
        3 => "REQ-MISSING",
        4 => "OF-List",
        5 => "Order",
        6 => "P2MP capable",
        7 => "VENDOR-INFORMATION",
        8 => "Wavelength Selection",
        9 => "Wavelength Restriction",
        10 => "Wavelength Allocation",
        11 => "Optical Interface Class List",
        12 => "Client Signal Information",
        13 => "H-PCE-CAPABILITY",
        14 => "Domain-ID",
        15 => "H-PCE-FLAG",
        16 => "STATEFUL-PCE-CAPABILITY",
        17 => "SYMBOLIC-PATH-NAME",
        18 => "IPV4-LSP-IDENTIFIERS",
        19 => "IPV6-LSP-IDENTIFIERS",
        20 => "LSP-ERROR-CODE",
        21 => "RSVP-ERROR-SPEC",
        23 => "LSP-DB-VERSION",
        24 => "SPEAKER-ENTITY-ID",
        26 => "SR-PCE-CAPABILITY",
        27 => "SRv6-PCE-CAPABILITY",
        28 => "PATH-SETUP-TYPE",
        29 => "Operator-configured Association Range",
        30 => "Global Association Source",
        31 => "Extended Association ID",
        32 => "P2MP-IPV4-LSP-IDENTIFIERS",
        33 => "P2MP-IPV6-LSP-IDENTIFIERS",
        34 => "PATH-SETUP-TYPE-CAPABILITY",
        35 => "ASSOC-Type-List",
        36 => "AUTO-BANDWIDTH-CAPABILITY",
        37 => "AUTO-BANDWIDTH-ATTRIBUTES",
        38 => "Path Protection Association Group",
        39 => "IPV4-ADDRESS",
        40 => "IPV6-ADDRESS",
        41 => "UNNUMBERED-ENDPOINT",
        42 => "LABEL-REQUEST",
        43 => "LABEL-SET",
        44 => "PROTECTION-ATTRIBUTE",
        45 => "GMPLS-CAPABILITY",
        46 => "DISJOINTNESS-CONFIGURATION",
        47 => "DISJOINTNESS-STATUS",
        48 => "POLICY-PARAMETERS",
        49 => "SCHED-LSP-ATTRIBUTE",
        50 => "SCHED-PD-LSP-ATTRIBUTE",
        51 => "PCE-FLOWSPEC-CAPABILITY",
        52 => "FLOW FILTER",
        54 => "Bidirectional LSP Association Group",
        55 => "TE-PATH-BINDING",
        56 => "SRPOLICY-POL-NAME",
        57 => "SRPOLICY-CPATH-ID",
        58 => "SRPOLICY-CPATH-NAME",
        59 => "SRPOLICY-CPATH-PREFERENCE",
        60 => "MULTIPATH-CAP",
        61 => "MULTIPATH-WEIGHT",
        62 => "MULTIPATH-BACKUP",
        63 => "MULTIPATH-OPPDIR-PATH",
        64 => "LSP-EXTENDED-FLAG",
        65 => "VIRTUAL-NETWORK",
        66 => "SR-Algorithm",
        67 => "Color",
        68 => "COMPUTATION-PRIORITY",
        69 => "EXPLICIT-NULL-LABEL-POLICY",
        70 => "INVALIDATION",
        71 => "SRPOLICY-CAPABILITY",
        72 => "PATH-MODIFICATION",
        73 => "SR-P2MP-POLICY-CAPABILITY",
        74 => "IPV4-SR-P2MP-INSTANCE-ID",
        75 => "IPV6-SR-P2MP-INSTANCE-ID",
        76 => "MULTIPATH-FORWARD-CLASS",
        65_504.. => "Experimental",
        _ => return None,
    })
}

/// The name that stands at `number` in a list that starts at 1.
fn listed(names: &[&str], number: usize) -> Option<String> {
    names.get(number.checked_sub(1)?).map(|&name| name.into())
}

/// Returns the name of a METRIC type. An unknown type is shown by its number.
pub fn metric(kind: u8) -> String {
    const NAMES: [&str; 25] = [
        "IGP",
        "TE",
        "hops",
        "aggregate bandwidth, or Cisco's SID depth",
        "load of the busiest link",
        "cumulative IGP",
        "cumulative TE",
        "P2MP IGP",
        "P2MP TE",
        "P2MP hops",
        "SID depth",
        "delay (µs)",
        "delay variation",
        "loss",
        "P2MP delay",
        "P2MP delay variation",
        "P2MP loss",
        "adaptations",
        "layers",
        "domains",
        "border nodes",
        "minimum delay",
        "P2MP minimum delay",
        "path bandwidth",
        "P2MP path bandwidth",
    ];
    match kind {
        // These are pcescope's own types for the reverse direction: `RETURN` plus IGP, TE, hops or delay.
        129..=131 | 140 => format!("return {}", self::metric(kind - metric::RETURN)),
        _ => listed(&NAMES, kind.into()).unwrap_or_else(|| format!("metric type {kind}")),
    }
}

pub fn objective(code: u16) -> String {
    const LATER: [&str; 11] = [
        "shortest path tree",
        "minimum cost tree",
        "least packet loss",
        "most under-utilised path",
        "most under-reserved path",
        "fewest transit domains",
        "fewest border nodes",
        "fewest common transit domains",
        "fewest shared links",
        "fewest shared SRLGs",
        "fewest shared nodes",
    ];
    let own = OBJECTIVES.iter().find(|known| known.0 == code).map(|known| known.2.into());
    own.or_else(|| listed(&LATER, usize::from(code).saturating_sub(OBJECTIVES.len())))
        .unwrap_or_else(|| format!("objective function {code}"))
}

pub fn notification(super::codes::Notification(kind, value): super::codes::Notification) -> &'static str {
    match (kind, value) {
        (1, 1) => "the PCC cancels pending requests",
        (1, 2) => "the PCE cancels pending requests",
        (2, 1) => "the PCE is overloaded",
        (2, 2) => "the PCE is no longer overloaded",
        (4, 1) => "the stateful PCE's limit is exceeded",
        (5, 1) => "too many auto-bandwidth changes",
        (5, 2) => "auto-bandwidth changes are taken again",
        _ => "unknown notification",
    }
}

pub fn setup_type(kind: u8) -> String {
    listed(&["RSVP-TE", "segment routing", "PCECC", "SRv6", "native IP"], usize::from(kind) + 1)
        .unwrap_or_else(|| format!("type {kind}"))
}

pub fn association(kind: u16) -> String {
    const NAMES: [&str; 9] = [
        "path protection",
        "disjoint",
        "policy",
        "single-sided bidirectional",
        "double-sided bidirectional",
        "SR Policy",
        "virtual network",
        "bidirectional SR",
        "P2MP SR Policy",
    ];
    listed(&NAMES, kind.into()).unwrap_or_else(|| format!("type {kind}"))
}

/// Why an LSP is not up (RFC 8231 §7.3.3).
pub fn lsp_error(code: u32) -> String {
    const NAMES: [&str; 10] = [
        "unknown reason",
        "too many LSPs under a PCE's control",
        "too many pending updates",
        "unacceptable parameters",
        "internal error",
        "shut down by the operator",
        "preempted",
        "RSVP signalling error",
        "unsupported colour",
        "a SID failed verification",
    ];
    listed(&NAMES, code as usize).unwrap_or_else(|| format!("error {code}"))
}

/// The names of a field's flags, from its lowest bit up. An empty one is not a flag.
#[derive(Clone, Copy)]
pub struct Flags(pub &'static [&'static str]);

impl Flags {
    pub const STATEFUL: Self = Self(&[
        "updates",
        "database versions",
        "instantiation",
        "triggered resync",
        "incremental sync",
        "triggered first sync",
        "P2MP",
        "P2MP updates",
        "P2MP instantiation",
        "scheduling",
        "periodic LSPs",
        "colour",
        "path modification",
        "strict paths",
        "relaxed objects",
    ]);
    pub const LSP: Self = Self(&[
        "delegated",
        "sync",
        "removed",
        "wanted up",
        "",
        "",
        "",
        "created by a PCE",
        "P2MP",
        "fragmented",
        "compressed ERO",
        "binding by the PCE",
    ]);
    pub const SRP: Self = Self(&["remove", "asks for control"]);
    pub const LSPA: Self = Self(&["local protection desired", "protection enforced"]);
    pub const METRIC: Self = Self(&["bound", "computed"]);
    pub const SR_CAPABILITY: Self = Self(&["any depth", "resolves NAIs", "SR algorithms"]);
    pub const SR: Self = Self(&["MPLS label", "whole label entry", "no SID", "no NAI", "SR algorithm"]);
    pub const SRV6: Self = Self(&["no SID", "no NAI", "SID structure", "verify", "SR algorithm"]);
    pub const RECORDED: Self =
        Self(&["protection available", "protection in use", "bandwidth protected", "node protected", "", "node ID"]);
    pub const DISJOINTNESS: Self = Self(&["link", "node", "SRLG", "shortest first", "strict"]);

    /// Returns the names of the flags that are set in `bits`, with commas between them.
    pub fn words(self, bits: impl Into<u32>) -> String {
        let bits: u32 = bits.into();
        let mut names = Vec::new();
        for (position, &name) in self.0.iter().enumerate() {
            if bits >> position & 1 == 1 && !name.is_empty() {
                names.push(name);
            }
        }
        names.join(", ")
    }

    /// Returns `shown`, followed in brackets by the names of the flags that are set, if any are.
    pub fn after(self, shown: String, bits: impl Into<u32>) -> String {
        match self.words(bits) {
            words if words.is_empty() => shown,
            words => format!("{shown} ({words})"),
        }
    }
}
