//! Live BGP-LS, from a speaker of the test's own and through gobgpd.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a helper fails the test that called it")]

mod common;

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use common::bgp::{Speaker, link, node, triangle};
use common::pty::Console;
use common::served::{Site, eventually};

/// The next session on `listener`, once it has been sent the triangle.
fn speak(listener: &TcpListener, hold: u8) -> JoinHandle<(Speaker, Vec<u8>)> {
    let listener = listener.try_clone().unwrap();
    thread::spawn(move || {
        let (mut speaker, open) = Speaker::open(listener.accept().unwrap().0, hold);
        speaker.announce(&triangle());
        speaker.withdraw(&[]);
        (speaker, open)
    })
}

fn listen(site: &Site) -> (TcpListener, String) {
    (TcpListener::bind(site.address(1)).unwrap(), format!("--bgp-ls {} --asn 65000", site.address(1)))
}

/// A file that only says where the PCE of the feed's AS listens.
fn place_pce(site: &Site) {
    site.write(
        "pce.ron",
        &format!(r#"(version: 1, domains: [(name: "CORE", asn: 65000, pce: (address: "{}"))])"#, site.address(11)),
    );
}

fn served_cost(site: &Site) -> Option<u64> {
    site.run(&format!("path --json --pce {} 10.0.0.1 to 10.0.0.3", site.address(11))).json()["paths"][0]["cost"]
        .as_u64()
}

#[test]
fn a_command_takes_the_table_once_and_announces_nothing() {
    let site = Site::plain();
    let listener = listen(&site).0;
    let speaking = speak(&listener, 90);
    let answer = site.run(&format!("path --json --bgp-ls {} --asn 4200000001 r1 to r3", site.address(1)));
    assert_eq!(answer.json()["paths"][0]["cost"], 20, "{}", answer.err);
    let (mut speaker, open) = speaking.join().unwrap();
    assert!(open[1..3] == 23_456_u16.to_be_bytes() && open.ends_with(&4_200_000_001_u32.to_be_bytes()));
    assert_eq!(std::iter::from_fn(|| speaker.hear()).collect::<Vec<_>>(), [(3, vec![6, 2])]);
    drop(listener);
    let refused = site.run(&format!("check --bgp-ls {} --asn 1", site.address(1)));
    assert!(refused.status == 2 && refused.err.contains("cannot connect"), "{}", refused.err);
}

#[test]
fn a_command_waits_for_a_table_that_starts_late_and_pauses_and_warns_if_its_end_is_not_marked() {
    for marks_the_end in [true, false] {
        let site = Site::plain();
        let (listener, flags) = listen(&site);
        let speaking = thread::spawn(move || {
            let mut speaker = Speaker::open(listener.accept().unwrap().0, 90).0;
            // The first part has only the direct link, which costs 50.
            let routes = triangle();
            for part in [[&routes[..3], &routes[7..]].concat(), routes[3..7].to_vec()] {
                thread::sleep(Duration::from_millis(1500));
                speaker.announce(&part);
            }
            if marks_the_end {
                speaker.withdraw(&[]);
            }
            speaker
        });

        let answer = site.run(&format!("path --json {flags} r1 to r3")).json();
        drop(speaking.join().unwrap());
        assert_eq!(answer["paths"][0]["cost"], 20);
        assert_eq!(answer["warnings"].to_string().contains("End-of-RIB"), !marks_the_end, "{answer}");
    }
}

#[test]
fn after_a_reconnect_the_old_routes_are_served_until_end_of_rib() {
    let site = Site::plain();
    let (listener, flags) = listen(&site);
    place_pce(&site);
    let speaking = speak(&listener, 90);
    let server = site.serve(&format!("-t pce.ron {flags}"));
    drop(speaking.join().unwrap());

    // The link from r2 to r3 has failed while there was no session.
    let mut speaker = Speaker::open(listener.accept().unwrap().0, 90).0;
    speaker.announce(&[1, 2, 3].map(node));
    speaker.announce(&link(1, 3, 50));
    eventually("the new session is logged", || server.log().contains("the session is up again"));
    thread::sleep(Duration::from_millis(1500));
    assert_eq!(served_cost(&site), Some(20));

    speaker.announce(&link(1, 2, 10));
    speaker.withdraw(&[]);
    eventually("the stale link is gone", || served_cost(&site) == Some(50));
}

#[test]
fn a_file_adds_names_and_what_the_feed_does_not_see_but_revives_no_link() {
    let site = Site::plain();
    let (listener, flags) = listen(&site);
    site.write("own.ron", r#"(version: 1, domains: [(name: "CORE", asn: 65000), (name: "PEER")],
        nodes: [(name: "oslo", id: "10.0.0.1", domains: ["CORE"]), (name: "r3", domains: ["CORE"]), (name: "hull", domains: ["PEER"])],
        links: [(from: "oslo", to: "r3", igp: 1), (from: "r3", to: "hull", igp: 100)])"#);
    let _speaking = speak(&listener, 90);
    let answer = site.run(&format!("path --json -t own.ron {flags} oslo to hull via CORE,PEER"));
    assert_eq!(answer.json()["paths"][0]["nodes"], serde_json::json!(["oslo", "r2", "r3", "hull"]), "{}", answer.err);
}

#[test]
fn a_malformed_update_costs_its_own_routes_and_silence_ends_the_session() {
    let site = Site::plain();
    let (listener, flags) = listen(&site);
    place_pce(&site);
    let speaking = speak(&listener, 90);
    let server = site.serve(&format!("-t pce.ron {flags}"));
    let mut speaker = speaking.join().unwrap().0;
    assert_eq!(served_cost(&site), Some(20));
    let [mut broken, _] = link(1, 2, 10);
    broken.1.pop();
    speaker.announce(&[broken]);
    speaker.send(2, &[0xff; 9]);
    eventually("the link is gone", || served_cost(&site) == Some(50));
    speaker.announce(&link(1, 2, 15));
    eventually("it is back", || served_cost(&site) == Some(25));

    drop(speaker);
    let mut silent = speak(&listener, 3).join().unwrap().0;
    let heard: Vec<_> = std::iter::from_fn(|| silent.hear()).collect();
    assert_eq!((heard[0].0, heard.last()), (4, Some(&(3, vec![4, 0]))));
    eventually("the loss is logged", || server.log().contains("the hold timer expired"));
    assert_eq!(served_cost(&site), Some(20));
}

#[test]
fn the_console_follows_the_feed_under_its_what_if_changes() {
    let site = Site::plain();
    let (listener, flags) = listen(&site);
    let speaking = speak(&listener, 90);
    let mut console = Console::start(site.path(), &flags, (120, 36));
    let mut speaker = speaking.join().unwrap().0;
    console
        .see("● live")
        .send(":r1 to r3\r")
        .see("Path: cost 20")
        .send(":set link r1 r2 metric 12\r")
        .see("Path: cost 22");
    speaker.announce(&[node(4)]);
    console.see("router r4 new").see("Path: cost 22");
    speaker.withdraw(&link(1, 2, 10));
    console.see("link r1/10.1.2.1 gone").see("Path: cost 50");
    speaker.announce(&link(1, 2, 10));
    console.see("Path: cost 22");
    drop((listener, speaker));
    console.see("STALE").see("the topology is stale").see("Path: cost 22");
}

struct Gobgpd(Child);

impl Gobgpd {
    /// It reflects what comes from 127.0.0.1 to `site`'s host 3, which has the TCP-MD5 key `secret` if `is_signed`.
    fn start(site: &Site, is_signed: bool) -> (Self, Speaker) {
        let own = site.address(1);
        let neighbour = |(address, more): (String, &str)| {
            format!(
                "[[neighbors]]\nconfig = {{ neighbor-address = '{address}', peer-as = 65000{more} }}\ntransport.config.passive-mode = true\n\
                route-reflector.config = {{ route-reflector-client = true, route-reflector-cluster-id = '192.0.2.1' }}\n\
                [[neighbors.afi-safis]]\nconfig.afi-safi-name = 'ls'\n"
            )
        };
        let neighbours = [
            (site.address(3).ip().to_string(), if is_signed { ", auth-password = 'secret'" } else { "" }),
            ("127.0.0.1".into(), ""),
        ];
        let global = format!(
            "[global.config]\nas = 65000\nrouter-id = '192.0.2.1'\nport = {}\nlocal-address-list = ['{}']\n",
            own.port(),
            own.ip()
        );
        site.write("gobgpd.toml", &(global + &neighbours.map(neighbour).concat()));
        let mut command = Command::new("gobgpd");
        command.args(["-f", "gobgpd.toml", "--pprof-disable", "--api-hosts", &site.address(2).to_string()]);
        let daemon = Self(command.current_dir(site.path()).stdout(Stdio::null()).spawn().unwrap());
        // Until it has set the neighbour up, it hangs up without a word.
        let mut stream = None;
        eventually("gobgpd greets", || {
            stream = TcpStream::connect(own).ok().filter(|stream| stream.peek(&mut [0]).is_ok_and(|size| size == 1));
            stream.is_some()
        });
        (daemon, Speaker::open(stream.unwrap(), 90).0)
    }
}

impl Drop for Gobgpd {
    fn drop(&mut self) {
        self.0.kill().unwrap_or_default();
        drop(self.0.wait());
    }
}

#[test]
#[ignore = "needs gobgpd"]
fn a_withdrawal_through_gobgpd_moves_the_answer_and_the_feed_survives_its_restart() {
    let site = Site::plain();
    place_pce(&site);
    let (daemon, mut router) = Gobgpd::start(&site, false);
    router.announce(&triangle());
    let server =
        site.serve(&format!("-t pce.ron --bgp-ls {} --asn 65000 --source {}", site.address(1), site.address(3).ip()));
    eventually("the table has come", || served_cost(&site) == Some(20));
    router.withdraw(&link(2, 3, 10));
    eventually("the answer moves", || served_cost(&site) == Some(50));

    drop((daemon, router));
    eventually("the loss is noticed", || server.log().contains("stale"));
    assert_eq!(served_cost(&site), Some(50));
    let (_daemon, mut router) = Gobgpd::start(&site, false);
    router.announce(&triangle());
    eventually("the feed is back", || served_cost(&site) == Some(20));
}

#[test]
#[ignore = "needs gobgpd, and a kernel with TCP-MD5"]
fn gobgpd_with_a_password_speaks_only_to_its_key() {
    let site = Site::plain();
    let (_daemon, mut router) = Gobgpd::start(&site, true);
    router.announce(&triangle());
    let ask = |key: &str| {
        site.write("key", key);
        site.run(&format!(
            "check --json --bgp-ls {} --asn 65000 --source {} --bgp-md5-key key",
            site.address(1),
            site.address(3).ip()
        ))
    };
    assert!(ask("wrong").err.contains("has the same TCP-MD5 key"));
    assert_eq!(ask("secret\n").json()["links"], 3);
}
