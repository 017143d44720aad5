//! The network after some changes, with its traffic and its LSPs in place.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bookings::Booking;
use super::lsps::{Lsps, PlannedLsp};
use crate::formats::Traffic;
use crate::language::{Change, ChangeTarget, Demand, Request, Reservation};
use crate::pcc::{self, Pcc};
use crate::ted::{Bandwidth, LinkDirection, Network};

/// The most destinations of IGP traffic, each times the routers of its domain.
pub const MAX_BRANCHES: usize = 50_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PlanningError {
    #[error("it was stopped")]
    Stopped,
    #[error(
        "the traffic is too large: its destinations, each multiplied by the routers in its domain, \
         exceed the limit of {MAX_BRANCHES}"
    )]
    TooLarge,
}

/// A callback that receives, from any thread, how many things are done out of how many.
pub type ProgressCallback<'a> = &'a (dyn Fn(usize, usize) + Sync);

#[derive(Clone, Debug)]
pub struct PlanningState {
    /// The LSPs' reservations are not subtracted from its bandwidth.
    pub network: Arc<Network>,
    pub traffic: Arc<Traffic>,
    /// Those of `demand` lines.
    demands: Vec<Demand>,
    pub(super) lsps: Lsps,
    reservations: Vec<Reservation>,
    /// Whether no change has done more than take something away.
    pub(super) has_only_lost: bool,
}

impl PlanningState {
    pub fn new(network: Arc<Network>, traffic: Arc<Traffic>, pcc: &mut Pcc) -> Self {
        let mut lsps = Lsps::default();
        lsps.add(traffic.lsps.clone(), &network, pcc);
        Self { network, traffic, demands: Vec::new(), lsps, reservations: Vec::new(), has_only_lost: true }
    }

    /// Makes the changes in order. The LSPs are rerouted after each change to the network.
    pub fn apply(&mut self, changes: &[Change], pcc: &mut Pcc) {
        // A batch is one change to the network, or consecutive demands and LSPs.
        for batch in changes.chunk_by(|one, two| one.is_traffic() && two.is_traffic()) {
            let mut new_lsps = Vec::new();
            for change in batch {
                match change {
                    Change::Demand(demand) => self.demands.push(demand.clone()),
                    Change::Lsp(request) => new_lsps.push((None, request.clone())),
                    _ => self.change_network(change, pcc),
                }
            }

            // The routes would be the same in one step. Two steps show which LSPs the newest displaces.
            if let Some(newest) = new_lsps.pop() {
                self.lsps.add(new_lsps, &self.network, pcc);
                self.lsps.add(vec![newest], &self.network, pcc);
            }
        }
    }

    fn change_network(&mut self, change: &Change, pcc: &mut Pcc) {
        pcc::apply(Arc::make_mut(&mut self.network), change);
        self.has_only_lost &= matches!(change, Change::Fail(target) if !matches!(target, ChangeTarget::Pce(_)));
        if let Change::Reserve(reservation) = change {
            self.reservations.push(reservation.clone());
        }
        self.lsps.settle(&self.network, &[], pcc);
    }

    pub fn lsps(&self) -> &[PlannedLsp] {
        &self.lsps.all
    }

    pub fn demands(&self) -> impl Iterator<Item = &Demand> + Clone {
        self.traffic.demands.iter().chain(&self.demands)
    }

    /// Returns the demand at `index` among [`Self::demands`].
    pub fn demand(&self, index: usize) -> Option<&Demand> {
        self.traffic.demands.get(index).or_else(|| self.demands.get(index - self.traffic.demands.len()))
    }

    /// Returns the network as a request finds it, with the LSPs' bandwidth reserved. The newest LSP of that `same`
    /// request is left out, so that the request does not compete with itself.
    pub fn network_for(&self, same: Option<&Request>) -> Arc<Network> {
        let left_out = self.lsps().iter().rposition(|lsp| Some(&*lsp.request) == same);
        let mut network = self.network.clone();
        for (index, lsp) in self.lsps().iter().enumerate() {
            if Some(index) == left_out {
                continue;
            }
            for Booking { direction, bandwidth, priority } in lsp.bookings() {
                pcc::reserve_direction(Arc::make_mut(&mut network), direction, bandwidth, priority);
            }
        }
        network
    }

    /// Returns the bandwidth that LSPs and `reserve` lines take, in each direction where they take any.
    pub fn booked(&self) -> FxHashMap<LinkDirection, Bandwidth> {
        let mut amounts: Vec<(LinkDirection, u64)> = Vec::new();
        for (direction, bits) in self.lsps.reserved() {
            amounts.push((direction, bits.try_into().unwrap_or(u64::MAX)));
        }
        for reservation in &self.reservations {
            for direction in reservation.directions(&self.network) {
                amounts.push((direction, reservation.bandwidth.0));
            }
        }

        let mut booked: FxHashMap<LinkDirection, Bandwidth> = FxHashMap::default();
        for (direction, bits) in amounts {
            if bits > 0 {
                let sum = booked.entry(direction).or_default();
                *sum = Bandwidth(sum.0.saturating_add(bits));
            }
        }
        booked
    }
}
