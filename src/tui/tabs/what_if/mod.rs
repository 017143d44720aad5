//! The What-if tab: the changes, the pinned requests, the scenarios and the sweep.

mod lists;

use ratatui::layout::Rect;

use super::tab::Tab;
use crate::tui::actions::{Action, Scope};
use crate::tui::component::{Component, Hint, Lists, MAP, Pane, PaneGroup, PaneSize, UiCommand};
use crate::tui::session::{ConsoleSession, Edit, SessionEvent};
use crate::tui::widgets::areas::{above, beside, share, stack};
use crate::tui::widgets::list::ListContent;

pub const TAB: Tab = Tab {
    title: "What-if",
    key: Action::WhatIfTab,
    scopes: &[Scope::WhatIf, Scope::Subject],
    follows_the_run: false,
    is_listed: |_| true,
    open: || Box::new(PaneGroup::new(WhatIfTab)),
};

const CHANGES: Pane = Pane("changes");
const PINS: Pane = Pane("pins");
const SCENARIOS: Pane = Pane("scenarios");
const SWEEP: Pane = Pane("sweep");

const LEAST_MAP: u16 = 14;

struct WhatIfTab;

impl Component for WhatIfTab {
    fn panes(&self) -> &'static [Pane] {
        &[CHANGES, PINS, SCENARIOS, SWEEP]
    }

    fn can_focus(&self, pane: Pane, session: &ConsoleSession) -> bool {
        pane != SCENARIOS || !session.plan().scenarios.is_empty()
    }

    fn layout(&self, session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        let [changes, pins, scenarios, sweep] =
            [CHANGES, PINS, SCENARIOS, SWEEP].map(|pane| lists.height(pane) * u16::from(self.can_focus(pane, session)));
        let places: Vec<(Pane, Rect)> = if body.width < 120 || body.height < 30 {
            self.panes().iter().copied().zip(stack(body, [changes, pins, scenarios, sweep])).collect()
        } else {
            let [_, scenarios, sweep] = share(body.height, [(changes + pins).max(LEAST_MAP), scenarios, sweep]);
            let [top, bottom] = above(body, body.height - scenarios - sweep);
            let ([left, map], [scenarios, sweep]) = (beside(top, body.width / 2), above(bottom, scenarios));
            let [changes, pins] = stack(left, [changes, pins]);
            vec![(CHANGES, changes), (PINS, pins), (MAP, map), (SCENARIOS, scenarios), (SWEEP, sweep)]
        };
        places.into_iter().filter(|place| self.can_focus(place.0, session)).collect()
    }

    fn listing(&self, pane: Pane, session: &ConsoleSession, _: &Lists, space: PaneSize) -> ListContent {
        match pane {
            CHANGES => lists::changes(session, space.columns),
            PINS => lists::pins(session, space.columns),
            SCENARIOS => lists::scenarios(session),
            _ => lists::sweep(session, space.columns),
        }
    }

    fn hints(&self, session: &ConsoleSession, lists: &Lists) -> Vec<Hint> {
        use Action::*;
        match lists.focus {
            CHANGES => vec![
                (vec![Toggle], "on, off"),
                (vec![Remove], "remove"),
                (vec![Undo], "undo"),
                (vec![Redo], "redo"),
                (vec![Sweep], "sweep"),
                (vec![Pin], "pin"),
                (vec![Save], "save"),
                (vec![NextPane], "pane"),
                (vec![Reserve], "make an LSP"),
            ],
            PINS => vec![
                (vec![Enter], "show"),
                (vec![Remove], "unpin"),
                (vec![Pin], "pin"),
                (vec![Sweep], "sweep"),
                (vec![Save], "save"),
            ],
            SCENARIOS => {
                vec![(vec![Enter], "apply"), (vec![Remove], "remove"), (vec![Undo], "undo"), (vec![Save], "save")]
            }
            _ => vec![
                (
                    vec![Enter],
                    if session.results().sweep().is_some() || session.results().cuts().is_some() {
                        "show on the map"
                    } else {
                        "start"
                    },
                ),
                (vec![Filter], "filter"),
                (vec![Sweep], "sweep"),
                (vec![SweepPairs], "two at a time"),
                (vec![NextPane], "pane"),
            ],
        }
    }

    fn offers(&self, action: Action, lists: &Lists) -> bool {
        match (action, lists.focus) {
            (Action::Toggle | Action::Remove, CHANGES) | (Action::Remove, PINS) => lists.index(lists.focus).is_some(),
            (Action::Remove, SCENARIOS) => lists.index(SCENARIOS) > Some(0),
            (Action::Toggle | Action::Remove, _) => false,
            _ => true,
        }
    }

    fn perform(&mut self, action: Action, session: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        let mut plan = session.plan().clone();
        match (action, lists.focus, lists.index(lists.focus)) {
            (Action::Enter | Action::Toggle, CHANGES, Some(at)) => plan.edits.get_mut(at)?.enabled ^= true,
            (Action::Remove, CHANGES, Some(at)) if at < plan.edits.len() => drop(plan.edits.remove(at)),
            (Action::Remove, CHANGES, Some(at)) if at < plan.edits.len() + plan.set_aside.len() => {
                plan.set_aside.remove(at - plan.edits.len());
            }
            (Action::Remove, PINS, Some(at)) if at < plan.pins.len() => drop(plan.pins.remove(at)),
            (Action::Enter, PINS, Some(at)) => return Some(UiCommand::ShowPin(at)),
            (Action::Remove, SCENARIOS, Some(at @ 1..)) if at <= plan.scenarios.len() => {
                drop(plan.scenarios.remove(at - 1))
            }
            (Action::Enter, SCENARIOS, Some(at)) => {
                let changes = at
                    .checked_sub(1)
                    .and_then(|at| plan.scenarios.get(at))
                    .map_or(&[][..], |scenario| &scenario.changes);
                plan.edits.retain(|edit| edit.change.is_traffic());
                plan.edits.extend(changes.iter().map(|change| Edit { change: change.clone(), enabled: true }));
            }
            (Action::Enter, SWEEP, Some(_)) if session.results().cuts().is_some() => {
                return Some(UiCommand::ShowCut(lists.row(SWEEP)?.subject?.target));
            }
            (Action::Enter, SWEEP, Some(at)) => return Some(UiCommand::ShowImpact(at)),
            (Action::Enter, SWEEP, None) if session.results().sweep().is_none() => {
                return Some(UiCommand::Attempt(Action::Sweep));
            }
            _ => return None,
        }
        Some(UiCommand::Replan(plan))
    }

    fn handle_report(&mut self, notify: &SessionEvent, lists: &mut Lists) {
        match notify {
            SessionEvent::ResultsUpdated => lists.refresh_all(),
            SessionEvent::Progress => lists.refresh(SWEEP),
            SessionEvent::SweepStarted => {
                lists.focus = SWEEP;
                lists.reset(SWEEP);
            }
            _ => {}
        }
    }
}
