//! PCEs, clients and routers joined in memory, on a virtual clock.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::router::Router;
use super::*;
use crate::pce::speaker::AskId;

type Port = (SocketAddr, ConnId);

/// Those of each PCE, and longer.
pub const PATIENCE: Duration = Duration::from_secs(600);

#[derive(Default)]
pub struct World {
    pub now: Duration,
    pub routers: BTreeMap<SocketAddr, Router>,
    pub pces: BTreeMap<SocketAddr, Pce>,
    clients: BTreeMap<SocketAddr, Speaker>,
    pub stalled: BTreeSet<SocketAddr>,
    pipes: BTreeMap<Port, Port>,
    /// `None` is the end of a connection.
    in_flight: VecDeque<(Port, Option<Vec<u8>>)>,
    connections: u64,
}

impl World {
    fn machine(&mut self, at: SocketAddr) -> Option<&mut dyn Machine> {
        self.pces
            .get_mut(&at)
            .map(|pce| pce as &mut dyn Machine)
            .or(self.clients.get_mut(&at).map(|client| client as &mut dyn Machine))
            .or(self.routers.get_mut(&at).map(|router| router as &mut dyn Machine))
    }

    pub fn feed(&mut self, at: SocketAddr, input: Input<'_>) {
        let now = self.now;
        self.machine(at).into_iter().zip([input]).for_each(|(machine, input)| machine.handle(now, input));
        while let Some(output) = self.machine(at).and_then(|machine| machine.poll()) {
            match output {
                Output::Dial(conn, to) if self.pces.contains_key(&to) && !self.stalled.contains(&to) => {
                    self.connections += 1;
                    let far = (to, ConnId::Accepted(self.connections));
                    self.pipes.extend([((at, conn), far), (far, (at, conn))]);
                    self.feed(at, Input::Connected(conn, at));
                    self.feed(to, Input::Accepted(far.1, at));
                }
                Output::Dial(conn, _) => self.in_flight.push_back(((at, conn), None)),
                Output::Write(conn, bytes) => {
                    self.in_flight.extend(self.pipes.get(&(at, conn)).map(|&far| (far, Some(bytes))))
                }
                Output::Hangup(conn) => self.cut((at, conn)),
                Output::Event(_) => {}
            }
        }
    }

    fn cut(&mut self, near: Port) {
        self.in_flight
            .extend(self.pipes.remove(&near).filter(|far| self.pipes.remove(far).is_some()).map(|far| (far, None)));
    }

    /// A router comes back at once, with its LSPs.
    pub fn crash(&mut self, at: SocketAddr) {
        self.routers.get_mut(&at).into_iter().for_each(|router| router.lose_session(self.now));
        self.pces.remove(&at);
        self.stalled.remove(&at);
        self.in_flight.retain(|(port, _)| port.0 != at);
        self.pipes
            .keys()
            .copied()
            .filter(|port| port.0 == at)
            .collect_vec()
            .into_iter()
            .for_each(|port| self.cut(port));
    }

    /// Each delivery takes a millisecond.
    pub fn run(&mut self, time: Duration) {
        let end = self.now + time;
        while self.now < end {
            let next = self.in_flight.iter().position(|(port, _)| !self.stalled.contains(&port.0));
            if let Some(((at, conn), bytes)) = next.and_then(|next| self.in_flight.remove(next)) {
                self.now += Duration::from_millis(1);
                self.feed(
                    at,
                    bytes
                        .as_deref()
                        .map_or_else(|| Input::Lost(conn, "reset".into()), |bytes| Input::Bytes(conn, bytes)),
                );
                continue;
            }
            let timers = self
                .pces
                .iter()
                .map(|(&at, pce)| (pce.deadline(), at))
                .chain(self.clients.iter().map(|(&at, client)| (client.deadline(), at)))
                .chain(self.routers.iter().map(|(&at, router)| (router.deadline(), at)));
            match timers
                .filter_map(|(due, at)| Some((due?, at)))
                .filter(|(due, at)| *due <= end && !self.stalled.contains(at))
                .min()
            {
                Some((due, at)) => {
                    self.now = self.now.max(due);
                    self.feed(at, Input::Tick);
                }
                None => self.now = end,
            }
        }
    }

    pub fn ask(&mut self, client: SocketAddr, query: Query, pce: SocketAddr) -> (SocketAddr, AskId) {
        let id = self
            .clients
            .entry(client)
            .or_insert_with(|| Speaker::new(client, false))
            .ask(self.now, Question::Path(query), &[pce], PATIENCE)
            .unwrap();
        self.feed(client, Input::Tick);
        (client, id)
    }

    pub fn answers(&mut self) -> Vec<((SocketAddr, AskId), Result<Reply, Unanswered>)> {
        let heard =
            self.clients.iter_mut().flat_map(|(&at, client)| std::iter::from_fn(move || Some((at, client.hear()?))));
        heard
            .filter_map(
                |(at, heard)| {
                    if let SpeakerEvent::Answer(id, _, result) = heard { Some(((at, id), result)) } else { None }
                },
            )
            .collect()
    }
}
