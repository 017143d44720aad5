//! The PCEs of one topology, with the routers that delegate LSPs to them.

use super::router::{SimulatedRouter, Tunnel};
use super::world::World;
use super::*;
use crate::pcep::association::Joining;
use crate::ted::LinkIx;
use crate::testing::from_text;

/// The bits of RFC 8800 §5.2.
pub const LINK: u32 = 1;
pub const NODE: u32 = 2;
pub const SRLG: u32 = 4;
pub const FIRST: u32 = 8;
pub const STRICT: u32 = 16;

pub struct Testbed {
    pub world: World,
    pub network: Network,
    is_active: bool,
    starts: u16,
}

impl Testbed {
    pub fn new(network: Network, is_active: bool) -> Self {
        let mut testbed = Self { world: World::default(), network, is_active, starts: 0 };
        testbed.start_all();
        testbed
    }

    pub fn configs(&self) -> Vec<Config> {
        let all = Config::all(&self.network, &Arc::new(Directory::of(&self.network)));
        all.into_iter().map(|config| Config { is_active: self.is_active, ..config }).collect()
    }

    pub fn start(&mut self, config: Config) {
        self.starts += 1;
        self.world.stalled.remove(&config.address);
        self.world.pces.entry(config.address).or_insert_with(|| PceServer::new(config, true, self.starts));
    }

    pub fn start_all(&mut self) {
        for config in self.configs() {
            self.start(config);
        }
    }

    pub fn reload(&mut self) {
        for config in self.configs() {
            if let Some(pce) = self.world.pces.get_mut(&config.address) {
                pce.reconfigure(config);
            }
        }
    }

    pub fn set_down(&mut self, link: &str, is_down: bool) {
        let link = self.network.link_named(link).unwrap();
        self.network[link].down = is_down;
        self.reload();
        self.wait(40);
    }

    pub fn wait(&mut self, seconds: u64) {
        self.world.run(Duration::from_secs(seconds));
    }

    pub fn id(&self, node: &str) -> IpAddr {
        self.network[self.network.node_named(node).unwrap()].id
    }

    pub fn pce_of(&self, node: &str) -> SocketAddr {
        let node = &self.network[self.network.node_named(node).unwrap()];
        self.network[node.domains[0]].pces[0]
    }

    pub fn router(&mut self, node: &str) -> &mut SimulatedRouter {
        let id = self.id(node);
        let pce = self.pce_of(node);
        self.world.routers.entry((id, 4189).into()).or_insert_with(|| SimulatedRouter::new(id, pce))
    }

    pub fn tunnel(&self, to: &str) -> Tunnel {
        Tunnel::to(self.id(to))
    }

    pub fn delegate(&mut self, from: &str, id: u32, tunnel: Tunnel) {
        self.router(from).configure(id, tunnel);
        self.wait(5);
    }

    /// Returns the links of the path that the router has.
    pub fn links(&mut self, from: &str, id: u32) -> Vec<LinkIx> {
        let route = self.router(from).tunnels[&id].route.clone();
        route.iter().filter_map(|hop| Some(self.network.link_with(hop.item.as_interface()?)?.0)).collect()
    }

    pub fn path(&mut self, from: &str, id: u32) -> String {
        self.links(from, id).into_iter().map(|link| &self.network[link].name).join(" ")
    }

    pub fn state(&self, from: &str, id: u32) -> &'static str {
        let lsps = self.world.pces[&self.pce_of(from)].status().lsps;
        lsps.iter().find(|lsp| (lsp.router, lsp.key.id) == (self.id(from), id)).unwrap().state()
    }

    /// The ERO over these links, which are named in order and each run from their first end.
    pub fn route(&self, links: &str) -> Vec<Subobject> {
        let links = links.split(' ').map(|name| &self.network[self.network.link_named(name).unwrap()]);
        strict(links.map(|link| Item::interface(link.interfaces[1], SubobjectAttribute::INTERFACE)))
    }

    /// Returns a tunnel in the one disjoint group, with `bits` as its DISJOINTNESS-CONFIGURATION.
    pub fn member(&self, to: &str, bits: u32) -> Tunnel {
        let tlvs = vec![Tlv::Unknown { kind: 46, value: bits.to_be_bytes().into() }];
        let object = Body::Association { flags: 0, kind: 2, id: 7, source: [192, 0, 2, 1].into(), tlvs };
        let Some(Ok(Joining::Joins(member))) = Joining::read(&object) else { panic!("no member") };
        Tunnel { membership: Some(member), ..self.tunnel(to) }
    }
}

/// From `s` and `s2` to `t` and `t2` in the next domain: over `near` and `up`, or at a higher cost over `far` and
/// `down`.
pub fn two_routes(is_active: bool) -> Testbed {
    let text = r#"(version: 1, domains: [(name: "A"), (name: "B")],
        nodes: [(name: "s", domains: ["A"]), (name: "s2", domains: ["A"]), (name: "a", domains: ["A"]),
            (name: "b", domains: ["B"]), (name: "c", domains: ["A"]), (name: "d", domains: ["B"]),
            (name: "t", domains: ["B"]), (name: "t2", domains: ["B"])],
        links: [(name: "sa", from: "s", to: "a", te: 1), (name: "near", from: "a", to: "b", te: 1),
            (name: "up", from: "b", to: "t", te: 1, bandwidth: "10G", srlgs: [5]),
            (name: "sc", from: "s", to: "c", te: 5), (name: "far", from: "c", to: "d", te: 5),
            (name: "down", from: "d", to: "t", te: 5, bandwidth: "10G", srlgs: [5]),
            (name: "s2a", from: "s2", to: "a", te: 20), (name: "s2c", from: "s2", to: "c", te: 60),
            (name: "bt2", from: "b", to: "t2", te: 20), (name: "dt2", from: "d", to: "t2", te: 60)])"#;
    Testbed::new(from_text(text), is_active)
}

pub const BEST: &str = "sa near up";
pub const SECOND: &str = "sc far down";

/// Returns a tunnel to `t` with a bandwidth of `rate` Gbit/s.
pub fn gigabits(testbed: &Testbed, rate: f32, priority: u8) -> Tunnel {
    let lspa = Lspa {
        exclude_any: 0,
        include_any: 0,
        include_all: 0,
        setup: priority,
        holding: priority,
        flags: 0,
        tlvs: Vec::new(),
    };
    Tunnel { constraints: vec![Body::Lspa(lspa), Body::Bandwidth(rate * 1.25e8)], ..testbed.tunnel("t") }
}
