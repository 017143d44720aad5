//! How much the two paths of a pair share, for a request that takes the pair that shares least.

use std::ops::Add;

use super::totals::Rank;
use crate::ted::ViewLinkIx;

/// Where each count is in a [`Price`]. The rank takes the low 64 bits, and each count has room for sums.
const NODES_SHIFT: u32 = 104;
const SRLGS_SHIFT: u32 = 84;
const LINKS_SHIFT: u32 = 64;

/// Fewer nodes is better, then fewer SRLGs, then fewer links.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Overlap {
    pub nodes: u16,
    pub srlgs: u16,
    pub links: u16,
}

impl Overlap {
    pub const NODE: Self = Self { nodes: 1, srlgs: 0, links: 0 };
    pub const SRLG: Self = Self { nodes: 0, srlgs: 1, links: 0 };
    pub const LINK: Self = Self { nodes: 0, srlgs: 0, links: 1 };

    pub(super) fn price(self) -> Price {
        Price::from(self.nodes) << NODES_SHIFT
            | Price::from(self.srlgs) << SRLGS_SHIFT
            | Price::from(self.links) << LINKS_SHIFT
    }
}

impl Add for Overlap {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            nodes: self.nodes.saturating_add(other.nodes),
            srlgs: self.srlgs.saturating_add(other.srlgs),
            links: self.links.saturating_add(other.links),
        }
    }
}

/// The order in which answers are preferred. Unless the request allows overlap, the rank alone decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PathScore {
    pub overlap: Overlap,
    pub rank: Rank,
}

/// A [`PathScore`] as one number in the same order, so that scores can be subtracted.
pub(super) type Price = i128;

impl From<Rank> for PathScore {
    fn from(rank: Rank) -> Self {
        Self { overlap: Overlap::default(), rank }
    }
}

impl Add for PathScore {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { overlap: self.overlap + other.overlap, rank: self.rank + other.rank }
    }
}

impl PathScore {
    pub const NEVER: Self =
        Self { overlap: Overlap { nodes: u16::MAX, srlgs: u16::MAX, links: u16::MAX }, rank: Rank::NEVER };

    /// Converts a price back. The price must be a sum of scores.
    pub(super) fn from_price(price: Price) -> Self {
        let [nodes, srlgs, links] = [NODES_SHIFT, SRLGS_SHIFT, LINKS_SHIFT].map(|shift| (price >> shift) as u16);
        Self { overlap: Overlap { nodes, srlgs, links }, rank: Rank(price as u64) }
    }

    pub(super) fn price(self) -> Price {
        self.overlap.price() + Price::from(self.rank.0)
    }
}

/// Lets the paths of a pair share resources, and says how those are counted.
#[derive(Clone, Debug, Default)]
pub struct OverlapRules {
    /// What each continuation already shares.
    pub downstream: Vec<Overlap>,
    /// The SRLGs and links that other domains have too. Only the first PCE can count those once.
    pub uncounted_srlgs: Vec<u32>,
    pub uncounted_links: Vec<ViewLinkIx>,
}
