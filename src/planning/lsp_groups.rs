//! What changes would do to the routers' own LSPs that hold bandwidth. Each gets what the others leave it, so that all the
//! moves can be made together.

use std::sync::Arc;

use itertools::Itertools;

use super::bookings::{Booking, Bookings};
use crate::language::Request;
use crate::pcc::{Obstacles, Path, Pcc, ReportedLsp, Trace};
use crate::ted::{Bandwidth, Network};

/// One LSP, or the two of a pair.
#[derive(Clone, Debug, PartialEq)]
pub struct LspGroup {
    /// Their places among the LSPs given.
    pub members: Vec<usize>,
    pub(super) request: Request,
    /// Where the routers have each of its paths.
    pub(super) paths: Vec<(usize, Path)>,
}

impl LspGroup {
    pub fn all<'a>(lsps: impl Iterator<Item = &'a ReportedLsp>) -> Vec<Self> {
        let holds =
            |lsp: &ReportedLsp| lsp.request().is_some_and(|own| (0..2).any(|path| own.bandwidth(path).is_some()));
        let identity = |(at, lsp): &(usize, &ReportedLsp)| match lsp.pair.as_ref().and(lsp.lsp.membership.as_ref()) {
            Some(member) => (lsp.pce, Some(member.group.clone()), 0),
            None => (lsp.pce, None, *at),
        };
        let lsp_group = |members: Vec<(usize, &ReportedLsp)>| {
            let path = |(_, lsp): &(usize, &ReportedLsp)| {
                Some((lsp.pair.as_ref().map_or(0, |pair| pair.1), lsp.path()?.clone()))
            };
            Some(Self {
                request: members.first()?.1.request()?.clone(),
                paths: members.iter().filter_map(path).collect(),
                members: members.iter().map(|member| member.0).collect(),
            })
        };
        let groups = lsps.enumerate().filter(|lsp| holds(lsp.1)).into_group_map_by(identity);
        groups
            .into_values()
            .filter_map(lsp_group)
            .sorted_by_key(|own| (own.request.priority(0), own.members[0]))
            .collect()
    }

    fn bookings<'a>(&self, paths: impl Iterator<Item = (usize, &'a Path)>, network: &Network) -> Vec<Booking> {
        let each = |(number, path): (usize, &'a Path)| {
            let bandwidth = self.request.bandwidth(number).unwrap_or(Bandwidth(0));
            let priority = self.request.priority(number);
            path.hops.iter().filter_map(|hop| hop.direction(network)).map(move |direction| Booking {
                direction,
                bandwidth,
                priority,
            })
        };
        paths.flat_map(each).collect()
    }

    fn reserved(&self, network: &Network) -> Vec<Booking> {
        self.bookings(self.paths.iter().map(|(number, path)| (*number, path)), network)
    }

    fn answer(&self, others: &Bookings, network: &Network, pcc: &mut Pcc) -> Trace {
        let full = others.full_for(&self.request, network);
        pcc.run_excluding_expanded(&self.request, Obstacles { full: [&full[0], &full[1]], ..Obstacles::default() })
    }
}

/// For each group, its answer on `base` and on `changed`. `None` if the lab is stopped.
pub fn prospects(
    lsp_groups: &[LspGroup],
    [base, changed]: [&Arc<Network>; 2],
    pcc: &mut Pcc,
) -> Option<Vec<[Trace; 2]>> {
    let mut bookings = Bookings::default();
    lsp_groups.iter().for_each(|lsp_group| bookings.book(lsp_group.reserved(base).into_iter()));
    let mut place = |network: &Arc<Network>, before: Option<&[Trace]>| {
        let each = |(at, lsp_group): (usize, &LspGroup)| {
            pcc.work_on(network);
            let mut reserved = lsp_group.reserved(base);
            bookings.unbook(reserved.iter().copied());
            let answer = lsp_group.answer(&bookings, network, pcc);
            let hops = |trace: &Trace| trace.paths().iter().map(|path| path.hops.clone()).collect_vec();
            if before.is_some_and(|before| hops(&before[at]) != hops(&answer)) {
                reserved = lsp_group.bookings(answer.paths().iter().enumerate(), network);
            }
            bookings.book(reserved.into_iter());
            (!pcc.cancel().is_set()).then_some(answer)
        };
        lsp_groups.iter().enumerate().map(each).collect::<Option<Vec<Trace>>>()
    };
    let before = place(base, None)?;
    let now = place(changed, Some(&before))?;
    Some(before.into_iter().zip(now).map(<[Trace; 2]>::from).collect())
}
