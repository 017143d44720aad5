//! A sweep as a table, as JSON and as CSV.

use itertools::Itertools;
use serde::Serialize;

use super::cells::{self, Failed, inert};
use super::names::target_words;
use super::table::{Severity, Table};
use crate::language::{Target, Words};
use crate::planning::{Impact, Sweep};
use crate::ted::{Delay, Metric, Network};
use crate::text::{count, signed};

pub fn summary(sweep: &Sweep) -> String {
    if sweep.baselines.iter().all(|baseline| baseline.paths().is_empty()) {
        return match sweep.impacts.len() {
            0 => "There is no path to sweep".into(),
            failures => {
                format!("There is no path before any failure, but there is one after {}", count(failures, "failure"))
            }
        };
    }
    let cuts = sweep.impacts.iter().filter(|impact| impact.is_single_point()).count();
    let tried = if sweep.tried < sweep.planned {
        format!("Stopped after {} of {} failures", sweep.tried, sweep.planned)
    } else {
        format!("{} can affect the path", count(sweep.planned, "failure"))
    };
    if sweep.is_double {
        let tried = tried.replace("failure", "double failure");
        return format!(
            "{tried}: {cuts} cut the path, and {} more give a cost that neither failure gives alone",
            sweep.impacts.len() - cuts
        );
    }
    let dearer =
        sweep.impacts.iter().filter(|impact| impact.cost.is_some_and(|cost| cost != sweep.base_cost(impact))).count();
    let both = sweep.impacts.iter().filter(|impact| impact.hits_both()).count();
    let has_pair = sweep.baselines.iter().any(|baseline| baseline.request.diversity().is_some());
    let both = if has_pair { format!("{both} on both paths of a pair, ") } else { String::new() };
    let lost = sweep.impacts.iter().filter(|impact| impact.cost.is_none() && !impact.is_single_point()).count();
    let lost = if lost > 0 { format!("{lost} that leave one path of a pair, ") } else { String::new() };
    let changed = sweep.impacts.iter().filter(|impact| impact.cost != Some(sweep.base_cost(impact)));
    let harmless = sweep.tried.saturating_sub(changed.map(|impact| impact.failed).unique().count());
    let harmless = if harmless > 0 { format!(", {harmless} at the same cost") } else { String::new() };
    format!("{tried}: {} of failure, {both}{lost}{dearer} with a different cost{harmless}", count(cuts, "single point"))
}

fn change(before: Option<u64>, after: Option<u64>, show: impl Fn(u64) -> String) -> String {
    let differing = before.zip(after).filter(|(before, after)| before != after);
    differing.map(|(before, after)| signed(before, after, show)).unwrap_or_default()
}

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

/// A row for each impact.
pub fn table(sweep: &Sweep, network: &Network) -> Table {
    let mut table =
        Table::new(&["Failure", "And", "From", "To", "Hits", ">Cost", ">Change", ">Delay", ">Hops", "Request"]);
    for impact in &sweep.impacts {
        let base = &sweep.baselines[impact.request];
        let show = |cost: u64| base.request.metric().show(cost);
        let ends = if let (Target::Link(link), None) = (impact.failed, impact.also) {
            Some(network[link].ends.map(|end| &network[end].name))
        } else {
            None
        };
        let is_cut = impact.cost.is_none() && impact.hits.is_none();
        let severity = Severity::alarm_if(is_cut || impact.hits_both());
        table.push(
            severity,
            vec![
                if impact.also.is_some() { target_words(impact.failed, network) } else { impact.failed.words(network) },
                impact.also.map(|also| target_words(also, network)).unwrap_or_default(),
                ends.map(|ends| ends[0].to_string()).unwrap_or_default(),
                ends.map(|ends| ends[1].to_string()).unwrap_or_default(),
                hits(impact).unwrap_or_default().into(),
                impact.cost.map_or_else(|| if impact.hits.is_some() { "no pair" } else { "cut" }.into(), show),
                format!("{} {}", remark(impact), change(base.cost(), impact.cost, show)).trim().into(),
                change(base.total(Metric::Delay), impact.delay, |micros| Delay(micros).to_string()),
                change(base.total(Metric::Hops), impact.hops, |hops| hops.to_string()),
                if sweep.baselines.len() > 1 { base.request.words(network) } else { String::new() },
            ],
        );
    }
    table.without_empty_columns()
}

#[derive(Serialize)]
pub struct Line {
    #[serde(skip_serializing_if = "Option::is_none")]
    fail: Option<Failed>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fails: Option<[Failed; 2]>,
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

pub fn json(sweep: &Sweep, network: &Network) -> impl Iterator<Item = Line> {
    sweep.impacts.iter().filter(|impact| impact.cost != Some(sweep.base_cost(impact))).map(|impact| {
        let failed = || impact.failures().map(|target| Failed::of(target, network));
        let (&Impact { cost, delay, hops, proven, .. }, request) =
            (impact, sweep.baselines[impact.request].request.words(network));
        Line {
            fail: failed().exactly_one().ok(),
            fails: failed().collect_array(),
            cost,
            base_cost: sweep.base_cost(impact),
            delay,
            hops,
            proven,
            request,
            hits: hits(impact),
            single_point: impact.is_single_point() && impact.also.is_none(),
        }
    })
}

/// With two failures at a time, the second has two more columns.
pub fn csv(sweep: &Sweep, network: &Network) -> std::io::Result<Vec<u8>> {
    let headings = [
        "kind",
        "name",
        "cost",
        "base_cost",
        "delay_us",
        "hops",
        "single_point",
        "proven",
        "request",
        "hits",
        "second_kind",
        "second_name",
    ];
    let row = |line: Line| {
        let mut failed = line
            .fail
            .into_iter()
            .chain(line.fails.into_iter().flatten())
            .map(|failed| (failed.kind, inert(failed.name)));
        let figures = (line.cost, line.base_cost, line.delay, line.hops, line.single_point, line.proven);
        (failed.next(), figures, inert(line.request), line.hits, failed.collect_vec())
    };
    cells::csv(&headings[..if sweep.is_double { 12 } else { 10 }], json(sweep, network).map(row))
}
