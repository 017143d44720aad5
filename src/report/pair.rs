//! What the two paths of a pair share.

use itertools::Itertools;

use super::names::link_with_ends;
use crate::pcc::{Path, Stop, Trace};
use crate::ted::{LinkIx, Network};

/// Besides their ends, and as far as they are spelt out.
#[derive(Debug, Default)]
pub struct Shared {
    pub nodes: Vec<Stop>,
    pub links: Vec<LinkIx>,
    pub srlgs: Vec<u32>,
    is_certain: bool,
    has_common_end: bool,
}

impl Shared {
    /// `None` if the answer is no pair.
    pub fn of(trace: &Trace, network: &Network) -> Option<Self> {
        let (Some(_), [one, two, ..]) = (trace.request.diversity(), trace.paths()) else { return None };
        let srlgs = |path: &Path| path.links().flat_map(|link| network[link].srlgs.to_vec()).collect_vec();
        Some(Self {
            nodes: common(one.own_stops(trace.request.ends(1), network).collect(), &two.stops().collect_vec()),
            links: common(one.links().collect(), &two.links().collect_vec()),
            srlgs: common(srlgs(one), &srlgs(two)).into_iter().sorted().dedup().collect(),
            has_common_end: trace.request.ends(0).iter().any(|end| trace.request.ends(1).contains(end)),
            is_certain: one.is_explicit() && two.is_explicit(),
        })
    }

    pub fn sentence(&self, network: &Network) -> String {
        let kinds = [
            ("node", self.nodes.iter().map(|stop| stop.name(network).to_string()).collect_vec()),
            ("link", self.links.iter().map(|&link| link_with_ends(link, network)).collect()),
            ("SRLG", self.srlgs.iter().map(|&id| network.srlg_name(id).to_string()).collect()),
        ];
        let named = kinds.iter().filter(|(_, names)| !names.is_empty());
        let named =
            named.map(|(kind, names)| format!("{kind}{} {}", if names.len() > 1 { "s" } else { "" }, names.join(", ")));
        let named = Some(named.collect_vec().join("; ")).filter(|named| !named.is_empty());
        let scope = if self.is_certain { "" } else { ", as far as their hops are shown" };
        let least = if self.has_common_end { "only their ends" } else { "nothing" };
        format!("A and B share {}{scope}", named.as_deref().unwrap_or(least))
    }
}

fn common<T: PartialEq>(mut one: Vec<T>, two: &[T]) -> Vec<T> {
    one.retain(|item| two.contains(item));
    one
}
