//! Points, and the position of every node on the map.

use crate::ted::{DomainIx, NodeIx};

/// A cell, as a column and a row counted from the top left corner of the pane. It may lie outside the pane.
pub type GridPoint = (i32, i32);

/// A point in a plane where `y` grows downward.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f32,
    pub y: f32,
}

impl Point {
    /// Returns the average of the points, or `None` if there are none.
    pub fn mean(points: impl Iterator<Item = Self>) -> Option<Self> {
        let mut sum_x = 0.0_f64;
        let mut sum_y = 0.0_f64;
        let mut count = 0.0_f64;
        for point in points {
            sum_x += f64::from(point.x);
            sum_y += f64::from(point.y);
            count += 1.0;
        }
        if count == 0.0 {
            return None;
        }
        Some(Self { x: (sum_x / count) as f32, y: (sum_y / count) as f32 })
    }

    /// Returns the point that lies `fraction` of the distance from this point to `other`.
    pub fn toward(self, other: Self, fraction: f32) -> Self {
        Self { x: self.x + fraction * (other.x - self.x), y: self.y + fraction * (other.y - self.y) }
    }

    /// Returns the cell that contains this point, which is measured in cells.
    pub fn cell(self) -> GridPoint {
        (self.x.floor() as i32, self.y.floor() as i32)
    }
}

#[derive(Clone, Debug, Default)]
pub struct NodePositions {
    /// By node; `None` for one that is left out.
    pub points: Vec<Option<Point>>,
    /// Whether distances mean something, so that the map may be stretched only a little.
    pub to_scale: bool,
    /// Where each domain's name goes.
    pub captions: Vec<(DomainIx, Point)>,
}

impl NodePositions {
    pub fn point(&self, node: NodeIx) -> Option<Point> {
        self.points.get(node.at()).copied().flatten()
    }
}

/// Returns a number from -0.5 to 0.5 that looks random, but is always the same for one node and one `salt`.
pub fn jitter(node: NodeIx, salt: u32) -> f32 {
    // This is a multiply-and-shift hash. Its top 24 bits fit exactly in an `f32`.
    let salted = node.0 ^ salt.wrapping_mul(0x85eb_ca6b);
    let mixed = salted.wrapping_mul(0x9e37_79b1);
    let hash = (mixed ^ (mixed >> 15)).wrapping_mul(0x2c1b_3c6d);
    (hash >> 8) as f32 / (1 << 24) as f32 - 0.5
}
