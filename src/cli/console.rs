//! Opening the console: on a topology, a capture, a script or a tour.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use super::args::{self, Bench, Console};
use super::output::Status;
use super::{decode, script, setup};
use crate::capture;
use crate::formats::{DEMO, LoadError, Source};
use crate::lab::Options;
use crate::language::{parse_request, topology_of};
use crate::text::{Report, did_you_mean, safe, safe_path};
use crate::tui::{self, App, Folders, Recording, Script, Settings, Setup, TOURS, Theme, Tour, Watched};

enum Opening<'a> {
    /// The topology's own request, if it has one.
    Plain,
    Hosting,
    Capture(&'a Path),
    Script(Source),
}

pub fn console(args: &Console) -> Result<Status> {
    let (bench, given) = (&args.bench, args.bench.topology.clone());
    let demo = || bench.remote.pce.is_none().then(|| DEMO.into());
    if args.host {
        return open(args.file.clone().or(given).or_else(demo), Opening::Hosting, bench, args.theme.as_deref());
    }
    let Some(file) = args.file.as_deref() else {
        return open(given.or_else(demo), Opening::Plain, bench, args.theme.as_deref());
    };
    bench.guard(file)?;
    let mut start = Vec::new();
    if file.is_file()
        && File::open(file).and_then(|file| file.take(16).read_to_end(&mut start)).is_ok()
        && capture::is_capture(&start)
    {
        return open(given, Opening::Capture(file), bench, args.theme.as_deref());
    }
    let is_script = |source: &Source| {
        file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("pce"))
            || given.is_some()
            || topology_of(&source.text).is_some()
    };
    match Some(file).filter(|file| file.is_file()).and_then(|file| Source::file(file).ok()).filter(is_script) {
        Some(source) => open(
            script::topology(given.as_deref(), &source, file).or_else(demo),
            Opening::Script(source),
            bench,
            args.theme.as_deref(),
        ),
        None if given.is_some() => {
            bail!("cannot read {}; with -t, it is taken for a capture or a script", safe_path(file))
        }
        None => open(Some(file.into()), Opening::Plain, bench, args.theme.as_deref()),
    }
}

pub fn tour(args: &args::Tour) -> Result<Status> {
    let path = args.name.as_deref().context("say which tour to take")?;
    let (word, names) = (path.to_string_lossy(), || TOURS.iter().map(|tour| tour.name));
    let source = match Tour::find(&word) {
        _ if path.is_file() => Source::file(path)?,
        Some(tour) => Source { origin: tour.name.into(), text: tour.text.into() },
        None => bail!(
            "there is no file {}, and no tour of that name ({}){}",
            safe(&word),
            names().join(", "),
            did_you_mean(&word, names())
        ),
    };
    let topology = script::topology(args.bench.topology.as_deref(), &source, path).unwrap_or(DEMO.into());
    open(Some(topology), Opening::Script(source), &args.bench, args.theme.as_deref())
}

fn open(topology: Option<PathBuf>, opening: Opening<'_>, bench: &Bench, theme: Option<&str>) -> Result<Status> {
    let network = match (&topology, &opening) {
        (None, Opening::Capture(_)) => Default::default(),
        _ => bench.network(topology.as_deref())?,
    };
    let (folders, changes) = (Folders::usual(), setup::changes(&bench.with, &network)?);
    let settings = Settings::load(&folders)?;
    let colorless = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let theme =
        theme.or(settings.theme.as_deref()).unwrap_or(if colorless { tui::COLORLESS } else { tui::DEFAULT_THEME });
    let theme = Theme::find(theme, folders.themes.as_deref())?;
    let options = Options { fresh_sessions: true, ..bench.options(true) };
    let mut lab = bench.remote.lab(
        network,
        options,
        topology.as_deref().map_or(Path::new(""), setup::folder),
        matches!(opening, Opening::Hosting),
    )?;
    let (origin, network) = (topology.as_deref().map(safe_path).unwrap_or_default(), Arc::clone(lab.network()));
    let mut setup = Setup {
        flags: bench.flags(),
        changes,
        warnings: lab.deaf_pces(),
        theme,
        settings,
        commands: folders.commands(),
        folders,
        ..Setup::new(origin, network.clone())
    };
    let said = &network.provenance;
    setup.notes.clone_from(&said.notes);
    setup.warnings.extend(said.warnings.iter().cloned());
    match opening {
        Opening::Plain => setup.request = network.opening.as_ref().and_then(|line| parse_request(line, &network).ok()),
        Opening::Hosting => {
            setup.recording =
                Some(Recording { is_live: true, ..Recording::new("hosting".into(), Vec::new(), &network) })
        }
        Opening::Capture(path) => {
            let capture = decode::read(path)?;
            setup.warnings.extend(capture.warnings);
            setup.recording = Some(Recording::new(safe_path(path), capture.messages, &network));
        }
        Opening::Script(source) => {
            let lines = script::lines(&source, &network)?.into_iter().map(|line| line.1).collect();
            setup.script = Some(Script::new(safe(tui::title_of(&source.text).unwrap_or(&source.origin)).into(), lines));
        }
    }
    ensure!(
        io::stdin().is_terminal() && io::stdout().is_terminal(),
        "the console needs a terminal; in a script or a pipe, use `pcescope path`, `batch` or `decode`"
    );
    let watched = topology.filter(|path| path.is_file()).map(|path| watched(path, bench.clone()));
    let app = tui::run(App::new(setup), lab, watched).context("the console failed")?;
    bench.save_pcap(app.session.messages())?;
    Ok(Status::Success)
}

fn watched(path: PathBuf, bench: Bench) -> Watched {
    let brief = |error: anyhow::Error| {
        error
            .downcast_ref::<LoadError>()
            .map(LoadError::brief)
            .or_else(|| Some(error.downcast_ref::<Report>()?.summary.clone()))
            .unwrap_or_else(|| format!("{error:#}"))
    };
    Watched { path: path.clone(), load: Box::new(move || bench.network(Some(&path)).map_err(brief)) }
}
