//! A LAN as a link between each two of its members, so that crossing it is one hop.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::adjacencies::HalfLink;
use super::edges::edge;
use super::groups::grouped;
use super::identity::{AdjacencyEnd, RouterIndex};
use crate::formats::import::edge::ImportedEdge;
use crate::formats::import::graph::{ImportedGraph, MAX_LAN_MEMBERS};
use crate::linkstate::{Adjacency, FloodingScope};
use crate::ted::Family;
use crate::text::{Mistake, count};

pub struct Lan<'h, 'a> {
    pub name: &'h str,
    scope: &'a FloodingScope,
    /// One for each router, in the order of the routers.
    pub ports: Vec<LanPort<'h>>,
}

pub struct LanPort<'h> {
    router: usize,
    pub link: &'h Adjacency,
}

/// Returns the LANs with their routers. A router is on a LAN if each lists the other. If the database has no records
/// of LANs at all, the router's own claim is enough.
pub fn find<'h, 'a>(
    halves: &'h [HalfLink<'a>],
    has_lan_records: bool,
    graph: &mut ImportedGraph,
) -> Result<Vec<Lan<'h, 'a>>, Mistake> {
    // These are the routers that each LAN's own record lists.
    let mut listed = FxHashMap::<_, FxHashSet<&AdjacencyEnd>>::default();
    for half in halves.iter().filter(|half| matches!(half.from, AdjacencyEnd::Lan(_))) {
        listed.entry((half.scope, &half.from)).or_default().insert(&half.to);
    }
    // A claim is a router's adjacency to a LAN. Claims in the IPv6 topology form a separate LAN.
    let claims = halves.iter().filter_map(|half| match (&half.from, &half.to) {
        (&AdjacencyEnd::Router(router), AdjacencyEnd::Lan(name)) => {
            Some(((half.scope, name, half.link.family == Some(Family::Ipv6)), (router, name, half)))
        }
        _ => None,
    });

    let mut lans = Vec::new();
    let mut missing = Vec::new();
    for claims in grouped(claims) {
        let (_, name, first) = claims[0];
        // This is `None` if the database has no record of this LAN.
        let members = listed.get(&(first.scope, &first.to));
        let mut ports = Vec::new();
        for (router, _, half) in claims {
            if members.map_or(!has_lan_records, |members| members.contains(&half.from)) {
                ports.push(LanPort { router, link: &half.link });
            } else if members.is_some() {
                graph.warn("one-way adjacencies to a LAN left out, as the IGP does");
            }
        }

        // A router with several ports on the LAN keeps the one with the lowest metric.
        ports.sort_by_key(|port| (port.router, port.link.attributes.igp));
        ports.dedup_by_key(|port| port.router);
        if ports.len() > MAX_LAN_MEMBERS {
            let cause = format!("the LAN {name} has more routers than the limit of {MAX_LAN_MEMBERS}");
            return Err(Mistake::new(0..0, cause));
        }

        match members {
            None => missing.push(name),
            Some(_) => graph.note("LANs, each read as a link between every two of its routers"),
        }
        lans.push(Lan { name, scope: first.scope, ports });
    }

    if !missing.is_empty() {
        let lan_count = count(missing.len(), "LAN");
        let names = missing.iter().take(4).join(", ");
        let consequence = if has_lan_records {
            "no path crosses them"
        } else {
            "each is assumed to connect all the routers that list it"
        };
        graph.caveats.push(format!("the database lacks the record of {lan_count} ({names}), so {consequence}"));
    }
    Ok(lans)
}

impl<'a> Lan<'_, 'a> {
    /// Adds an edge from each router of the LAN to each other.
    pub fn add_edges(
        &self,
        edges: &mut Vec<(&'a FloodingScope, ImportedEdge)>,
        routers: &RouterIndex<'_>,
        graph: &mut ImportedGraph,
    ) {
        for (near, far) in self.ports.iter().cartesian_product(&self.ports) {
            if near.router != far.router {
                edges.push((self.scope, self.edge(near, far, routers, graph)));
            }
        }
    }

    fn edge(
        &self,
        near: &LanPort<'_>,
        far: &LanPort<'_>,
        routers: &RouterIndex<'_>,
        graph: &mut ImportedGraph,
    ) -> ImportedEdge {
        let mut edge = edge(
            [near.router, far.router],
            near.link,
            Some(&|name| routers.find(self.scope.asn, name) == Some(far.router)),
            graph,
        );
        if let Some(far_bandwidth) = far.link.attributes.bandwidth.or(far.link.physical) {
            edge.out.bandwidth = edge.out.bandwidth.map(|own| own.min(far_bandwidth));
        }
        edge.addresses[1] = far.link.addresses[0];
        edge.pairing_key = Some(self.name.into());

        // They all fail with the switch.
        if self.ports.len() > 2 {
            edge.srlg_names.push(format!("lan-{}", self.name.replace(' ', "-")));
        }
        edge
    }
}
