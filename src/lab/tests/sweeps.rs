//! A sweep against really failing each thing.

use super::random::{self, Dice};
use super::*;
use crate::language::{Change, Request, Target};

/// Each failure that changes the cost, with the new cost: as the sweep has them, and as failing everything gives them.
fn both_ways(lab: &mut Lab, request: &Request) -> [Vec<(Target, Option<u64>)>; 2] {
    let (network, sweep) = (lab.network().clone(), lab.sweep(std::slice::from_ref(request), &|_, _| {}));
    assert_eq!(sweep.tried, sweep.planned);
    let transit = network.nodes().filter(|(_, node)| ![request.source, request.destination].contains(&node.id));
    let targets = (network.links().map(|(link, _)| Target::Link(link)))
        .chain(transit.map(|(node, _)| Target::Node(node)))
        .chain(network.srlgs().keys().map(|&id| Target::Srlg(id)));
    let mut fail = |target: Target| {
        lab.apply(&[Change::RestoreAll, Change::Fail(target)]);
        (target, lab.run_brief(request).cost())
    };
    let failed = targets.map(&mut fail).filter(|(_, cost)| *cost != sweep.baselines[0].cost());
    [sweep.impacts.iter().map(|impact| (impact.failed, impact.cost)).sorted().collect(), failed.sorted().collect()]
}

#[test]
fn a_sweep_finds_what_failing_each_thing_finds() {
    let mut impacts = 0;
    for (seed, kinds) in (0..60).cartesian_product([&[][..], &["auto"], &["diverse"], &["max", "exclude"]]) {
        let dice = &mut Dice(seed);
        let mut lab = Lab::new(from_text(&random::network(dice)).into(), Options::default());
        let line = random::request(dice, lab.network(), kinds);
        let request = parse_request(&line, lab.network()).unwrap();
        let [swept, failed] = both_ways(&mut lab, &request);
        assert_eq!(swept, failed, "seed {seed}: {line}");
        impacts += swept.len();
    }
    assert!(impacts > 300);
}

#[test]
fn under_a_label_limit_the_igp_routes_round_a_failure() {
    let nodes = ["a", "b", "c", "d", "e"].map(|name| format!("(name: {name:?}, domains: [\"D\"])")).join(",");
    let links = [("a", "b", 1), ("b", "d", 1), ("a", "c", 10), ("c", "e", 10), ("e", "d", 10)]
        .map(|(from, to, igp)| format!("(from: {from:?}, to: {to:?}, igp: {igp})"))
        .join(",");
    let mut lab =
        lab_on(from_text(&format!("(version: 1, domains: [(name: \"D\")], nodes: [{nodes}], links: [{links}])")));
    let request = parse_request("a to d sr msd 1", lab.network()).unwrap();
    let [swept, failed] = both_ways(&mut lab, &request);
    assert_eq!(swept, failed);
    assert_eq!(swept.iter().map(|impact| impact.1).collect_vec(), [Some(30); 3]);
}
