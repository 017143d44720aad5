//! Requests that our own PCC never sends.

use super::*;
use crate::ted::{DomainIx, UnknownDesired};

const ENDS: (&str, &str) = ("S", "D");
const NONE: RpFlags = RpFlags::empty();

fn xro(entries: Vec<Subobject>) -> Body {
    Body::Xro { failed: false, entries }
}

fn ask(more: impl Fn(&Bench) -> Vec<Body>) -> String {
    let mut bench = Bench::whole("rfc5441");
    bench.ask(&bench.request(1, NONE, ENDS, more(&bench)))
}

#[test]
fn the_first_pce_chooses_or_completes_the_sequence() {
    assert_eq!(ask(|_| vec![]), "cost 45");
    // The source's own domain may be left out, and an AS may stand for all its areas (RFC 7897 §4.1).
    assert_eq!(ask(|_| vec![Body::Iro(strict([area(0), area(2)]))]), "cost 45");
    assert_eq!(ask(|_| vec![Body::Iro(strict([Item::As4(64500)]))]), "cost 45");
    assert_eq!(ask(|_| vec![Body::Iro(strict([Item::As2(64500), area(1), area(9)]))]), "no-path chain-unavailable");
}

#[test]
fn only_the_first_xro_that_is_not_empty_counts() {
    assert_eq!(
        ask(|bench| vec![xro(vec![]), xro(strict([bench.node("C")])), xro(strict([bench.node("ABR2")]))]),
        "cost 55"
    );
}

fn unnumbered(attribute: SubobjectAttribute) -> Item {
    Item::Unnumbered { router: [192, 0, 2, 102].into(), id: 6, attribute }
}

#[test]
fn every_attribute_is_read() {
    let c_side = "198.51.100.9/32".parse().unwrap();
    // Without that link, or the node that it leads to, the path goes through ABR2.
    assert_eq!(ask(|_| vec![xro(strict([Item::Prefix(c_side, SubobjectAttribute::INTERFACE)]))]), "cost 55");
    assert_eq!(ask(|_| vec![xro(strict([Item::Prefix(c_side, SubobjectAttribute::NODE)]))]), "cost 55");
    assert_eq!(ask(|_| vec![xro(strict([unnumbered(SubobjectAttribute::INTERFACE)]))]), "cost 55");
    assert_eq!(ask(|_| vec![xro(strict([unnumbered(SubobjectAttribute::NODE)]))]), "cost 60");
    assert_eq!(ask(|_| vec![xro(strict([area(0)]))]), "no-path");
}

#[test]
fn the_srlgs_of_a_link_are_excluded_in_the_other_domains_too() {
    // L4 in METRO and L9 in BACKBONE share SRLG 7, and only each link's own PCE knows that it has it.
    for (node, id) in [("metro-1", 4), ("core-2", 9)] {
        let mut bench = Bench::whole("areas");
        let IpAddr::V4(router) = bench.id(node) else { panic!("the IDs are IPv4") };
        let of_link = xro(strict([Item::Unnumbered { router, id, attribute: SubobjectAttribute::SRLG }]));
        assert_eq!(bench.ask(&bench.request(1, NONE, ("office", "port"), [of_link])), "cost 110");
    }
}

fn unknown(is_desired: bool) -> Vec<Subobject> {
    vec![Subobject { flag: is_desired, item: Item::Unknown { kind: 99, body: [0; 2].into() } }]
}

/// Returns an IRO whose EXRS has an entry of an unknown type.
fn exrs(is_desired: bool) -> Body {
    Body::Iro(strict([Item::Exrs(unknown(is_desired).into())]))
}

#[test]
fn an_unknown_exclusion_is_an_error_unless_it_is_only_desired() {
    assert_eq!([ask(|_| vec![exrs(false)]), ask(|_| vec![exrs(true)])], ["error 11/99", "cost 45"]);
    assert_eq!([ask(|_| vec![xro(unknown(false))]), ask(|_| vec![xro(unknown(true))])], ["error 4/4", "cost 45"]);
    let mut network = bundled("rfc5441");
    network[DomainIx(0)].policy.unknown_desired = UnknownDesired::Reject;
    let mut bench = Bench::new(network, &["AREA1"]);
    assert_eq!(bench.ask(&bench.request(1, NONE, ENDS, [exrs(true)])), "error 11/99");
}

#[test]
fn a_path_in_use_must_come_with_its_rro() {
    assert_eq!(ask(|bench| vec![Body::Xro { failed: true, entries: strict([bench.node("C")]) }]), "error 6/2");
    let mut bench = Bench::whole("rfc5441");
    assert_eq!(bench.ask(&bench.request(1, RpFlags::REOPTIMIZATION, ENDS, [Body::Bandwidth(1.0)])), "error 6/2");
    assert_eq!(bench.ask(&bench.request(2, RpFlags::REOPTIMIZATION, ENDS, [])), "cost 45");
}

