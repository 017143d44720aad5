//! Active PCEs that follow a BGP-LS speaker, whose sessions drop and whose tables pause, while routers move their LSPs
//! by make-before-break.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;
use proptest::prelude::*;

use super::{BgpLsFeedError, BgpLsTable, Follower, build_network};
use crate::formats::{ImportOptions, InputFile as TopologyFile, Source};
use crate::pce::tests::router::{ReceivedUpdate, SimulatedRouter, Tunnel};
use crate::pce::tests::world::World;
use crate::pce::{Config, DelegationState, PceServer, StatefulLsp};
use crate::pcep::Subobject;
use crate::ted::{Directory, Network};
use crate::testing::bgp_ls::{self, BgpLsRoute, announce, end_of_rib, withdraw};
use crate::testing::seeded;

const ROUTERS: [u8; 8] = [1, 2, 3, 4, 11, 12, 13, 14];
/// Two squares, one in each AS, joined by two links. From r1 to r14 the best path is r1 r2 r11 r12 r14.
const LINKS: [(u8, u8, u8); 10] = [
    (1, 2, 10),
    (1, 3, 20),
    (2, 4, 10),
    (3, 4, 20),
    (2, 11, 10),
    (4, 13, 10),
    (11, 12, 10),
    (11, 13, 20),
    (12, 14, 10),
    (13, 14, 20),
];
const PCES: &str = r#"(version: 1, domains: [(name: "A", asn: 65000, pce: (address: "127.0.0.11:4189")),
    (name: "B", asn: 65001, pce: (address: "127.0.0.12:4189"))])"#;
const SPEAKER: ([u8; 4], u16) = ([192, 0, 2, 1], 179);
const HEAD_END: ([u8; 4], u16) = ([10, 0, 0, 1], 4189);
const STEP: Duration = Duration::from_millis(100);

/// A link of the real network.
struct RealLink {
    ends: [u8; 2],
    metric: u8,
    is_down: bool,
    /// The last time at which it was down.
    last_down: Option<Duration>,
}

impl RealLink {
    fn addresses(&self) -> [IpAddr; 2] {
        let [one, other] = self.ends;
        [[10, one, other, 1].into(), [10, other, one, 1].into()]
    }
}

/// One BGP session, as the speaker has it.
#[derive(Default)]
struct BgpSession {
    /// By its two routers, each route as it was last sent. A node's route has its router twice.
    sent: BTreeMap<[u8; 2], BgpLsRoute>,
    has_sent_table: bool,
}

struct Simulation {
    world: World,
    links: Vec<RealLink>,
    marks_end_of_rib: bool,
    session: Option<BgpSession>,
    /// The speaker sends nothing, and accepts no session, before this time.
    silent_until: Duration,
    table: BgpLsTable,
    follower: Follower,
    /// The times during which the PCEs had no current topology. The last one may be open.
    unconfirmed: Vec<Range<Duration>>,
    starts: u16,
}

impl Simulation {
    /// With a tunnel from r1 to each other router in place.
    fn new(marks_end_of_rib: bool) -> Self {
        let links =
            LINKS.map(|(one, other, metric)| RealLink { ends: [one, other], metric, is_down: false, last_down: None });
        let mut simulation = Self {
            world: World::default(),
            links: links.into(),
            marks_end_of_rib,
            session: None,
            silent_until: Duration::ZERO,
            table: BgpLsTable::default(),
            follower: Follower::default(),
            unconfirmed: Vec::new(),
            starts: 0,
        };

        let mut router = SimulatedRouter::new(HEAD_END.0.into(), ([127, 0, 0, 11], 4189).into());
        router.step_time = Duration::from_millis(700);
        for tail in &ROUTERS[1..] {
            router.configure(u32::from(*tail), Tunnel::to([10, 0, 0, *tail].into()));
        }
        simulation.world.routers.insert(HEAD_END.into(), router);
        simulation.run(Duration::from_secs(140));
        simulation.router().updates.clear();
        simulation
    }

