//! The manual against the program.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a helper fails the test that called it")]

mod common;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use common::BINARY;
use common::served::{Site, eventually};

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// A block that is marked with a file's name is that file, and the `sh` blocks of a page run in order.
#[test]
fn every_command_runs() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages =
        files(&root.join("docs")).into_iter().filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let mut commands = 0;
    for page in pages.chain([root.join("README.md")]) {
        let site = Site::plain();
        let text = fs::read_to_string(&page).unwrap();
        let mut servers = Vec::new();
        for (mark, block) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            if let Some((_, name)) = mark.split_once(' ') {
                fs::create_dir_all(site.path().join(name).parent().unwrap()).unwrap();
                site.write(name, block);
            }
            if mark != "sh" {
                continue;
            }
            for line in block.lines().filter_map(|line| line.split(" #").next()?.strip_prefix("pcescope")) {
                commands += 1;
                if let Some(arguments) = line.strip_prefix(" serve") {
                    servers.clear();
                    servers.push(site.serve(arguments));
                    continue;
                }
                // The console gets as far as asking for a terminal only if all else is in order.
                let ran = site.run(line);
                assert!(
                    ran.status == 0 || ran.err.contains("needs a terminal"),
                    "{}: pcescope{line}\n{}{}",
                    page.display(),
                    ran.out,
                    ran.err
                );
            }
        }
    }
    assert!(commands > 25);
}

/// The unit in docs/remote.md, with the program and the topology where the test has them.
fn unit(site: &Site) -> String {
    let block = include_str!("../docs/remote.md").split("```ini\n").nth(1).unwrap().split("```").next().unwrap();
    assert_eq!(site.run("split -t net.ron -o parts").status, 0);
    block.replace("/usr/local/bin/pcescope", BINARY).replace("/etc/pcescope", "parts")
}

#[test]
fn the_systemd_unit_starts_and_reloads_a_server() {
    let site = Site::plain();
    let unit = unit(&site);
    let setting = |name: &str| unit.lines().find_map(|line| line.strip_prefix(name)).unwrap();
    let server = site.serve(setting(&format!("ExecStart={BINARY} serve")));
    // The shell has a `kill` of its own, where /bin may have none.
    let reload =
        Command::new("sh").args(["-c", setting("ExecReload=/bin/")]).env("MAINPID", server.id().to_string()).status();
    assert!(reload.unwrap().success());
    eventually("it reloads", || server.log().contains("reloaded"));
}

#[test]
#[ignore = "needs systemd-analyze"]
fn systemd_finds_no_fault_in_the_unit() {
    let site = Site::plain();
    site.write("pcescope.service", &unit(&site));
    let verify =
        Command::new("systemd-analyze").arg("verify").arg(site.path().join("pcescope.service")).output().unwrap();
    let said = String::from_utf8_lossy(&verify.stderr);
    assert!(verify.status.success() && !said.contains("pcescope.service"), "{said}");
}

#[test]
fn every_test_that_the_rfc_table_names_exists() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let code: String = ["src", "tests"]
        .iter()
        .flat_map(|folder| files(&root.join(folder)))
        .filter_map(|path| fs::read_to_string(path).ok())
        .collect();
    let table = fs::read_to_string(root.join("docs/rfcs.md")).unwrap();
    let named: Vec<&str> = table.split('`').skip(1).step_by(2).filter(|name| name.contains('_')).collect();
    assert!(named.len() > 40);
    for name in named {
        assert!(code.contains(&format!("fn {name}(")) || code.contains(&format!(" {name}: [")), "{name}");
    }
}