#[test]
fn what_is_not_understood_is_an_error_only_if_it_is_mandatory() {
    let loss_bound = Body::Metric(MetricObject { kind: 14, bound: true, computed: false, value: 1.0 });
    for (body, error) in [
        (Body::Unknown { class: 200, kind: 1, bytes: vec![] }, "error 3/1"),
        (Body::Unknown { class: 5, kind: 9, bytes: vec![] }, "error 3/2"),
        (Body::Unknown { class: 35, kind: 1, bytes: vec![0; 8] }, "error 4/1"),
        (Body::Objective { code: 2, tlvs: vec![] }, "error 4/4"),
        (loss_bound, "error 4/5"),
    ] {
        let mut bench = Bench::whole("rfc5441");
        let mut request = bench.request(1, NONE, ENDS, [body]);
        assert_eq!(bench.ask(&request), error);
        request.objects[2].process = false;
        assert_eq!(bench.ask(&request), "cost 45");
    }
    assert_eq!(ask(|_| vec![Body::Bandwidth(f32::NAN)]), "error 10/11");
}

fn without_object(message: &Message, index: usize) -> Message {
    let mut message = message.clone();
    message.objects.remove(index);
    message
}

fn with_p_flag_clear(message: &Message, index: usize) -> Message {
    let mut message = message.clone();
    message.objects[index].process = false;
    message
}

#[test]
fn missing_objects_and_clear_p_flags_have_their_errors() {
    let mut bench = Bench::whole("rfc5441");
    let good = bench.request(1, NONE, ENDS, []);
    assert_eq!(bench.ask(&without_object(&good, 0)), "error 6/1");
    assert_eq!(bench.ask(&without_object(&good, 1)), "error 6/3");
    assert_eq!(bench.ask(&with_p_flag_clear(&good, 0)), "error 10/1");
    assert_eq!(bench.ask(&with_p_flag_clear(&good, 1)), "error 10/1");
    assert_eq!(bench.ask(&bench.request(0, NONE, ENDS, [])), "error 8/0");
    assert_eq!(bench.ask(&Message::of(MessageKind(200), [])), "error 2/0");
}

#[test]
fn a_foreign_pce_gets_the_tree_for_the_domain_after_its_own() {
    let mut bench = Bench::new(bundled("rfc5441"), &["AREA2"]);
    let upstream = ConnId::Accepted(2);
    bench.accept(upstream, "127.0.0.12");
    assert_eq!(gist(&bench.send(upstream, &bench.request(7, RpFlags::VSPT, ENDS, []))), "cost 30, cost 10, cost 20");
    assert_eq!(bench.ask(&bench.request(7, NONE, ENDS, [])), "no-path unknown-source");
}

#[test]
fn a_pce_that_ignores_the_vspt_flag_breaks_the_chain() {
    let mut bench = Bench::new(bundled("rfc5441"), &["AREA1"]);
    bench.ask(&bench.request(9, NONE, ENDS, []));
    let (next, relayed) = bench.answer_dial();
    let cost = Body::Metric(MetricObject { kind: 2, bound: false, computed: false, value: 5.0 });
    let whole_path = Body::Ero(strict(["S", "Y", "ABR3", "D"].map(|node| Item::host(bench.id(node)))));
    let sent = bench.send(next, &Message::of(MessageKind::REPLY, [relayed.objects[0].body.clone(), whole_path, cost]));
    let (conn, reply) = &sent[0];
    assert_eq!(*conn, PCC);
    assert_eq!(reply.objects[0].body.as_rp().unwrap().id, 9);
    assert_eq!(gist(&sent), "no-path chain-unavailable");
}

#[test]
fn a_tree_too_large_for_a_foreign_pce_is_cut_to_the_cheapest_and_says_so() {
    let mut bench = Bench::new(crate::testing::wide(300), &["B"]);
    let sent = bench.send(PCC, &bench.request(1, RpFlags::VSPT, ("s", "c40"), []));
    let [(_, reply)] = &sent[..] else { panic!("{} messages", sent.len()) };
    assert!(gist(&sent).starts_with("cost 41, cost 42, "));
    let full_reply = bench.with_notes.last().unwrap();
    assert!(notes(full_reply.objects[0].body.tlvs()).contains(&Note::UnprovenReasons(UnprovenReasons::TRUNCATED)));
    assert_eq!(reply.objects.len(), full_reply.objects.len());
}

#[test]
fn a_panic_in_one_request_fails_only_that_one() {
    let mut bench = Bench::whole("rfc5441");
    let sound = bench.pce.config().clone();
    let request = bench.request(1, NONE, ENDS, []);
    bench.pce.reconfigure(Config { survives_panics: true, stopwatch: || panic!("a fault"), ..sound.clone() });
    assert_eq!(bench.ask(&request), "no-path pce-unavailable");
    let reply = crate::pce::read_replies(bench.with_notes.drain(..), &[1], None, Dialect::Pcescope).unwrap();
    assert_eq!(reply.answer.unwrap_err().cause, Some(crate::pcep::Cause::Internal));
    bench.pce.reconfigure(sound);
    assert_eq!(bench.ask(&request), "cost 45");
}
