//! From a capture file to the TCP segments in it.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket, TransportSlice};
use pcap_file::pcap::PcapParser;
use pcap_file::pcapng::{Block, PcapNgParser};

use super::CaptureError;

pub struct Segment<'a> {
    pub at: Duration,
    pub from: SocketAddr,
    pub to: SocketAddr,
    pub sequence: u32,
    pub syn: bool,
    pub ack: bool,
    pub payload: &'a [u8],
}

pub fn is_pcap(bytes: &[u8]) -> bool {
    let magic = |word: u32| [0xa1b2_c3d4, 0xa1b2_3c4d].iter().any(|&magic| word == magic || word.swap_bytes() == magic);
    bytes.first_chunk().is_some_and(|&word| magic(u32::from_be_bytes(word)))
}

pub fn is_pcapng(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\n\r\r\n")
}

/// Gives how many packets there were and, if the file ends in the middle of one, a warning.
pub fn each_segment(bytes: &[u8], visit: &mut dyn FnMut(Segment<'_>)) -> Result<(usize, Option<String>), CaptureError> {
    let damaged = |error: &dyn std::error::Error| CaptureError::Damaged(error.to_string());
    let (mut packets, mut read, mut unread_link) = (0, 0, None);
    let mut take = |link: u32, at: Duration, frame: &[u8]| {
        packets += 1;
        match slice(link, frame) {
            Some(packet) => {
                read += 1;
                packet.and_then(|packet| segment(at, &packet)).into_iter().for_each(&mut *visit);
            }
            None => unread_link = Some(link),
        }
    };
    let rest = if is_pcap(bytes) {
        let (mut rest, parser) = PcapParser::new(bytes).map_err(|error| damaged(&error))?;
        while let Ok((after, packet)) = parser.next_packet(rest) {
            take(parser.header().datalink.into(), packet.timestamp(), packet.data());
            rest = after;
        }
        rest
    } else {
        let (mut rest, mut parser) = PcapNgParser::new(bytes).map_err(|error| damaged(&error))?;
        while let Ok((after, block)) = parser.next_block(rest) {
            let link = |interface: u32| {
                parser.interfaces().get(interface as usize).map_or(u32::MAX, |interface| interface.linktype.into())
            };
            match block {
                Block::EnhancedPacket(packet) => take(link(packet.interface_id), packet.timestamp, &packet.data),
                Block::SimplePacket(packet) => take(link(0), Duration::ZERO, &packet.data),
                _ => {}
            }
            rest = after;
        }
        rest
    };
    match unread_link.filter(|_| read == 0) {
        Some(link) => Err(CaptureError::LinkType(link)),
        None => Ok((
            packets,
            (!rest.is_empty()).then(|| {
                format!("the file is cut short or damaged after packet {packets}; {} bytes are unread", rest.len())
            }),
        )),
    }
}

/// `None` for a link type that is not read, and `Some(None)` for a frame that makes no sense.
fn slice(link: u32, frame: &[u8]) -> Option<Option<LaxSlicedPacket<'_>>> {
    let typed = |at: usize, header: usize| {
        let kind = EtherType(u16::from_be_bytes(*frame.get(at..)?.first_chunk()?));
        Some(LaxSlicedPacket::from_ether_type(kind, frame.get(header..)?))
    };
    let bare = |header: usize| LaxSlicedPacket::from_ip(frame.get(header..)?).ok();
    Some(match link {
        // Ethernet, with any VLAN tags; Linux cooked, versions 1 and 2; BSD loopback; raw IP.
        1 => typed(12, 14),
        113 => typed(14, 16),
        276 => typed(0, 20),
        0 | 108 => bare(4),
        12 | 101 | 228 | 229 => bare(0),
        _ => return None,
    })
}

fn segment<'a>(at: Duration, packet: &LaxSlicedPacket<'a>) -> Option<Segment<'a>> {
    let (from, to): (IpAddr, IpAddr) = match packet.net.as_ref()? {
        LaxNetSlice::Ipv4(ip) => (ip.header().source_addr().into(), ip.header().destination_addr().into()),
        LaxNetSlice::Ipv6(ip) => {
            (ip.header().source_addr().to_canonical(), ip.header().destination_addr().to_canonical())
        }
        LaxNetSlice::Arp(_) => return None,
    };
    let TransportSlice::Tcp(tcp) = packet.transport.as_ref()? else { return None };
    let (from, to) = ((from, tcp.source_port()).into(), (to, tcp.destination_port()).into());
    Some(Segment {
        at,
        from,
        to,
        sequence: tcp.sequence_number(),
        syn: tcp.syn(),
        ack: tcp.ack(),
        payload: tcp.payload(),
    })
}
