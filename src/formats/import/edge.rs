//! What a file says of one link.

use std::net::IpAddr;

use crate::ted::{Bandwidth, Delay, Family};

/// The values of one direction.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values {
    pub igp: Option<u32>,
    pub te: Option<u32>,
    pub delay: Option<Delay>,
    pub bandwidth: Option<Bandwidth>,
    pub available: Vec<Bandwidth>,
    pub colors: Vec<String>,
    pub label: Option<u32>,
}

#[derive(Clone, Debug, Default)]
pub struct Edge {
    /// Places among the sites.
    pub ends: [usize; 2],
    pub name: Option<String>,
    pub domain: Option<String>,
    pub out: Values,
    /// The way back, where it is known to differ.
    pub back: Option<Box<Values>>,
    /// One direction, which another edge may be the way back of.
    pub directed: bool,
    /// What the two directions of a link have in common, if the file says.
    pub circuit: Option<String>,
    pub addresses: [Option<IpAddr>; 2],
    pub family: Option<Family>,
    pub srlgs: Vec<u32>,
    pub km: Option<f64>,
    /// Where it is in the file.
    pub at: usize,
}
