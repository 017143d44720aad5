//! Names, and the helpers that fit text to a terminal.

use std::borrow::Cow;
use std::fmt;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// A name chosen by a user. `Display` never emits a control character, so it is safe to print.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize)]
pub struct Name(Box<str>);

impl Name {
    pub fn new(text: &str) -> Self {
        Self(text.into())
    }

    /// The name as it was written: for writers that do their own escaping.
    pub fn raw(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&safe(&self.0))
    }
}

/// Control characters, and the marks that reorder what follows them on a screen.
pub fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
}

/// `text` with every character that a terminal would obey replaced by U+FFFD.
pub fn safe(text: &str) -> Cow<'_, str> {
    if text.contains(is_unsafe) { text.replace(is_unsafe, "\u{fffd}").into() } else { text.into() }
}

/// The form in which names are compared: as shown, without letter case or outer spaces.
pub fn fold(text: &str) -> String {
    safe(text.trim()).to_lowercase()
}

/// Terminal columns.
pub fn width(text: &str) -> usize {
    text.width()
}

/// `text` cut to `columns`, ending in an ellipsis if anything was lost.
pub fn clip(text: &str, columns: usize) -> String {
    if width(text) <= columns {
        return text.to_owned();
    }
    let mut used = 1;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used <= columns
    };
    text.chars().take_while(fits).chain((columns > 0).then_some('…')).collect()
}

/// `text` followed by enough spaces to fill `columns`.
pub fn pad(text: &str, columns: usize) -> String {
    format!("{text}{}", " ".repeat(columns.saturating_sub(width(text))))
}

/// "1 branch", "2 branches".
pub fn count(n: usize, noun: &str) -> String {
    let plural = if noun.ends_with("ch") { "es" } else { "s" };
    format!("{n} {noun}{}", if n == 1 { "" } else { plural })
}

/// "; did you mean `x`?" for the known word nearest to `word`, or nothing if none is near.
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word = fold(&clip(word, 64));
    let distance = |candidate: &str| {
        let candidate = fold(&clip(candidate, 64));
        let edits = strsim::osa_distance(&word, &candidate);
        let part = word.len() >= 2 && candidate.len() >= 2 && (candidate.contains(&word) || word.contains(&candidate));
        (edits <= word.chars().count().div_ceil(3) || part).then_some(edits)
    };
    let nearest = known.into_iter().filter_map(|known| Some((distance(known)?, known))).min_by_key(|found| found.0);
    nearest.map_or_else(String::new, |(_, known)| format!("; did you mean `{}`?", safe(known)))
}

/// `text` in lines of at most `columns`, broken after spaces and commas.
pub fn wrap(text: &str, columns: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text.split_inclusive([' ', ',']) {
        match lines.last_mut() {
            Some(line) if line.is_empty() || width(line) + width(word.trim_end()) <= columns => *line += word,
            _ => lines.push(word.trim_start().into()),
        }
    }
    lines.iter().map(|line| clip(line.trim_end(), columns)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_cannot_drive_the_terminal() {
        assert_eq!(Name::new("a\x1b[2J\u{9b}\u{202e}").to_string(), "a\u{fffd}[2J\u{fffd}\u{fffd}");
    }

    #[test]
    fn wide_characters_take_two_columns() {
        assert_eq!(clip("東京都庁", 6), "東京…");
        assert_eq!(pad("東京", 6), "東京  ");
        assert_eq!(clip("abc", 0), "");
    }

    #[test]
    fn only_near_words_are_suggested() {
        assert_eq!(did_you_mean("Lisbn", ["porto", "lisbon"]), "; did you mean `lisbon`?");
        assert_eq!(did_you_mean("tokyo", ["porto", "lisbon"]), "");
    }
}
