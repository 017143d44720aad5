//! Changing the request or the network, running the chain again, and taking in what comes back.

use std::sync::Arc;
use std::time::Duration;

use crate::lab::{self, Over, Trace};
use crate::language::{Between, Clause, Held, Line, Request, Words};
use crate::pcep::MessageKind;
use crate::ted::Network;
use crate::tui::actions::Action;
use crate::tui::state::{App, Edit, Effect, Overlay, Pane, Playback, Session, Tab, Tone};
use crate::tui::worker::{Done, Job, News, Task};

impl App {
    /// Changes the session as one step that can be undone.
    pub(super) fn edit(&mut self, change: impl FnOnce(&mut Session)) {
        let before = self.history.now().clone();
        let mut next = before.clone();
        change(&mut next);
        let objection = next.changes().find_map(|change| lab::objection(&self.base, change));
        if let Some(objection) = objection {
            return self.say(Tone::Error, format!("Nothing is changed: {objection}."));
        }
        self.history.push(next);
        self.session_changed(&before);
    }

    pub(super) fn travel(&mut self, back: bool) {
        let before = self.history.now().clone();
        if back {
            self.history.undo()
        } else {
            self.history.redo()
        }
        self.session_changed(&before);
    }

    /// A request between new ends is played from the start; any other change goes straight to its answer.
    pub fn session_changed(&mut self, before: &Session) {
        let now = self.history.now();
        if !now.changes().eq(before.changes()) {
            self.network = self.changed_network();
        }
        let ends = |session: &Session| session.request.as_ref().map(|request| (request.source, request.destination));
        self.pinned = None;
        self.drop_stale_sweep();
        self.invalidate_all();
        self.run(ends(self.history.now()) != ends(before));
    }

    pub(super) fn changed_network(&self) -> Arc<Network> {
        let mut network = self.base.clone();
        self.history.now().changes().for_each(|change| lab::apply(Arc::make_mut(&mut network), change));
        network
    }

    pub(super) fn run(&mut self, replay: bool) {
        self.replay = replay || (self.busy && self.replay);
        match self.request().cloned() {
            Some(request) => self.start(Task::Run(request)),
            None => {
                (self.trace, self.ghost) = (None, None);
                self.start(Task::Nothing);
                self.busy = false;
            }
        }
    }

    pub(super) fn start(&mut self, task: Task) {
        (self.job, self.busy, self.progress) = (self.job + 1, true, None);
        let pins = if self.pinned.is_none() { self.pins() } else { Vec::new() };
        self.effects.push(Effect::Work(Job {
            number: self.job,
            base: self.base.clone(),
            network: self.network.clone(),
            task,
            pins,
        }));
    }

    pub fn hear(&mut self, number: u64, news: News) {
        match news {
            News::Overheard(messages, statuses) => self.overhear(messages, statuses),
            _ if number != self.job => {}
            News::Progress(done, planned) => {
                self.progress = self.progress.map(|shown| (done.max(shown.0), planned));
                self.invalidate(&[Pane::Sweep]);
            }
            News::Statuses(statuses) => {
                self.statuses = statuses;
                self.invalidate(Tab::Pces.panes());
            }
            News::Pinned(pinned) => {
                self.pinned = Some(pinned);
                self.invalidate(&[Pane::Pins]);
            }
            News::Done(done) if std::mem::take(&mut self.busy) => {
                self.finished(done);
                self.invalidate_all();
                self.carry_on();
            }
            News::Done(_) => {}
        }
    }

    fn finished(&mut self, done: Done) {
        match done {
            Done::Nothing => {}
            Done::Ran(trace) => {
                self.recording.iter_mut().for_each(|recording| recording.shown = None);
                self.show(Arc::from(trace), self.replay && self.tab == Tab::Path);
            }
            Done::Expanded(trace) => {
                self.trace = Some(Arc::from(trace));
                self.playback = Playback::at_answer();
            }
            Done::Compared(comparison) => {
                self.comparison = Some(comparison.clone());
                self.open(Overlay::Comparison(comparison));
            }
            Done::Probed(None) => {
                self.say(Tone::Error, "No sequence of domains joins those ends, so there is no chain to probe.")
            }
            Done::Probed(Some(probe)) => {
                if self.is_reaching_out() {
                    self.recording.iter_mut().for_each(|recording| recording.shown = None);
                    self.show(Arc::new(probe.trace.clone()), false);
                }
                self.open(Overlay::Probe(probe));
            }
            Done::Swept(sweep) => (self.sweep, self.progress) = (Some((self.history.now().edits.clone(), sweep)), None),
        }
    }

