//! Packet captures: written from a run, and read into the messages that they hold.

mod frames;
mod loose;
mod parties;
mod streams;
#[cfg(test)]
mod tests;
mod write;

pub use write::pcap;

use crate::pcep::Sent;

const MAX_MESSAGES: usize = 10_000_000;

#[derive(Debug, thiserror::Error)]
pub enum CaptureError {
    #[error("it is not a readable capture: {0}")]
    Damaged(String),
    #[error("its link type is {0}; Ethernet, Linux cooked, loopback and raw IP are read")]
    LinkType(u32),
    #[error("it holds no PCEP message, among {0} packets")]
    NoPcep(usize),
    #[error("it is neither a capture, nor PCEP bytes, nor hex: {0}")]
    NotHex(String),
    #[error("it holds more PCEP messages than the limit of {MAX_MESSAGES}")]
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

/// Whether `bytes` start as a pcap or a pcapng does.
pub fn is_capture(bytes: &[u8]) -> bool {
    frames::is_pcap(bytes) || frames::is_pcapng(bytes)
}

/// Reads a pcap, a pcapng, raw PCEP bytes or their hex.
pub fn read(bytes: &[u8]) -> Result<Capture, CaptureError> {
    if !is_capture(bytes) {
        return loose::read(bytes);
    }
    let mut streams = streams::Streams::default();
    let (packets, damage) = frames::each_segment(bytes, &mut |segment| streams.add(&segment))?;
    if streams.is_full() {
        return Err(CaptureError::TooMany);
    }
    let mut capture = streams.finish();
    capture.warnings.extend(damage);
    if capture.messages.is_empty() { Err(CaptureError::NoPcep(packets)) } else { Ok(capture) }
}
