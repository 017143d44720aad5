//! The cells that each domain covers: the hull of its nodes, with a margin. Where hulls meet, the nearer node decides.

use itertools::Itertools;

use super::geometry::GridPoint;
use crate::ted::DomainIx;

/// The margin beside a node, in columns. Above and below, it is one row.
const MARGIN: i32 = 3;
/// Domains that lie over each other in more than this share of their cells have no extent worth drawing.
const MAX_OVERLAP: f32 = 0.3;

#[derive(Default)]
pub struct Territories {
    width: i32,
    height: i32,
    /// By cell, row after row.
    owners: Vec<Option<DomainIx>>,
}

impl Territories {
    /// Divides a pane of this size among the domains, given the domain and the cell of each node in view.
    pub fn new(nodes: &[(DomainIx, GridPoint)], (width, height): (i32, i32)) -> Self {
        // Each domain claims the cells of its hull.
        let nodes_by_domain = nodes.iter().copied().into_group_map();
        let mut claims: Vec<Vec<DomainIx>> = vec![Vec::new(); (width * height) as usize];
        for (&domain, cells) in nodes_by_domain.iter().sorted() {
            for HullRow { y, left, right } in hull_rows(cells) {
                if !(0..height).contains(&y) {
                    continue;
                }
                for x in left.max(0)..=right.min(width - 1) {
                    claims[(y * width + x) as usize].push(domain);
                }
            }
        }

        let claimed = claims.iter().filter(|domains| !domains.is_empty()).count() as f32;
        let contested = claims.iter().filter(|domains| domains.len() > 1).count() as f32;
        // If the domains overlap too much, no domain gets any cell.
        if contested > MAX_OVERLAP * claimed {
            return Self { width, height, owners: vec![None; claims.len()] };
        }

        // A cell that several domains claim goes to the one with the nearest node.
        let mut owners = Vec::with_capacity(claims.len());
        for (index, domains) in claims.iter().enumerate() {
            let cell = (index as i32 % width, index as i32 / width);
            owners.push(match domains[..] {
                [only] => Some(only),
                // This gives `None` for a cell that no domain claims.
                _ => domains.iter().copied().min_by_key(|domain| least_distance(cell, &nodes_by_domain[domain])),
            });
        }
        Self { width, height, owners }
    }

    pub fn owner(&self, (x, y): GridPoint) -> Option<DomainIx> {
        let is_inside = (0..self.width).contains(&x) && (0..self.height).contains(&y);
        if is_inside { self.owners[(y * self.width + x) as usize] } else { None }
    }

    /// Returns each cell that has an owner, with that owner.
    pub fn cells(&self) -> impl Iterator<Item = (GridPoint, DomainIx)> {
        (0..self.width).cartesian_product(0..self.height).filter_map(|cell| Some((cell, self.owner(cell)?)))
    }

    /// Returns whether a neighbour of the cell has a different owner.
    pub fn is_edge(&self, (x, y): GridPoint) -> bool {
        let owner = self.owner((x, y));
        [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)].into_iter().any(|neighbour| self.owner(neighbour) != owner)
    }
}

/// Returns the square of the distance to the nearest of `nodes`. A cell is about twice as tall as it is wide.
fn least_distance((x, y): GridPoint, nodes: &[GridPoint]) -> Option<i32> {
    nodes.iter().map(|(node_x, node_y)| (node_x - x).pow(2) + 4 * (node_y - y).pow(2)).min()
}

/// One row of a hull, with its first and last column.
struct HullRow {
    y: i32,
    left: i32,
    right: i32,
}

/// Returns the rows of the convex hull of `cells` and their margins.
fn hull_rows(cells: &[GridPoint]) -> impl Iterator<Item = HullRow> {
    let padded = cells.iter().flat_map(|&(x, y)| {
        [(x - MARGIN, y), (x + MARGIN, y), (x - 1, y - 1), (x + 1, y - 1), (x - 1, y + 1), (x + 1, y + 1)]
    });
    // The right side is the left side of the mirror image.
    let mirrored_side = left_side(padded.clone().map(|(x, y)| (-x, y)));
    let sides = left_side(padded).into_iter().zip(mirrored_side);
    sides.map(|((left, y), (mirrored, _))| HullRow { y, left, right: -mirrored })
}

/// Returns the leftmost cell of the convex hull in each row, from the top down (Andrew's monotone chain).
fn left_side(cells: impl Iterator<Item = GridPoint>) -> Vec<GridPoint> {
    let leftmost_by_row = cells.map(|(x, y)| (y, x)).into_grouping_map().min();

    let mut corners: Vec<GridPoint> = Vec::new();
    for (y, x) in leftmost_by_row.into_iter().sorted() {
        // The last corner is not a corner if it lies on or to the right of the line from the one before to this cell.
        while let [.., (before_x, before_y), (last_x, last_y)] = corners[..]
            && (last_x - before_x) * (y - before_y) >= (x - before_x) * (last_y - before_y)
        {
            corners.pop();
        }
        corners.push((x, y));
    }

    // Fill in the rows between the corners.
    let mut side = Vec::new();
    for (&(top_x, top_y), &(bottom_x, bottom_y)) in corners.iter().tuple_windows() {
        for y in top_y..bottom_y {
            let shift = ((bottom_x - top_x) * (y - top_y)).div_euclid(bottom_y - top_y);
            side.push((top_x + shift, y));
        }
    }
    if let Some(&last) = corners.last() {
        side.push(last);
    }
    side
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_domain_covers_what_lies_between_its_nodes_and_nothing_far_off() {
        let a = DomainIx(0);
        let b = DomainIx(1);
        let territories =
            Territories::new(&[(a, (5, 2)), (a, (5, 10)), (a, (20, 6)), (b, (25, 6)), (b, (38, 6))], (40, 13));
        let owners = [(10, 6), (22, 6), (23, 6), (30, 6), (20, 1)].map(|cell| territories.owner(cell));
        assert_eq!(owners, [Some(a), Some(a), Some(b), Some(b), None]);
    }
}
