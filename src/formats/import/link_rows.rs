//! Finds the header of a sheet of links, works out what each column holds, and parses the rows.

use csv::StringRecord;
use itertools::Itertools;

use super::cells::{self, NumberStyle};
use super::columns::{self, ColumnMeaning, LinkField};
use super::edge::ImportedEdge;
use super::graph::{ImportedGraph, MAX_DIRECTIONS, too_large};
use super::records::{self, DELIMITERS, MAX_TITLE, is_filled, tidy};
use crate::text::Mistake;

/// A line of this many bytes or more is not a header.
const MAX_HEADER_BYTES: usize = 1 << 16;
/// The checks that compare every two columns look at no more than this many.
const MAX_COMPARED_COLUMNS: usize = 64;

/// One row of a sheet of links. The caller finds the nodes, and sets `edge.ends`.
#[derive(Default)]
pub struct LinkSheetRow {
    /// The names of the two routers.
    pub ends: [String; 2],
    pub end_domains: [Option<String>; 2],
    pub edge: ImportedEdge,
}

struct LinkSheet<'a> {
    text: &'a str,
    /// The byte offset of the header.
    start: usize,
    delimiter: u8,
    headings: Vec<String>,
    /// What each column holds, or `None` if it is not read.
    meanings: Vec<Option<ColumnMeaning>>,
}

/// Returns whether one of the first lines is the header of a sheet of links.
pub fn has_header(text: &str) -> bool {
    find_header(text).is_some()
}

/// Returns the rows that describe a link. `graph` gets the notes, the warnings and the columns that are not read.
pub fn read(text: &str, graph: &mut ImportedGraph) -> Result<Vec<LinkSheetRow>, Mistake> {
    let mut sheet = LinkSheet::open(text)?;
    sheet.ignore_repeated_columns();
    let has_unit_row = sheet.read_unit_row();
    sheet.check_meanings_differ()?;
    for heading in &sheet.headings {
        if columns::heading(heading).is_none() && !heading.is_empty() {
            graph.unread.insert(heading.clone());
        }
    }
    sheet.check_size()?;
    let number_style = sheet.number_style(graph);

    let mut rows = Vec::new();
    for record in sheet.body().filter(is_filled).skip(usize::from(has_unit_row)) {
        if sheet.is_total(&record) {
            graph.note("rows of totals skipped");
            continue;
        }

        let offset = sheet.offset_of(&record);
        let row = sheet.parse_row(&record, offset, number_style).map_err(|cause| row_mistake(text, offset, &cause))?;
        match row.ends.each_ref().map(String::is_empty) {
            [false, false] => rows.push(row),
            [true, true] => graph.warn("rows without ends skipped"),
            _ => return Err(row_mistake(text, offset, "a link needs both its ends")),
        }
    }
    Ok(rows)
}

fn row_mistake(text: &str, offset: usize, cause: &str) -> Mistake {
    Mistake::new(offset..offset + 1, format!("row {}: {cause}", records::line_number(text, offset)))
}

/// Returns the byte offset and the delimiter of the first line that names both ends of a link.
fn find_header(text: &str) -> Option<(usize, u8)> {
    for (offset, line) in records::lines_with_offsets(text).take(MAX_TITLE) {
        if line.len() >= MAX_HEADER_BYTES {
            continue;
        }
        for delimiter in DELIMITERS {
            if line.as_bytes().contains(&delimiter) && names_both_ends(line, delimiter) {
                return Some((offset, delimiter));
            }
        }
    }
    None
}

fn names_both_ends(line: &str, delimiter: u8) -> bool {
    let Some(record) = records::first_record(line, delimiter) else { return false };
    let fields = record.iter().filter_map(columns::field_of_heading).collect_vec();
    fields.contains(&LinkField::End(0)) && fields.contains(&LinkField::End(1))
}

