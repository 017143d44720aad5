//! Chains of real server processes: their answers, their failures, and their policy.
//!
//! Each PCE has a loopback address of its own, which only Linux gives without setting up.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a helper fails the test that called it")]

mod common;

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use common::pty::Console;
use common::served::*;
use serde_json::json;

const SCRIPT: &str = "lisbon to budapest via IBERIA,GALLIA,RHINE,DANUBE\nlisbon to vienna\nlisbon to vienna diverse srlg\n\
    lisbon to berlin through paris max delay 40ms avoid node madrid\nlisbon to budapest bandwidth 400G\nlisbon to madrid ecmp\nporto to warsaw sr\n";

#[track_caller]
fn answers_as_embedded(site: &Site, flags: &str) {
    site.write("all.pce", SCRIPT);
    let [embedded, remote] = ["", flags].map(|flags| site.run(&format!("batch -t net.ron --json {flags} all.pce")));
    assert_eq!(embedded.json_lines().len(), 7);
    assert_eq!(remote.json_lines(), embedded.json_lines(), "{}", remote.err);
}

fn one_each(site: &Site) -> Vec<Server> {
    DOMAINS.map(|domain| site.serve(&format!("-t net.ron --domain {domain}"))).into()
}

#[test]
fn remote_pces_give_the_embedded_answers_and_stages() {
    let site = Site::plain();
    let _server = site.serve("-t net.ron");
    answers_as_embedded(&site, "--remote all");
    let [embedded, remote] =
        ["", "--remote all"].map(|flags| site.run(&format!("path -t net.ron --json {flags} {CHAIN}")).json());
    assert_eq!((&remote["stages"], &remote["probed"]), (&embedded["stages"], &json!(true)));

    let bare = site.run(&format!("path --json --pce {} 10.1.0.1 to 10.5.0.1", site.pce("IBERIA"))).json();
    assert_eq!(
        bare["paths"][0]["cost"],
        site.run("path --json -t net.ron 10.1.0.1 to 10.5.0.1").json()["paths"][0]["cost"]
    );
    assert_eq!(bare["paths"][0]["nodes"][0], "10.1.0.1");
}

#[test]
fn embedded_and_remote_pces_mix_and_what_if_reaches_only_the_embedded() {
    let site = Site::plain();
    let _server = site.serve("-t net.ron --domain GALLIA");
    answers_as_embedded(&site, "--remote GALLIA");
    let refused = site.run(&format!("path -t net.ron --remote GALLIA --with 'fail node paris' {CHAIN}"));
    assert!(refused.status == 2 && refused.err.contains("only to embedded PCEs"), "{}", refused.err);
}

#[test]
fn a_chain_served_from_split_files_gives_the_same_answers() {
    let site = Site::plain();
    assert_eq!(site.run("split -t net.ron -o parts").status, 0);
    assert!(site.read("parts/IBERIA.ron").contains("lisbon") && !site.read("parts/RHINE.ron").contains("lisbon"));
    let _servers = DOMAINS.map(|domain| site.serve(&format!("-t parts/{domain}.ron")));
    answers_as_embedded(&site, "--remote all");
    assert!(site.run("split -t net.ron -o parts").err.contains("--force"));
}

#[test]
fn a_killed_or_frozen_pce_is_named_and_service_resumes_by_itself() {
    let site = Site::new(|_, _| "timeout: \"500ms\"".into());
    let mut servers = one_each(&site);
    let ask = |command: &str| site.run(&format!("{command} -t net.ron --remote all --json {CHAIN}"));
    let is_broken = |reachable: bool| {
        let answer = ask("path").json();
        let probe = ask("probe").json();
        assert_eq!(
            (&answer["no_path"]["vector"], &answer["no_path"]["domain"]),
            (&json!(["chain-unavailable"]), &json!("RHINE"))
        );
        assert_eq!((&probe["broken_at"], &probe["pces"][1]["reachable"]), (&json!("RHINE"), &json!(reachable)));
        assert_eq!(probe["pces"][0]["brpc"], "supported");
    };
    eventually("a path", || ask("path").status == 0);
    assert!(ask("probe").json()["pces"].as_array().unwrap().iter().all(|pce| pce["monitoring"]["mean_ms"].is_number()));

    drop(servers.remove(2));
    is_broken(false);
    let rhine = site.serve("-t net.ron --domain RHINE");
    eventually("service after a restart", || ask("path").status == 0);
    rhine.signal("STOP");
    is_broken(true);
    rhine.signal("CONT");
    eventually("service after a freeze", || ask("path").status == 0);
}

