//! Metrics of very different sizes, up to and beyond those that a float32 holds exactly.

use super::oracle::Oracle;
use super::*;
use crate::language::{Clause, Request};
use crate::ted::Metric;
use crate::testing::random::{self, Dice};

/// A random network whose TE metrics are drawn from `metrics`, and a request that minimises them.
fn case(seed: u64, metrics: &[u32], kinds: &[&str]) -> (Pcc, Request) {
    let dice = &mut Dice(seed);
    let mut network = from_text(&random::network(dice));
    for link in network.links().map(|(link, _)| link).collect_vec() {
        for attributes in network[link].directions.iter_mut().flatten() {
            attributes.te = *dice.pick(metrics);
        }
    }
    let request = parse_request(&random::request(dice, &network, kinds), &network).unwrap();
    (Pcc::new(network.into(), PccOptions::default()), request.with(Clause::Metric(Metric::Te)))
}

fn optimum(pcc: &Pcc, request: &Request) -> Option<u64> {
    Oracle { network: pcc.network(), request }.best_cost()
}

#[test]
fn metrics_far_apart_give_the_optimum() {
    for metrics in [&[0, 1, 127, 128, 129, 5000, 70_000, 1 << 19][..], &[7, 8, 511, 512, 513, 1 << 19]] {
        for (seed, kinds) in (0..200).cartesian_product([&[][..], &["exclude"], &["diverse"]]) {
            let (mut pcc, request) = case(seed, metrics, kinds);
            let trace = pcc.run_brief(&request);
            assert_eq!((trace.cost(), trace.is_proven()), (optimum(&pcc, &request), true), "seed {seed}, {kinds:?}");
        }
    }
}

#[test]
fn around_the_limit_of_a_float32_an_answer_is_right_or_unproven() {
    let metrics = [0, 1, 2, 3, (1 << 23) + 1, (1 << 24) - 1, 1 << 24, (1 << 24) + 1, (1 << 25) + 2, u32::MAX];
    let mut proven = 0;
    let mut unproven = 0;
    for (seed, kinds) in (0..400).cartesian_product([&[][..], &["auto"], &["diverse"], &["through"], &["loose"]]) {
        let (mut pcc, free) = case(seed, &metrics, kinds);

        // A single path is also requested with a bound that just fits, and with one that just does not.
        let mut requests = Vec::new();
        if free.diversity().is_none()
            && let Some(least) = optimum(&pcc, &free)
        {
            for limit in [least, least.saturating_sub(1)] {
                requests.push(free.clone().with(Clause::Max(Metric::Te, limit)));
            }
        }
        requests.push(free);

        for request in requests {
            let trace = pcc.run_brief(&request);
            let best = optimum(&pcc, &request);
            let line = request.words(pcc.network());
            assert!(trace.cost().is_none() || best.is_some(), "seed {seed}: {line} has no valid path");
            if trace.is_proven() {
                assert_eq!(trace.cost(), best, "seed {seed}: {line}");
                proven += usize::from(best > Some(1 << 24));
            } else {
                unproven += 1;
            }
        }
    }
    assert!(proven > 50 && unproven > 50, "{proven} proven above the limit, and {unproven} unproven");
}

#[test]
fn a_bounded_search_that_is_stopped_still_gives_a_valid_path() {
    let mut pcc = Pcc::new(bundled("demo").into(), PccOptions { budget: 1, ..PccOptions::default() });
    let least = pcc.script("lisbon to vienna metric delay").cost().unwrap();
    let trace = pcc.script(&format!("lisbon to vienna max delay {least}us"));
    assert_eq!((trace.total(Metric::Delay), trace.is_proven()), (Some(least), false));
}
