//! FRR's pathd as a client of `pcescope serve`, in a network namespace of its own.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a helper fails the test that called it")]

mod common;

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use common::{BINARY, run_in};

const DEMO: &str = include_str!("../topologies/demo.ron");
const PATHD: &str = include_str!("frr/pathd.conf");

/// A run in which one policy is refused, one has no path and one gets its path.
struct Lab {
    folder: tempfile::TempDir,
    log: String,
}

impl Lab {
    fn run(files: &[(&str, &str)], flags: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::set_permissions(folder.path(), std::fs::Permissions::from_mode(0o777)).unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frr/run.sh");
        let mut command = Command::new("unshare");
        let ran = command.args(["--net", "sh", script, BINARY]).args(flags).current_dir(&folder).output().unwrap();
        let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap_or_default();
        assert!(ran.status.success(), "{}\n{}", String::from_utf8_lossy(&ran.stderr), read("serve.log"));
        let log = read("whole.log");
        let policies = read("policies.txt");
        let session = read("session.txt");
        assert_eq!(policies.matches("created by PCE").count(), 1, "{policies}\n{log}");
        // pathd marks the candidate path that it uses. It has a TED, and would not use an adjacency that is not in it.
        assert_eq!(policies.matches("* Preference").count(), 1, "{policies}\n{log}");
        assert!(session.contains("Session Status UP") && !log.contains("no session"), "{session}\n{log}");
        Self { folder, log }
    }

    /// Whether the router's last report has the labels of the best path in net.ron.
    #[track_caller]
    fn assert_best_is_reported(&self) {
        let best = run_in(self.folder.path(), "path -t net.ron --json lisbon to berlin sr", b"").json();
        assert_eq!(best["paths"][0]["domains"].as_array().unwrap().len(), 3);
        let labels = best["paths"][0]["labels"].to_string().replace(',', ", ");
        let last = self.log.lines().rfind(|line| line.contains("reported") && line.contains("to-berlin"));
        assert!(last.unwrap().contains(&format!("labels={labels}")), "{labels}\n{}", self.log);
    }
}

#[test]
#[ignore = "needs root, unshare and FRR"]
fn pathd_gets_a_path_three_domains_away_and_reports_its_labels() {
    let lab = Lab::run(&[("net.ron", DEMO), ("pathd.conf", PATHD)], &[]);
    lab.assert_best_is_reported();
    assert!(lab.log.contains("handed back") && !lab.log.contains("updating"), "{}", lab.log);
}

#[test]
#[ignore = "needs root, unshare and FRR"]
fn pathd_gets_new_labels_when_a_link_is_taken_out_also_with_the_draft_of_sr() {
    let next: String = DEMO.split_inclusive('\n').filter(|line| !line.contains("\"L30\"")).collect();
    for pathd in [PATHD, &PATHD.replace("source-address ip 10.1.0.1", "source-address ip 10.1.0.1\n    sr-draft07")] {
        let lab = Lab::run(&[("net.ron", DEMO), ("next.ron", &next), ("pathd.conf", pathd)], &["--active"]);
        lab.assert_best_is_reported();
        assert_eq!(lab.log.matches("LSP updating").count(), 1, "{}", lab.log);
        assert!(
            lab.log
                .lines()
                .rfind(|line| line.contains(": LSP ") || line.contains(" INFO LSP "))
                .unwrap()
                .contains("in place"),
            "{}",
            lab.log
        );
    }
}
