//! What the console opens on, which is a topology, a capture or a script, and its setup for that.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

use super::args::PccArgs;
use super::output::one_line;
use super::setup::ScriptFile;
use super::{decode, script, setup};
use crate::capture;
use crate::formats::{DEMO, Source};
use crate::language::{parse_request, topology_of, traffic_of};
use crate::ted::Network;
use crate::text::{safe, safe_path};
use crate::tui::{self, Folders, Recording, Script, Settings, Setup};

/// So many bytes tell whether a file is a capture.
const CAPTURE_SIGNATURE_LENGTH: u64 = 16;

pub struct Opening<'a> {
    pub topology: Option<PathBuf>,
    pub content: OpeningContent<'a>,
}

/// What the console shows first.
pub enum OpeningContent<'a> {
    /// The topology's own request, if it has one.
    Topology,
    Hosting {
        is_active: bool,
    },
    Capture(&'a Path),
    Script(Source),
}

/// The demo, unless the arguments get their answers without a topology file.
pub fn default_topology(pcc_args: &PccArgs) -> Option<PathBuf> {
    pcc_args.needs_topology().then(|| DEMO.into())
}

fn is_capture(file: &Path) -> bool {
    let mut start = Vec::new();
    file.is_file()
        && File::open(file).and_then(|file| file.take(CAPTURE_SIGNATURE_LENGTH).read_to_end(&mut start)).is_ok()
        && capture::is_capture(&start)
}

/// The text of `file`, if it is a script. Any text file is one if a topology is given beside it.
fn read_as_script(file: &Path, is_topology_given: bool) -> Option<Source> {
    if !file.is_file() {
        return None;
    }
    let source = Source::file(file).ok()?;
    let has_script_ending = file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("pce"));
    let is_script = has_script_ending || is_topology_given || topology_of(&source.text).is_some();
    is_script.then_some(source)
}

impl<'a> Opening<'a> {
    /// Works out what `file` is, and which topology goes with it. `given` is the topology of `-t`.
    pub fn of_file(file: &'a Path, given: Option<PathBuf>, pcc_args: &PccArgs) -> Result<Self> {
        pcc_args.refuse_overwrite(file)?;
        let as_topology = Self { topology: Some(file.into()), content: OpeningContent::Topology };

        if is_capture(file) {
            // A capture with no PCEP may hold an IGP's flooding or BGP-LS, and is then opened as a topology.
            let is_topology = given.is_none()
                && !decode::read(file).is_ok_and(|capture| !capture.messages.is_empty())
                && setup::load(file).is_ok();
            if is_topology {
                return Ok(as_topology);
            }
            return Ok(Self { topology: given, content: OpeningContent::Capture(file) });
        }

        if let Some(source) = read_as_script(file, given.is_some()) {
            let topology = script::topology(given.as_deref(), ScriptFile { source: &source, path: file });
            let topology = topology.or_else(|| default_topology(pcc_args));
            return Ok(Self { topology, content: OpeningContent::Script(source) });
        }

        if given.is_some() {
            bail!("cannot read {}; with -t, this file must be a capture or a script", safe_path(file));
        }
        Ok(as_topology)
    }

    /// Whether the file that is opened says nothing of its topology.
    pub fn lacks_own_topology(&self) -> bool {
        match &self.content {
            OpeningContent::Script(source) if topology_of(&source.text).is_none() => true,
            _ => self.topology.is_none(),
        }
    }

    /// Loads the topology. A capture can be shown without one.
    pub fn network(&self, pcc_args: &PccArgs) -> Result<Network> {
        let is_capture = matches!(self.content, OpeningContent::Capture(_));
        if is_capture && self.topology.is_none() && pcc_args.feed.bgp_ls.is_none() {
            return Ok(Network::default());
        }
        pcc_args.network(self.topology.as_deref())
    }

    /// Everything that the console starts with, but for its theme and the changes of `--with`.
    pub fn into_setup(self, mut network: Arc<Network>, pcc_args: &PccArgs) -> Result<Setup> {
        let folders = Folders::usual();
        let origin = self.topology.as_deref().map(safe_path).unwrap_or_default();
        let mut setup = Setup {
            flags: PccArgs { traffic: None, ..pcc_args.clone() }.flags(),
            settings: Settings::load(&folders)?,
            commands: folders.commands(),
            folders,
            ..Setup::new(origin, network.clone())
        };
        setup.notes.clone_from(&network.provenance.notes);
        setup.warnings.extend(network.provenance.warnings.iter().cloned());
        self.load_traffic(&mut setup, &network, pcc_args)?;

        match self.content {
            OpeningContent::Topology => {
                setup.request = network.opening.as_ref().and_then(|line| parse_request(line, &network).ok());
            }
            OpeningContent::Hosting { is_active } => {
                let recording = Recording::new("hosting".into(), Vec::new(), &network);
                setup.recording = Some(Recording { is_live: true, ..recording });
                setup.is_active = is_active;
            }
            OpeningContent::Capture(path) => {
                let capture = decode::read(path)?;
                setup.warnings.extend(capture.warnings);
                setup.recording = Some(Recording::new(safe_path(path), capture.messages, &network));
            }
            OpeningContent::Script(source) if let Some(script) = Script::of_saved_session(&source, &network) => {
                setup.script = Some(script);
            }
            OpeningContent::Script(source) => {
                let lines = script::lines(&source, &mut network)?.into_iter().map(|(_, line)| line).collect();
                let title = tui::title_of(&source.text).unwrap_or(&source.origin);
                setup.script = Some(Script::new(safe(title).into(), lines));
                // Parsing may have changed the network, because it plans the links that the script adds.
                setup.network = network;
            }
        }
        Ok(setup)
    }

    /// Traffic that cannot be read is an error if `--traffic` names it, and otherwise a warning.
    fn load_traffic(&self, setup: &mut Setup, network: &Arc<Network>, pcc_args: &PccArgs) -> Result<()> {
        let script = match &self.content {
            OpeningContent::Script(source) => Some(ScriptFile { source, path: Path::new(&source.origin) }),
            _ => None,
        };
        let is_given = pcc_args.traffic.is_some();

        if is_given || !pcc_args.remote.is_used() {
            match pcc_args.traffic(self.topology.as_deref(), script, network) {
                Ok(traffic) => setup.traffic = traffic.into(),
                Err(error) if is_given => return Err(error),
                Err(error) => setup.warnings.push(format!("No traffic is loaded: {}", one_line(error))),
            }
        }

        setup.is_traffic_given = is_given || script.is_some_and(|script| traffic_of(&script.source.text).is_some());
        setup.warnings.extend(setup.traffic.warnings.iter().cloned());
        Ok(())
    }
}
