//! The wiring of a containerlab or netlab file. A bridge, or a link of more than two nodes, is a LAN.

use std::fmt;

use itertools::Itertools;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value;

use super::edge::ImportedEdge;
use super::graph::{ImportedGraph, MAX_LAN_MEMBERS};
use super::json::word;
use super::numbering::MAX_SRLG_NAME;
use super::yaml;
use crate::ted::{Bandwidth, OptionalAttributes};
use crate::text::{Mistake, clip};

#[derive(Default, Deserialize)]
#[serde(default)]
struct LabFile {
    /// Only containerlab has this, and the rest within it.
    topology: Option<Box<LabFile>>,
    nodes: Nodes,
    links: Value,
}

/// In the order of the file.
#[derive(Default)]
struct Nodes(Vec<(String, Value)>);

impl<'de> Deserialize<'de> for Nodes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de> Visitor<'de> for Nodes {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list or a map of nodes")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(node) = map.next_entry()? {
            self.0.push(node);
        }
        Ok(self)
    }

    fn visit_seq<A: serde::de::SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some(node) = list.next_element::<Value>()? {
            self.0.extend(word(&node).or(word(&node["name"])).map(|name| (name, node)));
        }
        Ok(self)
    }
}

pub fn opens(text: &str) -> bool {
    let has = |key: &str| text.lines().any(|line| line.strip_prefix(key).is_some_and(|rest| rest.starts_with(':')));
    has("topology") || (has("nodes") && has("links"))
}

/// netlab takes `isis.metric: 5` as well as a map within a map.
fn nested<'a>(value: &'a Value, outer: &str, inner: &str) -> Option<&'a Value> {
    value.get(outer).and_then(|value| value.get(inner)).or(value.get(format!("{outer}.{inner}")))
}

fn values(link: &Value, port: &Value) -> OptionalAttributes {
    let metric = |of: &Value| {
        [("isis", "metric"), ("isis", "cost"), ("ospf", "cost")]
            .iter()
            .find_map(|key| word(nested(of, key.0, key.1)?)?.parse().ok())
    };
    // In kbit/s.
    let bandwidth = |of: &Value| of["bandwidth"].as_u64()?.checked_mul(1000).map(Bandwidth);
    OptionalAttributes {
        igp: metric(port).or(metric(link)),
        bandwidth: bandwidth(port).or(bandwidth(link)),
        ..OptionalAttributes::default()
    }
}

/// The nodes that a link joins, each with what is said of its port.
fn ports<'a>(link: &'a Value, is_node: &dyn Fn(&str) -> bool) -> Vec<(String, &'a Value)> {
    let port = |port: &'a Value| Some((word(port).or(word(&port["node"]))?.split(':').next()?.to_owned(), port));
    match (link, link.get("endpoints").or(link.get("interfaces"))) {
        (_, Some(Value::Array(ports))) | (Value::Array(ports), _) => ports.iter().filter_map(port).collect(),
        (Value::String(text), _) => {
            let halves = text.match_indices('-').take(64).map(|(at, _)| vec![&text[..at], &text[at + 1..]]);
            let names = halves
                .into_iter()
                .find(|names| names.iter().all(|name| is_node(name.trim())))
                .unwrap_or_else(|| text.split('-').collect());
            names.into_iter().map(|name| (name.trim().into(), &Value::Null)).collect()
        }
        (Value::Object(fields), _) => {
            fields.iter().filter(|field| is_node(field.0)).map(|(name, port)| (name.clone(), port)).collect()
        }
        _ => Vec::new(),
    }
}

/// netlab lets links stand in named lists, and in groups.
fn flatten<'a>(links: &'a Value, all: &mut Vec<&'a Value>) {
    match links {
        Value::Object(lists) => lists.values().for_each(|list| flatten(list, all)),
        Value::Array(list) => list
            .iter()
            .for_each(|link| if link["members"].is_array() { flatten(&link["members"], all) } else { all.push(link) }),
        _ => {}
    }
}

pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    let lab: LabFile = yaml::read(text).map_err(|error| Mistake::new(0..0, error.to_string()))?;
    graph.format = if lab.topology.is_some() { "a containerlab file" } else { "a netlab file" };
    let lab = lab.topology.as_deref().unwrap_or(&lab);
    let is_bridge =
        |node: &Value| ["bridge", "ovs-bridge"].iter().any(|kind| node["kind"] == *kind || node["role"] == *kind);
    let nodes: rustc_hash::FxHashMap<&str, &Value> =
        lab.nodes.0.iter().map(|(name, node)| (name.as_str(), node)).collect();
    for (name, node) in lab.nodes.0.iter().filter(|node| !is_bridge(&node.1)) {
        let at = graph.node_index(name);
        graph.nodes[at].declared = true;
        graph.nodes[at].domains.extend(nested(node, "bgp", "as").and_then(word).map(|asn| format!("AS{asn}")));
    }
    let (mut links, mut segments) = (Vec::new(), std::collections::BTreeMap::<Result<usize, String>, Vec<_>>::new());
    flatten(&lab.links, &mut links);
    for (at, link) in links.into_iter().enumerate() {
        let (known, others): (Vec<_>, Vec<_>) =
            ports(link, &|name| nodes.contains_key(name)).into_iter().partition(|port| nodes.contains_key(&*port.0));
        others
            .iter()
            .for_each(|port| graph.warn(format!("links left out because `{}` is not a node", clip(&port.0, 40))));
        let (bridges, routers): (Vec<_>, Vec<_>) = known.into_iter().partition(|port| is_bridge(nodes[&*port.0]));
        bridges.iter().skip(1).for_each(|_| graph.warn("links between bridges left out"));
        let segment = segments.entry(bridges.first().map_or(Ok(at), |bridge| Err(bridge.0.clone()))).or_default();
        segment.extend(routers.into_iter().map(|(name, port)| (graph.node_index(&name), values(link, port))));
    }

    if segments.values().any(|members| members.len() > MAX_LAN_MEMBERS) {
        return Err(Mistake::new(0..0, format!("a LAN has more nodes than the limit of {MAX_LAN_MEMBERS}")));
    }
    graph.check_room_for_lans(segments.values().map(Vec::len), 0)?;

    for (segment, members) in segments {
        let lan =
            (members.len() > 2).then(|| format!("lan-{}", segment.map_or_else(|name| name, |at| (at + 1).to_string())));
        // Each link has a copy of the name, so it is cut to its final length first.
        let lan = lan.map(|name| clip(&name, MAX_SRLG_NAME));
        for (from, to) in members.iter().tuple_combinations() {
            let (out, back) = (from.1.clone(), Some(to.1.clone().into()));
            graph.push(ImportedEdge {
                ends: [from.0, to.0],
                out,
                back,
                srlg_names: lan.iter().cloned().collect(),
                ..ImportedEdge::default()
            })?;
        }
    }
    Ok(graph)
}
