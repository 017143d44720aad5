//! Any pane that is a list.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;

use super::{border, clear, has_focus, style};
use crate::text::{clip, pad};
use crate::tui::areas;
use crate::tui::state::{App, Pane};

pub fn draw(app: &App, frame: &mut Frame<'_>, pane: Pane, area: Rect) {
    let (Some(list), theme, inner) = (app.lists.get(&pane), &app.theme, areas::inner(area)) else { return };
    let (listing, focused) = (&list.listing, has_focus(app, pane));
    let mut block = border(app, &listing.title, focused, area);
    if !list.filter.is_empty() {
        block = block.title_bottom(Line::styled(
            format!(" /{}: {} of {} ", list.filter, list.shown.len(), listing.rows.len()),
            theme.warning,
        ));
    }
    if list.shown.len() > list.height {
        let last = (list.offset + list.height).min(list.shown.len());
        block = block
            .title_bottom(Line::from(format!(" {}–{last} of {} ", list.offset + 1, list.shown.len())).right_aligned());
    }
    clear(app, frame, area);
    frame.render_widget(block, area);

    let mut lines: Vec<(Style, String)> =
        listing.lead.iter().map(|(tone, text)| (style(theme, *tone), text.clone())).collect();
    lines.extend(
        listing.has_headings().then(|| (theme.heading, listing.table.line(&listing.table.headings(), &list.widths))),
    );
    // A cursor that another pane follows stays in view without the focus.
    let has_cursor = !listing.inert
        && (focused || matches!(pane, Pane::Ladder | Pane::Fields | Pane::Pces))
        && !(pane == Pane::Detail && app.playback.playing);
    for (at, &row) in list.shown.iter().enumerate().skip(list.offset).take(list.height) {
        let tone =
            if has_cursor && at == list.selected { theme.selection } else { style(theme, listing.rows[row].tone) };
        lines.push((tone, listing.table.line(&listing.table.rows[row], &list.widths)));
    }
    let columns = usize::from(inner.width);
    for (row, (style, text)) in inner.rows().zip(lines) {
        frame.render_widget(Line::styled(pad(&clip(&format!(" {text}"), columns), columns), style), row);
    }
}
