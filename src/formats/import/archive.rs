//! Measures a compressed workbook before it is opened. The library that opens it keeps the shared text of an XLSX file
//! in memory, and every cell of an ODS file with each repeat written out.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

pub const MAX_UNPACKED: u64 = 512 << 20;
pub const MAX_CELLS: u64 = 20_000_000;

#[derive(Debug, thiserror::Error)]
pub enum WorkbookTooLarge {
    #[error("unpacked, the workbook is larger than the limit of {} MiB", MAX_UNPACKED >> 20)]
    Bytes,
    #[error("the workbook has more cells than the limit of {MAX_CELLS}")]
    Cells,
}

/// Damage is not reported here. It is found when the workbook is opened.
pub fn check(bytes: &[u8]) -> Result<(), WorkbookTooLarge> {
    let Ok(mut archive) = ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };

    // The sizes that an archive states may be false, so each part is unpacked and counted.
    let mut left = MAX_UNPACKED + 1;
    for index in 0..archive.len() {
        let Ok(part) = archive.by_index(index) else { continue };
        let mut part = part.take(left);
        _ = io::copy(&mut part, &mut io::sink());
        left = part.limit();
        if left == 0 {
            return Err(WorkbookTooLarge::Bytes);
        }
    }

    match archive.by_name("content.xml") {
        Ok(content) => check_repeats(BufReader::new(content)),
        Err(_) => Ok(()),
    }
}

/// Fails if the content of an ODS file would exceed a limit once its repeats are written out. A row, a cell and a space
/// may each say how often they repeat.
fn check_repeats(content: impl BufRead) -> Result<(), WorkbookTooLarge> {
    let mut reader = Reader::from_reader(content);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    reader.config_mut().allow_unmatched_ends = true;

    let mut size = OdsSize::default();
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let before = reader.buffer_position();
        match reader.read_event_into(&mut buffer) {
            // Invalid XML is not reported here. It is found when the workbook is opened.
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(Event::Start(tag)) => size.open(&tag),
            Ok(Event::End(tag)) => size.close(tag.name().into_inner()),
            Ok(_) => {}
        }
        size.add_text(reader.buffer_position() - before);

        if size.cells() > MAX_CELLS {
            return Err(WorkbookTooLarge::Cells);
        }
        if size.bytes > MAX_UNPACKED {
            return Err(WorkbookTooLarge::Bytes);
        }
    }
}

/// The size of an ODS file so far. A sheet is held as a rectangle, from its first row with a value to its last.
#[derive(Default)]
struct OdsSize {
    bytes: u64,
    /// The cells of the sheets before this one.
    earlier_cells: u64,
    sheet: Extent,
    /// How many cells the open one stands for. It is 0 for an empty cell, and between cells.
    copies: u64,
}

#[derive(Default)]
struct Extent {
    /// The rows that the open row stands for.
    row_start: u64,
    row_end: u64,
    /// The columns of that row so far.
    columns: u64,
    first_filled_row: Option<u64>,
    height: u64,
    width: u64,
}

impl OdsSize {
    fn cells(&self) -> u64 {
        self.earlier_cells.saturating_add(self.sheet.height.saturating_mul(self.sheet.width))
    }

    fn add_text(&mut self, bytes: u64) {
        self.bytes = self.bytes.saturating_add(bytes.saturating_mul(self.copies));
    }

    fn open(&mut self, tag: &BytesStart<'_>) {
        match tag.name().into_inner() {
            "table:table-row" => {
                self.sheet.row_start = self.sheet.row_end;
                self.sheet.row_end = self.sheet.row_end.saturating_add(repeats(tag, "table:number-rows-repeated"));
                self.sheet.columns = 0;
            }
            "table:table-cell" | "table:covered-table-cell" => self.open_cell(tag),
            "text:s" => self.add_text(repeats(tag, "text:c")),
            _ => {}
        }
    }

    fn open_cell(&mut self, tag: &BytesStart<'_>) {
        let columns = repeats(tag, "table:number-columns-repeated");
        let sheet = &mut self.sheet;
        sheet.columns = sheet.columns.saturating_add(columns);
        if !has_value(tag) {
            return;
        }
        sheet.height = sheet.row_end - *sheet.first_filled_row.get_or_insert(sheet.row_start);
        sheet.width = sheet.width.max(sheet.columns);
        self.copies = columns.saturating_mul(sheet.row_end - sheet.row_start);
    }

    fn close(&mut self, name: &str) {
        match name {
            "table:table" => {
                self.earlier_cells = self.cells();
                self.sheet = Extent::default();
            }
            "table:table-cell" | "table:covered-table-cell" => self.copies = 0,
            _ => {}
        }
    }
}

/// The count in this attribute, and at least 1.
fn repeats(tag: &BytesStart<'_>, name: &str) -> u64 {
    let attribute = tag.try_get_attribute(name).ok().flatten();
    attribute.and_then(|attribute| attribute.value.parse().ok()).unwrap_or(1).max(1)
}

fn has_value(cell: &BytesStart<'_>) -> bool {
    cell.attributes().with_checks(false).flatten().any(|attribute| {
        let name = attribute.key.into_inner();
        name.starts_with("office:") || name == "calcext:value-type" || name == "table:formula"
    })
}
