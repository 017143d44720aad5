//! The Path tab: the chain or the map, and each VSPT or the answer.

mod answer;
mod chain;
mod layout;
mod lists;
mod panes;
mod pictures;
mod strip;

use ratatui::layout::{Position, Rect};
use ratatui::text::Line;

use self::panes::{CHAIN, DETAIL, DOMAINS, ECHO, SECOND, STRIPS};
use super::tab::Tab;
use crate::language::{ChangeTarget, Show, Words};
use crate::pcc::Trace;
use crate::report::chain::svg as chain_svg;
use crate::text::clip;
use crate::tui::actions::{Action, Scope};
use crate::tui::component::{Component, DrawContext, Hint, Lists, MAP, Pane, PaneGroup, PaneSize, UiCommand};
use crate::tui::playback::ChainStep;
use crate::tui::session::{ConsoleSession, SessionEvent};
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListState};

pub const TAB: Tab = Tab {
    title: "Path",
    key: Action::PathTab,
    scopes: &[Scope::Subject, Scope::Path, Scope::Map],
    follows_the_run: true,
    is_listed: |_| true,
    open: || Box::new(PaneGroup::new(PathTab::default())),
};

/// The main picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum MainDiagram {
    #[default]
    Chain,
    Map,
    /// In a tour, the strips alone; otherwise as the chain, which has them below it.
    Path,
}

#[derive(Default)]
struct PathTab {
    view: MainDiagram,
    /// Whether the map has the focus only because there is no request.
    is_exploring: bool,
}

impl PathTab {
    /// Returns the run and its step, unless the map is the main picture, as it is while there is no chain to draw.
    fn run<'a>(&self, session: &'a ConsoleSession) -> Option<(&'a Trace, ChainStep)> {
        let trace = session.answer().trace()?;
        if self.view == MainDiagram::Map || trace.sequence.is_empty() {
            return None;
        }
        Some((trace, session.step()?))
    }

    /// Returns the answer, while its strips are in view.
    fn answer<'a>(&self, session: &'a ConsoleSession) -> Option<&'a Trace> {
        match self.run(session) {
            Some((trace, ChainStep::Answer)) if !trace.paths().is_empty() => Some(trace),
            _ => None,
        }
    }

    /// Returns the answer, if it is a diverse pair whose strips are in view.
    fn pair<'a>(&self, session: &'a ConsoleSession) -> Option<&'a Trace> {
        self.answer(session).filter(|trace| trace.request.diversity().is_some() && trace.paths().len() == 2)
    }

    /// Returns the main table. `is_alone` says that its pane fills the window.
    fn detail(&self, session: &ConsoleSession, is_alone: bool, columns: usize) -> ListContent {
        let mut listing = lists::detail(session, |trace| self.hops(session, trace, is_alone, columns), columns);
        listing.is_read_only |= session.answer().is_playing();
        listing
    }

    fn hops(&self, session: &ConsoleSession, trace: &Trace, is_alone: bool, columns: usize) -> ListContent {
        // The second path of a pair has a table of its own.
        let only = if self.pair(session).is_some() { Some(0) } else { None };
        let mut listing = answer::hops(session, trace, only, columns);

        // When the strips are out of view, the table takes over their title and their notes.
        if is_alone || self.answer(session).is_none() {
            listing.title = answer::title(trace);
            listing.lead = answer::notes(session, trace, columns);
        }
        listing
    }
}

