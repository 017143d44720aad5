//! Messages and objects as values. Whatever is not understood is kept as bytes.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use bitflags::bitflags;

use super::codes::{MessageKind, Notification, class, metric, tlv};
use super::errors::ErrorCode;
use super::lsp::{LspFlags, LspIds};
use super::note::Note;
use super::path_setup::PathSetup;
use super::subobject::Subobject;

#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    pub kind: MessageKind,
    pub objects: Vec<Object>,
}

impl Message {
    /// A message whose objects all have the P flag clear.
    pub fn of(kind: MessageKind, bodies: impl IntoIterator<Item = Body>) -> Self {
        Self { kind, objects: bodies.into_iter().map(Object::optional).collect() }
    }

    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        self.objects.iter().map(|object| &object.body)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Object {
    /// P: the PCE must take the object into account.
    pub process: bool,
    /// I: the PCE ignored this optional object.
    pub ignored: bool,
    pub body: Body,
}

impl Object {
    pub fn mandatory(body: Body) -> Self {
        Self { process: true, ignored: false, body }
    }

    pub fn optional(body: Body) -> Self {
        Self { process: false, ignored: false, body }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Open(OpenObject),
    Rp(Rp),
    NoPath(NoPathObject),
    EndPoints4(Ipv4Addr, Ipv4Addr),
    EndPoints6(Ipv6Addr, Ipv6Addr),
    /// Bytes per second, requested.
    Bandwidth(f32),
    /// Bytes per second, reserved by the LSP that is being reoptimised.
    ExistingBandwidth(f32),
    Metric(MetricObject),
    Ero(Vec<Subobject>),
    Rro(Vec<Subobject>),
    Lspa(Lspa),
    Iro(Vec<Subobject>),
    Svec {
        diversity: Diversity,
        requests: Vec<u32>,
    },
    Notification {
        code: Notification,
        tlvs: Vec<Tlv>,
    },
    Error {
        code: ErrorCode,
        tlvs: Vec<Tlv>,
    },
    LoadBalancing {
        max_paths: u8,
        min_bandwidth: f32,
    },
    Close {
        reason: u8,
        tlvs: Vec<Tlv>,
    },
    PathKey(Vec<Subobject>),
    Xro {
        failed: bool,
        entries: Vec<Subobject>,
    },
    Objective {
        code: u16,
        tlvs: Vec<Tlv>,
    },
    Monitoring {
        flags: Monitoring,
        id: u32,
        tlvs: Vec<Tlv>,
    },
    PccId(IpAddr),
    PceId(IpAddr),
    ProcTime(ProcTime),
    /// For how many more seconds.
    Overload(u16),
    Lsp {
        id: u32,
        flags: LspFlags,
        tlvs: Vec<Tlv>,
    },
    Srp {
        flags: u32,
        id: u32,
        tlvs: Vec<Tlv>,
    },
    Association {
        flags: u16,
        kind: u16,
        id: u16,
        source: IpAddr,
        tlvs: Vec<Tlv>,
    },
    Unknown {
        class: u8,
        kind: u8,
        bytes: Vec<u8>,
    },
}

impl Body {
    /// END-POINTS has one address family; in a mixed pair the IPv4 end travels IPv4-mapped.
    pub fn end_points(source: IpAddr, destination: IpAddr) -> Self {
        match (source, destination) {
            (IpAddr::V4(source), IpAddr::V4(destination)) => Self::EndPoints4(source, destination),
            _ => Self::EndPoints6(to_ipv6(source), to_ipv6(destination)),
        }
    }

    /// Returns the object's TLVs: none for an object that cannot have any.
    pub fn tlvs(&self) -> &[Tlv] {
        match self {
            Self::Open(OpenObject { tlvs, .. })
            | Self::Rp(Rp { tlvs, .. })
            | Self::NoPath(NoPathObject { tlvs, .. })
            | Self::Lspa(Lspa { tlvs, .. })
            | Self::Notification { tlvs, .. }
            | Self::Error { tlvs, .. }
            | Self::Close { tlvs, .. }
            | Self::Objective { tlvs, .. }
            | Self::Monitoring { tlvs, .. }
            | Self::Lsp { tlvs, .. }
            | Self::Srp { tlvs, .. }
            | Self::Association { tlvs, .. } => tlvs,
            _ => &[],
        }
    }

    pub fn tlvs_mut(&mut self) -> Option<&mut Vec<Tlv>> {
        match self {
            Self::Open(OpenObject { tlvs, .. })
            | Self::Rp(Rp { tlvs, .. })
            | Self::NoPath(NoPathObject { tlvs, .. })
            | Self::Lspa(Lspa { tlvs, .. })
            | Self::Notification { tlvs, .. }
            | Self::Error { tlvs, .. }
            | Self::Close { tlvs, .. }
            | Self::Objective { tlvs, .. }
            | Self::Monitoring { tlvs, .. }
            | Self::Lsp { tlvs, .. }
            | Self::Srp { tlvs, .. }
            | Self::Association { tlvs, .. } => Some(tlvs),
            _ => None,
        }
    }

