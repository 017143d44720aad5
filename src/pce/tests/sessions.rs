//! What spans messages, sessions and PCEs.

use super::*;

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
    assert_eq!(gist(&bench.feed(Input::Tick)), "error 7/0");
}

#[test]
fn a_second_session_from_one_peer_is_refused() {
    let mut bench = first_of_two();
    assert_eq!(gist(&bench.accept(ConnId::Accepted(2), "10.1.0.1")), "");
    assert!(gist(&bench.accept(ConnId::Accepted(3), "10.1.0.1")).starts_with("error 9/"));
    assert_eq!(bench.hung_up, [ConnId::Accepted(3)]);
}

#[test]
fn after_a_collision_one_session_is_left_and_the_request_goes_on() {
    let mut bench = first_of_two();
    let (request, theirs) = (bench.request(1, RpFlags::empty(), ENDS, [via(&[64501, 64502])]), ConnId::Accepted(2));
    bench.ask(&request);
    let ours = bench.dialed[0].0;
    bench.feed(Input::Connected(ours, bench.pce.config().address));
    let mut said = bench.accept(theirs, "127.0.0.12");
    said.extend(bench.greet(ours));
    assert_eq!(bench.hung_up.len(), 1);
    let relayed =
        said.iter().filter(|(_, message)| message.kind == MessageKind::REQUEST).map(|said| said.0).collect_vec();
    assert!(relayed.len() == 1 && relayed[0] != bench.hung_up[0], "{said:?}");
}

#[test]
fn a_silent_pce_is_timed_out_and_a_lost_one_is_dialled_ever_less_often() {
    let mut bench = first_of_two();
    let request = bench.request(1, RpFlags::empty(), ENDS, [via(&[64501, 64502])]);
    bench.ask(&request);
    let (conn, _) = bench.answer_dial();
    bench.now += Duration::from_secs(4);
    assert!(gist(&bench.feed(Input::Tick)).contains("no-path chain-unavailable"));

    bench.feed(Input::Lost(conn, "reset".into()));
    let mut times = vec![bench.now];
    while times.len() < 5 {
        let known = bench.dialed.len();
        bench.now = bench.pce.deadline().unwrap();
        bench.feed(Input::Tick);
        if let Some(&(conn, _)) = bench.dialed.get(known) {
            times.push(bench.now);
            bench.feed(Input::Lost(conn, "refused".into()));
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
    let objects =
        vec![request.objects[0].clone(), Object::mandatory(Body::Notification { kind: 1, value: 1, tlvs: Vec::new() })];
    let said = bench.send(PCC, &Message { kind: MessageKind::NOTIFICATION, objects });
    assert_eq!((gist(&said).as_str(), said[0].0), ("notice 1/1", downstream));
    bench.now += Duration::from_secs(10);
    assert_eq!(gist(&bench.feed(Input::Tick)), "");
}

#[test]
fn a_request_that_comes_back_is_not_relayed_again() {
    let mut bench = first_of_two();
    let request = bench.request(1, RpFlags::empty(), ENDS, [via(&[64501, 64502])]);
    bench.ask(&request);
    let (downstream, relayed) = bench.answer_dial();
    let said = bench.send(downstream, &relayed);
    assert!(
        gist(&said).contains("no-path chain-unavailable")
            && said.iter().all(|(_, message)| message.kind != MessageKind::REQUEST),
        "{said:?}"
    );
}
