//! The mouse, which is optional: a click picks, a second click goes in, a drag pans and the wheel scrolls or zooms.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use super::{App, header};
use crate::tui::actions::Action;
use crate::tui::component::{MAP, Pane};
use crate::tui::map;
use crate::tui::tabs::TABS;
use crate::tui::widgets::areas;

impl App {
    pub(super) fn handle_mouse(&mut self, event: MouseEvent) {
        if self.typing.is_some() {
            return;
        }

        let pointer = Position::new(event.column, event.row);
        let pane_under_pointer = self.group().pane_areas.iter().copied().find(|(_, area)| area.contains(pointer));
        match (event.kind, pane_under_pointer) {
            (MouseEventKind::Down(MouseButton::Left), Some((pane, area))) => {
                self.click_pane(pane, areas::inner(area), pointer);
            }
            (MouseEventKind::Down(MouseButton::Left), None) => self.click_outside_panes(pointer),
            (MouseEventKind::Drag(MouseButton::Left), _) => self.drag_map(pointer),
            (MouseEventKind::Up(_), _) => self.dragging = None,
            (MouseEventKind::ScrollUp, Some((pane, _))) => self.scroll(pane, -1),
            (MouseEventKind::ScrollDown, Some((pane, _))) => self.scroll(pane, 1),
            _ => {}
        }
    }

    /// Closes any overlay, and goes to the tab whose title was clicked, if one was.
    fn click_outside_panes(&mut self, pointer: Position) {
        self.overlay = None;
        let titles = header::tab_titles(self, self.area);
        if let Some(tab) = titles.iter().position(|title| title.area.contains(pointer)) {
            self.visit(TABS[tab].key);
        }
    }

    /// Moves the map with the pointer, if the drag began on the map.
    fn drag_map(&mut self, pointer: Position) {
        let Some(last) = self.dragging else { return };
        self.dragging = Some(pointer);
        self.pan(f32::from(last.x) - f32::from(pointer.x), f32::from(last.y) - f32::from(pointer.y));
    }

    /// Turns the wheel by `steps`, which are positive downwards.
    fn scroll(&mut self, pane: Pane, steps: i8) {
        if pane == MAP {
            self.zoom(-steps);
        } else {
            let list = self.group().component.list_for(pane);
            self.move_cursor(list, steps.into());
        }
    }

    /// Handles a click on `pane` or on its border. `inner` is the area inside the border.
    fn click_pane(&mut self, pane: Pane, inner: Rect, pointer: Position) {
        self.session.notice = None;
        let had_focus = self.pane() == pane;

        let (group, session) = self.group_and_session();
        if group.component.panes().contains(&pane) && group.component.can_focus(pane, session) {
            group.lists.focus = pane;
        }

        // The component may handle the click itself.
        let offset = Position::new(pointer.x.saturating_sub(inner.x), pointer.y.saturating_sub(inner.y));
        if let Some(command) = group.component.click(pane, offset, session, &mut group.lists) {
            self.carry_out(command);
            return;
        }

        if !inner.contains(pointer) {
            return;
        }
        if pane == MAP {
            self.click_map(pointer);
        } else {
            self.click_row(pane, offset.y.into(), had_focus);
        }
    }

    fn click_map(&mut self, pointer: Position) {
        let picked = map::pick(&self.map, &self.map_input(), pointer);
        let is_second_click = picked.is_some() && picked == self.session.picked;
        self.session.picked = picked;
        self.dragging = Some(pointer);

        if is_second_click {
            self.enter(MAP);
        }
    }

    /// Handles a click on a list. `line` counts from the top of the pane, so it includes the headings.
    fn click_row(&mut self, pane: Pane, line: usize, had_focus: bool) {
        let list = self.group_mut().lists.get_or_create(pane);
        let Some(visible_row) = line.checked_sub(list.content.top()) else { return };
        let row = visible_row + list.offset;
        if row >= list.shown.len() || list.content.is_read_only {
            return;
        }

        let is_second_click = had_focus && list.selected == row;
        list.selected = row;
        self.cursor_moved(pane);

        // In an overlay, one click is enough to choose a row.
        if is_second_click || self.overlay.is_some() {
            self.perform(Action::Enter);
        }
    }
}
