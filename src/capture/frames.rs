//! From a capture file to the TCP segments and the routing protocols' packets in it.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::{EtherType, IpNumber, LaxNetSlice, LaxSlicedPacket, TransportSlice};

use super::container::{Packet, each_packet};
use super::error::CaptureError;

/// The link types that are read, by their numbers in a capture file.
mod link {
    pub const BSD_LOOPBACK: u32 = 0;
    pub const ETHERNET: u32 = 1;
    pub const BSD_RAW_IP: u32 = 12;
    pub const RAW_IP: u32 = 101;
    pub const CISCO_HDLC: u32 = 104;
    pub const OPENBSD_LOOPBACK: u32 = 108;
    pub const LINUX_COOKED: u32 = 113;
    pub const IPV4: u32 = 228;
    pub const IPV6: u32 = 229;
    pub const LINUX_COOKED_V2: u32 = 276;
}

pub struct TcpSegment<'a> {
    pub at: Duration,
    pub from: SocketAddr,
    pub to: SocketAddr,
    pub sequence: u32,
    pub syn: bool,
    pub ack: bool,
    pub payload: &'a [u8],
}

pub enum Carried<'a> {
    Tcp(TcpSegment<'a>),
    Ospf(&'a [u8]),
    /// Such as IS-IS.
    Osi(&'a [u8]),
}

/// How much of a file could be read.
#[derive(Default)]
pub struct Coverage {
    pub packets: usize,
    /// The packets of which only the start was captured.
    cut: usize,
    /// The packets of a link type that is not supported, and the last such type.
    skipped: usize,
    skipped_type: u32,
    unread_bytes: usize,
}

impl Coverage {
    /// Returns a sentence for each reason why something may have been missed.
    pub fn warnings(&self) -> Vec<String> {
        let Self { packets, cut, skipped, skipped_type, unread_bytes } = *self;
        let mut warnings = Vec::new();
        if unread_bytes > 0 {
            warnings.push(format!(
                "the file is cut short or damaged after packet {packets}; {unread_bytes} bytes are unread"
            ));
        }
        if cut > 0 {
            warnings.push(format!(
                "{cut} of {packets} packets were cut short as they were captured; capture whole packets (-s 0)"
            ));
        }
        if skipped > 0 {
            warnings
                .push(format!("{skipped} of {packets} packets have link type {skipped_type}, which is not supported"));
        }
        warnings
    }
}

/// Visits each TCP segment and each OSPF or OSI packet in a capture file. Fails if every packet has a link type that
/// is not supported.
pub fn each_carried(bytes: &[u8], visit: &mut dyn FnMut(Carried<'_>)) -> Result<Coverage, CaptureError> {
    let mut coverage = Coverage::default();
    coverage.unread_bytes = each_packet(bytes, &mut |packet| {
        coverage.packets += 1;
        coverage.cut += usize::from(packet.is_cut);

        let Some(header) = LinkHeader::of(packet.link_type) else {
            coverage.skipped += 1;
            coverage.skipped_type = packet.link_type;
            return;
        };
        if let Some(carried) = payload(&packet, header) {
            visit(carried);
        }
    })?;

    if coverage.skipped > 0 && coverage.skipped == coverage.packets {
        return Err(CaptureError::LinkType(coverage.skipped_type));
    }
    Ok(coverage)
}

/// The shape of a link type's header.
#[derive(Clone, Copy)]
enum LinkHeader {
    /// An EtherType in the header says what follows, which may be a VLAN tag.
    WithEtherType { ether_type_offset: usize, length: usize },
    /// An IP packet follows.
    BeforeIp { length: usize },
}

impl LinkHeader {
    /// Returns `None` for a link type that is not supported.
    fn of(link_type: u32) -> Option<Self> {
        match link_type {
            link::ETHERNET => Some(Self::WithEtherType { ether_type_offset: 12, length: 14 }),
            link::LINUX_COOKED => Some(Self::WithEtherType { ether_type_offset: 14, length: 16 }),
            link::LINUX_COOKED_V2 => Some(Self::WithEtherType { ether_type_offset: 0, length: 20 }),
            link::CISCO_HDLC => Some(Self::WithEtherType { ether_type_offset: 2, length: 4 }),
            link::BSD_LOOPBACK | link::OPENBSD_LOOPBACK => Some(Self::BeforeIp { length: 4 }),
            link::BSD_RAW_IP | link::RAW_IP | link::IPV4 | link::IPV6 => Some(Self::BeforeIp { length: 0 }),
            _ => None,
        }
    }

    /// Splits a frame into its layers. Returns `None` if it is malformed.
    fn parse(self, frame: &[u8]) -> Option<LaxSlicedPacket<'_>> {
        match self {
            Self::WithEtherType { ether_type_offset, length } => {
                let ether_type = u16::from_be_bytes(*frame.get(ether_type_offset..)?.first_chunk()?);
                Some(LaxSlicedPacket::from_ether_type(EtherType(ether_type), frame.get(length..)?))
            }
            Self::BeforeIp { length } => LaxSlicedPacket::from_ip(frame.get(length..)?).ok(),
        }
    }
}

/// Returns what a packet carries, if that is TCP, OSPF or OSI.
fn payload<'a>(packet: &Packet<'a>, header: LinkHeader) -> Option<Carried<'a>> {
    if let Some(layers) = header.parse(packet.frame) {
        if let Some(segment) = tcp_segment(packet.at, &layers) {
            return Some(Carried::Tcp(segment));
        }
        if let Some(ip) = layers.ip_payload()
            && ip.ip_number == IpNumber::OSPFIGP
        {
            return Some(Carried::Ospf(ip.payload));
        }
    }
    osi_payload(packet.link_type, packet.frame).map(Carried::Osi)
}

