//! What part of the layout is in view, and how its points become cells.

use ratatui::layout::{Position, Rect};
use serde::Deserialize;

use super::geometry::{NodePositions, Point};
use crate::ted::DomainIx;

/// How far a map to scale may be stretched either way to fill its pane.
const MAX_STRETCH: f32 = 1.7;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fit {
    /// The trees and the paths.
    #[default]
    Route,
    Domains,
    Network,
}

impl Fit {
    pub fn next(self) -> Self {
        match self {
            Self::Route => Self::Domains,
            Self::Domains => Self::Network,
            Self::Network => Self::Route,
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Route => "the route",
            Self::Domains => "the domains of the request",
            Self::Network => "the whole network",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum MapStyle {
    #[default]
    Braille,
    Block,
    Ascii,
}

impl MapStyle {
    pub fn next(self) -> Self {
        match self {
            Self::Braille => Self::Block,
            Self::Block => Self::Ascii,
            Self::Ascii => Self::Braille,
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Braille => "braille",
            Self::Block => "blocks",
            Self::Ascii => "ASCII",
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Camera {
    pub fit: Fit,
    pub style: MapStyle,
    /// Steps of zoom beyond the fit.
    pub zoom: i8,
    /// How far the middle of the view is from the middle of what is fitted.
    pub pan: Point,
    /// The domain whose PCE's view is shown alone.
    pub pce_view: Option<DomainIx>,
}

impl Camera {
    pub fn is_moved(&self) -> bool {
        self.zoom != 0 || self.pan != Point::default()
    }

    pub fn recentre(&mut self) {
        (self.zoom, self.pan) = (0, Point::default());
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Projection {
    pub area: Rect,
    pub centre: Point,
    /// Cells for each unit of the layout.
    scale: Point,
}

impl Projection {
    /// Fits `framed` into `area`, with room at the sides for labels.
    pub fn new(layout: &NodePositions, framed: Vec<Point>, area: Rect, camera: &Camera) -> Self {
        let (mut low, mut high) =
            (framed.first().copied().unwrap_or_default(), framed.first().copied().unwrap_or_default());
        for point in framed {
            (low, high) = (
                Point { x: low.x.min(point.x), y: low.y.min(point.y) },
                Point { x: high.x.max(point.x), y: high.y.max(point.y) },
            );
        }
        let margin = (f32::from(area.width) / 5.0).min(16.0);
        let room = Point { x: (f32::from(area.width) - margin).max(1.0), y: (f32::from(area.height) - 3.0).max(1.0) };
        let mut scale = Point { x: room.x / (high.x - low.x).max(1e-3), y: room.y / (high.y - low.y).max(1e-3) };
        if layout.to_scale {
            // A cell is about twice as tall as it is wide.
            scale = Point { x: scale.x.min(2.0 * scale.y * MAX_STRETCH), y: scale.y.min(scale.x / 2.0 * MAX_STRETCH) };
        }
        let zoom = 1.5_f32.powi(camera.zoom.into());
        let centre = Point { x: (low.x + high.x) / 2.0 + camera.pan.x, y: (low.y + high.y) / 2.0 + camera.pan.y };
        Self { area, centre, scale: Point { x: scale.x * zoom, y: scale.y * zoom } }
    }

    /// In cells from the area's corner, with fractions.
    pub fn project(&self, point: Point) -> Point {
        let axis = |value: f32, centre: f32, scale: f32, size: u16| {
            ((value - centre) * scale + f32::from(size) / 2.0).clamp(-1e6, 1e6)
        };
        Point {
            x: axis(point.x, self.centre.x, self.scale.x, self.area.width),
            y: axis(point.y, self.centre.y, self.scale.y, self.area.height),
        }
    }

    pub fn cell(&self, point: Point) -> (i32, i32) {
        let Point { x, y } = self.project(point);
        (x.floor() as i32, y.floor() as i32)
    }

    /// Where a cell is on the screen, if it is in view.
    pub fn position(&self, x: i32, y: i32) -> Option<Position> {
        let within = |at: i32, size: u16| u16::try_from(at).ok().filter(|&at| at < size);
        Some(Position::new(self.area.x + within(x, self.area.width)?, self.area.y + within(y, self.area.height)?))
    }

    /// So many cells, in the layout's units.
    pub fn distance(&self, columns: f32, rows: f32) -> Point {
        Point { x: columns / self.scale.x.max(1e-6), y: rows / self.scale.y.max(1e-6) }
    }
}
