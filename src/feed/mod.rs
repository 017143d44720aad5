//! A topology that follows a BGP-LS speaker.

mod changes;
mod follower;
mod session;
mod table;
#[cfg(test)]
mod tests;

use std::net::SocketAddr;
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

pub use follower::Follower;
pub use session::BgpPeer;
pub use table::{BgpLsTable, TableState};

use crate::formats::{self, ImportOptions, InputFile, LoadError};
use crate::linkstate::Database;
use crate::ted::{Feed, Network};

/// The wait before a speaker is dialled again doubles from the first of these to the second.
const FIRST_RETRY: Duration = Duration::from_millis(500);
const LONGEST_RETRY: Duration = Duration::from_secs(8);

#[derive(Debug, thiserror::Error)]
pub enum BgpLsFeedError {
    #[error("BGP-LS from {0}: {1}")]
    Session(SocketAddr, session::FeedError),
    #[error(
        "BGP-LS from {0}: the session is up, but there are no routes; does the IGP there distribute its link state?"
    )]
    Empty(SocketAddr),
    #[error(transparent)]
    Load(#[from] LoadError),
}

/// Builds the network of the routes in `database`, which came from `speaker`, over `files`.
pub fn build_network(
    speaker: SocketAddr,
    database: &Database,
    files: &[InputFile],
    options: ImportOptions<'_>,
) -> Result<Network, BgpLsFeedError> {
    if database.is_empty() {
        return Err(BgpLsFeedError::Empty(speaker));
    }
    let origin = format!("BGP-LS from {speaker}");
    Ok(formats::import(files, &ImportOptions { feed: Some((&origin, database)), ..options })?)
}

impl BgpPeer {
    /// The network as it is now, over `files`.
    pub fn once(&self, files: &[InputFile], options: ImportOptions<'_>) -> Result<Network, BgpLsFeedError> {
        let mut table = BgpLsTable::default();
        self.listen(&mut table, &AtomicBool::new(false), |_| ControlFlow::Break(()))
            .map_err(|error| BgpLsFeedError::Session(self.address, error))?;
        let mut network = build_network(self.address, table.database(), files, options)?;

        if table.state() != TableState::Complete {
            network.provenance.warnings.push(Feed::PARTIAL_WARNING.to_owned());
            network.provenance.feed =
                Some(Feed { since: Instant::now(), change: String::new(), is_stale: false, may_be_partial: true });
        }
        Ok(network)
    }

    /// Passes each new state of the network to `report`, until that breaks. `files` are read again each time, and at
    /// once if `reload` is set. An error is reported only while there has been no network; after that, the last network
    /// is reported as stale.
    pub fn follow(
        &self,
        files: impl Fn() -> Result<Vec<InputFile>, LoadError>,
        reload: &AtomicBool,
        mut report: impl FnMut(Result<Network, BgpLsFeedError>) -> ControlFlow<()>,
    ) {
        free_memory_at_once();
        let mut table = BgpLsTable::default();
        let mut follower = Follower::default();
        let mut retry = FIRST_RETRY;

        loop {
            let outcome = self.listen(&mut table, reload, |table| {
                retry = FIRST_RETRY;
                match self.rebuild(table, files(), &mut follower) {
                    Some(update) => report(update),
                    None => ControlFlow::Continue(()),
                }
            });
            let Err(error) = outcome else { return };

            if let Some(update) = follower.failed(BgpLsFeedError::Session(self.address, error))
                && report(update).is_break()
            {
                return;
            }
            thread::sleep(retry);
            retry = LONGEST_RETRY.min(retry * 2);
        }
    }

    /// What there is to report of a table that has been published, if anything.
    fn rebuild(
        &self,
        table: &BgpLsTable,
        files: Result<Vec<InputFile>, LoadError>,
        follower: &mut Follower,
    ) -> Option<Result<Network, BgpLsFeedError>> {
        let files = match files {
            Ok(files) => files,
            Err(error) => return follower.failed(error.into()),
        };
        match build_network(self.address, table.database(), &files, ImportOptions::default()) {
            Ok(network) => follower.network_built(network, table, files).map(Ok),
            Err(error) => follower.failed(error),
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
