//! The panes that hold the chain and the strips, and the one big picture of a tour.

use super::answer;
use super::chain::{Drawing, HEAD};
use crate::language::Words;
use crate::pcc::Trace;
use crate::report::chain::{Chain, verdict};
use crate::report::tables;
use crate::text::{width, wrap};
use crate::tui::component::PaneSize;
use crate::tui::playback::Step;
use crate::tui::session::ConsoleSession;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::ListContent;
use crate::tui::widgets::picture::TextCanvas;

/// The lines of rows that the chain asks for at most, and those that it sets apart if there is room.
const WANTED_LINES: usize = 8;
const SPACED_LINES: usize = 5;
/// The most sums that are quoted under it.
const MAX_SUMS: usize = 3;

fn title(session: &ConsoleSession, trace: &Trace, step: Step) -> String {
    let stage = |at: usize| {
        let stage = &trace.stages[at];
        let (name, count) = (session.network().domain_name(stage.domain), trace.sequence.len());
        format!("VSPT of {name} · stage {} of {count}", count.saturating_sub(stage.place))
    };
    let doing = match step {
        Step::Forward(_) => Some("the request travels forward".into()),
        Step::Tree(at) => Some(stage(at)),
        Step::Answer => verdict(trace, step),
    };
    let runs = (trace.rounds.len() > 1 && !trace.probed && step == Step::Answer)
        .then(|| format!("best of {} BRPC runs", trace.rounds.len()));
    let name = if trace.probed { "Chain, probed" } else { "Chain" };
    let parts = [Some(name.into()), doing, runs, session.answer().is_playing().then(|| "▶".into())];
    parts.into_iter().flatten().collect::<Vec<String>>().join(" · ")
}

fn legend(chain: &Chain<'_>) -> String {
    let figures =
        if chain.trace.request.diversity().is_some() { "Σ both paths' cost" } else { "by each name, its cost" };
    let key = format!("┄ not extended · {figures} to {}", chain.destination_names());
    match chain.step {
        Step::Tree(_) => format!("━ added  ─ received  {key}"),
        Step::Answer if !chain.trace.paths().is_empty() => format!("━ chosen  ─ offered  {key}"),
        _ => String::new(),
    }
}

struct Drawn {
    picture: TextCanvas,
    /// The rows at its foot that the arithmetic takes.
    sums: usize,
    legend: String,
}

/// As much of the chain as fits, with a row kept for its arithmetic.
fn drawn(session: &ConsoleSession, (trace, step): (&Trace, Step), selected: Option<usize>, space: PaneSize) -> Drawn {
    let thickness = 1 + usize::from(trace.request.diversity().is_some());
    let room = space.rows.saturating_sub(HEAD + 1);
    let fitted = |room: usize| Chain::new(trace, step, selected, room / thickness, session.network());
    let has_more = |chain: &Chain<'_>| chain.columns.iter().any(|column| column.more > 0);
    let chain = Some(fitted(room)).filter(|chain| !has_more(chain)).unwrap_or_else(|| fitted(room.saturating_sub(1)));
    let gaps =
        (0..=2).rfind(|gap| chain.height * (thickness + gap) + usize::from(has_more(&chain)) + gap / 2 * 4 <= room);
    let mut picture = Drawing::draw(&chain, thickness + gaps.unwrap_or(0), selected, space.columns + 2);
    let height = picture.height();
    let fits = |lines: &Vec<String>| picture.height() + lines.len() <= space.rows;
    let lines = (1..=MAX_SUMS)
        .rev()
        .filter_map(|most| Some(wrap(&chain.reckoning(most)?, space.columns)))
        .find(fits)
        .unwrap_or_default();
    if picture.height() + lines.len() < space.rows && !lines.is_empty() {
        picture.grow_to(picture.height() + 1);
    }
    for line in &lines {
        picture.say(1 + space.columns.saturating_sub(width(line)) / 2, line, TextStyle::Heading);
    }
    Drawn { sums: picture.height() - height, picture, legend: legend(&chain) }
}

