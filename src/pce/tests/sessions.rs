//! What spans messages, sessions and PCEs.

use super::*;
use crate::pcep::codes::Notification;

const ENDS: (&str, &str) = ("lisbon", "paris");

fn first_of_two() -> Bench {
    Bench::new(bundled("demo"), &["IBERIA"])
}

fn via(asns: &[u32]) -> Body {
    Body::Iro(strict(asns.iter().map(|&asn| Item::autonomous_system(asn))))
}

fn svec(requests: Vec<u32>) -> Message {
    Message {
        kind: MessageKind::REQUEST,
        objects: vec![Object::mandatory(Body::Svec { diversity: Diversity::LINK, requests })],
    }
}

#[test]
fn an_svec_waits_for_requests_in_later_messages() {
    let mut bench = Bench::whole("trap");
    let [mut first, second] = [1, 2].map(|id| bench.request(id, RpFlags::empty(), ("head", "tail"), []));
    first.objects.splice(0..0, svec(vec![1, 2]).objects);
    assert_eq!(bench.ask(&first), "");
    assert_eq!(bench.ask(&second).matches("cost").count(), 2);

    assert_eq!(bench.ask(&first), "");
    bench.now += Duration::from_secs(61);
    assert_eq!(gist(&bench.feed(MachineInput::Tick)), "error 7/0");
}

#[test]
fn an_svec_that_cannot_be_kept_is_refused_with_the_requests_held_for_it() {
    let mut bench = Bench::whole("trap");
    assert_eq!(bench.ask(&svec((1..=65).collect())), "error 2/0");

    let first = bench.request(1, RpFlags::empty(), ("head", "tail"), []);
    assert_eq!([bench.ask(&svec(vec![1, 2])), bench.ask(&first)], ["", ""]);
    let sent = bench.send(PCC, &svec(vec![2, 3]));
    let named = sent[0].1.bodies().filter_map(Body::as_rp).map(|rp| rp.id).collect_vec();
    assert_eq!((gist(&sent).as_str(), named, bench.pce.status().pending), ("error 2/0", vec![1], 0));
}

#[test]
fn when_all_sessions_hold_too_much_for_their_svecs_the_largest_gives_way() {
    let mut bench = Bench::whole("trap");
    let mut refused = Vec::new();
    for (number, filling) in (2..8).zip([100, 60_000, 64_000, 60_000, 60_000, 60_000]) {
        let conn = ConnId::Accepted(number);
        bench.accept(conn, &format!("10.9.0.{number}"));
        bench.send(conn, &svec((1..=64).collect()));
        for id in 1..64 {
            let filling = Body::Unknown { class: 200, kind: 1, bytes: vec![0; filling] };
            let sent = bench.send(conn, &bench.request(id, RpFlags::empty(), ("head", "tail"), [filling]));
            if let Some(&(receiver, _)) = sent.first() {
                refused.push((receiver, gist(&sent)));
            }
        }
    }
    assert_eq!(refused, [(ConnId::Accepted(4), "error 2/0".into())]);
}

#[test]
fn a_second_session_from_one_peer_is_refused() {
    let mut bench = first_of_two();
    assert_eq!(gist(&bench.accept(ConnId::Accepted(2), "10.1.0.1")), "");
    assert!(gist(&bench.accept(ConnId::Accepted(3), "10.1.0.1")).starts_with("error 9/"));
    assert_eq!(bench.hung_up, [ConnId::Accepted(3)]);
}

/// Lets dialled connection number `dial` come up, get the request and be lost. Returns whether the PCC is then
/// answered.
fn come_up_and_end(bench: &mut Bench, dial: usize) -> bool {
    let (ours, _) = bench.dialed[dial];
    bench.feed(MachineInput::Connected(ours, bench.pce.config().address));
    bench.send(ours, &Message::of(MessageKind::OPEN, [Body::Open(session::default_open(1, 4189))]));
    let sent = bench.send(ours, &Message::of(MessageKind::KEEPALIVE, []));
    assert!(sent.iter().any(|(conn, message)| *conn == ours && message.kind == MessageKind::REQUEST), "{sent:?}");
    bench.feed(MachineInput::Lost(ours, "closed".into())).iter().any(|(conn, _)| *conn == PCC)
}

