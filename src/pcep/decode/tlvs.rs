//! TLVs (RFC 5440 §7.1).

use itertools::Itertools;
use nom::Parser;
use nom::bytes::complete::take;
use nom::number::complete::{be_u8, be_u16, be_u32};

use super::reader::{DecodeError, DecodeProblem, FieldLabel, Observer, PcepReader};
use super::subobjects::read_address;
use crate::pcep::association::SR_POLICY;
use crate::pcep::codes::tlv;
use crate::pcep::layouts::{self, ByteLayout};
use crate::pcep::names::{self, Flags};
use crate::pcep::note::Note;
use crate::pcep::object::{Tlv, Vector};
use crate::pcep::stateful::{LspIds, UNLIMITED_DEPTH, UPDATE_CAPABILITY};
use crate::text::safe;

/// What contains a TLV.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TlvContext {
    Object,
    /// An SR Policy association, in which the extended ID has a known layout.
    SrPolicy,
    /// A sub-TLV contains no further TLVs, and the last one may lack its padding (RFC 8408 §3).
    AnotherTlv,
}

impl TlvContext {
    pub fn of_association(association_type: u16) -> Self {
        if association_type == SR_POLICY { Self::SrPolicy } else { Self::Object }
    }
}

/// Reads TLVs to the end of the object.
pub fn read_tlvs(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Vec<Tlv>, DecodeError> {
    read_tlvs_in(reader, TlvContext::Object)
}

pub fn read_tlvs_in(
    reader: &mut PcepReader<'_, '_, impl Observer>,
    context: TlvContext,
) -> Result<Vec<Tlv>, DecodeError> {
    let mut tlvs = Vec::new();
    while reader.left() > 0 {
        tlvs.push(reader.group(|reader| read_tlv(reader, context), |tlv| tlv_label(tlv, context))?);
    }
    Ok(tlvs)
}

/// Returns how many bytes must follow `length` bytes to fill a 32-bit word.
fn padding_after(length: usize) -> usize {
    length.next_multiple_of(4) - length
}

fn read_tlv(reader: &mut PcepReader<'_, '_, impl Observer>, context: TlvContext) -> Result<Tlv, DecodeError> {
    let kind = reader.number("Type", be_u16)?;
    let length = usize::from(reader.number("Length", be_u16)?);

    let tlv = match reader.within("TLV", length, |reader| read_value(reader, kind, context)) {
        Ok(tlv) => tlv,
        // The session answers a malformed list of setup types with an error code of its own.
        Err(DecodeError { offset, problem }) if kind == tlv::SETUP_TYPES => {
            return Err(DecodeError { offset, problem: DecodeProblem::SetupTypes(problem.into()) });
        }
        Err(error) => return Err(error),
    };

    let mut padding = padding_after(length);
    if context == TlvContext::AnotherTlv {
        padding = padding.min(reader.left());
    }
    reader.bytes("Padding", padding)?;
    Ok(tlv)
}

/// Reads the value of a TLV of type `kind`. An unknown type is kept as bytes.
fn read_value(
    reader: &mut PcepReader<'_, '_, impl Observer>,
    kind: u16,
    context: TlvContext,
) -> Result<Tlv, DecodeError> {
    // Other vendors use this experimental type too. A value that is not ours counts as an unknown TLV.
    if kind == tlv::NOTE
        && let Some(note) = Note::read(reader.peek())
    {
        reader.field("Value", take(reader.left()), |_| note.to_string())?;
        return Ok(Tlv::Note(note));
    }

    match kind {
        tlv::NO_PATH_VECTOR => {
            let vector = reader.field("Flags", be_u32.map(Vector::from_bits_retain), |vector| {
                format!("{:#010x} {}", vector.bits(), vector.words().join(", "))
            })?;
            Ok(Tlv::NoPathVector(vector))
        }
        tlv::OF_LIST => {
            let codes = reader.all(|reader| reader.field("OF code", be_u16, |&code| names::objective(code)))?;
            Ok(Tlv::Objectives(codes))
        }
        tlv::STATEFUL => {
            let flags = reader.field("Flags", be_u32, |&flags| {
                format!("{}, U={}", Flags::STATEFUL.after(format!("{flags:#010x}"), flags), flags & 1)
            })?;
            Ok(Tlv::Stateful(flags))
        }
        tlv::PATH_NAME => {
            let name = reader.field("Name", take(reader.left()), |name| safe(&layouts::text(name)).into())?;
            Ok(Tlv::PathName(name.to_vec()))
        }
        tlv::LSP_IDS_V4 | tlv::LSP_IDS_V6 => read_lsp_ids(reader, kind == tlv::LSP_IDS_V4),
        tlv::SR_CAPABILITY => read_sr_capability(reader),
        tlv::SETUP_TYPE => {
            reader.reserved(3)?;
            Ok(Tlv::SetupType(read_setup_type(reader)?))
        }
        // This TLV holds sub-TLVs. Inside another TLV it is kept as bytes, which limits the depth of the recursion.
        tlv::SETUP_TYPES if context != TlvContext::AnotherTlv => read_setup_types(reader),
        _ => {
            let value =
                reader.rest("Value", |bytes| ByteLayout::of_tlv(kind, bytes, context == TlvContext::SrPolicy))?;
            Ok(Tlv::Unknown { kind, value: value.to_vec() })
        }
    }
}

fn read_lsp_ids(reader: &mut PcepReader<'_, '_, impl Observer>, is_ipv4: bool) -> Result<Tlv, DecodeError> {
    let sender = read_address(reader, "Sender", is_ipv4)?;
    let lsp = reader.number("LSP ID", be_u16)?;
    let tunnel = reader.number("Tunnel ID", be_u16)?;
    let extended = read_address(reader, "Extended tunnel ID", is_ipv4)?;
    let endpoint = read_address(reader, "Endpoint", is_ipv4)?;
    Ok(Tlv::LspIds(Box::new(LspIds { sender, lsp, tunnel, extended, endpoint })))
}

fn read_sr_capability(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Tlv, DecodeError> {
    reader.reserved(2)?;
    let flags = reader.field("Flags", be_u8, |&flags| {
        Flags::SR_CAPABILITY.after(format!("N={}, X={}", flags >> 1 & 1, flags & 1), flags)
    })?;
    let depth = reader.number("MSD", be_u8)?;
    Ok(Tlv::SrCapability { flags, depth })
}

fn read_setup_type(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<u8, DecodeError> {
    reader.field("Setup type", be_u8, |&kind| names::setup_type(kind))
}

/// Reads a PATH-SETUP-TYPE-CAPABILITY TLV: a list of types, and then sub-TLVs.
fn read_setup_types(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Tlv, DecodeError> {
    reader.reserved(3)?;
    let count = usize::from(reader.number("Number of types", be_u8)?);
    let mut types = Vec::new();
    for _ in 0..count {
        types.push(read_setup_type(reader)?);
    }

    // RFC 8408 §3 leaves this out of the length if nothing follows, but FRR counts it.
    reader.bytes("Padding", padding_after(count).min(reader.left()))?;
    Ok(Tlv::SetupTypes { types, tlvs: read_tlvs_in(reader, TlvContext::AnotherTlv)? })
}

/// Returns the inspector's line for a TLV.
pub fn tlv_label(tlv: &Tlv, context: TlvContext) -> FieldLabel {
    let name = match (tlv, names::tlv(tlv.kind())) {
        (Tlv::Note(_), _) => "pcescope TLV".into(),
        (_, Some(name)) => format!("{name} TLV"),
        (_, None) => format!("TLV {}", tlv.kind()),
    };

    let value = match tlv {
        Tlv::Note(note) => note.to_string(),
        Tlv::NoPathVector(vector) => vector.words().join(", "),
        Tlv::Objectives(codes) => codes.iter().map(|&code| names::objective(code)).join(", "),
        Tlv::Stateful(flags) if flags & UPDATE_CAPABILITY != 0 => format!("with {}", Flags::STATEFUL.words(*flags)),
        Tlv::Stateful(flags) => Flags::STATEFUL.after("without updates".into(), *flags),
        Tlv::PathName(name) => safe(&layouts::text(name)).into(),
        Tlv::LspIds(ids) => format!("{} → {}", ids.sender, ids.endpoint),
        Tlv::SrCapability { flags, .. } if flags & UNLIMITED_DEPTH != 0 => "any depth".into(),
        Tlv::SrCapability { depth, .. } => format!("MSD {depth}"),
        Tlv::SetupType(kind) => names::setup_type(*kind),
        Tlv::SetupTypes { types, .. } => types.iter().map(|&kind| names::setup_type(kind)).join(", "),
        Tlv::Unknown { kind, value } => match ByteLayout::of_tlv(*kind, value, context == TlvContext::SrPolicy) {
            Some(layout) => layout.summary(value),
            None => format!("{} bytes", value.len()),
        },
    };
    FieldLabel { name, value }
}
