//! The mouse, which is never needed: a click picks, a second click goes in, a drag pans and the wheel scrolls or zooms.

use super::{App, bars};
use crate::tui::actions::Action;
use crate::tui::component::{MAP, Pane};
use crate::tui::map;
use crate::tui::tabs::TABS;
use crate::tui::widgets::areas;
use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

impl App {
    pub(super) fn point(&mut self, MouseEvent { kind, column, row, .. }: MouseEvent) {
        let at = Position::new(column, row);
        let under = self.group().places.iter().copied().find(|(_, area)| area.contains(at));
        match (kind, under) {
            _ if self.typing.is_some() => {}
            (MouseEventKind::Down(MouseButton::Left), Some((pane, area))) => self.click(pane, areas::inner(area), at),
            (MouseEventKind::Down(MouseButton::Left), None) => {
                self.overlay = None;
                if let Some(tab) = bars::titles(self, self.area).iter().position(|title| title.1.contains(at)) {
                    self.visit(TABS[tab].key);
                }
            }
            (MouseEventKind::Drag(MouseButton::Left), _) => {
                if let Some((x, y)) = self.dragging.as_mut().map(|last| std::mem::replace(last, (column, row))) {
                    self.pan(f32::from(x) - f32::from(column), f32::from(y) - f32::from(row));
                }
            }
            (MouseEventKind::Up(_), _) => self.dragging = None,
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, Some((pane, _))) => {
                let step = if kind == MouseEventKind::ScrollUp { -1 } else { 1 };
                match pane {
                    MAP => self.zoom(-step),
                    _ => self.move_cursor(self.group().component.list_for(pane), step.into()),
                }
            }
            _ => {}
        }
    }

    fn click(&mut self, pane: Pane, inner: Rect, at: Position) {
        self.session.notice = None;
        let had_focus = self.pane() == pane;
        let (group, session) = self.group_and_session();
        if group.component.panes().contains(&pane) && group.component.can_focus(pane, session) {
            group.lists.focus = pane;
        }
        let within = Position::new(at.x.saturating_sub(inner.x), at.y.saturating_sub(inner.y));
        match group.component.click(pane, within, session, &mut group.lists) {
            Some(intent) => self.carry_out(intent),
            None if !inner.contains(at) => {}
            None if pane == MAP => self.click_map(at),
            None => self.click_row(pane, within.y.into(), had_focus),
        }
    }

    fn click_map(&mut self, at: Position) {
        let picked = map::pick(&self.map, &self.map_input(), at);
        self.dragging = Some((at.x, at.y));
        if std::mem::replace(&mut self.session.picked, picked) == picked && picked.is_some() {
            self.enter(MAP);
        }
    }

    fn click_row(&mut self, pane: Pane, line: usize, had_focus: bool) {
        let list = self.group_mut().lists.at(pane);
        let row = line.checked_sub(list.listing.top()).map(|row| row + list.offset);
        let Some(row) = row.filter(|&row| row < list.shown.len() && !list.listing.is_read_only) else { return };
        let again = std::mem::replace(&mut list.selected, row) == row && had_focus;
        self.cursor_moved(pane);
        if again || self.overlay.is_some() {
            self.perform(Action::Enter);
        }
    }
}
