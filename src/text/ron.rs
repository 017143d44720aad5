//! Reads RON, with its errors turned into [`Mistake`]s that say what to do.

use ron::error::{Error, Position, SpannedError};
use ron::extensions::Extensions;
use serde::Deserialize;

use super::mistake::Mistake;
use super::phrases::did_you_mean;

/// Parses RON in which an optional value needs no `Some(…)`.
pub fn from_ron<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Mistake> {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    options.from_str(text).map_err(|error| explain(text, &error))
}

/// Converts a line and a column, which both count from 1, to a byte offset.
fn byte_offset(text: &str, position: Position) -> usize {
    let earlier_lines = text.split_inclusive('\n').take(position.line.saturating_sub(1));
    let line_start: usize = earlier_lines.map(str::len).sum();
    match text[line_start..].char_indices().nth(position.col.saturating_sub(1)) {
        Some((offset_in_line, _)) => line_start + offset_in_line,
        None => text.len(),
    }
}

fn explain(text: &str, error: &SpannedError) -> Mistake {
    let start = byte_offset(text, error.span.start);
    let end = byte_offset(text, error.span.end);

    match &error.code {
        Error::NoSuchStructField { expected, found, .. } => unknown_word("field", found, expected, end),
        Error::NoSuchEnumVariant { expected, found, .. } => unknown_word("value", found, expected, end),
        code => {
            // A span that is blank or has several lines is a poor mark, so only its end is marked.
            let is_markable = start < end && !text[start..end].contains('\n') && !text[start..end].trim().is_empty();
            let span = if is_markable { start..end } else { end..end };
            Mistake::new(span, cause(text, end, code))
        }
    }
}

/// Returns the mistake for the word `found`, which ends at byte `end`. It suggests a known word, or lists them all.
fn unknown_word(what: &str, found: &str, known: &[&str], end: usize) -> Mistake {
    let mut hint = did_you_mean(found, known.iter().copied());
    if hint.is_empty() {
        hint = format!("; here there are {}", known.join(", "));
    }
    Mistake::new(end.saturating_sub(found.len())..end, format!("unknown {what} `{found}`{hint}"))
}

/// Returns the cause of an error at byte `end` in plain words.
fn cause(text: &str, end: usize, error: &Error) -> String {
    if text.trim().is_empty() {
        return "the file is empty".into();
    }

    // Word processors insert these characters, and the parser's error would not name them.
    match text[end..].chars().next() {
        Some('“' | '”' | '„' | '‘' | '’') => return "this is a curly quote; use a straight one: \"".into(),
        Some('\u{a0}') => return "this is a no-break space; use an ordinary one".into(),
        _ => {}
    }

    match error {
        Error::MissingStructField { field, .. } => format!("the field `{field}` is missing"),
        Error::DuplicateStructField { field, .. } => format!("the field `{field}` is given twice"),
        Error::ExpectedString => "expected text in double quotes".into(),
        Error::ExpectedInteger | Error::IntegerOutOfBounds => {
            "expected a whole number that is not negative and not too large".into()
        }
        Error::ExpectedNamedStructLike(_) => "expected `(` to open a list of fields".into(),
        Error::Eof => "the file ends too soon".into(),
        other => other.to_string().replace("Expected", "expected"),
    }
}
