//! One page to send to a colleague: the changes, what they do, and the command that says so again.

mod blocks;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use itertools::Itertools;

use self::blocks::Block;
use super::chain::{self, Step};
use super::names::change_words;
use super::table::{Severity, Table};
use super::{cuts, loads, scenarios, sweep, tables};
use crate::language::{Change, Line, Words};
use crate::pcc::Trace;
use crate::planning::Assessment;
use crate::ted::Network;
use crate::text::{count, safe_path};

/// The rows of a table, and the requests that get pictures.
const MAX_ROWS: usize = 20;
const MAX_PICTURED: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Html,
    Markdown,
}

impl Form {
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
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(8192).read_to_end(&mut start)).is_ok()
        && String::from_utf8_lossy(&start).contains(SIGNATURE)
}

/// Draws the map: with the answers to one request, before and now, or else with the loads.
pub type Mapper<'a> = &'a dyn Fn(Option<usize>) -> String;

struct Page<'a> {
    found: &'a Assessment,
    network: &'a Network,
    blocks: Vec<Block>,
}

impl Page<'_> {
    fn say(&mut self, sentence: &str) {
        self.blocks.push(Block::Paragraph(format!("{}.", sentence.trim_end_matches('.'))));
    }

    fn heading(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Heading(text.into()));
    }

    /// The first rows of a table that would have `all`.
    fn table(&mut self, mut table: Table, all: usize) {
        table.rows.truncate(MAX_ROWS);
        let left_out = all.saturating_sub(table.rows.len());
        self.blocks.extend((!table.rows.is_empty()).then_some(Block::Table(table)));
        if left_out > 0 {
            self.say(&format!("{} left out", count(left_out, "more row")));
        }
    }

    fn changes(&mut self) {
        let changes = self.found.changes.iter().map(|change| change_words(change, self.network)).collect_vec();
        let raised = loads::alarms(self.found.study.now.alarms());
        self.blocks.extend((!raised.is_empty()).then(|| Block::Alarm(format!("{}.", raised.join(", ")))));
        self.heading("Changes");
        match changes.is_empty() {
            true => self.say("None: this is the network as it was loaded"),
            false => self.blocks.push(Block::List(changes)),
        }
    }

    fn request(&mut self, at: usize, map: Mapper<'_>) {
        let ([before, now], network) = (&self.found.answers[at], self.network);
        self.heading(now.request.words(network));
        let mut table = Table::new(&["", "Result", "Path"]);
        for (when, trace) in
            [("Before", before), ("After", now)].into_iter().skip(usize::from(!self.found.study.has_changes()))
        {
            let when = if self.found.study.has_changes() { when } else { "" };
            let failure = trace
                .explanation()
                .map(|why| [why.reason.clone()].into_iter().chain(why.blame(network)).join("; blocked by "));
            let is_error = trace.explanation().is_some_and(|why| why.is_error());
            if let Some(why) = failure {
                let result = if is_error { "error" } else { "no path" };
                table.push(Severity::alarm_if(!is_error), vec![when.into(), result.into(), why]);
            }
            table.rows.extend(
                trace
                    .paths()
                    .iter()
                    .map(|path| vec![when.into(), tables::totals(path, trace.request.metric()), path.route(network)]),
            );
        }
        let all = table.rows.len();
        self.table(table.without_empty_columns(), all);
        tables::caveats(now, network).iter().for_each(|caveat| self.say(caveat));
        if at < MAX_PICTURED {
            let caption = "The BRPC chain: each domain's tree, with each entry node and its cost to the destination";
            self.blocks.push(Block::Picture(chain::svg(now, Step::Answer, network), caption.into()));
            self.blocks.push(Block::Picture(map(Some(at)), map_caption(before, now)));
        }
    }

    fn loads(&mut self, map: Mapper<'_>) {
        let (study, now) = (&self.found.study, &self.found.study.now);
        self.heading("Load");
        if study.has_changes() {
            let has_demands = self.found.changes.iter().any(|change| matches!(change, Change::Demand(_)));
            let when = if has_demands { "Before, with the added demands" } else { "Before" };
            self.say(&format!("{when}: {}", loads::summary(&study.before)));
        }
        self.say(&format!("{}{}", if study.has_changes() { "After: " } else { "" }, loads::summary(now)));
        loads::caveats(now).iter().for_each(|caveat| self.say(&format!("Note: {caveat}")));
        let directions = loads::tables::in_order(study);
        self.table(loads::tables::links(&directions[..directions.len().min(MAX_ROWS)], study), directions.len());
        self.blocks.push(Block::Picture(
            map(None),
            "Each link shows its busier direction; a wider line means higher utilisation".into(),
        ));
        let lost = (0..now.state.demands().count()).filter(|&at| now.carrier(at).is_none()).count();
        if lost > 0 {
            self.heading("Traffic with no route");
            self.table(loads::tables::demands(&loads::tables::demands_in_order(now, lost.min(MAX_ROWS)), now), lost);
        }
    }

    fn lsps(&mut self) {
        let (mut table, lsps) = (loads::tables::lsps(&self.found.study.now), self.found.study.now.state.lsps());
        let order = (0..lsps.len()).sorted_by_key(|&at| (!lsps[at].routes.is_empty(), !lsps[at].has_moved()));
        table.reorder(&order.collect_vec());
        self.heading("LSPs");
        self.table(table, lsps.len());
    }

    fn failures(&mut self) {
        let (Assessment { worst, sweep: swept, cuts: cut, study, .. }, network) = (self.found, self.network);
        if let Some(worst) = worst {
            let directions = loads::tables::worst_first(worst, &study.now);
            self.heading("Load, if one more thing fails");
            self.say(&loads::worst_summary(worst, &study.now));
            self.table(
                loads::tables::worst(&directions[..directions.len().min(MAX_ROWS)], worst, &study.now),
                directions.len(),
            );
        }
        if !swept.baselines.is_empty() {
            self.heading("Paths, if one more thing fails");
            self.say(&sweep::summary(swept));
            for warning in swept.warnings(network) {
                self.say(&format!("Warning: {warning}"));
            }
            self.table(sweep::table(swept, network), swept.impacts.len());
        }
        self.heading("Routers, if one more thing fails");
        self.say(&cuts::summary(cut));
        self.table(cuts::table(cut, network), cut.found.len());
    }
}

