//! Routers delegate LSPs to a chain of PCEs.

use proptest::prelude::*;

use super::router::Tunnel;
use super::testbed::*;
use super::*;
use crate::ted::{LinkIx, Metric};
use crate::testing::seeded;

#[test]
fn a_delegated_lsp_follows_changes_in_another_domain_and_is_sent_nothing_needless() {
    let mut testbed = two_routes(true);
    testbed.delegate("s", 1, testbed.tunnel("t"));
    assert_eq!((testbed.path("s", 1), testbed.state("s", 1)), (BEST.into(), "in place"));
    testbed.set_down("dt2", true);
    testbed.wait(700);
    assert_eq!(testbed.router("s").updates.len(), 1);
    testbed.set_down("up", true);
    assert_eq!(testbed.path("s", 1), SECOND);
    testbed.set_down("down", true);
    assert_eq!((testbed.path("s", 1), testbed.state("s", 1)), (String::new(), "no path"));
    testbed.set_down("up", false);
    assert_eq!((testbed.path("s", 1), testbed.router("s").updates.len()), (BEST.into(), 4));
}

#[test]
fn a_passive_pce_hands_the_delegation_back_with_the_path_as_it_is() {
    let mut testbed = two_routes(false);
    let route = strict([Item::host(testbed.id("c")), Item::host(testbed.id("d")), Item::host(testbed.id("t"))]);
    testbed.delegate("s", 1, Tunnel { route: route.clone(), ..testbed.tunnel("t") });
    let router = testbed.router("s");
    assert!(router.updates.is_empty() && !router.tunnels[&1].is_delegated && router.tunnels[&1].route == route);
}

#[test]
fn a_broken_chain_takes_no_path_away() {
    let mut testbed = two_routes(true);
    testbed.delegate("s", 1, testbed.tunnel("t"));
    testbed.world.crash(testbed.pce_of("t"));
    testbed.delegate("s2", 1, testbed.tunnel("t"));
    testbed.wait(400);
    assert_eq!(
        (testbed.path("s", 1), [testbed.state("s", 1), testbed.state("s2", 1)]),
        (BEST.into(), ["left as it is"; 2])
    );
    testbed.start_all();
    testbed.wait(100);
    assert_eq!((testbed.state("s", 1), testbed.router("s").updates.len()), ("in place", 1));
}

#[test]
fn a_refused_update_is_told_and_not_sent_again_and_again() {
    let mut testbed = two_routes(true);
    testbed.router("s").refuses = true;
    testbed.delegate("s", 1, testbed.tunnel("t"));
    testbed.wait(100);
    assert_eq!((testbed.state("s", 1), testbed.router("s").updates.len()), ("refused", 1));
}

#[test]
fn a_flapping_link_is_damped() {
    let mut testbed = two_routes(true);
    testbed.delegate("s", 1, testbed.tunnel("t"));
    let up = testbed.network.link_named("up").unwrap();
    for flap in 0..60 {
        testbed.network[up].down = flap % 2 == 0;
        testbed.reload();
        testbed.wait(1);
    }
    testbed.wait(40);
    assert_eq!(testbed.path("s", 1), BEST);
    assert!(testbed.router("s").updates.len() < 20, "{}", testbed.router("s").updates.len());
}

#[test]
fn bandwidth_is_held_in_every_domain_and_never_against_its_own_lsp() {
    let mut testbed = two_routes(true);
    for id in 1..=3 {
        testbed.delegate("s", id, gigabits(&testbed, 6.0, 7));
    }
    testbed.wait(700);
    assert_eq!([1, 2, 3].map(|id| testbed.path("s", id)), [BEST, SECOND, ""]);
    assert_eq!(testbed.router("s").updated(), [1, 2]);
    testbed.router("s").remove(1);
    testbed.wait(5);
    assert_eq!(testbed.path("s", 3), BEST);
}

#[test]
fn bandwidth_that_is_freed_brings_a_displaced_lsp_back() {
    let mut testbed = two_routes(true);
    for id in 1..=2 {
        testbed.delegate("s", id, gigabits(&testbed, 6.0, 7));
    }
    testbed.router("s").remove(1);
    testbed.wait(5);
    assert_eq!(testbed.path("s", 2), BEST);
}

#[test]
fn a_higher_priority_takes_the_bandwidth_and_the_lower_one_moves() {
    let mut testbed = two_routes(true);
    testbed.delegate("s", 1, gigabits(&testbed, 6.0, 7));
    testbed.delegate("s", 2, gigabits(&testbed, 6.0, 2));
    assert_eq!([1, 2].map(|id| testbed.path("s", id)), [SECOND, BEST]);
}

#[test]
fn a_group_of_two_head_ends_gets_the_cheapest_pair_unless_one_goes_first() {
    for (first, paths) in [(0, [SECOND, "s2a near bt2"]), (FIRST, [BEST, "s2c far dt2"])] {
        let mut testbed = two_routes(true);
        testbed.delegate("s", 1, testbed.member("t", NODE | STRICT | first));
        testbed.delegate("s2", 1, testbed.member("t2", NODE | STRICT));
        assert_eq!(["s", "s2"].map(|from| testbed.path(from, 1)), paths);
        assert_eq!(["s", "s2"].map(|from| testbed.router(from).tunnels[&1].status), [Some(NODE | first), Some(NODE)]);
    }
}

