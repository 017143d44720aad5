//! Opening the console: on a topology, a capture, a script or a tour.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use super::args::{self, Console, PccArgs};
use super::output::{Status, note};
use super::pcc_args::Record;
use super::{decode, feed, script, setup};
use crate::capture;
use crate::feed::BgpPeer;
use crate::formats::{DEMO, LoadError, Source};
use crate::language::{parse_request, topology_of, traffic_of};
use crate::pcc::Options;
use crate::planning::TrafficError;
use crate::ted::{Network, RouterIds};
use crate::text::{Report, did_you_mean, safe, safe_path};
use crate::tui::{self, App, Folders, GuidedTour, Recording, Script, Settings, Setup, TOURS, Theme, Watched};

enum Opening<'a> {
    /// The topology's own request, if it has one.
    Plain,
    Hosting {
        is_active: bool,
    },
    Capture(&'a Path),
    Script(Source),
}

pub fn console(args: &Console) -> Result<Status> {
    let (pcc_args, given) = (&args.pcc_args, args.pcc_args.topology.clone());
    let demo = || pcc_args.needs_topology().then(|| DEMO.into());
    let (topology, opening) = match args.file.as_deref() {
        _ if args.host => (args.file.clone().or(given).or_else(demo), Opening::Hosting { is_active: args.active }),
        None => (given.or_else(demo), Opening::Plain),
        Some(file) => recognise(file, given, pcc_args)?,
    };
    open(topology, opening, pcc_args, args.theme.as_deref())
}

/// What `file` is, and the topology that goes with it.
fn recognise<'a>(file: &'a Path, given: Option<PathBuf>, pcc_args: &PccArgs) -> Result<(Option<PathBuf>, Opening<'a>)> {
    pcc_args.refuse_overwrite(file)?;
    let mut start = Vec::new();
    if file.is_file()
        && File::open(file).and_then(|file| file.take(16).read_to_end(&mut start)).is_ok()
        && capture::is_capture(&start)
    {
        // One with no PCEP may be of an IGP's flooding, or of BGP-LS.
        let is_topology = given.is_none()
            && !decode::read(file).is_ok_and(|capture| !capture.messages.is_empty())
            && setup::load(file).is_ok();
        return Ok(if is_topology { (Some(file.into()), Opening::Plain) } else { (given, Opening::Capture(file)) });
    }
    let is_script = |source: &Source| {
        file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("pce"))
            || given.is_some()
            || topology_of(&source.text).is_some()
    };
    match Some(file).filter(|file| file.is_file()).and_then(|file| Source::file(file).ok()).filter(is_script) {
        Some(source) => {
            let demo = || pcc_args.needs_topology().then(|| DEMO.into());
            Ok((script::topology(given.as_deref(), &source, file).or_else(demo), Opening::Script(source)))
        }
        None if given.is_some() => {
            bail!("cannot read {}; with -t, this file must be a capture or a script", safe_path(file))
        }
        None => Ok((Some(file.into()), Opening::Plain)),
    }
}

pub fn tour(args: &args::Tour) -> Result<Status> {
    let path = args.name.as_deref().context("no tour was given; `pcescope tour` lists them")?;
    args.pcc_args.refuse_overwrite(path)?;
    let (word, names) = (path.to_string_lossy(), || TOURS.iter().map(|tour| tour.name));
    let source = match GuidedTour::find(&word) {
        _ if path.is_file() => Source::file(path)?,
        Some(tour) => Source { origin: tour.name.into(), text: tour.text.into() },
        None => bail!(
            "there is no file {}, and no tour of that name ({}){}",
            safe(&word),
            names().join(", "),
            did_you_mean(&word, names())
        ),
    };
    let topology = script::topology(args.pcc_args.topology.as_deref(), &source, path).unwrap_or(DEMO.into());
    open(Some(topology), Opening::Script(source), &args.pcc_args, args.theme.as_deref())
}

fn network_for(topology: Option<&Path>, opening: &Opening<'_>, pcc_args: &PccArgs) -> Result<Network> {
    match (topology, opening) {
        (None, Opening::Capture(_)) if pcc_args.feed.bgp_ls.is_none() => Ok(Network::default()),
        _ => pcc_args.network(topology),
    }
}

