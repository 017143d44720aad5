//! Packet captures: written from a run, and read into the messages that they hold.

mod container;
mod frames;
mod loose;
mod parties;
mod streams;
#[cfg(test)]
mod tests;
mod write;

pub use container::is_capture;
pub use frames::{Carried, Segment};
pub use write::pcap;

use crate::pcep::Sent;

const MAX_MESSAGES: usize = 10_000_000;
/// How the compressed files that Wireshark saves begin.
const COMPRESSED: [(&[u8], &str); 3] =
    [(b"\x1f\x8b", "gzip"), (b"\x28\xb5\x2f\xfd", "zstd"), (b"\x04\x22\x4d\x18", "lz4")];

#[derive(Debug, thiserror::Error)]
pub enum CaptureError {
    #[error("it is not a readable capture: {0}")]
    Damaged(String),
    #[error("its link type is {0}; the supported types are Ethernet, Linux cooked, loopback and raw IP")]
    LinkType(u32),
    #[error("none of its {0} packets contains a PCEP message")]
    NoPcep(usize),
    #[error("the readable part contains no PCEP message: {0}")]
    PartlyRead(String),
    #[error("it is compressed with {0}; unpack it first")]
    Compressed(&'static str),
    #[error("it is neither a capture, nor PCEP bytes, nor hex: {0}")]
    NotHex(String),
    #[error("it contains more PCEP messages than the limit of {MAX_MESSAGES}")]
    TooMany,
}

/// Messages in the order in which they were completed.
#[derive(Clone, Debug, Default)]
pub struct Capture {
    pub messages: Vec<Sent>,
    /// Whether they come with their times and addresses.
    pub addressed: bool,
    /// What was skipped, and why.
    pub warnings: Vec<String>,
}

/// Visits what a pcap or a pcapng carries, and says in what ways some of it may have been missed.
pub fn each_payload(bytes: &[u8], visit: &mut dyn FnMut(Carried<'_>)) -> Result<Vec<String>, CaptureError> {
    Ok(frames::each_carried(bytes, visit)?.gaps())
}

/// Reads a pcap, a pcapng, raw PCEP bytes or their hex.
pub fn read(bytes: &[u8]) -> Result<Capture, CaptureError> {
    if let Some((_, method)) = COMPRESSED.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(CaptureError::Compressed(method));
    }
    if !is_capture(bytes) {
        return loose::read(bytes);
    }
    let mut streams = streams::Streams::default();
    let coverage = frames::each_carried(bytes, &mut |carried| {
        if let Carried::Tcp(segment) = carried {
            streams.add(&segment);
        }
    })?;
    if streams.is_full() {
        return Err(CaptureError::TooMany);
    }
    let mut capture = streams.finish();
    capture.warnings.splice(0..0, coverage.gaps());
    match (capture.messages.is_empty(), capture.warnings.first()) {
        (false, _) => Ok(capture),
        (true, Some(gap)) => Err(CaptureError::PartlyRead(gap.clone())),
        (true, None) => Err(CaptureError::NoPcep(coverage.packets)),
    }
}
