//! What a link's columns and attributes are called, and how their values are written.

use super::graph::Edge;
use crate::ted::{Bandwidth, Delay};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    /// Each of these three is of the first end or of the second.
    End(usize),
    Home(usize),
    Address(usize),
    Domain,
    Name,
    Igp,
    Te,
    Delay,
    Bandwidth,
    Distance,
    Srlgs,
    Colors,
}

/// Who wrote a number, which says what a comma or a point in it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    Program,
    /// A sheet; with `true`, one that has decimal commas elsewhere.
    Sheet(bool),
}

const SIDES: [&[&str]; 2] = [
    &["from", "source", "src", "a", "aend", "aside", "start", "origin", "local", "head", "1"],
    &[
        "to",
        "target",
        "destination",
        "dest",
        "dst",
        "b",
        "z",
        "bend",
        "zend",
        "bside",
        "zside",
        "end",
        "remote",
        "tail",
        "2",
    ],
];
const VALUES: [(Field, &[&str]); 7] = [
    (Field::Igp, &["igp", "igpmetric", "igpcost", "metric", "cost", "weight", "ospfcost", "ospfmetric", "isismetric"]),
    (Field::Te, &["te", "temetric", "tecost"]),
    (Field::Delay, &["delay", "latency", "linkdelay"]),
    (Field::Bandwidth, &["bandwidth", "bw", "capacity", "speed", "maxbandwidth"]),
    (Field::Distance, &["distance", "dist", "length", ""]),
    (Field::Srlgs, &["srlgs", "srlg", "srlgids", "srlgid"]),
    (Field::Colors, &["affinity", "affinities", "admingroup", "admingroups", "colors", "colours"]),
];
/// Each as it ends a heading, and as it follows a number.
const UNITS: [(&str, &str); 26] = [
    ("kbps", "k"),
    ("mbps", "M"),
    ("gbps", "G"),
    ("tbps", "T"),
    ("bps", "bps"),
    ("kbits", "k"),
    ("mbits", "M"),
    ("gbits", "G"),
    ("tbits", "T"),
    ("bits", "bps"),
    ("mbit", "M"),
    ("gbit", "G"),
    ("mbs", "M"),
    ("gbs", "G"),
    ("gb", "G"),
    ("mb", "M"),
    ("g", "G"),
    ("ms", "ms"),
    ("msec", "ms"),
    ("us", "us"),
    ("usec", "us"),
    ("µs", "us"),
    ("μs", "us"),
    ("s", "s"),
    ("km", "km"),
    ("miles", "mi"),
];

/// Letters and digits only, in lower case.
pub fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// What an attribute of an edge holds, and the unit that its name gives.
pub fn attribute(name: &str) -> Option<(Field, &'static str)> {
    let named = |word: &str| VALUES.iter().find(|known| known.1.contains(&word)).map(|known| known.0);
    let word = plain(name);
    let with_unit = |&(ending, unit): &(&str, &'static str)| {
        let stem = word.strip_suffix(ending)?;
        let field = named(stem).or_else(|| named(stem.strip_suffix("in")?))?;
        let kind = match unit {
            "ms" | "us" | "s" => Field::Delay,
            "km" | "mi" => Field::Distance,
            _ => Field::Bandwidth,
        };
        (field == kind).then_some((field, unit))
    };
    match word.as_str() {
        "" => None,
        "linkspeedraw" => Some((Field::Bandwidth, "bps")),
        "name" => Some((Field::Name, "")),
        // Bytes are not bits.
        _ if name.contains("B/s") => {
            named(&plain(name.split(['(', '[', ' ', '_']).next()?)).map(|field| (field, "B/s"))
        }
        word => named(word).map(|field| (field, "")).or_else(|| UNITS.iter().find_map(with_unit)),
    }
}

/// The same for a sheet's heading, which may also be about an end.
pub fn heading(name: &str) -> Option<(Field, &'static str)> {
    let word = plain(name);
    let side_of = |nouns: &[&str]| {
        let fits =
            |side: &&str| nouns.iter().any(|noun| word == format!("{side}{noun}") || word == format!("{noun}{side}"));
        SIDES.iter().position(|words| words.iter().any(fits)).filter(|_| word.parse::<u8>().is_err())
    };
    let field = match word.as_str() {
        "link" | "linkname" | "linkid" | "id" | "circuit" | "circuitid" => Some(Field::Name),
        "domain" | "area" | "as" | "asn" => Some(Field::Domain),
        "color" | "colour" => Some(Field::Colors),
        _ => (side_of(&["", "node", "router", "site", "device", "host"]).map(Field::End))
            .or_else(|| side_of(&["domain", "as", "asn", "area"]).map(Field::Home))
            .or_else(|| side_of(&["addr", "address", "ip"]).map(Field::Address)),
    };
    field.map(|field| (field, "")).or_else(|| attribute(name))
}

/// Whether `cell` can only be read with a decimal comma.
pub fn has_decimal_comma(cell: &str) -> bool {
    let number = cell.split(char::is_alphabetic).next().unwrap_or_default().trim();
    number.rsplit_once(',').is_some_and(|(whole, part)| {
        !whole.contains(',') && !part.contains('.') && (part.len() != 3 || whole == "0" || whole.contains('.'))
    })
}

