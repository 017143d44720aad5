//! Reads what the arguments name: a topology, a script, changes and a request. Warnings go to standard error.

use std::borrow::Cow;
use std::io;
use std::path::Path;

use anyhow::{Context, Result, bail};
use itertools::Itertools;

use super::output::{note, warn};
use crate::formats::{InputFile, Source};
use crate::language::{self, Change, Request, ScriptLine, Words, quoted};
use crate::pcc;
use crate::planning::{PlannedLsp, PlanningState};
use crate::report::loads;
use crate::ted::{Network, Provenance};
use crate::text::{read_bytes, safe, to_text};

/// A script, and the path that the files which it names are relative to.
#[derive(Clone, Copy)]
pub struct ScriptFile<'a> {
    pub source: &'a Source,
    pub path: &'a Path,
}

/// Reads a topology, and checks the request that it opens with.
pub fn load(path: &Path) -> Result<Network> {
    let input = InputFile::open(path)?;
    let network = input.network()?;

    if let InputFile::Text(source) = &input
        && let Some(opening) = &network.opening
        && let Err(mistake) = language::parse_request(opening, &network)
    {
        let offset = offset_of_request(opening, &source.text).unwrap_or(0);
        return Err(mistake.shifted(offset).report(&source.origin, &source.text).into());
    }
    Ok(network)
}

/// Where the opening request stands in a topology file. If it is written with escapes, that is where its field starts.
fn offset_of_request(request: &str, text: &str) -> Option<usize> {
    const FIELD: &str = "request";
    if let Some(offset) = text.find(request) {
        return Some(offset);
    }
    let mut offsets = text.match_indices(FIELD).map(|(offset, _)| offset);
    offsets.find(|&offset| text[offset + FIELD.len()..].trim_start().starts_with(':'))
}

/// Prints to standard error what an import read, derived and skipped.
pub fn report_import(provenance: &Provenance) {
    for text in &provenance.notes {
        note(text);
    }
    for warning in &provenance.warnings {
        warn(warning);
    }
}

/// Warns of each LSP whose path is not what it was `before`. A new LSP is reported if it has no path, or has moved.
pub fn warn_of_moved_lsps(before: &[PlannedLsp], state: &PlanningState) {
    for (index, lsp) in state.lsps().iter().enumerate() {
        let is_affected = match before.get(index) {
            Some(old) => old.routes != lsp.routes,
            None => lsp.routes.is_empty() || lsp.has_moved(),
        };
        if !is_affected {
            continue;
        }

        let mut text = format!("{}, `{}`: {}", lsp.name, lsp.request.words(&state.network), lsp.state());
        let reason = loads::reason(lsp, &state.network);
        if !reason.is_empty() {
            text += &format!(" ({reason})");
        }
        warn(text);
    }
}

/// Warns of the first few lines that have a bandwidth with no unit.
pub fn warn_of_missing_units<'a>(lines: impl IntoIterator<Item = &'a str>) {
    const MAX_WARNINGS: usize = 3;
    for warning in lines.into_iter().filter_map(language::unit_question).take(MAX_WARNINGS) {
        warn(warning);
    }
}

/// Reads the changes in the lines of `--with`. The links that they add are planned in `network`.
pub fn changes(lines: &[String], network: &mut Network) -> Result<Vec<Change>> {
    warn_of_missing_units(lines.iter().map(String::as_str));

    // A line may name a link that an earlier line adds, so the parser plans those in a copy of the network.
    let mut known = Cow::Borrowed(&*network);
    let mut changes = Vec::new();
    for text in lines {
        let line = language::parse_in_turn(text, &mut known).map_err(|mistake| mistake.report("--with", text))?;
        let Some(ScriptLine::Changes(more)) = line else {
            bail!(
                "--with takes a what-if line, which starts with fail, restore, set, add, lsp or demand; `{}` is not one",
                safe(text)
            );
        };
        changes.extend(more);
    }

    if let Some(objection) = changes.iter().find_map(|change| pcc::objection(&known, change)) {
        bail!("--with: {objection}");
    }
    // Every line is valid, so the new links are now planned in the network itself.
    for change in &changes {
        if let Change::AddLink(new) = change {
            network.plan_link(&new.name, new.ends);
        }
    }
    Ok(changes)
}

/// What the files that a topology names are relative to.
pub fn folder(topology: &Path) -> &Path {
    topology.parent().unwrap_or(Path::new(""))
}

/// A text file, or standard input for `-`.
pub fn read_text(path: &Path) -> Result<Source> {
    if path != Path::new("-") {
        return Ok(Source::file(path)?);
    }
    let text = read_bytes(io::stdin().lock(), None).and_then(to_text).context("cannot read standard input")?;
    Ok(Source { origin: "standard input".into(), text })
}

/// Joins the words into one line, and returns that and its request.
pub fn request(words: &[String], network: &Network) -> Result<(String, Request)> {
    let line = words.iter().map(|word| quote_if_name(word, network)).join(" ");
    let request = language::parse_request(&line, network).map_err(|mistake| mistake.report("request", &line))?;
    warn_of_missing_units([line.as_str()]);
    Ok((language::without_comment(&line).into(), request))
}

/// The shell has taken the quotes off a name with spaces, so they are put back.
fn quote_if_name(word: &str, network: &Network) -> String {
    let is_name = network.node_named(word).is_some()
        || network.link_named(word).is_some()
        || network.domain_named(word).is_some();
    if is_name && word != "to" { quoted(word) } else { word.to_owned() }
}
