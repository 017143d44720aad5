//! What a path adds up to, the bounds on that, and the order in which paths are preferred.

use std::ops::{Add, Index, IndexMut};

use enum_map::{Enum, EnumMap};

use crate::ted::Metric;

/// One thing that is summed along a path: a metric on the way out or, for a bidirectional path, on the way back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Enum)]
pub struct DirectedMetric {
    pub metric: Metric,
    pub back: bool,
}

impl DirectedMetric {
    pub fn all() -> impl Iterator<Item = Self> {
        [false, true].into_iter().flat_map(|back| Metric::ALL.map(|metric| Self { metric, back }))
    }
}

impl From<Metric> for DirectedMetric {
    fn from(metric: Metric) -> Self {
        Self { metric, back: false }
    }
}

/// The sum of each metric in each direction. It is a flat array, because searches copy it for every candidate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals(pub(super) EnumMap<DirectedMetric, u64>);

impl Totals {
    pub fn rank(&self, objective: Metric) -> Rank {
        Rank::new(self[objective], self[Metric::Hops])
    }

    pub fn greatest(&self) -> u64 {
        self.0.values().copied().fold(0, u64::max)
    }

    /// Whether none of `gauges` reads more here than in `other`.
    pub fn covers(&self, other: &Self, gauges: &[DirectedMetric]) -> bool {
        gauges.iter().all(|&directed_metric| self[directed_metric] <= other[directed_metric])
    }
}

impl Add for Totals {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        for (total, more) in self.0.as_mut_slice().iter_mut().zip(other.0.as_slice()) {
            *total = total.saturating_add(*more);
        }
        self
    }
}

impl<G: Into<DirectedMetric>> Index<G> for Totals {
    type Output = u64;

    fn index(&self, directed_metric: G) -> &u64 {
        &self.0[directed_metric.into()]
    }
}

impl<G: Into<DirectedMetric>> IndexMut<G> for Totals {
    fn index_mut(&mut self, directed_metric: G) -> &mut u64 {
        &mut self.0[directed_metric.into()]
    }
}

/// The inclusive limit on each metric that has one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bounds(EnumMap<Metric, Option<u64>>);

impl Bounds {
    pub fn iter(&self) -> impl Iterator<Item = (Metric, u64)> {
        self.0.iter().filter_map(|(metric, &limit)| Some((metric, limit?)))
    }

    /// What is bounded, there and back.
    pub fn gauges(&self) -> Vec<DirectedMetric> {
        DirectedMetric::all().filter(|directed_metric| self[directed_metric.metric].is_some()).collect()
    }

    /// A one-way path reads zero on the way back, so both directions can always be checked.
    pub fn admit(&self, totals: &Totals) -> bool {
        for metric in Metric::ALL {
            if let Some(limit) = self[metric]
                && totals[metric].max(totals[DirectedMetric { metric, back: true }]) > limit
            {
                return false;
            }
        }
        true
    }
}

impl Index<Metric> for Bounds {
    type Output = Option<u64>;

    fn index(&self, metric: Metric) -> &Option<u64> {
        &self.0[metric]
    }
}

impl IndexMut<Metric> for Bounds {
    fn index_mut(&mut self, metric: Metric) -> &mut Option<u64> {
        &mut self.0[metric]
    }
}

/// Cost in the high bits and hops in the low 16, so that ranks add and compare as plain numbers. A path with more
/// hops than that would not fit a PCEP message.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(pub(super) u64);

impl Rank {
    pub const NEVER: Self = Self(u64::MAX);

    /// Whatever a peer claims is cut to 2^44, which leaves room for the sums made here.
    pub fn new(cost: u64, hops: u64) -> Self {
        Self(cost.min(1 << 44) << 16 | hops.min(0xffff))
    }

    /// With one more edge of this cost.
    pub(super) fn after(self, cost: u32) -> Self {
        Self(self.0.wrapping_add(u64::from(cost) << 16 | 1))
    }

    pub fn cost(self) -> u64 {
        self.0 >> 16
    }

    pub fn hops(self) -> u16 {
        self.0 as u16
    }
}

impl Add for Rank {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl std::iter::Sum for Rank {
    fn sum<I: Iterator<Item = Self>>(ranks: I) -> Self {
        ranks.fold(Self::default(), Add::add)
    }
}

/// Whether a candidate of `rank` is needless, given the ranks of those that are no worse on every bounded gauge.
/// Up to `keep` of equal cost are worth having.
pub(super) fn is_needless(rank: Rank, keep: usize, mut rivals: impl Iterator<Item = Rank>) -> bool {
    if keep <= 1 {
        return rivals.any(|rival| rival <= rank);
    }
    let mut ties = 0;
    rivals.any(|rival| {
        ties += usize::from(rival.cost() == rank.cost());
        rival.cost() < rank.cost() || ties >= keep
    })
}
