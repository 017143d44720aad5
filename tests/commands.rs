//! The commands as scripts rely on them: their JSON, their text and their exit status.

mod common;

use std::fs;
use std::process::{Command, Stdio};

use common::{BINARY, run, run_in};
use serde_json::json;
use tempfile::tempdir;

const FIGURE: &str = "S to D via AREA1,AREA0,AREA2";

#[test]
fn a_path_in_json() {
    let ran = run(&format!("path -t rfc5441 --json {FIGURE}"));
    let answer = ran.json();
    assert_eq!((ran.status, ran.err.as_str()), (0, ""));
    assert_eq!(
        [&answer["request"], &answer["status"], &answer["proven"]],
        [&json!(FIGURE), &json!("path"), &json!(true)]
    );
    assert_eq!(
        answer["paths"],
        json!([{"cost": 45, "domains": ["AREA1", "AREA0", "AREA2"], "nodes": ["S", "Y", "ABR3", "C", "D"], "links": ["L2", "L6", "L13", "L14"],
                "metrics": {"te": 45, "igp": 45, "delay": 0, "hops": 4}, "unmet": []}])
    );
    assert_eq!(
        answer["stages"].as_array().unwrap().iter().map(|stage| &stage["domain"]).collect::<Vec<_>>(),
        ["AREA2", "AREA0"]
    );
    assert_eq!(
        answer["stages"][0]["branches"][0],
        json!({"entry": "ABR2", "cost": 10, "nodes": ["ABR2", "D"], "links": ["L12"]})
    );
}

#[test]
fn a_path_in_text_has_each_stage() {
    let out = run(&format!("path -t rfc5441 {FIGURE}")).out;
    assert!(out.contains("Stage 1: VSPT of AREA2\n  Entry  Cost  Route\n  ABR2     10  ABR2 → D\n"), "{out}");
    assert!(out.contains("Path: cost 45 (te), 4 hops, via AREA1 → AREA0 → AREA2"), "{out}");
}

#[test]
fn each_outcome_has_its_status() {
    let with = |change: &str| run(&format!("path -t rfc5441 --json --with '{change}' {FIGURE} exclude node X"));
    let cut = with("fail link Y--ABR2,Y--ABR3");
    assert_eq!(
        (cut.status, &cut.json()["no_path"]["blocked_by"], &cut.json()["no_path"]["domain"]),
        (1, &json!(["exclude node X"]), &json!("AREA0"))
    );
    let down = with("fail pce AREA2");
    assert_eq!((down.status, &down.json()["no_path"]["vector"]), (1, &json!(["chain-unavailable"])));
    let refused = with("set pce AREA2 brpc refused");
    let error = &refused.json()["error"];
    assert_eq!(
        (refused.status, &error["type"], &error["value"], &error["domain"]),
        (3, &json!(13), &json!(1), &json!("AREA2"))
    );
    let first = with("fail pce AREA1");
    assert_eq!((first.status, &first.json()["status"]), (3, &json!("error")));
    let bad = with("fail pce NOWHERE");
    assert_eq!((bad.status, bad.out.as_str()), (2, ""));
}

#[test]
fn hidden_stretches_are_null_links_until_expanded() {
    let hidden = run("path -t carrier --json factory to datacentre").json();
    assert_eq!(hidden["paths"][0]["links"], json!(["L1", "L3", null, "L15", "L17"]));
    assert_eq!(hidden["paths"][0]["hidden"], json!([{"from": "pe-1", "to": "pe-3", "key": "127.0.0.12/1"}]));
    assert_eq!(run("path -t carrier --json --expand factory to datacentre").json()["paths"][0]["nodes"][3], "p-2");
}

