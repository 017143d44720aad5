//! JSON, read one node or edge at a time: as a tree of values, a whole file would take thirty times its size.

use std::fmt;

use itertools::Itertools;
use serde::Deserializer;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

use super::nesting::MAX_DEPTH;
use crate::text::Mistake;

/// The most bytes that one item of a list may have.
const MAX_ITEM: usize = 16 << 20;

/// A value that is known to be well formed, but has not been read.
pub type Unread<'a> = Option<&'a RawValue>;

/// These fields of the object that `text` holds. A dump from a terminal may have the command ahead of it and a prompt
/// after it.
pub fn document<'a, const N: usize>(text: &'a str, names: [&str; N]) -> Result<[Unread<'a>; N], Mistake> {
    let start = text.find('{').unwrap_or(0);
    if let Some(at) = too_deep(&text.as_bytes()[start..]).map(|at| start + at) {
        return Err(Mistake::new(at..at + 1, format!("values nest deeper than the limit of {MAX_DEPTH}")));
    }
    serde_json::Deserializer::from_str(&text[start..]).deserialize_map(Wanted(names)).map_err(|error| {
        let line: usize = text[start..].split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let at = start + line + error.column().saturating_sub(1);
        Mistake::new(at..at, format!("this is not valid JSON: {error}"))
    })
}

/// Where the first value nests too deep, if it does. Passing over a value unread does not check that.
fn too_deep(json: &[u8]) -> Option<usize> {
    let mut depth = 0;
    let mut in_text = false;
    let mut escaped = false;
    for (at, byte) in json.iter().enumerate() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = in_text,
            b'"' => in_text = !in_text,
            _ if in_text => {}
            b'[' | b'{' if depth == MAX_DEPTH => return Some(at),
            b'[' | b'{' => depth += 1,
            b']' | b'}' if depth <= 1 => break,
            b']' | b'}' => depth -= 1,
            _ => {}
        }
    }
    None
}

/// Picks the fields of these names from an object.
struct Wanted<'n, const N: usize>([&'n str; N]);

impl<'de, const N: usize> Visitor<'de> for Wanted<'_, N> {
    type Value = [Unread<'de>; N];

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut found = [None; N];
        while let Some((name, value)) = map.next_entry::<String, &RawValue>()? {
            if let Some(at) = self.0.iter().position(|wanted| *wanted == name) {
                found[at] = Some(value);
            }
        }
        Ok(found)
    }
}

/// The fields of these names, if it is an object.
pub fn fields<'a, const N: usize>(object: &'a RawValue, names: [&str; N]) -> [Unread<'a>; N] {
    object.deserialize_map(Wanted(names)).unwrap_or([None; N])
}

pub fn is_list(value: &&RawValue) -> bool {
    value.get().starts_with('[')
}

/// Gives `take` each item with its place, if it is a list.
pub fn each(list: Unread<'_>, take: impl FnMut(usize, &Value) -> Result<(), String>) -> Result<(), String> {
    struct Items<F>(F);

    impl<'de, F: FnMut(usize, &Value) -> Result<(), String>> Visitor<'de> for Items<F> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list")
        }

        fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
            for at in 0.. {
                let Some(item) = items.next_element::<&RawValue>()? else { break };
                read(item).and_then(|item| self.0(at, &item)).map_err(A::Error::custom)?;
            }
            Ok(())
        }
    }

    let Some(list) = list.filter(is_list) else { return Ok(()) };
    list.deserialize_seq(Items(take)).map_err(|error| without_place(&error))
}

fn read(item: &RawValue) -> Result<Value, String> {
    if item.get().len() > MAX_ITEM {
        return Err(format!("a node or an edge is larger than the limit of {} MiB", MAX_ITEM >> 20));
    }
    serde_json::from_str(item.get()).map_err(|error| format!("this is not valid JSON: {}", without_place(&error)))
}

/// The place would be within a part of the file, and so mislead.
fn without_place(error: &serde_json::Error) -> String {
    let text = error.to_string();
    text.strip_suffix(&format!(" at line {} column {}", error.line(), error.column())).unwrap_or(&text).into()
}

/// A value as text; a list with semicolons between its items.
pub fn word(value: &Value) -> Option<String> {
    match value {
        Value::Null | Value::Object(_) => None,
        Value::String(text) => Some(text.clone()),
        Value::Array(items) => Some(items.iter().filter_map(word).join(";")),
        // Some writers give every number a point.
        Value::Number(number) if number.is_f64() => number.as_f64().map(|number| number.to_string()),
        other => Some(other.to_string()),
    }
}
