//! What the chain, the strips and the map must say, beyond what one snapshot shows.

use super::*;
use crate::formats::Source;
use crate::report::chain::{Chain, Offer, Step, svg};
use crate::testing::from_text;

impl TestConsole {
    pub(super) fn tour(&mut self, name: &str) -> &mut Self {
        self.app
            .session
            .play_source(&Source { origin: name.into(), text: GuidedTour::find(name).unwrap().text.into() });
        self.send(Event::FocusGained)
    }
}

/// A row of `domains`, each a ring of `size` routers with a peering from every fifth.
fn rings(domains: usize, size: usize) -> Network {
    let all = || (0..domains).cartesian_product(0..size);
    let link = |from: (usize, usize), to: (usize, usize)| {
        format!(
            "(from: \"r{}x{}\", to: \"r{}x{}\", igp: {})",
            from.0,
            from.1,
            to.0,
            to.1,
            1 + (from.0 * 7 + from.1 * 3) % 11
        )
    };
    let peerings = all()
        .filter(|&(domain, at)| domain > 0 && at % 5 == 0)
        .map(|(domain, at)| link((domain - 1, at), (domain, at)));
    from_text(&format!(
        "(version: 1, domains: [{}], nodes: [{}], links: [{}])",
        (0..domains).map(|domain| format!("(name: \"D{domain}\")")).join(","),
        all().map(|(domain, at)| format!("(name: \"r{domain}x{at}\", domains: [\"D{domain}\"])")).join(","),
        all().map(|(domain, at)| link((domain, at), (domain, (at + 1) % size))).chain(peerings).join(","),
    ))
}

#[test]
fn all_nine_entry_nodes_fit_the_smallest_whole_screen() {
    let screen = TestConsole::at_answer("demo", (80, 24)).screen().split_whitespace().join(" ");
    let entries =
        "bordeaux 182,toulouse 161,marseille 153,stuttgart 76,frankfurt 87,brussels 120,vienna 21,prague 46,warsaw 54";
    assert!(entries.split(',').all(|entry| screen.contains(entry)), "{screen}");
    assert!(screen.contains("105 + 182 = 287 beats 128 + 161 = 289 and 137 + 153 = 290"));
}

#[test]
fn the_chosen_rows_add_up_to_the_cost_and_no_lines_cross() {
    let requests = ["", "diverse link", "diverse node", "max hops 30", "ecmp", "through r2x7"];
    let mut console = TestConsole::on(rings(4, 40), (120, 40));
    for (clauses, lines) in requests.into_iter().cartesian_product([1, 3, 30]) {
        let session = &console.command(&format!("r0x3 to r3x22 {clauses}")).app.session;
        let trace = session.answer().trace().unwrap();
        let chain = Chain::new(trace, Step::Answer, None, lines, session.network());
        let chosen = chain.columns[1..]
            .iter()
            .map(|column| column.rows.iter().filter(|row| row.is_chosen).exactly_one().unwrap())
            .collect_vec();
        assert!(
            chosen.windows(2).all(|rows| rows[0].cost == Some(rows[0].added.unwrap() + rows[1].cost.unwrap())),
            "{clauses}"
        );
        let offers = chain.columns[1]
            .rows
            .iter()
            .filter_map(|row| if let Offer::Costs(cost) = row.offer? { Some(cost) } else { None });
        assert!(chosen[0].offer.is_none() || offers.min() == trace.cost(), "{clauses}");
        for (column, next) in chain.columns.iter().tuple_windows() {
            let targets = column.rows.iter().sorted_by_key(|row| row.line).map(|row| next.rows[row.next.unwrap()].line);
            assert!(
                targets.is_sorted() && column.rows.iter().map(|row| row.line).all_unique() && chain.height <= lines
            );
        }
    }
}

#[test]
fn many_rows_say_how_many_more_and_many_columns_scroll() {
    let mut console = TestConsole::on(rings(9, 60), (80, 24));
    console
        .command("r0x1 to r8x2")
        .shows(" more")
        .shows("›")
        .lacks("‹")
        .keys("left left left left left left left left");
    console.shows("VSPT of D8").shows("‹").lacks("›");
}

#[test]
fn a_large_network_opens_as_its_domains_and_enter_goes_in() {
    let mut console = TestConsole::on(rings(3, 60), (120, 40));
    console.shows("60 routers").shows(" 12 ").keys("right enter").shows("as the PCE of D").lacks("60 routers");
    console.keys("esc").shows("60 routers");
}

#[test]
fn a_pair_stands_side_by_side_and_names_what_it_shares() {
    let mut console = TestConsole::at_answer("demo", (120, 40));
    console.command("diverse link").shows("Hops of A").shows("Hops of B").shows("◈").shows("A and B share node");
    console.keys("S").shows("both down");
    TestConsole::at_answer("trap", (80, 24))
        .shows("share only their ends")
        .keys("S")
        .shows("B survives")
        .lacks("✗ single");
}

#[test]
fn a_small_map_has_its_costs() {
    TestConsole::at_answer("trap", (120, 40)).keys("C").shows("━40━").shows("═45═");
}

#[test]
fn the_chain_saves_as_svg_with_what_is_known_at_that_step() {
    let session = TestConsole::at_answer("demo", (80, 24)).app.session;
    let [first, last] =
        [Step::Tree(0), Step::Answer].map(|step| svg(session.answer().trace().unwrap(), step, session.network()));
    assert!(first.contains(">warsaw<") && !first.contains("bordeaux") && !first.contains(">287<"));
    assert!(last.contains(">bordeaux<") && last.contains(">287<"));
}

#[test]
fn no_slide_is_the_picture_before_it_and_the_lost_path_is_that_of_brpc() {
    for tour in TOURS {
        let mut console = TestConsole::at_answer(&crate::language::topology_of(tour.text).unwrap(), (80, 24));
        let mut pictures = Vec::new();
        console.tour(tour.name);
        while console.app.session.script().is_some() {
            pictures.push(console.screen().lines().skip(1).take(16).join("\n"));
            console.keys("space");
        }
        assert!(pictures.iter().tuple_windows().all(|(one, next)| one != next), "{}", tour.name);
    }
    TestConsole::at_answer("demo", (80, 24)).tour("per-domain").keys("space space").shows("Before: cost 287");
    let mut console = TestConsole::at_answer("carrier", (120, 40));
    console
        .tour("keys")
        .lacks("p-2")
        .keys("space")
        .lacks("p-2")
        .keys("space")
        .lacks("p-2")
        .keys("space space")
        .shows("p-2");
}

#[test]
fn another_topology_is_opened_only_once_changes_are_given_up() {
    let mut console = TestConsole::at_answer("demo", (80, 24));
    console
        .command("fail L5")
        .shows("Read as: fail link L5 (porto – bilbao)")
        .command("open trap")
        .shows("unsaved")
        .keys("n")
        .shows("lisbon");
    console.keys("ctrl-o").shows("The trap").keys("down down enter y").play().shows("head to tail").lacks("1 change");
}

#[test]
fn words_left_over_and_unknown_endings_are_never_ignored() {
    let mut console = TestConsole::at_answer("demo", (80, 24));
    console.command("sweep 2").shows("unexpected `2`").keys("esc").command("save r.txt").shows("Cannot save as .txt");
    console.keys(":").types("fail link L6").shows("L6 (");
}
