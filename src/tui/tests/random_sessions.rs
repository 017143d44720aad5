//! Random keys, commands, resizes and reloads, with the worker's answers arriving late as they do in the real console.

use crossterm::event::KeyCode;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::formats::to_ron;
use crate::language::{Change, ChangeTarget};
use crate::testing::{from_text, seeded};
use crate::tui::actions::{Action, TABLE};
use crate::tui::session::SessionPlan;

/// No two rows have the same metric, so the metric as loaded says which row a link is.
const ROWS: [&str; 8] = [
    "a,b,W,W,10,10G,1",
    "b,c,W,E,20,10G,",
    "b,c,W,E,21,10G,1",
    "c,d,E,E,30,10G,",
    "a,c,W,E,100,40G,2",
    "x,a,W,W,5,10G,",
    "x,e,W,E,50,10G,2",
    "e,d,E,E,7,10G,",
];

const COMMANDS: [&str; 26] = [
    "a to d",
    "x to d bandwidth 4G",
    "a to d diverse link",
    "d to a exclude link L2",
    "avoid link L3",
    "fail link L1",
    "fail link L2",
    "fail link b--c",
    "fail node c",
    "fail srlg 1",
    "fail pce E",
    "restore all",
    "set link L3 te 99",
    "set link L2 bandwidth 1G",
    "reserve",
    "add link b--d bandwidth 5G",
    "off add link a--e",
    "fail link new1",
    "lsp a to d bandwidth 6G",
    "demand a to d 8G",
    "scenario now",
    "scenario storm fail link L4",
    "pin",
    "backup",
    "compare",
    "show wire",
];

#[derive(Clone, Debug)]
enum RandomInput {
    Key(&'static str),
    Command(&'static str),
    Resize(u16, u16),
    /// To a sheet of these rows.
    Reload(Vec<&'static str>),
    Tick,
}

fn input() -> impl Strategy<Value = RandomInput> {
    // These would write a file, or start on another topology.
    let entries = TABLE.iter().filter(|entry| ![Action::Save, Action::Open].contains(&entry.action));
    let keys = entries.flat_map(|entry| entry.keys).copied().collect_vec();
    let rows = prop::sample::subsequence(ROWS.to_vec(), 5..=ROWS.len()).prop_map(without_lone_parallel).prop_shuffle();

    prop_oneof![
        8 => select(keys).prop_map(RandomInput::Key),
        4 => select(vec!["u", "u", "U", "1", "2", "3", "5", "6", "enter", "esc"]).prop_map(RandomInput::Key),
        6 => select(COMMANDS.to_vec()).prop_map(RandomInput::Command),
        1 => (1..140_u16, 1..45_u16).prop_map(|(columns, rows)| RandomInput::Resize(columns, rows)),
        2 => rows.prop_map(RandomInput::Reload),
        1 => Just(RandomInput::Tick),
    ]
}

/// A reload from one of the parallel rows alone to the other alone would be an edit of one link, not another link.
fn without_lone_parallel(mut rows: Vec<&'static str>) -> Vec<&'static str> {
    if !rows.contains(&ROWS[1]) {
        rows.retain(|row| *row != ROWS[2]);
    }
    rows
}

fn sheet(rows: &[&str]) -> Network {
    from_text(&format!("from,to,from_domain,to_domain,igp,bandwidth,srlgs\n{}\n", rows.join("\n")))
}

/// The rows of the topology whose links the changes in force fail, each by its metric.
fn failed_rows(console: &TestConsole) -> Vec<u32> {
    let session = &console.app.session;
    let mut metrics = Vec::new();
    for change in session.plan().changes() {
        if let Change::Fail(ChangeTarget::Link(link)) = *change {
            metrics.extend(session.base()[link].directions[0].as_ref().map(|attributes| attributes.igp));
        }
    }
    metrics
}

/// Leaves any question or prompt. This takes two keys where a question has come up over a prompt.
fn escape(console: &mut TestConsole) {
    for _ in 0..2 {
        console.app.handle(Event::Key(KeyCode::Esc.into()));
    }
}

/// Hands the console one input. Its effects are left waiting.
fn send(console: &mut TestConsole, input: &RandomInput) {
    match input {
        RandomInput::Key(key) => console.app.handle(Event::Key(key.parse::<KeyPress>().unwrap().into())),
        RandomInput::Command(line) => {
            escape(console);
            console.app.handle(Event::Paste((*line).into()));
            console.app.handle(Event::Key(KeyCode::Enter.into()));
        }
        RandomInput::Resize(columns, rows) => console.terminal.backend_mut().resize(*columns, *rows),
        RandomInput::Reload(rows) => {
            let before = failed_rows(console);
            console.app.session.reload(Ok(sheet(rows)));

            // Each failure stays on its row, unless it is set aside.
            let after = failed_rows(console);
            let set_aside = &console.app.session.plan().set_aside;
            for metric in &before {
                let is_set_aside = set_aside.iter().any(|line| line.text.contains(&format!(", igp {metric},")));
                assert!(after.contains(metric) || is_set_aside, "{before:?} became {after:?}");
            }
        }
        RandomInput::Tick => console.app.session.tick(),
    }

    // The only files that keys could name here are in the working folder, and no test may write there.
    console.app.session.effects.retain(|effect| !matches!(effect, Effect::File(_) | Effect::Open(_)));
}

#[test]
fn every_event_ends_and_undoing_everything_gives_back_the_network_as_loaded() {
    let events = prop::collection::vec((input(), prop::bool::weighted(0.7)), 1..80);
    proptest!(seeded(64), |(events in events)| {
        let mut loaded = ROWS.to_vec();
        let mut console = TestConsole::on(sheet(&loaded), (80, 24));

        for (input, is_worker_prompt) in &events {
            send(&mut console, input);
            if let RandomInput::Reload(rows) = input {
                loaded.clone_from(rows);
            }

            // `settle` fails if the effects do not come to an end.
            if *is_worker_prompt {
                console.settle();
                let session = &console.app.session;
                let is_waiting = session.jobs().is_busy() || session.loads().is_due();
                prop_assert!(!is_waiting, "it waits for work that nobody is doing");
                prop_assert!(session.events.is_empty());
                prop_assert!(session.answer().trace().is_some() || !session.answer().is_playing());
            } else {
                console.draw();
            }
        }

        escape(&mut console);
        for _ in &events {
            console.keys("u");
        }
        let session = &console.app.session;
        prop_assert_eq!(session.plan(), &SessionPlan::default());
        prop_assert_eq!(to_ron(session.network(), ""), to_ron(&sheet(&loaded), ""));
        prop_assert!(session.network().failed_pces.is_empty() && session.network().failed_srlgs.is_empty());
    });
}

#[test]
fn undoing_everything_leads_back_to_the_start_however_long_the_session() {
    let network = sheet(&ROWS);
    let mut history = session::History::default();
    for limit in 1..1000 {
        let request = parse_request(&format!("a to d max te {limit}"), &network).unwrap();
        history.push(SessionPlan { request: Some(request), ..SessionPlan::default() });
    }
    while history.can_undo() {
        history.undo();
    }
    assert_eq!(history.now(), &SessionPlan::default());
}
