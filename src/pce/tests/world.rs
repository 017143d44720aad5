//! PCEs, clients and routers joined in memory, on a virtual clock.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::router::SimulatedRouter;
use super::*;
use crate::pce::speaker::AskId;

/// One end of a connection: the machine's address, and its name for the connection.
type ConnEnd = (SocketAddr, ConnId);

/// It is longer than the timeouts of all the PCEs of a chain.
pub const CLIENT_TIMEOUT: Duration = Duration::from_secs(600);

#[derive(Default)]
pub struct World {
    pub now: Duration,
    pub routers: BTreeMap<SocketAddr, SimulatedRouter>,
    pub pces: BTreeMap<SocketAddr, PceServer>,
    clients: BTreeMap<SocketAddr, Speaker>,
    pub stalled: BTreeSet<SocketAddr>,
    pipes: BTreeMap<ConnEnd, ConnEnd>,
    /// `None` is the end of a connection.
    in_flight: VecDeque<(ConnEnd, Option<Vec<u8>>)>,
    connections: u64,
}

impl World {
    fn machine(&mut self, address: SocketAddr) -> Option<&mut dyn Machine> {
        if let Some(pce) = self.pces.get_mut(&address) {
            return Some(pce);
        }
        if let Some(client) = self.clients.get_mut(&address) {
            return Some(client);
        }
        Some(self.routers.get_mut(&address)?)
    }

    /// Passes `input` to the machine at `address`, and carries out what that asks for.
    pub fn feed(&mut self, address: SocketAddr, input: MachineInput<'_>) {
        let now = self.now;
        if let Some(machine) = self.machine(address) {
            machine.handle(now, input);
        }

        while let Some(output) = self.machine(address).and_then(|machine| machine.poll()) {
            match output {
                MachineOutput::Dial(conn, target) => self.dial(address, conn, target),
                MachineOutput::Write(conn, bytes) => {
                    if let Some(&far) = self.pipes.get(&(address, conn)) {
                        self.in_flight.push_back((far, Some(bytes)));
                    }
                }
                MachineOutput::Hangup(conn) => self.cut((address, conn)),
                MachineOutput::Event(_) => {}
            }
        }
    }

    /// A connection to a running PCE comes up at once. Any other fails.
    fn dial(&mut self, address: SocketAddr, conn: ConnId, target: SocketAddr) {
        let near = (address, conn);
        if !self.pces.contains_key(&target) || self.stalled.contains(&target) {
            self.in_flight.push_back((near, None));
            return;
        }

        self.connections += 1;
        let accepted = ConnId::Accepted(self.connections);
        let far = (target, accepted);
        self.pipes.insert(near, far);
        self.pipes.insert(far, near);
        self.feed(address, MachineInput::Connected(conn, address));
        self.feed(target, MachineInput::Accepted(accepted, address));
    }

    /// Closes a connection. The far end learns of that after the bytes that are in flight.
    fn cut(&mut self, near: ConnEnd) {
        if let Some(far) = self.pipes.remove(&near)
            && self.pipes.remove(&far).is_some()
        {
            self.in_flight.push_back((far, None));
        }
    }

    /// Stops the machine at `address`. A router comes back at once, with its LSPs.
    pub fn crash(&mut self, address: SocketAddr) {
        if let Some(router) = self.routers.get_mut(&address) {
            router.lose_session(self.now);
        }
        self.pces.remove(&address);
        self.stalled.remove(&address);
        self.in_flight.retain(|&((receiver, _), _)| receiver != address);

        let ends = self.pipes.keys().copied().filter(|&(owner, _)| owner == address).collect_vec();
        for end in ends {
            self.cut(end);
        }
    }

    /// Lets `time` pass. Timers run only when there is nothing to deliver.
    pub fn run(&mut self, time: Duration) {
        let end = self.now + time;
        while self.now < end {
            if self.deliver_next() {
                continue;
            }
            match self.next_timer() {
                Some((due, address)) if due <= end => {
                    self.now = self.now.max(due);
                    self.feed(address, MachineInput::Tick);
                }
                _ => self.now = end,
            }
        }
    }

    /// Makes the oldest delivery to a machine that is not stalled, in a millisecond. Returns false if there is none.
    fn deliver_next(&mut self) -> bool {
        let index = self.in_flight.iter().position(|((receiver, _), _)| !self.stalled.contains(receiver));
        let Some(((receiver, conn), bytes)) = index.and_then(|index| self.in_flight.remove(index)) else {
            return false;
        };

        self.now += Duration::from_millis(1);
        match bytes {
            Some(bytes) => self.feed(receiver, MachineInput::Bytes(conn, &bytes)),
            None => self.feed(receiver, MachineInput::Lost(conn, "reset".into())),
        }
        true
    }

    /// Returns the earliest deadline of a machine that is not stalled, and that machine's address.
    fn next_timer(&self) -> Option<(Duration, SocketAddr)> {
        let pces = self.pces.iter().map(|(&address, pce)| (pce.deadline(), address));
        let clients = self.clients.iter().map(|(&address, client)| (client.deadline(), address));
        let routers = self.routers.iter().map(|(&address, router)| (router.deadline(), address));
        let running = pces.chain(clients).chain(routers).filter(|(_, address)| !self.stalled.contains(address));
        running.filter_map(|(deadline, address)| Some((deadline?, address))).min()
    }

    pub fn ask(&mut self, client: SocketAddr, query: Query, pce: SocketAddr) -> (SocketAddr, AskId) {
        let speaker = self.clients.entry(client).or_insert_with(|| Speaker::new(client, false));
        let id = speaker.ask(self.now, Question::Path(query), &[pce], CLIENT_TIMEOUT).unwrap();
        self.feed(client, MachineInput::Tick);
        (client, id)
    }

    pub fn answers(&mut self) -> Vec<((SocketAddr, AskId), Result<Reply, Unanswered>)> {
        let mut answers = Vec::new();
        for (&address, client) in &mut self.clients {
            while let Some(event) = client.poll_event() {
                if let SpeakerEvent::Answer(id, _, result) = event {
                    answers.push(((address, id), result));
                }
            }
        }
        answers
    }
}
