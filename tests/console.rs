//! The real console, in a pseudo-terminal.
#![cfg(unix)]

mod common;

use std::time::Duration;

use common::pty::Console;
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
