//! Rows of text under headings.

use std::fmt;

use crate::text::{pad, shorten, width};

/// What a name is shortened to at most, and what the last column is before any other is touched.
const LEAST_NAME: usize = 9;
const LEAST_PROSE: usize = 24;

/// Whether a row needs the reader's attention.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Normal,
    /// The row reports an overload or a loss.
    Alarm,
}

impl Severity {
    pub fn alarm_if(is_alarm: bool) -> Self {
        if is_alarm { Self::Alarm } else { Self::Normal }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    /// A heading that starts with `>` is that of a column set flush right.
    headings: Vec<String>,
    /// Use [`Self::reorder`] to change their order, so that each keeps its severity.
    pub rows: Vec<Vec<String>>,
    /// The severity of each row. Rows past its end are normal.
    severities: Vec<Severity>,
}

impl Table {
    pub fn new(headings: &[&str]) -> Self {
        Self { headings: headings.iter().map(|&heading| heading.into()).collect(), ..Self::default() }
    }

    pub fn push(&mut self, severity: Severity, cells: Vec<String>) {
        self.severities.resize(self.rows.len(), Severity::Normal);
        self.severities.push(severity);
        self.rows.push(cells);
    }

    pub fn severity(&self, row: usize) -> Severity {
        self.severities.get(row).copied().unwrap_or(Severity::Normal)
    }

    /// Keeps the rows with these indices, in this order.
    pub fn reorder(&mut self, order: &[usize]) {
        self.severities = order.iter().map(|&row| self.severity(row)).collect();
        self.rows = order.iter().map(|&row| self.rows[row].clone()).collect();
    }

    pub fn headings(&self) -> Vec<String> {
        self.headings.iter().map(|heading| heading.trim_start_matches('>').into()).collect()
    }

    /// Whether each column holds figures.
    pub fn are_figures(&self) -> impl Iterator<Item = bool> {
        self.headings.iter().map(|heading| heading.starts_with('>'))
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
        let least = |(width, heading): (usize, &String)| {
            if heading.starts_with('>') { width } else { width.min(LEAST_NAME + 3) }
        };
        let mut widths: Vec<usize> = self.widths().into_iter().zip(&self.headings).map(least).collect();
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

    /// Widths that fit in `room`. Text is shortened, the last column's first, and a figure never: if that is not enough,
    /// the last columns are left out whole.
    pub fn widths_within(&self, room: usize) -> Vec<usize> {
        self.narrowed(self.widths(), room)
    }

    fn narrowed(&self, full: Vec<usize>, room: usize) -> Vec<usize> {
        let mut widths = full.clone();
        let excess = |widths: &[usize]| (widths.iter().map(|width| width + 2).sum::<usize>()).saturating_sub(room + 2);
        let is_text = |column: &usize| !self.headings[*column].starts_with('>');
        if let Some(last) = widths.len().checked_sub(1).filter(is_text) {
            widths[last] = widths[last].saturating_sub(excess(&widths)).max(widths[last].min(LEAST_PROSE));
        }
        while excess(&widths) > 0 {
            match (0..widths.len()).filter(is_text).max_by_key(|&column| widths[column]) {
                Some(widest) if widths[widest] > LEAST_NAME => {
                    widths[widest] -= excess(&widths).div_ceil(16).min(widths[widest] - LEAST_NAME)
                }
                _ if widths.len() > 1 => return self.narrowed(full[..full.len() - 1].into(), room),
                _ => break,
            }
        }
        widths
    }

    /// A row, or the headings, with its columns lined up. Text runs on into empty cells of text after it.
    pub fn line(&self, cells: &[String], widths: &[usize]) -> String {
        let mut columns =
            cells.iter().zip(widths).zip(self.headings.iter().map(|name| name.starts_with('>'))).peekable();
        let mut parts = Vec::new();
        while let Some(((text, &own), is_figure)) = columns.next() {
            parts.push(if is_figure {
                " ".repeat(own.saturating_sub(width(text))) + text
            } else {
                let empty =
                    std::iter::from_fn(|| columns.next_if(|((next, _), is_figure)| next.is_empty() && !is_figure));
                let room = own + empty.map(|((_, more), _)| more + 2).sum::<usize>();
                pad(&shorten(text, room), room)
            });
        }
        parts.join("  ").trim_end().into()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_table_shortens_names_and_never_figures() {
        let mut table = Table::new(&["From", "To", ">Cost", ">Delay"]);
        table
            .rows
            .push(["fr-Clermont-Ferrand-1", "uk-Newcastle-upon-Tyne", "123456", "+12.5ms"].map(String::from).into());
        let line = |room: usize| table.line(&table.rows[0], &table.widths_within(room));
        assert_eq!(line(41), "fr-Cler…d-1  uk-Newc…yne  123456  +12.5ms");
        assert!(line(30).ends_with("  123456"), "{}", line(30));
    }
}
