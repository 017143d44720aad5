//! Chooses the rows that fit, and assigns a line to each.

use itertools::Itertools;

use super::column::{ChainColumn, ChainRow, SelectedSet};
use super::rows::MAX_ROWS;

/// Columns in which every row has its line.
pub struct ArrangedColumns {
    pub columns: Vec<ChainColumn>,
    /// The number of lines that the rows take.
    pub height: usize,
}

/// Returns the columns with as many rows as fit in `lines`. If nothing fits, it returns the smallest picture.
pub fn within(all: &[ChainColumn], selected: Option<SelectedSet>, lines: usize) -> ArrangedColumns {
    for row_limit in (1..=lines.min(MAX_ROWS)).rev() {
        let arranged = arrange(all, selected, row_limit);
        if arranged.height <= lines {
            return arranged;
        }
    }
    arrange(all, selected, 1)
}

fn arrange(all: &[ChainColumn], selected: Option<SelectedSet>, row_limit: usize) -> ArrangedColumns {
    let mut columns = trim_columns(all, selected, row_limit);
    let height = assign_lines(&mut columns);
    ArrangedColumns { columns, height }
}

/// Returns the columns with only the rows that [`rows_to_keep`] chooses.
fn trim_columns(all: &[ChainColumn], selected: Option<SelectedSet>, row_limit: usize) -> Vec<ChainColumn> {
    let mut columns: Vec<ChainColumn> = Vec::new();
    for (position, column) in all.iter().enumerate() {
        let upstream: &mut [ChainRow] = match columns.last_mut() {
            Some(previous) => &mut previous.rows,
            None => &mut [],
        };
        let selected_set = match selected {
            Some(selected) if selected.position == position => Some(selected.set),
            _ => None,
        };
        let kept = rows_to_keep(column, upstream, selected_set, row_limit);

        // The rows that are kept get new indexes.
        for row in upstream {
            row.next = row.next.and_then(|next| kept.binary_search(&next).ok());
        }

        let rows: Vec<ChainRow> = kept.iter().map(|&index| column.rows[index].clone()).collect();
        let more = column.more + column.rows.len() - rows.len();
        columns.push(ChainColumn { domain: column.domain, rows, more });
    }
    columns
}

/// Returns the sorted indexes of the rows that must be shown, and of the lowest-cost others up to `row_limit` in all.
fn rows_to_keep(
    column: &ChainColumn,
    upstream: &[ChainRow],
    selected_set: Option<usize>,
    row_limit: usize,
) -> Vec<usize> {
    let mut kept = Vec::new();
    let mut optional = Vec::new();
    for (index, row) in column.rows.iter().enumerate() {
        let is_selected = selected_set.is_some() && row.set == selected_set;
        let is_extended = upstream.iter().any(|upstream_row| upstream_row.next == Some(index));
        if row.is_chosen || is_selected || is_extended {
            kept.push(index);
        } else {
            optional.push(index);
        }
    }

    optional.truncate(row_limit.saturating_sub(kept.len()));
    kept.append(&mut optional);
    kept.sort_unstable();
    kept
}

/// Sets the line of every row, and returns the number of lines used.
///
/// The rows form trees, whose roots are the rows that extend nothing. Each tree is laid out depth first, below the
/// trees before it, so no lines cross.
fn assign_lines(columns: &mut [ChainColumn]) -> usize {
    let mut first_free_lines = vec![0; columns.len()];
    for position in (0..columns.len()).rev() {
        let roots = columns[position].rows.iter().positions(|row| row.next.is_none()).collect_vec();
        for root in roots {
            assign_subtree(columns, &mut first_free_lines, position, root, 0);
        }
    }
    first_free_lines.into_iter().max().unwrap_or(0).max(1)
}

/// Sets the line of one row and of all the rows that extend it, none of them above `min_line`. Returns the row's line.
///
/// A row is level with the first of the rows that extend it, and the others follow below that one.
fn assign_subtree(
    columns: &mut [ChainColumn],
    first_free_lines: &mut [usize],
    position: usize,
    index: usize,
    min_line: usize,
) -> usize {
    debug_assert!(position > 0, "the first column has no rows");
    let min_line = min_line.max(first_free_lines[position]);

    let children = columns[position - 1].rows.iter().positions(|row| row.next == Some(index)).collect_vec();
    let mut first_child_line = None;
    for child in children {
        let child_line = assign_subtree(columns, first_free_lines, position - 1, child, min_line);
        first_child_line.get_or_insert(child_line);
    }

    let line = first_child_line.unwrap_or(min_line);
    columns[position].rows[index].line = line;
    first_free_lines[position] = line + 1;
    line
}
