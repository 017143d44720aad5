//! A hub's dealings with what is beyond it: real sockets, and the real clock.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::{Duration, SystemTime};

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tokio::sync::OwnedSemaphorePermit;

use super::{Actor, Far, Hub, Pipe, Port};
use crate::net::record::Record;
use crate::net::security::Security;
use crate::net::sockets::{Admission, SocketEvent, SocketId, Sockets};
use crate::pce::{ConnId, Input};
use crate::pcep::{End, Sent, frame_length};

/// How many things from the sockets are dealt with before the timers are looked at again.
const BURST: usize = 64;

pub struct TcpTransport {
    pub sockets: Sockets,
    /// The only addresses that are ever dialled.
    pub reachable: BTreeSet<SocketAddr>,
    /// How each PCE speaks; any other, and the PCC, speak as `default`.
    pub security: BTreeMap<SocketAddr, Security>,
    pub default: Security,
    /// Whether its PCEs are there to stay, and so keep their sessions up.
    pub lasting: bool,
    /// The PCEs that could not listen, and why.
    pub listen_errors: Vec<(SocketAddr, io::Error)>,
    is_woken: bool,
    ports: FxHashMap<SocketId, Port>,
    /// The turns of connections that a PCE is not ready to hear more from.
    held: FxHashMap<SocketId, OwnedSemaphorePermit>,
}

/// A key must not come round again soon after a restart (RFC 5520 §2.1). Starting from the clock ensures that while
/// fewer than 16 a second are issued.
pub(super) fn first_key() -> u16 {
    (SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() * 16 / 1000) as u16
}

impl TcpTransport {
    pub fn new(sockets: Sockets) -> Self {
        Self {
            sockets,
            reachable: BTreeSet::new(),
            security: BTreeMap::new(),
            default: Security::default(),
            lasting: false,
            listen_errors: Vec::new(),
            is_woken: false,
            ports: FxHashMap::default(),
            held: FxHashMap::default(),
        }
    }

    /// Whether a waker has been used since this was last asked.
    pub fn was_woken(&mut self) -> bool {
        std::mem::take(&mut self.is_woken)
    }

    pub(super) fn forget(&mut self, id: SocketId) {
        self.ports.remove(&id);
        self.held.remove(&id);
    }
}

impl Hub {
    pub(super) fn read_clock(&mut self) {
        self.now = self.outside.as_ref().map_or(self.now, |outside| outside.sockets.elapsed());
    }

    /// Lets each PCE be reached from outside too, where its address can be had.
    pub fn listen(&mut self) {
        let Some(outside) = &mut self.outside else { return };
        outside.listen_errors.clear();
        for &address in self.pces.keys() {
            let security = outside.security.get(&address).unwrap_or(&outside.default).clone();
            outside.listen_errors.extend(outside.sockets.listen(address, security).err().map(|error| (address, error)));
        }
    }

    /// False if `address` is not to be dialled.
    pub(super) fn dial(&mut self, from: Port, address: SocketAddr) -> bool {
        let party = self.party(from.0);
        let Some(outside) = self.outside.as_mut().filter(|outside| outside.reachable.contains(&address)) else {
            return false;
        };
        let binding = from.0 == Actor::Client && !party.ip().is_unspecified();
        let link = outside.sockets.dial(
            address,
            (party.ip(), binding),
            outside.security.get(&party).unwrap_or(&outside.default).clone(),
        );
        outside.ports.insert(link.id, from);
        let (near, far) =
            (End { party, socket: (Ipv4Addr::UNSPECIFIED, 0).into() }, End { party: address, socket: address });
        self.pipes.insert(from, Pipe { near, far, to: Far::Socket(link, Vec::new()) });
        true
    }

