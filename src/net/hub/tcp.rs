//! The part of a hub that uses real sockets and the real clock.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::{Duration, SystemTime};

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tokio::sync::OwnedSemaphorePermit;

use super::pipes::{Actor, HubPort, Pipe, PipeTarget};
use super::{Hub, HubTimer};
use crate::net::connection::{Admission, ConnHandle, SocketEvent, SocketId};
use crate::net::record::HubRecord;
use crate::net::security::Security;
use crate::net::sockets::{Sockets, SourceAddress};
use crate::pce::{Config, ConnId, MachineInput};
use crate::pcep::{ConnectionEnd, Sent, frame_length};

/// The most socket events that are handled before the timers are checked again.
const BURST: usize = 64;
/// The longest single wait for a socket event.
const MAX_WAIT: Duration = Duration::from_secs(86_400);

pub struct TcpTransport {
    pub sockets: Sockets,
    /// The only addresses that are ever dialled.
    pub reachable: BTreeSet<SocketAddr>,
    /// The TLS and TCP-MD5 settings of each PCE. The PCC, and a PCE that is not listed, use `default`.
    pub security: BTreeMap<SocketAddr, Security>,
    pub default: Security,
    /// Whether the hub's PCEs are long-running, and so keep their sessions up.
    pub is_persistent: bool,
    /// The PCEs that could not listen, and why.
    pub listen_errors: Vec<(SocketAddr, io::Error)>,
    is_woken: bool,
    ports: FxHashMap<SocketId, HubPort>,
    /// The permits of the connections whose PCE is not ready for more input. They are not read while this is kept.
    read_permits: FxHashMap<SocketId, OwnedSemaphorePermit>,
}

/// Returns the first path key for a PCE that starts now. A key must not be reused soon after a restart
/// (RFC 5520 §2.1). Starting from the clock ensures that while fewer than 16 keys a second are issued.
pub(super) fn first_key() -> u16 {
    const KEYS_PER_SECOND: u128 = 16;

    let milliseconds = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
    (milliseconds * KEYS_PER_SECOND / 1000) as u16
}

/// Returns the party that has connected to `listener` from `from`. It counts as a PCE if exactly one other PCE has its
/// IP address, and otherwise as a PCC.
fn identify_peer(config: &Config, listener: SocketAddr, from: SocketAddr) -> SocketAddr {
    let known_pces = config.directory.all_pces().map(|(address, _)| address);
    let mut pces_on_host = known_pces.filter(|&address| address.ip() == from.ip() && address != listener);
    pces_on_host.all_equal_value().unwrap_or(SocketAddr::new(from.ip(), 0))
}

impl TcpTransport {
    pub fn new(sockets: Sockets) -> Self {
        Self {
            sockets,
            reachable: BTreeSet::new(),
            security: BTreeMap::new(),
            default: Security::default(),
            is_persistent: false,
            listen_errors: Vec::new(),
            is_woken: false,
            ports: FxHashMap::default(),
            read_permits: FxHashMap::default(),
        }
    }

    /// Whether a waker has been used since this was last asked.
    pub fn was_woken(&mut self) -> bool {
        std::mem::take(&mut self.is_woken)
    }

    fn security_of(&self, party: SocketAddr) -> Security {
        self.security.get(&party).unwrap_or(&self.default).clone()
    }

    pub(super) fn forget(&mut self, id: SocketId) {
        self.ports.remove(&id);
        self.read_permits.remove(&id);
    }
}

impl Hub {
    /// Sets the hub's time from the real clock. Does nothing in a hub without sockets.
    pub(super) fn read_clock(&mut self) {
        if let Some(tcp) = &self.tcp {
            self.now = tcp.sockets.elapsed();
        }
    }

    /// Makes each PCE listen on its address, so that it can be reached from outside the hub. Failures are kept in
    /// `listen_errors`.
    pub fn listen(&mut self) {
        let Some(tcp) = &mut self.tcp else { return };
        tcp.listen_errors.clear();
        for &address in self.pces.keys() {
            let security = tcp.security_of(address);
            if let Err(error) = tcp.sockets.listen(address, security) {
                tcp.listen_errors.push((address, error));
            }
        }
    }

    /// Starts a TCP connection to `address`. Returns false if the hub must not connect to that address.
    pub(super) fn dial(&mut self, from: HubPort, address: SocketAddr) -> bool {
        let party = self.party(from.actor);
        let Some(tcp) = &mut self.tcp else { return false };
        if !tcp.reachable.contains(&address) {
            return false;
        }

        let source = if from.actor == Actor::Client && !party.ip().is_unspecified() {
            SourceAddress::Required(party.ip())
        } else {
            SourceAddress::Preferred(party.ip())
        };
        let handle = tcp.sockets.dial(address, source, tcp.security_of(party));
        tcp.ports.insert(handle.id, from);

        // The local socket address is filled in when the connection is up.
        let local = ConnectionEnd { party, socket: (Ipv4Addr::UNSPECIFIED, 0).into() };
        let remote = ConnectionEnd { party: address, socket: address };
        let target = PipeTarget::Socket { handle, partial_message: Vec::new() };
        self.pipes.insert(from, Pipe { local, remote, target });
        true
    }

