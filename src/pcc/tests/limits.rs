//! A search that meets a limit proves nothing.

use super::*;
use crate::pcep::UnprovenReasons;
use crate::ted::MAX_SEQUENCE;

/// Routers r0 to r299 in a row, each in its own domain, and `more` rows of the sheet.
fn row_of_domains(more: &str) -> Pcc {
    let rows = (0..299).map(|at| format!("r{at},r{},D{at},D{},1\n", at + 1, at + 1)).join("");
    Pcc::new(from_text(&format!("from,to,from_domain,to_domain,te\n{rows}{more}")).into(), PccOptions::default())
}

#[test]
fn a_path_across_too_many_domains_is_not_proven_missing() {
    let mut pcc = row_of_domains("");
    let longest = pcc.script(&format!("r0 to r{}", MAX_SEQUENCE - 1));
    assert_eq!((longest.cost(), longest.is_proven()), (Some(255), true));

    let too_long = pcc.script(&format!("r0 to r{MAX_SEQUENCE}"));
    assert_eq!((too_long.cost(), too_long.is_proven()), (None, false));
    let reason = &too_long.explanation().unwrap().reason;
    assert!(reason.contains("257 domains") && reason.contains("limit of 256"), "{reason}");
}

#[test]
fn a_path_is_unproven_only_if_a_sequence_that_is_too_long_could_beat_it() {
    for (shortcut, is_proven) in [(1000, false), (100, true)] {
        let trace = row_of_domains(&format!("r0,r299,D0,D299,{shortcut}\n")).script("r0 to r299");
        assert_eq!((trace.cost(), trace.is_proven()), (Some(shortcut), is_proven));
    }
}

/// `paths` paths of one cost from s to t. The first takes one label, and each of the others takes two or more.
fn equal_paths(paths: usize) -> Pcc {
    let rows = (0..paths).map(|at| format!("s,m{at},1,{}\nm{at},t,1,1\n", 1 + at)).join("");
    pcc_on(from_text(&format!("from,to,te,igp\n{rows}")))
}

#[test]
fn equal_cost_paths_that_fit_the_labels_are_unproven_if_not_all_were_seen() {
    let few = equal_paths(10).script("s to t ecmp sr msd 1");
    assert_eq!((few.paths().len(), few.is_proven()), (1, true));

    let many = equal_paths(40).script("s to t ecmp sr msd 1");
    assert_eq!((many.paths().len(), many.is_proven()), (1, false));

    // The cheapest path needs two labels. Each of the two direct links needs one.
    let sheet = "from,to,te,igp\ns,m,1,9\nm,t,1,9\ns,t,5,1\ns,t,5,1\n";
    let fitted = pcc_on(from_text(sheet)).script("s to t ecmp sr msd 1");
    assert_eq!(fitted.cost(), Some(5));
    assert_eq!(fitted.is_proven(), fitted.paths().len() == 2);
}

#[test]
fn a_stack_that_loops_does_not_prove_that_no_other_fits() {
    // Router v has no SID. The cheapest two labels, t and then d, pass v twice. The labels w and then d have no loop.
    let nodes = ["s", "u", "t", "x", "y", "w", "d"].iter().zip(16_001..);
    let nodes = nodes.map(|(name, sid)| format!("(name: {name:?}, domains: [\"D\"], sid: {sid}, srgb: (16000, 100)),"));
    let links = [("s", "u", 1, 1), ("u", "v", 1, 1), ("v", "t", 1, 1), ("v", "x", 1, 1), ("x", "d", 1, 1)];
    let links = links.iter().chain(&[("s", "w", 50, 2), ("w", "d", 50, 2), ("u", "y", 90, 1), ("y", "x", 90, 1)]);
    let links = links.map(|(from, to, te, igp)| format!("(from: {from:?}, to: {to:?}, te: {te}, igp: {igp}),"));
    let text = format!(
        "(version: 1, domains: [(name: \"D\")], nodes: [{} (name: \"v\", domains: [\"D\"])], links: [{}])",
        nodes.format(""),
        links.format("")
    );

    let mut pcc = pcc_on(from_text(&text));
    assert_eq!(pcc.script("s to d sr msd 2 exclude node t").cost(), Some(100));
    let trace = pcc.script("s to d sr msd 2");
    assert!(
        trace.cost() == Some(100) || trace.unproven_reasons.contains(UnprovenReasons::LABEL_DEPTH),
        "{:?}",
        trace.outcome
    );
}
