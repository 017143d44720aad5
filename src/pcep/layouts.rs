//! What the inspector shows of the TLVs, objects and subobjects that are kept as bytes.
//!
//! A PCE needs few of them, and must not drop a session over any. So they are only spelt out for reading, and only where
//! their length fits.

use std::net::IpAddr;

use itertools::Itertools;

use super::codes::{class, subobject, tlv};
use super::names::{self, Flags};
use crate::text::safe;

/// The enterprise number whose vendor information holds a policy's colour.
const CISCO: u64 = 9;

#[derive(Clone, Copy)]
enum Form {
    Reserved,
    /// Not worth a place in the summary.
    Detail,
    Number,
    /// The top four bits.
    Nibble,
    Named(fn(u64) -> String),
    Flags(Flags),
    /// The top 20 bits.
    Label,
    Address,
    Text,
    Bytes,
}

/// A field's name, its length and its form.
type Part = (&'static str, usize, Form);

pub struct Layout(Vec<Part>);

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

pub fn address(bytes: &[u8]) -> Option<IpAddr> {
    match bytes.split_last_chunk::<4>()? {
        (before, &last) if before.iter().all(|&byte| byte == 0) && (before.is_empty() || last[0] != 0) => {
            Some(last.into())
        }
        _ => <[u8; 16]>::try_from(bytes).ok().map(IpAddr::from),
    }
}

/// A name as a router means it: Cisco ends one with NUL.
pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_end_matches('\0').into()
}

impl Form {
    fn show(self, bytes: &[u8]) -> String {
        let (value, hex) = (number(bytes), || bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>());
        match self {
            Self::Reserved | Self::Bytes => hex(),
            Self::Detail | Self::Number => value.to_string(),
            Self::Nibble => (value >> 4).to_string(),
            Self::Named(name) => format!("{value} ({})", name(value)),
            Self::Flags(flags) => flags.after(format!("0x{}", hex()), value as u32),
            Self::Label => (value >> (8 * bytes.len()).saturating_sub(20)).to_string(),
            Self::Address => address(bytes).map_or_else(hex, |address| address.to_string()),
            Self::Text => safe(&text(bytes)).into(),
        }
    }
}

const fn reserved(length: usize) -> Part {
    ("Reserved", length, Form::Reserved)
}

fn vendor(bytes: &[u8]) -> Vec<Part> {
    let mut parts = vec![("Enterprise", 4, Form::Number)];
    let (enterprise, mut rest) = bytes.split_at(bytes.len().min(4));
    while let (CISCO, [0, kind, 0, 4, _, _, _, _, after @ ..]) = (number(enterprise), rest) {
        let name = match kind {
            1 => "Colour",
            3 => "Preference",
            _ => "Value",
        };
        parts.extend([("Type", 2, Form::Detail), ("Length", 2, Form::Detail), (name, 4, Form::Number)]);
        rest = after;
    }
    parts.push(("Information", rest.len(), Form::Bytes));
    parts
}

fn binding(bytes: &[u8]) -> Vec<Part> {
    let value = match bytes.first() {
        Some(0 | 1) => vec![("Binding label", bytes.len().clamp(4, 8) - 4, Form::Label)],
        Some(2) => vec![("Binding SID", 16, Form::Address)],
        _ => [&[("Binding SID", 16, Form::Address), reserved(2), ("Behaviour", 2, Form::Number)][..], &STRUCTURE]
            .concat(),
    };
    let flags = Form::Flags(Flags(&["", "", "", "", "", "", "", "remove"]));
    [vec![("Binding type", 1, Form::Detail), ("Flags", 1, flags), reserved(2)], value].concat()
}

/// Of an SRv6 SID (RFC 9603 §4.3.1.1).
const STRUCTURE: [Part; 4] = [
    ("Block bits", 1, Form::Detail),
    ("Node bits", 1, Form::Detail),
    ("Function bits", 1, Form::Detail),
    ("Argument bits", 1, Form::Detail),
];

fn srv6(bytes: &[u8]) -> Vec<Part> {
    let flags = bytes.get(1).copied().unwrap_or(0);
    let mut parts = vec![
        ("NAI type", 1, Form::Nibble),
        ("Flags", 1, Form::Flags(Flags::SRV6)),
        reserved(2),
        ("Behaviour", 2, Form::Number),
    ];
    parts.extend((flags & 1 == 0).then_some(("SRv6 SID", 16, Form::Address)));
    let structure = if flags & 5 == 4 { 8 } else { 0 };
    let nai = bytes.len().saturating_sub(parts.iter().map(|part| part.1).sum::<usize>() + structure);
    match nai {
        16 => parts.push(("Node", 16, Form::Address)),
        32 => parts.extend([("From", 16, Form::Address), ("To", 16, Form::Address)]),
        _ => parts.push(("NAI", nai, Form::Bytes)),
    }
    parts.extend(STRUCTURE.into_iter().chain([reserved(4)]).filter(|_| structure > 0));
    parts
}

impl Layout {
    fn fitting(parts: Vec<Part>, bytes: &[u8]) -> Option<Self> {
        (parts.iter().map(|part| part.1).sum::<usize>() == bytes.len()).then_some(Self(parts))
    }

