//! Draws the request form, over the left of the window so that the map stays in view.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::form::{FIELDS, FormValue, RequestForm};
use super::{areas, border, clear, hint_line, prompt_view};
use crate::ted::Network;
use crate::text::wrap;
use crate::tui::theme::Theme;

const WIDTH: u16 = 66;
/// The rows below the fields: a blank one, the completions, and two for the mistake or the line that the form makes.
const ROWS_BELOW: u16 = 4;

pub fn draw(theme: &Theme, frame: &mut Frame<'_>, form: &RequestForm, network: &Network, body: Rect, footer: Rect) {
    let area = Rect { width: WIDTH, height: FIELDS.len() as u16 + ROWS_BELOW + 2, ..body }.intersection(body);
    clear(theme, frame, area);
    frame.render_widget(border(theme, "Edit the request", true, area), area);

    // In a low window the fields scroll, to keep the one with the focus in view.
    let inner = areas::inner(area);
    let visible_fields = usize::from(inner.height.saturating_sub(ROWS_BELOW).max(1));
    let first_field = (form.focus + 1).saturating_sub(visible_fields);
    let mut rows = inner.rows();
    for (index, row) in (first_field..FIELDS.len()).take(visible_fields).zip(&mut rows) {
        draw_field(theme, frame, form, index, row);
    }
    for (row, line) in rows.zip(lines_below(theme, form, network, inner.width)) {
        frame.render_widget(line, row);
    }

    let mut hints = vec![("enter", "run"), ("esc", "cancel"), ("↑↓", "field")];
    hints.extend(match form.values[form.focus] {
        FormValue::Text(_) => [("tab", "complete, or next"), ("ctrl-n", "next choice")],
        FormValue::Ticks { .. } => [("←→", "choose"), ("space", "tick")],
    });
    hint_line(theme, frame, footer, hints.into_iter().map(|(key, word)| (key.into(), word.into())).collect(), None);
}

/// Draws one field: a marker, its label, and its text or its choices. An empty field shows an example.
fn draw_field(theme: &Theme, frame: &mut Frame<'_>, form: &RequestForm, index: usize, row: Rect) {
    let field = &FIELDS[index];
    let has_focus = index == form.focus;
    let is_wrong = form.mistake.as_ref().is_some_and(|&(wrong_field, _)| wrong_field == index);
    let (marker, label_style) = if is_wrong {
        ('✗', theme.error)
    } else if has_focus {
        ('▸', theme.accent)
    } else {
        (' ', theme.heading)
    };
    let label = format!("{marker}{:10} ", field.label);
    let label_width = (label.chars().count() as u16).min(row.width);

    let mut spans = vec![Span::styled(label, label_style)];
    match &form.values[index] {
        FormValue::Text(prompt) if prompt.text().is_empty() => spans.push(Span::styled(field.example, theme.faint)),
        FormValue::Text(prompt) if !has_focus => spans.push(Span::raw(prompt.text())),
        // The text of the field that has the focus is drawn below.
        FormValue::Text(_) => {}
        FormValue::Ticks { on, cursor } => {
            for (position, (choice, &is_on)) in field.choices.iter().zip(on).enumerate() {
                let style = if has_focus && position == *cursor { theme.selection } else { Style::new() };
                spans.push(Span::styled(format!("{} {choice}", tick_box(index, is_on)), style));
                spans.push(Span::raw("  "));
            }
        }
    }
    frame.render_widget(Line::from(spans), row);

    // The text that is being typed scrolls, and has the cursor.
    if has_focus && let FormValue::Text(prompt) = &form.values[index] {
        let after_label = Rect { x: row.x + label_width, width: row.width - label_width, ..row };
        prompt_view::line(theme, frame, "", prompt, after_label);
    }
}

fn tick_box(field: usize, is_on: bool) -> &'static str {
    match (RequestForm::is_radio(field), is_on) {
        (true, true) => "(•)",
        (true, false) => "( )",
        (false, true) => "[x]",
        (false, false) => "[ ]",
    }
}

fn lines_below(theme: &Theme, form: &RequestForm, network: &Network, width: u16) -> Vec<Line<'static>> {
    let completions = match &form.values[form.focus] {
        FormValue::Text(prompt) => prompt_view::choices(theme, prompt),
        FormValue::Ticks { .. } => Line::default(),
    };
    let (text, style) = match &form.mistake {
        Some((_, cause)) => (cause.clone(), theme.error),
        None => {
            let (request, _) = form.line(network);
            (request, theme.dim)
        }
    };

    let mut lines = vec![Line::default(), completions];
    for line in wrap(&text, usize::from(width).saturating_sub(2)) {
        lines.push(Line::styled(format!(" {line}"), style));
    }
    lines
}
