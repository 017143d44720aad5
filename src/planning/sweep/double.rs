//! Two failures at a time.
//!
//! Two can do more than either alone only if one can change the answer, and the other can change the answer under the
//! first: see [`exposure`](super::exposure). So no other pairs are tried.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::exposure::{is_exposed_off_path, off_path, off_path_limit, on_path};
use super::single::{Counter, FailureSweep, Impact, run_baseline, try_failure};
use crate::language::{ChangeTarget, Request};
use crate::pcc::{Obstacles, Pcc, Trace};

/// What is to be tried for one request.
struct PairSweepPlan {
    baseline: Trace,
    /// The cost under each first failure. Under any other failure it is that of the baseline.
    alone: FxHashMap<ChangeTarget, Option<u64>>,
    pairs: Vec<[ChangeTarget; 2]>,
    /// The pairs in either order.
    listed: FxHashSet<[ChangeTarget; 2]>,
    /// How many more computations may be spent on failures off the path.
    allowance: usize,
    /// What the allowance did not cover. A first failure that was not tried counts once.
    past_limit: usize,
}

impl PairSweepPlan {
    /// Adds the pair, unless it is there already. A pair with a failure off the path needs some of the allowance.
    fn add(&mut self, pair: [ChangeTarget; 2], is_off_path: bool) {
        let [first, second] = pair;
        let key = [first.min(second), first.max(second)];
        if first == second || self.listed.contains(&key) || (is_off_path && !self.spend()) {
            return;
        }
        self.listed.insert(key);
        self.pairs.push(pair);
    }

    /// Returns whether the allowance covers one more computation.
    fn spend(&mut self) -> bool {
        if self.allowance == 0 {
            self.past_limit += 1;
            return false;
        }
        self.allowance -= 1;
        true
    }

    fn cost_alone(&self, failed: ChangeTarget) -> Option<u64> {
        self.alone.get(&failed).copied().unwrap_or(self.baseline.cost())
    }
}

fn plan_pairs(pcc: &mut Pcc, request: &Request) -> PairSweepPlan {
    let network = pcc.network().clone();
    let mut plan = PairSweepPlan {
        baseline: run_baseline(pcc, request),
        alone: FxHashMap::default(),
        pairs: Vec::new(),
        listed: FxHashSet::default(),
        allowance: off_path_limit(&network),
        past_limit: 0,
    };

    for first in on_path(&plan.baseline, &network) {
        add_pairs_with(pcc, first, false, &mut plan);
    }
    if is_exposed_off_path(pcc, &plan.baseline, &[]) {
        for first in off_path(&plan.baseline, &network) {
            if plan.spend() {
                add_pairs_with(pcc, first, true, &mut plan);
            }
        }
    }
    plan
}

/// Fails `first`, and pairs it with each failure that can change the answer then.
fn add_pairs_with(pcc: &mut Pcc, first: ChangeTarget, is_off_path: bool, plan: &mut PairSweepPlan) {
    if pcc.is_cancelled() {
        return;
    }
    let network = pcc.network().clone();
    let obstacles = Obstacles { failed: &[first], ..Obstacles::default() };
    let mut detour = pcc.run_excluding_expanded(&plan.baseline.request, obstacles);
    detour.request.clone_from(&plan.baseline.request);
    plan.alone.insert(first, detour.cost());

    for second in on_path(&detour, &network) {
        plan.add([first, second], is_off_path);
    }
    if is_exposed_off_path(pcc, &detour, &[first]) {
        for second in off_path(&detour, &network) {
            plan.add([first, second], true);
        }
    }
}

/// Lists the pairs of failures whose cost differs from the cost under each failure alone. Uses every core.
pub fn sweep_pairs(pcc: &Pcc, requests: &[Request], progress: &(dyn Fn(usize, usize) + Sync)) -> FailureSweep {
    let network = &**pcc.network();
    let plans: Vec<PairSweepPlan> = requests.par_iter().map_init(pcc.pcc_factory(), plan_pairs).collect();
    let mut trials = Vec::new();
    for (request, plan) in plans.iter().enumerate() {
        trials.extend(plan.pairs.iter().map(|&pair| (request, pair)));
    }

    let counter = Counter::new(trials.len(), progress);
    let impacts = trials.par_iter().map_init(pcc.pcc_factory(), |pcc, &(request, pair)| {
        let baseline = &plans[request].baseline;
        let answer = try_failure(pcc, &baseline.request, &pair, &counter)?;
        Some(Impact::of(request, (pair[0], Some(pair[1])), [baseline, &answer], network))
    });
    let impacts: Vec<Impact> = impacts.flatten_iter().collect();

    let mut found = FailureSweep { is_double: true, ..FailureSweep::default() };
    for impact in impacts {
        let plan = &plans[impact.request];
        if impact.failures().all(|failed| plan.cost_alone(failed) != impact.cost) {
            found.impacts.push(impact);
        } else if !impact.proven {
            found.unproven += 1;
        }
    }

    found.past_limit = plans.iter().map(|plan| plan.past_limit).sum();
    found.planned = trials.len() + found.past_limit;
    found.tried = counter.done();
    found.baselines = plans.into_iter().map(|plan| plan.baseline).collect();
    // Merging into an empty sweep sorts the impacts, the worst first.
    let mut sweep = FailureSweep::default();
    sweep.merge(found);
    sweep
}