    /// Waits until `timer` or `limit`, and deals with whatever happens first.
    pub(super) fn step_outside(&mut self, timer: Option<(Duration, Actor)>, limit: Duration) -> bool {
        self.read_clock();
        let mut patience =
            timer.map_or(limit, |timer| timer.0).saturating_sub(self.now).min(Duration::from_secs(86_400));
        let (mut busy, mut woken) = (false, false);
        for _ in 0..BURST {
            let Some(event) =
                self.outside.as_ref().and_then(|outside| outside.sockets.next(std::mem::take(&mut patience)))
            else {
                break;
            };
            self.read_clock();
            woken |= matches!(event, SocketEvent::Wake);
            busy = true;
            self.happen(event);
            // What one request sets off inside the hub is seen through before the next is read.
            if !self.in_flight.is_empty() {
                break;
            }
        }
        self.read_clock();
        if let Some((_, actor)) = timer.filter(|timer| timer.0 <= self.now) {
            self.feed(actor, Input::Tick);
            busy = true;
        }
        if let Some(TcpTransport { held, ports, .. }) = &mut self.outside {
            held.retain(|id, _| matches!(ports.get(id), Some(&(Actor::Pce(address), conn)) if self.pces.get(&address).is_some_and(|pce| pce.is_full(conn))));
        }
        !woken && (busy || self.now < limit)
    }

    fn port(&self, id: SocketId) -> Option<Port> {
        self.outside.as_ref()?.ports.get(&id).copied()
    }

    fn happen(&mut self, event: SocketEvent) {
        match event {
            SocketEvent::Wake => self.outside.iter_mut().for_each(|outside| outside.is_woken = true),
            SocketEvent::Knock { listener, from, verdict } => {
                let (config, ip) = (self.pces.get(&listener).map(|pce| pce.config()), from.ip().to_canonical());
                // Anything on this host may come from the usual loopback address, so that one identifies nobody.
                let is_anyones = ip == Ipv4Addr::LOCALHOST || ip == Ipv6Addr::LOCALHOST;
                let admission = match config.filter(|config| config.admits(ip)) {
                    None => Admission::Refused,
                    Some(config) if !is_anyones && config.directory.all_pces().any(|(pce, _)| pce.ip() == ip) => {
                        Admission::IfCertificateNamesIt
                    }
                    Some(_) => Admission::Admitted,
                };
                verdict.send(admission).unwrap_or_default();
            }
            SocketEvent::Accepted { listener, from, link } => {
                self.connections += 1;
                let port = (Actor::Pce(listener), ConnId::Accepted(self.connections));
                let Some((outside, pce)) = self.outside.as_mut().zip(self.pces.get(&listener)) else { return };
                let known = pce
                    .config()
                    .directory
                    .all_pces()
                    .map(|(pce, _)| pce)
                    .filter(|&pce| pce.ip() == from.ip() && pce != listener)
                    .all_equal_value();
                let party = known.unwrap_or((from.ip(), 0).into());
                outside.ports.insert(link.id, port);
                self.pipes.insert(
                    port,
                    Pipe {
                        near: End { party: listener, socket: listener },
                        far: End { party, socket: from },
                        to: Far::Socket(link, Vec::new()),
                    },
                );
                self.feed(port.0, Input::Accepted(port.1, from));
            }
            SocketEvent::Connected { id, local } => {
                let Some(port) = self.port(id) else { return };
                let Some(pipe) = self.pipes.get_mut(&port) else { return };
                pipe.near.socket = local;
                // An embedded PCE that does not hold its address must not pass for whoever does.
                let listens = self.outside.as_ref().is_some_and(|outside| outside.sockets.listens_on(pipe.near.party));
                let known_by = if listens { pipe.near.party.port() } else { local.port() };
                self.feed(port.0, Input::Connected(port.1, (local.ip(), known_by).into()));
            }
            SocketEvent::Bytes(id, bytes, permit) => {
                let Some(port) = self.port(id) else { return };
                self.note_incoming(port, &bytes);
                if let Some(outside) = &mut self.outside {
                    outside.held.insert(id, permit);
                }
                self.feed(port.0, Input::Bytes(port.1, &bytes));
            }
            SocketEvent::Lost(id, why) => {
                let Some(port) = self.port(id) else { return };
                self.feed(port.0, Input::Lost(port.1, why));
            }
        }
    }

    /// Writes down each message that `bytes` completes. Bytes that cannot be framed are written down as they are.
    fn note_incoming(&mut self, port: Port, bytes: &[u8]) {
        let Some(Pipe { near, far, to: Far::Socket(_, partial) }) = self.pipes.get_mut(&port) else { return };
        partial.extend_from_slice(bytes);
        while let Some(length) =
            frame_length(partial).unwrap_or(Some(partial.len())).filter(|&length| length <= partial.len())
        {
            let bytes = partial.drain(..length);
            if let Some(log) = &mut self.log {
                log.push(Record::Sent(Sent::new(self.now, *far, *near, bytes.collect())));
            }
        }
    }
}
