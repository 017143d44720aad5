//! What-if: the list of changes, pinned requests, reservations and the sweep.

use super::{Cue, Edit, Session};
use crate::report::with_ends;
use crate::tui::actions::Action;
use crate::tui::subject::Subject;
use crate::tui::tone::Tone;
use crate::tui::worker::Task;
use std::sync::Arc;

use crate::language::{Change, Request, Words};

impl Session {
    pub fn add_changes(&mut self, changes: Vec<Change>) {
        let base = self.base.clone();
        self.edit(|plan| changes.into_iter().for_each(|change| plan.add(change, &base)));
    }

    pub fn pin(&mut self, request: Option<Request>, toggle: bool) {
        let Some(request) = request.or_else(|| self.request().cloned()) else { return self.why_not(Action::Pin) };
        let unpin = toggle && self.history.now().pins.contains(&request);
        self.edit(|plan| {
            if unpin {
                plan.pins.retain(|pin| *pin != request);
            } else if !plan.pins.contains(&request) {
                plan.pins.push(request);
            }
        });
        let pinned = format!(
            "Pinned: it is run again after every change, on the What-if tab ({}).",
            self.keymap.label(Action::WhatIfTab)
        );
        self.say(Tone::Plain, if unpin { "Unpinned.".into() } else { pinned });
    }

    pub fn reserve(&mut self) {
        match self.trace.as_deref().map(|trace| trace.reservations()) {
            Some(Ok(changes)) => {
                self.say(
                    Tone::Plain,
                    format!("Later requests see it, and so does this one: {}", changes[0].words(&self.network)),
                );
                self.add_changes(changes);
            }
            Some(Err(why)) => self.say(Tone::Error, format!("Nothing is reserved: {why}.")),
            None => self.why_not(Action::Reserve),
        }
    }

    pub fn start_sweep(&mut self) {
        let mut requests = self.pins();
        let own = self.request().filter(|request| !requests.contains(request)).cloned();
        requests.splice(0..0, own);
        self.sweep = None;
        self.cue(Cue::Visit(Action::WhatIfTab));
        self.cue(Cue::Sweeping);
        self.start(Task::Sweep(requests));
        self.progress = Some((0, 0));
    }

    /// Puts the sweep's failure on the map, in place of the last one that was shown.
    pub fn show_impact(&mut self, at: usize) {
        let Some((swept, sweep)) = &self.sweep else { return };
        let Some(impact) = sweep.impacts.get(at) else { return };
        let (mut edits, failed, baseline) =
            (swept.clone(), impact.failed, Arc::new(sweep.baselines[impact.request].clone()));
        edits.push(Edit { change: Change::Fail(failed), enabled: true });
        self.edit(|plan| (plan.request, plan.edits) = (Some(baseline.request.clone()), edits));
        (self.trace, self.replay, self.picked) = (Some(baseline), false, Some(Subject::of(failed)));
        self.cue(Cue::Visit(Action::PathTab));
        let [back, undo] = [Action::WhatIfTab, Action::Undo].map(|action| self.keymap.label(action));
        self.say(
            Tone::Plain,
            format!(
                "With {} failed. {back} goes back to the sweep, and {undo} undoes it.",
                with_ends(failed.words(&self.network), Subject::of(failed).link(), &self.network)
            ),
        );
    }

    /// A sweep holds for the changes that it was made with, and while one of its failures is being looked at.
    pub fn drop_stale_sweep(&mut self) {
        let now = &self.history.now().edits;
        self.sweep.take_if(|(swept, sweep)| match now.strip_prefix(&swept[..]) {
            Some([]) => false,
            Some([shown]) => !sweep.impacts.iter().any(|impact| shown.change == Change::Fail(impact.failed)),
            _ => true,
        });
    }
}
