//! How a rate and its unit are written.

use itertools::Itertools;

use crate::formats::import::cells::{NumberStyle, amount};
use crate::ted::Bandwidth;

/// So many bit/s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit(f64);

impl Unit {
    pub const MBIT: Self = Self(1e6);

    /// `None` if the word is no unit at all, and an error if it may be one of bytes.
    pub fn read(word: &str) -> Option<Result<Self, String>> {
        let word = word.trim();
        let (factor, rest) = match word.split_at_checked(1)? {
            (prefix, rest) if "kKmMgGtT".contains(prefix) => {
                (1e3_f64.powi(1 + "kmgt".find(&prefix.to_lowercase())? as i32), rest)
            }
            _ => (1.0, word),
        };
        let is_shouted = rest == "BPS" || rest == "Bps" && factor == 1.0;
        match rest.to_lowercase().as_str() {
            "" | "bit" | "bits" | "bit/s" | "bits/s" | "bit/sec" | "bits/sec" => Some(Ok(Self(factor))),
            "b" | "bps" | "b/s" if is_shouted || !rest.starts_with('B') => Some(Ok(Self(factor))),
            "b" | "bps" | "b/s" | "byte" | "bytes" | "byte/s" | "bytes/s" | "ib" | "ib/s" => {
                Some(Err(format!("`{word}` means bytes; a rate is in bit/s, such as Mbps or Gbit/s")))
            }
            _ => None,
        }
    }

    /// The one that a heading or a title names. A lone letter counts only in brackets.
    pub fn named_in(text: &str) -> Result<Option<Self>, String> {
        let words = text.split(|c: char| !c.is_alphanumeric() && c != '/').filter(|word| !word.is_empty());
        let is_plain = |word: &&str| {
            word.len() > 1 || ["({})", "[{}]"].iter().any(|shape| text.contains(&shape.replace("{}", word)))
        };
        let units: Vec<Self> = words.filter(is_plain).filter_map(Self::read).try_collect()?;
        units.into_iter().dedup().at_most_one().map_err(|_| "it names more than one unit".into())
    }

    /// The one that the figures under this heading are in. A factor beside it is not guessed at.
    pub fn of_figures(heading: &str) -> Result<Option<Self>, String> {
        let is_factor = |word: &str| {
            let number = word.trim_matches(['x', '×', '*', 's', '\'']);
            let is_round =
                number.ends_with('0') && number.trim_end_matches('0').trim_end_matches([',', '.']).len() <= 1;
            (is_round && number.len() < word.len()) || ["thousand", "million"].contains(&word.trim_end_matches('s'))
        };
        let unit = Self::named_in(heading)?;
        match heading
            .to_lowercase()
            .replace("x ", "x")
            .replace("× ", "×")
            .split([' ', '(', ')', '[', ']'])
            .find(|word| is_factor(word))
        {
            Some(factor) if unit.is_some() => {
                Err(format!("`{factor}` scales the unit, which is not supported; name the actual unit of the values"))
            }
            _ => Ok(unit),
        }
    }

    /// In a title, a unit after a number belongs to that number.
    pub fn of_title(title: &str) -> Result<Option<Self>, String> {
        let is_amount = |word: &str| word.parse::<f64>().is_ok();
        let words = std::iter::once("").chain(title.split_whitespace()).tuple_windows();
        let is_own = |(before, word): &(&str, &str)| !is_amount(before) || word.starts_with(['(', '[']);
        Self::of_figures(&words.filter(is_own).map(|(_, word)| word).join(" "))
    }
}

/// Whether the cell says that the rate is not known, which is not to say that it is 0.
pub fn is_missing(cell: &str) -> bool {
    ["n/a", "#n/a"].iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// A unit in the cell wins over the `usual` one.
pub fn rate(cell: &str, usual: Option<Unit>, numbers: NumberStyle) -> Result<Bandwidth, String> {
    let (number, own) = match cell.parse::<u32>() {
        Ok(whole) => (whole.into(), ""),
        Err(_) if ["", "-", "–"].contains(&cell) || is_missing(cell) => (0.0, ""),
        Err(_) => amount(cell, numbers)?,
    };
    let unit = match (own, usual) {
        ("", Some(unit)) => unit,
        ("", None) if number == 0.0 => Unit(1.0),
        ("", None) => {
            return Err(format!("`{cell}` has no unit; put one in the cell or in the heading, such as `rate (Mbps)`"));
        }
        ("k" | "K", Some(usual)) if usual.0 > 1e3 => {
            return Err(format!("`{cell}` may mean kbit/s, or thousands of the heading's unit; write it out"));
        }
        _ => Unit::read(own).unwrap_or_else(|| Err(format!("`{cell}` is not a rate, such as 2.5G or 100Mbps")))?,
    };
    Some(number * unit.0)
        .filter(|&bits| bits < 1e18)
        .map(|bits| Bandwidth(bits.round() as u64))
        .ok_or_else(|| format!("`{cell}` is too large"))
}
