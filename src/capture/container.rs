//! The packets of a pcap or pcapng file.
//!
//! Many programs break the rules of both formats, and tshark still reads their files. So only a packet's position and
//! time are read: a snaplen, an interface's name or an unknown block cannot make a file unreadable. The parsers of
//! pcap-file, which writes our captures, refuse such files.

use std::time::Duration;

use super::error::CaptureError;

/// The block types of pcapng.
const SECTION: u32 = 0x0a0d_0d0a;
const INTERFACE: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;

/// The magic number in a pcapng section header, and its offset there.
const BYTE_ORDER: u32 = 0x1a2b_3c4d;
const BYTE_ORDER_OFFSET: usize = 8;

/// The options of a pcapng interface.
const END_OF_OPTIONS: u16 = 0;
const TIME_RESOLUTION: u16 = 9;
const TIME_OFFSET: u16 = 14;

const PCAP_HEADER_LENGTH: usize = 24;

const MICROS_PER_SECOND: u128 = 1_000_000;
const NANOS_PER_SECOND: u128 = 1_000_000_000;
/// No real time is later than this, and sums of such times cannot overflow.
const MAX_SECONDS: u64 = 1 << 40;

/// A variant of the pcap format.
struct PcapVariant {
    magic: u32,
    ticks_per_second: u128,
    record_header_length: usize,
}

const PCAP_VARIANTS: [PcapVariant; 3] = [
    PcapVariant { magic: 0xa1b2_c3d4, ticks_per_second: MICROS_PER_SECOND, record_header_length: 16 },
    PcapVariant { magic: 0xa1b2_3c4d, ticks_per_second: NANOS_PER_SECOND, record_header_length: 16 },
    PcapVariant { magic: 0xa1b2_cd34, ticks_per_second: MICROS_PER_SECOND, record_header_length: 24 },
];

pub struct Packet<'a> {
    pub link_type: u32,
    pub at: Duration,
    pub frame: &'a [u8],
    /// Whether the capture kept only the start of it.
    pub is_cut: bool,
}

/// EndianBytes, and the order of the numbers in them.
#[derive(Clone, Copy)]
struct EndianBytes<'a> {
    data: &'a [u8],
    big_endian: bool,
}

impl<'a> EndianBytes<'a> {
    /// Returns `data` with the byte order in which the word at offset `at` is `magic`, if there is such an order.
    fn with_magic(data: &'a [u8], at: usize, magic: u32) -> Option<Self> {
        for big_endian in [false, true] {
            let bytes = Self { data, big_endian };
            if bytes.u32_at(at) == Some(magic) {
                return Some(bytes);
            }
        }
        None
    }

    fn u16_at(self, at: usize) -> Option<u16> {
        let bytes = *self.data.get(at..)?.first_chunk()?;
        Some(if self.big_endian { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) })
    }

    fn u32_at(self, at: usize) -> Option<u32> {
        let bytes = *self.data.get(at..)?.first_chunk()?;
        Some(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn i64_at(self, at: usize) -> Option<i64> {
        let bytes = *self.data.get(at..)?.first_chunk()?;
        Some(if self.big_endian { i64::from_be_bytes(bytes) } else { i64::from_le_bytes(bytes) })
    }

    fn part(self, at: usize, length: usize) -> Option<Self> {
        Some(Self { data: self.data.get(at..)?.get(..length)?, ..self })
    }

    fn after(self, length: usize) -> Self {
        Self { data: self.data.get(length..).unwrap_or_default(), ..self }
    }
}

/// How the packets of one interface are framed and timed.
#[derive(Clone, Copy)]
struct CaptureInterface {
    link_type: u32,
    ticks_per_second: u128,
    /// The seconds that are added to each timestamp.
    time_offset: i64,
}

impl CaptureInterface {
    /// Reads the body of a pcapng interface block.
    fn read(body: EndianBytes<'_>) -> Option<Self> {
        let link_type = body.u16_at(0)?.into();
        let mut interface = Self { link_type, ticks_per_second: MICROS_PER_SECOND, time_offset: 0 };

        // The options follow the link type and the snaplen. Each is a code, a length and a padded value.
        let mut options = body.after(8);
        while let Some(code) = options.u16_at(0)
            && code != END_OF_OPTIONS
            && let Some(length) = options.u16_at(2)
        {
            let length = usize::from(length);
            if let Some(value) = options.part(4, length) {
                interface.apply_option(code, value);
            }
            options = options.after(4 + length.next_multiple_of(4));
        }
        Some(interface)
    }

    fn apply_option(&mut self, code: u16, value: EndianBytes<'_>) {
        match (code, value.data) {
            // The top bit chooses the base, and the other bits are the exponent.
            (TIME_RESOLUTION, &[resolution]) => {
                let base: u128 = if resolution & 0x80 == 0 { 10 } else { 2 };
                self.ticks_per_second = base.saturating_pow((resolution & 0x7f).into());
            }
            (TIME_OFFSET, _) => self.time_offset = value.i64_at(0).unwrap_or(0),
            _ => {}
        }
    }

    fn packet<'a>(&self, ticks: u128, frame: EndianBytes<'a>, original_length: u32) -> Packet<'a> {
        let nanos = ticks * NANOS_PER_SECOND / self.ticks_per_second;
        let seconds = ((nanos / NANOS_PER_SECOND) as u64).saturating_add_signed(self.time_offset).min(MAX_SECONDS);
        Packet {
            link_type: self.link_type,
            at: Duration::new(seconds, (nanos % NANOS_PER_SECOND) as u32),
            frame: frame.data,
            is_cut: frame.data.len() < original_length as usize,
        }
    }
}

