//! The TE attributes of one direction of a link: as a source gives them, and with the defaults filled in.
//!
//! Every reader fills [`OptionalAttributes`], and all computation uses [`TeAttributes`]. A new attribute is added to
//! both. The compiler then points to the RON fields in `formats/schema.rs`, and to each conversion.

use super::metric::Metric;
use super::units::{Bandwidth, Delay};

/// One direction of a link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TeAttributes {
    pub te: u32,
    pub igp: u32,
    /// Microseconds.
    pub delay: u32,
    /// A bit for each of the network's colours.
    pub colors: u32,
    /// What can be reserved in all.
    pub bandwidth: Bandwidth,
    /// What is still unreserved at each setup priority; `None` if all of it is.
    pub available: Option<Box<[Bandwidth; 8]>>,
    /// Its adjacency label, if the topology gives one.
    pub label: Option<u32>,
}

impl TeAttributes {
    pub fn metric(&self, metric: Metric) -> u32 {
        match metric {
            Metric::Te => self.te,
            Metric::Igp => self.igp,
            Metric::Delay => self.delay,
            Metric::Hops => 1,
        }
    }

    pub fn available_at(&self, priority: u8) -> Bandwidth {
        let unreserved = self.available.as_ref().and_then(|levels| levels.get(usize::from(priority)));
        unreserved.map_or(self.bandwidth, |&unreserved| unreserved.min(self.bandwidth))
    }
}

/// The [`TeAttributes`] that a file or a router gives. A value that the source leaves out is `None` or empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OptionalAttributes {
    pub te: Option<u32>,
    pub igp: Option<u32>,
    pub delay: Option<Delay>,
    /// By name, because the colours get their bits when the network is built.
    pub colors: Vec<String>,
    pub bandwidth: Option<Bandwidth>,
    pub available: Vec<Bandwidth>,
    pub label: Option<u32>,
}

impl OptionalAttributes {
    /// Takes each value that is missing here from `other`.
    pub fn fill_from(&mut self, other: &Self) {
        let Self { te, igp, delay, colors, bandwidth, available, label } = other;
        self.te = self.te.or(*te);
        self.igp = self.igp.or(*igp);
        self.delay = self.delay.or(*delay);
        self.bandwidth = self.bandwidth.or(*bandwidth);
        self.label = self.label.or(*label);
        if self.colors.is_empty() {
            self.colors.clone_from(colors);
        }
        if self.available.is_empty() {
            self.available.clone_from(available);
        }
    }
}
