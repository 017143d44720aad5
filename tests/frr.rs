//! FRR's pathd as a client of `pcescope serve`, in a network namespace of its own.
#![cfg(target_os = "linux")]

mod common;

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use common::{BINARY, run_in};

#[test]
#[ignore = "needs root, unshare and FRR"]
fn pathd_gets_a_path_three_domains_away_and_reports_its_labels() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::set_permissions(folder.path(), std::fs::Permissions::from_mode(0o777)).unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frr/run.sh");
    let ran =
        Command::new("unshare").args(["--net", "sh", script, BINARY]).current_dir(folder.path()).output().unwrap();
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap_or_default();
    let (log, policies) = (read("serve.log"), read("policies.txt"));
    assert!(ran.status.success(), "{}\n{log}\n{policies}", String::from_utf8_lossy(&ran.stderr));

    assert_eq!(policies.matches("created by PCE").count(), 1, "{policies}");
    let sent = run_in(folder.path(), "path -t demo --json lisbon to berlin sr", b"").json()["paths"][0].clone();
    assert_eq!(sent["domains"].as_array().unwrap().len(), 3);
    let labels: Vec<String> = sent["labels"].as_array().unwrap().iter().map(|label| label.to_string()).collect();
    assert!(
        log.lines().any(|line| line.contains("reported") && line.contains(&format!("labels=[{}]", labels.join(", ")))),
        "{log}"
    );
    assert!(log.contains("no path") && !log.contains("no session"), "{log}");
    assert!(read("session.txt").contains("Session Status UP"), "{}", read("session.txt"));
}
