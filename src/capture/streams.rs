//! Finds the PCEP messages in a capture's TCP streams.
//!
//! A stream is PCEP if it has the registered port, or if it starts with a PCEP message. Where a capture starts in
//! mid-stream or has lost a segment, reading resumes at the next bytes that decode as a message.

use std::collections::BTreeMap;
use std::time::Duration;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::error::MAX_MESSAGES;
use super::frames::TcpSegment;
use super::messages::Capture;
use super::parties::{TcpDirection, identify};
use super::tcp::Reassembler;
use crate::pcep::codes::{HEADER_LENGTH, VERSION};
use crate::pcep::{ConnectionEnd, MessageKind, Sent, decode, frame_length};

/// A gap is skipped once more than this many segments wait behind it.
const MAX_WAITING_SEGMENTS: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum SyncState {
    /// Nothing has been read yet.
    New,
    /// The next byte is the start of a message.
    Synchronised,
    /// The start of the next message must be searched for.
    Searching,
    /// The stream is not PCEP, or is encrypted.
    Ignored,
}

/// One direction of one connection.
struct PcepStream {
    direction: TcpDirection,
    tcp: Reassembler,
    /// The bytes that are in order, but are not yet a whole message.
    buffer: Vec<u8>,
    sync_state: SyncState,
    /// The bytes that are missing from the capture, or that were not part of a message.
    skipped: usize,
}

#[derive(Default)]
pub struct Streams {
    streams: BTreeMap<TcpDirection, PcepStream>,
    /// The directions in which a connection was seen to be opened.
    opened: FxHashSet<TcpDirection>,
    messages: Vec<Sent>,
    warnings: Vec<String>,
}

/// Returns whether a valid message starts at `bytes`, or `None` if there are too few bytes to decide.
fn starts_message(bytes: &[u8]) -> Option<bool> {
    let &[version_and_flags, kind, length_high, length_low] = bytes.first_chunk()?;
    let length = usize::from(u16::from_be_bytes([length_high, length_low]));

    // The header rules out nearly every position, without waiting for the rest of the message.
    let is_known_type = (MessageKind::OPEN.0..=MessageKind::START_TLS.0).contains(&kind);
    let must_be_empty = matches!(MessageKind(kind), MessageKind::KEEPALIVE | MessageKind::START_TLS);
    let has_valid_length = length.is_multiple_of(4) && (length == HEADER_LENGTH) == must_be_empty;
    if version_and_flags != VERSION << 5 || !is_known_type || !has_valid_length {
        return Some(false);
    }
    Some(decode(bytes.get(..length)?).is_ok())
}

impl PcepStream {
    fn starting_at(segment: &TcpSegment<'_>) -> Self {
        Self {
            direction: TcpDirection { from: segment.from, to: segment.to },
            tcp: Reassembler::starting_at(segment),
            buffer: Vec::new(),
            sync_state: SyncState::New,
            skipped: 0,
        }
    }

    /// Reads as far as the bytes are in order, and past a gap if more than `max_waiting` segments wait behind it. A
    /// `max_waiting` of 0 means that the stream has ended.
    fn advance(&mut self, max_waiting: usize, messages: &mut Vec<Sent>) {
        // A message is complete when the latest of its segments has been captured.
        let mut latest = Duration::ZERO;
        while let Some(chunk) = self.tcp.next_chunk(max_waiting) {
            if chunk.missing > 0 && self.sync_state != SyncState::Ignored {
                // The message before the gap can never be completed.
                self.skipped += self.buffer.len() + chunk.missing as usize;
                self.sync_state = SyncState::Searching;
                self.buffer.clear();
            }

            self.buffer.extend(chunk.bytes);
            latest = latest.max(chunk.at);
            let is_last_chunk = max_waiting == 0 && !self.tcp.has_waiting_segments();
            self.take_messages(latest, is_last_chunk, messages);
        }
    }

