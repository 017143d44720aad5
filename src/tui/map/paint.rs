//! Draws the map, from the back to the front: links, nodes, lines, marks and labels.

use std::cmp::Reverse;

use itertools::Itertools;
use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};

use super::cache::MapLink;
use super::camera::MapStyle;
use super::geometry::Point;
use super::input::MapInput;
use super::labels::{CellContent, LabelGrid};
use super::prepared::MapCache;
use super::scene::{MarkerRole, NodeMarker, StrokeKind};
use super::strokes;
use super::territory::Territories;
use crate::language::Target;
use crate::ted::{DomainIx, Network, NodeIx};
use crate::text::width;
use crate::tui::theme::Theme;
use crate::tui::tone::TextStyle;

/// The shares of the pane that background links may cover: all of them, and those in play without and with a path.
const ALL_LINKS: f32 = 0.3;
const LINKS_IN_PLAY: f32 = 0.55;
const LINKS_BEHIND_A_PATH: f32 = 0.4;
/// Behind a run, links are drawn only if no more than one cell in so many is blotted by them.
const MAX_BLOTS: usize = 8;
/// With fewer cells than this for each node a map is crowded.
const CELLS_PER_NODE: usize = 12;
/// How much of its colour a domain gives to the ground.
const TINT: f32 = 0.16;

pub(super) struct Painter<'a> {
    pub shown: &'a MapInput,
    pub network: &'a Network,
    pub theme: &'a Theme,
    pub map: &'a MapCache,
    pub room: LabelGrid,
    pub buffer: &'a mut Buffer,
    /// By node, in cells, for those that are shown.
    pub points: Vec<Option<Point>>,
    pub territories: Territories,
    /// Whether only a sprinkling of the nodes is drawn.
    pub is_crowded: bool,
}

pub fn paint(map: &MapCache, shown: &MapInput, theme: &Theme, buffer: &mut Buffer) {
    let area = map.projection.area;
    if let Some(peerings) = map.peerings.as_ref().filter(|_| shown.is_of_domains()) {
        return peerings.paint(shown, theme, area, buffer);
    }
    let project = |(node, _): (NodeIx, _)| {
        map.layout.point(node).filter(|_| map.scene.shows(node)).map(|point| map.projection.project(point))
    };
    let points = shown.network.nodes().map(project).collect();
    let mut painter = Painter {
        shown,
        network: &shown.network,
        theme,
        map,
        room: LabelGrid::new(area.width, area.height),
        buffer,
        points,
        territories: Territories::new(&[], (0, 0)),
        is_crowded: false,
    };
    painter.links();
    let nodes = painter.nodes();
    painter.survey_territories(&nodes);
    painter.strokes();
    painter.marks();
    painter.captions(&nodes);
    painter.other_labels(nodes);
    if shown.heat.is_none() {
        painter.costs();
        painter.shade_territories();
    }
}

