//! A textbook PCE, with habits drawn at random, at any place in a random chain, against exhaustive search.

use std::cell::Cell;
use std::sync::atomic::{AtomicU8, Ordering};

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::oracle::Oracle;
use super::random::{self, Dice};
use super::textbook::{Ero, Habits, Textbook};
use super::*;
use crate::language::Request;
use crate::net::{Sockets, TcpTransport};
use crate::pcep::UnprovenReasons;
use crate::ted::DomainIx;
use crate::testing::seeded;

/// The start of loopback addresses that no other test uses.
pub fn subnet() -> String {
    static NEXT: AtomicU8 = AtomicU8::new(0);
    format!("127.{}.{}", 200 + std::process::id() % 50, NEXT.fetch_add(1, Ordering::Relaxed))
}

/// A lab on `network` in which the textbook PCE serves `domain`, going by `theirs`.
pub fn beside(mut network: Network, theirs: Network, domain: DomainIx, habits: Habits) -> (Pcc, Textbook) {
    network[domain].remote = true;
    let textbook = Textbook::serve(Arc::new(theirs), domain, habits);
    let outside = TcpTransport::new(Sockets::new(Sockets::runtime().unwrap()));
    (Pcc::with_sockets(Arc::new(network), Options::default(), outside, RemoteOptions::default()), textbook)
}

/// Whether the request passes an ABR twice unless a PCE sees to it, which one that hides its hops or is the first of
/// the chain cannot be made to.
fn may_loop(request: &Request, network: &Network) -> bool {
    !request.waypoints(0).is_empty() && network.nodes().any(|(_, node)| node.domains.len() > 1)
}

fn check(trace: &Trace, network: &Network, must_be_best: bool, is_ours_first: bool) -> Result<(), TestCaseError> {
    let oracle = Oracle { network, request: &trace.request };
    let best = oracle.optima().map(|((_, cost), _)| cost);
    let links = trace.paths().iter().map(|path| path.is_explicit().then(|| path.links().collect_vec()));
    if let Some(links) = links.collect::<Option<Vec<_>>>().filter(|links| !links.is_empty()) {
        prop_assert!(oracle.admits(&links), "{:?} is no answer", links);
    }
    if let Some(explanation) = trace.explanation() {
        // What the console rejects, a router would have been given.
        let is_excused = !is_ours_first
            || trace.unproven_reasons.intersects(UnprovenReasons::WAY_BACK | UnprovenReasons::HIDDEN_ABR);
        prop_assert!(
            !explanation.is_breakdown() || (is_excused && !explanation.rejected.is_empty()),
            "{}",
            explanation.reason
        );
    }
    if must_be_best || trace.is_proven() {
        prop_assert_eq!(trace.cost(), best, "{:?}", trace.outcome);
    }
    prop_assert!(!trace.unproven_reasons.contains(UnprovenReasons::STALE), "{:?}", trace.warnings);
    Ok(())
}

