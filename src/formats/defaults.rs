//! The numbers that a topology may leave out. Each depends only on the file, so it is the same on every load.

use std::hash::Hash;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use rustc_hash::FxHashSet;

use crate::pcep::codes::PORT;

/// Hands out values that the file does not use itself.
pub struct Pool<T>(FxHashSet<T>);

impl<T: Clone + Eq + Hash> Pool<T> {
    pub fn avoiding(used: impl IntoIterator<Item = T>) -> Self {
        Self(used.into_iter().collect())
    }

    /// The first free one of `make(first)`, `make(first + 1)` and so on, with its number.
    pub fn take(&mut self, first: u32, make: impl Fn(u32) -> T) -> (T, u32) {
        let mut number = first;
        while !self.0.insert(make(number)) {
            number = number.wrapping_add(1);
        }
        (make(number), number)
    }
}

/// Private AS numbers: the 16-bit ones, then the 32-bit ones.
pub fn asn(number: u32) -> u32 {
    if number < 1000 { 64_512 + number } else { 4_200_000_000_u32.wrapping_add(number) }
}

/// 127.0.0.11 for the first domain, and onward.
pub fn pce(number: u32) -> SocketAddr {
    (Ipv4Addr::from(0x7f00_000b_u32.wrapping_add(number)), PORT).into()
}

/// Where a domain's router IDs start: 10.1.0.1 for the first, 10.2.0.1 for the second.
pub fn first_router(domain: usize) -> u32 {
    0x0a00_0001 + ((domain as u32 + 1) << 16)
}

/// The same number under the documentation prefix, for a network whose other IDs are IPv6.
pub fn router_v6(number: u32) -> IpAddr {
    Ipv6Addr::from(0x2001_0db8_u128 << 96 | u128::from(number)).into()
}
