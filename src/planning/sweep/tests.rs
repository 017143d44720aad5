//! A sweep against really failing each thing.

use itertools::Itertools;

use super::single::run_baseline;
use super::{FailureSweep, exposure, sweep, sweep_pairs};
use crate::language::{Change, ChangeTarget, Request, Words, parse_request};
use crate::pcc::{Pcc, PccOptions, apply};
use crate::ted::{Method, Network};
use crate::testing::random::{self, Dice};
use crate::testing::{bundled, from_text, pcc_on};

/// The things that fail together, and the cost that is left.
type FailureCost = (Vec<ChangeTarget>, Option<u64>);

/// Every link, transit node and SRLG.
fn targets(request: &Request, network: &Network) -> Vec<ChangeTarget> {
    let mut targets = network.links().map(|(link, _)| ChangeTarget::Link(link)).collect_vec();
    for (index, node) in network.nodes() {
        if !request.ends(0).contains(&node.id) {
            targets.push(ChangeTarget::Node(index));
        }
    }
    targets.extend(network.srlgs().keys().map(|&id| ChangeTarget::Srlg(id)));
    targets
}

fn cost_with(failed: &[ChangeTarget], request: &Request, network: &Network) -> Option<u64> {
    let mut changed = network.clone();
    for &target in failed {
        apply(&mut changed, &Change::Fail(target));
    }
    Pcc::new(changed.into(), PccOptions::default()).run_brief(request).cost()
}

fn findings(sweep: &FailureSweep) -> Vec<FailureCost> {
    assert_eq!(sweep.tried, sweep.planned);
    let mut findings = Vec::new();
    for impact in &sweep.impacts {
        // A failure on both paths of a pair is listed even at the same cost.
        if sweep.is_double || impact.cost != sweep.baselines[0].cost() {
            findings.push((impact.failures().sorted().collect(), impact.cost));
        }
    }
    findings.sort();
    findings
}

/// Each failure that changes the cost: as the sweep has them, and as failing everything gives them.
fn swept_and_exhaustive(pcc: &Pcc, request: &Request) -> [Vec<FailureCost>; 2] {
    let baseline = cost_with(&[], request, pcc.network());
    let mut failed = Vec::new();
    for target in targets(request, pcc.network()) {
        let cost = cost_with(&[target], request, pcc.network());
        if cost != baseline {
            failed.push((vec![target], cost));
        }
    }
    failed.sort();
    [findings(&sweep(pcc, std::slice::from_ref(request), &|_, _| {})), failed]
}

/// The same for each two failures whose cost is that of neither alone.
fn pairs_swept_and_exhaustive(pcc: &Pcc, request: &Request) -> [Vec<FailureCost>; 2] {
    let network = pcc.network();
    let alone = targets(request, network).into_iter().map(|target| (target, cost_with(&[target], request, network)));
    let mut failed = Vec::new();
    for ((first, first_cost), (second, second_cost)) in alone.sorted().tuple_combinations() {
        let cost = cost_with(&[first, second], request, network);
        if cost != first_cost && cost != second_cost {
            failed.push((vec![first, second], cost));
        }
    }
    [findings(&sweep_pairs(pcc, std::slice::from_ref(request), &|_, _| {})), failed]
}

/// A random network and a request with a clause of each of `kinds`.
fn case(seed: u64, kinds: &[&str], method: Method) -> (Pcc, Request) {
    let dice = &mut Dice(seed);
    let mut network = from_text(&random::network(dice));
    for domain in network.domains().map(|(index, _)| index).collect_vec() {
        network[domain].policy.method = method;
    }
    let request = parse_request(&random::request(dice, &network, kinds), &network).unwrap();
    (Pcc::new(network.into(), PccOptions::default()), request)
}

/// How many of the findings have no failure on the request's path.
fn off_the_path(findings: &[FailureCost], pcc: &mut Pcc, request: &Request) -> usize {
    let used = exposure::on_path(&run_baseline(pcc, request), pcc.network());
    findings.iter().filter(|(failed, _)| !failed.iter().any(|target| used.contains(target))).count()
}

#[test]
fn a_sweep_finds_what_failing_each_thing_finds() {
    let kinds: [&[&str]; 7] = [
        &[],
        &["auto"],
        &["diverse"],
        &["max", "exclude"],
        &["through", "avoid"],
        &["diverse", "maximal"],
        &["sr", "bidirectional"],
    ];
    let mut impacts = 0;
    for (seed, kinds) in (0..60).cartesian_product(kinds) {
        let (pcc, request) = case(seed, kinds, Method::Vspt);
        let [swept, failed] = swept_and_exhaustive(&pcc, &request);
        assert_eq!(swept, failed, "seed {seed}: {}", request.words(pcc.network()));
        impacts += swept.len();
    }
    assert!(impacts > 300);
}