#[test]
fn a_standby_takes_over() {
    let site =
        Site::new(
            |site, domain| {
                if domain == "RHINE" { format!("standby: [\"{}\"]", site.address(33)) } else { String::new() }
            },
        );
    let _servers = [
        site.serve("-t net.ron --domain IBERIA --domain GALLIA --domain ALPS --domain DANUBE"),
        site.serve("-t net.ron --domain RHINE --standby"),
    ];
    answers_as_embedded(&site, "--remote all");
}

#[test]
fn sighup_reloads_without_dropping_sessions_and_sigterm_closes_them() {
    let site = Site::plain();
    let mut server = site.serve("-t net.ron");
    let mut peer = Peer::open(site.pce("IBERIA"));
    let good = site.read("net.ron");
    let status = || site.run(&format!("path --pce {} 10.1.0.1 to 10.5.0.1", site.pce("IBERIA"))).status;
    site.write("net.ron", "(version: 1, domains: [oops");
    server.signal("HUP");
    eventually("the refusal", || server.log().contains("is kept"));
    assert_eq!(status(), 0);
    site.write("net.ron", &good.replace("pce: (", "pce: (brpc: Refused, "));
    server.signal("HUP");
    eventually("the reload", || server.log().contains("reloaded"));
    assert_eq!(status(), 3);
    assert!(peer.gets_a_path());
    server.signal("TERM");
    assert_eq!((peer.hear().unwrap()[1], server.wait()), (7, Some(0)));
}

#[test]
fn counters_are_offered_only_where_asked() {
    let site = Site::plain();
    let _server =
        site.serve(&format!("-t net.ron --metrics {} --with 'set pce DANUBE brpc refused'", site.address(99)));
    assert_eq!(site.run(&format!("path -t net.ron --remote all {CHAIN}")).status, 3);
    let mut http = TcpStream::connect(site.address(99)).unwrap();
    let mut page = String::new();
    http.write_all(b"GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n").unwrap();
    http.read_to_string(&mut page).unwrap();
    let counted = |line: &&str| line.contains("brpc_unsupported") && !line.ends_with(" 0");
    assert!(page.lines().filter(counted).any(|line| line.contains(&site.pce("DANUBE").to_string())), "{page}");
}

#[test]
fn policy_says_who_connects_who_uses_brpc_and_where_paths_enter() {
    let site = Site::new(|_, domain| match domain {
        "ALPS" => "allow: [\"pces\"]".into(),
        "DANUBE" => "brpc_from: [\"ALPS\"]".into(),
        "GALLIA" => "barred_entries: [\"bordeaux\"]".into(),
        _ => String::new(),
    });
    let _server = site.serve("-t net.ron");
    assert_eq!(Peer::connect(site.pce("ALPS")).hear(), None);
    let ask = |request: &str| site.run(&format!("path -t net.ron --remote all --json {request}")).json();
    assert_eq!(ask(CHAIN)["error"]["type"], 13);
    assert_eq!(ask("lisbon to budapest via IBERIA,GALLIA,ALPS,DANUBE")["status"], "path");
    let entries = |file: &str| {
        site.run(&format!("path -t {file} --json lisbon to paris via IBERIA,GALLIA")).json()["stages"][0]["branches"]
            .as_array()
            .unwrap()
            .iter()
            .any(|branch| branch["entry"] == "bordeaux")
    };
    assert_eq!((entries("demo"), entries("net.ron")), (true, false));
}

/// Writes `NAME-ca.pem`, and a certificate and key for the client and for each PCE.
fn certify(site: &Site, name: &str) {
    let mut params = rcgen::CertificateParams::default();
    params.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    params.distinguished_name.push(rcgen::DnType::CommonName, name);
    let ca = rcgen::CertifiedIssuer::self_signed(params, rcgen::KeyPair::generate().unwrap()).unwrap();
    site.write(&format!("{name}-ca.pem"), &ca.pem());
    for (owner, address) in DOMAINS
        .map(|domain| (domain, site.pce(domain).ip().to_string()))
        .into_iter()
        .chain([("client", "127.0.0.1".into())])
    {
        let key = rcgen::KeyPair::generate().unwrap();
        site.write(
            &format!("{name}-{owner}.pem"),
            &rcgen::CertificateParams::new([address]).unwrap().signed_by(&key, &ca).unwrap().pem(),
        );
        site.write(&format!("{name}-{owner}.key"), &key.serialize_pem());
    }
}

