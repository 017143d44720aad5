//! The chain, drawn in characters.
//!
//! A column runs from its domain's border: the entry node, its cost, the line with what the domain added, and last the
//! bus in which the lines that extend one branch meet.

use std::ops::Range;

use itertools::Itertools;

use crate::pcc::Stop;
use crate::report::chain::{Chain, Look, Offer, Row, Standing, Step, standing};
use crate::report::short_name;
use crate::text::{clip, pad, shorten, width};
use crate::tui::tone::TextStyle;
use crate::tui::widgets::picture::{Arm, TextCanvas, junction};

/// The band, and what the domain is doing.
pub const HEAD: usize = 2;
/// Names are shortened to no less than this before the columns scroll, and are never longer than the next.
const LEAST_NAME: usize = 9;
const MAX_NAME: usize = 28;
/// No column is stretched by more than this.
const MAX_SLACK: usize = 22;

/// The widths of a column's parts.
#[derive(Clone, Copy, Debug, Default)]
struct Widths {
    name: usize,
    cost: usize,
    /// The line, with its label.
    line: usize,
    /// The destination's name and the way to it, in the last column.
    tail: usize,
}

impl Widths {
    /// From the border to the bus.
    fn bus(self) -> usize {
        2 + self.name + self.cost + 1 + self.line
    }

    fn whole(self) -> usize {
        self.bus() + 1 + self.tail
    }
}

pub struct Drawing<'a> {
    chain: &'a Chain<'a>,
    /// The lines from one row to the next.
    pitch: usize,
    /// The set of the tree in view that the table's cursor is on.
    selected: Option<usize>,
    /// Names lose the prefix of their domain, and then their middle, to fit this.
    most: usize,
    picture: TextCanvas,
}

pub fn tone_of(standing: Standing) -> TextStyle {
    match standing {
        Standing::Idle | Standing::Waiting | Standing::Relayed => TextStyle::Dim,
        Standing::Busy => TextStyle::Tree,
        Standing::Done => TextStyle::Plain,
        Standing::Chose => TextStyle::Good,
        Standing::Failed => TextStyle::Error,
    }
}

/// No look is told by its colour alone.
fn stroke(look: Look) -> (&'static str, Arm, TextStyle) {
    match look {
        Look::Dropped => ("┄", Arm::Light, TextStyle::Dim),
        Look::Received => ("─", Arm::Light, TextStyle::Plain),
        Look::Added => ("━", Arm::Heavy, TextStyle::Tree),
        Look::Chosen => ("━", Arm::Heavy, TextStyle::Path(0)),
    }
}

impl<'a> Drawing<'a> {
    pub fn draw(chain: &'a Chain<'a>, pitch: usize, selected: Option<usize>, columns: usize) -> TextCanvas {
        let mut drawing = Self { chain, pitch, selected, most: MAX_NAME, picture: TextCanvas::default() };
        let (places, widths) = drawing.fit(columns);
        let mut x = columns.saturating_sub(widths.iter().map(|widths| widths.whole()).sum()) / 2;
        drawing.picture.grow_to(HEAD + drawing.depth());
        for (place, widths) in places.clone().zip(widths) {
            drawing.head(place, &places, x, widths.whole());
            match place {
                0 => drawing.source(x, widths),
                _ => drawing.column(place, x, widths),
            }
            drawing.request(place, x, widths.whole());
            x += widths.whole();
        }
        drawing.picture
    }

    fn is_pair(&self) -> bool {
        self.chain.trace.request.diversity().is_some()
    }

    /// The lines below the head, with one for how many rows are left out.
    fn depth(&self) -> usize {
        let has_more = self.chain.columns.iter().any(|column| column.more > 0);
        (self.y(self.chain.height - 1) - HEAD + 1 + usize::from(self.is_pair()) + usize::from(has_more))
            .max(1 + self.chain.ends()[0].len())
    }

    fn y(&self, line: usize) -> usize {
        HEAD + line * self.pitch
    }

    fn name(&self, stop: Stop) -> String {
        let whole = stop.name(self.chain.network).to_string();
        if self.most == MAX_NAME {
            shorten(&whole, MAX_NAME)
        } else {
            shorten(&short_name(stop, self.chain.network), self.most)
        }
    }

    fn cost(&self, row: &Row) -> String {
        row.cost
            .map(|cost| format!("{}{}", if self.is_pair() { "Σ" } else { "" }, self.chain.show(cost)))
            .unwrap_or_default()
    }

