//! Probes and comparisons, on embedded and remote chains.

use itertools::Itertools;

use super::{Approach, compare, probe};
use crate::language::parse_request;
use crate::testing::remote::{ACROSS_GALLIA, TO_PARIS, beside, beside_a_pce_that_ignores_xro, demo};
use crate::testing::textbook::{Ero, Habits};
use crate::testing::{bundled, pcc_on};

#[test]
fn a_probe_tells_the_pce_at_fault_from_those_that_relay() {
    let mut pcc = pcc_on(bundled("demo"));
    pcc.script("fail pce RHINE; lisbon to berlin");
    let request = parse_request("lisbon to berlin", pcc.network()).unwrap();
    let probe = probe(&mut pcc, &request).unwrap();
    assert_eq!(probe.findings.iter().map(|finding| probe.only_relays(finding)).collect_vec(), [false, true, true]);
    assert!(probe.verdict.contains("breaks at RHINE") && probe.verdict.contains("one of several"));
}

#[test]
fn a_probe_does_not_tick_a_tree_that_lacks_its_entry_nodes() {
    let network = demo();
    let domain = network.domain_named("GALLIA").unwrap();
    let request = parse_request(TO_PARIS, &network).unwrap();
    let without_entry = Habits { ero: Ero::WithoutEntry, ..Habits::PLAIN };

    for (habits, expected) in [(Habits::PLAIN, None), (without_entry, Some(network[domain].id))] {
        let (mut pcc, _textbook) = beside(network.clone(), network.clone(), domain, habits);
        let broken_at = probe(&mut pcc, &request).unwrap().broken_at().and_then(|finding| finding.domain);
        assert_eq!(broken_at, expected);
    }
}

#[test]
fn a_probe_names_the_pce_that_ignores_an_exclusion() {
    let (mut pcc, _textbook, transit) = beside_a_pce_that_ignores_xro(Ero::Incoming);
    let request = parse_request(&format!("{ACROSS_GALLIA} exclude node {transit}"), pcc.network()).unwrap();
    let verdict = probe(&mut pcc, &request).unwrap().verdict;
    assert!(verdict.starts_with("The chain breaks at GALLIA: its branch"), "{verdict}");
}

#[test]
fn the_nearest_exit_is_the_worse_one_in_the_demo() {
    let mut pcc = pcc_on(bundled("demo"));
    let request = parse_request(pcc.network().opening.as_deref().unwrap(), pcc.network()).unwrap();
    let comparison = compare(&mut pcc, &request);
    let excess = comparison
        .methods
        .iter()
        .map(|(approach, trace)| (*approach, comparison.excess(trace).unwrap().signum()))
        .collect_vec();
    assert_eq!(excess, [(Approach::Brpc, 0), (Approach::Flat, 0), (Approach::PerDomain, 1)]);
    assert!(comparison.sequences.iter().map(|trace| trace.cost().unwrap()).is_sorted());
    assert_eq!(comparison.sequences.len(), 4);
}

#[test]
fn the_two_step_method_falls_into_the_trap() {
    let mut pcc = pcc_on(bundled("trap"));
    let request = parse_request("head to tail diverse link", pcc.network()).unwrap();
    let comparison = compare(&mut pcc, &request);
    let costs = comparison.methods.iter().map(|(_, trace)| trace.cost()).collect_vec();
    assert_eq!(costs, [Some(165), Some(165), Some(165), None]);
}
