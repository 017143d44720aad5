//! A database from a capture of IS-IS or OSPF flooding or of a BGP-LS session, or from the bare bytes of one.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use super::bgp::{self, MARKER};
use super::bgp_ls::Update;
use super::{isis, ospf};
use crate::capture::{self, CaptureError, Carried, Reassembler, TcpSegment};
use crate::linkstate::{Database, MAX_RECORDS};

#[derive(Debug, thiserror::Error)]
pub enum CapturedDatabaseError {
    #[error(transparent)]
    Capture(#[from] CaptureError),
    #[error(
        "it contains no IS-IS LSP, OSPF update or BGP-LS route{0}; capture while an adjacency or the session comes up"
    )]
    Empty(String),
    #[error("it contains more records than the limit of {MAX_RECORDS}")]
    TooMany,
}

pub fn is_binary(start: &[u8]) -> bool {
    capture::is_capture(start) || start.starts_with(&MARKER)
}

/// One direction of a BGP session.
struct BgpStream {
    sender: IpAddr,
    tcp: Reassembler,
    /// The parts of the stream that have no gap.
    runs: Vec<Vec<u8>>,
}

#[derive(Default)]
struct BgpStreams {
    /// In the order in which they began.
    all: Vec<BgpStream>,
    /// The position in `all` of the last stream from one socket to another.
    latest: BTreeMap<(SocketAddr, SocketAddr), usize>,
}

impl BgpStreams {
    fn add(&mut self, segment: &TcpSegment<'_>) {
        let direction = (segment.from, segment.to);
        let is_bgp =
            [segment.from.port(), segment.to.port()].contains(&bgp::PORT) || segment.payload.starts_with(&MARKER);
        let position = match self.latest.get(&direction) {
            Some(&known) if !self.all[known].tcp.is_replaced_by(segment) => known,
            None if !is_bgp => return,
            _ => {
                let position = self.all.len();
                let tcp = Reassembler::starting_at(segment);
                self.all.push(BgpStream { sender: segment.from.ip(), tcp, runs: Vec::new() });
                self.latest.insert(direction, position);
                position
            }
        };

        // A table is sent in one burst, so any number of segments may arrive before a retransmission fills a gap.
        let stream = &mut self.all[position];
        stream.tcp.add(segment);
        stream.advance(usize::MAX);
    }
}

impl BgpStream {
    /// Moves the bytes that are in order to `runs`. See [`Reassembler::next_chunk`] for `max_waiting`.
    fn advance(&mut self, max_waiting: usize) {
        while let Some(chunk) = self.tcp.next_chunk(max_waiting) {
            match self.runs.last_mut() {
                Some(run) if chunk.missing == 0 => run.extend(chunk.bytes),
                _ => self.runs.push(chunk.bytes),
            }
        }
    }
}

/// Applies the UPDATEs in the bytes of a BGP session to `table`. An OPEN empties the table, once an UPDATE follows it.
fn take_session(mut bytes: &[u8], table: &mut Database) {
    let mut is_new_session = false;
    while !bytes.is_empty() && table.len() <= MAX_RECORDS {
        let Ok(Some((kind @ 1..=5, body))) = bgp::frame(bytes) else {
            table.skip("parts of a BGP session that are missing or incomplete");
            bytes = from_next_marker(bytes);
            continue;
        };
        if kind == bgp::OPEN {
            is_new_session = true;
        } else if kind == bgp::UPDATE {
            if is_new_session {
                *table = Update::database();
                is_new_session = false;
            }
            Update::read(body).apply(table);
        }
        bytes = &bytes[bgp::HEADER + body.len()..];
    }
}

/// Returns the bytes from the next marker on. In a longer run of 0xff, the marker is the last 16 bytes.
fn from_next_marker(bytes: &[u8]) -> &[u8] {
    let mut later_headers = bytes.windows(bgp::HEADER).skip(1);
    match later_headers.position(|header| header.starts_with(&MARKER) && header[MARKER.len()] != 0xff) {
        Some(position) => &bytes[position + 1..],
        None => &[],
    }
}

/// Returns the database of the fullest source in `bytes`: the flooding, or the table of one BGP-LS speaker.
pub fn read(bytes: &[u8]) -> Result<Database, CapturedDatabaseError> {
    let mut flooding = Database::new("captured flooding");
    flooding.is_unordered = true;
    let mut tables = BTreeMap::new();
    let mut gaps = Vec::new();

    // A file that starts with the BGP marker holds the raw messages of one session, and has no sender's address.
    if bytes.starts_with(&MARKER) {
        take_session(bytes, tables.entry(None).or_insert_with(Update::database));
    } else {
        let mut streams = BgpStreams::default();
        gaps = capture::each_payload(bytes, &mut |carried| take_payload(carried, &mut flooding, &mut streams))?;
        for mut stream in streams.all {
            // The capture is over, so no gap will be filled.
            stream.advance(0);
            let table = tables.entry(Some(stream.sender)).or_insert_with(Update::database);
            for run in &stream.runs {
                take_session(run, table);
            }
        }
    }

    // Each source has the whole network under its own names, so they cannot be merged.
    let mut sources = tables.into_values().chain([flooding]).sorted_by_key(Database::len).collect_vec();
    let mut fullest = sources.pop().unwrap_or_default();
    for other in &sources {
        if !other.is_empty() {
            fullest.skip("other sources in the capture skipped, which have fewer records");
        }
    }
    for gap in &gaps {
        fullest.skip(gap);
    }

    match fullest.len() {
        0 => Err(CapturedDatabaseError::Empty(fullest.skipped.keys().map(|gap| format!(" ({gap})")).collect())),
        1..=MAX_RECORDS => Ok(fullest),
        _ => Err(CapturedDatabaseError::TooMany),
    }
}

fn take_payload(carried: Carried<'_>, flooding: &mut Database, streams: &mut BgpStreams) {
    if flooding.len() > MAX_RECORDS {
        return;
    }
    let outcome = match carried {
        Carried::Tcp(segment) => return streams.add(&segment),
        Carried::Osi(pdu) if pdu.first() == Some(&isis::DISCRIMINATOR) => isis::take(pdu, flooding),
        Carried::Osi(_) => return,
        Carried::Ospf(packet) => ospf::take(packet, flooding),
    };
    if outcome.is_none() {
        flooding.skip("packets skipped, as they are damaged, cut short or fragmented");
    }
}
