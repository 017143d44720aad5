//! The routes of one BGP-LS speaker, kept across its sessions, and whether all of them have arrived (RFC 4724).
//!
//! Only End-of-RIB shows that a table is complete. Until then a route that is missing may still be on its way, so the
//! routes of the last session are kept as stale. This is a machine without I/O: time is the distance from any fixed
//! moment.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::linkstate::Database;
use crate::linkstate::wire::bgp_ls::Update;

/// A change is published once the speaker has been quiet for this long, or has kept sending for `MAX_BATCH`.
pub const BATCH_GAP: Duration = Duration::from_millis(50);
const MAX_BATCH: Duration = Duration::from_millis(400);
/// The first table of a speaker that has not promised End-of-RIB is used after this much silence.
const SILENCE: Duration = Duration::from_secs(5);
/// Any first table is used once no new route has arrived for this long.
const FIRST_TABLE_TIMEOUT: Duration = Duration::from_secs(30);
/// Without End-of-RIB, a table counts as complete once no new route has arrived for this long.
const END_OF_RIB_TIMEOUT: Duration = Duration::from_secs(120);
/// The same for a speaker that is known to send End-of-RIB.
const EXPECTED_END_OF_RIB_TIMEOUT: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableState {
    /// The first table is arriving, and is not used yet.
    Loading,
    /// The table is in use, but routes may be missing and stale ones may be gone.
    Partial,
    /// No End-of-RIB came, and a timer ended the wait.
    AssumedComplete,
    Complete,
}

#[derive(Debug)]
pub struct BgpLsTable {
    database: Database,
    state: TableState,
    /// The routes of an earlier session that this session has not sent yet.
    stale: BTreeSet<Vec<u8>>,
    /// Whether the speaker has offered graceful restart, or has sent End-of-RIB in any session.
    expects_end_of_rib: bool,
    /// Whether the table has been complete at any time, so that its stale routes are all that it had.
    was_complete: bool,
    last_update: Duration,
    last_new_route: Duration,
    /// When the oldest change arrived that has not been published.
    unpublished_since: Option<Duration>,
}

impl Default for BgpLsTable {
    fn default() -> Self {
        Self {
            database: Update::database(),
            state: TableState::Loading,
            stale: BTreeSet::new(),
            expects_end_of_rib: false,
            was_complete: false,
            last_update: Duration::ZERO,
            last_new_route: Duration::ZERO,
            unpublished_since: None,
        }
    }
}

impl BgpLsTable {
    pub fn database(&self) -> &Database {
        &self.database
    }

    pub fn state(&self) -> TableState {
        self.state
    }

    pub fn stale_routes(&self) -> usize {
        self.stale.len()
    }

    /// How long it waits for End-of-RIB after the last new route.
    pub fn timeout(&self) -> Duration {
        if self.expects_end_of_rib { EXPECTED_END_OF_RIB_TIMEOUT } else { END_OF_RIB_TIMEOUT }
    }

    pub fn session_up(&mut self, now: Duration, offers_graceful_restart: bool) {
        self.expects_end_of_rib |= offers_graceful_restart;
        self.last_update = now;
        self.last_new_route = now;

        if self.state == TableState::Loading {
            self.database = Update::database();
            return;
        }

        self.database.skipped.clear();
        self.stale = self.database.keys().map(Vec::from).collect();
        self.state = TableState::Partial;
        self.unpublished_since = Some(now);
    }

    pub fn apply(&mut self, now: Duration, update: Update) {
        self.last_update = now;
        let is_end_of_rib = update.is_end;

        // A stale route is confirmed by being announced, and removed by being withdrawn.
        let mut confirms_route = false;
        for key in update.keys() {
            confirms_route |= self.stale.remove(key);
        }

        let routes_before = self.database.len();
        let confirms_last_route = confirms_route && self.stale.is_empty();
        if update.apply(&mut self.database) || confirms_last_route {
            self.unpublished_since.get_or_insert(now);
        }
        if confirms_route || self.database.len() > routes_before {
            self.last_new_route = now;
        }

        if is_end_of_rib {
            self.expects_end_of_rib = true;
            self.finish(now, TableState::Complete);
        }
    }

    /// Runs the timers, and returns whether the table should be published now. Call it only while a session is up.
    pub fn poll(&mut self, now: Duration) -> bool {
        let silence = now.saturating_sub(self.last_update);
        let without_new_route = now.saturating_sub(self.last_new_route);
        let has_stopped_sending = !self.expects_end_of_rib && !self.database.is_empty() && silence >= SILENCE;

        match self.state {
            TableState::Loading => {
                // Without End-of-RIB, the first table is published as partial once the speaker has stopped sending, or
                // has sent no new route for too long.
                if !has_stopped_sending && without_new_route < FIRST_TABLE_TIMEOUT {
                    return false;
                }
                self.state = TableState::Partial;
                self.unpublished_since = None;
                return true;
            }
            TableState::Partial => {
                // A speaker that never sends End-of-RIB has shown enough once every earlier route is back.
                let is_all_back = self.was_complete && self.stale.is_empty() && has_stopped_sending;
                if is_all_back || without_new_route >= self.timeout() {
                    self.finish(now, TableState::AssumedComplete);
                }
            }
            TableState::AssumedComplete | TableState::Complete => {}
        }

        let Some(since) = self.unpublished_since else { return false };
        // Changes are published together: after a pause in the updates, or when the oldest has waited long enough.
        let is_due = silence >= BATCH_GAP || now.saturating_sub(since) >= MAX_BATCH;
        if is_due {
            self.unpublished_since = None;
        }
        is_due
    }

