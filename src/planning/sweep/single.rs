//! Every single failure of a link, a transit node or an SRLG, for some requests.
//!
//! Only the failures that can change a request's answer are tried: see [`exposure`](super::exposure). A failure is sent
//! to the chain as an exclusion, which needs no new views. Links go first: a node or an SRLG takes some link with it,
//! and if the best detour around that link avoids the rest too, it is the best detour around them all.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::exposure::{MAX_OFF_PATH_WORK, is_exposed_off_path, off_path, off_path_limit, on_path};
use crate::language::{ChangeTarget, Clause, Request, Words};
use crate::pcc::{Obstacles, Path, Pcc, Trace, depends_on_igp, uses};
use crate::ted::{LinkIx, Metric, Network};
use crate::text::count;

/// What one failure does to one request.
#[derive(Clone, Debug)]
pub struct Impact {
    /// A position among the sweep's baselines.
    pub request: usize,
    pub failed: ChangeTarget,
    /// The second of two failures.
    pub also: Option<ChangeTarget>,
    /// `None` where the failure cuts the path: a single point of failure.
    pub cost: Option<u64>,
    pub delay: Option<u64>,
    pub hops: Option<u64>,
    pub proven: bool,
    /// Of a pair that it hits: whether it is on the first path, and on the second.
    pub hits: Option<[bool; 2]>,
}

impl Impact {
    /// Returns whether the traffic has no path left: both paths of a pair are hit, or a lone one, and no other is
    /// found.
    pub fn is_single_point(&self) -> bool {
        self.cost.is_none() && self.proven && self.hits.is_none_or(|hits| hits == [true; 2])
    }

    pub fn hits_both(&self) -> bool {
        self.hits == Some([true; 2])
    }

    pub fn failures(&self) -> impl Iterator<Item = ChangeTarget> + Clone + use<> {
        [self.failed].into_iter().chain(self.also)
    }

    /// Compares the `answer` under one or two failures with the `baseline`, for the request at position `request`.
    pub fn of(
        request: usize,
        (failed, also): (ChangeTarget, Option<ChangeTarget>),
        [baseline, answer]: [&Trace; 2],
        network: &Network,
    ) -> Self {
        let mut impact = Self {
            request,
            failed,
            also,
            cost: answer.cost(),
            delay: answer.total(Metric::Delay),
            hops: answer.total(Metric::Hops),
            proven: answer.is_proven(),
            hits: None,
        };
        if baseline.request.diversity().is_some()
            && let [first, second] = baseline.paths()
        {
            let hits = [impact.is_on(first, network), impact.is_on(second, network)];
            if hits.contains(&true) {
                impact.hits = Some(hits);
            }
        }
        impact
    }

    fn is_on(&self, path: &Path, network: &Network) -> bool {
        self.failures().any(|target| uses(path, target.as_excludable(network), None, network))
    }
}

#[derive(Clone, Debug, Default)]
pub struct FailureSweep {
    /// Each request's answer with nothing failed.
    pub baselines: Vec<Trace>,
    /// Those that change a cost or hit both paths of a pair, worst first.
    pub impacts: Vec<Impact>,
    /// The failures tried, and those that there were to try. They differ if the sweep was cancelled or met its limit.
    pub tried: usize,
    pub planned: usize,
    /// How many of the planned failures were past the limit.
    pub past_limit: usize,
    /// How many failures are not among the impacts, although their answer is unproven.
    pub unproven: usize,
    /// Whether two things fail at a time.
    pub is_double: bool,
}

impl FailureSweep {
    pub fn base_cost(&self, impact: &Impact) -> u64 {
        self.baselines[impact.request].cost().unwrap_or(0)
    }

    /// Returns a sentence for each reason why a failure that is not listed may still change an answer.
    pub fn warnings(&self, network: &Network) -> Vec<String> {
        let mut warnings = Vec::new();
        for baseline in self.baselines.iter().filter(|baseline| !baseline.unproven_reasons.is_empty()) {
            let request = baseline.request.words(network);
            let reasons = baseline.unproven_reasons_in_words(network).join("; ");
            warnings.push(format!("the answer to `{request}` is unproven even before any failure: {reasons}"));
        }
        if self.unproven > 0 {
            let failures = count(self.unproven, "failure");
            warnings.push(format!("the sweep found no change for {failures}, but did not prove that there is none"));
        }
        if self.past_limit > 0 {
            let failures = count(self.past_limit, "failure");
            warnings.push(format!(
                "the sweep skipped {failures} off the path: the limit for one request is {MAX_OFF_PATH_WORK} \
                 divided by the number of links; use `via` to reduce them"
            ));
        }
        warnings
    }

