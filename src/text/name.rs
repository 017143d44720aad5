//! Names, and other outside text, made safe to print.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

/// The most characters in the name of a domain, a node, a link or a colour.
pub const MAX_NAME: usize = 256;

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

/// Whether `c` is a control character, a line separator, or a mark that reorders the text after it.
pub fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
}

/// Returns `text` with every character that a terminal would obey replaced by U+FFFD.
pub fn safe(text: &str) -> Cow<'_, str> {
    if text.contains(is_unsafe) { text.replace(is_unsafe, "\u{fffd}").into() } else { text.into() }
}

/// Returns a path as text that is safe to print.
pub fn safe_path(path: &Path) -> String {
    safe(&path.to_string_lossy()).into()
}

/// Returns the form in which names are compared: as shown, without letter case or outer spaces.
pub fn fold(text: &str) -> String {
    let text = text.trim();
    // Nearly every name is printable ASCII, which is faster to convert.
    let is_printable_ascii = text.bytes().all(|byte| matches!(byte, b' '..=b'~'));
    if is_printable_ascii { text.to_ascii_lowercase() } else { safe(text).to_lowercase() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_cannot_drive_the_terminal() {
        assert_eq!(Name::new("a\x1b[2J\u{9b}\u{202e}").to_string(), "a\u{fffd}[2J\u{fffd}\u{fffd}");
    }
}
