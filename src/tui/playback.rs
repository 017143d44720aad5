//! Where the replay of a run stands: the request travels forward, the tree grows back, the answer shows.

use std::time::Duration;

use crate::pcc::Trace;
pub use crate::report::chain::ChainStep;

/// The time that the request takes to travel along the whole chain.
const FORWARD_TIME: Duration = Duration::from_millis(600);

/// In a shorter chain, each domain gets the time that it would have in a chain of this length.
const MIN_FORWARD_STEPS: usize = 3;

/// The time for which each domain's tree is shown.
const TREE_TIME: Duration = Duration::from_millis(900);

/// An index past the last step of any run, which stands for the answer.
const ANSWER_INDEX: usize = usize::MAX;

#[derive(Clone, Copy, Debug, Default)]
pub struct Playback {
    /// The index of the step in view, among the [`steps`] of the run.
    index: usize,
    pub playing: bool,
}

/// Returns the steps of a run, in order. The last one is always the answer.
fn steps(trace: &Trace) -> Vec<ChainStep> {
    let mut steps: Vec<ChainStep> = (0..domains_reached(trace)).map(ChainStep::Forward).collect();

    // The first domain's result is the answer itself, and a stage that failed has no tree.
    for (index, stage) in trace.stages.iter().enumerate() {
        if stage.position > 0 && stage.failure.is_none() {
            steps.push(ChainStep::Tree(index));
        }
    }

    steps.push(ChainStep::Answer);
    steps
}

/// Returns how many domains the request reached. If it failed before any stage, those are the ones before the failure.
fn domains_reached(trace: &Trace) -> usize {
    match trace.explanation() {
        Some(explanation) if trace.stages.is_empty() => {
            let failed_domain = explanation.failure.domain;
            trace.sequence.iter().position(|&domain| Some(domain) == failed_domain).unwrap_or(0)
        }
        _ => trace.sequence.len(),
    }
}

impl Playback {
    pub fn from_start() -> Self {
        Self { index: 0, playing: true }
    }

    pub fn at_answer() -> Self {
        Self { index: ANSWER_INDEX, playing: false }
    }

    pub fn step(&self, trace: &Trace) -> ChainStep {
        steps(trace).get(self.index).copied().unwrap_or(ChainStep::Answer)
    }

    /// Returns how long the current step is shown, or `None` if the run is not playing.
    pub fn time_on_step(&self, trace: &Trace) -> Option<Duration> {
        if !self.playing {
            return None;
        }
        match self.step(trace) {
            ChainStep::Forward(_) => Some(FORWARD_TIME / trace.sequence.len().max(MIN_FORWARD_STEPS) as u32),
            ChainStep::Tree(_) => Some(TREE_TIME),
            ChainStep::Answer => None,
        }
    }

    /// Goes to the next step. Playing stops at the answer.
    pub fn advance(&mut self, trace: &Trace) {
        self.index = self.index.saturating_add(1);
        if self.step(trace) == ChainStep::Answer {
            self.playing = false;
        }
    }

    /// Pauses or continues. At the answer, this plays the run again from its start.
    pub fn toggle(&mut self, trace: &Trace) {
        if self.step(trace) == ChainStep::Answer {
            *self = Self::from_start();
        } else {
            self.playing = !self.playing;
        }
    }

    /// Moves by hand, and pauses. The request's whole journey counts as one step.
    pub fn move_by(&mut self, distance: isize, trace: &Trace) {
        let steps = steps(trace);
        let first = steps.iter().rposition(|step| matches!(step, ChainStep::Forward(_))).unwrap_or(0);
        let last = steps.len() - 1;

        let current = self.index.clamp(first, last);
        self.index = current.saturating_add_signed(distance).clamp(first, last);
        self.playing = false;
    }

    /// Pauses at `step`, or at the answer if the run has no such step.
    pub fn go_to(&mut self, step: ChainStep, trace: &Trace) {
        self.index = steps(trace).iter().position(|&candidate| candidate == step).unwrap_or(ANSWER_INDEX);
        self.playing = false;
    }
}

/// How a new answer is brought into view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Replay {
    FromStart,
    #[default]
    AtAnswer,
}
