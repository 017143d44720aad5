//! A cursor that runs nom parsers over a message, tracks offsets, and tells an observer what it read.

use std::fmt::Display;
use std::ops::Range;

use nom::Parser;
use nom::bytes::complete::take;

use crate::pcep::layouts::Layout;

/// Where decoding stopped, and why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("at byte {offset}: {problem}")]
pub struct DecodeError {
    pub offset: usize,
    pub problem: Problem,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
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
    SetupTypes(Box<Problem>),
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

/// Is told of each field. Labels are closures, so that an observer that wants none pays for none.
pub trait Observer {
    /// Whether it must be told of every field.
    const WATCHES: bool;

    fn open(&mut self);
    fn close(&mut self, range: Range<usize>, label: impl FnOnce() -> (String, String));
}

pub struct Silent;

impl Observer for Silent {
    const WATCHES: bool = false;

    fn open(&mut self) {}
    fn close(&mut self, _: Range<usize>, _: impl FnOnce() -> (String, String)) {}
}

/// Builds the field tree.
#[derive(Default)]
pub struct Fields {
    current: Vec<Field>,
    outer: Vec<Vec<Field>>,
}

impl Fields {
    pub fn finish(self) -> Vec<Field> {
        self.current
    }
}

impl Observer for Fields {
    const WATCHES: bool = true;

    fn open(&mut self) {
        self.outer.push(std::mem::take(&mut self.current));
    }

    fn close(&mut self, range: Range<usize>, label: impl FnOnce() -> (String, String)) {
        let children = std::mem::replace(&mut self.current, self.outer.pop().unwrap_or_default());
        let (name, value) = label();
        self.current.push(Field { name, value, range, children });
    }
}

pub struct Reader<'a, 'o, O> {
    rest: &'a [u8],
    offset: usize,
    /// Where the last field began: a value that breaks a rule is reported there.
    last: usize,
    observer: &'o mut O,
}

impl<'a, 'o, O: Observer> Reader<'a, 'o, O> {
    pub fn new(bytes: &'a [u8], observer: &'o mut O) -> Self {
        Self { rest: bytes, offset: 0, last: 0, observer }
    }

    pub fn left(&self) -> usize {
        self.rest.len()
    }

    pub fn peek(&self) -> &'a [u8] {
        self.rest
    }

    /// Unless the fields are watched, lets `read` take what it knows at a glance and say how many bytes that was.
    pub fn shortcut(&mut self, read: impl FnOnce(&'a [u8]) -> usize) {
        if !O::WATCHES {
            let count = read(self.rest);
            (self.rest, self.offset) = (&self.rest[count..], self.offset + count);
        }
    }

    pub fn field<T>(
        &mut self,
        name: &'static str,
        mut parser: impl Parser<&'a [u8], Output = T, Error = ()>,
        show: impl FnOnce(&T) -> String,
    ) -> Result<T, DecodeError> {
        self.last = self.offset;
        let (rest, value) = parser.parse(self.rest).map_err(|_| self.fault(Problem::Truncated(name)))?;
        self.offset += self.rest.len() - rest.len();
        self.rest = rest;
        self.observer.open();
        self.observer.close(self.last..self.offset, || (name.into(), show(&value)));
        Ok(value)
    }

    /// A field that is shown as it prints.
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
        self.field(name, take(count), |bytes: &&[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect())
    }

    /// All that is left, shown by its `layout` if it has one.
    pub fn rest(
        &mut self,
        name: &'static str,
        layout: impl FnOnce(&[u8]) -> Option<Layout>,
    ) -> Result<&'a [u8], DecodeError> {
        let all = self.rest;
        let Some(layout) = O::WATCHES.then(|| layout(all)).flatten() else { return self.bytes(name, all.len()) };
        for (name, length, value) in layout.fields(all) {
            self.field(name, take(length), |_| value)?;
        }
        Ok(all)
    }

    pub fn reserved(&mut self, count: usize) -> Result<(), DecodeError> {
        self.bytes("Reserved", count).map(drop)
    }

    /// Puts the fields that `read` finds under one heading.
    pub fn group<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, DecodeError>,
        label: impl FnOnce(&T) -> (String, String),
    ) -> Result<T, DecodeError> {
        let start = self.offset;
        self.observer.open();
        let result = read(self);
        self.observer.close(start..self.offset, || match &result {
            Ok(value) => label(value),
            Err(error) => ("Malformed".into(), error.to_string()),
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
        let split = self.rest.split_at_checked(count);
        let (inside, after) =
            split.ok_or_else(|| self.fault(Problem::Overrun { what, wanted: count, left: self.left() }))?;
        self.rest = inside;
        let value = read(self)?;
        self.end(what)?;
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

    pub fn end(&self, what: &'static str) -> Result<(), DecodeError> {
        match self.left() {
            0 => Ok(()),
            extra => Err(DecodeError { offset: self.offset, problem: Problem::Surplus { what, extra } }),
        }
    }

    pub fn check(&self, holds: bool, problem: impl FnOnce() -> Problem) -> Result<(), DecodeError> {
        if holds { Ok(()) } else { Err(self.fault(problem())) }
    }

    /// Objects and subobjects are whole words, and no shorter than one.
    pub fn check_words(&self, what: &'static str, length: usize) -> Result<(), DecodeError> {
        let rule = "a multiple of 4, and at least 4";
        self.check(length >= 4 && length.is_multiple_of(4), || Problem::Length { what, length, rule })
    }

    pub fn fault(&self, problem: Problem) -> DecodeError {
        DecodeError { offset: self.last, problem }
    }
}
