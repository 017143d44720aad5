//! A tab or an overlay: its own state, keys and drawing in a [`Component`], and the lists that its panes show.
//!
//! A component reads the session, and answers a key with a [`UiCommand`]. It can change neither the session nor another
//! component.

use std::path::PathBuf;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use rustc_hash::FxHashMap;

use super::actions::Action;
use super::map::Heat;
use super::playback::ChainStep;
use super::session::{ConsoleSession, SessionEvent, SessionPlan};
use super::subject::Selection;
use super::theme::Theme;
use super::widgets::list::{ListContent, ListRow, ListState};
use super::widgets::{areas, list_view};
use crate::language::{Change, ChangeTarget, Request};
use crate::ted::LinkDirection;

/// Each component names its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pane(pub &'static str);

/// The one map, which any tab may give a place to.
pub const MAP: Pane = Pane("map");

/// The rows that a pane's border takes, and also the columns.
const BORDER: u16 = 2;

/// The columns that a pane's border and margins take.
const BORDER_AND_MARGINS: usize = 4;

/// The columns between two columns of a table.
const COLUMN_GAP: usize = 2;

/// A listing is made for at least this many columns, however narrow its pane is.
const MIN_LISTING_COLUMNS: usize = 8;

/// The most rows or columns that a list asks for.
const MAX_WANTED_SIZE: usize = 999;

/// The most times that the panes are laid out for one frame.
const MAX_LAYOUT_PASSES: usize = 3;

/// Some keys, and a word or two for what they do.
pub type Hint = (Vec<Action>, &'static str);

/// What a component asks of the console.
#[derive(Debug)]
pub enum UiCommand {
    Nothing,
    Attempt(Action),
    Pick(Option<Selection>),
    ActOn(Action, Selection),
    GoTo(ChainStep),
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
    ShowCut(ChangeTarget),
    ShowWorst(ChangeTarget),
    Relieve(LinkDirection),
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

    fn handle_report(&mut self, _event: &SessionEvent, _lists: &mut Lists) {}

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

    pub fn get_or_create(&mut self, pane: Pane) -> &mut ListState {
        self.by_pane.entry(pane).or_default()
    }

    /// The row under the pane's cursor.
    pub fn row(&self, pane: Pane) -> Option<&ListRow> {
        self.get(pane)?.selected_row()
    }

    pub fn index(&self, pane: Pane) -> Option<usize> {
        self.row(pane)?.index
    }

    /// Returns the rows that the pane needs to show its whole list, with its border.
    pub fn height(&self, pane: Pane) -> u16 {
        let Some(list) = self.get(pane) else { return BORDER };
        let listing = &list.content;
        let rows = listing.wanted.unwrap_or(listing.top() + listing.rows.len());
        rows.min(MAX_WANTED_SIZE) as u16 + BORDER
    }

    /// Returns the columns that the pane needs to show its whole table, with its border. That is 0 for a pane that fits
    /// any width, as prose does.
    pub fn width(&self, pane: Pane) -> u16 {
        let Some(list) = self.get(pane) else { return 0 };
        if !list.content.has_headings() {
            return 0;
        }
        let columns: usize = list.content.table.widths().iter().map(|width| width + COLUMN_GAP).sum();
        columns.min(MAX_WANTED_SIZE) as u16 + BORDER
    }

    /// The list is made again, and keeps its cursor and its filter.
    pub fn refresh(&mut self, pane: Pane) {
        self.get_or_create(pane).is_up_to_date = false;
    }

    pub fn refresh_all(&mut self) {
        for list in self.by_pane.values_mut() {
            list.is_up_to_date = false;
        }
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
    pub pane_areas: Vec<(Pane, Rect)>,
    pub component: C,
}

impl<C: Component> PaneGroup<C> {
    pub fn new(component: C) -> Self {
        let lists = Lists { focus: component.panes()[0], is_alone: false, by_pane: FxHashMap::default() };
        Self { lists, pane_areas: Vec::new(), component }
    }
}

impl<C: Component + ?Sized> PaneGroup<C> {
    /// Returns the area of `pane`, if it is in view.
    pub fn area_of(&self, pane: Pane) -> Option<Rect> {
        let (_, area) = self.pane_areas.iter().find(|(placed, _)| *placed == pane)?;
        Some(*area)
    }

    /// Lays the panes out in `body`, and brings their lists up to date. If `alone`, only the focused pane is shown.
    pub fn prepare(&mut self, session: &ConsoleSession, body: Rect, alone: bool) {
        self.lists.is_alone = alone;
        if !self.component.can_focus(self.lists.focus, session) {
            self.lists.focus = self.component.panes()[0];
        }

        // A pane's size depends on what it lists, and what it lists depends on its width. So the two steps are repeated
        // until no list changes.
        for _ in 0..MAX_LAYOUT_PASSES {
            self.pane_areas =
                if alone { vec![(self.lists.focus, body)] } else { self.component.layout(session, &self.lists, body) };

            let mut has_changed = false;
            for (pane, area) in self.panes_to_fill(body) {
                if pane != MAP {
                    has_changed |= self.fill(pane, area, session);
                }
            }
            if !has_changed {
                break;
            }
        }
    }

    /// Returns every pane with its area. A pane that is out of view is filled as if it had all of `body`.
    fn panes_to_fill(&self, body: Rect) -> Vec<(Pane, Rect)> {
        let focus_order = self.component.panes();
        let mut panes = Vec::new();
        for &pane in focus_order {
            if self.area_of(pane).is_none() {
                panes.push((pane, body));
            }
        }
        panes.extend_from_slice(&self.pane_areas);

        // A list may follow the cursor of one before it. Panes that never have the focus come last.
        panes.sort_by_key(|(pane, _)| focus_order.iter().position(|listed| listed == pane).unwrap_or(usize::MAX));
        panes
    }

    /// Brings the pane's list up to date for `area`. Returns whether its listing had to be made again.
    fn fill(&mut self, pane: Pane, area: Rect, session: &ConsoleSession) -> bool {
        let rows = usize::from(areas::inner(area).height);
        let is_current =
            self.lists.get(pane).is_some_and(|list| list.is_up_to_date && list.area.as_size() == area.as_size());
        if !is_current {
            let columns = usize::from(area.width).saturating_sub(BORDER_AND_MARGINS).max(MIN_LISTING_COLUMNS);
            let listing = self.component.listing(pane, session, &self.lists, PaneSize { columns, rows });
            self.lists.get_or_create(pane).fill(listing, columns + 1);
        }
        self.component.listed(pane, &mut self.lists);

        let list = self.lists.get_or_create(pane);
        list.area = area;
        list.fit(rows.saturating_sub(list.content.top()));
        !is_current
    }
}
