//! A network's traffic, from a sheet, a workbook, a pyNTM model, SNDlib or a script of `demand` and `lsp` lines.

mod demands;
mod header;
mod models;
mod rates;
mod sheet;
#[cfg(test)]
mod tests;

pub use self::demands::Traffic;
use super::format::Format;
use super::records::lines_with_offsets;
use super::workbook;
use crate::formats::source::{InputFile, LoadError, Source, unusable};
use crate::language::{self, Change, ScriptLine};
use crate::ted::Network;
use crate::text::{Mistake, safe};

/// The format of a traffic file is recognised from this many bytes.
const RECOGNITION_BYTES: usize = 1 << 16;

/// Returns whether the first line that is not a comment is a command. A sheet's title may start with the same word.
fn is_script(text: &str) -> bool {
    let mut lines = text.lines().map(|line| line.trim_start().to_lowercase());
    let Some(first) = lines.find(|line| !line.is_empty() && !line.starts_with('#')) else { return false };
    ["demand ", "lsp ", "topology "].iter().any(|word| first.starts_with(word)) && !header::has_rates(text)
}

/// Adds the `demand` and `lsp` lines of a script to `traffic`.
fn script(text: &str, network: &Network, traffic: &mut Traffic) -> Result<(), Mistake> {
    for (start, line) in lines_with_offsets(text) {
        let change = match language::parse(line, network).map_err(|mistake| mistake.shifted(start))? {
            None | Some(ScriptLine::Topology(_)) => continue,
            Some(ScriptLine::Changes(mut changes)) => changes.pop(),
            Some(_) => None,
        };
        let added = match change {
            Some(Change::Demand(demand)) => traffic.add(demand),
            Some(Change::Lsp(request)) => traffic.add_lsp(None, request),
            _ => Err("a traffic file can have only `demand` and `lsp` lines".into()),
        };
        added.map_err(|cause| Mistake::new(start..start + line.len(), cause))?;
    }
    Ok(())
}

fn is_named_after_traffic(sheet: &str) -> bool {
    workbook::is_called(sheet, &["traffic", "demand", "matrix"])
}

/// Returns a workbook's sheet of traffic as CSV. If there are several, one that is named after traffic wins.
fn sheet_of(origin: &str, bytes: &[u8], network: &Network, traffic: &mut Traffic) -> Result<Source, String> {
    let found = crate::panics::contain(|| workbook::sheets(bytes, |text| header::has_header(text, network)));
    let mut found = found.unwrap_or_else(|| Err("the workbook is damaged".into()))?;
    found.retain(|(name, text)| is_named_after_traffic(name) || !header::is_of_links(text));
    found.sort_by_key(|(name, _)| !is_named_after_traffic(name));

    let mut sheets = found.into_iter();
    let (name, text) =
        sheets.next().ok_or("none of its sheets is a list of `from`, `to` and `rate`, or a matrix of the routers")?;
    for (other, _) in sheets {
        let rule = "only the first sheet with `traffic` in its name is read, or else the first sheet";
        traffic.warn(&format!("the sheet {} is not read; {rule}", safe(&other)));
    }
    Ok(Source { origin: format!("{origin}, sheet {}", safe(&name)), text })
}

/// Reads the traffic between the routers of `network`. A file without any traffic is an error.
pub fn read(input: &InputFile, network: &Network) -> Result<Traffic, LoadError> {
    let mut traffic = Traffic { origin: input.origin().into(), ..Traffic::default() };
    let Source { origin, text } = match input {
        InputFile::Text(source) => source,
        InputFile::Bytes { origin, bytes } => {
            &sheet_of(origin, bytes, network, &mut traffic).map_err(|cause| unusable(origin, &cause))?
        }
    };

    let outcome = match Format::of(&text[..text.floor_char_boundary(RECOGNITION_BYTES)]) {
        Some(Format::PyNtm) => models::pyntm(text, network, &mut traffic),
        Some(Format::SndLib) => models::sndlib(text, network, &mut traffic),
        _ if is_script(text) => script(text, network, &mut traffic),
        _ => sheet::read(text, network, &mut traffic),
    };
    outcome.map_err(|mistake| mistake.report(origin, text))?;
    if traffic.is_empty() {
        return Err(unusable(origin, "it contains no traffic"));
    }

    for warning in &mut traffic.warnings {
        *warning = format!("{origin}: {}", safe(warning));
    }
    Ok(traffic)
}
