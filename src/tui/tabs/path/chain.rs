//! The chain, drawn in characters: one column for each domain.
//!
//! From its domain's border, a column has the entry node, its cost, a line labelled with what the domain added, and
//! last the bus, a vertical line in which all the lines that extend one branch meet.

use std::collections::BTreeMap;
use std::ops::{Range, RangeBounds};

use crate::pcc::PathStop;
use crate::report::chain::{Chain, ChainRow, ChainStep, DomainProgress, RowStyle, SourceReachability, domain_progress};
use crate::report::short_name;
use crate::text::{clip, pad, shorten, width};
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::picture::{Arm, TextCanvas, junction};

/// The rows at the top of a column: the domain's name, and what its PCE is doing.
pub const HEAD: usize = 2;
/// Names are shortened to no less than this before the columns scroll.
const MIN_NAME: usize = 9;
const MAX_NAME: usize = 28;
/// The least width of the source's column, and of any other.
const MIN_SOURCE_COLUMN: usize = 12;
const MIN_COLUMN: usize = 16;
/// No column is widened by more than this to fill the pane.
const MAX_SLACK: usize = 22;

/// The widths of a column's parts.
#[derive(Clone, Copy, Debug, Default)]
struct ChainColumnWidths {
    name: usize,
    cost: usize,
    /// The line, with its label.
    line: usize,
    /// The destination's name, which only the last column has.
    tail: usize,
}

impl ChainColumnWidths {
    /// Returns the distance from the border to the bus.
    fn bus(self) -> usize {
        2 + self.name + self.cost + 1 + self.line
    }

    fn whole(self) -> usize {
        self.bus() + 1 + self.tail
    }
}

fn total_width(columns: &[ChainColumnWidths]) -> usize {
    columns.iter().map(|widths| widths.whole()).sum()
}

fn widest(texts: impl Iterator<Item = String>) -> usize {
    texts.map(|text| width(&text)).max().unwrap_or(0)
}

/// A horizontal line that meets a bus.
#[derive(Clone, Copy)]
struct BusBranch {
    y: usize,
    look: RowStyle,
}

/// Returns the boldest look among the branches in these rows.
fn boldest(branches: &[BusBranch], rows: impl RangeBounds<usize>) -> Option<RowStyle> {
    branches.iter().filter(|branch| rows.contains(&branch.y)).map(|branch| branch.look).max()
}

/// The side of a bus that its branches are on. Its one trunk line is on the other side.
#[derive(Clone, Copy)]
enum BusSide {
    West,
    East,
}

pub fn progress_style(progress: DomainProgress) -> TextStyle {
    match progress {
        DomainProgress::Idle | DomainProgress::Waiting | DomainProgress::Relayed => TextStyle::Dim,
        DomainProgress::Busy => TextStyle::Tree,
        DomainProgress::Done => TextStyle::Plain,
        DomainProgress::Chose => TextStyle::Good,
        DomainProgress::Failed => TextStyle::Error,
    }
}

fn line_style(look: RowStyle) -> TextStyle {
    match look {
        RowStyle::Dropped => TextStyle::Dim,
        RowStyle::Received => TextStyle::Plain,
        RowStyle::Added => TextStyle::Tree,
        RowStyle::Chosen => TextStyle::Path(0),
    }
}

/// Returns the character for a line, so that colour is not the only signal. A line behind a path key is dashed.
fn line_glyph(look: RowStyle, has_path_key: bool) -> &'static str {
    match look {
        RowStyle::Added | RowStyle::Chosen if has_path_key => "╍",
        RowStyle::Added | RowStyle::Chosen => "━",
        _ if has_path_key => "╌",
        RowStyle::Received => "─",
        RowStyle::Dropped => "┄",
    }
}

fn arm(look: Option<RowStyle>) -> Arm {
    match look {
        None => Arm::None,
        Some(RowStyle::Dropped | RowStyle::Received) => Arm::Light,
        Some(RowStyle::Added | RowStyle::Chosen) => Arm::Heavy,
    }
}

