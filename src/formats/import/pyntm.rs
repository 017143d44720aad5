//! A pyNTM model: tables of tab-separated cells, with a row for each direction of a link.

use std::ops::Range;

use super::cells::{self, NumberStyle};
use super::columns::LinkField;
use super::edge::ImportedEdge;
use super::graph::{ImportedGraph, coordinate};
use super::records::lines_with_offsets;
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

/// Calls `take` for each row of data. A table has a title that ends in `_TABLE`, a line of column names, and its rows.
pub fn each_row(text: &str, mut take: impl FnMut(&PyNtmRow<'_>) -> Result<(), Mistake>) -> Result<(), Mistake> {
    let mut table = "";
    let mut names = Vec::new();
    for (offset, line) in lines_with_offsets(text) {
        let cells = split_cells(line);
        if cells.iter().all(|cell| cell.is_empty()) {
            continue;
        }

        if cells[0].ends_with("_TABLE") {
            table = cells[0];
            names.clear();
        } else if names.is_empty() {
            names = cells.iter().flat_map(|cell| cell.split(' ')).filter(|name| !name.is_empty()).collect();
        } else {
            take(&PyNtmRow { table, names: &names, cells: &cells, span: offset..offset + line.len() })?;
        }
    }
    Ok(())
}

/// pyNTM writes tabs, but a spreadsheet saves the file again with its own separator, and perhaps with quotes.
fn split_cells(line: &str) -> Vec<&str> {
    match ['\t', ';', ','].into_iter().find(|&separator| line.contains(separator)) {
        Some(separator) => line.split(separator).map(|cell| cell.trim().trim_matches('"')).collect(),
        None => line.split_whitespace().map(|cell| cell.trim_matches('"')).collect(),
    }
}

/// Adds a row of the table of interfaces as a one-way edge.
fn interface(row: &PyNtmRow<'_>, graph: &mut ImportedGraph) -> Result<(), Mistake> {
    let (Some(from), Some(to)) = (row.cell("node_object_name"), row.cell("remote_node_object_name")) else {
        return Err(Mistake::new(row.span.clone(), "an interface needs its node and the remote one"));
    };
    let mut edge = ImportedEdge {
        ends: [graph.node_index(from), graph.node_index(to)],
        directed: true,
        pairing_key: row.cell("circuit_id").map(String::from),
        at: row.span.start,
        ..ImportedEdge::default()
    };
    for (name, field, unit) in [("cost", LinkField::Igp, ""), ("capacity", LinkField::Bandwidth, "M")] {
        cells::set(&mut edge, field, unit, row.cell(name).unwrap_or_default(), NumberStyle::Program)
            .map_err(|cause| Mistake::new(row.span.clone(), cause))?;
    }

    if let Some(Bandwidth(capacity)) = edge.out.bandwidth {
        let percent = reservable_percent(row);
        let reservable = Bandwidth((capacity as f64 * percent / 100.0) as u64);
        // A lower limit becomes the unreserved bandwidth at all eight priorities. With oversubscription, the capacity
        // itself is raised.
        if percent < 100.0 {
            edge.out.available = vec![reservable; 8];
        } else if percent > 100.0 {
            edge.out.bandwidth = Some(reservable);
            graph.warn("capacities raised to the reservable bandwidth, so their utilisation is shown too low");
        }
    }
    graph.note("capacities assumed to be in Mbit/s");
    graph.push(edge)
}

/// Returns how much of an interface's capacity RSVP may reserve.
fn reservable_percent(row: &PyNtmRow<'_>) -> f64 {
    let is_rsvp_off =
        row.cell("rsvp_enabled").is_some_and(|word| ["false", "f"].contains(&word.to_lowercase().as_str()));
    if is_rsvp_off {
        return 0.0;
    }
    row.cell("percent_reservable_bandwidth").and_then(|percent| percent.parse().ok()).unwrap_or(100.0)
}

/// Adds the nodes and interfaces of the model to `graph`.
pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    graph.format = "a pyNTM model";
    each_row(text, |row| {
        match row.table {
            "INTERFACES_TABLE" => interface(row, &mut graph)?,
            "NODES_TABLE" => {
                let lon = row.cell("lon").and_then(coordinate);
                let lat = row.cell("lat").and_then(coordinate);
                let index = graph.node_index(row.cells[0]);
                graph.nodes[index].drawing_position = lon.zip(lat);
                graph.nodes[index].declared = true;
            }
            "DEMANDS_TABLE" | "RSVP_LSP_TABLE" => graph.has_traffic = true,
            other => graph.note(format!("rows of {other} not read")),
        }
        graph.within_limits(row.span.start)
    })?;
    Ok(graph)
}
