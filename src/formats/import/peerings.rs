//! A sheet of further links between nodes that other files have.

use std::collections::HashMap;

use itertools::Itertools;

use super::edge::ImportedEdge;
use super::graph::ImportedGraph;
use super::link_rows::{self, LinkSheetRow};
use super::unique::UniqueNames;
use super::{derive, numbering};
use crate::formats::schema::{self, File};
use crate::formats::source::Source;
use crate::ted::{Coordinates, Provenance};
use crate::text::{Mistake, count, did_you_mean, fold};

/// Adds the links of the sheet to `file`. `labels` has, for each node, what its own file called it.
pub fn add(
    source: &Source,
    file: &mut File<'_>,
    labels: &[String],
    provenance: &mut Provenance,
) -> Result<(), Mistake> {
    // This graph only collects the sheet's warnings and unread columns.
    let mut remarks = ImportedGraph::default();
    let rows = link_rows::read(&source.text, &mut remarks)?;
    let finder = PeeringNodes::new(&file.nodes, labels);
    let mut edges: Vec<ImportedEdge> = rows.into_iter().map(|row| finder.edge(row)).try_collect()?;
    if edges.is_empty() {
        return Err(Mistake::new(0..0, "the sheet has a header, but no link"));
    }

    let origin = &source.origin;
    provenance.notes.push(format!("{origin}: read {} to add", count(edges.len(), "link")));
    if !remarks.unread.is_empty() {
        provenance.notes.push(format!("{origin}: not read: {}", remarks.unread.iter().join(", ")));
    }
    for (warning, times) in &remarks.skipped {
        provenance.warnings.push(format!("{origin}: {warning}: {times}"));
    }

    derive::fill(&mut edges, provenance);
    numbering::srlgs(&mut edges, file, provenance);
    let mut link_names = UniqueNames::besides(file.links.iter().filter_map(|link| link.name.as_deref()));
    for mut edge in edges {
        let ends = edge.ends.map(|end| file.nodes[end].name.to_string());
        edge.name = edge.name.map(|name| link_names.take(&name));
        file.links.push(derive::link(edge, ends));
    }
    Ok(())
}

/// Finds the nodes that a row names: by final name, by the label in their own file, or by router ID.
struct PeeringNodes<'n, 'a> {
    nodes: &'n [schema::WrittenNode<'a>],
    labels: &'n [String],
    by_folded_name: HashMap<String, Vec<usize>>,
}

impl<'n, 'a> PeeringNodes<'n, 'a> {
    fn new(nodes: &'n [schema::WrittenNode<'a>], labels: &'n [String]) -> Self {
        let mut by_folded_name = HashMap::<String, Vec<usize>>::new();
        for (index, (node, label)) in nodes.iter().zip(labels).enumerate() {
            for name in [&*node.name, label.as_str()].into_iter().chain(node.id.as_deref()) {
                let indexes = by_folded_name.entry(fold(name)).or_default();
                if indexes.last() != Some(&index) {
                    indexes.push(index);
                }
            }
        }
        Self { nodes, labels, by_folded_name }
    }

    /// Returns the one node that is called `name`, and that is in `domain` if the row gives one.
    fn find(&self, name: &str, domain: Option<&str>) -> Result<usize, String> {
        let mut found = self.by_folded_name.get(&fold(name)).cloned().unwrap_or_default();
        if let Some(domain) = domain {
            found.retain(|&index| self.nodes[index].domains.iter().any(|known| fold(known) == fold(domain)));
        }

        match found[..] {
            [only] => Ok(only),
            [] => {
                let in_domain = domain.map(|domain| format!(" is in `{domain}`")).unwrap_or_default();
                let suggestion = did_you_mean(name, self.labels.iter().map(String::as_str));
                Err(format!("no node `{name}`{in_domain}{suggestion}"))
            }
            _ => {
                let choices = found.iter().take(4).map(|&index| &self.nodes[index].name).join(" or ");
                Err(format!("`{name}` may be {choices}; write one of those"))
            }
        }
    }

    /// Returns the row's edge with its ends, and with its length if both ends have a position.
    fn edge(&self, row: LinkSheetRow) -> Result<ImportedEdge, Mistake> {
        let LinkSheetRow { ends, end_domains, mut edge } = row;
        let span = edge.at..edge.at + 1;
        for side in 0..2 {
            let found = self.find(&ends[side], end_domains[side].as_deref());
            edge.ends[side] = found.map_err(|cause| Mistake::new(span.clone(), cause))?;
        }
        if edge.fractions != [None; 2] {
            return Err(Mistake::new(
                span,
                "an added link needs an integer metric, on the same scale as the other links",
            ));
        }

        if edge.km.is_none()
            && let [Some(from), Some(to)] = edge.ends.map(|end| self.position(end))
        {
            edge.km = Some(derive::distance(from, to));
        }
        Ok(edge)
    }

    fn position(&self, index: usize) -> Option<Coordinates> {
        let node = &self.nodes[index];
        Some(Coordinates { lon: node.lon?, lat: node.lat? })
    }
}
