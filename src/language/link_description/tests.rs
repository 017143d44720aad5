//! A link is described in one version of a sheet, and looked for in another.

use crate::language::{Change, ChangeTarget, ScriptLine, Words, parse};
use crate::ted::Network;
use crate::testing::{bundled, from_text};

fn sheet(headings: &str, rows: &str) -> Network {
    from_text(&format!("{headings}\n{}\n", rows.replace(' ', "\n")))
}

/// The name that the link `name` of `old` has in `new`, or why it is not found.
fn follow(name: &str, old: &Network, new: &Network) -> String {
    let line = Change::Fail(ChangeTarget::Link(old.link_named(name).unwrap())).portable_words(old);
    match parse(&line, new) {
        Ok(Some(ScriptLine::Changes(changes))) => changes[0].words(new).replace("fail link ", ""),
        Ok(other) => panic!("{line} was read as {other:?}"),
        Err(mistake) => mistake.cause,
    }
}

#[track_caller]
fn check(headings: &str, cases: &[(&str, &str, &str, &str)]) {
    for &(name, old, new, expected) in cases {
        let found = follow(name, &sheet(headings, old), &sheet(headings, new));
        let is_expected = if expected.contains(' ') { found.contains(expected) } else { found == expected };
        assert!(is_expected, "{name} of `{old}` in `{new}`: {found}");
    }
}

#[test]
fn a_link_with_no_name_is_found_by_its_ends() {
    let old = "a,b,10 b,c,20";
    check(
        "from,to,igp",
        &[
            ("L2", old, "x,a,5 a,b,10 b,c,20", "L3"),
            ("L2", old, "c,b,99 a,b,10", "L1"),
            ("L2", old, "a,b,10 a,c,20", "no link joins b and c"),
            ("L2", old, "a,b,10 b,d,20", "unknown node `c`"),
            ("L2", old, "a,b,10 b,c,7 b,c,20", "L3"),
            ("L2", old, "a,b,10 b,c,7 b,c,8", "not known which"),
        ],
    );
}

#[test]
fn parallel_links_are_told_apart_by_their_attributes_or_not_at_all() {
    check(
        "from,to,igp",
        &[
            ("L2", "a,b,10 a,b,20", "a,b,20 a,b,10", "L1"),
            ("L2", "a,b,10 a,b,20", "a,b,20 b,c,10", "L1"),
            ("L2", "a,b,10 a,b,20", "a,b,10 b,c,10", "not known which"),
            ("L2", "a,b,10 a,b,10", "b,c,10 a,b,10 a,b,10", "L3"),
            ("L1", "a,b,10 a,b,10", "a,b,10 b,c,10", "not known which"),
            ("L1", "a,b,10 a,b,10", "a,b,99 a,b,10", "not known which"),
        ],
    );
}

#[test]
fn a_name_counts_only_if_it_is_the_links_own() {
    check(
        "name,from,to,igp",
        &[
            ("west", "east,a,b,10 west,a,b,10", "west,a,b,99 east,a,b,10", "west"),
            ("west", "east,a,b,10 west,a,b,10", "east,a,b,10", "not known which"),
            ("west", "west,a,b,10", "west,a,renamed,10", "west"),
            ("ae0", "ae0,a,b,10 ae0,b,c,10", "ae0,x,a,10 ae0,a,b,10 ae0,b,c,10", "ae0-2"),
            ("ae0-2", "ae0,a,b,10 ae0,a,b,20", "ae0,a,b,20 ae0,a,b,10", "ae0"),
            // As when a sheet is imported again.
            ("L2", "L1,a,b,10 L2,b,c,10", "L1,x,a,10 L2,a,b,10 L3,b,c,10", "L3"),
            ("L2", "L1,a,b,10 L2,b,c,10", "L1,a,b,10 L2,b,d,10", "unknown node `c`"),
        ],
    );
}

#[test]
fn every_link_of_a_bundled_topology_is_found_by_its_description() {
    for (name, _) in crate::formats::BUNDLED {
        let mut network = bundled(name);
        network.unnamed_links = network.links().map(|(index, _)| index).collect();
        for (index, link) in network.links() {
            assert_eq!(follow(link.name.raw(), &network, &network), index.words(&network), "{name}");
        }
    }
}

#[test]
fn a_description_stands_wherever_a_link_does() {
    let old = sheet("from,to,igp", "a,b,10 b,c,20");
    let new = sheet("from,to,igp", "x,a,5 a,b,10 b,c,20");
    for line in [
        "restore link L2",
        "set link L2 te 5",
        "off fail link L2",
        "scenario storm fail link L2",
        "reserve 1G from b over L2",
        "lsp a to c avoid link L2",
        "demand a to c 1G exclude link L2",
        "pin a to c exclude srlgs-of L2",
        "b to c reoptimize L2 holding 1G",
    ] {
        let portable = parse(line, &old).unwrap().unwrap().portable_words(&old);
        assert_eq!(parse(&portable, &new).unwrap().unwrap().words(&new), line.replace("L2", "L3"));
    }

    // As the console shows it.
    assert_eq!(parse("fail L2 (b – c)", &new).unwrap().unwrap().words(&new), "fail link L3");
    for wrong in ["fail link L2 (b -- c", "fail link L2 (b -- c, identical 0 of 1)", "fail link L2 ()"] {
        assert!(parse(wrong, &new).is_err(), "{wrong}");
    }
}
