//! On random networks: every short cut against the long way.

use proptest::prelude::*;

use super::super::failure_trial::{FailureTrial, demands_by_link};
use super::*;
use crate::cspf::Cancel;
use crate::language::{Request, Target, parse_request};
use crate::pcc::{self, Obstacles};
use crate::ted::{Direction, NodeIx};
use crate::testing::{from_text, seeded};

const ROUTERS: usize = 10;

/// Two areas that share two routers, and another AS. IGP metrics tie often and may be zero; no two sums of TE metrics tie.
fn network() -> impl Strategy<Value = Arc<Network>> {
    let homes =
        [r#""A""#, r#""A""#, r#""A""#, r#""A""#, r#""A", "B""#, r#""A", "B""#, r#""B""#, r#""B""#, r#""C""#, r#""C""#];
    let link = (0..ROUTERS, 1..4_usize, 0..4_u32, 0..12_u32);
    (prop::collection::vec(link, 22), Just((0..22).collect_vec()).prop_shuffle(), 0..3 * ROUTERS).prop_map(
        move |(links, powers, overloaded)| {
            let nodes = homes
                .iter()
                .enumerate()
                .map(|(at, home)| format!(r#"(name: "r{at}", domains: [{home}], overload: {})"#, at == overloaded));
            let is_allowed = |ends: [usize; 2]| !(ends[0].min(ends[1]) < 4 && (6..8).contains(&ends[0].max(ends[1])));
            let links = links.into_iter().zip(powers).filter_map(|((from, step, igp, quirk), power): (_, u32)| {
                let to = (from + step) % ROUTERS;
                let more = ["srlgs: [1],", "srlgs: [2],", "srlgs: [1, 2],", "oneway: true,", "reverse: (igp: 2),"]
                    .get(quirk as usize)
                    .unwrap_or(&"");
                let domain = if [from, to] == [4, 5] { r#"domain: "B","# } else { "" };
                is_allowed([from, to]).then(|| {
                    format!(
                        r#"(from: "r{from}", to: "r{to}", igp: {igp}, te: {}, bandwidth: "10G", {more} {domain})"#,
                        1 << power
                    )
                })
            });
            let domains =
                r#"(name: "A", asn: 1, area: "0.0.0.1"), (name: "B", asn: 1, area: "0.0.0.0"), (name: "C", asn: 2)"#;
            from_text(&format!(
                "(version: 1, domains: [{domains}], nodes: [{}], links: [{}])",
                { nodes }.join(","),
                { links }.join(",")
            ))
            .into()
        },
    )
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

fn without(network: &Network, failed: &[Target]) -> Arc<Network> {
    let mut network = network.clone();
    failed.iter().for_each(|&target| pcc::apply(&mut network, &Change::Fail(target)));
    network.into()
}

fn is_close(one: f64, two: f64) -> bool {
    (one - two).abs() < 2.0
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn what_a_failure_changes_is_what_routing_from_scratch_gives(network in network(), traffic in traffic()) {
        let (loads, mut pcc) = (loads_after(&network, &traffic), pcc_on(&network));
        let (riders, fork, found) = (demands_by_link(&loads), pcc.pcc_factory(), worst(&loads, &Kind::ALL, &mut pcc, QUIET));
        let (mut trial, mut peaks) = (FailureTrial::new(&loads, &riders, &fork), loads.loads.clone());
        for failed in Kind::failures(&Kind::ALL, &network) {
            let mut state = loads.state.clone();
            state.apply(&[Change::Fail(failed)], &mut pcc);
            let [fresh, kept] = [None, Some(&*loads)].map(|earlier| Loads::of(state.clone(), earlier, &mut pcc, QUIET).unwrap());
            prop_assert!(is_close(loads.unrouted + trial.fail(failed), fresh.unrouted), "{:?}", failed);
            prop_assert_eq!(&kept.loads, &fresh.loads);
            for (at, &load) in fresh.loads.iter().enumerate() {
                prop_assert!(is_close(loads.loads[at] + trial.differences[at], load), "{:?} {}", failed, at);
                prop_assert!(found.peak(Direction::from_place(at)).failed != Some(failed) || is_close(found.peak(Direction::from_place(at)).load, load));
                peaks[at] = peaks[at].max(load);
            }
        }
        prop_assert!(loads.directions().all(|direction| is_close(found.peak(direction).load, peaks[direction.at()])));
    }

    #[test]
    fn traffic_is_conserved_at_every_router_and_no_lsp_overbooks(network in network(), traffic in traffic(), failed in 1..16_usize) {
        let loads = loads_after(&network, &format!("{traffic}; fail node r{}", failed % ROUTERS));
        let (mut balances, mut lost) = ([0.0; ROUTERS], 0.0);
        for (at, demand) in loads.state.demands().enumerate() {
            let (rate, is_routed) = (demand.rate.0 as f64, loads.carrier(at).is_some());
            balances[demand.ends[0].at()] += if is_routed { rate } else { 0.0 };
            balances[demand.ends[1].at()] -= if is_routed { rate } else { 0.0 };
            lost += if is_routed { 0.0 } else { rate };
        }
        for direction in loads.directions() {
            let ([from, to], load) = (network.ends(direction), loads.loads[direction.at()]);
            balances[from.at()] -= load;
            balances[to.at()] += load;
            prop_assert!(is_close(loads.traffic_on(direction).iter().map(|part| part.1).sum(), load));
            prop_assert!(load == 0.0 || loads.network().is_up(&loads.network()[direction.link()]));
        }
        prop_assert!(balances.iter().all(|&balance| is_close(balance, 0.0)) && is_close(lost, loads.unrouted), "{:?}", balances);
        prop_assert_eq!(loads.alarms().overbooked, 0);
    }

    #[test]
    fn a_path_stays_below_its_margin_and_leaves_above_it(network in network(), ends in ends(), kind in 0..7_usize) {
        let (request, mut pcc) = (request(&network, &ends, kind), pcc_on(&network));
        let trace = pcc.run_excluding_expanded(&request, Obstacles::default());
        for Margin { direction, metric, leaves_above, .. } in margins(&trace, &mut pcc) {
            let stays = |te: u64| {
                let mut pcc = pcc_on(&network);
                pcc.apply(&changes(&format!("set link {} te {te}", network[direction.link()].name), &network));
                pcc.run_brief(&request).paths().iter().any(|path| path.links().contains(&direction.link()))
            };
            match leaves_above {
                Some(above) => prop_assert!(stays(above.saturating_sub(1).max(metric)) && !stays(above + 1), "{:?} {}", direction, above),
                None => prop_assert!(stays(8_000_000)),
            }
        }
    }

    #[test]
    fn the_double_failures_listed_are_all_that_do_more_than_either_alone(network in network(), ends in ends(), kind in 0..5_usize) {
        let request = request(&network, &ends, kind);
        let is_end = |target: &Target| matches!(*target, Target::Node(node) if request.ends(0).contains(&network[node].id));
        let failures = Kind::failures(&Kind::ALL, &network).into_iter().filter(|target| !is_end(target));
        let cost = |failed: &[Target]| pcc_on(&without(&network, failed)).run_brief(&request).cost();
        let alone = failures.map(|failed| (failed, cost(&[failed]))).collect_vec();
        let pairs = alone.iter().tuple_combinations().map(|(one, two)| ([one.0, two.0], [one.1, two.1]));
        let wanted = pairs.filter_map(|(pair, alone)| Some((pair.to_vec(), cost(&pair))).filter(|found| !alone.contains(&found.1)));
        let found = sweep_pairs(&pcc_on(&network), std::slice::from_ref(&request), QUIET).impacts;
        prop_assert_eq!(found.iter().map(|impact| (impact.failures().sorted().collect_vec(), impact.cost)).sorted().collect_vec(), wanted.sorted().collect_vec());
    }

    #[test]
    fn the_routers_cut_off_are_all_but_the_largest_piece(network in network()) {
        let pieces = |network: &Network| {
            let mut labels: Vec<usize> = (0..ROUTERS).collect();
            for (_, (_, link)) in (0..ROUTERS).cartesian_product(network.links().filter(|(_, link)| network.is_up(link))) {
                let least = labels[link.ends[0].at()].min(labels[link.ends[1].at()]);
                link.ends.iter().for_each(|end| labels[end.at()] = least);
            }
            labels
        };
        let (whole, found) = (pieces(&network), cuts(&network, &Cancel::default(), QUIET).found);
        for failed in Kind::failures(&Kind::ALL, &network) {
            let (after, alive) = (pieces(&without(&network, &[failed])), (0..ROUTERS).filter(|&at| failed != Target::Node(NodeIx(at as u32))));
            let lost = |part: Vec<usize>| part.len() - part.iter().counts_by(|&at| after[at]).into_values().max().unwrap();
            let wanted: usize = alive.into_group_map_by(|&at| whole[at]).into_values().map(lost).sum();
            prop_assert_eq!(found.iter().find(|cut| cut.0 == failed).map_or(0, |cut| cut.1.len()), wanted);
        }
    }
}
