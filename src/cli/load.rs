//! `load`.

use std::io::Write;

use anyhow::{Result, ensure};

use super::args;
use super::output::{ExitStatus, StandardOutput, counting, warn};
use super::pcc_args::RecordMode;
use super::plan::PlanningInput;
use crate::planning::{Loads, Relief, Study, Worst, relieve, worst};
use crate::report::loads::{self, data, tables};
use crate::text::count;

pub fn load(args: &args::LoadArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    let PlanningInput { mut pcc, mut planner, changes, .. } =
        PlanningInput::new("load", &args.pcc_args, args.script.as_deref(), RecordMode::ForPcap)?;
    let study = planner.study(&changes, &mut pcc, &counting("demands"))?;
    let now = &study.now;
    let has_traffic = now.state.demands().next().is_some() || !now.state.lsps().is_empty() || !now.booked.is_empty();
    ensure!(
        has_traffic,
        "there is no traffic: give --traffic FILE, --traffic gravity for a synthetic matrix, or --with 'demand A to B 10G'"
    );

    let mut worst_cases = None;
    if !args.each.is_empty() {
        worst_cases = Some(worst(now, &args.each, &mut pcc, &counting("failures")));
    }
    let mut reliefs = None;
    if args.relieve
        && let Some((busiest, _)) = now.busiest()
    {
        reliefs = Some(relieve(now, busiest, &mut pcc, &counting("metrics")));
    }

    for caveat in loads::caveats(now) {
        warn(caveat);
    }
    if args.json {
        out.json(&data::json(&study, worst_cases.as_ref(), reliefs.as_deref()))?;
    } else if args.csv {
        out.write_all(&data::csv(&study, worst_cases.as_ref())?)?;
    } else {
        write_loads(out, &study)?;
        if let Some(worst_cases) = &worst_cases {
            write_worst_cases(out, worst_cases, now)?;
        }
        if let Some(reliefs) = &reliefs {
            write_reliefs(out, reliefs, now)?;
        }
    }
    Ok(ExitStatus::Success)
}

/// Prints the links that are in use, the demands that have no route, and the LSPs.
fn write_loads(out: &mut StandardOutput, study: &Study) -> Result<()> {
    let now = &*study.now;
    writeln!(out, "{}\n", loads::summary(now))?;

    let mut directions = tables::in_order(study);
    let total = directions.len();
    // A direction is listed if it has a load before or after the changes, or has a reservation.
    directions.retain(|&direction| {
        now.load(direction) + study.before.load(direction) > 0.0 || now.booked.contains_key(&direction)
    });
    if !directions.is_empty() {
        write!(out, "{}", tables::links(&directions, study))?;
    }
    if total > directions.len() {
        writeln!(out, "  Idle: {}", count(total - directions.len(), "link direction"))?;
    }

    if now.unrouted > 0.0 {
        // The demands with no route are sorted first, so their count as the limit selects exactly those.
        let unrouted = (0..now.state.demands().count()).filter(|&demand| now.carrier(demand).is_none()).count();
        if unrouted > 0 {
            write!(out, "\nWith no route\n{}", tables::demands(&tables::demands_in_order(now, unrouted), now))?;
        }
    }
    if !now.state.lsps().is_empty() {
        write!(out, "\n{}", tables::lsps(now))?;
    }
    Ok(())
}

fn write_worst_cases(out: &mut StandardOutput, worst_cases: &Worst, now: &Loads) -> Result<()> {
    let table = tables::worst(&tables::worst_first(worst_cases, now), worst_cases, now);
    Ok(write!(out, "\n{}\n\n{table}", loads::worst_summary(worst_cases, now))?)
}

fn write_reliefs(out: &mut StandardOutput, reliefs: &[Relief], now: &Loads) -> Result<()> {
    let Some((busiest, _)) = now.busiest() else { return Ok(()) };
    let link = loads::heading(busiest, now.network());
    if reliefs.is_empty() {
        writeln!(out, "\nNo metric change that was tried relieves {link} without making another link busier")?;
    } else {
        write!(out, "\nTo relieve {link}\n{}", tables::reliefs(reliefs, now))?;
    }
    Ok(())
}
