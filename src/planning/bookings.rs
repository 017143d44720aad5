//! The bandwidth that planned LSPs reserve, and whether one more fits.

use itertools::Itertools;

use crate::language::Request;
use crate::ted::{Bandwidth, Ledger, LinkDirection, Network};

/// Bandwidth that is reserved, or wanted, in one direction of a link.
#[derive(Clone, Copy, Debug)]
pub struct Booking {
    pub direction: LinkDirection,
    pub bandwidth: Bandwidth,
    pub priority: u8,
}

/// The ledger of planned LSPs.
#[derive(Clone, Debug, Default)]
pub struct Bookings(Ledger<LinkDirection>);

impl Bookings {
    pub fn book(&mut self, bookings: impl Iterator<Item = Booking>) {
        for Booking { direction, bandwidth, priority } in bookings {
            self.0.reserve(direction, bandwidth, priority);
        }
    }

    /// Releases bookings that were made before.
    pub fn unbook(&mut self, bookings: impl Iterator<Item = Booking>) {
        for Booking { direction, bandwidth, priority } in bookings {
            self.0.release(&direction, bandwidth, priority);
        }
    }

    pub fn totals(&self) -> impl Iterator<Item = (LinkDirection, u128)> {
        self.0.iter().map(|(&direction, reserved)| (direction, reserved.total()))
    }

    /// Returns whether the booking fits beside those that it cannot preempt. The two figures are compared as PCEP
    /// carries them, which is how a PCE compares them.
    pub fn fits(&self, Booking { direction, bandwidth, priority }: Booking, network: &Network) -> bool {
        let available = network.attributes(direction).map_or(Bandwidth(0), |link| link.available_at(priority));
        let reserved = self.0.on(&direction).against(priority);
        let wanted = Bandwidth((reserved + u128::from(bandwidth.0)).try_into().unwrap_or(u64::MAX));
        wanted.on_wire() <= available.on_wire()
    }

    /// Returns, for each of the request's paths, the directions in which these bookings leave it too little bandwidth.
    pub fn full_for(&self, request: &Request, network: &Network) -> [Vec<LinkDirection>; 2] {
        [0, 1].map(|path| {
            let bandwidth = request.bandwidth(path).unwrap_or_default();
            if bandwidth.0 == 0 {
                return Vec::new();
            }
            let priority = request.priority(path);
            let booked = self.0.iter().map(|(&direction, _)| direction);
            booked
                .filter(|&direction| !self.fits(Booking { direction, bandwidth, priority }, network))
                .sorted()
                .collect()
        })
    }
}
