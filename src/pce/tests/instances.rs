//! What routers report of an LSP: its instances, its recorded route and its state.

use super::router::{DELEGATED, ENABLED, GOING_DOWN, GOING_UP, REMOVED, Tunnel, UP};
use super::testbed::*;
use super::*;
use crate::ted::Bandwidth;

const LIVE: u16 = DELEGATED | ENABLED;

/// LSP 1 of `s` is up on the second path as instance 1, and has been sent the best path.
fn moving(rate: f32) -> (Testbed, [Tunnel; 2]) {
    let mut testbed = two_routes(true);
    let old = Tunnel { route: testbed.route(SECOND), ..gigabits(&testbed, rate, 7) };
    testbed.router("s").is_manual = true;
    testbed.delegate("s", 1, old.clone());

    let new = Tunnel { route: testbed.router("s").updates[0].route.clone(), instance: 2, ..old.clone() };
    (testbed, [old, new])
}

fn report(testbed: &mut Testbed, id: u32, tunnel: &Tunnel, flags: u16) {
    testbed.router("s").report_instance(id, tunnel, 0, flags);
    testbed.world.run(Duration::from_millis(50));
}

/// The cost of a new request for 6 Gbit/s from `s` to `t`, which does not fit beside another such LSP.
fn cost_of_another(testbed: &mut Testbed, in_use: Option<Vec<Subobject>>) -> Option<u64> {
    let mut request =
        PathRequest { bandwidth: 7.5e8, priority: 7, ..PathRequest::new(testbed.id("s"), testbed.id("t")) };
    if let Some(route) = in_use {
        let route = route.into_iter().map(|hop| hop.item).collect();
        request.in_use = Some(InUse { route, bandwidth: request.bandwidth, failed: false });
    }
    let query = Query::new(vec![request], Diversity::empty());
    testbed.world.ask(([127, 1, 0, 1], 5000).into(), query, testbed.pce_of("s"));
    testbed.world.run(Duration::from_millis(200));

    let (_, result) = testbed.world.answers().pop().unwrap();
    Some(result.unwrap().answer.ok()?.sets[0][0].totals[crate::ted::Metric::Te])
}

/// An RRO of node IDs, each with "local protection available" and a label after it.
fn node_ids(testbed: &Testbed, routers: &[&str]) -> Vec<Subobject> {
    let mut hops = Vec::new();
    for router in routers {
        hops.push(Item::Prefix(testbed.id(router).into(), SubobjectAttribute(0x21)));
        hops.push(Item::Unknown { kind: 3, body: [1, 1, 0, 0, 0, 16].into() });
    }
    strict(hops)
}

#[test]
fn an_lsp_outlives_each_order_of_make_before_break() {
    let stories: [(&[(usize, u16)], &str); 4] = [
        (&[(1, LIVE | UP), (0, REMOVED)], "in place"),
        (&[(1, LIVE | GOING_UP), (1, LIVE | UP), (0, LIVE | GOING_DOWN), (0, LIVE), (0, REMOVED)], "in place"),
        (&[(1, LIVE | GOING_UP), (0, LIVE | UP)], "updating"),
        (&[(1, LIVE | GOING_UP), (1, REMOVED)], "waiting"),
    ];
    for (story, state) in stories {
        let (mut testbed, instances) = moving(1.0);
        for &(instance, flags) in story {
            report(&mut testbed, 1, &instances[instance], flags);
        }
        assert_eq!(testbed.state("s", 1), state, "{story:?}");

        // Only a new instance that has failed is asked for again.
        testbed.wait(5);
        assert_eq!(testbed.router("s").updates.len(), if state == "waiting" { 2 } else { 1 }, "{story:?}");
    }
}

#[test]
fn an_lsp_that_outgrows_the_limit_no_longer_keeps_its_partner_away() {
    let mut testbed = two_routes(true);
    let first = testbed.member("t", NODE | STRICT | FIRST);
    testbed.delegate("s", 1, first.clone());
    testbed.delegate("s2", 1, testbed.member("t2", NODE | STRICT));
    assert_eq!(testbed.path("s2", 1), "s2c far dt2");

    let too_long = vec![Subobject::strict(Item::host(testbed.id("t"))); 256];
    report(&mut testbed, 1, &Tunnel { route: too_long, ..first }, LIVE | UP);
    assert_eq!(testbed.path("s2", 1), "s2a near bt2");
}

fn lsp_count(testbed: &Testbed) -> usize {
    testbed.world.pces[&testbed.pce_of("s")].status().lsps.len()
}

#[test]
fn an_lsp_goes_with_its_last_instance_or_when_the_router_does_not_know_it() {
    let (mut testbed, [old, new]) = moving(1.0);
    report(&mut testbed, 1, &new, LIVE | UP);
    report(&mut testbed, 1, &Tunnel { instance: 9, ..old.clone() }, REMOVED);
    report(&mut testbed, 1, &new, REMOVED);
    assert_eq!(lsp_count(&testbed), 1);
    report(&mut testbed, 1, &old, REMOVED);
    assert_eq!(lsp_count(&testbed), 0);

    let (mut testbed, _) = moving(1.0);
    let error = Body::Error { code: ErrorCode::UNKNOWN_PLSP_ID, tlvs: Vec::new() };
    testbed.router("s").send(MessageKind::ERROR, [Body::Srp { flags: 0, id: 1, tlvs: Vec::new() }, error]);
    testbed.wait(1);
    assert_eq!(lsp_count(&testbed), 0);
}

