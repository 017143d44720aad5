//! The LSP database: the LSPs that routers have reported, with their reserved bandwidth, groups and limits.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::pce::model::conn::ConnId;
use crate::pce::model::lsp::{LspKey, StatefulLsp};
use crate::pcep::Item;
use crate::pcep::association::GroupId;
use crate::ted::{Bandwidth, Ledger};

/// The most hops of one LSP. Its exclusions and waypoints count as hops.
const MAX_HOPS: usize = 255;
/// The most LSPs of one session.
const MAX_LSPS: usize = 16_384;
/// The limits for all sessions together.
const MAX_TOTAL_LSPS: usize = 1_000_000;
const MAX_TOTAL_HOPS: usize = 8_000_000;

#[derive(Debug, Default)]
pub struct LspDb {
    lsps: BTreeMap<LspKey, StatefulLsp>,
    counts: BTreeMap<ConnId, usize>,
    hops: usize,
    reserved: Ledger<Item>,
    groups: BTreeMap<GroupId, BTreeSet<LspKey>>,
    /// By session and SRP-ID, the PLSP-ID of each LSP's last update.
    updates: BTreeMap<(ConnId, u32), u32>,
}

/// Returns the number of hops in the longest route of `lsp`.
fn longest_route(lsp: &StatefulLsp) -> usize {
    lsp.instances.iter().map(|instance| instance.ero.len().max(instance.rro.len())).max().unwrap_or(0)
}

fn constraint_count(lsp: &StatefulLsp) -> usize {
    lsp.constraints()
        .map_or(0, |constraints| constraints.request.exclusions.len() + constraints.request.waypoints.len())
}

/// Returns what `lsp` counts against [`MAX_TOTAL_HOPS`].
fn size(lsp: &StatefulLsp) -> usize {
    let hops: usize = lsp.instances.iter().map(|instance| instance.ero.len() + instance.rro.len()).sum();
    hops + constraint_count(lsp)
}

/// Returns the SRP-ID of the last update that was sent for `lsp`.
fn last_srp(lsp: &StatefulLsp) -> Option<u32> {
    let (srp, _) = lsp.delegation.as_ref()?.update?;
    Some(srp)
}

fn keys_of(conn: ConnId) -> RangeInclusive<LspKey> {
    LspKey { conn, id: 0 }..=LspKey { conn, id: u32::MAX }
}

impl LspDb {
    pub fn iter(&self) -> impl Iterator<Item = &StatefulLsp> {
        self.lsps.values()
    }

    pub fn of_session(&self, conn: ConnId) -> impl Iterator<Item = &StatefulLsp> {
        self.lsps.range(keys_of(conn)).map(|(_, lsp)| lsp)
    }

    pub fn get(&self, key: LspKey) -> Option<&StatefulLsp> {
        self.lsps.get(&key)
    }

