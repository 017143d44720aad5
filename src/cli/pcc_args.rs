//! From the arguments that most commands share to a network and a PCC.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, bail, ensure};

use super::args::PccArgs;
use super::output::warn;
use super::setup::{self, ScriptFile, folder};
use crate::formats::Traffic;
use crate::language::{self, Change};
use crate::pcc::{self, Pcc, PccOptions};
use crate::pcep::Sent;
use crate::planning::{PlanningState, open_traffic};
use crate::ted::Network;
use crate::text::{safe, safe_path};
use crate::{capture, files};

/// Whether the PCC keeps each run's messages and stages.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RecordMode {
    Always,
    ForPcap,
}

#[derive(Clone, Copy)]
pub enum TrafficSource<'a> {
    File {
        name: &'a Path,
        folder: &'a Path,
    },
    /// What the topology names or holds.
    Topology,
}

impl PccArgs {
    pub fn options(&self, record: RecordMode) -> PccOptions {
        PccOptions {
            record: record == RecordMode::Always || self.pcap.is_some(),
            expand: self.expand,
            budget: self.budget,
            ..PccOptions::default()
        }
    }

    pub fn needs_topology(&self) -> bool {
        self.remote.pce.is_none() && self.feed.bgp_ls.is_none()
    }

    /// For a `command` that is about remote PCEs: all are, unless some are named without an address.
    pub fn reach_all(&mut self, command: &str) -> Result<()> {
        ensure!(
            self.topology.is_some() || !self.needs_topology(),
            "`{command}` needs a topology that names each domain's PCE (-t FILE), or one PCE to ask (--pce ADDR)"
        );
        if self.remote.domains.iter().all(|domain| domain.contains('=')) {
            self.remote.domains.push("all".into());
        }
        Ok(())
    }

    /// A PCC on the topology of `-t`, with the changes of `--with` made.
    pub fn pcc(&self, record: RecordMode) -> Result<Pcc> {
        let (mut pcc, state) = self.pcc_and_state(self.topology.as_deref(), record, self.given_traffic())?;
        pcc.work_on(&state.network_for(None));
        Ok(pcc)
    }

    /// The topology at `path`, with its remote domains marked.
    pub fn network(&self, path: Option<&Path>) -> Result<Network> {
        if let Some(path) = path {
            self.refuse_overwrite(path)?;
        }
        let mut network = match (self.feed.speaker(self.remote.source)?, path) {
            (Some(speaker), _) => super::feed::once(&speaker, path)?,
            (None, Some(path)) => setup::load(path)?,
            (None, None) if self.remote.pce.is_some() => Network::default(),
            (None, None) => bail!("no topology was given; use -t FILE, --bgp-ls ADDR, or -t demo for the bundled one"),
        };
        self.remote.mark(&mut network)?;
        Ok(network)
    }

