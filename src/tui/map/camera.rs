//! What part of the layout is in view, and how its points become cells.

use ratatui::layout::{Position, Rect};
use serde::Deserialize;

use super::geometry::{GridPoint, NodePositions, Point};
use crate::ted::DomainIx;

/// How far a map to scale may be stretched either way to fill its pane.
const MAX_STRETCH: f32 = 1.7;
/// Each step of zoom magnifies by this factor.
const ZOOM_STEP: f32 = 1.5;
/// A projected point is at most this many cells from the pane, so that sums of cells cannot overflow.
const MAX_CELLS: f32 = 1e6;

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
        self.zoom = 0;
        self.pan = Point::default();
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
        let mut low = framed.first().copied().unwrap_or_default();
        let mut high = low;
        for point in framed {
            low = Point { x: low.x.min(point.x), y: low.y.min(point.y) };
            high = Point { x: high.x.max(point.x), y: high.y.max(point.y) };
        }

        let margin = (f32::from(area.width) / 5.0).min(16.0);
        let columns = (f32::from(area.width) - margin).max(1.0);
        let rows = (f32::from(area.height) - 3.0).max(1.0);
        let mut scale = Point { x: columns / (high.x - low.x).max(1e-3), y: rows / (high.y - low.y).max(1e-3) };
        if layout.to_scale {
            // A cell is about twice as tall as it is wide.
            scale = Point { x: scale.x.min(2.0 * scale.y * MAX_STRETCH), y: scale.y.min(scale.x / 2.0 * MAX_STRETCH) };
        }

        let zoom = ZOOM_STEP.powi(camera.zoom.into());
        let centre = Point { x: (low.x + high.x) / 2.0 + camera.pan.x, y: (low.y + high.y) / 2.0 + camera.pan.y };
        Self { area, centre, scale: Point { x: scale.x * zoom, y: scale.y * zoom } }
    }

    /// Returns the point in cells from the area's corner, with fractions.
    pub fn project(&self, point: Point) -> Point {
        let x = (point.x - self.centre.x) * self.scale.x + f32::from(self.area.width) / 2.0;
        let y = (point.y - self.centre.y) * self.scale.y + f32::from(self.area.height) / 2.0;
        Point { x: x.clamp(-MAX_CELLS, MAX_CELLS), y: y.clamp(-MAX_CELLS, MAX_CELLS) }
    }

    pub fn cell(&self, point: Point) -> GridPoint {
        self.project(point).cell()
    }

    /// Returns where a cell is on the screen, if it is in view.
    pub fn position(&self, x: i32, y: i32) -> Option<Position> {
        let column = u16::try_from(x).ok()?;
        let row = u16::try_from(y).ok()?;
        if column >= self.area.width || row >= self.area.height {
            return None;
        }
        Some(Position::new(self.area.x + column, self.area.y + row))
    }

    /// Converts a distance in cells to the layout's units.
    pub fn distance(&self, columns: f32, rows: f32) -> Point {
        Point { x: columns / self.scale.x.max(1e-6), y: rows / self.scale.y.max(1e-6) }
    }
}
