//! The What-if tab: the changes, the pinned requests, the scenarios and the sweep.

mod lists;

use ratatui::layout::{Rect, Size};

use super::tab::Tab;
use crate::tui::actions::{Action, Scope};
use crate::tui::component::{Component, Hint, Lists, MAP, Pane, PaneGroup, PaneSize, UiCommand};
use crate::tui::session::{ConsoleSession, Edit, SessionEvent, SessionPlan};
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

/// The map is shown in a window of at least this size, and wants at least this many rows.
const MIN_WINDOW_FOR_MAP: Size = Size::new(120, 30);
const MIN_MAP_HEIGHT: u16 = 14;

struct WhatIfTab;

impl Component for WhatIfTab {
    fn panes(&self) -> &'static [Pane] {
        &[CHANGES, PINS, SCENARIOS, SWEEP]
    }

    fn can_focus(&self, pane: Pane, session: &ConsoleSession) -> bool {
        pane != SCENARIOS || !session.plan().scenarios.is_empty()
    }

    fn layout(&self, session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        let changes = lists.height(CHANGES);
        let pins = lists.height(PINS);
        let scenarios = if self.can_focus(SCENARIOS, session) { lists.height(SCENARIOS) } else { 0 };
        let sweep = lists.height(SWEEP);

        let has_room_for_map = body.width >= MIN_WINDOW_FOR_MAP.width && body.height >= MIN_WINDOW_FOR_MAP.height;
        let mut panes = if has_room_for_map {
            // The changes and the pins are beside the map, and the other two take the whole width below.
            let [_, scenarios, sweep] = share(body.height, [(changes + pins).max(MIN_MAP_HEIGHT), scenarios, sweep]);
            let [top, bottom] = above(body, body.height - scenarios - sweep);
            let [left, map] = beside(top, body.width / 2);
            let [changes, pins] = stack(left, [changes, pins]);
            let [scenarios, sweep] = above(bottom, scenarios);
            vec![(CHANGES, changes), (PINS, pins), (MAP, map), (SCENARIOS, scenarios), (SWEEP, sweep)]
        } else {
            let [changes, pins, scenarios, sweep] = stack(body, [changes, pins, scenarios, sweep]);
            vec![(CHANGES, changes), (PINS, pins), (SCENARIOS, scenarios), (SWEEP, sweep)]
        };
        panes.retain(|&(pane, _)| self.can_focus(pane, session));
        panes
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
                (vec![Toggle], "toggle"),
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
            // These are the hints for the sweep's pane.
            _ => {
                let has_result = session.results().sweep().is_some() || session.results().cuts().is_some();
                vec![
                    (vec![Enter], if has_result { "show on the map" } else { "start" }),
                    (vec![Filter], "filter"),
                    (vec![Sweep], "sweep"),
                    (vec![SweepPairs], "two at a time"),
                    (vec![NextPane], "pane"),
                ]
            }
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
        let row = lists.index(lists.focus);
        match (action, lists.focus) {
            (Action::Enter, PINS) => row.map(UiCommand::ShowPin),
            (Action::Enter, SWEEP) => enter_sweep(session, lists),
            (_, pane) => edited_plan(session.plan(), action, pane, row?).map(UiCommand::Replan),
        }
    }

    fn handle_report(&mut self, event: &SessionEvent, lists: &mut Lists) {
        match event {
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

/// Shows the failure under the cursor or, if there has been no sweep, starts one.
fn enter_sweep(session: &ConsoleSession, lists: &Lists) -> Option<UiCommand> {
    match lists.index(SWEEP) {
        Some(_) if session.results().cuts().is_some() => Some(UiCommand::ShowCut(lists.row(SWEEP)?.subject?.target)),
        Some(index) => Some(UiCommand::ShowImpact(index)),
        None if session.results().sweep().is_none() => Some(UiCommand::Attempt(Action::Sweep)),
        None => None,
    }
}

/// Returns the plan after an action on one row of a pane, or `None` if the action does not change the plan there.
fn edited_plan(plan: &SessionPlan, action: Action, pane: Pane, row: usize) -> Option<SessionPlan> {
    let mut plan = plan.clone();
    match (action, pane) {
        (Action::Enter | Action::Toggle, CHANGES) => {
            let edit = plan.edits.get_mut(row)?;
            edit.enabled = !edit.enabled;
        }
        (Action::Remove, CHANGES) if row < plan.edits.len() => {
            plan.edits.remove(row);
        }
        // The lines that are set aside are listed after the changes.
        (Action::Remove, CHANGES) if row < plan.edits.len() + plan.set_aside.len() => {
            plan.set_aside.remove(row - plan.edits.len());
        }
        (Action::Remove, PINS) if row < plan.pins.len() => {
            plan.pins.remove(row);
        }
        // Row 0 of the scenarios is the network as loaded.
        (Action::Remove, SCENARIOS) if (1..=plan.scenarios.len()).contains(&row) => {
            plan.scenarios.remove(row - 1);
        }
        // A scenario replaces every change but those to the traffic.
        (Action::Enter, SCENARIOS) => {
            plan.edits.retain(|edit| edit.change.is_traffic());
            if let Some(scenario) = row.checked_sub(1).and_then(|index| plan.scenarios.get(index)) {
                for change in &scenario.changes {
                    plan.edits.push(Edit { change: change.clone(), enabled: true });
                }
            }
        }
        _ => return None,
    }
    Some(plan)
}
