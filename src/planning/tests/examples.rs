//! Small cases whose answers can be worked out by hand.

use super::*;
use crate::language::{Words, parse_request};
use crate::testing::from_text;

/// From `s` to `t`: over `a` on either of two links, at the same cost over `b`, or at a higher cost over `c`.
/// Then on to `u` in another domain.
fn square() -> Arc<Network> {
    let text = r#"(version: 1, domains: [(name: "A"), (name: "B")],
        nodes: [(name: "s", domains: ["A"]), (name: "a", domains: ["A"]), (name: "b", domains: ["A"]),
            (name: "c", domains: ["A"]), (name: "t", domains: ["A"]), (name: "u", domains: ["B"])],
        links: [(name: "sa", from: "s", to: "a", bandwidth: "10G", te: 1),
            (name: "sb", from: "s", to: "b", bandwidth: "10G", te: 5),
            (name: "sc", from: "s", to: "c", igp: 15, bandwidth: "100G", te: 50),
            (name: "at1", from: "a", to: "t", bandwidth: "10G", te: 1),
            (name: "at2", from: "a", to: "t", bandwidth: "10G", te: 2),
            (name: "bt", from: "b", to: "t", bandwidth: "10G"),
            (name: "ct", from: "c", to: "t", bandwidth: "100G"), (name: "tu", from: "t", to: "u")])"#;
    from_text(text).into()
}

fn busy(loads: &Loads) -> String {
    let busy = loads.directions().filter(|&direction| loads.load(direction) > 0.0);
    busy.map(|direction| format!("{} {}", loads.network()[direction.link()].name, loads.load(direction) / 1e9))
        .join(", ")
}

/// Returns the state and the first link of each LSP after `script`.
fn lsps(script: &str) -> String {
    let loads = loads_after(&square(), script);
    let mut descriptions = loads.state.lsps().iter().map(|lsp| match lsp.links().next() {
        Some(link) => format!("{} {}", lsp.state(), loads.network()[link].name),
        None => lsp.state().to_owned(),
    });
    descriptions.join(", ")
}

#[test]
fn each_router_splits_over_its_links_and_anything_else_rides_the_chain_or_the_lsps() {
    for (script, loads) in [
        ("demand s to t 8G", "sa 4, sb 4, at1 2, at2 2, bt 4"),
        ("demand s to t 8G metric te", "sa 8, at1 8"),
        ("demand s to u 8G", "sa 8, at1 8, tu 8"),
        ("demand s to t 8G; lsp s to t bandwidth 6G; lsp s to t bandwidth 6G", "sa 4, sb 4, at1 4, bt 4"),
        ("demand s to t 8G; lsp s to t bandwidth 600G", "sa 4, sb 4, at1 2, at2 2, bt 4"),
        ("demand s to t 8G; add link s--t igp 5; demand a to t 2G; fail link at1", "at2 2, new1 8"),
    ] {
        assert_eq!(busy(&loads_after(&square(), script)), loads, "{script}");
    }
}

#[test]
fn traffic_with_no_route_is_counted() {
    let loads =
        loads_after(&square(), "demand s to t 8G; demand s to u 1G; demand b to c 2G; fail domain B; fail node c");
    assert_eq!((loads.unrouted, [0, 1, 2].map(|at| loads.carrier(at).is_some())), (3e9, [true, false, false]));
}

#[test]
fn lsps_go_by_priority_stay_while_their_paths_hold_and_preempt() {
    let [low, high] = ["lsp s to t bandwidth 6G", "lsp s to t bandwidth 6G priority 2"];
    for (script, placed) in [
        (format!("{low}; {low}; {low}"), "in place sa, in place sb, in place sc"),
        (format!("{low}; {high}"), "preempted sb, in place sa"),
        (format!("{low}; fail link sa; restore link sa"), "moved sb"),
        (format!("{low}; set link sa te 99"), "in place sa"),
        (format!("{low} max te 20; set link sa te 99"), "moved sb"),
        (format!("{high}; {low}; fail link sa"), "moved sb, preempted sc"),
        (format!("{high}; {low}; fail link sa,sc"), "moved sb, no path"),
        (format!("{low}; set link sa bandwidth 5G"), "moved sb"),
        (format!("{low}; fail node t; restore node t"), "in place sa"),
    ] {
        assert_eq!(lsps(&script), placed, "{script}");
    }
}

