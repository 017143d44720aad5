//! Nodes: their IDs, domains and places.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::fault::{Built, fault, parse_address};
use super::names::Names;
use crate::formats::defaults::{self, Pool};
use crate::formats::schema;
use crate::ted::{DomainIx, Node, Place, Srgb, USABLE_LABELS};

/// The IDs that a node gives for itself.
type Given = (Option<IpAddr>, Option<Ipv4Addr>);

pub(super) fn build<'a>(written: &[schema::Node<'a>], domains: &Names) -> Built<'a, (Vec<Node>, Names)> {
    let mut names = Names::new("node");
    written.iter().try_for_each(|node| names.add(&node.name).map(drop))?;
    let given = given_ids(written)?;
    let v6 = given.iter().filter_map(|ids| ids.0).map(|id| id.is_ipv6()).all_equal_value() == Ok(true);
    let mut free = Pool::avoiding(given.iter().flat_map(|ids| [ids.0, ids.1.map(IpAddr::from)]).flatten());
    let mut next: Vec<u32> = (0..domains.written.len()).map(defaults::first_router).collect();
    let mut nodes = Vec::with_capacity(written.len());
    for ((node, (id, router_id)), name) in written.iter().zip(given).zip(&names.written) {
        let homes: Vec<DomainIx> =
            node.domains.iter().map(|domain| domains.find(domain).map(DomainIx)).try_collect()?;
        let Some(first) = homes.first() else {
            return fault(&node.name, format!("node {} must be in at least one domain", node.name));
        };
        let router_id = match (id, router_id) {
            (Some(IpAddr::V4(id)), _) | (_, Some(id)) => id,
            _ => {
                next[first.at()] = free.take(next[first.at()], |number| Ipv4Addr::from(number).into()).1;
                next[first.at()].into()
            }
        };
        let id = id
            .unwrap_or_else(|| if v6 { free.take(router_id.into(), defaults::router_v6).0 } else { router_id.into() });
        if let Some(sid) = node.sid.filter(|sid| !USABLE_LABELS.contains(sid)) {
            return fault(
                &node.name,
                format!("{}'s sid is {sid}, but an MPLS label must be from 16 to 1048575", node.name),
            );
        }
        let domains = if homes.len() == 1 { homes.into() } else { homes.into_iter().unique().collect() };
        nodes.push(Node {
            name: name.clone(),
            id,
            id6: node.id6.as_ref().map(|id| parse_address(id, "an IPv6 address")).transpose()?,
            router_id,
            domains,
            place: place(node)?,
            sid: node.sid,
            srgb: srgb(node)?,
            overload: node.overload,
            down: node.down,
        });
    }
    Ok((nodes, names))
}

fn given_ids<'a>(written: &[schema::Node<'a>]) -> Built<'a, Vec<Given>> {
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
        given.push((id, router_id));
    }
    Ok(given)
}

fn srgb<'a>(node: &schema::Node<'a>) -> Built<'a, Option<Srgb>> {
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

fn place<'a>(node: &schema::Node<'a>) -> Built<'a, Option<Place>> {
    match (node.lon, node.lat) {
        (None, None) => Ok(None),
        (Some(lon), Some(lat)) if lon.abs() <= 360.0 && lat.abs() <= 90.0 => Ok(Some(Place { lon, lat })),
        (Some(lon), Some(lat)) => {
            fault(&node.name, format!("{} has coordinates that are out of range: lon {lon}, lat {lat}", node.name))
        }
        _ => fault(&node.name, format!("{} needs both lon and lat, or neither", node.name)),
    }
}
