//! Two ends joined in memory, under a clock that jumps.

use std::time::Duration;

use super::hex;
use crate::pcep::session::{Ending, PcepSessionEvent, PcepSessionState, Session, default_open};
use crate::pcep::*;

const START: Duration = Duration::ZERO;

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

fn drain(session: &mut Session) -> Vec<PcepSessionEvent> {
    std::iter::from_fn(|| session.poll()).collect()
}

/// Carries bytes both ways, one at a time, until both ends fall silent.
fn join(a: OpenObject, b: OpenObject) -> [Session; 2] {
    let mut ends = [Session::new(START, a), Session::new(START, b)];
    for turn in 0..10 {
        let sender = turn % 2;
        let receiver = 1 - sender;
        for event in drain(&mut ends[sender]) {
            if let PcepSessionEvent::Transmit(bytes) = event {
                for byte in bytes {
                    ends[receiver].receive(START, &[byte]);
                }
            }
        }
    }
    ends
}

fn up() -> Session {
    let [session, _] = join(default_open(1, 4189), default_open(2, 4189));
    session
}

fn sent(bytes: &str) -> PcepSessionEvent {
    PcepSessionEvent::Transmit(hex(bytes))
}

#[test]
fn both_ends_come_up() {
    for end in join(default_open(1, 4189), default_open(2, 4189)) {
        assert_eq!(end.state(), PcepSessionState::Up);
        assert_eq!(end.peer_port(), Some(4189));
    }
}

#[test]
fn an_unworkable_dead_timer_is_negotiated() {
    let [a, b] = join(
        OpenObject { keepalive: 20, dead_timer: 5, ..default_open(1, 4189) },
        OpenObject { keepalive: 0, ..default_open(2, 4189) },
    );
    assert_eq!((a.state(), b.state()), (PcepSessionState::Up, PcepSessionState::Up));
    assert_eq!(b.deadline(), Some(seconds(80)));
}

#[test]
fn a_second_unworkable_open_ends_the_attempt() {
    let mut session = Session::new(START, default_open(1, 4189));
    session.receive(START, &hex("2001000c 01100008 20140501  2001000c 01100008 20140501"));
    assert_eq!(drain(&mut session).pop(), Some(PcepSessionEvent::Down(Ending::Refused(ErrorCode(1, 5)))));
}

#[test]
fn anything_before_an_open_is_refused() {
    let mut session = Session::new(START, default_open(1, 4189));
    session.receive(START, &hex("20020004"));
    let refusal = [sent("2006000c 0d100008 00000101"), PcepSessionEvent::Down(Ending::Refused(ErrorCode(1, 1)))];
    assert_eq!(drain(&mut session)[1..], refusal);
}

#[test]
fn open_wait_and_keep_wait_last_a_minute() {
    for (received, code) in [("", ErrorCode(1, 2)), ("2001000c 01100008 201e7801", ErrorCode(1, 7))] {
        let mut session = Session::new(START, default_open(1, 4189));
        session.receive(START, &hex(received));
        assert_eq!(session.deadline(), Some(seconds(60)));
        session.tick(seconds(60));
        assert_eq!(drain(&mut session).pop(), Some(PcepSessionEvent::Down(Ending::Refused(code))));
    }
}

#[test]
fn keepalives_go_out_until_the_dead_timer_closes_a_silent_peer() {
    let mut session = up();
    let mut log = Vec::new();
    while let Some(now) = session.deadline() {
        session.tick(now);
        log.push((now.as_secs(), drain(&mut session).remove(0)));
    }

    let keepalive = sent("20020004");
    let close = sent("2007000c 0f100008 00000002");
    assert_eq!(log, [(30, keepalive.clone()), (60, keepalive.clone()), (90, keepalive), (120, close)]);
}

#[test]
fn a_peer_without_keepalives_is_never_declared_dead() {
    let [mut session, _] = join(default_open(1, 4189), OpenObject { keepalive: 0, ..default_open(2, 4189) });
    session.tick(seconds(100_000));
    assert_eq!(session.state(), PcepSessionState::Up);
}

#[test]
fn a_malformed_message_closes_with_reason_3() {
    let mut session = up();
    session.receive(START, &hex("20030008 02120006"));
    assert_eq!(session.poll(), Some(sent("2007000c 0f100008 00000003")));
    assert_eq!(session.state(), PcepSessionState::Closed);
}

#[test]
fn five_unknown_messages_close_the_session_only_within_a_minute() {
    let mut session = up();
    for n in 0..10 {
        session.unknown_message(seconds(n * 20));
    }
    assert_eq!(session.state(), PcepSessionState::Up);

    session.unknown_message(seconds(181));
    session.unknown_message(seconds(181));
    assert_eq!(drain(&mut session).pop(), Some(PcepSessionEvent::Down(Ending::Closed(5))));
}

#[test]
fn nothing_follows_a_close() {
    let mut session = up();
    session.receive(START, &hex("2007000c 0f100008 00000001 20030004"));
    session.send(START, &Message::of(MessageKind::KEEPALIVE, [])).unwrap();
    assert_eq!(drain(&mut session), [PcepSessionEvent::Down(Ending::ClosedByPeer(1))]);
}
