//! `load`, `margins`, `sweep` and `report`, as a planner's scripts use them.
#![allow(clippy::unwrap_used, reason = "a helper fails the test that called it")]

mod common;

use std::fs;

use common::{run, run_in};
use serde_json::json;

#[test]
fn load_gives_a_row_for_each_direction_with_its_worst_case() {
    let loads = run("load -t demo --json --each link --traffic none --with 'demand lisbon to madrid 50G' --with 'demand lisbon to porto 1G'").json();
    let row = |link: &str, side: usize| {
        loads["links"].as_array().unwrap().iter().filter(|row| row["link"] == link).nth(side).unwrap()
    };
    assert_eq!(
        (&loads["max_utilization"], &loads["unrouted"], &row("L3", 0)["load"]),
        (&json!(0.5), &json!(0.0), &json!(50e9))
    );
    assert_eq!(
        (&row("L1", 0)["worst"]["load"], &row("L1", 0)["worst"]["fail"]),
        (&json!(26e9), &json!({"kind": "link", "name": "L3"}))
    );
    assert_eq!(row("L1", 1)["worst"]["fail"], json!(null));
    assert!(run("load -t trap").err.contains("there is no traffic"));
}

#[test]
fn a_topology_names_its_traffic_from_its_own_folder() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("net")).unwrap();
    fs::write(
        folder.path().join("net/a.ron"),
        include_str!("../topologies/demo.ron").replace("demo-traffic.csv", "busy.csv"),
    )
    .unwrap();
    assert!(
        run_in(folder.path(), "load -t net/a.ron", b"").err.contains("the traffic file net/busy.csv does not exist")
    );
    assert_eq!(run_in(folder.path(), "path -t net/a.ron lisbon to paris", b"").status, 0);
    fs::write(folder.path().join("net/busy.csv"), "from,to,rate\nlisbon,madrid,7G\n").unwrap();
    assert_eq!(run_in(folder.path(), "load -t net/a.ron --json", b"").json()["offered"], json!(7e9));
}

#[test]
fn later_requests_see_an_lsp_a_new_link_and_a_failed_domain() {
    let script = "lsp lisbon to madrid bandwidth 90G\nlisbon to madrid bandwidth 20G\noff add link porto--paris\nadd link lisbon--paris te 9 as sea\n\
        lisbon to paris\nset link sea te 11\nlisbon to paris\nfail domain GALLIA\nlisbon to rome\nrestore domain GALLIA\nlisbon to paris\n";
    let answers = run_in(std::env::temp_dir().as_path(), "batch -t demo --json -", script.as_bytes()).json_lines();
    assert_eq!(
        json!(answers.iter().map(|answer| &answer["paths"][0]["cost"]).collect::<Vec<_>>()),
        json!([69, 9, 11, null, 11])
    );
}

#[test]
fn margins_and_double_failures_have_their_json() {
    let margin = &run("margins -t demo --json lisbon to madrid").json()["links"][0];
    assert_eq!([&margin["link"], &margin["metric"], &margin["leaves_above"]], [&json!("L3"), &json!(50), &json!(69)]);
    let lines = run("sweep -t demo --json --depth 2 lisbon to madrid").json_lines();
    assert!(lines.iter().all(|line| line["fails"].as_array().unwrap().len() == 2 && line.get("fail").is_none()));
    assert!(
        lines
            .iter()
            .any(|line| line["fails"] == json!([{"kind": "link", "name": "L3"}, {"kind": "link", "name": "L4"}])
                && line["cost"] == 70)
    );
}

const NAMES: &str = "from,to,bandwidth\n=cmd(),<script>x</script>,10G\n<script>x</script>,[a](http://b)|`c`,10G\n";

