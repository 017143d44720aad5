//! `batch`.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use indicatif::ProgressBar;

use super::args::BatchArgs;
use super::output::{ExitStatus, StandardOutput, progress};
use super::pcc_args::{RecordMode, TrafficSource};
use super::setup::ScriptFile;
use super::{script, setup};
use crate::diagnose::{self, Comparison};
use crate::language::{Change, Figure, Phrase, Request, ScriptLine, Words};
use crate::pcc::{self, Pcc, Trace};
use crate::pcep::Sent;
use crate::planning::{Loads, PlanningState};
use crate::report::narrate::NarrationContext;
use crate::report::{self, json, text};
use crate::text::safe;

/// How the placeholders of `say` start that need the traffic to be routed.
const LOAD_FIGURES: [&str; 4] = ["{busiest", "{overloaded", "{unrouted", "{moved"];

pub fn batch(args: &BatchArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    args.pcc_args.refuse_overwrite(&args.script)?;
    let source = setup::read_text(&args.script)?;

    // Narration may quote the stages and the loads as `{...}`. They are otherwise not computed.
    let has_narration = source.text.contains('{') && !args.json;
    let quotes_loads = has_narration && LOAD_FIGURES.iter().any(|figure| source.text.contains(figure));
    let record = if args.stages || has_narration { RecordMode::Always } else { RecordMode::ForPcap };
    let fallback_traffic = if quotes_loads { Some(TrafficSource::Topology) } else { None };

    let script_file = ScriptFile { source: &source, path: &args.script };
    let (pcc, mut state) = script::pcc_and_state(&args.pcc_args, script_file, record, fallback_traffic)?;
    let lines = script::lines(&source, &mut state.network)?;
    setup::warn_of_missing_units(lines.iter().filter(|(_, line)| may_have_bandwidth(line)).map(|(text, _)| *text));

    // Answers that go to the terminal show the progress by themselves.
    let bar = if io::stdout().is_terminal() { ProgressBar::hidden() } else { progress("lines") };
    bar.set_length(lines.len() as u64);

    let mut run = BatchRun::new(args, out, pcc, state);
    for (text, line) in bar.wrap_iter(lines.into_iter()) {
        run.execute(text, line).with_context(|| source.origin.clone())?;
    }
    // Changes at the end of the script are applied too, so that their warnings are printed.
    run.apply_pending_changes();
    args.pcc_args.save_pcap(&run.messages)?;
    Ok(ExitStatus::Success)
}

fn may_have_bandwidth(line: &ScriptLine) -> bool {
    match line {
        ScriptLine::Request(request) => request.bandwidth(0).is_some() || request.bandwidth(1).is_some(),
        _ => true,
    }
}

struct BatchRun<'a> {
    args: &'a BatchArgs,
    out: &'a mut StandardOutput,
    pcc: Pcc,
    state: PlanningState,
    /// The changes that have been read but not made. They are made together, so that the PCEs are built once for all of
    /// them. `None` if the PCC has the present network.
    pending_changes: Option<Vec<Change>>,
    last_answer: Option<Trace>,
    /// Whether the network has changed since the last answer.
    is_answer_outdated: bool,
    /// The answer at the last `say`, which the next one may compare with.
    narrated_answer: Option<Trace>,
    comparison: Option<Comparison>,
    /// Those for `--pcap`.
    messages: Vec<Sent>,
    has_written: bool,
}

impl<'a> BatchRun<'a> {
    fn new(args: &'a BatchArgs, out: &'a mut StandardOutput, pcc: Pcc, state: PlanningState) -> Self {
        Self {
            args,
            out,
            pcc,
            state,
            pending_changes: Some(Vec::new()),
            last_answer: None,
            is_answer_outdated: false,
            narrated_answer: None,
            comparison: None,
            messages: Vec::new(),
            has_written: false,
        }
    }

