//! What the chain, the strips and the map must say, beyond what one snapshot shows.

use super::*;
use crate::formats::Source;
use crate::report::chain::{Chain, ChainStep, SourceReachability, svg};
use crate::testing::from_text;

impl TestConsole {
    /// Starts the guided tour `name`.
    pub(super) fn tour(&mut self, name: &str) -> &mut Self {
        let tour = GuidedTour::find(name).unwrap();
        self.app.session.play_source(&Source { origin: name.into(), text: tour.text.into() });
        self.send(Event::FocusGained)
    }
}

/// Returns a row of domains. Each is a ring of `size` routers, of which every fifth is linked to the next domain.
fn rings(domain_count: usize, size: usize) -> Network {
    let mut domains = Vec::new();
    let mut nodes = Vec::new();
    let mut ring_links = Vec::new();
    let mut peerings = Vec::new();

    for domain in 0..domain_count {
        domains.push(format!("(name: \"D{domain}\")"));
        for router in 0..size {
            nodes.push(format!("(name: \"r{domain}x{router}\", domains: [\"D{domain}\"])"));
            ring_links.push(ring_link((domain, router), (domain, (router + 1) % size)));
            if domain > 0 && router % 5 == 0 {
                peerings.push(ring_link((domain - 1, router), (domain, router)));
            }
        }
    }

    let links = [ring_links, peerings].concat();
    from_text(&format!(
        "(version: 1, domains: [{}], nodes: [{}], links: [{}])",
        domains.join(","),
        nodes.join(","),
        links.join(",")
    ))
}

/// Returns the text of a link for [`rings`]. The metrics vary, so that few paths have equal costs.
fn ring_link((domain, router): (usize, usize), (to_domain, to_router): (usize, usize)) -> String {
    let igp = 1 + (domain * 7 + router * 3) % 11;
    format!("(from: \"r{domain}x{router}\", to: \"r{to_domain}x{to_router}\", igp: {igp})")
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
    let mut console = TestConsole::on(rings(4, 40), (120, 40));
    for clauses in ["", "diverse link", "diverse node", "max hops 30", "ecmp", "through r2x7"] {
        for max_lines in [1, 3, 30] {
            let session = &console.command(&format!("r0x3 to r3x22 {clauses}")).app.session;
            let trace = session.answer().trace().unwrap();
            let chain = Chain::new(trace, ChainStep::Answer, None, max_lines, session.network());

            // Each column after the source's has one chosen row. Its cost is what it adds to that of the next one.
            let mut chosen = Vec::new();
            for column in &chain.columns[1..] {
                chosen.push(column.rows.iter().filter(|row| row.is_chosen).exactly_one().unwrap());
            }
            for (row, next) in chosen.iter().tuple_windows() {
                assert_eq!(row.cost, Some(row.added.unwrap() + next.cost.unwrap()), "{clauses}");
            }

            // The lowest total that the first domain is offered is the cost of the answer.
            let mut offered_costs = Vec::new();
            for row in &chain.columns[1].rows {
                if let Some(SourceReachability::Costs(cost)) = row.offer {
                    offered_costs.push(cost);
                }
            }
            assert!(chosen[0].offer.is_none() || offered_costs.into_iter().min() == trace.cost(), "{clauses}");

            // No lines cross if, from top to bottom, the rows lead to rows that are also in that order.
            for (column, next) in chain.columns.iter().tuple_windows() {
                let top_to_bottom = column.rows.iter().sorted_by_key(|row| row.line);
                assert!(top_to_bottom.map(|row| next.rows[row.next.unwrap()].line).is_sorted());
                assert!(column.rows.iter().map(|row| row.line).all_unique());
                assert!(chain.height <= max_lines);
            }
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
    let trace = session.answer().trace().unwrap();
    let first = svg(trace, ChainStep::Tree(0), session.network());
    let last = svg(trace, ChainStep::Answer, session.network());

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

    // The hidden router is named only once the tour has expanded its path key.
    let mut console = TestConsole::at_answer("carrier", (120, 40));
    console.tour("keys").lacks("p-2");
    console.keys("space").lacks("p-2");
    console.keys("space").lacks("p-2");
    console.keys("space space").shows("p-2");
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
