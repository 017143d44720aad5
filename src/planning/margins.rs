//! How far a link's metric can rise before a path leaves it.

use std::sync::Arc;

use itertools::Itertools;

use crate::language::{Attribute, Change, Clause, Target};
use crate::pcc::{self, Obstacles, Pcc, Trace, depends_on_igp};
use crate::pce::EXACT;
use crate::ted::{Direction, LinkIx, Metric, Network};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Margin {
    pub direction: Direction,
    /// In the metric that the request minimises, as the link's own domain counts it.
    pub metric: u64,
    /// At just this the path may stay or tie. `None` if no metric moves it.
    pub leaves_above: Option<u64>,
    pub is_proven: bool,
}

pub fn attribute(metric: Metric, value: u64) -> Option<Attribute> {
    let value = u32::try_from(value).ok()?;
    match metric {
        Metric::Te => Some(Attribute::Te(value)),
        Metric::Igp => Some(Attribute::Igp(value)),
        Metric::Delay => Some(Attribute::Delay(value)),
        Metric::Hops => None,
    }
}

/// Whether a rise in the link's metric does no more than add as much to the cost of each answer that takes it.
fn only_adds(trace: &Trace, link: LinkIx, network: &Network) -> bool {
    let request = &trace.request;
    let is_bounded = request
        .clauses
        .iter()
        .any(|(_, clause)| matches!(clause, Clause::Max(metric, _) if *metric == request.metric()));
    let is_scaled =
        network[link].domain.is_some_and(|domain| (network[domain].te_scale, network[domain].igp_scale) != (1.0, 1.0));
    !(is_bounded || is_scaled || request.is_maximal() || depends_on_igp(request) || network[link].circuit.is_some())
}

/// Tries metrics for real, halving the range each time.
fn search(trace: &Trace, link: LinkIx, now: u64, pcc: &mut Pcc) -> (Option<u64>, bool) {
    let (network, mut is_proven) = (pcc.network().clone(), true);
    let mut stays = |metric: u64| {
        let mut changed = Network::clone(&network);
        attribute(trace.request.metric(), metric)
            .into_iter()
            .for_each(|value| pcc::apply(&mut changed, &Change::SetLink(link, value)));
        pcc.set_network(Arc::new(changed));
        let answer = pcc.run_excluding_expanded(&trace.request, Obstacles::default());
        let stays = answer.paths().iter().any(|path| path.links().contains(&link));
        is_proven &= answer.is_proven() || metric >= EXACT / 2;
        stays
    };
    let (mut low, mut high) = (now, now.max(EXACT / 2) + 1);
    let ever_leaves = !stays(high);
    while ever_leaves && high - low > 1 {
        let middle = low.midpoint(high);
        *if stays(middle) { &mut low } else { &mut high } = middle;
    }
    pcc.set_network(network);

    // No higher metric was tried, so only the lack of any other path proves that none moves it.
    if !ever_leaves {
        let obstacles = Obstacles { failed: &[Target::Link(link)], ..Obstacles::default() };
        let without_link = pcc.run_excluding_expanded(&trace.request, obstacles);
        is_proven &= without_link.is_proven() && without_link.paths().is_empty();
    }
    (ever_leaves.then_some(low), is_proven)
}

/// `trace` is the lab's answer, and takes `direction`.
pub fn margin(trace: &Trace, direction: Direction, pcc: &mut Pcc) -> Margin {
    let (network, link, objective) = (pcc.network().clone(), direction.link(), trace.request.metric());
    let metric = network.attributes(direction).map_or(0, |way| way.metric(objective).into());
    let (leaves_above, is_proven) = match objective {
        Metric::Hops => (None, true),
        _ if !only_adds(trace, link, &network) => search(trace, link, metric, pcc),
        _ => {
            let detour = pcc.run_excluding_expanded(
                &trace.request,
                Obstacles { failed: &[Target::Link(link)], ..Obstacles::default() },
            );
            let given_up = |trace: &Trace| trace.paths().iter().take(2).map(|path| path.unmet.len()).sum::<usize>();
            let costs = detour.cost().zip(trace.cost()).filter(|_| given_up(&detour) <= given_up(trace));
            (costs.map(|(detour, best)| metric + detour.saturating_sub(best)), detour.is_proven())
        }
    };
    Margin { direction, metric, leaves_above, is_proven: is_proven && trace.is_proven() }
}

/// For each link of the answer, in order.
pub fn margins(trace: &Trace, pcc: &mut Pcc) -> Vec<Margin> {
    let network = pcc.network().clone();
    let directions = trace.paths().iter().flat_map(|path| &path.hops).filter_map(|hop| hop.direction(&network));
    directions.unique_by(|direction| direction.link()).map(|direction| margin(trace, direction, pcc)).collect()
}
