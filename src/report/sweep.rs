//! A sweep as a table, as JSON and as CSV.

use serde::Serialize;

use super::table::Table;
use crate::lab::{Impact, Sweep};
use crate::language::{Target, Words};
use crate::ted::{Delay, Metric, Network};
use crate::text::{Name, count, signed};

pub fn summary(sweep: &Sweep) -> String {
    if sweep.baselines.iter().all(|baseline| baseline.paths().is_empty()) {
        return "There is no path to sweep".into();
    }
    let cuts = sweep.impacts.iter().filter(|impact| impact.cost.is_none() && impact.proven).count();
    let tried = if sweep.tried < sweep.planned {
        format!("Stopped after {} of {} failures", sweep.tried, sweep.planned)
    } else {
        format!("{} can matter", count(sweep.planned, "failure"))
    };
    let dearer = sweep.impacts.iter().filter(|impact| impact.cost.is_some()).count();
    format!("{tried}: {} of failure, {dearer} with another cost", count(cuts, "single point"))
}

fn change(before: Option<u64>, after: Option<u64>, show: impl Fn(u64) -> String) -> String {
    let differing = before.zip(after).filter(|(before, after)| before != after);
    differing.map(|(before, after)| signed(before, after, show)).unwrap_or_default()
}

/// A row for each impact.
pub fn table(sweep: &Sweep, network: &Network) -> Table {
    let mut table = Table::new(&["Failure", "Joins", ">Cost", ">Change", ">Delay", ">Hops", "", "Request"]);
    for impact in &sweep.impacts {
        let base = &sweep.baselines[impact.request];
        let show = |cost: u64| base.request.metric().show(cost);
        let ends = if let Target::Link(link) = impact.failed {
            Some(network[link].ends.map(|end| &network[end].name))
        } else {
            None
        };
        table.rows.push(vec![
            impact.failed.words(network),
            ends.map(|[from, to]| format!("{from} – {to}")).unwrap_or_default(),
            impact.cost.map_or_else(|| "cut".into(), show),
            change(base.cost(), impact.cost, show),
            change(base.total(Metric::Delay), impact.delay, |micros| Delay(micros).to_string()),
            change(base.total(Metric::Hops), impact.hops, |hops| hops.to_string()),
            if !impact.proven {
                "unproven"
            } else if impact.cost.is_none() {
                "✗ single point"
            } else {
                ""
            }
            .into(),
            if sweep.baselines.len() > 1 { base.request.words(network) } else { String::new() },
        ]);
    }
    table.without_empty_columns()
}

#[derive(Serialize)]
pub struct Line {
    fail: Failed,
    cost: Option<u64>,
    base_cost: u64,
    delay: Option<u64>,
    hops: Option<u64>,
    proven: bool,
    request: String,
}

#[derive(Serialize)]
struct Failed {
    kind: &'static str,
    name: Name,
}

pub fn json(sweep: &Sweep, network: &Network) -> impl Iterator<Item = Line> {
    sweep.impacts.iter().map(|impact| {
        let (kind, name) = impact.failed.parts(network);
        let (&Impact { cost, delay, hops, proven, .. }, request) =
            (impact, sweep.baselines[impact.request].request.words(network));
        Line {
            fail: Failed { kind, name: Name::new(&name) },
            cost,
            base_cost: sweep.base_cost(impact),
            delay,
            hops,
            proven,
            request,
        }
    })
}

/// A spreadsheet takes a cell that starts with one of these for a formula, and one that starts with `'` for text.
fn inert(cell: &str) -> String {
    format!(
        "{}{cell}",
        if cell.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) { "'" } else { "" }
    )
}

pub fn csv(sweep: &Sweep, network: &Network) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    writer.write_record([
        "kind",
        "name",
        "cost",
        "base_cost",
        "delay_us",
        "hops",
        "single_point",
        "proven",
        "request",
    ])?;
    for line in json(sweep, network) {
        let single = line.cost.is_none() && line.proven;
        writer.serialize((
            line.fail.kind,
            inert(&line.fail.name.to_string()),
            line.cost,
            line.base_cost,
            line.delay,
            line.hops,
            single,
            line.proven,
            inert(&line.request),
        ))?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}