#[test]
fn under_a_label_limit_a_sweep_finds_the_failures_off_the_path() {
    let kinds: [&[&str]; 5] = [
        &["auto", "sr msd 1"],
        &["auto", "sr msd 2"],
        &["sr msd 3"],
        &["auto", "avoid", "sr msd 2"],
        &["auto", "diverse", "sr msd 3"],
    ];
    let mut off_path = 0;
    for (seed, kinds) in (0..60).cartesian_product(kinds) {
        let (mut pcc, request) = case(seed, kinds, Method::Vspt);
        let [swept, failed] = swept_and_exhaustive(&pcc, &request);
        assert_eq!(swept, failed, "seed {seed}: {}", request.words(pcc.network()));
        off_path += off_the_path(&swept, &mut pcc, &request);
    }
    assert!(off_path > 5, "{off_path}");
}

#[test]
fn with_nearest_exits_a_sweep_finds_the_failures_off_the_path() {
    let mut off_path = 0;
    for seed in 0..200 {
        let (mut pcc, request) = case(seed, &["auto"], Method::PerDomain);
        let [swept, failed] = swept_and_exhaustive(&pcc, &request);
        assert_eq!(swept, failed, "seed {seed}: {}", request.words(pcc.network()));
        off_path += off_the_path(&swept, &mut pcc, &request);
    }
    assert!(off_path > 5, "{off_path}");
}

/// One domain of six routers. Small IGP metrics make ties common, and a failure can break a tie.
fn one_domain(dice: &mut Dice) -> Pcc {
    let mut sheet = String::from("from,to,te,igp,srlgs\n");
    for (from, to) in (0..6).tuple_combinations() {
        if to == from + 1 || ((from, to) != (0, 5) && dice.one_in(2)) {
            let srlg = dice.pick(&["", "", "1", "2"]);
            sheet += &format!("n{from},n{to},{},{},{srlg}\n", 1 + dice.roll(9), 1 + dice.roll(2));
        }
    }
    Pcc::new(from_text(&sheet).into(), PccOptions::default())
}

#[test]
fn under_a_label_limit_a_sweep_of_pairs_finds_what_failing_each_two_things_finds() {
    let mut off_path = 0;
    for (seed, depth) in (0..25).cartesian_product([1, 2]) {
        let mut pcc = one_domain(&mut Dice(seed));
        let request = parse_request(&format!("n0 to n5 sr msd {depth}"), pcc.network()).unwrap();
        let [swept, failed] = swept_and_exhaustive(&pcc, &request);
        assert_eq!(swept, failed, "seed {seed}, depth {depth}");

        let [swept, failed] = pairs_swept_and_exhaustive(&pcc, &request);
        assert_eq!(swept, failed, "seed {seed}, depth {depth}");
        off_path += off_the_path(&swept, &mut pcc, &request);
    }
    assert!(off_path > 20, "{off_path}");
}

#[test]
fn a_label_limit_that_costs_nothing_adds_no_failure_to_try() {
    let pcc = pcc_on(bundled("demo"));
    let planned = ["sr", "sr msd 20"].map(|clause| {
        let request = parse_request(&format!("lisbon to vienna {clause}"), pcc.network()).unwrap();
        sweep(&pcc, &[request], &|_, _| {}).planned
    });
    assert_eq!(planned[0], planned[1]);
}

#[test]
fn a_sweep_warns_of_what_it_has_not_proven() {
    // Both paths cost the same, and a float32 cannot hold that cost.
    let sheet = "from,to,from_domain,to_domain,te\na,b,A,B,1\nb,c,B,B,16777217\nb,c,B,B,16777217\n";
    let pcc = pcc_on(from_text(sheet));
    let sweep = sweep(&pcc, &[parse_request("a to c", pcc.network()).unwrap()], &|_, _| {});

    let warnings = sweep.warnings(pcc.network());
    assert_eq!(warnings.len(), 2, "{warnings:?}");
    assert!(warnings[0].contains("`a to c` is unproven") && warnings[1].contains("for 1 failure,"), "{warnings:?}");
}

#[test]
fn under_a_label_limit_the_igp_routes_round_a_failure() {
    let nodes = ["a", "b", "c", "d", "e"].map(|name| format!("(name: {name:?}, domains: [\"D\"])")).join(",");
    let links = [("a", "b", 1), ("b", "d", 1), ("a", "c", 10), ("c", "e", 10), ("e", "d", 10)]
        .map(|(from, to, igp)| format!("(from: {from:?}, to: {to:?}, igp: {igp})"))
        .join(",");
    let pcc = pcc_on(from_text(&format!("(version: 1, domains: [(name: \"D\")], nodes: [{nodes}], links: [{links}])")));
    let request = parse_request("a to d sr msd 1", pcc.network()).unwrap();
    let [swept, failed] = swept_and_exhaustive(&pcc, &request);
    assert_eq!(swept, failed);
    assert_eq!(swept.iter().map(|impact| impact.1).collect_vec(), [Some(30); 3]);
}
