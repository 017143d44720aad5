//! Noticing that a reload gives one router the ID of another.
//!
//! A router with no ID in its file gets one by its position, so a new row can shift them all. Routers name the ends of
//! their LSPs by ID, so an active PCE would then send those LSPs to other routers.

use std::net::IpAddr;

use rustc_hash::FxHashMap;

use super::network::Network;
use crate::text::Name;

#[derive(Debug, thiserror::Error)]
#[error(
    "the router ID {id} would pass from {old_owner} to {new_owner}, which would send LSPs to the wrong router. IDs \
     that a file leaves out follow the order of its rows; `pcescope import` writes a file that has them. If the change \
     is meant, restart pcescope"
)]
pub struct ReassignedId {
    id: IpAddr,
    old_owner: Name,
    new_owner: Name,
}

/// The name of the router that has each ID.
#[derive(Debug, Default)]
pub struct RouterIds(FxHashMap<IpAddr, Name>);

impl RouterIds {
    pub fn of(network: &Network) -> Self {
        Self(network.nodes().map(|(_, node)| (node.id, node.name.clone())).collect())
    }

    /// Fails if an ID passes from one router to another in `network`. A router may be renamed, or be given a new ID.
    pub fn check(&self, network: &Network) -> Result<(), ReassignedId> {
        // By the index in `network`, the routers that were there before under the same name.
        let mut is_known = vec![false; network.nodes().len()];
        for node in self.0.values().filter_map(|name| network.node_named(name.raw())) {
            is_known[node.at()] = true;
        }

        for (index, node) in network.nodes() {
            let Some(old_owner) = self.0.get(&node.id) else { continue };
            let is_reassigned = match network.node_named(old_owner.raw()) {
                Some(old_index) => old_index != index,
                None => is_known[index.at()],
            };
            if is_reassigned {
                return Err(ReassignedId { id: node.id, old_owner: old_owner.clone(), new_owner: node.name.clone() });
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::from_text;

    fn sheet(rows: &str) -> Network {
        from_text(&format!("from,to\n{}", rows.replace(' ', "\n")))
    }

    #[test]
    fn rows_that_shift_the_ids_are_noticed_and_a_new_last_row_or_a_new_name_is_not() {
        let ids = RouterIds::of(&sheet("a,b b,c"));

        for (rows, is_safe) in [("a,b b,c c,x", true), ("a,b b,z", true), ("x,a a,b b,c", false), ("b,c", false)] {
            assert_eq!(ids.check(&sheet(rows)).is_ok(), is_safe, "{rows}");
        }
    }
}
