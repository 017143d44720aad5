//! A spreadsheet with a row for each link, as CSV or TSV.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::{self, NumberStyle};
use super::columns::{self, LinkField};
use super::edge::ImportedEdge;
use super::graph::{ImportedGraph, MAX_DIRECTIONS, too_large};
use crate::text::{Mistake, fold};

/// How many lines of title may stand above the header.
pub const MAX_TITLE: usize = 50;

/// What a column holds, and its unit.
type Column = Option<(LinkField, &'static str)>;

pub struct Row {
    /// The names of its ends, and of their domains.
    pub ends: [String; 2],
    pub homes: [Option<String>; 2],
    pub edge: ImportedEdge,
}

pub fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A space ahead of an opening quote makes the quotes part of the cell.
pub fn tidy(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|open| open.strip_suffix('"')).unwrap_or(cell).trim()
}

pub fn is_filled(record: &csv::StringRecord) -> bool {
    record.iter().any(|cell| !tidy(cell).is_empty())
}

/// Where the header starts, and what parts its cells.
fn header(text: &str) -> Option<(usize, u8)> {
    let starts = text
        .split_inclusive('\n')
        .take(MAX_TITLE)
        .scan(0, |at, line| Some((std::mem::replace(at, *at + line.len()), line)));
    let lines = starts.filter(|(_, line)| line.len() < 1 << 16).cartesian_product(*b",;\t|");
    lines.filter(|((_, line), delimiter)| line.as_bytes().contains(delimiter)).find_map(|((at, line), delimiter)| {
        let fields = reader(line, delimiter)
            .records()
            .next()?
            .ok()?
            .iter()
            .filter_map(columns::heading)
            .map(|found| found.0)
            .collect_vec();
        (fields.contains(&LinkField::End(0)) && fields.contains(&LinkField::End(1))).then_some((at, delimiter))
    })
}

pub fn has_header(text: &str) -> bool {
    header(text).is_some()
}

/// Whether the row under the header gives units. If so, they become those of their columns.
fn take_units(record: &csv::StringRecord, names: &[String], fields: &mut [Column]) -> bool {
    let unit = |((cell, name), field): ((&str, &String), &Column)| {
        let with_unit = columns::heading(&format!("{name} ({})", tidy(cell)));
        with_unit
            .filter(|found| {
                !found.1.is_empty() && field.is_some_and(|own| own.0 == found.0) && !columns::plain(cell).is_empty()
            })
            .or_else(|| {
                field.filter(|own| {
                    !own.1.is_empty()
                        && columns::plain(name).ends_with(&columns::plain(cell))
                        && !columns::plain(cell).is_empty()
                })
            })
    };
    let units = record.iter().zip(names).zip(&*fields).map(unit).collect_vec();
    let is_units =
        units.iter().any(Option::is_some) && !record.iter().any(|cell| cell.contains(|c: char| c.is_ascii_digit()));
    fields.iter_mut().zip(units).filter(|_| is_units).for_each(|(field, unit)| *field = unit.or(*field));
    is_units
}

/// A router may be called Total, but then its link has a second end.
fn is_total(record: &csv::StringRecord, fields: &[Column]) -> bool {
    let ends = record
        .iter()
        .zip(fields)
        .filter(|(cell, field)| matches!(field, Some((LinkField::End(_), _))) && !tidy(cell).is_empty());
    ends.count() < 2 && record.iter().any(says_total)
}

pub fn says_total(cell: &str) -> bool {
    ["total", "totals", "sum", "subtotal", "grandtotal", "average"].contains(&columns::plain(cell).as_str())
}

