//! A run's messages as a pcap. Only the PCEP bytes were really exchanged; Ethernet, IP and TCP are added around
//! them, with a handshake and true sequence numbers, so that any analyser follows the streams.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::PacketBuilder;
use pcap_file::pcap::{PcapPacket, PcapWriter};
use rustc_hash::FxHashMap;

use crate::pcep::Sent;
use crate::pcep::codes::PORT;

const MAX_SEGMENT: usize = 1440;
const TTL: u8 = 64;
const WINDOW: u16 = u16::MAX;

#[derive(Clone, Copy)]
enum SegmentContent<'a> {
    Syn,
    /// Without any bytes, this is a bare acknowledgement.
    Data(&'a [u8]),
}

struct CaptureWriter {
    writer: PcapWriter<Vec<u8>>,
    /// The next sequence number from one socket to another.
    next_sequence: FxHashMap<(SocketAddr, SocketAddr), u32>,
}

/// Returns a pcap file with `messages`. `epoch` is the Unix time at which the messages' clock read zero.
pub fn pcap(messages: &[Sent], epoch: Duration) -> io::Result<Vec<u8>> {
    let writer = PcapWriter::new(Vec::new()).map_err(io::Error::other)?;
    let mut capture = CaptureWriter { writer, next_sequence: FxHashMap::default() };

    for Sent { at, from, to, bytes, .. } in messages {
        let at = epoch + *at;
        let is_new_connection = !capture.next_sequence.contains_key(&(from.socket, to.socket));
        if is_new_connection {
            let is_from_server = from.socket == from.party || from.socket.port() == PORT;
            if is_from_server {
                capture.write_handshake(at, to.socket, from.socket)?;
            } else {
                capture.write_handshake(at, from.socket, to.socket)?;
            }
        }

        for payload in bytes.chunks(MAX_SEGMENT) {
            capture.write_segment(at, from.socket, to.socket, SegmentContent::Data(payload))?;
        }
    }
    Ok(capture.writer.into_inner())
}

impl CaptureWriter {
    fn write_handshake(&mut self, at: Duration, client: SocketAddr, server: SocketAddr) -> io::Result<()> {
        self.write_segment(at, client, server, SegmentContent::Syn)?;
        self.write_segment(at, server, client, SegmentContent::Syn)?;
        self.write_segment(at, client, server, SegmentContent::Data(&[]))
    }

    /// Writes one TCP segment, which acknowledges everything that the other end has sent.
    fn write_segment(
        &mut self,
        at: Duration,
        from: SocketAddr,
        to: SocketAddr,
        content: SegmentContent<'_>,
    ) -> io::Result<()> {
        let ethernet = PacketBuilder::ethernet2(mac_address(from), mac_address(to));
        let ip = match (from.ip(), to.ip()) {
            (IpAddr::V4(from), IpAddr::V4(to)) => ethernet.ipv4(from.octets(), to.octets(), TTL),
            _ => ethernet.ipv6(ipv6_octets(from), ipv6_octets(to), TTL),
        };

        let sequence = self.next_sequence.entry((from, to)).or_default();
        let mut tcp = ip.tcp(from.port(), to.port(), *sequence, WINDOW);
        // A SYN has no data, but uses one sequence number.
        let sequence_length = match content {
            SegmentContent::Syn => 1,
            SegmentContent::Data(payload) => payload.len() as u32,
        };
        *sequence = sequence.wrapping_add(sequence_length);
        // The first SYN has nothing to acknowledge, because the other end has not sent anything yet.
        if let Some(&acknowledged) = self.next_sequence.get(&(to, from)) {
            tcp = tcp.ack(acknowledged);
        }

        let mut frame = Vec::new();
        let built = match content {
            SegmentContent::Syn => tcp.syn().write(&mut frame, &[]),
            SegmentContent::Data(payload) => tcp.write(&mut frame, payload),
        };
        built.map_err(io::Error::other)?;

        let packet = PcapPacket::new(at, frame.len() as u32, frame).map_err(io::Error::other)?;
        self.writer.write_packet(&packet).map_err(io::Error::other)?;
        Ok(())
    }
}

/// Returns a socket's address as IPv6. An IPv4 address is mapped.
fn ipv6_octets(socket: SocketAddr) -> [u8; 16] {
    match socket.ip() {
        IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
        IpAddr::V6(address) => address.octets(),
    }
}

/// Returns a locally administered MAC address that ends in the last four bytes of the IP address.
fn mac_address(socket: SocketAddr) -> [u8; 6] {
    let [.., a, b, c, d] = ipv6_octets(socket);
    [0x02, 0x00, a, b, c, d]
}
