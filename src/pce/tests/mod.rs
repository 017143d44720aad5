//! One PCE, as other implementations meet it.

mod delegation;
mod instances;
mod removals;
mod replies;
mod requests;
pub mod router;
mod routes;
mod sessions;
mod simulation;
mod testbed;
pub mod world;

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use super::*;
use crate::cspf::Cancel;
use crate::pcep::*;
use crate::ted::{Directory, Network, View};
use crate::testing::bundled;

const PCC: ConnId = ConnId::Accepted(1);

/// A PCE, for which the test plays all the peers.
struct Bench {
    network: Network,
    pce: PceServer,
    now: Duration,
    dialed: Vec<(ConnId, SocketAddr)>,
    hung_up: Vec<ConnId>,
    /// The messages that went out without our TLV, as they were with it.
    with_notes: Vec<Message>,
}

impl Bench {
    /// The PCE serves the `served` domains, and has a session with a foreign PCC on loopback.
    fn new(network: Network, served: &[&str]) -> Self {
        let served = served.iter().map(|name| network.domain_named(name).unwrap()).collect_vec();
        let views = View::all(&network);
        let config = Config {
            address: network[served[0]].pces[0],
            served_domains: served.iter().map(|domain| ServedDomain::new(views[domain.at()].clone())).collect(),
            directory: Arc::new(Directory::of(&network)),
            is_topology_current: true,
            budget: Config::BUDGET,
            cancel: Cancel::default(),
            stopwatch: Duration::default,
            is_active: false,
            narrate: false,
            survives_panics: false,
        };
        let mut bench = Self {
            network,
            pce: PceServer::new(config, true, 1),
            now: Duration::ZERO,
            dialed: Vec::new(),
            hung_up: Vec::new(),
            with_notes: Vec::new(),
        };
        bench.accept(PCC, "127.0.0.1");
        bench
    }

    fn whole(name: &str) -> Self {
        let network = bundled(name);
        let names = network.domains().map(|(_, domain)| domain.name.to_string()).collect_vec();
        Self::new(network, &names.iter().map(String::as_str).collect_vec())
    }

    fn feed(&mut self, input: MachineInput<'_>) -> Vec<(ConnId, Message)> {
        self.pce.handle(self.now, input);
        let mut sent = Vec::new();
        while let Some(output) = self.pce.poll() {
            match output {
                MachineOutput::Write(conn, bytes) => sent.push((conn, decode(&bytes).unwrap())),
                MachineOutput::Dial(conn, address) => self.dialed.push((conn, address)),
                MachineOutput::Hangup(conn) => self.hung_up.push(conn),
                MachineOutput::Event(event) => {
                    if let PceEvent::NotesWithheld(message) = *event {
                        self.with_notes.push(message);
                    }
                }
            }
        }
        sent
    }

    fn send(&mut self, conn: ConnId, message: &Message) -> Vec<(ConnId, Message)> {
        self.feed(MachineInput::Bytes(conn, &message.encode().unwrap()))
    }

    /// An Open with no TLVs, and its Keepalive.
    fn greet(&mut self, conn: ConnId) -> Vec<(ConnId, Message)> {
        self.feed(MachineInput::Bytes(conn, &[0x20, 1, 0, 12, 1, 0x10, 0, 8, 0x20, 30, 120, 1, 0x20, 2, 0, 4]))
    }

    fn accept(&mut self, conn: ConnId, from: &str) -> Vec<(ConnId, Message)> {
        let mut sent = self.feed(MachineInput::Accepted(conn, (from.parse::<IpAddr>().unwrap(), 50_000).into()));
        sent.extend(self.greet(conn));
        sent
    }

    /// Lets the last dialled connection come up, and returns it with the last message sent on it.
    fn answer_dial(&mut self) -> (ConnId, Message) {
        let (conn, _) = *self.dialed.last().unwrap();
        self.feed(MachineInput::Connected(conn, self.pce.config().address));
        self.greet(conn).pop().unwrap()
    }

    fn id(&self, node: &str) -> IpAddr {
        self.network[self.network.node_named(node).unwrap()].id
    }

    fn node(&self, node: &str) -> Item {
        Item::Prefix(self.id(node).into(), SubobjectAttribute::NODE)
    }

    /// A PCReq in which everything is mandatory.
    fn request(
        &self,
        id: u32,
        flags: RpFlags,
        (from, to): (&str, &str),
        more: impl IntoIterator<Item = Body>,
    ) -> Message {
        let bodies = [Body::Rp(Rp { flags, id, tlvs: Vec::new() }), Body::end_points(self.id(from), self.id(to))]
            .into_iter()
            .chain(more);
        Message { kind: MessageKind::REQUEST, objects: bodies.map(Object::mandatory).collect() }
    }

    /// Returns a summary of all that the PCE sends in response to `message` from the PCC.
    fn ask(&mut self, message: &Message) -> String {
        gist(&self.send(PCC, message))
    }
}

/// Returns "cost 45", "error 6/3", "no-path chain-unavailable" and the like, for each result in the messages.
fn gist(sent: &[(ConnId, Message)]) -> String {
    sent.iter().flat_map(|(_, message)| message.bodies()).filter_map(summarize).join(", ")
}

fn summarize(body: &Body) -> Option<String> {
    match body {
        Body::Metric(metric) if !metric.computed => Some(format!("cost {}", metric.value)),
        Body::Error { code: ErrorCode(kind, value), .. } => Some(format!("error {kind}/{value}")),
        Body::Notification { code: codes::Notification(kind, value), .. } => Some(format!("notice {kind}/{value}")),
        Body::Close { reason, .. } => Some(format!("close {reason}")),
        Body::NoPath(no_path) => {
            let mut words = vec!["no-path".into()];
            for tlv in &no_path.tlvs {
                if let Tlv::NoPathVector(vector) = tlv {
                    words.extend(vector.words());
                }
            }
            Some(words.join(" "))
        }
        _ => None,
    }
}

fn strict(items: impl IntoIterator<Item = Item>) -> Vec<Subobject> {
    items.into_iter().map(Subobject::strict).collect()
}

fn area(id: u32) -> Item {
    Item::Area(crate::ids::Area::Ospf(id))
}
