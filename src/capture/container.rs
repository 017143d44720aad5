//! The packets of a pcap or pcapng file.
//!
//! Writers bend both formats, and tshark reads what they write. So only what locates a packet and gives its time is
//! looked at: a snaplen, an interface's name or an unknown block cannot make a file unreadable. The parsers of
//! pcap-file, which writes our captures, refuse such files.

use std::time::Duration;

use super::error::CaptureError;

const SECTION: u32 = 0x0a0d_0d0a;
const INTERFACE: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;
const BYTE_ORDER: u32 = 0x1a2b_3c4d;

/// Each magic number of pcap, with the ticks in a second and the length of a packet's header.
const PCAP_KINDS: [(u32, u128, usize); 3] =
    [(0xa1b2_c3d4, 1_000_000, 16), (0xa1b2_3c4d, 1_000_000_000, 16), (0xa1b2_cd34, 1_000_000, 24)];

pub struct Packet<'a> {
    pub link_type: u32,
    pub at: Duration,
    pub frame: &'a [u8],
    /// Whether the capture kept only the start of it.
    pub is_cut: bool,
}

/// Bytes, and the order of the numbers in them.
#[derive(Clone, Copy)]
struct Bytes<'a> {
    all: &'a [u8],
    big_endian: bool,
}

impl<'a> Bytes<'a> {
    /// In the order in which the word at `at` reads as `magic`, if there is one.
    fn ordered_by(all: &'a [u8], at: usize, magic: u32) -> Option<Self> {
        [false, true].map(|big_endian| Self { all, big_endian }).into_iter().find(|bytes| bytes.word(at) == Some(magic))
    }

    fn half(self, at: usize) -> Option<u16> {
        let bytes = *self.all.get(at..)?.first_chunk()?;
        Some(if self.big_endian { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) })
    }

    fn word(self, at: usize) -> Option<u32> {
        let bytes = *self.all.get(at..)?.first_chunk()?;
        Some(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn part(self, at: usize, length: usize) -> Option<Self> {
        Some(Self { all: self.all.get(at..)?.get(..length)?, ..self })
    }

    fn after(self, length: usize) -> Self {
        Self { all: self.all.get(length..).unwrap_or_default(), ..self }
    }
}

/// How the packets of one interface are framed and timed.
#[derive(Clone, Copy)]
struct Interface {
    link_type: u32,
    ticks_per_second: u128,
    /// In seconds.
    offset: i64,
}

impl Interface {
    fn read(body: Bytes<'_>) -> Option<Self> {
        let mut interface = Self { link_type: body.half(0)?.into(), ticks_per_second: 1_000_000, offset: 0 };
        let mut options = body.after(8);
        while let Some((code @ 1.., length)) = options.half(0).zip(options.half(2).map(usize::from)) {
            match (code, options.part(4, length).map(|value| value.all)) {
                (9, Some(&[resolution])) => {
                    let base: u128 = if resolution & 0x80 == 0 { 10 } else { 2 };
                    interface.ticks_per_second = base.saturating_pow((resolution & 0x7f).into());
                }
                (14, Some(value)) => {
                    let read = if body.big_endian { i64::from_be_bytes } else { i64::from_le_bytes };
                    interface.offset = value.first_chunk().map_or(0, |&bytes| read(bytes));
                }
                _ => {}
            }
            options = options.after(4 + length.next_multiple_of(4));
        }
        Some(interface)
    }

    fn packet<'a>(&self, ticks: u128, frame: Bytes<'a>, original_length: u32) -> Packet<'a> {
        let nanos = ticks * 1_000_000_000 / self.ticks_per_second;
        // No real time is past this, and sums of such times cannot overflow.
        let seconds = ((nanos / 1_000_000_000) as u64).saturating_add_signed(self.offset).min(1 << 40);
        Packet {
            link_type: self.link_type,
            at: Duration::new(seconds, (nanos % 1_000_000_000) as u32),
            frame: frame.all,
            is_cut: frame.all.len() < original_length as usize,
        }
    }
}

pub fn is_capture(file: &[u8]) -> bool {
    PCAP_KINDS.iter().map(|kind| kind.0).chain([SECTION]).any(|magic| Bytes::ordered_by(file, 0, magic).is_some())
}

/// Gives how many bytes at the end could not be read.
pub fn each_packet<'a>(file: &'a [u8], visit: &mut dyn FnMut(Packet<'a>)) -> Result<usize, CaptureError> {
    let no_header = || CaptureError::Damaged("its header is cut short or damaged".into());
    for (magic, ticks_per_second, header) in PCAP_KINDS {
        if let Some(file) = Bytes::ordered_by(file, 0, magic) {
            // The upper bits say whether frames end in a checksum, which lies past the IP packet anyway.
            let link_type = file.word(20).ok_or_else(no_header)? & 0xffff;
            return Ok(pcap(file.after(24), Interface { link_type, ticks_per_second, offset: 0 }, header, visit));
        }
    }
    Ok(pcapng(Bytes::ordered_by(file, 8, BYTE_ORDER).ok_or_else(no_header)?, visit))
}

fn pcap<'a>(mut rest: Bytes<'a>, interface: Interface, header: usize, visit: &mut dyn FnMut(Packet<'a>)) -> usize {
    let read = |record: Bytes<'a>| {
        let ticks = u128::from(record.word(0)?) * interface.ticks_per_second + u128::from(record.word(4)?);
        Some(interface.packet(ticks, record.part(header, record.word(8)? as usize)?, record.word(12)?))
    };
    while let Some(packet) = read(rest) {
        rest = rest.after(header + packet.frame.len());
        visit(packet);
    }
    rest.all.len()
}

fn pcapng<'a>(mut rest: Bytes<'a>, visit: &mut dyn FnMut(Packet<'a>)) -> usize {
    let mut interfaces = Vec::new();
    while let Some(after) = block(rest, &mut interfaces, visit) {
        rest = after;
    }
    rest.all.len()
}

/// Reads the block that `rest` starts with, and gives what follows it.
fn block<'a>(
    mut rest: Bytes<'a>,
    interfaces: &mut Vec<Interface>,
    visit: &mut dyn FnMut(Packet<'a>),
) -> Option<Bytes<'a>> {
    let kind = rest.word(0)?;
    if kind == SECTION {
        rest = Bytes::ordered_by(rest.all, 8, BYTE_ORDER)?;
        interfaces.clear();
    }
    let length = (rest.word(4)? as usize).next_multiple_of(4);
    let body = rest.part(0, length)?.part(8, length.checked_sub(12)?)?;
    match kind {
        INTERFACE => interfaces.push(Interface::read(body)?),
        ENHANCED_PACKET | OBSOLETE_PACKET => {
            let number = if kind == ENHANCED_PACKET { body.word(0)? } else { body.half(0)?.into() };
            let ticks = u128::from(body.word(4)?) << 32 | u128::from(body.word(8)?);
            let frame = body.part(20, body.word(12)? as usize)?;
            visit(interfaces.get(number as usize)?.packet(ticks, frame, body.word(16)?));
        }
        SIMPLE_PACKET => {
            let (original, stored) = (body.word(0)?, body.after(4));
            visit(interfaces.first()?.packet(0, stored.part(0, original as usize).unwrap_or(stored), original));
        }
        _ => {}
    }
    Some(rest.after(length))
}
