//! The header, and the line of hints at the bottom.

use itertools::Itertools;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{clear, style};
use crate::language::Target;
use crate::text::{clip, count, safe, width, wrap};
use crate::tui::actions::Action;
use crate::tui::areas;
use crate::tui::state::{App, Overlay, Pane, Question, Subject, Tab, Tone};

pub fn header(app: &App, frame: &mut Frame<'_>, area: Rect) {
    let (theme, tabs) = (&app.theme, areas::tabs(area));
    if tabs.first().is_some_and(|first| first.2.x > 0) {
        frame.render_widget(Line::styled(" pcescope", theme.accent), area);
    }
    for (tab, title, place) in &tabs {
        frame.render_widget(
            Line::styled(title.as_str(), if *tab == app.tab { theme.selection } else { theme.text }),
            *place,
        );
    }
    let changes = app.history.now().changes().count();
    // Away from the Path tab, this is where a change shows what it did.
    let outcome = app.trace.as_deref().filter(|_| !app.busy && !matches!(app.tab, Tab::Path | Tab::Wire)).map(
        |trace| match trace.cost() {
            Some(cost) => format!("cost {}", trace.request.metric().show(cost)),
            None => if trace.paths().is_empty() { "no path" } else { "a path" }.into(),
        },
    );
    let recorded = app
        .recorded()
        .filter(|recording| !recording.traces.is_empty())
        .map(|recording| format!("request {} of {}", recording.shown.unwrap_or(0) + 1, recording.traces.len()));
    let status =
        [app.busy.then(|| "computing…".into()), outcome, recorded, (changes > 0).then(|| count(changes, "change"))]
            .into_iter()
            .flatten()
            .map(|text| text + "  ")
            .join("");
    let room = usize::from(area.right().saturating_sub(tabs.last().map_or(0, |last| last.2.right()) + 2));
    let name = Some(app.base.name.to_string()).filter(|name| !name.is_empty()).unwrap_or_else(|| app.origin.clone());
    let name = app.recorded().map_or(name, |recording| recording.name.clone());
    let spans = [
        Span::styled(clip(&status, room), theme.warning),
        Span::styled(
            Some(room.saturating_sub(width(&status)))
                .filter(|&left| left >= 8)
                .map_or_else(String::new, |left| clip(&name, left) + " "),
            theme.dim,
        ),
    ];
    frame.render_widget(
        Line::from(spans.to_vec()).right_aligned(),
        Rect { x: area.right() - room as u16 - 1, width: room as u16 + 1, ..area },
    );
}

/// A row of the path is a node and the link into it, so the hint says which of them the key is for.
fn failing(app: &App) -> &'static str {
    match app.picked {
        Some(subject) if subject.is_down(&app.network) => "restore",
        Some(Subject { target: Target::Link(_), .. }) => "fail link",
        Some(Subject { target: Target::Node(_), .. }) => "fail node",
        _ => "fail",
    }
}

