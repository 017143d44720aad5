//! Recovery copies. Dropping a console here is what killing it is to the real one.

use std::fs;
use std::path::Path;

use super::*;
use crate::testing::from_text;

fn start_on(origin: &str, network: Network, folder: &Path) -> TestConsole {
    let folders = Folders { recovery: Some(folder.into()), ..Folders::default() };
    TestConsole::from(Setup { folders, ..opening(origin, network) }, (200, 40))
}

fn start(folder: &Path) -> TestConsole {
    start_on("net.csv", from_text(SHEET), folder)
}

fn files_in(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn a_session_is_restored_whole_on_an_edited_topology_and_is_still_unsaved() {
    let folder = tempfile::tempdir().unwrap();
    start(folder.path()).command("a to d").keys("P").command("fail link b--c").command("traffic gravity");

    let shifted = from_text(&SHEET.replace("a,b,W", "x,a,W,W,5,10G\na,b,W"));
    let mut console = start_on("net.csv", shifted, folder.path());
    console.shows("3 lines not saved").keys("y 3").shows("fail link L3 (b – c)").shows("↷ moved");
    assert!(console.app.session.loads().traffic().is_made_up);
    assert!(!console.keys("q").shows("unsaved").has_quit);
    assert_eq!(files_in(folder.path()), 2);
}

#[test]
fn each_console_has_its_own_copy_and_none_is_offered_while_it_runs() {
    let folder = tempfile::tempdir().unwrap();
    let mut first = start(folder.path());
    first.command("fail node b");
    let mut second = start(folder.path());
    second.lacks("restores it").command("fail node c");
    drop((first, second));

    let mut consoles = [start(folder.path()), start(folder.path())];
    start(folder.path()).lacks("restores it");
    let screens = consoles.each_mut().map(|console| console.keys("y 3").screen()).concat();
    assert!(screens.contains("[x]  fail node b") && screens.contains("[x]  fail node c"), "{screens}");
}

#[test]
fn a_copy_stays_until_it_is_deleted_or_its_work_is_saved_or_undone() {
    let folder = tempfile::tempdir().unwrap();
    let copies = folder.path().join("recovery");
    start(&copies).command("fail node b");
    start(&copies).keys("esc").shows("is kept").command("recover").shows("fail node b");
    start_on("other.csv", from_text(SHEET), &copies).lacks("restores it");
    start(&copies).keys("D").command("recover").shows("no session to recover");
    assert_eq!(files_in(&copies), 0);

    let mut console = start(&copies);
    console.command("fail node b").keys("u");
    assert_eq!(files_in(&copies), 0);
    console.keys("U");
    assert_eq!(files_in(&copies), 2);
    console.command(&format!("save {}", folder.path().join("plan.pce").display()));
    assert_eq!(files_in(&copies), 0);
}

#[test]
fn a_copy_for_another_topology_is_mentioned_and_offered_once_that_is_opened() {
    let folder = tempfile::tempdir().unwrap();
    start_on("trap", bundled("trap"), folder.path()).command("fail node head");
    start(folder.path()).shows("`:open trap` offers it");
    start_on("trap", bundled("trap"), folder.path()).shows("fail node head");
}

#[test]
fn a_copy_that_cannot_be_written_is_reported_once() {
    let not_a_folder = tempfile::NamedTempFile::new().unwrap();
    let mut console = start(not_a_folder.path());
    console.command("fail node b").shows("No recovery copy can be kept");
    console.command("fail node c").lacks("No recovery copy");
}

#[test]
fn a_copy_that_could_not_be_written_is_tried_again_without_a_new_change() {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("copies");
    fs::write(&folder, "a file is in the way").unwrap();
    let mut console = start(&folder);
    console.command("fail node b").shows("No recovery copy can be kept");

    fs::remove_file(&folder).unwrap();
    console.keys("2");
    drop(console);
    start(&folder).shows("fail node b");
}