    fn router(&mut self) -> &mut SimulatedRouter {
        self.world.routers.get_mut(&HEAD_END.into()).unwrap()
    }

    fn set_down(&mut self, link: usize, is_down: bool) {
        self.links[link].is_down = is_down;
        self.links[link].last_down = Some(self.world.now);
        let failed = self.links.iter().filter(|link| link.is_down).flat_map(RealLink::addresses).collect();
        self.router().failed_interfaces = failed;
    }

    fn drop_session(&mut self) {
        self.session = None;
        if let Some(Ok(stale)) = self.follower.failed(BgpLsFeedError::Empty(SPEAKER.into())) {
            self.configure(&stale);
        }
    }

    /// The PCEs and the table start again from nothing, as when `serve` does.
    fn restart(&mut self) {
        for address in self.world.pces.keys().copied().collect_vec() {
            self.world.crash(address);
        }
        self.session = None;
        self.table = BgpLsTable::default();
        self.follower = Follower::default();
    }

    fn pause(&mut self, time: Duration) {
        if self.silent_until < self.world.now {
            self.silent_until = self.world.now + time;
        }
    }

    /// The speaker sends up to four UPDATEs in each step.
    fn run(&mut self, time: Duration) {
        let end = self.world.now + time;
        let real = self.real_routes();
        let mut has_more = true;

        while self.world.now < end {
            for _ in 0..4 {
                if has_more && self.silent_until <= self.world.now {
                    has_more = self.send_next(&real);
                }
            }
            if self.session.is_some() && self.table.poll(self.world.now) {
                self.publish();
            }
            self.world.run(STEP);
        }
    }

    fn real_routes(&self) -> BTreeMap<[u8; 2], BgpLsRoute> {
        let mut routes: BTreeMap<_, _> = ROUTERS.iter().map(|&router| ([router; 2], bgp_ls::node(router))).collect();
        for link in self.links.iter().filter(|link| !link.is_down) {
            let [one, other] = link.ends;
            routes.insert([one, other], bgp_ls::link(one, other, link.metric));
            routes.insert([other, one], bgp_ls::link(other, one, link.metric));
        }
        routes
    }

    /// Opens a session, or sends one route that differs from the real network, or else End-of-RIB. Returns false if
    /// there was nothing to send.
    fn send_next(&mut self, real: &BTreeMap<[u8; 2], BgpLsRoute>) -> bool {
        let now = self.world.now;
        let Some(session) = &mut self.session else {
            self.session = Some(BgpSession::default());
            self.table.session_up(now, false);
            return true;
        };

        if let Some((key, route)) = real.iter().find(|(key, route)| session.sent.get(*key) != Some(route)) {
            session.sent.insert(*key, route.clone());
            self.table.apply(now, announce(route));
        } else if let Some(key) = session.sent.keys().copied().find(|key| !real.contains_key(key)) {
            self.table.apply(now, withdraw(&session.sent.remove(&key).unwrap()));
        } else if self.marks_end_of_rib && !session.has_sent_table {
            session.has_sent_table = true;
            self.table.apply(now, end_of_rib());
        } else {
            return false;
        }
        true
    }

    fn publish(&mut self) {
        let files = vec![TopologyFile::Text(Source { origin: "pces.ron".into(), text: PCES.into() })];
        let network = match build_network(SPEAKER.into(), self.table.database(), &files, ImportOptions::default()) {
            Ok(network) => self.follower.network_built(network, &self.table, files),
            Err(error) => self.follower.failed(error).and_then(Result::ok),
        };
        if let Some(network) = network {
            self.configure(&network);
        }
    }