fn open(topology: Option<PathBuf>, opening: Opening<'_>, pcc_args: &PccArgs, theme: Option<&str>) -> Result<Status> {
    let (mut network, watched) = match pcc_args.feed.speaker(pcc_args.remote.source)? {
        Some(speaker) => followed(speaker, topology.clone(), pcc_args)?,
        None => (network_for(topology.as_deref(), &opening, pcc_args)?, watched(topology.clone(), pcc_args)),
    };
    let watched = match opening {
        Opening::Hosting { is_active: true } => watched.map(|watched| refusing_reassigned_ids(watched, &network)),
        _ => watched,
    };
    let changes = setup::changes(&pcc_args.with, &mut network)?;
    let options = Options { fresh_sessions: true, ..pcc_args.options(Record::Always) };
    let folder = topology.as_deref().map_or(Path::new(""), setup::folder);
    // Routers get PCEs of their own, which know nothing of what-if changes. Those take the addresses first.
    let mut host = match opening {
        Opening::Hosting { is_active } => Some(pcc_args.remote.pcc(
            network.clone(),
            Options { is_active, budget: pcc_args.budget, ..Options::default() },
            folder,
            true,
        )?),
        _ => None,
    };
    let mut pcc = pcc_args.remote.pcc(network, options, folder, false)?;
    let mut setup = Setup { changes, ..set_up(topology.as_deref(), opening, Arc::clone(pcc.network()), pcc_args)? };
    setup.warnings.splice(0..0, host.as_mut().unwrap_or(&mut pcc).listen_errors());
    let colorless = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let usual = if colorless { tui::COLORLESS } else { tui::DEFAULT_THEME };
    setup.theme =
        Theme::find(theme.or(setup.settings.theme.as_deref()).unwrap_or(usual), setup.folders.themes.as_deref())?;
    ensure!(
        io::stdin().is_terminal() && io::stdout().is_terminal(),
        "the console needs a terminal; in a script or a pipe, use `pcescope path`, `batch` or `decode`"
    );
    let has_sockets = pcc.waker().is_some() || host.is_some();
    let reopen = |file: &Path, current: &str| match has_sockets {
        true => {
            Err("This console has PCEP sessions that depend on its topology. Start another console to open that file."
                .into())
        }
        false if pcc_args.feed.bgp_ls.is_some() => {
            Err("This console follows a BGP-LS feed. Start another console to open that file.".into())
        }
        false => reopen(file, current, pcc_args).map_err(brief),
    };
    let app = tui::run(App::new(setup), pcc, host, watched, &reopen).context("the console failed")?;
    pcc_args.save_pcap(app.session.messages())?;
    Ok(Status::Success)
}

/// A capture, and a script that names no topology, go with the `current` one.
fn reopen(file: &Path, current: &str, pcc_args: &PccArgs) -> Result<(Setup, Option<Watched>)> {
    let (topology, opening) = match recognise(file, None, pcc_args)? {
        (_, Opening::Script(source)) if topology_of(&source.text).is_none() && !current.is_empty() => {
            (Some(current.into()), Opening::Script(source))
        }
        (None, opening) if !current.is_empty() => (Some(current.into()), opening),
        recognised => recognised,
    };
    let network = network_for(topology.as_deref(), &opening, pcc_args)?;
    // The traffic that was given belongs to the topology that was.
    let own = PccArgs {
        traffic: pcc_args.traffic.clone().filter(|_| topology.as_deref() == Some(Path::new(current))),
        ..pcc_args.clone()
    };
    Ok((set_up(topology.as_deref(), opening, network.into(), &own)?, watched(topology, pcc_args)))
}

