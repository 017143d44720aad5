//! Identifies the speaker at each end of a captured connection.
//!
//! The end that listens is known by its socket address. The end that connects uses an arbitrary port, so it must be
//! identified from other evidence.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::pcep::codes::PORT;
use crate::pcep::{MessageKind, Sent, decode};

/// One direction of a TCP connection.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TcpDirection {
    pub from: SocketAddr,
    pub to: SocketAddr,
}

impl TcpDirection {
    fn of(sent: &Sent) -> Self {
        Self { from: sent.from.socket, to: sent.to.socket }
    }

    fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }

    pub fn uses_pcep_port(self) -> bool {
        self.from.port() == PORT || self.to.port() == PORT
    }
}

/// The signs that an end is the TCP client. The fields are compared in this order, so the strongest sign is first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ClientEvidence {
    sent_syn: bool,
    has_other_port_than_pcep: bool,
    sent_requests: bool,
    /// Clients tend to have the higher port.
    port: u16,
}

impl ClientEvidence {
    /// Returns the evidence for the end that sends in `direction`.
    fn of(direction: TcpDirection, opened: &FxHashSet<TcpDirection>, requesting: &FxHashSet<TcpDirection>) -> Self {
        Self {
            sent_syn: opened.contains(&direction),
            has_other_port_than_pcep: direction.from.port() != PORT,
            sent_requests: requesting.contains(&direction),
            port: direction.from.port(),
        }
    }
}

/// Sets the `party` of both ends of each message. A TCP client is identified as a PCE that listens elsewhere, or as a
/// PCC. `opened` has the directions in which the first SYN of a connection was seen.
pub fn identify(messages: &mut [Sent], opened: &FxHashSet<TcpDirection>) {
    let clients = client_directions(messages, opened);
    let listeners = clients.iter().map(|direction| direction.to).unique().into_group_map_by(SocketAddr::ip);

    let mut first_opens: FxHashMap<TcpDirection, &Sent> = FxHashMap::default();
    for sent in messages.iter() {
        if sent.kind() == MessageKind::OPEN {
            first_opens.entry(TcpDirection::of(sent)).or_insert(sent);
        }
    }

    let mut parties = FxHashMap::default();
    for direction in clients {
        let stated_port = first_opens.get(&direction).and_then(|open| stated_port(open));
        parties.insert(direction, client_party(direction, stated_port, &listeners));
    }

    for sent in messages {
        let direction = TcpDirection::of(sent);
        sent.from.party = parties.get(&direction).copied().unwrap_or(direction.from);
        sent.to.party = parties.get(&direction.reversed()).copied().unwrap_or(direction.to);
    }
}

/// Returns the direction from client to server of each connection. A connection with equal evidence is left out.
fn client_directions(messages: &[Sent], opened: &FxHashSet<TcpDirection>) -> Vec<TcpDirection> {
    let requests = messages.iter().filter(|sent| sent.kind() == MessageKind::REQUEST);
    let requesting: FxHashSet<TcpDirection> = requests.map(TcpDirection::of).collect();

    let mut seen = FxHashSet::default();
    let mut clients = Vec::new();
    for sent in messages {
        let forward = TcpDirection::of(sent);
        for direction in [forward, forward.reversed()] {
            if !seen.insert(direction) {
                continue;
            }
            let for_sender = ClientEvidence::of(direction, opened, &requesting);
            let for_receiver = ClientEvidence::of(direction.reversed(), opened, &requesting);
            if for_sender > for_receiver {
                clients.push(direction);
            }
        }
    }
    clients
}

/// Returns the port that a pcescope speaker states in its Open.
fn stated_port(open: &Sent) -> Option<u16> {
    let message = decode(&open.bytes).ok()?;
    message.bodies().next()?.as_open()?.pcescope_port()
}

/// Returns the party that connects in `direction`: a PCE's listening address, or a PCC's address with port 0.
fn client_party(
    direction: TcpDirection,
    stated_port: Option<u16>,
    listeners: &HashMap<IpAddr, Vec<SocketAddr>>,
) -> SocketAddr {
    let ip = direction.from.ip();
    let pcc = SocketAddr::new(ip, 0);
    match stated_port {
        // A pcescope PCC states its source port, and a PCE states the port that it listens on.
        Some(port) if port == direction.from.port() => pcc,
        Some(port) => SocketAddr::new(ip, port),
        // Another implementation counts as a PCE if its host has exactly one listener besides the one it connects to.
        None => {
            let Some(on_same_host) = listeners.get(&ip) else { return pcc };
            on_same_host.iter().copied().filter(|&listener| listener != direction.to).exactly_one().unwrap_or(pcc)
        }
    }
}
