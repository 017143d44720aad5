//! What the two paths of a pair share.

use itertools::Itertools;

use super::names::link_with_ends;
use crate::pcc::{Path, PathStop, Trace};
use crate::ted::{LinkIx, Network};

/// The resources that both paths use, other than their ends. Hidden and loose sections are not included.
#[derive(Debug, Default)]
pub struct SharedResources {
    pub nodes: Vec<PathStop>,
    pub links: Vec<LinkIx>,
    pub srlgs: Vec<u32>,
    is_certain: bool,
    has_common_end: bool,
}

impl SharedResources {
    /// Returns `None` if the answer is not a pair.
    pub fn of(trace: &Trace, network: &Network) -> Option<Self> {
        let [first, second, ..] = trace.paths() else { return None };
        // Several equal-cost paths are not a pair.
        trace.request.diversity()?;

        let first_ends = trace.request.ends(0);
        let second_ends = trace.request.ends(1);

        let mut srlgs = common(srlgs_of(first, network), &srlgs_of(second, network));
        srlgs.sort_unstable();
        srlgs.dedup();

        Some(Self {
            nodes: common(first.unshared_stops(second_ends, network).collect(), &second.stops().collect_vec()),
            links: common(first.links().collect(), &second.links().collect_vec()),
            srlgs,
            has_common_end: first_ends.iter().any(|end| second_ends.contains(end)),
            is_certain: first.is_explicit() && second.is_explicit(),
        })
    }

    pub fn sentence(&self, network: &Network) -> String {
        let nodes = self.nodes.iter().map(|stop| stop.name(network).to_string()).collect_vec();
        let links = self.links.iter().map(|&link| link_with_ends(link, network)).collect_vec();
        let srlgs = self.srlgs.iter().map(|&id| network.srlg_name(id).to_string()).collect_vec();

        let mut lists = Vec::new();
        for (kind, names) in [("node", nodes), ("link", links), ("SRLG", srlgs)] {
            if !names.is_empty() {
                let plural = if names.len() > 1 { "s" } else { "" };
                lists.push(format!("{kind}{plural} {}", names.join(", ")));
            }
        }

        let shared = if !lists.is_empty() {
            lists.join("; ")
        } else if self.has_common_end {
            "only their ends".into()
        } else {
            "nothing".into()
        };
        let scope = if self.is_certain { "" } else { ", as far as their hops are shown" };
        format!("A and B share {shared}{scope}")
    }
}

fn srlgs_of(path: &Path, network: &Network) -> Vec<u32> {
    path.links().flat_map(|link| &network[link].srlgs).copied().collect()
}

/// Returns the items of `first` that are also in `second`.
fn common<T: PartialEq>(mut first: Vec<T>, second: &[T]) -> Vec<T> {
    first.retain(|item| second.contains(item));
    first
}
