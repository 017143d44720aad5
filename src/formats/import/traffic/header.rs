//! What the header of a sheet of traffic says: a list or a matrix, which way round, and in what unit.

use itertools::Itertools;

use super::rates::Unit;
use crate::formats::import::columns::{self, LinkField, plain};
use crate::formats::import::records::{DELIMITERS, MAX_TITLE, first_record, lines_with_offsets, reader, tidy};
use crate::ted::Network;

/// What a column of rates is called.
const RATE_WORDS: [&str; 7] = ["rate", "traffic", "demand", "load", "volume", "throughput", "peak"];
/// A sheet of links has these too, so they count only if no column has one of the [`RATE_WORDS`].
const WEAK_RATE_WORDS: [&str; 3] = ["bandwidth", "bw", "value"];
/// A line of this many bytes or more is not a header.
const MAX_HEADER_BYTES: usize = 1 << 20;
/// The warning about columns that are not read lists at most this many.
const MAX_LISTED_COLUMNS: usize = 20;

/// The columns of a list of demands.
#[derive(Clone, Copy)]
pub struct DemandColumns {
    pub ends: [usize; 2],
    pub rate: usize,
    pub unit: Option<usize>,
    pub clauses: Option<usize>,
}

pub enum Shape {
    List(DemandColumns),
    /// `labels` is the column that names each row's router.
    Matrix {
        labels: usize,
    },
}

pub struct Header {
    /// Its byte offset in the text.
    pub start: usize,
    pub delimiter: u8,
    pub names: Vec<String>,
    pub shape: Shape,
}

/// One of the first lines, split at one of the delimiters.
struct HeaderCandidate {
    start: usize,
    delimiter: u8,
    names: Vec<String>,
}

/// The end of a demand that a word in a matrix's corner or title stands for.
#[derive(Clone, Copy)]
enum MatrixAxis {
    Source,
    Destination,
}

/// Returns the columns of the source and of the destination.
fn end_columns(names: &[String]) -> Option<[usize; 2]> {
    let [source, destination] =
        [0, 1].map(|side| names.iter().position(|name| columns::field_of_heading(name) == Some(LinkField::End(side))));
    Some([source?, destination?])
}

/// Returns whether the column says nothing of the traffic itself.
pub fn is_label(name: &str) -> bool {
    let words =
        ["id", "name", "number", "no", "remark", "remarks", "note", "notes", "comment", "comments", "description"];
    let name = plain(name);
    words.iter().any(|word| name.ends_with(word))
}

fn contains_any(name: &str, words: &[&str]) -> bool {
    let name = plain(name);
    words.iter().any(|word| name.contains(word))
}

fn columns_containing(names: &[String], words: &[&str]) -> Vec<usize> {
    names.iter().positions(|name| !is_label(name) && contains_any(name, words)).collect()
}

/// Returns the columns that may hold the rate. The best have both a word for a rate and a unit in their heading. Next
/// are those with such a word, and last those with a unit.
fn rate_columns(names: &[String]) -> Vec<usize> {
    let mut with_word = columns_containing(names, &RATE_WORDS);
    if with_word.is_empty() {
        with_word = columns_containing(names, &WEAK_RATE_WORDS);
    }
    let with_unit = names.iter().positions(|name| name.len() > 1 && Unit::named_in(name) != Ok(None)).collect_vec();
    let with_both = with_word.iter().copied().filter(|column| with_unit.contains(column)).collect_vec();
    [with_both, with_word, with_unit].into_iter().find(|found| !found.is_empty()).unwrap_or_default()
}

/// Returns the first lines, each split at every delimiter that gives more than one cell.
fn candidates(text: &str) -> impl Iterator<Item = HeaderCandidate> {
    let lines = lines_with_offsets(text).take(MAX_TITLE).filter(|(_, line)| line.len() < MAX_HEADER_BYTES);
    lines.cartesian_product(DELIMITERS).filter_map(|((start, line), delimiter)| {
        let record = first_record(line, delimiter).filter(|record| record.len() > 1)?;
        let names = record.iter().map(|name| tidy(name).to_owned()).collect();
        Some(HeaderCandidate { start, delimiter, names })
    })
}

/// Returns the first line that is the header of a list or of a matrix.
pub fn header(text: &str, network: &Network) -> Option<Header> {
    for HeaderCandidate { start, delimiter, names } in candidates(text) {
        if let Some(shape) = as_list(&names).or_else(|| as_matrix(&names, network)) {
            return Some(Header { start, delimiter, names, shape });
        }
    }
    None
}

fn as_list(names: &[String]) -> Option<Shape> {
    Some(Shape::List(DemandColumns {
        ends: end_columns(names)?,
        rate: *rate_columns(names).first()?,
        unit: names.iter().position(|name| matches!(plain(name).as_str(), "unit" | "units")),
        clauses: names.iter().position(|name| matches!(plain(name).as_str(), "clauses" | "constraints")),
    }))
}

