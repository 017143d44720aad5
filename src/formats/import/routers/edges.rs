//! Converts one adjacency into one directed edge.

use crate::formats::import::edge::ImportedEdge;
use crate::formats::import::graph::ImportedGraph;
use crate::linkstate::{Adjacency, Srlg};
use crate::ted::{OptionalAttributes, USABLE_LABELS};

/// Returns the edge for one adjacency. On a LAN, `is_neighbour` recognises the names of the router at the far end.
pub fn edge(
    ends: [usize; 2],
    link: &Adjacency,
    is_neighbour: Option<&dyn Fn(&str) -> bool>,
    graph: &mut ImportedGraph,
) -> ImportedEdge {
    let is_peering = link.remote_asn.is_some();
    let mut out = OptionalAttributes {
        // No IGP runs between two ASes, so a metric of 0 there means that there is none.
        igp: link.attributes.igp.filter(|&metric| metric > 0 || !is_peering),
        bandwidth: link.attributes.bandwidth.or(link.physical),
        colors: colors(link),
        label: label(link, is_neighbour),
        ..link.attributes.clone()
    };
    // The unreserved bandwidth is used only if it is known for all eight priorities.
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
        is_peering,
        ..ImportedEdge::default()
    };
    for srlg in &link.srlgs {
        match srlg {
            Srlg::Number(id) => edge.srlgs.push(*id),
            Srlg::Named(name) => edge.srlg_names.push(name.clone()),
        }
    }
    if is_peering {
        graph.note("inter-AS edges");
    }
    edge
}

/// Returns a colour such as `bit5` for each bit that is set in the link's administrative groups.
fn colors(link: &Adjacency) -> Vec<String> {
    // The first word of the extended group is the plain one, which wins if both are there (RFC 7308 §2.3.1).
    let first_word = link.group.or(link.extended_group.first().copied()).unwrap_or(0);
    let later_words = link.extended_group.iter().skip(1).copied();

    let mut colors = Vec::new();
    for (index, word) in std::iter::once(first_word).chain(later_words).enumerate() {
        if word == 0 {
            continue;
        }
        for bit in 0..32 {
            if word & (1 << bit) != 0 {
                colors.push(format!("bit{}", 32 * index + bit));
            }
        }
    }
    colors
}

/// Returns the first adjacency label that leads to the far end, if it is a usable one.
fn label(link: &Adjacency, is_neighbour: Option<&dyn Fn(&str) -> bool>) -> Option<u32> {
    let &(_, label) = link.labels.iter().find(|(neighbour, _)| match (neighbour, is_neighbour) {
        (Some(name), Some(is_neighbour)) => is_neighbour(name),
        (None, None) => true,
        _ => false,
    })?;
    if USABLE_LABELS.contains(&label) { Some(label) } else { None }
}
