//! Captures of our own runs, rewrapped and mangled as real ones are.

use std::net::SocketAddr;
use std::time::Duration;

use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapParser, PcapWriter};
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;

use super::*;
use crate::pcep::{Body, ConnectionEnd, Item, Message, MessageKind, Sent, Subobject};

/// A client's Keepalive, a reply of three segments, and another Keepalive.
fn conversation(client: &str) -> Vec<Sent> {
    let client_socket: SocketAddr = client.parse().unwrap();
    let server_socket: SocketAddr = "192.0.2.2:4189".parse().unwrap();
    let client = ConnectionEnd { party: (client_socket.ip(), 0).into(), socket: client_socket };
    let server = ConnectionEnd { party: server_socket, socket: server_socket };

    let keepalive = vec![0x20, 2, 0, 4];
    let hops = (0..400).map(|n| Subobject::strict(Item::host([10, 0, 32, n as u8].into()))).collect();
    let reply = Message::of(MessageKind::REPLY, [Body::Ero(hops)]).encode().unwrap();
    vec![
        Sent::new(Duration::from_millis(1), client, server, keepalive.clone()),
        Sent::new(Duration::from_millis(2), server, client, reply),
        Sent::new(Duration::from_millis(3), server, client, keepalive),
    ]
}

/// Returns the time and the Ethernet frame of each packet that is written for `messages`.
fn frames(messages: &[Sent]) -> Vec<(Duration, Vec<u8>)> {
    let file = pcap(messages, Duration::ZERO).unwrap();
    let (mut rest, parser) = PcapParser::new(&file).unwrap();
    let mut frames = Vec::new();
    while let Ok((after, packet)) = parser.next_packet(rest) {
        frames.push((packet.timestamp(), packet.data().to_vec()));
        rest = after;
    }
    frames
}

fn file(datalink: DataLink, frames: impl IntoIterator<Item = (Duration, Vec<u8>)>) -> Vec<u8> {
    let mut writer = PcapWriter::with_header(Vec::new(), PcapHeader { datalink, ..PcapHeader::default() }).unwrap();
    for (at, frame) in frames {
        writer.write_packet(&PcapPacket::new(at, frame.len() as u32, frame).unwrap()).unwrap();
    }
    writer.into_inner()
}

/// Returns a big-endian pcapng block.
fn block(kind: u32, body: &[u8]) -> Vec<u8> {
    let padded = body.len().next_multiple_of(4);
    let length = (12 + padded as u32).to_be_bytes();
    [&kind.to_be_bytes(), &length, body, &vec![0; padded - body.len()], &length].concat()
}

#[test]
fn every_link_type_gives_the_same_messages() {
    for messages in [conversation("192.0.2.1:50000"), conversation("[2001:db8::1]:50000")] {
        let wrappings: [LinkWrapping; 5] = [
            (DataLink::ETHERNET, |frame| frame.into()),
            (DataLink::ETHERNET, |frame| [&frame[..12], &[0x81, 0, 0, 7], &frame[12..]].concat()),
            (DataLink::LINUX_SLL, |frame| [&[0; 14], &frame[12..]].concat()),
            (DataLink::from(276), |frame| [&frame[12..14], &[0; 18], &frame[14..]].concat()),
            (DataLink::RAW, |frame| frame[14..].into()),
        ];
        for (link, wrap) in wrappings {
            let wrapped = frames(&messages).into_iter().map(|(at, frame)| (at, wrap(&frame)));
            let capture = read(&file(link, wrapped)).unwrap();
            assert_eq!((&capture.messages, capture.warnings.len()), (&messages, 0), "{link:?}");
        }
    }
}

#[test]
fn pcapng_is_read() {
    let messages = conversation("192.0.2.1:50000");
    let mut writer = PcapNgWriter::new(Vec::new()).unwrap();
    writer.write_pcapng_block(InterfaceDescriptionBlock::new(DataLink::ETHERNET, 65_535)).unwrap();
    for (timestamp, data) in frames(&messages) {
        writer
            .write_pcapng_block(EnhancedPacketBlock {
                timestamp,
                original_len: data.len() as u32,
                data: data.into(),
                ..EnhancedPacketBlock::default()
            })
            .unwrap();
    }
    assert_eq!(read(&writer.into_inner()).unwrap().messages, messages);
}

/// Reads the frames in this `order`, and returns the length of each message and the number of warnings.
/// The frames of the conversation are its handshake (0 to 2), a Keepalive, the reply (4 to 6) and a Keepalive.
fn mangled(order: &[usize]) -> (Vec<usize>, usize) {
    let frames = frames(&conversation("192.0.2.1:50000"));
    let capture = read(&file(DataLink::ETHERNET, order.iter().map(|&at| frames[at].clone()))).unwrap();
    (capture.messages.iter().map(|sent| sent.bytes.len()).collect(), capture.warnings.len())
}

