//! What a link's columns and attributes are called.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LinkField {
    /// Each of these three is of the first end or of the second.
    End(usize),
    EndDomain(usize),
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

impl LinkField {
    /// Returns whether the field holds one number.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Igp | Self::Te | Self::Delay | Self::Bandwidth | Self::Distance)
    }
}

/// What a column or an attribute holds.
#[derive(Clone, Copy, Debug)]
pub struct ColumnMeaning {
    pub field: LinkField,
    /// The unit that its name gives, as it is written after a number. It is empty if the name gives none.
    pub unit: &'static str,
}

/// The words for the first end of a link, and those for the second.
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
const VALUES: [(LinkField, &[&str]); 7] = [
    (
        LinkField::Igp,
        &["igp", "igpmetric", "igpcost", "metric", "cost", "weight", "ospfcost", "ospfmetric", "isismetric"],
    ),
    (LinkField::Te, &["te", "temetric", "tecost"]),
    (LinkField::Delay, &["delay", "latency", "linkdelay"]),
    (LinkField::Bandwidth, &["bandwidth", "bw", "capacity", "speed", "maxbandwidth"]),
    (LinkField::Distance, &["distance", "dist", "length", ""]),
    (LinkField::Srlgs, &["srlgs", "srlg", "srlgids", "srlgid"]),
    (LinkField::Colors, &["affinity", "affinities", "admingroup", "admingroups", "colors", "colours"]),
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

/// Returns only the letters and digits of `name`, in lower case.
pub fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Returns what the edge attribute called `name` holds.
pub fn attribute(name: &str) -> Option<ColumnMeaning> {
    let word = plain(name);
    match word.as_str() {
        "" => None,
        "linkspeedraw" => Some(ColumnMeaning { field: LinkField::Bandwidth, unit: "bps" }),
        "name" => Some(ColumnMeaning { field: LinkField::Name, unit: "" }),
        // Bytes are not bits, and `plain` loses the capital letter that shows the difference.
        _ if name.contains("B/s") => {
            let first_word = name.split(['(', '[', ' ', '_']).next()?;
            Some(ColumnMeaning { field: field_called(&plain(first_word))?, unit: "B/s" })
        }
        word => match field_called(word) {
            Some(field) => Some(ColumnMeaning { field, unit: "" }),
            None => UNITS.iter().find_map(|&(ending, unit)| field_with_unit(word, ending, unit)),
        },
    }
}

fn field_called(word: &str) -> Option<LinkField> {
    let (field, _) = VALUES.iter().find(|(_, names)| names.contains(&word))?;
    Some(*field)
}

/// Reads a word such as `delayms` or `delayinms`: the name of a field, and then the `ending` for a unit that suits it.
fn field_with_unit(word: &str, ending: &str, unit: &'static str) -> Option<ColumnMeaning> {
    let stem = word.strip_suffix(ending)?;
    let field = field_called(stem).or_else(|| field_called(stem.strip_suffix("in")?))?;
    let field_of_unit = match unit {
        "ms" | "us" | "s" => LinkField::Delay,
        "km" | "mi" => LinkField::Distance,
        _ => LinkField::Bandwidth,
    };
    if field == field_of_unit { Some(ColumnMeaning { field, unit }) } else { None }
}

/// Returns what the column under a sheet's heading holds. Unlike an attribute, it may be about one end of the link.
pub fn heading(name: &str) -> Option<ColumnMeaning> {
    let word = plain(name);
    let field = match word.as_str() {
        "link" | "linkname" | "linkid" | "id" | "circuit" | "circuitid" => Some(LinkField::Name),
        "domain" | "area" | "as" | "asn" => Some(LinkField::Domain),
        "color" | "colour" => Some(LinkField::Colors),
        word => field_of_one_end(word),
    };
    match field {
        Some(field) => Some(ColumnMeaning { field, unit: "" }),
        None => attribute(name),
    }
}

/// Returns the field that a heading names, without its unit.
pub fn field_of_heading(name: &str) -> Option<LinkField> {
    heading(name).map(|meaning| meaning.field)
}

/// Reads a word such as `from`, `nodeb` or `sourceip`.
fn field_of_one_end(word: &str) -> Option<LinkField> {
    // `node1` is an end, but a bare `1` is not.
    if word.parse::<u8>().is_ok() {
        return None;
    }
    if let Some(side) = side_of(word, &["", "node", "router", "site", "device", "host"]) {
        return Some(LinkField::End(side));
    }
    if let Some(side) = side_of(word, &["domain", "as", "asn", "area"]) {
        return Some(LinkField::EndDomain(side));
    }
    side_of(word, &["addr", "address", "ip"]).map(LinkField::Address)
}

/// Returns 0 or 1 if `word` is one of the `nouns` with a word for that end before or after it.
fn side_of(word: &str, nouns: &[&str]) -> Option<usize> {
    for (side, side_words) in SIDES.iter().enumerate() {
        for side_word in *side_words {
            let is_before = word.strip_prefix(side_word).is_some_and(|noun| nouns.contains(&noun));
            let is_after = word.strip_suffix(side_word).is_some_and(|noun| nouns.contains(&noun));
            if is_before || is_after {
                return Some(side);
            }
        }
    }
    None
}