#[test]
fn where_no_pair_exists_a_strict_member_has_no_path_and_a_lenient_one_is_told_what_it_got() {
    let mut testbed = two_routes(true);
    for id in 1..=2 {
        testbed.delegate("s", id, testbed.member("t", LINK | SRLG | STRICT));
    }
    assert_eq!([1, 2].map(|id| testbed.state("s", id)), ["in place", "no path"]);
    testbed.wait(700);
    assert_eq!(testbed.router("s").errors, [ErrorCode(26, 7)]);

    let mut testbed = two_routes(true);
    for id in 1..=2 {
        testbed.delegate("s", id, testbed.member("t", LINK | SRLG));
    }
    assert_eq!([1, 2].map(|id| testbed.path("s", id)), [BEST, SECOND]);
    assert_eq!([1, 2].map(|id| testbed.router("s").tunnels[&id].status), [Some(LINK); 2]);
}

#[test]
fn members_that_ask_for_different_things_get_error_26_6() {
    let mut testbed = two_routes(true);
    testbed.delegate("s", 1, testbed.member("t", LINK));
    testbed.delegate("s2", 1, testbed.member("t2", NODE));
    assert_eq!(testbed.router("s2").errors.first(), Some(&ErrorCode(26, 6)));
}

/// The cost that PCEs which have just started give a plain request.
fn best(testbed: &Testbed, from: &str, to: IpAddr) -> Option<u64> {
    let mut fresh = Testbed::new(testbed.network.clone(), false);
    let query = Query::new(vec![PathRequest::new(testbed.id(from), to)], Diversity::empty());
    fresh.world.ask(([127, 1, 0, 1], 5000).into(), query, testbed.pce_of(from));
    fresh.wait(5);
    let (_, result) = fresh.world.answers().pop()?;
    let tree = result.unwrap().answer.ok()?;
    Some(tree.sets[0][0].totals[Metric::Te])
}

const HEAD_ENDS: [&str; 3] = ["lisbon", "madrid", "paris"];

/// Plays one random event, and a pause after it. The two picks choose what it happens to.
fn play_event(testbed: &mut Testbed, kind: u8, first_pick: usize, second_pick: usize) {
    let config = testbed.configs().swap_remove(first_pick % 5);
    let head = HEAD_ENDS[first_pick % 3];
    match kind {
        0 => testbed.world.crash(config.address),
        1 => {
            testbed.world.stalled.insert(config.address);
        }
        2..=4 => testbed.start(config),
        5 => testbed.world.crash((testbed.id(head), 4189).into()),
        6..=9 => {
            let link = &mut testbed.network[LinkIx(second_pick as u32 % 64)];
            link.down = !link.down;
            testbed.reload();
        }
        _ => {
            let (_, destination) = testbed.network.nodes().nth(16 + second_pick % 20).unwrap();
            let tunnel = Tunnel::to(destination.id);
            testbed.router(head).configure(1 + second_pick as u32 % 5, tunnel);
        }
    }

    // Most pauses leave messages in flight, and one in nine is long enough for timeouts.
    let pause = if second_pick.is_multiple_of(9) { 20 * second_pick } else { second_pick % 40 };
    testbed.world.run(Duration::from_millis(pause as u64));
}

/// Checks that each LSP of the router `head` is on a best path, or has no path because there is none.
fn check_best_paths(testbed: &mut Testbed, head: &str) -> Result<(), TestCaseError> {
    for (id, tunnel) in testbed.router(head).tunnels.clone() {
        let links = testbed.links(head, id).into_iter().map(|link| testbed.network[link].clone()).collect_vec();
        let cost = links.iter().map(|link| u64::from(link.directions[0].as_ref().unwrap().te)).sum1::<u64>();
        let state = testbed.state(head, id);

        prop_assert_eq!(cost, best(testbed, head, tunnel.destination), "{} {} {}", head, id, state);
        prop_assert!(links.iter().all(|link| !link.down));
        prop_assert_eq!(state, if cost.is_some() { "in place" } else { "no path" });
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn after_crashes_reconnects_and_reloads_every_lsp_has_its_best_path_or_a_reason(
        is_active in prop::bool::weighted(0.85),
        events in prop::collection::vec((0..14_u8, 0..1000_usize, 0..1000_usize), 70),
    ) {
        let mut testbed = Testbed::new(bundled("demo"), is_active);
        for (kind, first_pick, second_pick) in events {
            play_event(&mut testbed, kind, first_pick, second_pick);
        }
        testbed.start_all();
        // Less than the time after which every LSP is computed again anyway.
        testbed.wait(200);

        for head in HEAD_ENDS {
            if is_active {
                check_best_paths(&mut testbed, head)?;
            } else {
                prop_assert!(testbed.router(head).updates.is_empty());
            }
        }
    }
}
