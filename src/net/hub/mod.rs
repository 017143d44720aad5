//! Runs some PCEs and one PCC on the calling thread.
//!
//! Machines in the same hub are joined by pipes in memory, though every message is still encoded and decoded. With
//! no sockets the clock is virtual: each message takes a millisecond, and time jumps to the next timer when nothing
//! is in flight, so a run is repeatable. With sockets the clock is real; see [`tcp`].

mod recovery;
mod tcp;

use std::collections::{BTreeMap, VecDeque};
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use rustc_hash::FxHashMap;

pub use self::tcp::TcpTransport;
use super::record::Record;
use super::sockets::ConnHandle;
use crate::cspf::Cancel;
use crate::pce::{
    Config, ConnId, HealthCheck, Input, LspKey, Machine, Output, Pce, Question, Reply, Speaker, SpeakerEvent, Steering,
    Unanswered, Watch,
};
use crate::pcep::{End, Sent};

const LATENCY: Duration = Duration::from_millis(1);
/// Ends of sessions. More than these cost more in Keepalives on the virtual clock than they do to open again.
const MAX_IDLE: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Actor {
    Client,
    Pce(SocketAddr),
}

type Port = (Actor, ConnId);

struct Pipe {
    near: End,
    far: End,
    to: Far,
}

enum Far {
    Local(Port),
    /// With the start of a message that has only partly come.
    Socket(ConnHandle, Vec<u8>),
}

enum Delivery {
    Bytes(Vec<u8>),
    Lost(&'static str),
}

pub struct Hub {
    now: Duration,
    pces: BTreeMap<SocketAddr, Pce>,
    client: Speaker,
    pipes: FxHashMap<Port, Pipe>,
    in_flight: VecDeque<(Duration, Port, Delivery)>,
    connections: u64,
    /// `None` while nothing is being written down.
    log: Option<Vec<Record>>,
    outside: Option<TcpTransport>,
}

impl Hub {
    pub fn new(outside: Option<TcpTransport>) -> Self {
        Self {
            now: Duration::ZERO,
            pces: BTreeMap::new(),
            client: Speaker::new((Ipv4Addr::LOCALHOST, 0).into(), false),
            pipes: FxHashMap::default(),
            in_flight: VecDeque::new(),
            connections: 0,
            log: None,
            outside,
        }
    }

    /// Makes `configs` the PCEs that run. One that stays keeps its sessions and keys; one that goes has crashed.
    pub fn host(&mut self, configs: Vec<Config>) {
        self.pces.retain(|address, _| configs.iter().any(|config| config.address == *address));
        let is_gone = |port: &Port| matches!(port.0, Actor::Pce(address) if !self.pces.contains_key(&address));
        let mut cut: Vec<Port> = self.pipes.keys().copied().filter(is_gone).collect();
        cut.sort();
        cut.into_iter().for_each(|port| self.hang_up(port));
        let lasting = self.outside.as_ref().is_some_and(|outside| outside.lasting);
        let first_key = if lasting { tcp::first_key() } else { 1 };
        for config in configs {
            match self.pces.get_mut(&config.address) {
                Some(pce) => pce.reconfigure(config),
                None => drop(self.pces.insert(config.address, Pce::new(config, lasting, first_key))),
            }
        }
        if let Some(outside) = &mut self.outside {
            outside.sockets.keep_listeners(|address| self.pces.contains_key(&address));
        }
        self.settle();
    }

    pub fn pces(&self) -> impl Iterator<Item = &Pce> {
        self.pces.values()
    }

    /// Has a PCE move one of its LSPs or, with `None`, compute it freely again.
    pub fn steer(&mut self, pce: SocketAddr, lsp: LspKey, steering: Option<Steering>) {
        self.pces.entry(pce).and_modify(|pce| pce.steer(lsp, steering));
    }

    pub fn now(&mut self) -> Duration {
        self.read_clock();
        self.now
    }

    pub fn outside(&mut self) -> Option<&mut TcpTransport> {
        self.outside.as_mut()
    }

    /// Starts writing down every message and event.
    pub fn record(&mut self) {
        self.log = Some(Vec::new());
    }

    /// Stops that, and gives what was written.
    pub fn take_records(&mut self) -> Vec<Record> {
        self.log.take().unwrap_or_default()
    }

