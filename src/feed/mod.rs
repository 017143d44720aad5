//! A topology that follows a BGP-LS speaker.

mod changes;
mod session;

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

pub use session::BgpPeer;

use crate::formats::{self, ImportOptions, Input, LoadError};
use crate::linkstate::Database;
use crate::ted::{Feed, Network};

/// The wait before a speaker is dialled again doubles from the first of these to the second.
const RETRY: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(8)];

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("BGP-LS from {0}: {1}")]
    Session(std::net::SocketAddr, session::FeedError),
    #[error(
        "BGP-LS from {0}: the session is up, but there are no routes; does the IGP there distribute its link state?"
    )]
    Empty(std::net::SocketAddr),
    #[error(transparent)]
    Load(#[from] LoadError),
}

impl BgpPeer {
    fn network(&self, database: &Database, files: &[Input], options: ImportOptions<'_>) -> Result<Network, Error> {
        if database.is_empty() {
            return Err(Error::Empty(self.address));
        }
        let origin = format!("BGP-LS from {}", self.address);
        Ok(formats::import(files, &ImportOptions { feed: Some((&origin, database)), ..options })?)
    }

    /// The network as it is now, over `files`.
    pub fn once(&self, files: &[Input], options: ImportOptions<'_>) -> Result<Network, Error> {
        let mut network = Err(Error::Empty(self.address));
        let hear = |database: &Database| {
            network = self.network(database, files, options);
            ControlFlow::Break(())
        };
        self.listen(&AtomicBool::new(false), hear).map_err(|error| Error::Session(self.address, error))?;
        network
    }

    /// Tells of each new state of the network until `tell` breaks. `files` are read anew each time, and at once if
    /// `again` is set. An error is told only while there has been no network; after that, the last one is told as stale.
    pub fn follow(
        &self,
        files: impl Fn() -> Result<Vec<Input>, LoadError>,
        again: &AtomicBool,
        tell: impl FnMut(Result<Network, Error>) -> ControlFlow<()>,
    ) {
        free_memory_at_once();
        let (mut follower, mut retry) = (Follower { last: None, trouble: None, files: None, tell }, RETRY[0]);
        loop {
            let hear = |database: &Database| {
                retry = RETRY[0];
                match files() {
                    Ok(files) => follower.hear(self.network(database, &files, ImportOptions::default()), Some(files)),
                    Err(error) => follower.hear(Err(error.into()), None),
                }
            };
            let Err(error) = self.listen(again, hear) else { return };
            if follower.hear(Err(Error::Session(self.address, error)), None).is_break() {
                return;
            }
            thread::sleep(retry);
            retry = RETRY[1].min(retry * 2);
        }
    }
}

/// Each change builds a network beside the last. The allocator would keep what that frees for a while, which makes the
/// peak a third higher.
#[allow(unsafe_code, reason = "the allocator's crate has no safe way to set an option")]
fn free_memory_at_once() {
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = libmimalloc_sys::mi_option_eager_commit_delay + 1;
    // SAFETY: this stores one integer, and the allocator works with its old value or its new one.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, 0) }
}

/// Passes on only what is news.
struct Follower<F> {
    last: Option<Network>,
    trouble: Option<String>,
    files: Option<Vec<Input>>,
    tell: F,
}

impl<F: FnMut(Result<Network, Error>) -> ControlFlow<()>> Follower<F> {
    fn hear(&mut self, built: Result<Network, Error>, files: Option<Vec<Input>>) -> ControlFlow<()> {
        let trouble = built
            .as_ref()
            .err()
            .map(|error| if let Error::Load(error) = error { error.brief() } else { error.to_string() });
        let earlier = std::mem::replace(&mut self.trouble, trouble.clone());
        let (mut network, change) = match (built, &self.last) {
            (Err(_), _) if earlier == trouble => return ControlFlow::Continue(()),
            (Err(error), None) => return (self.tell)(Err(error)),
            (Err(_), Some(last)) => (last.clone(), trouble.unwrap_or_default()),
            (Ok(network), last) => {
                let is_edited = std::mem::replace(&mut self.files, files) != self.files;
                let change = match last.as_ref().map(|last| changes::between(last, &network)) {
                    None => "the first table".into(),
                    Some(Some(change)) => change,
                    Some(None) if earlier.is_some() => "back, with nothing changed".into(),
                    Some(None) if is_edited => "the file was edited".into(),
                    Some(None) => return ControlFlow::Continue(()),
                };
                (network, change)
            }
        };
        let lost = network.provenance.feed.as_ref().filter(|feed| feed.is_stale).map(|feed| feed.since);
        network.provenance.feed =
            Some(Feed { since: lost.unwrap_or_else(Instant::now), change, is_stale: self.trouble.is_some() });
        self.last = Some(network.clone());
        (self.tell)(Ok(network))
    }
}
