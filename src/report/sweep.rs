//! A sweep as a table, as JSON and as CSV.

use itertools::Itertools;
use serde::Serialize;

use super::cells::{self, JsonFailure, escape_formula};
use super::names::target_words;
use super::table::{Severity, Table};
use crate::language::{ChangeTarget, Words};
use crate::planning::{FailureSweep, Impact};
use crate::ted::{Delay, Metric, Network};
use crate::text::{count, signed};

/// Returns one line on what the failures do to the paths.
pub fn summary(sweep: &FailureSweep) -> String {
    if sweep.baselines.iter().all(|baseline| baseline.paths().is_empty()) {
        if sweep.impacts.is_empty() {
            return "There is no path to sweep".into();
        }
        let failures = count(sweep.impacts.len(), "failure");
        return format!("There is no path before any failure, but there is one after {failures}");
    }

    let noun = if sweep.is_double { "double failure" } else { "failure" };
    let scope = if sweep.tried < sweep.planned {
        format!("Stopped after {} of {} {noun}s", sweep.tried, sweep.planned)
    } else {
        format!("{} can affect the path", count(sweep.planned, noun))
    };

    let cuts = count_impacts(sweep, Impact::is_single_point);
    if sweep.is_double {
        let others = sweep.impacts.len() - cuts;
        return format!("{scope}: {cuts} cut the path, and {others} more give a cost that neither failure gives alone");
    }
    format!("{scope}: {} of failure, {}", count(cuts, "single point"), other_impacts(sweep))
}

/// Counts, by kind, what single failures do other than cut the path.
fn other_impacts(sweep: &FailureSweep) -> String {
    let mut parts = Vec::new();
    if sweep.baselines.iter().any(|baseline| baseline.request.diversity().is_some()) {
        parts.push(format!("{} on both paths of a pair", count_impacts(sweep, Impact::hits_both)));
    }

    let one_path_left = count_impacts(sweep, |impact| impact.cost.is_none() && !impact.is_single_point());
    if one_path_left > 0 {
        parts.push(format!("{one_path_left} that leave one path of a pair"));
    }

    let different_cost = changed_impacts(sweep).filter(|impact| impact.cost.is_some()).count();
    parts.push(format!("{different_cost} with a different cost"));

    // One failure can affect several requests.
    let harmful = changed_impacts(sweep).map(|impact| impact.failed).unique().count();
    let harmless = sweep.tried.saturating_sub(harmful);
    if harmless > 0 {
        parts.push(format!("{harmless} at the same cost"));
    }
    parts.join(", ")
}

fn count_impacts(sweep: &FailureSweep, is_counted: impl Fn(&Impact) -> bool) -> usize {
    sweep.impacts.iter().filter(|impact| is_counted(impact)).count()
}

/// Returns the impacts that change the cost or leave no answer.
fn changed_impacts(sweep: &FailureSweep) -> impl Iterator<Item = &Impact> {
    sweep.impacts.iter().filter(|impact| impact.cost != Some(sweep.base_cost(impact)))
}

/// Writes the difference with its sign. The text is empty if there is none, or if a value is not known.
fn difference(before: Option<u64>, after: Option<u64>, show: impl Fn(u64) -> String) -> String {
    match (before, after) {
        (Some(before), Some(after)) if before != after => signed(before, after, show),
        _ => String::new(),
    }
}

/// Returns which paths of a pair the failure is on, or `None` if the request is not for a pair.
fn hits(impact: &Impact) -> Option<&'static str> {
    impact.hits.map(|hits| match hits {
        [true, true] => "both",
        [true, false] => "A",
        [false, _] => "B",
    })
}

fn remark(impact: &Impact) -> &'static str {
    match impact.hits {
        None if impact.also.is_some() && impact.proven => "",
        None if impact.is_single_point() => "✗ single point",
        Some([true, true]) => "✗ both down",
        _ if !impact.proven => "unproven",
        Some([true, false]) if impact.cost.is_none() => "B survives",
        Some(_) if impact.cost.is_none() => "A survives",
        _ => "",
    }
}