/// The chain while it is drawn. A `position` is a domain's index in the sequence, and so the number of its column.
pub struct ChainDrawing<'a> {
    chain: &'a Chain<'a>,
    /// The lines from one row to the next.
    pitch: usize,
    /// The set of the tree in view that the table's cursor is on.
    selected: Option<usize>,
    /// Names lose the prefix of their domain, and then their middle, to fit this.
    name_limit: usize,
    picture: TextCanvas,
}

impl<'a> ChainDrawing<'a> {
    /// Draws as many of the chain's columns as fit, centred in a pane that is `pane_width` wide.
    pub fn draw(chain: &'a Chain<'a>, pitch: usize, selected: Option<usize>, pane_width: usize) -> TextCanvas {
        let mut drawing = Self { chain, pitch, selected, name_limit: MAX_NAME, picture: TextCanvas::default() };
        drawing.shorten_names_to_fit(pane_width);
        let mut all_widths = drawing.all_widths();
        let visible = drawing.visible_columns(&all_widths, pane_width);

        // The lines share the width that is left over.
        let widths = &mut all_widths[visible.clone()];
        let slack = (pane_width.saturating_sub(total_width(widths) + 1) / widths.len()).min(MAX_SLACK);
        for column in widths.iter_mut() {
            column.line += slack;
        }

        drawing.picture.grow_to(HEAD + drawing.body_height());
        let mut x = pane_width.saturating_sub(total_width(widths)) / 2;
        for (position, &column) in visible.clone().zip(widths.iter()) {
            drawing.draw_head(position, &visible, x, column.whole());
            if position == 0 {
                drawing.draw_source_column(x, column);
            } else {
                drawing.draw_column(position, x, column);
            }
            drawing.draw_request_arrow(position, x, column.whole());
            x += column.whole();
        }
        drawing.picture
    }

    fn is_pair(&self) -> bool {
        self.chain.trace.request.diversity().is_some()
    }

    fn is_last(&self, position: usize) -> bool {
        position + 1 == self.chain.columns.len()
    }

    /// Returns whether a path has been found, and the playback has come back to the source.
    fn shows_path(&self) -> bool {
        self.chain.shows(0) && !self.chain.trace.paths().is_empty()
    }

    /// Returns the number of lines below the head.
    fn body_height(&self) -> usize {
        // A row of a pair takes a second line, and the number of rows that are left out takes another.
        let has_more = self.chain.columns.iter().any(|column| column.more > 0);
        let last_row = (self.chain.height - 1) * self.pitch;
        let for_rows = last_row + 1 + usize::from(self.is_pair()) + usize::from(has_more);

        let [sources, _] = self.chain.ends();
        let for_sources_and_cost = sources.len() + 1;
        for_rows.max(for_sources_and_cost)
    }

    fn y(&self, line: usize) -> usize {
        HEAD + line * self.pitch
    }

    fn name(&self, stop: PathStop) -> String {
        if self.name_limit == MAX_NAME {
            shorten(&stop.name(self.chain.network).to_string(), MAX_NAME)
        } else {
            shorten(&short_name(stop, self.chain.network), self.name_limit)
        }
    }

    fn cost(&self, row: &ChainRow) -> String {
        match row.cost {
            Some(cost) if self.is_pair() => format!("both: {}", self.chain.show(cost)),
            Some(cost) => self.chain.show(cost),
            None => String::new(),
        }
    }

    fn all_widths(&self) -> Vec<ChainColumnWidths> {
        (0..self.chain.columns.len()).map(|position| self.widths(position)).collect()
    }

