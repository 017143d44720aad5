//! The Load tab: the links by utilisation and, under them, one of the demands, the LSPs, the worst cases and the remedies.

mod lists;

use ratatui::layout::Rect;

use super::tab::Tab;
use crate::language::Show;
use crate::ted::Direction;
use crate::tui::actions::{Action, Scope};
use crate::tui::component::{Component, Hint, Lists, MAP, Pane, PaneGroup, PaneSize, UiCommand};
use crate::tui::map::Heat;
use crate::tui::session::{ConsoleSession, SessionEvent};
use crate::tui::widgets::areas::{above, beside, share};
use crate::tui::widgets::list::ListContent;

pub const TAB: Tab = Tab {
    title: "Load",
    key: Action::LoadTab,
    scopes: &[Scope::Load, Scope::Subject],
    follows_the_run: false,
    is_listed: |session| !session.has_remote_pces(),
    open: || Box::new(PaneGroup::new(LoadTab { lower: None, link: None, demand: None, shows_heat: false })),
};

const LINKS: Pane = Pane("loads");
const DEMANDS: Pane = Pane("demands");
const LSPS: Pane = Pane("standing");
const WORST: Pane = Pane("worst");
const RELIEFS: Pane = Pane("reliefs");

/// The columns that the tables and the map need, to stand side by side.
const LEAST_TABLES: u16 = 72;
const LEAST_MAP: u16 = 44;

struct LoadTab {
    /// The pane under the links that last had the focus.
    lower: Option<Pane>,
    /// The link whose traffic is listed, and the demand whose split is drawn.
    link: Option<Direction>,
    demand: Option<usize>,
    /// In a tour.
    shows_heat: bool,
}

impl LoadTab {
    fn lower(&self, session: &ConsoleSession, lists: &Lists) -> Pane {
        let wanted = [lists.focus].into_iter().chain(self.lower).chain([LSPS]);
        wanted
            .filter(|pane| ![LINKS, MAP].contains(pane))
            .find(|&pane| self.can_focus(pane, session))
            .unwrap_or(DEMANDS)
    }

    /// That of the cursor, in a list of links.
    fn direction(lists: &Lists) -> Option<Direction> {
        lists.index(if lists.focus == WORST { WORST } else { LINKS }).map(Direction::from_place)
    }

    fn enter(&mut self, session: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        let at = lists.index(lists.focus)?;
        match lists.focus {
            LINKS => {
                (self.link, self.demand, lists.focus) = (Some(Direction::from_place(at)), None, DEMANDS);
                lists.reset(DEMANDS);
            }
            DEMANDS => self.demand = Some(at),
            LSPS => {
                let request = &session.loads().study()?.now.state.lsps().get(at)?.request;
                return Some(UiCommand::Request((**request).clone()));
            }
            WORST => {
                return Some(
                    session
                        .loads()
                        .worst()?
                        .found
                        .worst
                        .peak(Direction::from_place(at))
                        .failed
                        .map_or(UiCommand::Nothing, UiCommand::ShowWorst),
                );
            }
            _ => return Some(UiCommand::Change(session.loads().reliefs()?.1.get(at)?.change.clone())),
        }
        Some(UiCommand::Pick(None))
    }
}

