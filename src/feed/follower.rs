//! Turns each published table, and each failure, into a network with the state of its feed. Repeats are dropped.

use std::time::Instant;

use super::table::{BgpLsTable, TableState};
use super::{BgpLsFeedError, changes};
use crate::formats::InputFile;
use crate::ted::{Feed, Network};
use crate::text::count;

#[derive(Default)]
pub struct Follower {
    last: Option<Network>,
    /// The error that was reported last, unless a network has been built since.
    error: Option<String>,
    /// The files and the state of the table that the last network was built from.
    files: Vec<InputFile>,
    table_state: Option<TableState>,
    had_stale_routes: bool,
}

impl Follower {
    /// Returns the network to pass on, unless nothing has changed.
    pub fn network_built(&mut self, network: Network, table: &BgpLsTable, files: Vec<InputFile>) -> Option<Network> {
        let had_error = self.error.take().is_some();
        let is_edited = files != self.files;
        self.files = files;
        let is_stale = table.stale_routes() > 0;
        let is_new_state = self.table_state != Some(table.state()) || self.had_stale_routes != is_stale;
        self.table_state = Some(table.state());
        self.had_stale_routes = is_stale;

        let mut phrases = Vec::new();
        match &self.last {
            None => phrases.push("the first table was received".to_owned()),
            Some(last) => phrases.extend(changes::between(last, &network)),
        }
        if had_error || is_new_state {
            phrases.extend(describe(table));
        }

        // The topology is the same as before. It is passed on only if the state of the feed or a file has changed.
        if phrases.is_empty() {
            let reason = if had_error {
                "the session is up again, and nothing changed"
            } else if is_new_state {
                "the table is complete, and nothing changed"
            } else if is_edited {
                "the file was edited"
            } else {
                return None;
            };
            phrases.push(reason.to_owned());
        }

        let feed = Feed {
            since: Instant::now(),
            change: phrases.join("; "),
            is_stale,
            may_be_partial: table.state() == TableState::Partial,
        };
        Some(self.publish(network, feed))
    }

    /// Returns the last network marked as stale or, if there is none, the error. `None` for a repeated error.
    pub fn failed(&mut self, error: BgpLsFeedError) -> Option<Result<Network, BgpLsFeedError>> {
        let text = match &error {
            BgpLsFeedError::Load(error) => error.brief(),
            other => other.to_string(),
        };
        if self.error.as_ref() == Some(&text) {
            return None;
        }
        self.error = Some(text.clone());

        let Some(last) = self.last.clone() else { return Some(Err(error)) };
        let feed = Feed { since: Instant::now(), change: text, is_stale: true, may_be_partial: false };
        Some(Ok(self.publish(last, feed)))
    }

    fn publish(&mut self, mut network: Network, mut feed: Feed) -> Network {
        // The age of a stale topology counts from the moment when it became stale.
        let earlier = self.last.as_ref().and_then(|last| last.provenance.feed.as_ref());
        if let Some(earlier) = earlier
            && earlier.is_stale
            && feed.is_stale
        {
            feed.since = earlier.since;
        }

        network.provenance.feed = Some(feed);
        self.last = Some(network.clone());
        network
    }
}

/// What the operator should know about a table that End-of-RIB has not confirmed.
fn describe(table: &BgpLsTable) -> Option<String> {
    let timeout = table.timeout().as_secs();
    match table.state() {
        TableState::Partial if table.stale_routes() > 0 => Some(format!(
            "the session is up again; {} from the previous session will be kept until End-of-RIB, or for {timeout} s",
            count(table.stale_routes(), "route")
        )),
        TableState::Partial => Some("no End-of-RIB yet, so routes may be missing".to_owned()),
        TableState::AssumedComplete => {
            Some("no End-of-RIB was received, so the table is assumed to be complete".to_owned())
        }
        TableState::Loading | TableState::Complete => None,
    }
}
