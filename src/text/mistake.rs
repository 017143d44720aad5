//! A mistake at a place in some text, and its report with file, line and excerpt.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::fit::clip;
use super::name::safe;

/// Bytes of a line that fill a report's excerpt several times over.
const NEAR: usize = 2048;

/// What is wrong, and the bytes of the text that are.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Mistake {
    pub span: Range<usize>,
    pub cause: String,
}

impl Mistake {
    /// The cause may quote the text, so it is made safe to print.
    pub fn new(span: Range<usize>, cause: impl AsRef<str>) -> Self {
        Self { span, cause: safe(&clip(cause.as_ref(), 400)).into_owned() }
    }

    /// The same mistake, in a text that has `offset` more bytes ahead of it.
    pub fn shifted(self, offset: usize) -> Self {
        Self { span: self.span.start + offset..self.span.end + offset, ..self }
    }

    /// Renders the line of `text` that holds the mistake.
    pub fn report(&self, origin: &str, text: &str) -> Report {
        let boundary = |at: usize| (0..=at.min(text.len())).rev().find(|&i| text.is_char_boundary(i)).unwrap_or(0);
        let start = boundary(self.span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let end = boundary(self.span.end).clamp(start, line_end);
        let line = text[..line_start].bytes().filter(|&byte| byte == b'\n').count() + 1;
        // A file may be one long line, of which only what is near the mistake could be shown.
        let (from, to) =
            (boundary(start.saturating_sub(NEAR)).max(line_start), boundary(start + 4 * NEAR).min(line_end));
        let [before, inside, after] = [from..start, start..end.min(to), end.min(to)..to]
            .map(|part| safe(&text[part].replace('\t', " ")).into_owned());
        let (source, origin) = (format!("{before}{inside}{after}"), safe(origin));
        let marked = AnnotationKind::Primary.span(before.len()..before.len() + inside.len());
        let snippet = Snippet::source(source.as_str()).line_start(line).path(origin.as_ref()).annotation(marked);
        let group = Level::ERROR.no_name().primary_title(self.cause.as_str()).element(snippet);
        // The renderer counts the column from the start of what it was given.
        let [counted, place] =
            [from, line_start].map(|first| format!(":{line}:{}\n", text[first..start].chars().count() + 1));
        let full = Renderer::plain().render(&[group]).replacen(&counted, &place, 1);
        Report { summary: format!("{origin}:{line}: {}", self.cause), full }
    }
}

/// A mistake, ready to print.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{full}")]
pub struct Report {
    /// File, line and cause on one line.
    pub summary: String,
    full: String,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_points_at_its_column_however_long_the_line() {
        let report = |text: &str| {
            let at = text.find("bad").unwrap();
            Mistake::new(at..at + 3, "no").report("f", text).to_string()
        };
        assert_eq!(report("\né bad x\n"), "no\n --> f:2:3\n  |\n2 | é bad x\n  |   ^^^");

        let long = report(&format!("{0}bad{0}", "é".repeat(100_000)));
        let column = |line: usize, mark: char| long.lines().nth(line)?.chars().position(|c| c == mark);
        assert!(long.contains("f:1:100001\n") && long.contains("| ...é") && long.contains("é...\n"), "{long}");
        assert_eq!(column(3, 'b').unwrap(), column(4, '^').unwrap());
    }
}