    pub fn members(&self, group: &GroupId) -> impl Iterator<Item = &StatefulLsp> + use<'_> {
        self.groups.get(group).into_iter().flatten().filter_map(|key| self.lsps.get(key))
    }

    /// Returns the members of the group that `lsp` is in, if it is in one.
    pub fn group_of<'a>(&'a self, lsp: &'a StatefulLsp) -> impl Iterator<Item = &'a StatefulLsp> {
        lsp.membership.iter().flat_map(|membership| self.members(&membership.group))
    }

    /// Returns the LSPs whose paths this PCE computes.
    pub fn delegated(&self) -> impl Iterator<Item = &StatefulLsp> {
        self.iter().filter(|lsp| lsp.constraints().is_some())
    }

    /// Returns the LSP whose last update had this SRP-ID.
    pub fn updated_by(&self, conn: ConnId, srp: u32) -> Option<LspKey> {
        self.updates.get(&(conn, srp)).map(|&id| LspKey { conn, id })
    }

    /// Whether `lsp` can be added without going over a limit.
    pub fn has_room(&self, lsp: &StatefulLsp) -> bool {
        let in_session = self.counts.get(&lsp.key.conn).copied().unwrap_or(0);
        longest_route(lsp) + constraint_count(lsp) <= MAX_HOPS
            && in_session < MAX_LSPS
            && self.lsps.len() < MAX_TOTAL_LSPS
            && self.hops + size(lsp) <= MAX_TOTAL_HOPS
    }

    pub fn insert(&mut self, lsp: StatefulLsp) {
        let key = lsp.key;
        self.remove(key);

        *self.counts.entry(key.conn).or_default() += 1;
        self.hops += size(&lsp);
        for (hop, bits) in lsp.reservations() {
            self.reserved.reserve(hop, Bandwidth(bits), lsp.holding_priority);
        }

        if let Some(membership) = &lsp.membership {
            self.groups.entry(membership.group.clone()).or_default().insert(key);
        }
        if let Some(srp) = last_srp(&lsp) {
            self.updates.insert((key.conn, srp), key.id);
        }
        self.lsps.insert(key, lsp);
    }

    pub fn remove(&mut self, key: LspKey) -> Option<StatefulLsp> {
        let lsp = self.lsps.remove(&key)?;

        self.counts.entry(key.conn).and_modify(|count| *count -= 1);
        self.hops -= size(&lsp);
        for (hop, bits) in lsp.reservations() {
            self.reserved.release(&hop, Bandwidth(bits), lsp.holding_priority);
            self.reserved.remove_if_unused(&hop);
        }

        if let Some(membership) = &lsp.membership
            && let Some(members) = self.groups.get_mut(&membership.group)
        {
            members.remove(&key);
            if members.is_empty() {
                self.groups.remove(&membership.group);
            }
        }
        if let Some(srp) = last_srp(&lsp) {
            self.updates.remove(&(key.conn, srp));
        }
        Some(lsp)
    }

    /// Removes the LSPs of a session, and returns them.
    pub fn remove_session(&mut self, conn: ConnId) -> Vec<StatefulLsp> {
        let keys = self.of_session(conn).map(|lsp| lsp.key).collect_vec();
        let removed = keys.into_iter().filter_map(|key| self.remove(key)).collect();
        self.counts.remove(&conn);
        removed
    }

    /// Returns, for each link, the bandwidth that a new LSP of this setup `priority` cannot preempt. The bandwidth of
    /// the LSPs that it replaces is not counted.
    pub fn reserved_against(&self, priority: u8, replaced: &[LspKey]) -> Arc<[(Item, Bandwidth)]> {
        let mut reusable = FxHashMap::<Item, u128>::default();
        for lsp in replaced.iter().filter_map(|&key| self.get(key)) {
            if lsp.holding_priority <= priority {
                for (hop, bits) in lsp.reservations() {
                    *reusable.entry(hop).or_default() += u128::from(bits);
                }
            }
        }

        let mut unavailable = Vec::new();
        for (hop, reserved) in self.reserved.iter() {
            let bits = reserved.against(priority) - reusable.get(hop).unwrap_or(&0);
            if bits > 0 {
                unavailable.push((hop.clone(), Bandwidth(bits.try_into().unwrap_or(u64::MAX))));
            }
        }
        unavailable.into()
    }

    /// Returns the LSPs that `lsp` may preempt: those that share a link with it and have a lower holding priority.
    pub fn preempted_by(&self, lsp: &StatefulLsp, setup_priority: u8) -> Vec<LspKey> {
        let mut contested_links = Vec::new();
        for hop in lsp.reservations().into_keys() {
            if self.reserved.on(&hop).preemptable_by(setup_priority) > 0 {
                contested_links.push(hop);
            }
        }
        if contested_links.is_empty() {
            return Vec::new();
        }

        let mut preempted = Vec::new();
        for other in self.iter() {
            let has_lower_priority = other.holding_priority > setup_priority && other.key != lsp.key;
            if has_lower_priority && other.reservations().keys().any(|hop| contested_links.contains(hop)) {
                preempted.push(other.key);
            }
        }
        preempted
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pce::model::instances::Instance;
    use crate::pcep::Subobject;
    use crate::pcep::stateful::OperationalState;

    /// How many LSPs of so many hops the sessions can add, one session after another.
    fn fill(lsps: &mut LspDb, sessions: std::ops::Range<u64>, hops: usize) -> usize {
        let router = [10, 0, 0, 1].into();
        let instance = Instance {
            id: 1,
            state: OperationalState::Up,
            ero: vec![Subobject::strict(Item::Srlg(1)); hops].into(),
            rro: Vec::new(),
            path: Default::default(),
            bandwidth: None,
        };
        let before = lsps.iter().count();
        for conn in sessions.map(ConnId::Accepted) {
            for id in 1.. {
                let mut lsp = StatefulLsp::new(LspKey { conn, id }, router);
                lsp.instances.update(instance.clone());
                if !lsps.has_room(&lsp) {
                    break;
                }
                lsps.insert(lsp);
            }
        }
        lsps.iter().count() - before
    }

    #[test]
    fn the_sessions_together_have_limits_too_and_one_that_ends_frees_its_share() {
        let mut lsps = LspDb::default();
        assert_eq!([256, 255].map(|hops| fill(&mut lsps, 0..3, hops)), [0, 31_372]);
        lsps.remove_session(ConnId::Accepted(0));
        assert_eq!(fill(&mut lsps, 3..9, 255), 16_384);
        assert_eq!(fill(&mut LspDb::default(), 0..100, 0), 1_000_000);
    }
}
