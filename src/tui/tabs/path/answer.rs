//! The answer: its strips, the notes on it, and its hops.

use super::strip::Strip;
use crate::language::ChangeTarget;
use crate::pcc::{Path, PathStop, Trace};
use crate::report::pair::SharedResources;
use crate::report::{choice, short_name, tables};
use crate::ted::{Metric, Network};
use crate::text::{clip, count, signed, wrap};
use crate::tui::actions::Action;
use crate::tui::session::ConsoleSession;
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};
use crate::tui::widgets::picture::TextCanvas;

/// From this width on, the choice among domain sequences is explained in full.
const WIDE: usize = 100;

/// Returns the style of the verdict: an error with no path, and a warning for a path that is not proven optimal.
pub fn verdict_style(trace: &Trace) -> TextStyle {
    if trace.explanation().is_some() {
        TextStyle::Error
    } else if trace.cost().is_some() && trace.is_proven() {
        TextStyle::Good
    } else {
        TextStyle::Warning
    }
}

pub fn title(trace: &Trace) -> String {
    let metric = trace.request.metric();
    match trace.paths() {
        [only] => format!("Path: {}", tables::totals(only, metric)),
        [first, second] if trace.request.diversity().is_some() => {
            format!("A ━ {}   B ═ {}", tables::totals(first, metric), tables::totals(second, metric))
        }
        paths => format!("{} of equal cost", count(paths.len(), "path")),
    }
}

/// Draws the strip of path number `selected` or, for a pair, of both paths. A `style` replaces their usual colours.
pub fn strips(
    session: &ConsoleSession,
    trace: &Trace,
    selected: usize,
    style: Option<TextStyle>,
    columns: usize,
) -> TextCanvas {
    let network = session.network().as_ref();
    let shared = SharedResources::of(trace, network);
    // Only a pair of paths has a record of shared resources, even if the paths share nothing.
    let is_pair = shared.is_some();

    let mut picture = TextCanvas::default();
    for (index, path) in trace.paths().iter().enumerate() {
        if !is_pair && index != selected {
            continue;
        }
        let strip = Strip {
            path,
            tag: &tables::path_tag(trace, index),
            style: style.unwrap_or(TextStyle::Path(if is_pair { index } else { 0 })),
            metric: trace.request.metric(),
            shared: shared.as_ref(),
            picked: session.picked,
            network,
        };
        picture.append(strip.draw(columns));
    }
    picture
}

/// Describes how an answer differs from the one before, as in "cost 287 → 305 (+18), delay +1.2ms, hops -1".
fn difference(before: &Trace, after: &Trace) -> Option<String> {
    // The cost of a pair cannot be compared with that of one path.
    if before.request.diversity().is_some() != after.request.diversity().is_some() {
        return None;
    }
    let objective = after.request.metric();
    let old = before.total(objective)?;
    let new = after.total(objective)?;
    let mut text = format!("cost {} → {} ({})", objective.show(old), objective.show(new), change(objective, old, new));

    if let Some(old) = before.total(Metric::Delay)
        && let Some(new) = after.total(Metric::Delay)
        && (old > 0 || new > 0)
        && objective != Metric::Delay
    {
        text += &format!(", delay {}", change(Metric::Delay, old, new));
    }
    if let Some(old) = before.total(Metric::Hops)
        && let Some(new) = after.total(Metric::Hops)
    {
        text += &format!(", hops {}", change(Metric::Hops, old, new));
    }
    Some(text)
}

fn change(metric: Metric, old: u64, new: u64) -> String {
    signed(old, new, |value| metric.show(value))
}

/// Returns the lines of the notes on an answer. Each note takes two lines at most, and is cut short if it needs more.
pub fn notes(session: &ConsoleSession, trace: &Trace, columns: usize) -> Vec<(TextStyle, String)> {
    let mut lines = Vec::new();
    for (style, note) in unwrapped_notes(session, trace, columns) {
        let wrapped = wrap(&note, columns);
        let Some((first, others)) = wrapped.split_first() else { continue };
        lines.push((style, first.clone()));
        let rest = others.join(" ");
        if !rest.is_empty() {
            lines.push((style, clip(&rest, columns)));
        }
    }
    lines
}

/// Returns the notes on the answer, each with its style. In a narrow pane, the choice gets only a short summary.
fn unwrapped_notes(session: &ConsoleSession, trace: &Trace, columns: usize) -> Vec<(TextStyle, String)> {
    let network = session.network().as_ref();
    let mut notes = Vec::new();
    if let Some(shared) = SharedResources::of(trace, network) {
        notes.push((TextStyle::Heading, shared.sentence(network)));
    }
    if let Some(previous) = session.answer().previous()
        && let Some(difference) = difference(previous, trace)
    {
        notes.push((TextStyle::Tree, format!("Since the last change: {difference}")));
    }
    notes.extend(tables::stacks(trace).map(|stack| (TextStyle::Plain, stack)));
    for caveat in tables::caveats(trace, network) {
        notes.push((TextStyle::Warning, caveat));
    }

    if columns >= WIDE {
        for sentence in choice::sentences(trace, network) {
            notes.push((TextStyle::Dim, sentence));
        }
    } else if let Some(summary) = choice::brief(trace, network) {
        notes.push((TextStyle::Dim, clip(&summary, columns)));
    }

    // The hint is left out once a PCE has refused to expand a path key.
    let can_expand = trace.paths().iter().any(Path::is_hidden) && trace.refusals.is_empty();
    if can_expand && !session.is_presenting() {
        let key = session.keymap.label(Action::Expand);
        let hint = format!("A confidential domain hides its hops behind a path key; press {key} to expand it");
        notes.push((TextStyle::Dim, hint));
    }
    notes
}

/// Lists the hops of every path, or of the `only` one.
pub fn hops(session: &ConsoleSession, trace: &Trace, only: Option<usize>, columns: usize) -> ListContent {
    let title = match only {
        Some(index) => format!("Hops of {}", tables::path_tag(trace, index)),
        None => "Hops".into(),
    };
    let table = tables::hops(trace, only, session.network());
    let mut listing = ListContent { title, table, ..ListContent::default() };

    // The table already has the text. This adds the subject and the style of each row, in the same order.
    for (index, path) in trace.paths().iter().enumerate() {
        if only.is_some_and(|only| only != index) {
            continue;
        }
        let style = if only.is_none() && index % 2 == 1 { TextStyle::Path(1) } else { TextStyle::Plain };
        // A row stands for a node and the link into it. The source has no such link.
        let incoming_links = [None].into_iter().chain(path.hops.iter().map(|hop| hop.link()));
        for (stop, link) in path.stops().zip(incoming_links) {
            let subject = match link {
                Some(link) => Some(Selection { target: ChangeTarget::Link(link), node: stop.node() }),
                None => stop.node().map(Selection::node),
            };
            listing.rows.push(ListRow { subject, ..ListRow::at(index).with_style(style) });
        }
    }

    let is_too_wide = listing.table.widths_within(columns) != listing.table.widths();
    if is_too_wide {
        shorten_node_names(&mut listing, session.network());
    }
    listing
}

/// Takes the domain's prefix off each node's name. The domain is in the next column, so nothing is lost.
fn shorten_node_names(listing: &mut ListContent, network: &Network) {
    let Some(column) = listing.table.headings().iter().position(|heading| heading == "Node") else { return };
    for (cells, row) in listing.table.rows.iter_mut().zip(&listing.rows) {
        if let Some(node) = row.subject.and_then(|subject| subject.node) {
            cells[column] = short_name(PathStop::Node(node), network);
        }
    }
}
