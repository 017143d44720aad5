//! The Load tab, and the rest of a planner's work.

use super::*;

fn demo() -> TestConsole {
    TestConsole::at_answer("demo", (120, 40))
}

#[test]
fn an_overload_is_an_alarm_on_every_tab_until_a_relief_is_applied() {
    let mut console = demo();
    console.lacks("overloads").command("fail link frankfurt berlin");
    for tab in ["1", "2", "3", "4", "5", "6"] {
        console.keys(tab).shows("✗ 2 overloads");
    }
    console.shows("172%").keys("enter").shows("On amsterdam → cologne: 69G in 3 demands");
    console.keys("enter").shows("the traffic from berlin to frankfurt").keys("esc esc n").shows("set link L27 igp 21");
    console.keys("enter").lacks("✗ 2 overloads").shows("2 changes");
}

#[test]
fn enter_on_a_worst_case_makes_its_failure_in_place_of_the_last() {
    let mut console = demo();
    console
        .keys("6 S")
        .shows("Of 108 failures")
        .keys("enter")
        .shows("1 change")
        .shows("overloaded")
        .shows("Worst case");
    console.keys("down down down enter").shows("1 change").keys("u u").lacks("1 change");
}

#[test]
fn an_lsp_is_not_in_its_own_way_but_in_that_of_others_and_a_failure_under_it_is_told() {
    let mut console = demo();
    console.command("lisbon to madrid bandwidth 90G").shows("cost 50").keys("R").shows("cost 50");
    console.command("bandwidth 20G").shows("cost 69");
    console.command("fail link L3").shows("lsp1: no path; L3 (lisbon – madrid) is down").shows("1 LSP down");
}

#[test]
fn the_margin_is_shown_where_a_metric_is_typed() {
    demo().command("lisbon to madrid").keys("down m").shows("te is 50 now; the path moves off this link above 69");
}

#[test]
fn a_new_link_can_be_used_changed_switched_off_and_undone() {
    let mut console = demo();
    console.command("lisbon to paris").command("add link lisbon paris te 20").shows("cost 20").keys("P");
    console.command("set link new1 te 30").shows("cost 30").command("exclude link new1").shows("cost 167");
    console.keys("3 space 6 S 5 1 C").keys("u u u u u").shows("cost 167").keys("U U").shows("cost 20");
}

#[test]
fn scenarios_stand_side_by_side_and_are_saved_with_the_session() {
    let mut console = demo();
    console.command("fail link L30").command("add link cologne--hamburg bandwidth 100G").command("scenario window");
    console.command("scenario storm fail domain RHINE").keys("3").shows("● window").shows("no path");
    console.keys("tab tab down down enter").shows("● storm").shows("unrouted");

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("plan.pce");
    console.command(&format!("save {}", file.display()));
    let mut again = demo();
    again.command(&format!("play {}", file.display()));
    assert_eq!(again.app.session.plan(), console.app.session.plan());
}

#[test]
fn a_report_is_saved_and_traffic_can_be_made_up() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.html");
    let mut console = demo();
    console.command("traffic gravity").shows("synthetic demands");
    console.command(&format!("save {}", file.display()));

    let page = std::fs::read_to_string(file).unwrap();
    assert!(page.contains("the traffic is synthetic") && page.contains("--traffic gravity"));
    console.command("traffic none").shows("There is no traffic yet");
}

#[test]
fn two_failures_at_a_time_are_swept_and_with_no_request_what_is_cut_off() {
    demo().keys("T").shows("double failures can affect the path").keys("enter").shows("2 changes");

    let three_in_a_row = r#"(version: 1, domains: [(name: "A")],
        nodes: [(name: "a", domains: ["A"]), (name: "b", domains: ["A"]), (name: "c", domains: ["A"])],
        links: [(from: "a", to: "b"), (from: "a", to: "b"), (from: "b", to: "c")])"#;
    let mut console = TestConsole::on(crate::testing::from_text(three_in_a_row), (80, 24));
    console.keys("esc S").shows("2 isolate other routers");
    console.keys("enter").shows("With link L3 (b – c) failed");
}

#[test]
fn the_free_column_counts_the_lsp_of_the_request_in_view() {
    let mut console = TestConsole::on(crate::testing::from_text(SHEET), (120, 40));
    console.command("a to b bandwidth 4G").keys("R 5").shows("6G/10G");
    console.command("off add link b--d").shows("6G/10G");
    console.keys("u u").lacks("6G/10G");
}

#[test]
fn an_lsp_of_the_traffic_is_in_a_pins_way_from_the_start() {
    let network = crate::testing::from_text(SHEET);
    let request = parse_request("a to b bandwidth 8G", &network).unwrap();
    let traffic = crate::formats::Traffic { lsps: vec![(None, request)], ..Default::default() };
    let mut console = TestConsole::from(Setup { traffic: traffic.into(), ..opening("net.csv", network) }, (120, 40));
    console.command("pin a to d bandwidth 5G").keys("3").shows("✓ same   130");
}

#[test]
fn a_report_has_an_added_lsp_only_after() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("report.md");
    let mut console = TestConsole::on(crate::testing::from_text(SHEET), (120, 40));
    console.command("lsp a to b bandwidth 8G").command("a to d bandwidth 5G");
    console.command(&format!("save {}", file.display()));

    let page = std::fs::read_to_string(file).unwrap();
    assert!(page.contains("| Before | cost 60 (te)") && page.contains("| After | cost 130 (te)"), "{page}");
}
