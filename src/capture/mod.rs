//! Packet captures: written from a run, and read into the messages that they hold.

mod container;
mod error;
mod frames;
mod messages;
mod parties;
mod raw;
mod streams;
mod tcp;
#[cfg(test)]
mod tests;
mod write;

pub use container::is_capture;
pub use error::CaptureError;
pub use frames::{Carried, TcpSegment};
pub use messages::Capture;
pub use tcp::Reassembler;
pub use write::pcap;

/// How the compressed files that Wireshark saves begin.
const COMPRESSED: [(&[u8], &str); 3] =
    [(b"\x1f\x8b", "gzip"), (b"\x28\xb5\x2f\xfd", "zstd"), (b"\x04\x22\x4d\x18", "lz4")];

/// Visits each payload in a pcap or a pcapng. Returns a warning for each reason why some may have been missed.
pub fn each_payload(bytes: &[u8], visit: &mut dyn FnMut(Carried<'_>)) -> Result<Vec<String>, CaptureError> {
    Ok(frames::each_carried(bytes, visit)?.warnings())
}

/// Reads a pcap, a pcapng, raw PCEP bytes or their hex.
pub fn read(bytes: &[u8]) -> Result<Capture, CaptureError> {
    for (magic, method) in COMPRESSED {
        if bytes.starts_with(magic) {
            return Err(CaptureError::Compressed(method));
        }
    }
    if !is_capture(bytes) {
        return raw::read(bytes);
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

    // The warnings about the file come before those about single streams.
    let mut capture = streams.finish();
    capture.warnings.splice(0..0, coverage.warnings());
    if !capture.messages.is_empty() {
        return Ok(capture);
    }
    // No message was found. If there is a warning, it is reported as the likely cause.
    match capture.warnings.first() {
        Some(warning) => Err(CaptureError::PartlyRead(warning.clone())),
        None => Err(CaptureError::NoPcep(coverage.packets)),
    }
}
