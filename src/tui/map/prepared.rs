//! The map as it is prepared for drawing, and finding what the mouse or an arrow key points at.

use ratatui::layout::{Position, Rect};

use super::cache::NetworkCache;
use super::camera::Projection;
use super::framing::framed_points;
use super::geometry::{GridPoint, NodePositions, Point};
use super::input::MapInput;
use super::layout::{LayoutKey, place_nodes};
use super::peerings::Peerings;
use super::scene::Scene;
use crate::language::ChangeTarget;
use crate::ted::{LinkIx, NodeIx};
use crate::tui::subject::Selection;

/// How many columns a click may be from a node, a domain or a link to pick it. A row counts as two columns.
const NODE_REACH: u16 = 1;
const DOMAIN_REACH: u16 = 8;
const LINK_REACH: f32 = 2.5;
/// A link of the answer counts as this many columns nearer to a click than it is.
const PATH_ADVANTAGE: f32 = 2.0;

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
    /// Brings the cache up to date for a pane whose inside is `area`.
    pub fn prepare(&mut self, input: &MapInput, area: Rect) {
        if input.shows_domains() {
            if self.peerings.is_none() {
                self.peerings = Some(Peerings::new(&input.base));
            }
            self.projection.area = area;
            return;
        }

        self.cached.update(&input.network);
        let key = LayoutKey::of(input, &self.cached);
        if self.key.as_ref() != Some(&key) {
            self.layout = place_nodes(&input.base, &key);
            self.key = Some(key);
        }

        self.scene = Scene::new(input, &self.cached);
        let framed = framed_points(&self.scene, input, &self.layout);
        self.projection = Projection::new(&self.layout, framed, area, &input.camera);
        self.scene.separate_markers(&self.layout, &self.projection);
    }

    /// Returns the graph of domains, if the map shows that in place of routers.
    pub(super) fn peerings_in_view(&self, input: &MapInput) -> Option<&Peerings> {
        if input.shows_domains() { self.peerings.as_ref() } else { None }
    }

    /// Returns the node's point in cells, if the node is shown.
    pub(super) fn projected_point(&self, node: NodeIx) -> Option<Point> {
        let point = self.layout.point(node)?;
        if self.scene.shows(node) { Some(self.projection.project(point)) } else { None }
    }

    /// Returns the cell in which the node is drawn, which may be outside the pane.
    pub(super) fn cell(&self, node: NodeIx) -> Option<GridPoint> {
        self.scene.cell(node, &self.layout, &self.projection)
    }

    /// Returns each node in view, or each domain, with its position on the screen.
    fn targets(&self, input: &MapInput) -> Vec<(ChangeTarget, Position)> {
        if let Some(peerings) = self.peerings_in_view(input) {
            return peerings
                .cells(self.projection.area)
                .map(|(domain, cell)| (ChangeTarget::Pce(domain), cell))
                .collect();
        }
        let mut targets = Vec::new();
        for node in (0..self.layout.points.len() as u32).map(NodeIx) {
            if self.scene.shows(node)
                && let Some((x, y)) = self.cell(node)
                && let Some(position) = self.projection.position(x, y)
            {
                targets.push((ChangeTarget::Node(node), position));
            }
        }
        targets
    }

    /// Returns the nearest node or domain in a direction from what is picked. If nothing in view is picked, it returns
    /// the one that is nearest to the middle of the pane.
    pub fn neighbour(&self, input: &MapInput, direction: (i32, i32)) -> Option<Selection> {
        let targets = self.targets(input);
        let picked = picked_target(input);
        let nearest = match targets.iter().position(|&(target, _)| Some(target) == picked) {
            Some(origin) => next_in_direction(&targets, origin, direction),
            None => nearest_to_middle(&targets, self.projection.area),
        };
        nearest.map(Selection::of)
    }

    /// Returns the node or domain at or next to `click`. Of two that are equally near, a marked node wins.
    fn target_near(&self, input: &MapInput, click: Position) -> Option<ChangeTarget> {
        let ranked = self.targets(input).into_iter().map(|(target, position)| {
            let distance = position.x.abs_diff(click.x) + 2 * position.y.abs_diff(click.y);
            let is_marked = matches!(target, ChangeTarget::Node(node) if self.scene.is_marked(node));
            (distance, !is_marked, target)
        });
        let (distance, _, target) = ranked.min()?;
        let reach = if input.shows_domains() { DOMAIN_REACH } else { NODE_REACH };
        if distance <= reach { Some(target) } else { None }
    }

    /// Returns the link that passes nearest to `click`, if one is within reach. The links of the answer are preferred.
    fn link_near(&self, input: &MapInput, click: Position) -> Option<LinkIx> {
        // Heights are doubled, because a cell is about twice as tall as it is wide.
        let area = self.projection.area;
        let click =
            Point { x: f32::from(click.x) - f32::from(area.x), y: 2.0 * (f32::from(click.y) - f32::from(area.y)) };
        let on_path: Vec<LinkIx> = input.paths().iter().flat_map(|path| path.links()).collect();

        let mut candidates = Vec::new();
        for (index, link) in (0..).map(LinkIx).zip(&self.cached.links) {
            if !self.scene.shows_link(link) {
                continue;
            }
            let [Some(from), Some(to)] = link.ends.map(|end| self.cell(end)) else { continue };
            let ends = [from, to].map(|(x, y)| Point { x: x as f32, y: 2.0 * y as f32 });
            let distance = distance_to_segment(click, ends);
            if distance <= LINK_REACH {
                let score = if on_path.contains(&index) { distance - PATH_ADVANTAGE } else { distance };
                candidates.push((score, index));
            }
        }
        let (_, nearest) = candidates.into_iter().min_by(|(one, _), (other, _)| one.total_cmp(other))?;
        Some(nearest)
    }
}

