//! What the header of a sheet of traffic says: a list or a matrix, which way round, and in what unit.

use itertools::Itertools;

use super::rates::Unit;
use crate::formats::import::columns::{self, LinkField, plain};
use crate::formats::import::sheet::{MAX_TITLE, reader, tidy};
use crate::ted::Network;

/// What a column of rates is called. The last are also what a sheet of links has, so they count only for want of others.
const RATES: [&[&str]; 2] =
    [&["rate", "traffic", "demand", "load", "volume", "throughput", "peak"], &["bandwidth", "bw", "value"]];

pub enum Shape {
    /// The columns of the ends, of the rate, and of any unit and clauses.
    List { ends: [usize; 2], rate: usize, unit: Option<usize>, clauses: Option<usize> },
    /// The column that names each row's router.
    Matrix { labels: usize },
}

pub struct Header {
    pub start: usize,
    pub delimiter: u8,
    pub names: Vec<String>,
    pub shape: Shape,
}

fn ends_of(names: &[String]) -> Option<[usize; 2]> {
    let column = |side: usize| {
        names.iter().position(|name| columns::heading(name).is_some_and(|found| found.0 == LinkField::End(side)))
    };
    Some([column(0)?, column(1)?])
}

/// Whether the column says nothing of the traffic itself.
pub fn is_label(name: &str) -> bool {
    let words =
        ["id", "name", "number", "no", "remark", "remarks", "note", "notes", "comment", "comments", "description"];
    words.iter().any(|word| plain(name).ends_with(word))
}

/// The columns that may hold the rate.
fn rate_columns(names: &[String]) -> Vec<usize> {
    let called = |words: &[&str]| {
        names
            .iter()
            .positions(|name| !is_label(name) && words.iter().any(|word| plain(name).contains(word)))
            .collect_vec()
    };
    let with_units = names.iter().positions(|name| name.len() > 1 && Unit::named_in(name) != Ok(None)).collect_vec();
    let likely = Some(called(RATES[0])).filter(|found| !found.is_empty()).unwrap_or_else(|| called(RATES[1]));
    let both = likely.iter().copied().filter(|column| with_units.contains(column)).collect_vec();
    [both, likely, with_units].into_iter().find(|found| !found.is_empty()).unwrap_or_default()
}

/// The first lines, each as cells in each way that it can be split.
fn candidates(text: &str) -> impl Iterator<Item = (usize, u8, Vec<String>)> {
    let lines = text
        .split_inclusive('\n')
        .take(MAX_TITLE)
        .scan(0, |at, line| Some((std::mem::replace(at, *at + line.len()), line)));
    lines.filter(|(_, line)| line.len() < 1 << 20).cartesian_product(*b",;\t|").filter_map(|((at, line), delimiter)| {
        let record = reader(line, delimiter).records().next()?.ok().filter(|record| record.len() > 1)?;
        Some((at, delimiter, record.iter().map(|name| tidy(name).to_owned()).collect()))
    })
}

pub fn header(text: &str, network: &Network) -> Option<Header> {
    let list = |names: &[String]| {
        let called = |words: [&str; 2]| names.iter().position(|name| words.contains(&plain(name).as_str()));
        let (unit, clauses) = (called(["unit", "units"]), called(["clauses", "constraints"]));
        Some(Shape::List { ends: ends_of(names)?, rate: *rate_columns(names).first()?, unit, clauses })
    };
    // Most of a matrix's headings are routers, and none is a figure.
    let matrix = |names: &[String]| {
        let routers = names.iter().skip(1).positions(|name| network.node_named(name).is_some()).collect_vec();
        let is_figure =
            |name: &&String| name.starts_with(|c: char| c.is_ascii_digit()) && network.node_named(name).is_none();
        let filled = names.iter().skip(1).filter(|name| !name.is_empty());
        let first = names.iter().skip(1).position(|name| !name.is_empty())?;
        let has_corner = !names[0].is_empty() || routers.first().is_none_or(|&router| router == first);
        let is_matrix = routers.len() > 1
            && 2 * routers.len() > filled.clone().count()
            && !filled.into_iter().any(|name| is_figure(&name));
        is_matrix.then_some(Shape::Matrix { labels: if has_corner { first } else { first + 1 } })
    };
    candidates(text).find_map(|(start, delimiter, names)| {
        Some(Header { start, delimiter, shape: list(&names).or_else(|| matrix(&names))?, names })
    })
}

