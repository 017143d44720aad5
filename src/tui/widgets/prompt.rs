//! One line of text being typed, with completion.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use tui_textarea::{CursorMove, DataCursor, TextArea};

use crate::language::Completion;
use crate::text::{Mistake, safe};

#[derive(Debug, Default)]
pub struct Prompt {
    area: Box<TextArea<'static>>,
    pub completion: Completion,
    /// The choice that Tab last put in.
    pub chosen: Option<usize>,
    /// What is wrong with the line so far.
    pub mistake: Option<Mistake>,
    /// What is worth knowing while it is typed.
    pub aside: String,
    /// How far back in the history the line comes from, and what was typed before going there.
    pub recalled: Option<(usize, String)>,
}

impl Prompt {
    pub fn new(text: &str) -> Self {
        let mut prompt = Self::default();
        prompt.paste(text);
        prompt
    }

    pub fn text(&self) -> &str {
        self.area.lines().first().map_or("", String::as_str)
    }

    /// The text before the cursor.
    pub fn typed(&self) -> &str {
        let text = self.text();
        let DataCursor(_, column) = self.area.cursor();
        match text.char_indices().nth(column) {
            Some((offset, _)) => &text[..offset],
            None => text,
        }
    }

    pub fn paste(&mut self, text: &str) {
        let one_line = text.trim_end_matches(['\r', '\n']).replace(['\r', '\n', '\t'], " ");
        self.area.insert_str(safe(&one_line));
        self.chosen = None;
    }

    /// The usual line-editing keys. Those that would break the line do nothing.
    pub fn press(&mut self, key: KeyEvent) {
        let control = key.modifiers.contains(KeyModifiers::CONTROL);
        match key.code {
            KeyCode::Enter | KeyCode::Tab => {}
            KeyCode::Char('m' | 'j' | 'i') if control => {}
            KeyCode::Char('u') if control => {
                self.area.delete_line_by_head();
            }
            KeyCode::Char(c) if !control && !key.modifiers.contains(KeyModifiers::ALT) => self.paste(&c.to_string()),
            _ => {
                self.area.input(key);
            }
        }
        self.area.cancel_selection();
        self.chosen = None;
    }

    /// Whether Tab would change the word at the cursor.
    pub fn can_complete(&self) -> bool {
        let word = self.typed().get(self.completion.start..).unwrap_or_default();
        !word.is_empty() && self.completion.choices.first().is_some_and(|best| !best.eq_ignore_ascii_case(word))
    }

    /// Puts the next choice, or with a `step` of -1 the one before, in place of the word at the cursor.
    pub fn complete(&mut self, step: isize) {
        let count = self.completion.choices.len() as isize;
        if count == 0 {
            return;
        }
        let Some(before_word) = self.typed().get(..self.completion.start) else { return };

        // The first step forward reaches the first choice, and the first step back reaches the last.
        let next = match self.chosen {
            Some(chosen) => chosen as isize + step,
            None => step.min(0),
        };
        let chosen = next.rem_euclid(count) as usize;

        let after_cursor = &self.text()[self.typed().len()..];
        let characters_after = after_cursor.chars().count();
        let line = format!("{before_word}{}{after_cursor}", self.completion.choices[chosen]);
        *self.area = TextArea::new(vec![line]);
        self.area.move_cursor(CursorMove::End);
        for _ in 0..characters_after {
            self.area.move_cursor(CursorMove::Back);
        }
        self.chosen = Some(chosen);
    }
}
