//! Keys as they are pressed and as they are written: `x`, `X`, `ctrl-r`, `shift-left`, `space`.

use std::fmt;
use std::str::FromStr;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KeyPress {
    pub code: KeyCode,
    pub modifiers: KeyModifiers,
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
        let (mut modifiers, mut rest) = (KeyModifiers::NONE, text);
        while let Some((modifier, prefix)) = MODIFIERS
            .iter()
            .find(|known| rest.get(..known.1.len()).is_some_and(|start| start.eq_ignore_ascii_case(known.1)))
        {
            (modifiers, rest) = (modifiers | *modifier, &rest[prefix.len()..]);
        }
        let (lower, shift) = (rest.to_lowercase(), modifiers.contains(KeyModifiers::SHIFT));
        let named = NAMED.iter().find(|known| known.1 == lower || known.2 == lower).map(|known| known.0);
        let function =
            || lower.strip_prefix('f')?.parse().ok().filter(|number| (1..=12).contains(number)).map(KeyCode::F);
        let letter = || rest.parse::<char>().ok().filter(|c| !c.is_control()).map(KeyCode::Char);
        let code = match named.or_else(function).or_else(letter) {
            Some(KeyCode::Tab) if shift => KeyCode::BackTab,
            Some(KeyCode::Char(c)) if modifiers.contains(KeyModifiers::CONTROL) => {
                KeyCode::Char(c.to_ascii_lowercase())
            }
            Some(KeyCode::Char(c)) if shift => KeyCode::Char(c.to_ascii_uppercase()),
            Some(code) => code,
            None => {
                return Err(format!("`{text}` is not a key; write one such as x, X, ctrl-r, shift-left, space or f2"));
            }
        };
        Ok(KeyEvent::new(code, modifiers).into())
    }
}

impl fmt::Display for KeyPress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        MODIFIERS.iter().filter(|known| self.modifiers.contains(known.0)).try_for_each(|known| f.write_str(known.1))?;
        match (NAMED.iter().find(|known| known.0 == self.code), self.code) {
            (Some(known), _) => f.write_str(known.2),
            (None, KeyCode::F(number)) => write!(f, "f{number}"),
            (None, code) => code.fmt(f),
        }
    }
}
