//! The chain as an SVG picture. All lengths are in pixels.

use super::column::ChainRow;
use super::layout::{Chain, ChainStep, RowStyle};
use super::words::{DomainProgress, domain_progress, verdict};
use crate::language::Words;
use crate::pcc::{PathStop, Trace};
use crate::report::svg::{NO_COLOUR, PATHS, document, domain_colours, text};
use crate::ted::Network;
use crate::text::{shorten, width, wrap};

const MAX_LINES: usize = 16;
const MAX_NAME_LETTERS: usize = 28;
const MAX_CAPTION_SUMS: usize = 4;
/// No letter is wider than this.
const LETTER_WIDTH: f32 = 7.6;
const TEXT_HEIGHT: f32 = 17.0;
/// The room for the lines between two columns.
const COLUMN_GAP: f32 = 130.0;
const ROW_GAP: f32 = 16.0;
/// The room for a domain's name and state, above its boxes.
const HEADER_HEIGHT: f32 = 56.0;
const MARGIN: f32 = 14.0;
const MIN_WIDTH: f32 = 640.0;
const HEADING_STYLE: &str = r#"font-size="14" font-weight="bold""#;
const FAILURE_STYLE: &str = r##"fill="#c00000" font-weight="bold""##;

/// Where a box is in the grid. The destination is in the column after the last domain's.
#[derive(Clone, Copy)]
struct BoxSlot {
    column: usize,
    line: usize,
}

const SOURCE_SLOT: BoxSlot = BoxSlot { column: 0, line: 0 };

struct VisibleRow<'a> {
    slot: BoxSlot,
    row: &'a ChainRow,
    look: RowStyle,
}

struct ChainSvg<'a> {
    chain: &'a Chain<'a>,
    box_width: f32,
    box_height: f32,
    /// The top of the columns.
    top: f32,
    /// The SVG elements, from back to front.
    elements: Vec<String>,
}

