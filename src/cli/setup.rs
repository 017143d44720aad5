//! From the arguments to a network, a lab and a parsed request.

use std::borrow::Cow;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use super::args::LabArgs;
use super::output::note;
use crate::formats::{Input, Source, Traffic};
use crate::lab::{self, Lab, Options};
use crate::language::{self, Change, Line, Request, Words, quoted};
use crate::pcep::Sent;
use crate::planning::{Lsp, State, open_traffic};
use crate::report::loads;
use crate::ted::{Network, Provenance};
use crate::text::{read_bytes, safe, safe_path, to_text};
use crate::{capture, files};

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
            "--with takes a what-if line, one that starts with fail, restore, set, add, lsp or demand; not `{}`",
            safe(text)
        ),
    };
    question_units(lines.iter().map(String::as_str));
    let changes: Vec<Change> = lines.iter().map(read).flatten_ok().collect::<Result<_>>()?;
    if let Some(objection) = changes.iter().find_map(|change| lab::objection(&known, change)) {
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

/// Whether a lab keeps each run's messages and stages.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Record {
    Always,
    ForPcap,
}

#[derive(Clone, Copy)]
pub enum TrafficSource<'a> {
    File {
        name: &'a Path,
        folder: &'a Path,
    },
    /// What the topology names or holds.
    Topology,
}

impl LabArgs {
    pub fn options(&self, record: Record) -> Options {
        Options {
            record: record == Record::Always || self.pcap.is_some(),
            expand: self.expand,
            budget: self.budget,
            ..Options::default()
        }
    }

    pub fn needs_topology(&self) -> bool {
        self.remote.pce.is_none() && self.feed.bgp_ls.is_none()
    }

    /// For a `command` that is about remote PCEs: all are, unless some are named without an address.
    pub fn reach_all(&mut self, command: &str) -> Result<()> {
        ensure!(
            self.topology.is_some() || !self.needs_topology(),
            "`{command}` needs a topology that names each domain's PCE (-t FILE), or one PCE to ask (--pce ADDR)"
        );
        if self.remote.domains.iter().all(|domain| domain.contains('=')) {
            self.remote.domains.push("all".into());
        }
        Ok(())
    }

    pub fn lab(&self, record: Record) -> Result<Lab> {
        self.lab_on(self.topology.as_deref(), record)
    }

    /// The topology at `path`, with its remote domains marked.
    pub fn network(&self, path: Option<&Path>) -> Result<Network> {
        path.map_or(Ok(()), |path| self.refuse_overwrite(path))?;
        let mut network = match (self.feed.speaker(self.remote.source)?, path) {
            (Some(speaker), _) => super::feed::once(&speaker, path)?,
            (None, Some(path)) => load(path)?,
            (None, None) if self.remote.pce.is_some() => Network::default(),
            (None, None) => bail!("say which topology to use: -t FILE, --bgp-ls ADDR, or -t demo for the bundled one"),
        };
        self.remote.mark(&mut network)?;
        Ok(network)
    }

    pub fn lab_on(&self, path: Option<&Path>, record: Record) -> Result<Lab> {
        let (mut lab, state) = self.lab_and_state(path, record, self.given_traffic())?;
        lab.work_on(&state.network_for(None));
        Ok(lab)
    }

