//! What the inspector shows of the TLVs, objects and subobjects that are kept as bytes.
//!
//! A PCE needs few of them, and must not drop a session over any. So they are split into fields only for display, and
//! only if their length is right.

use std::net::IpAddr;

use itertools::Itertools;

use super::codes::{class, subobject, tlv};
use super::names::{self, Flags};
use crate::text::safe;

/// The enterprise number whose vendor information holds a policy's colour.
const CISCO: u64 = 9;

/// How the bytes of a field are shown.
#[derive(Clone, Copy)]
enum FieldFormat {
    Reserved,
    /// A number that is left out of the summary.
    Detail,
    Number,
    /// The top four bits.
    Nibble,
    /// A number, and the function that returns its name.
    Named(fn(u64) -> String),
    Flags(Flags),
    /// An MPLS label, in the top 20 bits.
    Label,
    Address,
    Text,
    Bytes,
}

#[derive(Clone, Copy)]
struct LayoutField {
    name: &'static str,
    /// In bytes.
    length: usize,
    format: FieldFormat,
}

/// The fields that a run of bytes consists of, in order.
pub struct ByteLayout {
    fields: Vec<LayoutField>,
}

/// One field of a layout, with its bytes.
pub struct LayoutValue<'a> {
    pub name: &'static str,
    pub bytes: &'a [u8],
    format: FieldFormat,
}

/// Reads a big-endian number. Of more than eight bytes, only the last eight count.
fn big_endian(bytes: &[u8]) -> u64 {
    let mut value = 0;
    for &byte in bytes {
        value = value << 8 | u64::from(byte);
    }
    value
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Reads an IPv4 or IPv6 address. A longer field that has only zeros before its last four bytes is read as IPv4, unless
/// those start with a zero too, as `::1` does.
pub fn address(bytes: &[u8]) -> Option<IpAddr> {
    let (padding, &ipv4) = bytes.split_last_chunk::<4>()?;
    let is_padded_ipv4 = padding.iter().all(|&byte| byte == 0) && ipv4[0] != 0;
    if padding.is_empty() || is_padded_ipv4 {
        return Some(ipv4.into());
    }

    let ipv6 = <[u8; 16]>::try_from(bytes).ok()?;
    Some(ipv6.into())
}

/// Reads a name that a router has sent. Cisco ends a name with NUL, which is removed.
pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_end_matches('\0').into()
}

impl LayoutValue<'_> {
    /// Returns the value as the field tree shows it.
    pub fn show(&self) -> String {
        let bytes = self.bytes;
        let value = big_endian(bytes);
        match self.format {
            FieldFormat::Reserved | FieldFormat::Bytes => hex(bytes),
            FieldFormat::Detail | FieldFormat::Number => value.to_string(),
            FieldFormat::Nibble => (value >> 4).to_string(),
            FieldFormat::Named(name) => format!("{value} ({})", name(value)),
            FieldFormat::Flags(flags) => flags.after(format!("0x{}", hex(bytes)), value as u32),
            FieldFormat::Label => {
                let bits_after_label = (8 * bytes.len()).saturating_sub(20);
                (value >> bits_after_label).to_string()
            }
            FieldFormat::Address => match address(bytes) {
                Some(address) => address.to_string(),
                None => hex(bytes),
            },
            FieldFormat::Text => safe(&text(bytes)).into(),
        }
    }

    /// Returns the field's part of the one-line summary, which may be empty.
    fn summary(&self) -> String {
        match self.format {
            FieldFormat::Reserved | FieldFormat::Detail => String::new(),
            FieldFormat::Bytes => format!("{} bytes", self.bytes.len()),
            FieldFormat::Flags(flags) => flags.words(big_endian(self.bytes) as u32),
            FieldFormat::Named(name) => name(big_endian(self.bytes)),
            FieldFormat::Text => self.show(),
            _ => format!("{} {}", name_in_sentence(self.name), self.show()),
        }
    }
}

/// Returns a field's name with its first letter in lower case, unless it starts with an acronym.
fn name_in_sentence(name: &str) -> String {
    let is_acronym = name.chars().nth(1).is_some_and(char::is_uppercase);
    if is_acronym { name.to_owned() } else { name[..1].to_lowercase() + &name[1..] }
}

const fn field(name: &'static str, length: usize, format: FieldFormat) -> LayoutField {
    LayoutField { name, length, format }
}

const fn number(name: &'static str, length: usize) -> LayoutField {
    field(name, length, FieldFormat::Number)
}

