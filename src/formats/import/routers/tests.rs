//! The network that a link-state database gives: the two-way check, LANs, levels, overload and labels.

use crate::formats::{ImportOptions, InputFile, Source, import};
use crate::ted::{Network, warnings};
use crate::testing::from_text;
use crate::testing::routers::{answer_warnings, change, cost, isis, read, run, to, warns};

fn labels(network: &Network, line: &str) -> Vec<u32> {
    run(network, line).paths()[0].labels.iter().filter_map(|sid| Some(sid.label()?.0)).collect()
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
    fn level(level: u8, metric: u32) -> String {
        isis(
            level,
            &[
                ("a.00-00", 0, &to(&[("b.00", metric)])),
                ("b.00-00", 0, &to(&[("a.00", metric), ("c.00", metric)])),
                ("c.00-00", 0, &to(&[("b.00", metric)])),
            ],
        )
    }

    let mut network = read(&(level(1, 3) + &level(2, 10)));
    assert_eq!(network.links().len(), 4);
    assert_eq!(
        ["a to c", "a to c diverse link", "a to c exclude link a/b"].map(|line| cost(&network, line)),
        [Some(6), None, None]
    );
    let costlier = run(&network, "a to c via level-2");
    assert_eq!((costlier.cost(), &costlier.warnings[..]), (Some(20), &[][..]));
    change(&mut network, "fail link a/b");
    assert_eq!(cost(&network, "a to c"), None);
}

#[test]
fn level_1_areas_that_do_not_touch_are_domains_of_their_own() {
    fn pair(level: u8, [a, b]: [&str; 2]) -> String {
        isis(
            level,
            &[
                (&format!("{a}.00-00"), 0, &to(&[(&format!("{b}.00"), 10)])),
                (&format!("{b}.00-00"), 0, &to(&[(&format!("{a}.00"), 10)])),
            ],
        )
    }

    let network = read(&[pair(1, ["a", "b"]), pair(2, ["b", "c"]), pair(1, ["c", "d"])].concat());
    assert_eq!((network.domains().len(), cost(&network, "a to d")), (3, Some(30)));
}

#[test]
fn a_label_is_the_routers_own_sid_in_the_block_of_the_router_that_reads_it() {
    fn sid(prefix: &str, index: u32, algorithm: u8) -> String {
        format!(
            "Metric: 0   IP-Extended {prefix}/32; Prefix-SID Index: {index}, Algorithm:{algorithm}, R:0 N:1 P:0 E:0 V:0 L:0"
        )
    }

    fn router(n: u32, base: u32, sids: &[String], links: &[(&str, u32)]) -> String {
        format!(
            "Router Cap: 10.0.0.{n}, D:0, S:0; Segment Routing: I:1 V:0, SRGB Base: {base} Range: 1000; {}; {}",
            sids.join("; "),
            to(links)
        )
    }

    fn text(index: u32) -> String {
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
    }

    let network = read(&text(3));
    assert_eq!(["a to c sr", "c to a sr"].map(|line| labels(&network, line)), [[20_003], [30_001]]);
    assert!(answer_warnings(&network, "a to c sr").is_empty());
    assert!(warns(&network, "a to d sr", "no label for c/d"));
    assert!(warns(&read(&text(2)), "a to c sr", "b, c have the same SID"));
}

#[test]
fn of_two_files_the_newer_copy_of_a_record_counts() {
    fn router(id: u8, far: &str, metric: u32) -> String {
        format!("Router ID: 10.0.0.{id}; {}", to(&[(far, metric)]))
    }

    fn text(metric: u32) -> String {
        isis(2, &[("a.00-00", 0, &router(1, "b.00", metric)), ("b.00-00", 0, &router(2, "a.00", 1))])
    }

    let mut files = [text(10), text(500).replacen("0x00000005", "0x00000009", 1)]
        .map(|text| InputFile::Text(Source { origin: "r".into(), text }));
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
