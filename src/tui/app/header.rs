//! The header: the program's name, the titles of the tabs, the status, and the name of the network.

use itertools::Itertools;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::App;
use crate::pce::PceHealthState;
use crate::report::{loads, wire};
use crate::text::{age, clip, count, width};
use crate::tui::actions::Action;
use crate::tui::session::ConsoleSession;
use crate::tui::tabs::TABS;

/// The columns that the program's name takes.
const PROGRAM_NAME_WIDTH: u16 = 10;

/// The program's name is shown only if it leaves this many columns for the status.
const MIN_STATUS_WIDTH: u16 = 24;

/// The columns that a tab's number and the spaces add to its title.
const TITLE_PADDING: u16 = 4;

/// The tabs show only their numbers, unless their titles leave this many columns free.
const MIN_SPARE_WIDTH: u16 = 4;

/// The network's name is left out if it would have fewer columns than this.
const MIN_NETWORK_NAME_WIDTH: usize = 8;

/// What the header shows for one tab, and where.
pub struct TabTitle {
    pub text: String,
    pub area: Rect,
}

/// Returns a title for each of [`TABS`], in order. A tab that is not listed has an empty one.
pub fn tab_titles(app: &App, area: Rect) -> Vec<TabTitle> {
    let mut full_width = 0;
    for (index, tab) in TABS.iter().enumerate() {
        if is_listed(app, index) {
            full_width += tab.title.len() as u16 + TITLE_PADDING;
        }
    }
    // As the window narrows, the program's name is left out first. Then the titles shrink to their numbers.
    let program_name_fits = area.width >= full_width + PROGRAM_NAME_WIDTH + MIN_STATUS_WIDTH;
    let titles_fit = area.width >= full_width + MIN_SPARE_WIDTH;

    let mut titles = Vec::with_capacity(TABS.len());
    let mut x = if program_name_fits { PROGRAM_NAME_WIDTH } else { 0 };
    for (index, tab) in TABS.iter().enumerate() {
        let number = index + 1;
        let text = if !is_listed(app, index) {
            String::new()
        } else if titles_fit {
            format!(" {number} {} ", tab.title)
        } else {
            format!(" {number} ")
        };

        let text_width = text.len() as u16;
        titles.push(TabTitle { text, area: Rect::new(x, area.y, text_width, 1).intersection(area) });
        x += text_width;
    }
    titles
}

fn is_listed(app: &App, tab: usize) -> bool {
    tab == app.tab || (TABS[tab].is_listed)(&app.session)
}

pub fn draw(app: &App, frame: &mut Frame<'_>, area: Rect) {
    let theme = &app.theme;
    let titles = tab_titles(app, area);

    let has_room_for_program_name = titles.first().is_some_and(|first| first.area.x > 0);
    if has_room_for_program_name {
        frame.render_widget(Line::styled(" pcescope", theme.accent), area);
    }

    for (tab, title) in titles.iter().enumerate() {
        let style = if tab == app.tab { theme.selection } else { theme.text };
        frame.render_widget(Line::styled(title.text.as_str(), style), title.area);
    }

    let end_of_titles = titles.last().map_or(0, |last| last.area.right());
    let columns = area.right().saturating_sub(end_of_titles + 2);
    let right_side = Rect { x: area.right() - columns - 1, width: columns + 1, ..area };
    frame.render_widget(status_and_name(app, columns.into()).right_aligned(), right_side);
}

/// Returns the status, followed by as much of the network's name as fits in `columns`.
fn status_and_name(app: &App, columns: usize) -> Line<'static> {
    let status = status_text(app, columns);

    let columns_left = columns.saturating_sub(width(&status));
    let mut name = String::new();
    if columns_left >= MIN_NETWORK_NAME_WIDTH {
        name = clip(&displayed_name(&app.session), columns_left) + " ";
    }

    Line::from(vec![Span::styled(clip(&status, columns), app.theme.warning), Span::styled(name, app.theme.dim)])
}

/// Returns the name of the recording in view, or else of the network, or else of its file.
fn displayed_name(session: &ConsoleSession) -> String {
    let peers = session.peers();
    let recording = if peers.is_hosting() { peers.recording() } else { peers.recorded() };
    if let Some(recording) = recording {
        return recording.name.clone();
    }

    let name = session.base().name.to_string();
    if name.is_empty() { session.origin.clone() } else { name }
}

