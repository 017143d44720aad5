//! The entries of the route objects: ERO, RRO, IRO, XRO and PATH-KEY.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use ipnet::IpNet;

use super::codes::subobject as code;
use super::layouts::ByteLayout;
use super::stateful::SrSegment;
use crate::ids::{Area, DomainId, Interface, PathKey};

/// How an XRO entry is read (RFC 5521 §2.1.1). The same byte is zero in an ERO and holds flags in an RRO.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SubobjectAttribute(pub u8);

impl SubobjectAttribute {
    pub const INTERFACE: Self = Self(0);
    pub const NODE: Self = Self(1);
    pub const SRLG: Self = Self(2);
}

impl fmt::Display for SubobjectAttribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::INTERFACE => f.write_str("interface"),
            Self::NODE => f.write_str("node"),
            Self::SRLG => f.write_str("SRLGs of"),
            Self(other) => write!(f, "attribute {other}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subobject {
    /// The top bit: L (loose) in an ERO or IRO, X (desired, not mandatory) in an XRO or EXRS.
    pub flag: bool,
    pub item: Item,
}

/// Trees copy hops by the hundred, so what is not plain data is shared: that keeps cloning and dropping inline.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Prefix(IpNet, SubobjectAttribute),
    Unnumbered { router: Ipv4Addr, id: u32, attribute: SubobjectAttribute },
    As2(u16),
    As4(u32),
    Area(Area),
    Srlg(u32),
    Key(PathKey),
    Exrs(Arc<[Subobject]>),
    Sr(Arc<SrSegment>),
    Unknown { kind: u8, body: Arc<[u8]> },
}

impl Subobject {
    /// A strict hop, or a mandatory exclusion.
    pub fn strict(item: Item) -> Self {
        Self { flag: false, item }
    }
}

impl Item {
    /// A hop that names a router or a numbered interface.
    pub fn host(address: IpAddr) -> Self {
        Self::Prefix(address.into(), SubobjectAttribute::INTERFACE)
    }

    pub fn interface(interface: Interface, attribute: SubobjectAttribute) -> Self {
        match interface {
            Interface::Numbered(address) => Self::Prefix(address.into(), attribute),
            Interface::Unnumbered { router, id } => Self::Unnumbered { router, id, attribute },
        }
    }

    /// The two-byte form where it fits, since every PCE knows that one.
    pub fn autonomous_system(asn: u32) -> Self {
        u16::try_from(asn).map_or(Self::As4(asn), Self::As2)
    }

    /// The single address or unnumbered interface named, if that is what this is.
    pub fn as_interface(&self) -> Option<Interface> {
        match *self {
            Self::Prefix(net, _) if net.prefix_len() == net.max_prefix_len() => Some(Interface::Numbered(net.addr())),
            Self::Unnumbered { router, id, .. } => Some(Interface::Unnumbered { router, id }),
            _ => None,
        }
    }

    pub fn as_host(&self) -> Option<IpAddr> {
        self.as_interface()?.address()
    }

    /// The domain named, if that is what this is. An area belongs to the `current` AS (RFC 7897 §3.4.3.2).
    pub fn as_domain(&self, current: u32) -> Option<DomainId> {
        match *self {
            Self::As2(asn) => Some(DomainId { asn: asn.into(), area: None }),
            Self::As4(asn) => Some(DomainId { asn, area: None }),
            Self::Area(area) => Some(DomainId { asn: current, area: Some(area) }),
            _ => None,
        }
    }

    /// The Type field.
    pub fn kind(&self) -> u8 {
        match self {
            Self::Prefix(IpNet::V4(_), _) => code::IPV4,
            Self::Prefix(IpNet::V6(_), _) => code::IPV6,
            Self::Unnumbered { .. } => code::UNNUMBERED,
            Self::As2(_) => code::AS2,
            Self::As4(_) => code::AS4,
            Self::Area(Area::Ospf(_)) => code::OSPF_AREA,
            Self::Area(Area::Isis(_)) => code::ISIS_AREA,
            Self::Srlg(_) => code::SRLG,
            Self::Key(PathKey { pce: IpAddr::V4(_), .. }) => code::KEY_IPV4,
            Self::Key(_) => code::KEY_IPV6,
            Self::Exrs(_) => code::EXRS,
            Self::Sr(sid) if sid.is_early => code::EARLY_SR,
            Self::Sr(_) => code::SR,
            Self::Unknown { kind, .. } => *kind,
        }
    }
}

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Prefix(net, _) if net.prefix_len() == net.max_prefix_len() => net.addr().fmt(f),
            Self::Prefix(net, _) => net.fmt(f),
            &Self::Unnumbered { router, id, .. } => Interface::Unnumbered { router, id }.fmt(f),
            Self::As2(asn) => write!(f, "AS {asn}"),
            Self::As4(asn) => write!(f, "AS {asn}"),
            Self::Area(area) => write!(f, "area {area}"),
            Self::Srlg(id) => write!(f, "SRLG {id}"),
            Self::Key(key) => write!(f, "key {key}"),
            Self::Exrs(inner) => write!(f, "EXRS of {}", inner.len()),
            Self::Sr(sid) => sid.fmt(f),
            Self::Unknown { kind, body } => match ByteLayout::of_subobject(*kind, body) {
                Some(layout) => f.write_str(&layout.summary(body)),
                None => write!(f, "subobject type {kind}"),
            },
        }
    }
}