    /// Returns the least widths that one column needs for its texts.
    fn widths(&self, position: usize) -> ChainColumnWidths {
        let chain = self.chain;
        let [sources, destinations] = chain.ends();
        let mut widths = ChainColumnWidths::default();
        if position == 0 {
            // The total cost is written under the source, and the lines lead to the rows of the next column.
            let total_cost = chain.trace.cost().map(|cost| chain.show(cost));
            widths.name = widest(sources.iter().map(|&source| self.name(source)).chain(total_cost));
            if let Some(next) = chain.columns.get(1) {
                widths.line = widest(next.rows.iter().filter_map(|row| chain.source_label(row)));
            }
        } else {
            let rows = &chain.columns[position].rows;
            widths.name = widest(rows.iter().flat_map(|row| &row.entries).map(|&entry| self.name(entry)));
            widths.cost = widest(rows.iter().map(|row| format!(" {}", self.cost(row))));
            widths.line = widest(rows.iter().map(|row| chain.label(row))).max(1);
        }

        // A pair's cost stands beside its second name, under the line.
        if self.is_pair() {
            widths.line = widths.line.max(widths.cost);
            widths.cost = 0;
        }
        if self.is_last(position) {
            widths.tail = 1 + widest(destinations.iter().map(|&destination| self.name(destination)));
        }

        let minimum = if position == 0 { MIN_SOURCE_COLUMN } else { MIN_COLUMN };
        widths.line += minimum.saturating_sub(widths.whole());
        widths
    }

    fn shorten_names_to_fit(&mut self, pane_width: usize) {
        while self.name_limit > MIN_NAME && total_width(&self.all_widths()) > pane_width {
            self.name_limit -= 1;
        }
    }

    /// Returns the columns to draw: that of the PCE that is busy or has failed (or else the first), as many as fit to
    /// its right, and then as many as fit to its left.
    fn visible_columns(&self, widths: &[ChainColumnWidths], pane_width: usize) -> Range<usize> {
        let active = (0..widths.len()).find(|&position| {
            let (state, _) = domain_progress(self.chain.trace, self.chain.step, position);
            matches!(state, DomainProgress::Busy | DomainProgress::Failed)
        });
        let mut start = active.unwrap_or(0);
        let mut end = start + 1;
        while end < widths.len() && total_width(&widths[start..=end]) <= pane_width {
            end += 1;
        }
        while start > 0 && total_width(&widths[start - 1..end]) <= pane_width {
            start -= 1;
        }
        start..end
    }

    /// Draws the domain's name, what its PCE is doing, and its left border.
    fn draw_head(&mut self, position: usize, visible: &Range<usize>, x: usize, column_width: usize) {
        let chain = self.chain;
        let domain = chain.columns[position].domain;

        // The outermost columns say how many are out of view beyond them.
        let hidden_before = if position == visible.start { position } else { 0 };
        let hidden_after = if position + 1 == visible.end { chain.columns.len() - visible.end } else { 0 };
        let prefix = if hidden_before > 0 { format!("‹{hidden_before} ") } else { String::new() };
        let suffix = if hidden_after > 0 { format!(" {hidden_after}›") } else { String::new() };

        let name_width = column_width.saturating_sub(2 + width(&suffix));
        let name = pad(&clip(&format!("{prefix}{}", chain.network.domain_name(domain)), name_width), name_width);
        let band_style = TextStyle::Band(chain.network.domain_with_id(domain));
        self.picture.put((x + 1, 0), &format!(" {name}{suffix}"), band_style);

        let (state, words) = domain_progress(chain.trace, chain.step, position);
        let status = clip(&format!("{} {words}", state.glyph()), column_width - 1);
        self.picture.put((x + 1, 1), &status, progress_style(state));

        if position > 0 {
            for y in 0..HEAD + self.body_height() {
                self.picture.put((x, y), "┊", TextStyle::Faint);
            }
        }
    }

