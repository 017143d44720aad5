//! From a key to an action, and from the action to whoever performs it.

use crossterm::event::{Event, KeyCode, KeyEventKind, KeyModifiers};
use itertools::Itertools;

use super::App;
use crate::tui::actions::{Action, Scope, TABLE};
use crate::tui::component::{MAP, UiCommand};
use crate::tui::keys::KeyPress;
use crate::tui::overlays::{Overlay, picker};
use crate::tui::session::Effect;
use crate::tui::subject::Selection;
use crate::tui::tabs::TABS;
use crate::tui::tone::TextStyle;

impl App {
    pub fn handle(&mut self, event: Event) {
        // Events come in bursts, and each must see the lists as the one before it left them.
        self.prepare_lists();
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.press(key.into()),
            _ if self.session.question.is_some() => {}
            Event::Paste(text) => self.paste(&text),
            Event::Mouse(mouse) => self.point(mouse),
            _ => {}
        }
    }

    fn press(&mut self, key: KeyPress) {
        self.session.notice = None;
        if let Some(question) = self.session.question.take() {
            return self.session.answer_question(question, key);
        }
        // Esc and the key after it arrive as Alt and that key when they are typed, or pasted, close together.
        if key.modifiers == KeyModifiers::ALT
            && self.session.keymap.actions(key).next().is_none()
            && (self.typing.is_none() || !matches!(key.code, KeyCode::Char('b' | 'f' | 'd') | KeyCode::Backspace))
        {
            return [KeyCode::Esc, key.code]
                .into_iter()
                .for_each(|code| self.press(KeyPress { code, modifiers: KeyModifiers::NONE }));
        }
        if self.typing.is_some()
            && !(key.modifiers.contains(KeyModifiers::CONTROL)
                && self.session.keymap.keys(Action::Suspend).contains(&key))
        {
            return self.type_key(key);
        }
        let meant: Vec<Action> =
            self.session.keymap.actions(key).filter(|action| self.is_in_scope(action.entry().scope)).collect();
        match (meant.iter().find(|&&action| self.offers(action)), meant.first()) {
            (Some(&action), _) => self.perform(action),
            (None, Some(&action)) => self.session.why_not(action),
            (None, None) => {}
        }
    }

    fn is_in_scope(&self, scope: Scope) -> bool {
        match scope {
            Scope::Tour => self.session.script().is_some(),
            Scope::Capture => self.session.peers().recording().is_some(),
            Scope::Map if self.tabs[self.tab].place(MAP).is_some() => true,
            Scope::Panes | Scope::Global => true,
            _ => TABS[self.tab].scopes.contains(&scope),
        }
    }

    /// Whether `action` would do something just now.
    pub(super) fn offers(&self, action: Action) -> bool {
        let (session, scope, tab) = (&self.session, action.entry().scope, &self.tabs[self.tab]);
        let applies = |subject| match action {
            Action::Related => Selection::next(subject, session.network()) != subject,
            _ => session.describe(action, subject).is_some(),
        };
        self.is_in_scope(scope)
            && (scope != Scope::Subject || self.subject().is_some_and(applies))
            && session.offers(action)
            && tab.component.offers(action, &tab.lists)
    }

    pub(super) fn attempt(&mut self, action: Action) {
        if self.offers(action) { self.perform(action) } else { self.session.why_not(action) }
    }

    pub fn perform(&mut self, action: Action) {
        let scope = action.entry().scope;
        // A tour goes on speaking of the comparison that it opened.
        let stays = |overlay: &Overlay| match scope {
            Scope::Tour => matches!(overlay, Overlay::Comparison),
            _ => scope == Scope::Panes || matches!(action, Action::Theme | Action::Suspend),
        };
        let closed = self.overlay.take_if(|overlay| !stays(&overlay.component)).map(|overlay| overlay.component);
        // Over an overlay, the key that quits only closes it.
        if let (Some(_), Action::Quit) | (Some(Overlay::Help { .. }), Action::Help) = (closed, action) {
            return;
        }
        let is_on_map = self.pane() == MAP && scope == Scope::Panes;
        let (group, session) = self.group_and_session();
        if !is_on_map && let Some(intent) = group.component.perform(action, session, &mut group.lists) {
            self.overlay.take_if(|_| action == Action::Enter);
            return self.carry_out(intent);
        }
        match action {
            _ if scope == Scope::Subject => {
                self.carry_out(self.subject().map_or(UiCommand::Nothing, |subject| UiCommand::ActOn(action, subject)))
            }
            _ if scope == Scope::Map => self.move_camera(action),
            _ if scope == Scope::Panes => self.navigate(action),
            _ if TABS.iter().any(|tab| tab.key == action) => self.visit(action),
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
        let said = match self.mouse {
            true => "The mouse is on: it picks, pans and scrolls.",
            false => "The mouse is off. You can select text in the terminal.",
        };
        self.session.say(TextStyle::Plain, said);
    }

    fn open_help(&mut self) {
        let scopes = TABLE.iter().map(|entry| entry.scope).dedup().filter(|&scope| self.is_in_scope(scope)).collect();
        let offered = TABLE.iter().map(|entry| entry.action).filter(|&action| self.offers(action)).collect();
        self.open(Overlay::Help { scopes, offered });
    }
}
