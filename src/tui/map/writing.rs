//! The words and figures on the map: the names of nodes and domains, and the costs of links.

use std::cmp::Reverse;

use itertools::Itertools;
use ratatui::style::{Modifier, Style};

use super::geometry::Point;
use super::labels::CellContent;
use super::paint::Painter;
use super::scene::{MarkerRole, NodeMarker, StrokeKind};
use crate::pcc::Stop;
use crate::report::short_name;
use crate::ted::{DomainIx, LinkIx, NodeIx};
use crate::text::width;

/// With fewer cells than this for each node not all are named, and with fewer than the next for each link no cost is shown.
const CELLS_PER_NAME: usize = 45;
const CELLS_PER_COST: usize = 36;

impl Painter<'_> {
    /// Writes `text` beside the node at `cell`, over nothing above `over`. It `may_hide` unmarked nodes that it could
    /// be taken to name.
    fn name(&mut self, cell: (i32, i32), text: &str, style: Style, over: CellContent, may_hide: bool) -> bool {
        let is_clear =
            |start: &(i32, i32)| self.room.rivals(cell, *start, text).iter().all(|rival| may_hide && !rival.1);
        let starts = self.room.around(cell, text).into_iter().filter(is_clear).collect_vec();
        let Some(start) = self.room.take(text, starts, over) else { return false };
        for (rival, _) in self.room.rivals(cell, start, text) {
            self.room.set_node(rival, None);
            if self.room.holds(rival) != Some(CellContent::Line) {
                self.put(rival, " ", Style::new());
            }
        }
        self.label(start, text, style);
        true
    }

    pub(super) fn name_mark(&mut self, node: NodeIx, mark: &NodeMarker, cell: (i32, i32), is_picked: bool) {
        let style = match (mark.role, mark.ink) {
            _ if is_picked => self.theme.selection,
            (MarkerRole::Transit, StrokeKind::Tree | StrokeKind::Beyond) => self.theme.dim,
            (MarkerRole::Transit, _) => self.theme.text,
            _ => self.style(mark.ink),
        };
        let names = [self.network[node].name.to_string(), short_name(Stop::Node(node), self.network)];
        let names = names.map(|name| name + &mark.suffix);
        // The ends, the entry nodes and the picked node are worth a gap in a line, and a router less.
        let is_vital = mark.role > MarkerRole::Transit || is_picked;
        let tries =
            [(CellContent::Node, self.is_crowded), (CellContent::Line, self.is_crowded), (CellContent::Line, true)];
        let mut tries = tries.into_iter().take(if is_vital { 3 } else { 1 }).cartesian_product(&names);
        if self.room.index(cell).is_some() {
            tries.any(|((over, may_hide), text)| self.name(cell, text, style, over, may_hide));
        }
    }

    /// On a map with room for them. Parallel links, and two ways that differ, have their costs side by side.
    pub(super) fn costs(&mut self) {
        let (network, metric) =
            (self.network, self.shown.trace().map(|trace| trace.request.metric()).unwrap_or_default());
        let most = self.map.projection.area.area() as usize / CELLS_PER_COST;
        let links =
            self.map.cached.links.iter().zip((0..).map(LinkIx)).filter(|(wire, _)| self.map.scene.shows_link(wire));
        let in_view = links.filter_map(|(wire, link)| {
            let (a, b) = self.points[wire.ends[0].at()].zip(self.points[wire.ends[1].at()])?;
            let middle = ((a.x + b.x) / 2.0, (a.y + b.y) / 2.0);
            self.room.index((middle.0 as i32, middle.1 as i32))?;
            Some((link, middle, (a.x - b.x).hypot(2.0 * (a.y - b.y))))
        });
        let in_view = in_view.take(most + 1).collect_vec();
        if in_view.len() > most || !metric.is_link_attribute() {
            return;
        }
        for (link, (x, y), length) in in_view {
            let [a, b] = network[link].ends;
            let ways = network
                .links_between(a, b)
                .flat_map(|link| [0, 1].map(|side| network.normalized(&network[link], side)));
            let text = ways.flatten().map(|way| metric.show(way.metric(metric).into())).unique().join("/");
            let stroke = self.map.scene.strokes.iter().rfind(|stroke| stroke.ends == [a, b] || stroke.ends == [b, a]);
            let (over, style) = stroke
                .map_or((CellContent::Nothing, self.theme.dim), |stroke| (CellContent::Line, self.style(stroke.ink)));
            let start = ((x - width(&text) as f32 / 2.0).round() as i32, y as i32);
            let is_clear = length >= width(&text) as f32 + 6.0
                && self.room.rivals((start.0 - 1, start.1), start, &text).is_empty();
            if let Some(start) = self.room.take(&text, is_clear.then_some(start), over) {
                self.put(start, &text, style);
            }
        }
    }

    /// The middle of what is in view of the domain.
    fn anchor(&self, domain: DomainIx, nodes: impl Iterator<Item = NodeIx>) -> Option<(i32, i32)> {
        if let Some((_, point)) = self
            .map
            .layout
            .captions
            .iter()
            .find(|caption| caption.0 == domain)
            .filter(|_| !self.shown.camera.is_moved() && self.shown.camera.pce_view.is_none())
        {
            return Some(self.map.projection.cell(*point));
        }
        let cells =
            nodes.filter(|&node| self.network[node].domains.contains(&domain)).filter_map(|node| self.cell(node));
        let middle = Point::mean(
            cells.filter(|&cell| self.room.index(cell).is_some()).map(|(x, y)| Point { x: x as f32, y: y as f32 }),
        )?;
        Some((middle.x as i32, middle.y as i32))
    }

    pub(super) fn badge(&mut self) {
        let Some((domain, symptom)) = &self.map.scene.failure else { return };
        let text = format!(" ✗ {}: {symptom} ", self.network[*domain].name);
        let anchor = self.anchor(*domain, self.network.nodes().map(|(node, _)| node)).unwrap_or((0, 0));
        if let Some(start) = [CellContent::Node, CellContent::Line]
            .into_iter()
            .find_map(|over| self.room.take(&text, self.room.near(anchor, &text), over))
        {
            self.put(start, &text, self.theme.error.add_modifier(Modifier::REVERSED));
        }
    }

    pub(super) fn captions(&mut self, nodes: &[(NodeIx, (i32, i32))]) {
        let scene = &self.map.scene;
        let in_view = nodes.iter().map(|shown| shown.0).chain(scene.marks.keys().copied().sorted()).collect_vec();
        let sizes = in_view.iter().flat_map(|&node| self.network[node].domains.iter().copied()).counts();
        let roomy = self.map.projection.area.area() > 1000 || scene.in_play.is_empty();
        let worth_naming = |&(domain, size): &(DomainIx, usize)| {
            ((size > 2 && roomy) || scene.in_play.contains(&domain))
                && scene.failure.as_ref().is_none_or(|failure| failure.0 != domain)
        };
        for (domain, _) in sizes
            .into_iter()
            .filter(worth_naming)
            .sorted_by_key(|&(domain, _)| (!scene.in_play.contains(&domain), domain))
            .take(40)
        {
            let (name, in_play) =
                (self.network[domain].name.to_string(), scene.in_play.is_empty() || scene.in_play.contains(&domain));
            let (text, style) = match in_play {
                true if scene.current == Some(domain) => {
                    (format!(" {name} "), self.theme.domain(domain).add_modifier(Modifier::BOLD | Modifier::REVERSED))
                }
                true => (name, self.theme.domain(domain).add_modifier(Modifier::BOLD)),
                false => (name, self.theme.dim),
            };
            let Some(anchor) = self.anchor(domain, in_view.iter().copied()) else { continue };
            // It is written within its domain, where that has an extent.
            let is_home =
                |&(x, y): &(i32, i32)| self.territories.owner((x + width(&text) as i32 / 2, y)) == Some(domain);
            let starts = self.room.near(anchor, &text).into_iter().sorted_by_key(|start| !is_home(start)).collect_vec();
            if let Some(start) = [CellContent::Nothing, CellContent::Node]
                .into_iter()
                .find_map(|over| self.room.take(&text, starts.clone(), over))
            {
                self.label(start, &text, style);
            }
        }
    }

    /// Names the other nodes in play too, the best connected first, unless the map is busy enough.
    pub(super) fn other_labels(&mut self, mut nodes: Vec<(NodeIx, (i32, i32))>) {
        let (scene, area) = (&self.map.scene, self.map.projection.area);
        let space = usize::from(area.width) * usize::from(area.height);
        nodes.retain(|&(node, cell)| {
            scene.is_in_play(node, self.network) && self.room.holds(cell) == Some(CellContent::Node)
        });
        let allowed = if nodes.len() * CELLS_PER_NAME <= space {
            nodes.len()
        } else if scene.marks.is_empty() {
            space / (2 * CELLS_PER_NAME)
        } else {
            0
        };
        nodes.sort_by_key(|&(node, _)| Reverse(self.network.links_at(node).len()));
        for (node, cell) in nodes.into_iter().take(allowed) {
            self.name(cell, &self.network[node].name.to_string(), self.theme.dim, CellContent::Nothing, false);
        }
    }
}
