//! A tab or an overlay: its own state, keys and drawing in a [`Component`], and the lists that its panes show.
//!
//! A component reads the session, and answers a key with an [`UiCommand`]. It can touch neither the session nor another.

use std::path::PathBuf;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use rustc_hash::FxHashMap;

use super::actions::Action;
use super::map::Heat;
use super::playback::Step;
use super::session::{ConsoleSession, SessionEvent, SessionPlan};
use super::subject::Selection;
use super::theme::Theme;
use super::widgets::list::{ListContent, ListRow, ListState};
use super::widgets::{areas, list_view};
use crate::language::{Change, Request, Target};
use crate::ted::Direction;

/// Each component names its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pane(pub &'static str);

/// The one map, which any tab may give a place to.
pub const MAP: Pane = Pane("map");

/// Some keys, and a word or two for what they do.
pub type Hint = (Vec<Action>, &'static str);

/// What a component asks of the console.
#[derive(Debug)]
pub enum UiCommand {
    Nothing,
    Attempt(Action),
    Pick(Option<Selection>),
    ActOn(Action, Selection),
    GoTo(Step),
    /// Replace the plan, as one step that can be undone.
    Replan(SessionPlan),
    Open(PathBuf),
    TakeRemedy(usize),
    ShowPin(usize),
    ShowLsp(usize),
    /// One LSP, or all that would move.
    Push(Option<usize>),
    ShowImpact(usize),
    ShowCompared(usize),
    /// Make the failure of the sweep with no request, or of the worst case of a link.
    ShowCut(Target),
    ShowWorst(Target),
    Relieve(Direction),
    Change(Change),
    Request(Request),
}

/// What a listing has inside its pane's border and margins.
#[derive(Clone, Copy, Debug)]
pub struct PaneSize {
    pub columns: usize,
    pub rows: usize,
}

pub trait Component {
    /// In the order that Tab visits them, from the one that has the focus at first.
    fn panes(&self) -> &'static [Pane];

    fn layout(&self, session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)>;

    fn listing(&self, pane: Pane, session: &ConsoleSession, lists: &Lists, space: PaneSize) -> ListContent;

    /// The most useful keys just now.
    fn hints(&self, session: &ConsoleSession, lists: &Lists) -> Vec<Hint>;

    /// `None` leaves the action to its usual meaning.
    fn perform(&mut self, action: Action, session: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand>;

    fn can_focus(&self, _pane: Pane, _session: &ConsoleSession) -> bool {
        true
    }

    fn offers(&self, _action: Action, _lists: &Lists) -> bool {
        true
    }

    fn draw(&self, pane: Pane, _session: &ConsoleSession, lists: &Lists, canvas: DrawContext<'_, '_>) {
        canvas.list(lists, pane);
    }

    /// The pane's list is up to date, so a cursor that was waiting for it can be placed.
    fn listed(&mut self, _pane: Pane, _lists: &mut Lists) {}

    fn cursor_moved(&mut self, pane: Pane, lists: &mut Lists) -> UiCommand {
        UiCommand::Pick(lists.row(pane).and_then(|row| row.subject))
    }

    /// A click in a pane that is no list, from the corner of its inside. `None` treats it as a list.
    fn click(
        &mut self,
        _pane: Pane,
        _at: Position,
        _session: &ConsoleSession,
        _lists: &mut Lists,
    ) -> Option<UiCommand> {
        None
    }

    /// The list that is scrolled and filtered from `pane`.
    fn list_for(&self, pane: Pane) -> Pane {
        if pane == MAP { self.panes()[0] } else { pane }
    }

    fn handle_report(&mut self, _cue: &SessionEvent, _lists: &mut Lists) {}

    /// Its picture as SVG, if it has one in view that is not the map.
    fn svg(&self, _session: &ConsoleSession) -> Option<String> {
        None
    }

    /// What the map is to show in place of the run.
    fn heat(&self, _session: &ConsoleSession) -> Option<Heat> {
        None
    }

    /// The path, or the set of branches, that the map is to draw heavy.
    fn highlight(&self, _lists: &Lists) -> Option<usize> {
        None
    }
}

pub struct DrawContext<'a, 'f> {
    pub frame: &'a mut Frame<'f>,
    pub theme: &'a Theme,
    pub focused: bool,
}

impl DrawContext<'_, '_> {
    pub fn list(self, lists: &Lists, pane: Pane) {
        if let Some(list) = lists.get(pane) {
            list_view::draw(self.theme, self.frame, list, self.focused);
        }
    }
}

#[derive(Debug)]
pub struct Lists {
    pub focus: Pane,
    /// Whether the pane with the focus is the only one in view.
    pub is_alone: bool,
    by_pane: FxHashMap<Pane, ListState>,
}

impl Lists {
    pub fn get(&self, pane: Pane) -> Option<&ListState> {
        self.by_pane.get(&pane)
    }

    pub fn at(&mut self, pane: Pane) -> &mut ListState {
        self.by_pane.entry(pane).or_default()
    }

    /// The row under the pane's cursor.
    pub fn row(&self, pane: Pane) -> Option<&ListRow> {
        self.get(pane)?.selected_row()
    }

    pub fn index(&self, pane: Pane) -> Option<usize> {
        self.row(pane)?.index
    }

    /// The rows that the pane takes to show all that it has, with its border.
    pub fn height(&self, pane: Pane) -> u16 {
        let wanted = |ListContent { wanted, rows, .. }: &ListContent, top: usize| wanted.unwrap_or(top + rows.len());
        self.get(pane).map_or(0, |list| wanted(&list.listing, list.listing.top())).min(999) as u16 + 2
    }

    /// The same in columns; 0 for a pane that takes whatever it is given, as prose does.
    pub fn width(&self, pane: Pane) -> u16 {
        let table = self.get(pane).map(|list| &list.listing).filter(|listing| listing.has_headings());
        table.map_or(0, |listing| {
            listing.table.widths().iter().map(|width| width + 2).sum::<usize>().min(999) as u16 + 2
        })
    }

    /// The list is made again, and keeps its cursor and its filter.
    pub fn refresh(&mut self, pane: Pane) {
        self.at(pane).fresh = false;
    }

    pub fn refresh_all(&mut self) {
        self.by_pane.values_mut().for_each(|list| list.fresh = false);
    }

    /// The list starts afresh.
    pub fn reset(&mut self, pane: Pane) {
        self.by_pane.remove(&pane);
    }

    pub fn reset_all(&mut self) {
        self.by_pane.clear();
    }
}

pub struct PaneGroup<C: Component + ?Sized = dyn Component> {
    pub lists: Lists,
    /// The panes in view.
    pub places: Vec<(Pane, Rect)>,
    pub component: C,
}

impl<C: Component> PaneGroup<C> {
    pub fn new(component: C) -> Self {
        let lists = Lists { focus: component.panes()[0], is_alone: false, by_pane: FxHashMap::default() };
        Self { lists, places: Vec::new(), component }
    }
}

impl<C: Component + ?Sized> PaneGroup<C> {
    pub fn place(&self, pane: Pane) -> Option<Rect> {
        self.places.iter().find(|place| place.0 == pane).map(|place| place.1)
    }

    /// Lays the panes out in `body`, or just the one with the focus if it is `alone`, and brings their lists up to date.
    pub fn prepare(&mut self, session: &ConsoleSession, body: Rect, alone: bool) {
        self.lists.is_alone = alone;
        if !self.component.can_focus(self.lists.focus, session) {
            self.lists.focus = self.component.panes()[0];
        }
        // A pane's size depends on what it lists, and what it lists on its width.
        for _ in 0..3 {
            self.places =
                if alone { vec![(self.lists.focus, body)] } else { self.component.layout(session, &self.lists, body) };
            let unplaced = self.component.panes().iter().filter(|&&pane| self.place(pane).is_none());
            let mut panes: Vec<(Pane, Rect)> = unplaced.map(|&pane| (pane, body)).chain(self.places.clone()).collect();
            // A list may follow the cursor of one before it.
            panes.sort_by_key(|place| self.component.panes().iter().position(|&pane| pane == place.0).unwrap_or(99));
            let filled = panes.into_iter().filter(|&(pane, area)| pane != MAP && self.fill(pane, area, session));
            if filled.count() == 0 {
                break;
            }
        }
    }

    /// Whether the listing had to be made again.
    fn fill(&mut self, pane: Pane, area: Rect, session: &ConsoleSession) -> bool {
        let inner = areas::inner(area);
        let is_stale = !self.lists.get(pane).is_some_and(|list| list.fresh && list.area.as_size() == area.as_size());
        if is_stale {
            let space =
                PaneSize { columns: usize::from(area.width).saturating_sub(4).max(8), rows: inner.height.into() };
            let listing = self.component.listing(pane, session, &self.lists, space);
            self.lists.at(pane).fill(listing, space.columns + 1);
        }
        self.component.listed(pane, &mut self.lists);
        let list = self.lists.at(pane);
        list.area = area;
        list.fit(usize::from(inner.height).saturating_sub(list.listing.top()));
        is_stale
    }
}
