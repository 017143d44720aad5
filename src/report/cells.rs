//! What every list in CSV or JSON shares.

use serde::Serialize;

use crate::language::ChangeTarget;
use crate::ted::Network;
use crate::text::Name;

#[derive(Clone, Serialize)]
pub struct JsonFailure {
    pub kind: &'static str,
    pub name: Name,
}

impl JsonFailure {
    pub fn of(target: ChangeTarget, network: &Network) -> Self {
        let (kind, name) = target.parts(network);
        Self { kind, name: Name::new(&name) }
    }
}

/// Returns the cell in a form that a spreadsheet does not run as a formula. A leading `'` marks it as text.
pub fn escape_formula(cell: impl ToString) -> String {
    const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

    let cell = cell.to_string();
    if cell.trim_start().starts_with(FORMULA_STARTS) { format!("'{cell}") } else { cell }
}

pub fn csv(headings: &[&str], rows: impl Iterator<Item = impl Serialize>) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    writer.write_record(headings)?;
    for row in rows {
        writer.serialize(row)?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}