#[test]
fn a_request_outlives_a_collision_that_ends_both_sessions_but_only_once() {
    let mut bench = first_of_two();
    let request = bench.request(1, RpFlags::empty(), ENDS, [via(&[64501, 64502])]);
    bench.ask(&request);
    assert!(!come_up_and_end(&mut bench, 0));
    assert!(come_up_and_end(&mut bench, 1));
}

#[test]
fn after_a_collision_one_session_is_left_and_the_request_goes_on() {
    let mut bench = first_of_two();
    let request = bench.request(1, RpFlags::empty(), ENDS, [via(&[64501, 64502])]);
    let theirs = ConnId::Accepted(2);
    bench.ask(&request);
    let (ours, _) = bench.dialed[0];
    bench.feed(MachineInput::Connected(ours, bench.pce.config().address));
    bench.feed(MachineInput::Accepted(theirs, "127.0.0.12:50000".parse().unwrap()));
    bench.send(theirs, &Message::of(MessageKind::OPEN, [Body::Open(session::default_open(1, 4189))]));
    let mut sent = bench.send(theirs, &Message::of(MessageKind::KEEPALIVE, []));
    sent.extend(bench.greet(ours));
    assert_eq!(bench.hung_up, [ours]);
    let relayed =
        sent.iter().filter(|(_, message)| message.kind == MessageKind::REQUEST).map(|&(conn, _)| conn).collect_vec();
    assert!(relayed.len() == 1 && relayed[0] != bench.hung_up[0], "{sent:?}");
}

#[test]
fn a_silent_pce_is_timed_out_and_a_lost_one_is_dialled_ever_less_often() {
    let mut bench = first_of_two();
    let request = bench.request(1, RpFlags::empty(), ENDS, [via(&[64501, 64502])]);
    bench.ask(&request);
    let (conn, _) = bench.answer_dial();
    bench.now += Duration::from_secs(4);
    assert!(gist(&bench.feed(MachineInput::Tick)).contains("no-path chain-unavailable"));

    bench.feed(MachineInput::Lost(conn, "reset".into()));
    let mut times = vec![bench.now];
    while times.len() < 5 {
        let known = bench.dialed.len();
        bench.now = bench.pce.deadline().unwrap();
        bench.feed(MachineInput::Tick);
        if let Some(&(conn, _)) = bench.dialed.get(known) {
            times.push(bench.now);
            bench.feed(MachineInput::Lost(conn, "refused".into()));
        }
    }
    assert!(times.iter().tuple_windows().all(|(a, b, c)| *c - *b > *b - *a), "{times:?}");
}

#[test]
fn a_cancelled_request_gets_no_reply() {
    let mut bench = first_of_two();
    let request = bench.request(1, RpFlags::empty(), ENDS, [via(&[64501, 64502])]);
    bench.ask(&request);
    let (downstream, _) = bench.answer_dial();
    let objects = vec![
        request.objects[0].clone(),
        Object::mandatory(Body::Notification { code: Notification::PCC_CANCELS, tlvs: Vec::new() }),
    ];
    let sent = bench.send(PCC, &Message { kind: MessageKind::NOTIFICATION, objects });
    assert_eq!((gist(&sent).as_str(), sent[0].0), ("notice 1/1", downstream));
    bench.now += Duration::from_secs(10);
    assert_eq!(gist(&bench.feed(MachineInput::Tick)), "");
}

#[test]
fn a_request_that_keeps_coming_back_is_a_relay_loop() {
    let mut bench = first_of_two();
    let request = bench.request(1, RpFlags::empty(), ENDS, [via(&[64501, 64502])]);
    bench.ask(&request);
    let mut sent = vec![bench.answer_dial()];
    for _ in 0..10 {
        let Some((downstream, relayed)) = sent.pop_if(|(_, message)| message.kind == MessageKind::REQUEST) else {
            break;
        };
        sent = bench.send(downstream, &relayed);
    }
    assert!(
        gist(&sent).contains("no-path chain-unavailable")
            && sent.iter().all(|(_, message)| message.kind != MessageKind::REQUEST),
        "{sent:?}"
    );
}

fn open_with(tlvs: Vec<Tlv>) -> Message {
    Message::of(MessageKind::OPEN, [Body::Open(OpenObject { tlvs, ..session::default_open(1, 0) })])
}

fn sr_setup_type(tlvs: Vec<Tlv>) -> Vec<Tlv> {
    vec![Tlv::SetupTypes { types: vec![1], tlvs }]
}

