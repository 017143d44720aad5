//! The LSPs tab: what routers have reported to the hosted PCEs, and what the operator's changes would move.

mod lists;

use ratatui::layout::Rect;

use super::tab::Tab;
use crate::tui::actions::{Action, Scope};
use crate::tui::component::{Component, Hint, Lists, Pane, PaneGroup, PaneSize, UiCommand};
use crate::tui::session::{ConsoleSession, SessionEvent};
use crate::tui::widgets::areas::stack;
use crate::tui::widgets::list::ListContent;

pub const TAB: Tab = Tab {
    title: "LSPs",
    key: Action::LspsTab,
    scopes: &[Scope::Lsps],
    follows_the_run: false,
    is_listed: |session| session.peers().is_hosting(),
    open: || Box::new(PaneGroup::new(LspsTab)),
};

const LSPS: Pane = Pane("lsps");
const DETAIL: Pane = Pane("lsp");

struct LspsTab;

impl Component for LspsTab {
    fn panes(&self) -> &'static [Pane] {
        &[LSPS, DETAIL]
    }

    fn can_focus(&self, pane: Pane, session: &ConsoleSession) -> bool {
        pane == LSPS || !session.peers().lsps().is_empty()
    }

    fn layout(&self, session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        if session.peers().lsps().is_empty() {
            return vec![(LSPS, body)];
        }
        let [list, detail] = stack(body, [lists.height(LSPS), lists.height(DETAIL)]);
        vec![(LSPS, list), (DETAIL, detail)]
    }

    fn listing(&self, pane: Pane, session: &ConsoleSession, lists: &Lists, space: PaneSize) -> ListContent {
        match pane {
            LSPS => lists::all(session, space.columns),
            _ => lists.index(LSPS).map(|at| lists::detail(session, at, space.columns)).unwrap_or_default(),
        }
    }

    fn hints(&self, _: &ConsoleSession, _: &Lists) -> Vec<Hint> {
        use Action::*;
        vec![
            (vec![Up, Down], "choose"),
            (vec![Enter], "draw"),
            (vec![Push], "push"),
            (vec![PushAll], "push all"),
            (vec![Filter], "filter"),
            (vec![Undo], "undo"),
        ]
    }

    fn offers(&self, action: Action, lists: &Lists) -> bool {
        !matches!(action, Action::Push | Action::PushAll) || lists.index(LSPS).is_some()
    }

    fn perform(&mut self, action: Action, _: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        match action {
            Action::Enter => lists.index(LSPS).map(UiCommand::ShowLsp),
            Action::Push => Some(UiCommand::Push(Some(lists.index(LSPS)?))),
            Action::PushAll => Some(UiCommand::Push(None)),
            _ => None,
        }
    }

    fn cursor_moved(&mut self, pane: Pane, lists: &mut Lists) -> UiCommand {
        if pane == LSPS {
            lists.reset(DETAIL);
        }
        UiCommand::Pick(None)
    }

    fn handle_report(&mut self, event: &SessionEvent, lists: &mut Lists) {
        if let SessionEvent::ResultsUpdated = event {
            lists.refresh_all();
        }
    }
}
