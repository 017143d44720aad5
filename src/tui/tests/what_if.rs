//! Changes, pins, sweeps, tables, files, tours and captures.

use std::fs;
use std::path::Path;

use proptest::sample::Index;

use super::*;
use crate::formats::Source;
use crate::language::{Words, topology_of};
use crate::ted::{Feed, Link};
use crate::testing::from_text;

fn demo() -> TestConsole {
    TestConsole::at_answer("demo", (120, 40))
}

impl TestConsole {
    pub(super) fn cost(&self) -> Option<u64> {
        self.app.session.answer().trace().unwrap().cost()
    }

    /// Types the command that saves to `path`, and returns what the file then holds.
    fn save_and_read(&mut self, path: &Path) -> String {
        self.command(&format!("save {}", path.display()));
        fs::read_to_string(path).unwrap()
    }
}

#[test]
fn changes_are_switched_removed_and_undone() {
    let mut console = demo();
    let original_cost = console.cost();
    let failed = console.keys("down f").cost();
    assert!(failed > original_cost);
    assert_eq!(console.keys("3").shows("[x]  fail link").keys("space").shows("[ ]  fail link").cost(), original_cost);
    assert_eq!(console.keys("u").cost(), failed);
    assert_eq!(console.keys("D").lacks("fail link").cost(), original_cost);
}

#[test]
fn pinned_requests_show_which_moved_or_broke() {
    let mut console = demo();
    console.keys("P").command("pin lisbon to madrid").command("pin berlin to vienna").keys("3").lacks("moved");
    console.command("fail node madrid,lyon").shows("↷ moved").shows("✗ lost").shows("✓ same");
    console.keys("u").lacks("broke");
}

#[test]
fn a_reservation_is_seen_by_later_requests_of_its_priority() {
    let mut console = demo();
    let first = console.command("lisbon to madrid bandwidth 60G priority 4").cost();
    assert_ne!(console.command("reserve").cost(), first);
    assert_eq!(console.command("priority 3").cost(), first);
}

#[test]
fn each_swept_failure_costs_what_failing_it_costs() {
    let mut console = demo();
    console.keys("S").shows("can affect the path");
    let impacts = console.app.session.results().sweep().unwrap().found.impacts.clone();
    assert!(impacts.len() > 10);
    assert!(impacts.is_sorted_by_key(|impact| std::cmp::Reverse(impact.cost.unwrap_or(u64::MAX))));

    for impact in impacts {
        assert_eq!(console.keys("enter").cost(), impact.cost);
        assert_eq!(console.app.session.plan().edits.len(), 1);
        console.keys("3 down");
    }
    assert!(console.command("set link L1 te 5").app.session.results().sweep().is_none());
}

fn highest_te_metric(link: &Link) -> Option<u32> {
    link.directions.iter().flatten().map(|attributes| attributes.te).max()
}

#[test]
fn tables_are_sorted_searched_and_acted_on() {
    let mut console = demo();
    console.keys("5 > > > > I").shows("TE▼");

    let network = console.app.session.network();
    let top_row = console.app.subject().unwrap().link().unwrap();
    let highest_in_network = network.links().map(|(_, link)| highest_te_metric(link)).max().unwrap();
    assert_eq!(highest_te_metric(&network[top_row]), highest_in_network);

    console.keys("left /").types("paris").keys("enter f").shows("✗ paris");
}

#[test]
fn the_mouse_picks_a_tab_a_row_and_an_action() {
    let mut console = demo();
    let original_cost = console.cost();
    console.click("5 Network").click("L5 ").click("L5 ").click("fail link L5").shows("✗ L5");
    assert!(console.cost() > original_cost);
}

#[test]
fn the_pces_tab_has_both_opens_the_counters_and_a_probe() {
    let mut console = demo();
    console
        .keys("4 down")
        .shows("Sessions of GALLIA")
        .shows("dead timer  120 s")
        .shows("from IBERIA")
        .shows("to RHINE");
    console.command("fail pce RHINE").shows("✗ down").keys("p").shows("The chain breaks at RHINE");
}

