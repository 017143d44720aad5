//! Fits text to the columns of a terminal.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// A name in fewer columns than this is too short to keep both of its ends.
const MIN_COLUMNS_FOR_BOTH_ENDS: usize = 6;

/// Returns how many terminal columns `text` takes.
pub fn width(text: &str) -> usize {
    text.width()
}

/// Returns `text` cut to `columns`. It ends in an ellipsis if anything was removed.
pub fn clip(text: &str, columns: usize) -> String {
    if width(text) <= columns {
        return text.to_owned();
    }
    if columns == 0 {
        return String::new();
    }

    let mut clipped = String::new();
    // The ellipsis takes one column.
    let mut used = 1;
    for character in text.chars() {
        used += character.width().unwrap_or(0);
        if used > columns {
            break;
        }
        clipped.push(character);
    }
    clipped.push('…');
    clipped
}

/// Returns `text` cut to `columns`. A single name loses its middle, as names tend to differ at either end.
pub fn shorten(text: &str, columns: usize) -> String {
    let is_single_name = !text.contains([' ', ',']);
    if width(text) <= columns || columns < MIN_COLUMNS_FOR_BOTH_ENDS || !is_single_name {
        return clip(text, columns);
    }

    let characters_before_end = text.chars().count().saturating_sub(columns / 3);
    let end: String = text.chars().skip(characters_before_end).collect();
    clip(text, columns - width(&end)) + &end
}

/// Returns `text` followed by enough spaces to fill `columns`.
pub fn pad(text: &str, columns: usize) -> String {
    format!("{text}{}", " ".repeat(columns.saturating_sub(width(text))))
}

/// Returns `text` in lines of at most `columns`, broken after spaces and commas. A word that is longer is clipped.
pub fn wrap(text: &str, columns: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in text.split_inclusive([' ', ',']) {
        if line.is_empty() || width(&line) + width(word.trim_end()) <= columns {
            line += word;
        } else {
            lines.push(clip(line.trim_end(), columns));
            line = word.trim_start().to_owned();
        }
    }
    lines.push(clip(line.trim_end(), columns));
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_characters_take_two_columns() {
        assert_eq!(clip("東京都庁", 6), "東京…");
        assert_eq!(pad("東京", 6), "東京  ");
        assert_eq!(clip("abc", 0), "");
    }
}
