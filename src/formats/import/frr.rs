//! FRR's `show … mpls-te database json`. Bandwidths are bytes per second after float32, and delays are in µs.

use std::net::IpAddr;
use std::str::FromStr;

use rustc_hash::FxHashMap;
use serde_json::Value;
use serde_json::value::RawValue;

use super::edge::{Edge, Values};
use super::graph::Graph;
use super::json::{each, fields, word};
use crate::ted::{Bandwidth, Delay, Family, USABLE_LABELS};

fn parsed<T: FromStr>(value: &Value) -> Option<T> {
    word(value)?.parse().ok()
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn bandwidth(value: &Value) -> Option<Bandwidth> {
    value.as_f64().filter(|bytes| (0.0..1e18).contains(bytes)).map(|bytes| Bandwidth::from_wire(bytes as f32))
}

/// An administrative group's bits as colours.
pub(super) fn colors(mask: u32) -> Vec<String> {
    (0..32).filter(|bit| mask >> bit & 1 == 1).map(|bit| format!("bit{bit}")).collect()
}

pub(super) fn label(number: u32) -> Option<u32> {
    USABLE_LABELS.contains(&number).then_some(number)
}

pub fn read(ted: &RawValue, mut graph: Graph) -> Result<Graph, String> {
    (graph.format, graph.is_dump) = ("an FRR TED", true);
    let mut bases = FxHashMap::default();
    let [vertices, subnets, edges] = fields(ted, ["vertices", "subnets", "edges"]);
    each(vertices, |_, vertex| {
        let at = graph.site(&word(&vertex["vertex-id"]).ok_or("a vertex has no `vertex-id`")?);
        let site = &mut graph.sites[at];
        (site.id, site.id6, site.declared) = (parsed(&vertex["router-id"]), parsed(&vertex["router-id-v6"]), true);
        site.id = site.id.filter(|id| !id.is_unspecified()).or_else(|| site.id6.take().map(IpAddr::V6));
        site.label = word(&vertex["name"]).or(site.id.map(|id| id.to_string())).unwrap_or_default();
        site.foreign_asn = parsed(&vertex["asn"]).filter(|_| vertex["vertex-type"] == "Remote ASBR");
        bases.extend(parsed::<u32>(&vertex["segment-routing"]["srgb-lower"]).map(|base| (at, base)));
        graph.within_limits(0).map_err(|mistake| mistake.cause)
    })?;
    each(subnets, |_, subnet| {
        let (Some(key), Some(index)) =
            (word(&subnet["vertex-id"]), parsed::<u32>(&subnet["segment-routing"]["pref-sid"]))
        else {
            return Ok(());
        };
        let (at, prefix) = (
            graph.site(&key),
            subnet["subnet-id"].as_str().and_then(|prefix| prefix.split('/').next()?.parse::<IpAddr>().ok()),
        );
        if prefix == graph.sites[at].id
            || (graph.sites[at].sid.is_none() && prefix.is_some_and(|prefix| prefix.is_ipv4()))
        {
            graph.sites[at].sid = bases.get(&at).and_then(|base| label(base.checked_add(index)?));
        }
        graph.within_limits(0).map_err(|mistake| mistake.cause)
    })?;
    each(edges, |_, edge| {
        match word(&edge["local-vertex-id"]).zip(word(&edge["remote-vertex-id"])) {
            Some((from, to)) => {
                let edge = Edge { ends: [graph.site(&from), graph.site(&to)], ..one(edge, &mut graph) };
                graph.push(edge).map_err(|mistake| mistake.cause)?;
            }
            None => graph.skip("edges skipped, as the router at their far end is not known"),
        }
        Ok(())
    })?;
    // Only where both families are present does an edge's family set it apart.
    if graph.edges.iter().all(|edge| edge.family != Some(Family::Ipv6)) {
        graph.edges.iter_mut().for_each(|edge| edge.family = None);
    }
    Ok(graph)
}

fn one(edge: &Value, graph: &mut Graph) -> Edge {
    let own = &edge["edge-attributes"];
    let address = |name: &str| parsed::<IpAddr>(&own[name]).or_else(|| parsed(&own[format!("{name}-v6")]));
    let family = match (own.get("local-address"), own.get("local-address-v6")) {
        (Some(_), None) => Some(Family::Ipv4),
        (None, Some(_)) => Some(Family::Ipv6),
        _ => None,
    };
    let is_inter_as = own.get("remote-asn").is_some();
    if is_inter_as {
        graph.note("inter-AS edges");
    }
    let available: Vec<Bandwidth> =
        list(&own["unreserved-bandwidth"]).filter_map(|level| bandwidth(level.as_object()?.values().next()?)).collect();
    let out = Values {
        // No IGP runs between two ASes, so that metric of 0 is no metric.
        igp: parsed(&edge["metric"]).filter(|&metric| metric > 0 || !is_inter_as),
        te: parsed(&own["te-metric"]),
        delay: parsed::<u32>(&own["delay"]).map(|micros| Delay(micros.into())),
        bandwidth: bandwidth(&own["max-resv-link-bandwidth"]).or_else(|| bandwidth(&own["max-link-bandwidth"])),
        available: if available.len() == 8 { available } else { Vec::new() },
        colors: colors(parsed(&own["admin-group"]).unwrap_or(0)),
        label: list(&edge["segment-routing"]).find_map(|adjacency| label(parsed(&adjacency["adj-sid"])?)),
    };
    let srlgs = list(&own["srlgs"]).filter_map(|srlg| parsed(srlg.get("srlg").unwrap_or(srlg))).collect();
    Edge {
        out,
        directed: true,
        addresses: [address("local-address"), address("remote-address")],
        family,
        srlgs,
        ..Edge::default()
    }
}
