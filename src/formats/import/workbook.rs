//! Excel and OpenDocument workbooks: the sheet of links is found, and read as its CSV would be.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Data, Reader, SheetVisible, Sheets, Xls, XlsError, XlsOptions, open_workbook_auto_from_rs};
use itertools::Itertools;

use super::archive::{self, MAX_CELLS, MAX_UNPACKED, WorkbookTooLarge};
use super::columns::plain;
use super::graph::{ImportedGraph, place_on_earth};

use super::link_rows;
use super::records::MAX_TITLE;
use crate::formats::source::Source;
use crate::ted::Coordinates;
use crate::text::fold;

/// A workbook is compressed, and is unpacked whole.
const MAX_BYTES: usize = 32 << 20;
/// What stands further right is not read.
const MAX_COLUMNS: u32 = 256;
/// What stands further down is not read.
const MAX_ROWS: u32 = 1 << 21;

type Rows = BTreeMap<u32, Vec<String>>;

pub fn is_workbook(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0")
}

pub struct Workbook {
    /// The sheet of links, as CSV with the same row numbers.
    pub links: Source,
    places: Vec<(String, Coordinates)>,
    /// Other sheets of links.
    passed_over: Vec<String>,
}

/// The size of a workbook's sheets as CSV. Cells may share one text, so this can be far more than the workbook
/// unpacks to.
#[derive(Default)]
struct CsvSize(u64);

impl CsvSize {
    fn add(&mut self, bytes: usize) -> Result<(), String> {
        self.0 += bytes as u64;
        if self.0 > MAX_UNPACKED { Err(WorkbookTooLarge::Bytes.to_string()) } else { Ok(()) }
    }
}

/// The cells of one sheet, as they are read.
struct Grid<'a> {
    rows: Rows,
    cells: usize,
    size: &'a mut CsvSize,
}

impl Grid<'_> {
    fn put(&mut self, (row, column): (u32, u32), value: &Data) -> Result<(), String> {
        if *value == Data::Empty || column >= MAX_COLUMNS || row >= MAX_ROWS {
            return Ok(());
        }
        let text = match value {
            // It is kept as a number, but must not be read as one.
            Data::DateTime(days) => format!("date {days}"),
            value => value.to_string(),
        };
        self.size.add(text.len())?;

        let column = column as usize;
        let row = self.rows.entry(row).or_default();
        if column >= row.len() {
            self.cells += column + 1 - row.len();
            row.resize(column + 1, String::new());
        }
        if self.cells as u64 > MAX_CELLS {
            return Err(format!("a sheet has more cells than the limit of {MAX_CELLS}"));
        }
        row[column] = text.split_whitespace().join(" ");
        Ok(())
    }

    /// Counts a delimiter for each cell and a line for each row, even an empty one.
    fn finish(self) -> Result<Rows, String> {
        let lines = self.rows.last_key_value().map_or(0, |(&last, _)| last as usize);
        self.size.add(self.cells + lines)?;
        Ok(self.rows)
    }
}

fn rows(book: &mut Sheets<Cursor<&[u8]>>, name: &str, size: &mut CsvSize) -> Result<Rows, String> {
    let mut grid = Grid { rows: Rows::new(), cells: 0, size };
    // Read as a range, one cell in a far corner would take the memory of all those before it.
    if let Sheets::Xlsx(book) = book {
        let Ok(mut reader) = book.worksheet_cells_reader(name) else { return Ok(Rows::new()) };
        while let Some(cell) = reader.next_cell().map_err(|error| error.to_string())? {
            grid.put(cell.get_position(), &cell.get_value().clone().into())?;
        }
    } else {
        let range = book.worksheet_range(name).map_err(|error| error.to_string())?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            grid.put((top + row as u32, left + column as u32), value)?;
        }
    }
    grid.finish()
}

/// Returns the rows as CSV. Empty rows become empty lines, so that each row keeps its number.
fn csv(rows: &Rows) -> String {
    let mut text = String::new();
    let mut current_row = 0;
    for (&row, cells) in rows {
        for _ in current_row..row {
            text.push('\n');
        }
        current_row = row;

        for (column, cell) in cells.iter().enumerate() {
            if column > 0 {
                text.push(',');
            }
            if cell.contains([',', '"']) {
                text += &format!("\"{}\"", cell.replace('"', "\"\""));
            } else {
                text += cell;
            }
        }
    }
    text + "\n"
}

/// The columns of a sheet of nodes. The first one that is filled has their names.
struct PositionColumns {
    name: usize,
    lon: usize,
    lat: usize,
}

impl PositionColumns {
    fn of_header(cells: &[String]) -> Option<Self> {
        Some(Self {
            name: cells.iter().position(|cell| !cell.is_empty())?,
            lon: cells.iter().position(|cell| matches!(plain(cell).as_str(), "longitude" | "lon"))?,
            lat: cells.iter().position(|cell| matches!(plain(cell).as_str(), "latitude" | "lat"))?,
        })
    }

