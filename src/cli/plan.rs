//! What `load` and `report` start from: a network as loaded, its traffic, and what `--with` and a script would change.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::args::PccArgs;
use super::pcc_args::RecordMode;
use super::setup::ScriptFile;
use super::{script, setup};
use crate::language::{Change, Request, ScriptLine};
use crate::pcc::{Obstacles, Pcc, Trace};
use crate::planning::{Planner, Scenario};

pub struct PlanningInput {
    pub topology: Option<PathBuf>,
    pub pcc: Pcc,
    pub planner: Planner,
    pub changes: Vec<Change>,
    pub requests: Vec<Request>,
    pub scenarios: Vec<Scenario>,
}

impl PlanningInput {
    /// Loads what the arguments of `command` name, and reads the script at `script_path`.
    pub fn new(command: &str, pcc_args: &PccArgs, script_path: Option<&Path>, record: RecordMode) -> Result<Self> {
        pcc_args.embedded_only(command)?;
        ensure!(pcc_args.pcap.is_none(), "`{command}` cannot save a capture; use `path --pcap` for one request");

        let source = script_path.map(setup::read_text).transpose()?;
        let script = source.as_ref().zip(script_path).map(|(source, path)| ScriptFile { source, path });
        let topology = match script {
            Some(script) => script::topology(pcc_args.topology.as_deref(), script),
            None => pcc_args.topology.clone(),
        };

        let mut network = pcc_args.network(topology.as_deref())?;
        setup::report_import(&network.provenance);
        let changes = setup::changes(&pcc_args.with, &mut network)?;
        let mut network = Arc::new(network);
        let lines = match &source {
            Some(source) => script::lines(source, &mut network)?,
            None => Vec::new(),
        };

        let traffic = pcc_args.traffic(topology.as_deref(), script, &network)?;
        let planner = Planner::new(network.clone(), traffic.into());
        let pcc = Pcc::new(network, pcc_args.options(record));
        let mut plan = Self { topology, pcc, planner, changes, requests: Vec::new(), scenarios: Vec::new() };
        for (_, line) in lines {
            plan.add(line)?;
        }
        Ok(plan)
    }

    /// Adds a line of a script. Lines that only matter to the console are ignored.
    pub fn add(&mut self, line: ScriptLine) -> Result<()> {
        match line {
            ScriptLine::Changes(changes) => self.changes.extend(changes),
            ScriptLine::Scenario(name, added) => Scenario::note(&mut self.scenarios, name, added, self.changes.iter()),
            ScriptLine::Request(request) | ScriptLine::Pin(Some(request)) => {
                self.requests.retain(|earlier| *earlier != request);
                self.requests.push(request);
            }
            ScriptLine::Reserve => {
                let reservations = self.answer_last_request()?.reservations().map_err(anyhow::Error::msg)?;
                self.changes.extend(reservations);
            }
            ScriptLine::Backup => {
                let backup = self.answer_last_request()?.backup(self.pcc.network());
                self.requests.push(backup.context("`backup` must follow a request that has a path")?);
            }
            _ => {}
        }
        Ok(())
    }

    /// Runs the last request on the network as the changes so far leave it.
    fn answer_last_request(&mut self) -> Result<Trace> {
        let network = self.planner.state(&self.changes, &mut self.pcc)?.network_for(None);
        let request = self.requests.last().context("`reserve` and `backup` must follow a request")?;
        self.pcc.work_on(&network);
        Ok(self.pcc.run_excluding_expanded(request, Obstacles::default()))
    }
}
