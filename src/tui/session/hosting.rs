//! What routers say to the PCEs that the console hosts.

use super::{Cue, Recording, Session};
use crate::tui::actions::Action;
use crate::tui::playback::Replay;
use crate::tui::tone::Tone;
use crate::tui::worker::Task;
use std::sync::Arc;

use crate::pcc::{ReportedLsp, Trace};
use crate::pce::{Hold, Lsp, Standing, Status};
use crate::pcep::Sent;
use crate::text::safe;

/// The messages that are kept in view. Older ones go.
const MAX_MESSAGES: usize = 5000;

/// Of the updates that the hosted PCEs are holding back, the hold that affects the most LSPs.
fn largest_hold(statuses: &[Status]) -> Option<Hold> {
    let standings = statuses.iter().flat_map(|status| &status.lsps).filter_map(Lsp::standing);
    let holds = standings.filter_map(|standing| match standing {
        Standing::OnHold(_, hold) => Some(*hold),
        _ => None,
    });
    holds.max_by_key(|hold| hold.affected)
}

impl Session {
    /// A new request is played at once, unless the operator is looking at something else.
    pub fn overhear(&mut self, new: Vec<Sent>, statuses: Vec<Status>) {
        if let Some(old) = self.recording.take_if(|old| old.is_live && !new.is_empty()) {
            let (mut messages, added) = (old.messages, new.len());
            messages.extend(new);
            let dropped = messages.drain(..messages.len().saturating_sub(MAX_MESSAGES)).count();
            let mut now = Recording::new(old.name, messages, &self.base);
            // What a hosted PCE asks for a delegated LSP is not a router's request.
            now.traces.retain(|trace| statuses.iter().all(|own| own.address != now.messages[trace.0].from.party));
            let gone = old.traces.iter().filter(|trace| trace.0 < dropped).count();
            // A reply may come later than its request.
            let is_open = |traces: &[(usize, Arc<Trace>)]| {
                traces.last().and_then(|last| last.1.explanation()).is_some_and(|explanation| !explanation.answered)
            };
            let is_new = now.traces.last().is_some_and(|last| last.0 + added >= now.messages.len())
                || (is_open(&old.traces) && !is_open(&now.traces));
            let follows = old.shown.is_some_and(|shown| shown + 1 >= old.traces.len());
            self.recording =
                Some(Recording { is_live: true, shown: old.shown.map(|shown| shown.saturating_sub(gone)), ..now });
            if is_new && follows {
                self.show_recorded(isize::MAX);
                if let Some(trace) = self.trace.clone() {
                    self.show(trace, Replay::FromStart);
                }
            } else if is_new {
                self.say(
                    Tone::Plain,
                    format!("A router has asked for a path; {} goes on to it.", self.keymap.label(Action::NextRequest)),
                );
            }
        }
        let is_same =
            self.statuses.iter().flat_map(|status| &status.lsps).eq(statuses.iter().flat_map(|status| &status.lsps));
        if let Some(hold) = largest_hold(&statuses)
            && largest_hold(&self.statuses) != Some(hold)
        {
            self.say(Tone::Warning, format!("{}.", hold.explain()));
        }
        self.statuses = statuses;
        if !is_same {
            let (asked, answers) = ((self.pins(), self.lsp_groups()), self.pinned.take());
            self.list_lsps();
            match asked == (self.pins(), self.lsp_groups()) {
                true => self.pinned = answers,
                false if self.busy => self.run(Replay::AtAnswer),
                false => self.start(Task::Nothing),
            }
        }
        self.cue(Cue::Changed);
    }

    pub fn list_lsps(&mut self) {
        (self.lsps, self.pinned) = (ReportedLsp::all(&self.statuses, &self.base), None);
    }

    pub fn show_lsp(&mut self, at: usize) {
        let Some((lsp, trace)) = self.lsps.get(at).and_then(|own| Some((&own.lsp, own.trace.clone()?))) else { return };
        let (request, words) =
            (trace.request.clone(), format!("LSP {} ({})", safe(&lsp.name), lsp.operational_state().word()));
        if trace.paths().is_empty() {
            return self.set_request(self.lsps[at].request().cloned().unwrap_or(request));
        }
        let mut plan = self.history.now().clone();
        plan.request = Some(request);
        self.history.push(plan);
        self.cue(Cue::Visit(Action::PathTab));
        self.show(trace, Replay::AtAnswer);
        self.say(
            Tone::Plain,
            format!("{words}, as its router reports it. {} computes it afresh.", self.keymap.label(Action::Rerun)),
        );
    }
}
