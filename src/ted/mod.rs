//! The traffic engineering database: the whole [`Network`], and the two things that a PCE may know of it,
//! its own domain's [`View`] and the [`Directory`].

mod attributes;
mod default_labels;
mod directory;
mod domain;
mod index;
mod labels;
mod ledger;
mod link;
mod lookup;
mod metric;
mod network;
mod node;
mod policy;
mod provenance;
mod router_ids;
mod units;
mod view;
mod warnings;

pub use attributes::{OptionalAttributes, TeAttributes};
pub use directory::{Directory, Effort, MAX_SEQUENCE, MAX_WAYPOINTS, SequenceFault, Sequences};
pub use domain::Domain;
pub(crate) use index::typed_index;
pub use index::{DomainIx, LinkIx, LinkSide, NodeIx};
pub use labels::{MplsLabel, Srgb, USABLE_LABELS};
pub use ledger::{Ledger, ReservedBandwidth};
pub use link::{Family, LOWEST_PRIORITY, Link, LinkDirection, USUAL_METRIC};
pub use metric::{Metric, MetricUnit, Metrics};
pub use network::{Network, NetworkParts};
pub use node::{Coordinates, Node};
pub use policy::{Brpc, Credentials, Desired, Method, PeerGroup, Policy, Setting, TlsFiles, UnknownDesired};
pub use provenance::{Feed, Provenance};
pub use router_ids::RouterIds;
pub use units::{Bandwidth, Delay, UnitError};
pub use view::{View, ViewLink, ViewLinkIx, ViewNode, ViewNodeIx};
pub use warnings::{lacks_bandwidth, sid_conflicts, warnings};