#[test]
fn names_stay_text_in_a_report_and_in_csv() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("n.csv"), NAMES).unwrap();
    let written = |name: &str| {
        let ran = run_in(
            folder.path(),
            &format!("report -t n.csv --traffic gravity -o {name} --script -"),
            b"\"=cmd()\" to \"[a](http://b)|`c`\"\nfail node \"<script>x</script>\"",
        );
        assert_eq!(ran.status, 0, "{}", ran.err);
        fs::read_to_string(folder.path().join(name)).unwrap()
    };
    let html = written("r.html");
    let markdown = written("r.md");
    assert!(html.contains("&lt;script&gt;") && !html.contains("<script") && html.matches("<svg").count() == 3);
    let prose = markdown.split("```").next().unwrap();
    assert!(prose.contains(r"\<script\>") && !prose.contains("<script>") && prose.contains(r"\[a\](http\://b)\|\`c\`"));
    for command in ["load -t n.csv --traffic gravity --each node --csv", "sweep -t n.csv --csv"] {
        let csv = run_in(folder.path(), command, b"").out;
        assert!(csv.contains("script") && !csv.contains("\"=cmd"), "{csv}");
    }
}

#[test]
fn a_router_called_cut_is_no_alarm_in_a_report() {
    let alarms_and_others = |links: &str, script: &str| {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("n.csv"), format!("from,to,bandwidth\n{links}")).unwrap();
        let ran = run_in(folder.path(), "report -t n.csv --traffic none -o r.html --script -", script.as_bytes());
        assert_eq!(ran.status, 0, "{}", ran.err);

        let html = fs::read_to_string(folder.path().join("r.html")).unwrap();
        let rows = html.lines().filter(|line| line.contains("<td>cut</td>")).map(String::from);
        rows.partition::<Vec<String>, _>(|row| row.starts_with(r#"<tr class="alarm">"#))
    };
    let ring = "a,cut,10G\ncut,b,10G\nb,a,10G\n";

    let (alarms, others) = alarms_and_others(ring, "demand a to cut 1G\na to cut");
    assert!(alarms.is_empty() && !others.is_empty(), "{alarms:?}");

    // The report sorts the LSP with no path to the top, and the alarm must move with it.
    let (alarms, _) = alarms_and_others(ring, "lsp a to cut bandwidth 1G\nlsp b to cut bandwidth 50G");
    assert!(alarms.len() == 1 && alarms[0].contains("<td>no path</td>"), "{alarms:?}");

    let (alarms, _) = alarms_and_others(ring, "demand a to cut 20G");
    assert!(!alarms.is_empty() && alarms.iter().all(|row| row.contains('▶')), "{alarms:?}");
}

#[cfg(unix)]
#[test]
fn the_command_in_a_report_writes_the_same_report_and_no_other_file_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let script = b"lsp paris to warsaw bandwidth 20G\nadd link cologne--hamburg\nfail link L30\nscenario one\nscenario two fail node lyon\nlisbon to berlin\n";
    assert_eq!(run_in(folder.path(), "report -t demo -o r.md --script -", script).status, 0);
    let first = fs::read_to_string(folder.path().join("r.md")).unwrap();
    fs::write(folder.path().join("r.md"), "my notes").unwrap();
    assert!(run_in(folder.path(), "report -t demo -o r.md", b"").err.contains("--force"));
    fs::remove_file(folder.path().join("r.md")).unwrap();
    let command = first.split("```sh\npcescope").nth(1).unwrap().trim_end_matches(['`', '\n']);
    let shell = std::process::Command::new("sh")
        .args(["-c", &format!("\"$0\"{command}"), common::BINARY])
        .current_dir(&folder)
        .output();
    assert!(shell.unwrap().status.success());
    assert_eq!(fs::read_to_string(folder.path().join("r.md")).unwrap(), first);
}

#[test]
fn narration_counts_the_lsps_that_a_model_holds() {
    let folder = tempfile::tempdir().unwrap();
    let links = ["P\tQ\tpq", "Q\tP\tqp", "P\tR\tpr", "R\tP\trp", "R\tQ\trq", "Q\tR\tqr"].join("\t5\t100\n");
    let model = format!(
        "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\n{links}\t5\t100\n\n\
         DEMANDS_TABLE\nsource\tdest\ttraffic\tname\nP\tQ\t60\td\n\nRSVP_LSP_TABLE\nsource\tdest\tname\nP\tQ\tone\n"
    );
    std::fs::write(folder.path().join("model.csv"), model).unwrap();
    let ran = run_in(folder.path(), "batch -t model.csv -", b"fail link P--Q\nsay {moved} moved\n");
    assert!(ran.out.contains("# 1 "), "{}{}", ran.out, ran.err);
}