    /// Carries out one line, which was parsed from `text`.
    fn execute(&mut self, text: &str, line: ScriptLine) -> Result<()> {
        // Consecutive lines of changes are collected, and are applied together before the next line of another kind.
        if !matches!(line, ScriptLine::Changes(_)) {
            self.apply_pending_changes();
        }
        let network = self.pcc.network().clone();

        match line {
            ScriptLine::Changes(changes) => self.queue_changes(&changes)?,
            ScriptLine::Reserve => {
                let reservations = self.answer_before(text)?.reservations().map_err(anyhow::Error::msg)?;
                self.queue_changes(&reservations)?;
            }
            ScriptLine::Wait(time) => self.pcc.wait(Duration::from_micros(time.0)),
            ScriptLine::Request(request) => self.run_request(text, &request)?,
            ScriptLine::Pin(Some(request)) => self.run_request(&request.words(&network), &request)?,
            ScriptLine::Backup => {
                let backup = self.answer_before(text)?.backup(&network);
                let request = backup.context("`backup` must follow a request that has a path")?;
                self.run_request(&request.words(&network), &request)?;
            }
            ScriptLine::Expand => {
                let mut trace = self.answer_before(text)?.clone();
                self.pcc.expand(&mut trace);
                self.write_answer(&trace.request.words(&network), trace)?;
            }
            ScriptLine::Compare => {
                let request = self.answer_before(text)?.request.clone();
                self.compare(&request)?;
            }
            ScriptLine::Say(phrases) if !self.args.json => self.narrate(&phrases)?,
            // These lines matter only to the console, or were read before the script began.
            ScriptLine::Say(_)
            | ScriptLine::Pin(None)
            | ScriptLine::Off(_)
            | ScriptLine::Show(_)
            | ScriptLine::Topology(_)
            | ScriptLine::Traffic(_)
            | ScriptLine::Scenario(..) => {}
        }
        Ok(())
    }

    /// The answer that the line `text` refers to.
    fn answer_before(&self, text: &str) -> Result<&Trace> {
        self.last_answer.as_ref().with_context(|| format!("`{}` must follow a request", safe(text)))
    }

    fn queue_changes(&mut self, changes: &[Change]) -> Result<()> {
        if let Some(objection) = changes.iter().find_map(|change| pcc::objection(&self.state.network, change)) {
            bail!(objection);
        }
        self.pending_changes.get_or_insert_default().extend_from_slice(changes);
        self.is_answer_outdated = true;
        Ok(())
    }

    fn apply_pending_changes(&mut self) {
        let Some(changes) = self.pending_changes.take() else { return };
        let lsps_before = self.state.lsps().to_vec();
        self.state.apply(&changes, &mut self.pcc);
        setup::warn_of_moved_lsps(&lsps_before, &self.state);
        self.pcc.work_on(&self.state.network_for(None));
    }

    /// Writes the blank lines that stand between two blocks of text.
    fn start_block(&mut self) -> Result<()> {
        if self.has_written {
            write!(self.out, "\n\n")?;
        }
        self.has_written = true;
        Ok(())
    }

    fn run_request(&mut self, text: &str, request: &Request) -> Result<()> {
        let trace = self.pcc.run(request);
        self.write_answer(text, trace)
    }

    fn write_answer(&mut self, text: &str, mut trace: Trace) -> Result<()> {
        if self.args.pcc_args.pcap.is_some() {
            self.messages.append(&mut trace.messages);
        }

        if self.args.json {
            self.out.json(&json::answer(text, &trace, self.args.stages, self.pcc.network()))?;
        } else {
            // Stages that were recorded only for the narration are left out of the text, and then put back.
            let hidden_stages = if self.args.stages { Vec::new() } else { std::mem::take(&mut trace.stages) };
            self.start_block()?;
            text::trace(self.out, &trace.request.words(self.pcc.network()), &trace, self.pcc.network())?;
            trace.stages.extend(hidden_stages);
        }

        self.last_answer = Some(trace);
        self.is_answer_outdated = false;
        Ok(())
    }

    fn compare(&mut self, request: &Request) -> Result<()> {
        self.args.pcc_args.embedded_only("compare")?;
        let comparison = diagnose::compare(&mut self.pcc, request);
        let line = request.words(self.pcc.network());

        if self.args.json {
            self.out.json(&json::comparison(&line, &comparison, self.pcc.network()))?;
        } else {
            self.start_block()?;
            text::comparison(self.out, &line, &comparison, self.pcc.network())?;
        }
        self.comparison = Some(comparison);
        Ok(())
    }

    /// Prints a `say` line, with its placeholders filled in.
    fn narrate(&mut self, phrases: &[Phrase]) -> Result<()> {
        // The console runs the request again after a change, and narration speaks of that answer.
        let answer = match &self.last_answer {
            Some(last) if self.is_answer_outdated => Some(self.pcc.run(&last.request)),
            last => last.clone(),
        };

        let story = NarrationContext {
            loads: &|figure| self.load_figure(figure),
            trace: answer.as_ref(),
            before: self.narrated_answer.as_ref(),
            comparison: self.comparison.as_ref(),
            network: self.pcc.network(),
        };
        let text = story.narrate(phrases);
        self.narrated_answer = answer;

        self.start_block()?;
        Ok(writeln!(self.out, "# {text}")?)
    }

    /// Routes the traffic, and returns one figure of the loads as text.
    fn load_figure(&self, figure: Figure) -> Option<String> {
        let mut pcc = self.pcc.pcc_factory()();
        let loads = Loads::of(self.state.clone(), None, &mut pcc, &|_, _| {}).ok()?;
        report::loads::figure(figure, &loads)
    }
}
