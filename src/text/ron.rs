//! Reads RON, with its errors turned into [`Mistake`]s that say what to do.

use ron::error::{Error, Position, SpannedError};
use ron::extensions::Extensions;
use serde::Deserialize;

use super::mistake::Mistake;
use super::phrases::did_you_mean;

/// No `Some(…)` is needed.
pub fn from_ron<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Mistake> {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    options.from_str(text).map_err(|error| explain(text, &error))
}

fn offset(text: &str, position: Position) -> usize {
    let line_start: usize = text.split_inclusive('\n').take(position.line.saturating_sub(1)).map(str::len).sum();
    let rest = &text[line_start..];
    line_start + rest.char_indices().nth(position.col.saturating_sub(1)).map_or(rest.len(), |(at, _)| at)
}

fn unknown(what: &str, found: &str, known: &[&str]) -> String {
    let hint = did_you_mean(found, known.iter().copied());
    let hint = if hint.is_empty() { format!("; here there are {}", known.join(", ")) } else { hint };
    format!("unknown {what} `{found}`{hint}")
}

fn explain(text: &str, error: &SpannedError) -> Mistake {
    let (start, end) = (offset(text, error.span.start), offset(text, error.span.end));
    let next = text[end..].chars().next();
    let cause = match &error.code {
        Error::NoSuchStructField { expected, found, .. } => {
            return Mistake::new(end.saturating_sub(found.len())..end, unknown("field", found, expected));
        }
        Error::NoSuchEnumVariant { expected, found, .. } => {
            return Mistake::new(end.saturating_sub(found.len())..end, unknown("value", found, expected));
        }
        _ if text.trim().is_empty() => "the file is empty".into(),
        _ if matches!(next, Some('“' | '”' | '„' | '‘' | '’')) => {
            "this is a curly quote; use a straight one: \"".into()
        }
        _ if next == Some('\u{a0}') => "this is a no-break space; use an ordinary one".into(),
        Error::MissingStructField { field, .. } => format!("the field `{field}` is missing"),
        Error::DuplicateStructField { field, .. } => format!("the field `{field}` is given twice"),
        Error::ExpectedString => "expected text in double quotes".into(),
        Error::ExpectedInteger | Error::IntegerOutOfBounds => {
            "expected a whole number that is not negative and not too large".into()
        }
        Error::ExpectedNamedStructLike(_) => "expected `(` to open a list of fields".into(),
        Error::Eof => "the file ends too soon".into(),
        other => other.to_string().replace("Expected", "expected"),
    };
    let on_one_line = start < end && !text[start..end].contains('\n') && !text[start..end].trim().is_empty();
    Mistake::new(if on_one_line { start..end } else { end..end }, cause)
}
