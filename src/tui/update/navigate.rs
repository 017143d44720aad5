//! Moving about: between panes, along lists, in and back out.

use std::sync::Arc;

use crate::lab::Comparison;
use crate::tui::actions::Action;
use crate::tui::areas;
use crate::tui::listings::bytes_per_row;
use crate::tui::state::{App, Effect, Overlay, Pane, Prompt, SHEETS, Sheet, Step, Subject, Tab, Tone, Typing};

/// More rows than any list has, and few enough to be multiplied.
const ALL_THE_WAY: isize = 1 << 24;

impl App {
    pub(super) fn navigate(&mut self, action: Action) {
        let pane = self.pane();
        let page = self.lists.get(&pane).map_or(1, |list| list.height.max(1) as isize);
        let (right, down) = match action {
            Action::Left => (-1, 0),
            Action::Right => (1, 0),
            Action::Up => (0, -1),
            Action::Down => (0, 1),
            Action::PageUp => (0, -page),
            Action::PageDown => (0, page),
            Action::Top => (0, -ALL_THE_WAY),
            Action::Bottom => (0, ALL_THE_WAY),
            Action::Enter => return self.enter(pane),
            Action::Back => return self.back(pane),
            Action::Filter => return self.open_filter(pane),
            _ => return self.rearrange(action),
        };
        match pane {
            Pane::Map => {
                let from = self
                    .picked
                    .and_then(|subject| subject.node.or_else(|| Some(self.network[subject.link()?].ends[0])));
                self.picked =
                    self.map.neighbour(from, (right as i32, down.signum() as i32)).map(Subject::node).or(self.picked);
            }
            Pane::Bytes => {
                let per_row = bytes_per_row(areas::inner(areas::of(self, pane).unwrap_or_default()).width).0 as isize;
                self.go_to_byte(self.byte.saturating_add_signed(right + down * per_row));
            }
            Pane::Fields if right != 0 => self.fold_field(Some(right > 0)),
            Pane::Request | Pane::Chain | Pane::Detail if right != 0 => {
                self.control_playback(if right > 0 { Action::NextStage } else { Action::PreviousStage })
            }
            Pane::Table if right != 0 => {
                self.sheet = Sheet {
                    kind: (self.sheet.kind as isize + right).rem_euclid(SHEETS.len() as isize) as usize,
                    ..Sheet::default()
                };
                self.lists.remove(&pane);
                self.picked = None;
            }
            _ if right != 0 => {}
            _ => self.move_cursor(pane, down),
        }
    }

    pub(super) fn move_cursor(&mut self, pane: Pane, rows: isize) {
        // One who reaches for a row while the stages play means a row of the answer.
        if pane == Pane::Detail && self.playback.playing {
            self.go_to_step(Step::Answer);
            self.refresh(pane);
        }
        let list = self.lists.entry(pane).or_default();
        list.move_by(rows);
        // A heading among the rows is stepped over.
        if !list.listing.inert && list.selected_row().is_some_and(|row| row.tone == Tone::Heading) {
            list.move_by(if rows < 0 && list.selected > 0 { -1 } else { 1 });
        }
        self.cursor_moved(pane);
    }

    pub fn cursor_moved(&mut self, pane: Pane) {
        match pane {
            Pane::Ladder => {
                self.lists.remove(&Pane::Fields);
                self.open_fields.clear();
                self.byte = 0;
            }
            Pane::Fields => {
                self.byte = self.selected_row(pane).and_then(|row| row.field.as_ref()).map_or(0, |field| field.1.start)
            }
            Pane::Overlay | Pane::Sessions | Pane::Counters | Pane::Policy => {}
            Pane::Pces => {
                Tab::Pces.panes()[1..].iter().for_each(|pane| drop(self.lists.remove(pane)));
                self.picked = None;
            }
            _ => {
                self.playback.playing = false;
                self.picked = self.selected_row(pane).and_then(|row| row.subject);
            }
        }
    }

    /// What was picked stays behind, so that keys act on what the cursor is on.
    pub(super) fn go_to_tab(&mut self, tab: Tab) {
        if std::mem::replace(&mut self.tab, tab) != tab && tab != Tab::Path {
            self.picked = None;
            if self.playback.playing {
                self.go_to_step(Step::Answer);
            }
        }
    }

    pub(super) fn sort(&mut self, action: Action) {
        let (columns, sheet) = (SHEETS[self.sheet.kind].1.len(), &mut self.sheet);
        match action {
            Action::NextColumn => sheet.column = Some(sheet.column.map_or(0, |column| column + 1) % columns),
            Action::PreviousColumn => sheet.column = Some((sheet.column.unwrap_or(0) + columns - 1) % columns),
            _ => sheet.descending ^= true,
        }
        self.lists.entry(Pane::Table).or_default().selected = 0;
        self.picked = None;
        self.invalidate(&[Pane::Table]);
    }

