//! A network's traffic, from a sheet, a workbook, a pyNTM model, SNDlib or a script of `demand` and `lsp` lines.

mod header;
mod models;
mod rates;
mod sheet;
#[cfg(test)]
mod tests;

use super::columns::plain;
use super::{Format, unusable, workbook};
use crate::formats::{Input, LoadError, Source};
use crate::language::{self, Change, Demand, Line, Request};
use crate::ted::{Bandwidth, Network, NodeIx};
use crate::text::{Mistake, Name, count, did_you_mean, safe};

const MAX_DEMANDS: usize = 5_000_000;
const MAX_LSPS: usize = 100_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Traffic {
    /// What to call it in a command.
    pub origin: String,
    pub demands: Vec<Demand>,
    /// Each with its name, if it has one.
    pub lsps: Vec<(Option<Name>, Request)>,
    /// Whether it comes from a model, and not from any measurement.
    pub is_made_up: bool,
    /// What was assumed or left out.
    pub warnings: Vec<String>,
}

impl Traffic {
    pub fn is_empty(&self) -> bool {
        self.demands.is_empty() && self.lsps.is_empty()
    }

    pub fn size(&self) -> String {
        let lsps = if self.lsps.is_empty() { String::new() } else { format!(", {}", count(self.lsps.len(), "LSP")) };
        format!("{}{lsps}", count(self.demands.len(), "demand"))
    }

    fn warn(&mut self, warning: &str) {
        if self.warnings.iter().all(|known| known != warning) {
            self.warnings.push(warning.into());
        }
    }

    fn add(&mut self, demand: Demand) -> Result<(), String> {
        match demand.rate {
            Bandwidth(0) => {}
            _ if demand.ends[0] == demand.ends[1] => {
                self.warn("traffic from a router to itself crosses no link, and is left out")
            }
            _ if self.demands.len() == MAX_DEMANDS => {
                return Err(format!("there are more demands than the limit of {MAX_DEMANDS}"));
            }
            _ => self.demands.push(demand),
        }
        Ok(())
    }

    fn add_lsp(&mut self, name: Option<Name>, request: Request) -> Result<(), String> {
        self.lsps.push((name, request));
        if self.lsps.len() > MAX_LSPS {
            Err(format!("there are more LSPs than the limit of {MAX_LSPS}"))
        } else {
            Ok(())
        }
    }
}

fn router(name: &str, network: &Network) -> Result<NodeIx, String> {
    let tidied = || network.node_named(&name.split_whitespace().collect::<Vec<_>>().join(" "));
    network.node_named(name).or_else(tidied).ok_or_else(|| match name {
        "" => "it needs both its ends".into(),
        _ => format!("unknown router `{name}`{}", did_you_mean(name, network.nodes().map(|(_, node)| node.name.raw()))),
    })
}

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
