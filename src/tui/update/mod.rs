//! From an event to a change of state.

mod commands;
mod fields;
mod hosting;
mod jobs;
mod mouse;
mod navigate;
mod playing;
mod reload;
mod save;
mod script;
mod session;
mod subject;
mod typing;
mod view;
mod what_if;

use crossterm::event::{Event, KeyCode, KeyEventKind, KeyModifiers};

use super::actions::{Action, Scope};
use super::areas;
use super::keys::Key;
use super::state::{App, Effect, Overlay, Pane, Session, Setup, Step, Tab, Tone};
use super::worker::Task;

impl App {
    pub fn new(mut setup: Setup) -> Self {
        let script = setup.script.take();
        let mut app = Self::at_rest(setup);
        app.session_changed(&Session::default());
        app.show_recorded(0);
        if let Some(script) = script {
            app.play(script);
        }
        app
    }

    pub fn handle(&mut self, event: Event) {
        // Events come in bursts, and each must see the lists as the one before it left them.
        self.prepare_lists();
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.press(key.into()),
            _ if self.question.is_some() => {}
            Event::Paste(text) => self.paste(&text),
            Event::Mouse(mouse) => self.point(mouse),
            _ => {}
        }
    }

    fn press(&mut self, key: Key) {
        self.notice = None;
        if let Some(question) = self.question.take() {
            return self.answer(question, key);
        }
        // Esc and the key after it arrive as Alt and that key when they are typed, or pasted, close together.
        if key.modifiers == KeyModifiers::ALT
            && self.keymap.actions(key).next().is_none()
            && (self.typing.is_none() || !matches!(key.code, KeyCode::Char('b' | 'f' | 'd') | KeyCode::Backspace))
        {
            return [KeyCode::Esc, key.code]
                .into_iter()
                .for_each(|code| self.press(Key { code, modifiers: KeyModifiers::NONE }));
        }
        if self.typing.is_some()
            && !(key.modifiers.contains(KeyModifiers::CONTROL) && self.keymap.keys(Action::Suspend).contains(&key))
        {
            return self.type_key(key);
        }
        let meant: Vec<Action> =
            self.keymap.actions(key).filter(|action| self.is_in_scope(action.entry().scope)).collect();
        match (meant.iter().find(|&&action| self.offers(action)), meant.first()) {
            (Some(&action), _) => self.perform(action),
            (None, Some(&action)) => self.why_not(action),
            (None, None) => {}
        }
    }

    pub fn is_in_scope(&self, scope: Scope) -> bool {
        match scope {
            Scope::Tour => self.script.is_some(),
            Scope::Capture => self.recording.is_some(),
            Scope::WhatIf => self.tab == Tab::WhatIf,
            Scope::Network => self.tab == Tab::Network,
            Scope::Subject => self.tab != Tab::Wire,
            Scope::Path => self.tab == Tab::Path,
            Scope::Map => self.tab == Tab::Path || areas::of(self, Pane::Map).is_some(),
            Scope::Wire => self.tab == Tab::Wire,
            Scope::Panes | Scope::Global => true,
        }
    }

    /// Whether `action` would do something just now.
    pub fn offers(&self, action: Action) -> bool {
        let paths = self.trace.as_deref().map_or(&[][..], |trace| trace.paths());
        self.is_in_scope(action.entry().scope)
            && match action {
                Action::Related => self.subject().is_some_and(|subject| subject.next(&self.network) != subject),
                _ if action.entry().scope == Scope::Subject => {
                    self.subject().is_some_and(|subject| self.describe(action, subject).is_some())
                }
                Action::Play | Action::PreviousStage | Action::NextStage => self.trace.is_some(),
                Action::Remedy => self
                    .trace
                    .as_deref()
                    .and_then(|trace| trace.explanation())
                    .is_some_and(|explanation| !explanation.remedies.is_empty()),
                Action::Expand => paths.iter().any(|path| path.is_hidden()),
                Action::Backup | Action::Reoptimize | Action::Reserve => !paths.is_empty(),
                Action::Compare | Action::Sweep if self.is_reaching_out() => false,
                Action::Sweep => self.request().is_some() || !self.pins().is_empty(),
                Action::Compare | Action::Swap | Action::Rerun | Action::Pin | Action::Probe | Action::Copy => {
                    self.request().is_some()
                }
                Action::Toggle | Action::Remove => {
                    let lists_it =
                        self.pane() == Pane::Changes || (self.pane(), action) == (Pane::Pins, Action::Remove);
                    lists_it && self.selected_row(self.pane()).is_some_and(|row| row.index.is_some())
                }
                Action::Undo => self.history.can_undo(),
                Action::Redo => self.history.can_redo(),
                _ => true,
            }
    }

    fn why_not(&mut self, action: Action) {
        let text = match action {
            Action::Undo | Action::Redo => format!("There is nothing to {}.", action.entry().name),
            Action::Expand => "Nothing on this path is hidden.".into(),
            Action::Compare | Action::Sweep if self.is_reaching_out() => {
                "That tries out other networks, so it needs every PCE embedded.".into()
            }
            Action::Toggle | Action::Remove => "Select a change first.".into(),
            Action::Remedy => "There is no remedy to take.".into(),
            Action::SetMetric | Action::SetBandwidth => "Pick a link first.".into(),
            _ if action.entry().scope == Scope::Subject && self.subject().is_none() => {
                "Pick something first: a row with ↑ and ↓, or a router on the map.".into()
            }
            _ if self.request().is_none() => {
                format!("There is no request yet; {} opens the form.", self.keymap.label(Action::Edit))
            }
            _ => format!("That does not apply here: {}.", action.entry().help),
        };
        self.say(Tone::Dim, text);
    }

    /// Performs `action` if it would do something, whichever tab is in view.
    fn attempt(&mut self, action: Action) {
        if action.entry().scope == Scope::Path {
            self.tab = Tab::Path;
        }
        if self.offers(action) { self.perform(action) } else { self.why_not(action) }
    }

    pub fn perform(&mut self, action: Action) {
        let scope = action.entry().scope;
        if scope == Scope::Tour {
            return self.step_script(action);
        }
        let was_help = matches!(self.overlay, Some(Overlay::Help));
        let closes_overlay = scope != Scope::Panes && !matches!(action, Action::Theme | Action::Suspend);
        let closed = self.overlay.take_if(|_| closes_overlay);
        // Over an overlay, the key that quits only closes it.
        if closed.is_some() && action == Action::Quit {
            return;
        }
        match action {
            _ if scope == Scope::Subject => {
                if let Some(subject) = self.subject() {
                    self.act_on(action, subject);
                }
            }
            _ if scope == Scope::Map => self.move_camera(action),
            _ if scope == Scope::Panes => self.navigate(action),
            Action::Play | Action::PreviousStage | Action::NextStage => self.control_playback(action),
            Action::Remedy => self.take_remedy(
                self.selected_row(Pane::Detail)
                    .and_then(|row| row.index)
                    .filter(|_| self.step() == Some(Step::Answer))
                    .unwrap_or(0),
            ),
            Action::Expand => {
                if let Some(trace) = self.trace.as_deref().cloned() {
                    self.start(Task::Expand(trace.into()));
                }
            }
            Action::Compare => {
                if let Some(request) = self.request().cloned() {
                    self.start(Task::Compare(request));
                }
            }
            Action::Backup => self.ask_for_backup(),
            Action::Reoptimize => self.reoptimize(),
            Action::Swap => self.swap_ends(),
            Action::Rerun => self.run(true),
            Action::Undo | Action::Redo => self.travel(action == Action::Undo),
            Action::Sessions => self.toggle_sessions(),
            _ if scope == Scope::Network => self.sort(action),
            Action::PreviousRequest => self.show_recorded(-1),
            Action::NextRequest => self.show_recorded(1),
            Action::Toggle | Action::Remove => self.alter_selected(action),
            Action::Pin => self.pin(None, true),
            Action::Reserve => self.reserve(),
            Action::Sweep => self.start_sweep(),
            Action::Probe => self.probe(),
            Action::Save => self.save(""),
            Action::Copy => self.copy_command(),
            Action::PathTab => self.go_to_tab(Tab::Path),
            Action::WireTab => self.go_to_tab(Tab::Wire),
            Action::WhatIfTab => self.go_to_tab(Tab::WhatIf),
            Action::PcesTab => self.go_to_tab(Tab::Pces),
            Action::NetworkTab => self.go_to_tab(Tab::Network),
            Action::Edit => self.open_form(0),
            Action::Command => self.open_command(""),
            Action::Theme => self.next_theme(),
            Action::Mouse => {
                self.mouse = !self.mouse;
                self.effects.push(Effect::Mouse(self.mouse));
                self.say(
                    Tone::Plain,
                    if self.mouse {
                        "The mouse picks, pans and scrolls."
                    } else {
                        "The mouse is the terminal's again, to select text."
                    },
                );
            }
            Action::Help if was_help => {}
            Action::Help => self.open(Overlay::Help),
            Action::Suspend => self.effects.push(Effect::Suspend),
            Action::Quit => self.quit(),
            _ => {}
        }
    }

    fn open(&mut self, overlay: Overlay) {
        self.overlay = Some(overlay);
        self.lists.remove(&Pane::Overlay);
    }
}
