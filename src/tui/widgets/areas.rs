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

/// Divides `height` among panes. Each gets what it wants, up to a limit that is the same for all and as high as fits.
pub fn share<const N: usize>(height: u16, wanted: [u16; N]) -> [u16; N] {
    for limit in (1..=height).rev() {
        let heights = wanted.map(|rows| rows.min(limit));
        let total: u32 = heights.into_iter().map(u32::from).sum();
        if total <= u32::from(height) {
            return heights;
        }
    }
    [0; N]
}

/// Places panes one above the other, with the heights from [`share`]. The last also gets the rows that are left over.
pub fn stack<const N: usize>(area: Rect, wanted: [u16; N]) -> [Rect; N] {
    let mut heights = share(area.height, wanted).map(Constraint::Length);
    heights[N - 1] = Constraint::Fill(1);
    Layout::vertical(heights).areas(area)
}
