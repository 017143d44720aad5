//! The failures of RFC 5441 §9 and §12, and what is said about a missing path.

use super::*;
use crate::pce::Signal;
use crate::pcep::{ErrorCode, NoPathObject, Tlv, Vector};

const ACROSS: &str = "lisbon to budapest via IBERIA,GALLIA,RHINE,DANUBE";

/// The signal and the domain of the failure that a script ends in.
fn failure(script: &str) -> (Signal, String, Trace) {
    let mut pcc = pcc_on(bundled("demo"));
    let trace = pcc.script(script);
    let failure = &trace.explanation().unwrap().failure;
    (
        failure.signal,
        failure.domain.map(|domain| pcc.network().domain_name(domain).to_string()).unwrap_or_default(),
        trace,
    )
}

fn advice(script: &str) -> (Vec<String>, Vec<String>) {
    let mut pcc = pcc_on(bundled("demo"));
    let trace = pcc.script(script);
    let explanation = trace.explanation().unwrap();
    let blocked_by = explanation.blocked_by.iter().map(|clause| clause.words(pcc.network())).collect();
    (blocked_by, explanation.remedies.iter().map(|remedy| remedy.finding.clone()).collect())
}

#[test]
fn errors_are_relayed_hop_by_hop_to_the_pcc() {
    for (setting, code) in [("refused", ErrorCode(13, 1)), ("unrecognized", ErrorCode(4, 4))] {
        let (signal, domain, trace) = failure(&format!("set pce RHINE brpc {setting}; {ACROSS}"));
        assert_eq!((signal, domain.as_str()), (Signal::Error(code), "RHINE"));
        let errors = messages(&trace, MessageKind::ERROR);
        assert_eq!(
            errors.iter().map(|error| &error.0).collect_vec(),
            ["127.0.0.13>127.0.0.12", "127.0.0.12>127.0.0.11", "127.0.0.11>10.1.0.1"]
        );
        assert!(errors.iter().all(|(_, error)| error.objects[0].body.as_rp().is_some() && !error.objects[0].process));
    }
}

#[test]
fn a_pce_that_refuses_brpc_still_answers_inside_its_domain() {
    assert_eq!(
        pcc_on(bundled("demo")).routes("set pce IBERIA brpc refused; lisbon to porto via IBERIA"),
        "lisbon → porto"
    );
}

#[test]
fn a_dead_pce_sets_the_chain_unavailable_bit() {
    let (signal, domain, trace) = failure(&format!("{ACROSS}; fail pce RHINE; {ACROSS}"));
    assert_eq!((signal, domain.as_str()), (Signal::NoPath(Vector::CHAIN_UNAVAILABLE), "RHINE"));
    let (_, reply) = messages(&trace, MessageKind::REPLY).pop().unwrap();
    let Body::NoPath(NoPathObject { nature: 1, tlvs, .. }) = &reply.objects[1].body else { panic!("{reply:?}") };
    assert_eq!(tlvs[0], Tlv::NoPathVector(Vector::from_bits_retain(0x08)));
    assert!(
        pcc_on(bundled("demo"))
            .script(&format!("fail pce RHINE; {ACROSS}; restore pce RHINE; {ACROSS}"))
            .cost()
            .is_some()
    );
}

#[test]
fn a_dead_first_pce_is_an_error() {
    let (_, domain, trace) = failure(&format!("fail pce IBERIA; {ACROSS}"));
    assert!(trace.explanation().unwrap().is_error());
    assert_eq!(domain, "IBERIA");
}

#[test]
fn a_path_found_around_a_dead_pce_is_not_proven_best() {
    let trace = pcc_on(bundled("demo")).script("fail pce ALPS; lisbon to budapest");
    assert!(trace.cost().is_some() && !trace.is_proven());
}

#[test]
fn unknown_ends_have_their_bits() {
    for (request, vector, at) in [
        ("192.0.2.1 to paris", Vector::UNKNOWN_SOURCE, "IBERIA"),
        ("paris to berlin via IBERIA,GALLIA,RHINE", Vector::UNKNOWN_SOURCE, "IBERIA"),
        ("lisbon to 192.0.2.1", Vector::UNKNOWN_DESTINATION, ""),
        ("lisbon to berlin via IBERIA,GALLIA", Vector::UNKNOWN_DESTINATION, "GALLIA"),
    ] {
        let (signal, domain, _) = failure(request);
        assert_eq!((signal, domain.as_str()), (Signal::NoPath(vector), at), "{request}");
    }
}

