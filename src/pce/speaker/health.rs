//! Which PCEs have failed recently, and when to dial them again.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

/// After a failure, requests fail at once for this long instead of each dialling anew.
const HOLD_DOWN: Duration = Duration::from_millis(100);
/// After a failure, a domain's other PCEs are tried first for this long, or until a new session is up.
const SUSPECT_TIME: Duration = Duration::from_secs(30);
const FIRST_BACK_OFF: Duration = Duration::from_millis(500);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(30);
/// The back-off is past its limit by then, and the shift cannot overflow.
const MAX_DOUBLINGS: u32 = 8;

#[derive(Debug, Default)]
struct FailureRecord {
    /// When, and why.
    failure: Option<(Duration, String)>,
    in_a_row: u32,
    redial_at: Option<Duration>,
}

#[derive(Debug)]
pub struct FailureHistory {
    redial: bool,
    /// One for each PCE that we have needed.
    records: BTreeMap<SocketAddr, FailureRecord>,
}

impl FailureHistory {
    pub fn new(redial: bool) -> Self {
        Self { redial, records: BTreeMap::new() }
    }

    pub fn forget(&mut self) {
        self.records.clear();
    }

    pub fn needed(&mut self, pce: SocketAddr) {
        self.records.entry(pce).or_default();
    }

    pub fn succeeded(&mut self, pce: SocketAddr) {
        self.records.entry(pce).and_modify(|record| *record = FailureRecord::default());
    }

    pub fn failed(&mut self, now: Duration, pce: SocketAddr, why: &str) {
        let Some(record) = self.records.get_mut(&pce) else { return };
        let doublings = record.in_a_row.min(MAX_DOUBLINGS);
        let back_off = (FIRST_BACK_OFF * (1 << doublings)).min(LONGEST_BACK_OFF);
        *record = FailureRecord {
            failure: Some((now, why.into())),
            in_a_row: record.in_a_row.saturating_add(1),
            redial_at: if self.redial { Some(now + back_off) } else { None },
        };
    }

    /// Returns the reason for the PCE's last failure, if that was less than `period` ago.
    fn failure_within(&self, now: Duration, pce: SocketAddr, period: Duration) -> Option<&str> {
        let (when, why) = self.records.get(&pce)?.failure.as_ref()?;
        if now < *when + period { Some(why) } else { None }
    }

    pub fn is_suspect(&self, now: Duration, pce: SocketAddr) -> bool {
        self.failure_within(now, pce, SUSPECT_TIME).is_some()
    }

    /// Why `pce` is not to be dialled just now, if it is not.
    pub fn hold_down_reason(&self, now: Duration, pce: SocketAddr) -> Option<&str> {
        self.failure_within(now, pce, HOLD_DOWN)
    }

    /// Returns the PCEs whose back-off has ended. Each is returned once.
    pub fn due(&mut self, now: Duration) -> Vec<SocketAddr> {
        let mut due = Vec::new();
        for (&pce, record) in &mut self.records {
            if record.redial_at.is_some_and(|time| time <= now) {
                record.redial_at = None;
                due.push(pce);
            }
        }
        due
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.records.values().filter_map(|record| record.redial_at).min()
    }
}
