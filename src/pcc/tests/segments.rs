//! Label stacks, against a forwarder that knows only what routers would.

use proptest::prelude::*;

use super::oracle::Oracle;
use super::*;
use crate::ted::{DomainIx, LinkIx, MplsLabel, NodeIx};
use crate::testing::seeded;

/// Three domains in a row. Small metrics and parallel links make ties common.
fn networks() -> impl Strategy<Value = Network> {
    let link = (0..3_usize, 0..5_usize, 0..5_usize, 1..4_u32, 1..9_u32, 0..4_u8);
    prop::collection::vec(link, 25..50).prop_map(|links| {
        let nodes = (0..15).map(|at| format!(r#"(name: "n{at}", domains: ["D{}"])"#, at / 5)).join(",");
        let ends = links.into_iter().map(|(home, from, to, igp, te, away)| {
            (home * 5 + from, (home + usize::from(away == 0 && home < 2)) * 5 + to, igp, te)
        });
        let links = ends
            .filter(|(from, to, ..)| from != to)
            .map(|(from, to, igp, te)| {
                format!(r#"(from: "n{from}", to: "n{to}", igp: {igp}, te: {te}, reverse: (igp: {}))"#, te % 3 + 1)
            })
            .join(",");
        from_text(&format!(
            r#"(version: 1, domains: [(name: "D0"), (name: "D1"), (name: "D2")], nodes: [{nodes}], links: [{links}])"#
        ))
    })
}

#[derive(Clone)]
struct IgpWalk {
    cost: u32,
    nodes: Vec<NodeIx>,
    links: Vec<LinkIx>,
}

/// Returns every path that a packet may take for a node's label: all the shortest, found by trying all.
fn shortest(from: NodeIx, to: NodeIx, network: &Network) -> Vec<Vec<LinkIx>> {
    let mut open = vec![IgpWalk { cost: 0, nodes: vec![from], links: Vec::new() }];
    let mut complete = Vec::new();
    while let Some(walk) = open.pop() {
        let last = *walk.nodes.last().unwrap();
        if last == to {
            complete.push(walk);
            continue;
        }
        for &index in network.links_at(last) {
            let link = &network[index];
            if link.domain.is_some() && !walk.nodes.contains(&link.other_end(last)) {
                let mut longer = walk.clone();
                longer.cost += link.directions[link.side(last).unwrap()].as_ref().unwrap().igp;
                longer.nodes.push(link.other_end(last));
                longer.links.push(index);
                open.push(longer);
            }
        }
    }
    complete.into_iter().min_set_by_key(|walk| walk.cost).into_iter().map(|walk| walk.links).collect()
}

/// Returns the fewest labels that force a path. One label covers a single link, or the only shortest path to a node.
fn fewest_labels(stops: &[NodeIx], links: &[LinkIx], network: &Network) -> usize {
    let mut fewest = vec![0];
    for end in 1..stops.len() {
        let last_label_starts = (0..end)
            .filter(|&start| start + 1 == end || shortest(stops[start], stops[end], network) == [&links[start..end]]);
        fewest.push(last_label_starts.map(|start| fewest[start] + 1).min().unwrap());
    }
    fewest[links.len()]
}

/// Returns the least cost from D0 to `n9` in D1 with at most `depth` labels, by exhaustive search.
fn best_within(depth: usize, text: &str, network: &Network) -> Option<u64> {
    let request = parse_request(&format!("{text} via D0,D1"), network).unwrap();
    let end = network.node_named("n9").unwrap();
    let walks = Oracle { network, request: &request }.walks(&[DomainIx(0), DomainIx(1)], 0);
    for walk in walks.into_iter().sorted_by_key(|walk| walk.cost) {
        let stops = walk.steps.iter().map(|step| step.from).chain([end]).collect_vec();
        if fewest_labels(&stops, &walk.links(), network) <= depth {
            return Some(walk.cost);
        }
    }
    None
}

/// Returns every path that a packet at `router` may take for `label`.
fn forward(router: NodeIx, label: u32, network: &Network) -> Vec<Vec<LinkIx>> {
    for &link in network.links_at(router) {
        if network.adjacency_label(link, network[link].side(router).unwrap()) == label {
            return vec![vec![link]];
        }
    }
    let (owner, _) = network.nodes().find(|&(node, _)| network.node_label(node) == label).unwrap();
    shortest(router, owner, network)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_cheapest_path_whose_stack_fits_is_found(network in networks(), more in 0..3_usize, less in 1..3_usize) {
        let mut pcc = pcc_on(network.clone());
        let text = format!("n0 to n9 {}", ["", "max hops 6", "through n2"][more]);
        let unlimited = pcc.script(&format!("{text} sr"));
        let Some(path) = unlimited.paths().first() else { return Ok(()) };
        let depth = path.labels.len().saturating_sub(less);

        let best = best_within(depth, &text, &network);
        let trace = pcc.script(&format!("{text} sr msd {depth}"));
        prop_assert!(trace.paths().iter().all(|path| path.labels.len() <= depth));
        prop_assert!(trace.is_proven() || more == 2);
        prop_assert!(trace.cost() == best || !trace.is_proven(), "{:?} against {:?}", trace.cost(), best);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_stack_forces_the_computed_path_with_the_fewest_labels(network in networks(), pair in any::<bool>()) {
        let trace = pcc_on(network.clone()).script(if pair { "n0 to n14 sr diverse link" } else { "n0 to n14 sr" });
        for path in trace.paths() {
            let stops = path.stops().map(|stop| stop.node().unwrap()).collect_vec();
            let links = path.links().collect_vec();

            let mut router = stops[0];
            let mut taken = Vec::new();
            for segment in &path.labels {
                let choices = forward(router, segment.label().unwrap().0, &network);
                prop_assert_eq!(choices.len(), 1);
                for &link in &choices[0] {
                    router = network[link].other_end(router);
                    taken.push(link);
                }
            }

            prop_assert_eq!(&taken, &links);
            prop_assert_eq!(path.labels.len(), fewest_labels(&stops, &links, &network));
            prop_assert_eq!(&labels::follow(&path.labels, path.start, trace.request.destination, &network), &path.hops);
            prop_assert_eq!(path.labels_by_hop(&network).into_iter().flatten().count(), path.labels.len());
        }
    }
}

#[test]
fn a_stack_deeper_than_the_router_can_impose_gives_way_to_a_dearer_path_or_to_none() {
    let mut pcc = pcc_on(bundled("demo"));
    let free = pcc.script("lisbon to munich sr");
    let tight = pcc.script(&format!("lisbon to munich sr msd {}", free.paths()[0].labels.len() - 1));
    assert!(tight.is_proven() && tight.cost() > free.cost());
    assert!(pcc.routes("lisbon to budapest sr msd 1").contains("deeper"));
}

#[test]
fn a_confidential_stretch_is_one_binding_label() {
    let mut pcc = pcc_on(bundled("carrier"));
    let trace = pcc.script("factory to datacentre via PLANT,CARRIER,CLOUD sr");
    let network = pcc.network().clone();
    let labels = trace.paths()[0].labels.iter().map(|segment| segment.label().unwrap().0).collect_vec();
    assert_eq!(labels.iter().filter(|&&label| label >= MplsLabel::binding(0).0).count(), 1);
    let carrier = network.domain_named("CARRIER").unwrap();
    assert!(
        network
            .nodes()
            .filter(|(_, node)| node.domains[0] == carrier)
            .all(|(node, _)| !labels.contains(&network.node_label(node)))
    );
}

#[test]
fn a_request_keeps_to_the_links_of_its_family() {
    let mut pcc = pcc_on(from_text(
        r#"(version: 1, domains: [(name: "A"), (name: "B")],
        nodes: [(name: "a", id6: "2001:db8::1", domains: ["A"]), (name: "b", domains: ["B"]),
                (name: "c", id6: "2001:db8::3", domains: ["B"])],
        links: [(from: "a", to: "b", te: 1), (from: "b", to: "c", te: 20, family: Ipv4),
                (from: "b", to: "c", te: 5, family: Ipv6), (from: "a", to: "c", te: 9, family: Ipv6),
                (from: "a", to: "c", te: 99)])"#,
    ));
    let costs = ["a to c", "a to c ipv6", "2001:db8::1 to 2001:db8::3", "fail link L3;fail link L4;a to c ipv6"]
        .map(|script| pcc.script(script).cost());
    assert_eq!(costs, [Some(21), Some(6), Some(6), Some(99)]);
}

#[test]
fn a_label_that_two_ases_use_means_the_node_in_the_one_that_the_packet_is_in() {
    let network = from_text(
        r#"(version: 1, domains: [(name: "A"), (name: "B")],
        nodes: [(name: "a1", domains: ["A"]), (name: "a2", domains: ["A"], sid: 17000),
                (name: "b1", domains: ["B"]), (name: "b2", domains: ["B"], sid: 17000)],
        links: [(from: "a1", to: "a2"), (from: "b1", to: "b2"), (from: "a2", to: "b1")])"#,
    );
    for ends in [["a1", "a2"], ["b1", "b2"]] {
        let [from, to] = ends.map(|name| network.node_named(name).unwrap());
        let bare_label = crate::pce::Segment::Other { sid: crate::pcep::SrSegment::of(17_000, None), is_loose: false };
        let hops = labels::follow(&[bare_label], PathStop::Node(from), network[to].id, &network);
        assert_eq!(hops.iter().map(|hop| hop.to).collect_vec(), [PathStop::Node(to)]);
    }
}

#[test]
fn a_router_with_no_label_for_the_others_costs_one_adjacency_and_no_more() {
    fn node(name: &str, at: u32) -> String {
        let size = if name == "a" { 2 } else { 100 };
        format!(r#"(name: "{name}", domains: ["A"], sid: {}, srgb: (16000, {size}))"#, 16_001 + at)
    }

    let names = ["a", "b", "c", "d", "e"];
    let nodes = names.into_iter().zip(0..).map(|(name, at)| node(name, at)).join(",");
    let links = names.iter().tuple_windows().map(|(from, to)| format!(r#"(from: "{from}", to: "{to}")"#)).join(",");
    let mut pcc =
        pcc_on(from_text(&format!(r#"(version: 1, domains: [(name: "A")], nodes: [{nodes}], links: [{links}])"#)));
    let trace = pcc.script("a to e sr msd 2");
    assert_eq!(
        trace.paths()[0].labels.iter().map(|segment| segment.label().unwrap().0).collect_vec(),
        [15_000, 16_005]
    );
}
