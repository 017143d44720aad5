//! Reading fields off the front of some bytes. Each returns `None` if there are too few.

use std::net::{IpAddr, Ipv4Addr};

use crate::linkstate::{Adjacency, AdvertisedSid, Srlg};
use crate::ted::{Bandwidth, Delay};

#[derive(Clone, Copy, Debug)]
pub struct WireBytes<'a>(pub &'a [u8]);

/// The sizes of a TLV's type and of its length, and what its value is padded to.
#[derive(Clone, Copy)]
pub struct TlvFraming(usize, usize);

pub const ISIS: TlvFraming = TlvFraming(1, 1);
pub const OSPF: TlvFraming = TlvFraming(2, 4);
pub const BGP: TlvFraming = TlvFraming(2, 1);

impl<'a> WireBytes<'a> {
    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    pub fn take(&mut self, length: usize) -> Option<Self> {
        self.0.split_off(..length).map(Self)
    }

    /// Of up to four bytes.
    pub fn number(&mut self, length: usize) -> Option<u32> {
        Some(self.take(length)?.0.iter().fold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.0.try_into().ok()
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    /// As many bytes as a length of `size` bytes before them says.
    pub fn counted(&mut self, size: usize) -> Option<Self> {
        let length = self.number(size)?;
        self.take(length as usize)
    }

    pub fn ipv4(&mut self) -> Option<Ipv4Addr> {
        self.number(4).map(Ipv4Addr::from)
    }

    /// All the bytes, as an address of either family.
    pub fn address(self) -> Option<IpAddr> {
        <[u8; 4]>::try_from(self.0).map(IpAddr::from).or_else(|_| <[u8; 16]>::try_from(self.0).map(IpAddr::from)).ok()
    }

    /// Reads a prefix of so many bits. Only the bytes that it needs are present.
    pub fn prefix(&mut self, bits: u8, is_ipv6: bool) -> Option<IpAddr> {
        let given = self.take(usize::from(bits).div_ceil(8))?.0;
        let mut buffer = [0; 16];
        let address = &mut buffer[..if is_ipv6 { 16 } else { 4 }];
        address.get_mut(..given.len())?.copy_from_slice(given);
        WireBytes(address).address()
    }

    pub fn rate(&mut self) -> Option<Bandwidth> {
        Some(f32::from_bits(self.number(4)?)).filter(|bytes| (0.0..1e18).contains(bytes)).map(Bandwidth::from_wire)
    }

    /// All the bytes: a label in three, or an index in four.
    pub fn sid(mut self) -> Option<AdvertisedSid> {
        match self.0.len() {
            3 => Some(AdvertisedSid::Label(self.number(3)? & 0xf_ffff)),
            4 => self.number(4).map(AdvertisedSid::Index),
            _ => None,
        }
    }

    pub fn words(mut self) -> impl Iterator<Item = u32> + 'a {
        std::iter::from_fn(move || self.number(4))
    }

    pub fn text(self) -> String {
        String::from_utf8_lossy(self.0).trim_end_matches('\0').into()
    }

    /// `0000.0000.0001`.
    pub fn system_id(&mut self) -> Option<String> {
        let [a, b, c] = [self.number(2)?, self.number(2)?, self.number(2)?];
        Some(format!("{a:04x}.{b:04x}.{c:04x}"))
    }

    /// Returns all the bytes as an area address, such as `49.0001`.
    pub fn isis_area(self) -> Option<String> {
        let (first, rest) = self.0.split_first()?;
        let mut area = format!("{first:02x}");
        for pair in rest.chunks(2) {
            area.push('.');
            for byte in pair {
                area += &format!("{byte:02x}");
            }
        }
        Some(area)
    }

    /// Returns the type and the value of each TLV, or `None` unless they fill the bytes exactly.
    pub fn tlvs(mut self, TlvFraming(field_size, alignment): TlvFraming) -> Option<Vec<(u32, Self)>> {
        let mut tlvs = Vec::new();
        while !self.is_empty() {
            let kind = self.number(field_size)?;
            let value = self.counted(field_size)?;
            // The last TLV may lack its padding.
            let padding = value.0.len().next_multiple_of(alignment) - value.0.len();
            self.take(padding.min(self.0.len()))?;
            tlvs.push((kind, value));
        }
        Some(tlvs)
    }

    /// Returns whether the Fletcher checksum among the bytes is correct, which makes both its sums 0.
    pub fn has_valid_checksum(self) -> bool {
        let mut sum = 0;
        let mut sum_of_sums = 0;
        for &byte in self.0 {
            sum = (sum + u32::from(byte)) % 255;
            sum_of_sums = (sum_of_sums + sum) % 255;
        }
        sum == 0 && sum_of_sums == 0
    }
}

/// The attributes of a link that the three protocols encode alike, each under a type of its own.
#[derive(Clone, Copy, Debug)]
pub enum LinkAttributeTlv {
    Address(usize),
    Ids,
    Te,
    Physical,
    Reservable,
    Unreserved,
    Group,
    ExtendedGroup,
    Srlgs,
    Delay,
}

impl LinkAttributeTlv {
    /// Sets the attribute that `kind` is in `table`, if it is one. `None` if its value is malformed.
    pub fn set(table: &[(u32, Self)], kind: u32, mut value: WireBytes<'_>, link: &mut Adjacency) -> Option<()> {
        match table.iter().find(|known| known.0 == kind).map(|known| known.1) {
            // OSPF may list several IPv4 addresses.
            Some(Self::Address(side)) => {
                link.set_address(side, value.address().or_else(|| value.ipv4().map(IpAddr::V4))?)
            }
            Some(Self::Ids) => link.ids = [value.number(4)?, value.number(4)?].map(|id| Some(id).filter(|&id| id != 0)),
            Some(Self::Te) => link.attributes.te = Some(value.number(value.0.len().clamp(3, 4))?),
            Some(Self::Physical) => link.physical = Some(value.rate()?),
            Some(Self::Reservable) => link.attributes.bandwidth = Some(value.rate()?),
            Some(Self::Unreserved) => {
                link.attributes.available = (0..8).map(|_| value.rate()).collect::<Option<_>>()?
            }
            Some(Self::Group) => link.group = Some(value.number(4)?),
            Some(Self::ExtendedGroup) => link.extended_group = value.words().collect(),
            Some(Self::Srlgs) => link.srlgs.extend(value.words().map(Srlg::Number)),
            Some(Self::Delay) => link.attributes.delay = Some(Delay::from_micros(value.number(4)? & 0xff_ffff)),
            None => {}
        }
        Some(())
    }
}

/// Adds an adjacency SID if it is a label. One that is not protected goes first, as it keeps to its link.
pub fn add_label(
    link: &mut Adjacency,
    neighbour: Option<String>,
    sid: WireBytes<'_>,
    is_protected: bool,
) -> Option<()> {
    if let AdvertisedSid::Label(label) = sid.sid()? {
        link.labels.insert(if is_protected { link.labels.len() } else { 0 }, (neighbour, label));
    }
    Some(())
}
