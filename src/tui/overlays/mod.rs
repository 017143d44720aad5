//! What lies over the tab, and takes the keys.

mod findings;
mod help;
mod menu;
pub mod picker;

use ratatui::layout::{Constraint, Rect};

use super::actions::{Action, Scope};
use super::component::{Component, Hint, Intent, Lists, Pane, Space};
use super::session::Session;
use super::subject::Subject;
use super::widgets::list::Listing;
use crate::diagnose::Probe;

const LIST: Pane = Pane("overlay");

#[derive(Debug)]
pub enum Overlay {
    Help {
        scopes: Vec<Scope>,
        offered: Vec<Action>,
    },
    Menu(Subject),
    /// The session's last one.
    Comparison,
    Probe(Box<Probe>),
    Picker(Vec<picker::Choice>),
}

impl Component for Overlay {
    fn panes(&self) -> &'static [Pane] {
        &[LIST]
    }

    fn layout(&self, session: &Session, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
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

    fn listing(&self, _: Pane, session: &Session, _: &Lists, Space { columns, .. }: Space) -> Listing {
        match (self, session.results().comparison()) {
            (Self::Help { scopes, offered }, _) => help::help(session, scopes, offered, columns),
            (Self::Menu(subject), _) => menu::menu(session, *subject, columns),
            (Self::Comparison, Some(comparison)) => findings::compared(session, comparison, columns),
            (Self::Picker(choices), _) => picker::listing(choices),
            (Self::Comparison, None) => Listing::default(),
            (Self::Probe(probe), _) => findings::probed(session, probe, columns),
        }
    }

    fn hints(&self, _: &Session, _: &Lists) -> Vec<Hint> {
        use Action::*;
        let (choose, close) = ((vec![Up, Down], "choose"), (vec![Back], "close"));
        match self {
            Self::Help { .. } => vec![(vec![Up, Down], "scroll"), (vec![Filter], "filter"), close],
            Self::Menu(_) => vec![choose, (vec![Enter], "do it"), close],
            Self::Picker(_) => vec![choose, (vec![Enter], "open"), (vec![Filter], "filter"), close],
            Self::Comparison => vec![choose, (vec![Enter], "show, or take the sequence"), close],
            Self::Probe(_) => vec![(vec![Probe], "again"), close],
        }
    }

    fn perform(&mut self, action: Action, _: &Session, lists: &mut Lists) -> Option<Intent> {
        let row = lists.row(LIST).cloned().unwrap_or_default();
        let intent = match self {
            Self::Menu(_) => row.action.zip(row.subject).map(|(action, subject)| Intent::ActOn(action, subject)),
            Self::Picker(choices) => row.index.map(|at| Intent::Open(choices[at].path.clone())),
            Self::Comparison => row.index.map(Intent::ShowCompared),
            Self::Help { .. } | Self::Probe(_) => None,
        };
        (action == Action::Enter).then(|| intent.unwrap_or(Intent::Nothing))
    }

    fn cursor_moved(&mut self, _: Pane, _: &mut Lists) -> Intent {
        Intent::Nothing
    }
}
