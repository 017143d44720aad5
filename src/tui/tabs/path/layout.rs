//! Where the Path tab's panes go.

use ratatui::layout::{Rect, Size};

use super::panes::{CHAIN, DETAIL, DOMAINS, ECHO, SECOND, STRIPS};
use crate::tui::component::{Lists, MAP, Pane};
use crate::tui::session::ConsoleSession;
use crate::tui::widgets::areas::{above, beside};

/// The least that is worth giving to a map, and to a table.
const LEAST_MAP: Size = Size::new(44, 10);
const LEAST_TABLE: u16 = 5;

/// From the top: the request, the chain, the strips of an answer, and the tables. The map has what they leave.
pub fn with_chain(session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
    let is_pair = session.answer().trace().is_some_and(|trace| trace.request.diversity().is_some());
    let [echo, rest] = above(body, lists.height(ECHO).saturating_sub(2).clamp(1, 3));
    let least_chain = lists.height(CHAIN).min(if is_pair { 12 } else { 9 });
    let notes = lists.get(STRIPS).map_or(0, |list| list.listing.lead.len()) as u16;
    let strips = match lists.height(STRIPS) {
        ..=2 => 0,
        whole if least_chain + whole <= rest.height => whole,
        _ => (notes + 2).min(rest.height / 3) * u16::from(notes > 0),
    };
    let wanted = lists.height(DETAIL).max(lists.height(SECOND));
    let spare = rest.height.saturating_sub(least_chain + strips);
    let least_tables =
        if spare < LEAST_TABLE && strips > 0 { 0 } else { wanted.min(rest.height / 3).min(spare).max(LEAST_TABLE) };
    let most_chain = rest.height.saturating_sub(strips + least_tables);
    // What the tables leave goes to the chain, if it is too little for a map.
    let unused = rest.height.saturating_sub(lists.height(CHAIN) + strips + wanted);
    let chain = lists.height(CHAIN) + if unused < LEAST_MAP.height && !is_beside_map(lists, rest) { unused } else { 0 };
    let [chain, rest] = above(rest, if least_tables == 0 { most_chain } else { chain.min(most_chain) });
    let [strips, tables] = above(rest, strips);
    let panes = [(ECHO, echo), (CHAIN, chain), (STRIPS, strips)].into_iter().chain(below(
        lists,
        tables,
        wanted,
        session.network().nodes().len() > 0,
    ));
    panes.filter(|(_, area)| !area.is_empty()).collect()
}

/// Whether the one table leaves room for a map beside it.
fn is_beside_map(lists: &Lists, area: Rect) -> bool {
    lists.height(SECOND) <= 2 && (1..=area.width.saturating_sub(LEAST_MAP.width)).contains(&lists.width(DETAIL))
}

fn below(lists: &Lists, area: Rect, wanted: u16, has_map: bool) -> Vec<(Pane, Rect)> {
    let tables = |area: Rect| match lists.height(SECOND) {
        ..=2 => vec![(DETAIL, area)],
        _ => [DETAIL, SECOND].into_iter().zip(beside(area, area.width / 2)).collect(),
    };
    let (width, is_narrow) = (lists.width(DETAIL), is_beside_map(lists, area));
    match (above(area, wanted), beside(area, width)) {
        ([top, map], _) if has_map && map.height >= LEAST_MAP.height => [tables(top), vec![(MAP, map)]].concat(),
        (_, [left, map]) if has_map && is_narrow && map.height >= LEAST_MAP.height => vec![(DETAIL, left), (MAP, map)],
        _ => tables(area),
    }
}

/// The request, the map, and below it the table and the list of domains.
pub fn with_map(session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
    let [echo, rest] = above(body, lists.height(ECHO).saturating_sub(2).min(3));
    if session.network().nodes().len() == 0 {
        return vec![(ECHO, echo), (DETAIL, rest)];
    }
    let has_list = body.width >= 110 || lists.focus == DOMAINS;
    let wanted = lists.height(DETAIL).max(if has_list { lists.height(DOMAINS) } else { 0 });
    let [map, bottom] = above(rest, rest.height.saturating_sub(wanted.min(rest.height / 3).max(LEAST_TABLE)));
    let [detail, domains] = beside(bottom, bottom.width - if has_list { 32 } else { 0 });
    [(ECHO, echo), (MAP, map), (DETAIL, detail), (DOMAINS, domains)]
        .into_iter()
        .filter(|pane| !pane.1.is_empty())
        .collect()
}
