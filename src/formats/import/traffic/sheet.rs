//! A sheet of traffic: a list with a row for each demand, or a matrix of the routers.

use csv::StringRecord;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::demands::{Traffic, router};
use super::header::{DemandColumns, Header, Shape, header, is_label, is_of_links};
use super::rates::{Unit, is_missing, rate};
use crate::formats::import::cells::{NumberStyle, has_decimal_comma, may_mark_thousands};
use crate::formats::import::columns::{self, LinkField};
use crate::formats::import::records::{has_cells_beyond, is_filled, is_total_label, line_number, reader, tidy};
use crate::language::{self, Demand, Request};
use crate::ted::{Network, NodeIx};
use crate::text::{Mistake, count};

/// The warning about demands without a rate lists at most this many.
const MAX_LISTED_DEMANDS: usize = 3;

/// Adds the demands of the sheet to `traffic`.
pub fn read(text: &str, network: &Network, traffic: &mut Traffic) -> Result<(), Mistake> {
    let Some(header) = header(text, network) else {
        let cause = "the traffic format is not recognised; expected a sheet whose header has `from`, `to` and `rate`, \
                     a matrix of the routers, a pyNTM model, SNDlib, or `demand` and `lsp` lines";
        return Err(Mistake::new(0..0, cause));
    };
    let start = header.start;
    let (title, table) = text.split_at(start);

    let mut sheet = TrafficSheet {
        network,
        header: &header,
        unit: header.usual_unit(title).map_err(|cause| Mistake::new(start..start, cause))?,
        is_transposed: header.is_transposed(title).map_err(|cause| Mistake::new(start..start, cause))?,
        number_style: number_style(table, &header),
        without_rate: Vec::new(),
        known_routers: FxHashMap::default(),
    };
    if let Some(warning) = header.unread() {
        traffic.warnings.push(warning);
    }
    if is_sheet_of_links(text, &header) {
        return Err(Mistake::new(start..start, "this is a sheet of links; a traffic sheet needs a `rate` column"));
    }

    // One record is reused for every row. The first is the header.
    let mut rows = reader(table, header.delimiter);
    let mut record = StringRecord::new();
    rows.read_record(&mut record).unwrap_or_default();
    while rows.read_record(&mut record).map_err(|error| Mistake::new(start..start, error.to_string()))? {
        if is_filled(&record) {
            sheet.read_row(&record, traffic).map_err(|cause| row_mistake(text, start, &record, &cause))?;
        }
    }

    sheet.warn_of_missing_rates(traffic);
    Ok(())
}

fn is_sheet_of_links(text: &str, header: &Header) -> bool {
    matches!(header.shape, Shape::List(_))
        && is_of_links(text)
        && header.names.iter().any(|name| columns::field_of_heading(name) == Some(LinkField::Igp))
}

/// Works out from all the rates whether the sheet uses decimal commas.
fn number_style(table: &str, header: &Header) -> NumberStyle {
    // This test saves a pass over most sheets. Where commas separate the cells, a decimal comma needs quotes.
    let may_have_commas = table.contains(if header.delimiter == b',' { '"' } else { ',' });
    let decimal_commas = (may_have_commas && any_rate(table, header, has_decimal_comma))
        || may_mark_thousands(header.delimiter, |test| any_rate(table, header, test));
    NumberStyle::Sheet { decimal_commas }
}

/// Returns whether `test` is true of some cell that holds a rate.
fn any_rate(table: &str, header: &Header, test: fn(&str) -> bool) -> bool {
    for record in reader(table, header.delimiter).into_records().skip(1).flatten() {
        for (column, cell) in record.iter().enumerate() {
            let is_rate = match header.shape {
                Shape::List(columns) => column == columns.rate,
                Shape::Matrix { labels } => column > labels,
            };
            if is_rate && test(tidy(cell)) {
                return true;
            }
        }
    }
    false
}

fn row_mistake(text: &str, table_start: usize, record: &StringRecord, cause: &str) -> Mistake {
    // The CSV reader's position is ahead of any line breaks above the row.
    let position = table_start + record.position().map_or(0, |position| position.byte() as usize);
    let from_row = text.get(position..).unwrap_or_default().trim_start_matches(['\r', '\n']);
    let offset = text.len() - from_row.len();
    Mistake::new(offset..offset + 1, format!("row {}: {cause}", line_number(text, offset)))
}

/// Returns the tidied cell in this column, which is empty if the row is too short.
fn cell(record: &StringRecord, column: usize) -> &str {
    record.get(column).map_or("", tidy)
}

struct TrafficSheet<'a> {
    network: &'a Network,
    header: &'a Header,
    /// The unit of a rate that has none of its own.
    unit: Option<Unit>,
    number_style: NumberStyle,
    is_transposed: bool,
    /// The ends of the demands that have no rate.
    without_rate: Vec<[NodeIx; 2]>,
    /// The routers by the text of their cells, because each is named many times.
    known_routers: FxHashMap<Box<str>, NodeIx>,
}

