//! The grammar, its mistakes and its completion, on the bundled demo.

use proptest::prelude::*;

use super::*;
use crate::testing::{bundled, from_text, seeded};

fn canonical(text: &str) -> String {
    let network = bundled("demo");
    let line = parse(text, &network).unwrap().unwrap();
    let words = line.words(&network);
    if !words.contains('\n') {
        assert_eq!(parse(&words, &network).unwrap().unwrap(), line, "{words}");
    }
    words
}

#[test]
fn every_clause_prints_as_it_reads() {
    for text in [
        "lisbon to vienna via IBERIA,GALLIA,RHINE,DANUBE through paris,munich metric delay bandwidth 2.5G priority 3",
        "lisbon to vienna max delay 30ms max hops 9 color exclude subsea color any gold,bit7 ecmp loose bidirectional",
        "lisbon to vienna exclude node paris,lyon exclude link L3 avoid interface 100.64.0.1 avoid prefix 10.4.0.0/16",
        "lisbon to vienna exclude srlg 11,12 exclude srlgs-of L3 exclude domain ALPS exclude key 127.0.0.12/7",
        "lisbon to vienna through paris avoid node madrid between lisbon and paris objective mcp",
        "lisbon to paris via IBERIA,GALLIA exclude srlg 90 between IBERIA and GALLIA",
        "lisbon to paris diverse node,srlg first bandwidth 40G second exclude node porto",
        "lisbon to bilbao reoptimize L1,L5 holding 10G",
        "192.0.2.99 to paris",
        "fail pce GALLIA",
        "restore all",
        "set link L1 delay 2.5ms",
        "set pce RHINE brpc refused",
        "set pce RHINE use 127.0.0.13:4189",
        "wait 660s",
        "backup",
        "reserve",
        "reserve 10G from lisbon over L1,L5 priority 2 bidirectional",
        "pin lisbon to paris",
        "off fail node paris",
        "show stage RHINE",
        "topology \"my nets/a.ron\"",
        "say It's #1: {cost}, by {entries RHINE} {{sic}}.",
    ] {
        assert_eq!(canonical(text), text);
    }
}

#[test]
fn lines_read_as_people_type_them() {
    for (typed, clean) in [
        ("  LISBON To “Vienna”\u{a0}BANDWIDTH 10 Gbps  # the usual", "lisbon to vienna bandwidth 10G"),
        ("10.1.0.1 to paris via iberia , AS64502 max delay 30 ms", "lisbon to paris via IBERIA,GALLIA max delay 30ms"),
        ("lisbon to paris exclude link \"porto\"--lisbon,madrid–lisbon", "lisbon to paris exclude link L1,L3"),
        ("lisbon to paris second loose diverse srlg diverse node", "lisbon to paris diverse node,srlg second loose"),
        ("fail node porto, madrid", "fail node porto\nfail node madrid"),
    ] {
        assert_eq!(canonical(typed), clean);
    }
}

