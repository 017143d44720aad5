//! Finds room for labels. One that has none is dropped, never drawn over another or nearer to another node.

use super::geometry::GridPoint;
use crate::text::width;

/// What a cell contains so far, from the least to the most important.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum CellContent {
    #[default]
    Nothing,
    Node,
    Line,
    Mark,
    Label,
}

/// A node that is drawn in a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DrawnNode {
    Unmarked,
    Marked,
}

/// A record of what has been drawn in each cell of the pane.
pub struct LabelGrid {
    width: i32,
    height: i32,
    /// By cell, row after row.
    cells: Vec<CellContent>,
    nodes: Vec<Option<DrawnNode>>,
}

impl LabelGrid {
    pub fn new(width: u16, height: u16) -> Self {
        let size = usize::from(width) * usize::from(height);
        Self {
            width: width.into(),
            height: height.into(),
            cells: vec![CellContent::Nothing; size],
            nodes: vec![None; size],
        }
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn contains(&self, (x, y): GridPoint) -> bool {
        (0..self.width).contains(&x) && (0..self.height).contains(&y)
    }

    /// Returns the cell's number, counted row after row, if it is in the pane.
    pub fn index(&self, (x, y): GridPoint) -> Option<usize> {
        if self.contains((x, y)) { Some((y * self.width + x) as usize) } else { None }
    }

    /// Returns the cell that has this number.
    pub fn cell_at(&self, index: usize) -> GridPoint {
        (index as i32 % self.width, index as i32 / self.width)
    }

    pub fn content(&self, cell: GridPoint) -> Option<CellContent> {
        self.index(cell).map(|index| self.cells[index])
    }

    /// Records what the cell contains, unless it already contains something more important.
    pub fn put(&mut self, cell: GridPoint, content: CellContent) {
        if let Some(index) = self.index(cell) {
            self.cells[index] = self.cells[index].max(content);
        }
    }

    pub fn set_node(&mut self, cell: GridPoint, node: Option<DrawnNode>) {
        if let Some(index) = self.index(cell) {
            self.nodes[index] = node;
        }
    }

    /// Returns the other nodes that a reader could take a label to name: those that are at least as near to `text` at
    /// `start` as the node at `named` is.
    pub fn rivals(&self, named: GridPoint, start: GridPoint, text: &str) -> Vec<(GridPoint, DrawnNode)> {
        let (first_x, row) = start;
        let last_x = first_x + width(text) as i32 - 1;
        let limit = distance_to_label(named, start, last_x);

        let mut rivals = Vec::new();
        for x in first_x - 3..=last_x + 3 {
            for y in row - 1..=row + 1 {
                let cell = (x, y);
                let Some(node) = self.index(cell).and_then(|index| self.nodes[index]) else { continue };
                if cell != named && distance_to_label(cell, start, last_x) <= limit {
                    rivals.push((cell, node));
                }
            }
        }
        rivals
    }

    /// Reserves room for `text` at the first of `starts` where it fits, and returns that start. `may_cover` is the most
    /// important content that the text may be written over.
    pub fn reserve(
        &mut self,
        text: &str,
        starts: impl IntoIterator<Item = GridPoint>,
        may_cover: CellContent,
    ) -> Option<GridPoint> {
        let length = width(text) as i32;
        let (left, y) = starts.into_iter().find(|&start| self.fits(start, length, may_cover))?;
        for x in left..left + length {
            self.put((x, y), CellContent::Label);
        }
        Some((left, y))
    }

    /// Returns whether a label would be in the pane, cover nothing above `may_cover`, and touch no other label.
    fn fits(&self, (left, y): GridPoint, length: i32, may_cover: CellContent) -> bool {
        let is_free = (left..left + length).all(|x| self.content((x, y)).is_some_and(|content| content <= may_cover));
        is_free && [left - 1, left + length].iter().all(|&x| self.content((x, y)) != Some(CellContent::Label))
    }

    /// Returns where the label of the node at this cell could start, the most natural position first.
    pub fn label_starts(&self, (x, y): GridPoint, text: &str) -> Vec<GridPoint> {
        let length = width(text) as i32;
        let centred = self.centred_start(x, length);

        // The best is beside the node with a gap, the next best above or below it, and the worst beside it with no gap.
        let mut starts = vec![(x + 2, y), (x - length - 1, y)];
        for row in [y - 1, y + 1] {
            starts.extend([(centred, row), (x, row), (x - length + 1, row), (x + 1, row), (x - length, row)]);
        }
        starts.extend([(x + 1, y), (x - length, y)]);
        starts
    }

    /// Returns where a caption that belongs at this cell could start, the nearest position first.
    pub fn caption_starts(&self, (x, y): GridPoint, text: &str) -> Vec<GridPoint> {
        let mut offsets = Vec::new();
        for dy in -4..=4 {
            for dx in (-12..=12).step_by(2) {
                offsets.push((dx, dy));
            }
        }
        offsets.sort_by_key(|(dx, dy)| dx * dx + 6 * dy * dy);

        let length = width(text) as i32;
        offsets.into_iter().map(|(dx, dy)| (self.centred_start(x + dx, length), y + dy)).collect()
    }

    /// Returns the first column of a text that is centred on column `x`, as far as the edges allow.
    fn centred_start(&self, x: i32, length: i32) -> i32 {
        (x - length / 2).clamp(0, (self.width - length).max(0))
    }
}

/// Returns the square of the distance from a cell to a label. A cell is about twice as tall as it is wide.
fn distance_to_label((x, y): GridPoint, (first_x, row): GridPoint, last_x: i32) -> i32 {
    let columns = (first_x - x).max(x - last_x).max(0);
    columns.pow(2) + 4 * (y - row).pow(2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_that_is_as_near_to_another_node_has_a_rival() {
        let mut grid = LabelGrid::new(30, 5);
        grid.set_node((5, 2), Some(DrawnNode::Unmarked));
        grid.set_node((10, 1), Some(DrawnNode::Unmarked));
        assert_eq!(grid.rivals((5, 2), (7, 2), "paris"), [((10, 1), DrawnNode::Unmarked)]);
        assert_eq!(grid.rivals((5, 2), (6, 2), "paris"), []);
        assert_eq!(grid.rivals((5, 2), (5, 3), "paris"), []);
    }
}