#[test]
fn a_faulty_sr_capability_or_setup_type_ends_the_session() {
    for (tlvs, error) in [
        (sr_setup_type(Vec::new()), "error 10/12"),
        (sr_setup_type(vec![Tlv::SrCapability { flags: 0, depth: 0 }]), "error 10/21"),
        (vec![Tlv::SetupTypes { types: Vec::new(), tlvs: Vec::new() }], "error 10/11"),
        (vec![Tlv::Unknown { kind: codes::tlv::SETUP_TYPES, value: vec![0, 0, 0, 9, 0] }], "error 10/11"),
        (vec![Tlv::SetupTypes { types: vec![3], tlvs: Vec::new() }], "error 21/2"),
    ] {
        let mut bench = first_of_two();
        let conn = ConnId::Accepted(2);
        bench.feed(MachineInput::Accepted(conn, "10.1.0.1:4189".parse().unwrap()));
        assert!(gist(&bench.send(conn, &open_with(tlvs))).starts_with(error) && bench.hung_up == [conn]);
    }
    let mut bench = first_of_two();
    let mut request = bench.request(1, RpFlags::empty(), ENDS, []);
    request.objects[0].body = Body::Rp(Rp { flags: RpFlags::empty(), id: 1, tlvs: vec![Tlv::SetupType(9)] });
    assert_eq!(bench.ask(&request), "error 21/1, close 1");
}

fn report(ids: &Tlv, id: u32, flags: u16) -> Message {
    let lsp = Body::Lsp { id, flags: LspFlags(flags), tlvs: vec![ids.clone()] };
    Message::of(MessageKind::REPORT, [lsp, Body::Ero(Vec::new())])
}

#[test]
fn reported_lsps_are_kept_while_their_session_lives() {
    let mut bench = first_of_two();
    let conn = ConnId::Accepted(2);
    bench.feed(MachineInput::Accepted(conn, "10.1.0.1:4189".parse().unwrap()));
    bench.send(conn, &open_with(vec![Tlv::Stateful(1)]));
    bench.send(conn, &Message::of(MessageKind::KEEPALIVE, []));
    let [sender, endpoint] = [bench.id(ENDS.0), bench.id(ENDS.1)];
    let ids =
        Tlv::LspIds(crate::pcep::stateful::LspIds { sender, lsp: 1, tunnel: 1, extended: sender, endpoint }.into());

    // Two LSPs are added, one changes its state, the synchronisation ends, and one LSP is removed.
    for (id, flags, kept) in [(1, 0, 1), (2, 0, 2), (1, 0x10, 2), (0, 0, 2), (2, 4, 1)] {
        assert!(bench.send(conn, &report(&ids, id, flags)).is_empty());
        assert_eq!(bench.pce.status().lsps.len(), kept);
    }

    assert_eq!(gist(&bench.send(conn, &Message::of(MessageKind::REPORT, [Body::Ero(Vec::new())]))), "error 6/8");
    bench.feed(MachineInput::Lost(conn, "reset".into()));
    assert!(bench.pce.status().lsps.is_empty() && bench.ask(&report(&ids, 1, 0)).starts_with("error 19/5"));
}

fn report_without_ids(setup_type: u8) -> Message {
    let srp = Body::Srp { flags: 0, id: 0, tlvs: vec![Tlv::SetupType(setup_type)] };
    let lsp = Body::Lsp { id: 1, flags: LspFlags(0), tlvs: Vec::new() };
    Message::of(MessageKind::REPORT, [srp, lsp, Body::Ero(Vec::new())])
}

#[test]
fn only_an_rsvp_lsp_must_come_with_its_identifiers() {
    let mut bench = first_of_two();
    let conn = ConnId::Accepted(2);
    bench.feed(MachineInput::Accepted(conn, "10.1.0.1:4189".parse().unwrap()));
    bench.send(conn, &open_with(vec![Tlv::Stateful(1)]));
    bench.send(conn, &Message::of(MessageKind::KEEPALIVE, []));
    assert_eq!([1, 0].map(|kind| gist(&bench.send(conn, &report_without_ids(kind)))), ["", "error 6/11, close 1"]);
}

/// The PCE, with requests 1 and 2 relayed under the same IDs, and the session that they are on.
fn with_two_relayed() -> (Bench, ConnId) {
    let mut bench = first_of_two();
    bench.ask(&bench.request(1, RpFlags::empty(), ENDS, [via(&[64501, 64502])]));
    bench.ask(&bench.request(2, RpFlags::empty(), ENDS, [via(&[64501, 64502])]));
    let (conn, _) = bench.answer_dial();
    (bench, conn)
}

