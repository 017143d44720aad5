//! Draws a large network as its domains, and the peerings between them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Modifier, Style};

use super::camera::MapStyle;
use super::geometry::{GridPoint, Point};
use super::input::MapInput;
use super::labels::{CellContent, LabelGrid};
use super::{overview, strokes};
use crate::language::ChangeTarget;
use crate::ted::{DomainIx, Network, NodeIx};
use crate::text::{count, shorten, width};
use crate::tui::theme::Theme;

/// With more pairs of domains than this, only the peerings of the picked domain and of the path are drawn.
const MAX_LINES: usize = 120;
/// With more domains than this, the numbers of routers are left out, and links are counted only at the picked domain.
const MAX_DETAILED_DOMAINS: usize = 12;
const MAX_NAME: usize = 20;
/// The fractions of a line's length at which its number of links may be written, the best first.
const COUNT_POSITIONS: [f32; 3] = [0.4, 0.6, 0.3];
/// The arguments for [`overview::arrange`].
const LANDMARKS: usize = 32;
const STEPS_PER_DOMAIN: usize = 2000;

/// The graph of domains, laid out.
#[derive(Debug)]
pub struct Peerings {
    /// By domain: its point in the unit square.
    points: Vec<Point>,
    /// By domain: its number of routers.
    sizes: Vec<usize>,
    /// The number of links and ABRs that join each pair of domains. The lower index comes first in a pair.
    link_counts: BTreeMap<[DomainIx; 2], usize>,
}

impl Peerings {
    /// Counts the routers of each domain and the links between each pair of domains, and lays the domains out.
    pub fn new(network: &Network) -> Self {
        let mut sizes = vec![0; network.domains().len()];
        let mut link_counts = BTreeMap::new();
        for (index, node) in network.nodes() {
            for domain in node.domains.iter() {
                sizes[domain.at()] += 1;
            }
            // An ABR joins its domains as if it had a link to itself.
            if node.domains.len() > 1 {
                count_link(&mut link_counts, network, [index, index]);
            }
        }
        for (_, link) in network.links() {
            if link.domain.is_none() {
                count_link(&mut link_counts, network, link.ends);
            }
        }

        let mut neighbours = vec![Vec::new(); sizes.len()];
        for [a, b] in link_counts.keys() {
            neighbours[a.at()].push(b.at());
            neighbours[b.at()].push(a.at());
        }
        let points = overview::arrange(&neighbours, LANDMARKS, STEPS_PER_DOMAIN);
        Self { points, sizes, link_counts }
    }

    /// Returns the domain's point, in cells from the area's corner. The margins leave room for the names.
    fn point(&self, domain: DomainIx, area: Rect) -> Point {
        let Point { x, y } = self.points[domain.at()];
        let margin = f32::from(area.width / 8).min(9.0);
        let usable_width = f32::from(area.width) - 2.0 * margin - 1.0;
        let usable_height = f32::from(area.height.saturating_sub(3));
        Point { x: margin + x * usable_width.max(0.0) + 0.5, y: y * usable_height + 0.9 }
    }

    /// Returns each domain with its position on the screen.
    pub fn cells(&self, area: Rect) -> impl Iterator<Item = (DomainIx, Position)> {
        (0..self.points.len() as u32).map(DomainIx).map(move |domain| {
            let point = self.point(domain, area);
            (domain, Position::new(area.x + point.x as u16, area.y + point.y as u16))
        })
    }

    /// Draws a line for each peering, then the names of the domains, then the number of links on each line.
    pub fn paint(&self, input: &MapInput, theme: &Theme, area: Rect, buffer: &mut Buffer) {
        let picked = match input.picked.map(|picked| picked.target) {
            Some(ChangeTarget::Pce(domain)) => Some(domain),
            _ => None,
        };
        let sequence = match input.trace() {
            Some(trace) => trace.sequence.iter().filter_map(|&id| input.network.domain_with_id(id)).collect(),
            None => Vec::new(),
        };
        let grid = LabelGrid::new(area.width, area.height);
        let mut painter =
            PeeringPainter { peerings: self, network: &input.network, theme, area, buffer, grid, picked, sequence };

        let lines = painter.visible_lines();
        painter.draw_lines(&lines, input.camera.style);
        for domain in painter.domains_by_importance() {
            painter.draw_domain(domain);
        }
        painter.draw_link_counts(&lines);
    }

    fn has_few_domains(&self) -> bool {
        self.points.len() <= MAX_DETAILED_DOMAINS
    }
}

/// Adds one to the count of each pair of different domains that a link between the two nodes joins.
fn count_link(link_counts: &mut BTreeMap<[DomainIx; 2], usize>, network: &Network, [one, other]: [NodeIx; 2]) {
    let combinations = network[one].domains.iter().cartesian_product(network[other].domains.iter());
    let pairs = combinations.filter(|(a, b)| a != b).map(|(&a, &b)| [a.min(b), a.max(b)]);
    for pair in pairs.unique() {
        *link_counts.entry(pair).or_default() += 1;
    }
}

/// The line between two domains.
struct PeeringLine {
    ends: [Point; 2],
    link_count: usize,
    /// Whether the two domains follow each other in the request's domain sequence.
    is_on_path: bool,
    /// Whether one of the two domains is picked.
    is_picked: bool,
}

