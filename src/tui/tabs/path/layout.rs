//! Where the Path tab's panes go.

use ratatui::layout::Rect;

use super::{CHAIN, DETAIL, REQUEST};
use crate::text::wrap;
use crate::tui::room::{Lists, MAP, Pane};
use crate::tui::session::Session;
use crate::tui::widgets::areas::{above, beside};
use crate::tui::widgets::form::Form;

pub fn with_map(session: &Session, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
    // With no topology there is no map, and the table has its room.
    if session.network.nodes().len() == 0 && lists.focus != MAP {
        let [left, detail] = beside(body, (body.width / 4).clamp(27, 38));
        let [request, chain] = above(left, left.height / 2);
        return vec![(REQUEST, request), (CHAIN, chain), (DETAIL, detail)];
    }
    let table = if session.request().is_some() {
        (body.height * 7 / 20).clamp(if body.height < 20 { 6 } else { 8 }, 16)
    } else {
        6
    };
    let [top, detail] = above(body, body.height.saturating_sub(table));
    let [left, map] = beside(top, (body.width / 4).clamp(27, 38));
    let fields = session.request().map(|request| Form::summary(request, &session.network)).unwrap_or_default();
    let columns = Form::room_for_values(&fields, usize::from(left.width).saturating_sub(4));
    let lines: usize = fields.iter().take(99).map(|(_, text)| wrap(text, columns).len().min(9)).sum();
    let domains = session.trace.as_ref().map_or(session.network.domains().len(), |trace| trace.sequence.len()) as u16;
    // The request has what it needs, if the chain can do without it.
    let room = left.height.saturating_sub(domains + 3).max(left.height * 2 / 5);
    let [request, chain] = above(left, (lines.max(3) as u16 + 2).min(room));
    vec![(REQUEST, request), (CHAIN, chain), (MAP, map), (DETAIL, detail)]
}