    /// Puts `question` to the first of `pces` that answers, as the PCC at `from`. Gives the PCE asked last.
    pub fn ask(
        &mut self,
        from: SocketAddr,
        question: Question,
        pces: &[SocketAddr],
        (patience, cancel): (Duration, &Cancel),
    ) -> (Option<SocketAddr>, Result<Reply, Unanswered>) {
        self.speak_as(from);
        let Some(asked) = self.client.ask(self.now, question, pces, patience) else {
            return (None, Err(Unanswered::Unreachable("no PCE is known".into())));
        };
        self.flush(Actor::Client);
        loop {
            while let Some(heard) = self.client.hear() {
                match heard {
                    SpeakerEvent::Answer(id, pce, result) if id == asked => return (Some(pce), result),
                    _ => {}
                }
            }
            // An embedded PCE heeds the switch itself, and still answers.
            if !self.step(Duration::MAX) && (self.outside.is_none() || cancel.is_set()) {
                self.client.withdraw(self.now, asked);
                self.flush(Actor::Client);
                return (pces.first().copied(), Err(Unanswered::Unreachable("the wait was cancelled".into())));
            }
        }
    }

    fn speak_as(&mut self, from: SocketAddr) {
        if self.client.address() != from {
            self.close_client();
            self.client = Speaker::new(from, false);
        }
        self.read_clock();
    }

    /// Runs until `watch` has another checkup, which it makes as the PCC at `from`. `None` if a waker came first.
    pub fn check(&mut self, from: SocketAddr, watch: &mut Watch) -> Option<HealthCheck> {
        self.speak_as(from);
        loop {
            watch.start_checks(self.now, &mut self.client);
            self.flush(Actor::Client);
            while let Some(heard) = self.client.hear() {
                let SpeakerEvent::Answer(ask, _, answer) = heard else { continue };
                let health_check = watch.hear(self.now, ask, answer, &mut self.client);
                self.flush(Actor::Client);
                if health_check.is_some() {
                    return health_check;
                }
            }
            let limit = watch.deadline().unwrap_or(Duration::MAX);
            self.step(limit);
            if self.outside.as_mut().is_none_or(TcpTransport::was_woken) {
                return None;
            }
        }
    }

    pub fn close_client(&mut self) {
        self.client.close_all(self.now);
        self.flush(Actor::Client);
        self.settle();
    }

    /// Closes every session.
    pub fn close_all(&mut self) {
        self.close_client();
        for address in self.pces.keys().copied().collect::<Vec<_>>() {
            self.pces.entry(address).and_modify(|pce| pce.close_all(self.now));
            self.flush(Actor::Pce(address));
            self.settle();
        }
    }

    /// Lets virtual time pass. Real time passes by itself, so with sockets this only catches up with it.
    pub fn wait(&mut self, time: Duration) {
        if self.outside.is_none() && self.pipes.len() > MAX_IDLE {
            self.close_all();
        }
        self.read_clock();
        let until = self.now + if self.outside.is_none() { time } else { Duration::ZERO };
        while self.step(until) {}
        self.now = self.now.max(until);
    }

    /// Delivers all that is in flight.
    fn settle(&mut self) {
        while !self.in_flight.is_empty() {
            self.step(Duration::MAX);
        }
    }

    /// Makes one delivery, or else waits for a socket or the next timer. False if `limit` or a waker came first.
    pub fn step(&mut self, limit: Duration) -> bool {
        if let Some((due, (actor, conn), delivery)) = self.in_flight.pop_front() {
            if self.outside.is_some() {
                self.read_clock()
            } else {
                self.now = self.now.max(due)
            }
            match delivery {
                Delivery::Bytes(bytes) => self.feed(actor, Input::Bytes(conn, &bytes)),
                Delivery::Lost(why) => self.feed(actor, Input::Lost(conn, why.into())),
            }
            return true;
        }
        let timers = self
            .pces
            .iter()
            .map(|(&address, pce)| (pce.deadline(), Actor::Pce(address)))
            .chain([(self.client.deadline(), Actor::Client)]);
        let timer = timers.filter_map(|(due, actor)| Some((due?, actor))).min().filter(|next| next.0 <= limit);
        if self.outside.is_some() {
            return self.step_outside(timer, limit);
        }
        let Some((due, actor)) = timer else { return false };
        self.now = self.now.max(due);
        self.feed(actor, Input::Tick);
        true
    }

