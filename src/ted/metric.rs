//! The metrics that add up along a path.

use super::units::Delay;

/// What a path adds up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Metric {
    #[default]
    Te,
    Igp,
    Delay,
    Hops,
}

impl Metric {
    /// In the order that arrays of metrics use.
    pub const ALL: [Self; 4] = [Self::Te, Self::Igp, Self::Delay, Self::Hops];

    pub fn word(self) -> &'static str {
        ["te", "igp", "delay", "hops"][self as usize]
    }

    /// A value of this metric, with its unit if it has one.
    pub fn show(self, value: u64) -> String {
        if self == Self::Delay { Delay(value).to_string() } else { value.to_string() }
    }
}

/// A set of metrics.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Metrics(u8);

impl Metrics {
    pub const ALL: Self = Self(0b1111);

    pub fn with(self, metric: Metric) -> Self {
        Self(self.0 | 1 << metric as u8)
    }

    pub fn contains(self, metric: Metric) -> bool {
        self.0 >> metric as u8 & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn remove(&mut self, metric: Metric) {
        self.0 &= !(1 << metric as u8);
    }

    pub fn iter(self) -> impl Iterator<Item = Metric> {
        Metric::ALL.into_iter().filter(move |&metric| self.contains(metric))
    }
}
