//! Opening traffic, and starting the jobs that study it.

use std::path::PathBuf;
use std::sync::Arc;

use super::{ConsoleSession, Edit, SessionEvent, TrafficState};
use crate::formats::Traffic;
use crate::language::{Change, ChangeTarget};
use crate::planning::{self, Loads, ScenarioOutcome, Study};
use crate::report::{change_words, loads, target_words};
use crate::ted::LinkDirection;
use crate::text::safe;
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::text_style::TextStyle;
use crate::tui::worker::{PlannerInput, WorkerTask};

impl ConsoleSession {
    /// Whether there are loads to compute, from a traffic file or from the plan's changes.
    pub fn has_traffic(&self) -> bool {
        if self.has_remote_pces() {
            return false;
        }
        !self.loads.traffic().is_empty()
            || self.plan().changes().any(|change| change.is_traffic() || matches!(change, Change::Reserve(_)))
    }

    pub(super) fn planner_input(&self) -> PlannerInput {
        let plan = self.plan();
        let other_pins = plan.pins.iter().filter(|&pin| Some(pin) != plan.request.as_ref());
        PlannerInput {
            traffic: if self.has_remote_pces() { Arc::default() } else { self.loads.traffic().clone() },
            changes: plan.changes().cloned().collect(),
            scenarios: plan.scenarios.clone(),
            requests: plan.request.iter().chain(other_pins).cloned().collect(),
            is_due: self.loads.is_due(),
        }
    }

    /// Marks the loads as out of date, so that the next job computes them.
    pub(super) fn outdate_loads(&mut self) {
        let has_scenarios = !self.plan().scenarios.is_empty() && !self.has_remote_pces();
        self.loads.invalidate(self.has_traffic() || has_scenarios);
    }

    pub(super) fn take_loads(&mut self, found: Result<(Study, Vec<ScenarioOutcome>), planning::PlanningError>) {
        self.jobs.clear_progress();
        let old = self.loads.record_study(found);

        // The standing LSPs have been placed, so the network in view gets their reservations.
        if let Some(study) = self.loads.study()
            && !study.now.state.lsps().is_empty()
        {
            let now = study.now.clone();
            self.networks.take_reservations(now.state.network_for(None));
            self.warn_of_affected_lsps(old.as_ref().map(|old| &*old.now), &now);
            self.notify(SessionEvent::Changed);
        }
        self.notify(SessionEvent::ResultsUpdated);
        self.resume_script();
    }

    /// Warns if the last change has moved a standing LSP or left one with no path, unless a script is playing.
    fn warn_of_affected_lsps(&mut self, old: Option<&Loads>, now: &Loads) {
        if self.script.is_some() {
            return;
        }

        let mut affected = Vec::new();
        for (index, lsp) in now.state.lsps().iter().enumerate() {
            let before = old.and_then(|old| old.state.lsps().get(index));
            let has_changed = before.is_none_or(|before| before.routes != lsp.routes);
            // An LSP that an earlier change affected is not reported again unless its routes have changed since.
            if has_changed && (lsp.has_moved() || lsp.routes.is_empty()) {
                affected.push(lsp);
            }
        }
        let Some((first, others)) = affected.split_first() else { return };

        let mut text = format!("{}: {}", first.name, first.state());
        let reason = loads::reason(first, now.network());
        if !reason.is_empty() {
            text += &format!("; {reason}");
        }
        text += ".";
        if !others.is_empty() {
            text += &format!(" {} more are on the Load tab.", others.len());
        }
        self.show_notice(TextStyle::Warning, text);
    }

    pub(super) fn open_traffic(&mut self, name: PathBuf) {
        if self.refuses_special_file(&name) {
            return;
        }
        if self.has_remote_pces() {
            self.why_not(Action::WorstCase);
        } else {
            self.start(WorkerTask::OpenTraffic(name));
        }
    }

    /// Replaces the traffic with the one that the worker has opened.
    pub(super) fn take_traffic(&mut self, opened: Result<Traffic, String>) {
        let traffic = match opened {
            Ok(traffic) => traffic,
            Err(why) => return self.show_notice(TextStyle::Error, why),
        };
        self.report_new_traffic(&traffic);

        // The reservations of the old traffic's LSPs go, and all that depends on them is computed again.
        self.loads = TrafficState::new(traffic.into(), self.base().clone(), true);
        self.networks.apply(self.history.now());
        self.pinned.invalidate();
        self.outdate_loads();

        self.notify(SessionEvent::OpenTab(Action::LoadTab));
        self.run(Replay::AtAnswer);
    }

    fn report_new_traffic(&mut self, new: &Traffic) {
        let mut parts = vec![format!("Traffic: {}", new.size())];
        parts.extend(new.warnings.iter().cloned());

        let old = self.loads.traffic();
        if !old.is_empty() && old.origin != new.origin {
            parts.push(format!("undo does not restore the previous traffic; type `traffic {}`", safe(&old.origin)));
        }

        let style = if new.warnings.is_empty() { TextStyle::Plain } else { TextStyle::Warning };
        self.show_notice(style, parts.join(" · "));
    }

    pub fn find_worst(&mut self) {
        self.loads.clear_worst();
        self.start_long(WorkerTask::Worst, Action::WorstCase);
        self.notify(SessionEvent::Worst);
    }

    pub fn relieve(&mut self, direction: LinkDirection) {
        self.loads.clear_reliefs();
        self.start_long(WorkerTask::Relieve(direction), Action::Relieve);
        self.notify(SessionEvent::Reliefs);
    }

    /// Adds `change` to the plan, and shows a notice of it.
    pub fn make_change(&mut self, change: Change) {
        let description = change_words(&change, self.network());
        let undo = self.keymap.label(Action::Undo);
        self.show_notice(TextStyle::Plain, format!("{description}  ({undo} undoes it)"));
        self.add_changes(vec![change]);
    }

    /// Makes the failure of one worst case, in place of the last one that was shown.
    pub fn show_worst(&mut self, failed: ChangeTarget) {
        let Some(sweep) = self.loads.worst() else { return };
        let mut edits = sweep.edits.clone();
        edits.push(Edit { change: Change::Fail(failed), enabled: true });

        let target = target_words(failed, self.network());
        let undo = self.keymap.label(Action::Undo);
        self.show_notice(TextStyle::Plain, format!("With {target} failed; {undo} undoes it."));
        self.edit(|plan| plan.edits = edits);
    }
}
