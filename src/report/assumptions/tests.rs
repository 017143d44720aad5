//! Small databases as each make of router prints them, and the answers that must come of them.

use itertools::Itertools;

use crate::formats::{ImportOptions, Input, Source, import, to_ron};
use crate::language::{Line, parse, parse_request};
use crate::pcc::{self, Options, Pcc, Trace};
use crate::report::tables;
use crate::ted::{Network, warnings};
use crate::testing::from_text;

/// What is read must also come back the same from RON.
fn read(text: &str) -> Network {
    let network = from_text(text);
    let again = from_text(&to_ron(&network, ""));
    assert!(
        network.links().eq(again.links()) && network.nodes().eq(again.nodes()) && network.domains().eq(again.domains())
    );
    again
}

fn run(network: &Network, line: &str) -> Trace {
    Pcc::new(network.clone().into(), Options::default()).run(&parse_request(line, network).unwrap())
}

fn cost(network: &Network, line: &str) -> Option<u64> {
    run(network, line).cost()
}

fn labels(network: &Network, line: &str) -> Vec<u32> {
    run(network, line).paths()[0].labels.iter().filter_map(|sid| sid.label()).collect()
}

fn warns(network: &Network, line: &str, words: &str) -> bool {
    tables::warnings(&run(network, line), network).iter().any(|warning| warning.contains(words))
}

/// An IOS-XR database. Each LSP is its ID, the overload bit, and its lines parted by semicolons.
fn isis(level: u8, lsps: &[(&str, u8, &str)]) -> String {
    let lsp = |&(id, overload, lines): &(&str, u8, &str)| {
        format!("{id}   0x00000005   0x1a2b   900  /1200   0/0/{overload}\n  {}\n", lines.split("; ").join("\n  "))
    };
    format!(
        "IS-IS core (Level-{level}) Link State Database\nLSPID  LSP Seq Num  LSP Checksum  LSP Holdtime/Rcvd  ATT/P/OL\n{}",
        lsps.iter().map(lsp).join("")
    )
}

fn to(neighbours: &[(&str, u32)]) -> String {
    neighbours.iter().map(|(name, metric)| format!("Metric: {metric}   IS-Extended {name}")).join("; ")
}

/// Three routers in a ring, each link with a metric for each way.
const RING: [(usize, [(usize, u32); 2]); 3] =
    [(1, [(2, 10), (3, 50)]), (2, [(1, 11), (3, 20)]), (3, [(1, 7), (2, 21)])];

fn ring(head: &str, router: impl Fn(usize) -> String, neighbour: impl Fn(usize, u32) -> String) -> String {
    head.to_owned()
        + &RING
            .iter()
            .map(|(own, links)| router(*own) + &links.iter().map(|&(far, metric)| neighbour(far, metric)).join(""))
            .join("\n")
}

#[test]
fn every_layout_gives_the_same_costs() {
    let layouts = [
        ring(
            "r1#show isis database detail\n\nIS-IS Level-2 Link State Database:\n",
            |n| {
                format!(
                    "r{n}.00-00  0x00000007  0x0A0{n}  1100/1199  0/0/0\n  Hostname: r{n}\n  IP Address:   10.0.0.{n}\n"
                )
            },
            |n, metric| format!("  Metric: {metric}         IS-Extended r{n}.00\n"),
        ),
        ring(
            "Area lab:\nIS-IS Level-2 link-state database:\n",
            |n| {
                format!(
                    "r{n}.00-00   120   0x00000003  0x0b0{n}    1100    0/0/0\n  Hostname: r{n}\n  TE Router ID: 10.0.0.{n}\n"
                )
            },
            |n, metric| format!("  Extended Reachability: 0000.0000.000{n}.00 (Metric: {metric})\n"),
        ),
        ring(
            "IS-IS level 2 link-state database:\n",
            |n| {
                format!(
                    "r{n}.00-00 Sequence: 0x9, Checksum: 0xc0{n}, Lifetime: 1100 secs\n  TLVs:\n    IP router id: 10.0.0.{n}\n    Hostname: r{n}\n"
                )
            },
            |n, metric| format!("    IS extended neighbor: r{n}.00, Metric: default {metric}\n"),
        ),
        ring(
            "r1#show ip ospf database router\n\n  OSPF Router with ID (10.0.0.1) (Process ID 1)\n\n  Router Link States (Area 0)\n\n",
            |n| {
                format!(
                    "  LS age: 5\n  LS Type: Router Links\n  Link State ID: 10.0.0.{n}\n  Advertising Router: 10.0.0.{n}\n  LS Seq Number: 80000004\n"
                )
            },
            |n, metric| {
                format!(
                    "    Link connected to: another Router (point-to-point)\n     (Link ID) Neighboring Router ID: 10.0.0.{n}\n     (Link Data) Router Interface address: 0.0.0.{n}\n       TOS 0 Metrics: {metric}\n"
                )
            },
        ),
    ];
    for text in layouts {
        // As a terminal logs it, a page at a time.
        let paged = text.lines().chunks(5).into_iter().map(|mut page| page.join("\n")).join(
            "\n --More-- \x08\x08\x08\x08\x08\x08\x08\x08\x08\x08          \x08\x08\x08\x08\x08\x08\x08\x08\x08\x08",
        );
        for network in [read(&text), read(&format!("Authorised use only\n{paged}\nr1#exit\n"))] {
            let costs = (1..=3)
                .permutations(2)
                .map(|ends| cost(&network, &format!("10.0.0.{} to 10.0.0.{}", ends[0], ends[1])));
            assert_eq!(costs.flatten().collect_vec(), [10, 30, 11, 20, 7, 17], "{text}");
        }
    }
}

