//! Converts one adjacency into one directed edge.

use crate::formats::import::edge::ImportedEdge;
use crate::formats::import::graph::ImportedGraph;
use crate::linkstate::{Adjacency, Srlg};
use crate::ted::{OptionalAttributes, USABLE_LABELS};

/// On a LAN, `is_neighbour` tells which of the labels leads to the far end.
pub fn edge(
    ends: [usize; 2],
    link: &Adjacency,
    is_neighbour: Option<&dyn Fn(&str) -> bool>,
    graph: &mut ImportedGraph,
) -> ImportedEdge {
    // The first word of the extended group is the plain one, which wins if both are there (RFC 7308 §2.3.1).
    let words = [link.group.or(link.extended_group.first().copied()).unwrap_or(0)]
        .into_iter()
        .chain(link.extended_group.iter().skip(1).copied());
    let bits = words
        .enumerate()
        .filter(|word| word.1 != 0)
        .flat_map(|(at, word)| (0..32).filter(move |bit| word >> bit & 1 == 1).map(move |bit| 32 * at + bit));
    let leads_there = |to: &Option<String>| {
        to.as_deref().zip(is_neighbour).map_or(to.is_none() && is_neighbour.is_none(), |(to, is_it)| is_it(to))
    };
    let mut out = OptionalAttributes {
        // No IGP runs between two ASes, so that metric of 0 is no metric.
        igp: link.attributes.igp.filter(|&metric| metric > 0 || link.remote_asn.is_none()),
        bandwidth: link.attributes.bandwidth.or(link.physical),
        colors: bits.map(|bit| format!("bit{bit}")).collect(),
        label: link
            .labels
            .iter()
            .find(|label| leads_there(&label.0))
            .map(|label| label.1)
            .filter(|label| USABLE_LABELS.contains(label)),
        ..link.attributes.clone()
    };
    if out.available.len() != 8 {
        out.available.clear();
    }
    let mut edge = ImportedEdge {
        ends,
        out,
        directed: true,
        addresses: link.addresses,
        family: link.family,
        is_real: true,
        is_peering: link.remote_asn.is_some(),
        ..ImportedEdge::default()
    };
    for srlg in &link.srlgs {
        match srlg {
            Srlg::Number(id) => edge.srlgs.push(*id),
            Srlg::Named(name) => edge.srlg_names.push(name.clone()),
        }
    }
    if edge.is_peering {
        graph.note("inter-AS edges");
    }
    edge
}