/// With `exact`, the answer must be the optimum whether or not it is proven.
#[track_caller]
fn holds(kinds: &[&str], exact: bool) {
    let (mut runner, subnet, with_path) = (TestRunner::new(seeded(150)), subnet(), Cell::new(0));
    let result = runner.run(&any::<u64>().no_shrink(), |seed| {
        let dice = &mut Dice(seed);
        let topology = random::chain(dice, &subnet);
        let (network, habits) = (from_text(&topology), Habits::drawn(dice));
        let text = random::request(dice, &network, kinds);
        let request = parse_request(&text, &network).unwrap();
        let all = network.domains().map(|(_, domain)| domain.id).collect_vec();
        let id = *dice.pick(request.via().unwrap_or(&all));
        let (domain, source) = (network.domain_with_id(id).unwrap(), network.node_with_id(request.source).unwrap());
        let is_ours_first = request.via().map_or(!network.is_in(source, id), |via| via[0] != id);
        let is_row = request.via().is_none_or(|via| {
            via.windows(2).all(|pair| all.windows(2).any(|row| row.contains(&pair[0]) && row.contains(&pair[1])))
        });
        if !is_row {
            return Ok(());
        }
        let (mut pcc, _textbook) = beside(network.clone(), network.clone(), domain, habits);
        let trace = pcc.attempt(&request, client::Depth::Brief);
        with_path.set(with_path.get() + u32::from(trace.cost().is_some()));
        let is_open = matches!(habits.ero, Ero::Incoming | Ero::Outgoing | Ero::RouterIds);
        let is_last = request.via().is_some_and(|via| via.last() == Some(&id));
        let is_drawn_out = kinds == ["max"] && is_last;
        let must_be_best =
            (exact || is_drawn_out) && (!may_loop(&request, &network) || (is_ours_first && is_open && is_last));
        check(&trace, &network, must_be_best, is_ours_first)
            .map_err(|error| TestCaseError::fail(format!("{error}\n{text}\n{domain:?} {habits:?}\n{topology}")))
    });
    result.unwrap_or_else(|error| panic!("{error}"));
    assert!(with_path.get() * 20 > runner.config().cases, "only {} requests had a path", with_path.get());
}

macro_rules! kinds {
    ($($name:ident: $kinds:expr, $exact:expr;)*) => {$(
        #[test]
        fn $name() {
            holds(&$kinds, $exact);
        }
    )*};
}

kinds! {
    plain: [], true;
    bandwidth_and_colors: ["bandwidth", "color"], true;
    exclusions: ["exclude"], true;
    waypoints: ["through"], true;
    waypoints_with_exclusions_by_leg: ["through", "exclude"], true;
    any_sequence: ["auto", "exclude"], false;
    avoidances: ["avoid"], false;
    bounds: ["max"], false;
    bidirectional_with_bounds: ["bidirectional", "max"], false;
    equal_cost_paths: ["ecmp"], true;
    loose_paths: ["loose"], true;
    pairs: ["diverse"], false;
    pairs_with_bounds: ["diverse", "max"], false;
    pairs_that_differ: ["diverse", "second", "exclude"], false;
}

/// The demo, with its PCEs at addresses of their own.
fn demo() -> Network {
    let (mut network, subnet) = (bundled("demo"), subnet());
    let count = network.domains().len() as u32;
    for at in 0..count {
        network[DomainIx(at)].pces = vec![format!("{subnet}.{}:4189", at + 2).parse().unwrap()];
        network[DomainIx(at)].confidential = false;
    }
    network
}

const TO_PARIS: &str = "lisbon to paris via IBERIA,GALLIA";

#[test]
fn a_doubt_names_the_pce_and_what_it_could_not_vouch_for() {
    let network = demo();
    let (mut pcc, _textbook) =
        beside(network.clone(), network.clone(), network.domain_named("GALLIA").unwrap(), Habits::PLAIN);
    assert!(pcc.script(TO_PARIS).is_proven() && pcc.script(&format!("{TO_PARIS} max hops 9")).is_proven());
    let unproven_reasons = |pcc: &mut Pcc, line: &str| pcc.script(line).unproven_reasons_in_words(&network).join("; ");
    assert!(
        unproven_reasons(&mut pcc, &format!("{TO_PARIS} diverse link"))
            .starts_with("GALLIA's PCE may not list every pair")
    );
    for line in ["lisbon to berlin via IBERIA,GALLIA,RHINE", "lisbon to berlin via IBERIA,GALLIA,RHINE max hops 2"] {
        assert!(unproven_reasons(&mut pcc, line).contains("GALLIA's PCE is another implementation"), "{line}");
    }
}

