//! Who is at each end of a captured connection. One who dials does so from a port that says nothing of them.

use std::net::SocketAddr;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::pcep::codes::PORT;
use crate::pcep::{Body, MessageKind, Note, Sent, decode, notes};

/// From one socket to another.
pub type Direction = (SocketAddr, SocketAddr);

fn direction(sent: &Sent) -> Direction {
    (sent.from.socket, sent.to.socket)
}

/// The port that a pcescope speaker gives in its Open.
fn stated_port(open: &Sent) -> Option<u16> {
    let message = decode(&open.bytes).ok()?;
    let Body::Open(open) = message.bodies().next()? else { return None };
    notes(&open.tlvs).find_map(|note| if let Note::Speaker { port } = note { Some(*port) } else { None })
}

/// Names each end that dialled: as a PCE that listens elsewhere in the capture, or as a PCC. `opened` holds the
/// directions in which a connection was seen to be opened.
pub fn identify(messages: &mut [Sent], opened: &FxHashSet<Direction>) {
    let of_kind = |kind: MessageKind| messages.iter().filter(move |sent| sent.kind() == kind);
    let askers: FxHashSet<Direction> = of_kind(MessageKind::REQUEST).map(direction).collect();
    let first_opens: FxHashMap<Direction, &Sent> =
        of_kind(MessageKind::OPEN).rev().map(|open| (direction(open), open)).collect();
    let evidence = |way: Direction| (opened.contains(&way), way.0.port() != PORT, askers.contains(&way), way.0.port());
    let both_ways = messages.iter().map(direction).flat_map(|(from, to)| [(from, to), (to, from)]);
    let dialling = both_ways.unique().filter(|&(from, to)| evidence((from, to)) > evidence((to, from))).collect_vec();
    let listeners = dialling.iter().map(|way| way.1).unique().into_group_map_by(SocketAddr::ip);
    let party = |way @ (from, to): Direction| match first_opens.get(&way).and_then(|open| stated_port(open)) {
        Some(port) => (from.ip(), if port == from.port() { 0 } else { port }).into(),
        None => {
            let on_its_host = listeners.get(&from.ip()).into_iter().flatten().copied();
            on_its_host.filter(|&listener| listener != to).exactly_one().unwrap_or((from.ip(), 0).into())
        }
    };
    let parties: FxHashMap<Direction, SocketAddr> = dialling.iter().map(|&way| (way, party(way))).collect();
    for sent in messages {
        let (from, to) = direction(sent);
        sent.from.party = parties.get(&(from, to)).copied().unwrap_or(from);
        sent.to.party = parties.get(&(to, from)).copied().unwrap_or(to);
    }
}
