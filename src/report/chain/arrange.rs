//! Chooses the rows that fit, and gives each its line.

use itertools::Itertools;

use super::column::{Column, Row};
use super::rows::MAX_ROWS;

/// The columns with as many rows as fit in `lines`, and the lines that they take.
pub fn within(all: &[Column], selected: Option<(usize, usize)>, lines: usize) -> (Vec<Column>, usize) {
    let arranged = |most: usize| {
        let mut columns = cheapest(all, selected, most);
        let height = place_all(&mut columns);
        (columns, height)
    };
    (1..=lines.min(MAX_ROWS)).rev().map(arranged).find(|(_, height)| *height <= lines).unwrap_or_else(|| arranged(0))
}

/// The rows that must be there, with those that they extend, and then the cheapest up to `most` in a column.
fn cheapest(all: &[Column], selected: Option<(usize, usize)>, most: usize) -> Vec<Column> {
    let mut columns: Vec<Column> = Vec::new();
    for (place, column) in all.iter().enumerate() {
        let upstream = columns.last_mut().map_or(&mut [][..], |column| &mut column.rows);
        let is_needed = |at: usize| {
            let row = &column.rows[at];
            row.is_chosen
                || (selected.is_some() && selected == Some(place).zip(row.set))
                || upstream.iter().any(|row| row.next == Some(at))
        };
        let (needed, others): (Vec<usize>, Vec<usize>) = (0..column.rows.len()).partition(|&at| is_needed(at));
        let spare = most.max(1).saturating_sub(needed.len());
        let kept = needed.into_iter().chain(others.into_iter().take(spare)).sorted().collect_vec();
        upstream.iter_mut().for_each(|row| row.next = row.next.and_then(|next| kept.binary_search(&next).ok()));
        let rows: Vec<Row> = kept.iter().map(|&at| column.rows[at].clone()).collect();
        columns.push(Column { domain: column.domain, more: column.more + column.rows.len() - rows.len(), rows });
    }
    columns
}

fn place_all(columns: &mut [Column]) -> usize {
    let mut free = vec![0; columns.len()];
    for place in (0..columns.len()).rev() {
        for at in columns[place].rows.iter().positions(|row| row.next.is_none()).collect_vec() {
            place_row(columns, &mut free, (place, at), 0);
        }
    }
    free.into_iter().max().unwrap_or(0).max(1)
}

/// A row stands level with the first of those that extend it, and the others follow below that one. `free` has the
/// first free line of each column.
fn place_row(columns: &mut [Column], free: &mut [usize], (place, at): (usize, usize), least: usize) -> usize {
    let least = least.max(free[place]);
    let extending = columns[place - 1].rows.iter().positions(|row| row.next == Some(at)).collect_vec();
    let lines = extending.into_iter().map(|row| place_row(columns, free, (place - 1, row), least)).collect_vec();
    let line = lines.first().copied().unwrap_or(least);
    (columns[place].rows[at].line, free[place]) = (line, line + 1);
    line
}
