//! A line as it stood on the screen, without what the terminal and the pager left in the log.
//!
//! Nothing here goes by indentation, which pagers and mail programs do not keep.

use std::borrow::Cow;
use std::ops::Range;
use std::str::FromStr;

/// No router prints a longer line, so one that is, is passed over.
pub const MAX_LINE: usize = 4096;
const PAGERS: [(&str, &str); 4] =
    [("---(more", ")---"), ("<--- More", "--->"), ("---- More", "----"), ("--More", "--")];

pub struct TerminalLine<'a> {
    /// Trimmed, and with single spaces.
    pub text: Cow<'a, str>,
    /// The same with its ASCII in lower case, so that a byte offset is valid in both.
    pub lower: String,
    pub span: Range<usize>,
}

pub fn all(text: &str) -> impl Iterator<Item = TerminalLine<'_>> {
    let spans = text.split_inclusive('\n').scan(0, |at, line| Some((std::mem::replace(at, *at + line.len()), line)));
    spans.filter(|(_, line)| line.len() <= MAX_LINE && !line.trim().is_empty()).map(|(at, line)| {
        let text = clean(line.trim());
        TerminalLine { lower: text.to_ascii_lowercase(), text, span: at..at + line.trim_end().len() }
    })
}

/// Removes the time stamp, control characters, pager prompts and repeated spaces.
fn clean(line: &str) -> Cow<'_, str> {
    let line = without_time(line);
    let has_special_characters = line.contains(|c: char| c.is_control() || (c.is_whitespace() && c != ' '));
    if !has_special_characters && !line.contains("  ") && !line.contains("--") {
        return line.into();
    }

    let mut shown = without_control_characters(line);
    for (open, close) in PAGERS {
        if let Some((before, rest)) = shown.split_once(open)
            && let Some((_, after)) = rest.split_once(close)
        {
            shown = format!("{before}{after}");
        }
    }
    shown.split_whitespace().collect::<Vec<_>>().join(" ").into()
}

/// Applies backspaces, and removes escape sequences and other control characters.
fn without_control_characters(line: &str) -> String {
    const BACKSPACE: char = '\u{8}';
    const ESCAPE: char = '\u{1b}';

    let mut shown = String::new();
    let mut is_in_escape = false;
    for character in line.chars() {
        if is_in_escape {
            // An escape sequence ends with a letter.
            is_in_escape = !character.is_ascii_alphabetic();
        } else if character == ESCAPE {
            is_in_escape = true;
        } else if character == BACKSPACE {
            shown.pop();
        } else if !character.is_control() || character.is_whitespace() {
            shown.push(character);
        }
    }
    shown
}

/// Some terminals stamp each line: `[2026-01-31 09:15:02.120]`.
fn without_time(line: &str) -> &str {
    let stamp = line.strip_prefix('[').and_then(|rest| rest.split_once(']'));
    stamp
        .filter(|(time, _)| time.matches(':').count() == 2 && time.len() >= 8)
        .map_or(line, |(_, rest)| rest.trim_start())
}

/// Returns the number that is the first word of `text`.
pub fn first_number(text: &str) -> Option<u32> {
    number(words(text).next()?)
}

/// Returns the words of `text`, without the punctuation around them.
pub fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split([' ', ',', '(', ')', '[', ']', '<', '>', '=']).filter(|word| !word.is_empty() && *word != ":")
}

/// Decimal, or hexadecimal after `0x`.
pub fn number(word: &str) -> Option<u32> {
    word.strip_prefix("0x").map_or_else(|| word.parse().ok(), |hex| u32::from_str_radix(hex, 16).ok())
}

impl TerminalLine<'_> {
    pub fn starts(&self, start: &str) -> bool {
        self.lower.starts_with(start)
    }

    pub fn has(&self, part: &str) -> bool {
        self.lower.contains(part)
    }

    /// What follows `name`, which is in lower case, and any colon after it.
    pub fn after(&self, name: &str) -> Option<&str> {
        let rest = self.text[self.lower.find(name)? + name.len()..].trim_start();
        Some(rest.strip_prefix(':').filter(|value| !value.starts_with(':')).unwrap_or(rest).trim_start())
    }

    /// Returns whether the line starts with one of `starts`.
    pub fn starts_any(&self, starts: &[&str]) -> bool {
        starts.iter().any(|start| self.starts(start))
    }

    /// Returns what follows the first of the `names` that the line starts with, as whole words.
    pub fn field(&self, names: &[&str]) -> Option<&str> {
        for name in names {
            if let Some(rest) = self.lower.strip_prefix(name)
                && !rest.starts_with(|c: char| c.is_ascii_alphanumeric())
            {
                return self.after(name);
            }
        }
        None
    }

    /// The word that follows `name`.
    pub fn value<T: FromStr>(&self, name: &str) -> Option<T> {
        words(self.after(name)?).next()?.parse().ok()
    }

    pub fn number(&self, name: &str) -> Option<u32> {
        number(words(self.after(name)?).next()?)
    }

    /// `router#`, `user@router>` or `<router>`, with or without a command.
    pub fn is_prompt(&self) -> bool {
        let Some(at) = self.text.find(['#', '>']) else { return false };
        at > 1 && !self.text[..at].contains(' ') && self.text[..at].contains(char::is_alphabetic) && !self.starts("<l")
    }
}