    /// Adds another sweep's results, and keeps the worst first: what takes all paths down, then what leaves no path,
    /// and then the rest by how much the cost grows in proportion.
    pub fn merge(&mut self, other: Self) {
        let offset = self.baselines.len();
        self.is_double |= other.is_double;
        self.tried += other.tried;
        self.planned += other.planned;
        self.past_limit += other.past_limit;
        self.unproven += other.unproven;
        self.baselines.extend(other.baselines);

        let mut impacts = std::mem::take(&mut self.impacts);
        impacts.extend(other.impacts.into_iter().map(|impact| Impact { request: impact.request + offset, ..impact }));
        impacts
            .sort_by_key(|impact| Reverse((impact.hits_both() || impact.is_single_point(), self.cost_ratio(impact))));
        self.impacts = impacts;
    }

    /// Returns the cost under the failure divided by the cost without it, in fixed point. No path is the greatest.
    fn cost_ratio(&self, impact: &Impact) -> u128 {
        const FRACTION_BITS: u32 = 32;
        match impact.cost {
            Some(cost) => (u128::from(cost) << FRACTION_BITS) / u128::from(self.base_cost(impact).max(1)),
            None => u128::MAX,
        }
    }
}

/// Counts the failures that have been tried, on any thread, and reports each.
pub struct Counter<'a> {
    done: AtomicUsize,
    total: usize,
    progress: &'a (dyn Fn(usize, usize) + Sync),
}

impl<'a> Counter<'a> {
    pub fn new(total: usize, progress: &'a (dyn Fn(usize, usize) + Sync)) -> Self {
        Self { done: AtomicUsize::new(0), total, progress }
    }

    fn count_one(&self) {
        (self.progress)(self.done.fetch_add(1, Ordering::Relaxed) + 1, self.total);
    }

    pub fn done(self) -> usize {
        self.done.into_inner()
    }
}

/// What is to be tried for one request.
struct SweepPlan {
    baseline: Trace,
    on_path: Vec<ChangeTarget>,
    /// Those within the limit.
    off_path: Vec<ChangeTarget>,
    past_limit: usize,
}

/// The position of a request among the plans, and one failure to try for it.
type Trial = (usize, ChangeTarget);

/// How many requests are swept together. All their detours are in memory at once.
const BATCH_SIZE: usize = 64;

/// Returns whether `detour`, the answer with `link` failed, is also the answer with `failed` failed.
fn settles(detour: &Trace, link: LinkIx, failed: ChangeTarget, network: &Network) -> bool {
    let takes_the_link = match failed {
        ChangeTarget::Node(node) => network[link].ends.contains(&node),
        ChangeTarget::Srlg(id) => network[link].srlgs.contains(&id),
        ChangeTarget::Link(_) | ChangeTarget::Pce(_) | ChangeTarget::Domain(_) => false,
    };
    let is_sure = detour.is_proven() && detour.explanation().is_none_or(|explanation| explanation.failure.is_no_path());
    if !takes_the_link || !is_sure || depends_on_igp(&detour.request) {
        return false;
    }
    detour.paths().iter().all(|path| path.is_explicit() && !uses(path, failed.as_excludable(network), None, network))
}

/// Returns the answer with nothing failed, from which a sweep starts.
pub fn run_baseline(pcc: &mut Pcc, request: &Request) -> Trace {
    pcc.run_excluding_expanded(&request.clone().without(|clause| *clause == Clause::Ecmp), Obstacles::default())
}

/// Returns the answer with `failed` down, or `None` if the sweep was cancelled.
pub fn try_failure(pcc: &mut Pcc, request: &Request, failed: &[ChangeTarget], counter: &Counter<'_>) -> Option<Trace> {
    if pcc.is_cancelled() {
        return None;
    }
    let answer = pcc.run_excluding(request, Obstacles { failed, ..Obstacles::default() });
    if pcc.is_cancelled() {
        return None;
    }
    counter.count_one();
    Some(answer)
}

fn plan_sweep(pcc: &mut Pcc, request: &Request) -> SweepPlan {
    let baseline = run_baseline(pcc, request);
    let network = pcc.network().clone();
    let mut others = Vec::new();
    if is_exposed_off_path(pcc, &baseline, &[]) {
        others = off_path(&baseline, &network);
    }
    let past_limit = others.len().saturating_sub(off_path_limit(&network));
    others.truncate(off_path_limit(&network));
    SweepPlan { on_path: on_path(&baseline, &network), off_path: others, past_limit, baseline }
}

