//! Refuses a database whose edges would be too many or too large, before any is made.

use super::adjacencies::HalfLink;
use super::identity::AdjacencyEnd;
use super::lans::Lan;
use crate::formats::import::graph::ImportedGraph;
use crate::linkstate::{Adjacency, Srlg};
use crate::text::Mistake;

/// The most memory for the colours and SRLGs of all edges.
const MAX_ATTRIBUTE_BYTES: usize = 1 << 30;
/// About what a name takes besides its characters.
const NAME_BYTES: usize = 32;

pub fn check(halves: &[HalfLink<'_>], lans: &[Lan<'_, '_>], graph: &ImportedGraph) -> Result<(), Mistake> {
    let mut point_to_point = 0;
    let mut bytes = 0;
    for half in halves {
        if let (AdjacencyEnd::Router(_), AdjacencyEnd::Router(_)) = (&half.from, &half.to) {
            point_to_point += 1;
            bytes += attribute_bytes(&half.link);
        }
    }
    graph.check_room_for_lans(lans.iter().map(|lan| lan.ports.len()), point_to_point)?;

    // A port has an edge to each other router. Each edge has the LAN's name twice: for its SRLG, and for pairing.
    for lan in lans {
        for port in &lan.ports {
            bytes += (lan.ports.len() - 1) * (attribute_bytes(port.link) + 2 * lan.name.len());
        }
    }
    if bytes > MAX_ATTRIBUTE_BYTES {
        let limit = MAX_ATTRIBUTE_BYTES >> 30;
        let cause = format!("the colours and SRLGs of the links take more memory than the limit of {limit} GiB");
        return Err(Mistake::new(0..0, cause));
    }
    Ok(())
}

/// Each bit of an administrative group becomes a colour with a name.
fn attribute_bytes(link: &Adjacency) -> usize {
    let mut bytes = 0;
    for word in link.group.iter().chain(&link.extended_group) {
        bytes += word.count_ones() as usize * NAME_BYTES;
    }
    for srlg in &link.srlgs {
        bytes += match srlg {
            Srlg::Number(id) => size_of_val(id),
            Srlg::Named(name) => NAME_BYTES + name.len(),
        };
    }
    bytes
}
