//! The warnings that an answer carries when it depends on something that is not known.

use crate::testing::routers::{cost, isis, read, to, warns};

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
