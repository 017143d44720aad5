//! The panes that hold the chain and the strips, and the one big picture of a tour.

use super::answer;
use super::chain::{ChainDrawing, HEAD};
use crate::language::Words;
use crate::pcc::Trace;
use crate::report::chain::{Chain, verdict};
use crate::report::tables;
use crate::text::{width, wrap};
use crate::tui::component::PaneSize;
use crate::tui::playback::ChainStep;
use crate::tui::session::ConsoleSession;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::ListContent;
use crate::tui::widgets::picture::TextCanvas;

/// The chain asks for about this many lines for its rows at most.
const WANTED_LINES: usize = 8;
/// If its rows take no more lines than this, in a pane that is wider than the next, it asks for gaps between them.
const SPACED_LINES: usize = 5;
const WIDE_PANE: usize = 100;
/// The most blank lines between two rows.
const MAX_GAP: usize = 2;
/// The most sums that are quoted under the chain.
const MAX_SUMS: usize = 3;
/// The lines that a slide keeps for the sums, whether or not the step has any.
const SLIDE_SUM_LINES: usize = 3;

fn title(session: &ConsoleSession, trace: &Trace, step: ChainStep) -> String {
    let mut parts = vec![String::from(if trace.probed { "Chain, probed" } else { "Chain" })];
    match step {
        ChainStep::Forward(_) => parts.push("the request travels forward".into()),
        ChainStep::Tree(index) => {
            let stage = &trace.stages[index];
            let name = session.network().domain_name(stage.domain);
            let stages = trace.sequence.len();
            parts.push(format!("VSPT of {name} · stage {} of {stages}", stages.saturating_sub(stage.position)));
        }
        ChainStep::Answer => {
            if let Some(verdict) = verdict(trace, step) {
                parts.push(verdict);
            }
            if trace.rounds.len() > 1 && !trace.probed {
                let lead = if trace.paths().is_empty() { "after" } else { "best of" };
                parts.push(format!("{lead} {} BRPC runs", trace.rounds.len()));
            }
        }
    }
    if session.answer().is_playing() {
        parts.push("▶".into());
    }
    parts.join(" · ")
}

fn legend(chain: &Chain<'_>) -> String {
    let is_pair = chain.trace.request.diversity().is_some();
    let figures = if is_pair { "both: the pair's cost" } else { "numbers: the cost" };
    let key = format!("┄ not extended · {figures} to {}", chain.destination_names());
    match chain.step {
        ChainStep::Tree(_) => format!("━ added  ─ received  {key}"),
        ChainStep::Answer if !chain.trace.paths().is_empty() => format!("━ chosen  ─ offered  {key}"),
        _ => String::new(),
    }
}

/// Returns the lines that one row of the chain takes. A pair has two entry nodes to name.
fn lines_per_row(trace: &Trace) -> usize {
    if trace.request.diversity().is_some() { 2 } else { 1 }
}

/// Returns the lines that it takes to say how many rows are left out: one, or none.
fn lines_for_more(chain: &Chain<'_>) -> usize {
    usize::from(chain.columns.iter().any(|column| column.more > 0))
}

/// Adds text at the bottom of the picture, wrapped and centred.
fn push_centred(picture: &mut TextCanvas, text: &str, style: TextStyle, columns: usize) {
    for line in wrap(text, columns) {
        picture.push_line(1 + columns.saturating_sub(width(&line)) / 2, &line, style);
    }
}

struct ChainPicture {
    picture: TextCanvas,
    /// The lines at its bottom that the sums take.
    sum_lines: usize,
    legend: String,
}

/// Draws as much of the chain as fits, with a line kept for the sums that explain its costs.
fn draw_chain(
    session: &ConsoleSession,
    (trace, step): (&Trace, ChainStep),
    selected: Option<usize>,
    space: PaneSize,
) -> ChainPicture {
    let row_lines = lines_per_row(trace);
    let room = space.rows.saturating_sub(HEAD + 1);
    let mut chain = Chain::new(trace, step, selected, room / row_lines, session.network());
    if lines_for_more(&chain) > 0 {
        chain = Chain::new(trace, step, selected, room.saturating_sub(1) / row_lines, session.network());
    }

    // The rows are set as far apart as the room allows. The widest gap is used only if it leaves lines to spare.
    let gap = (0..=MAX_GAP).rfind(|&gap| {
        let spare_lines = if gap == MAX_GAP { 4 } else { 0 };
        chain.height * (row_lines + gap) + lines_for_more(&chain) + spare_lines <= room
    });
    let mut picture = ChainDrawing::draw(&chain, row_lines + gap.unwrap_or(0), selected, space.columns + 2);

    let chain_height = picture.height();
    add_sums(&mut picture, &chain, space);
    ChainPicture { sum_lines: picture.height() - chain_height, picture, legend: legend(&chain) }
}

