//! The Network tab: tables of domains, nodes, links and SRLGs, to search and sort.

mod tables;

use ratatui::layout::Rect;

use self::tables::{NETWORK_TABLES, NetworkTableView};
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

/// The index of the table that is in view at first.
const LINKS: usize = 2;
/// In a window of at least this height, the table leaves half of it to the map.
const TALL_WINDOW: u16 = 34;
const MIN_MAP_HEIGHT: u16 = 10;

struct NetworkTab {
    view: NetworkTableView,
}

impl Default for NetworkTab {
    fn default() -> Self {
        Self { view: NetworkTableView::unsorted(LINKS) }
    }
}

impl Component for NetworkTab {
    fn panes(&self) -> &'static [Pane] {
        &[TABLE]
    }

    fn layout(&self, _: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        let max_table_height = if body.height >= TALL_WINDOW { body.height / 2 } else { body.height };
        let [table, map] = above(body, lists.height(TABLE).min(max_table_height));
        if map.height >= MIN_MAP_HEIGHT { vec![(TABLE, table), (MAP, map)] } else { vec![(TABLE, body)] }
    }

    fn listing(&self, _: Pane, session: &ConsoleSession, _: &Lists, space: PaneSize) -> ListContent {
        tables::table(session.network(), self.view, space.columns)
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
        let view = &mut self.view;
        let columns = NETWORK_TABLES[view.table].headings.len();
        // The tables and the columns both wrap around at their ends.
        match action {
            Action::Left | Action::Right => {
                let step = if action == Action::Right { 1 } else { NETWORK_TABLES.len() - 1 };
                *view = NetworkTableView::unsorted((view.table + step) % NETWORK_TABLES.len());
                lists.reset(TABLE);
            }
            Action::NextColumn => view.sort_column = Some(view.sort_column.map_or(0, |column| column + 1) % columns),
            Action::PreviousColumn => view.sort_column = Some((view.sort_column.unwrap_or(0) + columns - 1) % columns),
            Action::Reverse => view.descending = !view.descending,
            _ => return None,
        }
        lists.get_or_create(TABLE).selected = 0;
        lists.refresh(TABLE);
        Some(UiCommand::Pick(None))
    }
}