const fn detail(name: &'static str, length: usize) -> LayoutField {
    field(name, length, FieldFormat::Detail)
}

const fn reserved(length: usize) -> LayoutField {
    field("Reserved", length, FieldFormat::Reserved)
}

const fn ipv6(name: &'static str) -> LayoutField {
    field(name, 16, FieldFormat::Address)
}

/// A field of flags, with their names from the lowest bit up.
const fn flags(length: usize, names: &'static [&'static str]) -> LayoutField {
    field("Flags", length, FieldFormat::Flags(Flags(names)))
}

fn total_length(fields: &[LayoutField]) -> usize {
    fields.iter().map(|field| field.length).sum()
}

/// The structure of an SRv6 SID (RFC 9603 §4.3.1.1).
const SID_STRUCTURE: [LayoutField; 4] =
    [detail("Block bits", 1), detail("Node bits", 1), detail("Function bits", 1), detail("Argument bits", 1)];

/// Returns the fields of vendor information: an enterprise number, and that vendor's data.
fn vendor_fields(bytes: &[u8]) -> Vec<LayoutField> {
    let mut fields = vec![number("Enterprise", 4)];
    let (enterprise, mut rest) = bytes.split_at(bytes.len().min(4));

    // Cisco's data is a list of TLVs. Those with a value of four bytes are shown.
    if big_endian(enterprise) == CISCO {
        while let [0, kind, 0, 4, _, _, _, _, after @ ..] = rest {
            let name = match kind {
                1 => "Colour",
                3 => "Preference",
                _ => "Value",
            };
            fields.extend([detail("Type", 2), detail("Length", 2), number(name, 4)]);
            rest = after;
        }
    }

    fields.push(field("Information", rest.len(), FieldFormat::Bytes));
    fields
}

/// Returns the fields of a TE-PATH-BINDING TLV (RFC 9604). Its first byte says what kind of value it has.
fn binding_fields(bytes: &[u8]) -> Vec<LayoutField> {
    let mut fields = vec![detail("Binding type", 1), flags(1, &["", "", "", "", "", "", "", "remove"]), reserved(2)];
    match bytes.first() {
        // An MPLS label, or a whole label stack entry.
        Some(0 | 1) => {
            let label_length = bytes.len().saturating_sub(4).min(4);
            fields.push(field("Binding label", label_length, FieldFormat::Label));
        }
        Some(2) => fields.push(ipv6("Binding SID")),
        _ => {
            fields.extend([ipv6("Binding SID"), reserved(2), number("Behaviour", 2)]);
            fields.extend(SID_STRUCTURE);
        }
    }
    fields
}

/// Returns the fields of an SRv6 subobject (RFC 9603 §4.3.1). Its flags say which of them are present.
fn srv6_fields(bytes: &[u8]) -> Vec<LayoutField> {
    const NO_SID: u8 = 0x01;
    const HAS_STRUCTURE: u8 = 0x04;

    let flag_bits = bytes.get(1).copied().unwrap_or(0);
    let mut fields =
        vec![field("NAI type", 1, FieldFormat::Nibble), flags(1, Flags::SRV6.0), reserved(2), number("Behaviour", 2)];
    let mut after_nai = Vec::new();
    if flag_bits & NO_SID == 0 {
        fields.push(ipv6("SRv6 SID"));
        if flag_bits & HAS_STRUCTURE != 0 {
            after_nai.extend(SID_STRUCTURE);
            after_nai.push(reserved(4));
        }
    }

    // The NAI has the bytes that the other fields leave.
    let nai_length = bytes.len().saturating_sub(total_length(&fields) + total_length(&after_nai));
    match nai_length {
        16 => fields.push(ipv6("Node")),
        32 => fields.extend([ipv6("From"), ipv6("To")]),
        _ => fields.push(field("NAI", nai_length, FieldFormat::Bytes)),
    }
    fields.extend(after_nai);
    fields
}

/// Returns the fields of an SRv6 capability of `length` bytes: flags, and then any number of MSDs.
fn srv6_capability_fields(length: usize) -> Vec<LayoutField> {
    let mut fields = vec![reserved(2), flags(2, &["", "resolves NAIs", "SR algorithms"])];
    let msd_count = length.saturating_sub(4) / 2;
    for _ in 0..msd_count {
        fields.extend([number("MSD type", 1), number("MSD", 1)]);
    }
    fields
}

