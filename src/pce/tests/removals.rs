//! The guard against taking the paths from many LSPs at once.

use super::site::*;

/// `cut_off` LSPs end at `t`, and `others` at `t2`. Then both links to `t` vanish from the topology.
fn after_losing_t(cut_off: u32, others: u32) -> Site {
    let mut site = two_ways(true);
    for id in 1..=cut_off + others {
        let tunnel = site.tunnel(if id <= cut_off { "t" } else { "t2" });
        site.router("s").configure(id, tunnel);
    }
    site.wait(5);
    set_links_to_t(&mut site, true);
    site
}

fn set_links_to_t(site: &mut Site, is_down: bool) {
    for name in ["up", "down"] {
        let link = site.network.link_named(name).unwrap();
        site.network[link].down = is_down;
    }
    site.reload();
}

fn empty_eros(site: &mut Site) -> usize {
    site.router("s").updates.iter().filter(|update| update.route.is_empty()).count()
}

#[test]
fn a_small_share_of_the_lsps_is_told_at_once() {
    for (cut_off, others) in [(2, 0), (3, 28)] {
        let mut site = after_losing_t(cut_off, others);
        site.wait(3);
        assert_eq!((empty_eros(&mut site), site.state("s", 1)), (cut_off as usize, "no path"));
    }
}

#[test]
fn a_large_share_is_told_only_after_the_hold_time() {
    for (cut_off, others) in [(3, 27), (80, 20)] {
        let mut site = after_losing_t(cut_off, others);
        site.wait(118);
        assert_eq!((empty_eros(&mut site), site.state("s", 1)), (0, "on hold"));

        let lsp = site.world.pces[&site.pce_of("s")].status().lsps.remove(0);
        let reason = lsp.standing().unwrap().explain(&|domain| domain.to_string());
        assert!(reason.contains(&format!("{cut_off} of {} LSPs", cut_off + others)), "{reason}");

        site.wait(10);
        assert_eq!((empty_eros(&mut site), site.state("s", 1)), (cut_off as usize, "no path"));
    }
}

#[test]
fn nothing_is_sent_if_the_topology_is_put_right_in_time() {
    let mut site = after_losing_t(80, 20);
    site.wait(60);
    set_links_to_t(&mut site, false);
    site.wait(400);
    assert_eq!((site.router("s").updates.len(), site.state("s", 1)), (100, "in place"));
}

#[test]
fn a_change_that_arrives_in_pieces_is_counted_as_one() {
    let mut site = after_losing_t(2, 2);
    site.wait(20);
    for name in ["bt2", "dt2"] {
        let link = site.network.link_named(name).unwrap();
        site.network[link].down = true;
    }
    site.reload();
    site.wait(20);
    assert_eq!((empty_eros(&mut site), site.state("s", 4)), (2, "on hold"));
}
