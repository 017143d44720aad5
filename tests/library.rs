//! The library, as another program uses it.
#![allow(clippy::unwrap_used, reason = "a helper fails the test that called it")]

use pcescope::{Answer, Error, Pces, RequestFailure, Route};

/// Two routers with two equal links of 10G between them.
fn parallel_links() -> Pces {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("links.csv");
    std::fs::write(&file, "name,from,to,te,igp,delay,bandwidth\none,a,b,5,7,2ms,10G\ntwo,a,b,5,7,2ms,10G\n").unwrap();
    Pces::open(file).unwrap()
}

fn cost(pces: &mut Pces, request: &str) -> Option<u64> {
    pces.ask(request).unwrap().routes.first().map(|route| route.cost)
}

fn failure_after(change: &str) -> Option<RequestFailure> {
    let mut pces = Pces::open("trap").unwrap();
    pces.apply(change).unwrap();
    pces.ask_detailed("head to tail via WEST,MIDDLE,EAST").unwrap().failure
}

/// This test uses only `open`, `ask`, `Answer`, `Route` and `Error`. It must pass unchanged in every release.
#[test]
fn a_program_for_the_first_api_still_works() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let mut pces = Pces::open("trap")?;
    let answer: Answer = pces.ask("head to in-n")?;
    assert_eq!(answer, answer.clone());
    let Answer { routes, proven, warnings, reason, .. } = answer;
    assert!(proven && warnings.is_empty() && reason.is_none());
    let route: &Route = &routes[0];
    assert_eq!(format!("{route:?}"), r#"Route { cost: 20, nodes: ["head", "west-n", "in-n"] }"#);

    let blocked = pces.ask("head to tail max hops 2")?;
    assert!(blocked.routes.is_empty() && blocked.reason.is_some());
    let error: Error = pces.ask("head to nowhere").unwrap_err();
    assert!(error.to_string().contains("nowhere"));
    assert!(pces.ask("fail link north").is_err() && Pces::open("no-such-file.ron").is_err());

    // Routes are equal if their costs and routers are, whatever their links.
    let pair = parallel_links().ask("a to b diverse link")?;
    assert_eq!(pair.routes[0], pair.routes[1]);
    Ok(())
}

#[test]
fn a_detailed_route_has_links_domains_metrics_and_labels() {
    let route = &parallel_links().ask_detailed("a to b exclude link one").unwrap().routes[0];
    assert_eq!(route.links, [Some("two".into())]);
    let metrics = route.metrics;
    assert_eq!([metrics.te, metrics.igp, metrics.delay_micros, metrics.hops], [5, 7, 2000, 1].map(Some));
    assert!(route.labels.is_empty());

    let route = &Pces::open("trap").unwrap().ask_detailed("head to tail sr").unwrap().routes[0];
    assert_eq!(route.domains, ["WEST", "MIDDLE", "EAST"]);
    assert!(!route.labels.is_empty() && route.labels.iter().all(Option::is_some));
}

#[test]
fn a_missing_path_names_the_clauses_that_block_it() {
    let failure = parallel_links().ask_detailed("a to b bandwidth 20G max hops 9").unwrap().failure;
    let Some(RequestFailure::NoPath { vector, blocked_by, .. }) = failure else { panic!("{failure:?}") };
    assert_eq!(vector, 0);
    assert_eq!(blocked_by, ["bandwidth 20G"]);
}

#[test]
fn a_broken_chain_has_its_signal_and_its_domain() {
    let failure = failure_after("fail pce MIDDLE");
    let Some(RequestFailure::NoPath { vector, domain, .. }) = failure else { panic!("{failure:?}") };
    assert_eq!((vector, domain.as_deref()), (0x08, Some("MIDDLE")));

    let failure = failure_after("set pce MIDDLE brpc refused");
    let Some(RequestFailure::PcErr { error_type, error_value, domain, .. }) = failure else { panic!("{failure:?}") };
    assert_eq!((error_type, error_value, domain.as_deref()), (13, 1, Some("MIDDLE")));

    let failure = failure_after("fail pce WEST");
    let Some(RequestFailure::NoAnswer { domain, .. }) = failure else { panic!("{failure:?}") };
    assert_eq!(domain.as_deref(), Some("WEST"));
}

#[test]
fn changes_are_undone_one_by_one_or_all_at_once() {
    let mut pces = Pces::open("trap").unwrap();
    for line in ["fail link shortcut", "add link in-s--out-n igp 1 as extra", "fail link extra"] {
        pces.apply(line).unwrap();
    }
    assert_eq!(cost(&mut pces, "head to tail"), Some(80));

    assert!(pces.undo());
    assert_eq!(cost(&mut pces, "head to tail"), Some(41));

    pces.reset();
    assert_eq!(cost(&mut pces, "head to tail"), Some(50));
    assert!(pces.apply("fail link extra").is_err());
    assert!(!pces.undo());
}

#[test]
fn lsps_and_reservations_take_bandwidth_from_later_requests() {
    let mut pces = parallel_links();
    pces.apply("reserve 8G from a over one").unwrap();
    pces.apply("lsp a to b bandwidth 8G").unwrap();
    assert_eq!(cost(&mut pces, "a to b bandwidth 5G"), None);
    assert_eq!(cost(&mut pces, "a to b bandwidth 5G priority 0"), Some(5));

    pces.undo();
    assert_eq!(cost(&mut pces, "a to b bandwidth 5G"), Some(5));
}

#[test]
fn a_line_that_is_refused_changes_nothing() {
    let mut pces = Pces::open("trap").unwrap();
    for line in ["", "head to tail", "fail link shortcut,nowhere"] {
        assert!(pces.apply(line).is_err(), "{line}");
    }
    assert_eq!(cost(&mut pces, "head to tail"), Some(50));
    assert!(!pces.undo());
}
