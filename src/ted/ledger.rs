//! Reserved bandwidth at the eight priorities of RSVP-TE (RFC 3209 §4.7).
//!
//! Priority 0 is the highest. A new LSP can preempt what is reserved at a lower priority than its setup priority, so
//! only the rest counts against it.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::units::Bandwidth;

/// The bit/s that are reserved on one thing, at each holding priority. The sums are wide enough not to overflow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReservedBandwidth([u128; 8]);

impl ReservedBandwidth {
    pub fn reserve(&mut self, bandwidth: Bandwidth, holding_priority: u8) {
        *self.level(holding_priority) += u128::from(bandwidth.0);
    }

    pub fn release(&mut self, bandwidth: Bandwidth, holding_priority: u8) {
        let level = self.level(holding_priority);
        *level = level.saturating_sub(bandwidth.0.into());
    }

    /// The bit/s at all priorities together.
    pub fn total(&self) -> u128 {
        self.0.iter().sum()
    }

    /// The bit/s that an LSP of this setup priority cannot preempt.
    pub fn against(&self, setup_priority: u8) -> u128 {
        self.0.iter().take(usize::from(setup_priority) + 1).sum()
    }

    /// The bit/s that an LSP of this setup priority can preempt.
    pub fn preemptable_by(&self, setup_priority: u8) -> u128 {
        self.total() - self.against(setup_priority)
    }

    /// What is left of `available` for an LSP of this setup priority.
    pub fn left_of(&self, available: Bandwidth, setup_priority: u8) -> Bandwidth {
        let taken = u64::try_from(self.against(setup_priority)).unwrap_or(u64::MAX);
        Bandwidth(available.0.saturating_sub(taken))
    }

    /// A priority that is out of range counts as the lowest.
    fn level(&mut self, priority: u8) -> &mut u128 {
        let lowest = self.0.len() - 1;
        &mut self.0[usize::from(priority).min(lowest)]
    }
}

/// What is reserved on each key. A key names one direction of a link: by its index, or by a hop that a router reports.
#[derive(Clone, Debug)]
pub struct Ledger<K>(FxHashMap<K, ReservedBandwidth>);

impl<K> Default for Ledger<K> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<K: Eq + Hash> Ledger<K> {
    pub fn reserve(&mut self, key: K, bandwidth: Bandwidth, holding_priority: u8) {
        self.0.entry(key).or_default().reserve(bandwidth, holding_priority);
    }

    /// The key stays in the ledger, even with nothing reserved on it.
    pub fn release(&mut self, key: &K, bandwidth: Bandwidth, holding_priority: u8) {
        if let Some(reserved) = self.0.get_mut(key) {
            reserved.release(bandwidth, holding_priority);
        }
    }

    /// Removes the key if nothing is reserved on it.
    pub fn remove_if_unused(&mut self, key: &K) {
        if self.on(key).total() == 0 {
            self.0.remove(key);
        }
    }

    pub fn on(&self, key: &K) -> &ReservedBandwidth {
        self.0.get(key).unwrap_or(&ReservedBandwidth([0; 8]))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&K, &ReservedBandwidth)> {
        self.0.iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reservation_counts_against_its_own_priority_and_the_lower_ones() {
        let mut ledger = Ledger::default();
        ledger.reserve("link", Bandwidth(30), 2);
        ledger.reserve("link", Bandwidth(80), 5);

        let reserved = ledger.on(&"link");
        let left = [1, 2, 4, 5, 7].map(|priority| reserved.left_of(Bandwidth(100), priority).0);
        assert_eq!(left, [100, 70, 70, 0, 0]);
        assert_eq!([1, 2, 5].map(|priority| reserved.preemptable_by(priority)), [110, 80, 0]);
        assert_eq!(ledger.on(&"another link").total(), 0);
    }

    #[test]
    fn the_largest_reservations_are_released_exactly() {
        let mut ledger = Ledger::default();
        ledger.reserve("link", Bandwidth(u64::MAX), 0);
        ledger.reserve("link", Bandwidth(1), 0);

        ledger.release(&"link", Bandwidth(u64::MAX), 0);
        ledger.remove_if_unused(&"link");
        assert_eq!(ledger.on(&"link").total(), 1);

        ledger.release(&"link", Bandwidth(1), 0);
        ledger.remove_if_unused(&"link");
        assert_eq!(ledger.iter().count(), 0);
    }
}
