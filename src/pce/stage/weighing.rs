//! What the first PCE would have paid to join each branch of the tree that it received. It keeps only the
//! best, so the others are computed afterwards, and only when they are displayed.

use std::fmt;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use super::compute::BrpcStage;
use super::endpoints::Downstream;
use super::excluded::Expansions;
use super::served::ServedDomain;
use crate::cspf::{Budget, Cancel, Sets};
use crate::ids::PathKey;
use crate::pce::model::query::Query;
use crate::pce::model::reply::{Branch, Tree};
use crate::pcep::Subobject;

/// Only this many of the cheapest sets are evaluated.
const MAX_SETS: usize = 12;
/// The steps that all the sets may take together.
const BUDGET: u64 = 400_000;

/// The best path from the source into one set of branches.
#[derive(Clone, Debug)]
pub struct JoinCost {
    pub eros: Vec<Vec<Subobject>>,
    /// The cost from the source to the destination, or `None` if no path leads into the set.
    pub cost: Option<u64>,
}

pub struct JoinCosts {
    pub served: Arc<ServedDomain>,
    pub query: Query,
    pub expansions: Expansions,
    pub tree: Tree,
    /// [`BrpcStage::symmetric`] of the first domain, and [`Downstream::symmetric`] of the tree.
    pub symmetric: [bool; 2],
    pub join_costs: OnceLock<Vec<JoinCost>>,
}

impl fmt::Debug for JoinCosts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Weighing").finish_non_exhaustive()
    }
}

impl JoinCosts {
    /// Returns the cost of joining each of the cheapest sets, as far as the budget lasts.
    pub fn join_costs(&self) -> &[JoinCost] {
        self.join_costs.get_or_init(|| {
            let mut budget = Budget::new(BUDGET, Cancel::default());
            let cheapest = self.tree.sets.iter().k_smallest_by_key(MAX_SETS, |set| self.cost(set));
            cheapest.map_while(|set| self.join_cost(set, &mut budget)).collect()
        })
    }

    fn cost(&self, set: &[Branch]) -> u64 {
        set.iter().map(|branch| branch.totals[self.query.first().objective]).fold(0, u64::saturating_add)
    }

    /// Runs the first domain's stage on a tree that has only `set`. Returns `None` once the budget has run out.
    fn join_cost(&self, set: &[Branch], budget: &mut Budget) -> Option<JoinCost> {
        let Self { served, query, expansions, .. } = self;
        let [stage_is_symmetric, tree_is_symmetric] = self.symmetric;
        let stage = BrpcStage { served, query, symmetric: stage_is_symmetric, position: 0, expansions, trusted: true };
        let downstream = Downstream { tree: &Sets::only(set.to_vec()).into(), symmetric: tree_is_symmetric };

        // Only the cost is used, so no real path key is issued.
        let reply = stage.compute(Some(downstream), budget, &mut |_| Some(PathKey { pce: [0; 4].into(), key: 0 }));
        if budget.ran_out() {
            return None;
        }

        let cost = match reply.answer {
            Ok(tree) => tree.sets.iter().map(|joined| self.cost(joined)).min(),
            Err(_) => None,
        };
        Some(JoinCost { eros: set.iter().map(|branch| branch.hops.clone()).collect(), cost })
    }
}