    pub fn as_end_points(&self) -> Option<(IpAddr, IpAddr)> {
        match *self {
            Self::EndPoints4(source, destination) => Some((source.into(), destination.into())),
            Self::EndPoints6(source, destination) => Some((source.to_canonical(), destination.to_canonical())),
            _ => None,
        }
    }

    pub fn as_ero(&self) -> Option<&[Subobject]> {
        if let Self::Ero(hops) = self { Some(hops) } else { None }
    }

    pub fn as_open(&self) -> Option<&OpenObject> {
        if let Self::Open(open) = self { Some(open) } else { None }
    }

    pub fn as_rp(&self) -> Option<&Rp> {
        if let Self::Rp(rp) = self { Some(rp) } else { None }
    }

    /// Object-Class and Object-Type.
    pub fn code(&self) -> (u8, u8) {
        match self {
            Self::Open(_) => (class::OPEN, 1),
            Self::Rp(_) => (class::RP, 1),
            Self::NoPath(_) => (class::NO_PATH, 1),
            Self::EndPoints4(..) => (class::END_POINTS, 1),
            Self::EndPoints6(..) => (class::END_POINTS, 2),
            Self::Bandwidth(_) => (class::BANDWIDTH, 1),
            Self::ExistingBandwidth(_) => (class::BANDWIDTH, 2),
            Self::Metric(_) => (class::METRIC, 1),
            Self::Ero(_) => (class::ERO, 1),
            Self::Rro(_) => (class::RRO, 1),
            Self::Lspa(_) => (class::LSPA, 1),
            Self::Iro(_) => (class::IRO, 1),
            Self::Svec { .. } => (class::SVEC, 1),
            Self::Notification { .. } => (class::NOTIFICATION, 1),
            Self::Error { .. } => (class::ERROR, 1),
            Self::LoadBalancing { .. } => (class::LOAD_BALANCING, 1),
            Self::Close { .. } => (class::CLOSE, 1),
            Self::PathKey(_) => (class::PATH_KEY, 1),
            Self::Xro { .. } => (class::XRO, 1),
            Self::Objective { .. } => (class::OF, 1),
            Self::Monitoring { .. } => (class::MONITORING, 1),
            Self::Lsp { .. } => (class::LSP, 1),
            Self::Srp { .. } => (class::SRP, 1),
            Self::Association { source, .. } => (class::ASSOCIATION, object_type_for(*source)),
            Self::PccId(address) => (class::PCC_ID, object_type_for(*address)),
            Self::PceId(address) => (class::PCE_ID, object_type_for(*address)),
            Self::ProcTime(_) => (class::PROC_TIME, 1),
            Self::Overload(_) => (class::OVERLOAD, 1),
            Self::Unknown { class, kind, .. } => (*class, *kind),
        }
    }
}

fn to_ipv6(address: IpAddr) -> Ipv6Addr {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped(),
        IpAddr::V6(address) => address,
    }
}

/// Returns the Object-Type of an object that has `address`.
fn object_type_for(address: IpAddr) -> u8 {
    if address.is_ipv4() { 1 } else { 2 }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OpenObject {
    pub version: u8,
    /// Seconds; zero means that the sender sends none.
    pub keepalive: u8,
    pub dead_timer: u8,
    pub session_id: u8,
    pub tlvs: Vec<Tlv>,
}

impl OpenObject {
    /// Returns the port in our TLV, which is there only if the sender is pcescope.
    pub fn pcescope_port(&self) -> Option<u16> {
        notes(&self.tlvs).find_map(|note| if let Note::Speaker { port } = note { Some(*port) } else { None })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rp {
    pub flags: RpFlags,
    pub id: u32,
    pub tlvs: Vec<Tlv>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NoPathObject {
    /// Nature of Issue: 0 no path satisfies the constraints, 1 the PCE chain is broken.
    pub nature: u8,
    /// C: the objects that follow are the unsatisfied constraints.
    pub constraints: bool,
    pub tlvs: Vec<Tlv>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MetricObject {
    pub kind: u8,
    /// B: the value is an inclusive bound.
    pub bound: bool,
    /// C: the reply must carry the computed value.
    pub computed: bool,
    pub value: f32,
}

impl MetricObject {
    /// Whether it limits the labels.
    pub fn is_depth(&self, setup: PathSetup) -> bool {
        let is_cisco_depth = setup.uses_segments() && self.kind == metric::CISCO_SID_DEPTH;
        self.bound && (self.kind == metric::SID_DEPTH || is_cisco_depth)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lspa {
    pub exclude_any: u32,
    pub include_any: u32,
    pub include_all: u32,
    pub setup: u8,
    pub holding: u8,
    pub flags: u8,
    pub tlvs: Vec<Tlv>,
}

/// Milliseconds (RFC 5886 §4.4). A specific request fills only the first, and a general one only the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct ProcTime {
    pub estimated: bool,
    pub current: u32,
    pub min: u32,
    pub max: u32,
    pub average: u32,
    pub variance: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tlv {
    NoPathVector(Vector),
    Objectives(Vec<u16>),
    Note(Note),
    Stateful(u32),
    PathName(Vec<u8>),
    LspIds(Box<LspIds>),
    SrCapability { flags: u8, depth: u8 },
    SetupType(u8),
    SetupTypes { types: Vec<u8>, tlvs: Vec<Tlv> },
    Unknown { kind: u16, value: Vec<u8> },
}

impl Tlv {
    /// Returns the TLV's value, if it is of this `kind` and is kept as bytes.
    pub fn bytes_if(&self, kind: u16) -> Option<&[u8]> {
        match self {
            Self::Unknown { value, .. } if self.kind() == kind => Some(value),
            _ => None,
        }
    }

    /// Returns the first 32 bits of what [`Self::bytes_if`] returns.
    pub fn word_if(&self, kind: u16) -> Option<u32> {
        Some(u32::from_be_bytes(*self.bytes_if(kind)?.first_chunk()?))
    }

    /// The Type field.
    pub fn kind(&self) -> u16 {
        match self {
            Self::NoPathVector(_) => tlv::NO_PATH_VECTOR,
            Self::Objectives(_) => tlv::OF_LIST,
            Self::Note(_) => tlv::NOTE,
            Self::Stateful(_) => tlv::STATEFUL,
            Self::PathName(_) => tlv::PATH_NAME,
            Self::LspIds(ids) => {
                if ids.sender.is_ipv4() {
                    tlv::LSP_IDS_V4
                } else {
                    tlv::LSP_IDS_V6
                }
            }
            Self::SrCapability { .. } => tlv::SR_CAPABILITY,
            Self::SetupType(_) => tlv::SETUP_TYPE,
            Self::SetupTypes { .. } => tlv::SETUP_TYPES,
            Self::Unknown { kind, .. } => *kind,
        }
    }
}

/// Returns pcescope's TLVs among `tlvs`.
pub fn notes(tlvs: &[Tlv]) -> impl Iterator<Item = &Note> {
    tlvs.iter().filter_map(|tlv| if let Tlv::Note(note) = tlv { Some(note) } else { None })
}

bitflags! {
    /// The RP object's flags. The low three bits are the request's priority.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct RpFlags: u32 {
        const REOPTIMIZATION = 0x08;
        const BIDIRECTIONAL = 0x10;
        const LOOSE = 0x20;
        const VSPT = 0x40;
        const SUPPLY_OF = 0x80;
        const PATH_KEY = 0x100;
        const REPORT_ORDER = 0x200;
        const MAKE_BEFORE_BREAK = 0x400;
        const ERO_COMPRESSION = 0x800;
        const P2MP = 0x1000;
        const FRAGMENT = 0x2000;
        const CORE_TREE = 0x4000;
    }

    /// The SVEC object's flags.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Diversity: u32 {
        const LINK = 0x01;
        const NODE = 0x02;
        const SRLG = 0x04;
    }

    /// The MONITORING object's flags.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Monitoring: u32 {
        const LIVENESS = 0x01;
        const GENERAL = 0x02;
        const PROCESSING_TIME = 0x04;
        const OVERLOAD = 0x08;
        const INCOMPLETE = 0x10;
    }

    /// The NO-PATH-VECTOR TLV.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Vector: u32 {
        const PCE_UNAVAILABLE = 0x01;
        const UNKNOWN_DESTINATION = 0x02;
        const UNKNOWN_SOURCE = 0x04;
        /// Bit 28. RFC 5441 §15.3 says 4, which erratum 1762 corrects.
        const CHAIN_UNAVAILABLE = 0x08;
        const KEY_EXPANSION_FAILED = 0x10;
        const NO_GCO_MIGRATION = 1 << 5;
        const NO_GCO_SOLUTION = 1 << 6;
        const P2MP_UNREACHABLE = 1 << 7;
        const NO_WAVELENGTH = 1 << 8;
        const UNKNOWN_DESTINATION_DOMAIN = 1 << 9;
        const CHILD_PCE_SILENT = 1 << 10;
        const NO_RESOURCE_IN_A_DOMAIN = 1 << 11;
        const DESTINATION_NOT_IN_DOMAIN = 1 << 12;
        const PROTECTION_MISMATCH = 1 << 13;
        const NO_RESOURCE = 1 << 14;
        const GRANULARITY_UNSUPPORTED = 1 << 15;
        const NO_END_POINT_LABEL = 1 << 16;
        const NO_END_POINT_LABEL_IN_RANGE = 1 << 17;
        const NO_LABEL_IN_RANGE = 1 << 18;
        const NO_LOAD_BALANCING = 1 << 19;
        const NO_DISJOINT_PATH = 1 << 20;
        const DISJOINTNESS_UNSUPPORTED = 1 << 21;
    }
}

impl Vector {
    /// The set bits as the words that JSON and the console use.
    pub fn words(self) -> Vec<String> {
        self.iter_names().map(|(name, _)| name.to_lowercase().replace('_', "-")).collect()
    }
}
