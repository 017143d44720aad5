//! `batch`, and the reading of scripts.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use indicatif::ProgressBar;
use itertools::Itertools;

use super::args::{Batch, PccArgs};
use super::output::{Output, Status, progress};
use super::pcc_args::{Record, TrafficSource};
use super::setup;
use crate::diagnose::{self, Comparison};
use crate::formats::Source;
use crate::language::{Change, Figure, Line, Request, Words, parse_script, plan_links, topology_of, traffic_of};
use crate::pcc::{self, Pcc, Trace};
use crate::pcep::Sent;
use crate::planning::{Loads, State};
use crate::report::narrate::Story;
use crate::report::{self, json, text};
use crate::ted::Network;

/// The topology `given` or else the one that the script at `path` names, which is looked for beside it first.
pub fn topology(given: Option<&Path>, script: &Source, path: &Path) -> Option<PathBuf> {
    let named =
        |name: String| Some(setup::folder(path).join(&name)).filter(|beside| beside.is_file()).unwrap_or(name.into());
    given.map(Path::to_path_buf).or_else(|| topology_of(&script.text).map(named))
}

/// The whole script is checked before any of it runs, since a change that was skipped would falsify the rest. The links
/// that it adds are planned in `network`.
pub fn lines<'a>(script: &'a Source, network: &mut Arc<Network>) -> Result<Vec<(&'a str, Line)>> {
    let lines = parse_script(&script.text, network).map_err(|mistakes| {
        anyhow!(mistakes.iter().map(|mistake| mistake.report(&script.origin, &script.text)).join("\nerror: "))
    })?;
    plan_links(network, lines.iter().flat_map(|(_, line)| line.changes()));
    let mut changes =
        lines.iter().flat_map(|(_, line)| if let Line::Changes(changes) = line { &changes[..] } else { &[] });
    match changes.find_map(|change| pcc::objection(network, change)) {
        Some(objection) => bail!("{}: {objection}", script.origin),
        None => Ok(lines),
    }
}

/// The traffic is that which is given or that the script at `path` names, or else the `fallback`.
pub fn lab_and_state(
    pcc_args: &PccArgs,
    script: &Source,
    path: &Path,
    record: Record,
    fallback: Option<TrafficSource<'_>>,
) -> Result<(Pcc, State)> {
    let named = traffic_of(&script.text).map(PathBuf::from);
    let named = named.as_deref().map(|name| TrafficSource::File { name, folder: setup::folder(path) });
    let topology = topology(pcc_args.topology.as_deref(), script, path);
    pcc_args.lab_and_state(topology.as_deref(), record, pcc_args.given_traffic().or(named).or(fallback))
}

pub fn batch(args: &Batch, out: &mut Output) -> Result<Status> {
    args.pcc_args.refuse_overwrite(&args.script)?;
    let script = setup::read_text(&args.script)?;
    let narrates = script.text.contains('{') && !args.json;
    let has_loads = narrates
        && ["{busiest", "{overloaded", "{unrouted", "{moved"].iter().any(|figure| script.text.contains(figure));
    let record = if args.stages || narrates { Record::Always } else { Record::ForPcap };
    let (pcc, mut state) =
        lab_and_state(&args.pcc_args, &script, &args.script, record, has_loads.then_some(TrafficSource::Topology))?;
    let lines = lines(&script, &mut state.network)?;
    let has_bandwidth = |line: &Line| !matches!(line, Line::Request(request) if request.bandwidth(0).or(request.bandwidth(1)).is_none());
    setup::question_units(lines.iter().filter(|(_, line)| has_bandwidth(line)).map(|(text, _)| *text));
    let mut run = Run {
        args,
        out,
        pcc,
        state,
        waiting: Some(Vec::new()),
        last: None,
        is_stale: false,
        before: None,
        comparison: None,
        messages: Vec::new(),
        has_written: false,
    };
    // Answers that go to the terminal are progress enough.
    let bar = if std::io::stdout().is_terminal() { ProgressBar::hidden() } else { progress("lines") };
    bar.set_length(lines.len() as u64);
    bar.wrap_iter(lines.into_iter())
        .try_for_each(|(text, line)| run.line(text, line))
        .with_context(|| script.origin.clone())?;
    run.catch_up();
    args.pcc_args.save_pcap(&run.messages)?;
    Ok(Status::Success)
}

struct Run<'a> {
    args: &'a Batch,
    out: &'a mut Output,
    pcc: Pcc,
    state: State,
    /// `Some` while the lab is behind: the changes that are still to be made.
    waiting: Option<Vec<Change>>,
    last: Option<Trace>,
    /// Whether the network has changed since then.
    is_stale: bool,
    before: Option<Trace>,
    comparison: Option<Comparison>,
    messages: Vec<Sent>,
    has_written: bool,
}

