//! Loads as JSON and as CSV, in bit/s.

use serde::Serialize;

use super::words::{caveats, reason};
use crate::language::Words;
use crate::planning::{Loads, Relief, Study, Worst};
use crate::report::cells::{self, Failed, inert};
use crate::ted::Direction;
use crate::text::Name;

#[derive(Serialize)]
pub struct Answer<'a> {
    /// `null` if no link has a limit.
    max_utilization: Option<f64>,
    unrouted: f64,
    offered: f64,
    made_up: bool,
    links: Vec<Link<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unrouted_demands: Vec<Demand<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lsps: Vec<Lsp<'a>>,
    /// The failures that leave more traffic with no route.
    #[serde(skip_serializing_if = "Option::is_none")]
    losses: Option<Vec<Loss>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    relief: Option<Vec<Remedy>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Link<'a> {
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
    worst: Option<Peak>,
}

#[derive(Clone, Serialize)]
struct Peak {
    load: f64,
    utilization: Option<f64>,
    fail: Option<Failed>,
}

#[derive(Serialize)]
struct Demand<'a> {
    from: &'a Name,
    to: &'a Name,
    rate: u64,
}

#[derive(Serialize)]
struct Lsp<'a> {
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
struct Loss {
    fail: Failed,
    unrouted: f64,
}

#[derive(Serialize)]
struct Remedy {
    change: String,
    utilization: f64,
    max_utilization: Option<f64>,
}

fn links<'a>(study: &'a Study, worst: Option<&'a Worst>) -> impl Iterator<Item = Link<'a>> {
    let (loads, network): (&Loads, _) = (&study.now, study.now.network());
    loads.directions().map(move |direction: Direction| {
        let ([from, to], link) = (network.ends(direction).map(|end| &network[end].name), &network[direction.link()]);
        let peak = worst.map(|worst| worst.peak(direction));
        Link {
            link: &link.name,
            from,
            to,
            load: loads.load(direction),
            utilization: loads.utilization(direction),
            capacity: loads.capacity(direction).map(|all| all.0),
            up: network.is_up(link),
            before: study.has_changes().then(|| study.before.load(direction)),
            booked: loads.booked.get(&direction).map(|booked| booked.0),
            overbooked: loads.is_overbooked(direction),
            worst: peak.map(|peak| Peak {
                load: peak.load,
                utilization: loads.share_of_capacity(direction, peak.load),
                fail: peak.failed.map(|failed| Failed::of(failed, network)),
            }),
        }
    })
}

pub fn json<'a>(study: &'a Study, worst: Option<&'a Worst>, reliefs: Option<&[Relief]>) -> Answer<'a> {
    let (loads, network) = (&*study.now, study.now.network());
    let lost = loads.state.demands().enumerate().filter(|&(at, _)| loads.unrouted > 0.0 && loads.carrier(at).is_none());
    let lsps = loads.state.lsps().iter().map(|lsp| Lsp {
        name: &lsp.name,
        request: lsp.request.words(network),
        state: lsp.state(),
        cost: lsp.cost(network),
        paths: lsp
            .routes
            .iter()
            .map(|route| route.iter().map(|direction| &network[direction.link()].name).collect())
            .collect(),
        reason: reason(lsp, network),
    });
    let remedy = |relief: &Relief| Remedy {
        change: relief.change.words(network),
        utilization: relief.own,
        max_utilization: relief.highest.first().copied(),
    };
    Answer {
        max_utilization: loads.busiest().map(|busiest| busiest.1),
        unrouted: loads.unrouted.abs(),
        offered: loads.state.demands().map(|demand| demand.rate.0 as f64).sum::<f64>().abs(),
        made_up: loads.state.traffic.is_made_up,
        links: links(study, worst).collect(),
        unrouted_demands: lost
            .map(|(_, demand)| Demand {
                from: &network[demand.ends[0]].name,
                to: &network[demand.ends[1]].name,
                rate: demand.rate.0,
            })
            .collect(),
        lsps: lsps.collect(),
        losses: worst.map(|worst| {
            worst
                .losses
                .iter()
                .map(|&(failed, unrouted)| Loss { fail: Failed::of(failed, network), unrouted })
                .collect()
        }),
        relief: reliefs.map(|reliefs| reliefs.iter().map(remedy).collect()),
        warnings: caveats(loads),
    }
}

pub fn csv(study: &Study, worst: Option<&Worst>) -> std::io::Result<Vec<u8>> {
    let headings = [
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
    let row = |link: Link<'_>| {
        let failed = link.worst.clone().and_then(|peak| peak.fail);
        let figures = (
            link.up,
            link.load,
            link.capacity,
            link.utilization,
            link.before,
            link.booked,
            link.worst.map(|peak| peak.load),
        );
        (
            [link.link, link.from, link.to].map(inert),
            figures,
            failed.as_ref().map(|failed| failed.kind),
            failed.map(|failed| inert(failed.name)),
        )
    };
    cells::csv(&headings, links(study, worst).map(row))
}
