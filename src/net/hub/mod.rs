//! Runs some PCEs and one PCC on the calling thread.
//!
//! Machines in the same hub are joined by pipes in memory, though every message is still encoded and decoded. With
//! no sockets the clock is virtual: each message takes a millisecond, and time jumps to the next timer when nothing
//! is in flight, so a run is repeatable. With sockets the clock is real; see [`tcp`].

mod pipes;
mod recovery;
mod tcp;

use std::collections::{BTreeMap, VecDeque};
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use rustc_hash::FxHashMap;

use self::pipes::{Actor, Delivery, HubPort, InFlight, Pipe};
pub use self::tcp::TcpTransport;
use super::record::HubRecord;
use crate::cspf::Cancel;
use crate::pce::{
    Config, HealthCheck, LspKey, Machine, MachineInput, MachineOutput, PceServer, PceWatch, Question, Reply, Speaker,
    SpeakerEvent, Steering, Unanswered,
};

/// The most session ends that stay open while virtual time passes. More than these cost more in Keepalives than they
/// do to open again.
const MAX_IDLE: usize = 512;

/// The time at which a machine must next get a tick. Timers sort by time, and then by machine.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HubTimer {
    due: Duration,
    actor: Actor,
}

pub struct Hub {
    now: Duration,
    pces: BTreeMap<SocketAddr, PceServer>,
    client: Speaker,
    pipes: FxHashMap<HubPort, Pipe>,
    in_flight: VecDeque<InFlight>,
    /// The number of connections accepted so far, which is also the ID of the last one.
    connections: u64,
    /// `None` while nothing is being recorded.
    log: Option<Vec<HubRecord>>,
    /// `None` for a hub that runs in memory only, on the virtual clock.
    tcp: Option<TcpTransport>,
}

impl Hub {
    pub fn new(tcp: Option<TcpTransport>) -> Self {
        Self {
            now: Duration::ZERO,
            pces: BTreeMap::new(),
            client: Speaker::new((Ipv4Addr::LOCALHOST, 0).into(), false),
            pipes: FxHashMap::default(),
            in_flight: VecDeque::new(),
            connections: 0,
            log: None,
            tcp,
        }
    }

    /// Makes `configs` the PCEs that run. A PCE that stays keeps its sessions and path keys. To its peers, a PCE that
    /// is removed looks as if it had crashed.
    pub fn host(&mut self, configs: Vec<Config>) {
        self.pces.retain(|address, _| configs.iter().any(|config| config.address == *address));
        self.disconnect_removed_pces();

        let is_persistent = self.tcp.as_ref().is_some_and(|tcp| tcp.is_persistent);
        let first_key = if is_persistent { tcp::first_key() } else { 1 };
        for config in configs {
            if let Some(pce) = self.pces.get_mut(&config.address) {
                pce.reconfigure(config);
            } else {
                self.pces.insert(config.address, PceServer::new(config, is_persistent, first_key));
            }
        }

        if let Some(tcp) = &mut self.tcp {
            tcp.sockets.keep_listeners(|address| self.pces.contains_key(&address));
        }
        self.deliver_all();
    }

    fn disconnect_removed_pces(&mut self) {
        let mut orphaned_ports = Vec::new();
        for &port in self.pipes.keys() {
            if let Actor::Pce(address) = port.actor
                && !self.pces.contains_key(&address)
            {
                orphaned_ports.push(port);
            }
        }

        // The sort makes a run independent of the order of the hash map.
        orphaned_ports.sort();
        for port in orphaned_ports {
            self.disconnect(port);
        }
    }

    pub fn pces(&self) -> impl Iterator<Item = &PceServer> {
        self.pces.values()
    }

    /// Has a PCE move one of its LSPs or, with `None`, compute it freely again.
    pub fn steer(&mut self, pce: SocketAddr, lsp: LspKey, steering: Option<Steering>) {
        if let Some(pce) = self.pces.get_mut(&pce) {
            pce.steer(lsp, steering);
        }
    }

    pub fn now(&mut self) -> Duration {
        self.read_clock();
        self.now
    }

