//! A run's messages as a pcap. Only the PCEP bytes were really exchanged; Ethernet, IP and TCP are drawn around
//! them, with a handshake and true sequence numbers, so that any analyser follows the streams.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::PacketBuilder;
use pcap_file::pcap::{PcapPacket, PcapWriter};
use rustc_hash::FxHashMap;

use crate::pcep::Sent;
use crate::pcep::codes::PORT;

const SEGMENT: usize = 1440;

struct Capture {
    writer: PcapWriter<Vec<u8>>,
    /// The next sequence number from one socket to another.
    next: FxHashMap<(SocketAddr, SocketAddr), u32>,
}

/// `epoch` is the Unix time at which the messages' clock read zero.
pub fn pcap(messages: &[Sent], epoch: Duration) -> io::Result<Vec<u8>> {
    let mut capture =
        Capture { writer: PcapWriter::new(Vec::new()).map_err(io::Error::other)?, next: FxHashMap::default() };
    for Sent { at, from, to, bytes, .. } in messages {
        let (at, listens) = (epoch + *at, from.socket == from.party || from.socket.port() == PORT);
        if !capture.next.contains_key(&(from.socket, to.socket)) {
            let (client, server) = if listens { (to.socket, from.socket) } else { (from.socket, to.socket) };
            capture.packet(at, (client, server), None)?;
            capture.packet(at, (server, client), None)?;
            capture.packet(at, (client, server), Some(&[]))?;
        }
        bytes.chunks(SEGMENT).try_for_each(|segment| capture.packet(at, (from.socket, to.socket), Some(segment)))?;
    }
    Ok(capture.writer.into_inner())
}

impl Capture {
    /// With no `payload` at all, a SYN.
    fn packet(&mut self, at: Duration, (from, to): (SocketAddr, SocketAddr), payload: Option<&[u8]>) -> io::Result<()> {
        let wide = |socket: SocketAddr| match socket.ip() {
            IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
            IpAddr::V6(address) => address.octets(),
        };
        let mac =
            |socket: SocketAddr| std::array::from_fn(|at| if at < 2 { [2, 0][at] } else { wide(socket)[10 + at] });
        let ethernet = PacketBuilder::ethernet2(mac(from), mac(to));
        let ip = match (from.ip(), to.ip()) {
            (IpAddr::V4(from), IpAddr::V4(to)) => ethernet.ipv4(from.octets(), to.octets(), 64),
            _ => ethernet.ipv6(wide(from), wide(to), 64),
        };
        let next = self.next.entry((from, to)).or_default();
        let mut tcp = ip.tcp(from.port(), to.port(), *next, u16::MAX);
        *next = next.wrapping_add(payload.map_or(1, |payload| payload.len() as u32));
        if let Some(&acknowledged) = self.next.get(&(to, from)) {
            tcp = tcp.ack(acknowledged);
        }
        let mut frame = Vec::new();
        match payload {
            None => tcp.syn().write(&mut frame, &[]),
            Some(payload) => tcp.write(&mut frame, payload),
        }
        .map_err(io::Error::other)?;
        let packet = PcapPacket::new(at, frame.len() as u32, frame).map_err(io::Error::other)?;
        self.writer.write_packet(&packet).map(drop).map_err(io::Error::other)
    }
}