#[test]
fn pceps_checks_certificates_both_ways_and_never_falls_back() {
    let site = Site::new(|_, domain| {
        format!("tls: (cert: \"good-{domain}.pem\", key: \"good-{domain}.key\", ca: \"good-ca.pem\")")
    });
    for name in ["good", "other"] {
        certify(&site, name);
    }
    let server = site.serve("-t net.ron -v");
    let flags = |own: &str, trusted: &str| {
        format!("--remote all --tls-cert {own}-client.pem --tls-key {own}-client.key --tls-ca {trusted}-ca.pem")
    };
    for wrong in [flags("other", "good"), flags("good", "other"), "--remote all".into()] {
        assert_eq!(site.run(&format!("path -t net.ron {wrong} {CHAIN}")).status, 3, "{wrong}");
    }
    answers_as_embedded(&site, &flags("good", "good"));
    assert!(!server.log().contains(site.read("good-IBERIA.key").lines().nth(1).unwrap()));

    let plain = Site::plain();
    let _server = plain.serve("-t net.ron");
    assert_eq!(
        site.run(&format!("path -t net.ron {} --pce {} {CHAIN}", flags("good", "good"), plain.pce("IBERIA"))).status,
        3
    );
}

#[test]
#[ignore = "needs a kernel with TCP-MD5"]
fn tcp_md5_admits_only_those_with_the_key() {
    let site = Site::new(|_, _| "md5: {\"127.0.0.0/8\": \"md5.key\"}".into());
    site.write("md5.key", "open sesame\n");
    site.write("wrong.key", "open barley\n");
    let server = site.serve("-t net.ron -v");
    answers_as_embedded(&site, "--remote all --md5-key md5.key");
    assert_eq!(site.run(&format!("path -t net.ron --remote all --md5-key wrong.key --timeout 1s {CHAIN}")).status, 3);
    site.run("split -t net.ron -o parts");
    assert!(!(server.log() + &site.read("parts/RHINE.ron")).contains("sesame"));
}

/// A PCE that gives every request the same strict path, of routers 1 and 2 of the demo, and no METRIC.
fn serve_foreign(site: &Site) {
    let listener = TcpListener::bind(site.pce("IBERIA")).unwrap();
    std::thread::spawn(move || {
        for stream in listener.incoming() {
            let mut peer = Peer(stream.unwrap());
            peer.send(&OPEN_AND_KEEPALIVE);
            while let Some(message) = peer.hear() {
                if message[1] == 3 {
                    let ero = [7, 0x10, 0, 24, 4, 12, 0, 0, 10, 1, 0, 1, 0, 0, 0, 1, 1, 8, 10, 1, 0, 2, 32, 0];
                    peer.send(&[&[0x20, 4, 0, 40, 2, 0x10, 0, 12, 0, 0, 0, 0][..], &message[12..16], &ero].concat());
                }
            }
        }
    });
}

#[test]
fn a_foreign_reply_is_shown_and_held_against_the_request() {
    let site = Site::plain();
    serve_foreign(&site);
    let ask =
        |rest: &str| site.run(&format!("path --json --pce {} 10.1.0.1 to 10.1.0.2 {rest}", site.pce("IBERIA"))).json();
    let bare = ask("");
    assert_eq!((&bare["paths"][0]["nodes"], &bare["proven"]), (&json!(["10.1.0.1", "10.1.0.2"]), &json!(false)));
    let link = ask("-t net.ron")["paths"][0]["links"][0].as_str().unwrap().to_owned();
    let ignored = ask(&format!("-t net.ron exclude link {link}"));
    assert_eq!((&ignored["status"], &ignored["rejected"][0]["links"][0]), (&json!("error"), &json!(link)));
}

#[test]
fn the_console_drives_remote_pces_and_probes_them() {
    let site = Site::plain();
    let mut servers = one_each(&site);
    let mut console = Console::start(site.path(), "net.ron --remote all", (120, 40));
    console.see("Chain, probed").see("optimal").send(":fail node paris\r").see("only to embedded PCEs");
    console.send("4").see("remote").see("Peer's Open");
    drop(servers.remove(2));
    assert_eq!(console.send("p").see("The chain breaks at RHINE").send("qq").finish(), 0);
}

