//! The words and figures on the map: the names of nodes and domains, and the costs of links.

use std::cmp::Reverse;

use itertools::Itertools;
use ratatui::style::{Modifier, Style};

use super::geometry::{GridPoint, Point};
use super::labels::{CellContent, DrawnNode};
use super::paint::{Painter, VisibleMarker, VisibleNode};
use super::scene::{MarkerRole, StrokeKind};
use crate::pcc::PathStop;
use crate::report::short_name;
use crate::ted::{DomainIx, Metric, NodeIx};
use crate::text::width;

/// With fewer cells than this for each node, not all nodes are named.
const CELLS_PER_NAME: usize = 45;
/// With fewer cells than this for each link, no cost is shown.
const CELLS_PER_COST: usize = 36;
/// A link shows its cost only if it is this many columns longer than the text.
const COST_CLEARANCE: f32 = 6.0;
const MAX_DOMAIN_NAMES: usize = 40;
/// In a pane of up to this many cells, only the domains of the request are named.
const SMALL_PANE: u32 = 1000;

/// What a node's name may displace.
#[derive(Clone, Copy)]
struct NamePriority {
    /// The most important content that it may be written over.
    may_cover: CellContent,
    /// Whether it may erase unmarked nodes that a reader could take it to name.
    may_hide_nodes: bool,
}

/// A link whose middle is in the pane.
struct VisibleLink {
    ends: [NodeIx; 2],
    middle: Point,
    /// Its length on the screen, in columns.
    length: f32,
}

