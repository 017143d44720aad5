//! What-if: the list of changes, pinned requests, LSPs, scenarios and the sweep.

use std::sync::Arc;

use itertools::Itertools;

use super::{ConsoleSession, Edit, SessionEvent, SweepResult};
use crate::language::{Change, ChangeTarget, Request, Words};
use crate::planning::Scenario;
use crate::report::target_words;
use crate::text::Name;
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::worker::WorkerTask;

impl ConsoleSession {
    pub fn add_changes(&mut self, changes: Vec<Change>) {
        let base = self.base().clone();
        self.edit(|plan| {
            for change in changes {
                plan.add(change, &base);
            }
        });
    }

    /// Pins `request`, or else the request in view.
    pub fn pin(&mut self, request: Option<Request>) {
        let Some(request) = request.or_else(|| self.request().cloned()) else { return self.why_not(Action::Pin) };
        let tab = self.keymap.label(Action::WhatIfTab);
        self.show_notice(
            TextStyle::Plain,
            format!("Pinned. The What-if tab ({tab}) shows this request after every change."),
        );
        self.edit(|plan| {
            if !plan.pins.contains(&request) {
                plan.pins.push(request);
            }
        });
    }

    pub fn toggle_pin(&mut self) {
        let pinned = self.plan().pins.iter().position(|pin| Some(pin) == self.request());
        let Some(index) = pinned else { return self.pin(None) };

        self.show_notice(TextStyle::Plain, "Unpinned.");
        self.edit(|plan| {
            plan.pins.remove(index);
        });
    }

    /// Shows one of [`Self::pins`]. A pinned request is run, and a reported LSP is shown as its router has it.
    pub fn show_pin(&mut self, index: usize) {
        let pins = &self.plan().pins;
        if let Some(request) = pins.get(index) {
            self.set_request(request.clone());
            return;
        }

        let reported = self.peers.tried_lsps().nth(index - pins.len());
        if let Some((lsp_index, _)) = reported {
            self.show_lsp(lsp_index);
        }
    }

    /// Reserves the request's bandwidth on the links of the answer in view.
    pub fn reserve(&mut self) {
        let Some(trace) = self.answer.trace() else { return self.why_not(Action::Reserve) };
        match trace.reservations() {
            Ok(changes) => {
                let first = changes[0].words(self.network());
                self.show_notice(TextStyle::Plain, format!("Reserved for all requests, including this one: {first}"));
                self.add_changes(changes);
            }
            Err(why) => self.show_notice(TextStyle::Error, format!("Nothing is reserved: {why}.")),
        }
    }

    /// Makes the request a standing LSP.
    pub fn make_lsp(&mut self) {
        let Some(request) = self.request().cloned() else { return };

        // The second path of a pair may have other ends than the first.
        let ends = [request.ends(0), request.ends(1)].concat();
        if ends.iter().any(|&end| self.network().node_with_id(end).is_none()) {
            self.show_notice(TextStyle::Error, "Cannot create the LSP: both ends must be routers in the topology.");
            return;
        }

        let reserved = match request.bandwidth(0) {
            Some(bandwidth) => bandwidth.to_string(),
            None => "no bandwidth, as the request has none".into(),
        };
        let tab = self.keymap.label(Action::LoadTab);
        self.show_notice(
            TextStyle::Plain,
            format!("Created a standing LSP on the Load tab ({tab}). It reserves {reserved}."),
        );
        self.add_changes(vec![Change::Lsp(request)]);
    }

    /// Carries out a `scenario` line. If the line has no changes, the scenario gets those of the plan.
    pub fn save_scenario(&mut self, name: Name, added: Vec<Change>) {
        if self.has_remote_pces() {
            self.why_not(Action::Sweep);
            return;
        }

        let current = self.plan().clone();
        if added.is_empty() && current.changes().all(Change::is_traffic) {
            self.show_notice(TextStyle::Error, "There are no changes to save as a scenario. Make a change first.");
            return;
        }

        let tab = self.keymap.label(Action::WhatIfTab);
        self.show_notice(TextStyle::Plain, format!("The scenario {name} is on the What-if tab ({tab})."));
        self.edit(|plan| Scenario::note(&mut plan.scenarios, name, added, current.changes()));
    }

    /// Starts a sweep for the request and the pins. If there are none, the sweep finds what each failure cuts off.
    pub fn start_sweep(&mut self, action: Action) {
        let mut requests = self.pins();
        if let Some(request) = self.request()
            && !requests.contains(request)
        {
            requests.insert(0, request.clone());
        }

        self.results.clear_sweeps();
        self.notify(SessionEvent::OpenTab(Action::WhatIfTab));
        self.notify(SessionEvent::SweepStarted);

        let task = if requests.is_empty() {
            WorkerTask::Cuts
        } else if action == Action::SweepPairs {
            WorkerTask::SweepPairs(requests)
        } else {
            WorkerTask::Sweep(requests)
        };
        self.start_long(task, Action::Sweep);
    }

    /// Makes one of the sweep's failures, in place of the last one shown, and runs the request that it affects.
    pub fn show_impact(&mut self, index: usize) {
        let Some(SweepResult { edits, found: sweep }) = self.results.sweep() else { return };
        let Some(impact) = sweep.impacts.get(index) else { return };

        let failed = impact.failures().collect_vec();
        let baseline = Arc::new(sweep.baselines[impact.request].clone());
        self.show_failures(edits.clone(), &failed, Some(baseline.request.clone()));

        // The new answer will be compared with the answer that has no failure.
        self.answer.replace_trace(baseline);
        self.answer.set_next_replay(Replay::AtAnswer);
    }

    pub fn show_cut(&mut self, failed: ChangeTarget) {
        if let Some(SweepResult { edits: swept, .. }) = self.results.cuts() {
            self.show_failures(swept.clone(), &[failed], self.request().cloned());
        }
    }

    /// Sets the plan to `edits`, the failure of all in `failed`, and `request`. Then it opens the Path tab.
    fn show_failures(&mut self, mut edits: Vec<Edit>, failed: &[ChangeTarget], request: Option<Request>) {
        for &target in failed {
            edits.push(Edit { change: Change::Fail(target), enabled: true });
        }
        self.edit(|plan| {
            plan.request = request;
            plan.edits = edits;
        });

        self.picked = failed.first().copied().map(Selection::of);
        self.notify(SessionEvent::OpenTab(Action::PathTab));

        let targets = failed.iter().map(|&target| target_words(target, self.network())).join(" and ");
        let back = self.keymap.label(Action::WhatIfTab);
        let undo = self.keymap.label(Action::Undo);
        let notice = format!("With {targets} failed. {back} goes back to the sweep, and {undo} undoes it.");
        self.show_notice(TextStyle::Plain, notice);
    }
}