    /// Moves each whole message from the buffer to `messages`, with the time `at`. With `is_at_end`, no more bytes will
    /// come, so the search does not wait for the rest of something that only looks like a message.
    fn take_messages(&mut self, at: Duration, is_at_end: bool, messages: &mut Vec<Sent>) {
        let mut used = 0;
        while used < self.buffer.len() && self.sync_state != SyncState::Ignored {
            let rest = &self.buffer[used..];

            // While the stream is synchronised, the length in a header is trusted.
            if self.sync_state == SyncState::Synchronised
                && let Ok(length) = frame_length(rest)
            {
                // If the header or the body is incomplete, the bytes stay in the buffer until more arrive.
                let Some(length) = length else { break };
                let Some(message) = rest.get(..length) else { break };
                used += length;
                // Everything after StartTLS is encrypted.
                if MessageKind::of(message) == MessageKind::START_TLS {
                    self.sync_state = SyncState::Ignored;
                }
                messages.push(sent(at, self.direction, message.to_vec()));
                continue;
            }

            // Otherwise, search one byte at a time for a message that decodes.
            let is_message = match starts_message(rest) {
                Some(is_message) => is_message,
                None if is_at_end => false,
                None => break,
            };
            // A stream on another port counts as PCEP only if its very first bytes are a message.
            if is_message {
                self.sync_state = SyncState::Synchronised;
            } else if self.sync_state == SyncState::New && !self.direction.uses_pcep_port() {
                self.sync_state = SyncState::Ignored;
            } else {
                self.sync_state = SyncState::Searching;
                self.skipped += 1;
                used += 1;
            }
        }

        if self.sync_state == SyncState::Ignored {
            self.buffer.clear();
        } else {
            self.buffer.drain(..used);
        }
    }
}

impl Streams {
    /// Whether there are too many messages. Further segments are then ignored.
    pub fn is_full(&self) -> bool {
        self.messages.len() > MAX_MESSAGES
    }

    pub fn add(&mut self, segment: &TcpSegment<'_>) {
        if self.is_full() {
            return;
        }

        let direction = TcpDirection { from: segment.from, to: segment.to };
        let is_replaced = self.streams.get(&direction).is_some_and(|old| old.tcp.is_replaced_by(segment));
        if is_replaced && let Some(old) = self.streams.remove(&direction) {
            self.close(old);
        }
        if segment.syn && !segment.ack {
            self.opened.insert(direction);
        }
        if segment.payload.is_empty() && !segment.syn {
            return;
        }

        let stream = self.streams.entry(direction).or_insert_with(|| PcepStream::starting_at(segment));
        if stream.sync_state != SyncState::Ignored {
            stream.tcp.add(segment);
            stream.advance(MAX_WAITING_SEGMENTS, &mut self.messages);
        }
    }

    /// Reads what is left of a stream that has ended, and adds a warning if any of its bytes were not read.
    fn close(&mut self, mut stream: PcepStream) {
        stream.advance(0, &mut self.messages);
        let at = self.messages.last().map_or(Duration::ZERO, |last| last.at);
        stream.take_messages(at, true, &mut self.messages);

        let skipped = stream.skipped + stream.buffer.len();
        if skipped > 0 {
            let TcpDirection { from, to } = stream.direction;
            self.warnings
                .push(format!("{from} to {to}: {skipped} bytes are missing, or belong to an incomplete message"));
        }
    }

    /// Ends every stream, and returns all messages in order of time.
    pub fn finish(mut self) -> Capture {
        while let Some((_, stream)) = self.streams.pop_first() {
            self.close(stream);
        }
        self.messages.sort_by_key(|sent| sent.at);

        // Both ends send StartTLS. Naming a session by its lower address makes that one warning.
        let start_tls = self.messages.iter().filter(|sent| sent.kind() == MessageKind::START_TLS);
        for end in start_tls.map(|sent| sent.from.socket.min(sent.to.socket)).unique() {
            self.warnings.push(format!("a session of {end} switches to TLS, so the rest of it cannot be decoded"));
        }

        identify(&mut self.messages, &self.opened);
        Capture { messages: self.messages, addressed: true, warnings: self.warnings }
    }
}

/// Returns a message whose parties are its socket addresses, until [`identify`] has run.
fn sent(at: Duration, TcpDirection { from, to }: TcpDirection, bytes: Vec<u8>) -> Sent {
    Sent::new(at, ConnectionEnd { party: from, socket: from }, ConnectionEnd { party: to, socket: to }, bytes)
}
