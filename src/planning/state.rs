//! The network after some changes, with its traffic and its LSPs in place.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bookings::Booking;
use super::lsps::{Lsp, Lsps};
use crate::formats::Traffic;
use crate::language::{Change, Demand, Request, Reservation, Target};
use crate::pcc::{self, Pcc};
use crate::ted::{Bandwidth, Direction, Network};

/// The most destinations of IGP traffic, each times the routers of its domain.
pub const MAX_BRANCHES: usize = 50_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("it was stopped")]
    Stopped,
    #[error(
        "the traffic is too large: its destinations, each multiplied by the routers in its domain, exceed the limit of {MAX_BRANCHES}"
    )]
    TooLarge,
}

/// Is told, from any thread, how many things are done out of how many.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

#[derive(Clone, Debug)]
pub struct State {
    /// Without what the LSPs hold.
    pub network: Arc<Network>,
    pub traffic: Arc<Traffic>,
    /// Those of `demand` lines.
    demands: Vec<Demand>,
    pub(super) lsps: Lsps,
    reservations: Vec<Reservation>,
    /// Whether no change has done more than take something away.
    pub(super) has_only_lost: bool,
}

impl State {
    pub fn new(network: Arc<Network>, traffic: Arc<Traffic>, pcc: &mut Pcc) -> Self {
        let mut lsps = Lsps::default();
        lsps.add(traffic.lsps.clone(), &network, pcc);
        Self { network, traffic, demands: Vec::new(), lsps, reservations: Vec::new(), has_only_lost: true }
    }

    /// The LSPs settle after each change.
    pub fn apply(&mut self, changes: &[Change], pcc: &mut Pcc) {
        for run in changes.chunk_by(|one, two| one.is_traffic() && two.is_traffic()) {
            let mut new = Vec::new();
            for change in run {
                match change {
                    Change::Demand(demand) => self.demands.push(demand.clone()),
                    Change::Lsp(request) => new.push((None, request.clone())),
                    _ => self.change_network(change, pcc),
                }
            }
            // The result is the same in one step. In two, it is seen whom the newest displaces.
            let newest = new.pop();
            self.lsps.add(new, &self.network, pcc);
            self.lsps.add(newest.into_iter().collect(), &self.network, pcc);
        }
    }

    fn change_network(&mut self, change: &Change, pcc: &mut Pcc) {
        pcc::apply(Arc::make_mut(&mut self.network), change);
        self.has_only_lost &= matches!(change, Change::Fail(target) if !matches!(target, Target::Pce(_)));
        if let Change::Reserve(reservation) = change {
            self.reservations.push(reservation.clone());
        }
        self.lsps.settle(&self.network, &[], pcc);
    }

    pub fn lsps(&self) -> &[Lsp] {
        &self.lsps.all
    }

    pub fn demands(&self) -> impl Iterator<Item = &Demand> + Clone {
        self.traffic.demands.iter().chain(&self.demands)
    }

    pub fn demand(&self, at: usize) -> Option<&Demand> {
        self.traffic.demands.get(at).or_else(|| self.demands.get(at - self.traffic.demands.len()))
    }

    /// The network as a request finds it. What the newest LSP of that `same` request holds does not count against it.
    pub fn network_for(&self, same: Option<&Request>) -> Arc<Network> {
        let (mut network, own) =
            (self.network.clone(), self.lsps().iter().rposition(|lsp| Some(&*lsp.request) == same));
        let others = self.lsps().iter().enumerate().filter(|&(at, _)| Some(at) != own);
        for Booking { direction, bandwidth, priority } in others.flat_map(|(_, lsp)| lsp.bookings()) {
            pcc::reserve_direction(Arc::make_mut(&mut network), direction, bandwidth, priority);
        }
        network
    }

    /// The bit/s that LSPs and reservations hold.
    pub fn booked(&self) -> FxHashMap<Direction, Bandwidth> {
        let by_hand = self.reservations.iter().flat_map(|own| {
            own.directions(&self.network).into_iter().map(|direction| (direction, own.bandwidth.0.into()))
        });
        let mut booked = FxHashMap::<Direction, Bandwidth>::default();
        for (direction, bits) in self.lsps.reserved().chain(by_hand).filter(|reserved| reserved.1 > 0) {
            let sum = booked.entry(direction).or_default();
            sum.0 = sum.0.saturating_add(bits.try_into().unwrap_or(u64::MAX));
        }
        booked
    }
}
