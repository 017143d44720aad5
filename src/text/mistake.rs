//! A mistake at a place in some text, and its report with file, line and excerpt.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::fit::clip;
use super::name::safe;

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
        let line = text[..line_start].matches('\n').count() + 1;
        let [before, inside, after] = [line_start..start, start..end, end..line_end]
            .map(|part| safe(&text[part].replace('\t', " ")).into_owned());
        let (source, origin) = (format!("{before}{inside}{after}"), safe(origin));
        let marked = AnnotationKind::Primary.span(before.len()..before.len() + inside.len());
        let snippet = Snippet::source(source.as_str()).line_start(line).path(origin.as_ref()).annotation(marked);
        let group = Level::ERROR.no_name().primary_title(self.cause.as_str()).element(snippet);
        Report { summary: format!("{origin}:{line}: {}", self.cause), full: Renderer::plain().render(&[group]) }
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