    fn configure(&mut self, network: &Network) {
        for config in Config::all(network, &Arc::new(Directory::of(network))) {
            let config = Config { is_active: true, ..config };
            self.starts += 1;
            match self.world.pces.get_mut(&config.address) {
                Some(pce) => pce.reconfigure(config),
                None => {
                    self.world.pces.insert(config.address, PceServer::new(config, true, self.starts));
                }
            }
        }

        let now = self.world.now;
        let is_current = network.provenance.feed.as_ref().unwrap().is_current();
        match self.unconfirmed.last_mut().filter(|last| last.end == Duration::MAX) {
            Some(open) if is_current => open.end = now,
            None if !is_current => self.unconfirmed.push(now..Duration::MAX),
            _ => {}
        }
    }

    fn links_of<'a>(&'a self, route: &'a [Subobject]) -> impl Iterator<Item = &'a RealLink> {
        let addresses = route.iter().filter_map(|hop| hop.item.as_host());
        addresses.filter_map(|address| self.links.iter().find(|link| link.addresses().contains(&address)))
    }

    /// The routers that the tunnel to `tail` passes after r1.
    fn path(&mut self, tail: u32) -> Vec<u8> {
        let route = self.router().tunnels[&tail].route.clone();
        let mut routers = Vec::new();
        for hop in &route {
            // The second octet of an interface is its router. In a router ID that octet is 0.
            if let Some(IpAddr::V4(address)) = hop.item.as_host()
                && address.octets()[1] != 0
            {
                routers.push(address.octets()[1]);
            }
        }
        routers
    }

    /// What is wrong with the router's updates since the last call, which must come soon after each of them.
    fn harm_done(&mut self, since: &mut usize) -> Option<String> {
        let updates = self.router().updates.clone();
        let first_new = std::mem::replace(since, updates.len());

        for (position, update) in updates.iter().enumerate().skip(first_new) {
            if !self.was_working(update, &updates[..position]) {
                continue;
            }
            if update.route.is_empty() {
                return Some(format!("a working path was taken away: {update:?}"));
            }
            // A computation that was under way when the session dropped may still end in an update.
            let is_unconfirmed = self.unconfirmed.iter().any(|time| (time.start + STEP..time.end).contains(&update.at));
            if is_unconfirmed && update.route != update.old_route {
                return Some(format!("a partial table moved a working path: {update:?}"));
            }
        }
        None
    }

    /// Whether the tunnel had a path when `update` came, and no link of that path or of one that was sent since had
    /// been down from the time that it was sent.
    fn was_working(&self, update: &ReceivedUpdate, earlier: &[ReceivedUpdate]) -> bool {
        let own = earlier.iter().filter(|other| other.id == update.id).collect_vec();
        let installed = own.iter().rposition(|other| other.route == update.old_route);
        let since = installed.map_or(Duration::ZERO, |position| own[position].at.saturating_sub(STEP));
        let later_routes = own[installed.unwrap_or(0)..].iter().map(|other| &other.route);

        let mut links = later_routes.chain([&update.old_route]).flat_map(|route| self.links_of(route));
        !update.old_route.is_empty()
            && links.all(|link| !link.is_down && link.last_down.is_none_or(|time| time < since))
    }

    /// The cost of the cheapest real path from r1 to `tail` that does not come back to r1's AS.
    fn best_cost(&self, tail: u8) -> Option<u32> {
        // This is Bellman-Ford. The tens digit of a router says which AS it is in.
        let mut costs = BTreeMap::from([(1, 0)]);
        for _ in ROUTERS {
            for link in self.links.iter().filter(|link| !link.is_down) {
                for [from, to] in [link.ends, [link.ends[1], link.ends[0]]] {
                    let is_allowed = to / 10 >= from / 10 && to / 10 <= tail / 10;
                    if let Some(cost) = costs.get(&from).map(|cost| cost + u32::from(link.metric))
                        && is_allowed
                        && costs.get(&to).is_none_or(|&known| cost < known)
                    {
                        costs.insert(to, cost);
                    }
                }
            }
        }
        costs.get(&tail).copied()
    }
}

