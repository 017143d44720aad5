//! A network's traffic, from a sheet, a workbook, a pyNTM model, SNDlib or a script of `demand` and `lsp` lines.

mod demands;
mod header;
mod models;
mod rates;
mod sheet;
#[cfg(test)]
mod tests;

pub use self::demands::Traffic;
use super::columns::plain;
use super::format::Format;
use super::workbook;
use crate::formats::source::{Input, LoadError, Source, unusable};
use crate::language::{self, Change, Line};
use crate::ted::Network;
use crate::text::{Mistake, safe};

fn is_script(text: &str) -> bool {
    let first = text
        .lines()
        .map(|line| line.trim_start().to_lowercase())
        .find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_some_and(|line| {
        ["demand ", "lsp ", "topology "].iter().any(|word| line.starts_with(word)) && !header::has_rates(text)
    })
}

fn script(text: &str, network: &Network, traffic: &mut Traffic) -> Result<(), Mistake> {
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        let start = end;
        end += line.len();
        let taken = match language::parse(line, network).map_err(|mistake| mistake.shifted(start))? {
            None | Some(Line::Topology(_)) => continue,
            Some(Line::Changes(mut changes)) => changes.pop(),
            Some(_) => None,
        };
        let added = match taken {
            Some(Change::Demand(demand)) => traffic.add(demand),
            Some(Change::Lsp(request)) => traffic.add_lsp(None, request),
            _ => Err("a traffic file can have only `demand` and `lsp` lines".into()),
        };
        added.map_err(|cause| Mistake::new(start..end, cause))?;
    }
    Ok(())
}

/// The sheet of traffic: one that is called so, if there are several.
fn sheet_of(origin: &str, bytes: &[u8], network: &Network, traffic: &mut Traffic) -> Result<Source, String> {
    let found = crate::panics::contain(|| workbook::sheets(bytes, |text| header::has_header(text, network)));
    let mut found = found.unwrap_or_else(|| Err("the workbook is damaged".into()))?;
    let is_called = |name: &str| ["traffic", "demand", "matrix"].iter().any(|word| plain(name).contains(word));
    found.retain(|(name, text)| is_called(name) || !header::is_of_links(text));
    found.sort_by_key(|(name, _)| !is_called(name));
    let choice = "only the first sheet with `traffic` in its name is read, or else the first sheet";
    found.iter().skip(1).for_each(|(name, _)| traffic.warn(&format!("the sheet {} is not read; {choice}", safe(name))));
    let (name, text) = found
        .into_iter()
        .next()
        .ok_or("none of its sheets is a list of `from`, `to` and `rate`, or a matrix of the routers")?;
    Ok(Source { origin: format!("{origin}, sheet {}", safe(&name)), text })
}

pub fn read(input: &Input, network: &Network) -> Result<Traffic, LoadError> {
    let (mut traffic, unpacked) = (Traffic { origin: input.origin().into(), ..Traffic::default() }, &mut None);
    let Source { origin, text } = match input {
        Input::Text(source) => source,
        Input::Bytes { origin, bytes } => {
            unpacked.insert(sheet_of(origin, bytes, network, &mut traffic).map_err(|cause| unusable(origin, &cause))?)
        }
    };
    let read = match Format::of(&text[..text.floor_char_boundary(1 << 16)]) {
        Some(Format::PyNtm) => models::pyntm,
        Some(Format::SndLib) => models::sndlib,
        _ if is_script(text) => script,
        _ => sheet::read,
    };
    read(text, network, &mut traffic).map_err(|mistake| mistake.report(origin, text))?;
    if traffic.is_empty() {
        return Err(unusable(origin, "it contains no traffic"));
    }
    traffic.warnings.iter_mut().for_each(|warning| *warning = format!("{origin}: {}", safe(warning)));
    Ok(traffic)
}
