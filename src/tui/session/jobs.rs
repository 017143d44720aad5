//! Handing work to the worker, and taking in what comes back.

use super::{ConsoleSession, Effect, SessionEvent, SweepResult, WorstCase};
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::tone::TextStyle;
use crate::tui::worker::{TaskResult, WorkerJob, WorkerReport, WorkerTask};
use std::sync::Arc;

use crate::language::Request;
use crate::pcc::Trace;
use crate::pcep::MessageKind;
use crate::report::margins;

impl ConsoleSession {
    pub fn run(&mut self, replay: Replay) {
        if !self.jobs.is_busy() || replay == Replay::FromStart {
            self.answer.set_next_replay(replay);
        }
        self.answer.set_stale(self.request().is_some());
        match self.request().cloned() {
            Some(request) => self.start(WorkerTask::Run(request)),
            None => {
                self.answer.clear();
                self.abandon();
            }
        }
    }

    /// Stops the work that is under way, and waits for none.
    pub fn abandon(&mut self) {
        self.start(WorkerTask::Nothing);
        self.jobs.stop_waiting();
    }

    pub fn start(&mut self, task: WorkerTask) {
        let number = self.jobs.start();
        let (pins, lsp_groups) =
            if self.pinned.answers().is_none() { (self.pins(), self.peers.lsp_groups()) } else { Default::default() };
        self.effects.push(Effect::Work(WorkerJob {
            number,
            base: self.base().clone(),
            network: self.network().clone(),
            task,
            pins,
            lsp_groups,
            first_lsp: self.history.now().pins.len(),
            planning: self.planning(),
        }));
    }

    /// Takes the place of `old`, whose jobs may still be under way.
    pub fn follow(&mut self, old: &Self) {
        self.jobs.continue_after(&old.jobs);
        for effect in &mut self.effects {
            if let Effect::Work(job) = effect {
                job.number += old.jobs.newest();
            }
        }
    }

    /// For work that shows its progress.
    pub fn start_long(&mut self, task: WorkerTask, action: Action) {
        self.start(task);
        self.jobs.show_progress_of(action);
    }

    pub fn handle_report(&mut self, number: u64, news: WorkerReport) {
        match news {
            WorkerReport::HostedMessages(messages, statuses) => self.handle_hosted_messages(messages, statuses),
            WorkerReport::Checked(health_check) => self.take_health_check(health_check),
            _ if number != self.jobs.newest() => {}
            WorkerReport::Statuses(_) if self.peers.is_hosting() => {}
            WorkerReport::Progress(done, planned) => {
                self.jobs.record_progress(done, planned);
                self.notify(SessionEvent::Progress);
            }
            WorkerReport::Loads(found) => self.take_loads(found),
            WorkerReport::Statuses(statuses) => {
                self.peers.record_embedded_statuses(statuses);
                self.notify(SessionEvent::ResultsUpdated);
            }
            WorkerReport::Pinned(pinned) => {
                self.pinned.record(&self.history.now().pins, self.networks.base(), pinned);
                self.notify(SessionEvent::ResultsUpdated);
            }
            WorkerReport::Done(done) if self.jobs.is_busy() => {
                self.finished(done);
                self.notify(SessionEvent::Changed);
                // A newer job takes the place of a run that is under way, so that run may still be owed.
                if self.answer.is_stale() {
                    self.run(Replay::AtAnswer);
                }
                self.resume_script();
            }
            WorkerReport::Done(_) => {}
        }
    }

    fn finished(&mut self, done: TaskResult) {
        let edits = self.history.now().edits.clone();
        self.jobs.finish();
        match done {
            TaskResult::Nothing => {}
            TaskResult::Ran(trace) => {
                self.peers.leave_recording();
                self.show(Arc::from(trace), self.answer.next_replay());
            }
            TaskResult::Expanded(_) if self.answer.is_stale() => {}
            TaskResult::Expanded(trace) => {
                self.answer.replace_trace(Arc::from(trace));
                self.answer.skip_to_end();
            }
            TaskResult::Compared(comparison) => {
                self.results.record_comparison(comparison);
                self.notify(SessionEvent::Compared);
            }
            TaskResult::Probed(None) => {
                self.say(TextStyle::Error, "Cannot probe: no domain sequence was found. Add one with `via D1,D2`.")
            }
            TaskResult::Probed(Some(probe)) => {
                if self.has_remote_pces() {
                    self.peers.leave_recording();
                    self.show(Arc::new(probe.trace.clone()), Replay::AtAnswer);
                }
                self.notify(SessionEvent::Probed(probe));
            }
            TaskResult::Swept(sweep) => self.results.record_sweep(SweepResult { edits, found: sweep }),
            TaskResult::Cuts(cuts) => self.results.record_cuts(SweepResult { edits, found: cuts }),
            TaskResult::Worst(loads, worst) => {
                self.loads.record_worst(SweepResult { edits, found: WorstCase { loads, worst } })
            }
            TaskResult::Reliefs(direction, reliefs) => self.loads.record_reliefs(direction, reliefs),
            TaskResult::Margin(margin) => self.notify(SessionEvent::Margin(margins::sentence(
                &margin,
                self.request().map(Request::metric).unwrap_or_default(),
            ))),
            TaskResult::Traffic(opened) => self.take_traffic(opened),
            TaskResult::Assessed(path, found) => self.save_report(path, &found),
            TaskResult::Failed(why) => self.say(TextStyle::Warning, format!("The computation did not finish: {why}.")),
        }
    }

    /// Puts `trace` in view.
    pub fn show(&mut self, trace: Arc<Trace>, replay: Replay) {
        if !self.answer.show(trace.clone(), replay) {
            self.notify(SessionEvent::NewEnds);
        }
        self.notify(SessionEvent::Changed);
        self.notify(SessionEvent::StepChanged);
        // The ladder starts on the first request of the round that counts.
        let first = trace
            .decisive
            .filter(|_| trace.rounds.len() > 1)
            .and_then(|round| trace.rounds.get(round))
            .map_or(0, |round| round.first_message);
        let request = trace.messages.iter().skip(first).position(|sent| sent.kind() == MessageKind::REQUEST);
        self.notify(SessionEvent::Message(first + request.unwrap_or(0)));
    }

    /// Puts a method's answer in view, or makes a sequence the request's own.
    pub fn show_compared(&mut self, at: usize) {
        let Some(mut comparison) = self.results.comparison().cloned() else { return };
        if let Some(at) = at.checked_sub(comparison.methods.len()) {
            self.set_request(comparison.sequences.swap_remove(at).request);
            let undo = self.keymap.label(Action::Undo);
            return self
                .say(TextStyle::Plain, format!("The request now has this sequence as its `via`; {undo} undoes it."));
        }
        if let Some((_, brpc)) = comparison.methods.first() {
            self.answer.replace_trace(Arc::new(brpc.clone()));
        }
        let ((approach, trace), rerun) = (comparison.methods.swap_remove(at), self.keymap.label(Action::Rerun));
        self.show(Arc::new(trace), Replay::AtAnswer);
        self.say(
            TextStyle::Plain,
            format!("{}: {}. Press {rerun} to run BRPC again.", approach.names().1, approach.describe()),
        );
    }
}
