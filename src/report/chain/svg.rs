//! The chain as an SVG picture.

use itertools::Itertools;

use super::column::Row;
use super::layout::{Chain, Look, Step};
use super::words::{Standing, standing, verdict};
use crate::language::Words;
use crate::pcc::{Stop, Trace};
use crate::report::svg::{NO_COLOUR, PATHS, document, domain_colours, text};
use crate::ted::Network;
use crate::text::{shorten, width, wrap};

const MAX_LINES: usize = 16;
const MAX_NAME: usize = 28;
/// In pixels: the width of a letter at most, the height of a line of text, and the room for the lines between columns.
const LETTER: f32 = 7.6;
const LINE: f32 = 17.0;
const GAP: f32 = 130.0;
const MARGIN: f32 = 14.0;
const FAILURE: &str = r##"fill="#c00000" font-weight="bold""##;

struct Picture<'a> {
    chain: Chain<'a>,
    /// Of a box, and the top of the columns.
    size: (f32, f32),
    top: f32,
    parts: Vec<String>,
}

pub fn svg(trace: &Trace, step: Step, network: &Network) -> String {
    let chain = Chain::new(trace, step, None, MAX_LINES, network);
    let rows = || chain.columns.iter().flat_map(|column| &column.rows);
    let names = rows()
        .flat_map(|row| row.entries.clone())
        .chain(chain.ends().concat())
        .map(|stop| width(&stop.name(network).to_string()));
    let costs = rows().filter_map(|row| row.cost).chain(trace.cost()).map(|cost| width(&chain.show(cost)));
    let letters = names.max().unwrap_or(0).min(MAX_NAME) + costs.max().unwrap_or(0) + 3;
    let size = (LETTER * letters as f32, 9.0 + LINE * if trace.request.diversity().is_some() { 2.0 } else { 1.0 });
    let whole = (chain.columns.len() as f32 * (size.0 + GAP) + size.0 + 3.0 * MARGIN).max(640.0);
    let lines = |said: String| wrap(&said, (whole / LETTER) as usize);
    let title = lines([trace.request.words(network)].into_iter().chain(verdict(trace, step)).join(": "));
    let reason = trace.explanation().filter(|_| step == Step::Answer).map(|explanation| explanation.reason.clone());
    let caption = reason.or(chain.reckoning(4)).map(lines).unwrap_or_default();

    let mut picture = Picture { chain, size, top: MARGIN + LINE * title.len() as f32 + 8.0, parts: Vec::new() };
    let bottom = picture.at(0, picture.chain.height).1 + LINE;
    picture.bands(bottom);
    picture.lines();
    picture.boxes();
    picture.paragraph(&title, MARGIN, r#"font-size="14" font-weight="bold""#);
    picture.paragraph(&caption, bottom + 8.0, r#"font-size="13""#);
    document((whole, bottom + MARGIN + LINE * caption.len() as f32 + 8.0), &picture.parts)
}

fn stroke(look: Look) -> String {
    match look {
        Look::Chosen | Look::Added => format!(r#"stroke="{}" stroke-width="3""#, PATHS[0]),
        Look::Received => r##"stroke="#555555" stroke-width="1.3""##.into(),
        Look::Dropped => r##"stroke="#999999" stroke-dasharray="2 4""##.into(),
    }
}

impl Picture<'_> {
    /// The top left corner of a box. The destination's is in the place after the last.
    fn at(&self, place: usize, line: usize) -> (f32, f32) {
        (2.0 * MARGIN + place as f32 * (self.size.0 + GAP), self.top + 56.0 + line as f32 * (self.size.1 + 16.0))
    }

    fn paragraph(&mut self, lines: &[String], top: f32, attributes: &str) {
        let line = |(at, line): (usize, &String)| text((MARGIN, top + 12.0 + LINE * at as f32), attributes, line);
        self.parts.extend(lines.iter().enumerate().map(line));
    }

    fn bands(&mut self, bottom: f32) {
        let (chain, colours) = (&self.chain, domain_colours(self.chain.network));
        for (place, column) in chain.columns.iter().enumerate() {
            let colour = chain.network.domain_with_id(column.domain).map_or(NO_COLOUR, |domain| colours[domain.at()]);
            let (x, y, height) = (self.at(place, 0).0, self.top, bottom - self.top);
            let width = self.size.0 + GAP - 6.0
                + if place + 1 == chain.columns.len() { self.size.0 + 2.0 * MARGIN } else { 0.0 };
            let (standing, words) = standing(chain.trace, chain.step, place);
            self.parts.extend([
                format!(r#"<rect x="{}" y="{y}" width="{width}" height="{height}" rx="8" fill="{colour}" fill-opacity="0.13" stroke="{colour}"/>"#, x - MARGIN),
                text((x, y + 21.0), r#"font-size="14" font-weight="bold""#, &chain.network.domain_name(column.domain).to_string()),
                text((x, y + 39.0), if standing == Standing::Failed { FAILURE } else { "" }, &format!("{} {words}", standing.glyph())),
            ]);
            let more = (column.more > 0 && chain.shows(place)).then(|| format!("and {} more", column.more));
            self.parts.extend(more.map(|more| text((x, bottom - 10.0), "", &more)));
        }
    }

    /// From the right of one box to the left of another. A fan from the source has its labels at its wide end.
    fn line(&self, from: (usize, usize), to: (usize, usize), look: Look, label: &str) -> [String; 2] {
        let ((x1, y1), (x2, y2)) = (self.at(from.0, from.1), self.at(to.0, to.1));
        let (x1, y1, y2) = (x1 + self.size.0, y1 + self.size.1 / 2.0, y2 + self.size.1 / 2.0);
        let (bend, label) = match from.0 {
            0 => (x1, text((x2 - MARGIN - 12.0, y2 - 5.0), r#"text-anchor="end""#, label)),
            _ => (x2 - 60.0, text((x1 + 6.0, y1 - 5.0), "", label)),
        };
        let (middle, end) = (bend + 25.0, bend + 50.0);
        let path = format!("M{x1} {y1}H{bend}C{middle} {y1} {middle} {y2} {end} {y2}H{x2}");
        [format!(r#"<path d="{path}" fill="none" {}/>"#, stroke(look)), label]
    }

    fn rows(&self) -> Vec<(usize, Row, Look)> {
        let shown = self.chain.columns.iter().enumerate().filter(|&(place, _)| self.chain.shows(place));
        let rows = shown.flat_map(|(place, column)| column.rows.iter().map(move |row| (place, row)));
        rows.map(|(place, row)| (place, row.clone(), self.chain.look(place, row))).sorted_by_key(|row| row.2).collect()
    }

    fn lines(&mut self) {
        let (chain, last) = (&self.chain, self.chain.columns.len().saturating_sub(1));
        for (place, row, look) in self.rows() {
            let onward = row.next.map(|next| chain.columns[place + 1].rows[next].line).or((place == last).then_some(0));
            let onward = onward.map(|line| self.line((place, row.line), (place + 1, line), look, &chain.label(&row)));
            let approach = chain.approach(&row).filter(|_| place == 1 && chain.shows(0));
            let approach = approach.map(|label| self.line((0, 0), (1, row.line), look, &label));
            self.parts.extend(onward.into_iter().chain(approach).flatten());
        }
        if let Some(cost) = chain.trace.cost().filter(|_| last == 0 && chain.shows(0)) {
            self.parts.extend(self.line((0, 0), (1, 0), Look::Chosen, &chain.show(cost)));
        }
    }

    fn boxes(&mut self) {
        let ([source, destination], cost) =
            (self.chain.ends(), self.chain.trace.cost().filter(|_| self.chain.shows(0)));
        let look = if cost.is_some() { Look::Chosen } else { Look::Received };
        self.add_box((0, 0), &source, cost, look);
        self.add_box((self.chain.columns.len().max(1), 0), &destination, None, look);
        for (place, row, look) in self.rows() {
            self.add_box((place, row.line), &row.entries, row.cost, look);
        }
    }

    fn add_box(&mut self, (place, line): (usize, usize), stops: &[Stop], cost: Option<u64>, look: Look) {
        let ((x, y), (width, height)) = (self.at(place, line), self.size);
        self.parts.push(format!(
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="6" fill="white" {}/>"#,
            stroke(look)
        ));
        for (at, stop) in stops.iter().enumerate() {
            let name = shorten(&stop.name(self.chain.network).to_string(), MAX_NAME);
            self.parts.push(text((x + 7.0, y + LINE * (at + 1) as f32), "", &name));
        }
        let (corner, bold) = ((x + width - 7.0, y + height / 2.0 + 4.0), r#"text-anchor="end" font-weight="bold""#);
        self.parts.extend(cost.map(|cost| text(corner, bold, &self.chain.show(cost))));
    }
}
