//! A cursor that runs nom parsers over a message, tracks offsets, and reports what it reads to an observer.

use std::fmt::Display;
use std::ops::Range;

use nom::Parser;
use nom::bytes::complete::take;

use crate::pcep::layouts::{ByteLayout, hex};

/// Where decoding stopped, and why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("at byte {offset}: {problem}")]
pub struct DecodeError {
    pub offset: usize,
    pub problem: DecodeProblem,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeProblem {
    #[error("the version is {0}, and PCEP has only version 1")]
    Version(u8),
    #[error("the field \"{0}\" is cut short")]
    Truncated(&'static str),
    #[error("the {what}'s length is {length}, but must be {rule}")]
    Length { what: &'static str, length: usize, rule: &'static str },
    #[error("the {what}'s length requires {wanted} more bytes, but only {left} are left")]
    Overrun { what: &'static str, wanted: usize, left: usize },
    #[error("{extra} bytes are left over after the {what}")]
    Surplus { what: &'static str, extra: usize },
    #[error("a prefix of {0} bits is longer than its address")]
    PrefixLength(u8),
    #[error("in the list of setup types, {0}")]
    SetupTypes(Box<DecodeProblem>),
}

/// A named range of a message's bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Field {
    pub name: String,
    pub value: String,
    pub range: Range<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub children: Vec<Field>,
}

/// The text that the inspector shows for a field, or for a group of fields.
pub struct FieldLabel {
    pub name: String,
    pub value: String,
}

/// Receives each field as a call of `open` and a call of `close`. The fields of a group come between the group's two
/// calls. Labels are closures, so no text is built for an observer that does not use it.
pub trait Observer {
    /// Whether the observer needs every field. If it does not, the decoder may use its fast paths.
    const RECORDS_FIELDS: bool;

    fn open(&mut self);
    fn close(&mut self, range: Range<usize>, label: impl FnOnce() -> FieldLabel);
}

/// Ignores every field.
pub struct Silent;

impl Observer for Silent {
    const RECORDS_FIELDS: bool = false;

    fn open(&mut self) {}
    fn close(&mut self, _: Range<usize>, _: impl FnOnce() -> FieldLabel) {}
}

/// Builds the field tree.
#[derive(Default)]
pub struct FieldTreeBuilder {
    /// The fields so far of the innermost open group.
    current: Vec<Field>,
    /// The fields so far of each group around it, outermost first.
    outer: Vec<Vec<Field>>,
}

impl FieldTreeBuilder {
    pub fn finish(self) -> Vec<Field> {
        self.current
    }
}

impl Observer for FieldTreeBuilder {
    const RECORDS_FIELDS: bool = true;

    fn open(&mut self) {
        self.outer.push(std::mem::take(&mut self.current));
    }

    fn close(&mut self, range: Range<usize>, label: impl FnOnce() -> FieldLabel) {
        let siblings = self.outer.pop().unwrap_or_default();
        let children = std::mem::replace(&mut self.current, siblings);
        let FieldLabel { name, value } = label();
        self.current.push(Field { name, value, range, children });
    }
}

pub struct PcepReader<'a, 'o, O> {
    rest: &'a [u8],
    offset: usize,
    /// Where the last field began: a value that breaks a rule is reported there.
    field_start: usize,
    observer: &'o mut O,
}

impl<'a, 'o, O: Observer> PcepReader<'a, 'o, O> {
    pub fn new(bytes: &'a [u8], observer: &'o mut O) -> Self {
        Self { rest: bytes, offset: 0, field_start: 0, observer }
    }

    /// Returns the number of unread bytes.
    pub fn left(&self) -> usize {
        self.rest.len()
    }

    pub fn peek(&self) -> &'a [u8] {
        self.rest
    }

    /// Runs a fast path, unless the observer needs every field. `read` decodes the common cases at the start of the
    /// unread bytes, and returns how many bytes it has used.
    pub fn fast_path(&mut self, read: impl FnOnce(&'a [u8]) -> usize) {
        if !O::RECORDS_FIELDS {
            let count = read(self.rest);
            self.rest = &self.rest[count..];
            self.offset += count;
        }
    }

    /// Reads one field with `parser`. `show` makes its text for the inspector.
    pub fn field<T>(
        &mut self,
        name: &'static str,
        mut parser: impl Parser<&'a [u8], Output = T, Error = ()>,
        show: impl FnOnce(&T) -> String,
    ) -> Result<T, DecodeError> {
        self.field_start = self.offset;
        let (rest, value) = parser.parse(self.rest).map_err(|_| self.error(DecodeProblem::Truncated(name)))?;
        self.offset += self.rest.len() - rest.len();
        self.rest = rest;

        self.observer.open();
        self.observer.close(self.field_start..self.offset, || FieldLabel { name: name.into(), value: show(&value) });
        Ok(value)
    }

    /// Reads a field that is shown with its `Display` implementation.
    pub fn number<T: Display>(
        &mut self,
        name: &'static str,
        parser: impl Parser<&'a [u8], Output = T, Error = ()>,
    ) -> Result<T, DecodeError> {
        self.field(name, parser, T::to_string)
    }

    pub fn bytes(&mut self, name: &'static str, count: usize) -> Result<&'a [u8], DecodeError> {
        if count == 0 {
            return Ok(&[]);
        }
        self.field(name, take(count), |bytes: &&[u8]| hex(bytes))
    }

    /// Reads all remaining bytes. They are shown as the fields of their `layout` or, without one, as hex.
    pub fn rest(
        &mut self,
        name: &'static str,
        layout: impl FnOnce(&[u8]) -> Option<ByteLayout>,
    ) -> Result<&'a [u8], DecodeError> {
        let bytes = self.rest;
        if O::RECORDS_FIELDS
            && let Some(layout) = layout(bytes)
        {
            for field in layout.split(bytes) {
                self.field(field.name, take(field.bytes.len()), |_| field.show())?;
            }
            return Ok(bytes);
        }
        self.bytes(name, bytes.len())
    }

    pub fn reserved(&mut self, count: usize) -> Result<(), DecodeError> {
        self.bytes("Reserved", count)?;
        Ok(())
    }

    /// Puts the fields that `read` finds under one heading.
    pub fn group<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, DecodeError>,
        label: impl FnOnce(&T) -> FieldLabel,
    ) -> Result<T, DecodeError> {
        let start = self.offset;
        self.observer.open();
        let result = read(self);
        self.observer.close(start..self.offset, || match &result {
            Ok(value) => label(value),
            Err(error) => FieldLabel { name: "Malformed".into(), value: error.to_string() },
        });
        result
    }

    /// Lets `read` see only the next `count` bytes, all of which it must use.
    pub fn within<T>(
        &mut self,
        what: &'static str,
        count: usize,
        read: impl FnOnce(&mut Self) -> Result<T, DecodeError>,
    ) -> Result<T, DecodeError> {
        let Some((inside, after)) = self.rest.split_at_checked(count) else {
            return Err(self.error(DecodeProblem::Overrun { what, wanted: count, left: self.left() }));
        };

        self.rest = inside;
        let value = read(self)?;
        self.expect_end(what)?;
        self.rest = after;
        Ok(value)
    }

    /// Repeats `read` until no byte is left.
    pub fn all<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T, DecodeError>) -> Result<Vec<T>, DecodeError> {
        let mut values = Vec::new();
        while !self.rest.is_empty() {
            values.push(read(self)?);
        }
        Ok(values)
    }

    /// Fails if any byte is left after the `what`.
    pub fn expect_end(&self, what: &'static str) -> Result<(), DecodeError> {
        match self.left() {
            0 => Ok(()),
            extra => Err(DecodeError { offset: self.offset, problem: DecodeProblem::Surplus { what, extra } }),
        }
    }

    /// Fails at the last field unless it `is_valid`.
    pub fn check(&self, is_valid: bool, problem: impl FnOnce() -> DecodeProblem) -> Result<(), DecodeError> {
        if is_valid { Ok(()) } else { Err(self.error(problem())) }
    }

    /// Objects and subobjects are whole words, and no shorter than one.
    pub fn check_words(&self, what: &'static str, length: usize) -> Result<(), DecodeError> {
        let rule = "a multiple of 4, and at least 4";
        self.check(length >= 4 && length.is_multiple_of(4), || DecodeProblem::Length { what, length, rule })
    }

    /// Returns an error at the last field that was read.
    pub fn error(&self, problem: DecodeProblem) -> DecodeError {
        DecodeError { offset: self.field_start, problem }
    }
}
