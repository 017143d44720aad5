//! The wiring of a containerlab or netlab file. A bridge, or a link of more than two nodes, is a LAN.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use rustc_hash::FxHashMap;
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

/// In a link such as `a-b`, only so many hyphens are tried as the boundary between the two names.
const MAX_HYPHENS: usize = 64;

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

/// Returns whether the text has the top-level keys of a containerlab or netlab file.
pub fn opens(text: &str) -> bool {
    has_key(text, "topology") || (has_key(text, "nodes") && has_key(text, "links"))
}

fn has_key(text: &str, key: &str) -> bool {
    text.lines().any(|line| line.strip_prefix(key).is_some_and(|rest| rest.starts_with(':')))
}

/// netlab takes `isis.metric: 5` as well as a map within a map.
fn nested<'a>(value: &'a Value, outer: &str, inner: &str) -> Option<&'a Value> {
    value.get(outer).and_then(|value| value.get(inner)).or(value.get(format!("{outer}.{inner}")))
}

fn metric(settings: &Value) -> Option<u32> {
    [("isis", "metric"), ("isis", "cost"), ("ospf", "cost")]
        .into_iter()
        .find_map(|(protocol, key)| word(nested(settings, protocol, key)?)?.parse().ok())
}

fn bandwidth(settings: &Value) -> Option<Bandwidth> {
    let kilobits = settings["bandwidth"].as_u64()?;
    kilobits.checked_mul(1000).map(Bandwidth)
}

/// Returns the attributes of the direction that leaves by a port. The port's settings win over the link's.
fn port_attributes(link: &Value, port: &Value) -> OptionalAttributes {
    OptionalAttributes {
        igp: metric(port).or(metric(link)),
        bandwidth: bandwidth(port).or(bandwidth(link)),
        ..OptionalAttributes::default()
    }
}

fn is_bridge(node: &Value) -> bool {
    ["bridge", "ovs-bridge"].iter().any(|kind| node["kind"] == *kind || node["role"] == *kind)
}

/// The settings of each node, by its name.
type NodesByName<'a> = FxHashMap<&'a str, &'a Value>;

/// One end of a link, as the file has it.
struct WiredPort<'a> {
    node: String,
    settings: &'a Value,
}

/// What routers are attached to: one link, by its index in the file, or a bridge with all its links.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum WiredSegment {
    Link(usize),
    Bridge(String),
}

struct SegmentMember {
    node: usize,
    attributes: OptionalAttributes,
}

/// Returns the ports that a link joins. A link is a list of ports, a text such as `a-b`, or a map with nodes as keys.
fn ports<'a>(link: &'a Value, nodes: &NodesByName<'_>) -> Vec<WiredPort<'a>> {
    let listed = link.get("endpoints").or(link.get("interfaces"));
    match (link, listed) {
        (_, Some(Value::Array(ports))) | (Value::Array(ports), _) => ports.iter().filter_map(listed_port).collect(),
        (Value::String(text), _) => {
            let names = split_names(text, nodes).into_iter();
            names.map(|name| WiredPort { node: name.trim().into(), settings: &Value::Null }).collect()
        }
        (Value::Object(fields), _) => {
            let of_nodes = fields.iter().filter(|(name, _)| nodes.contains_key(name.as_str()));
            of_nodes.map(|(name, settings)| WiredPort { node: name.clone(), settings }).collect()
        }
        _ => Vec::new(),
    }
}

/// Reads `r1`, `r1:eth1`, or a map with the key `node`.
fn listed_port(port: &Value) -> Option<WiredPort<'_>> {
    let written = word(port).or(word(&port["node"]))?;
    let node = written.split(':').next()?.to_owned();
    Some(WiredPort { node, settings: port })
}

/// Splits `a-b` into names. A name may have a hyphen too, so a split that leaves two known nodes is preferred.
fn split_names<'t>(text: &'t str, nodes: &NodesByName<'_>) -> Vec<&'t str> {
    for (hyphen, _) in text.match_indices('-').take(MAX_HYPHENS) {
        let names = [&text[..hyphen], &text[hyphen + 1..]];
        if names.iter().all(|name| nodes.contains_key(name.trim())) {
            return names.into();
        }
    }
    text.split('-').collect()
}

