//! The answer: its strips, the notes on it, and its hops.

use itertools::Itertools;

use super::strip::Strip;
use crate::language::Target;
use crate::pcc::{Path, Stop, Trace};
use crate::report::pair::Shared;
use crate::report::{choice, short_name, tables};
use crate::ted::Metric;
use crate::text::{clip, count, signed, wrap};
use crate::tui::actions::Action;
use crate::tui::session::ConsoleSession;
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};
use crate::tui::widgets::picture::TextCanvas;

/// The most lines that one note takes.
const NOTE_LINES: usize = 2;
/// The columns that it takes to tell of a survey in full.
const WIDE: usize = 100;

pub fn tone(trace: &Trace) -> TextStyle {
    match trace.cost() {
        _ if trace.explanation().is_some() => TextStyle::Error,
        Some(_) if trace.is_proven() => TextStyle::Good,
        _ => TextStyle::Warning,
    }
}

pub fn title(trace: &Trace) -> String {
    let totals = |path: &Path| tables::totals(path, trace.request.metric());
    match trace.paths() {
        [only] => format!("Path: {}", totals(only)),
        [first, second] if trace.request.diversity().is_some() => {
            format!("A ━ {}   B ═ {}", totals(first), totals(second))
        }
        paths => format!("{} of equal cost", count(paths.len(), "path")),
    }
}

/// Of path number `at` or, for a pair, of both.
pub fn strips(
    session: &ConsoleSession,
    trace: &Trace,
    at: usize,
    tone: Option<TextStyle>,
    columns: usize,
) -> TextCanvas {
    let (network, metric, picked) = (session.network().as_ref(), trace.request.metric(), session.picked);
    let (shared, mut picture) = (Shared::of(trace, network), TextCanvas::default());
    for (at, path) in trace.paths().iter().enumerate().filter(|path| shared.is_some() || path.0 == at) {
        let (tag, own) = (tables::path_tag(trace, at), TextStyle::Path(if shared.is_some() { at } else { 0 }));
        let strip =
            Strip { path, tag: &tag, tone: tone.unwrap_or(own), metric, shared: shared.as_ref(), picked, network };
        picture.append(strip.draw(columns));
    }
    picture
}

/// "cost 287 → 305 (+18), delay +1.2ms, hops -1", against the answer before.
fn difference(before: &Trace, after: &Trace) -> Option<String> {
    let objective = after.request.metric();
    let both = |metric: Metric| before.total(metric).zip(after.total(metric));
    let moved = |metric: Metric, (old, new): (u64, u64)| signed(old, new, |value| metric.show(value));
    let (old, new) = both(objective)?;
    let cost = format!("cost {} → {} ({})", objective.show(old), objective.show(new), moved(objective, (old, new)));
    let delays = both(Metric::Delay).filter(|delays| *delays != (0, 0) && objective != Metric::Delay);
    let delay = delays.map(|delays| format!("delay {}", moved(Metric::Delay, delays)));
    let hops = both(Metric::Hops).map(|hops| format!("hops {}", moved(Metric::Hops, hops)));
    Some([Some(cost), delay, hops].into_iter().flatten().join(", "))
}

pub fn notes(session: &ConsoleSession, trace: &Trace, columns: usize) -> Vec<(TextStyle, String)> {
    let network = session.network().as_ref();
    let is_comparable =
        |previous: &&Trace| previous.request.diversity().is_some() == trace.request.diversity().is_some();
    let moved = session
        .answer()
        .previous()
        .map(AsRef::as_ref)
        .filter(is_comparable)
        .and_then(|previous| difference(previous, trace));
    let mut notes =
        Vec::from_iter(Shared::of(trace, network).map(|shared| (TextStyle::Heading, shared.sentence(network))));
    notes.extend(moved.map(|difference| (TextStyle::Tree, format!("Since the last change: {difference}"))));
    notes.extend(tables::stacks(trace).map(|text| (TextStyle::Plain, text)));
    notes.extend(tables::caveats(trace, network).into_iter().map(|text| (TextStyle::Warning, text)));
    if columns < WIDE {
        notes.extend(choice::brief(trace, network).map(|text| (TextStyle::Dim, clip(&text, columns))));
    } else {
        notes.extend(choice::sentences(trace, network).into_iter().map(|text| (TextStyle::Dim, text)));
    }
    if trace.paths().iter().any(Path::is_hidden) && trace.refusals.is_empty() && !session.is_presenting() {
        let key = session.keymap.label(Action::Expand);
        notes.push((
            TextStyle::Dim,
            format!("A confidential domain hides its hops behind a path key; press {key} to expand it"),
        ));
    }
    let lines = |(tone, text): (TextStyle, String)| {
        let mut lines = wrap(&text, columns);
        let rest = lines.split_off((NOTE_LINES - 1).min(lines.len())).join(" ");
        lines.into_iter().chain((!rest.is_empty()).then(|| clip(&rest, columns))).map(move |line| (tone, line))
    };
    notes.into_iter().flat_map(lines).collect()
}

/// Of every path, or of the `only` one.
pub fn hops(session: &ConsoleSession, trace: &Trace, only: Option<usize>, columns: usize) -> ListContent {
    let title = only.map_or_else(|| "Hops".into(), |at| format!("Hops of {}", tables::path_tag(trace, at)));
    let mut listing =
        ListContent { title, table: tables::hops(trace, only, session.network()), ..ListContent::default() };
    for (at, path) in trace.paths().iter().enumerate().filter(|&(at, _)| only.is_none_or(|only| only == at)) {
        let links = [None].into_iter().chain(path.hops.iter().map(|hop| hop.link()));
        let tone = if only.is_none() && at % 2 == 1 { TextStyle::Path(1) } else { TextStyle::Plain };
        for (node, link) in path.stops().map(|stop| stop.node()).zip(links) {
            let subject = link.map(|link| Selection { target: Target::Link(link), node }).or(node.map(Selection::node));
            listing.rows.push(ListRow { tone, subject, ..ListRow::at(at) });
        }
    }
    // The domain is in the next column, so its prefix is the first thing that a name can spare.
    let at = listing.table.headings().iter().position(|heading| heading == "Node");
    let is_tight = listing.table.widths_within(columns) != listing.table.widths();
    for (cells, row) in listing.table.rows.iter_mut().zip(&listing.rows).filter(|_| is_tight) {
        if let Some((at, node)) = at.zip(row.subject.and_then(|subject| subject.node)) {
            cells[at] = short_name(Stop::Node(node), session.network());
        }
    }
    listing
}
