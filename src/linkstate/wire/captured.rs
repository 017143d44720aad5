//! A database from a capture of IS-IS or OSPF flooding or of a BGP-LS session, or from the bare bytes of one.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use super::bgp::{self, MARKER};
use super::bgp_ls::Update;
use super::{isis, ospf};
use crate::capture::{self, CaptureError, Carried, Segment};
use crate::linkstate::{Database, MAX_RECORDS};

#[derive(Debug, thiserror::Error)]
pub enum Error {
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

/// One direction of a TCP connection.
#[derive(Default)]
struct Stream {
    origin: u32,
    /// By their distance from the origin.
    segments: BTreeMap<u32, Vec<u8>>,
}

#[derive(Default)]
struct Streams {
    /// In the order in which they began, each with its sender.
    all: Vec<(IpAddr, Stream)>,
    latest: BTreeMap<(SocketAddr, SocketAddr), usize>,
}

impl Streams {
    fn add(&mut self, segment: &Segment<'_>) {
        let (direction, first) = ((segment.from, segment.to), segment.sequence.wrapping_add(segment.syn.into()));
        let known = self.latest.get(&direction).copied().filter(|&at| !segment.syn || self.all[at].1.origin == first);
        let is_bgp =
            [direction.0.port(), direction.1.port()].contains(&bgp::PORT) || segment.payload.starts_with(&MARKER);
        let at = match known {
            Some(at) => at,
            None if is_bgp || self.latest.contains_key(&direction) => {
                self.all.push((segment.from.ip(), Stream { origin: first, ..Stream::default() }));
                self.latest.insert(direction, self.all.len() - 1);
                self.all.len() - 1
            }
            None => return,
        };
        let stream = &mut self.all[at].1;
        if let Ok(offset) = u32::try_from(first.wrapping_sub(stream.origin) as i32) {
            let held = stream.segments.entry(offset).or_default();
            if held.len() < segment.payload.len() {
                *held = segment.payload.into();
            }
        }
    }
}

impl Stream {
    /// The stretches of it that have no gap.
    fn runs(self) -> Vec<Vec<u8>> {
        let (mut runs, mut end) = (Vec::<Vec<u8>>::new(), None::<usize>);
        for (offset, bytes) in self.segments.into_iter().map(|(offset, bytes)| (offset as usize, bytes)) {
            let reach = offset + bytes.len();
            match (runs.last_mut(), end.and_then(|end| end.checked_sub(offset))) {
                (Some(run), Some(overlap)) => run.extend(bytes.get(overlap..).unwrap_or_default()),
                _ => runs.push(bytes),
            }
            end = end.max(Some(reach));
        }
        runs
    }
}

/// An OPEN starts the table afresh, once an UPDATE follows it.
fn take_session(mut bytes: &[u8], table: &mut Database) {
    let mut is_new = false;
    while !bytes.is_empty() && table.len() <= MAX_RECORDS {
        let Ok(Some((kind @ 1..=5, body))) = bgp::frame(bytes) else {
            table.skip("parts of a BGP session that are missing or incomplete");
            let next =
                bytes.windows(bgp::HEADER).skip(1).position(|start| start.starts_with(&MARKER) && start[16] != 0xff);
            bytes = next.map_or(&[], |at| &bytes[at + 1..]);
            continue;
        };
        if kind == bgp::UPDATE {
            if std::mem::take(&mut is_new) {
                *table = Update::database();
            }
            Update::read(body).apply(table);
        }
        (is_new, bytes) = (is_new || kind == bgp::OPEN, &bytes[bgp::HEADER + body.len()..]);
    }
}

pub fn read(bytes: &[u8]) -> Result<Database, Error> {
    let (mut flooding, mut tables, mut gaps) = (Database::new("captured flooding"), BTreeMap::new(), Vec::new());
    flooding.is_unordered = true;
    if bytes.starts_with(&MARKER) {
        take_session(bytes, tables.entry(None).or_insert_with(Update::database));
    } else {
        let mut streams = Streams::default();
        gaps = capture::each_payload(bytes, &mut |carried| {
            let read = match carried {
                _ if flooding.len() > MAX_RECORDS => Some(()),
                Carried::Tcp(segment) => return streams.add(&segment),
                Carried::Osi(pdu) if pdu.first() == Some(&isis::DISCRIMINATOR) => isis::take(pdu, &mut flooding),
                Carried::Osi(_) => Some(()),
                Carried::Ospf(packet) => ospf::take(packet, &mut flooding),
            };
            read.unwrap_or_else(|| flooding.skip("packets skipped, as they are damaged, cut short or fragmented"));
        })?;
        for (sender, stream) in streams.all {
            let table = tables.entry(Some(sender)).or_insert_with(Update::database);
            stream.runs().iter().for_each(|run| take_session(run, table));
        }
    }
    // Each source has the whole network, under names of its own.
    let mut sources = tables.into_values().chain([flooding]).sorted_by_key(Database::len).collect_vec();
    let mut fullest = sources.pop().unwrap_or_default();
    sources
        .iter()
        .filter(|other| !other.is_empty())
        .for_each(|_| fullest.skip("other sources in the capture skipped, which have fewer records"));
    gaps.iter().for_each(|gap| fullest.skip(gap));
    match fullest.len() {
        0 => Err(Error::Empty(fullest.skipped.keys().map(|gap| format!(" ({gap})")).collect())),
        1..=MAX_RECORDS => Ok(fullest),
        _ => Err(Error::TooMany),
    }
}
