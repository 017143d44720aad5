//! What a file says of one link.

use std::net::IpAddr;

use crate::ted::{Family, OptionalAttributes};

#[derive(Clone, Debug, Default)]
pub struct ImportedEdge {
    /// The indexes of its two nodes in the graph.
    pub ends: [usize; 2],
    pub name: Option<String>,
    /// Whether it needs a name that stays when other links come and go.
    pub is_named_by_ends: bool,
    pub domain: Option<String>,
    pub out: OptionalAttributes,
    /// The reverse direction, where it is known to differ.
    pub back: Option<Box<OptionalAttributes>>,
    /// Whether it is one direction only. Another edge may be the reverse direction.
    pub directed: bool,
    /// What the two directions of a link have in common, if the file says.
    pub pairing_key: Option<String>,
    pub addresses: [Option<IpAddr>; 2],
    /// The interface IDs of an unnumbered link.
    pub ids: [Option<u32>; 2],
    pub family: Option<Family>,
    /// From a router's own database, and whether it leads out of that router's AS.
    pub is_real: bool,
    pub is_peering: bool,
    /// The physical link, if it is in other levels or topologies too.
    pub circuit: Option<String>,
    pub srlgs: Vec<u32>,
    pub srlg_names: Vec<String>,
    /// The IGP and the TE metric as written, where they are not whole.
    pub fractions: [Option<f64>; 2],
    pub km: Option<f64>,
    /// Its byte offset in the file.
    pub at: usize,
}
