//! Changing the request or the network.

use std::net::IpAddr;
use std::time::Duration;

use super::{ConsoleSession, History, SessionEvent, SessionPlan, typed_path};
use crate::language::{Between, Clause, HopInUse, Request, ScriptLine, Words};
use crate::pcc::{self, Over};
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::text_style::TextStyle;
use crate::tui::worker::WorkerTask;

impl ConsoleSession {
    /// Changes the plan as one step that can be undone. If any of its changes cannot be made, the plan stays as it is.
    pub fn edit(&mut self, modify: impl FnOnce(&mut SessionPlan)) {
        let before = self.plan().clone();
        let mut next = before.clone();
        modify(&mut next);

        // Every added link needs its index, even if it is switched off or only in a scenario.
        let edit_changes = next.edits.iter().map(|edit| &edit.change);
        let scenario_changes = next.scenarios.iter().flat_map(|scenario| &scenario.changes);
        self.networks.plan_links(edit_changes.chain(scenario_changes));

        let objection = next.changes().find_map(|change| pcc::objection(self.base(), change));
        if let Some(objection) = objection {
            self.show_notice(TextStyle::Error, format!("Nothing is changed: {objection}."));
            return;
        }

        self.history.push(next);
        self.plan_changed(&before);
    }

    /// `step` is [`History::undo`] or [`History::redo`].
    pub fn move_in_history(&mut self, step: fn(&mut History)) {
        let before = self.plan().clone();
        step(&mut self.history);
        self.plan_changed(&before);
    }

    /// Brings the network and the results into line with the plan, which was `before`, and runs the request.
    pub fn plan_changed(&mut self, before: &SessionPlan) {
        let changes_differ = !self.plan().changes().eq(before.changes());
        let involves_scenarios = !self.plan().scenarios.is_empty() || !before.scenarios.is_empty();
        if changes_differ {
            self.networks.apply(self.history.now());
        }
        if changes_differ || involves_scenarios {
            self.outdate_loads();
        }

        let plan = self.history.now();
        self.pinned.invalidate();
        self.pinned.drop_unpinned_baselines(&plan.pins);
        self.results.drop_stale(&plan.edits);
        self.loads.drop_stale_worst(&plan.edits);
        self.notify(SessionEvent::Changed);

        // A request between new ends is played from the start. Any other change goes straight to its answer.
        let has_same_ends = request_ends(self.plan()) == request_ends(before);
        self.run(if has_same_ends { Replay::AtAnswer } else { Replay::FromStart });
    }

    /// Starts a probe. If the request names no domain sequence, the probe follows that of the answer in view.
    pub fn probe(&mut self) {
        let Some(mut request) = self.request().cloned() else { return };
        if request.via().is_none()
            && let Some(trace) = self.answer.trace()
            && !trace.sequence.is_empty()
        {
            request = request.with(Clause::Via(trace.sequence.clone()));
        }
        self.start(WorkerTask::Probe(request));
    }

    /// Carries out one line of the language, whether it was typed or is in a script.
    pub fn execute(&mut self, line: ScriptLine) {
        match line {
            ScriptLine::Request(request) => self.set_request(request),
            ScriptLine::Changes(changes) => self.add_changes(changes),
            ScriptLine::Off(changes) => self.edit(|plan| plan.append_edits(changes, false)),
            ScriptLine::Pin(request) => self.pin(request),
            ScriptLine::Reserve => self.reserve(),
            ScriptLine::Expand => self.attempt(Action::Expand),
            ScriptLine::Compare => self.attempt(Action::Compare),
            ScriptLine::Say(phrases) => self.show_notice(TextStyle::Plain, self.narration_text(&phrases)),
            ScriptLine::Show(show) => self.bring_into_view(show),
            // In a script these lines count only when it is opened, and are skipped while it plays.
            ScriptLine::Topology(_) | ScriptLine::Traffic(_) if self.script.is_some() => {}
            ScriptLine::Traffic(name) => self.open_traffic(typed_path(&name)),
            ScriptLine::Scenario(name, added) => self.save_scenario(name, added),
            ScriptLine::Topology(_) => {
                self.show_notice(TextStyle::Dim, "`topology` works only in a script. Use `:open FILE` instead.")
            }
            ScriptLine::Backup => self.ask_for_backup(),
            ScriptLine::Wait(time) => {
                self.start(WorkerTask::Wait(Duration::from_micros(time.0)));
                self.show_notice(TextStyle::Plain, format!("{time} have passed for the embedded PCEs."));
            }
        }
    }