/// In the header of a matrix, most headings after the first column are routers, and none is a number.
fn as_matrix(names: &[String], network: &Network) -> Option<Shape> {
    let mut filled = 0;
    let mut router_columns = Vec::new();
    for (column, name) in names.iter().enumerate().skip(1) {
        if network.node_named(name).is_some() {
            router_columns.push(column);
        } else if name.starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        if !name.is_empty() {
            filled += 1;
        }
    }
    if router_columns.len() < 2 || 2 * router_columns.len() <= filled {
        return None;
    }

    // The rows' labels are left of the first heading. But in a matrix that is indented by empty columns, a first
    // heading that is not a router is the corner, and the labels are under it.
    let first_heading = (1..names.len()).find(|&column| !names[column].is_empty())?;
    let is_corner = names[0].is_empty() && router_columns[0] != first_heading;
    Some(Shape::Matrix { labels: if is_corner { first_heading } else { first_heading - 1 } })
}

pub fn has_header(text: &str, network: &Network) -> bool {
    header(text, network).is_some()
}

/// Returns whether the text has the header of a list.
pub fn has_rates(text: &str) -> bool {
    candidates(text).any(|line| end_columns(&line.names).is_some() && !rate_columns(&line.names).is_empty())
}

/// Returns whether the header could as well be that of a sheet of links.
pub fn is_of_links(text: &str) -> bool {
    candidates(text).any(|line| {
        end_columns(&line.names).is_some() && !line.names.iter().any(|name| contains_any(name, &RATE_WORDS))
    })
}

/// Returns the meaning of each word of `text` that stands for an end of a demand.
fn axes_named_in(text: &str) -> Vec<MatrixAxis> {
    let mut axes = Vec::new();
    for word in text.split(|c: char| !c.is_alphabetic()) {
        // Removing the plural also cuts `ingress` and `egress` short.
        match word.to_lowercase().trim_end_matches('s') {
            "from" | "source" | "src" | "origin" | "ingre" => axes.push(MatrixAxis::Source),
            "to" | "destination" | "dest" | "dst" | "target" | "egre" => axes.push(MatrixAxis::Destination),
            _ => {}
        }
    }
    axes
}

impl Header {
    /// Returns the unit in the heading of the rates or in the matrix's corner, or else the one in the title.
    pub fn usual_unit(&self, title: &str) -> Result<Option<Unit>, String> {
        let column = match self.shape {
            Shape::List(columns) => {
                if let [first, second, ..] = rate_columns(&self.names)[..] {
                    return Err(format!(
                        "both `{}` and `{}` may be the rate; rename or remove one",
                        self.names[first], self.names[second]
                    ));
                }
                columns.rate
            }
            Shape::Matrix { labels } => labels,
        };
        match Unit::of_figures(&self.names[column])? {
            Some(unit) => Ok(Some(unit)),
            None => Unit::of_title(title).map_err(|cause| format!("in the title, {cause}")),
        }
    }

    /// Returns whether a matrix has its sources in the columns. Its corner shows that, as in `to/from`, or a word above
    /// the columns in the last line of the `title`.
    pub fn is_transposed(&self, title: &str) -> Result<bool, String> {
        use MatrixAxis::{Destination, Source};

        let Shape::Matrix { labels } = self.shape else { return Ok(false) };
        let line_above = title.lines().rfind(|line| line.contains(char::is_alphabetic)).unwrap_or_default();
        let cells_above = reader(line_above, self.delimiter).into_records().flatten().next().unwrap_or_default();
        let above_columns = axes_named_in(&cells_above.iter().skip(labels + 1).join(" "));
        let in_corner = axes_named_in(&self.names[..=labels].join(" "));

        match (&in_corner[..], &above_columns[..]) {
            ([Destination, Source], _) | ([] | [Destination], [Source]) => Ok(true),
            ([Destination], []) => Err(format!(
                "`{}` may stand for the rows or the columns; write `from/to` or `to/from`, the rows first",
                self.names[labels]
            )),
            _ => Ok(false),
        }
    }

    /// Returns a warning if a list has columns that are not read and that may matter.
    pub fn unread(&self) -> Option<String> {
        let Shape::List(DemandColumns { ends, rate, unit, clauses }) = self.shape else { return None };
        let mut unread = Vec::new();
        for (column, name) in self.names.iter().enumerate() {
            let is_read = ends.contains(&column) || [Some(rate), unit, clauses].contains(&Some(column));
            if !is_read && !name.is_empty() && !is_label(name) {
                unread.push(name);
            }
        }
        if unread.is_empty() {
            return None;
        }

        let names = unread.iter().take(MAX_LISTED_COLUMNS).map(|name| format!("`{name}`")).join(", ");
        Some(format!("the rate is `{}`; columns that are not read: {names}", self.names[rate]))
    }
}
