//! A router.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::index::DomainIx;
use super::labels::Srgb;
use crate::text::Name;

/// Degrees east and north.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coordinates {
    pub lon: f64,
    pub lat: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub name: Name,
    pub id: IpAddr,
    /// The second ID of a dual-stack router.
    pub id6: Option<Ipv6Addr>,
    /// The 32-bit ID that unnumbered interfaces need (RFC 3477): `id` itself if that is IPv4.
    pub router_id: Ipv4Addr,
    /// Never empty; an ABR has several.
    pub domains: Box<[DomainIx]>,
    pub coordinates: Option<Coordinates>,
    /// Its label, in its own SRGB if it has one.
    pub sid: Option<u32>,
    pub srgb: Option<Srgb>,
    /// A path may start or end at it, but not pass it.
    pub overload: bool,
    /// Failed by a what-if change.
    pub down: bool,
}

impl Node {
    pub fn sid_index(&self) -> Option<u32> {
        self.srgb?.index(self.sid?)
    }
}
