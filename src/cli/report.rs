//! `report`.

use anyhow::{Context, Result, ensure};

use super::output::{ExitStatus, counting, note};
use super::pcc_args::RecordMode;
use super::plan::PlanningInput;
use super::{args, setup};
use crate::language::{Request, ScriptLine, parse_request};
use crate::planning::assess;
use crate::report::page::{self, PageFormat};
use crate::ted::Network;
use crate::text::safe_path;
use crate::{files, tui};

pub fn report(args: &args::ReportArgs) -> Result<ExitStatus> {
    let path = &args.output;
    let shown = safe_path(path);
    let form = PageFormat::of(path)
        .with_context(|| format!("cannot tell the format of {shown}; the name of a report must end in .html or .md"))?;
    let may_write = args.force || !path.exists() || page::is_ours(path);
    ensure!(may_write, "{shown} exists and is not a report; --force replaces it");

    let mut plan = PlanningInput::new("report", &args.pcc_args, args.script.as_deref(), RecordMode::Always)?;
    let network = plan.planner.state(&plan.changes, &mut plan.pcc)?.network;
    if let Some(request) = added_request(args, &network)? {
        plan.add(ScriptLine::Request(request))?;
    }
    let flags = flags_to_repeat(args, &plan);

    let PlanningInput { mut pcc, mut planner, changes, requests, scenarios, .. } = plan;
    let assessment = assess(&mut planner, &changes, (&scenarios, &requests), &mut pcc, &counting("failures"))?;
    let text = page::write(&assessment, (path, form), &flags, &|request| tui::map_for_page(&assessment, request));

    files::replace(path, text.as_bytes()).with_context(|| format!("cannot write {shown}"))?;
    note(format_args!("wrote {shown}"));
    Ok(ExitStatus::Success)
}

/// The request on the command line. With neither that nor a script, it is the one that the topology opens with.
fn added_request(args: &args::ReportArgs, network: &Network) -> Result<Option<Request>> {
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
fn flags_to_repeat(args: &args::ReportArgs, plan: &PlanningInput) -> Vec<String> {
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