fn no_path_for(id: u32) -> Message {
    let no_path = Body::NoPath(NoPathObject { nature: 0, constraints: false, tlvs: Vec::new() });
    Message::of(MessageKind::REPLY, [Body::Rp(Rp { flags: RpFlags::empty(), id, tlvs: Vec::new() }), no_path])
}

fn error(code: ErrorCode) -> Message {
    Message::of(MessageKind::ERROR, [Body::Error { code, tlvs: Vec::new() }])
}

#[test]
fn an_error_that_names_no_request_waits_until_only_one_can_be_meant() {
    let (mut bench, conn) = with_two_relayed();
    assert_eq!(gist(&bench.send(conn, &error(ErrorCode::UNKNOWN_REQUEST))), "");
    assert_eq!(gist(&bench.send(conn, &error(ErrorCode::UNSUPPORTED_CLASS))), "");
    let sent = bench.send(conn, &no_path_for(1));
    let ids = sent.iter().map(|(_, message)| message.objects[0].body.as_rp().unwrap().id).collect_vec();
    assert_eq!((ids, gist(&sent).as_str()), (vec![1, 2], "no-path, error 4/1"));

    let (mut bench, conn) = with_two_relayed();
    bench.send(conn, &error(ErrorCode::UNSUPPORTED_CLASS));
    assert_eq!(gist(&bench.send(conn, &error(ErrorCode::BRPC_UNSUPPORTED))), "error 4/1, error 13/1");
}

fn notice(code: Notification, tlvs: Vec<Tlv>) -> Message {
    Message::of(MessageKind::NOTIFICATION, [Body::Notification { code, tlvs }])
}

#[test]
fn an_overloaded_pce_keeps_its_pending_requests_and_gets_no_new_ones() {
    let (mut bench, conn) = with_two_relayed();
    let request = bench.request(3, RpFlags::empty(), ENDS, [via(&[64501, 64502])]);
    assert_eq!(gist(&bench.send(conn, &notice(Notification::OVERLOADED, Vec::new()))), "");
    assert_eq!(bench.ask(&request), "no-path pce-unavailable");
    assert_eq!([1, 2].map(|id| gist(&bench.send(conn, &no_path_for(id)))), ["no-path", "no-path"]);
    bench.send(conn, &notice(Notification::NO_LONGER_OVERLOADED, Vec::new()));
    assert_eq!(bench.send(PCC, &request)[0].0, conn);

    bench.send(conn, &notice(Notification::OVERLOADED, vec![Tlv::Unknown { kind: 2, value: vec![0, 0, 0, 1] }]));
    assert_eq!(bench.send(PCC, &request)[0].0, PCC);
    bench.now += Duration::from_secs(1);
    assert_eq!(bench.send(PCC, &request)[0].0, conn);
}

#[test]
fn a_stateful_pce_is_told_that_we_have_no_lsps_before_it_is_asked() {
    let mut bench = first_of_two();
    let request = bench.request(1, RpFlags::empty(), ENDS, [via(&[64501, 64502])]);
    bench.ask(&request);
    let (conn, _) = bench.dialed[0];
    bench.feed(MachineInput::Connected(conn, bench.pce.config().address));
    bench.send(conn, &open_with(crate::pcep::stateful::capabilities(true)));
    let sent = bench.send(conn, &Message::of(MessageKind::KEEPALIVE, []));
    assert_eq!(sent.iter().map(|(_, message)| message.kind).collect_vec(), [MessageKind::REPORT, MessageKind::REQUEST]);
}

#[test]
fn requests_past_the_limit_of_a_session_get_the_overload_notification() {
    let mut bench = first_of_two();
    let ends =
        [bench.network.nodes().next(), bench.network.nodes().last()].map(|node| node.unwrap().1.name.to_string());
    let mut cancelled = Vec::new();
    for id in 1..=4100 {
        for (_, sent) in bench.send(PCC, &bench.request(id, RpFlags::empty(), (&ends[0], &ends[1]), [])) {
            assert!(
                matches!(sent.bodies().last(), Some(Body::Notification { code: Notification::OVERLOADED, .. })),
                "{sent:?}"
            );
            cancelled.extend(sent.bodies().filter_map(Body::as_rp).map(|rp| rp.id));
        }
    }
    assert_eq!(cancelled, [4097, 4098, 4099, 4100]);
}
