//! Which PCEs have let us down lately, and when to dial them again.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

/// After a failure, requests fail at once for this long instead of each dialling anew.
const REST: Duration = Duration::from_millis(100);
/// After a failure, a domain's other PCEs are tried first for this long, or until a new session is up.
const SUSPICION: Duration = Duration::from_secs(30);
const FIRST_BACK_OFF: Duration = Duration::from_millis(500);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(30);

#[derive(Debug, Default)]
struct Record {
    /// When, and why.
    failure: Option<(Duration, String)>,
    in_a_row: u32,
    redial_at: Option<Duration>,
}

#[derive(Debug)]
pub struct Health {
    redial: bool,
    /// One for each PCE that we have needed.
    records: BTreeMap<SocketAddr, Record>,
}

impl Health {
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
        self.records.entry(pce).and_modify(|record| *record = Record::default());
    }

    pub fn failed(&mut self, now: Duration, pce: SocketAddr, why: &str) {
        let Some(record) = self.records.get_mut(&pce) else { return };
        let back_off = (FIRST_BACK_OFF * (1 << record.in_a_row.min(8))).min(LONGEST_BACK_OFF);
        *record = Record {
            failure: Some((now, why.into())),
            in_a_row: record.in_a_row.saturating_add(1),
            redial_at: self.redial.then_some(now + back_off),
        };
    }

    fn failure_within(&self, now: Duration, pce: SocketAddr, period: Duration) -> Option<&str> {
        self.records.get(&pce)?.failure.as_ref().filter(|(when, _)| now < *when + period).map(|(_, why)| why.as_str())
    }

    pub fn is_suspect(&self, now: Duration, pce: SocketAddr) -> bool {
        self.failure_within(now, pce, SUSPICION).is_some()
    }

    /// Why `pce` is not to be dialled just now, if it is not.
    pub fn resting(&self, now: Duration, pce: SocketAddr) -> Option<&str> {
        self.failure_within(now, pce, REST)
    }

    /// The PCEs whose back-off has ended.
    pub fn due(&mut self, now: Duration) -> Vec<SocketAddr> {
        self.records
            .iter_mut()
            .filter_map(|(&pce, record)| record.redial_at.take_if(|at| *at <= now).map(|_| pce))
            .collect()
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.records.values().filter_map(|record| record.redial_at).min()
    }
}
