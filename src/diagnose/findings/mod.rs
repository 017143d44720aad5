//! What is amiss in a capture, each with its likely cause.

mod connection;
mod finding;
mod opens;

use std::net::SocketAddr;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use self::connection::Connection;
pub use self::finding::CaptureFinding;
use crate::pcep::{MessageKind, Sent};

/// In the order of the messages. They must have their addresses.
pub fn remarks(messages: &[Sent]) -> Vec<CaptureFinding> {
    let (mut open, mut remarks) = (FxHashMap::<[SocketAddr; 2], Connection>::default(), Vec::new());
    for (at, sent) in messages.iter().enumerate() {
        let (from, to) = (sent.from.socket, sent.to.socket);
        let connection = open.entry([from.min(to), from.max(to)]).or_insert_with(|| Connection::new([from, to]));
        // A router that binds its own port comes back on the same pair of them.
        if sent.kind() == MessageKind::OPEN && connection.has_opened(from) {
            remarks.extend(std::mem::replace(connection, Connection::new([from, to])).remarks());
        }
        connection.take(at, sent);
    }
    remarks.extend(open.into_values().flat_map(Connection::remarks));
    remarks.sort_by(|one, two| (one.at, &one.what).cmp(&(two.at, &two.what)));
    remarks.into_iter().unique_by(|remark| remark.what.clone()).collect()
}