#[test]
fn a_saved_session_plays_back_and_nothing_is_replaced_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let mut console = demo();
    console.command("bandwidth 5G").keys("R P").command("fail node paris").command("set link L3 te 99").keys("3 space");
    assert!(!console.keys("q").shows("unsaved").keys("n").has_quit);

    // A file that exists is replaced only after `y`.
    let session_file = folder.path().join("s.pce");
    fs::write(&session_file, "mine").unwrap();
    assert_eq!(console.save_and_read(&session_file), "mine");
    console.shows("exists").keys("y");

    let mut again = demo();
    again.command(&format!("play {}", session_file.display()));
    assert_eq!(again.app.session.plan(), console.app.session.plan());

    // A saved network has the changes in it.
    let saved = from_text(&console.save_and_read(&folder.path().join("net.ron")));
    let current = console.app.session.network();
    assert!(saved.links().map(|(_, link)| link).eq(current.links().map(|(_, link)| link)));
    assert!(saved.nodes().map(|(_, node)| node).eq(current.nodes().map(|(_, node)| node)));

    // A picture is the map, or on the Path tab the chain.
    let hops = console.app.session.answer().trace().unwrap().paths()[0].hops.len();
    let map_picture = console.save_and_read(&folder.path().join("map.svg"));
    assert_eq!(map_picture.matches("class=\"path\"").count(), hops);
    console.keys("1");
    assert!(console.save_and_read(&folder.path().join("chain.svg")).contains("3 branches"));

    assert!(console.keys("q").has_quit);
}

/// A topology whose names have wide characters, escape sequences, markup and shell syntax.
const ODD_NAMES: &str = r#"(version: 1, name: "x\u{1b}[2J", request: "東京 to \"it's <b> & $HOME\"",
    domains: [(name: "日本\u{7}")],
    nodes: [
        (name: "東京", domains: ["日本\u{7}"]),
        (name: "e\u{1b}]0;x\u{9b}", domains: ["日本\u{7}"]),
        (name: "it's <b> & $HOME", domains: ["日本\u{7}"]),
    ],
    links: [
        (from: "東京", to: "e\u{1b}]0;x\u{9b}", srlgs: [1]),
        (name: "=1+1", from: "e\u{1b}]0;x\u{9b}", to: "it's <b> & $HOME"),
    ])"#;

#[test]
fn names_stay_text_in_a_shell_command_and_in_svg() {
    let mut console = TestConsole::on(from_text(ODD_NAMES), (120, 40));
    console.play().app.perform(actions::Action::Copy);

    let Some(Effect::Copy(command)) = console.app.session.effects.pop() else { panic!("nothing was copied") };
    let request = console.app.session.request().unwrap().words(console.app.session.network());
    assert_eq!(shlex::split(&command).unwrap().pop(), Some(request));

    let picture = map::svg(&console.app.map_input());
    assert!(picture.contains("&lt;b&gt; &amp;") && !picture.contains('\u{1b}'));

    // In the table of hops, the domain starts in the same column whatever the width of the name before it.
    let screen = console.screen();
    let mut columns = Vec::new();
    for line in screen.lines() {
        if line.starts_with('┃')
            && let Some(start) = line.find("日本")
        {
            columns.push(width(&line[..start]));
        }
    }
    assert!(columns.len() == 3 && columns.iter().all_equal(), "{screen}");
}

#[test]
fn a_reload_keeps_the_session_by_name_and_a_broken_one_keeps_the_network() {
    let mut console = demo();
    let cost = console.command("fail node paris").command("fail node porto").cost();

    console.app.session.reload(Err("net.ron:3: oops".into()));
    assert_eq!(console.send(Event::FocusGained).shows("last good topology").cost(), cost);

    // One failed router is renamed, and a new first router changes the index of the other.
    let renamed = Source::bundled("demo").unwrap().text.replace("porto", "oporto");
    let edited = renamed.replace("nodes: [", "nodes: [(name: \"new\", domains: [\"IBERIA\"]),");
    console.app.session.reload(Ok(from_text(&edited)));
    console.send(Event::FocusGained).shows("do not match the topology: fail node porto");
    let network = console.app.session.network();
    assert!(network[network.node_named("paris").unwrap()].down);

    let folder = tempfile::tempdir().unwrap();
    let saved = console.save_and_read(&folder.path().join("plan.pce"));
    assert!(saved.contains("does not fit the topology: fail node porto\n"));
}