#[test]
fn both_instances_reserve_bandwidth_until_the_old_one_is_removed() {
    let (mut testbed, [old, new]) = moving(6.0);
    report(&mut testbed, 1, &new, LIVE | UP);
    assert_eq!(cost_of_another(&mut testbed, None), None);

    report(&mut testbed, 1, &old, REMOVED);
    assert_eq!(cost_of_another(&mut testbed, None), Some(15));
}

#[test]
fn the_old_instance_does_not_bring_its_bandwidth_back() {
    let (mut testbed, [old, new]) = moving(1.0);
    let resized = Tunnel { constraints: gigabits(&testbed, 6.0, 7).constraints, ..new };
    report(&mut testbed, 1, &resized, LIVE | UP);
    report(&mut testbed, 1, &old, LIVE | GOING_DOWN);

    let lsp = testbed.world.pces[&testbed.pce_of("s")].status().lsps.remove(0);
    assert_eq!([lsp.bandwidth, lsp.constraints().map(|constraints| constraints.request.bandwidth)], [Some(7.5e8); 2]);
}

#[test]
fn an_lsp_that_is_down_reserves_nothing() {
    for (flags, cost) in [(ENABLED | UP, 15), (ENABLED | GOING_UP, 15), (ENABLED, 3), (0, 3), (DELEGATED, 3)] {
        let mut testbed = two_routes(true);
        let tunnel = Tunnel { route: testbed.route(BEST), ..gigabits(&testbed, 6.0, 7) };
        testbed.router("s").is_manual = true;
        testbed.wait(1);
        report(&mut testbed, 1, &tunnel, flags);
        testbed.wait(5);
        assert_eq!(cost_of_another(&mut testbed, None), Some(cost), "{flags}");
    }
}

#[test]
fn bandwidth_and_partners_keep_off_the_recorded_route_of_a_loose_lsp() {
    let mut testbed = two_routes(true);
    let route = vec![Subobject { flag: true, item: Item::host(testbed.id("t")) }];
    let mut recorded = testbed.route(BEST);
    for hop in &mut recorded {
        hop.item = Item::interface(hop.item.as_interface().unwrap(), SubobjectAttribute(1));
    }
    let member = testbed.member("t", LINK | STRICT);
    let constraints = gigabits(&testbed, 6.0, 7).constraints;
    testbed.delegate("s", 1, Tunnel { route, recorded, constraints, is_delegated: false, ..member.clone() });
    assert_eq!(cost_of_another(&mut testbed, None), Some(15));

    testbed.delegate("s", 2, member);
    assert_eq!((testbed.path("s", 2), testbed.router("s").tunnels[&2].status), (SECOND.into(), Some(LINK)));
}

#[test]
fn a_path_in_use_that_is_given_as_node_ids_is_credited_in_every_domain() {
    let mut testbed = two_routes(false);
    for name in ["sa", "up"] {
        let link = testbed.network.link_named(name).unwrap();
        testbed.network[link].directions[0].as_mut().unwrap().available = Some([Bandwidth(4_000_000_000); 8].into());
    }
    testbed.reload();

    let recorded = node_ids(&testbed, &["a", "b", "t"]);
    assert_eq!(cost_of_another(&mut testbed, None), Some(15));
    assert_eq!(cost_of_another(&mut testbed, Some(recorded)), Some(3));
}

#[test]
fn node_ids_of_another_domain_leave_the_diversity_unconfirmed() {
    let mut testbed = two_routes(true);
    let route = vec![Subobject { flag: true, item: Item::host(testbed.id("t")) }];
    let recorded = node_ids(&testbed, &["a", "b", "t"]);
    testbed.delegate("s", 1, Tunnel { route, recorded, is_delegated: false, ..testbed.member("t", LINK) });
    testbed.delegate("s", 2, testbed.member("t", LINK));
    assert_eq!((testbed.path("s", 2), testbed.router("s").tunnels[&2].status), (SECOND.into(), Some(0)));
}

#[test]
fn the_association_id_0xffff_leaves_the_groups_of_its_source() {
    for (source, path) in [([192, 0, 2, 1], BEST), ([192, 0, 2, 9], SECOND)] {
        let mut testbed = two_routes(true);
        let member = testbed.member("t", LINK | STRICT);
        let fixed = Tunnel { route: testbed.route(BEST), is_delegated: false, ..member.clone() };
        testbed.delegate("s", 1, fixed.clone());

        let leave = Body::Association { flags: 1, kind: 2, id: 0xffff, source: source.into(), tlvs: Vec::new() };
        testbed.delegate("s", 1, Tunnel { membership: None, constraints: vec![leave], ..fixed });
        testbed.delegate("s", 2, member);
        assert_eq!(testbed.path("s", 2), path);
    }
}

#[test]
fn a_path_that_comes_back_is_sent_again_although_the_router_never_reported_its_removal() {
    let mut testbed = two_routes(true);
    testbed.delegate("s", 1, testbed.tunnel("t"));
    testbed.set_down("down", true);
    testbed.router("s").is_manual = true;
    testbed.set_down("up", true);
    testbed.set_down("up", false);

    let has_path = testbed.router("s").updates.iter().map(|update| !update.route.is_empty()).collect_vec();
    assert_eq!(has_path, [true, false, true]);
}

#[test]
fn an_lsp_whose_rro_leaves_the_computed_path_is_not_in_place() {
    for (recorded, state) in [(BEST, "in place"), (SECOND, "diverted")] {
        let (mut testbed, [_, new]) = moving(1.0);
        let recorded = testbed.route(recorded);
        report(&mut testbed, 1, &Tunnel { recorded, ..new }, LIVE | UP);
        assert_eq!(testbed.state("s", 1), state);
    }
}
