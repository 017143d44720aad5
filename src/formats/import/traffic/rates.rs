//! How a rate and its unit are written.

use itertools::Itertools;

use crate::formats::import::cells::{NumberStyle, amount};
use crate::ted::Bandwidth;

/// A rate must be below this many bit/s.
const MAX_RATE: f64 = 1e18;

/// A unit of rate, as the number of bit/s in it.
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

    /// Returns the unit that a heading or a title names. A single letter counts only in brackets.
    pub fn named_in(text: &str) -> Result<Option<Self>, String> {
        let mut units = Vec::new();
        for word in text.split(|c: char| !c.is_alphanumeric() && c != '/') {
            let Some(unit) = Self::read(word) else { continue };
            if word.len() > 1 || text.contains(&format!("({word})")) || text.contains(&format!("[{word}]")) {
                units.push(unit?);
            }
        }
        units.into_iter().dedup().at_most_one().map_err(|_| "it names more than one unit".into())
    }

    /// Returns the unit of the numbers under this heading. A factor beside the unit, as in `Mbps x1000`, is an error.
    pub fn of_figures(heading: &str) -> Result<Option<Self>, String> {
        let Some(unit) = Self::named_in(heading)? else { return Ok(None) };
        let heading = heading.to_lowercase().replace("x ", "x").replace("× ", "×");
        if let Some(factor) = heading.split([' ', '(', ')', '[', ']']).find(|word| is_factor(word)) {
            return Err(format!(
                "`{factor}` scales the unit, which is not supported; name the actual unit of the values"
            ));
        }
        Ok(Some(unit))
    }

    /// Returns the unit that a title names. A unit after a number belongs to that number, unless it is in brackets.
    pub fn of_title(title: &str) -> Result<Option<Self>, String> {
        let mut words = Vec::new();
        let mut follows_number = false;
        for word in title.split_whitespace() {
            if !follows_number || word.starts_with(['(', '[']) {
                words.push(word);
            }
            follows_number = word.parse::<f64>().is_ok();
        }
        Self::of_figures(&words.join(" "))
    }
}

/// Returns whether `word` is a factor such as `x1000`, `'000s` or `thousands`. A bare number is not one.
fn is_factor(word: &str) -> bool {
    let number = word.trim_matches(['x', '×', '*', 's', '\'']);
    let is_round = number.ends_with('0') && number.trim_end_matches('0').trim_end_matches([',', '.']).len() <= 1;
    let is_marked = number.len() < word.len();
    (is_round && is_marked) || ["thousand", "million"].contains(&word.trim_end_matches('s'))
}

/// Returns whether the cell says that the rate is not known. That differs from a rate of 0.
pub fn is_missing(cell: &str) -> bool {
    ["n/a", "#n/a"].iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Parses a rate. A unit in the cell wins over the `usual` one, and an empty cell is 0.
pub fn rate(cell: &str, usual: Option<Unit>, style: NumberStyle) -> Result<Bandwidth, String> {
    // Most cells are whole numbers, which take the fast path.
    let (number, cell_unit) = match cell.parse::<u32>() {
        Ok(whole) => (whole.into(), ""),
        Err(_) if ["", "-", "–"].contains(&cell) || is_missing(cell) => (0.0, ""),
        Err(_) => amount(cell, style)?,
    };

    let Unit(bits_per_unit) = match (cell_unit, usual) {
        ("", Some(unit)) => unit,
        ("", None) if number == 0.0 => Unit(1.0),
        ("", None) => {
            return Err(format!("`{cell}` has no unit; put one in the cell or in the heading, such as `rate (Mbps)`"));
        }
        ("k" | "K", Some(Unit(usual_bits))) if usual_bits > 1e3 => {
            return Err(format!("`{cell}` may mean kbit/s, or thousands of the heading's unit; write it out"));
        }
        _ => {
            Unit::read(cell_unit).unwrap_or_else(|| Err(format!("`{cell}` is not a rate, such as 2.5G or 100Mbps")))?
        }
    };

    let bits = number * bits_per_unit;
    if bits < MAX_RATE { Ok(Bandwidth(bits.round() as u64)) } else { Err(format!("`{cell}` is too large")) }
}