/// Returns what follows the LLC header of the OSI network layer, behind any VLAN tags.
fn osi_payload(link_type: u32, frame: &[u8]) -> Option<&[u8]> {
    const OSI_LLC_HEADER: [u8; 3] = [0xfe, 0xfe, 0x03];
    const HDLC_OSI_PROTOCOL: [u8; 2] = [0xfe, 0xfe];

    // This starts at the last two bytes of the link header, which are a length or the type of a VLAN tag.
    let mut rest = match link_type {
        link::ETHERNET => frame.get(12..)?,
        link::LINUX_COOKED => frame.get(14..)?,
        link::LINUX_COOKED_V2 => frame.get(18..)?,
        // HDLC has a protocol number and one byte of padding instead of LLC.
        link::CISCO_HDLC => return frame.get(2..)?.strip_prefix(&HDLC_OSI_PROTOCOL)?.get(1..),
        _ => return None,
    };

    // Skip the 802.1Q and 802.1ad tags.
    while let [0x81, 0x00, _, _, inner @ ..] | [0x88, 0xa8, _, _, inner @ ..] = rest {
        rest = inner;
    }
    rest.get(2..)?.strip_prefix(&OSI_LLC_HEADER)
}

fn tcp_segment<'a>(at: Duration, packet: &LaxSlicedPacket<'a>) -> Option<TcpSegment<'a>> {
    let (source, destination): (IpAddr, IpAddr) = match packet.net.as_ref()? {
        LaxNetSlice::Ipv4(ip) => (ip.header().source_addr().into(), ip.header().destination_addr().into()),
        LaxNetSlice::Ipv6(ip) => {
            (ip.header().source_addr().to_canonical(), ip.header().destination_addr().to_canonical())
        }
        LaxNetSlice::Arp(_) => return None,
    };
    let TransportSlice::Tcp(tcp) = packet.transport.as_ref()? else { return None };

    Some(TcpSegment {
        at,
        from: SocketAddr::new(source, tcp.source_port()),
        to: SocketAddr::new(destination, tcp.destination_port()),
        sequence: tcp.sequence_number(),
        syn: tcp.syn(),
        ack: tcp.ack(),
        payload: tcp.payload(),
    })
}
