//! `watch`.

use std::collections::BTreeMap;
use std::io::Write;
use std::net::SocketAddr;
use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};
use itertools::Itertools;
use serde::Serialize;

use super::args::WatchArgs;
use super::output::{ExitStatus, StandardOutput};
use super::pcc_args::RecordMode;
use crate::pce::{HealthCheck, PceHealthState};
use crate::report::round_trip;
use crate::ted::Network;
use crate::text::{Name, pad, safe, width};

#[derive(Serialize)]
struct WatchLine<'a> {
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

pub fn watch(mut args: WatchArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    let pcc_args = &mut args.pcc_args;
    ensure!(
        pcc_args.with.is_empty() && pcc_args.pcap.is_none(),
        "`watch` sends no path requests, so it does not accept --with or --pcap"
    );
    pcc_args.reach_all("watch")?;
    let mut pcc = pcc_args.pcc(RecordMode::ForPcap)?;
    let network = pcc.network().clone();

    let remote_domains = network.domains().filter(|(_, domain)| domain.remote);
    let pces =
        remote_domains.flat_map(|(_, domain)| domain.pces.clone()).chain(pcc_args.remote.pce).unique().collect_vec();
    ensure!(!pces.is_empty(), "the topology names no PCE to watch");

    // Nothing is printed until every PCE has been checked once, so that the first lines come in the topology's order.
    let mut latest = BTreeMap::<SocketAddr, HealthCheck>::new();
    while latest.len() < pces.len() {
        // There is no check if the wait was interrupted, which ends the command.
        let Some(check) = pcc.check() else { return Ok(status_of(&latest)) };
        latest.insert(check.pce, check);
    }
    for check in pces.iter().filter_map(|pce| latest.get(pce)) {
        write_check(out, check, &network, args.json)?;
    }
    if args.once {
        return Ok(status_of(&latest));
    }

    // From here on, a PCE is printed only when its state changes.
    while let Some(check) = pcc.check() {
        if latest.get(&check.pce).is_some_and(|old| old.health != check.health) {
            write_check(out, &check, &network, args.json)?;
        }
        latest.insert(check.pce, check);
    }
    Ok(status_of(&latest))
}

fn status_of(checks: &BTreeMap<SocketAddr, HealthCheck>) -> ExitStatus {
    if checks.values().all(|check| check.health == PceHealthState::Up) {
        ExitStatus::Success
    } else {
        ExitStatus::Error
    }
}

/// Prints a line for each domain that the PCE serves, or one line if the topology does not have the PCE.
fn write_check(out: &mut StandardOutput, check: &HealthCheck, network: &Network, is_json: bool) -> Result<()> {
    let served = network.domains().filter(|(_, domain)| domain.pces.contains(&check.pce));
    let mut domains = served.map(|(_, domain)| Some(&domain.name)).collect_vec();
    if domains.is_empty() {
        domains.push(None);
    }
    // The column has room for the longest name and a gap of two spaces.
    let name_width = network.domains().map(|(_, domain)| width(&domain.name.to_string()) + 2).max().unwrap_or(0);
    let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();

    for domain in domains {
        let line = WatchLine {
            domain,
            address: check.pce,
            state: check.health.word(),
            rtt: check.round_trip.map(|time| time.as_micros()),
            reason: check.why.as_deref(),
            time,
        };
        if is_json {
            out.json(&line)?;
        } else {
            writeln!(out, "{}", line.as_text(check.round_trip, name_width))?;
        }
    }
    Ok(out.flush()?)
}

impl WatchLine<'_> {
    fn as_text(&self, round_trip_time: Option<Duration>, name_width: usize) -> String {
        let Self { address, state, time, .. } = self;
        let clock = format!("{:02}:{:02}:{:02}Z", time / 3600 % 24, time / 60 % 60, time % 60);
        let name = pad(&self.domain.map(Name::to_string).unwrap_or_default(), name_width);

        let mut details = Vec::new();
        if let Some(time) = round_trip_time {
            details.push(round_trip(time));
        }
        if let Some(reason) = self.reason {
            details.push(safe(reason).into_owned());
        }
        format!("{clock}  {name}{address:<21} {state:<11} {}", details.join("  ")).trim_end().to_owned()
    }
}
