//! Every single failure of a link, a transit node or an SRLG, for some requests.
//!
//! Only what a request's own path uses can change its answer, so nothing else is tried. A failure is put to the chain
//! as an exclusion, which needs no new views. Links go first: a node or an SRLG takes some link with it, and if the
//! best way round that link stays off the rest too, it is the best way round them all.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::{Either, Itertools};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::around::{Obstacles, depends_on_igp};
use super::path::Path;
use super::runs::Lab;
use super::trace::Trace;
use super::verify::uses;
use crate::language::{Clause, Request, Target};
use crate::ted::{LinkIx, Metric, Network};

/// What one failure does to one request.
#[derive(Clone, Debug)]
pub struct Impact {
    /// A place among the sweep's baselines.
    pub request: usize,
    pub failed: Target,
    /// The second of two failures.
    pub also: Option<Target>,
    /// `None` where the failure cuts the path: a single point of failure.
    pub cost: Option<u64>,
    pub delay: Option<u64>,
    pub hops: Option<u64>,
    pub proven: bool,
    /// Of a pair: whether it is on the first path, and on the second.
    pub hits: Option<[bool; 2]>,
}

impl Impact {
    /// Whether the traffic has no way left: both paths of a pair are hit, or a lone one, and no other is found.
    pub fn is_single_point(&self) -> bool {
        self.cost.is_none() && self.proven && self.hits.is_none_or(|hits| hits == [true; 2])
    }

    pub fn hits_both(&self) -> bool {
        self.hits == Some([true; 2])
    }

    pub fn failures(&self) -> impl Iterator<Item = Target> + Clone + use<> {
        [self.failed].into_iter().chain(self.also)
    }