fn set_up(
    topology: Option<&Path>,
    opening: Opening<'_>,
    mut network: Arc<Network>,
    pcc_args: &PccArgs,
) -> Result<Setup> {
    let folders = Folders::usual();
    let mut setup = Setup {
        flags: PccArgs { traffic: None, ..pcc_args.clone() }.flags(),
        settings: Settings::load(&folders)?,
        commands: folders.commands(),
        folders,
        ..Setup::new(topology.map(safe_path).unwrap_or_default(), network.clone())
    };
    let said = &network.provenance;
    setup.notes.clone_from(&said.notes);
    setup.warnings.extend(said.warnings.iter().cloned());
    let script = if let Opening::Script(source) = &opening { Some((source, Path::new(&source.origin))) } else { None };
    match (!pcc_args.remote.is_used() || pcc_args.traffic.is_some())
        .then(|| pcc_args.traffic(topology, script, &network))
    {
        Some(Ok(traffic)) => setup.traffic = traffic.into(),
        Some(Err(error)) if pcc_args.traffic.is_some() => return Err(error),
        Some(Err(error)) => setup.warnings.push(format!("No traffic is loaded: {}", brief(error))),
        None => {}
    }
    setup.is_traffic_given =
        pcc_args.traffic.is_some() || script.is_some_and(|script| traffic_of(&script.0.text).is_some());
    setup.warnings.extend(setup.traffic.warnings.iter().cloned());
    match opening {
        Opening::Plain => setup.request = network.opening.as_ref().and_then(|line| parse_request(line, &network).ok()),
        Opening::Hosting { is_active } => {
            setup.is_active = is_active;
            setup.recording =
                Some(Recording { is_live: true, ..Recording::new("hosting".into(), Vec::new(), &network) })
        }
        Opening::Capture(path) => {
            let capture = decode::read(path)?;
            setup.warnings.extend(capture.warnings);
            setup.recording = Some(Recording::new(safe_path(path), capture.messages, &network));
        }
        Opening::Script(source) if let Some(script) = Script::of_saved_session(&source, &network) => {
            setup.script = Some(script);
        }
        Opening::Script(source) => {
            let lines = script::lines(&source, &mut network)?.into_iter().map(|line| line.1).collect();
            setup.network = network;
            setup.script = Some(Script::new(safe(tui::title_of(&source.text).unwrap_or(&source.origin)).into(), lines));
        }
    }
    Ok(setup)
}

/// On one line.
fn brief(error: anyhow::Error) -> String {
    let summary = || Some(error.downcast_ref::<Report>()?.summary.clone());
    error
        .downcast_ref::<LoadError>()
        .map(LoadError::brief)
        .or_else(|| error.downcast_ref::<TrafficError>().map(TrafficError::brief))
        .or_else(summary)
        .unwrap_or_else(|| format!("{error:#}").lines().take(2).join(" "))
}

fn watched(topology: Option<PathBuf>, pcc_args: &PccArgs) -> Option<Watched> {
    let (path, pcc_args) = (topology.filter(|path| path.is_file())?, pcc_args.clone());
    Some(Watched::File { path: path.clone(), load: Box::new(move || pcc_args.network(Some(&path)).map_err(brief)) })
}

/// Makes it an error for a reload of the file to give one router of `network` the ID of another.
fn refusing_reassigned_ids(watched: Watched, network: &Network) -> Watched {
    let Watched::File { path, load } = watched else { return watched };
    let router_ids = RefCell::new(RouterIds::of(network));

    Watched::File {
        path,
        load: Box::new(move || {
            let network = load()?;
            router_ids.borrow().check(&network).map_err(|error| error.to_string())?;
            router_ids.replace(RouterIds::of(&network));
            Ok(network)
        }),
    }
}

/// The feed's first network, and those to come.
fn followed(speaker: BgpPeer, topology: Option<PathBuf>, pcc_args: &PccArgs) -> Result<(Network, Option<Watched>)> {
    topology.as_deref().map_or(Ok(()), |path| pcc_args.refuse_overwrite(path))?;
    note(format_args!("waiting for BGP-LS from {}", speaker.address));
    let ((tell, news), remote) = (mpsc::sync_channel(1), pcc_args.remote.clone());
    let marked = move |mut network: Network| remote.mark(&mut network).map(|()| network);
    feed::follow(speaker, topology, move |news| {
        tell.send(news.map_err(Into::into).and_then(&marked).map_err(brief)).is_ok()
    })?;
    let first = news.recv()?.map_err(anyhow::Error::msg)?;
    Ok((first, Some(Watched::Feed(news))))
}
