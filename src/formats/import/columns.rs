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

/// Letters and digits only, in lower case.
pub fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// What an attribute of an edge holds, and the unit that its name gives.
pub fn attribute(name: &str) -> Option<(LinkField, &'static str)> {
    let named = |word: &str| VALUES.iter().find(|known| known.1.contains(&word)).map(|known| known.0);
    let word = plain(name);
    let with_unit = |&(ending, unit): &(&str, &'static str)| {
        let stem = word.strip_suffix(ending)?;
        let field = named(stem).or_else(|| named(stem.strip_suffix("in")?))?;
        let kind = match unit {
            "ms" | "us" | "s" => LinkField::Delay,
            "km" | "mi" => LinkField::Distance,
            _ => LinkField::Bandwidth,
        };
        (field == kind).then_some((field, unit))
    };
    match word.as_str() {
        "" => None,
        "linkspeedraw" => Some((LinkField::Bandwidth, "bps")),
        "name" => Some((LinkField::Name, "")),
        // Bytes are not bits.
        _ if name.contains("B/s") => {
            named(&plain(name.split(['(', '[', ' ', '_']).next()?)).map(|field| (field, "B/s"))
        }
        word => named(word).map(|field| (field, "")).or_else(|| UNITS.iter().find_map(with_unit)),
    }
}

/// The same for a sheet's heading, which may also be about an end.
pub fn heading(name: &str) -> Option<(LinkField, &'static str)> {
    let word = plain(name);
    let side_of = |nouns: &[&str]| {
        let fits = |side: &&str| {
            [word.strip_prefix(side), word.strip_suffix(side)].into_iter().flatten().any(|noun| nouns.contains(&noun))
        };
        SIDES.iter().position(|words| words.iter().any(fits)).filter(|_| word.parse::<u8>().is_err())
    };
    let field = match word.as_str() {
        "link" | "linkname" | "linkid" | "id" | "circuit" | "circuitid" => Some(LinkField::Name),
        "domain" | "area" | "as" | "asn" => Some(LinkField::Domain),
        "color" | "colour" => Some(LinkField::Colors),
        _ => (side_of(&["", "node", "router", "site", "device", "host"]).map(LinkField::End))
            .or_else(|| side_of(&["domain", "as", "asn", "area"]).map(LinkField::EndDomain))
            .or_else(|| side_of(&["addr", "address", "ip"]).map(LinkField::Address)),
    };
    field.map(|field| (field, "")).or_else(|| attribute(name))
}
