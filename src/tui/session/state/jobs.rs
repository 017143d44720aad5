//! The job that the worker is running.
//!
//! Invariants: job numbers only rise, and only the newest job's reports count. A long action is running only while the
//! worker is busy. Progress can outlast a job, because the loads are computed after it.

use crate::tui::actions::Action;

#[derive(Default)]
pub struct JobTracker {
    newest: u64,
    is_busy: bool,
    progress: Option<(usize, usize)>,
    long_action: Option<Action>,
}

impl JobTracker {
    /// The number of the newest job.
    pub fn newest(&self) -> u64 {
        self.newest
    }

    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    /// The steps done and the steps planned.
    pub fn progress(&self) -> Option<(usize, usize)> {
        self.progress
    }

    /// The action that started the running job, if that job shows its progress.
    pub fn long_action(&self) -> Option<Action> {
        self.long_action
    }

    /// Replaces any running job. Returns the number of the new one.
    pub fn start(&mut self) -> u64 {
        *self = Self { newest: self.newest + 1, is_busy: true, progress: None, long_action: None };
        self.newest
    }

    /// Shows the progress of the job that has just started.
    pub fn show_progress_of(&mut self, action: Action) {
        debug_assert!(self.is_busy, "no job is running");
        self.progress = Some((0, 0));
        self.long_action = Some(action);
    }

    /// Reports from several threads can arrive out of order, so the count never goes back.
    pub fn record_progress(&mut self, done: usize, planned: usize) {
        let shown = match self.progress {
            Some((shown, total)) if total == planned => shown,
            _ => 0,
        };
        self.progress = Some((done.max(shown), planned));
    }

    pub fn clear_progress(&mut self) {
        self.progress = None;
    }

    pub fn finish(&mut self) {
        self.is_busy = false;
        self.progress = None;
        self.long_action = None;
    }

    /// Lets the running job continue, and ignores its result.
    pub fn stop_waiting(&mut self) {
        debug_assert!(self.long_action.is_none(), "a long job must be cancelled");
        self.is_busy = false;
    }

    /// Renumbers the jobs so that they come after those of an earlier session.
    pub fn continue_after(&mut self, earlier: &Self) {
        self.newest += earlier.newest;
    }
}
