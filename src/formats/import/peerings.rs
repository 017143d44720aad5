//! A sheet of further links between nodes that other files have.

use itertools::Itertools;

use super::graph::ImportedGraph;
use super::unique::UniqueNames;
use super::{derive, sheet};
use crate::formats::schema::File;
use crate::formats::source::Source;
use crate::ted::{Place, Provenance};
use crate::text::{Mistake, count, did_you_mean, fold};

/// `labels` has, for each node, what its own file called it. A row may use that, with a domain if it must.
pub fn add(
    source: &Source,
    file: &mut File<'_>,
    labels: &[String],
    provenance: &mut Provenance,
) -> Result<(), Mistake> {
    let mut graph = ImportedGraph::default();
    let (rows, nodes) = (sheet::rows(&source.text, &mut graph)?, &file.nodes);
    let aliases = nodes.iter().zip(labels).enumerate().flat_map(|(at, (node, label))| {
        [Some(&*node.name), Some(label), node.id.as_deref()].into_iter().flatten().map(move |name| (fold(name), at))
    });
    let aliases = aliases.unique().into_group_map();
    let find = |name: &str, home: Option<&str>| {
        let is_at_home =
            |&&at: &&usize| home.is_none_or(|home| nodes[at].domains.iter().any(|domain| fold(domain) == fold(home)));
        match aliases.get(&fold(name)).into_iter().flatten().filter(is_at_home).collect_vec()[..] {
            [&only] => Ok(only),
            [] => Err(format!(
                "no node `{name}`{}{}",
                home.map(|home| format!(" is in `{home}`")).unwrap_or_default(),
                did_you_mean(name, labels.iter().map(String::as_str))
            )),
            ref several => Err(format!(
                "`{name}` may be {}; write one of those",
                several.iter().take(4).map(|&&at| &nodes[at].name).join(" or ")
            )),
        }
    };
    let mut edges = Vec::new();
    for mut row in rows {
        for side in 0..2 {
            row.edge.ends[side] = find(&row.ends[side], row.homes[side].as_deref())
                .map_err(|cause| Mistake::new(row.edge.at..row.edge.at + 1, cause))?;
        }
        if row.edge.fractions != [None; 2] {
            return Err(Mistake::new(
                row.edge.at..row.edge.at + 1,
                "an added link needs an integer metric, on the same scale as the other links",
            ));
        }
        let [from, to] =
            row.edge.ends.map(|end| nodes[end].lon.zip(nodes[end].lat).map(|(lon, lat)| Place { lon, lat }));
        row.edge.km = row.edge.km.or(from.zip(to).map(|(from, to)| derive::distance(from, to)));
        edges.push(row.edge);
    }
    if edges.is_empty() {
        return Err(Mistake::new(0..0, "the sheet has a header, but no link"));
    }
    provenance.notes.push(format!("{}: read {} to add", source.origin, count(edges.len(), "link")));
    provenance.notes.extend(
        (!graph.unread.is_empty()).then(|| format!("{}: not read: {}", source.origin, graph.unread.iter().join(", "))),
    );
    provenance.warnings.extend(graph.skipped.iter().map(|(what, times)| format!("{}: {what}: {times}", source.origin)));
    derive::fill(&mut edges, provenance);
    super::numbering::srlgs(&mut edges, file, provenance);
    let nodes = &file.nodes;
    let mut names = UniqueNames::besides(file.links.iter().filter_map(|link| link.name.as_deref()));
    for mut edge in edges {
        let ends = edge.ends.map(|end| nodes[end].name.to_string());
        edge.name = edge.name.map(|name| names.take(&name));
        file.links.push(derive::link(edge, ends));
    }
    Ok(())
}
