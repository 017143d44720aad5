//! The textbook PCE's sessions, and its stage of the BRPC procedure.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use socket2::{Domain, Socket, Type};

use super::habits::Habits;
use super::messages::{ReplyWriter, error, relayed_request};
use super::requests::{TextbookQuery, TextbookRequest};
use super::routes::{DownstreamBranch, ExhaustiveSearch};
use crate::pcep::*;
use crate::ted::{DomainIx, Network, NodeIx};

const OPEN: [u8; 12] = [0x20, 1, 0, 12, 1, 0x10, 0, 8, 0x20, 30, 120, 1];
const KEEPALIVE: [u8; 4] = [0x20, 2, 0, 4];

/// A running textbook PCE. It serves until it is dropped.
pub struct Textbook {
    address: SocketAddr,
    stop: Arc<AtomicBool>,
    listener: Option<JoinHandle<()>>,
}

#[derive(Clone)]
struct TextbookPce {
    network: Arc<Network>,
    domain: DomainIx,
    habits: Habits,
}

/// The session with the PCE of the next domain.
struct DownstreamSession {
    domain: DomainIx,
    stream: TcpStream,
}

impl Textbook {
    /// The domains of `network` must lie in a row.
    pub fn serve(network: Arc<Network>, domain: DomainIx, habits: Habits) -> Self {
        let address = network[domain].pces[0];
        let listener = TcpListener::bind(address).unwrap();
        let pce = TextbookPce { network, domain, habits };

        let stop = Arc::new(AtomicBool::new(false));
        let stop_seen = Arc::clone(&stop);
        let thread = thread::spawn(move || pce.accept_sessions(&listener, &stop_seen));
        Self { address, stop, listener: Some(thread) }
    }
}

impl Drop for Textbook {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::SeqCst);

        // A connection wakes the listener, which then sees the flag.
        let _ = TcpStream::connect(self.address);
        self.listener.take().unwrap().join().unwrap();
    }
}

fn open_session(stream: &mut TcpStream) -> Option<()> {
    stream.set_nodelay(true).ok()?;
    stream.write_all(&[&OPEN[..], &KEEPALIVE[..]].concat()).ok()
}

/// Returns the next message other than an Open or a Keepalive, or `None` when the connection ends.
fn receive(stream: &mut TcpStream) -> Option<Message> {
    loop {
        let mut bytes = vec![0; 4];
        stream.read_exact(&mut bytes).ok()?;

        let length = u16::from_be_bytes([bytes[2], bytes[3]]);
        bytes.resize(length.into(), 0);
        stream.read_exact(&mut bytes[4..]).ok()?;

        let message_type = bytes[1];
        if message_type > KEEPALIVE[1] {
            return Some(decode(&bytes).unwrap());
        }
    }
}

impl TextbookPce {
    fn accept_sessions(&self, listener: &TcpListener, stop: &AtomicBool) {
        for stream in listener.incoming().flatten() {
            if stop.load(Ordering::SeqCst) {
                return;
            }
            let pce = self.clone();
            thread::spawn(move || pce.run_session(stream));
        }
    }

    fn run_session(&self, mut stream: TcpStream) -> Option<()> {
        open_session(&mut stream)?;
        let mut downstream = None;
        loop {
            let message = receive(&mut stream)?;
            let answer = match message.kind {
                MessageKind::CLOSE => return None,
                MessageKind::REQUEST => self.answer(message, &mut downstream),
                _ => error(ErrorCode::UNSUPPORTED_CAPABILITY, &[]),
            };
            stream.write_all(&answer.encode().unwrap()).ok()?;
        }
    }

    /// Connects from this PCE's own address, by which the next PCE recognises it.
    fn connect(&self, next: DomainIx) -> DownstreamSession {
        let local = SocketAddr::new(self.network[self.domain].pces[0].ip(), 0);
        let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
        socket.bind(&local.into()).unwrap();
        socket.connect(&self.network[next].pces[0].into()).unwrap();

        let mut stream = socket.into();
        open_session(&mut stream).unwrap();
        DownstreamSession { domain: next, stream }
    }

