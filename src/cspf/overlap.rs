//! How much the two paths of a pair share, for a request that takes the pair that shares least.

use std::ops::Add;

use super::totals::Rank;
use crate::ted::ViewLinkIx;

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
        Price::from(self.nodes) << 104 | Price::from(self.srlgs) << 84 | Price::from(self.links) << 64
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

/// The order in which answers are preferred. But for such a request, nothing overlaps and the rank decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    pub overlap: Overlap,
    pub rank: Rank,
}

/// A [`Score`] as one number in the same order, so that scores can be subtracted.
pub(super) type Price = i128;

impl From<Rank> for Score {
    fn from(rank: Rank) -> Self {
        Self { overlap: Overlap::default(), rank }
    }
}

impl Add for Score {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { overlap: self.overlap + other.overlap, rank: self.rank + other.rank }
    }
}

impl Score {
    pub const NEVER: Self =
        Self { overlap: Overlap { nodes: u16::MAX, srlgs: u16::MAX, links: u16::MAX }, rank: Rank::NEVER };

    /// For a price that is a sum of scores.
    pub(super) fn of(price: Price) -> Self {
        let [nodes, srlgs, links] = [104, 84, 64].map(|shift| (price >> shift) as u16);
        Self { overlap: Overlap { nodes, srlgs, links }, rank: Rank(price as u64) }
    }

    pub(super) fn price(self) -> Price {
        self.overlap.price() + Price::from(self.rank.0)
    }
}

/// Lets a pair share, and counts it.
#[derive(Clone, Debug, Default)]
pub struct Leniency {
    /// What each way onward shares already.
    pub onward: Vec<Overlap>,
    /// What other domains have too. Only the first PCE can count those once.
    pub uncounted_srlgs: Vec<u32>,
    pub uncounted_links: Vec<ViewLinkIx>,
}
