//! Fits text to the columns of a terminal.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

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

/// `text` cut to `columns`. A single name loses its middle, as names tend to differ at either end.
pub fn shorten(text: &str, columns: usize) -> String {
    if width(text) <= columns || columns < 6 || text.contains([' ', ',']) {
        return clip(text, columns);
    }
    let end: String = text.chars().rev().take(columns / 3).collect::<Vec<_>>().into_iter().rev().collect();
    clip(text, columns - width(&end)) + &end
}

/// `text` followed by enough spaces to fill `columns`.
pub fn pad(text: &str, columns: usize) -> String {
    format!("{text}{}", " ".repeat(columns.saturating_sub(width(text))))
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
    fn wide_characters_take_two_columns() {
        assert_eq!(clip("東京都庁", 6), "東京…");
        assert_eq!(pad("東京", 6), "東京  ");
        assert_eq!(clip("abc", 0), "");
    }
}
