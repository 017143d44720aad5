//! The LSPs that routers have reported, the limits on them, and what follows from them all together.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::pce::model::conn::ConnId;
use crate::pce::model::lsp::{Lsp, LspKey};
use crate::pcep::Item;
use crate::pcep::association::GroupId;
use crate::ted::{Bandwidth, Ledger, ReservedBandwidth};

/// Of one LSP, and of one session. An LSP's exclusions and waypoints count as hops.
const MAX_HOPS: usize = 255;
const MAX_LSPS: usize = 16_384;
/// Of all sessions together.
const ALL_LSPS: usize = 1_000_000;
const ALL_HOPS: usize = 8_000_000;

#[derive(Debug, Default)]
pub struct LspDb {
    kept: BTreeMap<LspKey, Lsp>,
    counts: BTreeMap<ConnId, usize>,
    hops: usize,
    reserved: Ledger<Item>,
    groups: BTreeMap<GroupId, BTreeSet<LspKey>>,
    /// By session and SRP-ID, the PLSP-ID of each LSP's last update.
    updates: BTreeMap<(ConnId, u32), u32>,
}

/// The most hops that it has in any one of its routes.
fn longest_route(lsp: &Lsp) -> usize {
    lsp.instances.iter().map(|instance| instance.ero.len().max(instance.rro.len())).max().unwrap_or(0)
}

fn constraint_count(lsp: &Lsp) -> usize {
    lsp.intent().map_or(0, |intent| intent.request.exclusions.len() + intent.request.waypoints.len())
}

/// What it counts against [`ALL_HOPS`].
fn size(lsp: &Lsp) -> usize {
    let hops: usize = lsp.instances.iter().map(|instance| instance.ero.len() + instance.rro.len()).sum();
    hops + constraint_count(lsp)
}

fn keys_of(conn: ConnId) -> RangeInclusive<LspKey> {
    LspKey { conn, id: 0 }..=LspKey { conn, id: u32::MAX }
}

impl LspDb {
    pub fn iter(&self) -> impl Iterator<Item = &Lsp> {
        self.kept.values()
    }

    pub fn of_session(&self, conn: ConnId) -> impl Iterator<Item = &Lsp> {
        self.kept.range(keys_of(conn)).map(|(_, lsp)| lsp)
    }

    pub fn get(&self, key: LspKey) -> Option<&Lsp> {
        self.kept.get(&key)
    }

    pub fn members(&self, group: &GroupId) -> impl Iterator<Item = &Lsp> + use<'_> {
        self.groups.get(group).into_iter().flatten().filter_map(|key| self.kept.get(key))
    }

    pub fn updated_by(&self, conn: ConnId, srp: u32) -> Option<LspKey> {
        self.updates.get(&(conn, srp)).map(|&id| LspKey { conn, id })
    }

    /// Whether its session may have this one more.
    pub fn has_room(&self, lsp: &Lsp) -> bool {
        let own = self.counts.get(&lsp.key.conn).copied().unwrap_or(0);
        longest_route(lsp) + constraint_count(lsp) <= MAX_HOPS
            && own < MAX_LSPS
            && self.kept.len() < ALL_LSPS
            && self.hops + size(lsp) <= ALL_HOPS
    }

    pub fn insert(&mut self, lsp: Lsp) {
        self.remove(lsp.key);
        let LspKey { conn, id } = lsp.key;
        *self.counts.entry(conn).or_default() += 1;
        self.hops += size(&lsp);
        for (hop, bits) in lsp.reservations() {
            self.reserved.reserve(hop, Bandwidth(bits), lsp.holding_priority);
        }
        if let Some(membership) = &lsp.membership {
            self.groups.entry(membership.group.clone()).or_default().insert(lsp.key);
        }
        self.updates.extend(lsp.delegation.as_ref().and_then(|own| Some(((conn, own.update?.0), id))));
        self.kept.insert(lsp.key, lsp);
    }

    pub fn remove(&mut self, key: LspKey) -> Option<Lsp> {
        let lsp = self.kept.remove(&key)?;
        self.counts.entry(key.conn).and_modify(|count| *count -= 1);
        self.hops -= size(&lsp);
        for (hop, bits) in lsp.reservations() {
            self.reserved.release(&hop, Bandwidth(bits), lsp.holding_priority);
            self.reserved.remove_if_unused(&hop);
        }
        if let Some(group) = lsp.membership.as_ref().map(|membership| &membership.group)
            && self.groups.get_mut(group).is_some_and(|members| members.remove(&key) && members.is_empty())
        {
            self.groups.remove(group);
        }
        if let Some((srp, _)) = lsp.delegation.as_ref().and_then(|own| own.update) {
            self.updates.remove(&(key.conn, srp));
        }
        Some(lsp)
    }

    /// Gives the session's LSPs, which are no longer kept.
    pub fn forget(&mut self, conn: ConnId) -> Vec<Lsp> {
        let keys = self.of_session(conn).map(|lsp| lsp.key).collect_vec();
        let gone = keys.into_iter().filter_map(|key| self.remove(key)).collect();
        self.counts.remove(&conn);
        gone
    }

    /// What a new LSP of this setup `priority` cannot take from the others, which are all but those to be `replaced`.
    pub fn reserved_against(&self, priority: u8, replaced: &[LspKey]) -> Arc<[(Item, Bandwidth)]> {
        let mut own = FxHashMap::<Item, u128>::default();
        let replaced = replaced.iter().filter_map(|&key| self.get(key)).filter(|lsp| lsp.holding_priority <= priority);
        for (hop, bits) in replaced.flat_map(Lsp::reservations) {
            *own.entry(hop).or_default() += u128::from(bits);
        }
        let others = |(hop, reserved): (&Item, &ReservedBandwidth)| {
            let bits = reserved.against(priority) - own.get(hop).unwrap_or(&0);
            (bits > 0).then(|| (hop.clone(), Bandwidth(bits.try_into().unwrap_or(u64::MAX))))
        };
        self.reserved.iter().filter_map(others).collect()
    }

    /// Those that `lsp` may have taken its bandwidth from.
    pub fn preempted_by(&self, lsp: &Lsp, priority: u8) -> Vec<LspKey> {
        let has_lower = |hop: &Item| self.reserved.on(hop).preemptable_by(priority) > 0;
        let contested = lsp.reservations().into_keys().filter(has_lower).collect_vec();
        let lower = self
            .iter()
            .take_while(|_| !contested.is_empty())
            .filter(|other| other.holding_priority > priority && other.key != lsp.key);
        lower
            .filter(|other| other.reservations().keys().any(|hop| contested.contains(hop)))
            .map(|other| other.key)
            .collect()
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
                let mut lsp = Lsp::new(LspKey { conn, id }, router);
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
        lsps.forget(ConnId::Accepted(0));
        assert_eq!(fill(&mut lsps, 3..9, 255), 16_384);
        assert_eq!(fill(&mut LspDb::default(), 0..100, 0), 1_000_000);
    }
}
