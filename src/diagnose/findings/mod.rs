//! The problems in a capture, each with its likely cause.

mod connection;
mod finding;
mod opens;

use std::net::SocketAddr;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use self::connection::Connection;
pub use self::finding::CaptureFinding;
use crate::pcep::{MessageKind, Sent};

/// Returns the findings in the order of the messages, each once. The messages must have their addresses.
pub fn remarks(messages: &[Sent]) -> Vec<CaptureFinding> {
    let mut connections: FxHashMap<[SocketAddr; 2], Connection> = FxHashMap::default();
    let mut findings = Vec::new();
    for (position, sent) in messages.iter().enumerate() {
        let from = sent.from.socket;
        let to = sent.to.socket;
        let connection = connections.entry([from.min(to), from.max(to)]).or_insert_with(|| Connection::new([from, to]));

        // A router that binds its own port reconnects with the same pair of ports, so a second Open starts a session.
        if sent.kind() == MessageKind::OPEN && connection.has_opened(from) {
            let ended = std::mem::replace(connection, Connection::new([from, to]));
            findings.extend(ended.findings());
        }
        connection.record(position, sent);
    }
    findings.extend(connections.into_values().flat_map(Connection::findings));

    findings.sort_by(|one, two| one.at.cmp(&two.at).then_with(|| one.what.cmp(&two.what)));
    findings.into_iter().unique_by(|finding| finding.what.clone()).collect()
}