/// Tries each failure that can change the answer to one of `requests`. Uses every core, and calls `progress` from any
/// of them with how many failures are done out of how many.
pub fn sweep(pcc: &Pcc, requests: &[Request], progress: &(dyn Fn(usize, usize) + Sync)) -> FailureSweep {
    let plans: Vec<SweepPlan> = requests.par_iter().map_init(pcc.pcc_factory(), plan_sweep).collect();
    let within_limit = plans.iter().map(|plan| plan.on_path.len() + plan.off_path.len()).sum();
    let counter = Counter::new(within_limit, progress);

    // A few requests at a time, so that the stored detours do not grow with the script.
    let mut found = FailureSweep::default();
    for batch in &(0..plans.len()).chunks(BATCH_SIZE) {
        let mut on_path = Vec::new();
        let mut off_path = Vec::new();
        for request in batch {
            on_path.extend(plans[request].on_path.iter().map(|&failed| (request, failed)));
            off_path.extend(plans[request].off_path.iter().map(|&failed| (request, failed)));
        }

        let mut impacts = try_on_path(pcc, &on_path, &plans, &counter);
        impacts.extend(try_each(pcc, &off_path, &plans, &counter));
        for impact in impacts {
            // A failure on both paths of a pair interrupts the traffic, so it is listed even if the cost stays the
            // same.
            if impact.cost != plans[impact.request].baseline.cost() || impact.hits_both() {
                found.impacts.push(impact);
            } else if !impact.proven {
                found.unproven += 1;
            }
        }
    }

    found.past_limit = plans.iter().map(|plan| plan.past_limit).sum();
    found.planned = within_limit + found.past_limit;
    found.tried = counter.done();
    found.baselines = plans.into_iter().map(|plan| plan.baseline).collect();
    // Merging into an empty sweep sorts the impacts, the worst first.
    let mut sweep = FailureSweep::default();
    sweep.merge(found);
    sweep
}

/// Runs the chain for each trial.
fn try_each(pcc: &Pcc, trials: &[Trial], plans: &[SweepPlan], counter: &Counter<'_>) -> Vec<Impact> {
    let network = &**pcc.network();
    let impacts = trials.par_iter().map_init(pcc.pcc_factory(), |pcc, &(request, failed)| {
        let baseline = &plans[request].baseline;
        let answer = try_failure(pcc, &baseline.request, &[failed], counter)?;
        Some(Impact::of(request, (failed, None), [baseline, &answer], network))
    });
    impacts.flatten_iter().collect()
}

/// Runs the chain for each link, and then for the nodes and SRLGs that no link's detour settles. The impacts are in
/// the order of the trials.
fn try_on_path(pcc: &Pcc, trials: &[Trial], plans: &[SweepPlan], counter: &Counter<'_>) -> Vec<Impact> {
    let network = &**pcc.network();
    let links = trials.iter().filter(|(_, failed)| matches!(failed, ChangeTarget::Link(_))).collect_vec();
    let detours = links.par_iter().map_init(pcc.pcc_factory(), |pcc, &&(request, failed)| {
        let detour = try_failure(pcc, &plans[request].baseline.request, &[failed], counter)?;
        Some(((request, failed), detour))
    });
    let detours: FxHashMap<Trial, Trace> = detours.flatten_iter().collect();

    let mut impacts = FxHashMap::default();
    let mut unsettled = Vec::new();
    for &(request, failed) in trials {
        let baseline = &plans[request].baseline;
        let mut answer = detours.get(&(request, failed));
        // A failed node or SRLG takes links of the path down. The detour around one of them may avoid it too.
        if answer.is_none() {
            answer = baseline.paths().iter().flat_map(Path::links).find_map(|link| {
                let detour = detours.get(&(request, ChangeTarget::Link(link)))?;
                settles(detour, link, failed, network).then_some(detour)
            });
            // This trial needs no run of its own, but it still counts as progress.
            if answer.is_some() {
                counter.count_one();
            }
        }
        match answer {
            Some(answer) => {
                impacts.insert((request, failed), Impact::of(request, (failed, None), [baseline, answer], network));
            }
            None => unsettled.push((request, failed)),
        }
    }

    for impact in try_each(pcc, &unsettled, plans, counter) {
        impacts.insert((impact.request, impact.failed), impact);
    }
    trials.iter().filter_map(|trial| impacts.remove(trial)).collect()
}