pub fn has_header(text: &str, network: &Network) -> bool {
    header(text, network).is_some()
}

/// Whether it has the header of a list.
pub fn has_rates(text: &str) -> bool {
    candidates(text).any(|(.., names)| ends_of(&names).is_some() && !rate_columns(&names).is_empty())
}

/// Whether its header is as much that of a sheet of links.
pub fn is_of_links(text: &str) -> bool {
    let is_rate = |name: &String| RATES[0].iter().any(|word| plain(name).contains(word));
    candidates(text).any(|(.., names)| ends_of(&names).is_some() && !names.iter().any(is_rate))
}

/// For each word of `text` that stands for an end: 0 for the source, and 1 for the destination.
fn sides(text: &str) -> Vec<usize> {
    let side = |word: &str| match word.to_lowercase().trim_end_matches('s') {
        "from" | "source" | "src" | "origin" | "ingre" => Some(0),
        "to" | "destination" | "dest" | "dst" | "target" | "egre" => Some(1),
        _ => None,
    };
    text.split(|c: char| !c.is_alphabetic()).filter_map(side).collect()
}

impl Header {
    /// The unit of the heading or the corner, or else that of the title.
    pub fn usual_unit(&self, title: &str) -> Result<Option<Unit>, String> {
        let own = match (&self.shape, &rate_columns(&self.names)[..]) {
            (Shape::List { .. }, &[one, two, ..]) => {
                return Err(format!(
                    "both `{}` and `{}` may be the rate; rename or remove one",
                    self.names[one], self.names[two]
                ));
            }
            (Shape::List { rate: column, .. } | Shape::Matrix { labels: column }, _) => &self.names[*column],
        };
        match Unit::of_figures(own)? {
            None => Unit::of_title(title).map_err(|cause| format!("in the title, {cause}")),
            unit => Ok(unit),
        }
    }

    /// Whether a matrix has its sources in the columns: by its corner, or by a word over them in the `title`.
    pub fn is_transposed(&self, title: &str) -> Result<bool, String> {
        let Shape::Matrix { labels } = self.shape else { return Ok(false) };
        let last = title.lines().rfind(|line| line.contains(char::is_alphabetic)).unwrap_or_default();
        let cells = reader(last, self.delimiter).into_records().flatten().next().unwrap_or_default();
        match (&sides(&self.names[..=labels].join(" "))[..], &sides(&cells.iter().skip(labels + 1).join(" "))[..]) {
            ([1, 0], _) | ([] | [1], [0]) => Ok(true),
            ([1], []) => Err(format!(
                "`{}` may stand for the rows or the columns; write `from/to` or `to/from`, the rows first",
                self.names[labels]
            )),
            _ => Ok(false),
        }
    }

    /// The warning, if a list has columns that are not read and may matter.
    pub fn unread(&self) -> Option<String> {
        let Shape::List { ends, rate, unit, clauses } = self.shape else { return None };
        let is_read = |column: usize| ends.contains(&column) || [Some(rate), unit, clauses].contains(&Some(column));
        let names = self
            .names
            .iter()
            .enumerate()
            .filter(|&(column, name)| !is_read(column) && !name.is_empty() && !is_label(name));
        let names = names.take(20).map(|(_, name)| format!("`{name}`")).join(", ");
        (!names.is_empty()).then(|| format!("the rate is `{}`; columns that are not read: {names}", self.names[rate]))
    }
}
