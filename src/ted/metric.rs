//! The metrics that add up along a path, and the one table of facts about them.
//!
//! Store a value for each metric in an [`EnumMap`], so that no code depends on how many metrics there are. The PCEP
//! type of each metric is in `pce::wire`.

use enum_map::{Enum, EnumMap};

use super::units::Delay;

/// What a path adds up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Enum)]
pub enum Metric {
    #[default]
    Te,
    Igp,
    Delay,
    Hops,
}

/// How the values of a metric are typed and shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MetricUnit {
    /// A whole number with no unit.
    Number,
    /// A [`Delay`].
    Microseconds,
}

/// One row of the table of metrics.
struct MetricFacts {
    word: &'static str,
    noun: &'static str,
    unit: MetricUnit,
    is_link_attribute: bool,
}

impl Metric {
    /// Every metric, in the order of the variants.
    pub const ALL: [Self; Self::LENGTH] = [Self::Te, Self::Igp, Self::Delay, Self::Hops];

    /// The word of each metric, in the same order.
    pub const WORDS: [&'static str; Self::LENGTH] = {
        // A constant cannot use `for` or `map`.
        let mut words = [""; Self::LENGTH];
        let mut index = 0;
        while index < Self::LENGTH {
            words[index] = Self::ALL[index].word();
            index += 1;
        }
        words
    };

    const fn facts(self) -> MetricFacts {
        use MetricUnit::{Microseconds, Number};

        match self {
            Self::Te => MetricFacts { word: "te", noun: "TE metric", unit: Number, is_link_attribute: true },
            Self::Igp => MetricFacts { word: "igp", noun: "IGP metric", unit: Number, is_link_attribute: true },
            Self::Delay => MetricFacts { word: "delay", noun: "delay", unit: Microseconds, is_link_attribute: true },
            Self::Hops => MetricFacts { word: "hops", noun: "hop count", unit: Number, is_link_attribute: false },
        }
    }

    /// The metric's keyword in a request, and its key in JSON.
    pub const fn word(self) -> &'static str {
        self.facts().word
    }

    /// The metric's name in a sentence.
    pub fn noun(self) -> &'static str {
        self.facts().noun
    }

    pub fn unit(self) -> MetricUnit {
        self.facts().unit
    }

    /// Whether an operator can set the metric on a link.
    pub fn is_link_attribute(self) -> bool {
        self.facts().is_link_attribute
    }

    /// A value of this metric, with its unit if it has one.
    pub fn show(self, value: u64) -> String {
        match self.unit() {
            MetricUnit::Number => value.to_string(),
            MetricUnit::Microseconds => Delay(value).to_string(),
        }
    }
}

/// A set of metrics.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Metrics(EnumMap<Metric, bool>);

impl Metrics {
    pub const ALL: Self = Self(EnumMap::from_array([true; Metric::LENGTH]));

    pub fn with(mut self, metric: Metric) -> Self {
        self.0[metric] = true;
        self
    }

    pub fn contains(self, metric: Metric) -> bool {
        self.0[metric]
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub fn remove(&mut self, metric: Metric) {
        self.0[metric] = false;
    }

    pub fn iter(self) -> impl Iterator<Item = Metric> {
        Metric::ALL.into_iter().filter(move |&metric| self.contains(metric))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_list_of_metrics_follows_the_variants() {
        for (index, metric) in Metric::ALL.into_iter().enumerate() {
            assert_eq!(metric.into_usize(), index);
            assert_eq!(Metric::WORDS[index], metric.word());
        }
    }
}
