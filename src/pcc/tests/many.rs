//! A survey of many domains, where not all of them take part.

use std::collections::BTreeMap;

use super::oracle::Oracle;
use super::*;
use crate::language::{Clause, Request};
use crate::pcep::Cause;
use crate::ted::NodeIx;
use crate::testing::random::{self, Dice};
use crate::testing::remote::{beside, subnet};
use crate::testing::textbook::Habits;

/// Eight domains that all touch, each with an `in` and an `out` router. The best path from `in0` to `out7` is by D3,
/// and the next best by D5.
fn mesh() -> Pcc {
    pcc_on(mesh_network())
}

fn mesh_network() -> Network {
    let domains = (0..8).map(|at| format!("(name: \"D{at}\", confidential: true)")).join(", ");
    let nodes = (0..8)
        .cartesian_product(["in", "mid", "out"])
        .map(|(at, name)| format!("(name: \"{name}{at}\", domains: [\"D{at}\"])"))
        .join(", ");

    let mut links = Vec::new();
    for domain in 0..8 {
        links.push(one_way_link(format!("in{domain}"), format!("mid{domain}"), 1));
        links.push(one_way_link(format!("mid{domain}"), format!("out{domain}"), 1));
    }
    for (from, to) in (0..8).cartesian_product(0..8).filter(|(from, to)| from != to) {
        let te = match (from, to) {
            (0, 3) | (3, 7) => 10,
            (0, 5) | (5, 7) => 20,
            _ => 100,
        };
        links.push(one_way_link(format!("out{from}"), format!("in{to}"), te));
    }
    let links = links.join(", ");
    from_text(&format!("(version: 1, domains: [{domains}], nodes: [{nodes}], links: [{links}])"))
}

fn one_way_link(from: String, to: String, te: u32) -> String {
    format!("(from: \"{from}\", to: \"{to}\", te: {te}, bandwidth: \"10G\", oneway: true)")
}

#[test]
fn only_the_near_domains_are_asked_and_none_names_a_router_inside() {
    let mut pcc = mesh();
    let trace = pcc.script("in0 to out7");
    let network = pcc.network().clone();
    let surveyed = trace.choice.as_ref().unwrap().surveyed.iter().map(|&domain| network.domain_name(domain)).join(" ");
    assert_eq!(
        (trace.cost(), trace.is_proven(), trace.rounds.len(), surveyed.as_str()),
        (Some(26), true, 1, "D0 D3 D5 D7")
    );
    let std::net::IpAddr::V4(hidden) = network[network.node_named("mid3").unwrap()].id else { panic!("not IPv4") };
    assert!(trace.messages.iter().all(|sent| !sent.bytes.windows(4).any(|bytes| bytes == hidden.octets())));
}

#[test]
fn a_domain_that_does_not_tell_leaves_the_answer_unproven_only_if_it_could_win() {
    for (change, answer) in [
        ("fail pce D3", (Some(46), false)),
        ("set pce D3 brpc refused", (Some(46), false)),
        ("fail pce D6", (Some(26), true)),
    ] {
        let trace = mesh().script(&format!("{change}; in0 to out7"));
        assert_eq!((trace.cost(), trace.is_proven()), answer, "{change}");
    }
}

#[test]
fn a_waypoint_behind_a_single_transit_domain_is_seen_to_be_out_of_reach() {
    let names = (0..14).map(|at| format!("D{at}")).collect_vec();
    let domains = names.iter().map(|name| format!("(name: \"{name}\")")).join(", ");
    let nodes = names.iter().map(|name| format!("(name: \"r{name}\", domains: [\"{name}\"])")).join(", ");
    let links = (0..13)
        .tuple_combinations()
        .chain([(5, 13)])
        .map(|(one, two)| format!("(from: \"rD{one}\", to: \"rD{two}\")"))
        .join(", ");
    let mut pcc = pcc_on(from_text(&format!("(version: 1, domains: [{domains}], nodes: [{nodes}], links: [{links}])")));
    let trace = pcc.script("rD0 to rD1 through rD13");
    assert_eq!((trace.cost(), trace.is_proven()), (None, true));
}

#[test]
fn a_missing_path_is_blamed_on_what_blocks_every_sequence() {
    let trace = mesh().script("in0 to out7 bandwidth 40G exclude node in3");
    let why = trace.explanation().unwrap();
    assert_eq!((why.failure.cause, why.blocked_by.len(), trace.is_proven()), (Some(Cause::EverySequence), 1, true));
}

#[test]
fn another_implementation_is_not_surveyed_and_plain_brpc_runs_through_it() {
    let mut network = mesh_network();
    let subnet = subnet();
    for (domain, at) in (0..8).map(crate::ted::DomainIx).zip(2..) {
        network[domain].pces = vec![format!("{subnet}.{at}:4189").parse().unwrap()];
        network[domain].confidential = false;
    }
    let theirs = network.domain_named("D3").unwrap();
    let (mut pcc, _textbook) = beside(network.clone(), network.clone(), theirs, Habits::PLAIN);
    let trace = pcc.script("in0 to out7");
    assert_eq!((trace.cost(), trace.is_proven(), trace.sequence[1]), (Some(26), false, network[theirs].id));
}

