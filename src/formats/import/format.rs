//! Which format a file is in.

use super::{gml, sheet, sndlib, wiring, workbook};
use crate::formats::ron;
use crate::linkstate;

/// What starts the text, after any lines of comment.
fn opening(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with("//") || (rest.starts_with('#') && !rest.starts_with("#![")) {
        rest = rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
    }
    rest
}

pub fn is_native(text: &str) -> bool {
    let start = opening(text);
    let looks_it = ["(", "/*", "#![", "Topology("].iter().any(|mark| start.starts_with(mark));
    // A sheet's title may start with a bracket too, and a comment or a name in RON may read like a sheet's header.
    let starts_with_version = start.strip_prefix('(').is_some_and(|rest| opening(rest).starts_with("version:"));
    start.is_empty() || (looks_it && (starts_with_version || !sheet::has_header(text) || ron::is_well_formed(text)))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    GraphMl,
    /// Node-link, or FRR's.
    Json,
    /// What a router printed.
    Routers,
    /// containerlab's or netlab's YAML.
    Wiring,
    PyNtm,
    /// Its own text, or XML.
    SndLib,
    Sheet,
    Gml,
}

impl Format {
    /// It is known by the content, never by the file's name.
    pub fn of(text: &str) -> Option<Self> {
        let start = opening(text);
        let has_line =
            |word: &str| text.lines().take(200).any(|line| line.trim_start().trim_start_matches('"').starts_with(word));
        Some(match () {
            () if sndlib::opens(text) => Self::SndLib,
            // Huawei's prompt stands in angle brackets.
            () if start.starts_with('<')
                && (head(text).contains("<graph") || linkstate::text::recognise(head(text)).is_none()) =>
            {
                Self::GraphMl
            }
            () if start.starts_with('{') || (has_line("{") && has_line("ted\"")) => Self::Json,
            () if has_line("INTERFACES_TABLE") || has_line("DEMANDS_TABLE") => Self::PyNtm,
            () if linkstate::text::recognise(head(text)).is_some() => Self::Routers,
            () if sheet::has_header(text) => Self::Sheet,
            () if gml::opens(text) => Self::Gml,
            () if wiring::opens(text) => Self::Wiring,
            () if linkstate::text::recognise(text).is_some() => Self::Routers,
            () => return None,
        })
    }
}

/// The first lines. A sheet's header is looked for in no more.
fn head(text: &str) -> &str {
    &text[..text.match_indices('\n').nth(100).map_or(text.len(), |found| found.0)]
}

/// Whether a file that starts so is read as bytes, not as text.
pub fn is_binary(start: &[u8]) -> bool {
    linkstate::wire::is_binary(start) || workbook::is_workbook(start)
}
