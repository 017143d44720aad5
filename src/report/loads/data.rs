//! Loads as JSON and as CSV, in bit/s.

use serde::Serialize;

use super::words::{caveats, reason};
use crate::language::Words;
use crate::planning::{Loads, Relief, Study, Worst};
use crate::report::cells::{self, JsonFailure, escape_formula};
use crate::ted::{LinkDirection, Network};
use crate::text::Name;

#[derive(Serialize)]
pub struct JsonLoads<'a> {
    /// `null` if no link has a limit.
    max_utilization: Option<f64>,
    unrouted: f64,
    offered: f64,
    made_up: bool,
    links: Vec<JsonLinkLoad<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unrouted_demands: Vec<JsonDemand<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lsps: Vec<JsonLsp<'a>>,
    /// The failures that leave more traffic with no route.
    #[serde(skip_serializing_if = "Option::is_none")]
    losses: Option<Vec<JsonLoss>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    relief: Option<Vec<JsonRelief>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct JsonLinkLoad<'a> {
    link: &'a Name,
    from: &'a Name,
    to: &'a Name,
    load: f64,
    utilization: Option<f64>,
    capacity: Option<u64>,
    up: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    before: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    booked: Option<u64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    overbooked: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    worst: Option<JsonPeak>,
}

#[derive(Serialize)]
struct JsonPeak {
    load: f64,
    utilization: Option<f64>,
    fail: Option<JsonFailure>,
}

#[derive(Serialize)]
struct JsonDemand<'a> {
    from: &'a Name,
    to: &'a Name,
    rate: u64,
}

#[derive(Serialize)]
struct JsonLsp<'a> {
    name: &'a Name,
    request: String,
    state: &'static str,
    cost: Option<u64>,
    /// The links of each of its paths.
    paths: Vec<Vec<&'a Name>>,
    #[serde(skip_serializing_if = "String::is_empty")]
    reason: String,
}

#[derive(Serialize)]
struct JsonLoss {
    fail: JsonFailure,
    unrouted: f64,
}

#[derive(Serialize)]
struct JsonRelief {
    change: String,
    utilization: f64,
    max_utilization: Option<f64>,
}

fn links<'a>(study: &'a Study, worst: Option<&'a Worst>) -> impl Iterator<Item = JsonLinkLoad<'a>> {
    study.now.directions().map(move |direction| link_load(direction, study, worst))
}

fn link_load<'a>(direction: LinkDirection, study: &'a Study, worst: Option<&Worst>) -> JsonLinkLoad<'a> {
    let loads = &study.now;
    let network = loads.network();
    let link = &network[direction.link()];
    let [from, to] = network.ends(direction);

    JsonLinkLoad {
        link: &link.name,
        from: &network[from].name,
        to: &network[to].name,
        load: loads.load(direction),
        utilization: loads.utilization(direction),
        capacity: loads.capacity(direction).map(|capacity| capacity.0),
        up: network.is_up(link),
        before: if study.has_changes() { Some(study.before.load(direction)) } else { None },
        booked: loads.booked.get(&direction).map(|booked| booked.0),
        overbooked: loads.is_overbooked(direction),
        worst: worst.map(|worst| peak(direction, worst, loads)),
    }
}

fn peak(direction: LinkDirection, worst: &Worst, loads: &Loads) -> JsonPeak {
    let peak = worst.peak(direction);
    JsonPeak {
        load: peak.load,
        utilization: loads.share_of_capacity(direction, peak.load),
        fail: peak.failed.map(|failed| JsonFailure::of(failed, loads.network())),
    }
}

fn unrouted_demands(loads: &Loads) -> Vec<JsonDemand<'_>> {
    let network = loads.network();
    let mut unrouted = Vec::new();
    if loads.unrouted > 0.0 {
        for (index, demand) in loads.state.demands().enumerate() {
            if loads.carrier(index).is_none() {
                let [from, to] = demand.ends.map(|end| &network[end].name);
                unrouted.push(JsonDemand { from, to, rate: demand.rate.0 });
            }
        }
    }
    unrouted
}

fn lsps(loads: &Loads) -> Vec<JsonLsp<'_>> {
    let network = loads.network();
    let mut lsps = Vec::new();
    for lsp in loads.state.lsps() {
        let mut paths = Vec::new();
        for route in lsp.routes.iter() {
            paths.push(route.iter().map(|direction| &network[direction.link()].name).collect());
        }
        lsps.push(JsonLsp {
            name: &lsp.name,
            request: lsp.request.words(network),
            state: lsp.state(),
            cost: lsp.cost(network),
            paths,
            reason: reason(lsp, network),
        });
    }
    lsps
}

fn losses(worst: &Worst, network: &Network) -> Vec<JsonLoss> {
    let losses = worst.losses.iter();
    losses.map(|&(failed, unrouted)| JsonLoss { fail: JsonFailure::of(failed, network), unrouted }).collect()
}

fn json_relief(relief: &Relief, network: &Network) -> JsonRelief {
    JsonRelief {
        change: relief.change.words(network),
        utilization: relief.link_utilization,
        max_utilization: relief.highest.first().copied(),
    }
}

pub fn json<'a>(study: &'a Study, worst: Option<&'a Worst>, reliefs: Option<&[Relief]>) -> JsonLoads<'a> {
    let loads = &study.now;
    let network = loads.network();
    let offered: f64 = loads.state.demands().map(|demand| demand.rate.0 as f64).sum();

    JsonLoads {
        max_utilization: loads.busiest().map(|(_, utilization)| utilization),
        // An empty sum is -0.0, and `abs` drops that sign.
        unrouted: loads.unrouted.abs(),
        offered: offered.abs(),
        made_up: loads.state.traffic.is_made_up,
        links: links(study, worst).collect(),
        unrouted_demands: unrouted_demands(loads),
        lsps: lsps(loads),
        losses: worst.map(|worst| losses(worst, network)),
        relief: reliefs.map(|reliefs| reliefs.iter().map(|relief| json_relief(relief, network)).collect()),
        warnings: caveats(loads),
    }
}

const CSV_HEADINGS: [&str; 12] = [
    "link",
    "from",
    "to",
    "up",
    "load_bps",
    "capacity_bps",
    "utilization",
    "before_bps",
    "booked_bps",
    "worst_bps",
    "worst_kind",
    "worst_name",
];

/// Returns the cells under [`CSV_HEADINGS`]. The CSV writer flattens the nested groups.
fn csv_row(link: JsonLinkLoad<'_>) -> impl Serialize + use<> {
    let names = [link.link, link.from, link.to].map(escape_formula);
    let figures = (link.up, link.load, link.capacity, link.utilization, link.before, link.booked);

    let worst_load = link.worst.as_ref().map(|peak| peak.load);
    let worst_failure = link.worst.and_then(|peak| peak.fail);
    let worst_kind = worst_failure.as_ref().map(|failure| failure.kind);
    let worst_name = worst_failure.map(|failure| escape_formula(failure.name));
    (names, figures, worst_load, worst_kind, worst_name)
}

pub fn csv(study: &Study, worst: Option<&Worst>) -> std::io::Result<Vec<u8>> {
    cells::csv(&CSV_HEADINGS, links(study, worst).map(csv_row))
}