impl Painter<'_> {
    pub(super) fn put(&mut self, (x, y): (i32, i32), text: &str, style: Style) {
        if let Some(at) = self.map.projection.position(x, y) {
            let text = if self.shown.camera.style == MapStyle::Ascii {
                &text.chars().map(plain).collect::<String>()
            } else {
                text
            };
            let room = self.map.projection.area.right() - at.x;
            self.buffer.set_stringn(at.x, at.y, text, room.into(), Style::reset().patch(self.theme.text).patch(style));
        }
    }

    /// Text with the background cleared on either side of it.
    pub(super) fn label(&mut self, (x, y): (i32, i32), text: &str, style: Style) {
        for side in [(x - 1, y), (x + width(text) as i32, y)]
            .into_iter()
            .filter(|&side| self.room.holds(side) == Some(CellContent::Nothing))
            .collect_vec()
        {
            self.put(side, " ", Style::new());
        }
        self.put((x, y), text, style);
    }

    pub(super) fn style(&self, ink: StrokeKind) -> Style {
        match ink {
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

    pub(super) fn cell(&self, node: NodeIx) -> Option<(i32, i32)> {
        self.map.scene.cell(node, &self.map.layout, &self.map.projection)
    }

    /// The braille dots of the `wanted` links, by cell, unless they would cover more than `share` of the pane, or
    /// lie so thick that none could be told from another.
    fn dots<'w>(&self, links: impl Iterator<Item = &'w MapLink>, share: f32) -> Option<Vec<u8>> {
        let area = self.map.projection.area;
        let (width, height) = (f32::from(area.width), f32::from(area.height));
        let mut dots = vec![0_u8; usize::from(area.width) * usize::from(area.height)];
        let (most_covered, most_ink) = ((share * width * height) as usize, 50_000 + 50 * dots.len());
        let (mut covered, mut ink) = (0, 0);
        for wire in links.filter(|wire| self.map.scene.shows_link(wire)) {
            let ends = self.points[wire.ends[0].at()].zip(self.points[wire.ends[1].at()]);
            let Some(line) = ends.and_then(|(a, b)| strokes::clip([a, b], width, height)) else { continue };
            strokes::dots(line, |x, y, bit| {
                if let Some(at) = self.room.index((x, y)) {
                    covered += usize::from(dots[at] == 0);
                    dots[at] |= bit;
                    ink += 1;
                }
            });
            if covered > most_covered || ink > most_ink {
                return None;
            }
        }
        let blots = dots.iter().filter(|bits| bits.count_ones() > 5).count();
        (blots * MAX_BLOTS <= covered.max(200) || self.shown.run.is_none()).then_some(dots)
    }

    /// As many kinds of link as would not drown the rest: all, those in play, those inside a domain, or only those
    /// at the picked node.
    fn links(&mut self) {
        let (area, scene, links) = (self.map.projection.area, &self.map.scene, &self.map.cached.links);
        let in_play = || links.iter().filter(|wire| wire.ends.iter().all(|&end| scene.is_in_play(end, self.network)));
        let picked =
            self.shown.picked.and_then(|subject| subject.node).map_or(&[][..], |node| self.network.links_at(node));
        let share = if scene.strokes.is_empty() { LINKS_IN_PLAY } else { LINKS_BEHIND_A_PATH };
        let all = if scene.in_play.is_empty() { None } else { self.dots(links.iter(), ALL_LINKS) };
        let dots = (all.or_else(|| self.dots(in_play(), share)))
            .or_else(|| self.dots(in_play().filter(|wire| wire.domain.is_some()), share))
            .or_else(|| self.dots(picked.iter().map(|link| &links[link.at()]), 1.0));
        for (at, bits) in dots.into_iter().flatten().enumerate().filter(|&(_, bits)| bits != 0) {
            let cell = ((at % usize::from(area.width)) as i32, (at / usize::from(area.width)) as i32);
            self.put(cell, &strokes::dotted(bits, self.shown.camera.style).to_string(), self.theme.faint);
        }
    }

    /// The node's domain that is in play, or else its first.
    fn home(&self, node: NodeIx) -> DomainIx {
        let homes = &self.network[node].domains;
        homes.iter().copied().find(|home| self.map.scene.in_play.contains(home)).unwrap_or(homes[0])
    }

    /// Draws a node in each cell that has some, one in play if it can; gives those drawn.
    fn nodes(&mut self) -> Vec<(NodeIx, (i32, i32))> {
        let (scene, area) = (&self.map.scene, self.map.projection.area);
        let mut chosen: Vec<Option<(bool, NodeIx, _)>> = vec![None; usize::from(area.width) * usize::from(area.height)];
        for (node, point) in (0..).map(NodeIx).zip(&self.points) {
            let Some((cell, at)) = point
                .map(|point| (point.x.floor() as i32, point.y.floor() as i32))
                .and_then(|cell| Some((cell, self.room.index(cell)?)))
            else {
                continue;
            };
            if !chosen[at].is_some_and(|(in_play, ..)| in_play) && !scene.is_marked(node) {
                chosen[at] = Some((scene.is_in_play(node, self.network), node, cell));
            }
        }
        let chosen = chosen.into_iter().flatten().collect_vec();
        let crowded = chosen.len() * CELLS_PER_NODE > usize::from(area.width) * usize::from(area.height)
            && self.shown.run.is_some();
        self.is_crowded = crowded;
        // In a crowd, an even sprinkling of the nodes is enough to show where the domains are.
        let every = if crowded {
            chosen.len() * 2 * CELLS_PER_NODE / (usize::from(area.width) * usize::from(area.height))
        } else {
            1
        };
        for &(in_play, node, cell) in chosen.iter().filter(|shown| (shown.1.at()).is_multiple_of(every)) {
            let (glyph, style) = match in_play {
                true if crowded => ("·", self.theme.faint),
                true => ("•", self.theme.domain(self.home(node))),
                false => ("·", self.theme.dim),
            };
            self.put(cell, glyph, style);
            self.room.set_node(cell, Some(false));
            self.room.put(cell, if in_play && !crowded { CellContent::Node } else { CellContent::Nothing });
        }
        chosen.into_iter().map(|(_, node, cell)| (node, cell)).collect()
    }

    fn survey_territories(&mut self, unmarked: &[(NodeIx, (i32, i32))]) {
        let (area, scene) = (self.map.projection.area, &self.map.scene);
        let marked = scene
            .marks
            .keys()
            .filter_map(|&node| Some((node, self.cell(node).filter(|&cell| self.room.index(cell).is_some())?)));
        let nodes = unmarked.iter().copied().chain(marked).map(|(node, cell)| (self.home(node), cell));
        // One PCE's view has the far ends of its links too, which are no part of it.
        let nodes = nodes.filter(|node| self.shown.camera.pce_view.is_none_or(|seen| seen == node.0)).collect_vec();
        if self.network.domains().len() > 1 {
            self.territories = Territories::new(&nodes, (area.width.into(), area.height.into()));
        }
    }

    /// Tints the ground where the theme says what that is, and else draws each domain's edge in the free cells.
    fn shade_territories(&mut self) {
        for ((x, y), domain, is_edge) in self.territories.cells() {
            let (Some(at), style) = (self.map.projection.position(x, y), self.theme.domain(domain)) else { continue };
            let cell = &mut self.buffer[at];
            match (self.theme.text.bg, style.fg) {
                (Some(ground @ Color::Rgb(r, g, b)), Some(Color::Rgb(red, green, blue))) => {
                    let mix = |ground: u8, ink: u8| (f32::from(ground) * (1.0 - TINT) + f32::from(ink) * TINT) as u8;
                    if cell.bg == ground && !cell.modifier.contains(Modifier::REVERSED) {
                        cell.set_bg(Color::Rgb(mix(r, red), mix(g, green), mix(b, blue)));
                    }
                }
                _ if is_edge && cell.symbol() == " " && self.room.holds((x, y)) == Some(CellContent::Nothing) => {
                    let glyph = if self.shown.camera.style == MapStyle::Ascii { "," } else { "░" };
                    cell.set_symbol(glyph).set_style(style.add_modifier(Modifier::DIM));
                }
                _ => {}
            }
        }
    }

    fn strokes(&mut self) {
        let area = self.map.projection.area;
        let mut cells: Vec<Option<(StrokeKind, bool, u8)>> =
            vec![None; usize::from(area.width) * usize::from(area.height)];
        let mut notes = Vec::new();
        for stroke in &self.map.scene.strokes {
            let Some((a, b)) = self.cell(stroke.ends[0]).zip(self.cell(stroke.ends[1])) else { continue };
            // A line is cut a little outside the pane, so that one zoomed far in costs no more than any other.
            let shifted = [a, b].map(|(x, y)| Point { x: x as f32 + 2.5, y: y as f32 + 2.5 });
            let Some([a, b]) = strokes::clip(shifted, f32::from(area.width) + 4.0, f32::from(area.height) + 4.0) else {
                continue;
            };
            let stairs = strokes::stairs((a.x as i32 - 2, a.y as i32 - 2), (b.x as i32 - 2, b.y as i32 - 2));
            notes.extend(stroke.note.as_ref().map(|note| (note, stairs[stairs.len() / 2].0, stroke.ink)));
            for (at, sides) in stairs.into_iter().filter_map(|(cell, sides)| Some((self.room.index(cell)?, sides))) {
                let joined = cells[at].filter(|old| old.0 == stroke.ink).map_or(0, |old| old.2);
                cells[at] = Some((stroke.ink, stroke.broken, sides | joined));
            }
        }
        for (at, (ink, broken, sides)) in cells.into_iter().enumerate().filter_map(|(at, cell)| Some((at, cell?))) {
            let cell = ((at % usize::from(area.width)) as i32, (at / usize::from(area.width)) as i32);
            self.put(cell, &strokes::line(sides, ink, broken, self.shown.camera.style).to_string(), self.style(ink));
            self.room.put(cell, CellContent::Line);
        }
        self.map
            .scene
            .marks
            .keys()
            .filter_map(|&node| self.cell(node))
            .collect_vec()
            .into_iter()
            .for_each(|cell| self.room.put(cell, CellContent::Mark));
        for (at, (note, (x, y), ink)) in notes.into_iter().rev().enumerate() {
            // The fullest link has its figure even if it is too short to carry it.
            let rows = if at == 0 && self.shown.heat.is_some() { &[0, -1, 1][..] } else { &[0] };
            let starts = rows.iter().map(|down| (x - note.chars().count() as i32 / 2, y + down));
            if let Some(start) = self.room.take(note, starts, CellContent::Line) {
                self.put(start, note, self.style(ink));
            }
        }
    }

    fn marks(&mut self) {
        let picked = self
            .shown
            .picked
            .and_then(|subject| if let Target::Node(node) = subject.target { Some(node) } else { None });
        let unmarked =
            NodeMarker { role: MarkerRole::Transit, ink: StrokeKind::Picked, suffix: String::new(), order: 0 };
        let extra = picked.filter(|&node| !self.map.scene.is_marked(node)).map(|node| (node, &unmarked));
        let marks = self.map.scene.marks.iter().map(|(&node, mark)| (node, mark)).chain(extra);
        let marks = marks.filter_map(|(node, mark)| Some((node, mark, self.cell(node)?)));
        let marks = marks
            .sorted_by_key(|&(node, mark, _)| (Some(node) != picked, Reverse((mark.role, mark.ink)), mark.order))
            .collect_vec();
        let style = |painter: &Self, node: NodeIx, mark: &NodeMarker| {
            if Some(node) == picked { painter.theme.selection } else { painter.style(mark.ink) }
        };
        for &(node, mark, cell) in marks.iter().rev() {
            let glyph = ["○", "⊘", "✗", "◆", "◉", "◎", "●"][mark.role as usize];
            self.put(cell, glyph, style(self, node, mark));
            self.room.set_node(cell, Some(true));
            self.room.put(cell, CellContent::Mark);
        }
        self.badge();
        for (node, mark, cell) in marks {
            self.name_mark(node, mark, cell, Some(node) == picked);
        }
    }
}

/// The map's own glyphs in ASCII.
fn plain(glyph: char) -> char {
    "●◎◉◆○⊘✗•·".chars().zip("SDW>o/X*'".chars()).find(|pair| pair.0 == glyph).map_or(glyph, |pair| pair.1)
}
