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
use super::parties::{Direction, identify};
use super::tcp::Reassembler;
use crate::pcep::codes::PORT;
use crate::pcep::{End, MessageKind, Sent, decode, frame_length};

/// A gap is given up on once this many segments wait behind it.
const MAX_EARLY: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum SyncState {
    /// Nothing read yet.
    New,
    InStep,
    /// Looking for the start of a message.
    Lost,
    /// Not PCEP, or encrypted.
    Ignored,
}

struct Stream {
    tcp: Reassembler,
    buffer: Vec<u8>,
    footing: SyncState,
    skipped: usize,
}

#[derive(Default)]
pub struct Streams {
    streams: BTreeMap<Direction, Stream>,
    /// The directions in which a connection was seen to be opened.
    opened: FxHashSet<Direction>,
    messages: Vec<Sent>,
    warnings: Vec<String>,
}

/// Whether a message starts here; `None` until there are bytes enough to tell.
fn starts_message(bytes: &[u8]) -> Option<bool> {
    let &[first, kind, high, low] = bytes.first_chunk()?;
    let length = usize::from(u16::from_be_bytes([high, low]));
    let is_bare = [MessageKind::KEEPALIVE.0, MessageKind::START_TLS.0].contains(&kind);
    if first != 0x20 || !(1..=13).contains(&kind) || !length.is_multiple_of(4) || (length == 4) != is_bare {
        return Some(false);
    }
    Some(decode(bytes.get(..length)?).is_ok())
}

impl Stream {
    fn starting_at(segment: &TcpSegment<'_>) -> Self {
        Self { tcp: Reassembler::starting_at(segment), buffer: Vec::new(), footing: SyncState::New, skipped: 0 }
    }

    /// The messages that the buffer now holds. With `last`, no more bytes will come to complete a doubtful one.
    fn messages(&mut self, registered: bool, last: bool) -> Vec<Vec<u8>> {
        let (mut messages, mut at) = (Vec::new(), 0);
        while at < self.buffer.len() && self.footing != SyncState::Ignored {
            let rest = &self.buffer[at..];
            match (self.footing, frame_length(rest)) {
                (SyncState::InStep, Ok(length)) => {
                    let Some(message) = length.and_then(|length| rest.get(..length)) else { break };
                    at += message.len();
                    self.footing = if MessageKind::of(message) == MessageKind::START_TLS {
                        SyncState::Ignored
                    } else {
                        SyncState::InStep
                    };
                    messages.push(message.to_vec());
                }
                _ => match starts_message(rest).or(last.then_some(false)) {
                    None => break,
                    Some(true) => self.footing = SyncState::InStep,
                    Some(false) if self.footing == SyncState::New && !registered => self.footing = SyncState::Ignored,
                    Some(false) => (self.footing, self.skipped, at) = (SyncState::Lost, self.skipped + 1, at + 1),
                },
            }
        }
        self.buffer.drain(..if self.footing == SyncState::Ignored { self.buffer.len() } else { at });
        messages
    }
}

impl Streams {
    /// Whether there are too many messages. Nothing more is then taken in.
    pub fn is_full(&self) -> bool {
        self.messages.len() > MAX_MESSAGES
    }

    pub fn add(&mut self, segment: &TcpSegment<'_>) {
        if self.is_full() {
            return;
        }
        let direction = (segment.from, segment.to);
        if self.streams.get(&direction).is_some_and(|old| old.tcp.is_replaced_by(segment)) {
            self.close(direction);
        }
        self.opened.extend((segment.syn && !segment.ack).then_some(direction));
        if segment.payload.is_empty() && !segment.syn {
            return;
        }
        let stream = self.streams.entry(direction).or_insert_with(|| Stream::starting_at(segment));
        if stream.footing != SyncState::Ignored {
            stream.tcp.add(segment);
            self.advance(direction, MAX_EARLY);
        }
    }

    /// Reads on as far as the bytes are in order, and past a gap if more than `patience` segments wait behind it.
    /// With a `patience` of 0 the stream is over, and a doubtful message at its end is not waited for.
    fn advance(&mut self, direction: Direction, patience: usize) {
        let Some(stream) = self.streams.get_mut(&direction) else { return };
        let (registered, mut now) = ([direction.0.port(), direction.1.port()].contains(&PORT), Duration::ZERO);
        while let Some(chunk) = stream.tcp.next_chunk(patience) {
            if chunk.missing > 0 && stream.footing != SyncState::Ignored {
                stream.skipped += stream.buffer.len() + chunk.missing as usize;
                stream.footing = SyncState::Lost;
                stream.buffer.clear();
            }
            stream.buffer.extend(chunk.bytes);
            now = now.max(chunk.at);
            self.messages.extend(
                stream
                    .messages(registered, patience == 0 && !stream.tcp.has_waiting_segments())
                    .into_iter()
                    .map(|bytes| sent(now, direction, bytes)),
            );
        }
    }

    fn close(&mut self, direction @ (from, to): Direction) {
        self.advance(direction, 0);
        let Some(mut stream) = self.streams.remove(&direction) else { return };
        let (registered, now) =
            ([from.port(), to.port()].contains(&PORT), self.messages.last().map(|last| last.at).unwrap_or_default());
        self.messages.extend(stream.messages(registered, true).into_iter().map(|bytes| sent(now, direction, bytes)));
        let skipped = stream.skipped + stream.buffer.len();
        self.warnings.extend(
            (skipped > 0)
                .then(|| format!("{from} to {to}: {skipped} bytes are missing, or belong to an incomplete message")),
        );
    }

    pub fn finish(mut self) -> Capture {
        self.streams.keys().copied().collect_vec().into_iter().for_each(|direction| self.close(direction));
        self.messages.sort_by_key(|sent| sent.at);
        let encrypted = self.messages.iter().filter(|sent| sent.kind() == MessageKind::START_TLS);
        let ends = encrypted.map(|sent| sent.from.socket.min(sent.to.socket)).unique();
        self.warnings
            .extend(ends.map(|end| format!("a session of {end} switches to TLS, so the rest of it cannot be decoded")));
        identify(&mut self.messages, &self.opened);
        Capture { messages: self.messages, addressed: true, warnings: self.warnings }
    }
}

fn sent(at: Duration, (from, to): Direction, bytes: Vec<u8>) -> Sent {
    let [from, to] = [from, to].map(|socket| End { party: socket, socket });
    Sent::new(at, from, to, bytes)
}
