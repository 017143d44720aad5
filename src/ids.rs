//! The identifiers that a topology and the wire have in common.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr};
use std::str::FromStr;

/// An IS-IS area address: 1 to 13 bytes (RFC 7897 §3.4.1.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct IsisArea {
    len: u8,
    bytes: [u8; 13],
}

impl IsisArea {
    /// Returns `None` unless there are 1 to 13 bytes.
    pub fn new(address: &[u8]) -> Option<Self> {
        let mut bytes = [0; 13];
        if address.is_empty() || address.len() > bytes.len() {
            return None;
        }
        bytes[..address.len()].copy_from_slice(address);
        Some(Self { len: address.len() as u8, bytes })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.len)]
    }
}

/// An IGP area.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Area {
    Ospf(u32),
    Isis(IsisArea),
}

#[derive(Debug, thiserror::Error)]
#[error("an area is an OSPF ID such as \"0.0.0.1\" or \"1\", or an IS-IS address such as \"49.0001\"")]
pub struct BadArea;

fn hex_digit(byte: u8) -> Result<u8, BadArea> {
    let digit = char::from(byte).to_digit(16).ok_or(BadArea)?;
    Ok(digit as u8)
}

impl FromStr for Area {
    type Err = BadArea;

    fn from_str(text: &str) -> Result<Self, BadArea> {
        if let Ok(id) = text.parse::<Ipv4Addr>() {
            return Ok(Self::Ospf(id.into()));
        }
        if let Ok(id) = text.parse::<u32>() {
            return Ok(Self::Ospf(id));
        }

        // An IS-IS address is groups of whole bytes in hex, with dots between the groups.
        let mut bytes = Vec::new();
        for group in text.split('.') {
            let (pairs, []) = group.as_bytes().as_chunks::<2>() else { return Err(BadArea) };
            for &[high, low] in pairs {
                bytes.push(hex_digit(high)? << 4 | hex_digit(low)?);
            }
        }
        IsisArea::new(&bytes).map(Self::Isis).ok_or(BadArea)
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ospf(id) => Ipv4Addr::from(*id).fmt(f),
            Self::Isis(area) => {
                for (i, byte) in area.bytes().iter().enumerate() {
                    write!(f, "{}{byte:02x}", if i % 2 == 1 { "." } else { "" })?;
                }
                // A lone byte would read back as an OSPF area number.
                if area.len == 1 { f.write_str(".") } else { Ok(()) }
            }
        }
    }
}

/// A domain as PCEP names it: a whole AS, or one area of it (RFC 7897 §3.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DomainId {
    pub asn: u32,
    pub area: Option<Area>,
}

impl DomainId {
    /// Whether `other` is this domain or, if this is a whole AS, a part of it.
    pub fn covers(self, other: Self) -> bool {
        self.asn == other.asn && (self.area.is_none() || self.area == other.area)
    }
}

impl fmt::Display for DomainId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "AS {}", self.asn)?;
        if let Some(area) = self.area {
            write!(f, " area {area}")?;
        }
        Ok(())
    }
}

/// One end of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Interface {
    Numbered(IpAddr),
    Unnumbered { router: Ipv4Addr, id: u32 },
}

impl Interface {
    pub fn address(self) -> Option<IpAddr> {
        match self {
            Self::Numbered(address) => Some(address),
            Self::Unnumbered { .. } => None,
        }
    }
}

impl fmt::Display for Interface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Numbered(address) => address.fmt(f),
            Self::Unnumbered { router, id } => write!(f, "{router} if {id}"),
        }
    }
}

/// Stands for a confidential segment of a path; only the PCE named can expand it (RFC 5520).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PathKey {
    pub pce: IpAddr,
    pub key: u16,
}

impl PathKey {
    /// Reads the `PCE-ID/KEY` form that `Display` writes.
    pub fn parse(text: &str) -> Option<Self> {
        let (pce, key) = text.rsplit_once('/')?;
        Some(Self { pce: pce.parse().ok()?, key: key.parse().ok()? })
    }
}

impl fmt::Display for PathKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.pce, self.key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn areas_read_back_as_written() {
        for text in ["0.0.0.1", "49.0001", "49.", "39.0f01.0002"] {
            assert_eq!(text.parse::<Area>().unwrap().to_string(), text);
        }
        assert_eq!("7".parse::<Area>().unwrap(), Area::Ospf(7));
        for text in ["", "backbone", "0.0.1", "49.0001.0002.0003.0004.0005.0006.0007"] {
            assert!(text.parse::<Area>().is_err(), "{text}");
        }
    }
}
