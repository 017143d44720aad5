//! Nodes: their IDs, domains and places.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::fault::{Built, fault, parse_address};
use super::names::Names;
use crate::formats::defaults::{self, Pool};
use crate::formats::schema;
use crate::ted::{Coordinates, DomainIx, Node, Srgb, USABLE_LABELS};

/// The IDs that a node gives for itself.
struct GivenNodeIds {
    id: Option<IpAddr>,
    router_id: Option<Ipv4Addr>,
}

/// Checks and builds the nodes, and returns them with the index of their names. A node without an ID gets the next
/// free one of its first domain.
pub(super) fn build<'a>(written: &[schema::WrittenNode<'a>], domains: &Names) -> Built<'a, (Vec<Node>, Names)> {
    let mut names = Names::new("node");
    for node in written {
        names.add(&node.name)?;
    }

    let given = given_ids(written)?;
    // If the file gives IDs and all of them are IPv6, the generated IDs are IPv6 too.
    let are_all_ipv6 = given.iter().filter_map(|ids| ids.id).map(|id| id.is_ipv6()).all_equal_value() == Ok(true);
    let mut free = Pool::avoiding(given.iter().flat_map(|ids| [ids.id, ids.router_id.map(IpAddr::from)]).flatten());
    let mut next_in_domain: Vec<u32> = (0..domains.written.len()).map(defaults::first_router).collect();

    let mut nodes = Vec::with_capacity(written.len());
    for ((node, ids), name) in written.iter().zip(given).zip(&names.written) {
        let indexes: Vec<DomainIx> =
            node.domains.iter().map(|domain| domains.find(domain).map(DomainIx)).try_collect()?;
        let Some(first_domain) = indexes.first() else {
            return fault(&node.name, format!("node {} must be in at least one domain", node.name));
        };

        // Every node has an IPv4 router ID, even if its main ID is IPv6.
        let router_id = match (ids.id, ids.router_id) {
            (Some(IpAddr::V4(id)), _) | (_, Some(id)) => id,
            _ => {
                let next = &mut next_in_domain[first_domain.at()];
                (_, *next) = free.take(*next, |number| Ipv4Addr::from(number).into());
                Ipv4Addr::from(*next)
            }
        };
        let id = match ids.id {
            Some(id) => id,
            None if are_all_ipv6 => free.take(router_id.into(), defaults::router_v6).0,
            None => router_id.into(),
        };

        if let Some(sid) = node.sid.filter(|sid| !USABLE_LABELS.contains(sid)) {
            return fault(
                &node.name,
                format!("{}'s sid is {sid}, but an MPLS label must be from 16 to 1048575", node.name),
            );
        }
        nodes.push(Node {
            name: name.clone(),
            id,
            id6: node.id6.as_ref().map(|id| parse_address(id, "an IPv6 address")).transpose()?,
            router_id,
            // Repeated domains are removed. A node in one domain skips that work.
            domains: if indexes.len() == 1 { indexes.into() } else { indexes.into_iter().unique().collect() },
            coordinates: place(node)?,
            sid: node.sid,
            srgb: srgb(node)?,
            overload: node.overload,
            down: node.down,
        });
    }
    Ok((nodes, names))
}

/// Parses the IDs in the file, and checks that no two nodes have the same one.
fn given_ids<'a>(written: &[schema::WrittenNode<'a>]) -> Built<'a, Vec<GivenNodeIds>> {
    let mut owners: FxHashMap<IpAddr, usize> = FxHashMap::default();
    let mut given = Vec::with_capacity(written.len());
    for (at, node) in written.iter().enumerate() {
        let id = node.id.as_ref().map(|id| parse_address::<IpAddr>(id, "an IPv4 or IPv6 address")).transpose()?;
        let id = id.map(|id| id.to_canonical());
        let router_id =
            node.router_id.as_ref().map(|id| parse_address::<Ipv4Addr>(id, "an IPv4 address")).transpose()?;
        let id6 = node.id6.as_ref().map(|id| parse_address::<Ipv6Addr>(id, "an IPv6 address")).transpose()?;
        for (text, id) in [
            node.id.as_ref().zip(id),
            node.id6.as_ref().zip(id6.map(IpAddr::from)),
            node.router_id.as_ref().zip(router_id.map(IpAddr::from)),
        ]
        .into_iter()
        .flatten()
        {
            if let Some(owner) = owners.insert(id, at).filter(|&owner| owner != at) {
                return fault(text, format!("duplicate ID: {id} also belongs to {}", written[owner].name));
            }
        }
        given.push(GivenNodeIds { id, router_id });
    }
    Ok(given)
}

fn srgb<'a>(node: &schema::WrittenNode<'a>) -> Built<'a, Option<Srgb>> {
    let Some((base, size)) = node.srgb else { return Ok(None) };
    match (Srgb::new(base, size), node.sid) {
        (None, _) => fault(
            &node.name,
            format!("{}'s srgb must be (first label, size), with labels from 16 to 1048575", node.name),
        ),
        (Some(srgb), Some(sid)) if srgb.index(sid).is_none() => {
            fault(&node.name, format!("{}'s sid is outside its srgb", node.name))
        }
        (srgb, _) => Ok(srgb),
    }
}

fn place<'a>(node: &schema::WrittenNode<'a>) -> Built<'a, Option<Coordinates>> {
    match (node.lon, node.lat) {
        (None, None) => Ok(None),
        (Some(lon), Some(lat)) if lon.abs() <= 360.0 && lat.abs() <= 90.0 => Ok(Some(Coordinates { lon, lat })),
        (Some(lon), Some(lat)) => {
            fault(&node.name, format!("{} has coordinates that are out of range: lon {lon}, lat {lat}", node.name))
        }
        _ => fault(&node.name, format!("{} needs both lon and lat, or neither", node.name)),
    }
}
