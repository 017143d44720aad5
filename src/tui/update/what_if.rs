//! The What-if tab's doings: the list of changes, pinned requests, reservations and the sweep.

use std::sync::Arc;

use crate::language::{Change, Request, Words};
use crate::tui::actions::Action;
use crate::tui::state::{App, Edit, Pane, Subject, Tab, Tone};
use crate::tui::worker::Task;

impl App {
    pub(super) fn add_changes(&mut self, changes: Vec<Change>) {
        let base = self.base.clone();
        self.edit(|session| changes.into_iter().for_each(|change| session.add(change, &base)));
    }

    /// Switches the selected change off or on, or removes the selected change or pin.
    pub(super) fn alter_selected(&mut self, action: Action) {
        let (pane, Some(at)) = (self.pane(), self.selected_row(self.pane()).and_then(|row| row.index)) else { return };
        self.edit(|session| match (pane, action) {
            (Pane::Changes, Action::Remove) => drop(session.edits.remove(at)),
            (Pane::Changes, _) => session.edits[at].enabled ^= true,
            (Pane::Pins, Action::Remove) if at < session.pins.len() => drop(session.pins.remove(at)),
            _ => {}
        });
    }

    pub(super) fn pin(&mut self, request: Option<Request>, toggle: bool) {
        let Some(request) = request.or_else(|| self.request().cloned()) else { return self.why_not(Action::Pin) };
        let unpin = toggle && self.history.now().pins.contains(&request);
        self.edit(|session| {
            if unpin {
                session.pins.retain(|pin| *pin != request);
            } else if !session.pins.contains(&request) {
                session.pins.push(request);
            }
        });
        let pinned = format!(
            "Pinned: it is run again after every change, on the What-if tab ({}).",
            self.keymap.label(Action::WhatIfTab)
        );
        self.say(Tone::Plain, if unpin { "Unpinned.".into() } else { pinned });
    }

    pub(super) fn reserve(&mut self) {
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

    pub(super) fn start_sweep(&mut self) {
        let mut requests = self.pins();
        let own = self.request().filter(|request| !requests.contains(request)).cloned();
        requests.splice(0..0, own);
        self.go_to_tab(Tab::WhatIf);
        (self.focus[Tab::WhatIf as usize], self.sweep) = (Pane::Sweep, None);
        self.lists.remove(&Pane::Sweep);
        self.start(Task::Sweep(requests));
        self.progress = Some((0, 0));
    }

    /// Puts the sweep's failure on the map, in place of the last one that was shown.
    pub(super) fn show_impact(&mut self, at: usize) {
        let Some((swept, sweep)) = &self.sweep else { return };
        let Some(impact) = sweep.impacts.get(at) else { return };
        let (mut edits, failed, baseline) =
            (swept.clone(), impact.failed, Arc::new(sweep.baselines[impact.request].clone()));
        edits.push(Edit { change: Change::Fail(failed), enabled: true });
        self.edit(|session| (session.request, session.edits) = (Some(baseline.request.clone()), edits));
        (self.trace, self.replay, self.tab, self.picked) =
            (Some(baseline), false, Tab::Path, Some(Subject::of(failed)));
        let [back, undo] = [Action::WhatIfTab, Action::Undo].map(|action| self.keymap.label(action));
        self.say(
            Tone::Plain,
            format!(
                "With {} failed. {back} goes back to the sweep, and {undo} undoes it.",
                failed.words(&self.network)
            ),
        );
    }

    /// A sweep holds for the changes that it was made with, and while one of its failures is being looked at.
    pub(super) fn drop_stale_sweep(&mut self) {
        let now = &self.history.now().edits;
        self.sweep.take_if(|(swept, sweep)| match now.strip_prefix(&swept[..]) {
            Some([]) => false,
            Some([shown]) => !sweep.impacts.iter().any(|impact| shown.change == Change::Fail(impact.failed)),
            _ => true,
        });
    }
}
