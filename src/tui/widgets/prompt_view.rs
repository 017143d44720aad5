//! Draws a line that is being typed, and its completions.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};

use super::clear;
use super::prompt::Prompt;
use crate::text::{width, wrap};
use crate::tui::theme::Theme;

/// More completions than this would not fit on a line.
const MAX_CHOICES: usize = 60;
const MAX_MISTAKE_LINES: u16 = 4;

/// Draws `lead` and then the text, scrolled to keep the cursor in view, with any mistake underlined.
pub fn line(theme: &Theme, frame: &mut Frame<'_>, lead: &str, prompt: &Prompt, area: Rect) {
    let text = prompt.text();
    let before_cursor = prompt.typed();
    let start = start_of_tail(before_cursor, usize::from(area.width).saturating_sub(width(lead) + 1));

    // Only the part of the mistake that is in view is underlined.
    let mistake = prompt.mistake.as_ref().map_or(0..0, |mistake| mistake.span.clone());
    let from = boundary_or_end(text, mistake.start.max(start));
    let to = boundary_or_end(text, mistake.end.max(start)).max(from);
    let spans = vec![
        Span::styled(lead, theme.accent),
        Span::raw(&text[start..from]),
        Span::styled(&text[from..to], theme.error.add_modifier(Modifier::UNDERLINED)),
        Span::raw(&text[to..]),
    ];
    frame.render_widget(Line::from(spans), area);

    let cursor_x = area.x + (width(lead) + width(&before_cursor[start..])) as u16;
    frame.set_cursor_position((cursor_x.min(area.right().saturating_sub(1)), area.y));
}

/// Returns the byte offset at which the longest end of `text` starts that fits in `columns`.
fn start_of_tail(text: &str, columns: usize) -> usize {
    let mut start = text.len();
    let mut used = 0;
    for (offset, _) in text.char_indices().rev() {
        used += width(&text[offset..start]);
        if used > columns {
            break;
        }
        start = offset;
    }
    start
}

/// Returns `offset` if the text can be cut there, and else the text's length.
fn boundary_or_end(text: &str, offset: usize) -> usize {
    if text.is_char_boundary(offset) { offset } else { text.len() }
}

/// Returns the line of completions, from a little before the chosen one. With none, the line says what is expected.
pub fn choices(theme: &Theme, prompt: &Prompt) -> Line<'static> {
    let completion = &prompt.completion;
    if completion.choices.is_empty() && !prompt.aside.is_empty() {
        return Line::styled(format!(" {}", prompt.aside), theme.text);
    }
    if completion.choices.is_empty() {
        return Line::styled(completion.hint.map(|hint| format!(" {hint}")).unwrap_or_default(), theme.dim);
    }

    let first = prompt.chosen.unwrap_or(0).saturating_sub(2);
    let mut spans = vec![Span::styled(" tab ", theme.accent)];
    for (index, choice) in completion.choices.iter().enumerate().skip(first).take(MAX_CHOICES) {
        let style = if prompt.chosen == Some(index) { theme.selection } else { Style::new() };
        spans.push(Span::styled(choice.clone(), style));

        // The name of a link is followed by its ends.
        let after = match completion.ends.iter().find(|(link, _)| link == choice) {
            Some((_, ends)) => format!(" ({ends})  "),
            None => "  ".into(),
        };
        spans.push(Span::styled(after, theme.dim));
    }
    Line::from(spans)
}

/// Draws the command line, and above it either its mistake or its completions.
pub fn command(theme: &Theme, frame: &mut Frame<'_>, prompt: &Prompt, footer: Rect) {
    let mut lines = Vec::new();
    if let Some(mistake) = &prompt.mistake {
        for text in wrap(&mistake.cause, usize::from(footer.width) - 2) {
            lines.push(Line::styled(format!(" {text}"), theme.error));
        }
    } else {
        lines.push(choices(theme, prompt));
    }

    let height = (lines.len() as u16).min(MAX_MISTAKE_LINES);
    let above = Rect { y: footer.y - height, height, ..footer };
    clear(theme, frame, above);
    for (row, text) in above.rows().zip(lines) {
        frame.render_widget(text, row);
    }
    line(theme, frame, ":", prompt, footer);
}
