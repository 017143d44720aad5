//! Cutting a rectangle into panes.

use ratatui::layout::{Constraint, Layout, Rect};

pub fn beside(area: Rect, left: u16) -> [Rect; 2] {
    Layout::horizontal([Constraint::Length(left), Constraint::Fill(1)]).areas(area)
}

pub fn above(area: Rect, top: u16) -> [Rect; 2] {
    Layout::vertical([Constraint::Length(top), Constraint::Fill(1)]).areas(area)
}

/// What is left inside a pane's border.
pub fn inner(area: Rect) -> Rect {
    area.inner(ratatui::layout::Margin::new(1, 1))
}
