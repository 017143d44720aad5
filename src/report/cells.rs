//! What every list in CSV or JSON shares.

use serde::Serialize;

use crate::language::Target;
use crate::ted::Network;
use crate::text::Name;

#[derive(Clone, Serialize)]
pub struct Failed {
    pub kind: &'static str,
    pub name: Name,
}

impl Failed {
    pub fn of(target: Target, network: &Network) -> Self {
        let (kind, name) = target.parts(network);
        Self { kind, name: Name::new(&name) }
    }
}

/// A spreadsheet takes a cell that starts with one of these for a formula, and one that starts with `'` for text.
pub fn inert(cell: impl ToString) -> String {
    let cell = cell.to_string();
    format!(
        "{}{cell}",
        if cell.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) { "'" } else { "" }
    )
}

pub fn csv(headings: &[&str], rows: impl Iterator<Item = impl Serialize>) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    writer.write_record(headings)?;
    rows.into_iter().try_for_each(|row| writer.serialize(row))?;
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}