#[test]
fn mistakes_point_at_their_cause() {
    let network = bundled("demo");
    for (text, marked, cause) in [
        ("sweeep", "sweeep", "unknown command `sweeep`; did you mean `sweep`?"),
        ("fial link L1", "fial", "unknown command `fial`; did you mean `fail`?"),
        ("frobnicate", "frobnicate", "unknown command `frobnicate`; a request is written SOURCE to DESTINATION"),
        ("sweep", "sweep", "`sweep` is a console command, and cannot be used here"),
        ("lisbn", "lisbn", "unknown node `lisbn`; did you mean `lisbon`?"),
        ("lisbn to vienna", "lisbn", "unknown node `lisbn`; did you mean `lisbon`?"),
        ("lisbn to paris", "lisbn", "unknown node `lisbn`; did you mean `lisbon`?"),
        ("lisbon", "", "expected `to`"),
        ("lisbon to lisbon", "lisbon", "the source and the destination are the same router"),
        ("lisbon to paris bandwith 1G", "bandwith", "unexpected `bandwith`; did you mean `bandwidth`?"),
        ("lisbon to paris metric", "", "expected `te`, `igp`, `delay` or `hops`"),
        ("lisbon to paris max delay 30", "30", "`30` is not a delay; write a number with us, ms or s, such as 1.2ms"),
        (
            "lisbon to paris bandwidth 2,5G",
            "2",
            "a comma in a number is ambiguous; write a decimal point, and no thousands separator",
        ),
        (
            "lisbon to paris via IBERIA,GALLIA,iberia",
            "iberia",
            "the sequence names IBERIA twice; a path can cross a domain only once",
        ),
        ("lisbon to paris metric te metric igp", "metric igp", "this contradicts an earlier clause of the same kind"),
        ("lisbon to paris exclude link lisbon--paris", "lisbon--paris", "no link joins lisbon and paris"),
        ("lisbon to paris through porto,paris", "through porto,paris", "a loop-free path cannot stop at paris twice"),
        (
            "lisbon to paris second loose",
            "loose",
            "`first` and `second` are the paths of a pair, so they need `diverse`",
        ),
        (
            "lisbon to paris avoid srlg 11 between paris and lisbon",
            "avoid srlg 11 between paris and lisbon",
            "`between` takes two consecutive stops, and the stops are lisbon, paris",
        ),
        ("say It costs {cots}.", "{cots}", "unknown figure `cots`; did you mean `cost`?"),
        ("reserve 1G from lisbon over L1,L8", "L8", "this link does not start at porto"),
        ("fail srlg 5", "5", "no link is in SRLG 5"),
        ("lisbon to \"paris", "\"paris", "this quote is never closed"),
        ("lisbon to \x1b[2J", "\x1b", "unexpected `\u{fffd}`; a name with such a character needs double quotes"),
    ] {
        let mistake = parse(text, &network).unwrap_err();
        assert_eq!((&text[mistake.span], mistake.cause.as_str()), (marked, cause));
    }
}

#[test]
fn a_sequence_may_not_return_to_an_as() {
    let network = from_text(
        r#"(version: 1,
            domains: [(name: "A1", asn: 1, area: "1"), (name: "B", asn: 2), (name: "A2", asn: 1, area: "2")],
            nodes: [(name: "fail", domains: ["A1"]), (name: "New \"York\"", domains: ["A2"])])"#,
    );
    let mistake = parse(r#"fail to "new \"york\"" via A1,B,A2"#, &network).unwrap_err();
    assert_eq!(mistake.cause, "at A2 the sequence returns to AS 1, which it had left");
}

fn best_two(network: &Network, typed: &str) -> Vec<String> {
    complete(typed, network, &["quit"]).choices.into_iter().take(2).collect()
}

#[test]
fn completion_follows_the_grammar() {
    let network = bundled("demo");
    assert_eq!(best_two(&network, "lisb"), ["lisbon"]);
    assert_eq!(best_two(&network, "qu"), ["quit"]);
    assert_eq!(best_two(&network, "lisbon "), ["to"]);
    assert_eq!(best_two(&network, "lisbon to paris via IBERIA,g"), ["GALLIA"]);
    assert_eq!(best_two(&network, "lisbon to paris exclude sr"), ["srlg", "srlgs-of"]);
    assert_eq!(best_two(&network, "fail link lisbon--"), ["lisbon--porto", "lisbon--seville"]);
    assert_eq!(complete("lisbon to paris bandwidth ", &network, &[]).hint, Some("a bandwidth such as 10G"));
}

/// Lines that start like a request or a change, and go on with keywords, punctuation and any other characters.
const RANDOM_LINE: &str = concat!(
    "(lisbon to paris |fail |set )?",
    "(via |exclude |link |node |max |delay |between |and |first |L1|--|[,\"“#\\\\ 0-9]|\\PC){0,12}"
);

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn no_line_causes_a_panic(text in RANDOM_LINE) {
        let network = bundled("trap");
        let completion = complete(&text, &network, &[]);
        prop_assert!(text.is_char_boundary(completion.start));
        if let Err(mistake) = parse(&text.replace("lisbon", "head").replace("paris", "tail"), &network) {
            prop_assert!(mistake.report("line", &text).summary.starts_with("line:1: "));
        }
    }
}

