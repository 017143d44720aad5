//! One page to send to a colleague: the changes, what they do, and the command that writes the page again.

mod blocks;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use itertools::Itertools;

use self::blocks::Block;
use super::chain::{self, ChainStep};
use super::names::change_words;
use super::table::{Severity, Table};
use super::{cuts, loads, scenarios, sweep, tables};
use crate::language::{Change, ScriptLine, Words};
use crate::pcc::Trace;
use crate::planning::Assessment;
use crate::ted::Network;
use crate::text::{count, safe_path};

/// The most rows in a table, and the most requests that get pictures.
const MAX_ROWS: usize = 20;
const MAX_PICTURED: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PageFormat {
    Html,
    Markdown,
}

impl PageFormat {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_string_lossy().to_lowercase().as_str() {
            "html" | "htm" => Some(Self::Html),
            "md" | "markdown" => Some(Self::Markdown),
            _ => None,
        }
    }
}

const SIGNATURE: &str = "A what-if by pcescope";

/// Whether the file is an earlier report, which its command may write again.
pub fn is_ours(path: &Path) -> bool {
    /// The signature is within this many bytes of the start.
    const HEAD_BYTES: u64 = 8192;

    let Ok(file) = File::open(path) else { return false };
    let mut head = Vec::new();
    if file.take(HEAD_BYTES).read_to_end(&mut head).is_err() {
        return false;
    }
    String::from_utf8_lossy(&head).contains(SIGNATURE)
}

/// Draws the map: with the answers to one request, before and now, or else with the loads.
pub type Mapper<'a> = &'a dyn Fn(Option<usize>) -> String;

struct ReportPage<'a> {
    assessment: &'a Assessment,
    network: &'a Network,
    blocks: Vec<Block>,
}

