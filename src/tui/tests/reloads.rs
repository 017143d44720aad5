//! What becomes of the session when the topology is edited.

use std::fs;

use super::*;
use crate::language::Words;
use crate::testing::from_text;

fn on_sheet(sheet: &str) -> TestConsole {
    TestConsole::on(from_text(sheet), (120, 40))
}

/// With a new first row, so that the name of every link moves on by one.
fn shifted() -> String {
    SHEET.replace("a,b,W", "x,a,W,W,5,10G\na,b,W")
}

fn without_b_to_c() -> String {
    SHEET.replace("b,c,W,E,20,10G\n", "")
}

const WORK: [&str; 7] = [
    "scenario storm fail link L2",
    "set link L2 te 25",
    "reserve 1G from b over L2",
    "lsp a to d bandwidth 1G exclude link L2",
    "fail link L2",
    "pin a to c exclude link L2",
    "a to d avoid link L2",
];

fn with_work() -> TestConsole {
    let mut console = on_sheet(SHEET);
    for line in WORK {
        console.command(line);
    }
    console
}

/// The plan's lines as they are shown.
fn shown_lines(console: &TestConsole) -> Vec<String> {
    let session = &console.app.session;
    let mut shown = Vec::new();
    for line in session.plan().lines(session.base()) {
        shown.push(crate::language::parse(&line.text, session.base()).unwrap().unwrap().words(session.base()));
    }
    shown
}

#[test]
fn a_change_follows_its_link_through_a_reload_and_so_does_its_undo() {
    let mut console = with_work();
    console.reload(&shifted()).keys("3").shows("fail link L3 (b – c)");
    assert_eq!(shown_lines(&console), WORK.map(|line| line.replace("L2", "L3")));
    assert_eq!(console.cost(), Some(130));

    console.keys("u u u").lacks("[x]  fail link").shows("set link L3 te 25 (b – c)");
    console.keys("U").shows("[x]  fail link L3 (b – c)");
}

#[test]
fn a_saved_session_follows_its_links_and_opens_even_if_one_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("plan.pce");
    with_work().command(&format!("save {}", file.display()));
    assert!(fs::read_to_string(&file).unwrap().contains("\nfail link L2 (b -- c, igp 20, bandwidth 10G)\n"));

    let mut console = on_sheet(&shifted());
    console.command(&format!("play {}", file.display())).shows(": finished");
    assert_eq!(shown_lines(&console), WORK.map(|line| line.replace("L2", "L3")));

    // What is set aside outlasts another save, and comes back with the link.
    let again = folder.path().join("again.pce");
    let mut console = on_sheet(&without_b_to_c());
    console.command(&format!("play {}", file.display())).shows("7 set aside");
    console.command(&format!("save {}", again.display()));
    let mut console = on_sheet(SHEET);
    console.command(&format!("play {}", again.display()));
    assert_eq!(shown_lines(&console), WORK);
}

#[test]
fn what_is_set_aside_comes_back_in_its_place_and_can_be_undone_meanwhile() {
    let mut console = on_sheet(SHEET);
    console.command("fail link b--c").command("fail node d").reload(&without_b_to_c());
    console.keys("3").shows("1 of 1 in force, 1 set aside").shows("no link joins b and c");
    assert_eq!(shown_lines(console.reload(SHEET)), ["fail link L2", "fail node d"]);

    console.reload(&without_b_to_c()).keys("u u").lacks("set aside");
    assert!(shown_lines(console.reload(SHEET)).is_empty());
}

#[test]
fn quitting_asks_while_a_change_is_set_aside_and_not_once_that_is_removed() {
    let mut console = on_sheet(SHEET);
    console.command("fail link b--c").reload(&without_b_to_c());
    assert!(!console.keys("q").shows("unsaved").has_quit);
    assert!(console.keys("n 3 D").lacks("set aside").keys("q").has_quit);
}

