//! What-if: the list of changes, pinned requests, LSPs, scenarios and the sweep.

use super::{ConsoleSession, Edit, SessionEvent, SweepResult};
use crate::planning::Scenario;
use crate::report::target_words;
use crate::text::Name;
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::worker::WorkerTask;
use std::sync::Arc;

use itertools::Itertools;

use crate::language::{Change, Request, Target, Words};

impl ConsoleSession {
    pub fn add_changes(&mut self, changes: Vec<Change>) {
        let base = self.base().clone();
        self.edit(|plan| changes.into_iter().for_each(|change| plan.add(change, &base)));
    }

    /// That request, or else the one in view.
    pub fn pin(&mut self, request: Option<Request>) {
        let Some(request) = request.or_else(|| self.request().cloned()) else { return self.why_not(Action::Pin) };
        let tab = self.keymap.label(Action::WhatIfTab);
        self.say(TextStyle::Plain, format!("Pinned. The What-if tab ({tab}) shows this request after every change."));
        self.edit(|plan| {
            if !plan.pins.contains(&request) {
                plan.pins.push(request);
            }
        });
    }

    pub fn toggle_pin(&mut self) {
        let pinned = self.history.now().pins.iter().position(|pin| Some(pin) == self.request());
        let Some(at) = pinned else { return self.pin(None) };
        self.say(TextStyle::Plain, "Unpinned.");
        self.edit(|plan| drop(plan.pins.remove(at)));
    }

    /// A pinned request is run; a reported LSP is shown as its router has it.
    pub fn show_pin(&mut self, at: usize) {
        let lsp = at
            .checked_sub(self.history.now().pins.len())
            .and_then(|at| self.peers.tried_lsps().nth(at))
            .map(|lsp| lsp.0);
        match (lsp, self.pins().get(at)) {
            (Some(lsp), _) => self.show_lsp(lsp),
            (None, Some(request)) => self.set_request(request.clone()),
            (None, None) => {}
        }
    }

    pub fn reserve(&mut self) {
        match self.answer.trace().map(|trace| trace.reservations()) {
            Some(Ok(changes)) => {
                self.say(
                    TextStyle::Plain,
                    format!("Reserved for all requests, including this one: {}", changes[0].words(self.network())),
                );
                self.add_changes(changes);
            }
            Some(Err(why)) => self.say(TextStyle::Error, format!("Nothing is reserved: {why}.")),
            None => self.why_not(Action::Reserve),
        }
    }

    pub fn make_lsp(&mut self) {
        let Some(request) = self.request().cloned() else { return };
        if (0..2).flat_map(|path| request.ends(path)).any(|end| self.network().node_with_id(end).is_none()) {
            return self.say(TextStyle::Error, "Cannot create the LSP: both ends must be routers in the topology.");
        }
        let holds = request
            .bandwidth(0)
            .map_or_else(|| "no bandwidth, as the request has none".into(), |bandwidth| bandwidth.to_string());
        self.say(
            TextStyle::Plain,
            format!(
                "Created a standing LSP on the Load tab ({}). It reserves {holds}.",
                self.keymap.label(Action::LoadTab)
            ),
        );
        self.add_changes(vec![Change::Lsp(request)]);
    }

    pub fn note_scenario(&mut self, name: Name, added: Vec<Change>) {
        let now = self.history.now().clone();
        if self.has_remote_pces() {
            return self.why_not(Action::Sweep);
        }
        if added.is_empty() && now.changes().all(Change::is_traffic) {
            return self.say(TextStyle::Error, "There are no changes to save as a scenario. Make a change first.");
        }
        self.say(
            TextStyle::Plain,
            format!("The scenario {name} is on the What-if tab ({}).", self.keymap.label(Action::WhatIfTab)),
        );
        self.edit(|plan| Scenario::note(&mut plan.scenarios, name, added, now.changes()));
    }

    pub fn start_sweep(&mut self, action: Action) {
        let mut requests = self.pins();
        let own = self.request().filter(|request| !requests.contains(request)).cloned();
        requests.splice(0..0, own);
        self.results.clear_sweeps();
        self.notify(SessionEvent::OpenTab(Action::WhatIfTab));
        self.notify(SessionEvent::SweepStarted);
        let task = match action {
            _ if requests.is_empty() => WorkerTask::Cuts,
            Action::SweepPairs => WorkerTask::SweepPairs(requests),
            _ => WorkerTask::Sweep(requests),
        };
        self.start_long(task, Action::Sweep);
    }

    /// Puts the sweep's failure on the map, in place of the last one that was shown.
    pub fn show_impact(&mut self, at: usize) {
        let Some(SweepResult { edits: swept, found: sweep }) = self.results.sweep() else { return };
        let Some(impact) = sweep.impacts.get(at) else { return };
        let (swept, failed, baseline) =
            (swept.clone(), impact.failures().collect_vec(), Arc::new(sweep.baselines[impact.request].clone()));
        self.show_failures(swept, &failed, Some(baseline.request.clone()));
        self.answer.replace_trace(baseline);
        self.answer.set_next_replay(Replay::AtAnswer);
    }

    pub fn show_cut(&mut self, failed: Target) {
        if let Some(SweepResult { edits: swept, .. }) = self.results.cuts() {
            self.show_failures(swept.clone(), &[failed], self.request().cloned());
        }
    }

    fn show_failures(&mut self, mut edits: Vec<Edit>, failed: &[Target], request: Option<Request>) {
        edits.extend(failed.iter().map(|&target| Edit { change: Change::Fail(target), enabled: true }));
        self.edit(|plan| (plan.request, plan.edits) = (request, edits));
        self.picked = failed.first().copied().map(Selection::of);
        self.notify(SessionEvent::OpenTab(Action::PathTab));
        let [back, undo] = [Action::WhatIfTab, Action::Undo].map(|action| self.keymap.label(action));
        let failed = failed.iter().map(|&target| target_words(target, self.network())).join(" and ");
        self.say(
            TextStyle::Plain,
            format!("With {failed} failed. {back} goes back to the sweep, and {undo} undoes it."),
        );
    }
}