    pub(super) fn of(
        request: usize,
        (failed, also): (Target, Option<Target>),
        [baseline, answer]: [&Trace; 2],
        network: &Network,
    ) -> Self {
        let hits = |path: &Path| {
            [failed].into_iter().chain(also).any(|target| uses(path, target.what(network), None, network))
        };
        let hits = baseline.request.diversity().and_then(|_| baseline.paths().iter().map(hits).collect_array());
        let (delay, hops) = (answer.total(Metric::Delay), answer.total(Metric::Hops));
        Self { request, failed, also, cost: answer.cost(), delay, hops, proven: answer.is_proven(), hits }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sweep {
    /// Each request's answer with nothing failed.
    pub baselines: Vec<Trace>,
    /// Those that change a cost or hit both paths of a pair, worst first.
    pub impacts: Vec<Impact>,
    /// The failures tried, and those that there were to try. They differ if the sweep was cancelled.
    pub tried: usize,
    pub planned: usize,
    /// Whether two things fail at a time.
    pub is_double: bool,
}

impl Sweep {
    pub fn base_cost(&self, impact: &Impact) -> u64 {
        self.baselines[impact.request].cost().unwrap_or(0)
    }

    /// Adds another sweep's results, and keeps the worst first: what takes all paths down, then cuts, then by the share of the cost that is added.
    pub fn merge(&mut self, other: Self) {
        let offset = self.baselines.len();
        self.is_double |= other.is_double;
        self.baselines.extend(other.baselines);
        let mut impacts = std::mem::take(&mut self.impacts);
        impacts.extend(other.impacts.into_iter().map(|impact| Impact { request: impact.request + offset, ..impact }));
        impacts.sort_by_key(|impact| {
            let added = |cost: u64| (u128::from(cost) << 32) / u128::from(self.base_cost(impact).max(1));
            Reverse((impact.hits_both() || impact.is_single_point(), impact.cost.map_or(u128::MAX, added)))
        });
        (self.impacts, self.tried, self.planned) = (impacts, self.tried + other.tried, self.planned + other.planned);
    }
}

pub(super) fn candidates(trace: &Trace, network: &Network) -> Vec<Target> {
    let hops = || trace.paths().iter().flat_map(|path| &path.hops);
    let links = || hops().filter_map(|hop| hop.link());
    let transit = trace.paths().iter().flat_map(|path| path.hops.iter().skip(1)).filter_map(|hop| hop.from.node());
    let srlgs = links().flat_map(|link| network[link].srlgs.iter().copied());
    links().map(Target::Link).chain(transit.map(Target::Node)).chain(srlgs.map(Target::Srlg)).unique().collect()
}

/// Whether `detour`, the answer with `link` failed, is also the answer with `failed` failed.
fn settles(detour: &Trace, link: LinkIx, failed: Target, network: &Network) -> bool {
    let takes_the_link = match failed {
        Target::Node(node) => network[link].ends.contains(&node),
        Target::Srlg(id) => network[link].srlgs.contains(&id),
        Target::Link(_) | Target::Pce(_) | Target::Domain(_) => false,
    };
    let is_sure = detour.is_proven() && detour.explanation().is_none_or(|explanation| explanation.failure.is_no_path());
    let stays_off =
        || detour.paths().iter().all(|path| path.is_explicit() && !uses(path, failed.what(network), None, network));
    takes_the_link && is_sure && !depends_on_igp(&detour.request) && stays_off()
}

impl Lab {
    /// What a sweep starts from.
    pub(super) fn baseline(&mut self, request: &Request) -> Trace {
        self.run_excluding_expanded(&request.clone().without(|clause| *clause == Clause::Ecmp), Obstacles::default())
    }

    /// Uses every core. `progress` is told, from any of them, how many failures are done out of how many.
    pub fn sweep(&self, requests: &[Request], progress: &(dyn Fn(usize, usize) + Sync)) -> Sweep {
        let (fork, network, cancel) = (self.lab_factory(), &**self.network(), &self.options.cancel);
        let baselines: Vec<Trace> = requests.par_iter().map_init(&fork, Self::baseline).collect();
        let plans = baselines.iter().map(|trace| candidates(trace, network)).collect_vec();
        let (planned, done) = (plans.iter().map(Vec::len).sum(), AtomicUsize::new(0));
        let count = || progress(done.fetch_add(1, Ordering::Relaxed) + 1, planned);
        let mut impacts = Vec::new();
        // A few requests at a time, so that the detours held do not grow with the script.
        for requests in &(0..requests.len()).chunks(64) {
            let plan =
                requests.flat_map(|request| plans[request].iter().map(move |&failed| (request, failed))).collect_vec();
            let run = |lab: &mut Self, &(request, failed): &(usize, Target)| {
                let trace = (!cancel.is_set()).then(|| {
                    lab.run_excluding(
                        &baselines[request].request,
                        Obstacles { failed: &[failed], ..Obstacles::default() },
                    )
                });
                Some(((request, failed), trace.filter(|_| !cancel.is_set()).inspect(|_| count())?))
            };
            let (links, others): (Vec<_>, Vec<_>) =
                plan.iter().partition(|(_, failed)| matches!(failed, Target::Link(_)));
            let detours: FxHashMap<_, Trace> = links.par_iter().map_init(&fork, run).flatten_iter().collect();
            let settled = |&(request, failed): &(usize, Target)| {
                let detour = |link: LinkIx| detours.get(&(request, Target::Link(link))).map(|detour| (detour, link));
                let mut known = baselines[request].paths().iter().flat_map(Path::links).filter_map(detour);
                known.find(|&(detour, link)| settles(detour, link, failed, network)).map(|(detour, _)| detour)
            };
            let (known, open): (FxHashMap<_, &Trace>, Vec<_>) =
                others.into_iter().partition_map(|key| match settled(&key) {
                    Some(detour) => Either::Left((key, detour)),
                    None => Either::Right(key),
                });
            known.iter().for_each(|_| count());
            let rest: FxHashMap<_, Trace> = open.par_iter().map_init(&fork, run).flatten_iter().collect();
            impacts.extend(plan.iter().filter_map(|key| {
                let trace = detours.get(key).or(rest.get(key)).or(known.get(key).copied())?;
                let impact = Impact::of(key.0, (key.1, None), [&baselines[key.0], trace], network);
                (impact.cost != baselines[key.0].cost() || impact.hits_both()).then_some(impact)
            }));
        }
        let mut sweep = Sweep::default();
        sweep.merge(Sweep { impacts, tried: done.into_inner(), planned, baselines, is_double: false });
        sweep
    }
}
