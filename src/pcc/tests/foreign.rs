//! A textbook PCE, with habits drawn at random, at any position in a random chain, against exhaustive search.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::oracle::Oracle;
use super::*;
use crate::language::Request;
use crate::pcep::UnprovenReasons;
use crate::testing::random::{self, Dice};
use crate::testing::remote::{ACROSS_GALLIA, TO_PARIS, beside, beside_a_pce_that_ignores_xro, demo, subnet};
use crate::testing::seeded;
use crate::testing::textbook::{Ero, Habits};

/// Whether the request passes an ABR twice unless a PCE sees to it, which one that hides its hops or is the first of
/// the chain cannot be made to.
fn may_loop(request: &Request, network: &Network) -> bool {
    !request.waypoints(0).is_empty() && network.nodes().any(|(_, node)| node.domains.len() > 1)
}

fn check(trace: &Trace, network: &Network, must_be_best: bool, is_ours_first: bool) -> Result<(), TestCaseError> {
    let oracle = Oracle { network, request: &trace.request };
    let best = oracle.best_cost();
    if !trace.paths().is_empty() && trace.paths().iter().all(Path::is_explicit) {
        let links = trace.paths().iter().map(|path| path.links().collect_vec()).collect_vec();
        prop_assert!(oracle.admits(&links), "{:?} is no answer", links);
    }
    if let Some(explanation) = trace.explanation() {
        // What the console rejects, a router would have been given.
        let is_excused = !is_ours_first
            || trace.unproven_reasons.intersects(UnprovenReasons::REVERSE_PATH | UnprovenReasons::HIDDEN_ABR);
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
    let mut runner = TestRunner::new(seeded(150));
    let subnet = subnet();
    let with_path = Cell::new(0);

    let result = runner.run(&any::<u64>().no_shrink(), |seed| {
        let dice = &mut Dice(seed);
        let topology = random::chain(dice, &subnet);
        let network = from_text(&topology);
        let habits = Habits::drawn(dice);
        let text = random::request(dice, &network, kinds);
        let request = parse_request(&text, &network).unwrap();

        // The textbook PCE serves one domain of the request.
        let all = network.domains().map(|(_, domain)| domain.id).collect_vec();
        let id = *dice.pick(request.via().unwrap_or(&all));
        let domain = network.domain_with_id(id).unwrap();
        let source = network.node_with_id(request.source).unwrap();
        let is_ours_first = request.via().map_or(!network.is_in(source, id), |via| via[0] != id);
        let follows_chain = request.via().is_none_or(|via| {
            via.windows(2).all(|pair| all.windows(2).any(|row| row.contains(&pair[0]) && row.contains(&pair[1])))
        });
        if !follows_chain {
            return Ok(());
        }

        let (mut pcc, _textbook) = beside(network.clone(), network.clone(), domain, habits);
        let trace = pcc.attempt(&request, client::Depth::Brief);
        with_path.set(with_path.get() + u32::from(trace.cost().is_some()));

        let lists_its_hops = matches!(habits.ero, Ero::Incoming | Ero::Outgoing | Ero::RouterIds);
        let is_last = request.via().is_some_and(|via| via.last() == Some(&id));
        let is_bounded_in_last_domain = kinds == ["max"] && is_last;
        let must_be_best = (exact || is_bounded_in_last_domain)
            && (!may_loop(&request, &network) || (is_ours_first && lists_its_hops && is_last));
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

fn unproven_reasons(pcc: &mut Pcc, line: &str) -> String {
    pcc.script(line).unproven_reasons_in_words(pcc.network()).join("; ")
}

#[test]
fn a_doubt_names_the_pce_and_what_it_could_not_vouch_for() {
    let network = demo();
    let (mut pcc, _textbook) =
        beside(network.clone(), network.clone(), network.domain_named("GALLIA").unwrap(), Habits::PLAIN);
    assert!(pcc.script(TO_PARIS).is_proven() && pcc.script(&format!("{TO_PARIS} max hops 9")).is_proven());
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
    let domain = network.domain_named("GALLIA").unwrap();
    let mut theirs = network.clone();
    let honest = pcc_on(network.clone()).script(TO_PARIS);
    let last = honest.paths()[0].links().last().unwrap();
    for attributes in theirs[last].directions.iter_mut().flatten() {
        attributes.te -= 1;
    }

    let trace = beside(network.clone(), theirs.clone(), domain, Habits::PLAIN).0.script(TO_PARIS);
    let cost = honest.cost().unwrap();
    let reported = trace.unproven_reasons_in_words(&network);
    assert_eq!(
        (trace.cost(), reported),
        (Some(cost - 1), vec!["the costs from GALLIA's PCE differ from this topology's".into()])
    );
    assert!(trace.warnings[0].ends_with(&format!("add up to {cost}")), "{:?}", trace.warnings);

    theirs[last].directions = [None, None];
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
fn a_pce_that_ignores_an_exclusion_proves_nothing() {
    for (ero, clause, reported) in
        [(Ero::Incoming, "avoid", "meets more of the `avoid` clauses"), (Ero::Keyed, "exclude", "ignores a constraint")]
    {
        let (mut pcc, _textbook, transit) = beside_a_pce_that_ignores_xro(ero);
        let trace = pcc.script(&format!("{ACROSS_GALLIA} {clause} node {transit}"));
        assert!(
            !trace.is_proven() && trace.warnings.iter().any(|warning| warning.contains(reported)),
            "{clause} {transit}: {:?} {:?}",
            trace.warnings,
            trace.unproven_reasons
        );
    }
}
