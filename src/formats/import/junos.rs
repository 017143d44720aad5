//! Junos's `show ted database extensive`. A pseudonode stays a node, which costs nothing to leave.

use std::net::IpAddr;

use super::edge::Edge;
use super::frr::{colors, label};
use super::graph::Graph;
use crate::ted::{Bandwidth, Delay};
use crate::text::Mistake;

/// What follows `name` in a line such as "To: a, Local: b".
fn field<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    line.split_once(name)?.1.trim_start().split([',', ' ', ']']).next()
}

/// `10.0.0.1`, the pseudonode `10.0.0.1-1`, or IS-IS's `name.00(10.0.0.1)` and its pseudonode `name.02`.
fn site(graph: &mut Graph, written: &str) -> usize {
    let (name, id) = written.strip_suffix(')').and_then(|open| open.split_once('(')).unwrap_or((written, written));
    let id = id.parse::<IpAddr>().ok();
    let at = graph.site(&id.map_or_else(|| name.into(), |id| id.to_string()));
    if graph.sites[at].label.is_empty() || name != written {
        (graph.sites[at].label, graph.sites[at].id) = (name.strip_suffix(".00").unwrap_or(name).into(), id);
    }
    at
}

fn domain(protocol: &str) -> Option<String> {
    let (name, rest) = protocol.trim().split_once('(').filter(|(name, _)| ["OSPF", "IS-IS"].contains(name))?;
    Some(format!("{}-{}", if name == "OSPF" { "area" } else { "level" }, rest.split(')').next()?))
}

#[derive(Default)]
struct Reading {
    node: Option<usize>,
    domain: Option<String>,
    edge: Option<Edge>,
    /// Whether rows of `[priority] rate` are of the available bandwidth.
    in_available: bool,
    /// The node's prefix SID, an index into its block of labels.
    index: Option<u32>,
}

impl Reading {
    fn finish_edge(&mut self, graph: &mut Graph) -> Result<(), Mistake> {
        let Some(mut edge) = self.edge.take() else { return Ok(()) };
        if edge.out.available.len() != 8 {
            edge.out.available.clear();
        }
        for (end, domain) in edge.ends.into_iter().filter_map(|end| Some((end, edge.domain.clone()?))) {
            let homes = &mut graph.sites[end].domains;
            homes.extend(Some(domain).filter(|domain| !homes.contains(domain)));
        }
        graph.push(edge)
    }

    /// A line that belongs to the edge; `None` if its value cannot be read.
    fn attribute(&mut self, key: &str, value: &str) -> Option<()> {
        let Some(edge) = &mut self.edge else { return Some(()) };
        let first = value.split_whitespace().next().unwrap_or_default();
        match key {
            "Metric" => edge.out.te = Some(first.parse().ok()?),
            "IGP metric" => edge.out.igp = Some(first.parse().ok()?),
            "Average delay" => edge.out.delay = Some(Delay(first.parse::<u32>().ok()?.into())),
            "Static BW" => drop(edge.out.bandwidth.get_or_insert(first.parse().ok()?)),
            "Reservable BW" => edge.out.bandwidth = Some(first.parse().ok()?),
            "Color" => edge.out.colors = colors(u32::from_str_radix(first.trim_start_matches("0x"), 16).ok()?),
            "SRLG" | "Srlg" | "SRLG membership" => {
                edge.srlgs.extend(value.split(|c: char| " ,()".contains(c)).filter_map(|id| id.parse::<u32>().ok()))
            }
            "IPV4, SID" => edge.out.label = edge.out.label.or(label(first.trim_end_matches(',').parse().ok()?)),
            _ => {}
        }
        Some(())
    }
}

pub fn read(text: &str, mut graph: Graph) -> Result<Graph, Mistake> {
    (graph.format, graph.is_dump) = ("a Junos TED", true);
    let (mut now, mut end) = (Reading::default(), 0);
    for whole in text.split_inclusive('\n') {
        let (at, line) = (end, whole.trim());
        end += whole.len();
        graph.within_limits(at)?;
        let wrong = || Mistake::new(at..at + whole.len(), "the value on this line cannot be read");
        if let Some(edge) = now.edge.as_mut().filter(|_| now.in_available && line.starts_with('[')) {
            let rates = line.split_whitespace().filter(|word| !word.starts_with('[')).map(str::parse::<Bandwidth>);
            edge.out.available.extend(rates.collect::<Result<Vec<_>, _>>().map_err(|_| wrong())?);
            continue;
        }
        let Some((key, value)) = line.split_once(':') else { continue };
        now.in_available = key.starts_with("Available BW");
        if ["NodeID", "Protocol", "To", "Prefixes", "SPRING-Capabilities"].contains(&key) {
            now.finish_edge(&mut graph)?;
        }
        match (key, now.node) {
            ("NodeID", _) => {
                let node = site(&mut graph, value.trim());
                graph.sites[node].declared = true;
                now = Reading { node: Some(node), ..Reading::default() };
            }
            ("Type", _) if field(line, "Type:") == Some("Net") => graph.note("pseudonodes, kept as nodes"),
            ("Protocol", _) => now.domain = domain(value),
            ("To", Some(from)) => {
                let addresses = ["Local:", "Remote:"]
                    .map(|name| field(line, name)?.parse().ok().filter(|address: &IpAddr| !address.is_unspecified()));
                let to = site(&mut graph, field(line, "To:").ok_or_else(wrong)?);
                now.edge = Some(Edge {
                    ends: [from, to],
                    domain: now.domain.clone(),
                    directed: true,
                    addresses,
                    at,
                    ..Edge::default()
                });
            }
            ("SID", _) => now.index = now.index.or(field(line, "SID:").and_then(|index| index.parse().ok())),
            ("SRGB block [Start", Some(node)) => {
                let base = field(line, "Start:").and_then(|base| base.parse::<u32>().ok());
                graph.sites[node].sid = graph.sites[node]
                    .sid
                    .or(base.zip(now.index).and_then(|(base, index)| label(base.checked_add(index)?)));
            }
            _ => now.attribute(key, value).ok_or_else(wrong)?,
        }
    }
    now.finish_edge(&mut graph).map(|()| graph)
}