#[test]
fn the_manual_has_every_keyword_and_figure() {
    let manual = include_str!("../../docs/language.md");

    let mut keywords = Vec::new();
    keywords.extend(clause::CLAUSES.map(|(keyword, _)| keyword));
    keywords.extend(change::LINES.map(|(keyword, _)| keyword));
    keywords.extend(clause::EXCLUDABLES.map(|(keyword, _)| keyword));
    for keyword in keywords {
        assert!(manual.contains(&format!("`{keyword}")), "{keyword}");
    }

    for (figure, _) in narration::FIGURES {
        assert!(manual.contains(&format!("`{{{figure}")), "{figure}");
    }
}

#[test]
fn what_engineers_say_is_read_as_the_canonical_form() {
    for (said, meant) in [
        ("from lisbon to paris", ""),
        ("lisbon -> paris", ""),
        ("lisbon->paris", ""),
        ("lisbon→paris", ""),
        ("lisbon => paris disjoint srlg", " diverse srlg"),
        ("lisbon to paris srlg diverse node-disjoint", " diverse node,srlg"),
        ("lisbon to paris latency <= 9ms", " max delay 9ms"),
        ("lisbon to paris delay≤9 ms, hops<5", " max delay 9ms max hops 4"),
        ("lisbon to paris with bw >= 10G and minimise latency", " bandwidth 10G metric delay"),
        ("lisbon to paris exclude lyon avoid ALPS,L3", " exclude node lyon avoid domain ALPS avoid link L3"),
        ("lisbon to paris without 11 exclude 10.4.0.0/16", " exclude srlg 11 exclude prefix 10.4.0.0/16"),
        ("lisbon to paris under 20ms, at least 10 gbps, max 8 hops", " max delay 20ms bandwidth 10G max hops 8"),
        ("lisbon to paris with lowest latency not via ALPS", " metric delay exclude domain ALPS"),
        ("lisbon to paris without lyon or milan", " exclude node lyon,milan"),
        ("lisbon to paris avoid the link between lisbon and porto", " avoid link L1"),
        ("lisbon to paris exclude link lisbon porto ecmp", " exclude link L1 ecmp"),
    ] {
        assert_eq!(canonical(said), format!("lisbon to paris{meant}"));
    }
    for said in [
        "fail L1",
        "fail link lisbon porto",
        "cut link between porto and lisbon",
        "fail lisbon-porto",
        "fail lisbon porto",
        "take down the link from porto to lisbon",
        "shut link lisbon - porto",
    ] {
        assert_eq!(canonical(said), "fail link L1");
    }
    for said in ["set metric lisbon porto 50", "change the cost of lisbon-porto to 50", "set lisbon porto te 50"] {
        assert_eq!(canonical(said), "set link L1 te 50");
    }
    for said in ["set link L61 metric 50", "set L61 cost = 50", "set link L61 te metric 50"] {
        assert_eq!(canonical(said), "set link L61 te 50");
    }
}

#[test]
fn a_name_with_several_meanings_lists_them_and_an_odd_one_is_still_a_name() {
    let network = from_text(
        r#"(version: 1, domains: [(name: "X")],
        nodes: [(name: "x", domains: ["X"]), (name: "from", domains: ["X"]), (name: "a→b", domains: ["X"])],
        links: [(from: "x", to: "from")])"#,
    );
    assert!(parse("from to a→b exclude x", &network).unwrap_err().cause.ends_with("write `node x` or `domain x`"));
    assert_eq!(parse_request("from to a→b", &network).unwrap().words(&network), "from to a→b");
}

#[test]
fn only_a_bandwidth_with_no_unit_is_questioned() {
    let lines = [
        "a to b bw 1000000",
        "set link L1 bandwidth 40",
        "a to b bandwidth 10 G",
        "a to b bandwidth 10G",
        "set link L1 te 40",
        "Say bandwidth 40 is little",
    ];
    assert_eq!(lines.map(|line| unit_question(line).is_some()), [true, true, false, false, false, false]);
}

#[test]
fn a_new_link_s_plain_metric_overrides_neither_of_the_others() {
    for given in ["igp 10 metric 50", "metric 10 te 50"] {
        assert!(canonical(&format!("add link lisbon--paris {given}")).contains("te 50 igp 10"), "{given}");
    }
}
