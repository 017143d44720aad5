//! The answer on the screen, and its playback.
//!
//! Invariant: without an answer, nothing is playing and there is no previous answer.

use std::sync::Arc;
use std::time::Duration;

use crate::pcc::Trace;
use crate::tui::playback::{ChainStep, Playback, Replay};

#[derive(Default)]
pub struct ShownAnswer {
    trace: Option<Arc<Trace>>,
    previous: Option<Arc<Trace>>,
    /// The answer at the last `say` line of a script.
    narrated: Option<Arc<Trace>>,
    playback: Playback,
    next_replay: Replay,
    is_stale: bool,
}

impl ShownAnswer {
    pub fn trace(&self) -> Option<&Trace> {
        self.trace.as_deref()
    }

    pub fn shared_trace(&self) -> Option<Arc<Trace>> {
        self.trace.clone()
    }

    /// The answer before the last change, if it joined the same ends by another path.
    pub fn previous(&self) -> Option<&Arc<Trace>> {
        self.previous.as_ref()
    }

    pub fn narrated(&self) -> Option<&Trace> {
        self.narrated.as_deref()
    }

    pub fn is_playing(&self) -> bool {
        self.playback.playing
    }

    pub fn step(&self) -> Option<ChainStep> {
        Some(self.playback.step(self.trace()?))
    }

    /// The time until the next step, if the answer is playing.
    pub fn next_tick(&self) -> Option<Duration> {
        self.playback.time_on_step(self.trace()?)
    }

    /// How the answer that is being computed will be shown.
    pub fn next_replay(&self) -> Replay {
        self.next_replay
    }

    /// Whether the request has to be run again.
    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    pub fn set_next_replay(&mut self, replay: Replay) {
        self.next_replay = replay;
    }

    pub fn set_stale(&mut self, is_stale: bool) {
        self.is_stale = is_stale;
    }

    /// Shows `trace`. Returns whether it has the same ends as the last answer that had a path.
    pub fn show(&mut self, trace: Arc<Trace>, replay: Replay) -> bool {
        // The last answer that had a path is the one just replaced, or else the one before that.
        let replaced = self.trace.replace(trace.clone());
        let old = match replaced {
            Some(replaced) if !replaced.paths().is_empty() => Some(replaced),
            _ => self.previous.take(),
        };

        let has_same_ends = old.as_ref().is_some_and(|old| have_same_ends(old, &trace));
        self.keep_as_previous(old);
        self.is_stale = false;

        self.playback = if replay == Replay::FromStart { Playback::from_start() } else { Playback::at_answer() };

        // A run with no step before its answer has nothing to play.
        if self.playback.time_on_step(&trace).is_none() {
            self.playback.playing = false;
        }
        has_same_ends
    }

    /// Replaces the trace alone. The next answer is compared with this one.
    pub fn replace_trace(&mut self, trace: Arc<Trace>) {
        self.trace = Some(trace);
    }

    pub fn clear(&mut self) {
        self.trace = None;
        self.previous = None;
        self.playback = Playback::at_answer();
    }

    pub fn hide_previous(&mut self) {
        self.previous = None;
    }

    fn keep_as_previous(&mut self, old: Option<Arc<Trace>>) {
        self.previous = match (old, self.trace()) {
            (Some(old), Some(new)) if is_rerouted(&old, new) => Some(old),
            _ => None,
        };
    }

    /// If the request was run again since the last `say` line, the answer at that line becomes the previous answer.
    pub fn compare_with_narrated(&mut self) {
        if let Some(narrated) = &self.narrated
            && let Some(now) = &self.trace
            && narrated.request == now.request
            && !Arc::ptr_eq(narrated, now)
        {
            self.keep_as_previous(self.narrated.clone());
        }
    }

    pub fn mark_narrated(&mut self) {
        self.narrated = self.trace.clone();
    }

    pub fn forget_narrated(&mut self) {
        self.narrated = None;
    }

    pub fn pause(&mut self) {
        self.playback.playing = false;
    }

    pub fn skip_to_end(&mut self) {
        self.playback = Playback::at_answer();
    }

    pub fn play_or_pause(&mut self) {
        if let Some(trace) = &self.trace {
            self.playback.toggle(trace);
        }
    }

    pub fn move_by(&mut self, steps: isize) {
        if let Some(trace) = &self.trace {
            self.playback.move_by(steps, trace);
        }
    }

    pub fn go_to(&mut self, step: ChainStep) {
        if let Some(trace) = &self.trace {
            self.playback.go_to(step, trace);
        }
    }

    /// Plays the next step.
    pub fn advance(&mut self) {
        if let Some(trace) = &self.trace {
            self.playback.advance(trace);
        }
    }
}

fn have_same_ends(one: &Trace, other: &Trace) -> bool {
    one.request.source == other.request.source && one.request.destination == other.request.destination
}

/// Whether `old` has paths between the ends of `new`, and they differ in their hops or totals.
fn is_rerouted(old: &Trace, new: &Trace) -> bool {
    let old_paths = old.paths().iter().map(|path| (&path.hops, path.totals));
    let new_paths = new.paths().iter().map(|path| (&path.hops, path.totals));
    have_same_ends(old, new) && !old.paths().is_empty() && !old_paths.eq(new_paths)
}