#[test]
fn an_adjacency_that_is_not_returned_is_no_link() {
    let network = from_text(&isis(
        2,
        &[
            ("a.00-00", 0, &to(&[("b.00", 5), ("c.00", 1)])),
            ("b.00-00", 0, &to(&[("a.00", 5), ("c.00", 5)])),
            ("c.00-00", 0, &to(&[("b.00", 5), ("d.00", 5)])),
        ],
    ));
    assert_eq!(cost(&network, "a to c"), Some(10));
    assert!(
        warnings(&network)
            .iter()
            .any(|warning| warning.contains("one-way adjacencies left out, as the IGP does (a to c)"))
    );
    assert!(warns(&network, "a to c", "no record of 1 of the routers that it names (d)"));
}

#[test]
fn an_overloaded_router_is_reached_and_left_but_not_passed() {
    let network = read(&isis(
        2,
        &[
            ("a.00-00", 0, &to(&[("b.00", 1), ("c.00", 9)])),
            ("b.00-00", 1, &to(&[("a.00", 1), ("c.00", 1)])),
            ("c.00-00", 0, &to(&[("a.00", 9), ("b.00", 1)])),
        ],
    ));
    assert_eq!(
        ["a to b", "b to c", "a to c", "a to c diverse link"].map(|line| cost(&network, line)),
        [Some(1), Some(1), Some(9), None]
    );
    assert!(warns(&network, "a to c diverse link", "no path can transit b, because the overload bit is set"));
}

#[test]
fn a_lan_is_one_hop_with_the_colours_of_the_port_that_is_left() {
    let network = read(&isis(
        2,
        &[
            ("a.00-00", 0, "Metric: 4   IS-Extended a.01; Affinity: 0x00000002"),
            ("a.01-00", 0, &to(&[("a.00", 0), ("b.00", 0), ("c.00", 0)])),
            ("b.00-00", 0, &to(&[("a.01", 6)])),
            ("c.00-00", 0, &to(&[("a.01", 8)])),
            ("d.00-00", 0, &to(&[("a.01", 1)])),
        ],
    ));
    let lines = [
        "a to c color all bit1",
        "c to a color all bit1",
        "b to c",
        "b to c metric hops",
        "d to a",
        "a to b diverse srlg",
        "a to b exclude lan-a.01",
    ];
    assert_eq!(lines.map(|line| cost(&network, line)), [Some(4), None, Some(6), Some(1), None, None, None]);
}

#[test]
fn a_link_in_two_levels_fails_as_one_and_is_not_diverse_from_itself() {
    let level = |level: u8, metric: u32| {
        isis(
            level,
            &[
                ("a.00-00", 0, &to(&[("b.00", metric)])),
                ("b.00-00", 0, &to(&[("a.00", metric), ("c.00", metric)])),
                ("c.00-00", 0, &to(&[("b.00", metric)])),
            ],
        )
    };
    let mut network = read(&(level(1, 3) + &level(2, 10)));
    assert_eq!(network.links().len(), 4);
    assert_eq!(
        ["a to c", "a to c diverse link", "a to c exclude link a/b"].map(|line| cost(&network, line)),
        [Some(6), None, None]
    );
    let dearer = run(&network, "a to c via level-2");
    assert_eq!((dearer.cost(), &dearer.warnings[..]), (Some(20), &[][..]));
    let Ok(Some(Line::Changes(changes))) = parse("fail link a/b", &network) else { panic!() };
    pcc::apply(&mut network, &changes[0]);
    assert_eq!(cost(&network, "a to c"), None);
}