/// Returns the meaning of a column with its unit, if the `cell` under its heading is a unit that suits it.
fn meaning_with_unit(heading: &str, meaning: ColumnMeaning, cell: &str) -> Option<ColumnMeaning> {
    let unit = columns::plain(cell);
    if unit.is_empty() {
        return None;
    }

    // `ms` under `delay` means the same as the heading `delay (ms)`.
    if let Some(combined) = columns::heading(&format!("{heading} ({})", tidy(cell)))
        && !combined.unit.is_empty()
        && combined.field == meaning.field
    {
        return Some(combined);
    }

    let repeats_unit_of_heading = !meaning.unit.is_empty() && columns::plain(heading).ends_with(&unit);
    if repeats_unit_of_heading { Some(meaning) } else { None }
}

impl<'a> LinkSheet<'a> {
    fn open(text: &'a str) -> Result<Self, Mistake> {
        let Some((start, delimiter)) = find_header(text) else {
            return Err(Mistake::new(0..0, "no header names the two ends of a link, such as `from` and `to`"));
        };
        let mut sheet = Self { text, start, delimiter, headings: Vec::new(), meanings: Vec::new() };
        let header = sheet.records().next().unwrap_or_default();
        sheet.headings = header.iter().map(|heading| tidy(heading).to_owned()).collect();
        sheet.meanings = sheet.headings.iter().map(|heading| columns::heading(heading)).collect();
        Ok(sheet)
    }

