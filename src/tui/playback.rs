//! Where the replay of a run stands: the request travels forward, the tree grows back, the answer shows.

use std::time::Duration;

use crate::pcc::Trace;
pub use crate::report::chain::Step;

#[derive(Clone, Copy, Debug, Default)]
pub struct Playback {
    at: usize,
    pub playing: bool,
}

/// The steps of a run, in order.
fn steps(trace: &Trace) -> Vec<Step> {
    let broken = trace.explanation().filter(|_| trace.stages.is_empty()).map(|explanation| explanation.failure.domain);
    let reached = match broken {
        Some(domain) => trace.sequence.iter().position(|&crossed| Some(crossed) == domain).unwrap_or(0),
        None => trace.sequence.len(),
    };
    let trees = trace.stages.iter().enumerate().filter(|(_, stage)| stage.place > 0 && stage.failure.is_none());
    (0..reached).map(Step::Forward).chain(trees.map(|(at, _)| Step::Tree(at))).chain([Step::Answer]).collect()
}

impl Playback {
    pub fn from_start() -> Self {
        Self { at: 0, playing: true }
    }

    pub fn at_answer() -> Self {
        Self { at: usize::MAX, playing: false }
    }

    pub fn step(&self, trace: &Trace) -> Step {
        steps(trace).get(self.at).copied().unwrap_or(Step::Answer)
    }

    /// How long the present step is shown, if it is playing.
    pub fn dwell(&self, trace: &Trace) -> Option<Duration> {
        match self.step(trace) {
            Step::Forward(_) if self.playing => Some(Duration::from_millis(600) / trace.sequence.len().max(3) as u32),
            Step::Tree(_) if self.playing => Some(Duration::from_millis(900)),
            _ => None,
        }
    }

    pub fn advance(&mut self, trace: &Trace) {
        self.at = self.at.saturating_add(1);
        self.playing &= self.step(trace) != Step::Answer;
    }

    pub fn toggle(&mut self, trace: &Trace) {
        *self = if self.step(trace) == Step::Answer {
            Self::from_start()
        } else {
            Self { playing: !self.playing, ..*self }
        };
    }

    /// Moves by hand, and pauses. The request's whole journey counts as one step.
    pub fn move_by(&mut self, by: isize, trace: &Trace) {
        let steps = steps(trace);
        let first = steps.iter().rposition(|step| matches!(step, Step::Forward(_))).unwrap_or(0);
        let at = self.at.clamp(first, steps.len() - 1).saturating_add_signed(by).clamp(first, steps.len() - 1);
        *self = Self { at, playing: false };
    }

    pub fn go_to(&mut self, step: Step, trace: &Trace) {
        *self = Self { at: steps(trace).iter().position(|&known| known == step).unwrap_or(usize::MAX), playing: false };
    }
}

/// How a new answer is brought into view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Replay {
    FromStart,
    #[default]
    AtAnswer,
}