/// Returns the node or domain at or next to `click` or, failing that, the link that passes nearest.
pub fn pick(map: &MapCache, input: &MapInput, click: Position) -> Option<Selection> {
    if let Some(target) = map.target_near(input, click) {
        return Some(Selection::of(target));
    }
    if input.shows_domains() {
        return None;
    }
    let link = map.link_near(input, click)?;
    Some(Selection::of(ChangeTarget::Link(link)))
}

/// Returns what an arrow key moves away from. For a picked link, that is one of its ends.
fn picked_target(input: &MapInput) -> Option<ChangeTarget> {
    let picked = input.picked?;
    let link_end = picked.link().map(|link| input.network[link].ends[0]);
    match picked.node.or(link_end) {
        Some(node) => Some(ChangeTarget::Node(node)),
        None => Some(picked.target),
    }
}

/// Returns how far right and down `to` is from `from`, in columns. A row counts as two columns.
fn offset(from: Position, to: Position) -> (i32, i32) {
    (i32::from(to.x) - i32::from(from.x), 2 * (i32::from(to.y) - i32::from(from.y)))
}

fn nearest_to_middle(targets: &[(ChangeTarget, Position)], area: Rect) -> Option<ChangeTarget> {
    let middle = Position::new(area.x + area.width / 2, area.y + area.height / 2);
    let &(target, _) = targets.iter().min_by_key(|&&(_, position)| {
        let (x, y) = offset(middle, position);
        x.abs() + y.abs()
    })?;
    Some(target)
}

/// Returns the nearest target in a direction from `targets[origin]`, or `None` if there is none in that direction.
/// `(right, down)` is one step along an axis, such as `(0, -1)` for up. Distance to the side counts double.
fn next_in_direction(
    targets: &[(ChangeTarget, Position)],
    origin: usize,
    (right, down): (i32, i32),
) -> Option<ChangeTarget> {
    let (_, start) = targets[origin];

    // Nodes in one cell are reached in turn, so that none is out of reach. Right and down go to the next of them, and
    // left and up go to the previous one.
    let in_same_cell = if right + down > 0 {
        targets[origin + 1..].iter().find(|&&(_, position)| position == start)
    } else {
        targets[..origin].iter().rfind(|&&(_, position)| position == start)
    };
    if let Some(&(target, _)) = in_same_cell {
        return Some(target);
    }

    let mut candidates = Vec::new();
    for &(target, position) in targets {
        let (x, y) = offset(start, position);
        let ahead = x * right + y * down;
        let aside = (x * down + y * right).abs();
        if ahead > 0 {
            candidates.push((ahead + 2 * aside, target));
        }
    }
    let (_, nearest) = candidates.into_iter().min_by_key(|&(distance, _)| distance)?;
    Some(nearest)
}

/// Returns the distance from `point` to the nearest point on the line from `a` to `b`.
fn distance_to_segment(point: Point, [a, b]: [Point; 2]) -> f32 {
    let dx = b.x - a.x;
    let dy = b.y - a.y;
    let length_squared = (dx.powi(2) + dy.powi(2)).max(1.0);
    let fraction = (((point.x - a.x) * dx + (point.y - a.y) * dy) / length_squared).clamp(0.0, 1.0);
    (point.x - a.x - fraction * dx).hypot(point.y - a.y - fraction * dy)
}
