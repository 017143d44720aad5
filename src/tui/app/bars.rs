//! The header, and the line of hints at the bottom.

use super::App;
use crate::tui::actions::Action;
use crate::tui::component::{Hint, MAP};
use crate::tui::session::Confirmation;
use crate::tui::tabs::{TABS, Tab};
use crate::tui::tone::TextStyle;
use crate::tui::widgets::{clear, hint_line};
use itertools::Itertools;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::pce::Health;
use crate::report::{loads, wire};
use crate::text::{age, clip, count, safe, width, wrap};

/// The columns that the program's name takes, and those that it must leave for the status.
const NAME: u16 = 10;
const STATUS: u16 = 24;

/// Each tab's title, and where it is in the header.
pub fn titles(app: &App, area: Rect) -> Vec<(String, Rect)> {
    let is_listed = |at: usize| at == app.tab || (TABS[at].is_listed)(&app.session);
    let wanted = TABS
        .iter()
        .enumerate()
        .filter(|&(at, _)| is_listed(at))
        .map(|(_, tab)| tab.title.len() as u16 + 4)
        .sum::<u16>();
    let mut x = if area.width >= wanted + NAME + STATUS { NAME } else { 0 };
    let title = |(at, tab): (usize, &Tab)| {
        let text = match at + 1 {
            _ if !is_listed(at) => String::new(),
            number if area.width >= wanted + 4 => format!(" {number} {} ", tab.title),
            number => format!(" {number} "),
        };
        let place = Rect::new(x, area.y, text.len() as u16, 1).intersection(area);
        x += text.len() as u16;
        (text, place)
    };
    TABS.iter().enumerate().map(title).collect()
}

