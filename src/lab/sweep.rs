//! Every single failure of a link, a transit node or an SRLG, for some requests.
//!
//! Only what a request's own path uses can change its answer, so nothing else is tried. A failure is put to the chain
//! as an exclusion, which gives the same answer and needs no new views.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;

use super::bench::Lab;
use super::trace::Trace;
use crate::language::{Clause, Request, Target, What};
use crate::ted::{Metric, Network};

/// What one failure does to one request.
#[derive(Clone, Debug)]
pub struct Impact {
    /// A place among the sweep's baselines.
    pub request: usize,
    pub failed: Target,
    /// `None` where the failure cuts the path: a single point of failure.
    pub cost: Option<u64>,
    pub delay: Option<u64>,
    pub hops: Option<u64>,
    pub proven: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Sweep {
    /// Each request's answer with nothing failed.
    pub baselines: Vec<Trace>,
    /// Those that change a cost, worst first.
    pub impacts: Vec<Impact>,
    /// The failures tried, and those that there were to try. They differ if the sweep was cancelled.
    pub tried: usize,
    pub planned: usize,
}

impl Sweep {
    pub fn base_cost(&self, impact: &Impact) -> u64 {
        self.baselines[impact.request].cost().unwrap_or(0)
    }

    /// Adds another sweep's results, and keeps the worst first: cuts, then by the share of the cost that is added.
    pub fn merge(&mut self, other: Self) {
        let offset = self.baselines.len();
        self.baselines.extend(other.baselines);
        let mut impacts = std::mem::take(&mut self.impacts);
        impacts.extend(other.impacts.into_iter().map(|impact| Impact { request: impact.request + offset, ..impact }));
        impacts.sort_by_key(|impact| {
            Reverse(
                impact
                    .cost
                    .map_or(u128::MAX, |cost| (u128::from(cost) << 32) / u128::from(self.base_cost(impact).max(1))),
            )
        });
        (self.impacts, self.tried, self.planned) = (impacts, self.tried + other.tried, self.planned + other.planned);
    }
}

fn candidates(trace: &Trace, network: &Network) -> Vec<Target> {
    let hops = || trace.paths().iter().flat_map(|path| &path.hops);
    let links = || hops().filter_map(|hop| hop.link());
    let transit = hops().filter_map(|hop| hop.to.node()).filter(|&node| network[node].id != trace.request.destination);
    let srlgs = links().flat_map(|link| network[link].srlgs.iter().copied());
    links().map(Target::Link).chain(transit.map(Target::Node)).chain(srlgs.map(Target::Srlg)).unique().collect()
}

impl Lab {
    /// Uses every core. `progress` is told, from any of them, how many failures are done out of how many.
    pub fn sweep(&self, requests: &[Request], progress: &(dyn Fn(usize, usize) + Sync)) -> Sweep {
        let (fork, network, cancel) = (self.forker(), &**self.network(), &self.options.cancel);
        let baseline = |lab: &mut Self, request: &Request| {
            let mut trace =
                lab.glance(&request.clone().without(|clause| matches!(clause, Clause::Ecmp | Clause::Loose)));
            lab.expand(&mut trace);
            trace
        };
        let baselines: Vec<Trace> = requests.par_iter().map_init(&fork, baseline).collect();
        let plan = baselines
            .iter()
            .enumerate()
            .flat_map(|(at, trace)| candidates(trace, network).into_iter().map(move |target| (at, target)))
            .collect_vec();
        let done = AtomicUsize::new(0);
        let fail = |lab: &mut Self, &(request, failed): &(usize, Target)| {
            let what = match failed {
                Target::Link(link) => What::Link(link),
                Target::Node(node) => What::Node(network[node].id),
                Target::Srlg(id) => What::Srlg(id),
                Target::Pce(domain) => What::Domain(network[domain].id),
            };
            let trace = (!cancel.is_set())
                .then(|| lab.glance(&baselines[request].request.clone().with(Clause::exclude(what))))
                .filter(|_| !cancel.is_set())?;
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, plan.len());
            let (cost, delay, hops) = (trace.cost(), trace.total(Metric::Delay), trace.total(Metric::Hops));
            (cost != baselines[request].cost()).then_some(Impact {
                request,
                failed,
                cost,
                delay,
                hops,
                proven: trace.is_proven(),
            })
        };
        let impacts = plan.par_iter().map_init(&fork, fail).flatten_iter().collect();
        let mut sweep = Sweep::default();
        sweep.merge(Sweep { impacts, tried: done.into_inner(), planned: plan.len(), baselines });
        sweep
    }
}
