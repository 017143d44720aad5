//! `report`.

use anyhow::{Context, Result, ensure};

use super::output::{Status, counting, note};
use super::pcc_args::Record;
use super::plan::Plan;
use super::{args, setup};
use crate::language::{Line, parse_request};
use crate::planning::assess;
use crate::report::page::{self, Form};
use crate::text::safe_path;
use crate::{files, tui};

pub fn report(args: &args::Report) -> Result<Status> {
    let (path, shown) = (&args.output, safe_path(&args.output));
    let form = Form::of(path)
        .with_context(|| format!("cannot tell the format of {shown}; the name of a report must end in .html or .md"))?;
    ensure!(
        args.force || !path.exists() || page::is_ours(path),
        "{shown} exists and is not a report; --force replaces it"
    );
    let mut plan = Plan::new("report", &args.pcc_args, args.script.as_deref(), Record::Always)?;
    let network = plan.planner.state(&plan.changes, &mut plan.pcc)?.network;
    let opening =
        network.opening.as_ref().filter(|_| args.script.is_none()).and_then(|line| parse_request(line, &network).ok());
    let given = (!args.request.is_empty()).then(|| setup::request(&args.request, &network)).transpose()?;
    given.map(|given| given.1).or(opening).into_iter().try_for_each(|request| plan.take(Line::Request(request)))?;
    let Plan { topology, mut pcc, mut planner, changes, requests, scenarios } = plan;
    let found = assess(&mut planner, &changes, (&scenarios, &requests), &mut pcc, &counting("failures"))?;
    let mut flags: Vec<String> =
        topology.iter().flat_map(|path| ["-t".into(), safe_path(path)]).chain(args.pcc_args.flags()).collect();
    if args.pcc_args.traffic.is_none() && !planner.traffic.origin.is_empty() && args.script.is_some() {
        flags.extend(["--traffic".into(), planner.traffic.origin.clone()]);
    }
    let text = page::write(&found, (path, form), &flags, &|request| tui::map_for_page(&found, request));
    files::replace(path, text.as_bytes()).with_context(|| format!("cannot write {shown}"))?;
    note(format_args!("wrote {shown}"));
    Ok(Status::Success)
}
