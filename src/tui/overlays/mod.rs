//! What lies over the tab, and takes the keys.

mod findings;
mod help;
mod menu;
pub mod picker;

use ratatui::layout::{Constraint, Rect};

use super::actions::{Action, Scope};
use super::component::{Component, Hint, Lists, Pane, PaneSize, UiCommand};
use super::session::ConsoleSession;
use super::subject::Selection;
use super::widgets::list::ListContent;
use crate::diagnose::Probe;

const LIST: Pane = Pane("overlay");

#[derive(Debug)]
pub enum Overlay {
    Help {
        scopes: Vec<Scope>,
        offered: Vec<Action>,
    },
    Menu(Selection),
    /// The session's last one.
    Comparison,
    Probe(Box<Probe>),
    Picker(Vec<picker::TopologyChoice>),
}

impl Component for Overlay {
    fn panes(&self) -> &'static [Pane] {
        &[LIST]
    }

    fn layout(&self, session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        if session.is_presenting() && matches!(self, Self::Comparison) {
            return vec![(LIST, body)];
        }
        let width = match self {
            Self::Help { .. } => 96,
            Self::Menu(_) | Self::Picker(_) => 76,
            Self::Probe(_) => 116,
            Self::Comparison => body.width,
        };
        let [width, height] = [width.min(body.width), lists.height(LIST).min(body.height)].map(Constraint::Length);
        vec![(LIST, body.centered(width, height))]
    }

    fn listing(&self, _: Pane, session: &ConsoleSession, _: &Lists, PaneSize { columns, .. }: PaneSize) -> ListContent {
        match (self, session.results().comparison()) {
            (Self::Help { scopes, offered }, _) => help::help(session, scopes, offered, columns),
            (Self::Menu(subject), _) => menu::menu(session, *subject, columns),
            (Self::Comparison, Some(comparison)) => findings::compared(session, comparison, columns),
            (Self::Picker(choices), _) => picker::listing(choices),
            (Self::Comparison, None) => ListContent::default(),
            (Self::Probe(probe), _) => findings::probed(session, probe, columns),
        }
    }

    fn hints(&self, _: &ConsoleSession, _: &Lists) -> Vec<Hint> {
        use Action::*;
        let choose = (vec![Up, Down], "choose");
        let close = (vec![Back], "close");
        match self {
            Self::Help { .. } => vec![(vec![Up, Down], "scroll"), (vec![Filter], "filter"), close],
            Self::Menu(_) => vec![choose, (vec![Enter], "do it"), close],
            Self::Picker(_) => vec![choose, (vec![Enter], "open"), (vec![Filter], "filter"), close],
            Self::Comparison => vec![choose, (vec![Enter], "show, or take the sequence"), close],
            Self::Probe(_) => vec![(vec![Probe], "again"), close],
        }
    }

    fn perform(&mut self, action: Action, _: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        if action != Action::Enter {
            return None;
        }
        let row = lists.row(LIST).cloned().unwrap_or_default();
        let command = match self {
            Self::Menu(_) => row.action.zip(row.subject).map(|(action, subject)| UiCommand::ActOn(action, subject)),
            Self::Picker(choices) => row.index.map(|at| UiCommand::Open(choices[at].path.clone())),
            Self::Comparison => row.index.map(UiCommand::ShowCompared),
            Self::Help { .. } | Self::Probe(_) => None,
        };
        Some(command.unwrap_or(UiCommand::Nothing))
    }

    fn cursor_moved(&mut self, _: Pane, _: &mut Lists) -> UiCommand {
        UiCommand::Nothing
    }
}