/// Returns a table with a row for each impact.
pub fn table(sweep: &FailureSweep, network: &Network) -> Table {
    let mut table =
        Table::new(&["Failure", "And", "From", "To", "Hits", ">Cost", ">Change", ">Delay", ">Hops", "Request"]);
    for impact in &sweep.impacts {
        let baseline = &sweep.baselines[impact.request];
        let objective = baseline.request.metric();

        // `hits` is set only for a diverse pair. Without a pair, a single path may still exist.
        let cost = match impact.cost {
            Some(cost) => objective.show(cost),
            None if impact.hits.is_some() => "no pair".into(),
            None => "cut".into(),
        };
        let cost_change = difference(baseline.cost(), impact.cost, |cost| objective.show(cost));

        let mut cells = Vec::from(failure_cells(impact, network));
        cells.extend([
            hits(impact).unwrap_or_default().into(),
            cost,
            format!("{} {cost_change}", remark(impact)).trim().into(),
            difference(baseline.total(Metric::Delay), impact.delay, |micros| Delay(micros).to_string()),
            difference(baseline.total(Metric::Hops), impact.hops, |hops| hops.to_string()),
            if sweep.baselines.len() > 1 { baseline.request.words(network) } else { String::new() },
        ]);

        let is_cut = impact.cost.is_none() && impact.hits.is_none();
        table.push(Severity::alarm_if(is_cut || impact.hits_both()), cells);
    }
    table.without_empty_columns()
}

/// Returns the cells for the columns Failure, And, From and To. Only a single link has its ends in the last two.
fn failure_cells(impact: &Impact, network: &Network) -> [String; 4] {
    match (impact.failed, impact.also) {
        (first, Some(second)) => {
            [target_words(first, network), target_words(second, network), String::new(), String::new()]
        }
        (ChangeTarget::Link(link), None) => {
            let [from, to] = network[link].ends.map(|end| network[end].name.to_string());
            [impact.failed.words(network), String::new(), from, to]
        }
        (target, None) => [target.words(network), String::new(), String::new(), String::new()],
    }
}

#[derive(Serialize)]
pub struct JsonImpact {
    #[serde(skip_serializing_if = "Option::is_none")]
    fail: Option<JsonFailure>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fails: Option<[JsonFailure; 2]>,
    cost: Option<u64>,
    base_cost: u64,
    delay: Option<u64>,
    hops: Option<u64>,
    proven: bool,
    request: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    hits: Option<&'static str>,
    single_point: bool,
}

pub fn json(sweep: &FailureSweep, network: &Network) -> impl Iterator<Item = JsonImpact> {
    changed_impacts(sweep).map(|impact| json_impact(impact, sweep, network))
}

fn json_impact(impact: &Impact, sweep: &FailureSweep, network: &Network) -> JsonImpact {
    let first = JsonFailure::of(impact.failed, network);
    let (fail, fails) = match impact.also {
        None => (Some(first), None),
        Some(second) => (None, Some([first, JsonFailure::of(second, network)])),
    };
    JsonImpact {
        fail,
        fails,
        cost: impact.cost,
        base_cost: sweep.base_cost(impact),
        delay: impact.delay,
        hops: impact.hops,
        proven: impact.proven,
        request: sweep.baselines[impact.request].request.words(network),
        hits: hits(impact),
        single_point: impact.is_single_point() && impact.also.is_none(),
    }
}

/// Returns the sweep as CSV. With two failures at a time, the second has two more columns.
pub fn csv(sweep: &FailureSweep, network: &Network) -> std::io::Result<Vec<u8>> {
    let mut headings =
        vec!["kind", "name", "cost", "base_cost", "delay_us", "hops", "single_point", "proven", "request", "hits"];
    if sweep.is_double {
        headings.extend(["second_kind", "second_name"]);
    }
    cells::csv(&headings, json(sweep, network).map(csv_row))
}

/// Returns the cells of one row. The CSV writer flattens the nested groups.
fn csv_row(impact: JsonImpact) -> impl Serialize {
    let failures = match impact.fails {
        Some(both) => Vec::from(both),
        None => Vec::from_iter(impact.fail),
    };
    let mut failure_cells = failures.into_iter().map(|failure| (failure.kind, escape_formula(failure.name)));
    let first_failure = failure_cells.next();
    // An empty list adds no cells, whereas `None` would add an empty one.
    let second_failure = failure_cells.collect_vec();

    let figures = (impact.cost, impact.base_cost, impact.delay, impact.hops, impact.single_point, impact.proven);
    (first_failure, figures, escape_formula(impact.request), impact.hits, second_failure)
}
