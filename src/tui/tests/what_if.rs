//! Changes, pins, sweeps, tables, files, tours and captures.

use std::fs;

use super::*;
use crate::formats::Source;
use crate::language::{Words, topology_of};
use crate::testing::from_text;

fn demo() -> TestConsole {
    TestConsole::at_answer("demo", (120, 40))
}

impl TestConsole {
    pub(super) fn cost(&self) -> Option<u64> {
        self.app.session.answer().trace().unwrap().cost()
    }
}

#[test]
fn changes_are_switched_removed_and_undone() {
    let mut console = demo();
    let whole = console.cost();
    let failed = console.keys("down f").cost();
    assert!(failed > whole);
    assert_eq!(console.keys("3").shows("[x]  fail link").keys("space").shows("[ ]  fail link").cost(), whole);
    assert_eq!(console.keys("u").cost(), failed);
    assert_eq!(console.keys("D").lacks("fail link").cost(), whole);
}

#[test]
fn pinned_requests_show_which_moved_or_broke() {
    let mut console = demo();
    console.keys("P").command("pin lisbon to madrid").command("pin berlin to vienna").keys("3").lacks("moved");
    console.command("fail node madrid,lyon").shows("↷ moved").shows("✗ broke").shows("✓ same");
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
    assert!(
        impacts.len() > 10 && impacts.is_sorted_by_key(|impact| std::cmp::Reverse(impact.cost.unwrap_or(u64::MAX)))
    );
    for impact in impacts {
        assert_eq!(console.keys("enter").cost(), impact.cost);
        assert_eq!(console.app.session.plan().edits.len(), 1);
        console.keys("3 down");
    }
    assert!(console.command("set link L1 te 5").app.session.results().sweep().is_none());
}

#[test]
fn tables_are_sorted_searched_and_acted_on() {
    let mut console = demo();
    console.keys("5 > > > > I").shows("TE▼");
    let (network, top) = (console.app.session.network().clone(), console.app.subject().unwrap().link().unwrap());
    let te = |link: &crate::ted::Link| link.directions.iter().flatten().map(|way| way.te).max();
    assert_eq!(te(&network[top]), network.links().map(|(_, link)| te(link)).max().unwrap());
    console.keys("left /").types("paris").keys("enter f").shows("✗ paris");
}

#[test]
fn the_mouse_picks_a_tab_a_row_and_an_action() {
    let mut console = demo();
    let whole = console.cost();
    console.click("5 Network").click("L5 ").click("L5 ").click("fail link L5").shows("✗ L5");
    assert!(console.cost() > whole);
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
    let (folder, mut console) = (tempfile::tempdir().unwrap(), demo());
    let save = |console: &mut TestConsole, name: &str| {
        console.command(&format!("save {}", folder.path().join(name).display()));
        fs::read_to_string(folder.path().join(name)).unwrap()
    };
    console.command("bandwidth 5G").keys("R P").command("fail node paris").command("set link L3 te 99").keys("3 space");
    assert!(!console.keys("q").shows("unsaved").keys("n").has_quit);
    fs::write(folder.path().join("s.pce"), "mine").unwrap();
    assert_eq!(save(&mut console, "s.pce"), "mine");
    console.shows("exists").keys("y");
    let mut again = demo();
    again.command(&format!("play {}", folder.path().join("s.pce").display()));
    assert_eq!(again.app.session.plan(), console.app.session.plan());

    let changed = from_text(&save(&mut console, "net.ron"));
    assert!(changed.links().map(|link| link.1).eq(console.app.session.network().links().map(|link| link.1)));
    assert!(changed.nodes().map(|node| node.1).eq(console.app.session.network().nodes().map(|node| node.1)));
    let hops = console.app.session.answer().trace().unwrap().paths()[0].hops.len();
    assert_eq!(save(&mut console, "map.svg").matches("class=\"path\"").count(), hops);
    console.keys("1");
    assert!(save(&mut console, "chain.svg").contains("3 branches"));
    assert!(console.keys("q").has_quit);
}