impl ReportPage<'_> {
    fn paragraph(&mut self, sentence: &str) {
        self.blocks.push(Block::Paragraph(format!("{}.", sentence.trim_end_matches('.'))));
    }

    fn heading(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Heading(text.into()));
    }

    /// Adds the first rows of a table, and says how many of its `total_rows` are left out.
    fn table(&mut self, mut table: Table, total_rows: usize) {
        table.rows.truncate(MAX_ROWS);
        let left_out = total_rows.saturating_sub(table.rows.len());
        if !table.rows.is_empty() {
            self.blocks.push(Block::Table(table));
        }
        self.rows_left_out(left_out);
    }

    fn rows_left_out(&mut self, rows: usize) {
        if rows > 0 {
            self.paragraph(&format!("{} left out", count(rows, "more row")));
        }
    }

    /// Adds the title, and a sentence with the signature and the size of the network.
    fn introduction(&mut self) {
        let network = self.network;
        let title = if network.name.raw().is_empty() { "What-if".into() } else { network.name.to_string() };
        self.blocks.push(Block::Title(title));

        let version = env!("CARGO_PKG_VERSION");
        let domains = count(network.domains().len(), "domain");
        let routers = count(network.nodes().len(), "router");
        let links = count(network.built_links().count(), "link");
        self.paragraph(&format!("{SIGNATURE} {version}, on {domains}, {routers}, {links}"));
    }

    fn changes(&mut self) {
        let alarms = loads::alarms(self.assessment.study.now.alarms());
        if !alarms.is_empty() {
            self.blocks.push(Block::Alarm(format!("{}.", alarms.join(", "))));
        }

        self.heading("Changes");
        let changes = self.assessment.changes.iter().map(|change| change_words(change, self.network)).collect_vec();
        if changes.is_empty() {
            self.paragraph("None: this is the network as it was loaded");
        } else {
            self.blocks.push(Block::List(changes));
        }
    }

    fn requests(&mut self, map: Mapper<'_>) {
        let request_count = self.assessment.answers.len();
        for index in 0..request_count.min(MAX_ROWS) {
            self.request(index, map);
        }
        self.rows_left_out(request_count.saturating_sub(MAX_ROWS));
    }

    /// Adds the answer to one request, before and after the changes.
    fn request(&mut self, index: usize, map: Mapper<'_>) {
        let network = self.network;
        let [before, now] = &self.assessment.answers[index];
        self.heading(now.request.words(network));

        let mut table = Table::new(&["", "Result", "Path"]);
        if self.assessment.study.has_changes() {
            push_answer_rows(&mut table, "Before", before, network);
            push_answer_rows(&mut table, "After", now, network);
        } else {
            push_answer_rows(&mut table, "", now, network);
        }
        let total_rows = table.rows.len();
        self.table(table.without_empty_columns(), total_rows);

        for caveat in tables::caveats(now, network) {
            self.paragraph(&caveat);
        }

        if index < MAX_PICTURED {
            let caption = "The BRPC chain: each domain's tree, with each entry node and its cost to the destination";
            self.blocks.push(Block::Picture(chain::svg(now, ChainStep::Answer, network), caption.into()));
            self.blocks.push(Block::Picture(map(Some(index)), map_caption(before, now)));
        }
    }

    fn loads(&mut self, map: Mapper<'_>) {
        let study = &self.assessment.study;
        self.heading("Load");
        if study.has_changes() {
            let adds_demands = self.assessment.changes.iter().any(|change| matches!(change, Change::Demand(_)));
            let label = if adds_demands { "Before, with the added demands" } else { "Before" };
            self.paragraph(&format!("{label}: {}", loads::summary(&study.before)));
            self.paragraph(&format!("After: {}", loads::summary(&study.now)));
        } else {
            self.paragraph(&loads::summary(&study.now));
        }
        for caveat in loads::caveats(&study.now) {
            self.paragraph(&format!("Note: {caveat}"));
        }

        let directions = loads::tables::in_order(study);
        let shown = &directions[..directions.len().min(MAX_ROWS)];
        self.table(loads::tables::links(shown, study), directions.len());

        let caption = "Each link shows its busier direction; a wider line means higher utilisation";
        self.blocks.push(Block::Picture(map(None), caption.into()));
        self.unrouted_demands();
    }

    fn unrouted_demands(&mut self) {
        let now = &self.assessment.study.now;
        let unrouted = (0..now.state.demands().count()).filter(|&index| now.carrier(index).is_none()).count();
        if unrouted > 0 {
            self.heading("Traffic with no route");
            let shown = loads::tables::demands_in_order(now, unrouted.min(MAX_ROWS));
            self.table(loads::tables::demands(&shown, now), unrouted);
        }
    }

    /// Adds the table of LSPs: first those with no path, then those that have moved.
    fn lsps(&mut self) {
        let now = &self.assessment.study.now;
        let lsps = now.state.lsps();
        let mut order = (0..lsps.len()).collect_vec();
        order.sort_by_key(|&index| (!lsps[index].routes.is_empty(), !lsps[index].has_moved()));

        let mut table = loads::tables::lsps(now);
        table.reorder(&order);
        self.heading("LSPs");
        self.table(table, lsps.len());
    }

    fn scenarios(&mut self) {
        let assessment = self.assessment;
        let requests = assessment.answers.iter().map(|[_, now]| now.request.clone()).collect_vec();
        let table = scenarios::table(&assessment.outcomes, &assessment.scenarios, &requests, self.network);
        self.heading("Scenarios");
        self.table(table, assessment.outcomes.len());
    }

    /// Adds what one more failure would do to the load, to the paths and to the routers.
    fn failures(&mut self) {
        let assessment = self.assessment;
        let network = self.network;

        if let Some(worst) = &assessment.worst {
            let now = &assessment.study.now;
            let directions = loads::tables::worst_first(worst, now);
            let shown = &directions[..directions.len().min(MAX_ROWS)];
            self.heading("Load, if one more thing fails");
            self.paragraph(&loads::worst_summary(worst, now));
            self.table(loads::tables::worst(shown, worst, now), directions.len());
        }

        if !assessment.sweep.baselines.is_empty() {
            self.heading("Paths, if one more thing fails");
            self.paragraph(&sweep::summary(&assessment.sweep));
            for warning in assessment.sweep.warnings(network) {
                self.paragraph(&format!("Warning: {warning}"));
            }
            self.table(sweep::table(&assessment.sweep, network), assessment.sweep.impacts.len());
        }

        self.heading("Routers, if one more thing fails");
        self.paragraph(&cuts::summary(&assessment.cuts));
        self.table(cuts::table(&assessment.cuts, network), assessment.cuts.found.len());
    }
}

