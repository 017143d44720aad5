//! A peer that misbehaves loses its own session, and no other.
#![cfg(target_os = "linux")]

mod common;

use std::io::Write;
use std::time::Duration;

use common::served::*;

#[test]
fn bytes_one_at_a_time_and_a_bad_length() {
    let site = Site::plain();
    let _server = site.serve("-t net.ron --domain IBERIA");
    let pce = site.pce("IBERIA");
    let mut slow = Peer::connect(pce);
    let mut bad = Peer::open(pce);
    let mut good = Peer::open(pce);
    for byte in [&OPEN_AND_KEEPALIVE[..], &request(1)].concat() {
        slow.send(&[byte]);
        assert!(good.gets_a_path());
    }
    assert_eq!([(); 2].map(|()| slow.hear().unwrap()[1]), [1, 4]);
    bad.send(&[0x20, 3, 0, 2]);
    let close = bad.hear().unwrap();
    assert_eq!((close[1], close[11], bad.hear()), (7, 3, None));
    assert!(good.gets_a_path());
}

#[test]
fn a_flood_is_answered_in_full() {
    let site = Site::plain();
    let _server = site.serve("-t net.ron --domain IBERIA");
    let pce = site.pce("IBERIA");
    let mut flooder = Peer::open(pce);
    let mut good = Peer::open(pce);
    let mut writer = flooder.0.try_clone().unwrap();
    std::thread::spawn(move || writer.write_all(&(1..=20_000).flat_map(request).collect::<Vec<u8>>()).unwrap());
    assert!(good.gets_a_path());
    assert_eq!(std::iter::from_fn(|| flooder.hear()).filter(|message| message[1] == 4).take(20_000).count(), 20_000);
}

#[test]
fn a_peer_that_never_reads_is_dropped() {
    let site = Site::plain();
    let server = site.serve("-t net.ron --domain IBERIA");
    let pce = site.pce("IBERIA");
    let mut deaf = Peer::open(pce);
    let mut good = Peer::open(pce);
    deaf.0.set_write_timeout(Some(Duration::from_secs(60))).unwrap();
    let burst: Vec<u8> = (1..=2000).flat_map(request).collect();
    while deaf.0.write_all(&burst).is_ok() {
        assert!(good.gets_a_path());
    }
    eventually("the reason is logged", || server.log().contains("is not reading"));
    assert!(good.gets_a_path());
}

#[test]
fn a_session_over_its_rate_is_told_so() {
    let site = Site::new(|_, _| "requests_per_second: 2".into());
    let _server = site.serve("-t net.ron --domain IBERIA");
    let pce = site.pce("IBERIA");
    let mut eager = Peer::open(pce);
    assert!(eager.gets_a_path() && !(0..1000).all(|_| eager.gets_a_path()));
    assert!(Peer::open(pce).gets_a_path());
}
