//! A pyNTM model: tables of tab-separated cells, with a row for each direction of a link.

use std::ops::Range;

use super::cells::{self, NumberStyle};
use super::columns::LinkField;
use super::edge::ImportedEdge;
use super::graph::ImportedGraph;
use crate::ted::Bandwidth;
use crate::text::Mistake;

pub struct PyNtmRow<'a> {
    pub table: &'a str,
    names: &'a [&'a str],
    cells: &'a [&'a str],
    pub span: Range<usize>,
}

impl<'a> PyNtmRow<'a> {
    pub fn cell(&self, name: &str) -> Option<&'a str> {
        let column = self.names.iter().position(|known| known.eq_ignore_ascii_case(name))?;
        self.cells.get(column).copied().filter(|cell| !cell.is_empty())
    }
}

pub fn each_row(text: &str, mut take: impl FnMut(&PyNtmRow<'_>) -> Result<(), Mistake>) -> Result<(), Mistake> {
    let (mut table, mut names, mut end) = ("", Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        let span = end..end + line.len();
        end = span.end;
        // A spreadsheet saves it again with its own separator, and perhaps quotes.
        let cells: Vec<&str> = match ['\t', ';', ','].into_iter().find(|&mark| line.contains(mark)) {
            Some(mark) => line.split(mark).map(|cell| cell.trim().trim_matches('"')).collect(),
            None => line.split_whitespace().map(|cell| cell.trim_matches('"')).collect(),
        };
        match cells.first().copied().unwrap_or_default() {
            _ if cells.iter().all(|cell| cell.is_empty()) => {}
            title if title.ends_with("_TABLE") => (table, names) = (title, Vec::new()),
            _ if names.is_empty() => {
                names = cells.iter().flat_map(|cell| cell.split(' ').filter(|name| !name.is_empty())).collect()
            }
            _ => take(&PyNtmRow { table, names: &names, cells: &cells, span })?,
        }
    }
    Ok(())
}

fn interface(row: &PyNtmRow<'_>, graph: &mut ImportedGraph) -> Result<(), Mistake> {
    let wrong = |cause: &str| Mistake::new(row.span.clone(), cause);
    let (from, to) = row
        .cell("node_object_name")
        .zip(row.cell("remote_node_object_name"))
        .ok_or_else(|| wrong("an interface needs its node and the remote one"))?;
    let (ends, pairing_key) =
        ([graph.node_index(from), graph.node_index(to)], row.cell("circuit_id").map(String::from));
    let mut edge = ImportedEdge { ends, directed: true, pairing_key, at: row.span.start, ..ImportedEdge::default() };
    for (name, field, unit) in [("cost", LinkField::Igp, ""), ("capacity", LinkField::Bandwidth, "M")] {
        cells::set(&mut edge, field, unit, row.cell(name).unwrap_or_default(), NumberStyle::Program)
            .map_err(|cause| wrong(&cause))?;
    }
    let is_off = row.cell("rsvp_enabled").is_some_and(|word| ["false", "f"].contains(&word.to_lowercase().as_str()));
    let given = row.cell("percent_reservable_bandwidth").and_then(|percent| percent.parse::<f64>().ok());
    let share = if is_off { 0.0 } else { given.unwrap_or(100.0) };
    match edge.out.bandwidth.map(|all| Bandwidth((all.0 as f64 * share / 100.0) as u64)) {
        Some(reservable) if share < 100.0 => edge.out.available = vec![reservable; 8],
        Some(more) if share > 100.0 => {
            edge.out.bandwidth = Some(more);
            graph.warn("capacities raised to the reservable bandwidth, so their utilisation is shown too low");
        }
        _ => {}
    }
    graph.note("capacities assumed to be in Mbit/s");
    graph.push(edge)
}

pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    graph.format = "a pyNTM model";
    each_row(text, |row| {
        match row.table {
            "INTERFACES_TABLE" => interface(row, &mut graph)?,
            "NODES_TABLE" => {
                let number = |name: &str| row.cell(name)?.parse::<f64>().ok().filter(|number| number.is_finite());
                let at = graph.node_index(row.cells[0]);
                (graph.nodes[at].drawing_position, graph.nodes[at].declared) = (number("lon").zip(number("lat")), true);
            }
            "DEMANDS_TABLE" | "RSVP_LSP_TABLE" => graph.has_traffic = true,
            other => graph.note(format!("rows of {other} not read")),
        }
        graph.within_limits(row.span.start)
    })?;
    Ok(graph)
}
