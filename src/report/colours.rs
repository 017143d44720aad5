//! A colour for each domain, such that no two that touch have the same.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::ted::{DomainIx, Network};

/// Returns, for each domain, its index in a palette of `size` colours, or `None` if its neighbours have taken them all.
///
/// Each domain in turn takes the first colour that no neighbour has.
pub fn colouring(network: &Network, size: usize) -> Vec<Option<usize>> {
    let neighbours = touching_domains(network);
    let mut colours = vec![None; neighbours.len()];
    for (domain, touching) in neighbours.iter().enumerate() {
        // Each starts from another colour, so that domains which only lie close tend to differ too.
        let mut candidates = (0..size).map(|offset| (domain + offset) % size);
        colours[domain] = candidates.find(|&colour| touching.iter().all(|other| colours[other.at()] != Some(colour)));
    }
    colours
}

/// Returns, for each domain, the domains with which it shares an ABR or an inter-domain link.
fn touching_domains(network: &Network) -> Vec<FxHashSet<DomainIx>> {
    // An ABR joins its domains just as a link from the ABR to itself would.
    let abrs = network.nodes().filter(|(_, node)| node.domains.len() > 1).map(|(node, _)| [node, node]);
    let peerings = network.links().filter(|(_, link)| link.domain.is_none()).map(|(_, link)| link.ends);

    let mut neighbours = vec![FxHashSet::default(); network.domains().len()];
    for [from, to] in abrs.chain(peerings) {
        for (&a, &b) in network[from].domains.iter().cartesian_product(network[to].domains.iter()) {
            neighbours[a.at()].insert(b);
            neighbours[b.at()].insert(a);
        }
    }
    neighbours
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::bundled;

    #[test]
    fn domains_that_touch_never_share_a_colour() {
        for (network, size) in ["demo", "areas", "carrier"].map(bundled).iter().cartesian_product(1..7) {
            let colours = colouring(network, size);
            for (_, link) in network.links() {
                let homes = link.ends.map(|end| network[end].domains.to_vec());
                let touching = if link.domain.is_none() { homes.concat() } else { homes[0].clone() };
                assert!(touching.iter().unique().filter_map(|home| colours[home.at()]).all_unique());
            }
            assert!(size < 4 || colours.iter().all(Option::is_some));
        }
    }
}
