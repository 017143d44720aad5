//! Small databases as each make of router prints them.

use itertools::Itertools;

use crate::testing::routers::{cost, isis, read, read_bytes, rejection, to, warns};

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
fn what_is_known_but_not_read_is_named() {
    for (text, words) in [
        ("<core-1>display ospf lsdb\n  OSPF Process 1 with Router ID 10.0.0.1\n", "Huawei"),
        ("A:pe1# show router isis database\nRtr Base ISIS Instance 0 Database\n", "Nokia"),
        (r#"{"ted": [{"asn": 1}]}"#, "Pola"),
        (r#"{"ted": {"vertices": []}}"#, "mpls-te export"),
        ("TED database: 0 ISIS nodes 0 INET nodes\n", "empty TED"),
    ] {
        let refusal = rejection(text);
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn two_ospf_processes_stay_apart_and_an_adjacency_sid_is_no_link() {
    fn head(process: u8) -> String {
        format!("OSPF Router with ID (10.0.0.1) (Process ID {process})\nRouter Link States (Area 0)\n")
    }

    fn lsa(kind: &str, id: &str, own: u8) -> String {
        format!(
            "LS age: 5\nLS Type: {kind}\nLink State ID: {id}\nAdvertising Router: 10.0.0.{own}\nLS Seq Number: 80000004\n"
        )
    }

    fn router(own: u8, far: u8) -> String {
        lsa("Router Links", &format!("10.0.0.{own}"), own)
            + &format!(
                "Link connected to: another Router (point-to-point)\n(Link ID) Neighboring Router ID: 10.0.0.{far}\nTOS 0 Metrics: {far}\n"
            )
    }

    let network = read(&[head(1), router(1, 2), router(2, 1), head(2), router(1, 3), router(3, 1)].concat());
    assert_eq!((network.domains().len(), cost(&network, "10.0.0.2 to 10.0.0.3")), (2, Some(4)));

    fn opaque(own: u8, far: u8) -> String {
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
    }

    let network = read(&[head(1), opaque(1, 2), opaque(2, 1)].concat());
    assert_eq!((network.links().len(), cost(&network, "10.0.0.1 to 10.0.0.2")), (1, Some(100)));
    assert!(warns(&network, "10.0.0.1 to 10.0.0.2", "no router LSA"));
}

#[test]
fn a_telnet_log_is_read_in_spite_of_its_nuls() {
    let text = isis(2, &[("a.00-00", 0, &to(&[("b.00", 4)])), ("b.00-00", 0, &to(&[("a.00", 1)]))]);
    let network = read_bytes(text.replace('\n', "\r\0\n").into());
    assert_eq!(cost(&network, "a to b"), Some(4));
}
