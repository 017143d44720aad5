//! Opening traffic, and starting the jobs that study it.

use std::path::PathBuf;
use std::sync::Arc;

use super::{ConsoleSession, Edit, SessionEvent, SweepResult, TrafficState};
use crate::formats::Traffic;
use crate::language::{Change, Target};
use crate::planning::{self, Loads, Outcome, Study};
use crate::report::{change_words, loads, target_words};
use crate::ted::Direction;
use crate::text::safe;
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::tone::TextStyle;
use crate::tui::worker::{PlannerInput, WorkerTask};

impl ConsoleSession {
    pub fn has_traffic(&self) -> bool {
        let is_traffic = |change: &Change| change.is_traffic() || matches!(change, Change::Reserve(_));
        !self.has_remote_pces() && (!self.loads.traffic().is_empty() || self.history.now().changes().any(is_traffic))
    }

    pub(super) fn planning(&self) -> PlannerInput {
        let plan = self.history.now();
        let pins = plan.pins.iter().filter(|pin| Some(*pin) != plan.request.as_ref());
        PlannerInput {
            traffic: if self.has_remote_pces() { Arc::default() } else { self.loads.traffic().clone() },
            changes: plan.changes().cloned().collect(),
            scenarios: plan.scenarios.clone(),
            requests: plan.request.iter().chain(pins).cloned().collect(),
            is_due: self.loads.is_due(),
        }
    }

    /// They are worked out with the next job.
    pub(super) fn outdate_loads(&mut self) {
        let has_scenarios = !self.plan().scenarios.is_empty() && !self.has_remote_pces();
        self.loads.invalidate(self.has_traffic() || has_scenarios);
    }

    pub(super) fn take_loads(&mut self, found: Result<(Study, Vec<Outcome>), planning::Error>) {
        self.jobs.clear_progress();
        let old = self.loads.record_study(found);
        if let Some(study) = self.loads.study()
            && !study.now.state.lsps().is_empty()
        {
            let now = study.now.clone();
            self.networks.take_reservations(now.state.network_for(None));
            self.tell_of_lsps(old.as_ref().map(|old| &*old.now), &now);
            self.notify(SessionEvent::Changed);
        }
        self.notify(SessionEvent::ResultsUpdated);
        self.resume_script();
    }

    /// Of those that the last change has moved, or left with no path.
    fn tell_of_lsps(&mut self, old: Option<&Loads>, now: &Loads) {
        let before = old.map_or(&[][..], |old| old.state.lsps());
        let is_news = |&(at, lsp): &(usize, &planning::Lsp)| {
            (lsp.has_moved() || lsp.routes.is_empty()) && before.get(at).is_none_or(|old| old.routes != lsp.routes)
        };
        let news: Vec<_> = now.state.lsps().iter().enumerate().filter(is_news).collect();
        let Some((_, first)) = news.first().filter(|_| self.script.is_none()) else { return };
        let more =
            if news.len() > 1 { format!(" {} more are on the Load tab.", news.len() - 1) } else { String::new() };
        let why = Some(loads::reason(first, now.network())).filter(|why| !why.is_empty()).map(|why| format!("; {why}"));
        self.say(TextStyle::Warning, format!("{}: {}{}.{more}", first.name, first.state(), why.unwrap_or_default()));
    }

    pub(super) fn open_traffic(&mut self, name: PathBuf) {
        if self.refuses_special_file(&name) {
            return;
        }
        match self.has_remote_pces() {
            true => self.why_not(Action::WorstCase),
            false => self.start(WorkerTask::OpenTraffic(name)),
        }
    }

    pub(super) fn take_traffic(&mut self, opened: Result<Traffic, String>) {
        let traffic = match opened {
            Ok(traffic) => traffic,
            Err(why) => return self.say(TextStyle::Error, why),
        };
        let tone = if traffic.warnings.is_empty() { TextStyle::Plain } else { TextStyle::Warning };
        let back = (!self.loads.traffic().is_empty() && self.loads.traffic().origin != traffic.origin).then(|| {
            format!("undo does not restore the previous traffic; type `traffic {}`", safe(&self.loads.traffic().origin))
        });
        self.say(
            tone,
            [&[format!("Traffic: {}", traffic.size())], &traffic.warnings[..], back.as_slice()].concat().join(" · "),
        );
        self.loads = TrafficState::new(traffic.into(), self.base().clone(), true);
        self.networks.apply(self.history.now());
        self.pinned.invalidate();
        self.outdate_loads();
        self.notify(SessionEvent::OpenTab(Action::LoadTab));
        self.run(Replay::AtAnswer);
    }

    pub fn find_worst(&mut self) {
        self.loads.clear_worst();
        self.start_long(WorkerTask::Worst, Action::WorstCase);
        self.notify(SessionEvent::Worst);
    }

    pub fn relieve(&mut self, direction: Direction) {
        self.loads.clear_reliefs();
        self.start_long(WorkerTask::Relieve(direction), Action::Relieve);
        self.notify(SessionEvent::Reliefs);
    }

    pub fn make(&mut self, change: Change) {
        let said =
            format!("{}  ({} undoes it)", change_words(&change, self.network()), self.keymap.label(Action::Undo));
        self.say(TextStyle::Plain, said);
        self.add_changes(vec![change]);
    }

    /// In place of the last one that was shown.
    pub fn show_worst(&mut self, failed: Target) {
        let Some(SweepResult { edits, .. }) = self.loads.worst() else { return };
        let edits = edits.iter().cloned().chain([Edit { change: Change::Fail(failed), enabled: true }]).collect();
        self.say(
            TextStyle::Plain,
            format!(
                "With {} failed; {} undoes it.",
                target_words(failed, self.network()),
                self.keymap.label(Action::Undo)
            ),
        );
        self.edit(|plan| plan.edits = edits);
    }
}
