//! Handing work to the worker, and taking in what comes back.

use super::{Cue, Effect, Session, Swept, WorstCase};
use crate::tui::actions::Action;
use crate::tui::playback::{Playback, Replay};
use crate::tui::tone::Tone;
use crate::tui::worker::{Done, Job, News, Task};
use std::sync::Arc;

use crate::language::Request;
use crate::pcc::Trace;
use crate::pcep::MessageKind;
use crate::report::margins;

impl Session {
    pub fn run(&mut self, replay: Replay) {
        if !self.busy || replay == Replay::FromStart {
            self.replay = replay;
        }
        self.is_stale = self.request().is_some();
        match self.request().cloned() {
            Some(request) => self.start(Task::Run(request)),
            None => {
                self.clear_answer();
                self.abandon();
            }
        }
    }

    /// Takes the answer out of view. Its playback ends with it.
    pub(super) fn clear_answer(&mut self) {
        self.trace = None;
        self.ghost = None;
        self.playback = Playback::at_answer();
    }

    /// Stops the work that is under way, and waits for none.
    pub fn abandon(&mut self) {
        self.start(Task::Nothing);
        self.busy = false;
    }

    pub fn start(&mut self, task: Task) {
        (self.job, self.busy, self.progress, self.underway) = (self.job + 1, true, None, None);
        let (pins, lsp_groups) =
            if self.pinned.is_none() { (self.pins(), self.lsp_groups()) } else { Default::default() };
        self.effects.push(Effect::Work(Job {
            number: self.job,
            base: self.base.clone(),
            network: self.network.clone(),
            task,
            pins,
            lsp_groups,
            first_lsp: self.history.now().pins.len(),
            planning: self.planning(),
        }));
    }

    /// Takes the place of `old`, whose jobs may still be under way.
    pub fn follow(&mut self, old: &Self) {
        self.job += old.job;
        for effect in &mut self.effects {
            if let Effect::Work(job) = effect {
                job.number += old.job;
            }
        }
    }

    /// For work that shows its progress.
    pub fn start_long(&mut self, task: Task, action: Action) {
        self.start(task);
        (self.progress, self.underway) = (Some((0, 0)), Some(action));
    }

    pub fn hear(&mut self, number: u64, news: News) {
        match news {
            News::Overheard(messages, statuses) => self.overhear(messages, statuses),
            News::Checked(health_check) => self.take_checkup(health_check),
            _ if number != self.job => {}
            News::Statuses(_) if self.is_hosting() => {}
            News::Progress(done, planned) => {
                let shown = self.progress.filter(|shown| shown.1 == planned).map_or(0, |shown| shown.0);
                self.progress = Some((done.max(shown), planned));
                self.cue(Cue::Progress);
            }
            News::Loads(found) => self.take_loads(found),
            News::Statuses(statuses) => {
                self.statuses = statuses;
                self.cue(Cue::Figures);
            }
            News::Pinned(pinned) => {
                self.take_pinned(pinned);
                self.cue(Cue::Figures);
            }
            News::Done(done) if std::mem::take(&mut self.busy) => {
                self.finished(done);
                self.cue(Cue::Changed);
                // A newer job takes the place of a run that is under way, so that run may still be owed.
                if self.is_stale {
                    self.run(Replay::AtAnswer);
                }
                self.resume_script();
            }
            News::Done(_) => {}
        }
    }

