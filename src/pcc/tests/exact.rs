//! The chain's answer against exhaustive search, for each kind of constraint and for mixes of them.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::oracle::{Optima, Oracle};
use super::*;
use crate::language::{Clause, Excludable, PathSelector, Request, ScriptLine};
use crate::ted::LinkIx;
use crate::testing::random::{self, Dice};
use crate::testing::seeded;

fn links(trace: &Trace) -> Vec<Vec<LinkIx>> {
    trace.paths().iter().map(|path| path.links().collect()).collect()
}

fn check_paths(trace: &Trace, optima: Option<&Optima>, request: &Request) -> Result<(), TestCaseError> {
    let Some(Optima { cost, answers }) = optima else {
        prop_assert!(
            trace.explanation().is_some_and(|explanation| explanation.failure.is_no_path()),
            "{:?}",
            trace.outcome
        );
        return Ok(());
    };
    prop_assert_eq!(trace.cost(), Some(*cost), "{:?}", trace.outcome);
    if request.clauses_for(0).contains(&Clause::Ecmp) && answers.len() < 32 {
        prop_assert_eq!(links(trace).into_iter().sorted().collect_vec(), answers.concat());
    } else if !request.clauses_for(0).contains(&Clause::Ecmp) {
        prop_assert!(trace.is_proven());
        prop_assert!(answers.contains(&links(trace)), "{:?} is not among {:?}", links(trace), answers);
    }
    Ok(())
}

fn has_path(request: &Request, network: &Network) -> bool {
    Oracle { network, request }.optima().is_some()
}

/// One thing that is excluded in two forms, or for one path of a pair, is blamed as one. So blame can be checked clause
/// by clause only if this returns true for all of them.
fn is_plain(selector: PathSelector, clause: &Clause) -> bool {
    selector == PathSelector::Both
        && !matches!(
            clause,
            Clause::Exclude { between: Some(_), .. } | Clause::Exclude { what: Excludable::SrlgsOf(_), .. }
        )
}

/// Checks that the blamed clauses leave no path, that each of them is needed for that, and that each remedy has a path.
fn check_explanation(explanation: &Explanation, network: &Network, request: &Request) -> Result<(), TestCaseError> {
    let blamed = &explanation.blocked_by;
    if request.clauses.iter().all(|(selector, clause)| is_plain(*selector, clause)) {
        let only_blamed = request.clone().without(|clause| {
            !blamed.contains(clause) && !matches!(clause, Clause::Via(_) | Clause::Metric(_) | Clause::Maximal)
        });
        prop_assert!(!has_path(&only_blamed, network), "{:?} do not block", blamed);
        for clause in blamed {
            let without_one = only_blamed.clone().without(|other| other == clause);
            prop_assert!(has_path(&without_one, network), "{:?} can be spared from {:?}", clause, blamed);
        }
    }

    for remedy in &explanation.remedies {
        let ScriptLine::Request(nearest) = &remedy.line else { panic!("nothing was changed") };
        prop_assert!(has_path(nearest, network), "{}", remedy.finding);
    }
    Ok(())
}

/// Checks the chain's answer, the flat optimum and any explanation against the oracle.
fn check_run(trace: &Trace, request: &Request, pcc: &Pcc) -> Result<(), TestCaseError> {
    let optima = Oracle { network: pcc.network(), request }.optima();
    check_paths(trace, optima.as_ref(), request)?;
    check_paths(&pcc.flat_optimum(request).unwrap(), optima.as_ref(), request)?;
    if let Some(explanation) = trace.explanation() {
        check_explanation(explanation, pcc.network(), request)?;
    }
    Ok(())
}

