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

/// Shares `height` out. Each pane gets what it wants if that is no more than its part, and the others share the rest.
pub fn share<const N: usize>(height: u16, wanted: [u16; N]) -> [u16; N] {
    let level = (0..=height)
        .rfind(|&level| wanted.iter().map(|&rows| u32::from(rows.min(level))).sum::<u32>() <= height.into());
    wanted.map(|rows| rows.min(level.unwrap_or(0)))
}

/// One above the other, each by what it wants. The last also has what none wants.
pub fn stack<const N: usize>(area: Rect, wanted: [u16; N]) -> [Rect; N] {
    let mut heights = share(area.height, wanted).map(Constraint::Length);
    heights[N - 1] = Constraint::Fill(1);
    Layout::vertical(heights).areas(area)
}
