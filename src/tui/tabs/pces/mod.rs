//! The PCEs tab: every PCE, and the selected one's sessions, counters and policy.

mod lists;
mod sessions;

use ratatui::layout::Rect;

use super::tab::Tab;
use crate::tui::actions::{Action, Scope};
use crate::tui::component::{Component, Hint, Lists, Pane, PaneGroup, PaneSize, UiCommand};
use crate::tui::session::{ConsoleSession, SessionEvent};
use crate::tui::widgets::areas::{beside, stack};
use crate::tui::widgets::list::ListContent;

pub const TAB: Tab = Tab {
    title: "PCEs",
    key: Action::PcesTab,
    scopes: &[Scope::Subject],
    follows_the_run: true,
    is_listed: |_| true,
    open: || Box::new(PaneGroup::new(PcesTab)),
};

const PCES: Pane = Pane("pces");
const SESSIONS: Pane = Pane("sessions");
const COUNTERS: Pane = Pane("counters");
const POLICY: Pane = Pane("policy");

struct PcesTab;

impl Component for PcesTab {
    fn panes(&self) -> &'static [Pane] {
        &[PCES, SESSIONS, COUNTERS, POLICY]
    }

    fn layout(&self, _: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        let [list, sessions, counters, policy] = [PCES, SESSIONS, COUNTERS, POLICY].map(|pane| lists.height(pane));
        // Below the list, the sessions are on the left and the policy on the right. The counters join the shorter.
        let below_height = (sessions.min(policy) + counters).max(sessions.max(policy));
        let [list_area, below] = stack(body, [list, below_height]);
        let [left, right] = beside(below, body.width / 2);
        if sessions < policy {
            let [top, bottom] = stack(left, [sessions, counters]);
            vec![(PCES, list_area), (SESSIONS, top), (COUNTERS, bottom), (POLICY, right)]
        } else {
            let [top, bottom] = stack(right, [counters, policy]);
            vec![(PCES, list_area), (SESSIONS, left), (COUNTERS, top), (POLICY, bottom)]
        }
    }

    fn listing(&self, pane: Pane, session: &ConsoleSession, lists: &Lists, space: PaneSize) -> ListContent {
        let selected = lists.index(PCES).and_then(|at| lists::all(session).get(at).copied());
        match pane {
            PCES => ListContent { is_followed: true, ..lists::list(session) },
            SESSIONS => sessions::listing(session, selected, space.columns),
            COUNTERS => lists::counters(session, selected, space.columns),
            _ => lists::policy(session, selected, space.columns),
        }
    }

    fn hints(&self, _: &ConsoleSession, _: &Lists) -> Vec<Hint> {
        use Action::*;
        vec![
            (vec![Up, Down], "choose"),
            (vec![Probe], "probe"),
            (vec![Fail], "fail"),
            (vec![NextPane], "pane"),
            (vec![Undo], "undo"),
        ]
    }

    fn perform(&mut self, _: Action, _: &ConsoleSession, _: &mut Lists) -> Option<UiCommand> {
        None
    }

    fn cursor_moved(&mut self, pane: Pane, lists: &mut Lists) -> UiCommand {
        if pane == PCES {
            for follower in [SESSIONS, COUNTERS, POLICY] {
                lists.reset(follower);
            }
        }
        UiCommand::Pick(None)
    }

    fn handle_report(&mut self, event: &SessionEvent, lists: &mut Lists) {
        if let SessionEvent::ResultsUpdated = event {
            lists.refresh_all();
        }
    }
}