    /// Returns the domain sequence of the IRO. Without one, it is the row from this domain to the nearest domain that
    /// has the destination.
    fn sequence(&self, request: &TextbookRequest) -> Vec<DomainIx> {
        let named = request.domains();
        if !named.is_empty() {
            return named.into_iter().map(|id| self.network.domain_with_id(id).unwrap()).collect();
        }

        let DomainIx(first) = self.domain;
        let destination = &self.network[request.destination.unwrap()];
        let &DomainIx(last) = destination.domains.iter().min_by_key(|domain| domain.0.abs_diff(first)).unwrap();
        if first <= last {
            return (first..=last).map(DomainIx).collect();
        }
        (last..=first).rev().map(DomainIx).collect()
    }

    fn answer(&self, message: Message, downstream: &mut Option<DownstreamSession>) -> Message {
        let query = TextbookQuery::read(message, self.habits, &self.network);
        if !query.is_understood {
            return error(ErrorCode::UNSUPPORTED_CLASS, &query.requests);
        }

        let sequence = self.sequence(&query.requests[0]);
        let position = sequence.iter().position(|&domain| domain == self.domain).unwrap();
        let previous = sequence[..position].last().copied();
        let next = sequence.get(position + 1).copied();

        // Get the tree of the next domain. In the last domain, the tree is the destination alone.
        let mut branches = Vec::new();
        if let Some(next) = next {
            let Some(reply) = self.relay(&query, next, downstream) else {
                return error(ErrorCode::BRPC_UNSUPPORTED, &query.requests);
            };
            let has_no_path = reply.bodies().any(|body| matches!(body, Body::NoPath(_)));
            if reply.kind != MessageKind::REPLY || has_no_path {
                return reply;
            }
            branches = DownstreamBranch::read_all(&reply, &self.network);
        } else {
            for request in &query.requests {
                branches.push(vec![DownstreamBranch::at_destination(request.destination.unwrap(), &self.network)]);
            }
        }

        // Extend it to the entry nodes of this domain, or to the source.
        let starts = match previous {
            Some(previous) => self.entry_nodes(previous),
            None => Vec::from_iter(query.requests[0].source),
        };
        let is_first = previous.is_none();
        let search = ExhaustiveSearch { network: &self.network, domain: self.domain, next, is_first };
        let sets = search.best(&query, &starts, &branches);

        let writer = ReplyWriter { network: &self.network, habits: self.habits, is_tree: !is_first };
        writer.reply(&query.requests, &sets)
    }

    /// Sends the query to the PCE of the `next` domain. Returns its answer, or `None` if the connection ends.
    fn relay(
        &self,
        query: &TextbookQuery,
        next: DomainIx,
        downstream: &mut Option<DownstreamSession>,
    ) -> Option<Message> {
        downstream.take_if(|session| session.domain != next);
        let session = downstream.get_or_insert_with(|| self.connect(next));

        let request = relayed_request(query, self.habits, self.network[next].id);
        session.stream.write_all(&request.encode().unwrap()).unwrap();
        receive(&mut session.stream)
    }

    fn entry_nodes(&self, previous: DomainIx) -> Vec<NodeIx> {
        let mut entries = Vec::new();
        for (index, node) in self.network.nodes() {
            let is_offered = if self.habits.offers_every_border {
                self.network.is_border(index)
            } else {
                self.connects_to(index, previous)
            };
            if is_offered && node.domains.contains(&self.domain) {
                entries.push(index);
            }
        }
        entries
    }

    /// Whether `node` is in `domain` too, or has an inter-domain link into it.
    fn connects_to(&self, node: NodeIx, domain: DomainIx) -> bool {
        let network = &self.network;
        for &link in network.links_at(node) {
            let link = &network[link];
            if link.domain.is_none() && network[link.other_end(node)].domains.contains(&domain) {
                return true;
            }
        }
        network[node].domains.contains(&domain)
    }
}