    pub fn set_request(&mut self, request: Request) {
        self.notify(SessionEvent::RequestSet);
        self.edit(|plan| plan.set_request(request));
    }

    /// Sets the request, as one step that can be undone, for an answer that is already known.
    pub(super) fn set_request_without_running(&mut self, request: Request) {
        let mut plan = self.plan().clone();
        plan.request = Some(request);
        self.history.push(plan);
    }

    /// Applies one of the fixes that are suggested for a request with no path.
    pub fn take_remedy(&mut self, index: usize) {
        let Some(explanation) = self.answer.trace().and_then(|trace| trace.explanation()) else { return };
        let Some(remedy) = explanation.remedies.get(index).cloned() else { return };
        self.show_notice(TextStyle::Good, remedy.line.words(self.network()));
        self.execute(remedy.line);
    }

    pub fn ask_for_backup(&mut self) {
        match self.answer.trace().and_then(|trace| trace.backup(self.network())) {
            Some(request) => self.set_request(request),
            None => self
                .show_notice(TextStyle::Error, "There is no path to protect. Run a request that finds a path first."),
        }
    }

    /// Runs the request again as a reoptimisation, with the path in view as the path in use.
    pub fn reoptimize(&mut self) {
        let Some(trace) = self.answer.trace() else { return };
        let Some(path) = trace.paths().first() else { return };

        let mut route = Vec::new();
        for hop in &path.hops {
            match hop.over {
                Over::Link(link) => route.push(HopInUse::Link(link)),
                Over::Key(key) => route.push(HopInUse::Key(key)),
                Over::Loose | Over::Unknown => {
                    self.show_notice(TextStyle::Error, "Cannot reoptimise: some links of this path are not known.");
                    return;
                }
            }
        }

        let in_use = Clause::InUse { failed: false, route, holding: trace.request.bandwidth(0) };
        self.set_request(trace.request.clone().with(in_use));
    }

    /// Runs the request in the opposite direction.
    pub fn swap_ends(&mut self) {
        let Some(mut request) = self.request().cloned() else { return };
        reverse(&mut request);

        // A path in use belongs to the old direction.
        let clauses_before = request.clauses.len();
        let request = request.without(|clause| matches!(clause, Clause::InUse { .. }));
        if request.clauses.len() < clauses_before {
            let undo = self.keymap.label(Action::Undo);
            let warning = format!("The path in use was removed from the reversed request. Press {undo} to undo.");
            self.show_notice(TextStyle::Warning, warning);
        }
        self.set_request(request);
    }
}

/// Returns the source and the destination of the plan's request.
fn request_ends(plan: &SessionPlan) -> Option<[IpAddr; 2]> {
    let request = plan.request.as_ref()?;
    Some([request.source, request.destination])
}

/// Swaps the ends of `request`, and turns round each clause that has a direction.
fn reverse(request: &mut Request) {
    std::mem::swap(&mut request.source, &mut request.destination);

    let old_sequence = request.via().map(Vec::from).unwrap_or_default();
    for (_, clause) in &mut request.clauses {
        match clause {
            Clause::Via(domains) => domains.reverse(),
            Clause::Through(waypoints) => waypoints.reverse(),
            Clause::Ends(from, to) | Clause::Exclude { between: Some(Between::Stops(from, to)), .. } => {
                std::mem::swap(from, to);
            }
            // The exclusion applies within `from`. In reverse, that domain leads on to the one that came before it.
            Clause::Exclude { between: Some(Between::Domains(from, to)), .. } => {
                let step_into_from = old_sequence.windows(2).find(|pair| pair[1] == *from);
                *to = step_into_from.map_or(*from, |pair| pair[0]);
            }
            _ => {}
        }
    }
}
