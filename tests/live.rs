//! What follows a chain and its routers as they change: `watch`, and the console.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a helper fails the test that called it")]

mod common;

use std::time::Duration;

use common::pty::Console;
use common::served::*;
use serde_json::json;

const OTHERS: &str = "-t net.ron --domain IBERIA --domain GALLIA --domain RHINE --domain DANUBE";

#[test]
fn watch_tells_up_from_silent_refusing_and_down() {
    let site = Site::new(|_, domain| if domain == "RHINE" { "brpc: Refused".into() } else { String::new() });
    let _others = site.serve(OTHERS);
    let alps = site.serve("-t net.ron --domain ALPS");
    let states = || {
        let ran = site.run("watch -t net.ron --once --json");
        assert_eq!(ran.status, 3);
        ran.json_lines().iter().map(|line| line["state"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    eventually("all but one are up", || states() == ["up", "up", "refusing", "up", "up"]);
    alps.signal("STOP");
    assert_eq!(states()[3], "silent");
    drop(alps);
    assert_eq!(states()[3], "down");
}

#[test]
fn the_console_and_a_probe_show_a_dead_pce_that_the_answer_goes_round() {
    let site = Site::plain();
    let _others = site.serve(OTHERS);
    let alps = site.serve("-t net.ron --domain ALPS");
    let mut console = Console::start(site.path(), "net.ron --remote all", (120, 40));
    console.see("Path: cost 287").send(":lisbon to budapest\r").see("cost 257").send("4").see(" up ");
    drop(alps);
    console.see("ALPS down").see("cost 287");
    let probe = site.run("probe -t net.ron lisbon to budapest");
    assert!(probe.out.contains("ALPS") && !probe.out.contains("chain works"), "{}", probe.out);
    assert_eq!(site.run("probe -t net.ron --json lisbon to budapest").json()["bypassed"][0]["domain"], json!("ALPS"));
    let _back = site.serve("-t net.ron --domain ALPS");
    console.see("cost 257");
}

/// Delegates an RSVP LSP from lisbon to madrid, on the `route`.
fn report(srp: &[u8], route: &[u8]) -> Vec<u8> {
    let object = |class: u8, body: &[u8]| [&[class, 0x10, 0, 4 + body.len() as u8], body].concat();
    let lsp = [0, 0, 0x10, 0x19, 0, 18, 0, 16, 10, 1, 0, 1, 0, 1, 0, 1, 10, 1, 0, 1, 10, 1, 0, 4];
    let body = [object(33, &[&[0; 4], srp].concat()), object(32, &lsp), object(7, route)].concat();
    [&[0x20, 10, 0, 4 + body.len() as u8], &body[..]].concat()
}

/// Waits for an update, reports its route, and gives that.
fn take_update(router: &mut Peer) -> Vec<u8> {
    let update = router.hear().unwrap();
    assert_eq!(update[1], 11);
    let route = update[28..24 + usize::from(update[27])].to_vec();
    router.send(&report(&update[12..16], &route));
    route
}

#[test]
fn a_what_if_change_reaches_a_router_only_when_it_is_pushed_and_confirmed() {
    let site = Site::plain();
    let mut console = Console::start(site.path(), "net.ron --host --active", (120, 40));
    console.see("7 LSPs").send("7").see("No router has reported");
    let mut router = Peer::connect(site.pce("IBERIA"));
    router.send(&[0x20, 1, 0, 20, 1, 0x10, 0, 16, 0x20, 30, 120, 1, 0, 16, 0, 4, 0, 0, 0, 1, 0x20, 2, 0, 4]);
    assert_eq!(router.hear().unwrap()[1], 1);
    router.send(&report(&[0; 4], &[]));
    let direct = take_update(&mut router);
    console.see("✓ in place").send(":fail link L3\r").see("1 would move").see("moves, 69");
    console.send("!").see("real routers").send("n").see("Nothing was sent");
    router.0.set_read_timeout(Some(Duration::from_secs(1))).unwrap();
    assert_eq!(router.hear(), None);
    router.0.set_read_timeout(Some(common::pty::PATIENCE)).unwrap();
    console.send("!").see("real routers").send("y");
    assert_ne!(take_update(&mut router), direct);
    console.see("pushed").send("u").see("to its best path").send("A").see("real routers").send("y");
    assert_eq!(take_update(&mut router), direct);
}
