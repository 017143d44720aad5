//! The bandwidth that LSPs hold, by direction and priority.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::language::Request;
use crate::ted::{Bandwidth, Direction, Network};

/// Bandwidth that is reserved, or wanted, in one direction of a link.
#[derive(Clone, Copy, Debug)]
pub struct Booking {
    pub direction: Direction,
    pub bandwidth: Bandwidth,
    pub priority: u8,
}

/// In bit/s, at each priority.
#[derive(Clone, Debug, Default)]
pub struct Bookings(FxHashMap<Direction, [u128; 8]>);

impl Bookings {
    pub fn book(&mut self, bookings: impl Iterator<Item = Booking>) {
        for Booking { direction, bandwidth, priority } in bookings {
            self.0.entry(direction).or_default()[usize::from(priority)] += u128::from(bandwidth.0);
        }
    }

    /// They must have been booked.
    pub fn unbook(&mut self, bookings: impl Iterator<Item = Booking>) {
        for Booking { direction, bandwidth, priority } in bookings {
            self.0.entry(direction).or_default()[usize::from(priority)] -= u128::from(bandwidth.0);
        }
    }

    pub fn totals(&self) -> impl Iterator<Item = (Direction, u128)> {
        self.0.iter().map(|(&direction, levels)| (direction, levels.iter().sum()))
    }

    /// Compared as PCEP carries the two figures, which is how a PCE compares them.
    pub fn fits(&self, Booking { direction, bandwidth, priority }: Booking, network: &Network) -> bool {
        let available = network.way(direction).map_or(Bandwidth(0), |way| way.available_at(priority));
        let reserved: u128 = self.0.get(&direction).map_or(0, |levels| levels[..=usize::from(priority)].iter().sum());
        let wanted = Bandwidth((reserved + u128::from(bandwidth.0)).try_into().unwrap_or(u64::MAX));
        wanted.on_wire() <= available.on_wire()
    }

    /// For each of the request's paths, where these leave it too little.
    pub fn full_for(&self, request: &Request, network: &Network) -> [Vec<Direction>; 2] {
        [0, 1].map(|path| {
            let (bandwidth, priority) = (request.bandwidth(path).unwrap_or_default(), request.priority(path));
            let is_full = |&direction: &Direction| {
                bandwidth.0 > 0 && !self.fits(Booking { direction, bandwidth, priority }, network)
            };
            self.0.keys().copied().filter(is_full).sorted().collect()
        })
    }
}
