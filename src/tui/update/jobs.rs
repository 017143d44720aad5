//! Handing work to the worker, and taking in what comes back.

use std::sync::Arc;

use crate::lab::Trace;
use crate::pcep::MessageKind;
use crate::tui::state::{App, Effect, Overlay, Pane, Playback, Tab, Tone};
use crate::tui::worker::{Done, Job, News, Task};

impl App {
    pub(super) fn run(&mut self, replay: bool) {
        self.replay = replay || (self.busy && self.replay);
        self.is_stale = self.request().is_some();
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
                // A newer job takes the place of a run that is under way, so that run may still be owed.
                if self.is_stale {
                    self.run(false);
                }
                self.carry_on();
            }
            News::Done(_) => {}
        }
    }

    fn finished(&mut self, done: Done) {
        match done {
            Done::Nothing => {}
            Done::Ran(trace) => {
                self.leave_recording();
                self.show(Arc::from(trace), self.replay && self.tab == Tab::Path);
            }
            Done::Expanded(_) if self.is_stale => {}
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
                    self.leave_recording();
                    self.show(Arc::new(probe.trace.clone()), false);
                }
                self.open(Overlay::Probe(probe));
            }
            Done::Swept(sweep) => (self.sweep, self.progress) = (Some((self.history.now().edits.clone(), sweep)), None),
        }
    }

    /// Puts `trace` in view. The answer that it replaces stays as a ghost if it joined the same ends another way.
    pub(super) fn show(&mut self, trace: Arc<Trace>, replay: bool) {
        self.is_stale = false;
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
        let request = trace.messages.iter().skip(first).position(|sent| sent.kind() == MessageKind::REQUEST);
        self.wanted_message = Some(first + request.unwrap_or(0));
    }

    fn leave_recording(&mut self) {
        if let Some(recording) = &mut self.recording {
            recording.shown = None;
        }
    }
}