    fn rearrange(&mut self, action: Action) {
        let (panes, focus) = (self.tab.panes(), &mut self.focus[self.tab as usize]);
        let at = panes.iter().position(|pane| pane == focus).unwrap_or(0);
        match action {
            _ if self.overlay.is_some() => {}
            Action::NextPane => *focus = panes[(at + 1) % panes.len()],
            Action::PreviousPane => *focus = panes[(at + panes.len() - 1) % panes.len()],
            _ => self.maximized = !self.maximized,
        }
        self.picked = self.picked.filter(|_| self.tab == Tab::Path);
        self.invalidate(panes);
    }

    fn open_filter(&mut self, pane: Pane) {
        // The map and the dump are no lists, so the filter goes to the list beside them.
        let pane = match pane {
            Pane::Map => self.tab.panes()[0],
            Pane::Bytes => Pane::Fields,
            pane => pane,
        };
        if pane != Pane::Overlay {
            self.focus[self.tab as usize] = pane;
        }
        self.typing = Some(Typing::Filter(Prompt::new(&self.lists.entry(pane).or_default().filter)));
    }

    pub(super) fn enter(&mut self, pane: Pane) {
        let row = self.selected_row(pane).cloned().unwrap_or_default();
        let failed = self.trace.as_deref().is_some_and(|trace| trace.explanation().is_some());
        match (pane, self.overlay.take()) {
            (_, Some(Overlay::Menu)) => {
                if let Some((action, subject)) = row.action.zip(row.subject) {
                    self.act_on(action, subject);
                }
            }
            (_, Some(Overlay::Comparison(comparison))) => {
                if let Some(at) = row.index {
                    self.show_compared(comparison, at);
                }
            }
            (_, Some(Overlay::Help | Overlay::Probe(_))) => {}
            (Pane::Changes, _) => self.alter_selected(Action::Toggle),
            (Pane::Sweep, _) if self.sweep.is_none() => self.attempt(Action::Sweep),
            (Pane::Pins | Pane::Sweep, _) => match row.index {
                Some(at) if pane == Pane::Pins => self.show_pin(at),
                Some(at) => self.show_impact(at),
                None => {}
            },
            (Pane::Request, _) => self.open_form(row.index.unwrap_or(0)),
            (Pane::Detail, _) if self.request().is_none() => self.open_form(0),
            (Pane::Detail, _) if self.playback.playing => self.go_to_step(Step::Answer),
            (Pane::Detail, _) if failed && self.step() == Some(Step::Answer) => {
                self.take_remedy(row.index.unwrap_or(0))
            }
            (Pane::Ladder, _) => self.focus[Tab::Wire as usize] = Pane::Fields,
            (Pane::Fields, _) => self.fold_field(None),
            _ => match self
                .picked
                .filter(|picked| {
                    pane == Pane::Map
                        || picked.node == row.subject.and_then(|subject| subject.node) && picked.node.is_some()
                })
                .or(row.subject)
            {
                Some(subject) => {
                    self.picked = Some(subject);
                    self.open(Overlay::Menu);
                }
                None => self.navigate(Action::Down),
            },
        }
    }

    /// Puts a method's answer in view, or makes a sequence the request's own.
    fn show_compared(&mut self, mut comparison: Comparison, at: usize) {
        if let Some(at) = at.checked_sub(comparison.methods.len()) {
            self.set_request(comparison.sequences.swap_remove(at).request);
            let undo = self.keymap.label(Action::Undo);
            return self.say(Tone::Plain, format!("The request now has this sequence as its `via`; {undo} undoes it."));
        }
        self.trace = comparison.methods.first().map(|(_, brpc)| Arc::new(brpc.clone()));
        let ((approach, trace), rerun) = (comparison.methods.swap_remove(at), self.keymap.label(Action::Rerun));
        self.show(Arc::new(trace), false);
        self.say(Tone::Plain, format!("{}: {}. {rerun} brings BRPC back.", approach.names().1, approach.describe()));
    }

    /// Undoes the innermost thing that there is to come back from.
    fn back(&mut self, pane: Pane) {
        let list = self.lists.entry(pane).or_default();
        if !list.filter.is_empty() {
            list.filter.clear();
            list.sift();
        } else if self.overlay.take().is_some() {
        } else if self.busy {
            self.effects.push(Effect::Cancel);
        } else if self.playback.playing {
            self.go_to_step(Step::Answer);
        } else if std::mem::take(&mut self.maximized) {
            self.invalidate_all();
        } else if self.tab != Tab::Path || self.picked.take().is_none() {
            self.focus[self.tab as usize] = self.tab.panes()[0];
            self.ghost = None;
            self.invalidate(&[Pane::Detail]);
        }
    }

    pub(super) fn toggle_sessions(&mut self) {
        self.wanted_message = self.selected_row(Pane::Ladder).and_then(|row| row.index);
        self.show_sessions = !self.show_sessions;
        self.invalidate(&[Pane::Ladder]);
    }
}