impl PeeringLine {
    fn style(&self, theme: &Theme) -> Style {
        if self.is_on_path {
            theme.path
        } else if self.is_picked {
            theme.heading
        } else {
            theme.dim
        }
    }
}

/// The state of one frame while it is drawn.
struct PeeringPainter<'a> {
    peerings: &'a Peerings,
    network: &'a Network,
    theme: &'a Theme,
    area: Rect,
    buffer: &'a mut Buffer,
    grid: LabelGrid,
    picked: Option<DomainIx>,
    /// The domain sequence of the request in view. It is empty if there is no request.
    sequence: Vec<DomainIx>,
}

impl PeeringPainter<'_> {
    /// Returns the lines to draw. The most important come last, so that they are drawn on top.
    fn visible_lines(&self) -> Vec<PeeringLine> {
        let shows_all = self.peerings.link_counts.len() <= MAX_LINES;
        let mut lines = Vec::new();
        for (pair, &link_count) in &self.peerings.link_counts {
            let is_on_path = self.sequence.windows(2).any(|step| pair.contains(&step[0]) && pair.contains(&step[1]));
            let is_picked = self.picked.is_some_and(|picked| pair.contains(&picked));
            if shows_all || is_on_path || is_picked {
                let ends = pair.map(|domain| self.peerings.point(domain, self.area));
                lines.push(PeeringLine { ends, link_count, is_on_path, is_picked });
            }
        }
        lines.sort_by_key(|line| (line.is_on_path, line.is_picked));
        lines
    }

    /// Draws the lines in dots. A cell has the dots of every line that crosses it, in the style of the last.
    fn draw_lines(&mut self, lines: &[PeeringLine], map_style: MapStyle) {
        let mut cells = BTreeMap::<GridPoint, (u8, Style)>::new();
        for line in lines {
            strokes::dots(line.ends, |x, y, dot| {
                let (dots, style) = cells.entry((x, y)).or_default();
                *dots |= dot;
                *style = line.style(self.theme);
            });
        }
        for (cell, (dots, style)) in cells {
            self.put(cell, &strokes::dotted(dots, map_style).to_string(), style);
        }
    }

    /// Returns the order in which domains get room for their names: the picked one, those of the path, the largest.
    fn domains_by_importance(&self) -> Vec<DomainIx> {
        let mut domains = self.network.domains().map(|(domain, _)| domain).collect_vec();
        domains.sort_by_key(|&domain| {
            let is_picked = Some(domain) == self.picked;
            Reverse((is_picked, self.sequence.contains(&domain), self.peerings.sizes[domain.at()]))
        });
        domains
    }

    /// Writes the domain's name with its number of routers below. If the name has no room, a star stands for it.
    fn draw_domain(&mut self, domain: DomainIx) {
        let point = self.peerings.point(domain, self.area);
        let x = point.x as i32;
        let y = point.y as i32;
        let domain_style = self.theme.domain(domain);

        let name = format!(" {} ", shorten(&self.network[domain].name.to_string(), MAX_NAME));
        let name_style = if Some(domain) == self.picked {
            self.theme.selection
        } else {
            domain_style.add_modifier(Modifier::BOLD | Modifier::REVERSED)
        };
        if !self.put_centred((x, y), &name, name_style) {
            if self.grid.content((x, y)) == Some(CellContent::Nothing) {
                self.put((x, y), "*", domain_style);
            }
            return;
        }

        if self.peerings.has_few_domains() {
            let size = count(self.peerings.sizes[domain.at()], "router");
            self.put_centred((x, y + 1), &size, domain_style);
        }
    }

    /// Writes each line's number of links on it where there is room, the most important line first.
    fn draw_link_counts(&mut self, lines: &[PeeringLine]) {
        for line in lines.iter().rev() {
            if !self.peerings.has_few_domains() && !line.is_picked {
                continue;
            }
            let text = format!(" {} ", line.link_count);
            let [from, to] = line.ends;
            let starts = COUNT_POSITIONS.map(|fraction| {
                let centre = from.toward(to, fraction);
                (centre.x as i32 - width(&text) as i32 / 2, centre.y as i32)
            });
            if let Some(start) = self.grid.reserve(&text, starts, CellContent::Line) {
                self.put(start, &text, line.style(self.theme));
            }
        }
    }

    /// Writes a label that is centred on the cell, as far as the edges allow. Returns whether there was room.
    fn put_centred(&mut self, (x, y): GridPoint, text: &str, style: Style) -> bool {
        let length = width(text) as i32;
        let left = (x - length / 2).min(i32::from(self.area.width) - length).max(0);
        let Some(start) = self.grid.reserve(text, [(left, y)], CellContent::Line) else { return false };
        self.put(start, text, style);
        true
    }

    /// Writes text from the cell onward, if the cell is in the pane.
    fn put(&mut self, (x, y): GridPoint, text: &str, style: Style) {
        if !self.grid.contains((x, y)) {
            return;
        }
        let column = self.area.x + x as u16;
        let row = self.area.y + y as u16;
        let style = Style::reset().patch(self.theme.text).patch(style);
        self.buffer.set_stringn(column, row, text, (self.area.right() - column).into(), style);
    }
}