impl TrafficSheet<'_> {
    fn router(&mut self, name: &str) -> Result<NodeIx, String> {
        if let Some(&node) = self.known_routers.get(name) {
            return Ok(node);
        }
        let node = router(name, self.network)?;
        self.known_routers.insert(name.into(), node);
        Ok(node)
    }

    /// Returns whether the cell is a label such as `Total` or `Paris total`, and not the name of a router.
    fn is_total(&self, cell: &str) -> bool {
        if self.known_routers.contains_key(cell) {
            return false;
        }
        let last_word = cell.rsplit(' ').next().unwrap_or(cell);
        (is_total_label(cell) || is_total_label(last_word)) && self.network.node_named(cell).is_none()
    }

    fn is_remark(&self, heading: &str) -> bool {
        !self.known_routers.contains_key(heading) && self.network.node_named(heading).is_none() && is_label(heading)
    }

    fn read_row(&mut self, record: &StringRecord, traffic: &mut Traffic) -> Result<(), String> {
        let width = self.header.names.len();
        if has_cells_beyond(record, width) {
            return Err(format!(
                "it has more cells than the header's {width}; is there a decimal comma without quotes?"
            ));
        }
        match self.header.shape {
            Shape::List(columns) => self.read_list_row(record, columns, traffic),
            Shape::Matrix { labels } => self.read_matrix_row(record, labels, traffic),
        }
    }

    /// Adds the demand in one row of a list. The row may also hold totals, or the unit of the rates.
    fn read_list_row(
        &mut self,
        record: &StringRecord,
        columns: DemandColumns,
        traffic: &mut Traffic,
    ) -> Result<(), String> {
        let [from, to] = columns.ends.map(|column| cell(record, column));
        let rate_cell = cell(record, columns.rate);
        // A row of totals is skipped. A row that has both ends is a demand, even if one of its cells says "total".
        if (from.is_empty() || to.is_empty()) && record.iter().any(|cell| self.is_total(tidy(cell))) {
            return Ok(());
        }

        // A row without ends, above the first demand, may give the unit.
        if let Some(unit) = Unit::named_in(rate_cell)?
            && from.is_empty()
            && to.is_empty()
            && traffic.is_empty()
        {
            self.unit = Some(unit);
            return Ok(());
        }

        if from.is_empty() != to.is_empty() {
            return Err("it needs both its ends; if cells are merged, give each row its own".into());
        }
        let ends = [self.router(from)?, self.router(to)?];
        if rate_cell.is_empty() || is_missing(rate_cell) {
            self.without_rate.push(ends);
        }

        let unit = match columns.unit.map_or("", |column| cell(record, column)) {
            "" => self.unit,
            word => Some(Unit::read(word).unwrap_or_else(|| Err(format!("`{word}` is not a unit of rate")))?),
        };
        let request = match columns.clauses.map_or("", |column| cell(record, column)) {
            "" => None,
            clauses => Some(self.request(ends, clauses)?),
        };
        traffic.add(Demand { ends, rate: rate(rate_cell, unit, self.number_style)?, request })
    }

    /// Adds a demand for each router's column in one row of a matrix. `labels` is the index of the column that names
    /// each row's router. The rates are to the right of it.
    fn read_matrix_row(&mut self, record: &StringRecord, labels: usize, traffic: &mut Traffic) -> Result<(), String> {
        let label = cell(record, labels);
        if self.is_total(label) {
            return Ok(());
        }
        let row_router = self.router(label)?;

        for (column, heading) in self.header.names.iter().enumerate().skip(labels + 1) {
            let rate_cell = cell(record, column);
            if self.is_total(heading) || self.is_remark(heading) || (heading.is_empty() && rate_cell.is_empty()) {
                continue;
            }

            let column_router = self.router(heading).map_err(|cause| format!("in the header, {cause}"))?;
            let ends = if self.is_transposed { [column_router, row_router] } else { [row_router, column_router] };
            let is_diagonal = row_router == column_router;
            if !is_diagonal && is_missing(rate_cell) {
                self.without_rate.push(ends);
            }

            match rate(rate_cell, self.unit, self.number_style) {
                Ok(rate) => traffic.add(Demand { ends, rate, request: None })?,
                // The diagonal may be crossed out in any way.
                Err(_) if is_diagonal => {}
                Err(cause) => return Err(format!("in the column `{heading}`, {cause}")),
            }
        }
        Ok(())
    }

    /// Returns the request between `ends` with the `clauses` of a demand.
    fn request(&self, ends: [NodeIx; 2], clauses: &str) -> Result<Box<Request>, String> {
        let plain = Request::new(self.network[ends[0]].id, self.network[ends[1]].id);
        let read =
            language::amend(&plain, clauses, self.network).ok_or_else(|| format!("`{clauses}` is not a clause"))?;
        read.map(Box::new).map_err(|mistake| mistake.cause)
    }

    fn warn_of_missing_rates(&self, traffic: &mut Traffic) {
        if self.without_rate.is_empty() {
            return;
        }
        let listed = self.without_rate.iter().take(MAX_LISTED_DEMANDS);
        let examples =
            listed.map(|&[from, to]| format!("{} to {}", self.network[from].name, self.network[to].name)).join(", ");
        let more = if self.without_rate.len() > MAX_LISTED_DEMANDS { ", …" } else { "" };
        let demands = count(self.without_rate.len(), "demand");
        traffic.warn(&format!("left out, with no rate or a formula with no saved value: {demands} ({examples}{more})"));
    }
}
