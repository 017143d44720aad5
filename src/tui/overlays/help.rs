//! The help: the keys that work now, the language, the commands and the glyphs.

use itertools::Itertools;

use crate::text::{pad, width, wrap};
use crate::tui::actions::{Action, Scope, TABLE};
use crate::tui::commands::COMMANDS;
use crate::tui::session::ConsoleSession;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

/// The least width of the help's first column.
const MIN_TERM_WIDTH: usize = 13;

const LANGUAGE: [(&str, &str); 15] = [
    ("SRC to DST", "a request; any clauses follow it, or amend it when typed alone"),
    ("via D1,D2  through N1,N2", "the domain sequence; waypoints"),
    ("metric te|igp|delay|hops", "what to minimise"),
    ("bandwidth 10G  priority 3", "the bandwidth needed, and its setup priority"),
    ("max delay 30ms", "a bound; also te, igp and hops"),
    ("color exclude|any|all C", "affinities"),
    ("exclude WHAT  avoid WHAT", "node, link, interface, prefix, srlg, srlgs-of, domain or key"),
    ("  … between A and B", "only between two stops, or two domains"),
    ("diverse link|node|srlg", "two paths; clauses after `first` or `second` apply to that one"),
    ("ecmp  loose  bidirectional", "all equal paths; borders only; both directions"),
    ("sr  sr msd 4  ipv6", "as a label stack; of at most four; over IPv6 links"),
    ("fail WHAT  restore WHAT", "node, link, srlg, domain or pce; also `restore all`"),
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

/// One entry of the help: some keys, words or glyphs, and what they mean.
struct HelpEntry {
    term: String,
    meaning: &'static str,
    style: TextStyle,
}

impl HelpEntry {
    fn plain(term: impl Into<String>, meaning: &'static str) -> Self {
        Self { term: term.into(), meaning, style: TextStyle::Plain }
    }
}

/// Lists the keys of `scopes`, the language, the commands and the glyphs. Keys that are not `offered` are dimmed.
pub fn help(session: &ConsoleSession, scopes: &[Scope], offered: &[Action], columns: usize) -> ListContent {
    let mut listing = ListContent::read_only("Help", &[""]);

    // The global keys come first, since `false` sorts before `true`. The keys for the picked thing come last while
    // nothing is picked.
    let mut scopes = scopes.to_vec();
    scopes.sort_by_key(|&scope| (scope != Scope::Global, scope == Scope::Subject && session.picked.is_none()));
    for scope in scopes {
        let mut keys = Vec::new();
        for entry in TABLE.iter().filter(|entry| entry.scope == scope) {
            let term = session.keymap.keys(entry.action).iter().join(" ");
            let style = if offered.contains(&entry.action) { TextStyle::Plain } else { TextStyle::Dim };
            keys.push(HelpEntry { term, meaning: entry.help, style });
        }
        add_section(&mut listing, scope.title(), &keys, columns);
    }

    let language = LANGUAGE.map(|(words, meaning)| HelpEntry::plain(words, meaning));
    add_section(&mut listing, "The language, after :", &language, columns);

    let mut commands = Vec::new();
    for command in COMMANDS.iter() {
        commands.push(HelpEntry::plain(format!("{} {}", command.word, command.argument), command.help));
    }
    add_section(&mut listing, "Commands, after :", &commands, columns);

    let legend = LEGEND.map(|(glyphs, meaning)| HelpEntry::plain(glyphs, meaning));
    add_section(&mut listing, "On the map and the strips", &legend, columns);
    listing
}

/// Adds a heading, and below it the entries in two columns.
fn add_section(listing: &mut ListContent, title: &str, entries: &[HelpEntry], columns: usize) {
    if !listing.rows.is_empty() {
        listing.push([String::new()], ListRow::default());
    }
    listing.push([title.into()], ListRow::styled(TextStyle::Heading));

    let term_width = entries.iter().map(|entry| width(&entry.term) + 2).max().unwrap_or(0).max(MIN_TERM_WIDTH);
    let meaning_width = columns.saturating_sub(term_width + 2).max(12);
    for entry in entries {
        for (index, line) in wrap(entry.meaning, meaning_width).into_iter().enumerate() {
            let term = if index == 0 { &entry.term } else { "" };
            listing.push([format!("  {}{line}", pad(term, term_width))], ListRow::styled(entry.style));
        }
    }
}