    fn finished(&mut self, done: Done) {
        let edits = self.history.now().edits.clone();
        (self.progress, self.underway) = (None, None);
        match done {
            Done::Nothing => {}
            Done::Ran(trace) => {
                self.leave_recording();
                self.show(Arc::from(trace), self.replay);
            }
            Done::Expanded(_) if self.is_stale => {}
            Done::Expanded(trace) => {
                self.trace = Some(Arc::from(trace));
                self.playback = Playback::at_answer();
            }
            Done::Compared(comparison) => {
                self.comparison = Some(comparison);
                self.cue(Cue::Compared);
            }
            Done::Probed(None) => self
                .say(Tone::Error, "No sequence of domains was found for the request, so there is no chain to probe."),
            Done::Probed(Some(probe)) => {
                if self.has_remote_pces() {
                    self.leave_recording();
                    self.show(Arc::new(probe.trace.clone()), Replay::AtAnswer);
                }
                self.cue(Cue::Probed(probe));
            }
            Done::Swept(sweep) => self.sweep = Some(Swept { edits, found: sweep }),
            Done::Cuts(cuts) => self.cuts = Some(Swept { edits, found: cuts }),
            Done::Worst(loads, worst) => self.loads.worst = Some(Swept { edits, found: WorstCase { loads, worst } }),
            Done::Reliefs(direction, reliefs) => self.loads.reliefs = Some((direction, reliefs)),
            Done::Margin(margin) => self
                .cue(Cue::Margin(margins::sentence(&margin, self.request().map(Request::metric).unwrap_or_default()))),
            Done::Traffic(opened) => self.take_traffic(opened),
            Done::Assessed(path, found) => self.save_report(path, &found),
            Done::Failed(why) => self.say(Tone::Warning, format!("That is not done: {why}.")),
        }
    }

    /// Puts `trace` in view. The answer that it replaces stays as a ghost if it joined the same ends another way.
    pub fn show(&mut self, trace: Arc<Trace>, replay: Replay) {
        self.is_stale = false;
        let old = self.trace.replace(trace.clone()).filter(|old| !old.paths().is_empty()).or(self.ghost.take());
        if !old.as_ref().is_some_and(|old| has_the_ends_of(old, &trace)) {
            self.cue(Cue::NewEnds);
        }
        self.update_ghost(old);
        self.playback = if replay == Replay::FromStart { Playback::from_start() } else { Playback::at_answer() };
        self.playback.playing &= self.playback.dwell(&trace).is_some();
        self.cue(Cue::Changed);
        self.cue(Cue::Stepped);
        // The ladder starts on the first request of the round that counts.
        let first = trace
            .decisive
            .filter(|_| trace.rounds.len() > 1)
            .and_then(|round| trace.rounds.get(round))
            .map_or(0, |round| round.first_message);
        let request = trace.messages.iter().skip(first).position(|sent| sent.kind() == MessageKind::REQUEST);
        self.cue(Cue::Message(first + request.unwrap_or(0)));
    }

    /// Makes `old` the ghost, if it joins the ends of the answer in view another way.
    pub(super) fn update_ghost(&mut self, old: Option<Arc<Trace>>) {
        let ways =
            |trace: &Trace| trace.paths().iter().map(|path| (path.hops.clone(), path.totals)).collect::<Vec<_>>();
        let is_ghost =
            |old: &Trace, new: &Trace| has_the_ends_of(old, new) && !old.paths().is_empty() && ways(old) != ways(new);
        self.ghost = old.filter(|old| self.trace.as_deref().is_some_and(|new| is_ghost(old, new)));
    }

    /// Puts a method's answer in view, or makes a sequence the request's own.
    pub fn show_compared(&mut self, at: usize) {
        let Some(mut comparison) = self.comparison.clone() else { return };
        if let Some(at) = at.checked_sub(comparison.methods.len()) {
            self.set_request(comparison.sequences.swap_remove(at).request);
            let undo = self.keymap.label(Action::Undo);
            return self.say(Tone::Plain, format!("The request now has this sequence as its `via`; {undo} undoes it."));
        }
        self.trace = comparison.methods.first().map(|(_, brpc)| Arc::new(brpc.clone()));
        let ((approach, trace), rerun) = (comparison.methods.swap_remove(at), self.keymap.label(Action::Rerun));
        self.show(Arc::new(trace), Replay::AtAnswer);
        self.say(Tone::Plain, format!("{}: {}. {rerun} brings BRPC back.", approach.names().1, approach.describe()));
    }

    fn leave_recording(&mut self) {
        if let Some(recording) = &mut self.recording {
            recording.shown = None;
        }
    }
}

fn has_the_ends_of(one: &Trace, other: &Trace) -> bool {
    (one.request.source, one.request.destination) == (other.request.source, other.request.destination)
}
