//! The map as it is prepared for drawing, and finding what the mouse or an arrow key points at.

use ratatui::layout::{Position, Rect};

use super::cache::NetworkCache;
use super::camera::Projection;
use super::geometry::NodePositions;
use super::input::MapInput;
use super::layout::{LayoutKey, place_nodes};
use super::peerings::Peerings;
use super::scene::Scene;
use crate::language::Target;
use crate::ted::{LinkIx, NodeIx};
use crate::tui::subject::Selection;

/// What is worked out before drawing, and kept for the mouse and the arrow keys.
#[derive(Default)]
pub struct MapCache {
    pub(super) cached: NetworkCache,
    key: Option<LayoutKey>,
    pub layout: NodePositions,
    pub(super) peerings: Option<Peerings>,
    pub scene: Scene,
    pub projection: Projection,
}

impl MapCache {
    /// Where each node in view is, or each domain.
    pub(super) fn cells(&self, shown: &MapInput) -> Vec<(Target, Position)> {
        if let Some(peerings) = self.peerings.as_ref().filter(|_| shown.is_of_domains()) {
            return peerings.cells(self.projection.area).map(|(domain, cell)| (Target::Pce(domain), cell)).collect();
        }
        let nodes = (0..self.layout.points.len() as u32).map(NodeIx).filter(|&node| self.scene.shows(node));
        nodes.filter_map(|node| Some((Target::Node(node), self.cell(node)?))).collect()
    }

    pub(super) fn cell(&self, node: NodeIx) -> Option<Position> {
        let (x, y) = self.scene.cell(node, &self.layout, &self.projection)?;
        self.projection.position(x, y)
    }

    /// The nearest node or domain in that direction from what is picked or, from nowhere, the one nearest the middle.
    pub fn neighbour(&self, shown: &MapInput, (right, down): (i32, i32)) -> Option<Selection> {
        let (area, cells) = (self.projection.area, self.cells(shown));
        let from = shown.picked.map(|picked| {
            picked.node.or(picked.link().map(|link| shown.network[link].ends[0])).map_or(picked.target, Target::Node)
        });
        let origin = cells.iter().position(|cell| Some(cell.0) == from);
        let centre = origin.map_or(Position::new(area.x + area.width / 2, area.y + area.height / 2), |at| cells[at].1);
        let score = |(at, (_, cell)): (usize, &(Target, Position))| {
            let (x, y) = (i32::from(cell.x) - i32::from(centre.x), 2 * (i32::from(cell.y) - i32::from(centre.y)));
            let (along, across) = (x * right + y * down, (x * down + y * right).abs());
            match origin {
                None => Some((x.abs() + y.abs(), 0, at)),
                // Nodes in one cell are reached in turn, so that none is out of reach.
                Some(origin) if (x, y) == (0, 0) && at != origin && (at > origin) == (right + down > 0) => {
                    Some((0, at.abs_diff(origin), at))
                }
                Some(_) => (along > 0).then_some((along + 2 * across, 0, at)),
            }
        };
        cells.iter().enumerate().filter_map(score).min().map(|best| Selection::of(cells[best.2].0))
    }

    /// Brings it up to date for a pane whose inside is `area`.
    pub fn prepare(&mut self, shown: &MapInput, area: Rect) {
        if shown.is_of_domains() {
            self.peerings.get_or_insert_with(|| Peerings::new(&shown.base));
            self.projection.area = area;
            return;
        }
        self.cached.update(&shown.network);
        let key = LayoutKey::of(shown, &self.cached);
        if self.key.as_ref() != Some(&key) {
            (self.layout, self.key) = (place_nodes(&shown.base, &key), Some(key));
        }
        self.scene = Scene::new(shown, &self.cached);
        self.projection = Projection::new(&self.layout, self.scene.framed(shown, &self.layout), area, &shown.camera);
        self.scene.spread(&self.layout, &self.projection);
    }
}

/// The node at or next to `click` or, failing that, the link that passes nearest.
pub fn pick(map: &MapCache, shown: &MapInput, click: Position) -> Option<Selection> {
    let distance = |cell: Position| cell.x.abs_diff(click.x) + 2 * cell.y.abs_diff(click.y);
    let is_marked = |target: Target| matches!(target, Target::Node(node) if map.scene.is_marked(node));
    let nearest = map.cells(shown).into_iter().map(|(target, cell)| (distance(cell), !is_marked(target), target)).min();
    let node = nearest.filter(|nearest| nearest.0 <= if shown.is_of_domains() { 8 } else { 1 });
    let here = (
        f32::from(click.x) - f32::from(map.projection.area.x),
        2.0 * (f32::from(click.y) - f32::from(map.projection.area.y)),
    );
    let off_link = |ends: [NodeIx; 2]| {
        let [a, b] =
            ends.map(|end| map.scene.cell(end, &map.layout, &map.projection).map(|(x, y)| (x as f32, 2.0 * y as f32)));
        let ((ax, ay), (bx, by)) = a.zip(b)?;
        let along = (((here.0 - ax) * (bx - ax) + (here.1 - ay) * (by - ay))
            / ((bx - ax).powi(2) + (by - ay).powi(2)).max(1.0))
        .clamp(0.0, 1.0);
        Some((here.0 - ax - along * (bx - ax)).hypot(here.1 - ay - along * (by - ay)))
    };
    let link = || {
        let on_path: Vec<_> =
            shown.trace().iter().flat_map(|trace| trace.paths()).flat_map(|path| path.links()).collect();
        let links = map.cached.links.iter().zip((0..).map(LinkIx)).filter(|(wire, _)| map.scene.shows_link(wire));
        let near = links.filter_map(|(wire, link)| Some((off_link(wire.ends)?, link)));
        let favoured = near
            .filter(|near| near.0 <= 2.5)
            .map(|(off, link)| (if on_path.contains(&link) { off - 2.0 } else { off }, link));
        favoured.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, link)| Selection::of(Target::Link(link)))
    };
    node.map(|(_, _, node)| Selection::of(node)).or_else(|| link().filter(|_| !shown.is_of_domains()))
}
