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

pub fn parse(text: &str) -> Result<File<'_>, Mistake> {
    // A newer file is likely to have fields that we lack, and its version is then the mistake to report.
    let file: File<'_> = from_ron(text).or_else(|mistake| {
        if !mistake.cause.starts_with(TOO_LONG) {
            from_ron::<Versioned>(text).map_or(Ok(()), |file| check_version(text, file.version))?;
        }
        Err(mistake)
    })?;
    check_version(text, file.version).map(|()| file)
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
    let is_field = |&(at, word): &(usize, &str)| text[at + word.len()..].trim_start().starts_with(':');
    let (at, word) = text.match_indices("version").find(is_field).unwrap_or((0, ""));
    Err(Mistake::new(at..at + word.len(), cause))
}

/// Where `part` stood in `text`. A string with escapes was copied, so it has to be looked for.
fn locate(text: &str, part: &Text<'_>) -> Range<usize> {
    let start = part.0.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
    if start < text.len() {
        return start..start + part.0.len();
    }
    let opens = |&(at, _): &(usize, &str)| {
        let mut reader = ron::Deserializer::from_str(&text[at..]).ok();
        reader.as_mut().and_then(|reader| String::deserialize(reader).ok()).is_some_and(|found| found == part.0)
    };
    let escaped = |&(at, _): &(usize, &str)| {
        text[at + 1..].find(['"', '\\']).is_some_and(|end| text[at + 1 + end..].starts_with('\\'))
    };
    let is_inside = |&(at, _): &(usize, &str)| text[..at].ends_with('\\');
    text.rmatch_indices('"')
        .filter(|quote| !is_inside(quote))
        .filter(escaped)
        .find(opens)
        .map_or(0..0, |(at, _)| at..at + 1)
}
