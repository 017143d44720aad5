//! A domain: an AS, or an area or level of one.

use std::net::SocketAddr;

use ipnet::IpNet;

use super::attributes::TeAttributes;
use super::index::DomainIx;
use super::policy::{Credentials, Policy};
use crate::ids::DomainId;
use crate::text::Name;

#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub name: Name,
    pub id: DomainId,
    pub confidential: bool,
    /// The PCEs that serve it, in the order in which they are tried. Never empty.
    pub pces: Vec<SocketAddr>,
    pub policy: Policy,
    /// Factors that bring its TE and IGP metrics to the common scale (RFC 5441 §13).
    pub te_scale: f64,
    pub igp_scale: f64,
    /// Its local colours, each with the common colour that it stands for (RFC 5441 §3), as bit numbers.
    pub color_map: Vec<(u8, u8)>,
    pub credentials: Credentials,
    /// Its PCEs are reached over TCP instead of being embedded. The command line says so, never the file.
    pub remote: bool,
    /// Another operator's: the file holds only its borders, and the next three stand in for the rest.
    pub external: bool,
    /// Where its other routers' IDs are.
    pub prefixes: Vec<IpNet>,
    /// Domains that can be entered from it, besides those that the links show.
    pub neighbors: Vec<DomainIx>,
    /// SRLGs that it shares with other domains, besides those that the links show.
    pub shared_srlgs: Vec<u32>,
    /// Its routers exist, so a label that the topology leaves out is not one that they have.
    pub real: bool,
    /// Warnings for every answer that depends on it.
    pub caveats: Vec<String>,
}

impl Domain {
    /// Converts the attributes of one of its links to the common scale and the common colours.
    pub(super) fn normalize(&self, attributes: &mut TeAttributes) {
        attributes.te = scale_metric(attributes.te, self.te_scale);
        attributes.igp = scale_metric(attributes.igp, self.igp_scale);

        // The colours are replaced all at once, because one bit can be both a local and a common colour.
        let mut local_colors = 0;
        let mut common_colors = 0;
        for &(local_bit, common_bit) in &self.color_map {
            if attributes.colors & (1 << local_bit) != 0 {
                local_colors |= 1 << local_bit;
                common_colors |= 1 << common_bit;
            }
        }
        attributes.colors = (attributes.colors & !local_colors) | common_colors;
    }
}

fn scale_metric(metric: u32, factor: f64) -> u32 {
    (f64::from(metric) * factor).round() as u32
}
