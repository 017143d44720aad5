//! Where each pane goes. Drawing and the mouse both ask here.

use ratatui::layout::{Constraint, Layout, Rect};

use super::state::{App, Form, Overlay, Pane, Tab};
use crate::text::wrap;

/// Below this only the pane with the focus is shown, and below the next a notice.
const WHOLE: (u16, u16) = (80, 24);
const LEAST: (u16, u16) = (24, 7);

pub fn is_too_small(area: Rect) -> bool {
    area.width < LEAST.0 || area.height < LEAST.1
}

/// The header, the body and the footer.
pub fn bands(area: Rect) -> [Rect; 3] {
    Layout::vertical([Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)]).areas(area)
}

/// What the panes have, and below it the room for a tour's narration.
pub fn body(app: &App) -> [Rect; 2] {
    let [_, body, _] = bands(app.area);
    let said = app
        .script
        .as_ref()
        .filter(|script| script.stops().next().is_some())
        .map(|script| script.said.as_deref().unwrap_or_default());
    let least = if body.width < 110 { 3 } else { 2 };
    let lines =
        said.map_or(0, |said| wrap(said, usize::from(body.width).saturating_sub(4)).len().clamp(least, 12) as u16 + 2);
    above(body, body.height - lines.min(body.height / 2))
}

fn beside(area: Rect, left: u16) -> [Rect; 2] {
    Layout::horizontal([Constraint::Length(left), Constraint::Fill(1)]).areas(area)
}

fn above(area: Rect, top: u16) -> [Rect; 2] {
    Layout::vertical([Constraint::Length(top), Constraint::Fill(1)]).areas(area)
}

/// The panes in view, any overlay last.
pub fn panes(app: &App) -> Vec<(Pane, Rect)> {
    let [body, _] = body(app);
    let mut panes = match app.tab {
        _ if is_too_small(app.area) => return Vec::new(),
        tab if app.maximized || app.area.width < WHOLE.0 || app.area.height < WHOLE.1 => {
            vec![(app.focus[tab as usize], body)]
        }
        Tab::Path => path(app, body),
        Tab::WhatIf => what_if(body),
        Tab::Pces => {
            let rows = app.lists.get(&Pane::Pces).map_or(0, |list| list.listing.rows.len().min(99) as u16);
            let [list, below] = above(body, (rows + 3).clamp(4, (body.height * 2 / 5).max(4)));
            let [sessions, right] = beside(below, body.width / 2);
            let [counters, policy] = above(right, (right.height * 2 / 5).max(5));
            vec![(Pane::Pces, list), (Pane::Sessions, sessions), (Pane::Counters, counters), (Pane::Policy, policy)]
        }
        Tab::Network if body.height >= 34 => {
            let [table, map] = above(body, body.height / 2);
            vec![(Pane::Table, table), (Pane::Map, map)]
        }
        Tab::Network => vec![(Pane::Table, body)],
        // A tour's narration leaves a small window room for one pane, and it speaks of the ladder.
        Tab::Wire if body.height < 20 && app.script.is_some() => vec![(app.focus[Tab::Wire as usize], body)],
        Tab::Wire => {
            let [ladder, below] = above(body, body.height * 9 / 20);
            let hex = if body.width >= 150 {
                76
            } else if body.width >= 100 {
                44
            } else {
                33
            };
            let [fields, bytes] = beside(below, body.width - hex);
            vec![(Pane::Ladder, ladder), (Pane::Fields, fields), (Pane::Bytes, bytes)]
        }
    };
    panes.extend(app.overlay.as_ref().map(|overlay| (Pane::Overlay, overlay_area(app, overlay, body))));
    panes
}

fn what_if(body: Rect) -> Vec<(Pane, Rect)> {
    if body.width < 120 || body.height < 30 {
        let [top, sweep] = above(body, body.height * 2 / 5);
        let [changes, pins] = beside(top, body.width * 2 / 5);
        return vec![(Pane::Changes, changes), (Pane::Pins, pins), (Pane::Sweep, sweep)];
    }
    let [top, sweep] = above(body, body.height * 3 / 5);
    let [left, map] = beside(top, body.width * 9 / 20);
    let [changes, pins] = above(left, left.height / 2);
    vec![(Pane::Changes, changes), (Pane::Pins, pins), (Pane::Map, map), (Pane::Sweep, sweep)]
}

fn path(app: &App, body: Rect) -> Vec<(Pane, Rect)> {
    // With no topology there is no map, and the table has its room.
    if app.network.nodes().len() == 0 && app.focus[Tab::Path as usize] != Pane::Map {
        let [left, detail] = beside(body, (body.width / 4).clamp(27, 38));
        let [request, chain] = above(left, left.height / 2);
        return vec![(Pane::Request, request), (Pane::Chain, chain), (Pane::Detail, detail)];
    }
    let table = if app.request().is_some() {
        (body.height * 7 / 20).clamp(if body.height < 20 { 6 } else { 8 }, 16)
    } else {
        6
    };
    let [top, detail] = above(body, body.height.saturating_sub(table));
    let [left, map] = beside(top, (body.width / 4).clamp(27, 38));
    let fields = app.request().map(|request| Form::summary(request, &app.network)).unwrap_or_default();
    let columns = Form::room_for_values(&fields, usize::from(left.width).saturating_sub(4));
    let lines: usize = fields.iter().take(99).map(|(_, text)| wrap(text, columns).len().min(9)).sum();
    let domains = app.trace.as_ref().map_or(app.network.domains().len(), |trace| trace.sequence.len()) as u16;
    // The request has what it needs, if the chain can do without it.
    let room = left.height.saturating_sub(domains + 3).max(left.height * 2 / 5);
    let [request, chain] = above(left, (lines.max(3) as u16 + 2).min(room));
    vec![(Pane::Request, request), (Pane::Chain, chain), (Pane::Map, map), (Pane::Detail, detail)]
}

fn overlay_area(app: &App, overlay: &Overlay, body: Rect) -> Rect {
    let list = app.lists.get(&Pane::Overlay);
    let rows = list
        .map_or(0, |list| list.listing.rows.len() + list.listing.lead.len() + usize::from(list.listing.has_headings()));
    let width = match overlay {
        Overlay::Help => 96,
        Overlay::Menu => 68,
        Overlay::Probe(_) => 116,
        Overlay::Comparison(_) => body.width,
    };
    body.centered(
        Constraint::Length(width.min(body.width)),
        Constraint::Length((rows.min(999) as u16 + 2).min(body.height)),
    )
}

pub fn of(app: &App, pane: Pane) -> Option<Rect> {
    panes(app).into_iter().find(|shown| shown.0 == pane).map(|shown| shown.1)
}

/// What is left inside a pane's border.
pub fn inner(area: Rect) -> Rect {
    area.inner(ratatui::layout::Margin::new(1, 1))
}

/// Where each tab's title is in the header.
pub fn tabs(area: Rect) -> Vec<(Tab, String, Rect)> {
    let mut x = if area.width >= WHOLE.0 { 10 } else { 0 };
    let title = |(at, (tab, name)): (usize, (Tab, &str))| {
        let text = if area.width >= 50 { format!(" {} {name} ", at + 1) } else { format!(" {} ", at + 1) };
        let place = Rect::new(x, area.y, text.len() as u16, 1).intersection(area);
        x += text.len() as u16;
        (tab, text, place)
    };
    Tab::ALL.into_iter().enumerate().map(title).collect()
}
