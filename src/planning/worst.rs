//! The most that each link carries under any one failure.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::failure_trial::{FailureTrial, demands_by_link};
use super::loads::Loads;
use super::state::ProgressCallback;
use crate::language::ChangeTarget;
use crate::pcc::Pcc;
use crate::ted::{LinkDirection, Network};

/// How many batches the failures are tried in. This does not depend on the cores, so that the result does not either.
const BATCHES: usize = 64;
/// In bit/s: a smaller difference in traffic is a rounding error.
const RESOLUTION: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    Link,
    Node,
    Srlg,
}

impl FailureKind {
    pub const ALL: [Self; 3] = [Self::Link, Self::Node, Self::Srlg];

    /// Returns everything of these `kinds` that is still up. The twins of a link fail with it, so the first stands for
    /// all.
    pub fn failures(kinds: &[Self], network: &Network) -> Vec<ChangeTarget> {
        let mut failures = Vec::new();
        if kinds.contains(&Self::Link) {
            for (index, link) in network.links() {
                if network.is_up(link) && network.same_circuit_links(index).first() == Some(&index) {
                    failures.push(ChangeTarget::Link(index));
                }
            }
        }
        if kinds.contains(&Self::Node) {
            failures.extend(network.nodes().filter(|(_, node)| !node.down).map(|(index, _)| ChangeTarget::Node(index)));
        }
        if kinds.contains(&Self::Srlg) {
            let working = network.srlgs().keys().filter(|id| !network.failed_srlgs.contains(id));
            failures.extend(working.map(|&id| ChangeTarget::Srlg(id)));
        }
        failures
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PeakLoad {
    pub load: f64,
    /// `None` if no failure adds to the load.
    pub failed: Option<ChangeTarget>,
}

#[derive(Clone, Debug, Default)]
pub struct Worst {
    /// By direction.
    peaks: Vec<PeakLoad>,
    /// Each failure that leaves more traffic with no route, and the bit/s that then have none. The largest come first.
    pub losses: Vec<(ChangeTarget, f64)>,
    /// They differ if it was stopped.
    pub tried: usize,
    pub planned: usize,
}

impl Worst {
    pub fn peak(&self, direction: LinkDirection) -> PeakLoad {
        self.peaks.get(direction.at()).copied().unwrap_or(PeakLoad { load: 0.0, failed: None })
    }

    /// Keeps `peak` if it is higher than the known one. Of two failures that do the same, the first is named.
    fn raise(&mut self, index: usize, peak: PeakLoad) {
        if peak.load > self.peaks[index].load + RESOLUTION {
            self.peaks[index] = peak;
        }
    }

    /// Records a failure that changes `loads` by `differences`, and leaves `lost` bit/s more with no route.
    fn record(&mut self, failed: ChangeTarget, differences: &[f64], lost: f64, loads: &Loads) {
        for (index, &difference) in differences.iter().enumerate() {
            if difference > 0.0 {
                self.raise(index, PeakLoad { load: (loads.loads[index] + difference).round(), failed: Some(failed) });
            }
        }
        if lost >= RESOLUTION {
            self.losses.push((failed, (loads.unrouted + lost).round()));
        }
    }

    /// Adds the results of `later` failures.
    fn merge(mut self, later: Self) -> Self {
        for (index, peak) in later.peaks.into_iter().enumerate() {
            self.raise(index, peak);
        }
        self.losses.extend(later.losses);
        self
    }
}

/// Tries every single failure of these `kinds`, and returns each link's highest load. Uses every core.
pub fn worst(loads: &Loads, kinds: &[FailureKind], pcc: &mut Pcc, progress: ProgressCallback<'_>) -> Worst {
    pcc.work_on(&loads.state.network);
    let failures = FailureKind::failures(kinds, loads.network());
    let demands = demands_by_link(loads);
    let new_pcc = pcc.pcc_factory();
    let cancel = pcc.cancel();
    let done = AtomicUsize::new(0);

    let peaks = loads.loads.iter().map(|load| PeakLoad { load: load.round(), failed: None }).collect();
    let without_failure = Worst { peaks, planned: failures.len(), ..Worst::default() };

    let batch_size = failures.len().div_ceil(BATCHES).max(1);
    let by_batch = failures.par_chunks(batch_size).map(|batch| {
        let mut worst = without_failure.clone();
        let mut trial = FailureTrial::new(loads, &demands, &new_pcc);
        for &failed in batch {
            if cancel.is_set() {
                break;
            }
            let lost = trial.fail(failed);
            // A trial that was cancelled halfway has wrong results.
            if cancel.is_set() {
                break;
            }
            worst.record(failed, &trial.differences, lost, loads);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, failures.len());
        }
        worst
    });

    let mut worst = by_batch.reduce_with(Worst::merge).unwrap_or(without_failure);
    worst.losses.sort_by(|(_, one), (_, two)| two.total_cmp(one));
    worst.tried = done.into_inner();
    worst
}