/// The number that `cell` starts with, and the unit after it.
fn amount(cell: &str, numbers: Numbers) -> Result<(f64, &str), String> {
    let wrong = || format!("`{cell}` is not a number");
    let checked = |number: f64| Some(number).filter(|number| number.is_finite() && *number >= 0.0).ok_or_else(wrong);
    let is_exponent = |at: usize| {
        cell[at..].starts_with(['e', 'E'])
            && cell[at + 1..].starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c))
    };
    let (written, unit) = cell.split_at(
        cell.char_indices().find(|&(at, c)| c.is_alphabetic() && !is_exponent(at)).map_or(cell.len(), |found| found.0),
    );
    let Numbers::Sheet(decimal_commas) = numbers else {
        return Ok((checked(written.trim().parse().map_err(|_| wrong())?)?, unit));
    };
    let spaced: Vec<&str> = written.trim().split(|c: char| c.is_whitespace() || "'’".contains(c)).collect();
    if spaced.iter().skip(1).any(|group| group.chars().take_while(char::is_ascii_digit).count() != 3) {
        return Err(wrong());
    }
    let digits = spaced.concat();
    let could_be_thousands = |mark: char| {
        digits.split_once(mark).is_some_and(|(whole, part)| {
            part.len() == 3 && (1..=3).contains(&whole.len()) && whole != "0" && !whole.contains([',', '.'])
        })
    };
    let digits = match (digits.matches(',').count(), digits.matches('.').count()) {
        (1, 0) if could_be_thousands(',') && !decimal_commas => {
            return Err(format!(
                "the comma in `{cell}` may mark decimals or thousands; write it without, or with a point"
            ));
        }
        (0, 1) if could_be_thousands('.') && decimal_commas => {
            return Err(format!(
                "the point in `{cell}` may mark decimals or thousands, as other cells have decimal commas"
            ));
        }
        (1, _) if digits.rfind(',') > digits.rfind('.') => digits.replace('.', "").replace(',', "."),
        (0, 2..) if digits.split('.').skip(1).all(|group| group.len() == 3) => digits.replace('.', ""),
        _ if digits.split(',').skip(1).all(|group| group.split('.').next().is_some_and(|group| group.len() == 3)) => {
            digits.replace(',', "")
        }
        _ => return Err(wrong()),
    };
    Ok((checked(digits.parse().map_err(|_| wrong())?)?, unit))
}

fn items(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(|c: char| c.is_whitespace() || ",;|[]".contains(c)).filter(|item| !item.is_empty())
}

/// Sets one of the edge's values. A unit in the cell wins over `unit`, which is the heading's.
pub fn set(edge: &mut Edge, field: Field, unit: &str, cell: &str, numbers: Numbers) -> Result<(), String> {
    if ["", "-", "–", "n/a", "none", "null"].iter().any(|blank| blank.eq_ignore_ascii_case(cell)) {
        return Ok(());
    }
    let measure = || amount(cell, numbers).map(|(number, own)| (number, if own.is_empty() { unit } else { own }));
    let metric = || match amount(cell, numbers)? {
        (number, "")
            if number <= u32::MAX.into() && (number.fract() == 0.0 || numbers == Numbers::Program && number >= 1.0) =>
        {
            Ok(Some(number.round() as u32))
        }
        _ => Err(format!("`{cell}` is not a metric, which is a whole number up to {}", u32::MAX)),
    };
    let no_unit =
        |example: &str| format!("`{cell}` has no unit; put one in the cell or in the heading, such as {example}");
    match field {
        Field::End(_) | Field::Home(_) => {}
        Field::Domain => edge.domain = Some(cell.into()),
        Field::Name => edge.name = Some(cell.into()),
        Field::Address(side) => {
            edge.addresses[side] = Some(
                cell.split('/').next().unwrap_or(cell).parse().map_err(|_| format!("`{cell}` is not an IP address"))?,
            )
        }
        Field::Igp => edge.out.igp = metric()?,
        Field::Te => edge.out.te = metric()?,
        Field::Delay => match measure()? {
            (number, "") if number > 0.0 => return Err(no_unit("`delay (ms)`")),
            (number, unit) => {
                let delay = format!("{number}{unit}").parse::<Delay>().map_err(|error| error.to_string())?;
                edge.out.delay = Some(
                    Some(delay).filter(|delay| delay.0 <= u32::MAX.into()).ok_or("a link's delay is at most 4294s")?,
                );
            }
        },
        Field::Bandwidth if cell.eq_ignore_ascii_case("unlimited") => {}
        Field::Bandwidth => match measure()? {
            // No link is slower than a megabit, and none as fast as a million of any larger unit.
            (number, "") if number > 0.0 && number < 1e6 => return Err(no_unit("`bandwidth (Gbps)`")),
            (number, unit) => {
                edge.out.bandwidth =
                    Some(format!("{number}{unit}").parse::<Bandwidth>().map_err(|error| error.to_string())?)
            }
        },
        Field::Distance => match measure()? {
            (number, unit) if ["", "km"].contains(&plain(unit).as_str()) => edge.km = Some(number),
            (number, unit) if ["mi", "miles"].contains(&plain(unit).as_str()) => edge.km = Some(number * 1.609_344),
            _ => return Err(format!("`{cell}` is not a distance in km or miles")),
        },
        Field::Srlgs => {
            edge.srlgs = items(cell)
                .map(|id| id.parse().map_err(|_| format!("`{id}` is not an SRLG's number")))
                .collect::<Result<_, _>>()?
        }
        Field::Colors => edge.out.colors = items(cell).map(String::from).collect(),
    }
    Ok(())
}