    pub fn given_traffic(&self) -> Option<TrafficSource<'_>> {
        self.traffic.as_deref().map(|name| TrafficSource::File { name, folder: Path::new("") })
    }

    /// The state is that after `--with`.
    pub fn lab_and_state(
        &self,
        path: Option<&Path>,
        record: Record,
        traffic: Option<TrafficSource<'_>>,
    ) -> Result<(Lab, State)> {
        let mut network = self.network(path)?;
        tell(&network.provenance);
        let mut changes = changes(&self.with, &mut network)?;
        if traffic.is_none() && !changes.iter().any(Change::is_traffic) {
            changes.drain(..).for_each(|change| lab::apply(&mut network, &change));
        }
        let mut lab = self.remote.lab(network, self.options(record), path.map_or(Path::new(""), folder), false)?;
        lab.listen_errors().iter().for_each(|warning| note(format_args!("warning: {warning}")));
        ensure!(traffic.is_none() || !lab.has_remote_pces(), "traffic needs every PCE embedded");
        let traffic = match traffic {
            Some(TrafficSource::File { name, folder }) => self.open_traffic(name, folder, lab.network())?,
            Some(TrafficSource::Topology) => self.traffic(path, None, lab.network())?,
            None => Traffic::default(),
        };
        let mut state = State::new(lab.network().clone(), traffic.into(), &mut lab);
        state.apply(&changes, &mut lab);
        tell_of_lsps(&[], &state);
        Ok((lab, state))
    }

    fn open_traffic(&self, name: &Path, folder: &Path, network: &Arc<Network>) -> Result<Traffic> {
        self.refuse_overwrite(&folder.join(name))?;
        Ok(open_traffic(name, folder, network)?)
    }

    /// The traffic that is given, or else that which the script, or the topology, names or holds.
    pub fn traffic(
        &self,
        topology: Option<&Path>,
        script: Option<(&Source, &Path)>,
        network: &Arc<Network>,
    ) -> Result<Traffic> {
        let given = self.traffic.clone().map(|name| (name, Path::new("")));
        let scripted =
            || script.and_then(|(script, path)| Some((language::traffic_of(&script.text)?.into(), folder(path))));
        let named = || Some((network.traffic.as_ref()?.into(), folder(topology?)));
        let held = || Some((topology.filter(|_| network.provenance.has_traffic)?.into(), Path::new("")));
        let Some((name, folder)) = given.or_else(scripted).or_else(named).or_else(held) else {
            return Ok(Traffic::default());
        };
        self.open_traffic(&name, folder, network)
    }

    /// The arguments that decide which PCEs answer, and how.
    pub fn flags(&self) -> Vec<String> {
        let remote = &self.remote;
        let valued = [
            ("--pce", remote.pce.map(|pce| pce.to_string())),
            ("--source", remote.source.map(|source| source.to_string())),
            ("--timeout", remote.timeout.map(|time| time.to_string())),
            ("--tls-cert", remote.tls_cert.as_deref().map(safe_path)),
            ("--tls-key", remote.tls_key.as_deref().map(safe_path)),
            ("--tls-ca", remote.tls_ca.as_deref().map(safe_path)),
            ("--md5-key", remote.md5_key.as_deref().map(safe_path)),
            ("--bgp-ls", self.feed.bgp_ls.map(|speaker| speaker.to_string())),
            ("--asn", self.feed.asn.map(|asn| asn.to_string())),
            ("--bgp-md5-key", self.feed.bgp_md5_key.as_deref().map(safe_path)),
            ("--traffic", self.traffic.as_deref().map(safe_path)),
            ("--budget", (self.budget != Options::default().budget).then(|| self.budget.to_string())),
        ];
        let all = remote.domains.iter().map(|domain| ("--remote", Some(safe(domain).into()))).chain(valued);
        all.filter_map(|(flag, value)| Some([flag.into(), value?]))
            .flatten()
            .chain(self.expand.then(|| "--expand".into()))
            .collect()
    }

    /// For the commands that try out other networks, which a remote PCE would never hear of.
    pub fn embedded_only(&self, command: &str) -> Result<()> {
        ensure!(!self.remote.is_used(), "`{command}` needs every PCE embedded, so it takes neither --remote nor --pce");
        Ok(())
    }

    /// Refuses to save the capture over `input`.
    pub fn refuse_overwrite(&self, input: &Path) -> Result<()> {
        match self.pcap.as_ref().and_then(|pcap| pcap.canonicalize().ok()) {
            Some(pcap) if input.canonicalize().is_ok_and(|input| input == pcap) => {
                bail!("--pcap would overwrite {}, which is an input", safe_path(input))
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
            .with_context(|| format!("cannot write {}", safe_path(path)))
    }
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
