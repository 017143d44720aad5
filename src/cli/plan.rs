//! What `load` and `report` start from: a network as loaded, its traffic, and what `--with` and a script would change.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::args::PccArgs;
use super::pcc_args::Record;
use super::{script, setup};
use crate::language::{Change, Line, Request};
use crate::pcc::{Obstacles, Pcc};
use crate::planning::{Planner, Scenario};
use crate::ted::Network;

pub struct Plan {
    pub topology: Option<PathBuf>,
    pub pcc: Pcc,
    pub planner: Planner,
    pub changes: Vec<Change>,
    pub requests: Vec<Request>,
    pub scenarios: Vec<Scenario>,
}

impl Plan {
    pub fn new(command: &str, pcc_args: &PccArgs, path: Option<&Path>, record: Record) -> Result<Self> {
        pcc_args.embedded_only(command)?;
        ensure!(pcc_args.pcap.is_none(), "`{command}` cannot save a capture; use `path --pcap` for one request");
        let source = path.map(setup::read_text).transpose()?;
        let script = source.as_ref().zip(path);
        let topology = script.map_or(pcc_args.topology.clone(), |(source, path)| {
            script::topology(pcc_args.topology.as_deref(), source, path)
        });
        let mut network = pcc_args.network(topology.as_deref())?;
        setup::tell(&network.provenance);
        let changes = setup::changes(&pcc_args.with, &mut network)?;
        let mut network: Arc<Network> = network.into();
        let lines = source.as_ref().map(|source| script::lines(source, &mut network)).transpose()?;
        let planner = Planner::new(network.clone(), pcc_args.traffic(topology.as_deref(), script, &network)?.into());
        let pcc = Pcc::new(network, pcc_args.options(record));
        let mut plan = Self { topology, pcc, planner, changes, requests: Vec::new(), scenarios: Vec::new() };
        lines.into_iter().flatten().try_for_each(|(_, line)| plan.take(line))?;
        Ok(plan)
    }

    pub fn take(&mut self, line: Line) -> Result<()> {
        match line {
            Line::Changes(changes) => self.changes.extend(changes),
            Line::Scenario(name, added) => Scenario::note(&mut self.scenarios, name, added, self.changes.iter()),
            Line::Request(request) | Line::Pin(Some(request)) => {
                self.requests.retain(|earlier| *earlier != request);
                self.requests.push(request);
            }
            Line::Reserve | Line::Backup => {
                let network = self.planner.state(&self.changes, &mut self.pcc)?.network_for(None);
                let last = self.requests.last().context("`reserve` and `backup` must follow a request")?;
                self.pcc.work_on(&network);
                let trace = self.pcc.run_excluding_expanded(last, Obstacles::default());
                match line {
                    Line::Reserve => self.changes.extend(trace.reservations().map_err(anyhow::Error::msg)?),
                    _ => self
                        .requests
                        .push(trace.backup(&network).context("`backup` must follow a request that has a path")?),
                }
            }
            _ => {}
        }
        Ok(())
    }
}