    pub fn tcp_transport(&mut self) -> Option<&mut TcpTransport> {
        self.tcp.as_mut()
    }

    /// Starts recording every message and event.
    pub fn record(&mut self) {
        self.log = Some(Vec::new());
    }

    /// Stops recording, and returns the records.
    pub fn take_records(&mut self) -> Vec<HubRecord> {
        self.log.take().unwrap_or_default()
    }

    /// Sends `question` to the first of `pces` that answers, as the PCC at `from`, and runs until there is a result.
    /// Returns the PCE that was asked last, and the result. If the wait is cancelled, that is the first of `pces`.
    pub fn ask(
        &mut self,
        from: SocketAddr,
        question: Question,
        pces: &[SocketAddr],
        (timeout, cancel): (Duration, &Cancel),
    ) -> (Option<SocketAddr>, Result<Reply, Unanswered>) {
        self.set_client_address(from);
        let Some(request_id) = self.client.ask(self.now, question, pces, timeout) else {
            return (None, Err(Unanswered::Unreachable("no PCE is known".into())));
        };
        self.flush(Actor::Client);

        loop {
            while let Some(event) = self.client.poll_event() {
                if let SpeakerEvent::Answer(id, pce, result) = event
                    && id == request_id
                {
                    return (Some(pce), result);
                }
            }
            if self.step(Duration::MAX) {
                continue;
            }

            // Either nothing is left to happen in memory, or a waker has interrupted the wait for the sockets. An
            // embedded PCE checks `cancel` itself, and still answers.
            if self.tcp.is_none() || cancel.is_set() {
                self.client.withdraw(self.now, request_id);
                self.flush(Actor::Client);
                return (pces.first().copied(), Err(Unanswered::Unreachable("the wait was cancelled".into())));
            }
        }
    }

    /// Makes the PCC use the address `from`. If it had another address, its sessions are closed.
    fn set_client_address(&mut self, from: SocketAddr) {
        if self.client.address() != from {
            self.close_client();
            self.client = Speaker::new(from, false);
        }
        self.read_clock();
    }

    /// Runs the health checks of `watch` as the PCC at `from`, and returns the next one that completes. Returns `None`
    /// if a waker interrupts the wait. A hub without sockets returns `None` after one step.
    pub fn check(&mut self, from: SocketAddr, watch: &mut PceWatch) -> Option<HealthCheck> {
        self.set_client_address(from);
        loop {
            watch.start_checks(self.now, &mut self.client);
            self.flush(Actor::Client);

            while let Some(event) = self.client.poll_event() {
                let SpeakerEvent::Answer(request_id, _, answer) = event else { continue };
                let health_check = watch.take_answer(self.now, request_id, answer, &mut self.client);
                self.flush(Actor::Client);
                if health_check.is_some() {
                    return health_check;
                }
            }

            let limit = watch.deadline().unwrap_or(Duration::MAX);
            self.step(limit);
            if self.tcp.as_mut().is_none_or(TcpTransport::was_woken) {
                return None;
            }
        }
    }

    /// Closes the sessions of the PCC.
    pub fn close_client(&mut self) {
        self.client.close_all(self.now);
        self.flush(Actor::Client);
        self.deliver_all();
    }

    /// Closes every session.
    pub fn close_all(&mut self) {
        self.close_client();

        let addresses: Vec<SocketAddr> = self.pces.keys().copied().collect();
        for address in addresses {
            if let Some(pce) = self.pces.get_mut(&address) {
                pce.close_all(self.now);
            }
            self.flush(Actor::Pce(address));
            self.deliver_all();
        }
    }

    /// Lets virtual time pass. Real time passes by itself, so with sockets this only catches up with it.
    pub fn wait(&mut self, time: Duration) {
        let is_virtual = self.tcp.is_none();
        if is_virtual && self.pipes.len() > MAX_IDLE {
            self.close_all();
        }

        self.read_clock();
        let until = if is_virtual { self.now + time } else { self.now };
        while self.step(until) {}
        self.now = self.now.max(until);
    }