#[test]
fn a_reservation_that_does_not_fit_or_is_on_a_failed_link_is_an_alarm() {
    let cases = [
        "reserve 10G from s over sa",
        "reserve 6G from s over sa; reserve 6G from s over sa",
        "reserve 1G from s over sa; fail node a",
    ];
    assert_eq!(cases.map(|script| loads_after(&square(), script).alarms().overbooked), [0, 1, 1]);
}

#[test]
fn a_relief_does_what_it_promises() {
    let network = square();
    let traffic = "demand s to t 24G";
    let loads = loads_after(&network, traffic);
    let (busiest, share) = loads.busiest().unwrap();
    let reliefs = relieve(&loads, busiest, &mut pcc_on(&network), QUIET);
    assert!(share > 1.0 && reliefs[0].highest[0] < 0.25, "{reliefs:?}");
    for relief in reliefs {
        let after = loads_after(&network, &format!("{traffic}; {}", relief.change.words(&network)));
        assert_eq!(
            (after.utilization(busiest), after.busiest().unwrap().1),
            (Some(relief.link_utilization), relief.highest[0])
        );
    }
}

fn open(name: &str) -> crate::formats::Traffic {
    open_traffic(name.as_ref(), "".as_ref(), &square()).unwrap()
}

#[test]
fn made_up_traffic_says_so_and_fills_the_busiest_link_to_seven_tenths() {
    let network = Arc::new(crate::testing::bundled("trap"));
    let loads = Planner::new(square(), open("gravity").into()).study(&[], &mut pcc_on(&square()), QUIET).unwrap().now;
    assert!(loads.state.traffic.is_made_up && (loads.busiest().unwrap().1 - 0.7).abs() < 1e-6);
    assert!(open("gravity:50G").demands.iter().map(|demand| demand.rate.0).sum::<u64>().abs_diff(50_000_000_000) < 100);
    assert!(carry_over(&open("gravity"), &square(), &network).warnings[1].contains("30 demands"));
}

#[test]
fn the_lsps_of_routers_that_a_failure_moves_share_the_bandwidth_that_is_left() {
    let base = square();
    let down = loads_after(&square(), "fail link sa; set link sb bandwidth 7G").state.network.clone();
    let mut pcc = Pcc::new(base.clone(), PccOptions::default());
    let request = parse_request("s to t bandwidth 3G", &base).unwrap();
    let path = pcc.run_brief(&request).paths()[0].clone();
    let groups =
        [0, 1, 2].map(|lsp| LspGroup { members: vec![lsp], request: request.clone(), paths: vec![(0, path.clone())] });

    let answers = prospects(&groups, [&base, &down], &mut pcc).unwrap();
    let first_links = answers.iter().map(|[_, now]| now.paths()[0].links().next().unwrap());
    assert_eq!(first_links.map(|link| base[link].name.to_string()).collect_vec(), ["sb", "sb", "sc"]);
}

#[test]
fn a_margin_beyond_the_metrics_that_are_tried_is_unproven() {
    for (second_link, is_proven) in [(r#"(from: "a", to: "b", te: 16000000)"#, false), ("", true)] {
        let text = format!(
            r#"(version: 1, domains: [(name: "X")], nodes: [(name: "a", domains: ["X"]), (name: "b", domains: ["X"])],
            links: [(from: "a", to: "b", te: 1), {second_link}])"#
        );
        let network = Arc::new(crate::testing::from_text(&text));
        let mut pcc = pcc_on(&network);
        let trace = pcc.run(&crate::language::parse_request("a to b sr msd 1", &network).unwrap());

        let margin = margins(&trace, &mut pcc)[0];
        assert_eq!((margin.leaves_above, margin.is_proven), (None, is_proven));
    }
}