    pub fn given_traffic(&self) -> Option<TrafficSource<'_>> {
        self.traffic.as_deref().map(|name| TrafficSource::File { name, folder: Path::new("") })
    }

    /// A PCC on the topology at `path`, and the state of the network after `--with`.
    pub fn pcc_and_state(
        &self,
        path: Option<&Path>,
        record: RecordMode,
        traffic: Option<TrafficSource<'_>>,
    ) -> Result<(Pcc, PlanningState)> {
        let mut network = self.network(path)?;
        setup::report_import(&network.provenance);

        // With no LSPs to move, the changes are made at once, so that the PCEs are built only once.
        let mut changes = setup::changes(&self.with, &mut network)?;
        if traffic.is_none() && !changes.iter().any(Change::is_traffic) {
            for change in changes.drain(..) {
                pcc::apply(&mut network, &change);
            }
        }

        let mut pcc = self.remote.pcc(network, self.options(record), path.map_or(Path::new(""), folder), false)?;
        for warning in pcc.listen_errors() {
            warn(warning);
        }

        ensure!(traffic.is_none() || !pcc.has_remote_pces(), "traffic can be routed only when every PCE is embedded");
        let traffic = match traffic {
            Some(TrafficSource::File { name, folder }) => self.open_traffic(name, folder, pcc.network())?,
            Some(TrafficSource::Topology) => self.traffic(path, None, pcc.network())?,
            None => Traffic::default(),
        };
        let mut state = PlanningState::new(pcc.network().clone(), traffic.into(), &mut pcc);
        // The list is empty if the changes were already made above.
        state.apply(&changes, &mut pcc);
        setup::warn_of_moved_lsps(&[], &state);
        Ok((pcc, state))
    }

    fn open_traffic(&self, name: &Path, folder: &Path, network: &Arc<Network>) -> Result<Traffic> {
        self.refuse_overwrite(&folder.join(name))?;
        Ok(open_traffic(name, folder, network)?)
    }

    /// Loads the first of these that there is: the traffic of `--traffic`, that which the script names, that which the
    /// topology names, and that which the topology's own file holds.
    pub fn traffic(
        &self,
        topology: Option<&Path>,
        script: Option<ScriptFile<'_>>,
        network: &Arc<Network>,
    ) -> Result<Traffic> {
        let working_folder = Path::new("");
        if let Some(name) = &self.traffic {
            return self.open_traffic(name, working_folder, network);
        }
        if let Some(script) = script
            && let Some(name) = language::traffic_of(&script.source.text)
        {
            return self.open_traffic(Path::new(&name), folder(script.path), network);
        }

        let Some(topology) = topology else { return Ok(Traffic::default()) };
        if let Some(name) = &network.traffic {
            return self.open_traffic(Path::new(name), folder(topology), network);
        }
        if network.provenance.has_traffic {
            return self.open_traffic(topology, working_folder, network);
        }
        Ok(Traffic::default())
    }

    /// The arguments that decide which PCEs answer, and how, as words for a command line.
    pub fn flags(&self) -> Vec<String> {
        let remote = &self.remote;
        let is_default_budget = self.budget == PccOptions::default().budget;
        let options = [
            ("--pce", remote.pce.map(|pce| pce.to_string())),
            ("--source", remote.source.map(|source| source.to_string())),
            ("--timeout", remote.timeout.map(|time| time.to_string())),
            ("--tls-cert", remote.tls_cert.as_deref().map(safe_path)),
            ("--tls-key", remote.tls_key.as_deref().map(safe_path)),
            ("--tls-ca", remote.tls_ca.as_deref().map(safe_path)),
            ("--md5-key", remote.md5_key.as_deref().map(safe_path)),
            ("--bgp-ls", self.feed.bgp_ls.map(|speaker| speaker.to_string())),
            ("--asn", self.feed.asn.map(|asn| asn.to_string())),
            ("--bgp-md5-key", self.feed.bgp_md5_key.as_deref().map(safe_path)),
            ("--traffic", self.traffic.as_deref().map(safe_path)),
            ("--budget", if is_default_budget { None } else { Some(self.budget.to_string()) }),
        ];

        let mut words = Vec::new();
        for domain in &remote.domains {
            words.extend(["--remote".to_owned(), safe(domain).into_owned()]);
        }
        for (flag, value) in options {
            if let Some(value) = value {
                words.extend([flag.to_owned(), value]);
            }
        }
        if self.expand {
            words.push("--expand".to_owned());
        }
        words
    }

    /// For the commands that try out other networks, which a remote PCE would not know about.
    pub fn embedded_only(&self, command: &str) -> Result<()> {
        ensure!(!self.remote.is_used(), "`{command}` works only with embedded PCEs; remove --remote and --pce");
        Ok(())
    }

    /// Refuses to save the capture over `input`.
    pub fn refuse_overwrite(&self, input: &Path) -> Result<()> {
        match self.pcap.as_ref().and_then(|pcap| pcap.canonicalize().ok()) {
            Some(pcap) if input.canonicalize().is_ok_and(|input| input == pcap) => {
                bail!("--pcap would overwrite {}, which is an input", safe_path(input))
            }
            _ => Ok(()),
        }
    }

    pub fn save_pcap(&self, messages: &[Sent]) -> Result<()> {
        let Some(path) = &self.pcap else { return Ok(()) };

        // The times of the messages are virtual, so they are shifted to make the last one happen now.
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let last_time = messages.last().map(|last| last.at).unwrap_or_default();
        capture::pcap(messages, now.saturating_sub(last_time))
            .and_then(|bytes| files::replace(path, &bytes))
            .with_context(|| format!("cannot write {}", safe_path(path)))
    }
}