    /// Delivers everything that is in flight, and everything that is sent in response.
    fn deliver_all(&mut self) {
        while !self.in_flight.is_empty() {
            self.step(Duration::MAX);
        }
    }

    /// Makes one delivery, or else waits for a socket or the next timer. Returns false if the time `limit` or a waker
    /// came first.
    pub fn step(&mut self, limit: Duration) -> bool {
        if let Some(in_flight) = self.in_flight.pop_front() {
            self.deliver(in_flight);
            return true;
        }

        let timer = self.next_timer().filter(|timer| timer.due <= limit);
        if self.tcp.is_some() {
            return self.step_with_sockets(timer, limit);
        }

        // The virtual clock jumps to the timer.
        let Some(timer) = timer else { return false };
        self.now = self.now.max(timer.due);
        self.feed(timer.actor, MachineInput::Tick);
        true
    }

    fn deliver(&mut self, InFlight { due, to, delivery }: InFlight) {
        if self.tcp.is_some() {
            self.read_clock();
        } else {
            self.now = self.now.max(due);
        }

        match delivery {
            Delivery::Bytes(bytes) => self.feed(to.actor, MachineInput::Bytes(to.conn, &bytes)),
            Delivery::Lost(reason) => self.feed(to.actor, MachineInput::Lost(to.conn, reason.into())),
        }
    }

    /// Returns the earliest timer of any machine.
    fn next_timer(&self) -> Option<HubTimer> {
        let mut earliest = self.client.deadline().map(|due| HubTimer { due, actor: Actor::Client });
        for (&address, pce) in &self.pces {
            let Some(due) = pce.deadline() else { continue };
            let timer = HubTimer { due, actor: Actor::Pce(address) };
            if earliest.is_none_or(|earliest| timer < earliest) {
                earliest = Some(timer);
            }
        }
        earliest
    }

    fn machine(&mut self, actor: Actor) -> Option<&mut dyn Machine> {
        match actor {
            Actor::Client => Some(&mut self.client),
            Actor::Pce(address) => self.pces.get_mut(&address).map(|pce| pce as &mut dyn Machine),
        }
    }

    /// Returns the address that identifies `actor` in traces and logs.
    fn party(&self, actor: Actor) -> SocketAddr {
        match actor {
            Actor::Client => self.client.address(),
            Actor::Pce(address) => address,
        }
    }

    /// Passes `input` to a machine, and carries out its outputs.
    fn feed(&mut self, actor: Actor, input: MachineInput<'_>) {
        let now = self.now;
        if let Actor::Pce(address) = actor
            && self.pces.get(&address).is_some_and(|pce| pce.config().survives_panics)
        {
            let conn = if let MachineInput::Bytes(conn, _) = input { Some(conn) } else { None };
            self.run_guarded(address, conn, |pce| pce.handle(now, input));
        } else if let Some(machine) = self.machine(actor) {
            machine.handle(now, input);
        }
        self.flush(actor);
    }

    /// Carries out every output that a machine has queued.
    fn flush(&mut self, actor: Actor) {
        while let Some(output) = self.machine(actor).and_then(|machine| machine.poll()) {
            match output {
                MachineOutput::Dial(conn, address) => self.connect(HubPort { actor, conn }, address),
                MachineOutput::Write(conn, bytes) => self.write(HubPort { actor, conn }, bytes),
                MachineOutput::Hangup(conn) => self.disconnect(HubPort { actor, conn }),
                MachineOutput::Event(event) => {
                    let party = self.party(actor);
                    if self.tcp.is_some() {
                        super::log::event(party, &event);
                    }
                    if let Some(log) = &mut self.log {
                        HubRecord::add_event(log, party, event);
                    }
                }
            }
        }
    }
}

/// Peers outside the hub must get a Close message.
impl Drop for Hub {
    fn drop(&mut self) {
        if self.tcp.is_some() {
            self.close_all();
        }
        if let Some(tcp) = &self.tcp {
            tcp.sockets.drain();
        }
    }
}