#[test]
fn a_script_is_answered_in_order_however_it_was_saved() {
    let script = "# the figure\r\nS to D\r\n\r\nfail node C  # maintenance\r\n“S” to D\r\nS to D exclude node D\r\n";
    let utf16: Vec<u8> = "\u{feff}".encode_utf16().chain(script.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for bytes in [script.as_bytes(), &utf16] {
        let ran = run_in(tempdir().unwrap().path(), "batch -t rfc5441 --json -", bytes);
        let answers = ran.json_lines();
        assert_eq!(
            answers.iter().map(|answer| answer["paths"][0]["cost"].as_u64()).collect::<Vec<_>>(),
            [Some(45), Some(55), None]
        );
        assert_eq!((ran.status, answers[0].get("stages")), (0, None));
    }
}

#[test]
fn a_script_with_mistakes_runs_nothing_and_names_each_line() {
    let ran = run_in(tempdir().unwrap().path(), "batch -t rfc5441 -", b"S to D\nfail node Q\nS to D metric cost\n");
    assert_eq!((ran.status, ran.out.as_str()), (2, ""));
    assert!(ran.err.contains("standard input:2:11") && ran.err.contains("standard input:3:15"), "{}", ran.err);
}

#[test]
fn check_counts_and_points_at_mistakes() {
    assert_eq!(run("check --json trap").json(), json!({"domains": 3, "nodes": 10, "links": 11, "warnings": []}));
    let folder = tempdir().unwrap();
    fs::write(
        folder.path().join("net.ron"),
        include_str!("../topologies/trap.ron").replace("head to tail", "head to tale"),
    )
    .unwrap();
    let ran = run_in(folder.path(), "check net.ron", b"");
    assert!(
        ran.status == 2 && ran.err.contains("net.ron:6:") && ran.err.contains("did you mean `tail`?"),
        "{}",
        ran.err
    );
}

#[test]
fn compare_sets_the_methods_side_by_side() {
    let compared = run("compare -t trap --json head to tail diverse link").json();
    let costs: Vec<_> = compared["methods"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| (entry["method"].as_str().unwrap(), entry["cost"].as_u64()))
        .collect();
    assert_eq!(costs, [("brpc", Some(165)), ("flat", Some(165)), ("per-domain", Some(165)), ("two-step", None)]);
}

#[test]
fn a_pcap_is_saved_but_never_over_an_input() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("net.ron"), include_str!("../topologies/trap.ron")).unwrap();
    fs::write(folder.path().join("busy.csv"), "from,to,rate\nhead,tail,1G\n").unwrap();
    fs::write(folder.path().join("own.pce"), "topology trap\nsay Hello\n").unwrap();
    for line in [
        "path -t net.ron --pcap net.ron head to tail",
        "path -t net.ron --traffic busy.csv --pcap busy.csv head to tail",
        "tour own.pce --pcap own.pce",
    ] {
        let ran = run_in(folder.path(), line, b"");
        assert!(ran.status == 2 && ran.err.contains("would overwrite"), "{line}: {}", ran.err);
    }
    assert_eq!(run_in(folder.path(), "path -t net.ron --pcap out.pcap head to tail", b"").status, 0);
    assert_eq!(fs::read(folder.path().join("out.pcap")).unwrap()[..4], 0xa1b2_c3d4_u32.to_ne_bytes());
}

#[test]
fn without_a_terminal_the_console_points_to_path() {
    let ran = run("");
    assert!(ran.status == 2 && ran.out.is_empty() && ran.err.contains("pcescope path"), "{}", ran.err);
}

