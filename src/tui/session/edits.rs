//! Changing the request or the network.

use super::{ConsoleSession, Edit, History, SessionEvent, SessionPlan, typed_path};
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::tone::TextStyle;
use crate::tui::worker::WorkerTask;
use std::time::Duration;

use crate::language::{Between, Clause, Held, Line, Request, Words};
use crate::pcc::{self, Over};

impl ConsoleSession {
    /// Changes the session as one step that can be undone.
    pub fn edit(&mut self, change: impl FnOnce(&mut SessionPlan)) {
        let before = self.history.now().clone();
        let mut next = before.clone();
        change(&mut next);
        let scenarios = next.scenarios.iter().flat_map(|scenario| &scenario.changes);
        self.networks.plan_links(next.edits.iter().map(|edit| &edit.change).chain(scenarios));
        let objection = next.changes().find_map(|change| pcc::objection(self.base(), change));
        if let Some(objection) = objection {
            return self.say(TextStyle::Error, format!("Nothing is changed: {objection}."));
        }
        self.history.push(next);
        self.plan_changed(&before);
    }

    /// `step` is [`History::undo`] or [`History::redo`].
    pub fn travel(&mut self, step: fn(&mut History)) {
        let before = self.history.now().clone();
        step(&mut self.history);
        self.plan_changed(&before);
    }

    /// A request between new ends is played from the start; any other change goes straight to its answer.
    pub fn plan_changed(&mut self, before: &SessionPlan) {
        let now = self.history.now();
        let (is_changed, has_scenarios) =
            (!now.changes().eq(before.changes()), now.scenarios.len() + before.scenarios.len() > 0);
        if is_changed {
            self.networks.apply(self.history.now());
        }
        if is_changed || has_scenarios {
            self.outdate_loads();
        }
        let ends = |plan: &SessionPlan| plan.request.as_ref().map(|request| (request.source, request.destination));
        self.pinned.invalidate();
        self.pinned.drop_unpinned_baselines(&self.history.now().pins);
        self.results.drop_stale(&self.history.now().edits);
        self.loads.drop_stale_worst(&self.history.now().edits);
        self.notify(SessionEvent::Changed);
        self.run(if ends(self.history.now()) == ends(before) { Replay::AtAnswer } else { Replay::FromStart });
    }

    /// Along the sequence of the answer in view, if the request names none.
    pub fn probe(&mut self) {
        let Some(request) = self.request().cloned() else { return };
        let found = self
            .answer
            .trace()
            .map(|trace| trace.sequence.clone())
            .filter(|found| !found.is_empty() && request.via().is_none());
        self.start(WorkerTask::Probe(found.into_iter().map(Clause::Via).fold(request, Request::with)));
    }

    pub fn execute(&mut self, line: Line) {
        match line {
            Line::Request(request) => self.set_request(request),
            Line::Changes(changes) => self.add_changes(changes),
            Line::Off(changes) => {
                self.edit(|plan| plan.edits.extend(changes.into_iter().map(|change| Edit { change, enabled: false })))
            }
            Line::Pin(request) => self.pin(request),
            Line::Reserve => self.reserve(),
            Line::Expand => self.attempt(Action::Expand),
            Line::Compare => self.attempt(Action::Compare),
            Line::Say(phrases) => self.say(TextStyle::Plain, self.tell(&phrases)),
            Line::Show(show) => self.bring_into_view(show),
            Line::Topology(_) | Line::Traffic(_) if self.script.is_some() => {}
            Line::Traffic(name) => self.open_traffic(typed_path(&name)),
            Line::Scenario(name, added) => self.note_scenario(name, added),
            Line::Topology(_) => {
                self.say(TextStyle::Dim, "`topology` works only in a script. Use `:open FILE` instead.")
            }
            Line::Backup => self.ask_for_backup(),
            Line::Wait(time) => {
                self.start(WorkerTask::Wait(Duration::from_micros(time.0)));
                self.say(TextStyle::Plain, format!("{time} have passed for the embedded PCEs."));
            }
        }
    }

    pub fn set_request(&mut self, request: Request) {
        self.notify(SessionEvent::RequestSet);
        self.edit(|plan| plan.set_request(request));
    }

    pub fn take_remedy(&mut self, at: usize) {
        let remedy = self.answer.trace().and_then(|trace| trace.explanation()?.remedies.get(at)).cloned();
        if let Some(remedy) = remedy {
            self.say(TextStyle::Good, remedy.line.words(self.network()));
            self.execute(remedy.line);
        }
    }

    pub fn ask_for_backup(&mut self) {
        match self.answer.trace().and_then(|trace| trace.backup(self.network())) {
            Some(request) => self.set_request(request),
            None => self.say(TextStyle::Error, "There is no path to protect. Run a request that finds a path first."),
        }
    }

    pub fn reoptimize(&mut self) {
        let Some((trace, path)) = self.answer.trace().and_then(|trace| Some((trace, trace.paths().first()?))) else {
            return;
        };
        let held = |over: Over| match over {
            Over::Link(link) => Some(Held::Link(link)),
            Over::Key(key) => Some(Held::Key(key)),
            Over::Loose | Over::Unknown => None,
        };
        match path.hops.iter().map(|hop| held(hop.over)).collect() {
            Some(route) => self.set_request(trace.request.clone().with(Clause::InUse {
                failed: false,
                route,
                holding: trace.request.bandwidth(0),
            })),
            None => self.say(TextStyle::Error, "Cannot reoptimise: some links of this path are not known."),
        }
    }

    pub fn swap_ends(&mut self) {
        let Some(mut request) = self.request().cloned() else { return };
        (request.source, request.destination) = (request.destination, request.source);
        let via = request.via().map(Vec::from).unwrap_or_default();
        for (_, clause) in &mut request.clauses {
            match clause {
                Clause::Via(domains) => domains.reverse(),
                Clause::Through(stops) => stops.reverse(),
                Clause::Ends(from, to) | Clause::Exclude { between: Some(Between::Stops(from, to)), .. } => {
                    std::mem::swap(from, to)
                }
                // It holds within `from`, which now leads on to the domain that came before it.
                Clause::Exclude { between: Some(Between::Domains(from, to)), .. } => {
                    *to = via.windows(2).find(|pair| pair[1] == *from).map_or(*from, |pair| pair[0]);
                }
                _ => {}
            }
        }
        let (had, request) = (request.clauses.len(), request.without(|clause| matches!(clause, Clause::InUse { .. })));
        if request.clauses.len() < had {
            let undo = self.keymap.label(Action::Undo);
            self.say(
                TextStyle::Warning,
                format!("The path in use was removed from the reversed request. Press {undo} to undo."),
            );
        }
        self.set_request(request);
    }
}
