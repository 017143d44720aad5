//! Finds room for labels. One that has none is dropped, never drawn over another or nearer to another node.

use crate::text::width;

/// What a cell holds so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum CellContent {
    #[default]
    Nothing,
    Node,
    Line,
    Mark,
    Label,
}

pub struct LabelGrid {
    width: i32,
    height: i32,
    cells: Vec<CellContent>,
    /// Whether each cell shows a node, and if so whether that is a marked one.
    nodes: Vec<Option<bool>>,
}

impl LabelGrid {
    pub fn new(width: u16, height: u16) -> Self {
        Self {
            width: width.into(),
            height: height.into(),
            cells: vec![CellContent::Nothing; usize::from(width) * usize::from(height)],
            nodes: vec![None; usize::from(width) * usize::from(height)],
        }
    }

    pub fn index(&self, (x, y): (i32, i32)) -> Option<usize> {
        ((0..self.width).contains(&x) && (0..self.height).contains(&y)).then(|| (y * self.width + x) as usize)
    }

    pub fn holds(&self, cell: (i32, i32)) -> Option<CellContent> {
        self.index(cell).map(|at| self.cells[at])
    }

    pub fn put(&mut self, cell: (i32, i32), what: CellContent) {
        if let Some(at) = self.index(cell) {
            self.cells[at] = self.cells[at].max(what);
        }
    }

    pub fn set_node(&mut self, cell: (i32, i32), is_marked: Option<bool>) {
        if let Some(at) = self.index(cell) {
            self.nodes[at] = is_marked;
        }
    }

    /// The other nodes that `text` at `start` is at least as near to as to the one at `own`, each with whether it is marked.
    pub fn rivals(&self, own: (i32, i32), start: (i32, i32), text: &str) -> Vec<((i32, i32), bool)> {
        let end = start.0 + width(text) as i32 - 1;
        // A cell is about twice as tall as it is wide.
        let distance = |(x, y): (i32, i32)| (start.0 - x).max(x - end).max(0).pow(2) + 4 * (y - start.1).pow(2);
        let around = (start.0 - 3..=end + 3).flat_map(|x| (start.1 - 1..=start.1 + 1).map(move |y| (x, y)));
        let near = around.filter(|&cell| cell != own && distance(cell) <= distance(own));
        near.filter_map(|cell| Some((cell, self.nodes[self.index(cell)?]?))).collect()
    }

    /// Takes the first of `starts` at which `text` covers nothing above `over` and touches no other label.
    pub fn take(
        &mut self,
        text: &str,
        starts: impl IntoIterator<Item = (i32, i32)>,
        over: CellContent,
    ) -> Option<(i32, i32)> {
        let length = width(text) as i32;
        let fits = |&(x, y): &(i32, i32)| {
            (x..x + length).all(|x| self.holds((x, y)).is_some_and(|holds| holds <= over))
                && [x - 1, x + length].iter().all(|&x| self.holds((x, y)) != Some(CellContent::Label))
        };
        let (x, y) = starts.into_iter().find(fits)?;
        (x..x + length).for_each(|x| self.put((x, y), CellContent::Label));
        Some((x, y))
    }

    /// Where a label of `text` could start for the node at this cell, the most natural places first.
    pub fn around(&self, (x, y): (i32, i32), text: &str) -> Vec<(i32, i32)> {
        let length = width(text) as i32;
        let centred = (x - length / 2).clamp(0, (self.width - length).max(0));
        let rows = |y: i32| [(centred, y), (x, y), (x - length + 1, y), (x + 1, y), (x - length, y)];
        [(x + 2, y), (x - length - 1, y)]
            .into_iter()
            .chain(rows(y - 1))
            .chain(rows(y + 1))
            .chain([(x + 1, y), (x - length, y)])
            .collect()
    }

    /// Places for a caption about this cell, the nearest first.
    pub fn near(&self, (x, y): (i32, i32), text: &str) -> Vec<(i32, i32)> {
        let length = width(text) as i32;
        let mut offsets: Vec<(i32, i32)> = (-4..=4).flat_map(|dy| (-6..=6).map(move |dx| (2 * dx, dy))).collect();
        offsets.sort_by_key(|(dx, dy)| dx * dx + 6 * dy * dy);
        offsets
            .into_iter()
            .map(|(dx, dy)| ((x + dx - length / 2).clamp(0, (self.width - length).max(0)), y + dy))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_that_is_as_near_to_another_node_has_a_rival() {
        let mut room = LabelGrid::new(30, 5);
        [(5, 2), (10, 1)].into_iter().for_each(|cell| room.set_node(cell, Some(false)));
        assert_eq!(room.rivals((5, 2), (7, 2), "paris"), [((10, 1), false)]);
        assert_eq!(room.rivals((5, 2), (6, 2), "paris"), []);
        assert_eq!(room.rivals((5, 2), (5, 3), "paris"), []);
    }
}
