//! A pane's list: its rows, and the cursor, scroll and filter that every list has.

use std::ops::Range;

use ratatui::layout::Rect;

use super::picture::TextCanvas;
use crate::report::Table;
use crate::text::{fold, wrap};
use crate::tui::actions::Action;
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;

/// What a row stands for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ListRow {
    pub style: TextStyle,
    pub subject: Option<Selection>,
    /// Its number among whatever the pane lists: sets, messages, remedies.
    pub index: Option<usize>,
    pub action: Option<Action>,
    pub field: Option<ListedField>,
}

/// A field of a PCEP message, in the Wire tab's tree.
#[derive(Clone, Debug, PartialEq)]
pub struct ListedField {
    /// Its index at each level of the tree, from the top.
    pub path: Vec<usize>,
    pub bytes: Range<usize>,
}

impl ListRow {
    pub fn styled(tone: TextStyle) -> Self {
        Self { style: tone, ..Self::default() }
    }

    pub fn at(index: usize) -> Self {
        Self { index: Some(index), ..Self::default() }
    }

    pub fn with_style(mut self, style: TextStyle) -> Self {
        self.style = style;
        self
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

    /// Returns a pane of wrapped text, with no cursor.
    pub fn prose(title: impl Into<String>, paragraphs: &[(TextStyle, String)], columns: usize) -> Self {
        let mut listing = Self::read_only(title, &[""]);
        for (style, text) in paragraphs {
            for line in wrap(text, columns) {
                listing.push([line], ListRow::styled(*style));
            }
        }
        listing
    }

    /// Returns a pane with one dim paragraph, which says why there is nothing to list.
    pub fn notice(title: impl Into<String>, text: impl Into<String>, columns: usize) -> Self {
        Self::prose(title, &[(TextStyle::Dim, text.into())], columns)
    }

    /// Returns an empty table that has no cursor.
    pub fn read_only(title: impl Into<String>, headings: &[&str]) -> Self {
        Self { is_read_only: true, ..Self::new(title, headings) }
    }

    /// Adds a wrapped paragraph above the table.
    pub fn add_lead(&mut self, style: TextStyle, text: &str, columns: usize) {
        for line in wrap(text, columns) {
            self.lead.push((style, line));
        }
    }

    /// Adds `text` to a table of two columns, wrapped to `text_width`, with `label` beside its first line.
    pub fn push_labelled(&mut self, label: &str, text: &str, text_width: usize, style: TextStyle) {
        for (index, line) in wrap(text, text_width).into_iter().enumerate() {
            let label = if index == 0 { label } else { "" };
            self.push([label.into(), line], ListRow::styled(style));
        }
    }

    /// Returns the number of lines above the rows.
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
    pub content: ListContent,
    pub widths: Vec<usize>,
    /// The rows that pass the filter.
    pub shown: Vec<usize>,
    /// The index in `shown` of the row with the cursor.
    pub selected: usize,
    /// The index in `shown` of the first row in view.
    pub offset: usize,
    /// How many rows fit.
    pub height: usize,
    pub filter: String,
    /// False once the listing is out of date.
    pub is_up_to_date: bool,
    /// The pane that the listing was made for, with its border.
    pub area: Rect,
}

impl ListState {
    pub fn fill(&mut self, listing: ListContent, columns: usize) {
        self.widths = listing.table.widths_within(columns);
        self.content = listing;
        self.is_up_to_date = true;
        self.apply_filter();
    }

    /// Keeps the rows that contain every word of the filter.
    pub fn apply_filter(&mut self) {
        let filter = fold(&self.filter);
        self.shown.clear();
        for row in 0..self.content.rows.len() {
            if filter.split_whitespace().all(|word| contains_word(&self.content.table.rows[row], word)) {
                self.shown.push(row);
            }
        }
        self.move_by(0);
    }

    pub fn selected_row(&self) -> Option<&ListRow> {
        self.content.rows.get(*self.shown.get(self.selected)?)
    }

    /// Moves the cursor, and keeps it within the list. In a read-only list the cursor is the first row in view, so it
    /// stops one page before the end.
    pub fn move_by(&mut self, rows: isize) {
        let rows_at_end = if self.content.is_read_only { self.height.max(1) } else { 1 };
        let last = self.shown.len().saturating_sub(rows_at_end);
        self.selected = self.selected.min(last).saturating_add_signed(rows).min(last);
    }

    /// Moves to the last row that is `wanted`, if one is shown.
    pub fn select(&mut self, wanted: impl Fn(&ListRow) -> bool) {
        if let Some(index) = self.shown.iter().rposition(|&row| wanted(&self.content.rows[row])) {
            self.selected = index;
        }
    }

    /// Scrolls no further than it takes to show the cursor in `height` rows.
    pub fn fit(&mut self, height: usize) {
        self.height = height;
        self.move_by(0);
        let last_page = self.shown.len().saturating_sub(height);
        let min_offset =
            if self.content.is_read_only { self.selected } else { (self.selected + 1).saturating_sub(height.max(1)) };
        self.offset = self.offset.min(last_page).clamp(min_offset, self.selected);
    }
}

fn contains_word(cells: &[String], word: &str) -> bool {
    cells.iter().any(|cell| cell.to_lowercase().contains(word))
}
