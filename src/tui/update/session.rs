//! Changing the request or the network, running the chain again, and taking in what comes back.

use std::sync::Arc;
use std::time::Duration;

use crate::lab::{self, Over, Trace};
use crate::language::{Between, Clause, Held, Line, Request, Words};
use crate::pcep::MessageKind;
use crate::ted::Network;
use crate::tui::state::{App, Effect, Overlay, Pane, Playback, Session, Tab, Tone};
use crate::tui::worker::{Done, Job, Task};

impl App {
    /// Changes the session as one step that can be undone.
    pub(super) fn edit(&mut self, change: impl FnOnce(&mut Session)) {
        let before = self.history.now().clone();
        let mut next = before.clone();
        change(&mut next);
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
        self.invalidate_all();
        self.run(ends(self.history.now()) != ends(before));
    }

    fn changed_network(&self) -> Arc<Network> {
        let mut network = self.base.clone();
        self.history.now().changes().for_each(|change| lab::apply(Arc::make_mut(&mut network), change));
        network
    }

    pub(super) fn run(&mut self, replay: bool) {
        self.replay = replay || (self.busy && self.replay);
        match self.request().cloned() {
            Some(request) => self.start(Task::Run(request)),
            None => (self.trace, self.ghost, self.busy) = (None, None, false),
        }
    }

    pub(super) fn start(&mut self, task: Task) {
        (self.job, self.busy) = (self.job + 1, true);
        self.effects.push(Effect::Work(Job { number: self.job, network: self.network.clone(), task }));
    }

    pub fn finished(&mut self, number: u64, done: Done) {
        if number != self.job || !std::mem::take(&mut self.busy) {
            return;
        }
        match done {
            Done::Ran(trace) => self.show(Arc::from(trace), self.replay),
            Done::Expanded(trace) => {
                self.trace = Some(Arc::from(trace));
                self.playback = Playback::at_answer();
            }
            Done::Compared(comparison) => self.open(Overlay::Comparison(comparison)),
            Done::Waited => {}
        }
        self.invalidate_all();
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
            Line::Changes(changes) => self.edit(|session| changes.into_iter().for_each(|change| session.add(change))),
            Line::Backup => self.ask_for_backup(),
            Line::Wait(time) => {
                self.start(Task::Wait(Duration::from_micros(time.0)));
                self.say(Tone::Plain, format!("{time} have passed for the embedded PCEs."));
            }
        }
    }

    pub(super) fn set_request(&mut self, request: Request) {
        if self.tab != Tab::Wire {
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
