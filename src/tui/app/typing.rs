//! Keys while something is being typed: a command, a filter or the form.

use crossterm::event::{KeyCode, KeyModifiers};

use super::App;
use crate::tui::actions::Action;
use crate::tui::keys::KeyPress;
use crate::tui::widgets::form::{FIELDS, RequestForm};
use crate::tui::widgets::prompt::Prompt;
use crate::tui::widgets::typing::Typing;

fn is_control(key: KeyPress, letter: char) -> bool {
    key.code == KeyCode::Char(letter) && key.modifiers == KeyModifiers::CONTROL
}

/// Returns how far Ctrl-N or Ctrl-P moves through the completions, or `None` for any other key.
fn completion_step(key: KeyPress) -> Option<isize> {
    if is_control(key, 'n') {
        Some(1)
    } else if is_control(key, 'p') {
        Some(-1)
    } else {
        None
    }
}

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

        // A key that does nothing brings the completions, the mistake or the filter up to date.
        self.type_key(KeyPress::plain(KeyCode::Null));
    }

    /// Passes `key` to the open input. The input is taken out of `self.typing`, and closes unless it is put back.
    pub(super) fn type_key(&mut self, mut key: KeyPress) {
        let is_cancel = key.code == KeyCode::Esc || is_control(key, 'c') || is_control(key, 'g');
        if is_control(key, 'j') || is_control(key, 'm') {
            key = KeyPress::plain(KeyCode::Enter);
        }

        match self.typing.take() {
            Some(Typing::Filter(_)) if is_cancel => self.set_filter(""),
            Some(_) if is_cancel => {}
            Some(Typing::Filter(prompt)) => self.filter_key(prompt, key),
            Some(Typing::Command(prompt)) => self.command_key(prompt, key),
            Some(Typing::Form(form)) => self.form_key(form, key),
            None => {}
        }
    }

    fn filter_key(&mut self, mut prompt: Prompt, key: KeyPress) {
        prompt.press(key.into());
        self.set_filter(prompt.text());
        if key.code != KeyCode::Enter {
            self.typing = Some(Typing::Filter(prompt));
        }
    }

    /// Filters the list that has the focus, and puts its cursor on the first row.
    fn set_filter(&mut self, filter: &str) {
        let pane = self.pane();
        let list = self.group_mut().lists.get_or_create(pane);
        list.filter = filter.into();
        list.selected = 0;
        list.apply_filter();
        self.cursor_moved(pane);
    }

    fn command_key(&mut self, mut prompt: Prompt, key: KeyPress) {
        match key.code {
            KeyCode::Enter => {
                // A line with a mistake stays open, to be corrected.
                if let Err(mistake) = self.submit(prompt.text()) {
                    prompt.mistake = Some(mistake);
                    self.typing = Some(Typing::Command(prompt));
                }
                return;
            }
            KeyCode::Backspace if prompt.text().is_empty() => return,
            KeyCode::Tab => prompt.complete(1),
            KeyCode::BackTab => prompt.complete(-1),
            KeyCode::Up => prompt = self.recall_older(prompt),
            KeyCode::Down => prompt = self.recall_newer(&prompt),
            _ => match completion_step(key) {
                Some(step) => prompt.complete(step),
                None => prompt.press(key.into()),
            },
        }

        self.review_command(&mut prompt);
        self.typing = Some(Typing::Command(prompt));
    }

    /// Returns the next older line of the history that starts with what was typed, or else `prompt` as it is.
    fn recall_older(&self, prompt: Prompt) -> Prompt {
        let history = &self.session.commands;
        let (current, typed) = self.history_search(&prompt);
        match (0..current).rfind(|&index| history[index].starts_with(&typed)) {
            Some(index) => self.recalled_prompt(index, typed),
            None => prompt,
        }
    }

    /// Returns the next newer line of the history that starts with what was typed, or else what was typed.
    fn recall_newer(&self, prompt: &Prompt) -> Prompt {
        let history = &self.session.commands;
        let (current, typed) = self.history_search(prompt);
        match (current + 1..history.len()).find(|&index| history[index].starts_with(&typed)) {
            Some(index) => self.recalled_prompt(index, typed),
            None => Prompt::new(&typed),
        }
    }

    /// Returns the index that a search of the history has reached, and the text that was typed before it began.
    fn history_search(&self, prompt: &Prompt) -> (usize, String) {
        match &prompt.recalled {
            Some(search) => search.clone(),
            None => (self.session.commands.len(), prompt.text().into()),
        }
    }

    fn recalled_prompt(&self, index: usize, typed: String) -> Prompt {
        let mut prompt = Prompt::new(&self.session.commands[index]);
        prompt.recalled = Some((index, typed));
        prompt
    }

    fn form_key(&mut self, mut form: RequestForm, key: KeyPress) {
        if key.code == KeyCode::Enter {
            self.submit_form(form);
            return;
        }

        edit_form(&mut form, key);
        form.review(self.session.network());
        self.typing = Some(Typing::Form(form));
    }

    /// Runs the form's request. If a field is wrong, the form stays open with the focus on that field.
    fn submit_form(&mut self, mut form: RequestForm) {
        let (wrong_field, cause) = match form.request(self.session.network()) {
            Ok(request) => return self.session.set_request(request),
            Err(mistake) => mistake,
        };

        let is_later_field = wrong_field > form.focus;
        form.focus = wrong_field;
        form.review(self.session.network());

        // Enter in an early field simply moves on to a later one that is still empty.
        let has_text = form.prompt().is_some_and(|prompt| !prompt.text().is_empty());
        form.mistake = if is_later_field && !has_text { None } else { Some((wrong_field, cause)) };
        self.typing = Some(Typing::Form(form));
    }
}

/// Applies any key but Enter to the form. A text field has a prompt, and a row of choices has none.
fn edit_form(form: &mut RequestForm, key: KeyPress) {
    let next_field = (form.focus + 1) % FIELDS.len();
    let previous_field = (form.focus + FIELDS.len() - 1) % FIELDS.len();

    match (key.code, form.prompt()) {
        (KeyCode::Tab, Some(prompt)) if prompt.chosen.is_none() && prompt.can_complete() => prompt.complete(1),
        (KeyCode::Tab | KeyCode::Down, _) => form.focus = next_field,
        (KeyCode::BackTab | KeyCode::Up, _) => form.focus = previous_field,
        (_, Some(prompt)) => match completion_step(key) {
            Some(step) => prompt.complete(step),
            None => prompt.press(key.into()),
        },
        (KeyCode::Left | KeyCode::Char('h'), None) => form.move_along(-1),
        (KeyCode::Right | KeyCode::Char('l'), None) => form.move_along(1),
        (KeyCode::Char(' ' | 'x'), None) => form.tick(),
        _ => {}
    }
}
