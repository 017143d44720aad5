//! From a capture file to the TCP segments and the routing protocols' packets in it.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::{EtherType, IpNumber, LaxNetSlice, LaxSlicedPacket, TransportSlice};

use super::container::each_packet;
use super::error::CaptureError;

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
    /// Those of a link type that is not read, and that type.
    skipped: usize,
    skipped_type: u32,
    unread_bytes: usize,
}

impl Coverage {
    /// A sentence for each way in which something may have been missed.
    pub fn gaps(&self) -> Vec<String> {
        let Self { packets, cut, skipped, skipped_type, unread_bytes } = *self;
        let gaps = [
            (
                unread_bytes,
                format!("the file is cut short or damaged after packet {packets}; {unread_bytes} bytes are unread"),
            ),
            (
                cut,
                format!(
                    "{cut} of {packets} packets were cut short as they were captured; capture whole packets (-s 0)"
                ),
            ),
            (skipped, format!("{skipped} of {packets} packets have link type {skipped_type}, which is not supported")),
        ];
        gaps.into_iter().filter(|(count, _)| *count > 0).map(|(_, gap)| gap).collect()
    }
}

pub fn each_carried(bytes: &[u8], visit: &mut dyn FnMut(Carried<'_>)) -> Result<Coverage, CaptureError> {
    let mut coverage = Coverage::default();
    coverage.unread_bytes = each_packet(bytes, &mut |packet| {
        coverage.packets += 1;
        coverage.cut += usize::from(packet.is_cut);
        match slice(packet.link_type, packet.frame) {
            Some(sliced) => {
                let by_ip =
                    sliced.and_then(|sliced| segment(packet.at, &sliced).map(Carried::Tcp).or_else(|| ospf(&sliced)));
                by_ip
                    .or_else(|| osi(packet.link_type, packet.frame).map(Carried::Osi))
                    .into_iter()
                    .for_each(&mut *visit)
            }
            None => (coverage.skipped, coverage.skipped_type) = (coverage.skipped + 1, packet.link_type),
        }
    })?;
    let is_all_skipped = coverage.skipped > 0 && coverage.skipped == coverage.packets;
    if is_all_skipped { Err(CaptureError::LinkType(coverage.skipped_type)) } else { Ok(coverage) }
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
        // Cisco HDLC.
        104 => typed(2, 4),
        0 | 108 => bare(4),
        12 | 101 | 228 | 229 => bare(0),
        _ => return None,
    })
}

fn ospf<'a>(packet: &LaxSlicedPacket<'a>) -> Option<Carried<'a>> {
    let payload = packet.ip_payload().filter(|payload| payload.ip_number == IpNumber::OSPFIGP)?;
    Some(Carried::Ospf(payload.payload))
}

/// What follows the LLC header of the OSI network layer, behind any VLAN tags.
fn osi(link: u32, frame: &[u8]) -> Option<&[u8]> {
    let mut rest = match link {
        1 => frame.get(12..)?,
        113 => frame.get(14..)?,
        276 => frame.get(18..)?,
        104 => return frame.get(2..)?.strip_prefix(&[0xfe, 0xfe])?.get(1..),
        _ => return None,
    };
    while let [0x81, 0x00, _, _, inner @ ..] | [0x88, 0xa8, _, _, inner @ ..] = rest {
        rest = inner;
    }
    rest.get(2..)?.strip_prefix(&[0xfe, 0xfe, 0x03])
}

fn segment<'a>(at: Duration, packet: &LaxSlicedPacket<'a>) -> Option<TcpSegment<'a>> {
    let (from, to): (IpAddr, IpAddr) = match packet.net.as_ref()? {
        LaxNetSlice::Ipv4(ip) => (ip.header().source_addr().into(), ip.header().destination_addr().into()),
        LaxNetSlice::Ipv6(ip) => {
            (ip.header().source_addr().to_canonical(), ip.header().destination_addr().to_canonical())
        }
        LaxNetSlice::Arp(_) => return None,
    };
    let TransportSlice::Tcp(tcp) = packet.transport.as_ref()? else { return None };
    let (from, to) = ((from, tcp.source_port()).into(), (to, tcp.destination_port()).into());
    Some(TcpSegment {
        at,
        from,
        to,
        sequence: tcp.sequence_number(),
        syn: tcp.syn(),
        ack: tcp.ack(),
        payload: tcp.payload(),
    })
}
