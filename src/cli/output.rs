//! Standard output, standard error and the exit status.

use std::fmt::Display;
use std::io::{self, BufWriter, StdoutLock, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use itertools::Itertools;
use serde::Serialize;

use crate::formats::LoadError;
use crate::pcc::Trace;
use crate::planning::TrafficError;
use crate::text::{MistakeReport, is_unsafe};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExitStatus {
    Success = 0,
    NoPath = 1,
    BadInput = 2,
    Error = 3,
}

impl ExitStatus {
    pub fn of(trace: &Trace) -> Self {
        match trace.explanation() {
            None => Self::Success,
            Some(explanation) if explanation.is_error() => Self::Error,
            Some(_) => Self::NoPath,
        }
    }
}

pub struct StandardOutput(BufWriter<StdoutLock<'static>>);

impl StandardOutput {
    pub fn new() -> Self {
        Self(BufWriter::with_capacity(1 << 16, io::stdout().lock()))
    }

    /// One line of JSON.
    pub fn json(&mut self, value: &impl Serialize) -> io::Result<()> {
        value.serialize(&mut serde_json::Serializer::with_formatter(&mut self.0, SafeJsonFormatter))?;
        writeln!(self)
    }
}

impl Write for StandardOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// JSON lets DEL, the C1 controls and line separators through unescaped; a terminal would obey some of them.
struct SafeJsonFormatter;

impl serde_json::ser::Formatter for SafeJsonFormatter {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, text: &str) -> io::Result<()> {
        if text.bytes().all(|byte| byte < 0x7f) {
            return out.write_all(text.as_bytes());
        }
        for character in text.chars() {
            if is_unsafe(character) {
                write!(out, "\\u{:04x}", u32::from(character))?;
            } else {
                write!(out, "{character}")?;
            }
        }
        Ok(())
    }
}

/// A bar on standard error, which shows only if that is a terminal.
pub fn progress(things: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{{bar:40}} {{pos}} of {{len}} {things}, {{eta}} to go"));
    ProgressBar::new(0)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

/// The same bar, as a callback that takes how many things are done and how many are planned.
pub fn counting(things: &str) -> impl Fn(usize, usize) + Sync + use<> {
    let bar = progress(things);
    move |done, planned| {
        bar.set_length(planned as u64);
        bar.set_position(done as u64);
    }
}

/// Writes a line to standard error. If that is closed, the work goes on.
pub fn note(text: impl Display) {
    writeln!(io::stderr(), "{text}").unwrap_or_default();
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// Whether `NO_COLOR` is set.
pub fn is_color_disabled() -> bool {
    std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
}

/// An error without its excerpt of the file, for the console's message line.
pub fn one_line(error: anyhow::Error) -> String {
    if let Some(error) = error.downcast_ref::<LoadError>() {
        error.brief()
    } else if let Some(error) = error.downcast_ref::<TrafficError>() {
        error.brief()
    } else if let Some(report) = error.downcast_ref::<MistakeReport>() {
        report.summary.clone()
    } else {
        format!("{error:#}").lines().take(2).join(" ")
    }
}