impl Component for PathTab {
    fn panes(&self) -> &'static [Pane] {
        &[DETAIL, SECOND, MAP, CHAIN, DOMAINS, STRIPS, ECHO]
    }

    fn can_focus(&self, pane: Pane, session: &ConsoleSession) -> bool {
        match pane {
            DETAIL => true,
            MAP => session.network().nodes().len() > 0,
            SECOND => self.pair(session).is_some(),
            CHAIN => self.run(session).is_some(),
            DOMAINS => self.run(session).is_none(),
            _ => false,
        }
    }

    fn layout(&self, session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        match self.run(session) {
            Some(_) if session.is_presenting() => vec![(CHAIN, body)],
            None if session.is_presenting() && self.view == MainDiagram::Map => vec![(MAP, body)],
            Some(_) => {
                let mut panes = layout::with_chain(session, lists, body);
                if lists.focus == MAP {
                    make_room_for_map(&mut panes);
                }
                panes
            }
            None => layout::with_map(session, lists, body),
        }
    }

    fn listing(&self, pane: Pane, session: &ConsoleSession, lists: &Lists, space: PaneSize) -> ListContent {
        let selected = if session.answer().is_playing() { None } else { lists.index(DETAIL) };
        let listing = match (pane, self.run(session)) {
            (DETAIL, _) => Some(self.detail(session, lists.is_alone, space.columns)),
            (SECOND, _) => self.pair(session).map(|trace| answer::hops(session, trace, Some(1), space.columns)),
            (CHAIN, Some(run)) if session.is_presenting() => {
                Some(pictures::slide(session, run, self.view == MainDiagram::Path, space))
            }
            (CHAIN, Some(run)) => Some(pictures::chain(session, run, selected, space)),
            (STRIPS, _) => {
                self.answer(session).map(|trace| pictures::strips(session, trace, selected.unwrap_or(0), space))
            }
            (ECHO, _) => request_echo(session, space.columns),
            (DOMAINS, None) => Some(lists::domains(session, space.columns)),
            _ => None,
        };
        listing.unwrap_or_default()
    }

    fn draw(&self, pane: Pane, _: &ConsoleSession, lists: &Lists, canvas: DrawContext<'_, '_>) {
        match lists.get(pane) {
            Some(echo) if pane == ECHO => draw_request_echo(echo, canvas),
            _ => canvas.list(lists, pane),
        }
    }

    fn click(&mut self, pane: Pane, _: Position, _: &ConsoleSession, _: &mut Lists) -> Option<UiCommand> {
        if pane == ECHO { Some(UiCommand::Attempt(Action::Edit)) } else { None }
    }

    fn list_for(&self, pane: Pane) -> Pane {
        if [MAP, CHAIN, STRIPS, ECHO].contains(&pane) { DETAIL } else { pane }
    }

    fn svg(&self, session: &ConsoleSession) -> Option<String> {
        self.run(session).map(|(trace, step)| chain_svg(trace, step, session.network()))
    }

    fn hints(&self, session: &ConsoleSession, _: &Lists) -> Vec<Hint> {
        use Action::*;
        let stage = (vec![Left, Right], "stage");
        let undo = (vec![Undo], "undo");
        let play = (vec![Play], if session.answer().is_playing() { "pause" } else { "play" });
        let other = (vec![ChainOrMap], if self.view == MainDiagram::Map { "chain" } else { "map" });
        match session.picked {
            _ if session.offers(Remedy) => vec![(vec![Remedy], "apply the fix"), stage, other, undo],
            Some(picked) => {
                let fail = (vec![Fail], fail_hint(picked, session));
                vec![fail, (vec![Exclude], "exclude"), (vec![Enter], "more"), undo, other, stage]
            }
            None if session.answer().trace().is_some() => vec![stage, play, other, (vec![Up, Down], "pick"), undo],
            None => Vec::new(),
        }
    }

    fn perform(&mut self, action: Action, session: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        let is_at_failure = session.step() == Some(ChainStep::Answer)
            && session.answer().trace().is_some_and(|trace| trace.explanation().is_some());
        // At a failure the table lists the fixes, and its cursor chooses one.
        let remedy = if is_at_failure { lists.index(DETAIL).unwrap_or(0) } else { 0 };

        let command = match (action, lists.focus) {
            (Action::Remedy, _) => UiCommand::TakeRemedy(remedy),
            (Action::ChainOrMap, _) => {
                self.view = if self.view == MainDiagram::Map { MainDiagram::Chain } else { MainDiagram::Map };
                lists.focus = DETAIL;
                lists.refresh_all();
                UiCommand::Nothing
            }
            (Action::Left, _) => UiCommand::Attempt(Action::PreviousStage),
            (Action::Right, _) => UiCommand::Attempt(Action::NextStage),
            (Action::Enter, DETAIL) if session.request().is_none() => UiCommand::Attempt(Action::Edit),
            (Action::Enter, DETAIL) if session.answer().is_playing() => UiCommand::GoTo(ChainStep::Answer),
            (Action::Enter, DETAIL) if is_at_failure => UiCommand::TakeRemedy(remedy),
            _ => return None,
        };
        Some(command)
    }

    fn handle_report(&mut self, event: &SessionEvent, lists: &mut Lists) {
        match event {
            SessionEvent::StepChanged => {
                lists.reset(DETAIL);
                lists.reset(SECOND);
                lists.refresh_all();
            }
            // With no request, the map is all that there is to explore.
            SessionEvent::Opened { has_request } => {
                lists.focus = if *has_request { DETAIL } else { MAP };
                self.is_exploring = !has_request;
            }
            SessionEvent::NewEnds if self.is_exploring => {
                self.is_exploring = false;
                lists.focus = DETAIL;
            }
            SessionEvent::Picked => lists.refresh_all(),
            SessionEvent::Show(show) => {
                lists.focus = DETAIL;
                self.view = match show {
                    Show::Chain => MainDiagram::Chain,
                    Show::Map => MainDiagram::Map,
                    Show::Path => MainDiagram::Path,
                    _ => self.view,
                };
            }
            _ => {}
        }
    }

    fn highlight(&self, lists: &Lists) -> Option<usize> {
        lists.index(DETAIL)
    }
}

/// Gives the map the area of the chain and the strips, unless it has an area of its own.
fn make_room_for_map(panes: &mut Vec<(Pane, Rect)>) {
    if panes.iter().any(|&(pane, _)| pane == MAP) {
        return;
    }
    let removed = panes.extract_if(.., |(pane, _)| [CHAIN, STRIPS].contains(pane));
    if let Some(area) = removed.map(|(_, area)| area).reduce(Rect::union) {
        panes.push((MAP, area));
    }
}

/// Returns the words of the request that was answered or, before any answer, of the present one.
fn request_echo(session: &ConsoleSession, columns: usize) -> Option<ListContent> {
    let request = match session.answer().trace() {
        Some(trace) => &trace.request,
        None => session.request()?,
    };
    Some(ListContent::prose("", &[(TextStyle::Heading, request.words(session.network()))], columns + 2))
}

/// Draws the request with no border. If it has more lines than its pane, the last one shown ends in "…".
fn draw_request_echo(echo: &ListState, canvas: DrawContext<'_, '_>) {
    let lines: Vec<&String> = echo.content.table.rows.iter().flatten().collect();
    let is_cut = lines.len() > usize::from(echo.area.height);
    for (row, line) in echo.area.rows().zip(lines) {
        let is_last_row = row.bottom() == echo.area.bottom();
        let text =
            if is_cut && is_last_row { clip(&format!(" {line} …"), row.width.into()) } else { format!(" {line}") };
        canvas.frame.render_widget(Line::styled(text, canvas.theme.heading), row);
    }
}

/// A row of the path is a node and the link into it, so the hint says which of them the key is for.
fn fail_hint(picked: Selection, session: &ConsoleSession) -> &'static str {
    match picked.target {
        _ if picked.is_down(session.network()) => "restore",
        ChangeTarget::Link(_) => "fail link",
        ChangeTarget::Node(_) => "fail node",
        _ => "fail",
    }
}
