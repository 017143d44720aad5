//! The Network tab: tables of domains, nodes, links and SRLGs, to search and sort.

mod tables;

use ratatui::layout::Rect;

use self::tables::{SHEETS, Sheet};
use super::tab::Tab;
use crate::tui::actions::{Action, Scope};
use crate::tui::component::{Component, Hint, Lists, MAP, Pane, PaneGroup, PaneSize, UiCommand};
use crate::tui::session::ConsoleSession;
use crate::tui::widgets::areas::above;
use crate::tui::widgets::list::ListContent;

pub const TAB: Tab = Tab {
    title: "Network",
    key: Action::NetworkTab,
    scopes: &[Scope::Network, Scope::Subject],
    follows_the_run: false,
    is_listed: |_| true,
    open: || Box::new(PaneGroup::new(NetworkTab::default())),
};

const TABLE: Pane = Pane("table");

/// The table in view at first.
const LINKS: usize = 2;

struct NetworkTab(Sheet);

impl Default for NetworkTab {
    fn default() -> Self {
        Self(Sheet { kind: LINKS, ..Sheet::default() })
    }
}

impl Component for NetworkTab {
    fn panes(&self) -> &'static [Pane] {
        &[TABLE]
    }

    fn layout(&self, _: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        let [table, map] =
            above(body, lists.height(TABLE).min(if body.height >= 34 { body.height / 2 } else { body.height }));
        if map.height >= 10 { vec![(TABLE, table), (MAP, map)] } else { vec![(TABLE, body)] }
    }

    fn listing(&self, _: Pane, session: &ConsoleSession, _: &Lists, space: PaneSize) -> ListContent {
        tables::table(session.network(), self.0, space.columns)
    }

    fn hints(&self, _: &ConsoleSession, _: &Lists) -> Vec<Hint> {
        use Action::*;
        vec![
            (vec![Left, Right], "table"),
            (vec![PreviousColumn, NextColumn], "sort"),
            (vec![Reverse], "reverse"),
            (vec![Filter], "search"),
            (vec![Enter], "actions"),
            (vec![Fail], "fail"),
            (vec![Undo], "undo"),
        ]
    }

    fn perform(&mut self, action: Action, _: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        let (columns, sheet) = (SHEETS[self.0.kind].1.len(), &mut self.0);
        match action {
            Action::Left | Action::Right => {
                let step = if action == Action::Right { 1 } else { SHEETS.len() - 1 };
                *sheet = Sheet { kind: (sheet.kind + step) % SHEETS.len(), ..Sheet::default() };
                lists.reset(TABLE);
            }
            Action::NextColumn => sheet.column = Some(sheet.column.map_or(0, |column| column + 1) % columns),
            Action::PreviousColumn => sheet.column = Some((sheet.column.unwrap_or(0) + columns - 1) % columns),
            Action::Reverse => sheet.descending ^= true,
            _ => return None,
        }
        lists.at(TABLE).selected = 0;
        lists.refresh(TABLE);
        Some(UiCommand::Pick(None))
    }
}
