//! Queries and replies as PCEP messages, and back. Senders keep the object order of RFC 8233 §5.1, with the XRO
//! last; readers take the objects of a request in any order.

mod exclusion_scopes;
mod grouping;
pub mod monitor;
mod read_path_request;
mod read_reply;
mod read_request;
mod read_route;
mod rejection;
pub mod stateful;
mod write_reply;
mod write_request;
mod write_route;

pub use grouping::{GroupedObjects, RequestEcho, RpGroup, Svec, group};
pub use read_reply::{Collector, read_replies};
pub use read_request::{Requested, interpret, read_queries};
pub use read_route::ReadContext;
pub use rejection::Rejection;
pub use write_reply::reply_messages;
pub use write_request::{MAX_RESERVED_LINKS, expansion_message, request_message};

use crate::cspf::DirectedMetric;
use crate::pcep::codes::metric;
use crate::ted::Metric;

/// Whom a message is for, or from. Only the Open shows that: another implementation may pass on a copy of our TLV.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// With our TLV, our metric types, and the meanings that our PCEs give to what the RFCs leave open.
    Pcescope,
    /// The RFCs alone.
    Standard,
}

/// The T field of a METRIC object. This is the only table of the metrics' PCEP types.
fn metric_type(directed_metric: DirectedMetric) -> u8 {
    let kind = match directed_metric.metric {
        Metric::Te => metric::TE,
        Metric::Igp => metric::IGP,
        Metric::Delay => metric::DELAY,
        Metric::Hops => metric::HOPS,
    };
    kind + if directed_metric.back { metric::RETURN } else { 0 }
}

/// Returns the metric that a T field names. Only our own PCEs use the types for the reverse direction.
fn directed_metric_of(kind: u8, dialect: Dialect) -> Option<DirectedMetric> {
    let back = kind >= metric::RETURN && dialect == Dialect::Pcescope;
    let forward_kind = if back { kind - metric::RETURN } else { kind };
    let metric = Metric::ALL.into_iter().find(|&metric| metric_type(metric.into()) == forward_kind)?;
    Some(DirectedMetric { metric, back })
}

/// Up to here a float32 holds every integer.
pub const EXACT: u64 = 1 << 24;

/// Totals are rounded up and bounds down, so that a path that passes is valid.
fn rounded_up(value: u64) -> f32 {
    if value <= EXACT {
        return value as u32 as f32;
    }
    let nearest = value as f32;
    if (nearest as u64) < value { nearest.next_up() } else { nearest }
}

fn rounded_down(value: u64) -> f32 {
    let nearest = value as f32;
    if (nearest as u64) > value { nearest.next_down() } else { nearest }
}

/// The L flag of an LSPA, which asks for local protection (RFC 5440 §7.11).
const LOCAL_PROTECTION: u8 = 1;

/// Bandwidths and metrics are finite and not negative.
fn is_amount(value: f32) -> bool {
    (0.0..f32::INFINITY).contains(&value)
}
