//! Constraints and policies that the random networks leave out.

use super::*;
use crate::pcep::RpFlags;

const TO_PORT: &str = "office to port via METRO,BACKBONE,COAST";
const DIRECT: &str = "office → metro-2 → abr-2 → core-2 → abr-4 → coast-2 → port";
const DETOUR: &str = "office → metro-1 → abr-1 → core-2 → abr-4 → coast-2 → port";

fn routes(clauses: &str) -> String {
    pcc_on(bundled("areas")).routes(&format!("{TO_PORT} {clauses}"))
}

#[test]
fn a_higher_priority_sees_more_bandwidth() {
    assert_eq!(routes("bandwidth 50G"), DETOUR);
    assert_eq!(routes("bandwidth 50G priority 3"), DIRECT);
}

#[test]
fn a_path_in_use_is_not_counted_twice() {
    let in_use = "L2,L5,L9,L13,L16,L19";
    assert_eq!(routes(&format!("bandwidth 50G reoptimize {in_use}")), DIRECT);
    assert_eq!(routes(&format!("bandwidth 50G reoptimize {in_use} holding 30G")), DIRECT);
    assert_eq!(routes(&format!("bandwidth 50G reoptimize {in_use} holding 29G")), DETOUR);
    // What a path reserves in one direction is not credited in the other.
    let mut pcc = pcc_on(bundled("areas"));
    assert!(
        !pcc.routes("core-2 to abr-2 via BACKBONE bandwidth 50G reoptimize L8,L6,L9").starts_with("core-2 → abr-2")
    );
}

#[test]
fn a_failed_path_sets_the_f_bit_and_sends_its_rro() {
    let trace = pcc_on(bundled("areas"))
        .script("office to core-2 via METRO,BACKBONE bandwidth 50G reroute L1,L4,L6,L9 exclude link L4");
    let (_, relayed) = &messages(&trace, MessageKind::REQUEST)[1];
    assert!(relayed.bodies().any(|body| matches!(body, Body::Xro { failed: true, .. })));
    assert!(relayed.bodies().any(|body| matches!(body, Body::Rro(hops) if hops.len() == 4)));
    assert!(!relayed.objects[0].body.as_rp().unwrap().flags.contains(RpFlags::REOPTIMIZATION));
    assert!(trace.paths()[0].links().any(|link| link.0 == 8));
}

#[test]
fn a_loose_path_names_only_borders_beyond_the_first_domain() {
    assert_eq!(routes("loose"), "office → metro-2 → abr-2 ⇢ abr-4 ⇢ port");
}

#[test]
fn interfaces_and_prefixes_are_excluded_as_links_or_as_routers() {
    let mut pcc = pcc_on(bundled("demo"));
    assert_eq!(pcc.routes("lisbon to porto exclude interface 100.64.0.1"), "lisbon → madrid → porto");
    assert_eq!(pcc.routes("lisbon to porto exclude prefix 100.64.0.0/31"), "lisbon → madrid → porto");
    assert_eq!(
        pcc.routes("lisbon to madrid exclude prefix 10.1.0.2/31 exclude link L3"),
        pcc.routes("lisbon to madrid exclude node porto,seville exclude link L3")
    );
}

#[test]
fn the_policy_on_desired_exclusions_is_obeyed() {
    /// Returns the cost, and how many avoidances are given up.
    fn outcome(policy: &str, avoided: &str) -> (Option<u64>, Option<usize>) {
        let trace =
            pcc_on(bundled("areas")).script(&format!("set pce METRO desired {policy}; {TO_PORT} avoid node {avoided}"));
        (trace.cost(), trace.paths().first().map(|path| path.unmet.len()))
    }

    assert_eq!(outcome("fewest", "abr-2"), (Some(85), Some(0)));
    assert_eq!(outcome("fewest", "abr-1,abr-2"), (Some(70), Some(1)));
    assert_eq!(outcome("strict", "abr-1,abr-2"), (None, None));
    assert_eq!(outcome("ignore", "abr-2"), (Some(70), Some(1)));
}

#[test]
fn per_domain_computation_inside_a_chain_is_unproven() {
    let trace = pcc_on(bundled("areas")).script(&format!("set pce METRO method per-domain; {TO_PORT}"));
    assert_eq!((trace.cost(), trace.is_proven()), (Some(85), false));
}

#[test]
fn a_domains_metrics_and_colours_are_translated() {
    let mut pcc = pcc_on(bundled("carrier"));
    assert_eq!(pcc.script("factory to datacentre").cost(), Some(50));
    assert_eq!(pcc.script("factory to datacentre color all gold").cost(), Some(75));
}

#[test]
fn the_objective_function_is_returned_when_it_was_named() {
    let trace = pcc_on(bundled("areas")).script(&format!("{TO_PORT} objective mcp"));
    let (_, reply) = messages(&trace, MessageKind::REPLY).pop().unwrap();
    assert!(matches!(reply.objects[2].body, Body::Objective { code: 1, .. }));
}
