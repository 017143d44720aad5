//! The cells that each domain covers: the hull of its nodes, with a margin. Where hulls meet, the nearer node decides.

use itertools::Itertools;

use crate::ted::DomainIx;

type GridPoint = (i32, i32);

/// In columns; above and below it is one row.
const MARGIN: i32 = 3;
/// Domains that lie over each other in more than this share of their cells have no extent worth drawing.
const MAX_OVERLAP: f32 = 0.3;

pub struct Territories {
    size: (i32, i32),
    owners: Vec<Option<DomainIx>>,
}

impl Territories {
    /// `nodes` are in view.
    pub fn new(nodes: &[(DomainIx, GridPoint)], (width, height): (i32, i32)) -> Self {
        let mut claims: Vec<Vec<DomainIx>> = vec![Vec::new(); (width * height) as usize];
        let by_domain = nodes.iter().copied().into_group_map();
        for (&domain, cells) in by_domain.iter().sorted() {
            for (y, left, right) in spans(cells).filter(|span| (0..height).contains(&span.0)) {
                (left.max(0)..=right.min(width - 1)).for_each(|x| claims[(y * width + x) as usize].push(domain));
            }
        }
        let [claimed, contested] =
            [1, 2].map(|least| claims.iter().filter(|claims| claims.len() >= least).count() as f32);
        let owner = |(at, claims): (usize, &Vec<DomainIx>)| {
            let (x, y) = (at as i32 % width, at as i32 / width);
            let nearest = |domain: &DomainIx| {
                by_domain[domain].iter().map(|cell| (cell.0 - x).pow(2) + 4 * (cell.1 - y).pow(2)).min()
            };
            match claims[..] {
                _ if contested > MAX_OVERLAP * claimed => None,
                [only] => Some(only),
                _ => claims.iter().copied().min_by_key(nearest),
            }
        };
        Self { size: (width, height), owners: claims.iter().enumerate().map(owner).collect() }
    }

    pub fn owner(&self, (x, y): GridPoint) -> Option<DomainIx> {
        let is_inside = (0..self.size.0).contains(&x) && (0..self.size.1).contains(&y);
        is_inside.then(|| self.owners[(y * self.size.0 + x) as usize])?
    }

    /// Each cell that a domain has, and whether it is at that domain's edge.
    pub fn cells(&self) -> impl Iterator<Item = (GridPoint, DomainIx, bool)> {
        (0..self.size.0).cartesian_product(0..self.size.1).filter_map(|(x, y)| {
            let owner = self.owner((x, y))?;
            let is_edge =
                [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)].iter().any(|&next| self.owner(next) != Some(owner));
            Some(((x, y), owner, is_edge))
        })
    }
}

/// Each row of the hull of `cells` and their margins, with its first and last column.
fn spans(cells: &[GridPoint]) -> impl Iterator<Item = (i32, i32, i32)> {
    let padded = || {
        cells.iter().flat_map(|&(x, y)| {
            [(x - MARGIN, y), (x + MARGIN, y), (x - 1, y - 1), (x + 1, y - 1), (x - 1, y + 1), (x + 1, y + 1)]
        })
    };
    let (left, right) = (envelope(padded()), envelope(padded().map(|(x, y)| (-x, y))));
    left.into_iter().zip(right).map(|((left, y), (right, _))| (y, left, -right))
}

/// The left side of the convex hull, row by row (Andrew's monotone chain).
fn envelope(cells: impl Iterator<Item = GridPoint>) -> Vec<GridPoint> {
    let mut corners: Vec<GridPoint> = Vec::new();
    for (y, x) in cells.map(|(x, y)| (y, x)).into_grouping_map().min().into_iter().sorted() {
        while let [.., a, b] = corners[..]
            && (b.0 - a.0) * (y - a.1) >= (x - a.0) * (b.1 - a.1)
        {
            corners.pop();
        }
        corners.push((x, y));
    }
    let side = |(a, b): (&GridPoint, &GridPoint)| {
        let (a, b) = (*a, *b);
        (a.1..b.1).map(move |y| (a.0 + ((b.0 - a.0) * (y - a.1)).div_euclid(b.1 - a.1), y))
    };
    corners.iter().tuple_windows().flat_map(side).chain(corners.last().copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_domain_covers_what_lies_between_its_nodes_and_nothing_far_off() {
        let (a, b) = (DomainIx(0), DomainIx(1));
        let territories =
            Territories::new(&[(a, (5, 2)), (a, (5, 10)), (a, (20, 6)), (b, (25, 6)), (b, (38, 6))], (40, 13));
        let owners = [(10, 6), (22, 6), (23, 6), (30, 6), (20, 1)].map(|cell| territories.owner(cell));
        assert_eq!(owners, [Some(a), Some(a), Some(b), Some(b), None]);
    }
}
