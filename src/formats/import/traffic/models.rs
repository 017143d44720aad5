//! The demands and LSPs of other planners' models.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::demands::{Traffic, router};
use super::rates::{Unit, rate};
use crate::formats::import::cells::NumberStyle;
use crate::formats::import::pyntm::{self, PyNtmRow};
use crate::formats::import::sndlib::{self, SndLibKind, SndLibRecord};
use crate::language::{Clause, Demand, Request};
use crate::ted::{Bandwidth, Network, NodeIx};
use crate::text::{Mistake, Name};

/// Adds the demands and the LSPs of a pyNTM model to `traffic`.
pub fn pyntm(text: &str, network: &Network, traffic: &mut Traffic) -> Result<(), Mistake> {
    let mut lsp_ends = Vec::new();
    pyntm::each_row(text, |row| {
        let added = match row.table {
            "DEMANDS_TABLE" => add_pyntm_demand(row, network, traffic),
            "RSVP_LSP_TABLE" => add_pyntm_lsp(row, network, traffic).map(|ends| lsp_ends.push(ends)),
            _ => Ok(()),
        };
        added.map_err(|cause| Mistake::new(row.span.clone(), cause))
    })?;
    traffic.warn("rates are assumed to be in Mbit/s, because a pyNTM model has no units");
    set_automatic_bandwidths(traffic, &lsp_ends);
    Ok(())
}

fn pyntm_ends(row: &PyNtmRow<'_>, network: &Network) -> Result<[NodeIx; 2], String> {
    let source = router(row.cell("source").unwrap_or_default(), network)?;
    let destination = router(row.cell("dest").unwrap_or_default(), network)?;
    Ok([source, destination])
}

fn add_pyntm_demand(row: &PyNtmRow<'_>, network: &Network, traffic: &mut Traffic) -> Result<(), String> {
    let ends = pyntm_ends(row, network)?;
    let cell = row.cell("traffic").ok_or("a demand needs its traffic")?;
    traffic.add(Demand { ends, rate: rate(cell, Some(Unit::MBIT), NumberStyle::Program)?, request: None })
}

/// Adds the LSP, and returns its ends.
fn add_pyntm_lsp(row: &PyNtmRow<'_>, network: &Network, traffic: &mut Traffic) -> Result<[NodeIx; 2], String> {
    let [from, to] = pyntm_ends(row, network)?;
    if from == to {
        return Err("an LSP must join two different routers".into());
    }
    if row.cell("manual_metric").is_some() {
        traffic.warn("`manual_metric` is not read: LSPs between the same routers share their traffic equally");
    }

    let mut request = Request::new(network[from].id, network[to].id);
    if let Some(cell) = row.cell("configured_setup_bw") {
        request = request.with(Clause::Bandwidth(rate(cell, Some(Unit::MBIT), NumberStyle::Program)?));
    }
    traffic.add_lsp(row.cell("name").map(Name::new), request)?;
    Ok([from, to])
}

/// Makes each LSP that has no bandwidth reserve its share of the traffic between its ends.
fn set_automatic_bandwidths(traffic: &mut Traffic, lsp_ends: &[[NodeIx; 2]]) {
    let parallel_lsps = lsp_ends.iter().counts();
    let mut offered = FxHashMap::<[NodeIx; 2], u128>::default();
    for demand in &traffic.demands {
        *offered.entry(demand.ends).or_default() += u128::from(demand.rate.0);
    }

    for ((_, request), ends) in traffic.lsps.iter_mut().zip(lsp_ends) {
        if request.bandwidth(0).is_none()
            && let Some(total) = offered.get(ends)
            && let Ok(share) = u64::try_from(total / parallel_lsps[ends] as u128)
        {
            *request = request.clone().with(Clause::Bandwidth(Bandwidth(share)));
        }
    }
}

/// Adds the demands of an SNDlib file to `traffic`.
pub fn sndlib(text: &str, network: &Network, traffic: &mut Traffic) -> Result<(), Mistake> {
    let mut unit = None;
    sndlib::each_record(text, &mut |kind, record| {
        match kind {
            SndLibKind::Unit => unit = Unit::read(sndlib::unit(&record)?).and_then(Result::ok),
            SndLibKind::Demand => add_sndlib_demand(&record, unit, network, traffic)
                .map_err(|cause| Mistake::new(record.at..record.at + 1, cause))?,
            SndLibKind::Node | SndLibKind::Link => {}
        }
        Ok(())
    })
}

fn add_sndlib_demand(
    record: &SndLibRecord,
    unit: Option<Unit>,
    network: &Network,
    traffic: &mut Traffic,
) -> Result<(), String> {
    if unit.is_none() {
        traffic.warn("rates are assumed to be in Mbit/s, because the file names no unit");
    }
    let ends = [router(&record.ends[0], network)?, router(&record.ends[1], network)?];
    let rate = rate(&record.value, unit.or(Some(Unit::MBIT)), NumberStyle::Program)?;
    traffic.add(Demand { ends, rate, request: None })
}
