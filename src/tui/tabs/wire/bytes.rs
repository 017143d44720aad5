//! The hex dump, with the selected field's bytes marked.

use crate::pcep::Sent;
use crate::tui::component::DrawContext;
use crate::tui::widgets::{areas, border};
use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};

/// How many bytes of a hex dump fit in `columns`, and whether their text fits beside them.
pub fn bytes_per_row(columns: u16) -> (usize, bool) {
    match columns {
        72.. => (16, true),
        40.. => (8, true),
        30.. => (8, false),
        _ => (4, false),
    }
}

/// The first row of the dump that is in view in `area`: as far down as it takes to show the byte at `cursor`.
pub fn first_row(sent: &Sent, cursor: usize, area: Rect) -> usize {
    let (per_row, height) = (bytes_per_row(area.width).0, usize::from(area.height));
    (cursor / per_row).saturating_sub(height / 2).min(sent.bytes.len().div_ceil(per_row).saturating_sub(height))
}

pub fn draw(sent: Option<&Sent>, marked: Range<usize>, cursor: usize, area: Rect, canvas: DrawContext<'_, '_>) {
    let (DrawContext { frame, theme, focused }, inner) = (canvas, areas::inner(area));
    let title =
        if marked.is_empty() { "Bytes".into() } else { format!("Bytes {} to {}", marked.start, marked.end - 1) };
    frame.render_widget(border(theme, &title, focused, area), area);
    let Some(sent) = sent else { return };
    let ((per_row, with_text), first) = (bytes_per_row(inner.width), first_row(sent, cursor, inner));
    let style = |at: usize| match marked.contains(&at) {
        _ if focused && at == cursor => theme.accent.add_modifier(Modifier::UNDERLINED),
        true => theme.selection,
        false => Style::new(),
    };
    for (place, (row, bytes)) in inner.rows().zip(sent.bytes.chunks(per_row).enumerate().skip(first)) {
        let mut spans = vec![Span::styled(format!(" {:04x} ", row * per_row), theme.dim)];
        for (at, byte) in (row * per_row..).zip(bytes) {
            let joined = marked.contains(&at) && at > marked.start && at % per_row > 0;
            spans.extend([
                Span::styled(" ", if joined { theme.selection } else { Style::new() }),
                Span::styled(format!("{byte:02x}"), style(at)),
            ]);
        }
        if with_text {
            spans.push(Span::raw(" ".repeat(2 + 3 * (per_row - bytes.len()))));
            let letter = |byte: u8| if byte.is_ascii_graphic() { char::from(byte) } else { '.' };
            spans.extend(
                (row * per_row..)
                    .zip(bytes)
                    .map(|(at, &byte)| Span::styled(letter(byte).to_string(), theme.dim.patch(style(at)))),
            );
        }
        frame.render_widget(Line::from(spans), place);
    }
}
