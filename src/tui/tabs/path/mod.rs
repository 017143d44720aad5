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
use crate::language::{Show, Target, Words};
use crate::pcc::Trace;
use crate::report::chain::svg as chain_svg;
use crate::text::clip;
use crate::tui::actions::{Action, Scope};
use crate::tui::component::{Component, DrawContext, Hint, Lists, MAP, Pane, PaneGroup, PaneSize, UiCommand};
use crate::tui::playback::Step;
use crate::tui::session::{ConsoleSession, SessionEvent};
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::ListContent;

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
    /// Whether the map has the focus only for want of a request.
    is_exploring: bool,
}

impl PathTab {
    /// The run and its step, unless the map is the main picture, as it is while there is no chain to draw.
    fn run<'a>(&self, session: &'a ConsoleSession) -> Option<(&'a Trace, Step)> {
        session
            .answer()
            .trace()
            .zip(session.step())
            .filter(|(trace, _)| self.view != MainDiagram::Map && !trace.sequence.is_empty())
    }

    /// The answer, while its strips are in view.
    fn answer<'a>(&self, session: &'a ConsoleSession) -> Option<&'a Trace> {
        self.run(session).filter(|(trace, step)| *step == Step::Answer && !trace.paths().is_empty()).map(|run| run.0)
    }

    fn pair<'a>(&self, session: &'a ConsoleSession) -> Option<&'a Trace> {
        self.answer(session).filter(|trace| trace.request.diversity().is_some() && trace.paths().len() == 2)
    }

    fn detail(&self, session: &ConsoleSession, is_alone: bool, columns: usize) -> ListContent {
        let hops = |trace: &Trace| {
            let hops = answer::hops(session, trace, self.pair(session).map(|_| 0), columns);
            match self.answer(session).filter(|_| !is_alone) {
                Some(_) => hops,
                None => {
                    ListContent { title: answer::title(trace), lead: answer::notes(session, trace, columns), ..hops }
                }
            }
        };
        let listing = lists::detail(session, hops, columns);
        ListContent { is_read_only: listing.is_read_only || session.answer().is_playing(), ..listing }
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
                // A map that has the focus and no room of its own borrows the chain's and the strips'.
                if lists.focus == MAP && panes.iter().all(|pane| pane.0 != MAP) {
                    let taken = panes
                        .extract_if(.., |pane| [CHAIN, STRIPS].contains(&pane.0))
                        .map(|pane| pane.1)
                        .reduce(Rect::union);
                    panes.extend(taken.map(|area| (MAP, area)));
                }
                panes
            }
            None => layout::with_map(session, lists, body),
        }
    }

    fn listing(&self, pane: Pane, session: &ConsoleSession, lists: &Lists, space: PaneSize) -> ListContent {
        let selected = lists.index(DETAIL).filter(|_| !session.answer().is_playing());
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
            (ECHO, _) => session.answer().trace().map(|trace| &trace.request).or(session.request()).map(|request| {
                ListContent::prose("", &[(TextStyle::Heading, request.words(session.network()))], space.columns + 2)
            }),
            (DOMAINS, None) => Some(lists::domains(session, space.columns)),
            _ => None,
        };
        listing.unwrap_or_default()
    }

    fn draw(&self, pane: Pane, _: &ConsoleSession, lists: &Lists, canvas: DrawContext<'_, '_>) {
        let Some(echo) = lists.get(pane).filter(|_| pane == ECHO) else { return canvas.list(lists, pane) };
        let lines = echo.listing.table.rows.iter().flatten();
        for (at, (row, line)) in echo.area.rows().zip(lines.clone()).enumerate() {
            let is_cut = row.bottom() == echo.area.bottom() && lines.clone().count() > at + 1;
            let line = if is_cut { clip(&format!(" {line} …"), row.width.into()) } else { format!(" {line}") };
            canvas.frame.render_widget(Line::styled(line, canvas.theme.heading), row);
        }
    }

    fn click(&mut self, pane: Pane, _: Position, _: &ConsoleSession, _: &mut Lists) -> Option<UiCommand> {
        (pane == ECHO).then_some(UiCommand::Attempt(Action::Edit))
    }

    fn list_for(&self, pane: Pane) -> Pane {
        if [MAP, CHAIN, STRIPS, ECHO].contains(&pane) { DETAIL } else { pane }
    }

    fn svg(&self, session: &ConsoleSession) -> Option<String> {
        self.run(session).map(|(trace, step)| chain_svg(trace, step, session.network()))
    }

    fn hints(&self, session: &ConsoleSession, _: &Lists) -> Vec<Hint> {
        use Action::*;
        let (stage, undo) = ((vec![Left, Right], "stage"), (vec![Undo], "undo"));
        let play = (vec![Play], if session.answer().is_playing() { "pause" } else { "play" });
        let other = (vec![ChainOrMap], if self.view == MainDiagram::Map { "chain" } else { "map" });
        match session.picked {
            _ if session.offers(Remedy) => vec![(vec![Remedy], "apply the fix"), stage, other, undo],
            Some(picked) => {
                let fail = (vec![Fail], failing(picked, session));
                vec![fail, (vec![Exclude], "exclude"), (vec![Enter], "more"), undo, other, stage]
            }
            None if session.answer().trace().is_some() => vec![stage, play, other, (vec![Up, Down], "pick"), undo],
            None => Vec::new(),
        }
    }

    fn perform(&mut self, action: Action, session: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        let is_at_failure = session.step() == Some(Step::Answer)
            && session.answer().trace().is_some_and(|trace| trace.explanation().is_some());
        let remedy = UiCommand::TakeRemedy(lists.index(DETAIL).filter(|_| is_at_failure).unwrap_or(0));
        Some(match (action, lists.focus) {
            (Action::Remedy, _) => remedy,
            (Action::ChainOrMap, _) => {
                (self.view, lists.focus) =
                    (if self.view == MainDiagram::Map { MainDiagram::Chain } else { MainDiagram::Map }, DETAIL);
                lists.refresh_all();
                UiCommand::Nothing
            }
            (Action::Left, _) => UiCommand::Attempt(Action::PreviousStage),
            (Action::Right, _) => UiCommand::Attempt(Action::NextStage),
            (Action::Enter, DETAIL) if session.request().is_none() => UiCommand::Attempt(Action::Edit),
            (Action::Enter, DETAIL) if session.answer().is_playing() => UiCommand::GoTo(Step::Answer),
            (Action::Enter, DETAIL) if is_at_failure => remedy,
            _ => return None,
        })
    }

    fn handle_report(&mut self, notify: &SessionEvent, lists: &mut Lists) {
        match notify {
            SessionEvent::StepChanged => {
                lists.reset(DETAIL);
                lists.reset(SECOND);
                lists.refresh_all();
            }
            // With no request, the map is all that there is to explore.
            SessionEvent::Opened { has_request } => {
                (lists.focus, self.is_exploring) = (if *has_request { DETAIL } else { MAP }, !has_request);
            }
            SessionEvent::NewEnds if std::mem::take(&mut self.is_exploring) => lists.focus = DETAIL,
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

/// A row of the path is a node and the link into it, so the hint says which of them the key is for.
fn failing(picked: Selection, session: &ConsoleSession) -> &'static str {
    match picked.target {
        _ if picked.is_down(session.network()) => "restore",
        Target::Link(_) => "fail link",
        Target::Node(_) => "fail node",
        _ => "fail",
    }
}
