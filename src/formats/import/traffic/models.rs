//! The demands and LSPs of other planners' models.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::demands::{Traffic, router};
use super::rates::{Unit, rate};
use crate::formats::import::cells::NumberStyle;
use crate::formats::import::pyntm::{self, PyNtmRow};
use crate::formats::import::sndlib::{self, SndLibKind};
use crate::language::{Clause, Demand, Request};
use crate::ted::{Bandwidth, Network, NodeIx};
use crate::text::{Mistake, Name};

pub fn pyntm(text: &str, network: &Network, traffic: &mut Traffic) -> Result<(), Mistake> {
    let mut lsps: Vec<[NodeIx; 2]> = Vec::new();
    let mut take = |row: &PyNtmRow<'_>| -> Result<(), String> {
        let ends = [
            router(row.cell("source").unwrap_or_default(), network)?,
            router(row.cell("dest").unwrap_or_default(), network)?,
        ];
        let rate =
            |name: &str| row.cell(name).map(|cell| rate(cell, Some(Unit::MBIT), NumberStyle::Program)).transpose();
        if row.table == "DEMANDS_TABLE" {
            return traffic.add(Demand {
                ends,
                rate: rate("traffic")?.ok_or("a demand needs its traffic")?,
                request: None,
            });
        }
        if ends[0] == ends[1] {
            return Err("an LSP must join two different routers".into());
        }
        if row.cell("manual_metric").is_some() {
            traffic.warn("`manual_metric` is not read: LSPs between the same routers share their traffic equally");
        }
        let request = Request::new(network[ends[0]].id, network[ends[1]].id);
        lsps.push(ends);
        traffic.add_lsp(
            row.cell("name").map(Name::new),
            rate("configured_setup_bw")?.map(Clause::Bandwidth).into_iter().fold(request, Request::with),
        )
    };
    pyntm::each_row(text, |row| match row.table {
        "DEMANDS_TABLE" | "RSVP_LSP_TABLE" => take(row).map_err(|cause| Mistake::new(row.span.clone(), cause)),
        _ => Ok(()),
    })?;
    traffic.warn("rates are assumed to be in Mbit/s, because a pyNTM model has no units");
    // An LSP with no bandwidth of its own reserves its share of the traffic between its ends.
    let (parallel, mut offered) = (lsps.iter().counts(), FxHashMap::<[NodeIx; 2], u128>::default());
    traffic.demands.iter().for_each(|demand| *offered.entry(demand.ends).or_default() += u128::from(demand.rate.0));
    for ((_, request), ends) in
        traffic.lsps.iter_mut().zip(&lsps).filter(|((_, request), _)| request.bandwidth(0).is_none())
    {
        if let Some(share) = offered.get(ends).and_then(|all| u64::try_from(all / parallel[ends] as u128).ok()) {
            *request = request.clone().with(Clause::Bandwidth(Bandwidth(share)));
        }
    }
    Ok(())
}

pub fn sndlib(text: &str, network: &Network, traffic: &mut Traffic) -> Result<(), Mistake> {
    let mut given = None;
    sndlib::each_record(text, &mut |kind, record| {
        if kind == SndLibKind::Unit {
            given = Unit::read(sndlib::unit(&record)?).and_then(Result::ok);
        }
        let mut take = || {
            if given.is_none() {
                traffic.warn("rates are assumed to be in Mbit/s, because the file names no unit");
            }
            let ends = [router(&record.ends[0], network)?, router(&record.ends[1], network)?];
            traffic.add(Demand {
                ends,
                rate: rate(&record.value, given.or(Some(Unit::MBIT)), NumberStyle::Program)?,
                request: None,
            })
        };
        if kind == SndLibKind::Demand {
            take().map_err(|cause| Mistake::new(record.at..record.at + 1, cause))
        } else {
            Ok(())
        }
    })
}
