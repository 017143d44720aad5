//! Rows of text under headings.

use std::fmt;

use crate::text::{pad, width};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    /// A heading that starts with `>` is that of a column set flush right.
    headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(headings: &[&str]) -> Self {
        Self { headings: headings.iter().map(|&heading| heading.into()).collect(), rows: Vec::new() }
    }

    pub fn headings(&self) -> Vec<String> {
        self.headings.iter().map(|heading| heading.trim_start_matches('>').into()).collect()
    }

    /// Drops the columns in which no row has anything.
    pub fn without_empty_columns(mut self) -> Self {
        for column in (0..self.headings.len()).rev() {
            if !self.rows.is_empty() && self.rows.iter().all(|row| row[column].is_empty()) {
                self.headings.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    /// Drops the last columns until those of numbers fit in `room`, as a number that is cut off reads as another.
    pub fn within(mut self, room: usize, kept: Option<usize>) -> Self {
        let mut widths = self.widths();
        for column in (1..widths.len()).rev().filter(|&column| Some(column) != kept) {
            let last_number = self.headings.iter().rposition(|heading| heading.starts_with('>')).unwrap_or(0);
            if widths[..=last_number].iter().map(|width| width + 2).sum::<usize>() > room + 2 {
                self.headings.remove(column);
                widths.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    pub fn widths(&self) -> Vec<usize> {
        let widest = |(column, heading): (usize, String)| {
            self.rows.iter().map(|row| width(&row[column])).fold(width(&heading), usize::max)
        };
        self.headings().into_iter().enumerate().map(widest).collect()
    }

    /// A row, or the headings, with its columns lined up.
    pub fn line(&self, cells: &[String], widths: &[usize]) -> String {
        let cell = |((text, &columns), heading): ((&String, &usize), &String)| match heading.starts_with('>') {
            true => " ".repeat(columns.saturating_sub(width(text))) + text,
            false => pad(text, columns),
        };
        cells.iter().zip(widths).zip(&self.headings).map(cell).collect::<Vec<_>>().join("  ").trim_end().into()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths = self.widths();
        [&self.headings()]
            .into_iter()
            .chain(&self.rows)
            .try_for_each(|cells| writeln!(f, "  {}", self.line(cells, &widths)))
    }
}