impl Painter<'_> {
    /// Writes `text` beside the node at `cell`. Returns whether there was room.
    fn write_name(&mut self, cell: GridPoint, text: &str, style: Style, priority: NamePriority) -> bool {
        let mut starts = self.grid.label_starts(cell, text);
        starts.retain(|&start| {
            let rivals = self.grid.rivals(cell, start, text);
            rivals.iter().all(|&(_, rival)| priority.may_hide_nodes && rival == DrawnNode::Unmarked)
        });
        let Some(start) = self.grid.reserve(text, starts, priority.may_cover) else { return false };

        for (rival_cell, _) in self.grid.rivals(cell, start, text) {
            self.grid.set_node(rival_cell, None);
            if self.grid.content(rival_cell) != Some(CellContent::Line) {
                self.put(rival_cell, " ", Style::new());
            }
        }
        self.put_label(start, text, style);
        true
    }

    /// Writes the name of a marked node: in full if there is room, and else without the prefix of its domain.
    pub(super) fn write_marker_name(&mut self, visible: &VisibleMarker<'_>) {
        let &VisibleMarker { node, marker, cell, is_picked } = visible;
        if !self.grid.contains(cell) {
            return;
        }
        let style = match (marker.role, marker.kind) {
            _ if is_picked => self.theme.selection,
            (MarkerRole::Transit, StrokeKind::Tree | StrokeKind::Beyond) => self.theme.dim,
            (MarkerRole::Transit, _) => self.theme.text,
            _ => self.style(marker.kind),
        };
        let names = [self.network[node].name.to_string(), short_name(PathStop::Node(node), self.network)];
        let texts = names.map(|name| name + &marker.suffix);

        // The priorities are tried in order. A transit node that is not picked may use only the first. Every other node
        // must be named, even if that breaks a line or hides a router.
        let priorities = [
            NamePriority { may_cover: CellContent::Node, may_hide_nodes: self.is_crowded },
            NamePriority { may_cover: CellContent::Line, may_hide_nodes: self.is_crowded },
            NamePriority { may_cover: CellContent::Line, may_hide_nodes: true },
        ];
        let must_be_named = marker.role > MarkerRole::Transit || is_picked;
        let allowed = if must_be_named { &priorities[..] } else { &priorities[..1] };
        for &priority in allowed {
            for text in &texts {
                if self.write_name(cell, text, style, priority) {
                    return;
                }
            }
        }
    }

    /// Writes the cost of each link at its middle, if the map has room for them all.
    pub(super) fn write_costs(&mut self) {
        let metric = self.input.trace().map(|trace| trace.request.metric()).unwrap_or_default();
        if !metric.is_link_attribute() {
            return;
        }
        let Some(links) = self.visible_links(self.grid.cell_count() / CELLS_PER_COST) else { return };

        for VisibleLink { ends: [a, b], middle, length } in links {
            let text = self.cost_text([a, b], metric);
            let text_width = width(&text) as f32;
            let x = (middle.x - text_width / 2.0).round() as i32;
            let y = middle.y as i32;
            // A cost right next to a node would look like its name. No node may be as near to the text as the cell just
            // to its left is.
            let is_clear =
                length >= text_width + COST_CLEARANCE && self.grid.rivals((x - 1, y), (x, y), &text).is_empty();
            if !is_clear {
                continue;
            }

            // The cost of a link with a bold line is written on that line, in the same style.
            let stroke = self.map.scene.strokes.iter().rfind(|stroke| stroke.ends == [a, b] || stroke.ends == [b, a]);
            let (may_cover, style) = match stroke {
                Some(stroke) => (CellContent::Line, self.style(stroke.kind)),
                None => (CellContent::Nothing, self.theme.dim),
            };
            if let Some(start) = self.grid.reserve(&text, [(x, y)], may_cover) {
                self.put(start, &text, style);
            }
        }
    }

    /// Returns the links whose middle is in the pane, or `None` if there are more than `limit`.
    fn visible_links(&self, limit: usize) -> Option<Vec<VisibleLink>> {
        let mut visible = Vec::new();
        for link in self.map.cached.links.iter().filter(|link| self.map.scene.shows_link(link)) {
            let Some([a, b]) = self.link_points(link) else { continue };
            let middle = Point { x: (a.x + b.x) / 2.0, y: (a.y + b.y) / 2.0 };
            if !self.grid.contains((middle.x as i32, middle.y as i32)) {
                continue;
            }
            if visible.len() == limit {
                return None;
            }
            visible.push(VisibleLink { ends: link.ends, middle, length: (a.x - b.x).hypot(2.0 * (a.y - b.y)) });
        }
        Some(visible)
    }

    /// Returns the different costs of all links between two nodes, in both directions, as in "10/20".
    fn cost_text(&self, [a, b]: [NodeIx; 2], metric: Metric) -> String {
        let mut costs = Vec::new();
        for link in self.network.links_between(a, b) {
            for side in [0, 1] {
                if let Some(attributes) = self.network.normalized(&self.network[link], side) {
                    costs.push(metric.show(attributes.metric(metric).into()));
                }
            }
        }
        costs.iter().unique().join("/")
    }

    /// Returns where the domain's name belongs: where the layout puts it or, if the view has moved or the layout has no
    /// captions, at the middle of those of its `nodes` that are in view.
    fn caption_anchor(&self, domain: DomainIx, nodes: impl Iterator<Item = NodeIx>) -> Option<GridPoint> {
        let camera = &self.input.camera;
        if !camera.is_moved() && camera.pce_view.is_none() {
            let caption = self.map.layout.captions.iter().find(|&&(captioned, _)| captioned == domain);
            if let Some(&(_, point)) = caption {
                return Some(self.map.projection.cell(point));
            }
        }

        let members = nodes.filter(|&node| self.network[node].domains.contains(&domain));
        let cells = members.filter_map(|node| self.map.cell(node)).filter(|&cell| self.grid.contains(cell));
        let middle = Point::mean(cells.map(|(x, y)| Point { x: x as f32, y: y as f32 }))?;
        Some((middle.x as i32, middle.y as i32))
    }

    /// Writes why the request failed, on the domain where it did.
    pub(super) fn write_failure(&mut self) {
        let Some(failure) = &self.map.scene.failure else { return };
        let text = format!(" ✗ {}: {} ", self.network[failure.domain].name, failure.symptom);
        let anchor = self.caption_anchor(failure.domain, self.network.nodes().map(|(node, _)| node)).unwrap_or((0, 0));
        let starts = self.grid.caption_starts(anchor, &text);
        for may_cover in [CellContent::Node, CellContent::Line] {
            if let Some(start) = self.grid.reserve(&text, starts.iter().copied(), may_cover) {
                self.put(start, &text, self.theme.error.add_modifier(Modifier::REVERSED));
                return;
            }
        }
    }

    /// Names the domains of the request and then, in a large enough pane, the others with more than two nodes in view.
    pub(super) fn write_domain_names(&mut self, unmarked: &[VisibleNode]) {
        let scene = &self.map.scene;
        let mut nodes = unmarked.iter().map(|visible| visible.node).collect_vec();
        nodes.extend(scene.marks.keys().copied().sorted());
        let sizes = nodes.iter().flat_map(|&node| self.network[node].domains.iter().copied()).counts();

        let names_others = self.map.projection.area.area() > SMALL_PANE || scene.in_play.is_empty();
        let mut domains = Vec::new();
        for (domain, size) in sizes {
            // The text of a failure has the domain's name already.
            let has_failed = scene.failure.as_ref().is_some_and(|failure| failure.domain == domain);
            if !has_failed && (scene.in_play.contains(&domain) || (names_others && size > 2)) {
                domains.push(domain);
            }
        }
        domains.sort_by_key(|&domain| (!scene.in_play.contains(&domain), domain));

        for domain in domains.into_iter().take(MAX_DOMAIN_NAMES) {
            if let Some(anchor) = self.caption_anchor(domain, nodes.iter().copied()) {
                self.write_domain_name(domain, anchor);
            }
        }
    }

    fn write_domain_name(&mut self, domain: DomainIx, anchor: GridPoint) {
        let scene = &self.map.scene;
        let name = self.network[domain].name.to_string();
        let bold = self.theme.domain(domain).add_modifier(Modifier::BOLD);
        let is_in_play = scene.in_play.is_empty() || scene.in_play.contains(&domain);
        let (text, style) = if !is_in_play {
            (name, self.theme.dim)
        } else if scene.current == Some(domain) {
            (format!(" {name} "), bold.add_modifier(Modifier::REVERSED))
        } else {
            (name, bold)
        };

        // Positions inside the domain's territory come first.
        let half_width = width(&text) as i32 / 2;
        let mut starts = self.grid.caption_starts(anchor, &text);
        starts.sort_by_key(|&(x, y)| self.territories.owner((x + half_width, y)) != Some(domain));
        for may_cover in [CellContent::Nothing, CellContent::Node] {
            if let Some(start) = self.grid.reserve(&text, starts.iter().copied(), may_cover) {
                self.put_label(start, &text, style);
                return;
            }
        }
    }

    /// Names the unmarked nodes in play. If there is no room for all, it names the best connected ones, but only on a
    /// map that has no markers.
    pub(super) fn write_unmarked_names(&mut self, mut nodes: Vec<VisibleNode>) {
        nodes.retain(|visible| visible.is_in_play && self.grid.content(visible.cell) == Some(CellContent::Node));
        let cell_count = self.grid.cell_count();
        let limit = if nodes.len() * CELLS_PER_NAME <= cell_count {
            nodes.len()
        } else if self.map.scene.marks.is_empty() {
            cell_count / (2 * CELLS_PER_NAME)
        } else {
            0
        };

        nodes.sort_by_key(|visible| Reverse(self.network.links_at(visible.node).len()));
        let priority = NamePriority { may_cover: CellContent::Nothing, may_hide_nodes: false };
        for visible in nodes.into_iter().take(limit) {
            self.write_name(visible.cell, &self.network[visible.node].name.to_string(), self.theme.dim, priority);
        }
    }
}
