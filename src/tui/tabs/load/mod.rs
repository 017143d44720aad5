//! The Load tab: the links by utilisation and, under them, the demands, the LSPs, the worst cases or the remedies.

mod lists;

use ratatui::layout::Rect;

use super::tab::Tab;
use crate::language::Show;
use crate::planning::Study;
use crate::ted::LinkDirection;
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
const MIN_TABLES_WIDTH: u16 = 72;
const MIN_MAP_WIDTH: u16 = 44;
/// The rows that the demands keep in a narrow window, while the map shows one of them.
const DEMANDS_UNDER_MAP: u16 = 6;

struct LoadTab {
    /// The pane under the links that last had the focus.
    lower: Option<Pane>,
    /// The link whose traffic is listed, and the demand whose split is drawn.
    link: Option<LinkDirection>,
    demand: Option<usize>,
    /// Whether a tour has asked for the map in place of the tables.
    shows_heat: bool,
}

/// Returns the loads, if there is traffic and it has been routed.
fn study(session: &ConsoleSession) -> Option<&Study> {
    if session.has_traffic() { session.loads().study() } else { None }
}

/// Places the links above the `lower` pane, which gets no more than a third unless it has the focus.
fn tables(lists: &Lists, lower: Pane, area: Rect) -> Vec<(Pane, Rect)> {
    let max_lower = if lists.focus == lower { area.height } else { area.height / 3 };
    let [_, lower_height] = share(area.height, [lists.height(LINKS), lists.height(lower).min(max_lower)]);
    let [top, bottom] = above(area, area.height - lower_height);
    vec![(LINKS, top), (lower, bottom)]
}

impl LoadTab {
    /// Returns the pane to show under the links: the one that has the focus or last had it, or else the LSPs if there
    /// are any, or else the demands.
    fn lower_pane(&self, session: &ConsoleSession, lists: &Lists) -> Pane {
        for pane in [Some(lists.focus), self.lower, Some(LSPS)].into_iter().flatten() {
            if pane != LINKS && pane != MAP && self.can_focus(pane, session) {
                return pane;
            }
        }
        DEMANDS
    }

    /// Returns the link direction under the cursor.
    fn direction(lists: &Lists) -> Option<LinkDirection> {
        let pane = if lists.focus == WORST { WORST } else { LINKS };
        lists.index(pane).map(LinkDirection::from_index)
    }

    fn clear_selection(&mut self) {
        self.link = None;
        self.demand = None;
    }

    /// Acts on the row under the cursor.
    fn enter(&mut self, session: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        let index = lists.index(lists.focus)?;
        match lists.focus {
            LINKS => {
                self.link = Some(LinkDirection::from_index(index));
                self.demand = None;
                lists.focus = DEMANDS;
                lists.reset(DEMANDS);
                Some(UiCommand::Pick(None))
            }
            DEMANDS => {
                self.demand = Some(index);
                Some(UiCommand::Pick(None))
            }
            LSPS => {
                let request = &session.loads().study()?.now.state.lsps().get(index)?.request;
                Some(UiCommand::Request((**request).clone()))
            }
            WORST => {
                let worst = &session.loads().worst()?.found.worst;
                let failed = worst.peak(LinkDirection::from_index(index)).failed;
                Some(failed.map_or(UiCommand::Nothing, UiCommand::ShowWorst))
            }
            // The remaining list is `RELIEFS`.
            _ => {
                let (_, reliefs) = session.loads().reliefs()?;
                Some(UiCommand::Change(reliefs.get(index)?.change.clone()))
            }
        }
    }
}

