//! What changes would do to the routers' own LSPs that reserve bandwidth. Each gets what the others leave it, so that
//! all the moves can be made together.

use std::collections::HashMap;
use std::sync::Arc;

use super::bookings::{Booking, Bookings};
use crate::language::Request;
use crate::pcc::{Obstacles, Path, Pcc, ReportedLsp, Trace};
use crate::ted::Network;

/// One LSP, or the two of a pair.
#[derive(Clone, Debug, PartialEq)]
pub struct LspGroup {
    /// Their positions among the LSPs given.
    pub members: Vec<usize>,
    pub(super) request: Request,
    /// Where the routers have each of its paths.
    pub(super) paths: Vec<(usize, Path)>,
}

impl LspGroup {
    /// Groups the LSPs that reserve bandwidth. The groups are in the order in which they are placed: by priority.
    pub fn all<'a>(lsps: impl Iterator<Item = &'a ReportedLsp>) -> Vec<Self> {
        let mut groups: Vec<Self> = Vec::new();
        // The position in `groups` of each pair, by its PCE and its association.
        let mut pairs = HashMap::new();

        for (position, lsp) in lsps.enumerate() {
            let Some(request) = lsp.request() else { continue };
            // A request has at most two paths. It is skipped if neither reserves bandwidth.
            if (0..2).all(|path| request.bandwidth(path).is_none()) {
                continue;
            }

            // An LSP starts a new group, unless its partner has already started one.
            let mut index = groups.len();
            if lsp.pair.is_some()
                && let Some(membership) = &lsp.lsp.membership
            {
                index = *pairs.entry((lsp.pce, &membership.group)).or_insert(index);
            }
            if index == groups.len() {
                groups.push(Self { members: Vec::new(), request: request.clone(), paths: Vec::new() });
            }
            groups[index].members.push(position);
            if let Some(path) = lsp.path() {
                groups[index].paths.push((lsp.path_number(), path.clone()));
            }
        }
        groups.sort_by_key(|group| group.request.priority(0));
        groups
    }

    /// Returns what the group would reserve on `paths`, each of which comes with its number in the request.
    fn bookings<'a>(&self, paths: impl Iterator<Item = (usize, &'a Path)>, network: &Network) -> Vec<Booking> {
        let mut bookings = Vec::new();
        for (number, path) in paths {
            let bandwidth = self.request.bandwidth(number).unwrap_or_default();
            let priority = self.request.priority(number);
            for direction in path.hops.iter().filter_map(|hop| hop.direction(network)) {
                bookings.push(Booking { direction, bandwidth, priority });
            }
        }
        bookings
    }

    /// Returns what the group reserves where the routers have it.
    fn reserved(&self, network: &Network) -> Vec<Booking> {
        self.bookings(self.paths.iter().map(|(number, path)| (*number, path)), network)
    }

    /// Returns the group's best paths, given the bookings of all `others`.
    fn answer(&self, others: &Bookings, network: &Network, pcc: &mut Pcc) -> Trace {
        let full = others.full_for(&self.request, network);
        pcc.run_excluding_expanded(&self.request, Obstacles { full: [&full[0], &full[1]], ..Obstacles::default() })
    }
}

/// Returns, for each group, its answer on `base` and on `changed`. Returns `None` if the PCC is cancelled.
pub fn prospects(
    lsp_groups: &[LspGroup],
    [base, changed]: [&Arc<Network>; 2],
    pcc: &mut Pcc,
) -> Option<Vec<[Trace; 2]>> {
    let mut bookings = Bookings::default();
    for group in lsp_groups {
        bookings.book(group.reserved(base).into_iter());
    }

    // Without the changes, each group is computed while all others stay where they are.
    let mut answers_before = Vec::new();
    for group in lsp_groups {
        pcc.work_on(base);
        let reserved = group.reserved(base);
        bookings.unbook(reserved.iter().copied());
        answers_before.push(group.answer(&bookings, base, pcc));
        bookings.book(reserved.into_iter());
        if pcc.is_cancelled() {
            return None;
        }
    }

    // With the changes, a group whose answer differs moves, and the later groups find its bandwidth on the new paths.
    let mut answers = Vec::new();
    for (group, before) in lsp_groups.iter().zip(answers_before) {
        pcc.work_on(changed);
        let mut reserved = group.reserved(base);
        bookings.unbook(reserved.iter().copied());
        let now = group.answer(&bookings, changed, pcc);
        if !before.has_same_hops(&now) {
            reserved = group.bookings(now.paths().iter().enumerate(), changed);
        }
        bookings.book(reserved.into_iter());
        if pcc.is_cancelled() {
            return None;
        }
        answers.push([before, now]);
    }
    Some(answers)
}
