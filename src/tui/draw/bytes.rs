//! The hex dump, with the selected field's bytes marked.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};

use super::{border, has_focus};
use crate::tui::areas;
use crate::tui::listings::{bytes_per_row, selected_message};
use crate::tui::state::{App, Pane};

pub fn draw(app: &App, frame: &mut Frame<'_>, area: Rect) {
    let (inner, theme, focused) = (areas::inner(area), &app.theme, has_focus(app, Pane::Bytes));
    let marked =
        app.selected_row(Pane::Fields).and_then(|row| row.field.as_ref()).map_or(0..0, |field| field.1.clone());
    let title =
        if marked.is_empty() { "Bytes".into() } else { format!("Bytes {} to {}", marked.start, marked.end - 1) };
    frame.render_widget(border(app, &title, focused, area), area);
    let Some(sent) = selected_message(app) else { return };
    let ((per_row, with_text), first) = (bytes_per_row(inner.width), app.first_byte_row(inner));
    let style = |at: usize| match marked.contains(&at) {
        _ if focused && at == app.byte => theme.accent.add_modifier(Modifier::UNDERLINED),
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
