//! Handing work to the worker, and taking in what comes back.

use std::sync::Arc;

use super::{ConsoleSession, Effect, SessionEvent, SweepResult, WorstCase};
use crate::diagnose::Probe;
use crate::language::Request;
use crate::pcc::Trace;
use crate::pcep::MessageKind;
use crate::report::margins;
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::text_style::TextStyle;
use crate::tui::worker::{TaskResult, WorkerJob, WorkerReport, WorkerTask};

impl ConsoleSession {
    /// Runs the request. With no request, this clears the answer.
    pub fn run(&mut self, replay: Replay) {
        // A run that replaces an unfinished one keeps that one's replay, unless it asks to play from the start.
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

    /// Sends `task` to the worker, in place of any running job. The job also updates the pins and the loads if needed.
    pub fn start(&mut self, task: WorkerTask) {
        let mut job = WorkerJob {
            number: self.jobs.start(),
            base: self.base().clone(),
            network: self.network().clone(),
            task,
            pins: Vec::new(),
            lsp_groups: Vec::new(),
            first_lsp: self.plan().pins.len(),
            planning: self.planner_input(),
        };

        if self.pinned.answers().is_none() {
            job.pins = self.pins();
            job.lsp_groups = self.peers.lsp_groups();
        }
        self.effects.push(Effect::Work(job));
    }

    /// Renumbers this session's jobs to come after those of `old`, so that late reports for `old` are ignored.
    pub fn continue_after(&mut self, old: &Self) {
        self.jobs.continue_after(&old.jobs);
        for effect in &mut self.effects {
            if let Effect::Work(job) = effect {
                job.number += old.jobs.newest();
            }
        }
    }

    /// Starts a job that shows its progress.
    pub fn start_long(&mut self, task: WorkerTask, action: Action) {
        self.start(task);
        self.jobs.show_progress_of(action);
    }

    /// Takes in a report of job `number`. Reports of older jobs are ignored, but those from PCEs belong to no job.
    pub fn handle_report(&mut self, number: u64, report: WorkerReport) {
        match report {
            WorkerReport::HostedMessages(messages, statuses) => self.handle_hosted_messages(messages, statuses),
            WorkerReport::Checked(health_check) => self.take_health_check(health_check),

            // The arms below apply only to the newest job.
            _ if number != self.jobs.newest() => {}
            WorkerReport::Progress(done, planned) => {
                self.jobs.record_progress(done, planned);
                self.notify(SessionEvent::Progress);
            }
            WorkerReport::Loads(found) => self.take_loads(found),
            // While PCEs are hosted, the console shows their status instead of that of the embedded ones.
            WorkerReport::Statuses(_) if self.peers.is_hosting() => {}
            WorkerReport::Statuses(statuses) => {
                self.peers.record_embedded_statuses(statuses);
                self.notify(SessionEvent::ResultsUpdated);
            }
            WorkerReport::Pinned(pinned) => {
                self.pinned.record(&self.history.now().pins, self.networks.base(), pinned);
                self.notify(SessionEvent::ResultsUpdated);
            }
            WorkerReport::Done(result) if self.jobs.is_busy() => {
                self.take_result(result);
                self.notify(SessionEvent::Changed);
                // This job may have replaced an unfinished run, which then has to be started again.
                if self.answer.is_stale() {
                    self.run(Replay::AtAnswer);
                }
                self.resume_script();
            }
            // The console has stopped waiting for this job.
            WorkerReport::Done(_) => {}
        }
    }

    /// Takes in the result of the newest job.
    fn take_result(&mut self, result: TaskResult) {
        self.jobs.finish();

        // A sweep is kept with the changes that it ran with, to tell later whether it is out of date.
        let edits = self.plan().edits.clone();
        match result {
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
            TaskResult::Probed(probe) => self.take_probe(probe),
            TaskResult::Swept(sweep) => self.results.record_sweep(SweepResult { edits, found: sweep }),
            TaskResult::Cuts(cuts) => self.results.record_cuts(SweepResult { edits, found: cuts }),
            TaskResult::Worst(loads, worst) => {
                self.loads.record_worst(SweepResult { edits, found: WorstCase { loads, worst } });
            }
            TaskResult::Reliefs(direction, reliefs) => self.loads.record_reliefs(direction, reliefs),
            TaskResult::Margin(margin) => {
                let metric = self.request().map(Request::metric).unwrap_or_default();
                self.notify(SessionEvent::Margin(margins::sentence(&margin, metric)));
            }
            TaskResult::Traffic(opened) => self.take_traffic(opened),
            TaskResult::Assessed(path, assessment) => self.save_report(path, &assessment),
            TaskResult::Failed(why) => {
                self.show_notice(TextStyle::Warning, format!("The computation did not finish: {why}."))
            }
        }
    }

    fn take_probe(&mut self, probe: Option<Box<Probe>>) {
        let Some(probe) = probe else {
            self.show_notice(TextStyle::Error, "Cannot probe: no domain sequence was found. Add one with `via D1,D2`.");
            return;
        };

        // With remote PCEs, only a probe sees the tree of each domain, so its trace replaces the answer.
        if self.has_remote_pces() {
            self.peers.leave_recording();
            self.show(Arc::new(probe.trace.clone()), Replay::AtAnswer);
        }
        self.notify(SessionEvent::Probed(probe));
    }

    /// Puts `trace` in view.
    pub fn show(&mut self, trace: Arc<Trace>, replay: Replay) {
        let first_message = first_decisive_request(&trace);
        let has_same_ends = self.answer.show(trace, replay);

        if !has_same_ends {
            self.notify(SessionEvent::NewEnds);
        }
        self.notify(SessionEvent::Changed);
        self.notify(SessionEvent::StepChanged);
        self.notify(SessionEvent::Message(first_message));
    }

    /// Acts on a row of the comparison, which lists the methods and then the domain sequences. A method's answer is put
    /// in view, and a sequence becomes the request's `via`.
    pub fn show_compared(&mut self, row: usize) {
        let Some(comparison) = self.results.comparison() else { return };

        if let Some(index) = row.checked_sub(comparison.methods.len()) {
            self.set_request(comparison.sequences[index].request.clone());
            let undo = self.keymap.label(Action::Undo);
            self.show_notice(
                TextStyle::Plain,
                format!("The request now has this sequence as its `via`; {undo} undoes it."),
            );
            return;
        }

        // The first method is BRPC. Its answer goes in first, so that the chosen answer is compared with it.
        let (approach, trace) = comparison.methods[row].clone();
        if let Some((_, brpc)) = comparison.methods.first() {
            self.answer.replace_trace(Arc::new(brpc.clone()));
        }
        self.show(Arc::new(trace), Replay::AtAnswer);

        let (_, name) = approach.names();
        let rerun = self.keymap.label(Action::Rerun);
        self.show_notice(
            TextStyle::Plain,
            format!("{name}: {}. Press {rerun} to run BRPC again.", approach.describe()),
        );
    }
}

/// Returns the index of the message at which the Wire tab starts: the first PCReq of the round that decided the answer.
fn first_decisive_request(trace: &Trace) -> usize {
    let mut round_start = 0;
    if trace.rounds.len() > 1
        && let Some(round) = trace.decisive.and_then(|index| trace.rounds.get(index))
    {
        round_start = round.first_message;
    }

    let offset = trace.messages.iter().skip(round_start).position(|sent| sent.kind() == MessageKind::REQUEST);
    round_start + offset.unwrap_or(0)
}
