//! Locating a mistake in a settings or theme file after it has been parsed, when its values have no positions.

use crate::text::Mistake;

/// Returns a mistake at the first occurrence of `word` in `text`, or at the start of `text` if there is none.
pub fn mistake_at(word: &str, text: &str, cause: String) -> Mistake {
    let span = match text.find(word) {
        Some(start) => start..start + word.len(),
        None => 0..0,
    };
    Mistake::new(span, cause)
}
