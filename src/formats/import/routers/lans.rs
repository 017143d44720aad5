//! A LAN as a link between each two of its members, so that crossing it is one hop.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::adjacencies::Half;
use super::identity::{End, Routers};
use super::{edge, grouped};
use crate::formats::import::edge::Edge;
use crate::formats::import::graph::{Graph, MAX_DIRECTIONS, too_large};
use crate::linkstate::FloodingScope;
use crate::ted::Family;
use crate::text::{Mistake, count};

/// The most routers on one LAN.
const MAX_MEMBERS: usize = 256;

/// A router is on a LAN if each lists the other, as far as the database `tells_of_lans`.
pub fn meshes<'a>(
    halves: &[Half<'a>],
    routers: &Routers<'_>,
    tells_of_lans: bool,
    graph: &mut Graph,
) -> Result<Vec<(&'a FloodingScope, Edge)>, Mistake> {
    let mut listed = FxHashMap::<_, FxHashSet<&End>>::default();
    for half in halves.iter().filter(|half| matches!(half.from, End::Lan(_))) {
        listed.entry((half.scope, &half.from)).or_default().insert(&half.to);
    }
    let ports = halves.iter().filter_map(|half| match (&half.from, &half.to) {
        (&End::Router(router), End::Lan(lan)) => {
            Some(((half.scope, lan, half.link.family == Some(Family::Ipv6)), (router, lan, half)))
        }
        _ => None,
    });
    let (mut edges, mut missing) = (Vec::new(), Vec::new());
    for ports in grouped(ports) {
        let (lan, scope) = (ports[0].1, ports[0].2.scope);
        let known = listed.get(&(scope, &ports[0].2.to));
        let (members, others): (Vec<_>, Vec<_>) =
            ports.into_iter().partition(|port| known.map_or(!tells_of_lans, |known| known.contains(&port.2.from)));
        others
            .iter()
            .filter(|_| known.is_some())
            .for_each(|_| graph.warn("one-way adjacencies to a LAN left out, as the IGP does"));
        let members = members
            .into_iter()
            .sorted_by_key(|port| port.2.link.igp)
            .unique_by(|port| port.0)
            .sorted_by_key(|port| port.0)
            .collect_vec();
        if members.len() > MAX_MEMBERS {
            return Err(Mistake::new(0..0, format!("the LAN {lan} has more routers than the limit of {MAX_MEMBERS}")));
        } else if edges.len() + members.len().pow(2) > MAX_DIRECTIONS {
            return Err(too_large(0));
        }
        match known {
            None => missing.push(lan),
            Some(_) => graph.note("LANs, each read as a link between every two of its routers"),
        }
        for (&(from, _, near), &(to, _, far)) in
            members.iter().cartesian_product(&members).filter(|(from, to)| from.0 != to.0)
        {
            let is_neighbour = |name: &str| routers.find(scope.asn, name) == Some(to);
            let mut edge = edge([from, to], &near.link, Some(&is_neighbour), graph);
            let port = far.link.reservable.or(far.link.physical);
            edge.out.bandwidth = edge.out.bandwidth.map(|own| port.map_or(own, |port| own.min(port)));
            (edge.addresses[1], edge.pairing_key) = (far.link.addresses[0], Some(lan.clone()));
            // They all fail with the switch.
            edge.srlg_names.extend((members.len() > 2).then(|| format!("lan-{}", lan.replace(' ', "-"))));
            edges.push((scope, edge));
        }
    }
    if !missing.is_empty() {
        let (lans, names) = (count(missing.len(), "LAN"), missing.iter().take(4).join(", "));
        let taken =
            if tells_of_lans { "no path crosses them" } else { "each is taken to join all the routers that list it" };
        graph.caveats.push(format!("the database lacks the record of {lans} ({names}), so {taken}"));
    }
    Ok(edges)
}