    fn read_row(&self, cells: &[String]) -> Option<(String, Coordinates)> {
        let lon = cells.get(self.lon)?.parse().ok()?;
        let lat = cells.get(self.lat)?.parse().ok()?;
        Some((fold(cells.get(self.name)?), place_on_earth(lon, lat)?))
    }
}

/// Returns the folded name and the position of each node, if this is a sheet of nodes.
fn places(rows: &Rows) -> Vec<(String, Coordinates)> {
    match rows.values().take(MAX_TITLE).find_map(|cells| PositionColumns::of_header(cells)) {
        Some(columns) => rows.values().filter_map(|cells| columns.read_row(cells)).collect(),
        None => Vec::new(),
    }
}

fn unpack(bytes: &[u8]) -> Result<Sheets<Cursor<&[u8]>>, String> {
    if bytes.len() > MAX_BYTES {
        return Err(format!("a workbook may have {} MiB at most; save the sheet as CSV", MAX_BYTES >> 20));
    }
    archive::check(bytes).map_err(|limit| limit.to_string())?;

    let mut options = XlsOptions::default();
    options.max_cells = MAX_CELLS as usize;
    match Xls::new_with_options(Cursor::new(bytes), options) {
        Ok(book) => return Ok(Sheets::Xls(book)),
        Err(XlsError::CellLimitExceeded { .. }) => return Err(WorkbookTooLarge::Cells.to_string()),
        // It is in another format.
        Err(_) => {}
    }
    open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        "it is an archive or an Office file, but it cannot be opened as a workbook; if it has a password, remove it"
            .into()
    })
}

/// Of the sheets that are in view, or of the hidden ones.
fn names(book: &Sheets<Cursor<&[u8]>>, visible: bool) -> Vec<String> {
    let sheets = book.sheets_metadata().iter().filter(|sheet| (sheet.visible == SheetVisible::Visible) == visible);
    sheets.map(|sheet| sheet.name.clone()).collect()
}

/// Returns the name and the CSV of each sheet that `is_wanted`. Hidden sheets are read only if no visible one is.
pub fn sheets(bytes: &[u8], is_wanted: impl Fn(&str) -> bool) -> Result<Vec<(String, String)>, String> {
    let mut book = unpack(bytes)?;
    let mut size = CsvSize::default();
    let mut found = Vec::new();
    for visible in [true, false] {
        for name in names(&book, visible) {
            let text = csv(&rows(&mut book, &name, &mut size)?);
            if is_wanted(&text) {
                found.push((name, text));
            }
        }
        if !found.is_empty() {
            break;
        }
    }
    Ok(found)
}

/// Returns whether the name of a sheet contains one of the `words`.
pub fn is_called(name: &str, words: &[&str]) -> bool {
    let name = plain(name);
    words.iter().any(|word| name.contains(word))
}

impl Workbook {
    /// Reads every sheet, and chooses the sheet of links.
    pub fn open(origin: &str, bytes: &[u8]) -> Result<Self, String> {
        let mut book = unpack(bytes)?;
        let mut size = CsvSize::default();
        let mut link_sheets = Vec::new();
        let mut positions = Vec::new();
        for name in book.sheet_names() {
            let rows = rows(&mut book, &name, &mut size)?;
            positions.extend(places(&rows));
            let text = csv(&rows);
            if link_rows::has_header(&text) {
                link_sheets.push((name, text));
            }
        }

        // The best sheet is visible, is named after links, and is not named after traffic, in that order.
        let hidden = names(&book, false);
        link_sheets.sort_by_key(|(name, _)| {
            let suggests_links = is_called(name, &["link", "circuit", "edge", "topology"]);
            let suggests_traffic = is_called(name, &["traffic", "demand"]);
            (hidden.contains(name), !suggests_links, suggests_traffic)
        });

        let mut link_sheets = link_sheets.into_iter();
        let Some((name, text)) = link_sheets.next() else {
            let listed = book.sheet_names().iter().take(20).join(", ");
            return Err(format!(
                "none of its sheets ({listed}) has a header that names the two ends of a link, such as `from` and `to`"
            ));
        };
        Ok(Self {
            links: Source { origin: format!("{origin}, sheet {}", crate::text::safe(&name)), text },
            places: positions,
            passed_over: link_sheets.map(|(name, _)| name).collect(),
        })
    }

    /// Adds what the other sheets say to what was read of the links.
    pub fn complete(self, mut graph: ImportedGraph) -> ImportedGraph {
        let places: BTreeMap<String, Coordinates> = self.places.into_iter().collect();
        for node in &mut graph.nodes {
            node.coordinates = places.get(&node.key).copied();
        }
        for name in &self.passed_over {
            graph.warn(format!("further sheets of links, not read ({name})"));
        }
        graph
    }
}
