//! A pyNTM model: tables of tab-separated cells, with a row for each direction of a link.

use super::cells::{self, Numbers};
use super::columns::Field;
use super::edge::Edge;
use super::graph::Graph;
use crate::text::Mistake;

pub fn read(text: &str, mut graph: Graph) -> Result<Graph, Mistake> {
    graph.format = "a pyNTM model";
    let (mut table, mut names, mut end) = ("", Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        let at = end;
        end += line.len();
        graph.within_limits(at)?;
        // A spreadsheet saves it again with its own separator, and perhaps quotes.
        let cells: Vec<&str> = match ['\t', ';', ','].into_iter().find(|&mark| line.contains(mark)) {
            Some(mark) => line.split(mark).map(|cell| cell.trim().trim_matches('"')).collect(),
            None => line.split_whitespace().map(|cell| cell.trim_matches('"')).collect(),
        };
        let cell = |name: &str| {
            cells
                .get(names.iter().position(|known: &&str| known.eq_ignore_ascii_case(name))?)
                .copied()
                .filter(|cell| !cell.is_empty())
        };
        let wrong = |cause: &str| Mistake::new(at..end, cause);
        match (table, cells.first().copied().unwrap_or_default()) {
            _ if cells.iter().all(|cell| cell.is_empty()) => {}
            (_, title) if title.ends_with("_TABLE") => (table, names) = (title, Vec::new()),
            _ if names.is_empty() => {
                names = cells.iter().flat_map(|cell| cell.split(' ').filter(|name| !name.is_empty())).collect()
            }
            ("INTERFACES_TABLE", _) => {
                let (from, to) = cell("node_object_name")
                    .zip(cell("remote_node_object_name"))
                    .ok_or_else(|| wrong("an interface needs its node and the remote one"))?;
                let mut edge = Edge {
                    ends: [graph.site(from), graph.site(to)],
                    directed: true,
                    circuit: cell("circuit_id").map(String::from),
                    at,
                    ..Edge::default()
                };
                for (name, field, unit) in [("cost", Field::Igp, ""), ("capacity", Field::Bandwidth, "M")] {
                    cells::set(&mut edge, field, unit, cell(name).unwrap_or_default(), Numbers::Program)
                        .map_err(|cause| wrong(&cause))?;
                }
                let is_off =
                    cell("rsvp_enabled").is_some_and(|word| ["false", "f"].contains(&word.to_lowercase().as_str()));
                let share = cell("percent_reservable_bandwidth")
                    .and_then(|percent| percent.parse::<f64>().ok())
                    .unwrap_or(100.0);
                edge.out
                    .bandwidth
                    .iter_mut()
                    .for_each(|all| all.0 = if is_off { 0 } else { (all.0 as f64 * share / 100.0) as u64 });
                graph.note("capacities taken to be in Mbit/s");
                graph.push(edge)?;
            }
            ("NODES_TABLE", name) => {
                let number = |name: &str| cell(name)?.parse::<f64>().ok().filter(|number| number.is_finite());
                let at = graph.site(name);
                (graph.sites[at].spot, graph.sites[at].declared) = (number("lon").zip(number("lat")), true);
            }
            (other, _) => graph.note(format!("rows of {other} not read")),
        }
    }
    Ok(graph)
}