/// Returns an SVG document with a title, the chain at this step, and a caption.
pub fn svg(trace: &Trace, step: ChainStep, network: &Network) -> String {
    let chain = Chain::new(trace, step, None, MAX_LINES, network);

    let names_per_box = if trace.request.diversity().is_some() { 2.0 } else { 1.0 };
    // The 9 pixels are the padding inside a box.
    let box_height = 9.0 + TEXT_HEIGHT * names_per_box;
    let box_width = box_width(&chain);
    let columns_width = chain.columns.len() as f32 * (box_width + COLUMN_GAP);
    // The extra box is the destination, which comes after the last column.
    let page_width = (columns_width + box_width + 3.0 * MARGIN).max(MIN_WIDTH);

    let letters_per_line = (page_width / LETTER_WIDTH) as usize;
    let title = wrap(&title(&chain), letters_per_line);
    let caption = caption(&chain).map(|caption| wrap(&caption, letters_per_line)).unwrap_or_default();

    let top = MARGIN + TEXT_HEIGHT * title.len() as f32 + 8.0;
    let mut picture = ChainSvg { chain: &chain, box_width, box_height, top, elements: Vec::new() };
    let bottom = picture.box_top(chain.height) + TEXT_HEIGHT;
    let rows = visible_rows(&chain);
    picture.draw_domains(bottom);
    picture.draw_lines(&rows);
    picture.draw_boxes(&rows);
    picture.draw_paragraph(&title, MARGIN, HEADING_STYLE);
    picture.draw_paragraph(&caption, bottom + 8.0, r#"font-size="13""#);

    let page_height = bottom + MARGIN + TEXT_HEIGHT * caption.len() as f32 + 8.0;
    document((page_width, page_height), &picture.elements)
}

/// Returns a width that holds the longest name and the longest cost side by side.
fn box_width(chain: &Chain<'_>) -> f32 {
    const PADDING_LETTERS: usize = 3;

    let mut stops = chain.ends().concat();
    let mut costs = vec![chain.trace.cost()];
    for row in chain.columns.iter().flat_map(|column| &column.rows) {
        stops.extend(&row.entries);
        costs.push(row.cost);
    }

    let name_letters = stops.iter().map(|stop| width(&stop.name(chain.network).to_string())).max().unwrap_or(0);
    let cost_letters = costs.iter().flatten().map(|&cost| width(&chain.show(cost))).max().unwrap_or(0);
    LETTER_WIDTH * (name_letters.min(MAX_NAME_LETTERS) + cost_letters + PADDING_LETTERS) as f32
}

fn title(chain: &Chain<'_>) -> String {
    let request = chain.trace.request.words(chain.network);
    match verdict(chain.trace, chain.step) {
        Some(verdict) => format!("{request}: {verdict}"),
        None => request,
    }
}

/// Returns the reason for a failure, or else the arithmetic of the step.
fn caption(chain: &Chain<'_>) -> Option<String> {
    match chain.trace.explanation() {
        Some(explanation) if chain.step == ChainStep::Answer => Some(explanation.reason.clone()),
        _ => chain.describe_arithmetic(MAX_CAPTION_SUMS),
    }
}

/// Returns the rows of the trees that have been sent. The most prominent come last, so they are drawn on top.
fn visible_rows<'a>(chain: &'a Chain<'_>) -> Vec<VisibleRow<'a>> {
    let mut rows = Vec::new();
    for (position, column) in chain.columns.iter().enumerate() {
        if !chain.shows(position) {
            continue;
        }
        for row in &column.rows {
            let slot = BoxSlot { column: position, line: row.line };
            rows.push(VisibleRow { slot, row, look: chain.row_style(position, row) });
        }
    }
    rows.sort_by_key(|visible| visible.look);
    rows
}

fn stroke(look: RowStyle) -> String {
    match look {
        RowStyle::Chosen | RowStyle::Added => format!(r#"stroke="{}" stroke-width="3""#, PATHS[0]),
        RowStyle::Received => r##"stroke="#555555" stroke-width="1.3""##.into(),
        RowStyle::Dropped => r##"stroke="#999999" stroke-dasharray="2 4""##.into(),
    }
}

impl ChainSvg<'_> {
    fn box_left(&self, column: usize) -> f32 {
        2.0 * MARGIN + column as f32 * (self.box_width + COLUMN_GAP)
    }

    fn box_top(&self, line: usize) -> f32 {
        self.top + HEADER_HEIGHT + line as f32 * (self.box_height + ROW_GAP)
    }

    fn draw_paragraph(&mut self, lines: &[String], top: f32, style: &str) {
        for (index, line) in lines.iter().enumerate() {
            let baseline = top + 12.0 + TEXT_HEIGHT * index as f32;
            self.elements.push(text((MARGIN, baseline), style, line));
        }
    }

    /// Draws a coloured band for each domain, with its name, its state and the number of rows left out.
    fn draw_domains(&mut self, bottom: f32) {
        let chain = self.chain;
        let colours = domain_colours(chain.network);
        let y = self.top;
        let height = bottom - self.top;

        for (position, column) in chain.columns.iter().enumerate() {
            let colour = chain.network.domain_with_id(column.domain).map_or(NO_COLOUR, |domain| colours[domain.at()]);
            let x = self.box_left(position);
            // The 6 pixels separate this band from the next.
            let mut width = self.box_width + COLUMN_GAP - 6.0;
            if position + 1 == chain.columns.len() {
                // The last band holds the destination too.
                width += self.box_width + 2.0 * MARGIN;
            }
            let shape = format!(r#"x="{}" y="{y}" width="{width}" height="{height}" rx="8""#, x - MARGIN);
            self.elements.push(format!(r#"<rect {shape} fill="{colour}" fill-opacity="0.13" stroke="{colour}"/>"#));

            // The name and the state are two lines of text within `HEADER_HEIGHT`.
            let name = chain.network.domain_name(column.domain).to_string();
            self.elements.push(text((x, y + 21.0), HEADING_STYLE, &name));

            let (state, words) = domain_progress(chain.trace, chain.step, position);
            let style = if state == DomainProgress::Failed { FAILURE_STYLE } else { "" };
            self.elements.push(text((x, y + 39.0), style, &format!("{} {words}", state.glyph())));

            if column.more > 0 && chain.shows(position) {
                self.elements.push(text((x, bottom - 10.0), "", &format!("and {} more", column.more)));
            }
        }
    }

    /// Draws the labelled lines between the boxes.
    fn draw_lines(&mut self, rows: &[VisibleRow<'_>]) {
        let chain = self.chain;
        let last_column = chain.columns.len().saturating_sub(1);

        for &VisibleRow { slot, row, look } in rows {
            // A row leads to the row that it extends or, from the last column, to the destination.
            let next_line = match row.next {
                Some(next) => Some(chain.columns[slot.column + 1].rows[next].line),
                None if slot.column == last_column => Some(0),
                None => None,
            };
            if let Some(line) = next_line {
                self.draw_line(slot, BoxSlot { column: slot.column + 1, line }, look, &chain.label(row));
            }

            // The source is the box of column 0, and its lines lead to the rows of column 1.
            if slot.column == 1
                && chain.shows(0)
                && let Some(label) = chain.source_label(row)
            {
                self.draw_line(SOURCE_SLOT, slot, look, &label);
            }
        }

        // Within one domain, the source leads straight to the destination.
        if last_column == 0
            && chain.shows(0)
            && let Some(cost) = chain.trace.cost()
        {
            self.draw_line(SOURCE_SLOT, BoxSlot { column: 1, line: 0 }, RowStyle::Chosen, &chain.show(cost));
        }
    }

    /// Draws a line from the right of one box to the left of another: level, then an S-shaped bend, then level again.
    fn draw_line(&mut self, from: BoxSlot, to: BoxSlot, look: RowStyle, label: &str) {
        let x1 = self.box_left(from.column) + self.box_width;
        let y1 = self.box_top(from.line) + self.box_height / 2.0;
        let x2 = self.box_left(to.column);
        let y2 = self.box_top(to.line) + self.box_height / 2.0;

        // Lines fan out from the source, and merge elsewhere. The label goes at the end where they are apart.
        let is_from_source = from.column == 0;
        let label = if is_from_source {
            text((x2 - MARGIN - 12.0, y2 - 5.0), r#"text-anchor="end""#, label)
        } else {
            text((x1 + 6.0, y1 - 5.0), "", label)
        };

        let bend_start = if is_from_source { x1 } else { x2 - 60.0 };
        let bend_middle = bend_start + 25.0;
        let bend_end = bend_start + 50.0;
        let path = format!("M{x1} {y1}H{bend_start}C{bend_middle} {y1} {bend_middle} {y2} {bend_end} {y2}H{x2}");
        self.elements.push(format!(r#"<path d="{path}" fill="none" {}/>"#, stroke(look)));
        self.elements.push(label);
    }

    fn draw_boxes(&mut self, rows: &[VisibleRow<'_>]) {
        let [sources, destinations] = self.chain.ends();
        let cost = if self.chain.shows(0) { self.chain.trace.cost() } else { None };
        let look = if cost.is_some() { RowStyle::Chosen } else { RowStyle::Received };
        let destination_slot = BoxSlot { column: self.chain.columns.len().max(1), line: 0 };
        self.draw_box(SOURCE_SLOT, &sources, cost, look);
        self.draw_box(destination_slot, &destinations, None, look);

        for visible in rows {
            self.draw_box(visible.slot, &visible.row.entries, visible.row.cost, visible.look);
        }
    }

    /// Draws a box with the names of `stops` on the left and the cost on the right.
    fn draw_box(&mut self, slot: BoxSlot, stops: &[PathStop], cost: Option<u64>, look: RowStyle) {
        const PADDING: f32 = 7.0;

        let x = self.box_left(slot.column);
        let y = self.box_top(slot.line);
        let shape = format!(r#"x="{x}" y="{y}" width="{}" height="{}" rx="6""#, self.box_width, self.box_height);
        self.elements.push(format!(r#"<rect {shape} fill="white" {}/>"#, stroke(look)));

        for (index, stop) in stops.iter().enumerate() {
            let name = shorten(&stop.name(self.chain.network).to_string(), MAX_NAME_LETTERS);
            self.elements.push(text((x + PADDING, y + TEXT_HEIGHT * (index + 1) as f32), "", &name));
        }
        if let Some(cost) = cost {
            let anchor = (x + self.box_width - PADDING, y + self.box_height / 2.0 + 4.0);
            self.elements.push(text(anchor, r#"text-anchor="end" font-weight="bold""#, &self.chain.show(cost)));
        }
    }
}