impl ByteLayout {
    /// Returns `None` unless the fields cover `bytes` exactly.
    fn checked(fields: Vec<LayoutField>, bytes: &[u8]) -> Option<Self> {
        if total_length(&fields) == bytes.len() { Some(Self { fields }) } else { None }
    }

    /// Returns the layout of a TLV's value. `in_policy` says that the TLV is in an SR Policy association. The name of
    /// each type is in [`names::tlv`].
    pub fn of_tlv(kind: u16, bytes: &[u8], in_policy: bool) -> Option<Self> {
        let length = bytes.len();
        let fields = match kind {
            // Single values.
            2 => vec![number("Seconds", 4)],
            3 => vec![number("Request ID", 4)],
            23 => vec![number("Version", 8)],
            // The names of a speaker, an SR policy, a candidate path and a virtual network.
            24 | 56 | 58 | 65 => vec![field("Name", length, FieldFormat::Text)],
            59 => vec![number("Preference", 4)],
            61 => vec![number("Weight", 4)],
            67 => vec![number("Colour", 4)],
            68 => vec![number("Priority", 1), reserved(3)],
            tlv::GLOBAL_SOURCE => vec![number("Global source", 4)],
            tlv::LSP_ERROR => vec![field("Error", 4, FieldFormat::Named(|code| names::lsp_error(code as u32)))],

            // Flags.
            13 => vec![flags(4, &["asks for a parent"])],
            15 => vec![flags(4, &["domain sequence only", "no re-entry"])],
            38 => vec![flags(4, &["protection LSP", "secondary LSP"])],
            45 => vec![flags(4, &["reports", "updates", "instantiation"])],
            54 => vec![flags(4, &["reverse LSP", "co-routed"])],
            71 => vec![flags(4, &["computation priority", "explicit null", "invalidation", "", "stateless"])],
            tlv::DISJOINTNESS | tlv::DISJOINTNESS_STATUS => vec![flags(4, Flags::DISJOINTNESS.0)],

            // Lists.
            27 => srv6_capability_fields(length),
            29 => [reserved(2), number("Type", 2), number("First ID", 2), number("Range", 2)].repeat(length / 8),
            tlv::ASSOCIATION_TYPES => {
                let association_type = field("Type", 2, FieldFormat::Named(|kind| names::association(kind as u16)));
                vec![association_type; length / 2]
            }

            // Structures.
            7 => vendor_fields(bytes),
            55 => binding_fields(bytes),
            57 => vec![
                number("Origin", 1),
                reserved(3),
                number("Originator AS", 4),
                ipv6("Originator"),
                number("Discriminator", 4),
            ],
            tlv::EXTENDED_ID if in_policy => {
                let address_length = if length == 8 { 4 } else { 16 };
                vec![number("Colour", 4), field("End point", address_length, FieldFormat::Address)]
            }
            // The binding label of Cisco and FRR, from before RFC 9604.
            65_505 => vec![detail("Binding type", 2), field("Binding label", 4, FieldFormat::Label)],
            _ => return None,
        };
        Self::checked(fields, bytes)
    }

    pub fn of_object(class: u8, kind: u8, bytes: &[u8]) -> Option<Self> {
        let rate = FieldFormat::Named(|bits| format!("{} bytes/s", f32::from_bits(bits as u32)));
        let fields = match (class, kind) {
            (class::VENDOR, 1) => vendor_fields(bytes),
            (class::BANDWIDTH, 5) => vec![field("Cisco's bandwidth", 4, rate)],
            _ => return None,
        };
        Self::checked(fields, bytes)
    }

    pub fn of_subobject(kind: u8, bytes: &[u8]) -> Option<Self> {
        let fields = match kind {
            subobject::LABEL => vec![flags(1, &["global"]), detail("C-Type", 1), number("Label", 4)],
            subobject::SRV6 => srv6_fields(bytes),
            _ => return None,
        };
        Self::checked(fields, bytes)
    }

    /// Splits `bytes` into the fields of this layout. Empty fields are left out.
    pub fn split<'a>(&self, mut bytes: &'a [u8]) -> Vec<LayoutValue<'a>> {
        let mut values = Vec::new();
        for &LayoutField { name, length, format } in &self.fields {
            let Some(field_bytes) = bytes.split_off(..length) else { break };
            if length > 0 {
                values.push(LayoutValue { name, bytes: field_bytes, format });
            }
        }
        values
    }

    /// Returns the important fields on one line.
    pub fn summary(&self, bytes: &[u8]) -> String {
        self.split(bytes).iter().map(LayoutValue::summary).filter(|words| !words.is_empty()).join(", ")
    }
}
