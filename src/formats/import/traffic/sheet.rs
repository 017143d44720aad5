//! A sheet of traffic: a list with a row for each demand, or a matrix of the routers.

use csv::StringRecord;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::demands::{Traffic, router};
use super::header::{Header, Shape, header, is_label, is_of_links};
use super::rates::{Unit, is_missing, rate};
use crate::formats::import::cells::{NumberStyle, has_decimal_comma, may_mark_thousands};
use crate::formats::import::columns::{self, LinkField};
use crate::formats::import::sheet::{is_filled, reader, says_total, tidy};
use crate::language::{self, Demand, Request};
use crate::ted::{Network, NodeIx};
use crate::text::{Mistake, count};

struct Reading<'a> {
    network: &'a Network,
    header: &'a Header,
    unit: Option<Unit>,
    numbers: NumberStyle,
    is_transposed: bool,
    /// The ends of the demands that have no rate.
    unrated: Vec<[NodeIx; 2]>,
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
        !self.known.contains_key(cell)
            && [cell, cell.rsplit(' ').next().unwrap_or(cell)].into_iter().any(says_total)
            && self.network.node_named(cell).is_none()
    }

    fn is_remark(&self, heading: &str) -> bool {
        !self.known.contains_key(heading) && self.network.node_named(heading).is_none() && is_label(heading)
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
            Shape::List { ends, rate: column, unit, clauses } => {
                let ends = ends.map(cell);
                if ends.contains(&"") && record.iter().any(|cell| self.is_total(tidy(cell))) {
                    return Ok(());
                }
                if let (["", ""], true, Some(unit)) = (ends, traffic.is_empty(), Unit::named_in(cell(column))?) {
                    self.unit = Some(unit);
                    return Ok(());
                }
                if ends[0].is_empty() != ends[1].is_empty() {
                    return Err("it needs both its ends; if cells are merged, give each row its own".into());
                }
                let ends = [self.router(ends[0])?, self.router(ends[1])?];
                self.unrated.extend((cell(column).is_empty() || is_missing(cell(column))).then_some(ends));
                let unit = unit.map(cell).filter(|word| !word.is_empty());
                let unit =
                    unit.map(|word| Unit::read(word).unwrap_or_else(|| Err(format!("`{word}` is not a unit of rate"))));
                let unit = unit.transpose()?.or(self.unit);
                let request = clauses
                    .map(cell)
                    .filter(|words| !words.is_empty())
                    .map(|words| self.request(ends, words))
                    .transpose()?;
                traffic.add(Demand { ends, rate: rate(cell(column), unit, self.numbers)?, request })
            }
            Shape::Matrix { labels } if self.is_total(cell(labels)) => Ok(()),
            Shape::Matrix { labels } => {
                let own = self.router(cell(labels))?;
                for (column, name) in names.iter().enumerate().skip(labels + 1) {
                    if self.is_total(name) || self.is_remark(name) || (name.is_empty() && cell(column).is_empty()) {
                        continue;
                    }
                    let other = self.router(name).map_err(|cause| format!("in the header, {cause}"))?;
                    let ends = if self.is_transposed { [other, own] } else { [own, other] };
                    self.unrated.extend((own != other && is_missing(cell(column))).then_some(ends));
                    match rate(cell(column), self.unit, self.numbers) {
                        Ok(rate) => traffic.add(Demand { ends, rate, request: None })?,
                        // The diagonal may be crossed out in any way.
                        Err(_) if ends[0] == ends[1] => {}
                        Err(cause) => return Err(format!("in the column `{name}`, {cause}")),
                    }
                }
                Ok(())
            }
        }
    }

    fn request(&self, ends: [NodeIx; 2], words: &str) -> Result<Box<Request>, String> {
        let plain = Request::new(self.network[ends[0]].id, self.network[ends[1]].id);
        let read = language::amend(&plain, words, self.network).ok_or_else(|| format!("`{words}` is not a clause"))?;
        read.map(Box::new).map_err(|mistake| mistake.cause)
    }
}

pub fn read(text: &str, network: &Network, traffic: &mut Traffic) -> Result<(), Mistake> {
    let known = "a sheet whose header has `from`, `to` and `rate`, a matrix of the routers, a pyNTM model, SNDlib, or `demand` and `lsp` lines";
    let header = header(text, network)
        .ok_or_else(|| Mistake::new(0..0, format!("the traffic format is not recognised; expected {known}")))?;
    let (start, body) = (header.start, &text[header.start..]);
    let in_header = |cause: String| Mistake::new(start..start, cause);
    let unit = header.usual_unit(&text[..start]).map_err(in_header)?;
    let is_transposed = header.is_transposed(&text[..start]).map_err(in_header)?;
    traffic.warnings.extend(header.unread());
    let is_rate = |column: usize| match header.shape {
        Shape::List { rate, .. } => column == rate,
        Shape::Matrix { labels } => column > labels,
    };
    let any_rate = |test: fn(&str) -> bool| {
        let has =
            |record: StringRecord| record.iter().enumerate().any(|(column, cell)| is_rate(column) && test(tidy(cell)));
        reader(body, header.delimiter).into_records().skip(1).flatten().any(has)
    };
    let may_have_commas = body.contains(if header.delimiter == b',' { '"' } else { ',' });
    let decimal_commas =
        (may_have_commas && any_rate(has_decimal_comma)) || may_mark_thousands(header.delimiter, any_rate);
    let mut reading = Reading {
        network,
        header: &header,
        unit,
        numbers: NumberStyle::Sheet { decimal_commas },
        is_transposed,
        unrated: Vec::new(),
        known: FxHashMap::default(),
    };
    if matches!(header.shape, Shape::List { .. })
        && is_of_links(text)
        && header.names.iter().any(|name| columns::heading(name).is_some_and(|found| found.0 == LinkField::Igp))
    {
        return Err(Mistake::new(start..start, "this is a sheet of links; a traffic sheet needs a `rate` column"));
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
    if !reading.unrated.is_empty() {
        let first = reading
            .unrated
            .iter()
            .take(3)
            .map(|ends| ends.map(|end| &network[end].name).iter().join(" to "))
            .join(", ");
        let more = if reading.unrated.len() > 3 { ", …" } else { "" };
        traffic.warn(&format!(
            "left out, with no rate or a formula with no saved value: {} ({first}{more})",
            count(reading.unrated.len(), "demand")
        ));
    }
    Ok(())
}
