//! A sheet of traffic: a list with a row for each demand, or a matrix with a row for each source.

use csv::StringRecord;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::rates::{Unit, rate};
use super::{Traffic, router};
use crate::formats::import::cells::{Numbers, has_decimal_comma};
use crate::formats::import::columns::{self, Field, plain};
use crate::formats::import::sheet::{MAX_TITLE, is_filled, reader, says_total, tidy};
use crate::language::{self, Demand, Request};
use crate::ted::{Network, NodeIx};
use crate::text::Mistake;

/// What a column of rates is called. The last are also what a sheet of links has, so they count only for want of others.
const RATES: [&[&str]; 2] =
    [&["rate", "traffic", "demand", "load", "volume", "throughput", "peak"], &["bandwidth", "bw", "value"]];

enum Shape {
    /// The columns of the ends, of the rate and of any clauses.
    List { ends: [usize; 2], rate: usize, clauses: Option<usize> },
    /// The column of the sources.
    Matrix { sources: usize },
}

struct Header {
    start: usize,
    delimiter: u8,
    names: Vec<String>,
    shape: Shape,
}

fn ends_of(names: &[String]) -> Option<[usize; 2]> {
    let column = |side: usize| {
        names.iter().position(|name| columns::heading(name).is_some_and(|found| found.0 == Field::End(side)))
    };
    Some([column(0)?, column(1)?])
}

