//! Watching the topology's file.

use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

use crate::ted::Network;

/// Editors write a file in several steps, so it is read once they have been quiet for this long.
const QUIET: Duration = Duration::from_millis(120);

/// A file, and how to load it again.
pub struct Watched {
    pub path: PathBuf,
    pub load: Box<dyn Fn() -> Result<Network, String> + Send>,
}

/// Reports each new content for as long as the watcher is kept. The folder is watched, as many editors replace the file.
pub fn watch(
    Watched { path, load }: Watched,
    report: impl Fn(Result<Network, String>) + Send + 'static,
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
            while stirs.recv_timeout(QUIET).is_ok() {}
            if std::mem::replace(&mut seen, stamp()) != seen {
                report(load());
            }
        }
    })?;
    Ok(watcher)
}
