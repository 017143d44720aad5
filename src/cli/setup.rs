//! From the arguments to a network, a lab and a parsed request.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};
use itertools::Itertools;

use super::args::Bench;
use crate::formats::Source;
use crate::lab::{self, Lab, Options};
use crate::language::{self, Change, Line, Request, quoted};
use crate::net::Sent;
use crate::ted::Network;
use crate::text::safe;
use crate::{capture, files};

/// Reads a topology, and checks the request that it opens with.
pub fn load(path: &Path) -> Result<Network> {
    let source = Source::open(path)?;
    let network = source.network()?;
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

impl Bench {
    pub fn changes(&self, network: &Network) -> Result<Vec<Change>> {
        let read = |text: &String| match language::parse(text, network)
            .map_err(|mistake| mistake.report("--with", text))?
        {
            Some(Line::Changes(changes)) => Ok(changes),
            _ => bail!("--with takes a what-if line, one that starts with fail, restore or set; not `{}`", safe(text)),
        };
        self.with.iter().map(read).flatten_ok().collect()
    }

    pub fn options(&self, record: bool) -> Options {
        Options {
            record: record || self.pcap.is_some(),
            expand: self.expand,
            budget: self.budget,
            ..Options::default()
        }
    }

    pub fn lab(&self, record: bool) -> Result<Lab> {
        let path =
            self.topology.as_ref().context("say which topology to use: -t FILE, or -t demo for the bundled one")?;
        self.guard(path)?;
        let mut network = load(path)?;
        self.changes(&network)?.iter().for_each(|change| lab::apply(&mut network, change));
        Ok(Lab::new(Arc::new(network), self.options(record)))
    }

    /// Refuses to save the capture over `input`.
    pub fn guard(&self, input: &Path) -> Result<()> {
        match self.pcap.as_ref().and_then(|pcap| pcap.canonicalize().ok()) {
            Some(pcap) if input.canonicalize().is_ok_and(|input| input == pcap) => {
                bail!("--pcap would overwrite {}, which is an input", shown(input))
            }
            _ => Ok(()),
        }
    }

    pub fn save_pcap(&self, messages: &[Sent]) -> Result<()> {
        let Some(path) = &self.pcap else { return Ok(()) };
        let epoch = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .saturating_sub(messages.last().map(|last| last.at).unwrap_or_default());
        capture::pcap(messages, epoch)
            .and_then(|bytes| files::replace(path, &bytes))
            .with_context(|| format!("cannot write {}", shown(path)))
    }
}

pub fn shown(path: &Path) -> String {
    safe(&path.display().to_string()).into_owned()
}

/// The words as one line, and its request. The shell has taken the quotes off a name with spaces, so they are put back.
pub fn request(words: &[String], network: &Network) -> Result<(String, Request)> {
    let is_name = |word: &str| {
        network.node_named(word).is_some() || network.link_named(word).is_some() || network.domain_named(word).is_some()
    };
    let line =
        words.iter().map(|word| if word != "to" && is_name(word) { quoted(word) } else { word.clone() }).join(" ");
    let request = language::parse_request(&line, network).map_err(|mistake| mistake.report("request", &line))?;
    Ok((language::without_comment(&line).into(), request))
}
