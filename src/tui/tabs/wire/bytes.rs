//! The hex dump, with the selected field's bytes marked.

use std::ops::Range;

use ratatui::layout::{Position, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};

use crate::pcep::Sent;
use crate::tui::component::DrawContext;
use crate::tui::theme::Theme;
use crate::tui::widgets::{areas, border};

/// The columns before the first byte of a row, which have its offset.
const OFFSET_WIDTH: usize = 7;
/// Each byte takes two digits and a space.
const BYTE_WIDTH: usize = 3;
/// From this width on, the bytes are also shown as text.
const MIN_WIDTH_FOR_TEXT: u16 = 40;

pub fn bytes_per_row(columns: u16) -> usize {
    match columns {
        72.. => 16,
        30.. => 8,
        _ => 4,
    }
}

/// Returns the first row that is in view in `area`. The byte at `cursor` is as near the middle as the ends allow.
fn first_row(sent: &Sent, cursor: usize, area: Rect) -> usize {
    let per_row = bytes_per_row(area.width);
    let height = usize::from(area.height);
    let last_page = sent.bytes.len().div_ceil(per_row).saturating_sub(height);
    (cursor / per_row).saturating_sub(height / 2).min(last_page)
}

/// Returns the offset of the byte at `click`, which is measured from the corner of `area`.
pub fn byte_at(click: Position, sent: &Sent, cursor: usize, area: Rect) -> usize {
    let per_row = bytes_per_row(area.width);
    let row = first_row(sent, cursor, area) + usize::from(click.y);
    let column = (usize::from(click.x).saturating_sub(OFFSET_WIDTH) / BYTE_WIDTH).min(per_row - 1);
    row * per_row + column
}

pub fn draw(sent: Option<&Sent>, marked: Range<usize>, cursor: usize, area: Rect, canvas: DrawContext<'_, '_>) {
    let DrawContext { frame, theme, focused } = canvas;
    let title =
        if marked.is_empty() { "Bytes".into() } else { format!("Bytes {} to {}", marked.start, marked.end - 1) };
    frame.render_widget(border(theme, &title, focused, area), area);
    let Some(sent) = sent else { return };

    let inner = areas::inner(area);
    let dump = HexDump {
        theme,
        marked,
        cursor: if focused { Some(cursor) } else { None },
        per_row: bytes_per_row(inner.width),
        shows_text: inner.width >= MIN_WIDTH_FOR_TEXT,
    };
    let rows = sent.bytes.chunks(dump.per_row).enumerate().skip(first_row(sent, cursor, inner));
    for (row_area, (row, bytes)) in inner.rows().zip(rows) {
        frame.render_widget(dump.line(row * dump.per_row, bytes), row_area);
    }
}

struct HexDump<'a> {
    theme: &'a Theme,
    marked: Range<usize>,
    /// The cursor is shown only while the pane has the focus.
    cursor: Option<usize>,
    per_row: usize,
    shows_text: bool,
}

impl HexDump<'_> {
    fn style(&self, offset: usize) -> Style {
        if self.cursor == Some(offset) {
            self.theme.accent.add_modifier(Modifier::UNDERLINED)
        } else if self.marked.contains(&offset) {
            self.theme.selection
        } else {
            Style::new()
        }
    }

    /// Returns the row for `bytes`, the first of which is at offset `start` in the message.
    fn line(&self, start: usize, bytes: &[u8]) -> Line<'static> {
        let mut spans = vec![Span::styled(format!(" {start:04x} "), self.theme.dim)];
        for (offset, byte) in (start..).zip(bytes) {
            // The space between two marked bytes is marked too.
            let is_space_marked = offset > start && offset > self.marked.start && self.marked.contains(&offset);
            spans.push(Span::styled(" ", if is_space_marked { self.theme.selection } else { Style::new() }));
            spans.push(Span::styled(format!("{byte:02x}"), self.style(offset)));
        }

        if self.shows_text {
            spans.push(Span::raw(" ".repeat(2 + BYTE_WIDTH * (self.per_row - bytes.len()))));
            for (offset, &byte) in (start..).zip(bytes) {
                let character = if byte.is_ascii_graphic() { char::from(byte) } else { '.' };
                spans.push(Span::styled(character.to_string(), self.theme.dim.patch(self.style(offset))));
            }
        }
        Line::from(spans)
    }
}
