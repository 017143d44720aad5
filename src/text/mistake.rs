//! A mistake at a place in some text, and its report with file, line and excerpt.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::fit::clip;
use super::name::safe;

/// Bytes of a line that fill a report's excerpt several times over.
const NEAR: usize = 2048;
const MAX_CAUSE_COLUMNS: usize = 400;

/// What is wrong with a text, and the range of bytes where it is.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Mistake {
    pub span: Range<usize>,
    pub cause: String,
}

impl Mistake {
    /// The cause may quote the text, so it is made safe to print.
    pub fn new(span: Range<usize>, cause: impl AsRef<str>) -> Self {
        Self { span, cause: safe(&clip(cause.as_ref(), MAX_CAUSE_COLUMNS)).into_owned() }
    }

    /// The same mistake, in a text that has `offset` more bytes ahead of it.
    pub fn shifted(self, offset: usize) -> Self {
        Self { span: self.span.start + offset..self.span.end + offset, ..self }
    }

    /// Renders the line of `text` that holds the mistake.
    pub fn report(&self, origin: &str, text: &str) -> MistakeReport {
        // Find the line on which the mistake starts. The mark does not go past the end of that line.
        let start = text.floor_char_boundary(self.span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let line_number = text[..line_start].bytes().filter(|&byte| byte == b'\n').count() + 1;

        // A file may be one long line, of which only the part near the mistake can be shown.
        let excerpt_start = text.floor_char_boundary(start.saturating_sub(NEAR)).max(line_start);
        let excerpt_end = text.floor_char_boundary(start + 4 * NEAR).min(line_end);
        let end = text.floor_char_boundary(self.span.end).clamp(start, excerpt_end);

        // Making text printable can change its length, so the three parts are converted separately.
        let before = printable(&text[excerpt_start..start]);
        let marked = printable(&text[start..end]);
        let after = printable(&text[end..excerpt_end]);
        let excerpt = format!("{before}{marked}{after}");

        let origin = safe(origin);
        let mark = AnnotationKind::Primary.span(before.len()..before.len() + marked.len());
        let snippet = Snippet::source(excerpt.as_str()).line_start(line_number).path(origin.as_ref()).annotation(mark);
        let group = Level::ERROR.no_name().primary_title(self.cause.as_str()).element(snippet);
        let rendered = Renderer::plain().render(&[group]);

        // The renderer counts the column from the start of the excerpt. Replace that with the column in the line.
        let excerpt_column = text[excerpt_start..start].chars().count() + 1;
        let column = text[line_start..start].chars().count() + 1;
        let full =
            rendered.replacen(&format!(":{line_number}:{excerpt_column}\n"), &format!(":{line_number}:{column}\n"), 1);
        MistakeReport { summary: format!("{origin}:{line_number}: {}", self.cause), full }
    }
}

fn printable(text: &str) -> String {
    safe(&text.replace('\t', " ")).into_owned()
}

/// A mistake, ready to print.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{full}")]
pub struct MistakeReport {
    /// File, line and cause on one line.
    pub summary: String,
    full: String,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reports the word "bad" in `text`.
    fn report(text: &str) -> String {
        let at = text.find("bad").unwrap();
        Mistake::new(at..at + 3, "no").report("f", text).to_string()
    }

    fn column(report: &str, line: usize, mark: char) -> usize {
        report.lines().nth(line).unwrap().chars().position(|c| c == mark).unwrap()
    }

    #[test]
    fn a_report_points_at_its_column_however_long_the_line() {
        assert_eq!(report("\né bad x\n"), "no\n --> f:2:3\n  |\n2 | é bad x\n  |   ^^^");

        let long = report(&format!("{0}bad{0}", "é".repeat(100_000)));
        assert!(long.contains("f:1:100001\n") && long.contains("| ...é") && long.contains("é...\n"), "{long}");
        assert_eq!(column(&long, 3, 'b'), column(&long, 4, '^'));
    }
}