    /// While the request travels, draws an arrow from each domain that has passed it on.
    fn draw_request_arrow(&mut self, position: usize, x: usize, column_width: usize) {
        if matches!(self.chain.step, ChainStep::Forward(reached) if position < reached) {
            self.draw_line((x + 2, HEAD + 1), column_width - 3, "PCReq", RowStyle::Added);
            self.picture.put((x + column_width - 1, HEAD + 1), "▶", TextStyle::Tree);
        }
    }

    /// Draws a horizontal line with `label` at its middle.
    fn draw_line(&mut self, (x, y): (usize, usize), length: usize, label: &str, look: RowStyle) {
        let has_room_for_spaces = length >= width(label) + 6 && !label.is_empty();
        let label = if has_room_for_spaces { format!(" {label} ") } else { label.into() };
        let glyph = line_glyph(look, label.contains("key"));
        let indent = length.saturating_sub(width(&label)).div_ceil(2);
        self.picture.put((x, y), &glyph.repeat(length), line_style(look));
        self.picture.put((x + indent, y), &label, line_style(look));
    }

    /// Draws a bus that joins the line in row `trunk_y` to the `branches`, none of which is above it. Each part of the
    /// bus is as bold as the boldest branch that it leads to.
    fn draw_bus(&mut self, x: usize, trunk_y: usize, branches: &[BusBranch], branch_side: BusSide) {
        let mut y = trunk_y;
        while let Some(here_or_below) = boldest(branches, y..) {
            let branch = boldest(branches, y..=y);
            let trunk = if y == trunk_y { Some(here_or_below) } else { None };
            let north = if y == trunk_y { None } else { Some(here_or_below) };
            let south = boldest(branches, y + 1..);
            let arms = match branch_side {
                BusSide::East => [north, branch, south, trunk],
                BusSide::West => [north, trunk, south, branch],
            };
            self.picture.put((x, y), &junction(arms.map(arm)).to_string(), line_style(here_or_below));
            y += 1;
        }
    }

    fn end_style(&self) -> TextStyle {
        if self.shows_path() { TextStyle::Path(0) } else { TextStyle::Heading }
    }

    /// Writes the names of the sources or of the destinations, one below the other.
    fn draw_ends(&mut self, x: usize, ends: &[PathStop]) {
        for (index, &end) in ends.iter().enumerate() {
            self.picture.put((x, HEAD + index), &self.name(end), self.end_style());
        }
    }

    /// Draws the first column: the source, the total cost, and a line to each entry node that the source can reach.
    ///
    /// ```text
    ///  lisbon ━━┳━━━━━━━━ (entry node)     The name has one space on each side. Then come the trunk, the bus, and a
    ///  287      └──────── (entry node)     line for each entry node.
    /// ```
    fn draw_source_column(&mut self, x: usize, widths: ChainColumnWidths) {
        let chain = self.chain;
        let [sources, destinations] = chain.ends();
        self.draw_ends(x + 1, &sources);
        if let Some(cost) = chain.trace.cost()
            && chain.shows(0)
        {
            self.picture.put((x + 1, HEAD + sources.len()), &chain.show(cost), self.end_style());
        }

        let start = x + widths.name + 2;
        let length = widths.line + 1;
        let Some(next_column) = chain.columns.get(1) else {
            // With only one domain, the line runs straight to the destination.
            self.draw_ends(x + widths.bus() + 2, &destinations);
            if self.shows_path() {
                self.draw_line((start, HEAD), length + 1, "", RowStyle::Chosen);
            }
            return;
        };
        if !chain.shows(0) {
            return;
        }

        // A short trunk leaves the source, and fans out at a bus.
        let trunk_length = (length / 6).min(3);
        let bus_x = start + trunk_length;
        let mut branches = Vec::new();
        for row in &next_column.rows {
            let Some(label) = chain.source_label(row) else { continue };
            let branch = BusBranch { y: self.y(row.line), look: chain.row_style(1, row) };
            self.draw_line((bus_x + 1, branch.y), length - trunk_length, &label, branch.look);
            branches.push(branch);
        }
        self.draw_bus(bus_x, HEAD, &branches, BusSide::East);

        // The trunk carries all the branches, so it looks like the boldest of them.
        let all_rows = ..;
        if let Some(look) = boldest(&branches, all_rows) {
            self.draw_line((start, HEAD), trunk_length, "", look);
        }
    }

