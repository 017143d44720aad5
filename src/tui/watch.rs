//! Watching the topology's file, or its feed.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant, SystemTime};
use std::{fs, thread};

use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

use crate::ted::Network;

/// Editors write a file in several steps, so it is read once they have been quiet for this long.
const QUIET: Duration = Duration::from_millis(120);

/// A file that is written without a pause is read after this long.
const LONGEST_WAIT: Duration = Duration::from_secs(3);

/// How often a feed's age is drawn again while the feed does not change.
const AGE_INTERVAL: Duration = Duration::from_secs(1);

pub type Loaded = Result<Network, String>;

pub enum Watched {
    /// A file, and how to load it again.
    File {
        path: PathBuf,
        load: Box<dyn Fn() -> Loaded + Send>,
    },
    Feed(mpsc::Receiver<Loaded>),
}

/// Starts a thread that reports each new state of a feed, and `None` for each second without one, so that the feed's
/// age is shown. The thread ends when the feed does, or when `report` returns false.
pub fn relay(
    updates: mpsc::Receiver<Loaded>,
    report: impl Fn(Option<Loaded>) -> bool + Send + 'static,
) -> std::io::Result<()> {
    thread::Builder::new().name("feed".into()).spawn(move || {
        loop {
            let update = match updates.recv_timeout(AGE_INTERVAL) {
                Ok(loaded) => Some(loaded),
                Err(mpsc::RecvTimeoutError::Timeout) => None,
                Err(mpsc::RecvTimeoutError::Disconnected) => return,
            };
            if !report(update) {
                return;
            }
        }
    })?;
    Ok(())
}

/// Loads and reports the file each time that it changes, for as long as the returned watcher is kept.
pub fn watch(
    path: &Path,
    load: impl Fn() -> Loaded + Send + 'static,
    report: impl Fn(Loaded) + Send + 'static,
) -> notify::Result<RecommendedWatcher> {
    let path = path.canonicalize()?;
    let file_name = path.file_name().map(OsStr::to_owned);

    // The folder is watched, because many editors replace the file.
    let (write_sender, writes) = mpsc::channel();
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
        if event.is_ok_and(|event| is_write_to(&event, file_name.as_deref())) {
            write_sender.send(()).unwrap_or_default();
        }
    })?;
    watcher.watch(path.parent().unwrap_or(&path), RecursiveMode::NonRecursive)?;

    // Dropping the watcher closes the channel, which ends this thread.
    let mut last_stamp = FileStamp::of(&path);
    thread::Builder::new().name("watch".into()).spawn(move || {
        while writes.recv().is_ok() {
            wait_until_quiet(&writes);

            // An event that leaves the stamp as it was does not cause a reload.
            let stamp = FileStamp::of(&path);
            if stamp != last_stamp {
                last_stamp = stamp;
                report(load());
            }
        }
    })?;
    Ok(watcher)
}

fn is_write_to(event: &Event, file_name: Option<&OsStr>) -> bool {
    !event.kind.is_access() && event.paths.iter().any(|path| path.file_name() == file_name)
}

/// Returns when there has been no write for [`QUIET`], or after [`LONGEST_WAIT`].
fn wait_until_quiet(writes: &mpsc::Receiver<()>) {
    let deadline = Instant::now() + LONGEST_WAIT;
    while Instant::now() < deadline {
        if writes.recv_timeout(QUIET).is_err() {
            return;
        }
    }
}

/// What shows that a file has changed, without reading it.
#[derive(PartialEq)]
struct FileStamp {
    modified: Option<SystemTime>,
    size: u64,
}

impl FileStamp {
    fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok()?;
        Some(Self { modified: metadata.modified().ok(), size: metadata.len() })
    }
}