impl Component for LoadTab {
    fn panes(&self) -> &'static [Pane] {
        &[LINKS, DEMANDS, LSPS, WORST, RELIEFS, MAP]
    }

    fn can_focus(&self, pane: Pane, session: &ConsoleSession) -> bool {
        let Some(study) = session.loads().study().filter(|_| session.has_traffic()) else { return pane == LINKS };
        match pane {
            LSPS => !study.now.state.lsps().is_empty(),
            WORST => session.loads().worst().is_some() || session.jobs().long_action() == Some(Action::WorstCase),
            RELIEFS => session.loads().reliefs().is_some() || session.jobs().long_action() == Some(Action::Relieve),
            _ => true,
        }
    }

    fn layout(&self, session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        let (lower, is_wide) = (self.lower(session, lists), body.width >= LEAST_TABLES + LEAST_MAP);
        let tables = |area: Rect| {
            let most = if lists.focus == lower { area.height } else { area.height / 3 };
            let [_, below] = share(area.height, [lists.height(LINKS), lists.height(lower).min(most)]);
            [LINKS, lower].into_iter().zip(above(area, area.height - below)).collect::<Vec<_>>()
        };
        match () {
            () if !self.can_focus(MAP, session) => vec![(LINKS, body)],
            () if session.is_presenting() && self.shows_heat => vec![(MAP, body)],
            () if session.is_presenting() && lower == DEMANDS && lists.focus == LINKS => vec![(LINKS, body)],
            () if is_wide && !session.is_presenting() => {
                let wanted = lists.width(LINKS).max(lists.width(lower));
                let [left, map] = beside(body, wanted.clamp(LEAST_TABLES, (body.width - LEAST_MAP).max(LEAST_TABLES)));
                [tables(left), vec![(MAP, map)]].concat()
            }
            () if lists.focus == MAP => vec![(MAP, body)],
            () if lists.focus == DEMANDS && self.demand.is_some() => {
                [MAP, DEMANDS].into_iter().zip(above(body, body.height - 6)).collect()
            }
            () => tables(body),
        }
    }

    fn listing(&self, pane: Pane, session: &ConsoleSession, lists: &Lists, space: PaneSize) -> ListContent {
        let Some(study) = session.loads().study().filter(|_| session.has_traffic()) else {
            return lists::nothing(session, space.columns);
        };
        match pane {
            LINKS => lists::links(study, space.columns),
            DEMANDS => lists::demands(&study.now, self.link, space.columns),
            LSPS => lists::lsps(&study.now, lists.index(LSPS).unwrap_or(0)),
            WORST => lists::worst(session, space.columns),
            _ => lists::reliefs(session, &study.now, space.columns),
        }
    }

    fn listed(&mut self, _: Pane, lists: &mut Lists) {
        if ![LINKS, MAP].contains(&lists.focus) {
            self.lower = Some(lists.focus);
        }
    }

    fn hints(&self, _: &ConsoleSession, lists: &Lists) -> Vec<Hint> {
        use Action::*;
        let enter = match lists.focus {
            LINKS => "its traffic",
            DEMANDS => "draw",
            LSPS => "as a request",
            WORST => "fail that",
            _ => "apply",
        };
        let enter = lists.index(lists.focus).map(|_| (vec![Enter], enter));
        let back = (self.link.is_some() || self.demand.is_some()).then(|| (vec![Back], "back"));
        let others = [
            (Fail, "fail"),
            (WorstCase, "worst case"),
            (Relieve, "relieve"),
            (HeatMap, "map"),
            (Undo, "undo"),
            (SetMetric, "metric"),
            (Filter, "filter"),
        ];
        enter.into_iter().chain(back).chain(others.map(|(action, word)| (vec![action], word))).collect()
    }

    fn offers(&self, action: Action, lists: &Lists) -> bool {
        match action {
            Action::Relieve => Self::direction(lists).is_some(),
            // Its key is the worst case's here.
            Action::Sweep => Self::direction(lists).is_none(),
            _ => true,
        }
    }

    fn perform(&mut self, action: Action, session: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        let is_filtered = lists.get(lists.focus).is_some_and(|list| !list.filter.is_empty());
        match action {
            Action::Enter => return self.enter(session, lists),
            Action::Relieve => return Self::direction(lists).map(UiCommand::Relieve),
            Action::HeatMap => (lists.focus, self.demand) = (if lists.focus == MAP { LINKS } else { MAP }, None),
            Action::Back if is_filtered || session.jobs().is_busy() => return None,
            Action::Back if self.demand.take().is_some() => {}
            Action::Back if self.link.take().is_some() => {
                lists.reset(DEMANDS);
                lists.focus = LINKS;
            }
            _ => return None,
        }
        Some(UiCommand::Pick(None))
    }

    fn cursor_moved(&mut self, pane: Pane, lists: &mut Lists) -> UiCommand {
        lists.refresh(LSPS);
        if pane == DEMANDS && self.demand.is_some() {
            self.demand = lists.index(DEMANDS);
        }
        UiCommand::Pick(None)
    }

    fn handle_report(&mut self, notify: &SessionEvent, lists: &mut Lists) {
        match notify {
            SessionEvent::ResultsUpdated => lists.refresh_all(),
            SessionEvent::Progress => [WORST, RELIEFS].into_iter().for_each(|pane| lists.refresh(pane)),
            SessionEvent::Reloaded => (self.link, self.demand) = (None, None),
            SessionEvent::Show(show @ (Show::Load | Show::Heat)) => {
                (self.shows_heat, self.link, self.demand) = (*show == Show::Heat, None, None);
                lists.focus = if self.shows_heat { MAP } else { LINKS };
            }
            SessionEvent::Worst | SessionEvent::Reliefs => {
                lists.focus = if matches!(notify, SessionEvent::Worst) { WORST } else { RELIEFS };
                lists.reset(lists.focus);
            }
            _ => {}
        }
    }

    fn heat(&self, session: &ConsoleSession) -> Option<Heat> {
        let loads = &session.loads().study()?.now;
        self.demand.and_then(|at| Heat::of_demand(at, loads)).or_else(|| Some(Heat::of(loads)))
    }
}
