//! The usual meaning of the keys that move about: between panes, along lists, in and back out.

use super::App;
use crate::language::Target;
use crate::tui::actions::Action;
use crate::tui::component::{MAP, Pane};
use crate::tui::overlays::Overlay;
use crate::tui::playback::Step;
use crate::tui::session::{Effect, SessionEvent};
use crate::tui::subject::Selection;
use crate::tui::tabs::TABS;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::prompt::Prompt;
use crate::tui::widgets::typing::Typing;

impl App {
    pub(super) fn navigate(&mut self, action: Action) {
        let pane = self.pane();
        match (action, action.movement(self.group().lists.get(pane).map_or(1, |list| list.height))) {
            (_, Some((right, down))) if pane == MAP => self.pick_neighbour((right as i32, down.signum() as i32)),
            (_, Some((0, down))) => self.move_cursor(self.group().component.list_for(pane), down),
            (_, Some(_)) => {}
            (Action::Enter, _) => self.enter(pane),
            (Action::Back, _) => self.back(pane),
            (Action::Filter, _) => self.open_filter(pane),
            _ if self.overlay.is_some() => {}
            _ => self.rearrange(action),
        }
    }

    fn pick_neighbour(&mut self, direction: (i32, i32)) {
        self.session.picked = self.map.neighbour(&self.map_input(), direction).or(self.session.picked);
    }

    pub(super) fn move_cursor(&mut self, pane: Pane, rows: isize) {
        // One who reaches for a row while the stages play means a row of the answer.
        if self.session.answer().is_playing() && self.overlay.is_none() {
            self.session.go_to_step(Step::Answer);
            self.prepare_lists();
        }
        let list = self.group_mut().lists.at(pane);
        list.move_by(rows);
        // A heading among the rows is stepped over.
        if !list.listing.is_read_only && list.selected_row().is_some_and(|row| row.tone == TextStyle::Heading) {
            list.move_by(if rows < 0 && list.selected > 0 { -1 } else { 1 });
        }
        self.cursor_moved(pane);
    }

    pub(super) fn cursor_moved(&mut self, pane: Pane) {
        let group = self.group_mut();
        let intent = group.component.cursor_moved(pane, &mut group.lists);
        self.carry_out(intent);
    }

    fn rearrange(&mut self, action: Action) {
        let group = &mut self.tabs[self.tab];
        let mut panes = group.component.panes().to_vec();
        panes.retain(|&pane| group.component.can_focus(pane, &self.session));
        let focus = &mut group.lists.focus;
        let at = panes.iter().position(|pane| pane == focus).unwrap_or(0);
        match action {
            Action::NextPane => *focus = panes[(at + 1) % panes.len()],
            Action::PreviousPane => *focus = panes[(at + panes.len() - 1) % panes.len()],
            _ => self.maximized = !self.maximized,
        }
        self.session.picked = self.session.picked.filter(|_| TABS[self.tab].key == Action::PathTab);
    }

    fn open_filter(&mut self, pane: Pane) {
        let group = self.group_mut();
        group.lists.focus = group.component.list_for(pane);
        self.typing = Some(Typing::Filter(Prompt::new(&group.lists.at(group.lists.focus).filter)));
    }

    fn enter_domain(&mut self) {
        match self.session.picked.take().map(|picked| picked.target) {
            Some(Target::Pce(domain)) => self.camera.pce_view = Some(domain),
            _ => self.pick_neighbour((0, 0)),
        }
        self.camera.recentre();
    }

    /// Opens the menu of what is picked at the cursor's node, or else of the cursor's row.
    pub(super) fn enter(&mut self, pane: Pane) {
        if pane == MAP && self.map_input().is_of_domains() {
            return self.enter_domain();
        }
        let listed = self.group().lists.row(pane).and_then(|row| row.subject);
        let is_here = |picked: &Selection| picked.node.is_some() && picked.node == listed.and_then(|row| row.node);
        match self.session.picked.filter(|picked| pane == MAP || is_here(picked)).or(listed) {
            Some(subject) => {
                self.session.picked = Some(subject);
                self.open(Overlay::Menu(subject));
            }
            None => self.navigate(Action::Down),
        }
    }

    /// Undoes the innermost thing that there is to come back from.
    fn back(&mut self, pane: Pane) {
        let list = self.group_mut().lists.at(pane);
        if !list.filter.is_empty() {
            list.filter.clear();
            list.apply_filter();
        } else if self.overlay.is_some() {
            self.overlay = None;
        } else if self.session.jobs().is_busy() || self.session.loads().is_due() {
            self.session.effects.push(Effect::Cancel);
        } else if self.session.answer().is_playing() {
            self.session.go_to_step(Step::Answer);
        } else if let Some(domain) = self.camera.pce_view.take() {
            self.camera.recentre();
            self.session.picked = self.map_input().is_of_domains().then(|| Selection::of(Target::Pce(domain)));
        } else if self.maximized {
            self.maximized = false;
        } else if TABS[self.tab].key == Action::PathTab && self.session.picked.take().is_some() {
            self.session.notify(SessionEvent::Picked);
        } else {
            let group = self.group_mut();
            group.lists.focus = group.component.panes()[0];
            self.session.answer_mut().hide_previous();
            self.session.notify(SessionEvent::Picked);
        }
    }
}
