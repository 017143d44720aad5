//! Draws any pane that is a list.

use ratatui::Frame;
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::Block;

use super::list::ListState;
use super::{areas, border, clear};
use crate::text::{clip, pad};
use crate::tui::theme::Theme;

/// Draws the border, then the picture, and below that the lines of text.
pub fn draw(theme: &Theme, frame: &mut Frame<'_>, list: &ListState, focused: bool) {
    clear(theme, frame, list.area);
    frame.render_widget(labelled_border(theme, list, focused), list.area);

    let inner = areas::inner(list.area);
    let picture = &list.content.picture;
    for (row, line) in inner.rows().zip(picture.lines(theme)) {
        frame.render_widget(line, row);
    }

    let columns = usize::from(inner.width);
    for (row, (style, text)) in inner.rows().skip(picture.height()).zip(text_lines(theme, list, focused)) {
        let full_width = pad(&clip(&format!(" {text}"), columns), columns);
        frame.render_widget(Line::styled(full_width, style), row);
    }
}

/// Returns the border. Its bottom edge has the filter or else the footnote, and the range in view if the list scrolls.
fn labelled_border(theme: &Theme, list: &ListState, focused: bool) -> Block<'static> {
    let listing = &list.content;
    let shown = list.shown.len();
    let scrolls = shown > list.height;

    let mut block = border(theme, &listing.title, focused, list.area);
    if !list.filter.is_empty() {
        let text = format!(" /{}: {shown} of {} ", list.filter, listing.rows.len());
        block = block.title_bottom(Line::styled(text, theme.warning));
    }
    if scrolls {
        let last = (list.offset + list.height).min(shown);
        block = block.title_bottom(Line::from(format!(" {}–{last} of {shown} ", list.offset + 1)).right_aligned());
    }
    if !listing.footnote.is_empty() && list.filter.is_empty() {
        let room = usize::from(list.area.width).saturating_sub(if scrolls { 20 } else { 4 });
        let text = format!(" {} ", clip(&listing.footnote, room));
        block = block.title_bottom(Line::styled(text, Style::reset().patch(theme.text)));
    }
    block
}

/// Returns the lines above the table, its headings, and its rows that are in view.
fn text_lines(theme: &Theme, list: &ListState, focused: bool) -> Vec<(Style, String)> {
    let listing = &list.content;
    let table = &listing.table;
    let mut lines = Vec::new();
    for (style, text) in &listing.lead {
        lines.push((theme.style(*style), text.clone()));
    }
    if listing.has_headings() {
        lines.push((theme.heading, table.line(&table.headings(), &list.widths)));
    }

    let has_cursor = !listing.is_read_only && (focused || listing.is_followed);
    for (index, &row) in list.shown.iter().enumerate().skip(list.offset).take(list.height) {
        let is_at_cursor = has_cursor && index == list.selected;
        let style = if is_at_cursor { theme.selection } else { theme.style(listing.rows[row].style) };
        lines.push((style, table.line(&table.rows[row], &list.widths)));
    }
    lines
}