    fn widths(&self, place: usize) -> Widths {
        let (chain, [source, destination]) = (self.chain, self.chain.ends());
        let widest = |texts: &mut dyn Iterator<Item = String>| texts.map(|text| width(&text)).max().unwrap_or(0);
        let rows = |place: usize| chain.columns.get(place).into_iter().flat_map(|column| &column.rows);
        let total = chain.trace.cost().map(|cost| chain.show(cost));
        let mut widths = match place {
            0 => Widths {
                name: widest(&mut source.iter().map(|&end| self.name(end)).chain(total)),
                line: widest(&mut rows(1).filter_map(|row| chain.approach(row))),
                ..Widths::default()
            },
            _ => Widths {
                name: widest(&mut rows(place).flat_map(|row| &row.entries).map(|&entry| self.name(entry))),
                cost: widest(&mut rows(place).map(|row| format!(" {}", self.cost(row)))),
                line: widest(&mut rows(place).map(|row| chain.label(row))).max(1),
                tail: 0,
            },
        };
        // A pair's cost stands beside its second name, under the line.
        if self.is_pair() {
            (widths.line, widths.cost) = (widths.line.max(widths.cost), 0);
        }
        widths.tail = if place + 1 == chain.columns.len() {
            1 + widest(&mut destination.iter().map(|&end| self.name(end)))
        } else {
            0
        };
        let least = if place == 0 { 12 } else { 16 };
        Widths { line: widths.line + least.max(widths.whole()) - widths.whole(), ..widths }
    }

    /// All the columns if they can be made to fit, and else as many as do around the one that matters now.
    fn fit(&mut self, room: usize) -> (Range<usize>, Vec<Widths>) {
        let (chain, count) = (self.chain, self.chain.columns.len());
        let all = |drawing: &Self| (0..count).map(|place| drawing.widths(place)).collect_vec();
        let total = |widths: &[Widths]| widths.iter().map(|widths| widths.whole()).sum::<usize>();
        while self.most > LEAST_NAME && total(&all(self)) > room {
            self.most -= 1;
        }
        let widths = all(self);
        let is_at_work =
            |&place: &usize| matches!(standing(chain.trace, chain.step, place).0, Standing::Busy | Standing::Failed);
        let focus = (0..count).find(is_at_work).unwrap_or(0);
        let end = (focus + 1..=count).rfind(|&end| total(&widths[focus..end]) <= room).unwrap_or(focus + 1);
        let start = (0..=focus).find(|&start| total(&widths[start..end]) <= room).unwrap_or(focus);
        let slack = (room.saturating_sub(total(&widths[start..end]) + 1) / (end - start)).min(MAX_SLACK);
        (start..end, widths[start..end].iter().map(|&widths| Widths { line: widths.line + slack, ..widths }).collect())
    }

    fn head(&mut self, place: usize, shown: &Range<usize>, x: usize, room: usize) {
        let (chain, domain) = (self.chain, self.chain.columns[place].domain);
        let before = if place == shown.start && place > 0 { format!("‹{place} ") } else { String::new() };
        let after = Some(chain.columns.len() - shown.end).filter(|&left| left > 0 && place + 1 == shown.end);
        let after = after.map(|left| format!(" {left}›")).unwrap_or_default();
        let space = room.saturating_sub(2 + width(&after));
        let name = pad(&clip(&format!("{before}{}", chain.network.domain_name(domain)), space), space);
        self.picture.put((x + 1, 0), &format!(" {name}{after}"), TextStyle::Band(chain.network.domain_with_id(domain)));
        let (standing, words) = standing(chain.trace, chain.step, place);
        self.picture.put((x + 1, 1), &clip(&format!("{} {words}", standing.glyph()), room - 1), tone_of(standing));
        for y in (0..HEAD + self.depth()).filter(|_| place > 0) {
            self.picture.put((x, y), "┊", TextStyle::Faint);
        }
    }

    /// While the request travels, an arrow from each domain that has passed it on.
    fn request(&mut self, place: usize, x: usize, room: usize) {
        if matches!(self.chain.step, Step::Forward(reached) if place < reached) {
            self.line((x + 2, HEAD + 1), room - 3, "PCReq", Look::Added);
            self.picture.put((x + room - 1, HEAD + 1), "▶", TextStyle::Tree);
        }
    }

    fn line(&mut self, (x, y): (usize, usize), length: usize, label: &str, look: Look) {
        let (glyph, _, tone) = stroke(look);
        let label = if length >= width(label) + 6 && !label.is_empty() { format!(" {label} ") } else { label.into() };
        let glyph = if label.contains("key") { if glyph == "━" { "╍" } else { "╌" } } else { glyph };
        self.picture.put((x, y), &glyph.repeat(length), tone);
        self.picture.put((x + length.saturating_sub(width(&label)).div_ceil(2), y), &label, tone);
    }

    /// Joins a line on one side at `trunk` to those on the other side at `twigs`, none of which is above it.
    fn bus(&mut self, x: usize, trunk: usize, twigs: &[(usize, Look)], fans_out: bool) -> Option<Look> {
        let strongest =
            |wanted: &dyn Fn(usize) -> bool| twigs.iter().filter(|twig| wanted(twig.0)).map(|twig| twig.1).max();
        for y in trunk..=twigs.iter().map(|twig| twig.0).max()? {
            let (here, from_here) = (strongest(&|at| at == y), strongest(&|at| at >= y));
            let (north, root) = if y == trunk { (None, from_here) } else { (from_here, None) };
            let (east, west) = if fans_out { (here, root) } else { (root, here) };
            let arms =
                [north, east, strongest(&|at| at > y), west].map(|look| look.map_or(Arm::None, |look| stroke(look).1));
            self.picture.put((x, y), &junction(arms).to_string(), stroke(from_here?).2);
        }
        strongest(&|_| true)
    }