impl Run<'_> {
    fn line(&mut self, text: &str, line: Line) -> Result<()> {
        if !matches!(line, Line::Changes(_)) {
            self.catch_up();
        }
        let network = self.pcc.network().clone();
        let last = self.last.as_ref().with_context(|| format!("`{}` must follow a request", crate::text::safe(text)));
        match line {
            Line::Changes(changes) => self.change(&changes)?,
            Line::Reserve => self.change(&last?.reservations().map_err(anyhow::Error::msg)?)?,
            Line::Wait(time) => self.pcc.wait(Duration::from_micros(time.0)),
            Line::Request(request) => self.ask(text, &request)?,
            Line::Pin(Some(request)) => self.ask(&request.words(&network), &request)?,
            Line::Backup => {
                let request = last?.backup(&network).context("`backup` must follow a request that has a path")?;
                self.ask(&request.words(&network), &request)?;
            }
            Line::Expand => {
                let mut trace = last?.clone();
                self.pcc.expand(&mut trace);
                self.answer(&trace.request.words(&network), trace)?;
            }
            Line::Compare => self.compare(&last?.request.clone())?,
            Line::Say(phrases) if !self.args.json => {
                // The console runs the request again after a change, and narration speaks of that answer.
                let now = self
                    .last
                    .as_ref()
                    .map(|last| if self.is_stale { self.pcc.run(&last.request) } else { last.clone() });
                let loads = |figure: Figure| {
                    let loads = Loads::of(self.state.clone(), None, &mut self.pcc.pcc_factory()(), &|_, _| {});
                    report::loads::figure(figure, &loads.ok()?)
                };
                let story = Story {
                    loads: &loads,
                    trace: now.as_ref(),
                    before: self.before.as_ref(),
                    comparison: self.comparison.as_ref(),
                    network: &network,
                };
                let told = story.tell(&phrases);
                self.before = now;
                self.gap()?;
                writeln!(self.out, "# {told}")?;
            }
            Line::Say(_)
            | Line::Pin(None)
            | Line::Off(_)
            | Line::Show(_)
            | Line::Topology(_)
            | Line::Traffic(_)
            | Line::Scenario(..) => {}
        }
        Ok(())
    }

    fn change(&mut self, changes: &[Change]) -> Result<()> {
        if let Some(objection) = changes.iter().find_map(|change| pcc::objection(&self.state.network, change)) {
            bail!(objection);
        }
        self.waiting.get_or_insert_default().extend_from_slice(changes);
        self.is_stale = true;
        Ok(())
    }

    fn catch_up(&mut self) {
        let Some(changes) = self.waiting.take() else { return };
        let before = self.state.lsps().to_vec();
        self.state.apply(&changes, &mut self.pcc);
        setup::tell_of_lsps(&before, &self.state);
        self.pcc.work_on(&self.state.network_for(None));
    }

    fn gap(&mut self) -> Result<()> {
        Ok(write!(self.out, "{}", if std::mem::replace(&mut self.has_written, true) { "\n\n" } else { "" })?)
    }

    fn ask(&mut self, text: &str, request: &Request) -> Result<()> {
        let trace = self.pcc.run(request);
        self.answer(text, trace)
    }

    fn answer(&mut self, text: &str, mut trace: Trace) -> Result<()> {
        if self.args.pcc_args.pcap.is_some() {
            self.messages.append(&mut trace.messages);
        }
        if self.args.json {
            self.out.json(&json::answer(text, &trace, self.args.stages, self.pcc.network()))?;
        } else {
            let unshown = if self.args.stages { Vec::new() } else { std::mem::take(&mut trace.stages) };
            self.gap()?;
            text::trace(self.out, &trace.request.words(self.pcc.network()), &trace, self.pcc.network())?;
            trace.stages.extend(unshown);
        }
        (self.last, self.is_stale) = (Some(trace), false);
        Ok(())
    }

    fn compare(&mut self, request: &Request) -> Result<()> {
        self.args.pcc_args.embedded_only("compare")?;
        let (comparison, line) = (diagnose::compare(&mut self.pcc, request), request.words(self.pcc.network()));
        if self.args.json {
            self.out.json(&json::comparison(&line, &comparison, self.pcc.network()))?;
        } else {
            self.gap()?;
            text::comparison(self.out, &line, &comparison, self.pcc.network())?;
        }
        self.comparison = Some(comparison);
        Ok(())
    }
}