/// Collects all links. netlab lets them stand in named lists, and in groups.
fn flatten<'a>(links: &'a Value, all: &mut Vec<&'a Value>) {
    match links {
        Value::Object(lists) => {
            for list in lists.values() {
                flatten(list, all);
            }
        }
        Value::Array(list) => {
            for link in list {
                if link["members"].is_array() {
                    flatten(&link["members"], all);
                } else {
                    all.push(link);
                }
            }
        }
        _ => {}
    }
}

/// Adds the routers of the file to `graph`, with a link between every two that share a segment.
pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    let lab: LabFile = yaml::read(text).map_err(|error| Mistake::new(0..0, error.to_string()))?;
    graph.format = if lab.topology.is_some() { "a containerlab file" } else { "a netlab file" };
    // containerlab has its nodes and links under `topology`, and netlab has them at the top level.
    let lab = lab.topology.as_deref().unwrap_or(&lab);

    let mut nodes = NodesByName::default();
    for (name, settings) in &lab.nodes.0 {
        nodes.insert(name, settings);
        if is_bridge(settings) {
            continue;
        }
        let index = graph.node_index(name);
        graph.nodes[index].declared = true;
        if let Some(asn) = nested(settings, "bgp", "as").and_then(word) {
            graph.nodes[index].domains.push(format!("AS{asn}"));
        }
    }

    let segments = segments(&lab.links, &nodes, &mut graph);
    if segments.values().any(|members| members.len() > MAX_LAN_MEMBERS) {
        return Err(Mistake::new(0..0, format!("a LAN has more nodes than the limit of {MAX_LAN_MEMBERS}")));
    }
    graph.check_room_for_lans(segments.values().map(Vec::len), 0)?;

    for (segment, members) in segments {
        // The links of a LAN fail together, so they share an SRLG.
        let srlg_names = if members.len() > 2 { vec![lan_name(&segment)] } else { Vec::new() };
        for (from, to) in members.iter().tuple_combinations() {
            graph.push(ImportedEdge {
                ends: [from.node, to.node],
                out: from.attributes.clone(),
                back: Some(Box::new(to.attributes.clone())),
                srlg_names: srlg_names.clone(),
                ..ImportedEdge::default()
            })?;
        }
    }
    Ok(graph)
}

/// Returns the routers on each segment.
fn segments(
    links: &Value,
    nodes: &NodesByName<'_>,
    graph: &mut ImportedGraph,
) -> BTreeMap<WiredSegment, Vec<SegmentMember>> {
    let mut all_links = Vec::new();
    flatten(links, &mut all_links);

    let mut segments = BTreeMap::<WiredSegment, Vec<SegmentMember>>::new();
    for (index, link) in all_links.into_iter().enumerate() {
        let mut bridge = None;
        let mut members = Vec::new();
        for port in ports(link, nodes) {
            match nodes.get(port.node.as_str()) {
                None => graph.warn(format!("links left out because `{}` is not a node", clip(&port.node, 40))),
                Some(node) if !is_bridge(node) => members.push(SegmentMember {
                    node: graph.node_index(&port.node),
                    attributes: port_attributes(link, port.settings),
                }),
                Some(_) if bridge.is_none() => bridge = Some(port.node),
                Some(_) => graph.warn("links between bridges left out"),
            }
        }
        // All the links to one bridge form one segment. Any other link is a segment of its own.
        let segment = bridge.map_or(WiredSegment::Link(index), WiredSegment::Bridge);
        segments.entry(segment).or_default().extend(members);
    }
    segments
}

/// Each link of the LAN has a copy of this name, so it is cut to its final length here.
fn lan_name(segment: &WiredSegment) -> String {
    let name = match segment {
        WiredSegment::Link(index) => format!("lan-{}", index + 1),
        WiredSegment::Bridge(bridge) => format!("lan-{bridge}"),
    };
    clip(&name, MAX_SRLG_NAME)
}