#[test]
fn segments_may_be_out_of_order_repeated_or_lost() {
    assert_eq!(mangled(&[0, 1, 2, 3, 6, 4, 4, 5, 5, 7]), (vec![4, 3208, 4], 0));
    assert_eq!(mangled(&[0, 1, 2, 3, 4, 6, 7]), (vec![4, 4], 1));
}

#[test]
fn a_capture_may_start_in_the_middle_of_a_message() {
    assert_eq!(mangled(&[5, 6, 7]), (vec![4], 1));
    assert_eq!(mangled(&[4, 5, 6]), (vec![3208], 0));
}

#[test]
fn a_file_that_is_cut_short_gives_what_it_has() {
    let whole = pcap(&conversation("192.0.2.1:50000"), Duration::ZERO).unwrap();
    let capture = read(&whole[..whole.len() - 10]).unwrap();
    assert!(capture.messages.len() == 2 && capture.warnings[0].contains("cut short"), "{:?}", capture.warnings);
    assert!(matches!(read(&whole[..24]), Err(CaptureError::NoPcep(0))));
}

#[test]
fn a_pcap_is_read_whatever_its_snaplen_and_checksum_bits() {
    let messages = conversation("192.0.2.1:50000");
    let with_checksums = frames(&messages).into_iter().map(|(at, frame)| (at, [frame, vec![0xaa; 4]].concat()));
    let whole = file(DataLink::ETHERNET, with_checksums);
    let is_big_endian = whole[0] == 0xa1;

    // The snaplen is at offset 16, and the link type with its checksum bits at offset 20.
    for (at, value) in [(16, 0_u32), (16, 40), (20, 0x2400_0001)] {
        let word = if is_big_endian { value.to_be_bytes() } else { value.to_le_bytes() };
        let altered = [&whole[..at], &word, &whole[at + 4..]].concat();
        assert_eq!(read(&altered).unwrap().messages, messages, "{value:#x} at {at}");
    }
}

#[test]
fn a_pcapng_may_have_latin_1_names_picoseconds_and_obsolete_blocks() {
    let messages = conversation("192.0.2.1:50000");
    let mut file = block(0x0a0d_0d0a, b"\x1a\x2b\x3c\x4d\0\x01\0\0\xff\xff\xff\xff\xff\xff\xff\xff");
    file.extend(block(1, b"\0\x01\0\0\0\0\0\0\0\x02\0\x06R\xe9seau\0\0\0\x09\0\x01\x0c\0\0\0"));

    // Obsolete and enhanced packet blocks take turns.
    for ((at, frame), kind) in frames(&messages).into_iter().zip([2, 6].into_iter().cycle()) {
        let picoseconds = at.as_nanos() as u64 * 1000;
        let length = (frame.len() as u32).to_be_bytes();
        file.extend(block(kind, &[&[0; 4][..], &picoseconds.to_be_bytes(), &length, &length, &frame].concat()));
    }
    assert_eq!(read(&file).unwrap().messages, messages);
}

#[test]
fn a_file_that_cannot_be_read_is_not_said_to_hold_no_pcep() {
    let messages = conversation("192.0.2.1:50000");
    let mut headers_only = PcapWriter::new(Vec::new()).unwrap();
    for (at, frame) in frames(&messages) {
        headers_only.write_packet(&PcapPacket::new(at, frame.len() as u32, &frame[..54]).unwrap()).unwrap();
    }
    let whole = pcap(&messages, Duration::ZERO).unwrap();
    for (file, cause) in [
        (&headers_only.into_inner()[..], "cut short as they were captured"),
        (&whole[..50], "damaged after packet 0"),
        (&whole[..10], "its header is cut short"),
        (b"\x1f\x8b\x08\x00", "compressed with gzip"),
    ] {
        let error = read(file).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn hex_is_read_as_it_is_printed() {
    let bytes = b"\x20\x02\x00\x04\x20\x07\x00\x0c\x0f\x10\x00\x08\x00\x00\x00\x01\x20\x02\x00\x04";
    let expected = read(bytes).unwrap().messages;
    assert_eq!(expected.len(), 3);
    for text in [
        "20020004 2007000C 0f100008\r\n00000001 # a Close\n20020004",
        "0x20, 0x02, 0x00, 0x04, 20:07:00:0c:0f:10:00:08:00:00:00:01 20 02 00 04",
        "00000000: 2002 0004 2007 000c 0f10 0008 0000 0001   ... ...........\n\
         00000010: 2002 0004                                 ...\n",
        "00000000  20 02 00 04 20 07 00 0c  0f 10 00 08 00 00 00 01  | ... ...........|\n\
         00000010  20 02 00 04  | ...|\n00000014\n",
    ] {
        assert_eq!(read(text.as_bytes()).unwrap().messages, expected, "{text}");
    }
    assert_eq!(
        read(b"2002 000g").unwrap_err().to_string(),
        "it is neither a capture, nor PCEP bytes, nor hex: line 1 has `000g`"
    );
}

/// A link type, and what it puts ahead of a packet.
type LinkWrapping = (DataLink, fn(&[u8]) -> Vec<u8>);