#[test]
fn level_1_areas_that_do_not_touch_are_domains_of_their_own() {
    let pair = |level: u8, [a, b]: [&str; 2]| {
        isis(
            level,
            &[
                (&format!("{a}.00-00"), 0, &to(&[(&format!("{b}.00"), 10)])),
                (&format!("{b}.00-00"), 0, &to(&[(&format!("{a}.00"), 10)])),
            ],
        )
    };
    let network = read(&[pair(1, ["a", "b"]), pair(2, ["b", "c"]), pair(1, ["c", "d"])].concat());
    assert_eq!((network.domains().len(), cost(&network, "a to d")), (3, Some(30)));
}

#[test]
fn a_label_is_the_routers_own_sid_in_the_block_of_the_router_that_reads_it() {
    let sid = |prefix: &str, index: u32, algorithm: u8| {
        format!(
            "Metric: 0   IP-Extended {prefix}/32; Prefix-SID Index: {index}, Algorithm:{algorithm}, R:0 N:1 P:0 E:0 V:0 L:0"
        )
    };
    let router = |n: u32, base: u32, sids: &[String], links: &[(&str, u32)]| {
        format!(
            "Router Cap: 10.0.0.{n}, D:0, S:0; Segment Routing: I:1 V:0, SRGB Base: {base} Range: 1000; {}; {}",
            sids.join("; "),
            to(links)
        )
    };
    let text = |index: u32| {
        isis(
            2,
            &[
                ("a.00-00", 0, &router(1, 20_000, &[sid("10.0.0.1", 1, 0)], &[("b.00", 1)])),
                (
                    "b.00-00",
                    0,
                    &router(2, 16_000, &[sid("10.9.9.9", 99, 0), sid("10.0.0.2", 2, 0)], &[("a.00", 1), ("c.00", 1)]),
                ),
                (
                    "c.00-00",
                    0,
                    &router(
                        3,
                        30_000,
                        &[sid("10.9.9.9", 99, 0), sid("10.0.0.3", 803, 128), sid("10.0.0.3", index, 0)],
                        &[("b.00", 1), ("d.00", 1)],
                    ),
                ),
                ("d.00-00", 0, &to(&[("c.00", 1)])),
            ],
        )
    };
    let network = read(&text(3));
    assert_eq!(["a to c sr", "c to a sr"].map(|line| labels(&network, line)), [[20_003], [30_001]]);
    assert!(tables::warnings(&run(&network, "a to c sr"), &network).is_empty());
    assert!(warns(&network, "a to d sr", "no label for c/d"));
    assert!(warns(&read(&text(2)), "a to c sr", "b, c have the same SID"));
}

#[test]
fn a_bandwidth_that_is_missing_is_said_of_the_answers_that_need_it() {
    let known = |far: &str| format!("Metric: 1   IS-Extended {far}.00; Physical BW: 1000000 kbits/sec");
    let network = read(&isis(
        2,
        &[
            ("a.00-00", 0, &known("b")),
            ("b.00-00", 0, &format!("{}; {}", known("a"), to(&[("c.00", 1)]))),
            ("c.00-00", 0, &to(&[("b.00", 1)])),
        ],
    ));
    assert_eq!(
        ["a to c bandwidth 1G", "a to b bandwidth 1G", "a to c"].map(|line| warns(
            &network,
            line,
            "bandwidth of b/c is not known"
        )),
        [true, false, false]
    );
    assert_eq!(cost(&network, "a to b bandwidth 2G"), None);
}

