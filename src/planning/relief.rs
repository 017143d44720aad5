//! The single metric changes that take most off a busy link. Likely ones are guessed, and each is then really routed.

use std::cmp::Ordering;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::demands::Carrier;
use super::igp::{STEP, UNREACHED};
use super::loads::Loads;
use super::margins::{attribute, margin};
use super::state::Progress;
use crate::language::Change;
use crate::pcc::{Obstacles, Pcc};
use crate::ted::{Direction, LinkIx, Metric};

/// How many guesses of each kind are routed, and how many changes are offered.
const GUESSES: usize = 16;
const OFFERED: usize = 5;
/// So many of the highest utilisations decide which of two changes is better.
const COMPARED: usize = 16;

#[derive(Clone, Debug)]
pub struct Relief {
    pub change: Change,
    /// With the change: the utilisation of the link, and the highest in the network.
    pub own: f64,
    pub highest: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Guess {
    link: LinkIx,
    metric: Metric,
    value: u64,
}

fn highest(loads: &Loads) -> Vec<f64> {
    loads
        .directions()
        .filter_map(|direction| loads.utilization(direction))
        .k_largest_by(COMPARED, f64::total_cmp)
        .collect()
}

fn compare(one: &[f64], two: &[f64]) -> Ordering {
    one.partial_cmp(two).unwrap_or(Ordering::Equal)
}

/// The metrics at which a router at or just before the link gets another next hop, for the most traffic first.
fn for_the_igp(loads: &Loads, busy: Direction) -> Option<Vec<Guess>> {
    let domain = loads.network()[busy.link()].domain?;
    let igp = loads.igps[domain.at()].as_ref()?;
    let (edge, mut moved) = (igp.edge(busy, loads.network())?, FxHashMap::<(LinkIx, u64), f64>::default());
    for tree in loads.trees[domain.at()].iter().flatten().filter(|tree| tree.has(&edge)) {
        for used in igp.edges_into(edge.tail).iter().filter(|before| tree.has(before)).chain([&edge]) {
            let flow = tree.branches[used.tail as usize].flow;
            for other in
                igp.edges_from(used.tail).iter().filter(|other| other.direction != used.direction && flow > 0.0)
            {
                let Some(reach) =
                    Some(other.reach(tree.distance(other.head), tree.root)).filter(|&reach| reach != UNREACHED)
                else {
                    continue;
                };
                let slack = (reach - tree.distance(used.tail)) / STEP;
                for step in [slack, slack + 1].into_iter().filter(|&step| step > 0) {
                    let raised = [used, &edge].map(|own| (own.direction.link(), own.weight / STEP + step));
                    let lowered = (other.direction.link(), (other.weight / STEP).saturating_sub(step));
                    raised
                        .into_iter()
                        .chain([lowered])
                        .filter(|guess| guess.1 > 0)
                        .for_each(|guess| *moved.entry(guess).or_default() += flow);
                }
            }
        }
    }
    let likeliest =
        moved.into_iter().sorted_by(|one, two| two.1.total_cmp(&one.1).then(one.0.cmp(&two.0))).map(|guess| guess.0);
    let (own, others): (Vec<_>, Vec<_>) = likeliest.partition(|guess| guess.0 == busy.link());
    let steps = [2, 4, 16].map(|times| (busy.link(), times * (edge.weight / STEP).max(1)));
    let all = own.into_iter().take(GUESSES).chain(others.into_iter().take(GUESSES)).chain(steps);
    Some(all.map(|(link, value)| Guess { link, metric: Metric::Igp, value }).collect())
}

/// The metrics that just move each of the largest demands that ride the chain.
fn for_the_chain(loads: &Loads, busy: Direction, pcc: &mut Pcc) -> Vec<Guess> {
    let largest =
        loads.traffic_on(busy).into_iter().filter(|&(at, _)| loads.carrier(at) == Some(Carrier::Chain)).take(GUESSES);
    let guess = |(at, _): (usize, f64)| {
        pcc.work_on(&loads.state.network);
        let trace = pcc.run_excluding_expanded(&loads.state.demand(at)?.request(loads.network()), Obstacles::default());
        Some(Guess {
            link: busy.link(),
            metric: trace.request.metric(),
            value: margin(&trace, busy, pcc).leaves_above? + 1,
        })
    };
    largest.filter_map(guess).filter(|guess| guess.metric != Metric::Delay).collect()
}

/// The best first. None leaves more traffic unrouted, or makes the highest utilisations worse.
pub fn relieve(loads: &Loads, busy: Direction, pcc: &mut Pcc, progress: Progress<'_>) -> Vec<Relief> {
    let guesses = for_the_igp(loads, busy).into_iter().flatten().chain(for_the_chain(loads, busy, pcc));
    let guesses = guesses.unique().sorted_by_key(|guess| (guess.link != busy.link(), guess.value)).collect_vec();
    let (before, mut found) = (highest(loads), Vec::new());
    for (done, &Guess { link, metric, value }) in guesses.iter().enumerate() {
        progress(done + 1, guesses.len());
        let Some(change) = attribute(metric, value).map(|value| Change::SetLink(link, value)) else { continue };
        let mut state = loads.state.clone();
        state.apply(std::slice::from_ref(&change), pcc);
        let Ok(after) = Loads::of(state, None, pcc, &|_, _| {}) else { break };
        let relief = Relief { change, own: after.utilization(busy).unwrap_or(0.0), highest: highest(&after) };
        if after.load(busy) < loads.load(busy)
            && after.unrouted <= loads.unrouted
            && compare(&relief.highest, &before).is_lt()
        {
            found.push(((link, metric), relief));
        }
    }
    found.sort_by(|one, two| compare(&one.1.highest, &two.1.highest));
    found.into_iter().unique_by(|found| found.0).map(|found| found.1).take(OFFERED).collect()
}