const ODD: &str = r#"(version: 1, name: "x\u{1b}[2J", request: "東京 to \"it's <b> & $HOME\"", domains: [(name: "日本\u{7}")],
    nodes: [(name: "東京", domains: ["日本\u{7}"]), (name: "e\u{1b}]0;x\u{9b}", domains: ["日本\u{7}"]), (name: "it's <b> & $HOME", domains: ["日本\u{7}"])],
    links: [(from: "東京", to: "e\u{1b}]0;x\u{9b}", srlgs: [1]), (name: "=1+1", from: "e\u{1b}]0;x\u{9b}", to: "it's <b> & $HOME")])"#;

#[test]
fn names_stay_text_in_a_shell_command_and_in_svg() {
    let mut console = TestConsole::on(from_text(ODD), (120, 40));
    console.play().app.perform(actions::Action::Copy);
    let Some(Effect::Copy(command)) = console.app.session.effects.pop() else { panic!("nothing was copied") };
    assert_eq!(
        shlex::split(&command).unwrap().pop(),
        Some(console.app.session.request().unwrap().words(console.app.session.network()))
    );
    let picture = map::svg(&console.app.map_input());
    assert!(picture.contains("&lt;b&gt; &amp;") && !picture.contains('\u{1b}'));
    let columns = console
        .screen()
        .lines()
        .filter(|line| line.starts_with('┃'))
        .filter_map(|line| Some(width(&line[..line.find("日本")?])))
        .collect_vec();
    assert!(columns.len() == 3 && columns.iter().all_equal(), "{}", console.screen());
}

#[test]
fn a_reload_keeps_the_session_by_name_and_a_broken_one_keeps_the_network() {
    let (mut console, text) = (demo(), Source::bundled("demo").unwrap().text);
    let cost = console.command("fail node paris").command("fail node porto").cost();
    console.app.session.reload(Err("net.ron:3: oops".into()));
    assert_eq!(console.send(Event::FocusGained).shows("last good topology").cost(), cost);
    console.app.session.reload(Ok(from_text(
        &text.replace("porto", "oporto").replace("nodes: [", "nodes: [(name: \"new\", domains: [\"IBERIA\"]),"),
    )));
    console.send(Event::FocusGained).shows("fit it again: fail node porto");
    assert!(console.app.session.network()[console.app.session.network().node_named("paris").unwrap()].down);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("plan.pce");
    console.command(&format!("save {}", file.display()));
    assert!(fs::read_to_string(file).unwrap().contains("does not fit the topology: fail node porto\n"));
}

#[test]
fn every_tour_runs_forward_and_back_with_all_its_figures() {
    for tour in TOURS {
        let mut console = TestConsole::from(
            Setup { request: None, ..opening("", bundled(&topology_of(tour.text).unwrap())) },
            (80, 24),
        );
        console.app.session.play_source(&Source { origin: tour.name.into(), text: tour.text.into() });
        let mut steps = Vec::new();
        while let Some(said) =
            console.send(Event::FocusGained).app.session.script().map(|script| script.said.clone().unwrap())
        {
            assert!(!said.contains('?') && console.app.session.notice.is_none(), "{said}\n{}", console.screen());
            console.shows(said.rsplit(' ').next().unwrap());
            if steps.len() == 3 {
                assert_eq!(console.keys("backspace").app.session.script().unwrap().said.as_ref(), steps.last());
                console.keys("space");
            }
            steps.push(said);
            console.keys("space");
        }
        assert_eq!(steps.len(), tour.text.matches("\nsay ").count());
        assert!(console.keys("esc q").has_quit);
    }
}

