//! The console always goes on to the next event.

use super::*;
use crate::testing::from_text;

#[test]
fn a_request_can_be_undone_while_its_stages_play() {
    let mut console = TestConsole::on(from_text(SHEET), (80, 24));
    console.keys(":").types("a to d").keys("enter");
    assert!(console.app.session.answer().is_playing());

    console.keys("u").lacks("▶").keys("2 5").shows("[Links: 4]");
    assert!(!console.app.session.answer().is_playing());
}

#[cfg(unix)]
#[test]
fn a_named_pipe_is_refused_and_not_waited_for() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe.pce");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());

    let mut console = TestConsole::on(from_text(SHEET), (200, 24));
    for command in ["play", "open", "save", "traffic"] {
        console.command(&format!("{command} \"{}\"", pipe.display())).shows("is not a regular file");
    }
}
