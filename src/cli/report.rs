//! `report`.

use anyhow::{Context, Result, ensure};

use super::output::{Status, counting, note};
use super::pcc_args::Record;
use super::plan::Plan;
use super::{args, setup};
use crate::language::{Line, Request, parse_request};
use crate::planning::assess;
use crate::report::page::{self, Form};
use crate::ted::Network;
use crate::text::safe_path;
use crate::{files, tui};

pub fn report(args: &args::Report) -> Result<Status> {
    let path = &args.output;
    let shown = safe_path(path);
    let form = Form::of(path)
        .with_context(|| format!("cannot tell the format of {shown}; the name of a report must end in .html or .md"))?;
    let may_write = args.force || !path.exists() || page::is_ours(path);
    ensure!(may_write, "{shown} exists and is not a report; --force replaces it");

    let mut plan = Plan::new("report", &args.pcc_args, args.script.as_deref(), Record::Always)?;
    let network = plan.planner.state(&plan.changes, &mut plan.pcc)?.network;
    if let Some(request) = added_request(args, &network)? {
        plan.add(Line::Request(request))?;
    }
    let flags = flags_to_repeat(args, &plan);

    let Plan { mut pcc, mut planner, changes, requests, scenarios, .. } = plan;
    let assessment = assess(&mut planner, &changes, (&scenarios, &requests), &mut pcc, &counting("failures"))?;
    let text = page::write(&assessment, (path, form), &flags, &|request| tui::map_for_page(&assessment, request));

    files::replace(path, text.as_bytes()).with_context(|| format!("cannot write {shown}"))?;
    note(format_args!("wrote {shown}"));
    Ok(Status::Success)
}

/// The request on the command line. With neither that nor a script, it is the one that the topology opens with.
fn added_request(args: &args::Report, network: &Network) -> Result<Option<Request>> {
    if !args.request.is_empty() {
        let (_, request) = setup::request(&args.request, network)?;
        return Ok(Some(request));
    }
    if args.script.is_some() {
        return Ok(None);
    }
    Ok(network.opening.as_ref().and_then(|line| parse_request(line, network).ok()))
}

/// The flags of the command that the report quotes, which makes the same report without the script.
fn flags_to_repeat(args: &args::Report, plan: &Plan) -> Vec<String> {
    let mut flags = Vec::new();
    if let Some(topology) = &plan.topology {
        flags.extend(["-t".to_owned(), safe_path(topology)]);
    }
    flags.extend(args.pcc_args.flags());

    let traffic = &plan.planner.traffic.origin;
    if args.script.is_some() && args.pcc_args.traffic.is_none() && !traffic.is_empty() {
        flags.extend(["--traffic".to_owned(), traffic.clone()]);
    }
    flags
}
