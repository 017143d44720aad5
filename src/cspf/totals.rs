//! What a path adds up to, the bounds on that, and the order in which paths are preferred.

use std::ops::{Add, Index, IndexMut};

use enum_map::{Enum, EnumMap};

use crate::ted::Metric;

/// One thing that is summed along a path: a metric in the forward direction or, for a bidirectional path, in reverse.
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

    /// Returns whether none of `metrics` has a higher total here than in `other`.
    pub fn covers(&self, other: &Self, metrics: &[DirectedMetric]) -> bool {
        metrics.iter().all(|&directed_metric| self[directed_metric] <= other[directed_metric])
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

    /// Returns the metrics that have a limit, in both directions.
    pub fn directed_metrics(&self) -> Vec<DirectedMetric> {
        DirectedMetric::all().filter(|directed_metric| self[directed_metric.metric].is_some()).collect()
    }

    /// Returns whether `totals` meet every limit. The reverse totals of a one-way path are zero, so both directions can
    /// always be checked.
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

    const HOP_BITS: u32 = u16::BITS;
    /// Whatever cost a peer claims is cut to this, which leaves room for the sums made here.
    const MAX_COST: u64 = 1 << 44;

    pub fn new(cost: u64, hops: u64) -> Self {
        Self(cost.min(Self::MAX_COST) << Self::HOP_BITS | hops.min(u16::MAX.into()))
    }

    /// Returns the rank after one more edge of this cost.
    pub(super) fn after(self, cost: u32) -> Self {
        Self(self.0.wrapping_add(u64::from(cost) << Self::HOP_BITS | 1))
    }

    pub fn cost(self) -> u64 {
        self.0 >> Self::HOP_BITS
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

/// Returns whether a candidate of `rank` is useless, given the ranks of the `rivals` that are no worse in any bounded
/// metric. Up to `keep` candidates of equal cost are useful.
pub(super) fn is_dominated(rank: Rank, keep: usize, mut rivals: impl Iterator<Item = Rank>) -> bool {
    if keep <= 1 {
        return rivals.any(|rival| rival <= rank);
    }

    let mut ties = 0;
    for rival in rivals {
        if rival.cost() == rank.cost() {
            ties += 1;
        }
        if rival.cost() < rank.cost() || ties >= keep {
            return true;
        }
    }
    false
}