    fn machine(&mut self, actor: Actor) -> Option<&mut dyn Machine> {
        match actor {
            Actor::Client => Some(&mut self.client),
            Actor::Pce(address) => self.pces.get_mut(&address).map(|pce| pce as &mut dyn Machine),
        }
    }

    fn party(&self, actor: Actor) -> SocketAddr {
        if let Actor::Pce(address) = actor { address } else { self.client.address() }
    }

    fn feed(&mut self, actor: Actor, input: Input<'_>) {
        let now = self.now;
        if let Actor::Pce(address) = actor
            && self.pces.get(&address).is_some_and(|pce| pce.config().survives_panics)
        {
            let conn = if let Input::Bytes(conn, _) = input { Some(conn) } else { None };
            self.guarded(address, conn, |pce| pce.handle(now, input));
        } else if let Some(machine) = self.machine(actor) {
            machine.handle(now, input);
        }
        self.flush(actor);
    }

    fn flush(&mut self, actor: Actor) {
        while let Some(output) = self.machine(actor).and_then(|machine| machine.poll()) {
            match output {
                Output::Dial(conn, address) => self.connect((actor, conn), address),
                Output::Write(conn, bytes) => self.write((actor, conn), bytes),
                Output::Hangup(conn) => self.hang_up((actor, conn)),
                Output::Event(event) => {
                    let party = self.party(actor);
                    if self.outside.is_some() {
                        super::log::event(party, &event);
                    }
                    if let Some(log) = &mut self.log {
                        Record::add_event(log, party, event);
                    }
                }
            }
        }
    }

    fn connect(&mut self, from: Port, address: SocketAddr) {
        if !self.pces.contains_key(&address) {
            if !self.dial(from, address) {
                self.in_flight.push_back((self.now + LATENCY, from, Delivery::Lost("connection refused")));
            }
            return;
        }
        self.connections += 1;
        let (to, party, port) = (
            (Actor::Pce(address), ConnId::Accepted(self.connections)),
            self.party(from.0),
            49_152 + (self.connections % 16_384) as u16,
        );
        let (near, far) = (End { party, socket: (party.ip(), port).into() }, End { party: address, socket: address });
        self.pipes.insert(from, Pipe { near, far, to: Far::Local(to) });
        self.pipes.insert(to, Pipe { near: far, far: near, to: Far::Local(from) });
        self.feed(from.0, Input::Connected(from.1, if party.port() == 0 { near.socket } else { party }));
        self.feed(to.0, Input::Accepted(to.1, near.socket));
    }

    fn write(&mut self, from: Port, bytes: Vec<u8>) {
        let Some(pipe) = self.pipes.get(&from) else { return };
        if let Some(log) = &mut self.log {
            log.push(Record::Sent(Sent::new(self.now, pipe.near, pipe.far, bytes.clone())));
        }
        match &pipe.to {
            Far::Local(to) => self.in_flight.push_back((self.now + LATENCY, *to, Delivery::Bytes(bytes))),
            Far::Socket(link, _) => {
                if !link.write(bytes) {
                    self.hang_up(from);
                    self.in_flight.push_back((
                        self.now,
                        from,
                        Delivery::Lost("the peer is not reading the data that is sent to it"),
                    ));
                }
            }
        }
    }

    fn hang_up(&mut self, from: Port) {
        match self.pipes.remove(&from).map(|pipe| pipe.to) {
            Some(Far::Local(to)) if self.pipes.remove(&to).is_some() => {
                self.in_flight.push_back((self.now + LATENCY, to, Delivery::Lost("the peer closed the connection")));
            }
            Some(Far::Socket(link, _)) => {
                if let Some(outside) = &mut self.outside {
                    outside.forget(link.id);
                }
            }
            _ => {}
        }
    }
}

/// Peers beyond the hub are owed a Close.
impl Drop for Hub {
    fn drop(&mut self) {
        if self.outside.is_some() {
            self.close_all();
        }
        if let Some(outside) = &self.outside {
            outside.sockets.drain();
        }
    }
}
