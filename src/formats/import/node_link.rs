//! NetworkX's node-link JSON.

use itertools::Itertools;
use serde_json::Value;

use super::graph::Graph;

pub(super) fn word(value: &Value) -> Option<String> {
    match value {
        Value::Null | Value::Object(_) => None,
        Value::String(text) => Some(text.clone()),
        Value::Array(items) => Some(items.iter().filter_map(word).join(";")),
        // Some writers give every number a point.
        Value::Number(number) if number.is_f64() => number.as_f64().map(|number| number.to_string()),
        other => Some(other.to_string()),
    }
}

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

pub fn read(file: &Value, mut graph: Graph) -> Result<Graph, String> {
    let (nodes, edges) = (file["nodes"].as_array(), file["edges"].as_array().or(file["links"].as_array()));
    let (nodes, edges) =
        nodes.zip(edges).ok_or("this JSON has neither `ted`, as FRR's has, nor `nodes` with `edges` or `links`")?;
    graph.format = "node-link JSON";
    for (at, node) in nodes.iter().enumerate() {
        graph.add_node(&word(&node["id"]).unwrap_or_else(|| at.to_string()), &attributes(node));
    }
    for (at, edge) in edges.iter().enumerate() {
        let (from, to) = word(&edge["source"])
            .zip(word(&edge["target"]))
            .ok_or_else(|| format!("edge {} needs a `source` and a `target`", at + 1))?;
        graph
            .add_edge([&from, &to], file["directed"] == true, &attributes(edge), 0)
            .map_err(|mistake| mistake.cause)?;
    }
    Ok(graph)
}