    /// Returns the header and the rows. Each call parses the text again, so that the rows are never all in memory.
    fn records(&self) -> impl Iterator<Item = StringRecord> + use<'a> {
        records::reader(&self.text[self.start..], self.delimiter).into_records().filter_map(Result::ok)
    }

    /// Returns the rows under the header.
    fn body(&self) -> impl Iterator<Item = StringRecord> + use<'a> {
        self.records().skip(1)
    }

    fn field(&self, column: usize) -> Option<LinkField> {
        let meaning = self.meanings.get(column)?.as_ref()?;
        Some(meaning.field)
    }

    /// A sheet may have a column a second time, for the reverse direction. That column is ignored if it adds nothing.
    fn ignore_repeated_columns(&mut self) {
        let compared = self.headings.len().min(MAX_COMPARED_COLUMNS);
        for (first, second) in (0..compared).tuple_combinations() {
            let is_repeated = self.headings[first] == self.headings[second] && self.meanings[second].is_some();
            if is_repeated && !self.adds_to_column(second, first) {
                self.meanings[second] = None;
            }
        }
    }

    /// Returns whether `column` has a cell that is filled, and that differs from the cell in the column `original`.
    fn adds_to_column(&self, column: usize, original: usize) -> bool {
        self.records().any(|record| {
            let cell = record.get(column).map_or("", tidy);
            !cell.is_empty() && Some(cell) != record.get(original).map(tidy)
        })
    }

    /// Returns whether the first row holds units and no digits. If it does, the columns take those units.
    fn read_unit_row(&mut self) -> bool {
        let Some(record) = self.body().find(is_filled) else { return false };
        if record.iter().any(|cell| cell.contains(|c: char| c.is_ascii_digit())) {
            return false;
        }

        let mut has_units = false;
        for (cell, heading, meaning) in itertools::izip!(&record, &self.headings, &mut self.meanings) {
            if let Some(meaning) = meaning
                && let Some(with_unit) = meaning_with_unit(heading, *meaning, cell)
            {
                *meaning = with_unit;
                has_units = true;
            }
        }
        has_units
    }

    /// Refuses a sheet in which two columns hold the same field.
    fn check_meanings_differ(&self) -> Result<(), Mistake> {
        let read_columns = self.meanings.iter().positions(Option::is_some).take(MAX_COMPARED_COLUMNS).collect_vec();
        for (first, second) in read_columns.into_iter().tuple_combinations() {
            if self.field(first) == self.field(second) {
                let cause = format!(
                    "the columns `{}` and `{}` mean the same; rename or remove one",
                    self.headings[first], self.headings[second]
                );
                return Err(Mistake::new(self.start..self.start, cause));
            }
        }
        Ok(())
    }

    /// Refuses a sheet with too many rows, before they are stored. A short text cannot have that many.
    fn check_size(&self) -> Result<(), Mistake> {
        if self.text.len() > MAX_DIRECTIONS && self.records().filter(is_filled).nth(1 + MAX_DIRECTIONS).is_some() {
            return Err(too_large(self.start));
        }
        Ok(())
    }

    /// Works out from all the numbers of the sheet whether it uses decimal commas.
    fn number_style(&self, graph: &mut ImportedGraph) -> NumberStyle {
        let decimal_commas = self.any_number(cells::has_decimal_comma);

        // This is a warning and not an error, so that such sheets still open.
        if cells::may_mark_thousands(self.delimiter, |test| self.any_number(test))
            && self.any_number(|cell| cell.matches('.').count() == 1)
        {
            graph.warn("semicolon-separated sheets in which a point, as in `10.000`, was read as a decimal point");
        }
        NumberStyle::Sheet { decimal_commas }
    }

    /// Returns whether `test` is true of some cell in a column of numbers.
    fn any_number(&self, test: fn(&str) -> bool) -> bool {
        for record in self.body() {
            for (column, cell) in record.iter().enumerate() {
                if self.field(column).is_some_and(LinkField::is_number) && test(tidy(cell)) {
                    return true;
                }
            }
        }
        false
    }

    /// Returns whether the row is one of totals. A router may be called Total, but then its link has a second end.
    fn is_total(&self, record: &StringRecord) -> bool {
        let mut named_ends = 0;
        for (column, cell) in record.iter().enumerate() {
            if matches!(self.field(column), Some(LinkField::End(_))) && !tidy(cell).is_empty() {
                named_ends += 1;
            }
        }
        named_ends < 2 && record.iter().any(records::is_total_label)
    }

    /// Returns the byte offset of a row. The CSV reader's position is ahead of any empty lines above the row.
    fn offset_of(&self, record: &StringRecord) -> usize {
        let offset = self.start + record.position().map_or(0, |position| position.byte() as usize);
        let rest = self.text.get(offset..).unwrap_or_default();
        let line_breaks = rest.len() - rest.trim_start_matches('\n').len();
        offset + line_breaks
    }

    /// Returns whether a later line of the cell has as many delimiters as a whole row.
    fn contains_row(&self, cell: &str) -> bool {
        let delimiter = char::from(self.delimiter);
        cell.lines().skip(1).any(|line| line.matches(delimiter).count() + 1 >= self.headings.len())
    }

    /// Returns the link in the row that starts at byte `offset`, or the reason why the row cannot be read.
    fn parse_row(&self, record: &StringRecord, offset: usize, style: NumberStyle) -> Result<LinkSheetRow, String> {
        let width = self.headings.len();
        if records::has_cells_beyond(record, width) {
            return Err(format!(
                "it has more cells than the header's {width}; is there a decimal comma or a list without quotes?"
            ));
        }
        if record.iter().any(|cell| self.contains_row(cell)) {
            return Err("a quote is never closed, so the cell includes the rows after it".into());
        }

        let mut row = LinkSheetRow::default();
        row.edge.at = offset;
        for (cell, heading, meaning) in itertools::izip!(record, &self.headings, &self.meanings) {
            let Some(ColumnMeaning { field, unit }) = *meaning else { continue };
            let cell = tidy(cell);
            if cell.is_empty() {
                continue;
            }
            match field {
                LinkField::End(side) => row.ends[side] = cell.split_whitespace().join(" "),
                LinkField::EndDomain(side) => row.end_domains[side] = Some(cell.split_whitespace().join(" ")),
                _ => cells::set(&mut row.edge, field, unit, cell, style)
                    .map_err(|cause| format!("in the column `{heading}`, {cause}"))?,
            }
        }
        Ok(row)
    }
}
