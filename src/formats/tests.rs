//! The RON reader: its defaults, and what it says about each kind of mistake.

use super::*;
use crate::ids::Interface;
use crate::ted::{Bandwidth, DomainIx, LinkIx, Network, NodeIx, warnings};

const SMALL: &str = r#"(
    version: 1,
    domains: [(name: "WEST"), (name: "CORE", asn: 64512)],
    nodes: [
        (name: "PE1", domains: ["WEST"]),
        (name: "P1", id: "10.1.0.1", domains: ["CORE"]),
        (name: "P2", domains: ["core"]),
    ],
    links: [
        (from: "PE1", to: "P1", igp: 7, reverse: (igp: 9)),
        (name: "L1", from: "P1", to: "P2", delay: "1.2ms", bandwidth: "100G", oneway: true),
    ],
)"#;

fn load(text: &str) -> Result<Network, LoadError> {
    Source { origin: "net.ron".into(), text: text.into() }.network()
}

#[test]
fn defaults_avoid_what_the_file_uses() {
    let network = load(SMALL).unwrap();
    assert_eq!(network[DomainIx(0)].id.asn, 64513);
    assert_eq!(network[DomainIx(1)].pces, ["127.0.0.12:4189".parse().unwrap()]);
    assert_eq!(network[NodeIx(0)].id.to_string(), "10.1.0.2");
    let link = &network[LinkIx(0)];
    assert_eq!((link.name.raw(), link.domain), ("L2", None));
    assert_eq!(link.interfaces[1], Interface::Unnumbered { router: [10, 1, 0, 1].into(), id: 1 });
    let [Some(out), Some(back)] = &link.directions else { panic!("a link runs both ways") };
    assert_eq!((out.te, back.te, out.bandwidth), (7, 9, Bandwidth::UNLIMITED));
    assert_eq!(
        network[LinkIx(1)].directions.each_ref().map(|way| way.as_ref().map(|way| way.delay)),
        [Some(1200), None]
    );
}

#[test]
fn each_mistake_has_its_line_and_cause() {
    for (from, to, expected) in [
        (r#"to: "P2""#, r#"to: "P22""#, "11: unknown node `P22`; did you mean `P2`?"),
        (r#"to: "P2""#, r#"to: "P\"x""#, "11: unknown node `P\"x`"),
        (r#"to: "P2""#, r#"to: "P1""#, "11: link L1 joins P1 to itself"),
        (r#"name: "P2""#, r#"name: "p1""#, "7: duplicate node name `p1` (names ignore case, and there is `P1`)"),
        (r#""P2", domains"#, r#""P2", id: "10.1.0.1", domains"#, "7: duplicate ID: 10.1.0.1 also belongs to P1"),
        ("10.1.0.1", "10.1.0.256", "6: `10.1.0.256` is not an IPv4 or IPv6 address"),
        (r#"["core"]"#, r#"["COER"]"#, "7: unknown domain `COER`; did you mean `CORE`?"),
        (r#"["core"]"#, "[]", "7: node P2 must be in at least one domain"),
        ("1.2ms", "1.2", "11: `1.2` is not a delay; write a number with us, ms or s, such as 1.2ms"),
        ("100G", "100X", "11: `100X` is not a bandwidth; write bit/s with K, M, G or T, such as 2.5G or 100Mbps"),
        (r#""100G""#, "100", "11: expected text in double quotes"),
        (r#""100G""#, "“100G”", "11: this is a curly quote; use a straight one: \""),
        ("bandwidth:", "bandwith:", "11: unknown field `bandwith`; did you mean `bandwidth`?"),
        ("asn: 64512", "pce: (brpc: refused)", "3: unknown value `refused`; did you mean `Refused`?"),
        (r#"from: "PE1", "#, "", "10: the field `from` is missing"),
        (
            "version: 1,",
            "version: 2, flavour: 3,",
            "2: format version 2 is newer than this pcescope, which reads version 1; upgrade it",
        ),
    ] {
        let report = load(&SMALL.replace(from, to)).unwrap_err();
        assert_eq!(report.brief(), format!("net.ron:{expected}"));
    }
}

#[test]
fn a_report_shows_the_line_and_points_into_it() {
    let report = load(&SMALL.replace(r#"from: "PE1""#, "from: \"PE\x1b1\"")).unwrap_err().to_string();
    let lines: Vec<&str> = report.lines().collect();
    assert_eq!(lines[1].trim(), "--> net.ron:10:17");
    assert_eq!(lines[3], "10 |         (from: \"PE\u{fffd}1\", to: \"P1\", igp: 7, reverse: (igp: 9)),");
    assert_eq!(lines[4], "   |                 ^^^^");
}

#[test]
fn a_link_between_two_abrs_must_say_its_domain() {
    let both = SMALL.replace(r#"["CORE"]"#, r#"["CORE", "WEST"]"#).replace(r#"["core"]"#, r#"["CORE", "WEST"]"#);
    assert!(load(&both).unwrap_err().brief().contains("say which it belongs to"));
    let said = load(&both.replace("oneway: true", r#"domain: "WEST""#)).unwrap();
    assert_eq!(said[LinkIx(1)].domain, Some(DomainIx(0)));
}

#[test]
fn warnings_name_what_is_odd() {
    let odd = SMALL
        .replace(r#"(name: "P2""#, r#"(name: "lone", domains: ["CORE"]), (name: "P2""#)
        .replace("igp: 7,", r#"igp: 7, from_addr: "10.9.0.1", to_addr: "10.9.0.1","#);
    assert_eq!(
        warnings(&load(&odd).unwrap()),
        [
            "CORE is split into 2 islands; cut off from the largest: lone",
            "WEST has one border node, PE1, so no node-diverse pair leaves it",
            "CORE has one border node, P1, so no node-diverse pair leaves it",
            "1 link running one-way only: L1 (P1 to P2)",
            "1 link with a duplicate address, treated as unnumbered: L2 (PE1 to P1)",
            "1 link without a delay, which `metric delay` will favour: L2 (PE1 to P1)",
            "1 link without a bandwidth, so any request is assumed to fit: L2 (PE1 to P1)",
        ]
    );
}

#[test]
fn bundled_topologies_load_without_warnings() {
    for (name, text) in BUNDLED {
        assert_eq!(warnings(&load(text).unwrap()), [""; 0], "{name}");
    }
}

#[test]
fn a_list_that_is_too_long_is_refused_before_its_end_is_read() {
    let text = format!("(version: 1, domains: [{} and so on", "(name: \"D\"),".repeat(4097));
    assert_eq!(super::ron::read(&text).unwrap_err().cause, "this list is longer than the limit of 4096");
}
