//! Routers delegate LSPs to a chain of PCEs.

use proptest::prelude::*;

use super::router::Tunnel;
use super::site::*;
use super::*;
use crate::ted::{LinkIx, Metric};
use crate::testing::seeded;

#[test]
fn a_delegated_lsp_follows_changes_in_another_domain_and_is_sent_nothing_needless() {
    let mut site = two_ways(true);
    site.delegate("s", 1, site.tunnel("t"));
    assert_eq!((site.path("s", 1), site.state("s", 1)), (BEST.into(), "in place"));
    site.set_down("dt2", true);
    site.wait(700);
    assert_eq!(site.router("s").updates.len(), 1);
    site.set_down("up", true);
    assert_eq!(site.path("s", 1), SECOND);
    site.set_down("down", true);
    assert_eq!((site.path("s", 1), site.state("s", 1)), (String::new(), "no path"));
    site.set_down("up", false);
    assert_eq!((site.path("s", 1), site.router("s").updates.len()), (BEST.into(), 4));
}

#[test]
fn a_passive_pce_hands_the_delegation_back_with_the_path_as_it_is() {
    let mut site = two_ways(false);
    let route = strict([Item::host(site.id("c")), Item::host(site.id("d")), Item::host(site.id("t"))]);
    site.delegate("s", 1, Tunnel { route: route.clone(), ..site.tunnel("t") });
    let router = site.router("s");
    assert!(router.updates.is_empty() && !router.tunnels[&1].is_delegated && router.tunnels[&1].route == route);
}

#[test]
fn a_broken_chain_takes_no_path_away() {
    let mut site = two_ways(true);
    site.delegate("s", 1, site.tunnel("t"));
    site.world.crash(site.pce_of("t"));
    site.delegate("s2", 1, site.tunnel("t"));
    site.wait(400);
    assert_eq!((site.path("s", 1), [site.state("s", 1), site.state("s2", 1)]), (BEST.into(), ["left as it is"; 2]));
    site.start_all();
    site.wait(100);
    assert_eq!((site.state("s", 1), site.router("s").updates.len()), ("in place", 1));
}

#[test]
fn a_refused_update_is_told_and_not_sent_again_and_again() {
    let mut site = two_ways(true);
    site.router("s").refuses = true;
    site.delegate("s", 1, site.tunnel("t"));
    site.wait(100);
    assert_eq!((site.state("s", 1), site.router("s").updates.len()), ("refused", 1));
}

#[test]
fn a_flapping_link_is_damped() {
    let mut site = two_ways(true);
    site.delegate("s", 1, site.tunnel("t"));
    let up = site.network.link_named("up").unwrap();
    for flap in 0..60 {
        site.network[up].down = flap % 2 == 0;
        site.reload();
        site.wait(1);
    }
    site.wait(40);
    assert_eq!(site.path("s", 1), BEST);
    assert!(site.router("s").updates.len() < 20, "{}", site.router("s").updates.len());
}

#[test]
fn bandwidth_is_held_in_every_domain_and_never_against_its_own_lsp() {
    let mut site = two_ways(true);
    (1..=3).for_each(|id| site.delegate("s", id, gigabits(&site, 6.0, 7)));
    site.wait(700);
    assert_eq!([1, 2, 3].map(|id| site.path("s", id)), [BEST, SECOND, ""]);
    assert_eq!(site.router("s").updated(), [1, 2]);
    site.router("s").remove(1);
    site.wait(5);
    assert_eq!(site.path("s", 3), BEST);
}

#[test]
fn bandwidth_that_is_freed_brings_a_displaced_lsp_back() {
    let mut site = two_ways(true);
    (1..=2).for_each(|id| site.delegate("s", id, gigabits(&site, 6.0, 7)));
    site.router("s").remove(1);
    site.wait(5);
    assert_eq!(site.path("s", 2), BEST);
}

#[test]
fn a_higher_priority_takes_the_bandwidth_and_the_lower_one_moves() {
    let mut site = two_ways(true);
    site.delegate("s", 1, gigabits(&site, 6.0, 7));
    site.delegate("s", 2, gigabits(&site, 6.0, 2));
    assert_eq!([1, 2].map(|id| site.path("s", id)), [SECOND, BEST]);
}

