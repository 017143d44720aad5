//! A pane's list: its rows, and the cursor, scroll and filter that every list has.

use std::ops::Range;

use ratatui::layout::Rect;

use super::picture::TextCanvas;
use crate::report::Table;
use crate::text::{fold, wrap};
use crate::tui::actions::Action;
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;

/// What a row stands for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ListRow {
    pub tone: TextStyle,
    pub subject: Option<Selection>,
    /// Its number among whatever the pane lists: sets, messages, remedies.
    pub index: Option<usize>,
    pub action: Option<Action>,
    /// A field's place in the tree, and its bytes.
    pub field: Option<(Vec<usize>, Range<usize>)>,
}

impl ListRow {
    pub fn toned(tone: TextStyle) -> Self {
        Self { tone, ..Self::default() }
    }

    pub fn at(index: usize) -> Self {
        Self { index: Some(index), ..Self::default() }
    }
}

#[derive(Clone, Debug, Default)]
pub struct ListContent {
    pub title: String,
    /// Above all else, from edge to edge.
    pub picture: TextCanvas,
    /// The rows that it would take, if it was made to fit fewer or more.
    pub wanted: Option<usize>,
    /// What is written in the bottom border.
    pub footnote: String,
    /// Lines above the table, which do not scroll.
    pub lead: Vec<(TextStyle, String)>,
    pub table: Table,
    /// One for each of the table's.
    pub rows: Vec<ListRow>,
    /// Whether the rows are only there to be read, so that no cursor is shown.
    pub is_read_only: bool,
    /// Whether another pane follows the cursor, which then stays in view without the focus.
    pub is_followed: bool,
}

impl ListContent {
    pub fn new(title: impl Into<String>, headings: &[&str]) -> Self {
        Self { title: title.into(), table: Table::new(headings), ..Self::default() }
    }

    pub fn prose(title: impl Into<String>, paragraphs: &[(TextStyle, String)], columns: usize) -> Self {
        let mut listing = Self { is_read_only: true, ..Self::new(title, &[""]) };
        for (tone, text) in paragraphs {
            wrap(text, columns).into_iter().for_each(|line| listing.push([line], ListRow::toned(*tone)));
        }
        listing
    }

    /// The lines above the rows.
    pub fn top(&self) -> usize {
        self.picture.height() + self.lead.len() + usize::from(self.has_headings())
    }

    pub fn push(&mut self, cells: impl Into<Vec<String>>, row: ListRow) {
        self.table.rows.push(cells.into());
        self.rows.push(row);
    }

    pub fn has_headings(&self) -> bool {
        !self.rows.is_empty() && self.table.headings().iter().any(|heading| !heading.is_empty())
    }
}

#[derive(Clone, Debug, Default)]
pub struct ListState {
    pub listing: ListContent,
    pub widths: Vec<usize>,
    /// The rows that pass the filter.
    pub shown: Vec<usize>,
    /// Places in `shown`.
    pub selected: usize,
    pub offset: usize,
    /// How many rows fit.
    pub height: usize,
    pub filter: String,
    /// False once the listing is out of date.
    pub fresh: bool,
    /// The pane that the listing was made for, with its border.
    pub area: Rect,
}

impl ListState {
    pub fn fill(&mut self, listing: ListContent, columns: usize) {
        (self.widths, self.listing, self.fresh) = (listing.table.widths_within(columns), listing, true);
        self.apply_filter();
    }

    /// Keeps the rows that hold every word of the filter.
    pub fn apply_filter(&mut self) {
        let filter = fold(&self.filter);
        let passes = |&row: &usize| {
            filter
                .split_whitespace()
                .all(|word| self.listing.table.rows[row].iter().any(|cell| cell.to_lowercase().contains(word)))
        };
        self.shown = (0..self.listing.rows.len()).filter(passes).collect();
        self.move_by(0);
    }

    pub fn selected_row(&self) -> Option<&ListRow> {
        self.listing.rows.get(*self.shown.get(self.selected)?)
    }

    pub fn move_by(&mut self, rows: isize) {
        let last = self.shown.len().saturating_sub(if self.listing.is_read_only { self.height.max(1) } else { 1 });
        self.selected = self.selected.min(last).saturating_add_signed(rows).min(last);
    }

    /// Moves to the last row that is `wanted`, if one is shown.
    pub fn select(&mut self, wanted: impl Fn(&ListRow) -> bool) {
        self.selected = self.shown.iter().rposition(|&row| wanted(&self.listing.rows[row])).unwrap_or(self.selected);
    }

    /// Scrolls no further than it takes to show the cursor in `height` rows.
    pub fn fit(&mut self, height: usize) {
        self.height = height;
        self.move_by(0);
        let least =
            if self.listing.is_read_only { self.selected } else { (self.selected + 1).saturating_sub(height.max(1)) };
        self.offset = self.offset.min(self.shown.len().saturating_sub(height)).clamp(least, self.selected);
    }
}
