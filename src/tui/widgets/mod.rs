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

/// A pane's border. The one with the focus is heavier as well as brighter.
pub fn border(theme: &Theme, title: &str, focused: bool, area: Rect) -> Block<'static> {
    let title = Line::styled(
        format!(" {} ", clip(title, usize::from(area.width).saturating_sub(4))),
        Style::reset().patch(theme.text).patch(if focused { theme.accent } else { theme.heading }),
    );
    let (kind, style) = if focused { (BorderType::Thick, theme.accent) } else { (BorderType::Rounded, theme.border) };
    Block::bordered().border_type(kind).border_style(style).title(title)
}

/// As many of `hints` as fit, and then `last`.
pub fn hint_line(
    theme: &Theme,
    frame: &mut Frame<'_>,
    area: Rect,
    hints: Vec<(String, String)>,
    last: Option<(String, String)>,
) {
    let size = |(keys, word): &(String, String)| width(keys) + width(word) + 3;
    let mut used = last.as_ref().map_or(0, size);
    let fits = |hint: &(String, String)| {
        used += size(hint);
        used <= usize::from(area.width)
    };
    let spans = hints
        .into_iter()
        .take_while(fits)
        .chain(last)
        .flat_map(|(keys, word)| [Span::styled(format!(" {keys} "), theme.accent), Span::raw(word + " ")]);
    frame.render_widget(Line::from_iter(spans), area);
}

/// `stop` is the key that stops the work.
pub fn progress_bar((done, planned): (usize, usize), things: &str, stop: &str) -> String {
    let filled = 30 * done.min(planned) / planned.max(1);
    format!("{}{} {done} of {planned} {things}; {stop} stops it.", "█".repeat(filled), "░".repeat(30 - filled))
}
