//! The real console, in a pseudo-terminal.
#![cfg(unix)]
#![allow(clippy::unwrap_used, reason = "a helper fails the test that called it")]
mod common;

use std::time::Duration;

use common::pty::{Console, Unattended};
use tempfile::tempdir;

#[test]
fn with_nothing_typed_the_demo_is_computed_and_quitting_restores_the_terminal() {
    let home = tempdir().unwrap();
    let mut console = Console::start(home.path(), "", (120, 40));
    console.see("VSPT of DANUBE").see("VSPT of GALLIA").see("Path: cost 287");
    assert!(!console.is_restored());
    console.send(":porto to rome via IBERIA,GALLIA,ALPS\r").see("VSPT of ALPS").send("2").see("PCRep");
    assert_eq!(console.send("q").finish(), 0);
}

#[test]
fn sigterm_restores_the_terminal() {
    let home = tempdir().unwrap();
    assert_eq!(Console::start(home.path(), "trap", (80, 24)).see("Chain").signal("TERM").finish(), 0);
}

#[test]
fn closing_the_terminal_ends_the_console_cleanly_with_or_without_sighup() {
    for shell_line in [r#"exec "$0" rfc5441"#, r#"trap '' HUP; "$0" rfc5441; exit $?"#] {
        let home = tempdir().unwrap();
        let status = Unattended::start(home.path(), shell_line).see("Path: cost 45").close_terminal().finish();
        assert!(status.success(), "{shell_line}: {status}");
    }
}