/// Twelve domains that all touch, each with routers `a` and `b`. The router `stub11` hangs on `a11` alone.
fn twin_mesh() -> Pcc {
    let domains = (0..12).map(|at| format!("(name: \"D{at}\")")).join(", ");
    let routers = (0..12).cartesian_product(["a", "b"]).chain([(11, "stub")]);
    let nodes = routers.map(|(at, name)| format!("(name: \"{name}{at}\", domains: [\"D{at}\"])")).join(", ");

    let inside = (0..12).map(|at| (format!("a{at}"), format!("b{at}"))).chain([("a11".into(), "stub11".into())]);
    let between = (0..12).tuple_combinations().cartesian_product(["a", "b"]);
    let between = between.map(|((one, two), name)| (format!("{name}{one}"), format!("{name}{two}")));
    let links = inside.chain(between).map(|(from, to)| format!("(from: \"{from}\", to: \"{to}\")")).join(", ");
    let network = from_text(&format!("(version: 1, domains: [{domains}], nodes: [{nodes}], links: [{links}])"));
    pcc_on(network)
}

#[test]
fn a_pair_that_no_sequence_has_is_proven_missing_and_the_one_that_shares_least_is_proven_best() {
    let mut pcc = twin_mesh();
    let [missing, sharing] = ["", "maximal"].map(|more| pcc.script(&format!("a0 to stub11 diverse node {more}")));
    assert_eq!((missing.cost(), missing.is_proven()), (None, true));
    assert_eq!((sharing.cost(), sharing.is_proven()), (Some(60), true));
    assert!(sharing.rounds.len() < 4, "{}", sharing.rounds.len());
}

#[test]
fn a_limit_on_labels_rules_sequences_out_and_is_named_when_it_leaves_none() {
    fn answer(line: &str) -> (Option<u64>, Option<Cause>, bool) {
        let trace = mesh().script(line);
        (trace.cost(), trace.explanation().and_then(|why| why.failure.cause), trace.is_proven())
    }

    assert_eq!(answer("in0 to out7 sr msd 5"), (Some(26), None, true));
    assert_eq!(answer("in0 to out7 sr msd 4"), (Some(104), None, true));
    assert_eq!(answer("in0 to out7 sr msd 2"), (None, Some(Cause::LabelDepth), true));
    let around = "fail link out0--in7; fail link out0--in1; in0 to out7 sr msd 4 exclude node in2";
    assert_eq!(answer(around), (None, Some(Cause::LabelDepth), true));
}

#[test]
fn under_a_limit_on_labels_the_survey_finds_what_trying_every_sequence_does() {
    let mut limited = 0;
    for seed in 0..12 {
        let dice = &mut Dice(seed);
        let network = from_text(&random::many_domains(dice));
        let free = parse_request(&random::request(dice, &network, &["many", "auto"]), &network).unwrap();
        let mut pcc = Pcc::new(Arc::new(network), PccOptions::default());
        let crate::ted::Sequences { found: all, is_all } =
            pcc.directory.sequences((free.source, free.destination), |_| true, |_| true, 5000);
        assert!(is_all);
        for depth in 1..4 {
            let request = free.clone().with(Clause::Sr(Some(depth)));
            let each =
                all.iter().filter_map(|via| pcc.run_brief(&request.clone().with(Clause::Via(via.clone()))).cost());
            let best = each.min();
            let trace = pcc.run_brief(&request);
            assert_eq!((trace.cost(), trace.is_proven()), (best, true), "{seed}, {depth}");
            limited += usize::from(all.len() > 65 && best != pcc.run_brief(&free).cost());
        }
    }
    assert!(limited > 5, "{limited}");
}

/// The least TE metric with no rule on domains, by Bellman and Ford.
fn flat_cost(network: &Network, from: NodeIx, to: NodeIx) -> Option<u64> {
    let mut costs = BTreeMap::from([(from, 0)]);
    for (_, (_, link)) in network.nodes().cartesian_product(network.links().filter(|(_, link)| network.is_up(link))) {
        for side in 0..2 {
            if let Some((&near, attributes)) = costs.get(&link.ends[side]).zip(link.directions[side].as_ref()) {
                let far = costs.entry(link.ends[1 - side]).or_insert(u64::MAX);
                *far = (near + u64::from(attributes.te)).min(*far);
            }
        }
    }
    costs.get(&to).copied()
}

#[test]
fn where_the_flat_shortest_path_enters_a_domain_twice_the_survey_still_equals_exhaustive_search() {
    let mut checked = 0;
    for seed in 0..10 {
        let network = from_text(&random::many_domains(&mut Dice(seed)));
        let mut pcc = pcc_on(network.clone());
        for ((from, source), (to, destination)) in network.nodes().tuple_combinations().step_by(5) {
            let request = Request::new(source.id, destination.id);
            let trace = pcc.run(&request);
            let is_surveyed = trace.choice.as_ref().is_some_and(|choice| !choice.surveyed.is_empty());
            if is_surveyed && flat_cost(&network, from, to) != trace.cost() {
                let best = Oracle { network: &network, request: &request }.best_cost();
                assert_eq!((trace.cost(), trace.is_proven()), (best, true), "{seed}: {request:?}");
                checked += 1;
            }
        }
    }
    assert!(checked > 10, "{checked}");
}