fn map_caption(before: &Trace, now: &Trace) -> String {
    let has_moved = !before.paths().iter().map(|path| &path.hops).eq(now.paths().iter().map(|path| &path.hops));
    format!("The map{}", if has_moved { ", with the previous path dashed" } else { "" })
}

/// With the whole plan in it, so that it needs no file but the topology's and the traffic's.
fn command(found: &Assessment, flags: &[String], path: &Path) -> String {
    let network = &found.study.before.state.network;
    let scenarios = found
        .scenarios
        .iter()
        .map(|scenario| Line::Scenario(scenario.name.clone(), scenario.changes.clone()).portable_words(network));
    let requests = found.answers.iter().map(|[_, now]| now.request.portable_words(network));
    let script: String = scenarios
        .chain(found.changes.iter().map(|change| change.portable_words(network)))
        .chain(requests)
        .map(|line| line + "\n")
        .collect();
    let name = safe_path(path.file_name().map_or(path, Path::new));
    let words = flags
        .iter()
        .cloned()
        .chain(["-o".into(), name])
        .map(|word| shlex::try_quote(&word).map(Cow::into_owned).unwrap_or_default())
        .join(" ");
    if script.is_empty() {
        format!("pcescope report {words}")
    } else {
        format!("pcescope report {words} --script - <<'END'\n{script}END")
    }
}

/// `flags` name the topology and the traffic.
pub fn write(found: &Assessment, (path, form): (&Path, Form), flags: &[String], map: Mapper<'_>) -> String {
    let network = found.network();
    let mut page = Page {
        found,
        network,
        blocks: vec![Block::Title(if network.name.raw().is_empty() {
            "What-if".into()
        } else {
            network.name.to_string()
        })],
    };
    let sizes = [
        (network.domains().len(), "domain"),
        (network.nodes().len(), "router"),
        (network.built_links().count(), "link"),
    ];
    page.say(&format!(
        "{SIGNATURE} {}, on {}",
        env!("CARGO_PKG_VERSION"),
        sizes.map(|(size, noun)| count(size, noun)).join(", ")
    ));
    page.changes();
    (0..found.answers.len().min(MAX_ROWS)).for_each(|at| page.request(at, map));
    page.table(Table::default(), found.answers.len().saturating_sub(MAX_ROWS));
    if found.worst.is_some() || !found.study.now.booked.is_empty() {
        page.loads(map);
    } else if found.answers.is_empty() {
        page.blocks.push(Block::Picture(map(None), "The map".into()));
    }
    if !found.study.now.state.lsps().is_empty() {
        page.lsps();
    }
    if !found.scenarios.is_empty() {
        let requests = found.answers.iter().map(|[_, now]| now.request.clone()).collect_vec();
        page.heading("Scenarios");
        page.table(scenarios::table(&found.outcomes, &found.scenarios, &requests, network), found.outcomes.len());
    }
    page.failures();
    if !network.provenance.warnings.is_empty() {
        page.heading("Warnings about the topology");
        page.blocks.push(Block::List(network.provenance.warnings.clone()));
    }
    page.heading("To repeat this");
    page.blocks.push(Block::Command(command(found, flags, path)));
    match form {
        Form::Html => blocks::html(&page.blocks),
        Form::Markdown => blocks::markdown(&page.blocks),
    }
}