    /// Draws the column of any domain but the first.
    fn draw_column(&mut self, position: usize, x: usize, widths: ChainColumnWidths) {
        let chain = self.chain;
        let column = &chain.columns[position];
        if self.is_last(position) {
            let [_, destinations] = chain.ends();
            self.draw_ends(x + widths.bus() + 2, &destinations);
        }
        if !chain.shows(position) {
            return;
        }

        // The rows that lead to one row of the next column, or to the destination, share a bus.
        let mut buses: BTreeMap<usize, Vec<BusBranch>> = BTreeMap::new();
        for row in &column.rows {
            self.draw_row(position, row, x, widths);
            let target_line = match row.next {
                Some(next) => chain.columns[position + 1].rows[next].line,
                None if self.is_last(position) => 0,
                None => continue,
            };
            let branch = BusBranch { y: self.y(row.line), look: chain.row_style(position, row) };
            buses.entry(target_line).or_default().push(branch);
        }
        for (target_line, branches) in buses {
            self.draw_bus(x + widths.bus(), self.y(target_line), &branches, BusSide::West);
        }

        if column.more > 0 {
            let last_y = HEAD + self.body_height() - 1;
            self.picture.put((x + 2, last_y), &format!("{} more", column.more), TextStyle::Dim);
        }
    }

    /// Draws one branch of a VSPT, or one pair of branches: its entry nodes, its cost and its line.
    fn draw_row(&mut self, position: usize, row: &ChainRow, x: usize, widths: ChainColumnWidths) {
        let chain = self.chain;
        let y = self.y(row.line);
        let look = chain.row_style(position, row);

        let is_selected = chain.current() == Some(position) && row.set.is_some() && row.set == self.selected;
        let name_style = if is_selected { TextStyle::Selected } else { line_style(look) };
        for (index, &entry) in row.entries.iter().enumerate() {
            self.picture.put((x + 2, y + index), &self.name(entry), name_style);
        }

        let line_x = x + 3 + widths.name + widths.cost;
        let cost = self.cost(row);
        let cost_cell = if self.is_pair() { (line_x, y + 1) } else { (line_x - 1 - width(&cost), y) };
        let cost_style = if look == RowStyle::Received { TextStyle::Heading } else { line_style(look) };
        self.picture.put(cost_cell, &cost, cost_style);

        if row.next.is_some() || self.is_last(position) {
            self.draw_line((line_x, y), widths.line, &chain.label(row), look);
        }

        // The line that comes in crosses the border. A cross there marks an entry node that the source cannot reach.
        if let Some(incoming) = self.incoming_look(position, row) {
            self.draw_line((x, y), 1, "", incoming);
        } else if row.offer == Some(SourceReachability::Unreachable) && chain.shows(0) {
            self.picture.put((x, y), "✗", TextStyle::Dim);
        }
    }

    /// Returns the look of the line that reaches this row from the column before, if one does at this step.
    fn incoming_look(&self, position: usize, row: &ChainRow) -> Option<RowStyle> {
        let chain = self.chain;
        if !chain.shows(position - 1) {
            return None;
        }
        let rows = &chain.columns[position].rows;
        let upstream_rows = chain.columns[position - 1].rows.iter();
        let extensions = upstream_rows.filter(|upstream| upstream.next.is_some_and(|next| rows[next].line == row.line));
        match extensions.map(|upstream| chain.row_style(position - 1, upstream)).max() {
            Some(look) => Some(look),
            None if position == 1 && chain.source_label(row).is_some() => Some(chain.row_style(position, row)),
            None => None,
        }
    }
}
