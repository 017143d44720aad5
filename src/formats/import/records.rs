//! Splits CSV or TSV into records and cells. The sheets of links and the sheets of traffic share this.

use csv::StringRecord;

use super::columns;

/// How many lines of title may stand above the header.
pub const MAX_TITLE: usize = 50;

/// The characters that may separate cells, in the order in which they are tried.
pub const DELIMITERS: [u8; 4] = *b",;\t|";

/// Returns a reader that treats the header as a record, and accepts records of any length.
pub fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// Returns the cells of the first record of `text`.
pub fn first_record(text: &str, delimiter: u8) -> Option<StringRecord> {
    reader(text, delimiter).records().next()?.ok()
}

/// Returns each line of `text`, including its line break, with the byte offset at which it starts.
pub fn lines_with_offsets(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut next_offset = 0;
    text.split_inclusive('\n').map(move |line| {
        let offset = next_offset;
        next_offset += line.len();
        (offset, line)
    })
}

/// Returns the number, from 1, of the line that has the byte at `offset`.
pub fn line_number(text: &str, offset: usize) -> usize {
    text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count() + 1
}

/// Returns the cell without spaces and quotes around it. The CSV reader leaves the quotes if a space is ahead of them.
pub fn tidy(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|open| open.strip_suffix('"')).unwrap_or(cell).trim()
}

/// Returns whether any cell of the record has content.
pub fn is_filled(record: &StringRecord) -> bool {
    has_cells_beyond(record, 0)
}

/// Returns whether any cell after the first `columns` has content.
pub fn has_cells_beyond(record: &StringRecord, columns: usize) -> bool {
    record.iter().skip(columns).any(|cell| !tidy(cell).is_empty())
}

/// Returns whether the cell is the label of a row or column of totals.
pub fn is_total_label(cell: &str) -> bool {
    ["total", "totals", "sum", "subtotal", "grandtotal", "average"].contains(&columns::plain(cell).as_str())
}
