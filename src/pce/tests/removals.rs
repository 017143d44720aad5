//! The guard against taking the paths from many LSPs at once.

use super::testbed::*;

/// `cut_off` LSPs end at `t`, and `others` at `t2`. Then both links to `t` vanish from the topology.
fn after_losing_t(cut_off: u32, others: u32) -> Testbed {
    let mut testbed = two_routes(true);
    for id in 1..=cut_off + others {
        let tunnel = testbed.tunnel(if id <= cut_off { "t" } else { "t2" });
        testbed.router("s").configure(id, tunnel);
    }
    testbed.wait(5);
    set_links_to_t(&mut testbed, true);
    testbed
}

fn set_links_to_t(testbed: &mut Testbed, is_down: bool) {
    for name in ["up", "down"] {
        let link = testbed.network.link_named(name).unwrap();
        testbed.network[link].down = is_down;
    }
    testbed.reload();
}

fn empty_eros(testbed: &mut Testbed) -> usize {
    testbed.router("s").updates.iter().filter(|update| update.route.is_empty()).count()
}

#[test]
fn a_small_share_of_the_lsps_is_told_at_once() {
    for (cut_off, others) in [(2, 0), (3, 28)] {
        let mut testbed = after_losing_t(cut_off, others);
        testbed.wait(3);
        assert_eq!((empty_eros(&mut testbed), testbed.state("s", 1)), (cut_off as usize, "no path"));
    }
}

#[test]
fn a_large_share_is_told_only_after_the_hold_time() {
    for (cut_off, others) in [(3, 27), (80, 20)] {
        let mut testbed = after_losing_t(cut_off, others);
        testbed.wait(118);
        assert_eq!((empty_eros(&mut testbed), testbed.state("s", 1)), (0, "on hold"));

        let lsp = testbed.world.pces[&testbed.pce_of("s")].status().lsps.remove(0);
        let reason = lsp.delegation_state().unwrap().explain(&|domain| domain.to_string());
        assert!(reason.contains(&format!("{cut_off} of {} LSPs", cut_off + others)), "{reason}");

        testbed.wait(10);
        assert_eq!((empty_eros(&mut testbed), testbed.state("s", 1)), (cut_off as usize, "no path"));
    }
}

#[test]
fn nothing_is_sent_if_the_topology_is_put_right_in_time() {
    let mut testbed = after_losing_t(80, 20);
    testbed.wait(60);
    set_links_to_t(&mut testbed, false);
    testbed.wait(400);
    assert_eq!((testbed.router("s").updates.len(), testbed.state("s", 1)), (100, "in place"));
}

#[test]
fn a_change_that_arrives_in_pieces_is_counted_as_one() {
    let mut testbed = after_losing_t(2, 2);
    testbed.wait(20);
    for name in ["bt2", "dt2"] {
        let link = testbed.network.link_named(name).unwrap();
        testbed.network[link].down = true;
    }
    testbed.reload();
    testbed.wait(20);
    assert_eq!((empty_eros(&mut testbed), testbed.state("s", 4)), (2, "on hold"));
}
