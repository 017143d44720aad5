//! The connections of a hub's machines: how they are opened, written to and closed.

use std::net::SocketAddr;
use std::time::Duration;

use super::Hub;
use crate::net::connection::ConnHandle;
use crate::net::record::HubRecord;
use crate::pce::{ConnId, MachineInput};
use crate::pcep::{ConnectionEnd, Sent};

/// The time that a message takes between two machines of one hub.
const LATENCY: Duration = Duration::from_millis(1);

/// A connection in memory gets a source port from the dynamic range (RFC 6335 §6), so that a trace looks like TCP.
const FIRST_DYNAMIC_PORT: u16 = 49_152;
const DYNAMIC_PORT_COUNT: u64 = 16_384;

/// One of the machines in a hub.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Actor {
    Client,
    Pce(SocketAddr),
}

/// One machine's end of one connection.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct HubPort {
    pub actor: Actor,
    pub conn: ConnId,
}

/// A connection, as one of its ends sees it.
pub(super) struct Pipe {
    pub local: ConnectionEnd,
    pub remote: ConnectionEnd,
    pub target: PipeTarget,
}

/// Where the bytes go that are written to a pipe.
pub(super) enum PipeTarget {
    /// Another machine of this hub.
    Memory(HubPort),
    Socket {
        handle: ConnHandle,
        /// The start of a received message whose end has not arrived.
        partial_message: Vec<u8>,
    },
}

pub(super) enum Delivery {
    Bytes(Vec<u8>),
    /// The connection has ended, for this reason.
    Lost(&'static str),
}

/// A delivery that waits in the hub's queue.
pub(super) struct InFlight {
    pub due: Duration,
    pub to: HubPort,
    pub delivery: Delivery,
}

impl Hub {
    /// Connects `from` to the PCE at `address`: in memory if that PCE runs in this hub, and otherwise over TCP.
    pub(super) fn connect(&mut self, from: HubPort, address: SocketAddr) {
        if self.pces.contains_key(&address) {
            self.connect_in_memory(from, address);
        } else if !self.dial(from, address) {
            self.deliver_later(from, Delivery::Lost("connection refused"));
        }
    }

    fn connect_in_memory(&mut self, from: HubPort, address: SocketAddr) {
        self.connections += 1;
        let to = HubPort { actor: Actor::Pce(address), conn: ConnId::Accepted(self.connections) };
        let party = self.party(from.actor);
        let source_port = FIRST_DYNAMIC_PORT + (self.connections % DYNAMIC_PORT_COUNT) as u16;
        let client = ConnectionEnd { party, socket: SocketAddr::new(party.ip(), source_port) };
        let server = ConnectionEnd { party: address, socket: address };

        self.pipes.insert(from, Pipe { local: client, remote: server, target: PipeTarget::Memory(to) });
        self.pipes.insert(to, Pipe { local: server, remote: client, target: PipeTarget::Memory(from) });

        // A PCE is known by the port that it listens on. A PCC has none, and is known by its source port.
        let known_as = if party.port() == 0 { client.socket } else { party };
        self.feed(from.actor, MachineInput::Connected(from.conn, known_as));
        self.feed(to.actor, MachineInput::Accepted(to.conn, client.socket));
    }

    /// Sends one message. A peer that is too far behind in reading is disconnected.
    pub(super) fn write(&mut self, from: HubPort, bytes: Vec<u8>) {
        let Some(pipe) = self.pipes.get(&from) else { return };
        if let Some(log) = &mut self.log {
            log.push(HubRecord::Sent(Sent::new(self.now, pipe.local, pipe.remote, bytes.clone())));
        }

        match &pipe.target {
            PipeTarget::Memory(to) => self.deliver_later(*to, Delivery::Bytes(bytes)),
            PipeTarget::Socket { handle, .. } => {
                let is_keeping_up = handle.write(bytes);
                if !is_keeping_up {
                    self.disconnect(from);
                    let delivery = Delivery::Lost("the peer is not reading the data that is sent to it");
                    self.in_flight.push_back(InFlight { due: self.now, to: from, delivery });
                }
            }
        }
    }

    /// Closes the connection at `from`. Only the other end is notified.
    pub(super) fn disconnect(&mut self, from: HubPort) {
        let Some(pipe) = self.pipes.remove(&from) else { return };
        match pipe.target {
            PipeTarget::Memory(to) => {
                if self.pipes.remove(&to).is_some() {
                    self.deliver_later(to, Delivery::Lost("the peer closed the connection"));
                }
            }
            // The socket closes when its handle is dropped.
            PipeTarget::Socket { handle, .. } => {
                if let Some(tcp) = &mut self.tcp {
                    tcp.forget(handle.id);
                }
            }
        }
    }

    fn deliver_later(&mut self, to: HubPort, delivery: Delivery) {
        self.in_flight.push_back(InFlight { due: self.now + LATENCY, to, delivery });
    }
}
