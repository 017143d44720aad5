//! The lists in overlays: the help, a picked thing's menu, and a comparison.

use itertools::Itertools;

use super::wrap;
use crate::lab::Comparison;
use crate::language::Target;
use crate::report::tables;
use crate::text::{pad, width};
use crate::tui::actions::{Action, Scope, TABLE};
use crate::tui::commands::COMMANDS;
use crate::tui::state::{App, Listing, Overlay, Row, Subject, Tone};

/// The least width of the help's first column.
const KEYS: usize = 13;

const LANGUAGE: [(&str, &str); 15] = [
    ("SRC to DST", "a request; any clauses follow it, or amend it when typed alone"),
    ("via D1,D2  through N1,N2", "the domain sequence; waypoints"),
    ("metric te|igp|delay|hops", "what to minimise"),
    ("bandwidth 10G  priority 3", "what to reserve, and at which setup priority"),
    ("max delay 30ms", "a bound; also te, igp and hops"),
    ("color exclude|any|all C", "affinities"),
    ("exclude WHAT  avoid WHAT", "node, link, interface, prefix, srlg, srlgs-of, domain or key"),
    ("  … between A and B", "only between two stops, or two domains"),
    ("diverse link|node|srlg", "two paths; `first` and `second` start clauses for one of them"),
    ("ecmp  loose  bidirectional", "all equal paths; borders only; both ways"),
    ("sr  sr msd 4  ipv6", "as a label stack; of at most four; over IPv6 links"),
    ("fail WHAT  restore WHAT", "node, link, srlg or pce; also `restore all`"),
    ("set link L te 50", "also igp, delay and bandwidth"),
    ("set pce D brpc refused", "also method, desired, unknown-desired and use"),
    ("pin  reserve  backup", "as their keys do; also expand and compare"),
];

const LEGEND: [(&str, &str); 4] = [
    ("●  ◎  ◉  ◆  ○", "source, destination, waypoint, entry node, on the path"),
    ("━  ═  ─", "the path, its partner, a branch of a tree"),
    ("╍  ┄", "a hidden or loose stretch, the path before the last change"),
    ("✗  ⊘", "failed, excluded or avoided"),
];

pub fn listing(app: &App, columns: usize) -> Listing {
    match (&app.overlay, app.picked) {
        (Some(Overlay::Help), _) => help(app, columns),
        (Some(Overlay::Menu), Some(subject)) => menu(app, subject, columns),
        (Some(Overlay::Comparison(comparison)), _) => compared(app, comparison, columns),
        (Some(Overlay::Probe(probe)), _) => super::pces::probed(app, probe, columns),
        _ => Listing::default(),
    }
}

/// Keys that do nothing just now are dimmed.
fn help(app: &App, columns: usize) -> Listing {
    let mut listing = Listing { inert: true, ..Listing::new("Help", &[""]) };
    let mut section = |title: &str, rows: Vec<(String, &str, Tone)>| {
        if !listing.rows.is_empty() {
            listing.push([String::new()], Row::default());
        }
        listing.push([title.into()], Row::toned(Tone::Heading));
        let left = rows.iter().map(|row| width(&row.0) + 2).max().unwrap_or(0).max(KEYS);
        for (keys, what, tone) in rows {
            for (at, line) in wrap(what, columns.saturating_sub(left + 2).max(12)).into_iter().enumerate() {
                listing.push([format!("  {}{line}", pad(if at == 0 { &keys } else { "" }, left))], Row::toned(tone));
            }
        }
    };
    let scopes = TABLE.iter().map(|entry| entry.scope).dedup().filter(|&scope| app.is_in_scope(scope));
    for scope in
        scopes.sorted_by_key(|&scope| (scope != Scope::Global, scope == Scope::Subject && app.picked.is_none()))
    {
        let entries = TABLE.iter().filter(|entry| entry.scope == scope);
        let tone = |action: Action| if app.offers(action) { Tone::Plain } else { Tone::Dim };
        section(
            scope.title(),
            entries
                .map(|entry| (app.keymap.keys(entry.action).iter().join(" "), entry.help, tone(entry.action)))
                .collect(),
        );
    }
    let plain = |rows: &[(&str, &'static str)]| {
        rows.iter().map(|&(words, what)| (words.to_owned(), what, Tone::Plain)).collect_vec()
    };
    section("The language, after :", plain(&LANGUAGE));
    section(
        "Commands, after :",
        COMMANDS
            .iter()
            .map(|command| (format!("{} {}", command.word, command.takes), command.help, Tone::Plain))
            .collect(),
    );
    section("On the map", plain(&LEGEND));
    listing
}

fn menu(app: &App, subject: Subject, columns: usize) -> Listing {
    let network = &*app.network;
    let mut listing = Listing::new(subject.title(network), &["", ""]);
    for (name, value) in subject.facts(network) {
        let lines = wrap(&value, columns.saturating_sub(17)).into_iter().take(2).enumerate();
        listing
            .lead
            .extend(lines.map(|(at, line)| (Tone::Dim, format!("{:16} {line}", if at == 0 { name } else { "" }))));
    }
    let srlgs = subject.link().into_iter().flat_map(|link| network[link].srlgs.iter().map(|&id| Target::Srlg(id)));
    for target in [subject.target].into_iter().chain(subject.node.map(Target::Node)).chain(srlgs).unique() {
        let other = Subject { target, ..subject };
        for action in TABLE.iter().filter(|entry| entry.scope == Scope::Subject).map(|entry| entry.action) {
            let on_node = matches!(action, Action::Source | Action::Destination | Action::Waypoint);
            if let Some(words) = app.describe(action, other).filter(|_| !on_node || matches!(target, Target::Node(_))) {
                let key = if target == subject.target || on_node { app.keymap.label(action) } else { String::new() };
                listing.push([key, words], Row { subject: Some(other), action: Some(action), ..Row::default() });
            }
        }
    }
    listing
}

fn compared(app: &App, comparison: &Comparison, columns: usize) -> Listing {
    let [methods, sequences] = tables::comparison(comparison, &app.network);
    let mut listing = Listing { title: "Comparison".into(), table: methods, ..Listing::default() };
    for (approach, _) in &comparison.methods {
        listing.lead.extend(
            wrap(&format!("{}: {}", approach.names().1, approach.describe()), columns)
                .into_iter()
                .map(|line| (Tone::Dim, line)),
        );
    }
    let tone = |trace| match comparison.excess(trace) {
        None => Tone::Error,
        Some(..0) => Tone::Good,
        Some(0) => Tone::Plain,
        Some(_) => Tone::Warning,
    };
    listing.rows = comparison
        .methods
        .iter()
        .enumerate()
        .map(|(at, (_, trace))| Row { tone: tone(trace), ..Row::at(at) })
        .collect();
    let blank = String::new;
    listing.push(
        [
            if comparison.complete { "BRPC on each sequence" } else { "On the shortest sequences" }.into(),
            blank(),
            blank(),
            blank(),
        ],
        Row::toned(Tone::Heading),
    );
    for (at, (cells, trace)) in sequences.rows.into_iter().zip(&comparison.sequences).enumerate() {
        let tone = Some(tone(trace)).filter(|&tone| tone != Tone::Warning).unwrap_or_default();
        listing.push(cells, Row { tone, ..Row::at(comparison.methods.len() + at) });
    }
    listing
}
