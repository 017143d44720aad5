//! The full answer to a request.
//!
//! These types are separate from `Answer` and `Route` because more fields there would change which values are equal.

use super::failure::RequestFailure;
use crate::pcc::{Path, Trace};
use crate::report::tables;
use crate::ted::{Metric, Network};

/// The answer to one request, with the details of each route or of the failure.
///
/// ```
/// let mut pces = pcescope::Pces::open("trap")?;
/// let answer = pces.ask_detailed("head to tail diverse link")?;
/// assert!(answer.failure.is_none() && answer.routes.len() == 2);
/// # Ok::<(), pcescope::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DetailedAnswer {
    /// One path, the two of a diverse pair, several of equal cost, or none.
    pub routes: Vec<DetailedRoute>,
    /// False if a limit or a failed PCE stopped the proof that nothing is better, or that there is no route.
    pub proven: bool,
    /// What was assumed or could not be checked.
    pub warnings: Vec<String>,
    /// Why there is no route, in words.
    pub reason: Option<String>,
    /// Why there is no route, as data.
    pub failure: Option<RequestFailure>,
}

/// One path of a [`DetailedAnswer`].
///
/// ```
/// let mut pces = pcescope::Pces::open("trap")?;
/// let route = &pces.ask_detailed("head to tail")?.routes[0];
/// assert_eq!(route.domains, ["WEST", "MIDDLE", "EAST"]);
/// assert_eq!(route.links[2].as_deref(), Some("shortcut"));
/// # Ok::<(), pcescope::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DetailedRoute {
    /// The total of the metric that the request minimises.
    pub cost: u64,
    /// The routers from the source to the destination. A confidential domain shows only its border nodes.
    pub nodes: Vec<String>,
    /// The link from each of `nodes` to the next. It is `None` for a loose hop, and for a hop behind a path key.
    pub links: Vec<Option<String>>,
    /// The domains that the path crosses, in order.
    pub domains: Vec<String>,
    /// The total of each metric.
    pub metrics: RouteMetrics,
    /// The label stack of a request with `sr`, top label first. An entry is `None` if its segment has no MPLS label.
    pub labels: Vec<Option<u32>>,
}

/// The totals of a [`DetailedRoute`]. A total is `None` if it is not known.
///
/// ```
/// let mut pces = pcescope::Pces::open("trap")?;
/// let metrics = pces.ask_detailed("head to tail")?.routes[0].metrics;
/// assert_eq!((metrics.igp, metrics.hops), (Some(50), Some(5)));
/// # Ok::<(), pcescope::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RouteMetrics {
    /// The sum of the TE metrics.
    pub te: Option<u64>,
    /// The sum of the IGP metrics.
    pub igp: Option<u64>,
    /// The one-way delay in microseconds.
    pub delay_micros: Option<u64>,
    /// The number of links.
    pub hops: Option<u64>,
}

impl DetailedAnswer {
    pub(super) fn new(trace: &Trace, network: &Network) -> Self {
        let objective = trace.request.metric();
        Self {
            routes: trace.paths().iter().map(|path| DetailedRoute::new(path, objective, network)).collect(),
            proven: trace.is_proven(),
            warnings: tables::warnings(trace, network),
            reason: trace.explanation().map(|explanation| explanation.reason.clone()),
            failure: trace.explanation().map(|explanation| RequestFailure::new(explanation, network)),
        }
    }
}

impl DetailedRoute {
    fn new(path: &Path, objective: Metric, network: &Network) -> Self {
        let metrics = RouteMetrics {
            te: path.total(Metric::Te),
            igp: path.total(Metric::Igp),
            delay_micros: path.total(Metric::Delay),
            hops: path.total(Metric::Hops),
        };
        Self {
            cost: path.totals[objective],
            nodes: path.stops().map(|stop| stop.name(network).raw().into()).collect(),
            links: path.hops.iter().map(|hop| hop.link().map(|link| network[link].name.raw().into())).collect(),
            domains: path.domains.iter().map(|&domain| network.domain_name(domain).raw().into()).collect(),
            metrics,
            labels: path.labels.iter().map(|sid| sid.label().map(|label| label.0)).collect(),
        }
    }
}