pub fn header(app: &App, frame: &mut Frame<'_>, area: Rect) {
    let (theme, tabs) = (&app.theme, titles(app, area));
    if tabs.first().is_some_and(|first| first.1.x > 0) {
        frame.render_widget(Line::styled(" pcescope", theme.accent), area);
    }
    for (tab, (title, place)) in tabs.iter().enumerate() {
        frame.render_widget(
            Line::styled(title.as_str(), if tab == app.tab { theme.selection } else { theme.text }),
            *place,
        );
    }
    let room = usize::from(area.right().saturating_sub(tabs.last().map_or(0, |last| last.1.right()) + 2));
    let changes = app.session.plan().changes().count();
    // Away from the Path tab, this is where a change shows what it did.
    let outcome = app
        .session
        .answer()
        .trace()
        .filter(|_| !app.session.jobs().is_busy() && !matches!(TABS[app.tab].key, Action::PathTab | Action::WireTab))
        .map(|trace| match trace.cost() {
            Some(cost) => format!("cost {}", trace.request.metric().show(cost)),
            None => if trace.paths().is_empty() { "no path" } else { "a path" }.into(),
        });
    let recorded = app
        .session
        .peers()
        .recorded()
        .filter(|recording| !recording.traces.is_empty())
        .map(|recording| format!("request {} of {}", recording.shown.unwrap_or(0) + 1, recording.traces.len()));
    let feed = app.session.base().provenance.feed.as_ref().map(|feed| {
        let age = age(feed.since.elapsed());
        if feed.is_stale {
            format!("✗ STALE {age}")
        } else if feed.may_be_partial {
            format!("! partial? {age}")
        } else {
            format!("● live {age}")
        }
    });
    let unhealthy = app
        .session
        .peers()
        .health()
        .latest()
        .values()
        .filter(|pulse| pulse.health_check.health != Health::Up)
        .collect_vec();
    let alarm = unhealthy.first().map(|first| match unhealthy.len() {
        1 => format!(
            "✗ {} {}",
            wire::party(first.health_check.pce, app.session.network()),
            first.health_check.health.word()
        ),
        many => format!("✗ {many} PCEs not up"),
    });
    let percent = app.session.jobs().progress().map(|(done, planned)| format!(" {}%", 100 * done / planned.max(1)));
    let mut changed = (changes > 0).then(|| count(changes, "change"));
    let set_aside = app.session.plan().set_aside.len();
    let status = [
        alarm,
        lsps_on_hold(app),
        // What may be pushed to routers comes before the planner's traffic.
        changed.take_if(|_| app.session.peers().is_hosting()),
        traffic_alarm(app, room),
        feed,
        (set_aside > 0).then(|| format!("{set_aside} set aside")),
        (app.session.jobs().is_busy() || percent.is_some())
            .then(|| format!("computing…{}", percent.unwrap_or_default())),
        outcome,
        recorded,
        changed,
    ]
    .into_iter()
    .flatten()
    // A figure that is cut off reads as another, so what does not fit is left out whole.
    .fold(String::new(), |all, text| {
        if all.is_empty() || width(&all) + width(&text) <= room { all + &text + "  " } else { all }
    });
    let status = if width(&status) > room { status.trim_end() } else { &status };
    let name = Some(app.session.base().name.to_string())
        .filter(|name| !name.is_empty())
        .unwrap_or_else(|| app.session.origin.clone());
    let peers = app.session.peers();
    let recording = if peers.is_hosting() { peers.recording() } else { peers.recorded() };
    let name = recording.map_or(name, |recording| recording.name.clone());
    let spans = [
        Span::styled(clip(status, room), theme.warning),
        Span::styled(
            Some(room.saturating_sub(width(status)))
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

/// Those that do not fit in `room` are counted.
fn traffic_alarm(app: &App, room: usize) -> Option<String> {
    let raised = loads::alarms(app.session.loads().alarms());
    let first = |shown: usize| match raised.len() - shown {
        0 => format!("✗ {}", raised.join(", ")),
        more => format!("✗ {} +{more}", raised[..shown].join(", ")),
    };
    (1..=raised.len()).rev().map(first).find_or_last(|text| width(text) <= room)
}

/// The most useful keys just now, each group with a word.
fn hints(app: &App) -> Vec<Hint> {
    use Action::*;
    let group = app.group();
    let mut hints = match app.pane() {
        MAP if app.map_input().is_of_domains() => {
            vec![(vec![Left, Down, Up, Right], "pick"), (vec![Enter], "go in"), (vec![Fit], "all routers")]
        }
        MAP => vec![
            (vec![Left, Down, Up, Right], "pick"),
            (vec![Related], "its links"),
            (vec![Enter], "actions"),
            (vec![ZoomIn, ZoomOut], "zoom"),
            (vec![Fit], "fit"),
        ],
        _ => group.component.hints(&app.session, &group.lists),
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
    if app.session.script().is_some() {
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
    let question = app.session.question.as_ref().map(|question| match question {
        Confirmation::Replace(saving) if saving.is_open_topology => {
            let hosted = if app.session.peers().is_hosting() { " The hosted PCEs will use them." } else { "" };
            let warning = format!("y writes the changes into it, and they cannot be undone.{hosted}");
            (TextStyle::Warning, format!("This is the open topology. {warning} Any other key keeps it."))
        }
        Confirmation::Replace(saving) => (
            TextStyle::Warning,
            format!("{} exists. y replaces it; any other key keeps it.", safe(&saving.path.to_string_lossy())),
        ),
        Confirmation::Push(_, text) | Confirmation::Recover(_, text) => (TextStyle::Warning, text.clone()),
        Confirmation::Open(_) => {
            (TextStyle::Warning, "There are unsaved changes. s saves, y discards them, any other key cancels.".into())
        }
        Confirmation::Quit => {
            (TextStyle::Warning, "There are unsaved changes. s saves them, y quits, any other key cancels.".into())
        }
    });
    if let Some((tone, text)) = question.as_ref().or(app.session.notice.as_ref()) {
        let lines = wrap(text, usize::from(area.width).saturating_sub(2));
        let height = (lines.len() as u16).min(area.y).min(6);
        let place = Rect { y: area.bottom() - height, height, ..area };
        clear(theme, frame, place);
        return place
            .rows()
            .zip(lines)
            .for_each(|(row, line)| frame.render_widget(Line::styled(format!(" {line}"), theme.style(*tone)), row));
    }
    let hint = |(actions, word): (Vec<Action>, &str)| {
        (actions.iter().map(|&action| app.session.keymap.label(action)).join(""), word.to_owned())
    };
    hint_line(theme, frame, area, hints(app).into_iter().map(hint).collect(), Some(hint((vec![Action::Help], "help"))));
}

/// How many LSPs are about to lose their path, so that the operator sees that on every tab.
fn lsps_on_hold(app: &App) -> Option<String> {
    let on_hold = app.session.peers().lsps_on_hold();
    (on_hold > 0).then(|| format!("! {on_hold} on hold"))
}
