//! The parts that any tab or overlay is built from. None of them knows the session.

pub mod areas;
pub mod form;
pub mod form_view;
pub mod list;
pub mod list_view;
pub mod picture;
pub mod prompt;
pub mod prompt_view;
pub mod typing;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear};

use super::theme::Theme;
use crate::text::{clip, width};

pub fn clear(theme: &Theme, frame: &mut Frame<'_>, area: Rect) {
    frame.render_widget(Clear, area);
    frame.buffer_mut().set_style(area, theme.text);
}

/// Returns a pane's border. The one with the focus is heavier as well as brighter.
pub fn border(theme: &Theme, title: &str, focused: bool, area: Rect) -> Block<'static> {
    let text = format!(" {} ", clip(title, usize::from(area.width).saturating_sub(4)));
    let title_style = if focused { theme.accent } else { theme.heading };
    let title = Line::styled(text, Style::reset().patch(theme.text).patch(title_style));
    let (kind, style) = if focused { (BorderType::Thick, theme.accent) } else { (BorderType::Rounded, theme.border) };
    Block::bordered().border_type(kind).border_style(style).title(title)
}

/// Draws as many of `hints` as fit, and then `last`. Each hint is some keys, and a word for what they do.
pub fn hint_line(
    theme: &Theme,
    frame: &mut Frame<'_>,
    area: Rect,
    hints: Vec<(String, String)>,
    last: Option<(String, String)>,
) {
    let mut used = last.as_ref().map_or(0, hint_width);
    let mut shown = Vec::new();
    for hint in hints {
        used += hint_width(&hint);
        if used > usize::from(area.width) {
            break;
        }
        shown.push(hint);
    }

    let mut spans = Vec::new();
    for (keys, word) in shown.into_iter().chain(last) {
        spans.push(Span::styled(format!(" {keys} "), theme.accent));
        spans.push(Span::raw(word + " "));
    }
    frame.render_widget(Line::from(spans), area);
}

fn hint_width((keys, word): &(String, String)) -> usize {
    width(keys) + width(word) + 3
}

/// Returns a bar that shows how many `things` are done. `stop` is the key that stops the work.
pub fn progress_bar((done, planned): (usize, usize), things: &str, stop: &str) -> String {
    const LENGTH: usize = 30;
    let filled = LENGTH * done.min(planned) / planned.max(1);
    format!("{}{} {done} of {planned} {things}; {stop} stops it.", "█".repeat(filled), "░".repeat(LENGTH - filled))
}
