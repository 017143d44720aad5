//! The LSPs that routers have reported, and the limits on them.

use std::collections::BTreeMap;

use super::speaker::ConnId;
use super::status::Lsp;

/// Of one LSP, and of one session.
const MAX_HOPS: usize = 255;
const MAX_LSPS: usize = 16_384;
/// Of all sessions together.
const ALL_LSPS: usize = 1_000_000;
const ALL_HOPS: usize = 8_000_000;

#[derive(Debug, Default)]
pub struct Lsps {
    /// By session and PLSP-ID.
    kept: BTreeMap<ConnId, BTreeMap<u32, Lsp>>,
    count: usize,
    hops: usize,
}

impl Lsps {
    pub fn iter(&self) -> impl Iterator<Item = &Lsp> {
        self.kept.values().flat_map(BTreeMap::values)
    }

    /// Whether the session may have one more, of so many hops.
    pub fn has_room(&self, conn: ConnId, hops: usize) -> bool {
        let own = self.kept.get(&conn).map_or(0, BTreeMap::len);
        hops <= MAX_HOPS && own < MAX_LSPS && self.count < ALL_LSPS && self.hops + hops <= ALL_HOPS
    }

    pub fn insert(&mut self, conn: ConnId, id: u32, lsp: Lsp) {
        self.remove(conn, id);
        (self.count, self.hops) = (self.count + 1, self.hops + lsp.route.len());
        self.kept.entry(conn).or_default().insert(id, lsp);
    }

    pub fn remove(&mut self, conn: ConnId, id: u32) -> Option<Lsp> {
        self.kept.get_mut(&conn)?.remove(&id).inspect(|lsp| self.release(lsp))
    }

    pub fn forget(&mut self, conn: ConnId) {
        self.kept.remove(&conn).unwrap_or_default().values().for_each(|lsp| self.release(lsp));
    }

    fn release(&mut self, lsp: &Lsp) {
        (self.count, self.hops) = (self.count - 1, self.hops - lsp.route.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pcep::{Item, LspFlags, Subobject};

    /// How many LSPs of so many hops the sessions can add, one session after another.
    fn fill(lsps: &mut Lsps, sessions: std::ops::Range<u64>, hops: usize) -> usize {
        let (router, route) = ([10, 0, 0, 1].into(), vec![Subobject::strict(Item::Srlg(1)); hops]);
        let lsp = Lsp { router, name: String::new(), ends: None, flags: LspFlags::default(), route, bandwidth: None };
        let before = lsps.iter().count();
        for conn in sessions.map(ConnId::Accepted) {
            for id in 1.. {
                if !lsps.has_room(conn, hops) {
                    break;
                }
                lsps.insert(conn, id, lsp.clone());
            }
        }
        lsps.iter().count() - before
    }

    #[test]
    fn the_sessions_together_have_limits_too_and_one_that_ends_frees_its_share() {
        let mut lsps = Lsps::default();
        assert_eq!([256, 255].map(|hops| fill(&mut lsps, 0..3, hops)), [0, 31_372]);
        lsps.forget(ConnId::Accepted(0));
        assert_eq!(fill(&mut lsps, 3..9, 255), 16_384);
        assert_eq!(fill(&mut Lsps::default(), 0..100, 0), 1_000_000);
    }
}
