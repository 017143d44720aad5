//! Reads what the arguments name: a topology, a script, changes and a request. Warnings go to standard error.

use std::borrow::Cow;
use std::io;
use std::path::Path;

use anyhow::{Context, Result, bail};
use itertools::Itertools;

use super::output::note;
use crate::formats::{Input, Source};
use crate::language::{self, Change, Line, Request, Words, quoted};
use crate::pcc;
use crate::planning::{Lsp, State};
use crate::report::loads;
use crate::ted::{Network, Provenance};
use crate::text::{read_bytes, safe, to_text};

/// Reads a topology, and checks the request that it opens with.
pub fn load(path: &Path) -> Result<Network> {
    let input = Input::open(path)?;
    let network = input.network()?;
    let Input::Text(source) = input else { return Ok(network) };
    if let Some((opening, Err(mistake))) =
        network.opening.as_ref().map(|opening| (opening, language::parse_request(opening, &network)))
    {
        let field = source
            .text
            .match_indices("request")
            .map(|(at, _)| at)
            .find(|&at| source.text[at + 7..].trim_start().starts_with(':'));
        return Err(mistake
            .shifted(source.text.find(opening.as_str()).or(field).unwrap_or(0))
            .report(&source.origin, &source.text)
            .into());
    }
    Ok(network)
}

/// Says on standard error what an import read, derived and skipped.
pub fn tell(said: &Provenance) {
    said.notes.iter().for_each(note);
    said.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// Warns of each LSP that has no path, or has another than it had `before`.
pub fn tell_of_lsps(before: &[Lsp], state: &State) {
    for (at, lsp) in state.lsps().iter().enumerate() {
        if before.get(at).map_or(lsp.routes.is_empty() || lsp.has_moved(), |old| old.routes != lsp.routes) {
            let why =
                Some(loads::reason(lsp, &state.network)).filter(|why| !why.is_empty()).map(|why| format!(" ({why})"));
            note(format_args!(
                "warning: {}, `{}`: {}{}",
                lsp.name,
                lsp.request.words(&state.network),
                lsp.state(),
                why.unwrap_or_default()
            ));
        }
    }
}

/// Of the first few lines that have a bandwidth with no unit.
pub fn question_units<'a>(lines: impl Iterator<Item = &'a str>) {
    lines.filter_map(language::unit_question).take(3).for_each(|question| note(format_args!("warning: {question}")));
}

/// The changes in the lines of `--with`. The links that they add are planned in `network`.
pub fn changes(lines: &[String], network: &mut Network) -> Result<Vec<Change>> {
    let mut known = Cow::Borrowed(&*network);
    let read = |text: &String| match language::parse_in_turn(text, &mut known)
        .map_err(|mistake| mistake.report("--with", text))?
    {
        Some(Line::Changes(changes)) => Ok(changes),
        _ => bail!(
            "--with takes a what-if line, which starts with fail, restore, set, add, lsp or demand; `{}` is not one",
            safe(text)
        ),
    };
    question_units(lines.iter().map(String::as_str));
    let changes: Vec<Change> = lines.iter().map(read).flatten_ok().collect::<Result<_>>()?;
    if let Some(objection) = changes.iter().find_map(|change| pcc::objection(&known, change)) {
        bail!("--with: {objection}");
    }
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

/// The words as one line, and its request. The shell has taken the quotes off a name with spaces, so they are put back.
pub fn request(words: &[String], network: &Network) -> Result<(String, Request)> {
    let is_name = |word: &str| {
        network.node_named(word).is_some() || network.link_named(word).is_some() || network.domain_named(word).is_some()
    };
    let line =
        words.iter().map(|word| if word != "to" && is_name(word) { quoted(word) } else { word.clone() }).join(" ");
    let request = language::parse_request(&line, network).map_err(|mistake| mistake.report("request", &line))?;
    question_units([line.as_str()].into_iter());
    Ok((language::without_comment(&line).into(), request))
}
