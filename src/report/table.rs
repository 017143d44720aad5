//! Rows of text under headings.

use std::fmt;

use crate::text::{pad, shorten, width};

/// A column of text is never shortened below this width.
const MIN_NAME_WIDTH: usize = 9;
/// The last column is shortened to this width before any other is touched.
const MIN_PROSE_WIDTH: usize = 24;
/// What separates two columns.
const GAP: &str = "  ";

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
                self.remove_column(column);
            }
        }
        self
    }

    fn is_figure(&self, column: usize) -> bool {
        self.headings[column].starts_with('>')
    }

    fn remove_column(&mut self, column: usize) {
        self.headings.remove(column);
        for row in &mut self.rows {
            row.remove(column);
        }
    }

    /// Drops columns from the right until the last column of figures fits in `room`, because a number that is cut off
    /// reads as another number. The first column and the `kept` one always stay.
    pub fn within(mut self, room: usize, kept: Option<usize>) -> Self {
        /// Text can be shortened, so it counts for no more than this.
        const SHORT_TEXT_WIDTH: usize = MIN_NAME_WIDTH + 3;

        let mut widths = self.widths();
        for (column, width) in widths.iter_mut().enumerate() {
            if !self.is_figure(column) {
                *width = SHORT_TEXT_WIDTH.min(*width);
            }
        }

        for column in (1..widths.len()).rev() {
            let last_figure = (0..widths.len()).rfind(|&other| self.is_figure(other)).unwrap_or(0);
            if Some(column) != kept && excess(&widths[..=last_figure], room) > 0 {
                self.remove_column(column);
                widths.remove(column);
            }
        }
        self
    }

    /// Returns the width of the widest cell or heading in each column.
    pub fn widths(&self) -> Vec<usize> {
        let mut widths: Vec<usize> = self.headings().iter().map(|heading| width(heading)).collect();
        for row in &self.rows {
            for (widest, cell) in widths.iter_mut().zip(row) {
                *widest = width(cell).max(*widest);
            }
        }
        widths
    }

    /// Returns widths that fit in `room`. Text is shortened, and a figure never is. If that is not enough, the last
    /// columns are left out.
    pub fn widths_within(&self, room: usize) -> Vec<usize> {
        let mut full_widths = self.widths();
        loop {
            let widths = self.shorten_text_columns(&full_widths, room);
            if excess(&widths, room) == 0 || widths.len() <= 1 {
                return widths;
            }
            full_widths.pop();
        }
    }

    /// Narrows the columns of text until the table fits in `room`, or until none can be narrowed further.
    fn shorten_text_columns(&self, full_widths: &[usize], room: usize) -> Vec<usize> {
        /// Each step removes this fraction of the excess, so that the widest columns shrink evenly.
        const STEP_DIVISOR: usize = 16;

        // The last column is usually prose, and is shortened first.
        let mut widths = full_widths.to_vec();
        if let Some(last) = widths.len().checked_sub(1)
            && !self.is_figure(last)
        {
            let min_width = widths[last].min(MIN_PROSE_WIDTH);
            widths[last] = widths[last].saturating_sub(excess(&widths, room)).max(min_width);
        }

        while excess(&widths, room) > 0 {
            let text_columns = (0..widths.len()).filter(|&column| !self.is_figure(column));
            let Some(widest) = text_columns.max_by_key(|&column| widths[column]) else { break };
            if widths[widest] <= MIN_NAME_WIDTH {
                break;
            }
            let step = excess(&widths, room).div_ceil(STEP_DIVISOR);
            widths[widest] -= step.min(widths[widest] - MIN_NAME_WIDTH);
        }
        widths
    }

    /// Returns a row, or the headings, with its columns lined up. Text runs on into the empty text cells after it.
    pub fn line(&self, cells: &[String], widths: &[usize]) -> String {
        let column_count = cells.len().min(widths.len()).min(self.headings.len());
        let mut parts = Vec::new();
        let mut column = 0;
        while column < column_count {
            let text = &cells[column];
            let is_figure = self.is_figure(column);
            let mut room = widths[column];
            column += 1;

            if is_figure {
                parts.push(" ".repeat(room.saturating_sub(width(text))) + text);
                continue;
            }
            while column < column_count && cells[column].is_empty() && !self.is_figure(column) {
                room += GAP.len() + widths[column];
                column += 1;
            }
            parts.push(pad(&shorten(text, room), room));
        }
        parts.join(GAP).trim_end().into()
    }
}

/// Returns by how much columns of these widths, with the gaps between them, exceed `room`.
fn excess(widths: &[usize], room: usize) -> usize {
    let gaps = GAP.len() * widths.len().saturating_sub(1);
    (widths.iter().sum::<usize>() + gaps).saturating_sub(room)
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths = self.widths();
        writeln!(f, "  {}", self.line(&self.headings(), &widths))?;
        for cells in &self.rows {
            writeln!(f, "  {}", self.line(cells, &widths))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_table_shortens_names_and_never_figures() {
        let mut table = Table::new(&["From", "To", ">Cost", ">Delay"]);
        let cells = ["fr-Clermont-Ferrand-1", "uk-Newcastle-upon-Tyne", "123456", "+12.5ms"].map(String::from);
        table.rows.push(cells.to_vec());

        assert_eq!(table.line(&cells, &table.widths_within(41)), "fr-Cler…d-1  uk-Newc…yne  123456  +12.5ms");
        let narrow = table.line(&cells, &table.widths_within(30));
        assert!(narrow.ends_with("  123456"), "{narrow}");
    }
}