    /// Waits for a socket event until `timer` or, if there is none, until `limit`, and handles what happens first.
    /// `limit` is a time on the hub's clock.
    ///
    /// Returns true if the caller should step again. Returns false if a waker was used, or if `limit` was reached and
    /// nothing happened.
    pub(super) fn step_with_sockets(&mut self, timer: Option<HubTimer>, limit: Duration) -> bool {
        self.read_clock();
        let deadline = timer.map_or(limit, |timer| timer.due);
        let mut timeout = deadline.saturating_sub(self.now).min(MAX_WAIT);
        let mut did_work = false;
        let mut was_woken = false;

        for _ in 0..BURST {
            let Some(tcp) = &self.tcp else { break };
            let Some(event) = tcp.sockets.next(timeout) else { break };
            // Only the first event is waited for.
            timeout = Duration::ZERO;

            self.read_clock();
            was_woken |= matches!(event, SocketEvent::Wake);
            did_work = true;
            self.handle_socket_event(event);

            // The messages that one request causes inside the hub are delivered before the next request is read.
            if !self.in_flight.is_empty() {
                break;
            }
        }

        self.read_clock();
        if let Some(timer) = timer
            && timer.due <= self.now
        {
            self.feed(timer.actor, MachineInput::Tick);
            did_work = true;
        }

        self.resume_reading();
        let has_timed_out = !did_work && self.now >= limit;
        !was_woken && !has_timed_out
    }

    /// Lets each connection be read again, unless its PCE cannot take more input from it.
    fn resume_reading(&mut self) {
        let Some(TcpTransport { read_permits, ports, .. }) = &mut self.tcp else { return };
        read_permits.retain(|id, _| {
            let Some(&HubPort { actor: Actor::Pce(address), conn }) = ports.get(id) else { return false };
            self.pces.get(&address).is_some_and(|pce| pce.is_full(conn))
        });
    }

    fn port(&self, id: SocketId) -> Option<HubPort> {
        self.tcp.as_ref()?.ports.get(&id).copied()
    }

    fn handle_socket_event(&mut self, event: SocketEvent) {
        match event {
            SocketEvent::Wake => {
                if let Some(tcp) = &mut self.tcp {
                    tcp.is_woken = true;
                }
            }
            SocketEvent::AdmissionRequest { listener, from, reply } => {
                // Sending fails only if the connection's task has ended.
                let _ = reply.send(self.admission(listener, from));
            }
            SocketEvent::Accepted { listener, from, handle } => self.handle_accepted(listener, from, handle),
            SocketEvent::Connected { id, local } => self.handle_connected(id, local),
            SocketEvent::Bytes(id, bytes, permit) => {
                let Some(port) = self.port(id) else { return };
                self.record_incoming(port, &bytes);
                if let Some(tcp) = &mut self.tcp {
                    tcp.read_permits.insert(id, permit);
                }
                self.feed(port.actor, MachineInput::Bytes(port.conn, &bytes));
            }
            SocketEvent::Lost(id, reason) => {
                let Some(port) = self.port(id) else { return };
                self.feed(port.actor, MachineInput::Lost(port.conn, reason));
            }
        }
    }

    /// Decides whether the PCE at `listener` accepts a connection from `from`.
    fn admission(&self, listener: SocketAddr, from: SocketAddr) -> Admission {
        let Some(pce) = self.pces.get(&listener) else { return Admission::Refused };
        let config = pce.config();
        let ip = from.ip().to_canonical();
        if !config.admits(ip) {
            return Admission::Refused;
        }

        // Anything on this host may come from the usual loopback address, so that one identifies nobody.
        let is_localhost = ip == Ipv4Addr::LOCALHOST || ip == Ipv6Addr::LOCALHOST;
        if !is_localhost && config.directory.all_pces().any(|(address, _)| address.ip() == ip) {
            Admission::IfCertificateNamesIt
        } else {
            Admission::Admitted
        }
    }

    fn handle_accepted(&mut self, listener: SocketAddr, from: SocketAddr, handle: ConnHandle) {
        self.connections += 1;
        let port = HubPort { actor: Actor::Pce(listener), conn: ConnId::Accepted(self.connections) };
        let Some(tcp) = &mut self.tcp else { return };
        let Some(pce) = self.pces.get(&listener) else { return };

        let party = identify_peer(pce.config(), listener, from);

        tcp.ports.insert(handle.id, port);
        let local = ConnectionEnd { party: listener, socket: listener };
        let remote = ConnectionEnd { party, socket: from };
        let target = PipeTarget::Socket { handle, partial_message: Vec::new() };
        self.pipes.insert(port, Pipe { local, remote, target });
        self.feed(port.actor, MachineInput::Accepted(port.conn, from));
    }

    fn handle_connected(&mut self, id: SocketId, local: SocketAddr) {
        let Some(port) = self.port(id) else { return };
        let Some(pipe) = self.pipes.get_mut(&port) else { return };
        pipe.local.socket = local;

        // An embedded PCE that does not listen on its address must not be mistaken for the process that does.
        let is_listening = self.tcp.as_ref().is_some_and(|tcp| tcp.sockets.listens_on(pipe.local.party));
        let known_port = if is_listening { pipe.local.party.port() } else { local.port() };
        self.feed(port.actor, MachineInput::Connected(port.conn, SocketAddr::new(local.ip(), known_port)));
    }

    /// Records each message that `bytes` completes. Bytes that cannot be framed are recorded as they are.
    fn record_incoming(&mut self, port: HubPort, bytes: &[u8]) {
        let Some(Pipe { local, remote, target }) = self.pipes.get_mut(&port) else { return };
        let PipeTarget::Socket { partial_message: buffer, .. } = target else { return };
        buffer.extend_from_slice(bytes);

        loop {
            let length = match frame_length(buffer) {
                Ok(Some(length)) if length <= buffer.len() => length,
                Ok(_) => return,
                Err(_) => buffer.len(),
            };
            // The message leaves the buffer whether or not it is recorded.
            let message = buffer.drain(..length);
            if let Some(log) = &mut self.log {
                log.push(HubRecord::Sent(Sent::new(self.now, *remote, *local, message.collect())));
            }
        }
    }
}
