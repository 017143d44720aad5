//! The request form, over the left of the window so that the map stays in view.

use super::form::{FIELDS, FormValue, RequestForm};
use super::{areas, border, clear, hint_line, prompt_view};
use crate::ted::Network;
use crate::tui::theme::Theme;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::text::wrap;

const WIDTH: u16 = 66;
/// A blank line, the completions, and two for the mistake or the line that the form makes.
const BELOW: u16 = 4;

pub fn draw(theme: &Theme, frame: &mut Frame<'_>, form: &RequestForm, network: &Network, body: Rect, footer: Rect) {
    let area = Rect { width: WIDTH, height: FIELDS.len() as u16 + BELOW + 2, ..body }.intersection(body);
    clear(theme, frame, area);
    frame.render_widget(border(theme, "Edit the request", true, area), area);
    let inner = areas::inner(area);
    let shown = usize::from(inner.height.saturating_sub(BELOW).max(1));
    let mut rows = inner.rows();
    for ((at, (field, value)), row) in FIELDS
        .iter()
        .zip(&form.values)
        .enumerate()
        .skip((form.focus + 1).saturating_sub(shown))
        .take(shown)
        .zip(&mut rows)
    {
        let (focused, wrong) = (at == form.focus, form.mistake.as_ref().is_some_and(|mistake| mistake.0 == at));
        let label = format!(
            "{}{:10} ",
            if wrong {
                '✗'
            } else if focused {
                '▸'
            } else {
                ' '
            },
            field.label
        );
        let mut spans = vec![Span::styled(
            label.clone(),
            if wrong {
                theme.error
            } else if focused {
                theme.accent
            } else {
                theme.heading
            },
        )];
        match value {
            FormValue::Text(text) if text.text().is_empty() => spans.push(Span::styled(field.example, theme.faint)),
            FormValue::Text(text) if !focused => spans.push(Span::raw(text.text())),
            FormValue::Text(_) => {}
            FormValue::Ticks { on, cursor } => {
                for (number, (choice, on)) in field.choices.iter().zip(on).enumerate() {
                    let tick =
                        [["[ ]", "[x]"], ["( )", "(•)"]][usize::from(RequestForm::is_radio(at))][usize::from(*on)];
                    spans.extend([
                        Span::styled(
                            format!("{tick} {choice}"),
                            if focused && number == *cursor { theme.selection } else { Style::new() },
                        ),
                        Span::raw("  "),
                    ]);
                }
            }
        }
        frame.render_widget(Line::from(spans), row);
        if let (FormValue::Text(text), true) = (value, focused) {
            let indent = (label.chars().count() as u16).min(row.width);
            prompt_view::line(theme, frame, "", text, Rect { x: row.x + indent, width: row.width - indent, ..row });
        }
    }
    let (choices, keys) = match &form.values[form.focus] {
        FormValue::Text(text) => {
            (prompt_view::choices(theme, text), [("tab", "complete, or next"), ("ctrl-n", "next choice")])
        }
        FormValue::Ticks { .. } => (Line::default(), [("←→", "choose"), ("space", "tick")]),
    };
    let (style, text) = form
        .mistake
        .as_ref()
        .map_or_else(|| (theme.dim, form.line(network).0), |mistake| (theme.error, mistake.1.clone()));
    let verdict = wrap(&text, usize::from(inner.width).saturating_sub(2))
        .into_iter()
        .map(|line| Line::styled(format!(" {line}"), style));
    rows.zip([Line::default(), choices].into_iter().chain(verdict))
        .for_each(|(row, line)| frame.render_widget(line, row));
    let hints = [("enter", "run"), ("esc", "cancel"), ("↑↓", "field")].into_iter().chain(keys);
    hint_line(theme, frame, footer, hints.map(|(key, word)| (key.into(), word.into())).collect(), None);
}
