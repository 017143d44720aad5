//! The messages that the textbook PCE sends.

use itertools::Itertools;

use super::habits::{Ero, Habits};
use super::requests::{TextbookQuery, TextbookRequest};
use super::routes::TextbookRoute;
use crate::ids::{DomainId, PathKey};
use crate::pcep::*;
use crate::ted::{LinkIx, Network, NodeIx};

pub fn error(code: ErrorCode, requests: &[TextbookRequest]) -> Message {
    let rps = requests.iter().map(|request| Body::Rp(Rp { tlvs: Vec::new(), ..request.rp }));
    Message::of(MessageKind::ERROR, rps.chain([Body::Error { code, tlvs: Vec::new() }]))
}

fn copied_rp(request: &TextbookRequest, flags: RpFlags, habits: Habits) -> Body {
    let tlvs = if habits.copies_tlvs { request.rp.tlvs.clone() } else { Vec::new() };
    Body::Rp(Rp { flags, id: request.rp.id, tlvs })
}

/// Returns the PCReq that asks the PCE of the `next` domain for its VSPT.
pub fn relayed_request(query: &TextbookQuery, habits: Habits, next: DomainId) -> Message {
    let mut objects = Vec::new();
    if query.requests.len() > 1 {
        let requests = query.requests.iter().map(|request| request.rp.id).collect();
        objects.push(Object::mandatory(Body::Svec { diversity: query.diversity, requests }));
    }

    for request in &query.requests {
        objects.push(Object::mandatory(copied_rp(request, request.rp.flags | RpFlags::VSPT, habits)));
        objects.extend(request.objects.iter().filter(|object| !matches!(object.body, Body::Iro(_))).cloned());

        let iro = request.relayed_iro(habits.iro, next);
        if !iro.is_empty() {
            objects.push(Object::mandatory(Body::Iro(iro)));
        }
    }
    Message { kind: MessageKind::REQUEST, objects }
}

pub struct ReplyWriter<'a> {
    pub network: &'a Network,
    pub habits: Habits,
    /// Whether the reply is a VSPT for another PCE, and not the whole path.
    pub is_tree: bool,
}

impl ReplyWriter<'_> {
    /// Each of the `sets` has one route for each request.
    pub fn reply(&self, requests: &[TextbookRequest], sets: &[Vec<TextbookRoute<'_>>]) -> Message {
        let mut bodies = Vec::new();
        for (position, request) in requests.iter().enumerate() {
            bodies.push(copied_rp(request, RpFlags::empty(), self.habits));
            if sets.is_empty() {
                bodies.push(Body::NoPath(NoPathObject { nature: 0, constraints: false, tlvs: Vec::new() }));
            }
            for set in sets {
                bodies.extend(self.path(request, &set[position]));
            }
        }
        Message::of(MessageKind::REPLY, bodies)
    }

    fn path(&self, request: &TextbookRequest, route: &TextbookRoute<'_>) -> Vec<Body> {
        let mut bodies = vec![Body::Ero(self.ero(route))];

        for &(kind, is_bound) in &request.wanted_totals {
            let Some(&total) = route.totals.get(&kind) else { continue };
            let bound = is_bound && self.habits.keeps_b_flag;
            bodies.push(Body::Metric(MetricObject { kind, bound, computed: false, value: total as f32 }));

            // The receiver must use the first METRIC of a type, so the second has a wrong value.
            if self.habits.repeats_metrics {
                bodies.push(Body::Metric(MetricObject { kind, bound, computed: false, value: 999.0 }));
            }
        }

        if self.habits.echoes_xro && !request.xro.is_empty() {
            bodies.push(Body::Xro { failed: false, entries: request.xro.clone() });
        }
        bodies
    }

    fn ero(&self, route: &TextbookRoute<'_>) -> Vec<Subobject> {
        let style = self.habits.ero;
        if route.links.is_empty() || style == Ero::WithoutEntry {
            return route.branch.ero.clone();
        }

        let mut hops = vec![Subobject::strict(self.router(route.nodes[0]))];
        if style == Ero::EntryOnly && self.is_tree {
            return hops;
        }

        hops.extend(self.inner_hops(route).into_iter().map(Subobject::strict));
        hops.extend(route.branch.ero.iter().cloned());
        hops[1].flag = style == Ero::Loose;
        hops
    }

    /// Returns the hops between the first node of the route and the downstream branch.
    fn inner_hops(&self, route: &TextbookRoute<'_>) -> Vec<Item> {
        let TextbookRoute { nodes, links, .. } = route;
        let inner_nodes = &nodes[1..links.len()];

        match self.habits.ero {
            Ero::Incoming | Ero::EntryOnly => {
                links.iter().zip(inner_nodes).map(|(&link, &node)| self.interface(link, node)).collect()
            }
            Ero::Outgoing => links.iter().zip(nodes).map(|(&link, &node)| self.interface(link, node)).collect(),
            Ero::RouterIds => inner_nodes.iter().map(|&node| self.router(node)).collect_vec(),
            Ero::Loose | Ero::WithoutEntry => Vec::new(),
            Ero::Keyed => {
                // Different routes get different keys, as far as a hash allows.
                let mut key = 1_u16;
                for link in links {
                    key = key.wrapping_mul(31).wrapping_add(link.0 as u16);
                }
                vec![Item::Key(PathKey { pce: [192, 0, 2, 77].into(), key })]
            }
        }
    }

    fn router(&self, node: NodeIx) -> Item {
        Item::host(self.network[node].id)
    }

    fn interface(&self, link: LinkIx, node: NodeIx) -> Item {
        let link = &self.network[link];
        Item::interface(link.interfaces[link.side(node).unwrap()], SubobjectAttribute::INTERFACE)
    }
}
