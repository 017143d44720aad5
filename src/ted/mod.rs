//! The traffic engineering database: the whole [`Network`], and the two things that a PCE may know of it,
//! its own domain's [`View`] and the [`Directory`].

mod directory;
mod labels;
mod link;
mod metric;
mod network;
mod policy;
mod units;
mod view;
mod warnings;

pub use directory::{Directory, Effort, MAX_SEQUENCE, MAX_WAYPOINTS, SequenceFault, Sequences};
pub use labels::{MplsLabel, Srgb, USABLE_LABELS};
pub use link::{Direction, Family, LOWEST_PRIORITY, Link, TeAttributes, USUAL_METRIC};
pub use metric::{Metric, MetricUnit, Metrics};
pub use network::{Domain, DomainIx, Feed, LinkIx, Network, Node, NodeIx, Parts, Place, Provenance};
pub use policy::{Brpc, Credentials, Desired, Method, Policy, Setting, TlsFiles, UnknownDesired, Who};
pub use units::{Bandwidth, Delay, UnitError};
pub use view::{View, ViewLink, ViewNode};
pub use warnings::{lacks_bandwidth, sid_rivals, warnings};
