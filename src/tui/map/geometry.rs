//! Points, and the position of every node on the map.

use crate::ted::{DomainIx, NodeIx};

/// `y` grows downward.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f32,
    pub y: f32,
}

impl Point {
    pub fn mean(points: impl Iterator<Item = Self>) -> Option<Self> {
        let (x, y, n) = points.fold((0.0_f64, 0.0_f64, 0.0_f64), |(x, y, n), point| {
            (x + f64::from(point.x), y + f64::from(point.y), n + 1.0)
        });
        (n > 0.0).then(|| Self { x: (x / n) as f32, y: (y / n) as f32 })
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

/// A number from -0.5 to 0.5 that is always the same for a node.
pub fn jitter(node: NodeIx, salt: u32) -> f32 {
    let mixed = (node.0 ^ salt.wrapping_mul(0x85eb_ca6b)).wrapping_mul(0x9e37_79b1);
    ((mixed ^ mixed >> 15).wrapping_mul(0x2c1b_3c6d) >> 8) as f32 / (1 << 24) as f32 - 0.5
}