#[test]
fn every_tour_runs_forward_and_back_with_all_its_figures() {
    for tour in TOURS {
        let network = bundled(&topology_of(tour.text).unwrap());
        let mut console = TestConsole::from(Setup { request: None, ..opening("", network) }, (80, 24));
        console.app.session.play_source(&Source { origin: tour.name.into(), text: tour.text.into() });

        let mut steps = Vec::new();
        while let Some(script) = console.send(Event::FocusGained).app.session.script() {
            // A figure that cannot be filled in shows as `?`. The last word shows that the whole text fits.
            let narration = script.narration.clone().unwrap();
            let has_notice = console.app.session.notice.is_some();
            assert!(!narration.contains('?') && !has_notice, "{narration}\n{}", console.screen());
            console.shows(narration.rsplit(' ').next().unwrap());

            // Once in each tour, go back by a step and forward again.
            if steps.len() == 3 {
                let script = console.keys("backspace").app.session.script().unwrap();
                assert_eq!(script.narration.as_ref(), steps.last());
                console.keys("space");
            }
            steps.push(narration);
            console.keys("space");
        }

        assert_eq!(steps.len(), tour.text.matches("\nsay ").count());
        assert!(console.keys("esc q").has_quit);
    }
}

#[test]
fn a_capture_of_a_chain_shows_its_ladder_and_its_stages() {
    let live = demo();
    let network = live.app.session.network().clone();
    let trace = live.app.session.answer().shared_trace().unwrap();
    let bytes = crate::capture::pcap(&trace.messages, std::time::Duration::ZERO).unwrap();
    let recording = Recording::new("chain.pcap".into(), crate::capture::read(&bytes).unwrap().messages, &network);

    let mut console =
        TestConsole::from(Setup { recording: Some(recording), ..Setup::new("demo".into(), network) }, (120, 40));
    assert_eq!(console.shows("request 1 of 1").cost(), trace.cost());
    console.keys("left").shows("VSPT of GALLIA").keys("2").shows("PCRep").shows("DANUBE");
}

#[test]
fn settings_rebind_keys_and_name_their_mistakes() {
    let settings = Settings::read("(map: Ascii, keys: {\"quit\": [\"f\"]})").unwrap();
    let setup = Setup { settings, ..Setup::new(String::new(), bundled("demo").into()) };
    assert!(TestConsole::from(setup, (80, 24)).keys("f").has_quit);

    for (text, cause) in [
        ("(keys: {\"qiut\": []})", "quit"),
        ("(keys: {\"quit\": [\"hyper-q\"]})", "not a key"),
        ("(keys: {\"quit\": [\"x\"], \"undo\": [\"x\"]})", "both"),
        ("(them: \"dark\")", "theme"),
    ] {
        assert!(Settings::read(text).unwrap_err().cause.contains(cause), "{text}");
    }
}

#[test]
fn random_keys_clicks_and_sizes_never_panic_or_let_a_control_character_through() {
    use proptest::prelude::*;

    // Saving would write a file.
    let entries = actions::TABLE.iter().filter(|entry| entry.action != actions::Action::Save);
    let keys = entries.flat_map(|entry| entry.keys).copied().collect_vec();

    let steps = prop::collection::vec((0..20_u8, any::<Index>(), 0..170_u16, 0..52_u16), 250);
    proptest!(crate::testing::seeded(24), |(topology in 0..4_usize, steps in steps)| {
        let network = match ["demo", "carrier", "areas"].get(topology) {
            Some(name) => bundled(name),
            None => from_text(ODD_NAMES),
        };

        let mut console = TestConsole::on(network, (100, 30));
        for (kind, choice, x, y) in steps {
            send_random_input(&mut console, kind, choice, (x, y), &keys);
            console.settle();
            assert!(!console.screen().contains(|c: char| c.is_control() && c != '\n'));
        }
    });
}

const RANDOM_COMMANDS: [&str; 10] = [
    "fail srlg 1",
    "diverse node",
    "restore all",
    "pin",
    "bandwidth 1G",
    "reserve",
    "ecmp",
    "\u{1b}[31m東",
    "fail pce RHINE",
    "show wire",
];

