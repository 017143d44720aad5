//! The bottom of the window: a question, a notice, or else the line of hints.

use itertools::Itertools;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::App;
use crate::text::{safe, wrap};
use crate::tui::actions::{Action, Keymap};
use crate::tui::component::{Hint, MAP};
use crate::tui::session::{Confirmation, ConsoleSession};
use crate::tui::text_style::TextStyle;
use crate::tui::theme::Theme;
use crate::tui::widgets::{clear, hint_line};

const MAX_MESSAGE_ROWS: u16 = 6;

pub fn draw(app: &App, frame: &mut Frame<'_>, area: Rect) {
    let session = &app.session;
    if let Some(question) = &session.question {
        draw_message(&app.theme, frame, area, TextStyle::Warning, &question_text(question, session));
    } else if let Some((style, text)) = &session.notice {
        draw_message(&app.theme, frame, area, *style, text);
    } else {
        let labelled = hints(app).iter().map(|(actions, word)| with_keys(actions, word, &session.keymap)).collect();
        let help = with_keys(&[Action::Help], "help", &session.keymap);
        hint_line(&app.theme, frame, area, labelled, Some(help));
    }
}

fn question_text(question: &Confirmation, session: &ConsoleSession) -> String {
    match question {
        Confirmation::Replace(save) if save.is_open_topology => {
            let hosted = if session.peers().is_hosting() { " The hosted PCEs will use them." } else { "" };
            let warning = format!("y writes the changes into it, and they cannot be undone.{hosted}");
            format!("This is the open topology. {warning} Any other key keeps it.")
        }
        Confirmation::Replace(save) => {
            format!("{} exists. y replaces it; any other key keeps it.", safe(&save.path.to_string_lossy()))
        }
        Confirmation::Push(_, text) | Confirmation::Recover(_, text) => text.clone(),
        Confirmation::Open(_) => "There are unsaved changes. s saves, y discards them, any other key cancels.".into(),
        Confirmation::Quit => "There are unsaved changes. s saves them, y quits, any other key cancels.".into(),
    }
}

/// Draws `text` in `footer`. A message of several lines grows upwards, over the panes.
fn draw_message(theme: &Theme, frame: &mut Frame<'_>, footer: Rect, style: TextStyle, text: &str) {
    let lines = wrap(text, usize::from(footer.width).saturating_sub(2));
    let height = (lines.len() as u16).min(footer.y).min(MAX_MESSAGE_ROWS);
    let area = Rect { y: footer.bottom() - height, height, ..footer };

    clear(theme, frame, area);
    for (row, line) in area.rows().zip(lines) {
        frame.render_widget(Line::styled(format!(" {line}"), theme.style(style)), row);
    }
}

/// Returns a hint as it is shown: the keys of `actions`, and `word`.
fn with_keys(actions: &[Action], word: &str, keymap: &Keymap) -> (String, String) {
    let keys = actions.iter().map(|&action| keymap.label(action)).join("");
    (keys, word.to_owned())
}

/// Returns the hints for the keys that work at the moment, the most useful first.
fn hints(app: &App) -> Vec<Hint> {
    let mut hints = pane_hints(app);
    if app.overlay.is_none() {
        hints.extend(global_hints());
    }

    // A script uses the key of these actions to go to its next step.
    if app.session.script().is_some() {
        hints.retain(|(actions, _)| !matches!(actions[0], Action::Play | Action::Toggle));
    }

    // The first action of a hint stands for all of its actions.
    let all = tour_and_capture_hints().into_iter().chain(hints);
    all.filter(|(actions, _)| app.offers(actions[0])).unique_by(|(actions, _)| actions[0]).collect()
}

fn tour_and_capture_hints() -> [Hint; 4] {
    [
        (vec![Action::NextStep], "next"),
        (vec![Action::PreviousStep], "back"),
        (vec![Action::LeaveTour], "leave the tour"),
        (vec![Action::PreviousRequest, Action::NextRequest], "request"),
    ]
}

/// Returns the hints of the pane that has the focus.
fn pane_hints(app: &App) -> Vec<Hint> {
    if app.pane() != MAP {
        let group = app.group();
        return group.component.hints(&app.session, &group.lists);
    }

    let arrows = vec![Action::Left, Action::Down, Action::Up, Action::Right];
    if app.map_input().shows_domains() {
        return vec![(arrows, "pick"), (vec![Action::Enter], "go in"), (vec![Action::Fit], "all routers")];
    }
    vec![
        (arrows, "pick"),
        (vec![Action::Related], "its links"),
        (vec![Action::Enter], "actions"),
        (vec![Action::ZoomIn, Action::ZoomOut], "zoom"),
        (vec![Action::Fit], "fit"),
    ]
}

fn global_hints() -> [Hint; 9] {
    [
        (vec![Action::Edit], "edit"),
        (vec![Action::Command], "command"),
        (vec![Action::NextPane], "pane"),
        (vec![Action::Save], "save"),
        (vec![Action::Sweep], "sweep"),
        (vec![Action::Compare], "compare"),
        (vec![Action::Backup], "backup"),
        (vec![Action::Maximize], "maximise"),
        (vec![Action::Quit], "quit"),
    ]
}
