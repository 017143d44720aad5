//! Every legal form of the IRO, from a router and from another implementation's PCE.

use super::*;
use crate::testing::from_text;

/// A, then B (cheap) or C, then D. In B the path goes through `x`, or at a higher cost through `y`; in D through `p` or
/// `q`.
fn diamond() -> Network {
    let nodes = [
        ("s", 'A'),
        ("b", 'B'),
        ("x", 'B'),
        ("y", 'B'),
        ("e", 'B'),
        ("c", 'C'),
        ("f", 'D'),
        ("p", 'D'),
        ("q", 'D'),
        ("d", 'D'),
    ];
    let links = [
        "s b 1", "b x 1", "x e 1", "b y 2", "y e 2", "e f 1", "s c 9", "c f 9", "f p 1", "p d 1", "f q 3", "q d 3",
        "b e 20",
    ];

    let domains = "ABCD".chars().zip(1..).map(|(name, asn)| format!(r#"(name: "{name}", asn: {asn})"#)).join(",");
    let nodes = nodes.iter().map(|(name, home)| format!(r#"(name: "{name}", domains: ["{home}"])"#)).join(",");
    let links = links.iter().enumerate().map(|(index, link)| link_text(index, link)).join(",");
    from_text(&format!("(version: 1, domains: [{domains}], nodes: [{nodes}], links: [{links}])"))
}

/// `link` gives the two ends and the metric. The link from `q` is unnumbered.
fn link_text(index: usize, link: &str) -> String {
    let (from, to, igp) = link.split(' ').collect_tuple().unwrap();
    let addresses = if from == "q" {
        String::new()
    } else {
        format!(r#"from_addr: "172.16.{index}.0", to_addr: "172.16.{index}.1""#)
    };
    format!(r#"(from: "{from}", to: "{to}", igp: {igp}, {addresses})"#)
}

/// Returns an IRO from words for domains, nodes and addresses. `~` makes one loose, and `!` puts it into an EXRS.
fn iro(bench: &Bench, words: &str) -> Body {
    let mut entries = Vec::new();
    for word in words.split_whitespace() {
        if let Some(excluded) = word.strip_prefix('!') {
            let item = item_named(bench, excluded, SubobjectAttribute::NODE);
            entries.push(Subobject::strict(Item::Exrs(strict([item]).into())));
        } else {
            let item = item_named(bench, word.trim_start_matches('~'), SubobjectAttribute::INTERFACE);
            entries.push(Subobject { flag: word.starts_with('~'), item });
        }
    }
    Body::Iro(entries)
}

/// `word` is a domain if it is in upper case. Otherwise it is the unnumbered link, a prefix, an address or a node.
fn item_named(bench: &Bench, word: &str, attribute: SubobjectAttribute) -> Item {
    let network = &bench.network;
    if word.starts_with(char::is_uppercase) {
        Item::autonomous_system(network[network.domain_named(word).unwrap()].id.asn)
    } else if word == "q-d" {
        Item::interface(network[network.link_named("L12").unwrap()].interfaces[0], attribute)
    } else if word.contains('/') {
        Item::Prefix(word.parse().unwrap(), attribute)
    } else {
        let address = word.parse().unwrap_or_else(|_| bench.id(word));
        Item::Prefix(address.into(), attribute)
    }
}

#[test]
fn a_router_may_name_domains_nodes_and_links_in_any_mix() {
    for (words, answer) in [
        ("", "cost 6"),
        ("A B", "cost 6"),
        ("~C", "cost 20"),
        ("A B ~y ~q", "cost 12"),
        ("A ~y D", "cost 8"),
        // An interface is its link, at either end and wherever it is.
        ("~172.16.12.1", "cost 24"),
        ("~172.16.12.0 172.16.12.1 e", "cost 24"),
        ("A ~172.16.6.1 C D", "cost 20"),
        ("~q-d", "cost 10"),
        ("~172.16.10.0/30", "cost 10"),
        // An EXRS covers all that lies between its neighbours, and nothing else.
        ("A !x ~D", "cost 8"),
        ("A !p ~D", "cost 6"),
        ("A !B ~D", "cost 20"),
        ("!b ~D", "cost 20"),
        ("A !x !p ~d", "cost 12"),
        ("~e !x !p", "cost 10"),
        // A strict node is one hop on; but where it cannot be, the PCC may not know of the L bit.
        ("s b e", "cost 24"),
        ("q", "cost 10"),
    ] {
        let mut bench = Bench::new(diamond(), &["A", "B", "C", "D"]);
        assert_eq!(bench.ask(&bench.request(1, RpFlags::empty(), ("s", "d"), [iro(&bench, words)])), answer, "{words}");
    }
}

#[test]
fn behind_another_pce_the_iro_may_be_whole_trimmed_loose_or_missing() {
    for (words, answer) in [
        ("A B D", "cost 5"),
        ("B D", "cost 5"),
        ("D", "cost 5"),
        ("A ~D", "cost 5"),
        ("", "cost 5"),
        ("~y", "cost 7"),
        ("~172.16.10.1", "cost 9"),
        ("B !x D ~q", "cost 11"),
    ] {
        let mut bench = Bench::new(diamond(), &["B", "D"]);
        let upstream = ConnId::Accepted(2);
        let address = bench.network[bench.network.domain_named("A").unwrap()].pces[0];
        bench.accept(upstream, &address.ip().to_string());
        let mut request = bench.request(1, RpFlags::VSPT, ("s", "d"), [iro(&bench, words)]);
        // A copy of our TLV, meant for the PCE that asks, and a source that its domain has hidden.
        let tlvs = vec![Tlv::Note(Note::Position { position: 0, relays: 1 })];
        request.objects[0].body = Body::Rp(Rp { flags: RpFlags::VSPT, id: 1, tlvs });
        assert_eq!(gist(&bench.send(upstream, &request)), answer, "{words}");
        request.objects[1].body = Body::end_points([0; 4].into(), bench.id("d"));
        assert_eq!(gist(&bench.send(upstream, &request)), answer, "{words}, with no source");
    }
}

#[test]
fn an_abr_is_excluded_by_an_interface_in_any_of_its_areas() {
    let network = bundled("rfc5441");
    let abr = network.node_named("ABR3").unwrap();
    for link in network.links_at(abr).iter().map(|&link| &network[link]) {
        let excluded = Item::interface(link.interfaces[link.side(abr).unwrap()], SubobjectAttribute::NODE);
        let xro = Body::Xro { failed: false, entries: strict([excluded]) };
        let mut bench = Bench::whole("rfc5441");
        assert_eq!(bench.ask(&bench.request(1, RpFlags::empty(), ("S", "D"), [xro])), "cost 55");
    }
}

/// What A's PCE relays for a request with `more`, and what the router gets when the next PCE answers `branches`.
fn through(uses_segments: bool, more: Vec<Body>, branches: Vec<Body>) -> (Message, Message) {
    let mut bench = Bench::new(diamond(), &["A"]);
    let mut request = bench.request(1, RpFlags::empty(), ("s", "d"), [iro(&bench, "A B D")].into_iter().chain(more));
    request.objects[0].body =
        Body::Rp(Rp { flags: RpFlags::empty(), id: 1, tlvs: vec![Tlv::SetupType(uses_segments.into())] });
    bench.ask(&request);
    let (next, relayed) = bench.answer_dial();
    let reply = Message::of(MessageKind::REPLY, [relayed.objects[0].body.clone()].into_iter().chain(branches));
    let (_, answer) = bench.send(next, &reply).pop().unwrap();
    (relayed, answer)
}

fn metric(kind: u8, bound: bool, computed: bool, value: f32) -> Body {
    Body::Metric(MetricObject { kind, bound, computed, value })
}

#[test]
fn another_pce_gets_one_objective_and_a_mandatory_object_for_each_total() {
    let asked = vec![metric(2, false, true, 0.0), metric(1, false, true, 0.0), metric(2, true, false, 50.0)];
    let bench = Bench::new(diamond(), &["A"]);
    let entry_only = Body::Ero(strict([Item::host(bench.id("b"))]));
    let tree = vec![entry_only, metric(2, false, false, 5.0), metric(1, true, false, 40.0)];

    let (relayed, answer) = through(false, asked, tree);
    let metrics = relayed.objects.iter().filter(|object| matches!(object.body, Body::Metric(_))).cloned().collect_vec();
    let expected = [metric(2, false, true, 0.0), metric(1, true, true, f32::MAX), metric(2, true, true, 50.0)];
    assert_eq!(metrics, expected.map(Object::mandatory));
    assert_eq!(gist(&[(PCC, answer)]), "cost 6, cost 41");
}

#[test]
fn a_plain_sr_ero_starts_with_its_entry_node() {
    let bench = Bench::new(diamond(), &["A"]);
    let segments = [(101, "b"), (102, "e"), (103, "d")]
        .map(|(label, node)| Item::Sr(SrSegment::of(label, Some(bench.id(node))).into()));
    let tree = vec![Body::Ero(strict(segments)), metric(2, false, false, 5.0)];

    let (_, answer) = through(true, Vec::new(), tree);
    let hops = answer.bodies().filter_map(Body::as_ero).flatten();
    let labels = hops.map(|hop| if let Item::Sr(sid) = &hop.item { sid.label() } else { None }).collect_vec();
    assert_eq!((labels.len(), &labels[1..]), (3, &[Some(102), Some(103)][..]));
}

#[test]
fn a_branch_that_is_seen_to_break_the_request_never_reaches_the_router() {
    let bench = Bench::new(diamond(), &["A"]);
    let hops = ["b", "x", "e", "f", "p", "d"].map(|node| Item::host(bench.id(node)));
    let tree = vec![Body::Ero(strict(hops)), metric(2, false, false, 5.0)];

    for (constraint, expected) in [
        (Body::Xro { failed: false, entries: strict([bench.node("y")]) }, "cost 6"),
        (Body::Xro { failed: false, entries: strict([bench.node("x")]) }, "no-path chain-unavailable"),
        (metric(2, true, false, 4.0), "no-path chain-unavailable"),
    ] {
        let (_, answer) = through(false, vec![constraint], tree.clone());
        assert_eq!(gist(&[(PCC, answer)]), expected);
    }
}
