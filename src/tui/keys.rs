//! Keys as they are pressed and as they are written: `x`, `X`, `ctrl-r`, `shift-left`, `space`.

use std::fmt;
use std::str::FromStr;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KeyPress {
    pub code: KeyCode,
    pub modifiers: KeyModifiers,
}

impl KeyPress {
    /// Returns the key with no modifier.
    pub fn plain(code: KeyCode) -> Self {
        Self { code, modifiers: KeyModifiers::NONE }
    }
}

/// Each named key, with how it is written and how it is shown.
const NAMED: [(KeyCode, &str, &str); 15] = [
    (KeyCode::Up, "up", "↑"),
    (KeyCode::Down, "down", "↓"),
    (KeyCode::Left, "left", "←"),
    (KeyCode::Right, "right", "→"),
    (KeyCode::Enter, "enter", "enter"),
    (KeyCode::Esc, "esc", "esc"),
    (KeyCode::Tab, "tab", "tab"),
    (KeyCode::BackTab, "backtab", "shift-tab"),
    (KeyCode::Char(' '), "space", "space"),
    (KeyCode::PageUp, "pageup", "pgup"),
    (KeyCode::PageDown, "pagedown", "pgdn"),
    (KeyCode::Home, "home", "home"),
    (KeyCode::End, "end", "end"),
    (KeyCode::Delete, "delete", "del"),
    (KeyCode::Backspace, "backspace", "backspace"),
];
const MODIFIERS: [(KeyModifiers, &str); 3] =
    [(KeyModifiers::CONTROL, "ctrl-"), (KeyModifiers::ALT, "alt-"), (KeyModifiers::SHIFT, "shift-")];

impl From<KeyEvent> for KeyPress {
    /// A capital letter says by itself that Shift is down.
    fn from(KeyEvent { code, mut modifiers, .. }: KeyEvent) -> Self {
        if matches!(code, KeyCode::Char(_) | KeyCode::BackTab) {
            modifiers -= KeyModifiers::SHIFT;
        }
        Self { code, modifiers }
    }
}

impl From<KeyPress> for KeyEvent {
    fn from(key: KeyPress) -> Self {
        Self::new(key.code, key.modifiers)
    }
}

impl FromStr for KeyPress {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut modifiers = KeyModifiers::NONE;
        let mut name = text;
        while let Some((modifier, rest)) = strip_modifier(name) {
            modifiers |= modifier;
            name = rest;
        }

        let Some(code) = key_named(name) else {
            return Err(format!("`{text}` is not a key; write one such as x, X, ctrl-r, shift-left, space or f2"));
        };

        // The key must compare equal to what a terminal reports for it.
        let has_shift = modifiers.contains(KeyModifiers::SHIFT);
        let has_control = modifiers.contains(KeyModifiers::CONTROL);
        let code = match code {
            KeyCode::Tab if has_shift => KeyCode::BackTab,
            KeyCode::Char(letter) if has_control => KeyCode::Char(letter.to_ascii_lowercase()),
            KeyCode::Char(letter) if has_shift => KeyCode::Char(letter.to_ascii_uppercase()),
            other => other,
        };
        Ok(KeyEvent::new(code, modifiers).into())
    }
}

/// Returns the modifier that `text` starts with, in any case, and the rest of `text`.
fn strip_modifier(text: &str) -> Option<(KeyModifiers, &str)> {
    for (modifier, prefix) in MODIFIERS {
        if let Some((start, rest)) = text.split_at_checked(prefix.len())
            && start.eq_ignore_ascii_case(prefix)
        {
            return Some((modifier, rest));
        }
    }
    None
}

/// Returns the key for a name such as `pageup`, `f2` or `x`.
fn key_named(name: &str) -> Option<KeyCode> {
    let lower_case = name.to_lowercase();
    for (code, written, shown) in NAMED {
        if lower_case == written || lower_case == shown {
            return Some(code);
        }
    }

    if let Some(digits) = lower_case.strip_prefix('f')
        && let Ok(number @ 1..=12) = digits.parse::<u8>()
    {
        return Some(KeyCode::F(number));
    }

    let character: char = name.parse().ok()?;
    if character.is_control() { None } else { Some(KeyCode::Char(character)) }
}

impl fmt::Display for KeyPress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (modifier, prefix) in MODIFIERS {
            if self.modifiers.contains(modifier) {
                f.write_str(prefix)?;
            }
        }

        if let Some((_, _, shown)) = NAMED.iter().find(|(code, _, _)| *code == self.code) {
            return f.write_str(shown);
        }
        match self.code {
            KeyCode::F(number) => write!(f, "f{number}"),
            code => code.fmt(f),
        }
    }
}
