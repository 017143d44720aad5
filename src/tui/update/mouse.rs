//! The mouse, which is never needed: a click picks, a second click goes in, a drag pans and the wheel scrolls or zooms.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use crate::tui::listings::bytes_per_row;
use crate::tui::state::{App, Pane};
use crate::tui::{areas, map};

impl App {
    pub(super) fn point(&mut self, MouseEvent { kind, column, row, .. }: MouseEvent) {
        let at = Position::new(column, row);
        let under = areas::panes(self)
            .into_iter()
            .rfind(|(pane, area)| area.contains(at) && (*pane == Pane::Overlay) == self.overlay.is_some());
        match (kind, under) {
            _ if self.typing.is_some() => {}
            (MouseEventKind::Down(MouseButton::Left), Some((pane, area))) => self.click(pane, areas::inner(area), at),
            (MouseEventKind::Down(MouseButton::Left), None) => {
                self.overlay = None;
                areas::tabs(self.area)
                    .into_iter()
                    .filter(|tab| tab.2.contains(at))
                    .for_each(|tab| self.go_to_tab(tab.0));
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
                    Pane::Map => self.zoom(-step),
                    Pane::Bytes => self.move_cursor(Pane::Fields, step.into()),
                    _ => self.move_cursor(pane, step.into()),
                }
            }
            _ => {}
        }
    }

    fn click(&mut self, pane: Pane, inner: Rect, at: Position) {
        self.notice = None;
        let had_focus = self.pane() == pane;
        if pane != Pane::Overlay {
            self.focus[self.tab as usize] = pane;
        }
        if !inner.contains(at) {
            return;
        }
        let (column, line) = (usize::from(at.x - inner.x), usize::from(at.y - inner.y));
        match pane {
            Pane::Map => {
                let picked = map::pick(&self.map, &self.situation(), at);
                self.dragging = Some((at.x, at.y));
                if std::mem::replace(&mut self.picked, picked) == picked && picked.is_some() {
                    self.enter(pane);
                }
            }
            Pane::Bytes => {
                let per_row = bytes_per_row(inner.width).0;
                self.go_to_byte(
                    (self.first_byte_row(inner) + line) * per_row + (column.saturating_sub(7) / 3).min(per_row - 1),
                );
            }
            _ => {
                let list = self.lists.entry(pane).or_default();
                let row = line
                    .checked_sub(list.listing.lead.len() + usize::from(list.listing.has_headings()))
                    .map(|row| row + list.offset);
                let Some(row) = row.filter(|&row| row < list.shown.len() && !list.listing.inert) else { return };
                let again = std::mem::replace(&mut list.selected, row) == row && had_focus;
                self.cursor_moved(pane);
                if again || pane == Pane::Overlay {
                    self.enter(pane);
                }
            }
        }
    }
}
