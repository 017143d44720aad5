//! Keys while something is being typed: a command, a filter or the form.

use super::App;
use crate::tui::actions::Action;
use crate::tui::keys::KeyPress;
use crate::tui::widgets::form::{FIELDS, RequestForm};
use crate::tui::widgets::prompt::Prompt;
use crate::tui::widgets::typing::Typing;
use crossterm::event::{KeyCode, KeyModifiers};

impl App {
    pub(super) fn open_command(&mut self, text: &str) {
        let mut prompt = Prompt::new(text);
        self.review_command(&mut prompt);
        self.typing = Some(Typing::Command(prompt));
    }

    pub(super) fn open_form(&mut self) {
        let mut form = RequestForm::new(self.session.request(), self.session.network());
        form.review(self.session.network());
        self.visit(Action::PathTab);
        self.typing = Some(Typing::Form(form));
    }

    pub(super) fn paste(&mut self, text: &str) {
        match &mut self.typing {
            Some(Typing::Command(prompt) | Typing::Filter(prompt)) => prompt.paste(text),
            Some(Typing::Form(form)) => {
                if let Some(prompt) = form.prompt() {
                    prompt.paste(text);
                }
            }
            // Pasted text is never taken for keys.
            None => return self.open_command(text.strip_prefix(':').unwrap_or(text)),
        }
        self.type_key(KeyPress { code: KeyCode::Null, modifiers: KeyModifiers::NONE });
    }

    pub(super) fn type_key(&mut self, key: KeyPress) {
        let control = |c: char| key.code == KeyCode::Char(c) && key.modifiers == KeyModifiers::CONTROL;
        let cancel = key.code == KeyCode::Esc || control('c') || control('g');
        let key = if control('j') || control('m') {
            KeyPress { code: KeyCode::Enter, modifiers: KeyModifiers::NONE }
        } else {
            key
        };
        let choice = if control('n') { Some(1) } else { control('p').then_some(-1) };
        match self.typing.take() {
            Some(Typing::Filter(mut prompt)) => {
                prompt.press(key.into());
                let pane = self.pane();
                let list = self.group_mut().lists.at(pane);
                (list.filter, list.selected) = (if cancel { String::new() } else { prompt.text().into() }, 0);
                list.apply_filter();
                self.cursor_moved(pane);
                self.typing = (!cancel && key.code != KeyCode::Enter).then_some(Typing::Filter(prompt));
            }
            Some(Typing::Command(prompt)) if !cancel => self.command_key(prompt, key, choice),
            Some(Typing::Form(form)) if !cancel => self.form_key(form, key, choice),
            _ => {}
        }
    }

    fn command_key(&mut self, mut prompt: Prompt, key: KeyPress, choice: Option<isize>) {
        match (key.code, choice) {
            (_, Some(step)) => prompt.complete(step),
            (KeyCode::Tab, _) => prompt.complete(1),
            (KeyCode::BackTab, _) => prompt.complete(-1),
            (KeyCode::Up | KeyCode::Down, _) => prompt = self.recall(prompt, key.code == KeyCode::Up),
            (KeyCode::Backspace, _) if prompt.text().is_empty() => return,
            (KeyCode::Enter, _) => {
                if let Err(mistake) = self.submit(prompt.text()) {
                    prompt.mistake = Some(mistake);
                    self.typing = Some(Typing::Command(prompt));
                }
                return;
            }
            _ => prompt.press(key.into()),
        }
        self.review_command(&mut prompt);
        self.typing = Some(Typing::Command(prompt));
    }

    /// The next older or newer line of the history that starts with what was typed.
    fn recall(&self, prompt: Prompt, older: bool) -> Prompt {
        let (at, typed) =
            prompt.recalled.clone().unwrap_or_else(|| (self.session.commands.len(), prompt.text().into()));
        let fits = |at: &usize| self.session.commands[*at].starts_with(&typed);
        match if older { (0..at).rfind(fits) } else { (at + 1..self.session.commands.len()).find(fits) } {
            Some(at) => {
                let mut recalled = Prompt::new(&self.session.commands[at]);
                recalled.recalled = Some((at, typed));
                recalled
            }
            None if older => prompt,
            None => Prompt::new(&typed),
        }
    }

    fn form_key(&mut self, mut form: RequestForm, key: KeyPress, choice: Option<isize>) {
        let (focus, count) = (form.focus, FIELDS.len());
        match (key.code, form.prompt(), choice) {
            (_, Some(prompt), Some(step)) => prompt.complete(step),
            (KeyCode::Tab, Some(prompt), _) if prompt.chosen.is_none() && prompt.can_complete() => prompt.complete(1),
            (KeyCode::Tab | KeyCode::Down, ..) => form.focus = (focus + 1) % count,
            (KeyCode::BackTab | KeyCode::Up, ..) => form.focus = (focus + count - 1) % count,
            (KeyCode::Enter, ..) => match form.request(self.session.network()) {
                Ok(request) => return self.session.set_request(request),
                Err((at, cause)) => {
                    form.focus = at;
                    form.review(self.session.network());
                    // Enter in an early field simply moves on to one that is still empty.
                    form.mistake = Some((at, cause))
                        .filter(|_| at <= focus || form.prompt().is_some_and(|prompt| !prompt.text().is_empty()));
                    self.typing = Some(Typing::Form(form));
                    return;
                }
            },
            (_, Some(prompt), _) => prompt.press(key.into()),
            (KeyCode::Left | KeyCode::Char('h'), ..) => form.move_along(-1),
            (KeyCode::Right | KeyCode::Char('l'), ..) => form.move_along(1),
            (KeyCode::Char(' ' | 'x'), ..) => form.tick(),
            _ => {}
        }
        form.review(self.session.network());
        self.typing = Some(Typing::Form(form));
    }
}