/// Adds as many sums as fit below the chain, after a blank line if that fits too.
fn add_sums(picture: &mut TextCanvas, chain: &Chain<'_>, space: PaneSize) {
    for sum_count in (1..=MAX_SUMS).rev() {
        let Some(sums) = chain.describe_arithmetic(sum_count) else { continue };
        let lines = wrap(&sums, space.columns).len();
        if picture.height() + lines > space.rows {
            continue;
        }
        if lines > 0 && picture.height() + lines < space.rows {
            picture.push_blank_lines(1);
        }
        push_centred(picture, &sums, TextStyle::Heading, space.columns);
        return;
    }
}

/// Returns the height that the chain asks for. It is the same at every step, so that nothing moves during playback.
fn wanted_chain_height(session: &ConsoleSession, trace: &Trace, columns: usize) -> usize {
    let row_lines = lines_per_row(trace);
    let finished = Chain::new(trace, ChainStep::Answer, None, WANTED_LINES / row_lines + 1, session.network());
    let gap = usize::from(finished.height * row_lines <= SPACED_LINES && columns > WIDE_PANE);
    let body = finished.height * (row_lines + gap) + lines_for_more(&finished);
    HEAD + body.max(2) + 1
}

/// Returns the pane of the chain.
pub fn chain(
    session: &ConsoleSession,
    run: (&Trace, ChainStep),
    selected: Option<usize>,
    space: PaneSize,
) -> ListContent {
    let (trace, step) = run;
    let drawn = draw_chain(session, run, selected, space);
    ListContent {
        title: title(session, trace, step),
        picture: drawn.picture,
        footnote: drawn.legend,
        wanted: Some(wanted_chain_height(session, trace, space.columns)),
        is_read_only: true,
        ..ListContent::default()
    }
}

/// Returns the pane of the strips and the notes. If it is too low for both, it has only the notes.
pub fn strips(session: &ConsoleSession, trace: &Trace, selected: usize, space: PaneSize) -> ListContent {
    let picture = answer::strips(session, trace, selected, None, space.columns + 2);
    let lead = answer::notes(session, trace, space.columns);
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

/// Returns the one pane of a tour: the request, and under it the chain with its outcome. With `wants_paths`, the paths
/// replace the chain once they are found.
pub fn slide(session: &ConsoleSession, run: (&Trace, ChainStep), wants_paths: bool, space: PaneSize) -> ListContent {
    let (trace, step) = run;
    let mut picture = TextCanvas::default();
    push_centred(&mut picture, &trace.request.words(session.network()), TextStyle::Dim, space.columns);
    // A short pane cannot spare a line under the request.
    if space.rows > 16 {
        picture.push_blank_lines(1);
    }

    let shows_paths = wants_paths && step == ChainStep::Answer && trace.explanation().is_none();
    let outcome = if shows_paths {
        slide_paths(session, trace, space.columns)
    } else if step == ChainStep::Answer {
        slide_warnings(session, trace, space.columns)
    } else {
        TextCanvas::default()
    };

    let mut listing = ListContent { title: title(session, trace, step), is_read_only: true, ..ListContent::default() };
    if shows_paths || trace.sequence.is_empty() {
        // No chain is drawn, so the title must not name one.
        listing.title = listing.title.replacen("Chain", "Path", 1);
    } else {
        let rows = space.rows.saturating_sub(picture.height() + outcome.height());
        let drawn = draw_chain(session, run, None, PaneSize { rows, ..space });
        picture.append(drawn.picture);
        // The sums come and go, and the chain must not move for them.
        if outcome.height() == 0 {
            picture.push_blank_lines(SLIDE_SUM_LINES.saturating_sub(drawn.sum_lines));
        }
        listing.footnote = drawn.legend;
    }
    picture.append(outcome);
    ListContent { picture: picture.centred(space.rows), ..listing }
}

/// Draws the answer before the last change, if there is one, and then the present answer with its notes.
fn slide_paths(session: &ConsoleSession, trace: &Trace, columns: usize) -> TextCanvas {
    let mut picture = TextCanvas::default();
    if let Some(previous) = session.answer().previous() {
        let heading = format!("Before: {}", answer::title(previous).trim_start_matches("Path: "));
        picture.push_line(1, &heading, TextStyle::Previous);
        picture.append(answer::strips(session, previous, 0, Some(TextStyle::Previous), columns + 2));
        picture.push_blank_lines(1);
    }

    picture.push_line(1, &answer::title(trace), TextStyle::Heading);
    picture.append(answer::strips(session, trace, 0, None, columns + 2));
    for (style, note) in answer::notes(session, trace, columns) {
        // The note in this style gives the difference from the answer before, which the slide already shows.
        if style != TextStyle::Tree {
            picture.push_line(1, &note, style);
        }
    }
    picture
}

/// Writes why there is no path or, if there is one, its caveats.
fn slide_warnings(session: &ConsoleSession, trace: &Trace, columns: usize) -> TextCanvas {
    let mut picture = TextCanvas::default();
    if let Some(explanation) = trace.explanation() {
        picture.push_blank_lines(1);
        push_centred(&mut picture, &explanation.reason, TextStyle::Error, columns);
    } else {
        for caveat in tables::caveats(trace, session.network()) {
            push_centred(&mut picture, &caveat, TextStyle::Warning, columns);
        }
    }
    picture
}