/// The most useful keys just now, each group with a word.
fn hints(app: &App) -> Vec<(Vec<Action>, &'static str)> {
    use Action::*;
    let stage = (vec![Left, Right], "stage");
    let mut hints = match (app.pane(), &app.overlay) {
        (_, Some(Overlay::Help)) => vec![(vec![Up, Down], "scroll"), (vec![Filter], "filter"), (vec![Back], "close")],
        (_, Some(Overlay::Menu)) => vec![(vec![Up, Down], "choose"), (vec![Enter], "do it"), (vec![Back], "close")],
        (_, Some(Overlay::Comparison(_))) => {
            vec![(vec![Up, Down], "choose"), (vec![Enter], "show, or take the sequence"), (vec![Back], "close")]
        }
        (_, Some(Overlay::Probe(_))) => vec![(vec![Probe], "again"), (vec![Back], "close")],
        (Pane::Changes, _) => vec![
            (vec![Toggle], "on, off"),
            (vec![Remove], "remove"),
            (vec![Undo], "undo"),
            (vec![Redo], "redo"),
            (vec![Sweep], "sweep"),
            (vec![Pin], "pin"),
            (vec![Save], "save"),
            (vec![NextPane], "pane"),
            (vec![Reserve], "reserve"),
        ],
        (Pane::Pins, _) => vec![
            (vec![Enter], "show"),
            (vec![Remove], "unpin"),
            (vec![Pin], "pin"),
            (vec![Sweep], "sweep"),
            (vec![Save], "save"),
        ],
        (Pane::Sweep, _) => vec![
            (vec![Enter], if app.sweep.is_some() { "show on the map" } else { "start" }),
            (vec![Filter], "filter"),
            (vec![Sweep], "sweep"),
            (vec![NextPane], "pane"),
        ],
        (Pane::Pces | Pane::Sessions | Pane::Counters | Pane::Policy, _) => vec![
            (vec![Up, Down], "choose"),
            (vec![Probe], "probe"),
            (vec![Fail], "fail"),
            (vec![NextPane], "pane"),
            (vec![Undo], "undo"),
        ],
        (Pane::Table, _) => vec![
            (vec![Left, Right], "table"),
            (vec![PreviousColumn, NextColumn], "sort"),
            (vec![Reverse], "reverse"),
            (vec![Filter], "search"),
            (vec![Enter], "actions"),
            (vec![Fail], "fail"),
            (vec![Undo], "undo"),
        ],
        (Pane::Ladder, _) => vec![
            (vec![Up, Down], "message"),
            (vec![Enter], "fields"),
            (vec![Sessions], "sessions"),
            (vec![Filter], "filter"),
        ],
        (Pane::Fields, _) => {
            vec![(vec![Up, Down], "field"), (vec![Left, Right], "close, open"), (vec![Back], "messages")]
        }
        (Pane::Bytes, _) => vec![(vec![Left, Down, Up, Right], "byte"), (vec![Back], "messages")],
        (Pane::Map, _) => vec![
            (vec![Left, Down, Up, Right], "pick"),
            (vec![Related], "its links"),
            (vec![Enter], "actions"),
            (vec![ZoomIn, ZoomOut], "zoom"),
            (vec![Fit], "fit"),
        ],
        _ if app.offers(Remedy) => vec![(vec![Remedy], "try the nearest"), stage, (vec![Undo], "undo")],
        _ if app.picked.is_some() => {
            vec![
                (vec![Fail], failing(app)),
                (vec![Exclude], "exclude"),
                (vec![Enter], "more"),
                (vec![Undo], "undo"),
                stage,
            ]
        }
        _ if app.trace.is_some() => vec![
            stage,
            (vec![Play], if app.playback.playing { "pause" } else { "play" }),
            (vec![Up, Down], "pick"),
            (vec![Undo], "undo"),
        ],
        _ => Vec::new(),
    };
    if app.overlay.is_none() {
        hints.extend([
            (vec![Edit], "edit"),
            (vec![Command], "command"),
            (vec![NextPane], "pane"),
            (vec![Save], "save"),
            (vec![Sweep], "sweep"),
            (vec![Compare], "compare"),
            (vec![Backup], "backup"),
            (vec![Maximize], "maximise"),
            (vec![Quit], "quit"),
        ]);
    }
    if app.script.is_some() {
        hints.retain(|hint| ![Play, Toggle].contains(&hint.0[0]));
    }
    let first = [
        (vec![NextStep], "next"),
        (vec![PreviousStep], "back"),
        (vec![LeaveTour], "leave the tour"),
        (vec![PreviousRequest, NextRequest], "request"),
    ];
    first.into_iter().chain(hints).filter(|(actions, _)| app.offers(actions[0])).unique_by(|hint| hint.0[0]).collect()
}

pub fn footer(app: &App, frame: &mut Frame<'_>, area: Rect) {
    let theme = &app.theme;
    let question = app.question.as_ref().map(|question| match question {
        Question::Replace(saving) => (
            Tone::Warning,
            format!("{} exists. y replaces it; any other key keeps it.", safe(&saving.path.to_string_lossy())),
        ),
        Question::Quit => {
            (Tone::Warning, "There are unsaved changes. s saves them, y quits, any other key stays.".into())
        }
    });
    if let Some((tone, text)) = question.as_ref().or(app.notice.as_ref()) {
        let lines = wrap(text, usize::from(area.width).saturating_sub(2));
        let height = (lines.len() as u16).min(area.y).min(6);
        let place = Rect { y: area.bottom() - height, height, ..area };
        clear(app, frame, place);
        return place
            .rows()
            .zip(lines)
            .for_each(|(row, line)| frame.render_widget(Line::styled(format!(" {line}"), style(theme, *tone)), row));
    }
    let hint = |(actions, word): (Vec<Action>, &str)| {
        (actions.iter().map(|&action| app.keymap.label(action)).join(""), word.to_owned())
    };
    keys(app, frame, area, hints(app).into_iter().map(hint).collect(), Some(hint((vec![Action::Help], "help"))));
}

/// As many of `hints` as fit, and then `last`.
pub fn keys(
    app: &App,
    frame: &mut Frame<'_>,
    area: Rect,
    hints: Vec<(String, String)>,
    last: Option<(String, String)>,
) {
    let size = |(keys, word): &(String, String)| width(keys) + width(word) + 3;
    let mut used = last.as_ref().map_or(0, size);
    let fits = |hint: &(String, String)| {
        used += size(hint);
        used <= usize::from(area.width)
    };
    let spans = hints
        .into_iter()
        .take_while(fits)
        .chain(last)
        .flat_map(|(keys, word)| [Span::styled(format!(" {keys} "), app.theme.accent), Span::raw(word + " ")]);
    frame.render_widget(Line::from_iter(spans), area);
}
