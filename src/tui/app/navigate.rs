//! The usual meaning of the keys that move about: between panes, along lists, in and back out.

use super::App;
use crate::language::ChangeTarget;
use crate::tui::actions::Action;
use crate::tui::component::{MAP, Pane};
use crate::tui::overlays::Overlay;
use crate::tui::playback::ChainStep;
use crate::tui::session::{Effect, SessionEvent};
use crate::tui::subject::Selection;
use crate::tui::tabs::TABS;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::prompt::Prompt;
use crate::tui::widgets::typing::Typing;

impl App {
    /// Performs an action of the panes' scope.
    pub(super) fn navigate(&mut self, action: Action) {
        let pane = self.pane();
        let page_height = self.group().lists.get(pane).map_or(1, |list| list.height);
        if let Some((right, down)) = action.movement(page_height) {
            if pane == MAP {
                self.pick_neighbour((right as i32, down.signum() as i32));
            } else if right == 0 {
                let list = self.group().component.list_for(pane);
                self.move_cursor(list, down);
            }
            return;
        }

        match action {
            Action::Enter => self.enter(pane),
            Action::Back => self.back(pane),
            Action::Filter => self.open_filter(pane),
            _ if self.overlay.is_some() => {}
            _ => self.rearrange(action),
        }
    }

    fn pick_neighbour(&mut self, direction: (i32, i32)) {
        if let Some(neighbour) = self.map.neighbour(&self.map_input(), direction) {
            self.session.picked = Some(neighbour);
        }
    }

    pub(super) fn move_cursor(&mut self, pane: Pane, rows: isize) {
        // An operator who moves the cursor while the stages play wants a row of the answer.
        if self.session.answer().is_playing() && self.overlay.is_none() {
            self.session.go_to_step(ChainStep::Answer);
            self.prepare_lists();
        }

        let list = self.group_mut().lists.get_or_create(pane);
        list.move_by(rows);

        // The cursor steps over a heading. From one at the very top it can only go down.
        let is_on_heading = list.selected_row().is_some_and(|row| row.style == TextStyle::Heading);
        if is_on_heading && !list.content.is_read_only {
            let goes_up = rows < 0 && list.selected > 0;
            list.move_by(if goes_up { -1 } else { 1 });
        }
        self.cursor_moved(pane);
    }

    pub(super) fn cursor_moved(&mut self, pane: Pane) {
        let group = self.group_mut();
        let command = group.component.cursor_moved(pane, &mut group.lists);
        self.carry_out(command);
    }

    /// Moves the focus to another pane, or switches between one pane and all.
    fn rearrange(&mut self, action: Action) {
        let group = &mut self.tabs[self.tab];
        let mut panes = group.component.panes().to_vec();
        panes.retain(|&pane| group.component.can_focus(pane, &self.session));
        let current = panes.iter().position(|&pane| pane == group.lists.focus).unwrap_or(0);

        match action {
            Action::NextPane => group.lists.focus = panes[(current + 1) % panes.len()],
            Action::PreviousPane => group.lists.focus = panes[(current + panes.len() - 1) % panes.len()],
            _ => self.maximized = !self.maximized,
        }

        if TABS[self.tab].key != Action::PathTab {
            self.session.picked = None;
        }
    }

    fn open_filter(&mut self, pane: Pane) {
        let group = self.group_mut();
        let list = group.component.list_for(pane);
        group.lists.focus = list;

        let prompt = Prompt::new(&group.lists.get_or_create(list).filter);
        self.typing = Some(Typing::Filter(prompt));
    }

    /// On the map of domains, shows the picked domain as its PCE sees it. If none is picked, this picks one.
    fn enter_domain(&mut self) {
        match self.session.picked.take().map(|picked| picked.target) {
            Some(ChangeTarget::Pce(domain)) => self.camera.pce_view = Some(domain),
            _ => self.pick_neighbour((0, 0)),
        }
        self.camera.recentre();
    }

    /// Opens the menu of actions for what is picked, or else for the cursor's row.
    pub(super) fn enter(&mut self, pane: Pane) {
        if pane == MAP && self.map_input().shows_domains() {
            self.enter_domain();
            return;
        }

        let Some(subject) = self.menu_subject(pane) else {
            self.navigate(Action::Down);
            return;
        };
        self.session.picked = Some(subject);
        self.open(Overlay::Menu(subject));
    }

    /// In a list, what is picked counts only if it is at the node of the cursor's row, such as one of its links.
    fn menu_subject(&self, pane: Pane) -> Option<Selection> {
        let under_cursor = self.group().lists.row(pane).and_then(|row| row.subject);
        let Some(picked) = self.session.picked else { return under_cursor };

        let cursor_node = under_cursor.and_then(|subject| subject.node);
        let is_at_cursor_node = picked.node.is_some() && picked.node == cursor_node;
        if pane == MAP || is_at_cursor_node { Some(picked) } else { under_cursor }
    }

    /// Goes back by one level. The branches are in order, from the innermost level to the outermost.
    fn back(&mut self, pane: Pane) {
        let list = self.group_mut().lists.get_or_create(pane);
        if !list.filter.is_empty() {
            list.filter.clear();
            list.apply_filter();
        } else if self.overlay.is_some() {
            self.overlay = None;
        } else if self.session.jobs().is_busy() || self.session.loads().is_due() {
            self.session.effects.push(Effect::Cancel);
        } else if self.session.answer().is_playing() {
            self.session.go_to_step(ChainStep::Answer);
        } else if let Some(domain) = self.camera.pce_view.take() {
            // This leaves one PCE's view. If the map now shows domains, that PCE is picked.
            self.camera.recentre();
            let shows_domains = self.map_input().shows_domains();
            self.session.picked = if shows_domains { Some(Selection::of(ChangeTarget::Pce(domain))) } else { None };
        } else if self.maximized {
            self.maximized = false;
        } else if TABS[self.tab].key == Action::PathTab && self.session.picked.is_some() {
            self.session.picked = None;
            self.session.notify(SessionEvent::Picked);
        } else {
            let group = self.group_mut();
            group.lists.focus = group.component.panes()[0];
            self.session.answer_mut().hide_previous();
            self.session.notify(SessionEvent::Picked);
        }
    }
}