#[test]
fn what_is_known_but_not_read_is_named() {
    for (text, words) in [
        ("<core-1>display ospf lsdb\n  OSPF Process 1 with Router ID 10.0.0.1\n", "Huawei"),
        ("A:pe1# show router isis database\nRtr Base ISIS Instance 0 Database\n", "Nokia"),
        (r#"{"ted": [{"asn": 1}]}"#, "Pola"),
        (r#"{"ted": {"vertices": []}}"#, "mpls-te export"),
        ("TED database: 0 ISIS nodes 0 INET nodes\n", "empty TED"),
    ] {
        let refusal = Source { origin: "net".into(), text: text.into() }.network().unwrap_err().brief();
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn of_two_files_the_newer_copy_of_a_record_counts() {
    let router = |id: u8, far: &str, metric: u32| format!("Router ID: 10.0.0.{id}; {}", to(&[(far, metric)]));
    let text =
        |metric: u32| isis(2, &[("a.00-00", 0, &router(1, "b.00", metric)), ("b.00-00", 0, &router(2, "a.00", 1))]);
    let mut files = [text(10), text(500).replacen("0x00000005", "0x00000009", 1)]
        .map(|text| Input::Text(Source { origin: "r".into(), text }));
    for _ in 0..2 {
        assert_eq!(cost(&import(&files, &ImportOptions::default()).unwrap(), "a to b"), Some(500));
        files.reverse();
    }
}

#[test]
fn doubtful_lsps_are_said_to_be_so() {
    let network = read(&isis(
        2,
        &[
            ("a.00-00", 0, &to(&[("b.00", 16_777_215)])),
            ("b.00-01", 0, &to(&[("a.00", 1)])),
            ("B.00-00", 0, &to(&[("c.00", 1)])),
            ("c.00-00", 0, &to(&[("B.00", 1)])),
        ],
    ));
    assert!(
        warns(&network, "a to b-b", "maximum metric")
            && warns(&network, "a to c", "first fragment of 1 of the LSPs is missing (b)")
    );
    assert_eq!(cost(&network, "a to c"), None);
}

#[test]
fn two_ospf_processes_stay_apart_and_an_adjacency_sid_is_no_link() {
    let head =
        |process: u8| format!("OSPF Router with ID (10.0.0.1) (Process ID {process})\nRouter Link States (Area 0)\n");
    let lsa = |kind: &str, id: &str, own: u8| {
        format!(
            "LS age: 5\nLS Type: {kind}\nLink State ID: {id}\nAdvertising Router: 10.0.0.{own}\nLS Seq Number: 80000004\n"
        )
    };
    let router = |own: u8, far: u8| {
        lsa("Router Links", &format!("10.0.0.{own}"), own)
            + &format!(
                "Link connected to: another Router (point-to-point)\n(Link ID) Neighboring Router ID: 10.0.0.{far}\nTOS 0 Metrics: {far}\n"
            )
    };
    let network = read(&[head(1), router(1, 2), router(2, 1), head(2), router(1, 3), router(3, 1)].concat());
    assert_eq!((network.domains().len(), cost(&network, "10.0.0.2 to 10.0.0.3")), (2, Some(4)));

    let opaque = |own: u8, far: u8| {
        let link = format!(
            "Link connected to Point-to-Point network\nLink ID : 10.0.0.{far}\nInterface Address : 10.1.0.{own}\n"
        );
        [
            lsa("Opaque Area Link", "1.0.0.1", own),
            format!("{link}Admin Metric : 100\n"),
            lsa("Opaque Area Link", "8.0.0.1", own),
            link,
        ]
        .concat()
    };
    let network = read(&[head(1), opaque(1, 2), opaque(2, 1)].concat());
    assert_eq!((network.links().len(), cost(&network, "10.0.0.1 to 10.0.0.2")), (1, Some(100)));
    assert!(warns(&network, "10.0.0.1 to 10.0.0.2", "no router LSA"));
}

#[test]
fn a_telnet_log_is_read_in_spite_of_its_nuls() {
    let text = isis(2, &[("a.00-00", 0, &to(&[("b.00", 4)])), ("b.00-00", 0, &to(&[("a.00", 1)]))]);
    let network = Input::of("log".into(), text.replace('\n', "\r\0\n").into()).unwrap().network().unwrap();
    assert_eq!(cost(&network, "a to b"), Some(4));
}

#[test]
fn a_pair_says_what_it_could_not_know_or_did_not_look_for() {
    let network = crate::testing::from_text(
        r#"(version: 1, domains: [(name: "A"), (name: "B"), (name: "C"), (name: "D")],
        nodes: [(name: "a", domains: ["A"]), (name: "b", domains: ["B"]), (name: "c", domains: ["C"]), (name: "d", domains: ["D"])],
        links: [(from: "a", to: "b"), (from: "a", to: "c"), (from: "b", to: "d"), (from: "c", to: "d")])"#,
    );
    let mut pcc = crate::pcc::Pcc::new(network.clone().into(), crate::pcc::Options::default());
    let mut warnings = |line: &str| {
        super::assumptions(&pcc.run(&crate::language::parse_request(line, &network).unwrap()), &network).join("; ")
    };
    let all = warnings("a to d diverse srlg maximal");
    assert!(all.contains("no link in the topology has an SRLG") && all.contains("different sequences"), "{all}");
    assert_eq!(warnings("a to d diverse link maximal via A,B,D"), "");
}