#[test]
fn a_capture_of_a_chain_shows_its_ladder_and_its_stages() {
    let live = demo();
    let (network, trace) = (live.app.session.network().clone(), live.app.session.answer().shared_trace().unwrap());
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
    assert!(
        TestConsole::from(Setup { settings, ..Setup::new(String::new(), bundled("demo").into()) }, (80, 24))
            .keys("f")
            .has_quit
    );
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
    let keys = actions::TABLE
        .iter()
        .filter(|entry| entry.action != actions::Action::Save)
        .flat_map(|entry| entry.keys)
        .collect_vec();
    let lines = [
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
    let steps = prop::collection::vec((0..20_u8, any::<prop::sample::Index>(), 0..170_u16, 0..52_u16), 250);
    proptest!(crate::testing::seeded(24), |(which in 0..4_usize, steps in steps)| {
        let network = if which == 3 { from_text(ODD) } else { bundled(["demo", "carrier", "areas"][which]) };
        let mut console = TestConsole::on(network, (100, 30));
        for (kind, pick, x, y) in steps {
            match kind {
                0 => console.terminal.backend_mut().resize(if y % 3 == 0 { x % 30 + 1 } else { x + 1 }, if x % 3 == 0 { y % 9 + 1 } else { y + 1 }),
                1..=3 => drop(console.mouse(MouseEventKind::Down(MouseButton::Left), (x, y))),
                4 => drop(console.mouse(*pick.get(&[MouseEventKind::Drag(MouseButton::Left), MouseEventKind::ScrollUp, MouseEventKind::ScrollDown]), (x, y))),
                5 => drop(console.keys("esc").command(lines[pick.index(lines.len())])),
                6 => drop(console.keys("esc").play()),
                _ => drop(console.keys(keys[pick.index(keys.len())])),
            }
            console.settle();
            assert!(!console.screen().contains(|c: char| c.is_control() && c != '\n'));
        }
    });
}

#[test]
fn a_run_that_another_job_takes_the_place_of_is_made_up_for() {
    let (mut console, mut patient) = (demo(), demo());
    let failed = patient.command("fail node bilbao").cost();
    assert_ne!(console.cost(), failed);
    for line in ["fail node bilbao", "wait 1s"] {
        console.app.handle(Event::Paste(line.into()));
        console.app.handle(Event::Key(crossterm::event::KeyCode::Enter.into()));
    }
    assert_eq!(console.send(Event::FocusGained).cost(), failed);
}

#[test]
fn a_saved_network_does_not_pass_for_the_pins() {
    let (folder, mut console) = (tempfile::tempdir().unwrap(), demo());
    console.keys("P").command(&format!("save {}", folder.path().join("net.ron").display()));
    assert!(!console.keys("q").shows("unsaved").has_quit);
}

#[test]
fn a_reload_while_a_save_waits_for_its_answer_carries_that_over_too() {
    let (file, mut console) = (tempfile::NamedTempFile::new().unwrap(), demo());
    console.command("fail link L40").command(&format!("save {}", file.path().display())).shows("exists");
    console.app.session.reload(Ok(bundled("trap")));
    console.keys("y").app.session.reload(Ok(bundled("trap")));
    assert_eq!(console.app.session.saved_plan().edits, []);
}

#[test]
fn a_change_that_is_refused_is_not_said_to_be_made() {
    let mut console = demo();
    let mut network = bundled("demo");
    let (link, domain) = (network.link_named("L1").unwrap(), network.domain_named("IBERIA").unwrap());
    network[domain].remote = true;
    console.app.session.replace_network(network);
    console.app.session.act_on(actions::Action::Fail, subject::Selection::of(crate::language::Target::Link(link)));
    console.send(Event::FocusGained).shows("Nothing is changed").lacks("undoes it");
}

#[test]
fn the_tables_follow_a_feed_while_there_is_no_request() {
    let fed = |name: &str| {
        let mut network = bundled(name);
        network.provenance.feed = Some(crate::ted::Feed {
            since: std::time::Instant::now(),
            change: "news".into(),
            is_stale: false,
            may_be_partial: false,
        });
        network
    };
    let mut console = TestConsole::from(Setup { request: None, ..opening("", fed("demo")) }, (120, 40));
    console.keys("5").shows("IBERIA").app.session.reload(Ok(fed("areas")));
    console.send(Event::FocusGained).lacks("IBERIA");
}

#[test]
fn a_link_that_is_undone_is_at_no_router() {
    let mut console = demo();
    let at_lisbon = |console: &TestConsole| {
        let network = console.app.session.network();
        network.links_at(network.node_named("lisbon").unwrap()).len()
    };
    let before = at_lisbon(&console);
    assert_eq!(at_lisbon(console.command("add link lisbon--paris")), before + 1);
    assert_eq!(at_lisbon(console.keys("u")), before);
}
