//! A colour for each domain, such that no two that touch have the same.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::ted::{DomainIx, Network};

/// By domain, its place in a palette of `size` colours; `None` where its neighbours have taken them all.
pub fn colouring(network: &Network, size: usize) -> Vec<Option<usize>> {
    let mut neighbours = vec![FxHashSet::<DomainIx>::default(); network.domains().len()];
    let abrs = network.nodes().filter(|(_, node)| node.domains.len() > 1).map(|(node, _)| [node, node]);
    let peerings = network.links().filter(|(_, link)| link.domain.is_none()).map(|(_, link)| link.ends);
    for [one, two] in abrs.chain(peerings) {
        for (&a, &b) in network[one].domains.iter().cartesian_product(network[two].domains.iter()) {
            neighbours[a.at()].insert(b);
            neighbours[b.at()].insert(a);
        }
    }
    let mut colours = vec![None; neighbours.len()];
    for (at, around) in neighbours.iter().enumerate() {
        let is_free = |&colour: &usize| around.iter().all(|other| colours[other.at()] != Some(colour));
        // Each starts from another colour, so that domains which only lie close tend to differ too.
        colours[at] = (0..size).map(|step| (at + step) % size).find(is_free);
    }
    colours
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
