//! Draws the map, from the back to the front: links, nodes, lines, marks and labels.

use std::cmp::Reverse;

use itertools::Itertools;
use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};

use super::cache::MapLink;
use super::camera::MapStyle;
use super::geometry::{GridPoint, Point};
use super::input::MapInput;
use super::labels::{CellContent, DrawnNode, LabelGrid};
use super::prepared::MapCache;
use super::scene::{MarkerRole, NodeMarker, Stroke, StrokeKind};
use super::strokes::{self, StairCell};
use super::territory::Territories;
use crate::language::ChangeTarget;
use crate::ted::{DomainIx, Network, NodeIx};
use crate::text::width;
use crate::tui::text_style::TextStyle;
use crate::tui::theme::Theme;

/// The shares of the pane that background links may cover: all of them, and those in play without and with a path.
const ALL_LINKS: f32 = 0.3;
const LINKS_IN_PLAY: f32 = 0.55;
const LINKS_BEHIND_A_PATH: f32 = 0.4;
/// A cell with more braille dots than this is a blot, in which no single link can be followed.
const MAX_CLEAR_DOTS: u32 = 5;
/// Behind a run, links are drawn only if at most one of their cells in this many is a blot.
const CELLS_PER_BLOT: usize = 8;
/// With fewer cells than this for each node a map is crowded.
const CELLS_PER_NODE: usize = 12;
/// The share of a domain's colour in the background of its territory.
const TINT: f32 = 0.16;

/// The state of one frame while it is drawn. Its methods that write text are in [`super::writing`].
pub(super) struct Painter<'a> {
    pub input: &'a MapInput,
    pub network: &'a Network,
    pub theme: &'a Theme,
    pub map: &'a MapCache,
    pub grid: LabelGrid,
    pub buffer: &'a mut Buffer,
    /// By node: its point in cells, if it is shown.
    pub points: Vec<Option<Point>>,
    pub territories: Territories,
    /// Whether only a sample of the nodes is drawn.
    pub is_crowded: bool,
}

/// The unmarked node that stands for all those in one cell.
#[derive(Clone, Copy)]
pub(super) struct VisibleNode {
    pub node: NodeIx,
    pub cell: GridPoint,
    pub is_in_play: bool,
}

/// A marked node, ready to be drawn.
pub(super) struct VisibleMarker<'a> {
    pub node: NodeIx,
    pub marker: &'a NodeMarker,
    pub cell: GridPoint,
    pub is_picked: bool,
}

/// What the bold lines leave in one cell.
#[derive(Clone, Copy)]
struct StrokeCell {
    kind: StrokeKind,
    broken: bool,
    sides: u8,
}

/// The text that goes at the middle of a bold line.
struct StrokeNote<'a> {
    text: &'a str,
    middle: GridPoint,
    kind: StrokeKind,
}

/// Draws the map, which [`MapCache::prepare`] has brought up to date.
pub fn paint(map: &MapCache, input: &MapInput, theme: &Theme, buffer: &mut Buffer) {
    let area = map.projection.area;
    if let Some(peerings) = map.peerings_in_view(input) {
        peerings.paint(input, theme, area, buffer);
        return;
    }

    let mut painter = Painter {
        input,
        network: &input.network,
        theme,
        map,
        grid: LabelGrid::new(area.width, area.height),
        buffer,
        points: input.network.nodes().map(|(node, _)| map.projected_point(node)).collect(),
        territories: Territories::default(),
        is_crowded: false,
    };
    // The order matters: later lines and markers cover earlier ones, and earlier labels get the best places.
    painter.draw_background_links();
    let nodes = painter.one_node_per_cell();
    painter.draw_nodes(&nodes);
    painter.find_territories(&nodes);
    painter.draw_strokes();
    painter.draw_markers();
    painter.write_domain_names(&nodes);
    painter.write_unmarked_names(nodes);
    if input.heat.is_none() {
        painter.write_costs();
        painter.shade_territories();
    }
}

