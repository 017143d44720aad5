//! The single metric changes that take most off a busy link. Likely ones are guessed, and then tried one by one.

use std::cmp::Ordering;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::demands::Carrier;
use super::igp::{Igp, IgpEdge, METRIC_SCALE, SpfDag, UNREACHED};
use super::loads::Loads;
use super::margins::{attribute, margin};
use super::state::ProgressCallback;
use crate::language::Change;
use crate::pcc::{Obstacles, Pcc};
use crate::ted::{LinkDirection, LinkIx, Metric};

/// How many guesses of each kind are routed, and how many changes are offered.
const GUESSES: usize = 16;
const OFFERED: usize = 5;
/// So many of the highest utilisations decide which of two changes is better.
const COMPARED: usize = 16;
/// The busy link's IGP metric is always tried at these multiples too.
const MULTIPLES: [u64; 3] = [2, 4, 16];

#[derive(Clone, Debug)]
pub struct Relief {
    pub change: Change,
    /// With the change: the utilisation of the link, and the highest in the network.
    pub link_utilization: f64,
    pub highest: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Guess {
    link: LinkIx,
    metric: Metric,
    value: u64,
}

/// Returns the highest utilisations in the network, the highest first.
fn highest(loads: &Loads) -> Vec<f64> {
    loads
        .directions()
        .filter_map(|direction| loads.utilization(direction))
        .k_largest_by(COMPARED, f64::total_cmp)
        .collect()
}

/// Compares two such lists. The first utilisation that differs decides.
fn compare(one: &[f64], two: &[f64]) -> Ordering {
    one.partial_cmp(two).unwrap_or(Ordering::Equal)
}

/// For each link and new IGP metric, the traffic that the change would move.
type MovedTraffic = FxHashMap<(LinkIx, u64), f64>;

/// Returns the IGP metrics at which a router at or just before the `busy` link gets another next hop: first for that
/// link and then for others, each with those that move the most traffic first. Multiples of the link's present metric
/// come last. Returns `None` if the link is in no IGP that carries demands.
fn igp_guesses(loads: &Loads, busy: LinkDirection) -> Option<Vec<Guess>> {
    let domain = loads.network()[busy.link()].domain?;
    let igp = loads.igps[domain.at()].as_ref()?;
    let busy_edge = igp.edge(busy, loads.network())?;

    let mut moved = MovedTraffic::default();
    for tree in loads.trees[domain.at()].iter().flatten().filter(|tree| tree.has(&busy_edge)) {
        for feeder in igp.edges_into(busy_edge.tail).iter().filter(|edge| tree.has(edge)) {
            add_diversions(feeder, &busy_edge, igp, tree, &mut moved);
        }
        add_diversions(&busy_edge, &busy_edge, igp, tree, &mut moved);
    }

    let ranked = moved
        .into_iter()
        .sorted_by(|(one, one_traffic), (two, two_traffic)| two_traffic.total_cmp(one_traffic).then(one.cmp(two)));
    let ranked = ranked.map(|((link, value), _)| Guess { link, metric: Metric::Igp, value }).collect_vec();

    let mut guesses = Vec::new();
    guesses.extend(ranked.iter().filter(|guess| guess.link == busy.link()).take(GUESSES));
    guesses.extend(ranked.iter().filter(|guess| guess.link != busy.link()).take(GUESSES));
    let busy_metric = (busy_edge.weight / METRIC_SCALE).max(1);
    for multiple in MULTIPLES {
        guesses.push(Guess { link: busy.link(), metric: Metric::Igp, value: multiple * busy_metric });
    }
    Some(guesses)
}

/// Adds the metric changes that divert the traffic of one tree from the edge `used` to another edge of its router.
fn add_diversions(used: &IgpEdge, busy: &IgpEdge, igp: &Igp, tree: &SpfDag, moved: &mut MovedTraffic) {
    let flow = tree.nodes[used.tail as usize].flow;
    if flow <= 0.0 {
        return;
    }
    for other in igp.edges_from(used.tail) {
        let distance = other.distance_via(tree.distance(other.head), tree.root);
        if other.direction == used.direction || distance == UNREACHED {
            continue;
        }

        // A change by the slack makes the two edges tie, and one more makes the other edge better.
        let slack = (distance - tree.distance(used.tail)) / METRIC_SCALE;
        for step in slack.max(1)..=slack + 1 {
            // The traffic moves if the used edge or the busy edge costs more, or if the other edge costs less.
            let changes = [
                (used, used.weight / METRIC_SCALE + step),
                (busy, busy.weight / METRIC_SCALE + step),
                (other, (other.weight / METRIC_SCALE).saturating_sub(step)),
            ];
            for (edge, new_metric) in changes {
                if new_metric > 0 {
                    *moved.entry((edge.direction.link(), new_metric)).or_default() += flow;
                }
            }
        }
    }
}

/// Returns the metrics of the `busy` link that just move each of the largest demands that the PCE chain routes.
fn chain_guesses(loads: &Loads, busy: LinkDirection, pcc: &mut Pcc) -> Vec<Guess> {
    let on_link = loads.traffic_on(busy).into_iter().map(|(index, _)| index);
    let largest = on_link.filter(|&index| loads.carrier(index) == Some(Carrier::Chain)).take(GUESSES);

    let mut guesses = Vec::new();
    for demand in largest.filter_map(|index| loads.state.demand(index)) {
        pcc.work_on(&loads.state.network);
        let trace = pcc.run_excluding_expanded(&demand.request(loads.network()), Obstacles::default());
        let metric = trace.request.metric();
        // An operator cannot configure a link's delay.
        if let Some(limit) = margin(&trace, busy, pcc).leaves_above
            && metric != Metric::Delay
        {
            guesses.push(Guess { link: busy.link(), metric, value: limit + 1 });
        }
    }
    guesses
}

/// Returns the changes that relieve the `busy` link, the best first. Each lowers the highest utilisations, and none
/// leaves more traffic unrouted.
pub fn relieve(loads: &Loads, busy: LinkDirection, pcc: &mut Pcc, progress: ProgressCallback<'_>) -> Vec<Relief> {
    // Of equally good changes, one to the busy link itself is preferred, and then the lowest metric.
    let mut guesses = igp_guesses(loads, busy).unwrap_or_default();
    guesses.extend(chain_guesses(loads, busy, pcc));
    let guesses =
        guesses.into_iter().unique().sorted_by_key(|guess| (guess.link != busy.link(), guess.value)).collect_vec();

    let highest_before = highest(loads);
    let mut found = Vec::new();
    for (done, &guess) in guesses.iter().enumerate() {
        progress(done + 1, guesses.len());
        let Some(new_metric) = attribute(guess.metric, guess.value) else { continue };
        let change = Change::SetLink(guess.link, new_metric);
        let mut state = loads.state.clone();
        state.apply(std::slice::from_ref(&change), pcc);
        let Ok(after) = Loads::of(state, None, pcc, &|_, _| {}) else { break };

        let relief =
            Relief { change, link_utilization: after.utilization(busy).unwrap_or(0.0), highest: highest(&after) };
        if after.load(busy) < loads.load(busy)
            && after.unrouted <= loads.unrouted
            && compare(&relief.highest, &highest_before).is_lt()
        {
            found.push((guess, relief));
        }
    }

    // Only the best value is offered for each metric of each link.
    found.sort_by(|(_, one), (_, two)| compare(&one.highest, &two.highest));
    let best = found.into_iter().unique_by(|(guess, _)| (guess.link, guess.metric));
    best.map(|(_, relief)| relief).take(OFFERED).collect()
}
