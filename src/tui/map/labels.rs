//! Finds room for labels. One that has none is dropped, never drawn over another.

use crate::text::width;

/// What a cell holds so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holds {
    #[default]
    Nothing,
    Node,
    Line,
    Mark,
    Label,
}

pub struct Room {
    width: i32,
    height: i32,
    cells: Vec<Holds>,
}

impl Room {
    pub fn new(width: u16, height: u16) -> Self {
        Self {
            width: width.into(),
            height: height.into(),
            cells: vec![Holds::Nothing; usize::from(width) * usize::from(height)],
        }
    }

    pub fn index(&self, (x, y): (i32, i32)) -> Option<usize> {
        ((0..self.width).contains(&x) && (0..self.height).contains(&y)).then(|| (y * self.width + x) as usize)
    }

    pub fn holds(&self, cell: (i32, i32)) -> Option<Holds> {
        self.index(cell).map(|at| self.cells[at])
    }

    pub fn put(&mut self, cell: (i32, i32), what: Holds) {
        if let Some(at) = self.index(cell) {
            self.cells[at] = self.cells[at].max(what);
        }
    }

    /// Takes the first of `starts` at which `text` covers nothing above `over` and touches no other label.
    pub fn take(
        &mut self,
        text: &str,
        starts: impl IntoIterator<Item = (i32, i32)>,
        over: Holds,
    ) -> Option<(i32, i32)> {
        let length = width(text) as i32;
        let fits = |&(x, y): &(i32, i32)| {
            (x..x + length).all(|x| self.holds((x, y)).is_some_and(|holds| holds <= over))
                && [x - 1, x + length].iter().all(|&x| self.holds((x, y)) != Some(Holds::Label))
        };
        let (x, y) = starts.into_iter().find(fits)?;
        (x..x + length).for_each(|x| self.put((x, y), Holds::Label));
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