/// The columns that may hold the rate.
fn rate_columns(names: &[String]) -> Vec<usize> {
    let is_label = |name: &str| ["id", "name", "number", "no"].iter().any(|word| plain(name).ends_with(word));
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

fn header(text: &str, network: &Network) -> Option<Header> {
    let list = |names: &[String]| {
        let clauses = names.iter().position(|name| ["clauses", "constraints"].contains(&plain(name).as_str()));
        Some(Shape::List { ends: ends_of(names)?, rate: *rate_columns(names).first()?, clauses })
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
        is_matrix.then_some(Shape::Matrix { sources: if has_corner { first } else { first + 1 } })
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

struct Reading<'a> {
    network: &'a Network,
    header: &'a Header,
    unit: Option<Unit>,
    numbers: Numbers,
    /// The routers by their cells, as each is named again and again.
    known: FxHashMap<Box<str>, NodeIx>,
}

impl Reading<'_> {
    fn router(&mut self, name: &str) -> Result<NodeIx, String> {
        if let Some(&node) = self.known.get(name) {
            return Ok(node);
        }
        router(name, self.network).inspect(|&node| _ = self.known.insert(name.into(), node))
    }

    fn is_total(&self, cell: &str) -> bool {
        !self.known.contains_key(cell) && says_total(cell) && self.network.node_named(cell).is_none()
    }

    fn row(&mut self, record: &StringRecord, traffic: &mut Traffic) -> Result<(), String> {
        let (cell, names) = (|column: usize| record.get(column).map_or("", tidy), &self.header.names);
        if record.iter().skip(names.len()).any(|cell| !tidy(cell).is_empty()) {
            return Err(format!(
                "it has more cells than the header's {}; is there a decimal comma without quotes?",
                names.len()
            ));
        }
        match self.header.shape {
            Shape::List { ends, rate: column, clauses } => {
                let ends = ends.map(cell);
                if ends.contains(&"") && record.iter().any(|cell| self.is_total(tidy(cell))) {
                    return Ok(());
                }
                if let (["", ""], true, Some(unit)) = (ends, traffic.is_empty(), Unit::named_in(cell(column))?) {
                    self.unit = Some(unit);
                    return Ok(());
                }
                let ends = [self.router(ends[0])?, self.router(ends[1])?];
                if cell(column).is_empty() {
                    traffic.warn("rows with no rate are left out");
                }
                let request = clauses
                    .map(cell)
                    .filter(|words| !words.is_empty())
                    .map(|words| self.request(ends, words))
                    .transpose()?;
                traffic.add(Demand { ends, rate: rate(cell(column), self.unit, self.numbers)?, request })
            }
            Shape::Matrix { sources } if self.is_total(cell(sources)) => Ok(()),
            Shape::Matrix { sources } => {
                let from = self.router(cell(sources))?;
                for (column, name) in names.iter().enumerate().skip(sources + 1) {
                    if self.is_total(name) || (name.is_empty() && cell(column).is_empty()) {
                        continue;
                    }
                    let ends = [from, self.router(name).map_err(|cause| format!("in the header, {cause}"))?];
                    match rate(cell(column), self.unit, self.numbers) {
                        Ok(rate) => traffic.add(Demand { ends, rate, request: None })?,
                        // The diagonal may be crossed out in any way.
                        Err(_) if ends[0] == ends[1] => {}
                        Err(cause) => return Err(format!("under `{name}`, {cause}")),
                    }
                }
                Ok(())
            }
        }
    }

    fn request(&self, ends: [NodeIx; 2], words: &str) -> Result<Box<Request>, String> {
        let plain = Request::new(self.network[ends[0]].id, self.network[ends[1]].id);
        let read = language::amend(&plain, words, self.network).ok_or_else(|| format!("`{words}` is no clause"))?;
        read.map(Box::new).map_err(|mistake| mistake.cause)
    }
}

/// The unit of the heading or the corner, or else that of the title.
fn usual_unit(header: &Header, title: &str) -> Result<Option<Unit>, String> {
    let own = match header.shape {
        Shape::List { rate, .. } => match rate_columns(&header.names)[..] {
            [one, two, ..] => {
                return Err(format!(
                    "both `{}` and `{}` may be the rate; rename or remove one",
                    header.names[one], header.names[two]
                ));
            }
            _ => &header.names[rate],
        },
        Shape::Matrix { sources } => &header.names[sources],
    };
    Unit::named_in(own)?
        .map_or_else(|| Unit::named_in(title).map_err(|cause| format!("in the title, {cause}")), |unit| Ok(Some(unit)))
}

pub fn read(text: &str, network: &Network, traffic: &mut Traffic) -> Result<(), Mistake> {
    let known = "a sheet whose header has `from`, `to` and `rate`, a matrix of the routers, a pyNTM model, SNDlib, or `demand` and `lsp` lines";
    let header =
        header(text, network).ok_or_else(|| Mistake::new(0..0, format!("this is no traffic that is read: {known}")))?;
    let (start, body) = (header.start, &text[header.start..]);
    let unit = usual_unit(&header, &text[..start]).map_err(|cause| Mistake::new(start..start, cause))?;
    let is_rate = |column: usize| match header.shape {
        Shape::List { rate, .. } => column == rate,
        Shape::Matrix { sources } => column > sources,
    };
    let has_comma = |record: StringRecord| {
        record.iter().enumerate().any(|(column, cell)| is_rate(column) && has_decimal_comma(tidy(cell)))
    };
    let may_have_commas = body.contains(if header.delimiter == b',' { '"' } else { ',' });
    let decimal_commas =
        may_have_commas && reader(body, header.delimiter).into_records().skip(1).flatten().any(has_comma);
    let mut reading = Reading {
        network,
        header: &header,
        unit,
        numbers: Numbers::Sheet { decimal_commas },
        known: FxHashMap::default(),
    };
    if matches!(header.shape, Shape::List { .. })
        && is_of_links(text)
        && header.names.iter().any(|name| columns::heading(name).is_some_and(|found| found.0 == Field::Igp))
    {
        return Err(Mistake::new(start..start, "this is a sheet of links; one of traffic has a column `rate`"));
    }
    let (mut rows, mut record) = (reader(body, header.delimiter), StringRecord::new());
    rows.read_record(&mut record).unwrap_or_default();
    while rows.read_record(&mut record).map_err(|error| Mistake::new(start..start, error.to_string()))? {
        if let Err(cause) = if is_filled(&record) { reading.row(&record, traffic) } else { Ok(()) } {
            let at = start + record.position().map_or(0, |position| position.byte() as usize);
            let at = text.len() - text.get(at..).unwrap_or_default().trim_start_matches(['\r', '\n']).len();
            return Err(Mistake::new(at..at + 1, format!("row {}: {cause}", text[..at].matches('\n').count() + 1)));
        }
    }
    Ok(())
}
