//! Where the Path tab's panes go.

use ratatui::layout::{Rect, Size};

use super::panes::{CHAIN, DETAIL, DOMAINS, ECHO, SECOND, STRIPS};
use crate::tui::component::{Lists, MAP, Pane};
use crate::tui::session::ConsoleSession;
use crate::tui::widgets::areas::{above, beside};

/// The least room that is worth giving to a map, and to a table.
const MIN_MAP: Size = Size::new(44, 10);
const MIN_TABLE_HEIGHT: u16 = 5;
/// The rows of a pane's border. A pane that wants no more than this is empty.
const BORDER_ROWS: u16 = 2;
const MAX_REQUEST_ROWS: u16 = 3;
/// The list of domains has this width, and is shown unasked in a window that is at least as wide as the next.
const DOMAINS_WIDTH: u16 = 32;
const WIDE_WINDOW: u16 = 110;

/// Places the request, the chain, the strips of an answer, and the tables, from the top. The map has what they leave.
pub fn with_chain(session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
    let [echo, rest] = above(body, request_rows(lists).max(1));

    let is_pair = session.answer().trace().is_some_and(|trace| trace.request.diversity().is_some());
    let min_chain = lists.height(CHAIN).min(if is_pair { 12 } else { 9 });
    let strips_height = strips_height(lists, min_chain, rest.height);
    let [chain, rest] = above(rest, chain_height(lists, min_chain, strips_height, rest));
    let [strips, bottom] = above(rest, strips_height);

    let mut panes = vec![(ECHO, echo), (CHAIN, chain), (STRIPS, strips)];
    let has_map = session.network().nodes().len() > 0;
    panes.extend(tables_and_map(lists, bottom, has_map));
    panes.retain(|(_, area)| !area.is_empty());
    panes
}

/// Returns the rows that the request takes. Its pane has no border.
fn request_rows(lists: &Lists) -> u16 {
    lists.height(ECHO).saturating_sub(BORDER_ROWS).min(MAX_REQUEST_ROWS)
}

fn wanted_table_height(lists: &Lists) -> u16 {
    lists.height(DETAIL).max(lists.height(SECOND))
}

fn has_second_table(lists: &Lists) -> bool {
    lists.height(SECOND) > BORDER_ROWS
}

/// Returns the height of the strips' pane: all that it wants if that fits under the chain, or else room for its notes.
fn strips_height(lists: &Lists, min_chain: u16, available: u16) -> u16 {
    let wanted = lists.height(STRIPS);
    if wanted <= BORDER_ROWS {
        return 0;
    }
    if min_chain + wanted <= available {
        return wanted;
    }
    let notes = lists.get(STRIPS).map_or(0, |list| list.content.lead.len()) as u16;
    if notes == 0 { 0 } else { (notes + BORDER_ROWS).min(available / 3) }
}

/// Returns the height of the chain's pane in `area`, which it shares with the strips, the tables and the map.
fn chain_height(lists: &Lists, min_chain: u16, strips: u16, area: Rect) -> u16 {
    // In a low window the strips replace the tables.
    let spare = area.height.saturating_sub(min_chain + strips);
    if spare < MIN_TABLE_HEIGHT && strips > 0 {
        return area.height.saturating_sub(strips);
    }

    let wanted_tables = wanted_table_height(lists);
    let min_tables = wanted_tables.min(area.height / 3).min(spare).max(MIN_TABLE_HEIGHT);
    let max_chain = area.height.saturating_sub(strips + min_tables);

    // What the tables leave goes to the chain, if it is too little for a map.
    let mut height = lists.height(CHAIN);
    let unused = area.height.saturating_sub(height + strips + wanted_tables);
    if unused < MIN_MAP.height && !map_fits_beside_table(lists, area) {
        height += unused;
    }
    height.min(max_chain)
}

/// Returns whether there is only one table, and it leaves enough width for a map.
fn map_fits_beside_table(lists: &Lists, area: Rect) -> bool {
    let max_table_width = area.width.saturating_sub(MIN_MAP.width);
    !has_second_table(lists) && (1..=max_table_width).contains(&lists.width(DETAIL))
}

/// Places the tables, and the map below them or else beside them if it has room.
fn tables_and_map(lists: &Lists, area: Rect, has_map: bool) -> Vec<(Pane, Rect)> {
    if has_map {
        let [top, map] = above(area, wanted_table_height(lists));
        if map.height >= MIN_MAP.height {
            let mut panes = tables(lists, top);
            panes.push((MAP, map));
            return panes;
        }
        let [left, map] = beside(area, lists.width(DETAIL));
        if map_fits_beside_table(lists, area) && map.height >= MIN_MAP.height {
            return vec![(DETAIL, left), (MAP, map)];
        }
    }
    tables(lists, area)
}

fn tables(lists: &Lists, area: Rect) -> Vec<(Pane, Rect)> {
    if !has_second_table(lists) {
        return vec![(DETAIL, area)];
    }
    let [left, right] = beside(area, area.width / 2);
    vec![(DETAIL, left), (SECOND, right)]
}

/// Places the request, the map, and below it the table and the list of domains.
pub fn with_map(session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
    let [echo, rest] = above(body, request_rows(lists));
    if session.network().nodes().len() == 0 {
        return vec![(ECHO, echo), (DETAIL, rest)];
    }

    let shows_domains = body.width >= WIDE_WINDOW || lists.focus == DOMAINS;
    let domains_height = if shows_domains { lists.height(DOMAINS) } else { 0 };
    let domains_width = if shows_domains { DOMAINS_WIDTH } else { 0 };
    let bottom_height = lists.height(DETAIL).max(domains_height).min(rest.height / 3).max(MIN_TABLE_HEIGHT);
    let [map, bottom] = above(rest, rest.height.saturating_sub(bottom_height));
    let [detail, domains] = beside(bottom, bottom.width - domains_width);

    let mut panes = vec![(ECHO, echo), (MAP, map), (DETAIL, detail), (DOMAINS, domains)];
    panes.retain(|(_, area)| !area.is_empty());
    panes
}