    /// `in_policy` if it stands in an SR Policy association.
    pub fn of_tlv(kind: u16, bytes: &[u8], in_policy: bool) -> Option<Self> {
        let (all, flags) = (bytes.len(), |names: Flags| vec![("Flags", 4, Form::Flags(names))]);
        let parts = match kind {
            2 => vec![("Seconds", 4, Form::Number)],
            3 => vec![("Request ID", 4, Form::Number)],
            7 => vendor(bytes),
            13 => flags(Flags(&["asks for a parent"])),
            15 => flags(Flags(&["domain sequence only", "no re-entry"])),
            tlv::LSP_ERROR => vec![("Error", 4, Form::Named(|code| names::lsp_error(code as u32)))],
            23 => vec![("Version", 8, Form::Number)],
            24 | 56 | 58 | 65 => vec![("Name", all, Form::Text)],
            27 => {
                let flags = Form::Flags(Flags(&["", "resolves NAIs", "SR algorithms"]));
                let depths =
                    [("MSD type", 1, Form::Number), ("MSD", 1, Form::Number)].repeat(all.saturating_sub(4) / 2);
                [vec![reserved(2), ("Flags", 2, flags)], depths].concat()
            }
            29 => [reserved(2), ("Type", 2, Form::Number), ("First ID", 2, Form::Number), ("Range", 2, Form::Number)]
                .repeat(all / 8),
            tlv::GLOBAL_SOURCE => vec![("Global source", 4, Form::Number)],
            tlv::EXTENDED_ID if in_policy => {
                vec![("Colour", 4, Form::Number), ("End point", if all == 8 { 4 } else { 16 }, Form::Address)]
            }
            tlv::ASSOCIATION_TYPES => vec![("Type", 2, Form::Named(|kind| names::association(kind as u16))); all / 2],
            38 => flags(Flags(&["protection LSP", "secondary LSP"])),
            tlv::DISJOINTNESS | tlv::DISJOINTNESS_STATUS => flags(Flags::DISJOINTNESS),
            45 => flags(Flags(&["reports", "updates", "instantiation"])),
            54 => flags(Flags(&["reverse LSP", "co-routed"])),
            55 => binding(bytes),
            57 => vec![
                ("Origin", 1, Form::Number),
                reserved(3),
                ("Originator AS", 4, Form::Number),
                ("Originator", 16, Form::Address),
                ("Discriminator", 4, Form::Number),
            ],
            59 => vec![("Preference", 4, Form::Number)],
            61 => vec![("Weight", 4, Form::Number)],
            67 => vec![("Colour", 4, Form::Number)],
            68 => vec![("Priority", 1, Form::Number), reserved(3)],
            71 => flags(Flags(&["computation priority", "explicit null", "invalidation", "", "stateless"])),
            // Cisco's and FRR's, from before RFC 9604.
            65_505 => vec![("Binding type", 2, Form::Detail), ("Binding label", 4, Form::Label)],
            _ => return None,
        };
        Self::fitting(parts, bytes)
    }

    pub fn of_object(class: u8, kind: u8, bytes: &[u8]) -> Option<Self> {
        let rate = Form::Named(|bits| format!("{} bytes/s", f32::from_bits(bits as u32)));
        let parts = match (class, kind) {
            (class::VENDOR, 1) => vendor(bytes),
            (class::BANDWIDTH, 5) => vec![("Cisco's bandwidth", 4, rate)],
            _ => return None,
        };
        Self::fitting(parts, bytes)
    }

    pub fn of_subobject(kind: u8, bytes: &[u8]) -> Option<Self> {
        let parts = match kind {
            subobject::LABEL => {
                vec![
                    ("Flags", 1, Form::Flags(Flags(&["global"]))),
                    ("C-Type", 1, Form::Detail),
                    ("Label", 4, Form::Number),
                ]
            }
            subobject::SRV6 => srv6(bytes),
            _ => return None,
        };
        Self::fitting(parts, bytes)
    }

    fn cut<'a>(&'a self, mut bytes: &'a [u8]) -> impl Iterator<Item = (&'static str, Form, &'a [u8])> {
        let parts = self.0.iter().filter(|part| part.1 > 0);
        parts.map_while(move |&(name, length, form)| Some((name, form, bytes.split_off(..length)?)))
    }

    /// Each field's name, length and value.
    pub fn fields<'a>(&'a self, bytes: &'a [u8]) -> impl Iterator<Item = (&'static str, usize, String)> {
        self.cut(bytes).map(|(name, form, bytes)| (name, bytes.len(), form.show(bytes)))
    }

    /// The fields that matter, on one line.
    pub fn summary(&self, bytes: &[u8]) -> String {
        let brief = |(name, form, bytes): (&str, Form, &[u8])| match form {
            Form::Reserved | Form::Detail => String::new(),
            Form::Bytes => format!("{} bytes", bytes.len()),
            Form::Flags(flags) => flags.words(number(bytes) as u32),
            Form::Named(word) => word(number(bytes)),
            Form::Text => form.show(bytes),
            _ if name.chars().nth(1).is_some_and(char::is_uppercase) => format!("{name} {}", form.show(bytes)),
            _ => format!("{}{} {}", name[..1].to_lowercase(), &name[1..], form.show(bytes)),
        };
        self.cut(bytes).map(brief).filter(|words| !words.is_empty()).join(", ")
    }
}
