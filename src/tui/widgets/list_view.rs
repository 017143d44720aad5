//! Any pane that is a list.

use super::list::ListState;
use super::{areas, border, clear};
use crate::tui::theme::Theme;
use ratatui::Frame;
use ratatui::style::Style;
use ratatui::text::Line;

use crate::text::{clip, pad};

pub fn draw(theme: &Theme, frame: &mut Frame<'_>, list: &ListState, focused: bool) {
    let (listing, area, inner) = (&list.listing, list.area, areas::inner(list.area));
    let mut block = border(theme, &listing.title, focused, area);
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
    if !listing.footnote.is_empty() && list.filter.is_empty() {
        let room = usize::from(area.width).saturating_sub(if list.shown.len() > list.height { 20 } else { 4 });
        block = block.title_bottom(Line::styled(
            format!(" {} ", clip(&listing.footnote, room)),
            Style::reset().patch(theme.text),
        ));
    }
    clear(theme, frame, area);
    frame.render_widget(block, area);
    inner.rows().zip(listing.picture.lines(theme)).for_each(|(row, line)| frame.render_widget(line, row));

    let mut lines: Vec<(Style, String)> =
        listing.lead.iter().map(|(tone, text)| (theme.style(*tone), text.clone())).collect();
    lines.extend(
        listing.has_headings().then(|| (theme.heading, listing.table.line(&listing.table.headings(), &list.widths))),
    );
    let has_cursor = !listing.is_read_only && (focused || listing.is_followed);
    for (at, &row) in list.shown.iter().enumerate().skip(list.offset).take(list.height) {
        let tone =
            if has_cursor && at == list.selected { theme.selection } else { theme.style(listing.rows[row].tone) };
        lines.push((tone, listing.table.line(&listing.table.rows[row], &list.widths)));
    }
    let columns = usize::from(inner.width);
    for (row, (style, text)) in inner.rows().skip(listing.picture.height()).zip(lines) {
        frame.render_widget(Line::styled(pad(&clip(&format!(" {text}"), columns), columns), style), row);
    }
}
