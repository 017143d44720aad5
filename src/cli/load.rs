//! `load`.

use std::io::Write;

use anyhow::{Result, ensure};

use super::args;
use super::output::{Output, Status, counting, note};
use super::pcc_args::Record;
use super::plan::Plan;
use crate::planning::{Relief, Study, Worst, relieve, worst};
use crate::report::loads::{self, data, tables};
use crate::text::count;

pub fn load(args: &args::Load, out: &mut Output) -> Result<Status> {
    let Plan { mut pcc, mut planner, changes, .. } =
        Plan::new("load", &args.pcc_args, args.script.as_deref(), Record::ForPcap)?;
    let study = planner.study(&changes, &mut pcc, &counting("demands"))?;
    ensure!(
        study.now.state.demands().next().is_some()
            || !study.now.state.lsps().is_empty()
            || !study.now.booked.is_empty(),
        "there is no traffic: give --traffic FILE, --traffic gravity for a synthetic matrix, or --with 'demand A to B 10G'"
    );
    let worst = (!args.each.is_empty()).then(|| worst(&study.now, &args.each, &mut pcc, &counting("failures")));
    let reliefs = study
        .now
        .busiest()
        .filter(|_| args.relieve)
        .map(|busiest| relieve(&study.now, busiest.0, &mut pcc, &counting("metrics")));
    loads::caveats(&study.now).iter().for_each(|caveat| note(format_args!("warning: {caveat}")));
    if args.json {
        out.json(&data::json(&study, worst.as_ref(), reliefs.as_deref()))?;
    } else if args.csv {
        out.write_all(&data::csv(&study, worst.as_ref())?)?;
    } else {
        text(out, &study, worst.as_ref(), reliefs.as_deref())?;
    }
    Ok(Status::Success)
}

fn text(out: &mut Output, study: &Study, worst: Option<&Worst>, reliefs: Option<&[Relief]>) -> Result<()> {
    let (now, mut directions) = (&*study.now, tables::in_order(study));
    let all = directions.len();
    directions.retain(|&direction| {
        now.load(direction) + study.before.load(direction) > 0.0 || now.booked.contains_key(&direction)
    });
    writeln!(out, "{}\n", loads::summary(now))?;
    if !directions.is_empty() {
        write!(out, "{}", tables::links(&directions, study))?;
    }
    if all > directions.len() {
        writeln!(out, "  Idle: {}", count(all - directions.len(), "link direction"))?;
    }
    let lost = (0..now.state.demands().count()).filter(|&at| now.unrouted > 0.0 && now.carrier(at).is_none()).count();
    if lost > 0 {
        write!(out, "\nWith no route\n{}", tables::demands(&tables::demands_in_order(now, lost), now))?;
    }
    if !now.state.lsps().is_empty() {
        write!(out, "\n{}", tables::lsps(now))?;
    }
    if let Some(worst) = worst {
        write!(
            out,
            "\n{}\n\n{}",
            loads::worst_summary(worst, now),
            tables::worst(&tables::worst_first(worst, now), worst, now)
        )?;
    }
    match (reliefs, now.busiest().map(|busiest| loads::heading(busiest.0, now.network()))) {
        (Some([]), Some(link)) => {
            writeln!(out, "\nNo metric change that was tried relieves {link} without making another link busier")?
        }
        (Some(reliefs), Some(link)) => write!(out, "\nTo relieve {link}\n{}", tables::reliefs(reliefs, now))?,
        _ => {}
    }
    Ok(())
}
