//! Watching the topology's file, or its feed.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, thread};

use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

use crate::ted::Network;

/// Editors write a file in several steps, so it is read once they have been quiet for this long.
const QUIET: Duration = Duration::from_millis(120);

/// A file that is written without a pause is read after this long.
const LONGEST_WAIT: Duration = Duration::from_secs(3);

pub type Loaded = Result<Network, String>;

pub enum Watched {
    /// A file, and how to load it again.
    File {
        path: PathBuf,
        load: Box<dyn Fn() -> Loaded + Send>,
    },
    Feed(mpsc::Receiver<Loaded>),
}

/// Reports each new state of a feed, and `None` for each second without, so that its age is shown. Ends when `report` fails.
pub fn relay(
    news: mpsc::Receiver<Loaded>,
    report: impl Fn(Option<Loaded>) -> bool + Send + 'static,
) -> std::io::Result<()> {
    let next = move || match news.recv_timeout(Duration::from_secs(1)) {
        Err(mpsc::RecvTimeoutError::Disconnected) => false,
        loaded => report(loaded.ok()),
    };
    thread::Builder::new().name("feed".into()).spawn(move || while next() {}).map(drop)
}

/// Reports each new content for as long as the watcher is kept. The folder is watched, as many editors replace the file.
pub fn watch(
    path: &Path,
    load: impl Fn() -> Loaded + Send + 'static,
    report: impl Fn(Loaded) + Send + 'static,
) -> notify::Result<RecommendedWatcher> {
    let (path, (stir, stirs)) = (path.canonicalize()?, mpsc::channel());
    let name = path.file_name().map(std::ffi::OsStr::to_owned);
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
        if event.is_ok_and(|event| {
            !event.kind.is_access() && event.paths.iter().any(|path| path.file_name() == name.as_deref())
        }) {
            stir.send(()).unwrap_or_default();
        }
    })?;
    watcher.watch(path.parent().unwrap_or(&path), RecursiveMode::NonRecursive)?;
    let stamp = move || fs::metadata(&path).ok().map(|file| (file.modified().ok(), file.len()));
    let mut seen = stamp();
    thread::Builder::new().name("watch".into()).spawn(move || {
        while stirs.recv().is_ok() {
            let deadline = Instant::now() + LONGEST_WAIT;
            while Instant::now() < deadline && stirs.recv_timeout(QUIET).is_ok() {}
            if std::mem::replace(&mut seen, stamp()) != seen {
                report(load());
            }
        }
    })?;
    Ok(watcher)
}