#[test]
fn a_group_of_two_head_ends_gets_the_cheapest_pair_unless_one_goes_first() {
    for (first, paths) in [(0, [SECOND, "s2a near bt2"]), (FIRST, [BEST, "s2c far dt2"])] {
        let mut site = two_ways(true);
        site.delegate("s", 1, site.member("t", NODE | STRICT | first));
        site.delegate("s2", 1, site.member("t2", NODE | STRICT));
        assert_eq!(["s", "s2"].map(|from| site.path(from, 1)), paths);
        assert_eq!(["s", "s2"].map(|from| site.router(from).tunnels[&1].status), [Some(NODE | first), Some(NODE)]);
    }
}

#[test]
fn where_no_pair_exists_a_strict_member_has_no_path_and_a_lenient_one_is_told_what_it_got() {
    let mut site = two_ways(true);
    (1..=2).for_each(|id| site.delegate("s", id, site.member("t", LINK | SRLG | STRICT)));
    assert_eq!([1, 2].map(|id| site.state("s", id)), ["in place", "no path"]);
    site.wait(700);
    assert_eq!(site.router("s").errors, [ErrorCode(26, 7)]);

    let mut site = two_ways(true);
    (1..=2).for_each(|id| site.delegate("s", id, site.member("t", LINK | SRLG)));
    assert_eq!([1, 2].map(|id| site.path("s", id)), [BEST, SECOND]);
    assert_eq!([1, 2].map(|id| site.router("s").tunnels[&id].status), [Some(LINK); 2]);
}

#[test]
fn members_that_ask_for_different_things_get_error_26_6() {
    let mut site = two_ways(true);
    site.delegate("s", 1, site.member("t", LINK));
    site.delegate("s2", 1, site.member("t2", NODE));
    assert_eq!(site.router("s2").errors.first(), Some(&ErrorCode(26, 6)));
}

/// The cost that PCEs which have just started give a plain request.
fn best(site: &Site, from: &str, to: IpAddr) -> Option<u64> {
    let mut calm = Site::new(site.network.clone(), false);
    let query = Query::new(vec![PathRequest::new(site.id(from), to)], Diversity::empty());
    calm.world.ask(([127, 1, 0, 1], 5000).into(), query, site.pce_of(from));
    calm.wait(5);
    Some(calm.world.answers().pop()?.1.unwrap().answer.ok()?.sets[0][0].totals[Metric::Te])
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn after_crashes_reconnects_and_reloads_every_lsp_has_its_best_path_or_a_reason(
        is_active in prop::bool::weighted(0.85),
        events in prop::collection::vec((0..14_u8, 0..1000_usize, 0..1000_usize), 70),
    ) {
        const HEADS: [&str; 3] = ["lisbon", "madrid", "paris"];
        let mut site = Site::new(bundled("demo"), is_active);
        let ids = site.network.nodes().map(|(_, node)| node.id).collect_vec();
        for (kind, one, two) in events {
            let (config, head) = (site.configs().swap_remove(one % 5), HEADS[one % 3]);
            match kind {
                0 => site.world.crash(config.address),
                1 => drop(site.world.stalled.insert(config.address)),
                2..=4 => site.start(config),
                5 => site.world.crash((site.id(head), 4189).into()),
                6..=9 => {
                    site.network[LinkIx(two as u32 % 64)].down ^= true;
                    site.reload();
                }
                _ => site.router(head).configure(1 + two as u32 % 5, Tunnel::to(ids[16 + two % 20])),
            }
            site.world.run(Duration::from_millis(if two % 9 == 0 { 20 * two } else { two % 40 } as u64));
        }
        site.start_all();
        // Less than the time after which every LSP is computed again anyway.
        site.wait(200);
        for head in HEADS {
            prop_assert!(is_active || site.router(head).updates.is_empty());
            for (id, tunnel) in site.router(head).tunnels.clone().into_iter().filter(|_| is_active) {
                let links = site.links(head, id).into_iter().map(|link| site.network[link].clone()).collect_vec();
                let cost = links.iter().map(|link| u64::from(link.directions[0].as_ref().unwrap().te)).sum1::<u64>();
                prop_assert_eq!(cost, best(&site, head, tunnel.destination), "{} {} {}", head, id, site.state(head, id));
                prop_assert!(links.iter().all(|link| !link.down));
                prop_assert_eq!(site.state(head, id), if cost.is_some() { "in place" } else { "no path" });
            }
        }
    }
}
