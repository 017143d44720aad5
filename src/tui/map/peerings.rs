//! A large network as its domains, and the peerings between them.

use std::collections::BTreeMap;

use itertools::Itertools;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Modifier, Style};

use super::geometry::Point;
use super::input::MapInput;
use super::labels::{CellContent, LabelGrid};
use super::{overview, strokes};
use crate::language::Target;
use crate::ted::{DomainIx, Network};
use crate::text::{count, shorten, width};
use crate::tui::theme::Theme;

/// With more pairs of domains than this, only the peerings of the picked domain and of the path are drawn.
const MAX_LINES: usize = 120;

#[derive(Debug)]
pub struct Peerings {
    /// By domain: its point in the unit square, and its routers.
    points: Vec<Point>,
    sizes: Vec<usize>,
    /// The links and ABRs that join two domains.
    joins: BTreeMap<[DomainIx; 2], usize>,
}

impl Peerings {
    pub fn new(network: &Network) -> Self {
        let (mut sizes, mut joins) = (vec![0; network.domains().len()], BTreeMap::new());
        network.nodes().flat_map(|(_, node)| node.domains.iter()).for_each(|home| sizes[home.at()] += 1);
        let abrs = network.nodes().filter(|(_, node)| node.domains.len() > 1).map(|(node, _)| [node, node]);
        for [one, two] in
            abrs.chain(network.links().filter(|(_, link)| link.domain.is_none()).map(|(_, link)| link.ends))
        {
            let pairs = network[one].domains.iter().cartesian_product(network[two].domains.iter());
            for pair in pairs.filter(|(a, b)| a != b).map(|(&a, &b)| [a.min(b), a.max(b)]).unique() {
                *joins.entry(pair).or_default() += 1;
            }
        }
        let mut neighbours = vec![Vec::new(); sizes.len()];
        for [a, b] in joins.keys() {
            neighbours[a.at()].push(b.at());
            neighbours[b.at()].push(a.at());
        }
        Self { points: overview::arrange(&neighbours, 32, 2000), sizes, joins }
    }

    /// In cells from the area's corner.
    fn point(&self, domain: DomainIx, area: Rect) -> Point {
        let (Point { x, y }, margin) = (self.points[domain.at()], f32::from(area.width / 8).min(9.0));
        let (across, down) = (f32::from(area.width) - 2.0 * margin - 1.0, f32::from(area.height.saturating_sub(3)));
        Point { x: margin + x * across.max(0.0) + 0.5, y: y * down + 0.9 }
    }

    pub fn cells(&self, area: Rect) -> impl Iterator<Item = (DomainIx, Position)> {
        (0..self.points.len() as u32).map(DomainIx).map(move |domain| {
            let point = self.point(domain, area);
            (domain, Position::new(area.x + point.x as u16, area.y + point.y as u16))
        })
    }

    pub fn paint(&self, shown: &MapInput, theme: &Theme, area: Rect, buffer: &mut Buffer) {
        let (network, mut room) = (&*shown.network, LabelGrid::new(area.width, area.height));
        let picked =
            shown.picked.and_then(|picked| if let Target::Pce(domain) = picked.target { Some(domain) } else { None });
        let crossed = shown
            .trace()
            .iter()
            .flat_map(|trace| &trace.sequence)
            .filter_map(|&id| network.domain_with_id(id))
            .collect_vec();
        let mut put = |(x, y): (i32, i32), text: &str, style: Style| {
            if (0..i32::from(area.width)).contains(&x) && (0..i32::from(area.height)).contains(&y) {
                let (x, y) = (area.x + x as u16, area.y + y as u16);
                buffer.set_stringn(
                    x,
                    y,
                    text,
                    (area.right() - x).into(),
                    Style::reset().patch(theme.text).patch(style),
                );
            }
        };
        let is_crossed =
            |pair: &[DomainIx; 2]| crossed.windows(2).any(|step| step.iter().all(|end| pair.contains(end)));
        let is_picked = |pair: &[DomainIx; 2]| picked.is_some_and(|picked| pair.contains(&picked));
        let lines =
            self.joins.iter().filter(|(pair, _)| self.joins.len() <= MAX_LINES || is_crossed(pair) || is_picked(pair));
        let lines = lines.sorted_by_key(|(pair, _)| (is_crossed(pair), is_picked(pair))).collect_vec();
        let style = |pair: &[DomainIx; 2]| {
            if is_crossed(pair) {
                theme.path
            } else if is_picked(pair) {
                theme.heading
            } else {
                theme.dim
            }
        };
        let mut dots = BTreeMap::<(i32, i32), (u8, Style)>::new();
        for &(pair, _) in &lines {
            strokes::dots(pair.map(|end| self.point(end, area)), |x, y, bit| {
                let cell = dots.entry((x, y)).or_default();
                *cell = (cell.0 | bit, style(pair));
            });
        }
        dots.into_iter()
            .for_each(|(cell, (bits, style))| put(cell, &strokes::dotted(bits, shown.camera.style).to_string(), style));

        let order = |&domain: &DomainIx| {
            (Some(domain) != picked, !crossed.contains(&domain), std::cmp::Reverse(self.sizes[domain.at()]))
        };
        for domain in network.domains().map(|(domain, _)| domain).sorted_by_key(order) {
            let (point, name) =
                (self.point(domain, area), format!(" {} ", shorten(&network[domain].name.to_string(), 20)));
            let centred = |text: &str, down: i32| {
                let length = width(text) as i32;
                [((point.x as i32 - length / 2).min(i32::from(area.width) - length).max(0), point.y as i32 + down)]
            };
            let ink = if Some(domain) == picked {
                theme.selection
            } else {
                theme.domain(domain).add_modifier(Modifier::BOLD | Modifier::REVERSED)
            };
            let Some(start) = room.take(&name, centred(&name, 0), CellContent::Line) else {
                if room.holds((point.x as i32, point.y as i32)) == Some(CellContent::Nothing) {
                    put((point.x as i32, point.y as i32), "*", theme.domain(domain));
                }
                continue;
            };
            put(start, &name, ink);
            let size = count(self.sizes[domain.at()], "router");
            if let Some(start) =
                room.take(&size, centred(&size, 1).into_iter().filter(|_| self.points.len() <= 12), CellContent::Line)
            {
                put(start, &size, theme.domain(domain));
            }
        }
        for &(pair, links) in lines.iter().rev().filter(|(pair, _)| self.points.len() <= 12 || is_picked(pair)) {
            let ([a, b], text) = (pair.map(|end| self.point(end, area)), format!(" {links} "));
            let along =
                |t: f32| ((a.x + t * (b.x - a.x)) as i32 - width(&text) as i32 / 2, (a.y + t * (b.y - a.y)) as i32);
            if let Some(start) = room.take(&text, [0.4, 0.6, 0.3].map(along), CellContent::Line) {
                put(start, &text, style(pair));
            }
        }
    }
}