/// Checks random requests with these `kinds` of clauses, on random networks.
#[track_caller]
fn holds(kinds: &[&str]) {
    let is_many = kinds.contains(&"many");
    let mut runner = TestRunner::new(seeded(if is_many { 25 } else { 300 }));
    let with_path = Cell::new(0);
    let surveyed = Cell::new(0);

    let result = runner.run(&any::<u64>().no_shrink(), |seed| {
        let dice = &mut Dice(seed);
        let topology = if is_many { random::many_domains(dice) } else { random::network(dice) };
        let mut pcc = Pcc::new(
            Arc::new(from_text(&topology)),
            PccOptions { expand: true, record: is_many, ..PccOptions::default() },
        );
        let network = pcc.network().clone();
        let text = random::request(dice, &network, kinds);
        let request = parse_request(&text, &network).unwrap_or_else(|mistake| panic!("{text}: {mistake}"));

        let trace = pcc.run(&request);
        with_path.set(with_path.get() + u32::from(trace.cost().is_some()));
        surveyed.set(surveyed.get() + u32::from(trace.choice.as_ref().is_some_and(|made| !made.surveyed.is_empty())));
        check_run(&trace, &request, &pcc).map_err(|error| TestCaseError::fail(format!("{error}\n{text}\n{topology}")))
    });

    result.unwrap_or_else(|error| panic!("{error}"));
    assert!(with_path.get() * 10 > runner.config().cases, "only {} requests had a path", with_path.get());
    assert!(!is_many || surveyed.get() * 2 > runner.config().cases, "only {} requests had a survey", surveyed.get());
}

macro_rules! kinds {
    ($($name:ident: $kinds:expr;)*) => {$(
        #[test]
        fn $name() {
            holds(&$kinds);
        }
    )*};
}

kinds! {
    plain: [];
    bandwidth: ["bandwidth"];
    colors: ["color"];
    exclusions: ["exclude"];
    any_sequence: ["auto", "exclude"];
    avoidances: ["avoid"];
    avoidances_on_any_sequence: ["auto", "avoid"];
    bounds: ["max"];
    bidirectional_with_bounds: ["bidirectional", "bandwidth", "max"];
    waypoints: ["through"];
    waypoints_on_any_sequence: ["auto", "through"];
    waypoints_with_exclusions_by_leg: ["through", "exclude"];
    waypoints_with_avoidances_and_bounds: ["through", "avoid", "max"];
    equal_cost_paths: ["ecmp"];
    equal_cost_paths_with_waypoints_on_any_sequence: ["auto", "through", "ecmp"];
    equal_cost_paths_with_bounds_and_avoidances: ["max", "avoid", "ecmp"];
    pairs: ["diverse"];
    pairs_on_any_sequence: ["auto", "diverse"];
    pairs_with_bounds: ["diverse", "max"];
    pairs_with_avoidances: ["diverse", "avoid"];
    pairs_with_exclusions: ["diverse", "exclude"];
    pairs_that_differ: ["diverse", "first", "max", "second", "bandwidth", "exclude"];
    pairs_with_their_own_ends: ["diverse", "ends"];
    pairs_with_their_own_ends_on_any_sequence: ["auto", "diverse", "max", "ends"];
    pairs_that_share_least: ["diverse", "maximal", "color"];
    pairs_that_share_least_on_any_sequence: ["auto", "diverse", "maximal", "bandwidth", "ends"];
    pairs_that_share_least_within_bounds: ["diverse", "maximal", "max"];
    pairs_that_share_least_with_avoidances: ["diverse", "maximal", "bandwidth", "avoid"];
    pairs_that_share_least_with_waypoints: ["diverse", "maximal", "second", "through"];
    many_domains: ["many", "auto"];
    many_domains_with_exclusions: ["many", "auto", "bandwidth", "exclude"];
    many_domains_with_bounds: ["many", "auto", "max"];
    many_domains_with_avoidances: ["many", "auto", "avoid"];
    many_domains_with_waypoints: ["many", "auto", "through"];
    many_domains_with_equal_cost_paths: ["many", "auto", "ecmp"];
    many_domains_with_pairs: ["many", "auto", "diverse"];
    many_domains_with_pairs_that_differ: ["many", "auto", "diverse", "first", "max", "ends"];
    many_domains_with_pairs_that_share_least: ["many", "auto", "diverse", "maximal"];
    pairs_with_one_waypoint_list: ["diverse", "second", "through"];
    link_diverse_pairs_through_the_same_waypoints: ["diverse link", "through"];
}