impl Painter<'_> {
    /// Writes text from the cell onward, if the cell is in the pane.
    pub(super) fn put(&mut self, (x, y): GridPoint, text: &str, style: Style) {
        let Some(position) = self.map.projection.position(x, y) else { return };
        let is_ascii = self.input.camera.style == MapStyle::Ascii;
        let text = if is_ascii { &text.chars().map(ascii_glyph).collect::<String>() } else { text };
        let columns_left = self.map.projection.area.right() - position.x;
        let style = Style::reset().patch(self.theme.text).patch(style);
        self.buffer.set_stringn(position.x, position.y, text, columns_left.into(), style);
    }

    /// Writes text, and clears the background on either side of it.
    pub(super) fn put_label(&mut self, (x, y): GridPoint, text: &str, style: Style) {
        for side in [(x - 1, y), (x + width(text) as i32, y)] {
            if self.grid.content(side) == Some(CellContent::Nothing) {
                self.put(side, " ", Style::new());
            }
        }
        self.put((x, y), text, style);
    }

    pub(super) fn style(&self, kind: StrokeKind) -> Style {
        match kind {
            StrokeKind::Previous => self.theme.ghost,
            StrokeKind::Beyond => self.theme.tree.remove_modifier(Modifier::BOLD),
            StrokeKind::Barred => self.theme.warning,
            StrokeKind::Down => self.theme.error,
            StrokeKind::Tree => self.theme.tree,
            StrokeKind::Second => self.theme.second_path,
            StrokeKind::First => self.theme.path,
            StrokeKind::Picked => self.theme.heading,
            StrokeKind::Warm => self.theme.style(TextStyle::Good),
            StrokeKind::Hot => self.theme.warning,
            StrokeKind::Overloaded => self.theme.error,
        }
    }

    fn draw_background_links(&mut self) {
        let Some(dots) = self.background_dots() else { return };
        for (index, bits) in dots.into_iter().enumerate() {
            if bits != 0 {
                let glyph = strokes::dotted(bits, self.input.camera.style);
                self.put(self.grid.cell_at(index), &glyph.to_string(), self.theme.faint);
            }
        }
    }

    /// Returns the dots of the largest set of links that leaves the map readable. It tries all links, then those in
    /// play, then those of them that are inside a domain, and last only those at the picked node.
    fn background_dots(&self) -> Option<Vec<u8>> {
        let scene = &self.map.scene;
        let links = &self.map.cached.links;
        if !scene.in_play.is_empty()
            && let Some(dots) = self.dots_if_readable(links.iter(), ALL_LINKS)
        {
            return Some(dots);
        }

        let share = if scene.strokes.is_empty() { LINKS_IN_PLAY } else { LINKS_BEHIND_A_PATH };
        let in_play = links.iter().filter(|link| link.ends.iter().all(|&end| scene.is_in_play(end, self.network)));
        if let Some(dots) = self.dots_if_readable(in_play.clone(), share) {
            return Some(dots);
        }
        if let Some(dots) = self.dots_if_readable(in_play.filter(|link| link.domain.is_some()), share) {
            return Some(dots);
        }

        let picked_node = self.input.picked?.node?;
        self.dots_if_readable(self.network.links_at(picked_node).iter().map(|link| &links[link.at()]), 1.0)
    }

    /// Returns the braille dots of the links, by cell. Returns `None` if they would cover more than `share` of the
    /// pane, take too long to plot or, behind a run, lie so close together that none could be followed.
    fn dots_if_readable<'l>(&self, links: impl Iterator<Item = &'l MapLink>, share: f32) -> Option<Vec<u8>> {
        let width = f32::from(self.map.projection.area.width);
        let height = f32::from(self.map.projection.area.height);
        let mut dots = vec![0_u8; self.grid.cell_count()];
        let max_covered_cells = (share * width * height) as usize;
        // This limits the work for one frame where very many links lie over the same cells.
        let max_plotted_dots = 50_000 + 50 * dots.len();

        let mut covered_cells = 0;
        let mut plotted_dots = 0;
        for link in links.filter(|link| self.map.scene.shows_link(link)) {
            let Some(line) = self.link_points(link).and_then(|ends| strokes::clip(ends, width, height)) else {
                continue;
            };
            strokes::dots(line, |x, y, bit| {
                if let Some(index) = self.grid.index((x, y)) {
                    covered_cells += usize::from(dots[index] == 0);
                    dots[index] |= bit;
                    plotted_dots += 1;
                }
            });
            if covered_cells > max_covered_cells || plotted_dots > max_plotted_dots {
                return None;
            }
        }

        // A blot is a cell with too many dots to show a line. A sparse map counts as 200 covered cells, so that a few
        // blots do not hide all its links.
        let blots = dots.iter().filter(|bits| bits.count_ones() > MAX_CLEAR_DOTS).count();
        let has_too_many_blots = blots * CELLS_PER_BLOT > covered_cells.max(200);
        if has_too_many_blots && self.input.run.is_some() { None } else { Some(dots) }
    }

    /// Returns the points of the link's ends, in cells, if both are shown.
    pub(super) fn link_points(&self, link: &MapLink) -> Option<[Point; 2]> {
        let [a, b] = link.ends;
        Some([self.points[a.at()]?, self.points[b.at()]?])
    }

    /// Returns the node's domain that is in play, or else its first.
    fn main_domain(&self, node: NodeIx) -> DomainIx {
        let domains = &self.network[node].domains;
        domains.iter().copied().find(|domain| self.map.scene.in_play.contains(domain)).unwrap_or(domains[0])
    }

    /// Chooses one unmarked node for each cell that has any: the first that is in play, or else the last.
    fn one_node_per_cell(&self) -> Vec<VisibleNode> {
        let scene = &self.map.scene;
        let mut chosen: Vec<Option<VisibleNode>> = vec![None; self.grid.cell_count()];
        for (node, point) in (0..).map(NodeIx).zip(&self.points) {
            let Some(cell) = point.map(Point::cell) else { continue };
            let Some(index) = self.grid.index(cell) else { continue };
            let is_taken = chosen[index].is_some_and(|other| other.is_in_play);
            if !is_taken && !scene.is_marked(node) {
                chosen[index] = Some(VisibleNode { node, cell, is_in_play: scene.is_in_play(node, self.network) });
            }
        }
        chosen.into_iter().flatten().collect()
    }

    fn draw_nodes(&mut self, nodes: &[VisibleNode]) {
        let cell_count = self.grid.cell_count();
        self.is_crowded = nodes.len() * CELLS_PER_NODE > cell_count && self.input.run.is_some();
        // In a crowd, an even sample of the nodes is enough to show where the domains are.
        let one_in = if self.is_crowded { nodes.len() * 2 * CELLS_PER_NODE / cell_count } else { 1 };

        for &VisibleNode { node, cell, is_in_play } in nodes {
            if !node.at().is_multiple_of(one_in) {
                continue;
            }
            if !is_in_play {
                self.put(cell, "·", self.theme.dim);
            } else if self.is_crowded {
                self.put(cell, "·", self.theme.faint);
            } else {
                self.put(cell, "•", self.theme.domain(self.main_domain(node)));
                self.grid.put(cell, CellContent::Node);
            }
            self.grid.set_node(cell, Some(DrawnNode::Unmarked));
        }
    }

    /// Works out which cells each domain covers, from the marked and the unmarked nodes in view.
    fn find_territories(&mut self, unmarked: &[VisibleNode]) {
        if self.network.domains().len() <= 1 {
            return;
        }
        let mut nodes = unmarked.iter().map(|visible| (self.main_domain(visible.node), visible.cell)).collect_vec();
        for &node in self.map.scene.marks.keys() {
            if let Some(cell) = self.map.cell(node)
                && self.grid.contains(cell)
            {
                nodes.push((self.main_domain(node), cell));
            }
        }
        // One PCE's view has the far ends of its links too, which are no part of its domain.
        if let Some(viewed) = self.input.camera.pce_view {
            nodes.retain(|&(domain, _)| domain == viewed);
        }
        let area = self.map.projection.area;
        self.territories = Territories::new(&nodes, (area.width.into(), area.height.into()));
    }

    /// Tints the background of each territory if the theme has RGB colours. Otherwise it draws the territory's edge in
    /// the cells that are free.
    fn shade_territories(&mut self) {
        let edge_glyph = if self.input.camera.style == MapStyle::Ascii { "," } else { "░" };
        for ((x, y), domain) in self.territories.cells() {
            let Some(position) = self.map.projection.position(x, y) else { continue };
            let style = self.theme.domain(domain);
            let cell = &mut self.buffer[position];

            if let Some(tinted) = tint(self.theme.text.bg, style.fg) {
                let has_plain_background = Some(cell.bg) == self.theme.text.bg;
                if has_plain_background && !cell.modifier.contains(Modifier::REVERSED) {
                    cell.set_bg(tinted);
                }
            } else {
                let is_free = cell.symbol() == " " && self.grid.content((x, y)) == Some(CellContent::Nothing);
                if is_free && self.territories.is_edge((x, y)) {
                    cell.set_symbol(edge_glyph).set_style(style.add_modifier(Modifier::DIM));
                }
            }
        }
    }

    /// Draws the scene's bold lines, and the notes on them.
    fn draw_strokes(&mut self) {
        let scene = &self.map.scene;
        let mut cells: Vec<Option<StrokeCell>> = vec![None; self.grid.cell_count()];
        let mut notes = Vec::new();
        for stroke in &scene.strokes {
            let Some(stairs) = self.stairs_in_view(stroke) else { continue };
            if let Some(text) = &stroke.note {
                notes.push(StrokeNote { text, middle: stairs[stairs.len() / 2].cell, kind: stroke.kind });
            }
            for StairCell { cell, sides } in stairs {
                let Some(index) = self.grid.index(cell) else { continue };
                // Lines of one kind join where they meet. Otherwise the later line hides the earlier.
                let sides = match cells[index] {
                    Some(earlier) if earlier.kind == stroke.kind => sides | earlier.sides,
                    _ => sides,
                };
                cells[index] = Some(StrokeCell { kind: stroke.kind, broken: stroke.broken, sides });
            }
        }

        for (index, content) in cells.into_iter().enumerate() {
            let Some(StrokeCell { kind, broken, sides }) = content else { continue };
            let cell = self.grid.cell_at(index);
            let glyph = strokes::line(sides, kind, broken, self.input.camera.style);
            self.put(cell, &glyph.to_string(), self.style(kind));
            self.grid.put(cell, CellContent::Line);
        }

        // The markers are drawn later, but the notes must keep clear of them.
        for &node in scene.marks.keys() {
            if let Some(cell) = self.map.cell(node) {
                self.grid.put(cell, CellContent::Mark);
            }
        }
        self.write_stroke_notes(&notes);
    }

    /// Returns the cells of a line. The line is cut two cells outside the pane, so that one that is zoomed far in costs
    /// no more than any other.
    fn stairs_in_view(&self, stroke: &Stroke) -> Option<Vec<StairCell>> {
        let area = self.map.projection.area;
        let [from, to] = stroke.ends;
        let ends = [self.map.cell(from)?, self.map.cell(to)?];
        let shifted = ends.map(|(x, y)| Point { x: x as f32 + 2.5, y: y as f32 + 2.5 });
        let clipped = strokes::clip(shifted, f32::from(area.width) + 4.0, f32::from(area.height) + 4.0)?;
        let [start, end] = clipped.map(|point| (point.x as i32 - 2, point.y as i32 - 2));
        Some(strokes::stairs(start, end))
    }

    /// Writes the notes that have room, starting with that of the topmost line.
    fn write_stroke_notes(&mut self, notes: &[StrokeNote<'_>]) {
        for (rank, note) in notes.iter().rev().enumerate() {
            // The fullest link has its figure even if it is too short to carry it.
            let is_fullest_link = rank == 0 && self.input.heat.is_some();
            let row_offsets: &[i32] = if is_fullest_link { &[0, -1, 1] } else { &[0] };
            let (x, y) = note.middle;
            let left = x - note.text.chars().count() as i32 / 2;
            let starts = row_offsets.iter().map(|offset| (left, y + offset));
            if let Some(start) = self.grid.reserve(note.text, starts, CellContent::Line) {
                self.put(start, note.text, self.style(note.kind));
            }
        }
    }

    /// Draws the marked nodes and the picked node, then the reason for a failure, then the names of those nodes.
    fn draw_markers(&mut self) {
        let scene = &self.map.scene;
        let picked = match self.input.picked.map(|picked| picked.target) {
            Some(ChangeTarget::Node(node)) => Some(node),
            _ => None,
        };
        // This marker is used only if the scene has none for the picked node.
        let picked_marker =
            NodeMarker { role: MarkerRole::Transit, kind: StrokeKind::Picked, suffix: String::new(), order: 0 };

        let mut markers = Vec::new();
        for (&node, marker) in &scene.marks {
            if let Some(cell) = self.map.cell(node) {
                markers.push(VisibleMarker { node, marker, cell, is_picked: Some(node) == picked });
            }
        }
        if let Some(node) = picked
            && !scene.is_marked(node)
            && let Some(cell) = self.map.cell(node)
        {
            markers.push(VisibleMarker { node, marker: &picked_marker, cell, is_picked: true });
        }

        // The most important marker comes first. It is drawn last, on top, and has the first choice for its label.
        markers.sort_by_key(|visible| {
            (Reverse((visible.is_picked, visible.marker.role, visible.marker.kind)), visible.marker.order)
        });
        for visible in markers.iter().rev() {
            let style = if visible.is_picked { self.theme.selection } else { self.style(visible.marker.kind) };
            self.put(visible.cell, marker_glyph(visible.marker.role), style);
            self.grid.set_node(visible.cell, Some(DrawnNode::Marked));
            self.grid.put(visible.cell, CellContent::Mark);
        }
        self.write_failure();
        for visible in &markers {
            self.write_marker_name(visible);
        }
    }
}

