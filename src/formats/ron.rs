//! The native format.

use std::ops::Range;

use serde::Deserialize;

use super::build::build;
use super::schema::{File, TOO_LONG, Text, VERSION};
use crate::ted::Network;
use crate::text::{Mistake, from_ron};

pub fn read(text: &str) -> Result<Network, Mistake> {
    build(&parse(text)?).map_err(|fault| Mistake::new(locate(text, &fault.at), fault.cause))
}

/// Parses the text and checks its version. Names and values are checked later, when the network is built.
pub fn parse(text: &str) -> Result<File<'_>, Mistake> {
    match from_ron::<File<'_>>(text) {
        Ok(file) => {
            check_version(text, file.version)?;
            Ok(file)
        }
        Err(mistake) => {
            // A newer file is likely to have fields that we lack, and its version is then the mistake to report.
            if !mistake.cause.starts_with(TOO_LONG)
                && let Ok(file) = from_ron::<Versioned>(text)
            {
                check_version(text, file.version)?;
            }
            Err(mistake)
        }
    }
}

/// Whether it is RON with a version, whatever else it says.
pub fn is_well_formed(text: &str) -> bool {
    from_ron::<Versioned>(text).is_ok()
}

#[derive(Deserialize)]
#[serde(rename = "Topology")]
struct Versioned {
    version: u32,
}

fn check_version(text: &str, version: u32) -> Result<(), Mistake> {
    let cause = match version {
        1..=VERSION => return Ok(()),
        0 => "format versions start at 1".into(),
        _ => format!("format version {version} is newer than this pcescope, which reads version {VERSION}; upgrade it"),
    };

    // The message points at the field, and not at the same word in a comment.
    let mut spans = text.match_indices("version").map(|(start, word)| start..start + word.len());
    let field = spans.find(|span| text[span.end..].trim_start().starts_with(':'));
    Err(Mistake::new(field.unwrap_or(0..0), cause))
}

/// Returns where `part` stands in `text`.
fn locate(text: &str, part: &Text<'_>) -> Range<usize> {
    // Most strings are slices of the text, so their address gives their position.
    let start = part.0.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
    if start < text.len() {
        return start..start + part.0.len();
    }

    // A string with escapes was copied, so this looks for the last such string with the same value.
    for (quote, _) in text.rmatch_indices('"') {
        let is_escaped_quote = text[..quote].ends_with('\\');
        if !is_escaped_quote && has_escape(&text[quote + 1..]) && starts_with_string(&text[quote..], &part.0) {
            return quote..quote + 1;
        }
    }
    0..0
}

/// Returns whether a backslash comes before the next quote.
fn has_escape(after_quote: &str) -> bool {
    after_quote.find(['"', '\\']).is_some_and(|first| after_quote[first..].starts_with('\\'))
}

/// Returns whether `text` starts with a RON string whose value is `wanted`.
fn starts_with_string(text: &str, wanted: &str) -> bool {
    let Ok(mut reader) = ron::Deserializer::from_str(text) else { return false };
    String::deserialize(&mut reader).is_ok_and(|found| found == wanted)
}
