//! A mistake in a topology, with the string that it is about.

use std::fmt::Display;
use std::str::FromStr;

use crate::formats::schema::Text;

/// What is wrong, and the string in the file that it is wrong with.
#[derive(Debug)]
pub struct TopologyFault<'a> {
    pub at: Text<'a>,
    pub cause: String,
}

pub type Built<'a, T> = Result<T, TopologyFault<'a>>;

pub fn fault<'a, T>(at: &Text<'a>, cause: impl Into<String>) -> Built<'a, T> {
    Err(TopologyFault { at: at.clone(), cause: cause.into() })
}

pub fn parse<'a, T: FromStr<Err: Display>>(text: &Text<'a>) -> Built<'a, T> {
    text.parse().or_else(|error: T::Err| fault(text, error.to_string()))
}

pub fn parse_address<'a, T: FromStr>(text: &Text<'a>, what: &str) -> Built<'a, T> {
    text.parse().or_else(|_| fault(text, format!("`{text}` is not {what}")))
}
