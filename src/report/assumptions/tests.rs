//! The warnings that an answer carries when it depends on something that is not known.

use crate::language::parse_request;
use crate::pcc::{Pcc, PccOptions};
use crate::ted::Network;
use crate::testing::routers::{cost, isis, read, to, warns};

fn adjacency_with_bandwidth(neighbour: &str) -> String {
    format!("Metric: 1   IS-Extended {neighbour}.00; Physical BW: 1000000 kbits/sec")
}

fn warnings(pcc: &mut Pcc, line: &str, network: &Network) -> String {
    let trace = pcc.run(&parse_request(line, network).unwrap());
    super::assumptions(&trace, network).join("; ")
}

#[test]
fn a_bandwidth_that_is_missing_is_said_of_the_answers_that_need_it() {
    let from_a = adjacency_with_bandwidth("b");
    let from_b = format!("{}; {}", adjacency_with_bandwidth("a"), to(&[("c.00", 1)]));
    let from_c = to(&[("b.00", 1)]);
    let network = read(&isis(2, &[("a.00-00", 0, &from_a), ("b.00-00", 0, &from_b), ("c.00-00", 0, &from_c)]));

    let warning = "bandwidth of b/c is not known";
    assert!(warns(&network, "a to c bandwidth 1G", warning));
    assert!(!warns(&network, "a to b bandwidth 1G", warning));
    assert!(!warns(&network, "a to c", warning));
    assert_eq!(cost(&network, "a to b bandwidth 2G"), None);
}

#[test]
fn a_pair_says_what_it_could_not_know_or_did_not_look_for() {
    let network = crate::testing::from_text(
        r#"(version: 1, domains: [(name: "A"), (name: "B"), (name: "C"), (name: "D")],
        nodes: [(name: "a", domains: ["A"]), (name: "b", domains: ["B"]),
                (name: "c", domains: ["C"]), (name: "d", domains: ["D"])],
        links: [(from: "a", to: "b"), (from: "a", to: "c"), (from: "b", to: "d"), (from: "c", to: "d")])"#,
    );
    let mut pcc = Pcc::new(network.clone().into(), PccOptions::default());

    let all = warnings(&mut pcc, "a to d diverse srlg maximal", &network);
    assert!(all.contains("no link in the topology has an SRLG") && all.contains("different sequences"), "{all}");
    assert_eq!(warnings(&mut pcc, "a to d diverse link maximal via A,B,D", &network), "");
}