#[test]
fn sigterm_ends_a_console_whose_terminal_has_stopped_reading() {
    let home = tempdir().unwrap();
    let mut console = Unattended::start(home.path(), r#"exec "$0" --theme dark"#);
    console.see("Path: cost");

    // Each key changes the theme, which draws the whole screen again, until the terminal takes no more.
    for _ in 0..40 {
        console.send("t");
        std::thread::sleep(Duration::from_millis(50));
    }
    assert_eq!(console.signal("TERM").finish().signal(), None);
}

#[test]
fn ctrl_z_gives_the_terminal_back_until_the_program_continues() {
    let home = tempdir().unwrap();
    let mut console = Console::start(home.path(), "rfc5441", (80, 24));
    console.see("Path: cost 45").send("\x1a").until("the suspension", Console::is_restored);
    // The signal to continue is lost if it comes just before the stop, so it is repeated.
    while !console.terminal.screen().alternate_screen() {
        console.signal("CONT").listen(Duration::from_millis(100));
    }
    assert_eq!(console.see("Path: cost 45").send("q").finish(), 0);
}

/// A first hour, by what the screen offers: find a path, fail a link, undo, ask for a diverse pair, learn why 400G
/// fails, then save it all and play it again.
fn walk(size: (u16, u16), theme: &str) {
    let home = tempfile::tempdir().unwrap();
    let mut console = Console::start(home.path(), &format!("--theme {theme}"), size);
    console.see("Path: cost").send(":porto to vienna\r").see("Path: cost 228");
    console.send("jf").see("1 change").see("Since the last change").send("u").lose("1 change");
    console.send(":diverse srlg\r").see("A ━ cost").send("P:fail node zurich\r").see("1 change");
    console.send(":porto to vienna bandwidth 400G\r").see("Blocked by: bandwidth 400G").see("Try:");
    assert_eq!(console.send("q").see("unsaved").send("s\r").see("Saved session.pce").send("q").finish(), 0);

    let statuses = common::run_in(home.path(), "batch --json session.pce", b"").json_lines();
    assert_eq!(statuses.iter().map(|answer| &answer["status"]).collect::<Vec<_>>(), ["path", "no-path"]);
    let mut again = Console::start(home.path(), "session.pce", size);
    again.see("Blocked by: bandwidth 400G").send("3").see("fail node zurich").see("porto to vienna");
    assert_eq!(again.send(":\x1b[A").see(":save session.pce").send("\x03q").finish(), 0);
}

#[test]
fn a_first_walk_in_a_small_dark_window() {
    walk((80, 24), "dark");
}

#[test]
fn a_first_walk_in_a_large_light_window() {
    walk((160, 48), "light");
}

#[test]
fn a_topology_edited_on_disk_is_reloaded_and_an_idle_console_draws_nothing() {
    let home = tempfile::tempdir().unwrap();
    let demo = include_str!("../topologies/demo.ron");
    let write = |text: &str| std::fs::write(home.path().join("net.ron"), text).unwrap();
    write(demo);
    let mut console = Console::start(home.path(), "net.ron", (100, 30));
    console.see("Path: cost");
    write(&demo.replace("asn", "ans"));
    console.see("last good topology").see("Path: cost");
    write(&demo.replace("Five carriers", "Edited"));
    console.see("Edited").see("Path: cost");
    while console.listen(std::time::Duration::from_millis(500)) {}
    assert!(!console.listen(std::time::Duration::from_secs(1)));
}

#[test]
fn a_tour_is_stepped_with_one_key() {
    let home = tempfile::tempdir().unwrap();
    let mut console = Console::start(home.path(), "tour brpc", (80, 24));
    assert_eq!(console.see("1 of 10").send(" ").see("2 of 10").send(" ").see("VSPT of DANUBE").send("q").finish(), 0);
}

/// The first release wrote the topologies and the script, and took the settings and the theme.
#[test]
fn what_the_first_release_stored_opens_whole() {
    let home = tempfile::tempdir().unwrap();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/release-1");
    std::fs::create_dir_all(home.path().join("pcescope/themes")).unwrap();
    for name in ["imported.ron", "North.ron", "session.pce", "pcescope/settings.ron", "pcescope/themes/own.ron"] {
        std::fs::copy(format!("{stored}/{name}"), home.path().join(name)).unwrap();
    }
    assert_eq!(common::run_in(home.path(), "check --json North.ron", b"").json()["links"], 3);
    let mut console = Console::start(home.path(), "session.pce", (120, 36));
    console.see("Path: cost 113").see("2 changes").send("jF").see("3 changes").send("u").see("2 changes");
    assert_eq!(console.send("q").finish(), 0);
}

#[test]
fn work_is_offered_again_after_any_signal_but_not_after_quitting() {
    let home = tempdir().unwrap();
    for signal in ["HUP", "KILL", "TERM"] {
        let mut console = Unattended::start(home.path(), r#"exec "$0" trap"#);
        console.see("Path").send(":fail node head\r").see("1 change").signal(signal).finish();

        let mut again = Console::start(home.path(), "trap", (80, 24));
        again.see("y restores it").send("y").see("1 change").send("3").see("fail node head");
        assert_eq!(again.send("q").see("unsaved").send("y").finish(), 0);
        assert_eq!(std::fs::read_dir(home.path().join("pcescope/recovery")).unwrap().count(), 0);
    }
}

/// The second release wrote the two topologies and the session, and read the sheet and the settings.
#[test]
fn what_the_second_release_stored_opens_whole() {
    let home = tempdir().unwrap();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/release-2");
    std::fs::create_dir_all(home.path().join("pcescope")).unwrap();
    for name in ["links.csv", "imported.ron", "changed.ron", "session.pce", "pcescope/settings.ron"] {
        std::fs::copy(format!("{stored}/{name}"), home.path().join(name)).unwrap();
    }

    // The costs are those that the release gave.
    assert_eq!(common::run_in(home.path(), "check --json imported.ron", b"").json()["links"], 7);
    assert_eq!(common::run_in(home.path(), "check --json changed.ron", b"").json()["links"], 8);
    let changed = common::run_in(home.path(), "path --json -t changed.ron Oslo to London bandwidth 5G", b"").json();
    assert_eq!(changed["paths"][0]["cost"], 90);
    for topology in ["", "-t imported.ron"] {
        let answers = common::run_in(home.path(), &format!("batch --json {topology} session.pce"), b"").json_lines();
        assert_eq!(answers.iter().map(|answer| &answer["paths"][0]["cost"]).collect::<Vec<_>>(), [75, 90]);
    }

    let mut console = Console::start(home.path(), "session.pce", (120, 36));
    console.see("names links by their rows").see("Path: cost 90").send("3").see("5 of 6 in force");
    for line in [
        "[x]  fail link L1 (Oslo – Bergen)",
        "[x]  set link L3 te 55 (Bergen – Leeds)",
        "[ ]  fail link L5 (York – Leeds)",
        "[x]  reserve 4G from Oslo over L2,L3",
        "[x]  add link Bergen--York te 90 igp 90 as new1",
        "[x]  lsp Oslo to York bandwidth 2G exclude link L4",
        "75  Oslo to Leeds exclude link L3",
        "fail srlg duct-2",
    ] {
        console.see(line);
    }

    // The settings bind `F` and Ctrl-Q.
    console.send("5jF").see("6 changes").send("u").see("5 changes");
    assert_eq!(console.send("\x11").finish(), 0);
}
