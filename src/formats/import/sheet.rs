//! Reads a spreadsheet with a row for each link, as CSV or TSV, into a graph.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edge::ImportedEdge;
use super::graph::ImportedGraph;
use super::link_rows::{self, LinkSheetRow};
use super::records::line_number;
use crate::text::{Mistake, fold};

/// A warning about one-way rows lists at most this many of them.
const MAX_LISTED_ROWS: usize = 8;

/// Adds the links of the sheet, and the routers that they name, to `graph`.
pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    graph.format = "a sheet of links";

    let mut further_domains = FxHashSet::default();
    for LinkSheetRow { ends, end_domains, mut edge } in link_rows::read(text, &mut graph)? {
        // An end without a domain of its own is in the link's domain.
        let end_domains = end_domains.map(|domain| domain.or(edge.domain.clone()));
        for (side, name) in ends.into_iter().enumerate() {
            let node = declare_node(&mut graph, name);
            if let Some(domain) = &end_domains[side] {
                add_domain(&mut graph, node, domain, &mut further_domains);
            }
            edge.ends[side] = node;
        }

        // The row sets the link's domain only if it puts both ends in the same domain.
        edge.domain = match end_domains {
            [Some(from), Some(to)] if fold(&from) == fold(&to) => Some(from),
            _ => None,
        };
        // The row counts as one direction until it is known whether the sheet lists both.
        edge.directed = true;
        graph.push(edge)?;
    }

    // A column that was not read may be the one that was meant to hold the domains.
    if !graph.unread.is_empty() && graph.nodes.iter().all(|node| node.domains.is_empty()) {
        let note = "nodes placed in one domain, because there is no `from_domain` or `to_domain` column";
        graph.notes.insert(note.into(), graph.nodes.len());
    }

    decide_directions(text, &mut graph);
    Ok(graph)
}

/// Returns the index of the node called `name`, in any letter case. The first spelling becomes its label.
fn declare_node(graph: &mut ImportedGraph, name: String) -> usize {
    let index = graph.node_index(&fold(&name));
    let node = &mut graph.nodes[index];
    if !node.declared {
        node.declared = true;
        node.label = name;
    }
    index
}

/// Puts a node in `domain`, unless it is there already. `further_domains` has each node's domains after its first, so
/// that a node with many domains is not searched for every row.
fn add_domain(graph: &mut ImportedGraph, node: usize, domain: &str, further_domains: &mut FxHashSet<(usize, String)>) {
    let domains = &mut graph.nodes[node].domains;
    let is_new = match domains.first() {
        Some(first) => fold(first) != fold(domain) && further_domains.insert((node, fold(domain))),
        None => true,
    };
    if is_new {
        domains.push(domain.to_owned());
    }
}

/// Decides whether a row is one direction of a link or a whole link. It is one direction if most rows have a reverse
/// row. The rows that disagree with the majority get a warning.
fn decide_directions(text: &str, graph: &mut ImportedGraph) {
    let unpaired = offsets_of_unpaired_rows(&graph.edges);
    let paired = graph.edges.len() - unpaired.len();
    let lists_both_directions = paired > unpaired.len();

    if lists_both_directions && !unpaired.is_empty() {
        let rows = unpaired.iter().take(MAX_LISTED_ROWS).map(|&offset| line_number(text, offset)).join(", ");
        let warning = format!(
            "rows read as one-way links, because most others have a row for the reverse direction (row {rows})"
        );
        graph.skipped.insert(warning, unpaired.len());
    } else if !lists_both_directions && paired > 0 {
        let warning = "rows that reverse another row's ends but were read as parallel links, because most rows have \
                       no reverse row";
        graph.skipped.insert(warning.into(), paired);
    }

    for edge in &mut graph.edges {
        edge.directed = lists_both_directions;
    }
}

/// Returns the byte offsets of the rows that have no reverse row. The nth row from A to B pairs with the nth from B
/// to A.
fn offsets_of_unpaired_rows(edges: &[ImportedEdge]) -> Vec<usize> {
    let row_counts = edges.iter().counts_by(|edge| edge.ends);
    let mut rows_seen = FxHashMap::<[usize; 2], usize>::default();
    let mut unpaired = Vec::new();
    for edge in edges {
        let seen = rows_seen.entry(edge.ends).or_default();
        *seen += 1;

        let [from, to] = edge.ends;
        let reverse_rows = row_counts.get(&[to, from]).copied().unwrap_or(0);
        if *seen > reverse_rows {
            unpaired.push(edge.at);
        }
    }
    unpaired
}