/// Whether `file` starts like a pcap or a pcapng.
pub fn is_capture(file: &[u8]) -> bool {
    let is_pcap = PCAP_VARIANTS.iter().any(|variant| EndianBytes::with_magic(file, 0, variant.magic).is_some());
    is_pcap || EndianBytes::with_magic(file, 0, SECTION).is_some()
}

/// Visits each packet of a pcap or a pcapng. Returns how many bytes at the end could not be read.
pub fn each_packet<'a>(file: &'a [u8], visit: &mut dyn FnMut(Packet<'a>)) -> Result<usize, CaptureError> {
    for variant in &PCAP_VARIANTS {
        if let Some(file) = EndianBytes::with_magic(file, 0, variant.magic) {
            return read_pcap(file, variant, visit);
        }
    }

    let mut rest = EndianBytes::with_magic(file, BYTE_ORDER_OFFSET, BYTE_ORDER).ok_or_else(damaged_header)?;
    let mut interfaces = Vec::new();
    while let Some(after) = read_pcapng_block(rest, &mut interfaces, visit) {
        rest = after;
    }
    Ok(rest.data.len())
}

fn damaged_header() -> CaptureError {
    CaptureError::Damaged("its header is cut short or damaged".into())
}

/// Visits each packet of a pcap. Returns how many bytes at the end could not be read.
fn read_pcap<'a>(
    file: EndianBytes<'a>,
    variant: &PcapVariant,
    visit: &mut dyn FnMut(Packet<'a>),
) -> Result<usize, CaptureError> {
    // The link type is the header's last word. Its upper bits say whether frames end in a checksum, which lies past
    // the IP packet anyway.
    let link_type = file.u32_at(PCAP_HEADER_LENGTH - 4).ok_or_else(damaged_header)? & 0xffff;
    let interface = CaptureInterface { link_type, ticks_per_second: variant.ticks_per_second, time_offset: 0 };

    let mut rest = file.after(PCAP_HEADER_LENGTH);
    while let Some(packet) = read_pcap_record(rest, &interface, variant.record_header_length) {
        rest = rest.after(variant.record_header_length + packet.frame.len());
        visit(packet);
    }
    Ok(rest.data.len())
}

fn read_pcap_record<'a>(
    record: EndianBytes<'a>,
    interface: &CaptureInterface,
    header_length: usize,
) -> Option<Packet<'a>> {
    let seconds = record.u32_at(0)?;
    let fraction = record.u32_at(4)?;
    let stored_length = record.u32_at(8)?;
    let original_length = record.u32_at(12)?;
    let frame = record.part(header_length, stored_length as usize)?;

    let ticks = u128::from(seconds) * interface.ticks_per_second + u128::from(fraction);
    Some(interface.packet(ticks, frame, original_length))
}

/// Reads the block that `rest` starts with. Returns what follows it, or `None` if it is cut short or damaged.
fn read_pcapng_block<'a>(
    mut rest: EndianBytes<'a>,
    interfaces: &mut Vec<CaptureInterface>,
    visit: &mut dyn FnMut(Packet<'a>),
) -> Option<EndianBytes<'a>> {
    // Each section has its own byte order and interfaces. Its block type reads the same in both orders.
    let block_type = rest.u32_at(0)?;
    if block_type == SECTION {
        rest = EndianBytes::with_magic(rest.data, BYTE_ORDER_OFFSET, BYTE_ORDER)?;
        interfaces.clear();
    }

    // A block is its type, its length, its body, and its length again.
    let length = (rest.u32_at(4)? as usize).next_multiple_of(4);
    let block = rest.part(0, length)?;
    let body = block.part(8, length.checked_sub(12)?)?;

    match block_type {
        INTERFACE => interfaces.push(CaptureInterface::read(body)?),
        ENHANCED_PACKET | OBSOLETE_PACKET => {
            let interface_id = if block_type == ENHANCED_PACKET { body.u32_at(0)? } else { body.u16_at(0)?.into() };
            let ticks = u128::from(body.u32_at(4)?) << 32 | u128::from(body.u32_at(8)?);
            let stored_length = body.u32_at(12)?;
            let original_length = body.u32_at(16)?;
            let frame = body.part(20, stored_length as usize)?;
            visit(interfaces.get(interface_id as usize)?.packet(ticks, frame, original_length));
        }
        // This block has no time and no stored length, and belongs to the first interface.
        SIMPLE_PACKET => {
            let original_length = body.u32_at(0)?;
            let padded_frame = body.after(4);
            let frame = padded_frame.part(0, original_length as usize).unwrap_or(padded_frame);
            visit(interfaces.first()?.packet(0, frame, original_length));
        }
        _ => {}
    }
    Some(rest.after(length))
}
