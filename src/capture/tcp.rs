//! TCP reassembly: puts the segments of one direction of a connection in order, whatever protocol they carry.
//!
//! Segments may be reordered, repeated, overlapping or lost, and sequence numbers may wrap around. Each byte is
//! returned once. The caller decides how long to wait for a missing segment.

use std::collections::BTreeMap;
use std::time::Duration;

use super::frames::TcpSegment;

/// The next bytes of a stream.
pub struct Chunk {
    /// When they were captured.
    pub at: Duration,
    /// How many bytes are missing between the previous chunk and this one.
    pub missing: u64,
    pub bytes: Vec<u8>,
}

/// A segment that has not been returned yet.
#[derive(Default)]
struct WaitingSegment {
    at: Duration,
    bytes: Vec<u8>,
}

pub struct Reassembler {
    /// The sequence number of the stream's first byte.
    origin: u32,
    /// The offset from `origin` of the next byte to return. Unlike a sequence number, it does not wrap around.
    position: u64,
    /// By offset from `origin`.
    waiting: BTreeMap<u64, WaitingSegment>,
}

/// The sequence number of a segment's payload. A SYN takes up one number (RFC 9293 §3.4).
fn payload_sequence(segment: &TcpSegment<'_>) -> u32 {
    segment.sequence.wrapping_add(segment.syn.into())
}

impl Reassembler {
    /// Starts an empty stream at the sequence number of `segment`, which is not added.
    pub fn starting_at(segment: &TcpSegment<'_>) -> Self {
        Self { origin: payload_sequence(segment), position: 0, waiting: BTreeMap::new() }
    }

    /// Whether `segment` opens another connection between the same two sockets. A repeated SYN does not.
    pub fn is_replaced_by(&self, segment: &TcpSegment<'_>) -> bool {
        segment.syn && payload_sequence(segment) != self.origin
    }

    pub fn add(&mut self, segment: &TcpSegment<'_>) {
        // The difference is signed, so that it is right across a wrap-around.
        let expected = self.origin.wrapping_add(self.position as u32);
        let ahead = payload_sequence(segment).wrapping_sub(expected) as i32;

        let mut offset = self.position;
        let mut bytes = segment.payload;
        if ahead < 0 {
            // This is a retransmission, but its end may be new.
            bytes = bytes.get(ahead.unsigned_abs() as usize..).unwrap_or_default();
        } else {
            offset += u64::from(ahead.unsigned_abs());
        }
        if bytes.is_empty() {
            return;
        }

        // Of two segments at one offset, the longer one is kept.
        let waiting = self.waiting.entry(offset).or_default();
        if waiting.bytes.len() < bytes.len() {
            *waiting = WaitingSegment { at: segment.at, bytes: bytes.to_vec() };
        }
    }

    /// Returns the next bytes in order. A gap is skipped only if more than `max_waiting` segments wait behind it, so
    /// pass 0 at the end of the stream.
    pub fn next_chunk(&mut self, max_waiting: usize) -> Option<Chunk> {
        let may_skip_gap = self.waiting.len() > max_waiting;
        let first = self.waiting.first_entry()?;
        let offset = *first.key();
        let missing = offset.saturating_sub(self.position);
        if missing > 0 && !may_skip_gap {
            return None;
        }

        let WaitingSegment { at, mut bytes } = first.remove();
        let overlap = self.position.saturating_sub(offset) as usize;
        self.position = self.position.max(offset + bytes.len() as u64);
        bytes.drain(..overlap.min(bytes.len()));
        Some(Chunk { at, missing, bytes })
    }

    pub fn has_waiting_segments(&self) -> bool {
        !self.waiting.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn segment(sequence: u32, payload: &str) -> TcpSegment<'_> {
        let from = ([192, 0, 2, 1], 50_000).into();
        let to = ([192, 0, 2, 2], 179).into();
        TcpSegment { at: Duration::ZERO, from, to, sequence, syn: false, ack: true, payload: payload.as_bytes() }
    }

    /// All the text that is ready, with a `?` for each missing byte.
    fn ready(stream: &mut Reassembler, max_waiting: usize) -> String {
        let mut text = String::new();
        while let Some(chunk) = stream.next_chunk(max_waiting) {
            text += &"?".repeat(chunk.missing as usize);
            text += str::from_utf8(&chunk.bytes).unwrap();
        }
        text
    }

    #[test]
    fn reordered_and_overlapping_segments_give_each_byte_once_across_a_wrap_around() {
        for origin in [1000, u32::MAX - 2] {
            let mut stream = Reassembler::starting_at(&segment(origin, ""));
            let mut text = String::new();
            for (offset, payload) in [(4, "e"), (4, "efg"), (5, "f"), (0, "ab"), (0, "ab"), (1, "bcde"), (7, "h")] {
                stream.add(&segment(origin.wrapping_add(offset), payload));
                text += &ready(&mut stream, usize::MAX);
            }
            assert_eq!(text, "abcdefgh");
        }
    }

    #[test]
    fn a_gap_is_skipped_only_when_too_many_segments_wait() {
        let mut stream = Reassembler::starting_at(&segment(0, ""));
        stream.add(&segment(2, "c"));
        assert_eq!(ready(&mut stream, 1), "");

        stream.add(&segment(4, "e"));
        assert_eq!(ready(&mut stream, 1), "??c");
        assert_eq!(ready(&mut stream, 0), "?e");
    }

    #[test]
    fn only_a_syn_with_another_sequence_number_starts_a_new_connection() {
        let syn = TcpSegment { syn: true, ..segment(7, "") };
        let stream = Reassembler::starting_at(&syn);
        assert!(!stream.is_replaced_by(&syn));
        assert!(!stream.is_replaced_by(&segment(900, "a")));
        assert!(stream.is_replaced_by(&TcpSegment { sequence: 900, ..syn }));
    }
}