pub fn chain(session: &ConsoleSession, run: (&Trace, Step), selected: Option<usize>, space: PaneSize) -> ListContent {
    let Drawn { picture, legend: footnote, .. } = drawn(session, run, selected, space);
    // It asks for the same at every step, so that nothing moves while the run is played.
    let (trace, thickness) = (run.0, 1 + usize::from(run.0.request.diversity().is_some()));
    let whole = Chain::new(trace, Step::Answer, None, WANTED_LINES / thickness + 1, session.network());
    let gap = usize::from(whole.height * thickness <= SPACED_LINES && space.columns > 100);
    let more = usize::from(whole.columns.iter().any(|column| column.more > 0));
    let wanted = Some(HEAD + (whole.height * (thickness + gap) + more).max(2) + 1);
    ListContent {
        title: title(session, trace, run.1),
        picture,
        footnote,
        wanted,
        is_read_only: true,
        ..ListContent::default()
    }
}

/// The strips give way to the notes.
pub fn strips(session: &ConsoleSession, trace: &Trace, at: usize, space: PaneSize) -> ListContent {
    let (picture, lead) =
        (answer::strips(session, trace, at, None, space.columns + 2), answer::notes(session, trace, space.columns));
    let wanted = picture.height() + lead.len();
    ListContent {
        title: answer::title(trace),
        picture: if wanted <= space.rows { picture } else { TextCanvas::default() },
        lead,
        footnote: session.picked.map(|picked| picked.summary(session.network())).unwrap_or_default(),
        wanted: Some(wanted),
        is_read_only: true,
        ..ListContent::default()
    }
}

/// The request, and under it the chain with its outcome, or with `is_path` the paths alone.
pub fn slide(session: &ConsoleSession, (trace, step): (&Trace, Step), is_path: bool, space: PaneSize) -> ListContent {
    let mut outcome = TextCanvas::default();
    let middle = |picture: &mut TextCanvas, text: &str, tone: TextStyle| {
        wrap(text, space.columns)
            .iter()
            .for_each(|line| picture.say(1 + space.columns.saturating_sub(width(line)) / 2, line, tone))
    };
    let mut picture = TextCanvas::default();
    middle(&mut picture, &trace.request.words(session.network()), TextStyle::Dim);
    picture.grow_to(picture.height() + usize::from(space.rows > 16));
    match trace.explanation() {
        _ if step != Step::Answer => {}
        Some(explanation) => {
            outcome.grow_to(1);
            middle(&mut outcome, &explanation.reason, TextStyle::Error);
        }
        None if is_path => {
            if let Some(previous) = session.answer().previous() {
                outcome.say(
                    1,
                    &format!("Before: {}", answer::title(previous).trim_start_matches("Path: ")),
                    TextStyle::Previous,
                );
                outcome.append(answer::strips(session, previous, 0, Some(TextStyle::Previous), space.columns + 2));
                outcome.grow_to(outcome.height() + 1);
            }
            outcome.say(1, &answer::title(trace), TextStyle::Heading);
            outcome.append(answer::strips(session, trace, 0, None, space.columns + 2));
            let notes =
                answer::notes(session, trace, space.columns).into_iter().filter(|note| note.0 != TextStyle::Tree);
            notes.for_each(|(tone, note)| outcome.say(1, &note, tone));
        }
        None => tables::caveats(trace, session.network())
            .iter()
            .for_each(|caveat| middle(&mut outcome, caveat, TextStyle::Warning)),
    }
    let mut listing = ListContent { title: title(session, trace, step), is_read_only: true, ..ListContent::default() };
    if is_path && step == Step::Answer && trace.explanation().is_none() || trace.sequence.is_empty() {
        listing.title = listing.title.replacen("Chain", "Path", 1);
    } else {
        let rows = space.rows.saturating_sub(picture.height() + outcome.height());
        let Drawn { picture: chain, sums, legend } = drawn(session, (trace, step), None, PaneSize { rows, ..space });
        // The arithmetic comes and goes, and the chain must not move for it.
        let foot = if outcome.height() == 0 { 3 - sums.min(3) } else { 0 };
        picture.append(chain);
        picture.grow_to(picture.height() + foot);
        listing.footnote = legend;
    }
    picture.append(outcome);
    ListContent { picture: picture.centred(space.rows), ..listing }
}
