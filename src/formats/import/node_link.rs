//! NetworkX's node-link JSON.

use serde_json::Value;

use super::graph::ImportedGraph;
use super::json::{Unread, each, is_list, word};

/// Returns the attributes of a node or an edge as text. The pair `pos` becomes `lon` and `lat`.
fn attributes(item: &Value) -> Vec<(String, String)> {
    let Some(fields) = item.as_object() else { return Vec::new() };
    let mut attributes = Vec::with_capacity(fields.len());
    for (name, value) in fields {
        if !["source", "target", "pos"].contains(&name.as_str()) {
            attributes.push((name.clone(), word(value).unwrap_or_default()));
        }
    }
    for (index, name) in ["lon", "lat"].into_iter().enumerate() {
        if let Some(coordinate) = item["pos"].get(index).and_then(word) {
            attributes.push((name.into(), coordinate));
        }
    }
    attributes
}

/// Reads the values of the four top-level keys. NetworkX calls the edges either `edges` or `links`.
pub fn read(
    [nodes, edges, links, directed]: [Unread<'_>; 4],
    mut graph: ImportedGraph,
) -> Result<ImportedGraph, String> {
    let nodes = nodes.filter(is_list);
    let edges = edges.filter(is_list).or(links.filter(is_list));
    if nodes.is_none() || edges.is_none() {
        return Err("this JSON has neither `ted`, as FRR's has, nor `nodes` with `edges` or `links`".into());
    }
    let directed = directed.is_some_and(|directed| directed.get() == "true");
    graph.format = "node-link JSON";

    each(nodes, |index, node| {
        let id = word(&node["id"]).unwrap_or_else(|| index.to_string());
        graph.add_node(&id, &attributes(node), 0).map_err(|mistake| mistake.cause)
    })?;
    each(edges, |index, edge| {
        let (Some(from), Some(to)) = (word(&edge["source"]), word(&edge["target"])) else {
            return Err(format!("edge {} needs a `source` and a `target`", index + 1));
        };
        graph.add_edge([&from, &to], directed, &attributes(edge), 0).map_err(|mistake| mistake.cause)
    })?;
    Ok(graph)
}
