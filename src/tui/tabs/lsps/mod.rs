//! The LSPs tab: what routers have reported to the hosted PCEs, and what the operator's changes would move.

mod lists;

use ratatui::layout::Rect;

use super::tab::Tab;
use crate::tui::actions::{Action, Scope};
use crate::tui::component::{Component, Hint, Intent, Lists, Pane, PaneGroup, Space};
use crate::tui::session::{Cue, Session};
use crate::tui::widgets::areas::stack;
use crate::tui::widgets::list::Listing;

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

    fn can_focus(&self, pane: Pane, session: &Session) -> bool {
        pane == LSPS || !session.peers().lsps().is_empty()
    }

    fn layout(&self, session: &Session, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        if session.peers().lsps().is_empty() {
            return vec![(LSPS, body)];
        }
        [LSPS, DETAIL].into_iter().zip(stack(body, [LSPS, DETAIL].map(|pane| lists.height(pane)))).collect()
    }

    fn listing(&self, pane: Pane, session: &Session, lists: &Lists, space: Space) -> Listing {
        match pane {
            LSPS => lists::all(session, space.columns),
            _ => lists.index(LSPS).map(|at| lists::detail(session, at, space.columns)).unwrap_or_default(),
        }
    }

    fn hints(&self, _: &Session, _: &Lists) -> Vec<Hint> {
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

    fn perform(&mut self, action: Action, _: &Session, lists: &mut Lists) -> Option<Intent> {
        match action {
            Action::Enter => lists.index(LSPS).map(Intent::ShowLsp),
            Action::Push => Some(Intent::Push(Some(lists.index(LSPS)?))),
            Action::PushAll => Some(Intent::Push(None)),
            _ => None,
        }
    }

    fn cursor_moved(&mut self, pane: Pane, lists: &mut Lists) -> Intent {
        if pane == LSPS {
            lists.reset(DETAIL);
        }
        Intent::Pick(None)
    }

    fn hear(&mut self, cue: &Cue, lists: &mut Lists) {
        if let Cue::Figures = cue {
            lists.refresh_all();
        }
    }
}