#[test]
fn a_table_that_pauses_after_a_reconnect_or_a_restart_moves_nothing() {
    for (marks_end_of_rib, restarts) in [(true, false), (true, true), (false, false), (false, true)] {
        for steps_before_pause in 1..8 {
            let mut simulation = Simulation::new(marks_end_of_rib);
            assert_eq!(simulation.path(14), [2, 11, 12, 14]);
            if restarts {
                simulation.restart();
            } else {
                simulation.drop_session();
            }
            simulation.run(STEP * steps_before_pause);
            simulation.pause(Duration::from_secs(100));
            simulation.run(Duration::from_secs(300));

            assert_eq!(simulation.router().updated(), [0; 0], "{marks_end_of_rib} {restarts} {steps_before_pause}");
            let lsps = simulation.world.pces.values().flat_map(|pce| pce.status().lsps).collect_vec();
            assert_eq!(lsps.iter().map(StatefulLsp::state).collect_vec(), ["in place"; 7]);
        }
    }
}

#[test]
fn a_new_metric_in_a_partial_table_does_not_move_an_lsp_to_a_stale_link() {
    let mut simulation = Simulation::new(true);
    simulation.drop_session();
    simulation.links[0].metric = 200;
    simulation.set_down(3, true);
    simulation.run(STEP * 3);
    simulation.pause(Duration::from_secs(60));
    simulation.run(Duration::from_secs(30));

    let lsps = simulation.world.pces.values().flat_map(|pce| pce.status().lsps).collect_vec();
    assert!(lsps.iter().any(|lsp| matches!(lsp.delegation_state(), Some(DelegationState::AwaitingTopology(Some(_))))));
    simulation.run(Duration::from_secs(200));
    assert_eq!(simulation.router().updated(), [0; 0]);
}

#[test]
fn a_link_that_is_withdrawn_moves_its_lsps_even_while_the_table_is_unconfirmed() {
    let mut simulation = Simulation::new(false);
    simulation.restart();
    simulation.run(Duration::from_secs(20));
    assert_eq!(simulation.unconfirmed.last().unwrap().end, Duration::MAX);

    simulation.set_down(8, true);
    simulation.run(Duration::from_secs(3));
    assert!(simulation.path(14).ends_with(&[13, 14]), "{:?}", simulation.path(14));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn no_lsp_loses_a_path_that_the_real_network_still_has(
        marks_end_of_rib in any::<bool>(),
        events in prop::collection::vec((0..12_u8, 0..1000_u64, 0..1000_u64), 50),
    ) {
        let mut simulation = Simulation::new(marks_end_of_rib);
        let mut checked = 0;

        for (kind, choice, wait) in events {
            let link = choice as usize % LINKS.len();
            match kind {
                0..=2 => simulation.drop_session(),
                3..=5 => simulation.pause(Duration::from_millis(40 * choice)),
                6 => simulation.restart(),
                7 => simulation.world.crash(HEAD_END.into()),
                8 => simulation.links[link].metric = 1 + (wait % 50) as u8,
                9 => simulation.set_down(link, true),
                _ => {
                    let down = simulation.links.iter().positions(|link| link.is_down).collect_vec();
                    if !down.is_empty() {
                        simulation.set_down(down[link % down.len()], false);
                    }
                }
            }
            // Mostly short, so that a pause often falls inside a table.
            simulation.run(Duration::from_millis(if wait % 3 == 0 { 60 * wait } else { wait }));
            prop_assert_eq!(simulation.harm_done(&mut checked), None);
        }

        // Time for a pause, the wait for End-of-RIB and a hold, one after another.
        simulation.run(Duration::from_secs(330));
        prop_assert_eq!(simulation.harm_done(&mut checked), None);
        for (tail, tunnel) in simulation.router().tunnels.clone() {
            let links = simulation.links_of(&tunnel.route).collect_vec();
            if let Some(best) = simulation.best_cost(tail as u8) {
                prop_assert!(links.iter().all(|link| !link.is_down));
                prop_assert_eq!(links.iter().map(|link| u32::from(link.metric)).sum::<u32>(), best, "to r{}", tail);
            }
        }
    }
}
