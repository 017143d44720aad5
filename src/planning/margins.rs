//! How far a link's metric can rise before a path leaves it.

use std::sync::Arc;

use itertools::Itertools;

use crate::language::{Change, ChangeTarget, Clause, LinkAttribute};
use crate::pcc::{self, Obstacles, Pcc, Trace, depends_on_igp};
use crate::pce::EXACT;
use crate::ted::{LinkDirection, LinkIx, Metric, Network};

/// The search tries metrics up to just above this, so that PCEP still carries a path's total exactly.
const HIGHEST_TRIED: u64 = EXACT / 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Margin {
    pub direction: LinkDirection,
    /// In the metric that the request minimises, as the link's own domain counts it.
    pub metric: u64,
    /// At just this the path may stay or tie. `None` if no metric moves it.
    pub leaves_above: Option<u64>,
    pub is_proven: bool,
}

/// Returns the link attribute that sets `metric` to `value`, if a link can have that.
pub fn attribute(metric: Metric, value: u64) -> Option<LinkAttribute> {
    let value = u32::try_from(value).ok()?;
    match metric {
        Metric::Te => Some(LinkAttribute::Te(value)),
        Metric::Igp => Some(LinkAttribute::Igp(value)),
        Metric::Delay => Some(LinkAttribute::Delay(value)),
        Metric::Hops => None,
    }
}

/// The metric above which a path leaves a link.
struct MetricLimit {
    leaves_above: Option<u64>,
    is_proven: bool,
}

/// Returns the margin of `direction`, which `trace` takes. `trace` must be an answer on the PCC's network.
pub fn margin(trace: &Trace, direction: LinkDirection, pcc: &mut Pcc) -> Margin {
    let link = direction.link();
    let objective = trace.request.metric();
    let metric = pcc.network().attributes(direction).map_or(0, |attributes| attributes.metric(objective).into());

    let limit = if objective == Metric::Hops {
        MetricLimit { leaves_above: None, is_proven: true }
    } else if only_adds(trace, link, pcc.network()) {
        limit_from_detour(trace, link, metric, pcc)
    } else {
        limit_by_search(trace, link, metric, pcc)
    };
    Margin { direction, metric, leaves_above: limit.leaves_above, is_proven: limit.is_proven && trace.is_proven() }
}

/// Returns whether a rise in the link's metric does no more than add as much to the cost of each answer that takes it.
fn only_adds(trace: &Trace, link: LinkIx, network: &Network) -> bool {
    let request = &trace.request;
    let mut clauses = request.clauses.iter();
    let is_bounded = clauses.any(|(_, clause)| matches!(clause, Clause::Max(metric, _) if *metric == request.metric()));
    let is_scaled =
        network[link].domain.is_some_and(|domain| network[domain].te_scale != 1.0 || network[domain].igp_scale != 1.0);
    let has_twins = network[link].circuit.is_some();
    !(is_bounded || is_scaled || has_twins || request.is_maximal() || depends_on_igp(request))
}

/// Finds the limit with one request: the path stays until it costs as much as the best path without the link.
fn limit_from_detour(trace: &Trace, link: LinkIx, metric: u64, pcc: &mut Pcc) -> MetricLimit {
    let detour = answer_without(link, trace, pcc);
    // A detour that gives up more `avoid` clauses is worse at any cost.
    let leaves_above = match (detour.cost(), trace.cost()) {
        (Some(detour_cost), Some(cost)) if unmet_count(&detour) <= unmet_count(trace) => {
            Some(metric + detour_cost.saturating_sub(cost))
        }
        _ => None,
    };
    MetricLimit { leaves_above, is_proven: detour.is_proven() }
}

/// Returns how many `avoid` clauses the path, or the two paths of a pair, give up.
fn unmet_count(trace: &Trace) -> usize {
    trace.paths().iter().take(2).map(|path| path.unmet.len()).sum()
}

fn answer_without(link: LinkIx, trace: &Trace, pcc: &mut Pcc) -> Trace {
    pcc.run_excluding_expanded(
        &trace.request,
        Obstacles { failed: &[ChangeTarget::Link(link)], ..Obstacles::default() },
    )
}

/// Finds the limit by a binary search, which sets the link's metric and runs the request again at each step.
fn limit_by_search(trace: &Trace, link: LinkIx, metric: u64, pcc: &mut Pcc) -> MetricLimit {
    let network = pcc.network().clone();
    let mut trial = MetricTrial { trace, link, network: &network, is_proven: true };

    // The path stays at `low`. If it ever leaves, it has left at `high`.
    let mut low = metric;
    let mut high = metric.max(HIGHEST_TRIED) + 1;
    let ever_leaves = !trial.stays_at(high, pcc);
    while ever_leaves && high - low > 1 {
        let middle = low.midpoint(high);
        if trial.stays_at(middle, pcc) {
            low = middle;
        } else {
            high = middle;
        }
    }
    let is_proven = trial.is_proven;
    pcc.set_network(network);
    if ever_leaves {
        return MetricLimit { leaves_above: Some(low), is_proven };
    }

    // No higher metric was tried, so only the lack of any other path proves that none moves it.
    let detour = answer_without(link, trace, pcc);
    MetricLimit { leaves_above: None, is_proven: is_proven && detour.is_proven() && detour.paths().is_empty() }
}

/// Runs one request with different metrics on one link.
struct MetricTrial<'a> {
    trace: &'a Trace,
    link: LinkIx,
    network: &'a Network,
    /// Whether all answers so far were proven, apart from those at the very top of the range.
    is_proven: bool,
}

impl MetricTrial<'_> {
    /// Returns whether the answer still takes the link at this `metric`. The PCC is left on the changed network.
    fn stays_at(&mut self, metric: u64, pcc: &mut Pcc) -> bool {
        let mut changed = self.network.clone();
        if let Some(attribute) = attribute(self.trace.request.metric(), metric) {
            pcc::apply(&mut changed, &Change::SetLink(self.link, attribute));
        }
        pcc.set_network(Arc::new(changed));

        let answer = pcc.run_excluding_expanded(&self.trace.request, Obstacles::default());
        self.is_proven &= answer.is_proven() || metric >= HIGHEST_TRIED;
        answer.paths().iter().any(|path| path.links().contains(&self.link))
    }
}

/// Returns the margin of each link of the answer, in order.
pub fn margins(trace: &Trace, pcc: &mut Pcc) -> Vec<Margin> {
    let network = pcc.network().clone();
    let directions = trace.paths().iter().flat_map(|path| &path.hops).filter_map(|hop| hop.direction(&network));
    directions.unique_by(|direction| direction.link()).map(|direction| margin(trace, direction, pcc)).collect()
}