    /// Ends the wait for the table. The routes that are still stale no longer exist.
    fn finish(&mut self, now: Duration, state: TableState) {
        for key in std::mem::take(&mut self.stale) {
            self.database.remove(&key);
        }
        self.state = state;
        self.was_complete = true;
        self.unpublished_since.get_or_insert(now);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::bgp_ls::{announce, end_of_rib, node, withdraw};

    fn seconds(count: u64) -> Duration {
        Duration::from_secs(count)
    }

    /// A table that got routers 1 to 3 at time 0.
    fn three_routers(offers_graceful_restart: bool) -> BgpLsTable {
        let mut table = BgpLsTable::default();
        table.session_up(Duration::ZERO, offers_graceful_restart);
        for router in 1..=3 {
            table.apply(Duration::ZERO, announce(&node(router)));
        }
        table
    }

    /// The same, complete, and then reconnected at 200 s.
    fn reconnected(sends_end_of_rib: bool) -> BgpLsTable {
        let mut table = three_routers(false);
        if sends_end_of_rib {
            table.apply(Duration::ZERO, end_of_rib());
        }
        for time in [10, 190] {
            table.poll(seconds(time));
        }
        table.session_up(seconds(200), false);
        table
    }

    fn summary(table: &BgpLsTable) -> (TableState, usize, usize) {
        (table.state(), table.database().len(), table.stale_routes())
    }

    #[test]
    fn a_first_table_is_used_at_end_of_rib_or_after_a_longer_wait_if_that_was_promised() {
        let mut marked = three_routers(false);
        marked.apply(Duration::ZERO, end_of_rib());
        assert!(marked.poll(BATCH_GAP));
        assert_eq!(marked.state(), TableState::Complete);

        for (offers_graceful_restart, wait, timeout) in [(false, 5, 120), (true, 30, 600)] {
            let mut table = three_routers(offers_graceful_restart);
            assert!(!table.poll(seconds(wait - 1)));
            assert!(table.poll(seconds(wait)));
            assert_eq!(table.state(), TableState::Partial);

            assert!(!table.poll(seconds(timeout - 1)));
            assert!(table.poll(seconds(timeout)));
            assert_eq!(table.state(), TableState::AssumedComplete);
        }
    }

    #[test]
    fn a_table_that_starts_late_is_waited_for() {
        let mut table = BgpLsTable::default();
        table.session_up(Duration::ZERO, false);
        assert!(!table.poll(seconds(29)));

        table.apply(seconds(29), announce(&node(1)));
        assert!(!table.poll(seconds(33)));
        assert!(table.poll(seconds(34)));
    }

    #[test]
    fn after_a_reconnect_routes_stay_until_end_of_rib() {
        let mut table = reconnected(true);
        table.apply(seconds(200), announce(&node(1)));
        table.poll(seconds(300));
        assert_eq!(summary(&table), (TableState::Partial, 3, 2));

        table.apply(seconds(300), announce(&node(2)));
        table.apply(seconds(300), end_of_rib());
        assert!(table.poll(seconds(301)));
        assert_eq!(summary(&table), (TableState::Complete, 2, 0));
    }

    #[test]
    fn without_end_of_rib_stale_routes_go_after_the_timeout_and_a_withdrawn_one_at_once() {
        let mut table = reconnected(false);
        table.apply(seconds(200), announce(&node(1)));
        table.apply(seconds(200), withdraw(&node(2)));
        assert!(table.poll(seconds(201)));
        assert_eq!(summary(&table), (TableState::Partial, 2, 1));

        // A route that is sent again is no progress, so it does not restart the timer.
        table.apply(seconds(319), announce(&node(1)));
        assert!(table.poll(seconds(320)));
        assert_eq!(summary(&table), (TableState::AssumedComplete, 1, 0));
    }

    #[test]
    fn only_a_speaker_that_never_sends_end_of_rib_is_done_when_every_route_is_back() {
        for (sends_end_of_rib, state) in [(false, TableState::AssumedComplete), (true, TableState::Partial)] {
            let mut table = reconnected(sends_end_of_rib);
            assert!(table.poll(seconds(201)));
            for router in 1..=3 {
                table.apply(seconds(201), announce(&node(router)));
            }
            assert!(table.poll(seconds(202)), "it is no longer stale");
            table.poll(seconds(206));
            assert_eq!(summary(&table), (state, 3, 0));
        }
    }
}