    /// Along the sequence of the answer in view, if the request names none.
    pub(super) fn probe(&mut self) {
        let Some(request) = self.request().cloned() else { return };
        let found = self
            .trace
            .as_deref()
            .map(|trace| trace.sequence.clone())
            .filter(|found| !found.is_empty() && request.via().is_none());
        self.start(Task::Probe(found.into_iter().map(Clause::Via).fold(request, Request::with)));
    }

    /// Puts `trace` in view. The answer that it replaces stays as a ghost if it joined the same ends another way.
    pub(super) fn show(&mut self, trace: Arc<Trace>, replay: bool) {
        let is_alike = |old: &Arc<Trace>| {
            (old.request.source, old.request.destination) == (trace.request.source, trace.request.destination)
        };
        let differs = |old: &Arc<Trace>| {
            !old.paths()
                .iter()
                .map(|path| (&path.hops, path.totals))
                .eq(trace.paths().iter().map(|path| (&path.hops, path.totals)))
        };
        let old = self.trace.replace(trace.clone()).filter(|old| !old.paths().is_empty()).or(self.ghost.take());
        if !old.as_ref().is_some_and(is_alike) {
            self.camera.recentre();
            self.picked = self.picked.filter(|_| self.pane() == Pane::Map);
        }
        self.ghost = old.filter(is_alike).filter(differs);
        self.playback = if replay { Playback::from_start() } else { Playback::at_answer() };
        self.playback.playing &= self.playback.dwell(&trace).is_some();
        self.invalidate_all();
        self.step_changed();
        // The ladder starts on the first request of the round that counts.
        let first = trace
            .decisive
            .filter(|_| trace.rounds.len() > 1)
            .and_then(|round| trace.rounds.get(round))
            .map_or(0, |round| round.first_message);
        let request =
            trace.messages.iter().skip(first).position(|sent| sent.bytes.get(1) == Some(&MessageKind::REQUEST.0));
        self.wanted_message = Some(first + request.unwrap_or(0));
    }

    pub(super) fn execute(&mut self, line: Line) {
        match line {
            Line::Request(request) => self.set_request(request),
            Line::Changes(changes) => self.add_changes(changes),
            Line::Off(changes) => self.edit(|session| {
                session.edits.extend(changes.into_iter().map(|change| Edit { change, enabled: false }))
            }),
            Line::Pin(request) => self.pin(request, false),
            Line::Reserve => self.reserve(),
            Line::Expand => self.attempt(Action::Expand),
            Line::Compare => self.attempt(Action::Compare),
            Line::Say(phrases) => self.say(Tone::Plain, self.tell(&phrases)),
            Line::Show(show) => self.bring_into_view(show),
            Line::Topology(_) if self.script.is_some() => {}
            Line::Topology(_) => {
                self.say(Tone::Dim, "That line is for scripts; start pcescope on another file to open it.")
            }
            Line::Backup => self.ask_for_backup(),
            Line::Wait(time) => {
                self.start(Task::Wait(Duration::from_micros(time.0)));
                self.say(Tone::Plain, format!("{time} have passed for the embedded PCEs."));
            }
        }
    }

    pub(super) fn set_request(&mut self, request: Request) {
        if !matches!(self.tab, Tab::Wire | Tab::Pces) {
            self.tab = Tab::Path;
        }
        self.edit(|session| session.request = Some(request));
    }

    pub(super) fn take_remedy(&mut self, at: usize) {
        let remedy = self.trace.as_deref().and_then(|trace| trace.explanation()?.remedies.get(at)).cloned();
        if let Some(remedy) = remedy {
            self.say(Tone::Good, remedy.line.words(&self.network));
            self.execute(remedy.line);
        }
    }

    pub(super) fn ask_for_backup(&mut self) {
        match self.trace.as_deref().and_then(|trace| trace.backup(&self.network)) {
            Some(request) => self.set_request(request),
            None => self.say(Tone::Error, "A backup needs a path to stay off."),
        }
    }

    pub(super) fn reoptimize(&mut self) {
        let Some((trace, path)) = self.trace.as_deref().and_then(|trace| Some((trace, trace.paths().first()?))) else {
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
            None => self.say(Tone::Error, "Only a path whose links are known can be reoptimised."),
        }
    }

    pub(super) fn swap_ends(&mut self) {
        let Some(mut request) = self.request().cloned() else { return };
        (request.source, request.destination) = (request.destination, request.source);
        for (_, clause) in &mut request.clauses {
            match clause {
                Clause::Via(domains) => domains.reverse(),
                Clause::Through(stops) => stops.reverse(),
                Clause::Exclude { between: Some(Between::Stops(from, to)), .. } => std::mem::swap(from, to),
                Clause::Exclude { between: Some(Between::Domains(from, to)), .. } => std::mem::swap(from, to),
                _ => {}
            }
        }
        self.set_request(request.without(|clause| matches!(clause, Clause::InUse { .. })));
    }
}