impl Component for LoadTab {
    fn panes(&self) -> &'static [Pane] {
        &[LINKS, DEMANDS, LSPS, WORST, RELIEFS, MAP]
    }

    fn can_focus(&self, pane: Pane, session: &ConsoleSession) -> bool {
        let Some(study) = study(session) else { return pane == LINKS };
        match pane {
            LSPS => !study.now.state.lsps().is_empty(),
            WORST => session.loads().worst().is_some() || session.jobs().long_action() == Some(Action::WorstCase),
            RELIEFS => session.loads().reliefs().is_some() || session.jobs().long_action() == Some(Action::Relieve),
            _ => true,
        }
    }

    fn layout(&self, session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        if study(session).is_none() {
            return vec![(LINKS, body)];
        }
        let lower = self.lower_pane(session, lists);

        // A tour shows one thing at a time. Otherwise a wide window has the map beside the tables.
        if session.is_presenting() {
            if self.shows_heat {
                return vec![(MAP, body)];
            }
            if lower == DEMANDS && lists.focus == LINKS {
                return vec![(LINKS, body)];
            }
        } else if body.width >= MIN_TABLES_WIDTH + MIN_MAP_WIDTH {
            let wanted = lists.width(LINKS).max(lists.width(lower));
            let [left, map] = beside(body, wanted.clamp(MIN_TABLES_WIDTH, body.width - MIN_MAP_WIDTH));
            let mut panes = tables(lists, lower, left);
            panes.push((MAP, map));
            return panes;
        }

        // With no room beside the tables, the map is shown only when it is asked for.
        if lists.focus == MAP {
            vec![(MAP, body)]
        } else if lists.focus == DEMANDS && self.demand.is_some() {
            let [map, demands] = above(body, body.height - DEMANDS_UNDER_MAP);
            vec![(MAP, map), (DEMANDS, demands)]
        } else {
            tables(lists, lower, body)
        }
    }

    fn listing(&self, pane: Pane, session: &ConsoleSession, lists: &Lists, space: PaneSize) -> ListContent {
        let Some(study) = study(session) else { return lists::no_loads(session, space.columns) };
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
        let enter_label = match lists.focus {
            LINKS => "show demands",
            DEMANDS => "draw",
            LSPS => "as a request",
            WORST => "fail that",
            _ => "apply",
        };
        let mut hints = Vec::new();
        if lists.index(lists.focus).is_some() {
            hints.push((vec![Enter], enter_label));
        }
        if self.link.is_some() || self.demand.is_some() {
            hints.push((vec![Back], "back"));
        }
        hints.extend([
            (vec![Fail], "fail"),
            (vec![WorstCase], "worst case"),
            (vec![Relieve], "relieve"),
            (vec![HeatMap], "map"),
            (vec![Undo], "undo"),
            (vec![SetMetric], "metric"),
            (vec![Filter], "filter"),
        ]);
        hints
    }

    fn offers(&self, action: Action, lists: &Lists) -> bool {
        match action {
            Action::Relieve => Self::direction(lists).is_some(),
            // On a link, the key of the sweep starts the worst case instead.
            Action::Sweep => Self::direction(lists).is_none(),
            _ => true,
        }
    }

    fn perform(&mut self, action: Action, session: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        let is_filtered = lists.get(lists.focus).is_some_and(|list| !list.filter.is_empty());
        match action {
            Action::Enter => return self.enter(session, lists),
            Action::Relieve => return Self::direction(lists).map(UiCommand::Relieve),
            Action::HeatMap => {
                lists.focus = if lists.focus == MAP { LINKS } else { MAP };
                self.demand = None;
            }
            // Back first has its usual meanings. Then it leaves the demand, and then the link.
            Action::Back if is_filtered || session.jobs().is_busy() => return None,
            Action::Back if self.demand.is_some() => self.demand = None,
            Action::Back if self.link.is_some() => {
                self.link = None;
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

    fn handle_report(&mut self, event: &SessionEvent, lists: &mut Lists) {
        match event {
            SessionEvent::ResultsUpdated => lists.refresh_all(),
            SessionEvent::Progress => {
                lists.refresh(WORST);
                lists.refresh(RELIEFS);
            }
            SessionEvent::Reloaded => self.clear_selection(),
            SessionEvent::Show(show @ (Show::Load | Show::Heat)) => {
                self.clear_selection();
                self.shows_heat = *show == Show::Heat;
                lists.focus = if self.shows_heat { MAP } else { LINKS };
            }
            SessionEvent::Worst | SessionEvent::Reliefs => {
                lists.focus = if matches!(event, SessionEvent::Worst) { WORST } else { RELIEFS };
                lists.reset(lists.focus);
            }
            _ => {}
        }
    }

    fn heat(&self, session: &ConsoleSession) -> Option<Heat> {
        let loads = &session.loads().study()?.now;
        let of_demand = self.demand.and_then(|demand| Heat::of_demand(demand, loads));
        Some(of_demand.unwrap_or_else(|| Heat::of(loads)))
    }
}