    fn put_ends(&mut self, x: usize, ends: &[Stop], tone: TextStyle) {
        ends.iter().enumerate().for_each(|(at, &end)| self.picture.put((x, HEAD + at), &self.name(end), tone));
    }

    fn source(&mut self, x: usize, widths: Widths) {
        let (chain, [source, destination]) = (self.chain, self.chain.ends());
        let cost = chain.trace.cost().filter(|_| chain.shows(0)).map(|cost| chain.show(cost));
        let tone =
            if chain.shows(0) && !chain.trace.paths().is_empty() { TextStyle::Path(0) } else { TextStyle::Heading };
        self.put_ends(x + 1, &source, tone);
        self.picture.put((x + 1, HEAD + source.len()), &cost.unwrap_or_default(), tone);
        let (start, length) = (x + widths.name + 2, widths.line + 1);
        let Some(next) = chain.columns.get(1) else {
            self.put_ends(x + widths.bus() + 2, &destination, tone);
            if tone != TextStyle::Heading {
                self.line((start, HEAD), length + 1, "", Look::Chosen);
            }
            return;
        };
        let (mut twigs, stub) = (Vec::new(), (length / 6).min(3));
        for row in next.rows.iter().filter(|_| chain.shows(0)) {
            let Some(label) = chain.approach(row) else { continue };
            twigs.push((self.y(row.line), chain.look(1, row)));
            self.line((start + stub + 1, self.y(row.line)), length - stub, &label, chain.look(1, row));
        }
        if let Some(look) = self.bus(start + stub, HEAD, &twigs, true) {
            self.line((start, HEAD), stub, "", look);
        }
    }

    fn column(&mut self, place: usize, x: usize, widths: Widths) {
        let (chain, column) = (self.chain, &self.chain.columns[place]);
        let is_last = place + 1 == chain.columns.len();
        if is_last {
            let is_reached = chain.shows(0) && !chain.trace.paths().is_empty();
            let tone = if is_reached { TextStyle::Path(0) } else { TextStyle::Heading };
            self.put_ends(x + widths.bus() + 2, &chain.ends()[1], tone);
        }
        if !chain.shows(place) {
            return;
        }
        for row in &column.rows {
            self.row(place, row, x, widths);
        }
        let target = |row: &Row| row.next.map(|next| chain.columns[place + 1].rows[next].line).or(is_last.then_some(0));
        for (line, rows) in column.rows.iter().filter_map(|row| Some((target(row)?, row))).into_group_map() {
            let twigs = rows.iter().map(|row| (self.y(row.line), chain.look(place, row))).collect_vec();
            self.bus(x + widths.bus(), self.y(line), &twigs, false);
        }
        if column.more > 0 {
            self.picture.put((x + 2, HEAD + self.depth() - 1), &format!("{} more", column.more), TextStyle::Dim);
        }
    }

    fn row(&mut self, place: usize, row: &Row, x: usize, widths: Widths) {
        let (chain, y, look) = (self.chain, self.y(row.line), self.chain.look(place, row));
        let is_selected = chain.current() == Some(place) && row.set.is_some() && row.set == self.selected;
        let tone = if is_selected { TextStyle::Selected } else { stroke(look).2 };
        for (at, &entry) in row.entries.iter().enumerate() {
            self.picture.put((x + 2, y + at), &self.name(entry), tone);
        }
        let (cost, start) = (self.cost(row), x + 3 + widths.name + widths.cost);
        let place_of_cost = if self.is_pair() { (start, y + 1) } else { (start - 1 - width(&cost), y) };
        self.picture.put(
            place_of_cost,
            &cost,
            if look == Look::Received { TextStyle::Heading } else { stroke(look).2 },
        );
        if row.next.is_some() || place + 1 == chain.columns.len() {
            self.line((start, y), widths.line, &chain.label(row), look);
        }
        // The line that comes in crosses the border.
        let upstream = chain.columns[place - 1].rows.iter().filter(|_| chain.shows(place - 1));
        let extending =
            upstream.filter(|other| other.next.is_some_and(|next| chain.columns[place].rows[next].line == row.line));
        let approach = chain.approach(row).filter(|_| place == 1 && chain.shows(0)).map(|_| look);
        if let Some(look) = extending.map(|other| chain.look(place - 1, other)).max().or(approach) {
            self.line((x, y), 1, "", look);
        } else if row.offer == Some(Offer::NoWay) && chain.shows(0) {
            self.picture.put((x, y), "✗", TextStyle::Dim);
        }
    }
}
