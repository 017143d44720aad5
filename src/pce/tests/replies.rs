//! What a router finds in a reply or an update, and what it must not.

use super::*;
use crate::pcep::PathSetup;
use crate::pcep::stateful::LspIds;
use crate::testing::from_text;

const ROUTER: ConnId = ConnId::Accepted(2);
const TE: u8 = 2;
const DELAY: u8 = 12;

/// The IGP goes from `a` to `b` over the second link, so the first one needs its adjacency label.
fn two_links(addresses: &str) -> Bench {
    let text = format!(
        r#"(version: 1, domains: [(name: "X")],
        nodes: [(name: "a", id: "10.0.0.1", domains: ["X"]), (name: "b", id: "10.0.0.2", domains: ["X"]),
            (name: "c", domains: ["X"])],
        links: [(from: "b", to: "a", igp: 50, te: 20, delay: "1ms", {addresses}), (from: "a", to: "b", igp: 10, te: 90),
            (from: "a", to: "c", from_addr: "10.9.0.1", to_addr: "10.9.0.3")])"#
    );
    let mut bench = Bench::new(from_text(&text), &["X"]);
    let config = Config { is_active: true, ..bench.pce.config().clone() };
    bench.pce.reconfigure(config);
    bench
}

/// A stateful router that offers segment routing: only that, as pathd does, or RSVP too.
fn connect(bench: &mut Bench, is_like_frr: bool) {
    let types = if is_like_frr { vec![1] } else { vec![0, 1] };
    let setup_types = Tlv::SetupTypes { types, tlvs: vec![Tlv::SrCapability { flags: 0, depth: 8 }] };
    let open = OpenObject { tlvs: vec![Tlv::Stateful(1), setup_types], ..session::default_open(1, 0) };

    bench.feed(MachineInput::Accepted(ROUTER, "10.0.0.1:4189".parse().unwrap()));
    bench.send(ROUTER, &Message::of(MessageKind::OPEN, [Body::Open(open)]));
    bench.send(ROUTER, &Message::of(MessageKind::KEEPALIVE, []));
}

fn ask_for_labels(bench: &mut Bench, constraints: Vec<Body>) -> Message {
    let mut request = bench.request(1, RpFlags::empty(), ("a", "b"), constraints);
    request.objects[0].body.tlvs_mut().unwrap().push(Tlv::SetupType(PathSetup::SrMpls.code()));
    let (_, reply) = bench.send(ROUTER, &request).pop().unwrap();
    reply
}

fn bound(kind: u8, value: f32, computed: bool) -> Body {
    Body::Metric(MetricObject { kind, bound: true, computed, value })
}

/// The type, the B flag and the value of each METRIC.
fn metrics(message: &Message) -> Vec<(u8, bool, f32)> {
    let mut metrics = Vec::new();
    for body in message.bodies() {
        if let Body::Metric(metric) = body {
            metrics.push((metric.kind, metric.bound, metric.value));
        }
    }
    metrics
}

#[test]
fn the_total_of_a_bounded_metric_goes_only_where_it_is_asked_for_and_never_to_pathd() {
    let cost = (TE, false, 20.0);
    let cases = [
        (false, bound(DELAY, 5000.0, false), vec![cost]),
        (false, bound(DELAY, 5000.0, true), vec![cost, (DELAY, false, 1000.0)]),
        (false, bound(TE, 30.0, false), vec![]),
        (false, bound(TE, 30.0, true), vec![cost]),
        (true, bound(DELAY, 5000.0, true), vec![cost]),
        (true, bound(TE, 30.0, true), vec![]),
    ];
    for (is_like_frr, constraint, expected) in cases {
        let mut bench = two_links("");
        connect(&mut bench, is_like_frr);
        let reply = ask_for_labels(&mut bench, vec![constraint.clone()]);
        assert!(reply.bodies().any(|body| body.as_ero().is_some()));
        assert_eq!(metrics(&reply), expected, "{is_like_frr} {constraint:?}");
    }
}

#[test]
fn an_update_repeats_a_bound_as_it_was_reported_and_has_no_cost_that_could_replace_it() {
    let cases = [(TE, vec![(TE, true, 5000.0)]), (DELAY, vec![(DELAY, true, 5000.0), (TE, false, 20.0)])];
    for (kind, expected) in cases {
        let mut bench = two_links("");
        connect(&mut bench, true);
        let sender = bench.id("a");
        let ids = LspIds { sender, lsp: 0, tunnel: 0, extended: sender, endpoint: bench.id("b") };
        let bodies = [
            Body::Srp { flags: 0, id: 0, tlvs: vec![Tlv::SetupType(PathSetup::SrMpls.code())] },
            Body::Lsp { id: 1, flags: LspFlags(9), tlvs: vec![Tlv::LspIds(ids.into())] },
            Body::Ero(Vec::new()),
            bound(kind, 5000.0, false),
        ];
        let report = Message { kind: MessageKind::REPORT, objects: bodies.map(Object::mandatory).into() };

        let (_, update) = bench.send(ROUTER, &report).pop().unwrap();
        assert_eq!(metrics(&update), expected);
        assert!(update.objects.contains(&report.objects[3]), "the P flag is kept");
    }
}

#[test]
fn an_adjacency_label_has_the_addresses_of_its_link_but_not_for_pathd() {
    let numbered = r#"from_addr: "10.1.0.2", to_addr: "10.1.0.1""#;
    let cases = [
        (false, numbered, Some((3, "10.1.0.1", "10.1.0.2"))),
        (false, r#"from_addr: "2001:db8::2", to_addr: "2001:db8::1""#, Some((4, "2001:db8::1", "2001:db8::2"))),
        // On a LAN, one address is on several links.
        (false, r#"from_addr: "10.9.0.2", to_addr: "10.9.0.1""#, Some((3, "10.9.0.1", "10.9.0.2"))),
        (false, r#"from_addr: "fe80::2", to_addr: "fe80::1""#, None),
        (false, "", None),
        (true, numbered, None),
    ];
    for (is_like_frr, addresses, expected) in cases {
        let mut bench = two_links(addresses);
        connect(&mut bench, is_like_frr);
        let reply = ask_for_labels(&mut bench, Vec::new());
        let Some([Subobject { item: Item::Sr(sid), .. }]) = reply.bodies().find_map(Body::as_ero) else {
            panic!("{reply:?}");
        };

        let ends = sid.local_end().zip(sid.address());
        let found = ends.map(|(local, remote)| (sid.flags >> 12, local.to_string(), remote.to_string()));
        let expected = expected.map(|(nai_type, local, remote)| (nai_type, local.to_owned(), remote.to_owned()));
        assert_eq!(found, expected, "{is_like_frr} {addresses}");
        assert!(sid.label().is_some());
    }
}

#[test]
fn our_tlv_is_in_no_reply_or_error_to_a_router() {
    let mut bench = two_links("");
    connect(&mut bench, false);
    let unknown_object = Body::Unknown { class: 200, kind: 1, bytes: Vec::new() };

    for constraints in [vec![], vec![bound(TE, 1.0, false)], vec![unknown_object]] {
        let answer = ask_for_labels(&mut bench, constraints);
        assert!(!answer.encode().unwrap().windows(4).any(|bytes| bytes == b"PSCP"), "{answer:?}");
    }

    // The operator's counters still name the object at fault.
    let refusals = bench.pce.status().refusals;
    assert!(refusals.iter().any(|(_, refusal, _)| refusal.objects == [200]), "{refusals:?}");
}