/// Sends the input that the random numbers stand for. `kind` is below 20, so most inputs are keys.
fn send_random_input(console: &mut TestConsole, kind: u8, choice: Index, (x, y): (u16, u16), keys: &[&str]) {
    match kind {
        0 => {
            // A third of the widths, and a third of the heights, are very small.
            let columns = if y % 3 == 0 { x % 30 + 1 } else { x + 1 };
            let rows = if x % 3 == 0 { y % 9 + 1 } else { y + 1 };
            console.terminal.backend_mut().resize(columns, rows);
        }
        1..=3 => {
            console.mouse(MouseEventKind::Down(MouseButton::Left), (x, y));
        }
        4 => {
            let moves = [MouseEventKind::Drag(MouseButton::Left), MouseEventKind::ScrollUp, MouseEventKind::ScrollDown];
            console.mouse(*choice.get(&moves), (x, y));
        }
        5 => {
            console.keys("esc").command(RANDOM_COMMANDS[choice.index(RANDOM_COMMANDS.len())]);
        }
        6 => {
            console.keys("esc").play();
        }
        _ => {
            console.keys(keys[choice.index(keys.len())]);
        }
    }
}

#[test]
fn a_run_that_another_job_takes_the_place_of_is_made_up_for() {
    let failed = demo().command("fail node bilbao").cost();
    let mut console = demo();
    assert_ne!(console.cost(), failed);

    // The second line is entered before the worker has run the first.
    for line in ["fail node bilbao", "wait 1s"] {
        console.app.handle(Event::Paste(line.into()));
        console.app.handle(Event::Key(KeyCode::Enter.into()));
    }
    assert_eq!(console.send(Event::FocusGained).cost(), failed);
}

#[test]
fn a_saved_network_does_not_pass_for_the_pins() {
    let folder = tempfile::tempdir().unwrap();
    let mut console = demo();
    console.keys("P").command(&format!("save {}", folder.path().join("net.ron").display()));
    assert!(!console.keys("q").shows("unsaved").has_quit);
}

#[test]
fn a_reload_while_a_save_waits_for_its_answer_carries_that_over_too() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut console = demo();
    console.command("fail link L40").command(&format!("save {}", file.path().display())).shows("exists");
    console.app.session.reload(Ok(bundled("trap")));
    console.keys("y").app.session.reload(Ok(bundled("trap")));
    assert_eq!(console.app.session.saved_plan().edits, []);
}

#[test]
fn a_change_that_is_refused_is_not_said_to_be_made() {
    let mut console = demo();
    let mut network = bundled("demo");
    let link = network.link_named("L1").unwrap();
    let domain = network.domain_named("IBERIA").unwrap();
    network[domain].remote = true;
    console.app.session.replace_network(network);
    console
        .app
        .session
        .act_on(actions::Action::Fail, subject::Selection::of(crate::language::ChangeTarget::Link(link)));
    console.send(Event::FocusGained).shows("Nothing is changed").lacks("undoes it");
}

#[test]
fn the_tables_follow_a_feed_while_there_is_no_request() {
    let mut console = TestConsole::from(Setup { request: None, ..opening("", as_if_from_feed("demo")) }, (120, 40));
    console.keys("5").shows("IBERIA");

    console.app.session.reload(Ok(as_if_from_feed("areas")));
    console.send(Event::FocusGained).lacks("IBERIA");
}

/// Returns a bundled topology that is marked as coming from a live feed.
fn as_if_from_feed(name: &str) -> Network {
    let feed = Feed { since: std::time::Instant::now(), change: "news".into(), is_stale: false, may_be_partial: false };
    let mut network = bundled(name);
    network.provenance.feed = Some(feed);
    network
}

#[test]
fn a_link_that_is_undone_is_at_no_router() {
    let mut console = demo();
    let before = links_at_lisbon(&console);
    assert_eq!(links_at_lisbon(console.command("add link lisbon--paris")), before + 1);
    assert_eq!(links_at_lisbon(console.keys("u")), before);
}

fn links_at_lisbon(console: &TestConsole) -> usize {
    let network = console.app.session.network();
    network.links_at(network.node_named("lisbon").unwrap()).len()
}