#[test]
fn the_console_hosts_the_pces_and_shows_a_routers_request_and_lsp() {
    let site = Site::plain();
    let mut console = Console::start(site.path(), "--host net.ron", (120, 40));
    console.see("Waiting for a router");
    let mut router = Peer::connect(site.pce("IBERIA"));
    // Stateful, with the draft format of the SR capability and an MSD of 1.
    router.send(&[
        0x20, 1, 0, 28, 1, 0x10, 0, 24, 0x20, 30, 120, 1, 0, 16, 0, 4, 0, 0, 0, 1, 0, 26, 0, 4, 0, 0, 0, 1, 0x20, 2, 0,
        4,
    ]);
    router.hear();
    let ask = |id: u8, to: [u8; 4]| {
        [
            &[
                0x20, 3, 0, 36, 2, 0x12, 0, 20, 0, 0, 0, 0, 0, 0, 0, id, 0, 28, 0, 4, 0, 0, 0, 1, 4, 0x12, 0, 12, 10,
                1, 0, 1,
            ][..],
            &to,
        ]
        .concat()
    };
    router.send(&ask(1, [10, 3, 0, 8]));
    console.see("request 1 of 1").see("VSPT of").see("deeper than lisbon can impose");
    router.send(&ask(2, [10, 1, 0, 2]));
    console.see("Label stack, top first: 16002");

    let lsp = [
        32, 0x10, 0, 36, 0, 0, 0x10, 0x10, 0, 17, 0, 3, b'g', 0x1b, b'o', 0, 0, 18, 0, 16, 10, 1, 0, 1, 0, 1, 0, 1, 10,
        1, 0, 1, 10, 1, 0, 2,
    ];
    router.send(
        &[&[0x20, 10, 0, 52][..], &lsp, &[7, 0x10, 0, 12, 36, 8, 0, 9], &(16_002_u32 << 12).to_be_bytes()].concat(),
    );
    console.send("3").see("o (up): lisbon").see("✓ same").send(":fail link lisbon--porto\r").see("✗ hit");
    drop(router);
    assert_eq!(console.lose("(up)").send("qy").finish(), 0);
}

#[test]
fn a_probe_needs_no_topology_and_sends_no_iro_for_one_domain() {
    let site = Site::plain();
    let _server = site.serve("-t net.ron");
    let bare = site.run(&format!("probe --json --pce {} 10.1.0.1 to 10.5.0.1", site.pce("IBERIA"))).json();
    assert_eq!((&bare["status"], &bare["pces"][0]["session"]), (&json!("path"), &json!(true)));
    let dead = site.run(&format!("probe --pce {} 10.1.0.1 to 10.5.0.1", site.address(77)));
    assert!(dead.status == 3 && dead.out.contains("no usable answer"), "{}", dead.out);

    let site = Site::plain();
    serve_foreign(&site);
    let has_iro = |request: &str| {
        site.run(&format!("probe -t net.ron --pcap probe.pcap {request}"));
        let decoded = site.run("decode probe.pcap").out;
        assert!(decoded.contains("PCReq"), "{decoded}");
        decoded.contains("IRO")
    };
    assert_eq!((has_iro("lisbon to madrid"), has_iro(CHAIN)), (false, true));
}

#[test]
#[ignore = "needs the earlier releases, which .ci/released builds"]
fn a_chain_may_mix_an_earlier_release_with_this_one() {
    for release in ["88a6cdd", "386cef9"] {
        let released = format!("{}/target/released/pcescope-{release}", env!("CARGO_MANIFEST_DIR"));
        assert_mixed_chain_works([&released, common::BINARY]);
        assert_mixed_chain_works([common::BINARY, &released]);
    }
}

/// The two binaries take turns along the chain.
fn assert_mixed_chain_works(binaries: [&str; 2]) {
    let site = Site::plain();
    let mut servers = Vec::new();
    for (position, domain) in ["IBERIA", "GALLIA", "RHINE", "DANUBE", "ALPS"].iter().enumerate() {
        servers.push(site.serve_with(binaries[position % 2], &format!("-t net.ron --domain {domain}")));
    }
    site.write("all.pce", SCRIPT);

    let embedded = costs_of_script(&site, "");
    assert_eq!(embedded.len(), 7);
    assert_eq!(costs_of_script(&site, "--remote all"), embedded, "{binaries:?}");
}

/// For each request of all.pce, the cost of each of its paths.
fn costs_of_script(site: &Site, flags: &str) -> Vec<Vec<serde_json::Value>> {
    let mut costs = Vec::new();
    for answer in site.run(&format!("batch -t net.ron --json {flags} all.pce")).json_lines() {
        let paths = answer["paths"].as_array().unwrap();
        costs.push(paths.iter().map(|path| path["cost"].clone()).collect());
    }
    costs
}

#[test]
fn an_active_server_refuses_a_reload_that_gives_a_router_the_id_of_another() {
    let site = Site::plain();
    let write = |first: &str, second: &str| {
        let domain = format!(r#"(name: "X", pce: (address: "{}"))"#, site.address(11));
        let nodes = format!(r#"(name: "{first}", domains: ["X"]), (name: "{second}", domains: ["X"])"#);
        site.write("two.ron", &format!("(version: 1, domains: [{domain}], nodes: [{nodes}])"));
    };
    write("a", "b");
    let server = site.serve("-t two.ron --active");

    write("b", "a");
    server.signal("HUP");
    eventually("the reload is refused", || server.log().contains("would pass from a to b"));
    assert!(!server.log().contains("reloaded"), "{}", server.log());
}
