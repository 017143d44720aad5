//! What travels between the PCEs when all goes well.

use super::*;
use crate::pcep::{MAX_MESSAGE, RpFlags};
use crate::testing::wide;

fn tree(trace: &Trace, stage: usize, network: &Network) -> Vec<(String, u64)> {
    let branches = trace.stages[stage].sets.iter().flatten();
    branches
        .map(|branch| (branch.path.start.name(network).to_string(), branch.path.totals[trace.request.metric()]))
        .collect()
}

/// Returns the sender and the receiver of each message of one kind.
fn parties(trace: &Trace, kind: MessageKind) -> Vec<String> {
    messages(trace, kind).into_iter().map(|(between, _)| between).collect()
}

fn hops_and_totals(trace: &Trace) -> Vec<(Vec<Hop>, crate::cspf::Totals)> {
    trace.paths().iter().map(|path| (path.hops.clone(), path.totals)).collect()
}

#[test]
fn figure_2_of_rfc_5441_has_its_three_eros() {
    let trace = pcc_on(bundled("rfc5441")).script("S to D via AREA1,AREA0,AREA2");
    let (between, vspt) = &messages(&trace, MessageKind::REPLY)[0];
    assert_eq!(between, "127.0.0.13>127.0.0.12");
    // ABR1, A's and B's interfaces, D; ABR2, D; ABR3, C's interface, D.
    assert_eq!(
        eros(vspt),
        ["192.0.2.1 198.51.100.1 198.51.100.3 192.0.2.13", "192.0.2.2 192.0.2.13", "192.0.2.3 198.51.100.9 192.0.2.13"]
    );
}

#[test]
fn the_request_goes_forward_and_the_tree_grows_back() {
    let mut pcc = pcc_on(bundled("rfc5441"));
    let trace = pcc.script("S to D via AREA1,AREA0,AREA2");
    assert_eq!(
        parties(&trace, MessageKind::REQUEST),
        ["192.0.2.100>127.0.0.11", "127.0.0.11>127.0.0.12", "127.0.0.12>127.0.0.13"]
    );
    assert_eq!(
        parties(&trace, MessageKind::REPLY),
        ["127.0.0.13>127.0.0.12", "127.0.0.12>127.0.0.11", "127.0.0.11>192.0.2.100"]
    );
    assert_eq!(parties(&trace, MessageKind::OPEN).len(), 6);
    for (_, request) in messages(&trace, MessageKind::REQUEST) {
        assert!(request.bodies().filter_map(Body::as_rp).all(|rp| rp.flags.contains(RpFlags::VSPT)));
        assert!(request.bodies().any(|body| matches!(body, Body::Metric(metric) if metric.computed)));
    }
    assert_eq!(tree(&trace, 1, pcc.network()), [("Y".into(), 30), ("X".into(), 50)]);
    assert_eq!((trace.stages[1].sets[0][0].added_hops, trace.stages[1].sets[0][0].downstream_cost), (1, 20));
    assert_eq!(trace.cost(), Some(45));
}

#[test]
fn a_pce_with_consecutive_domains_computes_them_before_it_replies() {
    let trace = pcc_on(bundled("areas")).script("office to port via METRO,BACKBONE,COAST");
    assert_eq!(messages(&trace, MessageKind::REQUEST).len(), 2);
    assert_eq!(trace.stages.iter().map(|stage| stage.position).collect_vec(), [2, 1, 0]);
    assert_eq!(trace.cost(), Some(70));
}

#[test]
fn a_pair_travels_as_an_svec_and_comes_back_as_aligned_lists() {
    let trace = pcc_on(bundled("rfc5441")).script("S to D via AREA1,AREA0,AREA2 diverse node");
    let (_, request) = &messages(&trace, MessageKind::REQUEST)[2];
    assert_eq!(request.objects[0].body, Body::Svec { diversity: crate::pcep::Diversity::NODE, requests: vec![1, 2] });
    let entries = eros(&messages(&trace, MessageKind::REPLY)[0].1).into_iter().map(|ero| ero[8..9].to_owned()).join("");
    // RFC 6007 §6.2: three entry nodes give three sets, one place in each request's list.
    assert_eq!(entries, "112233");
}

#[test]
fn a_tree_too_large_for_one_message_is_fragmented_and_still_exact() {
    let trace = pcc_on(wide(300)).script("s to c40 via A,B");
    let replies = messages(&trace, MessageKind::REPLY);
    let more = replies
        .iter()
        .map(|(_, reply)| reply.objects[0].body.as_rp().unwrap().flags.contains(RpFlags::FRAGMENT))
        .collect_vec();
    assert_eq!(more, [true, true, false, false]);
    assert!(trace.messages.iter().all(|sent| sent.bytes.len() <= MAX_MESSAGE));
    assert_eq!((trace.cost(), trace.is_proven(), trace.stages[0].sets.len()), (Some(2 + 300 + 40), true, 300));
}

#[test]
fn metrics_beyond_float32_are_right_or_unproven() {
    let mut pcc = pcc_on(bundled("trap"));
    let exact = pcc.script("set link north,south,shortcut te 16777000; head to tail via WEST,MIDDLE,EAST");
    assert_eq!((exact.cost(), exact.is_proven()), (Some(16_777_040), true));
    let rounded = pcc.script("set link north,south,shortcut te 16777217; head to tail via WEST,MIDDLE,EAST");
    assert_eq!((rounded.cost(), rounded.is_proven()), (Some(16_777_257), false));
}

#[test]
fn an_unwatched_run_has_the_totals_of_a_watched_one() {
    let mut watched = pcc_on(bundled("demo"));
    let mut unwatched = Pcc::new(bundled("demo").into(), PccOptions::default());
    for clauses in
        ["", "metric delay", "metric hops", "max igp 900", "diverse node", "loose", "bidirectional", "sr", "ecmp"]
    {
        let line = format!("lisbon to vienna {clauses}");
        let [all, few] = [&mut watched, &mut unwatched].map(|pcc| pcc.script(&line));
        assert!(
            !all.paths().is_empty()
                && hops_and_totals(&all) == hops_and_totals(&few)
                && all.unproven_reasons == few.unproven_reasons,
            "{line}"
        );
    }
}

#[test]
fn a_tree_of_pairs_is_fragmented_when_only_some_of_them_share() {
    // Each entry node has one link onward, so only a pair that enters at one node twice shares a link.
    let rows = (0..50).map(|at| format!("s,e{at},A,B,{}\ne{at},t,B,B,{}\n", 200 - 2 * at, 1 + at)).join("");
    // The source has one link, so no pair is diverse.
    let network = from_text(&format!("from,to,from_domain,to_domain,te\nhead,s,A,A,1\n{rows}"));

    let trace = pcc_on(network).script("head to t diverse link maximal via A,B");
    assert_eq!((trace.cost(), trace.is_proven()), (Some(2 + 152 + 153), true));
    assert_eq!(trace.stages[0].sets.len(), 50 * 51 / 2);
    assert!(trace.messages.iter().all(|sent| sent.bytes.len() <= MAX_MESSAGE));
}
