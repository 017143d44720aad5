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

pub struct Line<'a> {
    /// Trimmed, and with single spaces.
    pub text: Cow<'a, str>,
    /// The same with its ASCII in lower case, so that a place in one is that place in the other.
    pub lower: String,
    pub span: Range<usize>,
}

pub fn all(text: &str) -> impl Iterator<Item = Line<'_>> {
    let spans = text.split_inclusive('\n').scan(0, |at, line| Some((std::mem::replace(at, *at + line.len()), line)));
    spans.filter(|(_, line)| line.len() <= MAX_LINE && !line.trim().is_empty()).map(|(at, line)| {
        let text = clean(line.trim());
        Line { lower: text.to_ascii_lowercase(), text, span: at..at + line.trim_end().len() }
    })
}

fn clean(line: &str) -> Cow<'_, str> {
    let line = without_time(line);
    if !line.contains(|c: char| c.is_control() || (c.is_whitespace() && c != ' '))
        && !line.contains("  ")
        && !line.contains("--")
    {
        return line.into();
    }
    let (mut shown, mut letters) = (String::new(), line.chars());
    while let Some(letter) = letters.next() {
        match letter {
            '\u{8}' => drop(shown.pop()),
            '\u{1b}' => drop(letters.by_ref().find(|c| c.is_ascii_alphabetic())),
            _ if letter.is_control() && !letter.is_whitespace() => {}
            _ => shown.push(letter),
        }
    }
    for (open, close) in PAGERS {
        if let Some((before, after)) =
            shown.split_once(open).and_then(|(before, rest)| Some((before, rest.split_once(close)?.1)))
        {
            shown = format!("{before}{after}");
        }
    }
    shown.split_whitespace().collect::<Vec<_>>().join(" ").into()
}

/// Some terminals stamp each line: `[2026-01-31 09:15:02.120]`.
fn without_time(line: &str) -> &str {
    let stamp = line.strip_prefix('[').and_then(|rest| rest.split_once(']'));
    stamp
        .filter(|(time, _)| time.matches(':').count() == 2 && time.len() >= 8)
        .map_or(line, |(_, rest)| rest.trim_start())
}

/// The words of `text`, without the punctuation around them.
pub fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split([' ', ',', '(', ')', '[', ']', '<', '>', '=']).filter(|word| !word.is_empty() && *word != ":")
}

/// Decimal, or hexadecimal after `0x`.
pub fn number(word: &str) -> Option<u32> {
    word.strip_prefix("0x").map_or_else(|| word.parse().ok(), |hex| u32::from_str_radix(hex, 16).ok())
}

impl Line<'_> {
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

    /// The same if the line starts with one of `names`.
    pub fn field(&self, names: &[&str]) -> Option<&str> {
        let ends_word = |name: &&&str| !self.lower[name.len()..].starts_with(|c: char| c.is_ascii_alphanumeric());
        self.after(names.iter().filter(|name| self.starts(name)).find(ends_word)?)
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
