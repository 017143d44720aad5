//! PCEs that crash, stall, restart and reload on a virtual clock, while several clients keep asking.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use proptest::prelude::*;

use super::*;
use crate::pce::speaker::AskId;
use crate::ted::Metric;
use crate::testing::seeded;

type Port = (SocketAddr, ConnId);

/// Those of each PCE, and longer.
const PATIENCE: Duration = Duration::from_secs(600);

#[derive(Default)]
struct World {
    now: Duration,
    pces: BTreeMap<SocketAddr, Pce>,
    clients: BTreeMap<SocketAddr, Speaker>,
    stalled: BTreeSet<SocketAddr>,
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
    }

    fn feed(&mut self, at: SocketAddr, input: Input<'_>) {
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

    fn crash(&mut self, at: SocketAddr) {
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
    fn run(&mut self, time: Duration) {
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
                .chain(self.clients.iter().map(|(&at, client)| (client.deadline(), at)));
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

    fn ask(&mut self, client: SocketAddr, query: Query, pce: SocketAddr) -> (SocketAddr, AskId) {
        let id = self
            .clients
            .entry(client)
            .or_insert_with(|| Speaker::new(client, false))
            .ask(self.now, Question::Path(query), &[pce], PATIENCE)
            .unwrap();
        self.feed(client, Input::Tick);
        (client, id)
    }

    fn answers(&mut self) -> Vec<((SocketAddr, AskId), Result<Reply, Unanswered>)> {
        let heard =
            self.clients.iter_mut().flat_map(|(&at, client)| std::iter::from_fn(move || Some((at, client.hear()?))));
        heard
            .filter_map(
                |(at, heard)| if let Heard::Answer(id, _, result) = heard { Some(((at, id), result)) } else { None },
            )
            .collect()
    }
}

fn cost(reply: &Reply) -> Option<u64> {
    Some(reply.answer.as_ref().ok()?.sets[0][0].totals[Metric::Te])
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_request_ends_once_and_truthfully_and_nothing_is_left(events in prop::collection::vec((0..12_u8, 0..1000_usize, 0..1000_usize), 80)) {
        let network = bundled("demo");
        let (directory, nodes) = (Arc::new(Directory::of(&network)), network.nodes().map(|(_, node)| node).collect_vec());
        let configs = Config::all(&network, &directory);
        let start = |world: &mut World, config: &Config| {
            world.stalled.remove(&config.address);
            world.pces.entry(config.address).or_insert_with(|| Pce::new(config.clone(), true, 1));
        };
        let (mut world, mut calm, mut asked) = (World::default(), World::default(), BTreeMap::new());
        configs.iter().for_each(|config| [&mut world, &mut calm].into_iter().for_each(|world| start(world, config)));
        for (kind, one, two) in events {
            let config = &configs[one % configs.len()];
            match kind {
                0 => world.crash(config.address),
                1 => drop(world.stalled.insert(config.address)),
                2..=4 => start(&mut world, config),
                5 => world.pces.get_mut(&config.address).into_iter().for_each(|pce| pce.reconfigure(config.clone())),
                _ => {
                    let (from, to) = (nodes[one % 16], nodes[16 + two % 20]);
                    let (query, first, client) = (Query::new(vec![Demand::new(from.id, to.id)], Diversity::empty()), network[from.domains[0]].pces[0], ([127, 1, 0, kind], 5000).into());
                    calm.ask(client, query.clone(), first);
                    calm.run(Duration::from_secs(5));
                    let best = cost(&calm.answers().pop().unwrap().1.unwrap());
                    asked.insert(world.ask(client, query, first), (best, first));
                }
            }
            world.run(Duration::from_millis(if two % 9 == 0 { 20 * two } else { two % 12 } as u64));
        }
        configs.iter().for_each(|config| start(&mut world, config));
        world.run(2 * PATIENCE);
        for (id, result) in world.answers() {
            let (best, _) = asked.remove(&id).expect("it is answered only once");
            match result {
                Ok(reply) if reply.doubts.is_empty() && reply.answer.as_ref().err().is_none_or(Failure::is_plain) => prop_assert_eq!(cost(&reply), best),
                Ok(reply) if reply.answer.is_ok() => prop_assert!(cost(&reply) >= best && is_detour(&reply)),
                Ok(reply) => prop_assert!(is_detour(&reply) || reply.answer.unwrap_err().signal == Signal::NoPath(Vector::CHAIN_UNAVAILABLE)),
                Err(_) => {}
            }
        }
        prop_assert!(asked.is_empty() && world.pces.values().all(|pce| pce.status().pending == 0));
        world.ask(([127, 1, 0, 1], 5000).into(), Query::new(vec![Demand::new(nodes[0].id, nodes[35].id)], Diversity::empty()), configs[0].address);
        world.run(Duration::from_secs(5));
        prop_assert!(world.answers().pop().unwrap().1.is_ok_and(|reply| reply.answer.is_ok() && reply.doubts.is_empty()));
    }
}

fn is_detour(reply: &Reply) -> bool {
    reply.doubts.contains(Doubts::BROKEN_CHAIN) && Doubts::DETOUR.contains(reply.doubts)
}
