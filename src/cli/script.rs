//! Reading a script, and loading the topology and the traffic that it names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use itertools::Itertools;

use super::args::PccArgs;
use super::pcc_args::{RecordMode, TrafficSource};
use super::setup::{self, ScriptFile};
use crate::formats::Source;
use crate::language::{ScriptLine, parse_script, plan_links, topology_of, traffic_of};
use crate::pcc::{self, Pcc};
use crate::planning::PlanningState;
use crate::ted::Network;

/// The topology that is `given`, or else the one that the script names, which is looked for beside the script first.
pub fn topology(given: Option<&Path>, script: ScriptFile<'_>) -> Option<PathBuf> {
    if let Some(given) = given {
        return Some(given.into());
    }
    let name = topology_of(&script.source.text)?;
    let beside_script = setup::folder(script.path).join(&name);
    Some(if beside_script.is_file() { beside_script } else { name.into() })
}

/// Parses a script into its lines, each with its text. The links that it adds are planned in `network`.
///
/// The whole script is checked before any of it runs, because a change that was skipped would make the later answers
/// wrong.
pub fn lines<'a>(script: &'a Source, network: &mut Arc<Network>) -> Result<Vec<(&'a str, ScriptLine)>> {
    let lines = parse_script(&script.text, network).map_err(|mistakes| {
        anyhow!(mistakes.iter().map(|mistake| mistake.report(&script.origin, &script.text)).join("\nerror: "))
    })?;
    plan_links(network, lines.iter().flat_map(|(_, line)| line.changes()));

    for (_, line) in &lines {
        let ScriptLine::Changes(changes) = line else { continue };
        if let Some(objection) = changes.iter().find_map(|change| pcc::objection(network, change)) {
            bail!("{}: {objection}", script.origin);
        }
    }
    Ok(lines)
}

/// A PCC and the state of the network for a script. The traffic is that of `--traffic`, or else that which the script
/// names, or else the `fallback`.
pub fn pcc_and_state(
    pcc_args: &PccArgs,
    script: ScriptFile<'_>,
    record: RecordMode,
    fallback: Option<TrafficSource<'_>>,
) -> Result<(Pcc, PlanningState)> {
    let traffic_name = traffic_of(&script.source.text).map(PathBuf::from);
    let folder = setup::folder(script.path);
    let named_traffic = traffic_name.as_deref().map(|name| TrafficSource::File { name, folder });
    let traffic = pcc_args.given_traffic().or(named_traffic).or(fallback);

    let topology = topology(pcc_args.topology.as_deref(), script);
    pcc_args.pcc_and_state(topology.as_deref(), record, traffic)
}
