//! Two failures at a time.
//!
//! Two can do more than the worse of them only if one is on the path, and the other on the way round that. So no other
//! pairs are tried, and none is missed.

use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::around::Obstacles;
use super::runs::Lab;
use super::sweep::{Impact, Sweep, candidates};
use super::trace::Trace;
use crate::language::{Request, Target};

/// The pairs that may matter, each with what its two cost alone.
struct Pairs {
    baseline: Trace,
    pairs: Vec<([Target; 2], [Option<u64>; 2])>,
}

impl Lab {
    fn pairs(&mut self, request: &Request) -> Pairs {
        let (baseline, network) = (self.baseline(request), self.network().clone());
        let firsts = candidates(&baseline, &network);
        let mut detour = |failed: Target| {
            self.run_excluding_expanded(&baseline.request, Obstacles { failed: &[failed], ..Obstacles::default() })
        };
        let detours: FxHashMap<Target, Trace> = firsts.iter().map(|&failed| (failed, detour(failed))).collect();
        let alone = |failed: Target| detours.get(&failed).unwrap_or(&baseline).cost();
        let all = firsts
            .iter()
            .flat_map(|&first| candidates(&detours[&first], &network).into_iter().map(move |second| [first, second]));
        let pairs =
            all.unique_by(|&[one, two]| (one.min(two), one.max(two))).map(|pair| (pair, pair.map(alone))).collect();
        Pairs { baseline, pairs }
    }

    /// Lists the pairs under which the cost is that of neither failure alone. Uses every core.
    pub fn sweep_pairs(&self, requests: &[Request], progress: &(dyn Fn(usize, usize) + Sync)) -> Sweep {
        let (fork, network, cancel) = (self.lab_factory(), &**self.network(), &self.options.cancel);
        let plans: Vec<Pairs> = requests.par_iter().map_init(&fork, Self::pairs).collect();
        let all = plans
            .iter()
            .enumerate()
            .flat_map(|(request, plan)| plan.pairs.iter().map(move |pair| (request, pair)))
            .collect_vec();
        let (planned, done) = (all.len(), AtomicUsize::new(0));
        let run = |lab: &mut Self, &(request, (failed, alone)): &(usize, &([Target; 2], [Option<u64>; 2]))| {
            let baseline = &plans[request].baseline;
            let answer = (!cancel.is_set())
                .then(|| lab.run_excluding(&baseline.request, Obstacles { failed, ..Obstacles::default() }));
            let answer = answer.filter(|_| !cancel.is_set())?;
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, planned);
            (!alone.contains(&answer.cost()))
                .then(|| Impact::of(request, (failed[0], Some(failed[1])), [baseline, &answer], network))
        };
        let impacts = all.par_iter().map_init(&fork, run).flatten_iter().collect();
        let (baselines, mut sweep) = (plans.into_iter().map(|plan| plan.baseline).collect(), Sweep::default());
        sweep.merge(Sweep { impacts, tried: done.into_inner(), planned, baselines, is_double: true });
        sweep
    }
}
