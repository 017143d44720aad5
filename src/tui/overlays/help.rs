//! The help: the keys that work now, the language, the commands and the glyphs.

use crate::tui::actions::{Action, Scope, TABLE};
use crate::tui::commands::COMMANDS;
use crate::tui::session::ConsoleSession;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};
use itertools::Itertools;

use crate::text::{pad, width, wrap};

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
    ("pin  reserve  backup", "pin the request; reserve its path; find a backup"),
];

const LEGEND: [(&str, &str); 5] = [
    ("●  ◎  ◉  ◆  ○", "source, destination, waypoint, entry node, on the path"),
    ("━  ═  ─", "the path, its partner, a branch of a tree"),
    ("╍  ┄", "a hidden or loose segment, the path before the last change"),
    ("✗  ⊘", "failed, excluded or avoided"),
    ("◈  !", "a node, or a link's SRLG, that is on both paths of a pair"),
];

/// Keys that do nothing just now are dimmed.
pub fn help(session: &ConsoleSession, scopes: &[Scope], offered: &[Action], columns: usize) -> ListContent {
    let mut listing = ListContent { is_read_only: true, ..ListContent::new("Help", &[""]) };
    let mut section = |title: &str, rows: Vec<(String, &str, TextStyle)>| {
        if !listing.rows.is_empty() {
            listing.push([String::new()], ListRow::default());
        }
        listing.push([title.into()], ListRow::toned(TextStyle::Heading));
        let left = rows.iter().map(|row| width(&row.0) + 2).max().unwrap_or(0).max(KEYS);
        for (keys, what, tone) in rows {
            for (at, line) in wrap(what, columns.saturating_sub(left + 2).max(12)).into_iter().enumerate() {
                listing
                    .push([format!("  {}{line}", pad(if at == 0 { &keys } else { "" }, left))], ListRow::toned(tone));
            }
        }
    };
    for scope in scopes
        .iter()
        .copied()
        .sorted_by_key(|&scope| (scope != Scope::Global, scope == Scope::Subject && session.picked.is_none()))
    {
        let entries = TABLE.iter().filter(|entry| entry.scope == scope);
        let tone = |action: Action| if offered.contains(&action) { TextStyle::Plain } else { TextStyle::Dim };
        section(
            scope.title(),
            entries
                .map(|entry| (session.keymap.keys(entry.action).iter().join(" "), entry.help, tone(entry.action)))
                .collect(),
        );
    }
    let plain = |rows: &[(&str, &'static str)]| {
        rows.iter().map(|&(words, what)| (words.to_owned(), what, TextStyle::Plain)).collect_vec()
    };
    section("The language, after :", plain(&LANGUAGE));
    section(
        "Commands, after :",
        COMMANDS
            .iter()
            .map(|command| (format!("{} {}", command.word, command.takes), command.help, TextStyle::Plain))
            .collect(),
    );
    section("On the map and the strips", plain(&LEGEND));
    listing
}