/// The columns that mean nothing are added to `graph`'s.
pub fn rows(text: &str, graph: &mut ImportedGraph) -> Result<Vec<Row>, Mistake> {
    let (start, delimiter) = header(text)
        .ok_or_else(|| Mistake::new(0..0, "no header names the two ends of a link, such as `from` and `to`"))?;
    let records = || reader(&text[start..], delimiter).into_records().filter_map(Result::ok);
    let names =
        records().next().map_or_else(Vec::new, |names| names.iter().map(|name| tidy(name).to_owned()).collect());
    let mut fields = names.iter().map(|name| columns::heading(name)).collect_vec();
    // A column that is there again, for the way back, adds nothing if its cells are empty or the same.
    for (first, again) in
        (0..names.len().min(64)).tuple_combinations().filter(|&(first, again)| names[first] == names[again])
    {
        if fields[again].is_some()
            && records().all(|record| {
                record
                    .get(again)
                    .map(tidy)
                    .is_none_or(|cell| cell.is_empty() || Some(cell) == record.get(first).map(tidy))
            })
        {
            fields[again] = None;
        }
    }
    let has_units = records().skip(1).find(is_filled).is_some_and(|record| take_units(&record, &names, &mut fields));
    let known = || names.iter().zip(&fields).filter_map(|(name, field)| Some((name, field.as_ref()?.0)));
    if let Some((one, two)) =
        known().take(64).collect_vec().into_iter().tuple_combinations().find(|(one, two)| one.1 == two.1)
    {
        return Err(Mistake::new(
            start..start,
            format!("the columns `{}` and `{}` mean the same; rename or remove one", one.0, two.0),
        ));
    }
    graph.unread.extend(
        names
            .iter()
            .zip(&fields)
            .filter(|(name, _)| columns::heading(name).is_none() && !name.is_empty())
            .map(|(name, _)| name.clone()),
    );
    let is_number = |at: usize| {
        matches!(
            fields.get(at),
            Some(Some((
                LinkField::Igp | LinkField::Te | LinkField::Delay | LinkField::Bandwidth | LinkField::Distance,
                _
            )))
        )
    };
    if text.len() > MAX_DIRECTIONS && records().filter(is_filled).nth(1 + MAX_DIRECTIONS).is_some() {
        return Err(too_large(start));
    }
    let any_number = |test: fn(&str) -> bool| {
        records().skip(1).any(|record| record.iter().enumerate().any(|(at, cell)| is_number(at) && test(tidy(cell))))
    };
    let decimal_commas = any_number(cells::has_decimal_comma);
    // It is only a warning, as such sheets have always opened.
    if cells::may_mark_thousands(delimiter, any_number) && any_number(|cell| cell.matches('.').count() == 1) {
        graph.warn("semicolon-separated sheets in which a point, as in `10.000`, was read as a decimal point");
    }
    let numbers = NumberStyle::Sheet { decimal_commas };
    let mut rows = Vec::new();
    for record in records().skip(1).filter(is_filled).skip(usize::from(has_units)) {
        let at = start + record.position().map_or(0, |position| position.byte() as usize);
        let at = at + text.get(at..).map_or(0, |rest| rest.len() - rest.trim_start_matches('\n').len());
        let wrong = |cause: String| {
            Mistake::new(
                at..at + 1,
                format!("row {}: {cause}", text.as_bytes()[..at].iter().filter(|&&byte| byte == b'\n').count() + 1),
            )
        };
        if is_total(&record, &fields) {
            graph.note("rows of totals skipped");
            continue;
        }
        if record.iter().skip(names.len()).any(|cell| !tidy(cell).is_empty()) {
            return Err(wrong(format!(
                "it has more cells than the header's {}; is there a decimal comma or a list without quotes?",
                names.len()
            )));
        }
        if record
            .iter()
            .any(|cell| cell.lines().skip(1).any(|line| line.matches(char::from(delimiter)).count() + 1 >= names.len()))
        {
            return Err(wrong("a quote is never closed, so the cell includes the rows after it".into()));
        }
        let mut row = Row {
            ends: Default::default(),
            homes: Default::default(),
            edge: ImportedEdge { at, ..ImportedEdge::default() },
        };
        for ((cell, name), field) in
            record.iter().map(tidy).zip(&names).zip(&fields).filter(|((cell, _), _)| !cell.is_empty())
        {
            match *field {
                Some((LinkField::End(side), _)) => row.ends[side] = cell.split_whitespace().join(" "),
                Some((LinkField::EndDomain(side), _)) => row.homes[side] = Some(cell.split_whitespace().join(" ")),
                Some((field, unit)) => cells::set(&mut row.edge, field, unit, cell, numbers)
                    .map_err(|cause| wrong(format!("in the column `{name}`, {cause}")))?,
                None => {}
            }
        }
        match row.ends.iter().filter(|end| end.is_empty()).count() {
            0 => rows.push(row),
            2 => graph.warn("rows without ends skipped"),
            _ => return Err(wrong("a link needs both its ends".into())),
        }
    }
    Ok(rows)
}

pub fn read(text: &str, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    graph.format = "a sheet of links";
    // Each router's domains after its first.
    let mut further_homes = FxHashSet::default();
    for Row { ends, homes, mut edge } in rows(text, &mut graph)? {
        let homes = homes.map(|home| home.or(edge.domain.clone()));
        for (side, (name, home)) in ends.into_iter().zip(&homes).enumerate() {
            edge.ends[side] = graph.node_index(&fold(&name));
            let node = &mut graph.nodes[edge.ends[side]];
            if !std::mem::replace(&mut node.declared, true) {
                node.label = name;
            }
            let Some(home) = home else { continue };
            let is_new = match node.domains.first() {
                Some(first) => fold(first) != fold(home) && further_homes.insert((edge.ends[side], fold(home))),
                None => true,
            };
            if is_new {
                node.domains.push(home.clone());
            }
        }
        let [from, to] = homes;
        edge.domain = from.filter(|from| to.as_deref().map(fold) == Some(fold(from)));
        // It counts as one direction until it is known whether the sheet lists both.
        graph.push(ImportedEdge { directed: true, ..edge })?;
    }
    if !graph.unread.is_empty() && graph.nodes.iter().all(|node| node.domains.is_empty()) {
        graph.notes.insert(
            "nodes placed in one domain, because there is no `from_domain` or `to_domain` column".into(),
            graph.nodes.len(),
        );
    }
    let ways = graph.edges.iter().counts_by(|edge| edge.ends);
    let (mut seen, mut unpaired) = (FxHashMap::<[usize; 2], usize>::default(), Vec::new());
    for edge in &graph.edges {
        let times = *seen.entry(edge.ends).and_modify(|times| *times += 1).or_insert(1);
        unpaired.extend((times > ways.get(&[edge.ends[1], edge.ends[0]]).copied().unwrap_or(0)).then_some(edge.at));
    }
    let paired = graph.edges.len() - unpaired.len();
    let lists_both = paired > unpaired.len();
    if lists_both && !unpaired.is_empty() {
        let rows = unpaired.iter().take(8).map(|&at| text[..at].matches('\n').count() + 1).join(", ");
        graph.skipped.insert(
            format!(
                "rows read as one-way links, because most others have a row for the reverse direction (row {rows})"
            ),
            unpaired.len(),
        );
    } else if !lists_both && paired > 0 {
        graph.skipped.insert("rows that reverse another row's ends but were read as parallel links, because most rows have no reverse row".into(), paired);
    }
    graph.edges.iter_mut().for_each(|edge| edge.directed = lists_both);
    Ok(graph)
}