#[test]
fn a_pce_whose_costs_are_not_ours_is_named_and_proves_nothing() {
    let network = demo();
    let (domain, mut theirs) = (network.domain_named("GALLIA").unwrap(), network.clone());
    let honest = pcc_on(network.clone()).script(TO_PARIS);
    let last = honest.paths()[0].links().last().unwrap();
    theirs[last].ways.iter_mut().flatten().for_each(|way| way.te -= 1);
    let trace = beside(network.clone(), theirs.clone(), domain, Habits::PLAIN).0.script(TO_PARIS);
    let (cost, told) = (honest.cost().unwrap(), trace.unproven_reasons_in_words(&network));
    assert_eq!(
        (trace.cost(), told),
        (Some(cost - 1), vec!["the costs from GALLIA's PCE differ from this topology's".into()])
    );
    assert!(trace.warnings[0].ends_with(&format!("add up to {cost}")), "{:?}", trace.warnings);

    theirs[last].ways = [None, None];
    let trace = beside(network, theirs, domain, Habits::PLAIN).0.script(TO_PARIS);
    assert!(
        !trace.is_proven() && trace.warnings[0].contains(&format!("a lower-cost path, of cost {cost}")),
        "{:?}",
        trace.warnings
    );
}

#[test]
fn what_a_hidden_stretch_could_break_is_a_warning() {
    let network = demo();
    let habits = Habits { ero: Ero::EntryOnly, ..Habits::PLAIN };
    let (mut pcc, _textbook) =
        beside(network.clone(), network.clone(), network.domain_named("GALLIA").unwrap(), habits);
    let trace = pcc.script(&format!("{TO_PARIS} exclude node lyon"));
    assert!(
        trace.warnings[0]
            .ends_with("to paris are not known, so these could not be checked there: the cost, `exclude node lyon`")
    );
}

#[test]
fn a_probe_does_not_tick_a_tree_that_lacks_its_entry_nodes() {
    let network = demo();
    let domain = network.domain_named("GALLIA").unwrap();
    let request = parse_request(TO_PARIS, &network).unwrap();
    let broken_at = |habits: Habits| {
        let (mut pcc, _textbook) = beside(network.clone(), network.clone(), domain, habits);
        pcc.probe(&request).unwrap().broken_at().and_then(|finding| finding.domain)
    };
    assert_eq!(broken_at(Habits::PLAIN), None);
    assert_eq!(broken_at(Habits { ero: Ero::WithoutEntry, ..Habits::PLAIN }), Some(network[domain].id));
}

/// GALLIA's PCE ignores the XRO. Also gives a router inside GALLIA that the best path passes.
fn beside_a_deaf_pce(ero: Ero) -> (Pcc, Textbook, String) {
    let network = demo();
    let best = pcc_on(network.clone()).script(ACROSS_GALLIA);
    let transit = best.paths()[0].hops.last().unwrap().from.name(&network).to_string();
    let (domain, habits) =
        (network.domain_named("GALLIA").unwrap(), Habits { ero, ignores_xro: true, ..Habits::PLAIN });
    let (pcc, textbook) = beside(network.clone(), network, domain, habits);
    (pcc, textbook, transit)
}

const ACROSS_GALLIA: &str = "lisbon to strasbourg via IBERIA,GALLIA";

#[test]
fn a_pce_that_ignores_an_exclusion_proves_nothing_and_the_probe_names_it() {
    for (ero, clause, told) in
        [(Ero::Incoming, "avoid", "meets more of the `avoid` clauses"), (Ero::Keyed, "exclude", "ignores a constraint")]
    {
        let (mut pcc, _textbook, transit) = beside_a_deaf_pce(ero);
        let trace = pcc.script(&format!("{ACROSS_GALLIA} {clause} node {transit}"));
        assert!(
            !trace.is_proven() && trace.warnings.iter().any(|warning| warning.contains(told)),
            "{clause} {transit}: {:?} {:?}",
            trace.warnings,
            trace.unproven_reasons
        );
    }
    let (mut pcc, _textbook, transit) = beside_a_deaf_pce(Ero::Incoming);
    let request = parse_request(&format!("{ACROSS_GALLIA} exclude node {transit}"), pcc.network()).unwrap();
    let verdict = pcc.probe(&request).unwrap().verdict;
    assert!(verdict.starts_with("The chain breaks at GALLIA: its branch"), "{verdict}");
}
