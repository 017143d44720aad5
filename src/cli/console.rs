//! Starting the console, and giving it the means to reload its topology and to open other files.

use std::cell::RefCell;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use anyhow::{Context, Result, bail, ensure};
use clap::CommandFactory;
use itertools::Itertools;

use super::args::{self, Cli, ConsoleArgs, PccArgs};
use super::opening::{Opening, OpeningContent, default_topology};
use super::output::{ExitStatus, is_color_disabled, note, one_line};
use super::pcc_args::RecordMode;
use super::setup::ScriptFile;
use super::{feed, script, setup};
use crate::feed::BgpPeer;
use crate::formats::{DEMO, Source};
use crate::pcc::PccOptions;
use crate::ted::{Network, RouterIds};
use crate::text::{did_you_mean, safe};
use crate::tui::{self, App, GuidedTour, Setup, TOURS, Theme, Watched};

pub fn console(args: &ConsoleArgs) -> Result<ExitStatus> {
    let pcc_args = &args.pcc_args;
    let given = pcc_args.topology.clone();
    if let Some(file) = &args.file {
        refuse_mistyped_command(file)?;
    }

    let opening = if args.host {
        let topology = args.file.clone().or(given).or_else(|| default_topology(pcc_args));
        Opening { topology, content: OpeningContent::Hosting { is_active: args.active } }
    } else if let Some(file) = &args.file {
        Opening::of_file(file, given, pcc_args)?
    } else {
        Opening { topology: given.or_else(|| default_topology(pcc_args)), content: OpeningContent::Topology }
    };
    open(opening, pcc_args, args.theme.as_deref())
}

/// A first argument that is not a command is read as a file. Fails if there is no such file and a command is similar.
fn refuse_mistyped_command(file: &Path) -> Result<()> {
    let Some(word) = file.to_str() else { return Ok(()) };
    let is_word = word.bytes().all(|byte| byte.is_ascii_alphabetic());
    if !is_word || file.exists() || Source::bundled(word).is_some() {
        return Ok(());
    }

    let cli = Cli::command();
    let suggestion = did_you_mean(word, cli.get_subcommands().map(clap::Command::get_name));
    ensure!(suggestion.is_empty(), "`{word}` is not a command, a file or a bundled topology{suggestion}");
    Ok(())
}

pub fn tour(args: &args::TourArgs) -> Result<ExitStatus> {
    let path = args.name.as_deref().context("no tour was given; `pcescope tour` lists them")?;
    args.pcc_args.refuse_overwrite(path)?;

    let source = find_tour(path)?;
    let topology = script::topology(args.pcc_args.topology.as_deref(), ScriptFile { source: &source, path });
    let opening = Opening { topology: topology.or(Some(DEMO.into())), content: OpeningContent::Script(source) };
    open(opening, &args.pcc_args, args.theme.as_deref())
}

/// The file at `path` or, if there is none, the bundled tour of that name.
fn find_tour(path: &Path) -> Result<Source> {
    if path.is_file() {
        return Ok(Source::file(path)?);
    }
    let name = path.to_string_lossy();
    if let Some(tour) = GuidedTour::find(&name) {
        return Ok(Source { origin: tour.name.into(), text: tour.text.into() });
    }

    let names = TOURS.iter().map(|tour| tour.name);
    let list = names.clone().join(", ");
    bail!("there is no file {}, and no tour of that name ({list}){}", safe(&name), did_you_mean(&name, names))
}

/// Runs the console until the operator quits.
fn open(opening: Opening<'_>, pcc_args: &PccArgs, theme: Option<&str>) -> Result<ExitStatus> {
    let (mut network, watched) = load_and_watch(&opening, pcc_args)?;
    let changes = setup::changes(&pcc_args.with, &mut network)?;
    let folder = opening.topology.as_deref().map_or(Path::new(""), setup::folder);

    // Routers are served by a separate set of PCEs, which do not see what-if changes. That set is created first, so
    // that it is the one that listens on the PCE addresses.
    let mut host = None;
    if let OpeningContent::Hosting { is_active } = opening.content {
        let options = PccOptions { is_active, budget: pcc_args.budget, ..PccOptions::default() };
        host = Some(pcc_args.remote.pcc(network.clone(), options, folder, true)?);
    }
    let options = PccOptions { fresh_sessions: true, ..pcc_args.options(RecordMode::Always) };
    let mut pcc = pcc_args.remote.pcc(network, options, folder, false)?;

    let mut setup = opening.into_setup(Arc::clone(pcc.network()), pcc_args)?;
    setup.changes = changes;
    setup.warnings.splice(0..0, host.as_mut().unwrap_or(&mut pcc).listen_errors());
    setup.theme = choose_theme(theme, &setup)?;
    ensure!(
        io::stdin().is_terminal() && io::stdout().is_terminal(),
        "the console needs a terminal; in a script or a pipe, use `pcescope path`, `batch` or `decode`"
    );

    // Only a PCC that has sockets has a waker.
    let has_sockets = pcc.waker().is_some() || host.is_some();
    let app = tui::run(App::new(setup), pcc, host, watched, &|file: &Path, current: &str| {
        open_another(file, current, has_sockets, pcc_args).map_err(one_line)
    });
    pcc_args.save_pcap(app.context("the console failed")?.session.messages())?;
    Ok(ExitStatus::Success)
}

