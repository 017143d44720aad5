//! The traffic engineering database: the whole [`Network`], and the two things that a PCE may know of it,
//! its own domain's [`View`] and the [`Directory`].

mod attributes;
mod directory;
mod index;
mod labels;
mod ledger;
mod link;
mod metric;
mod network;
mod policy;
mod router_ids;
mod units;
mod view;
mod warnings;

pub use attributes::{OptionalAttributes, TeAttributes};
pub use directory::{Directory, Effort, MAX_SEQUENCE, MAX_WAYPOINTS, SequenceFault, Sequences};
pub use index::LinkSide;
pub(crate) use index::typed_index;
pub use labels::{MplsLabel, Srgb, USABLE_LABELS};
pub use ledger::{Ledger, ReservedBandwidth};
pub use link::{Direction, Family, LOWEST_PRIORITY, Link, USUAL_METRIC};
pub use metric::{Metric, MetricUnit, Metrics};
pub use network::{Domain, DomainIx, Feed, LinkIx, Network, Node, NodeIx, Parts, Place, Provenance};
pub use policy::{Brpc, Credentials, Desired, Method, Policy, Setting, TlsFiles, UnknownDesired, Who};
pub use router_ids::RouterIds;
pub use units::{Bandwidth, Delay, UnitError};
pub use view::{View, ViewLink, ViewLinkIx, ViewNode, ViewNodeIx};
pub use warnings::{lacks_bandwidth, sid_rivals, warnings};
