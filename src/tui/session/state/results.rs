//! The results of a comparison and of a failure sweep.
//!
//! Invariant: a sweep is kept only while the plan has the changes that it ran with, plus at most one of the failures
//! that it lists.

use crate::diagnose::Comparison;
use crate::language::{Change, ChangeTarget};
use crate::planning::{Cuts, FailureSweep};
use crate::tui::session::plan::Edit;

/// What a sweep found, and the changes that it ran with.
pub struct SweepResult<T> {
    pub edits: Vec<Edit>,
    pub found: T,
}

impl<T> SweepResult<T> {
    /// Whether `edits` differ from the sweep's own by more than one set of failures that it lists.
    pub fn is_stale(&self, edits: &[Edit], lists: impl Fn(&T, &[ChangeTarget]) -> bool) -> bool {
        let Some(added) = edits.strip_prefix(self.edits.as_slice()) else { return true };
        let mut failed = Vec::new();
        for edit in added {
            match edit.change {
                Change::Fail(target) if edit.enabled => failed.push(target),
                _ => return true,
            }
        }
        !failed.is_empty() && !lists(&self.found, &failed)
    }
}

#[derive(Default)]
pub struct AnalysisResults {
    comparison: Option<Comparison>,
    sweep: Option<SweepResult<FailureSweep>>,
    cuts: Option<SweepResult<Cuts>>,
}

impl AnalysisResults {
    pub fn comparison(&self) -> Option<&Comparison> {
        self.comparison.as_ref()
    }

    pub fn sweep(&self) -> Option<&SweepResult<FailureSweep>> {
        self.sweep.as_ref()
    }

    /// What each failure disconnects. A sweep with no request finds this.
    pub fn cuts(&self) -> Option<&SweepResult<Cuts>> {
        self.cuts.as_ref()
    }

    pub fn record_comparison(&mut self, comparison: Comparison) {
        self.comparison = Some(comparison);
    }

    pub fn record_sweep(&mut self, sweep: SweepResult<FailureSweep>) {
        self.sweep = Some(sweep);
    }

    pub fn record_cuts(&mut self, cuts: SweepResult<Cuts>) {
        self.cuts = Some(cuts);
    }

    pub fn clear_sweeps(&mut self) {
        self.sweep = None;
        self.cuts = None;
    }

    /// Drops the sweeps that are not valid for the plan's `edits`.
    pub fn drop_stale(&mut self, edits: &[Edit]) {
        self.sweep.take_if(|swept| swept.is_stale(edits, sweep_lists));
        self.cuts.take_if(|swept| swept.is_stale(edits, cuts_list));
    }
}

fn sweep_lists(sweep: &FailureSweep, failed: &[ChangeTarget]) -> bool {
    sweep.impacts.iter().any(|impact| impact.failures().eq(failed.iter().copied()))
}

fn cuts_list(cuts: &Cuts, failed: &[ChangeTarget]) -> bool {
    cuts.found.iter().any(|cut| failed == [cut.0])
}
