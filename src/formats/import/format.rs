//! Which format a file is in.

use super::{gml, link_rows, sndlib, wiring, workbook};
use crate::formats::ron;
use crate::linkstate;

/// How many lines are searched for a keyword of JSON or pyNTM.
const KEYWORD_LINES: usize = 200;
/// How many line breaks the head of a file has.
const HEAD_LINES: usize = 100;

/// Returns the text that follows any comment lines at the start.
fn opening(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with("//") || (rest.starts_with('#') && !rest.starts_with("#![")) {
        rest = rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
    }
    rest
}

/// Returns whether the text is a topology in RON. An empty text counts as one.
pub fn is_native(text: &str) -> bool {
    let start = opening(text);
    if start.is_empty() {
        return true;
    }
    if !["(", "/*", "#![", "Topology("].iter().any(|mark| start.starts_with(mark)) {
        return false;
    }

    // A sheet's title may start with a bracket too, and a comment or a name in RON may read like a sheet's header.
    let starts_with_version = start.strip_prefix('(').is_some_and(|rest| opening(rest).starts_with("version:"));
    starts_with_version || !link_rows::has_header(text) || ron::is_well_formed(text)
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
    /// Recognises the format by the content, never by the file's name. The stricter tests come first.
    pub fn of(text: &str) -> Option<Self> {
        let start = opening(text);
        if sndlib::opens(text) {
            Some(Self::SndLib)
        } else if start.starts_with('<') && (head(text).contains("<graph") || !is_router_output(head(text))) {
            // Huawei's prompt is in angle brackets too, so router output counts as XML only if it contains `<graph`.
            Some(Self::GraphMl)
        } else if start.starts_with('{') || (has_line(text, "{") && has_line(text, "ted\"")) {
            // The second test finds FRR's TED, which has the key `ted`, after other text such as a prompt.
            Some(Self::Json)
        } else if has_line(text, "INTERFACES_TABLE") || has_line(text, "DEMANDS_TABLE") {
            Some(Self::PyNtm)
        } else if is_router_output(head(text)) {
            Some(Self::Routers)
        } else if link_rows::has_header(text) {
            Some(Self::Sheet)
        } else if gml::opens(text) {
            Some(Self::Gml)
        } else if wiring::opens(text) {
            Some(Self::Wiring)
        } else if is_router_output(text) {
            // This reads the whole file, so it comes last.
            Some(Self::Routers)
        } else {
            None
        }
    }
}

fn is_router_output(text: &str) -> bool {
    linkstate::text::recognise(text).is_some()
}

/// Returns whether one of the first lines starts with `word`, which may be in quotes.
fn has_line(text: &str, word: &str) -> bool {
    text.lines().take(KEYWORD_LINES).any(|line| line.trim_start().trim_start_matches('"').starts_with(word))
}

/// Returns the first lines, which include all those that may be a sheet's header.
fn head(text: &str) -> &str {
    match text.match_indices('\n').nth(HEAD_LINES) {
        Some((end, _)) => &text[..end],
        None => text,
    }
}

/// Whether a file that starts so is read as bytes, not as text.
pub fn is_binary(start: &[u8]) -> bool {
    linkstate::wire::is_binary(start) || workbook::is_workbook(start)
}
