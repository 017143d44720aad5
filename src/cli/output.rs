//! Standard output, and the exit status.

use std::io::{self, BufWriter, StdoutLock, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use crate::pcc::Trace;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success = 0,
    NoPath = 1,
    BadInput = 2,
    Error = 3,
}

impl Status {
    pub fn of(trace: &Trace) -> Self {
        trace
            .explanation()
            .map_or(Self::Success, |explanation| if explanation.is_error() { Self::Error } else { Self::NoPath })
    }
}

pub struct Output(BufWriter<StdoutLock<'static>>);

impl Output {
    pub fn new() -> Self {
        Self(BufWriter::with_capacity(1 << 16, io::stdout().lock()))
    }

    /// One line of JSON.
    pub fn json(&mut self, value: &impl Serialize) -> io::Result<()> {
        value.serialize(&mut serde_json::Serializer::with_formatter(&mut self.0, Inert))?;
        writeln!(self)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// JSON lets DEL, the C1 controls and line separators through unescaped; a terminal would obey some of them.
struct Inert;

impl serde_json::ser::Formatter for Inert {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, text: &str) -> io::Result<()> {
        if text.bytes().all(|byte| byte < 0x7f) {
            return out.write_all(text.as_bytes());
        }
        text.chars().try_for_each(|c| {
            if crate::text::is_unsafe(c) { write!(out, "\\u{:04x}", c as u32) } else { write!(out, "{c}") }
        })
    }
}

/// A bar on standard error, which shows only if that is a terminal.
pub fn progress(things: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{{bar:40}} {{pos}} of {{len}} {things}, {{eta}} to go"));
    ProgressBar::new(0)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

/// The same, for work that tells how many things are done out of how many.
pub fn counting(things: &str) -> impl Fn(usize, usize) + Sync + use<> {
    let bar = progress(things);
    move |done, planned| {
        bar.set_length(planned as u64);
        bar.set_position(done as u64);
    }
}

/// A line for the person at the terminal. If they cannot be reached, the work goes on.
pub fn note(text: impl std::fmt::Display) {
    writeln!(io::stderr(), "{text}").unwrap_or_default();
}