/// Joins the status items that fit in `columns`. The first item is always kept.
fn status_text(app: &App, columns: usize) -> String {
    let mut status = String::new();
    for item in status_items(app, columns) {
        // A figure that is cut off reads as another figure, so an item that does not fit is left out whole.
        if status.is_empty() || width(&status) + width(&item) <= columns {
            status += &item;
            status += "  ";
        }
    }

    if width(&status) > columns {
        status.truncate(status.trim_end().len());
    }
    status
}

/// Returns all that the status has to report, the most important first.
fn status_items(app: &App, columns: usize) -> Vec<String> {
    let session = &app.session;
    let is_hosting = session.peers().is_hosting();
    let mut items = Vec::new();

    items.extend(pce_alarm(session));

    // These LSPs are about to lose their path, which the operator must see on every tab.
    let on_hold = session.peers().lsps_on_hold();
    if on_hold > 0 {
        items.push(format!("! {on_hold} on hold"));
    }

    // Changes that may be pushed to routers come before the planner's traffic. Otherwise they come last.
    if is_hosting {
        items.extend(change_count(session));
    }
    items.extend(traffic_alarm(session, columns));
    items.extend(feed_state(session));

    let set_aside = session.plan().set_aside.len();
    if set_aside > 0 {
        items.push(format!("{set_aside} set aside"));
    }

    items.extend(job_progress(session));
    items.extend(answer_summary(app));
    items.extend(position_in_recording(session));
    if !is_hosting {
        items.extend(change_count(session));
    }
    items
}

/// Names the one PCE that is not up, or counts them if there are several.
fn pce_alarm(session: &ConsoleSession) -> Option<String> {
    let checks = session.peers().health().latest().values().map(|latest| &latest.health_check);
    let failed = checks.filter(|check| check.health != PceHealthState::Up).collect_vec();
    match failed.as_slice() {
        [] => None,
        [only] => Some(format!("✗ {} {}", wire::endpoint_name(only.pce, session.network()), only.health.word())),
        several => Some(format!("✗ {} PCEs not up", several.len())),
    }
}

fn change_count(session: &ConsoleSession) -> Option<String> {
    match session.plan().changes().count() {
        0 => None,
        changes => Some(count(changes, "change")),
    }
}

/// Lists as many traffic alarms as fit in `columns`, but at least one, and counts the rest.
fn traffic_alarm(session: &ConsoleSession, columns: usize) -> Option<String> {
    let alarms = loads::alarms(session.loads().alarms());
    for shown in (1..=alarms.len()).rev() {
        let mut text = format!("✗ {}", alarms[..shown].join(", "));
        if shown < alarms.len() {
            text += &format!(" +{}", alarms.len() - shown);
        }
        if width(&text) <= columns || shown == 1 {
            return Some(text);
        }
    }
    None
}

fn feed_state(session: &ConsoleSession) -> Option<String> {
    let feed = session.base().provenance.feed.as_ref()?;
    let state = if feed.is_stale {
        "✗ STALE"
    } else if feed.may_be_partial {
        "! partial?"
    } else {
        "● live"
    };
    Some(format!("{state} {}", age(feed.since.elapsed())))
}

fn job_progress(session: &ConsoleSession) -> Option<String> {
    match session.jobs().progress() {
        Some((done, planned)) => Some(format!("computing… {}%", 100 * done / planned.max(1))),
        None if session.jobs().is_busy() => Some("computing…".into()),
        None => None,
    }
}

/// Returns the answer in a few words. On the tabs that do not show the answer, this shows what a change did.
fn answer_summary(app: &App) -> Option<String> {
    let tab_shows_answer = matches!(TABS[app.tab].key, Action::PathTab | Action::WireTab);
    if tab_shows_answer || app.session.jobs().is_busy() {
        return None;
    }

    let trace = app.session.answer().trace()?;
    match trace.cost() {
        Some(cost) => Some(format!("cost {}", trace.request.metric().show(cost))),
        None if trace.paths().is_empty() => Some("no path".into()),
        None => Some("a path".into()),
    }
}

fn position_in_recording(session: &ConsoleSession) -> Option<String> {
    let recording = session.peers().recorded()?;
    if recording.traces.is_empty() {
        return None;
    }
    Some(format!("request {} of {}", recording.shown.unwrap_or(0) + 1, recording.traces.len()))
}