/// Adds a row for each path of an answer, or one row for its failure.
fn push_answer_rows(table: &mut Table, label: &str, trace: &Trace, network: &Network) {
    if let Some(explanation) = trace.explanation() {
        let mut reason = explanation.reason.clone();
        if let Some(clauses) = explanation.blame(network) {
            reason += &format!("; blocked by {clauses}");
        }
        let result = if explanation.is_error() { "error" } else { "no path" };
        table.push(Severity::alarm_if(!explanation.is_error()), vec![label.into(), result.into(), reason]);
    }
    for path in trace.paths() {
        table.rows.push(vec![label.into(), tables::totals(path, trace.request.metric()), path.route(network)]);
    }
}

fn map_caption(before: &Trace, now: &Trace) -> String {
    let old_hops = before.paths().iter().map(|path| &path.hops);
    let new_hops = now.paths().iter().map(|path| &path.hops);
    if old_hops.eq(new_hops) { "The map" } else { "The map, with the previous path dashed" }.into()
}

/// Returns the shell command that writes this page again. It contains the whole plan, so it needs no files other than
/// the topology and the traffic.
fn command(assessment: &Assessment, flags: &[String], path: &Path) -> String {
    let file_name = safe_path(path.file_name().map_or(path, Path::new));
    let mut arguments = flags.to_vec();
    arguments.extend(["-o".into(), file_name]);
    let arguments = arguments.iter().map(|argument| shlex::try_quote(argument).unwrap_or_default()).join(" ");

    let script = script_lines(assessment);
    if script.is_empty() {
        format!("pcescope report {arguments}")
    } else {
        format!("pcescope report {arguments} --script - <<'END'\n{}\nEND", script.join("\n"))
    }
}

/// Returns the scenarios, the changes and the requests as lines of a script.
fn script_lines(assessment: &Assessment) -> Vec<String> {
    let network = &assessment.study.before.state.network;
    let mut lines = Vec::new();
    for scenario in &assessment.scenarios {
        lines.push(ScriptLine::Scenario(scenario.name.clone(), scenario.changes.clone()).portable_words(network));
    }
    for change in &assessment.changes {
        lines.push(change.portable_words(network));
    }
    for [_, now] in &assessment.answers {
        lines.push(now.request.portable_words(network));
    }
    lines
}

/// Returns the text of the page. `flags` are the command-line arguments that name the topology and the traffic.
pub fn write(assessment: &Assessment, (path, form): (&Path, PageFormat), flags: &[String], map: Mapper<'_>) -> String {
    let network = assessment.network();
    let now = &assessment.study.now;
    let mut page = ReportPage { assessment, network, blocks: Vec::new() };

    page.introduction();
    page.changes();
    page.requests(map);
    if assessment.worst.is_some() || !now.booked.is_empty() {
        page.loads(map);
    } else if assessment.answers.is_empty() {
        // No other section has drawn the map.
        page.blocks.push(Block::Picture(map(None), "The map".into()));
    }
    if !now.state.lsps().is_empty() {
        page.lsps();
    }
    if !assessment.scenarios.is_empty() {
        page.scenarios();
    }
    page.failures();

    if !network.provenance.warnings.is_empty() {
        page.heading("Warnings about the topology");
        page.blocks.push(Block::List(network.provenance.warnings.clone()));
    }
    page.heading("To repeat this");
    page.blocks.push(Block::Command(command(assessment, flags, path)));

    match form {
        PageFormat::Html => blocks::html(&page.blocks),
        PageFormat::Markdown => blocks::markdown(&page.blocks),
    }
}