#[test]
fn a_closed_pipe_is_silent() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = Command::new(BINARY)
        .args(["path", "-t", "demo", "lisbon to rome"])
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn a_sweep_lists_single_points_first_and_its_csv_holds_no_formula() {
    let folder = tempfile::tempdir().unwrap();
    let network = r#"(version: 1, domains: [(name: "D")], nodes: [(name: "a", domains: ["D"]), (name: "@b", domains: ["D"]), (name: "c", domains: ["D"])],
        links: [(name: "=1+1", from: "a", to: "@b"), (name: "near", from: "@b", to: "c", srlgs: [7]), (from: "@b", to: "c", te: 25)])"#;
    std::fs::write(folder.path().join("net.ron"), network).unwrap();
    let lines = run_in(folder.path(), "sweep -t net.ron --json a to c", b"").json_lines();
    let found: Vec<String> = lines.iter().map(|line| format!("{} {}", line["fail"]["name"], line["cost"])).collect();
    assert_eq!(found, ["\"=1+1\" null", "\"@b\" null", "\"near\" 35", "\"7\" 35"]);
    let csv = run_in(folder.path(), "sweep -t net.ron --csv --script -", b"a to c\nfail link near\na to c\n").out;
    assert!(csv.matches("\"'=1+1\"").count() == 2 && csv.contains("\"'@b\""), "{csv}");
}

#[test]
fn decode_reads_back_a_saved_exchange_and_names_a_fault() {
    let folder = tempfile::tempdir().unwrap();
    let asked = run_in(folder.path(), "path -t demo --pcap x.pcap lisbon to berlin via IBERIA,GALLIA,RHINE", b"").out;
    let decoded = run_in(folder.path(), "decode -t demo x.pcap", b"").out;
    assert!(decoded.contains(asked.trim_end()), "{decoded}");
    let unnumbered = b"2004 0028 0210000c 00000000 00000009 07100018 040c0000 c6336401 00000007 0108c633 64022000";
    assert_eq!(run_in(folder.path(), "decode --json -", unnumbered).json()["paths"][0][1], "198.51.100.2");
    let cut = run_in(folder.path(), "decode -", b"2004000c 0210000c 00000000");
    assert!(cut.status == 2 && cut.err.contains("at byte"), "{}", cut.err);
}

#[test]
fn batch_narrates_with_the_answer_after_each_change() {
    let script = b"topology demo\nlisbon to porto\nsay {cost}\nset link L1 te 5\nsay {cost}, not {before}\n";
    assert!(run_in(tempfile::tempdir().unwrap().path(), "batch -", script).out.ends_with("# 5, not 27\n"));
}

#[test]
fn the_program_tells_of_itself() {
    for (line, text) in [
        ("tour", "path keys"),
        ("completions bash", "--remote"),
        ("man", "PCESCOPE SERVE"),
        ("config", "settings.ron (not found)"),
        ("--version", env!("CARGO_PKG_VERSION")),
    ] {
        assert!(run(line).out.contains(text), "{line}");
    }
}

#[test]
fn a_sheet_gives_the_same_answer_directly_and_after_import() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("l.csv"),
        b"From;To;From AS;To AS;Cost\r\nZ\xfcrich;Bern;CH;CH;4\r\nBern;Lyon;CH;FR;5\r\n",
    )
    .unwrap();
    let imported = run_in(folder.path(), "import l.csv -o l.ron", b"");
    assert!(
        imported.err.contains("read a sheet of links: 3 nodes, 2 links") && imported.out.contains("2 domains"),
        "{}",
        imported.err
    );
    let [direct, converted] = ["l.csv", "l.ron"]
        .map(|file| run_in(folder.path(), &format!("path --json -t {file} zürich to lyon"), b"").json());
    assert_eq!((&direct["paths"][0]["cost"], &direct), (&9.into(), &converted));
    assert!(run_in(folder.path(), "import l.csv -o l.ron", b"").err.contains("--force"));
    assert!(run_in(folder.path(), "import l.csv -o l.csv --force", b"").err.contains("is an input"));
}

#[test]
fn a_mistyped_command_or_topology_gets_a_suggestion() {
    for (typed, meant) in [("swep", "sweep"), ("carier", "carrier")] {
        let ran = run(typed);
        assert_eq!(ran.status, 2);
        assert!(ran.err.contains(&format!("did you mean `{meant}`")), "{}", ran.err);
    }
}