#[test]
fn an_added_link_and_what_uses_it_come_back_with_their_router() {
    let work = ["add link b--d te 1 igp 1 bandwidth 5G as new1", "set link new1 te 2", "reserve 1G from b over new1"];
    let mut console = on_sheet(SHEET);
    for line in work {
        console.command(line);
    }
    assert_eq!(shown_lines(console.reload(&shifted())), work);
    console.reload(&SHEET.replace("c,d,", "c,e,")).shows("3 set aside");
    assert_eq!(shown_lines(console.reload(SHEET).keys("3")), work);
}

#[test]
fn an_lsp_of_the_traffic_keeps_the_link_that_it_excludes() {
    let network = from_text(SHEET);
    let request = parse_request("a to d exclude link L2", &network).unwrap();
    let traffic = crate::formats::Traffic { lsps: vec![(None, request)], ..Default::default() };
    let mut console = TestConsole::from(Setup { traffic: traffic.into(), ..opening("net.csv", network) }, (120, 40));

    let session = &console.reload(&shifted()).app.session;
    assert_eq!(session.loads().traffic().lsps[0].1.words(session.base()), "a to d exclude link L3");
}

/// On a copy of the sheet in a topology file.
fn on_file(path: &std::path::Path) -> TestConsole {
    let network = from_text(SHEET);
    fs::write(path, crate::formats::to_ron(&network, "")).unwrap();
    TestConsole::from(opening(path.to_str().unwrap(), network), (120, 40))
}

#[test]
fn saving_over_the_open_topology_makes_each_change_once() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("net.ron");
    let mut console = on_file(&file);
    console.command("reserve 4G from a over L1").command("add link b--d igp 500").command("scenario both");
    console.command("lsp c to d bandwidth 3G").command("off fail link L4").command("pin a to d");
    console.command(&format!("save {}", file.display())).shows("cannot be undone").keys("y");

    // The same holds before the file is read again, and after.
    for _ in 0..2 {
        console.keys("5").shows("[Links: 5]").shows("6G/10G").shows("7G/10G").lacks("set aside");
        assert_eq!(shown_lines(&console), ["lsp c to d bandwidth 3G", "off fail link L4", "pin a to d"]);
        console.keys("u").shows("nothing to undo");
        console.reload(&fs::read_to_string(&file).unwrap());
    }
    assert!(!console.keys("q").has_quit);
}

#[test]
fn an_edit_on_disk_is_not_overwritten_by_a_save_that_was_waiting() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("net.ron");
    let mut console = on_file(&file);
    let loaded = fs::read_to_string(&file).unwrap();
    console.command("fail link L1").command(&format!("save {}", file.display()));

    console.reload(&shifted()).shows("Nothing was written").keys("y");
    assert_eq!(fs::read_to_string(&file).unwrap(), loaded);
}

#[test]
fn a_pin_shows_what_a_reload_did_to_it() {
    let mut console = on_sheet(SHEET);
    console.command("a to d").keys("P 3").reload(&shifted()).shows("✓ same    60");

    let costly = SHEET.replace("E,E,30", "E,E,16777215");
    console.reload(&costly).shows("↑ higher cost  60 → 16777245").lacks("✓ same");
    console.reload(&without_b_to_c()).shows("↷ moved  60 → 130");
    console.reload(&SHEET.replace("c,d,", "c,e,")).reload(&costly).shows("60 → 16777245");

    // Pinning it again takes the topology as it is now.
    console.keys("P P").shows("✓ same  16777245");
}

#[test]
fn a_pin_whose_cost_changes_on_the_same_route_is_not_the_same() {
    let mut console = on_sheet(SHEET);
    console.command("pin a to d").keys("3").command("set link L3 te 99").shows("↑ higher cost  60 → 129");
    console.command("set link L3 te 1").shows("↓ lower cost  60 → 31");
}

#[test]
fn restore_all_also_ends_a_failure_that_is_set_aside() {
    let mut console = on_sheet(SHEET);
    console.command("fail link b--c").command("set link b--c te 5").reload(&without_b_to_c());
    assert_eq!(shown_lines(console.command("restore all").reload(SHEET)), ["set link L2 te 5"]);
}
