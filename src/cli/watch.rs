//! `watch`.

use std::collections::BTreeMap;
use std::io::Write;
use std::net::SocketAddr;
use std::time::SystemTime;

use anyhow::{Result, ensure};
use itertools::Itertools;
use serde::Serialize;

use super::args::Watch;
use super::output::{Output, Status};
use super::pcc_args::Record;
use crate::pce::{Health, HealthCheck};
use crate::report::round_trip;
use crate::ted::Network;
use crate::text::{Name, pad, safe, width};

#[derive(Serialize)]
struct Line<'a> {
    /// `null` for a PCE that is known only by its address.
    domain: Option<&'a Name>,
    address: SocketAddr,
    state: &'static str,
    /// In µs.
    rtt: Option<u128>,
    reason: Option<&'a str>,
    /// Seconds since 1970.
    time: u64,
}

pub fn watch(mut args: Watch, out: &mut Output) -> Result<Status> {
    let pcc_args = &mut args.pcc_args;
    ensure!(
        pcc_args.with.is_empty() && pcc_args.pcap.is_none(),
        "`watch` sends no path requests, so it does not accept --with or --pcap"
    );
    pcc_args.reach_all("watch")?;
    let mut pcc = pcc_args.pcc(Record::ForPcap)?;
    let network = pcc.network().clone();
    let remote = network.domains().filter(|(_, domain)| domain.remote).flat_map(|(_, domain)| domain.pces.clone());
    let pces = remote.chain(pcc_args.remote.pce).unique().collect_vec();
    ensure!(!pces.is_empty(), "the topology names no PCE to watch");
    let mut known = BTreeMap::<SocketAddr, HealthCheck>::new();
    while let Some(health_check) = pcc.check() {
        let was_whole = known.len() == pces.len();
        let is_news =
            known.insert(health_check.pce, health_check.clone()).is_some_and(|old| old.health != health_check.health);
        if was_whole && is_news {
            write(out, &health_check, &network, args.json)?;
        } else if !was_whole && known.len() == pces.len() {
            pces.iter()
                .filter_map(|pce| known.get(pce))
                .try_for_each(|first| write(out, first, &network, args.json))?;
            if args.once {
                break;
            }
        }
    }
    Ok(if known.values().all(|health_check| health_check.health == Health::Up) {
        Status::Success
    } else {
        Status::Error
    })
}

/// A line for each domain that the PCE serves.
fn write(out: &mut Output, health_check: &HealthCheck, network: &Network, is_json: bool) -> Result<()> {
    let served = network
        .domains()
        .filter(|(_, domain)| domain.pces.contains(&health_check.pce))
        .map(|(_, domain)| Some(&domain.name));
    let (time, state) = (SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs(), health_check.health.word());
    let widest = network.domains().map(|(_, domain)| width(&domain.name.to_string()) + 2).max().unwrap_or(0);
    for domain in served.pad_using(1, |_| None) {
        let (address, reason) = (health_check.pce, health_check.why.as_deref());
        if is_json {
            out.json(&Line {
                domain,
                address,
                state,
                rtt: health_check.round_trip.map(|time| time.as_micros()),
                reason,
                time,
            })?;
            continue;
        }
        let clock = format!("{:02}:{:02}:{:02}Z", time / 3600 % 24, time / 60 % 60, time % 60);
        let name = pad(&domain.map(Name::to_string).unwrap_or_default(), widest);
        let detail =
            health_check.round_trip.map(round_trip).into_iter().chain(reason.map(|why| safe(why).into())).join("  ");
        writeln!(out, "{}", format!("{clock}  {name}{address:<21} {state:<11} {detail}").trim_end())?;
    }
    Ok(out.flush()?)
}