/// Mixes a little of `colour` into `background`. Returns `None` unless both are RGB colours.
fn tint(background: Option<Color>, colour: Option<Color>) -> Option<Color> {
    let Color::Rgb(back_red, back_green, back_blue) = background? else { return None };
    let Color::Rgb(red, green, blue) = colour? else { return None };
    Some(Color::Rgb(mix(back_red, red), mix(back_green, green), mix(back_blue, blue)))
}

fn mix(background: u8, colour: u8) -> u8 {
    (f32::from(background) * (1.0 - TINT) + f32::from(colour) * TINT) as u8
}

fn marker_glyph(role: MarkerRole) -> &'static str {
    match role {
        MarkerRole::Transit => "○",
        MarkerRole::Barred => "⊘",
        MarkerRole::Down => "✗",
        MarkerRole::Entry => "◆",
        MarkerRole::Waypoint => "◉",
        MarkerRole::Destination => "◎",
        MarkerRole::Source => "●",
    }
}

/// Returns the ASCII form of one of the map's glyphs. Any other character stays as it is.
fn ascii_glyph(glyph: char) -> char {
    match glyph {
        '●' => 'S',
        '◎' => 'D',
        '◉' => 'W',
        '◆' => '>',
        '○' => 'o',
        '⊘' => '/',
        '✗' => 'X',
        '•' => '*',
        '·' => '\'',
        other => other,
    }
}
