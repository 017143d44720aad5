//! Excel and OpenDocument workbooks: the sheet of links is found, and read as its CSV would be.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Data, Reader, SheetVisible, Sheets, Xls, XlsError, XlsOptions, open_workbook_auto_from_rs};
use itertools::Itertools;

use super::archive::{self, MAX_CELLS, MAX_UNPACKED, TooLarge};
use super::columns::plain;
use super::graph::ImportedGraph;
use super::sheet;
use crate::formats::source::Source;
use crate::ted::Place;
use crate::text::fold;

/// A workbook is compressed, and is unpacked whole.
const MAX_BYTES: usize = 32 << 20;
/// What stands further right is not read.
const MAX_COLUMNS: u32 = 256;

type Rows = BTreeMap<u32, Vec<String>>;

pub fn is_workbook(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0")
}

pub struct Workbook {
    /// The sheet of links, as CSV with the same row numbers.
    pub links: Source,
    places: Vec<(String, Place)>,
    /// Other sheets of links.
    passed_over: Vec<String>,
}

/// The size of a workbook's sheets as CSV. Cells may share one text, so this can be far more than the workbook unpacks to.
#[derive(Default)]
struct CsvSize(u64);

impl CsvSize {
    fn add(&mut self, bytes: usize) -> Result<(), String> {
        self.0 += bytes as u64;
        if self.0 > MAX_UNPACKED { Err(TooLarge::Bytes.to_string()) } else { Ok(()) }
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
        if *value == Data::Empty || column >= MAX_COLUMNS || row >= 1 << 21 {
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

fn csv(rows: &Rows) -> String {
    let (mut text, mut next) = (String::new(), 0);
    let cell = |cell: &String| {
        if cell.contains([',', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell.clone() }
    };
    for (&row, cells) in rows {
        text += &"\n".repeat((row - std::mem::replace(&mut next, row)) as usize);
        text += &cells.iter().map(cell).join(",");
    }
    text + "\n"
}

/// From a sheet of nodes, with their names in its first column.
fn places(rows: &Rows) -> Option<Vec<(String, Place)>> {
    let column = |cells: &[String], names: &[&str]| cells.iter().position(|cell| names.contains(&plain(cell).as_str()));
    let header = |cells: &Vec<String>| {
        Some((
            cells.iter().position(|cell| !cell.is_empty())?,
            column(cells, &["longitude", "lon"])?,
            column(cells, &["latitude", "lat"])?,
        ))
    };
    let (name, lon, lat) = rows.values().take(50).find_map(header)?;
    let place = |cells: &Vec<String>| {
        Some((fold(cells.get(name)?), Place { lon: cells.get(lon)?.parse().ok()?, lat: cells.get(lat)?.parse().ok()? }))
    };
    Some(
        rows.values()
            .filter_map(place)
            .filter(|(_, place)| place.lon.abs() <= 360.0 && place.lat.abs() <= 90.0)
            .collect(),
    )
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
        Err(XlsError::CellLimitExceeded { .. }) => return Err(TooLarge::Cells.to_string()),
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

/// The name of each sheet that `is_wanted`, with its CSV. Hidden sheets count only for want of others.
pub fn sheets(bytes: &[u8], is_wanted: impl Fn(&str) -> bool) -> Result<Vec<(String, String)>, String> {
    let (mut book, mut found) = (unpack(bytes)?, Vec::new());
    let mut size = CsvSize::default();
    for visible in [true, false] {
        for name in if found.is_empty() { names(&book, visible) } else { Vec::new() } {
            found.extend(
                Some(csv(&rows(&mut book, &name, &mut size)?)).filter(|text| is_wanted(text)).map(|text| (name, text)),
            );
        }
    }
    Ok(found)
}

impl Workbook {
    pub fn open(origin: &str, bytes: &[u8]) -> Result<Self, String> {
        let mut book = unpack(bytes)?;
        let (mut found, mut located) = (Vec::new(), Vec::new());
        let mut size = CsvSize::default();
        for name in book.sheet_names() {
            let rows = rows(&mut book, &name, &mut size)?;
            located.extend(places(&rows).into_iter().flatten());
            found.extend(Some((name, csv(&rows))).filter(|(_, text)| sheet::has_header(text)));
        }
        let is_called = |name: &str, words: &[&str]| words.iter().any(|word| plain(name).contains(word));
        let hidden = names(&book, false);
        found.sort_by_key(|(name, _)| {
            (
                hidden.contains(name),
                !is_called(name, &["link", "circuit", "edge", "topology"]),
                is_called(name, &["traffic", "demand"]),
            )
        });
        let mut found = found.into_iter();
        let none = || {
            format!(
                "none of its sheets ({}) has a header that names the two ends of a link, such as `from` and `to`",
                book.sheet_names().iter().take(20).join(", ")
            )
        };
        let (name, text) = found.next().ok_or_else(none)?;
        Ok(Self {
            links: Source { origin: format!("{origin}, sheet {}", crate::text::safe(&name)), text },
            places: located,
            passed_over: found.map(|sheet| sheet.0).collect(),
        })
    }

    /// Adds what the other sheets say to what was read of the links.
    pub fn complete(self, mut graph: ImportedGraph) -> ImportedGraph {
        let places: BTreeMap<String, Place> = self.places.into_iter().collect();
        graph.nodes.iter_mut().for_each(|node| node.place = places.get(&node.key).copied());
        self.passed_over.iter().for_each(|name| graph.warn(format!("further sheets of links, not read ({name})")));
        graph
    }
}