/// The theme of `--theme`, or else that of the settings, or else the default one.
fn choose_theme(given: Option<&str>, setup: &Setup) -> Result<Theme> {
    let default = if is_color_disabled() { tui::COLORLESS } else { tui::DEFAULT_THEME };
    let name = given.or(setup.settings.theme.as_deref()).unwrap_or(default);
    Ok(Theme::find(name, setup.folders.themes.as_deref())?)
}

/// Loads a file that the operator opens from within the console. `current` names the topology that is open.
fn open_another(file: &Path, current: &str, has_sockets: bool, pcc_args: &PccArgs) -> Result<(Setup, Option<Watched>)> {
    ensure!(
        !has_sockets,
        "This console has PCEP sessions that depend on its topology. Start another console to open that file."
    );
    ensure!(
        pcc_args.feed.bgp_ls.is_none(),
        "This console follows a BGP-LS feed. Start another console to open that file."
    );

    let mut opening = Opening::of_file(file, None, pcc_args)?;
    if opening.lacks_own_topology() && !current.is_empty() {
        opening.topology = Some(current.into());
    }
    let network = opening.network(pcc_args)?;

    // The traffic of `--traffic` belongs to the topology that the console was started with.
    let mut new_args = pcc_args.clone();
    if opening.topology.as_deref() != Some(Path::new(current)) {
        new_args.traffic = None;
    }

    let watched = watch_file(opening.topology.clone(), pcc_args);
    Ok((opening.into_setup(network.into(), &new_args)?, watched))
}

/// Returns the first network, and where later ones come from.
fn load_and_watch(opening: &Opening<'_>, pcc_args: &PccArgs) -> Result<(Network, Option<Watched>)> {
    if let Some(speaker) = pcc_args.feed.speaker(pcc_args.remote.source)? {
        return follow_feed(speaker, opening.topology.clone(), pcc_args);
    }

    let network = opening.network(pcc_args)?;
    let mut watched = watch_file(opening.topology.clone(), pcc_args);
    if let OpeningContent::Hosting { is_active: true } = opening.content {
        watched = watched.map(|watched| refusing_reassigned_ids(watched, &network));
    }
    Ok((network, watched))
}

/// `None` for a bundled topology, which cannot change.
fn watch_file(topology: Option<PathBuf>, pcc_args: &PccArgs) -> Option<Watched> {
    let path = topology.filter(|path| path.is_file())?;
    let pcc_args = pcc_args.clone();
    Some(Watched::File { path: path.clone(), load: Box::new(move || pcc_args.network(Some(&path)).map_err(one_line)) })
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

/// Waits for the feed's first network. The later ones come through the channel that is returned with it.
fn follow_feed(speaker: BgpPeer, topology: Option<PathBuf>, pcc_args: &PccArgs) -> Result<(Network, Option<Watched>)> {
    if let Some(path) = &topology {
        pcc_args.refuse_overwrite(path)?;
    }
    note(format_args!("waiting for BGP-LS from {}", speaker.address));

    let (sender, receiver) = mpsc::sync_channel(1);
    let remote = pcc_args.remote.clone();
    feed::follow(speaker, topology, move |update| {
        let marked = update.map_err(anyhow::Error::from).and_then(|mut network| {
            remote.mark(&mut network)?;
            Ok(network)
        });
        sender.send(marked.map_err(one_line)).is_ok()
    })?;

    let first = receiver.recv()?.map_err(anyhow::Error::msg)?;
    Ok((first, Some(Watched::Feed(receiver))))
}
