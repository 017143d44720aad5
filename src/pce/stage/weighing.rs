//! What the first PCE would have paid to join each branch of the tree that it got. It keeps only the best, so the
//! others are worked out afterwards, and only for someone who looks.

use std::fmt;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use crate::cspf::{Budget, Cancel, Sets};
use crate::ids::PathKey;
use crate::pce::model::query::Query;
use crate::pce::model::reply::{Branch, Tree};
use crate::pce::stage::{Downstream, Expansions, ServedDomain, Stage};
use crate::pcep::Subobject;

/// The cheapest so many sets are weighed, in so many steps together.
const MAX_SETS: usize = 12;
const BUDGET: u64 = 400_000;

/// The best way from the source into one set of branches.
#[derive(Clone, Debug)]
pub struct Offer {
    pub eros: Vec<Vec<Subobject>>,
    /// All the way to the destination; `None` if there is no way.
    pub cost: Option<u64>,
}

pub struct Weighing {
    pub served: Arc<ServedDomain>,
    pub query: Query,
    pub expansions: Expansions,
    pub tree: Tree,
    /// As for the first domain's stage, and for the tree.
    pub symmetric: [bool; 2],
    pub offers: OnceLock<Vec<Offer>>,
}

impl fmt::Debug for Weighing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Weighing").finish_non_exhaustive()
    }
}

impl Weighing {
    pub fn offers(&self) -> &[Offer] {
        self.offers.get_or_init(|| {
            let mut budget = Budget::new(BUDGET, Cancel::default());
            let cheapest = self.tree.sets.iter().k_smallest_by_key(MAX_SETS, |set| self.cost(set));
            cheapest.map_while(|set| self.weigh(set, &mut budget)).collect()
        })
    }

    fn cost(&self, set: &[Branch]) -> u64 {
        set.iter().map(|branch| branch.totals[self.query.first().objective]).fold(0, u64::saturating_add)
    }

    /// `None` once the budget has run out.
    fn weigh(&self, set: &[Branch], budget: &mut Budget) -> Option<Offer> {
        let Self { served, query, expansions, symmetric, .. } = self;
        let stage = Stage { served, query, symmetric: symmetric[0], place: 0, expansions, trusted: true };
        let alone = Downstream { tree: &Sets::only(set.to_vec()).into(), symmetric: symmetric[1] };
        let reply = stage.compute(Some(alone), budget, &mut |_| Some(PathKey { pce: [0; 4].into(), key: 0 }));
        let cost = reply.answer.ok().and_then(|own| own.sets.iter().map(|set| self.cost(set)).min());
        (!budget.ran_out()).then(|| Offer { eros: set.iter().map(|branch| branch.hops.clone()).collect(), cost })
    }
}
