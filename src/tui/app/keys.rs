//! From a key to an action, and from the action to whoever performs it.

use crossterm::event::{Event, KeyCode, KeyEventKind, KeyModifiers};
use itertools::Itertools;

use super::App;
use crate::tui::actions::{Action, Scope, TABLE};
use crate::tui::component::{MAP, UiCommand};
use crate::tui::keys::KeyPress;
use crate::tui::overlays::{Overlay, picker};
use crate::tui::session::Effect;
use crate::tui::tabs::TABS;
use crate::tui::text_style::TextStyle;

impl App {
    pub fn handle(&mut self, event: Event) {
        // Events come in bursts, and each must see the lists as the one before it left them.
        self.prepare_lists();
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.press(key.into()),
            _ if self.session.question.is_some() => {}
            Event::Paste(text) => self.paste(&text),
            Event::Mouse(mouse) => self.handle_mouse(mouse),
            _ => {}
        }
    }

    fn press(&mut self, key: KeyPress) {
        self.session.notice = None;

        if let Some(question) = self.session.question.take() {
            self.session.answer_question(question, key);
        } else if self.is_escape_and_key(key) {
            self.press(KeyPress::plain(KeyCode::Esc));
            self.press(KeyPress::plain(key.code));
        } else if self.typing.is_some() && !self.suspends_while_typing(key) {
            self.type_key(key);
        } else {
            self.press_bound_key(key);
        }
    }

    /// Esc and the key after it arrive as Alt and that key when they are typed, or pasted, close together. So a key
    /// with Alt is taken for those two, unless it has a meaning.
    fn is_escape_and_key(&self, key: KeyPress) -> bool {
        if key.modifiers != KeyModifiers::ALT {
            return false;
        }
        let is_bound = self.session.keymap.actions(key).next().is_some();
        let edits_a_word =
            self.typing.is_some() && matches!(key.code, KeyCode::Char('b' | 'f' | 'd') | KeyCode::Backspace);
        !is_bound && !edits_a_word
    }

    fn suspends_while_typing(&self, key: KeyPress) -> bool {
        key.modifiers.contains(KeyModifiers::CONTROL) && self.session.keymap.keys(Action::Suspend).contains(&key)
    }

    /// Performs the first of the key's actions that would do something. If none would, a notice says why.
    fn press_bound_key(&mut self, key: KeyPress) {
        let bound = self.session.keymap.actions(key);
        let in_scope = bound.filter(|action| self.is_in_scope(action.entry().scope)).collect_vec();

        if let Some(&action) = in_scope.iter().find(|&&action| self.offers(action)) {
            self.perform(action);
        } else if let Some(&action) = in_scope.first() {
            self.session.why_not(action);
        }
    }

    fn is_in_scope(&self, scope: Scope) -> bool {
        match scope {
            Scope::Tour => self.session.script().is_some(),
            Scope::Capture => self.session.peers().recording().is_some(),
            Scope::Map if self.tabs[self.tab].area_of(MAP).is_some() => true,
            Scope::Panes | Scope::Global => true,
            _ => TABS[self.tab].scopes.contains(&scope),
        }
    }

    /// Whether `action` would do something at the moment.
    pub(super) fn offers(&self, action: Action) -> bool {
        let scope = action.entry().scope;
        if !self.is_in_scope(scope) {
            return false;
        }
        if scope == Scope::Subject && !self.applies_to_subject(action) {
            return false;
        }

        let tab = &self.tabs[self.tab];
        self.session.offers(action) && tab.component.offers(action, &tab.lists)
    }

    fn applies_to_subject(&self, action: Action) -> bool {
        let Some(subject) = self.subject() else { return false };
        match action {
            Action::Related => subject.next(self.session.network()) != subject,
            _ => self.session.describe(action, subject).is_some(),
        }
    }

    pub(super) fn attempt(&mut self, action: Action) {
        if self.offers(action) { self.perform(action) } else { self.session.why_not(action) }
    }

    /// Performs `action`. The overlay or the tab may handle it; otherwise it has its usual meaning.
    pub fn perform(&mut self, action: Action) {
        if let Some(closed) = self.overlay.take_if(|overlay| !stays_open(&overlay.component, action)) {
            // The key that quits only closes an overlay, and the key that opens the help also closes it.
            let closes_help = action == Action::Help && matches!(closed.component, Overlay::Help { .. });
            if action == Action::Quit || closes_help {
                return;
            }
        }

        // Moving about on the map works alike on every tab, so the tab is not asked.
        let moves_on_map = self.pane() == MAP && action.entry().scope == Scope::Panes;
        let (group, session) = self.group_and_session();
        if !moves_on_map && let Some(command) = group.component.perform(action, session, &mut group.lists) {
            // An overlay closes once one of its rows has been chosen.
            if action == Action::Enter {
                self.overlay = None;
            }
            self.carry_out(command);
            return;
        }

        match action.entry().scope {
            Scope::Subject => {
                if let Some(subject) = self.subject() {
                    self.carry_out(UiCommand::ActOn(action, subject));
                }
            }
            Scope::Map => self.move_camera(action),
            Scope::Panes => self.navigate(action),
            _ => self.perform_general(action),
        }
    }

    /// Performs an action that does not depend on the pane or on what is picked.
    fn perform_general(&mut self, action: Action) {
        if TABS.iter().any(|tab| tab.key == action) {
            self.visit(action);
            return;
        }

        match action {
            Action::Play | Action::PreviousStage | Action::NextStage => {
                self.drop_picked_row();
                self.session.perform(action);
            }
            Action::Open => self.open(Overlay::Picker(picker::choices(&self.session.folders))),
            Action::Edit => self.open_form(),
            Action::Command => self.open_command(""),
            Action::Theme => self.next_theme(),
            Action::Mouse => self.toggle_mouse(),
            Action::Help => self.open_help(),
            Action::Suspend => self.session.effects.push(Effect::Suspend),
            _ => self.session.perform(action),
        }
    }

    fn toggle_mouse(&mut self) {
        self.mouse = !self.mouse;
        self.session.effects.push(Effect::Mouse(self.mouse));

        let notice = if self.mouse {
            "The mouse is on: it picks, pans and scrolls."
        } else {
            "The mouse is off. You can select text in the terminal."
        };
        self.session.show_notice(TextStyle::Plain, notice);
    }

    fn open_help(&mut self) {
        let scopes = TABLE.iter().map(|entry| entry.scope).dedup().filter(|&scope| self.is_in_scope(scope)).collect();
        let offered = TABLE.iter().map(|entry| entry.action).filter(|&action| self.offers(action)).collect();
        self.open(Overlay::Help { scopes, offered });
    }
}

/// Whether `overlay` stays open while `action` is performed.
fn stays_open(overlay: &Overlay, action: Action) -> bool {
    match action.entry().scope {
        // A tour goes on explaining the comparison that it opened.
        Scope::Tour => matches!(overlay, Overlay::Comparison),
        Scope::Panes => true,
        _ => matches!(action, Action::Theme | Action::Suspend),
    }
}
