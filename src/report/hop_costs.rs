//! The cost of each hop of a path, and the total at each stop, even where a section of the path is hidden.
//!
//! Before a hidden section, the total is summed from the source. After it, the total is the cost of the whole path
//! minus the hops that are still ahead. The hidden section costs the difference between the two.

use crate::pcc::Path;
use crate::ted::{Metric, Network};

pub struct HopCosts {
    /// The metric of each hop's link, where the link is known.
    link_costs: Vec<Option<u64>>,
    /// Item `n` is the cost of the first `n` hops. The list ends at the first hop of unknown cost.
    from_source: Vec<u64>,
    /// Item `n` is the cost of the last `n` hops, in the same manner.
    to_destination: Vec<u64>,
    path_cost: Option<u64>,
}

impl HopCosts {
    pub fn new(path: &Path, objective: Metric, network: &Network) -> Self {
        let mut link_costs = Vec::with_capacity(path.hops.len());
        for hop in &path.hops {
            link_costs.push(hop.attributes(network).map(|attributes| u64::from(attributes.metric(objective))));
        }
        Self {
            from_source: running_sums(link_costs.iter().copied()),
            to_destination: running_sums(link_costs.iter().rev().copied()),
            link_costs,
            path_cost: path.total(objective),
        }
    }

    /// Returns the cost from the source, which is stop 0, to this stop.
    pub fn up_to_stop(&self, stop: usize) -> Option<u64> {
        if let Some(&total) = self.from_source.get(stop) {
            return Some(total);
        }
        let hops_ahead = self.link_costs.len() - stop;
        self.path_cost?.checked_sub(*self.to_destination.get(hops_ahead)?)
    }

    /// Returns the cost from stop `index` to the next stop.
    pub fn of_hop(&self, index: usize) -> Option<u64> {
        if let Some(cost) = self.link_costs[index] {
            return Some(cost);
        }
        self.up_to_stop(index + 1)?.checked_sub(self.up_to_stop(index)?)
    }
}

/// Returns the sum of none of `costs`, of one, and so on up to the first that is not known.
fn running_sums(costs: impl Iterator<Item = Option<u64>>) -> Vec<u64> {
    let mut sum = 0;
    let mut sums = vec![sum];
    for cost in costs {
        let Some(cost) = cost else { break };
        sum += cost;
        sums.push(sum);
    }
    sums
}