#[test]
fn reasons_say_what_happened_and_where() {
    for (script, reason) in [
        ("lisbon to paris exclude node paris", "the destination, paris, is excluded"),
        ("lisbon to paris exclude domain IBERIA", "the source, lisbon, is excluded"),
        ("fail node paris; lisbon to paris", "paris is down"),
        (
            "lisbon to berlin via IBERIA,RHINE",
            "RHINE cannot be entered from IBERIA: no working link or ABR connects them",
        ),
        ("lisbon to berlin exclude domain GALLIA", "no allowed domain sequence leads from lisbon to berlin"),
        (
            "lisbon to paris via IBERIA,GALLIA through rome",
            "the waypoints are not in the order of the domain sequence, or are outside it",
        ),
        (
            "lisbon to paris objective mlp",
            "IBERIA's PCE computes only minimum cost, but the request requires minimum load path",
        ),
    ] {
        assert_eq!(pcc_on(bundled("demo")).routes(script), reason);
    }
}

#[test]
fn only_the_clauses_that_block_are_blamed_and_they_stand_beside_no_path() {
    let request = "lisbon to paris via IBERIA,GALLIA bandwidth 100G max hops 20 exclude node porto,marseille";
    assert_eq!(advice(request).0, ["bandwidth 100G", "exclude node marseille"]);
    let (_, reply) = messages(&failure(request).2, MessageKind::REPLY).pop().unwrap();
    let [_, Body::NoPath(NoPathObject { constraints: true, .. }), Body::Bandwidth(_), Body::Xro { entries, .. }] =
        &reply.bodies().collect_vec()[..]
    else {
        panic!("{reply:?}")
    };
    assert_eq!(entries.iter().map(|entry| entry.item.to_string()).collect_vec(), ["10.2.0.7"]);
}

#[test]
fn the_nearest_request_that_works_is_offered() {
    for (script, finding) in [
        ("lisbon to porto bandwidth 400G", "a path exists at 100G (cost 27)"),
        ("lisbon to porto max delay 1ms", "a path exists at the lowest possible delay of 1.8ms (cost 27)"),
        ("lisbon to porto bandwidth 400G max hops 0", "a path exists without `max hops 0` and at 100G (cost 27)"),
        ("fail pce GALLIA; lisbon to paris", "a path exists with pce GALLIA restored"),
        ("lisbon to lyon via IBERIA,ALPS,GALLIA", "a path exists via IBERIA,GALLIA (cost"),
    ] {
        let offered = advice(script).1.remove(0);
        assert!(offered.starts_with(finding), "{offered}");
    }
}

#[test]
fn a_spent_budget_or_a_cancellation_leaves_the_answer_unproven() {
    let request = "lisbon to budapest via IBERIA,GALLIA,RHINE,DANUBE max delay 40ms";
    let cancelled = PccOptions::default();
    cancelled.cancel.set(true);
    for options in [PccOptions { budget: 300, ..PccOptions::default() }, cancelled] {
        assert!(!Pcc::new(Arc::new(bundled("demo")), options).script(request).is_proven());
    }
    assert!(pcc_on(bundled("demo")).script(request).is_proven());
}

#[test]
fn a_search_that_is_stopped_at_once_says_so() {
    let mut pcc = pcc_on(bundled("demo"));
    pcc.cancel().set(true);
    assert_eq!(pcc.routes("lisbon to berlin"), "the search was stopped before it found a path");
}

#[test]
fn a_remedy_names_every_clause_that_it_drops() {
    let line = "head to tail via WEST,MIDDLE,EAST exclude node west-n,in-n,out-s,east-s";
    let trace = pcc_on(bundled("trap")).script(line);
    let finding = &trace.explanation().unwrap().remedies[0].finding;
    assert!(
        finding.starts_with("a path exists without `exclude node") && finding.contains("` and without `"),
        "{finding}"
    );
}

#[test]
fn a_detour_names_the_pce_that_it_goes_round_and_why() {
    for (change, why) in [("fail pce ALPS", "is down"), ("set pce ALPS brpc refused", "does not take part in BRPC")] {
        let mut pcc = pcc_on(bundled("demo"));
        let trace = pcc.script(&format!("{change}; lisbon to budapest"));
        assert_eq!(trace.cost(), Some(287));
        assert_eq!(
            trace.unproven_reasons_in_words(pcc.network()),
            [format!("the answer bypasses ALPS's PCE, which {why}")]
        );
    }
}
