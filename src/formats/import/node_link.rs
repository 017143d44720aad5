//! NetworkX's node-link JSON.

use serde_json::Value;

use super::graph::ImportedGraph;
use super::json::{Unread, each, is_list, word};

fn attributes(item: &Value) -> Vec<(String, String)> {
    let own = item
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(name, _)| !["source", "target", "pos"].contains(&name.as_str()));
    let place = ["lon", "lat"]
        .into_iter()
        .enumerate()
        .filter_map(|(at, name)| Some((name.into(), word(item.get("pos")?.get(at)?)?)));
    own.map(|(name, value)| (name.clone(), word(value).unwrap_or_default())).chain(place).collect()
}

pub fn read(
    [nodes, edges, links, directed]: [Unread<'_>; 4],
    mut graph: ImportedGraph,
) -> Result<ImportedGraph, String> {
    let (nodes, edges) = (nodes.filter(is_list), edges.filter(is_list).or(links.filter(is_list)));
    nodes.zip(edges).ok_or("this JSON has neither `ted`, as FRR's has, nor `nodes` with `edges` or `links`")?;
    let directed = directed.is_some_and(|directed| directed.get() == "true");
    graph.format = "node-link JSON";
    each(nodes, |at, node| {
        let id = word(&node["id"]).unwrap_or_else(|| at.to_string());
        graph.add_node(&id, &attributes(node), 0).map_err(|mistake| mistake.cause)
    })?;
    each(edges, |at, edge| {
        let (from, to) = word(&edge["source"])
            .zip(word(&edge["target"]))
            .ok_or_else(|| format!("edge {} needs a `source` and a `target`", at + 1))?;
        graph.add_edge([&from, &to], directed, &attributes(edge), 0).map_err(|mistake| mistake.cause)
    })?;
    Ok(graph)
}
