//! On random networks: every optimisation against a computation from scratch.

use proptest::prelude::*;

use super::super::failure_trial::{FailureTrial, demands_by_link};
use super::*;
use crate::cspf::Cancel;
use crate::language::{ChangeTarget, Request, parse_request};
use crate::pcc::{self, Obstacles};
use crate::ted::{LinkDirection, LinkIx, NodeIx};
use crate::testing::{from_text, seeded};

const ROUTERS: usize = 10;

/// The domains of each router: two areas that share two routers, and another AS.
const DOMAINS_OF: [&str; ROUTERS] =
    [r#""A""#, r#""A""#, r#""A""#, r#""A""#, r#""A", "B""#, r#""A", "B""#, r#""B""#, r#""B""#, r#""C""#, r#""C""#];

/// IGP metrics tie often and may be zero. TE metrics are different powers of two, so that no two of their sums tie.
fn network() -> impl Strategy<Value = Arc<Network>> {
    let link = (0..ROUTERS, 1..4_usize, 0..4_u32, 0..12_u32);
    let powers = Just((0..22_u32).collect_vec()).prop_shuffle();
    (prop::collection::vec(link, 22), powers, 0..3 * ROUTERS).prop_map(|(drawn_links, powers, overloaded)| {
        let domains =
            r#"(name: "A", asn: 1, area: "0.0.0.1"), (name: "B", asn: 1, area: "0.0.0.0"), (name: "C", asn: 2)"#;
        let nodes = (0..ROUTERS)
            .map(|at| format!(r#"(name: "r{at}", domains: [{}], overload: {})"#, DOMAINS_OF[at], at == overloaded))
            .join(",");

        let mut links = Vec::new();
        for ((from, step, igp, quirk), power) in drawn_links.into_iter().zip(powers) {
            links.extend(link_text(from, (from + step) % ROUTERS, igp, 1 << power, quirk));
        }
        let links = links.join(",");
        from_text(&format!("(version: 1, domains: [{domains}], nodes: [{nodes}], links: [{links}])")).into()
    })
}

/// Returns `None` for a link between the interiors of the two areas, which cannot exist.
fn link_text(from: usize, to: usize, igp: u32, te: u32, quirk: u32) -> Option<String> {
    const QUIRKS: [&str; 5] = ["srlgs: [1],", "srlgs: [2],", "srlgs: [1, 2],", "oneway: true,", "reverse: (igp: 2),"];
    if from.min(to) < 4 && (6..8).contains(&from.max(to)) {
        return None;
    }
    let more = QUIRKS.get(quirk as usize).unwrap_or(&"");
    let domain = if [from, to] == [4, 5] { r#"domain: "B","# } else { "" };
    Some(format!(r#"(from: "r{from}", to: "r{to}", igp: {igp}, te: {te}, bandwidth: "10G", {more} {domain})"#))
}

fn ends() -> impl Strategy<Value = String> {
    (0..ROUTERS, 1..ROUTERS).prop_map(|(from, step)| format!("r{from} to r{}", (from + step) % ROUTERS))
}

fn traffic() -> impl Strategy<Value = String> {
    let line = (ends(), 1..8_u8, 0..12_u8).prop_map(|(ends, rate, kind)| match kind {
        0..=1 => format!("lsp {ends} bandwidth {rate}G priority {}; demand {ends} 1G", rate % 3),
        2 => format!("demand {ends} {rate}G max hops 4"),
        _ => format!("demand {ends} {rate}G"),
    });
    prop::collection::vec(line, 30).prop_map(|lines| lines.join(";"))
}

fn request(network: &Network, ends: &str, kind: usize) -> Request {
    let clauses = ["", "", "max hops 4", "diverse link", "avoid node r4", "max te 600000", "diverse node maximal"];
    parse_request(&format!("{ends} {}", clauses[kind % clauses.len()]), network).unwrap()
}

fn without(network: &Network, failed: &[ChangeTarget]) -> Arc<Network> {
    let mut network = network.clone();
    for &target in failed {
        pcc::apply(&mut network, &Change::Fail(target));
    }
    network.into()
}

fn is_close(one: f64, two: f64) -> bool {
    (one - two).abs() < 2.0
}

fn cost_without(failed: &[ChangeTarget], request: &Request, network: &Network) -> Option<u64> {
    pcc_on(&without(network, failed)).run_brief(request).cost()
}

/// Returns whether the answer takes `link` once that has the metric `te`.
fn stays(link: LinkIx, te: u64, request: &Request, network: &Arc<Network>) -> bool {
    let mut pcc = pcc_on(network);
    pcc.apply(&changes(&format!("set link {} te {te}", network[link].name), network));
    pcc.run_brief(request).paths().iter().any(|path| path.links().contains(&link))
}

/// Returns, for each router, the lowest router that it is connected to.
fn pieces(network: &Network) -> Vec<usize> {
    let mut labels: Vec<usize> = (0..ROUTERS).collect();
    for _ in 0..ROUTERS {
        for (_, link) in network.links().filter(|(_, link)| network.is_up(link)) {
            let [one, two] = link.ends.map(NodeIx::at);
            labels[one] = labels[one].min(labels[two]);
            labels[two] = labels[one];
        }
    }
    labels
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn what_a_failure_changes_is_what_routing_from_scratch_gives(network in network(), traffic in traffic()) {
        let loads = loads_after(&network, &traffic);
        let mut pcc = pcc_on(&network);
        let demands = demands_by_link(&loads);
        let new_pcc = pcc.pcc_factory();
        let found = worst(&loads, &FailureKind::ALL, &mut pcc, QUIET);

        let mut trial = FailureTrial::new(&loads, &demands, &new_pcc);
        let mut peaks = loads.loads.clone();
        for failed in FailureKind::failures(&FailureKind::ALL, &network) {
            let mut state = loads.state.clone();
            state.apply(&[Change::Fail(failed)], &mut pcc);
            let fresh = Loads::of(state.clone(), None, &mut pcc, QUIET).unwrap();
            let kept = Loads::of(state, Some(&loads), &mut pcc, QUIET).unwrap();

            prop_assert!(is_close(loads.unrouted + trial.fail(failed), fresh.unrouted), "{:?}", failed);
            prop_assert_eq!(&kept.loads, &fresh.loads);
            for (at, &load) in fresh.loads.iter().enumerate() {
                prop_assert!(is_close(loads.loads[at] + trial.differences[at], load), "{:?} {}", failed, at);
                let peak = found.peak(LinkDirection::from_index(at));
                prop_assert!(peak.failed != Some(failed) || is_close(peak.load, load));
                peaks[at] = peaks[at].max(load);
            }
        }
        prop_assert!(loads.directions().all(|direction| is_close(found.peak(direction).load, peaks[direction.at()])));
    }

    #[test]
    fn traffic_is_conserved_at_every_router_and_no_lsp_overbooks(
        network in network(),
        traffic in traffic(),
        failed in 1..16_usize,
    ) {
        let loads = loads_after(&network, &format!("{traffic}; fail node r{}", failed % ROUTERS));
        let mut balances = [0.0; ROUTERS];
        let mut lost = 0.0;
        for (index, demand) in loads.state.demands().enumerate() {
            let rate = demand.rate.0 as f64;
            if loads.carrier(index).is_some() {
                balances[demand.ends[0].at()] += rate;
                balances[demand.ends[1].at()] -= rate;
            } else {
                lost += rate;
            }
        }

        for direction in loads.directions() {
            let [from, to] = network.ends(direction);
            let load = loads.loads[direction.at()];
            balances[from.at()] -= load;
            balances[to.at()] += load;
            prop_assert!(is_close(loads.traffic_on(direction).iter().map(|(_, rate)| rate).sum(), load));
            prop_assert!(load == 0.0 || loads.network().is_up(&loads.network()[direction.link()]));
        }
        prop_assert!(balances.iter().all(|&balance| is_close(balance, 0.0)), "{:?}", balances);
        prop_assert!(is_close(lost, loads.unrouted));
        prop_assert_eq!(loads.alarms().overbooked, 0);
    }

    #[test]
    fn a_path_stays_below_its_margin_and_leaves_above_it(network in network(), ends in ends(), kind in 0..7_usize) {
        let request = request(&network, &ends, kind);
        let mut pcc = pcc_on(&network);
        let trace = pcc.run_excluding_expanded(&request, Obstacles::default());
        for Margin { direction, metric, leaves_above, .. } in margins(&trace, &mut pcc) {
            let link = direction.link();
            if let Some(limit) = leaves_above {
                let below = limit.saturating_sub(1).max(metric);
                prop_assert!(stays(link, below, &request, &network), "{:?} {}", direction, limit);
                prop_assert!(!stays(link, limit + 1, &request, &network), "{:?} {}", direction, limit);
            } else {
                prop_assert!(stays(link, 8_000_000, &request, &network));
            }
        }
    }

    #[test]
    fn the_double_failures_listed_are_all_that_do_more_than_either_alone(
        network in network(),
        ends in ends(),
        kind in 0..5_usize,
    ) {
        let request = request(&network, &ends, kind);
        let mut alone = Vec::new();
        for failed in FailureKind::failures(&FailureKind::ALL, &network) {
            let is_end = matches!(failed, ChangeTarget::Node(node) if request.ends(0).contains(&network[node].id));
            if !is_end {
                alone.push((failed, cost_without(&[failed], &request, &network)));
            }
        }
        let mut wanted = Vec::new();
        for (&(first, first_cost), &(second, second_cost)) in alone.iter().tuple_combinations() {
            let cost = cost_without(&[first, second], &request, &network);
            if cost != first_cost && cost != second_cost {
                wanted.push((vec![first, second], cost));
            }
        }
        wanted.sort();

        let impacts = sweep_pairs(&pcc_on(&network), std::slice::from_ref(&request), QUIET).impacts;
        let found = impacts.iter().map(|impact| (impact.failures().sorted().collect_vec(), impact.cost));
        prop_assert_eq!(found.sorted().collect_vec(), wanted);
    }

    #[test]
    fn the_routers_cut_off_are_all_but_the_largest_piece(network in network()) {
        let before = pieces(&network);
        let found = cuts(&network, &Cancel::default(), QUIET).found;
        for failed in FailureKind::failures(&FailureKind::ALL, &network) {
            let after = pieces(&without(&network, &[failed]));
            let alive = (0..ROUTERS).filter(|&router| failed != ChangeTarget::Node(NodeIx(router as u32)));
            let mut wanted = 0;
            for component in alive.into_group_map_by(|&router| before[router]).into_values() {
                let piece_sizes = component.iter().counts_by(|&router| after[router]);
                wanted += component.len() - piece_sizes.into_values().max().unwrap();
            }

            let cut = found.iter().find(|(target, _)| *target == failed);
            prop_assert_eq!(cut.map_or(0, |(_, routers)| routers.len()), wanted);
        }
    }
}
