//! TLVs (RFC 5440 §7.1).

use itertools::Itertools;
use nom::bytes::complete::take;
use nom::number::complete::{be_u8, be_u16, be_u32};

use super::reader::{DecodeError, Observer, Problem, Reader};
use super::subobjects::address;
use crate::pcep::codes::tlv;
use crate::pcep::layouts::{self, Layout};
use crate::pcep::names::{self, Flags};
use crate::pcep::note::Note;
use crate::pcep::object::{Tlv, Vector};
use crate::pcep::stateful::LspIds;
use crate::text::safe;

/// Reads TLVs to the end of the object.
pub fn tlvs(r: &mut Reader<'_, '_, impl Observer>) -> Result<Vec<Tlv>, DecodeError> {
    tlvs_in(r, Place::Object)
}

/// What a TLV stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Object,
    SrPolicy,
    /// Then it holds no further ones, and the last may lack its padding (RFC 8408 §3).
    AnotherTlv,
}

pub fn tlvs_in<O: Observer>(r: &mut Reader<'_, '_, O>, place: Place) -> Result<Vec<Tlv>, DecodeError> {
    r.all(|r| r.group(|r| one(r, place), |tlv| label(tlv, place)))
}

fn one<O: Observer>(r: &mut Reader<'_, '_, O>, place: Place) -> Result<Tlv, DecodeError> {
    let kind = r.number("Type", be_u16)?;
    let length = usize::from(r.number("Length", be_u16)?);
    let value = r.within("TLV", length, |r| value(r, kind, place)).map_err(|error| match kind {
        tlv::SETUP_TYPES => DecodeError { problem: Problem::SetupTypes(error.problem.into()), ..error },
        _ => error,
    })?;
    r.bytes(
        "Padding",
        (length.next_multiple_of(4) - length).min(if place == Place::AnotherTlv { r.left() } else { 3 }),
    )?;
    Ok(value)
}

fn value<O: Observer>(r: &mut Reader<'_, '_, O>, kind: u16, place: Place) -> Result<Tlv, DecodeError> {
    if kind == tlv::NOTE
        && let Some(note) = Note::read(r.peek())
    {
        r.field("Value", take(r.left()), |_| note.to_string())?;
        return Ok(Tlv::Note(note));
    }
    Ok(match kind {
        tlv::NO_PATH_VECTOR => {
            let show = |&bits: &u32| format!("{bits:#010x} {}", Vector::from_bits_retain(bits).words().join(", "));
            Tlv::NoPathVector(Vector::from_bits_retain(r.field("Flags", be_u32, show)?))
        }
        tlv::OF_LIST => Tlv::Objectives(r.all(|r| r.field("OF code", be_u16, |&code| names::objective(code)))?),
        tlv::STATEFUL => Tlv::Stateful(r.field("Flags", be_u32, |&flags| {
            format!("{}, U={}", Flags::STATEFUL.after(format!("{flags:#010x}"), flags), flags & 1)
        })?),
        tlv::PATH_NAME => {
            Tlv::PathName(r.field("Name", take(r.left()), |name| safe(&layouts::text(name)).into())?.to_vec())
        }
        tlv::LSP_IDS_V4 | tlv::LSP_IDS_V6 => {
            let v4 = kind == tlv::LSP_IDS_V4;
            let (sender, lsp, tunnel) =
                (address(r, "Sender", v4)?, r.number("LSP ID", be_u16)?, r.number("Tunnel ID", be_u16)?);
            Tlv::LspIds(Box::new(LspIds {
                sender,
                lsp,
                tunnel,
                extended: address(r, "Extended tunnel ID", v4)?,
                endpoint: address(r, "Endpoint", v4)?,
            }))
        }
        tlv::SR_CAPABILITY => {
            r.reserved(2)?;
            Tlv::SrCapability {
                flags: r.field("Flags", be_u8, |&flags| {
                    Flags::SR_CAPABILITY.after(format!("N={}, X={}", flags >> 1 & 1, flags & 1), flags)
                })?,
                depth: r.number("MSD", be_u8)?,
            }
        }
        tlv::SETUP_TYPE => {
            Tlv::SetupType(r.reserved(3).and_then(|()| r.field("Setup type", be_u8, |&kind| names::setup_type(kind)))?)
        }
        tlv::SETUP_TYPES if place != Place::AnotherTlv => {
            let count = usize::from(r.reserved(3).and_then(|()| r.number("Number of types", be_u8))?);
            let types =
                (0..count).map(|_| r.field("Setup type", be_u8, |&kind| names::setup_type(kind))).try_collect()?;
            // RFC 8408 §3 leaves this out of the length if nothing follows, but FRR counts it.
            r.bytes("Padding", (count.next_multiple_of(4) - count).min(r.left()))?;
            Tlv::SetupTypes { types, tlvs: tlvs_in(r, Place::AnotherTlv)? }
        }
        _ => Tlv::Unknown {
            kind,
            value: r.rest("Value", |bytes| Layout::of_tlv(kind, bytes, place == Place::SrPolicy))?.to_vec(),
        },
    })
}

pub fn label(tlv: &Tlv, place: Place) -> (String, String) {
    let name = names::tlv(tlv.kind()).map_or_else(|| format!("TLV {}", tlv.kind()), |name| format!("{name} TLV"));
    let value = match tlv {
        Tlv::Note(note) => return ("pcescope TLV".into(), note.to_string()),
        Tlv::NoPathVector(vector) => vector.words().join(", "),
        Tlv::Objectives(codes) => codes.iter().map(|&code| names::objective(code)).join(", "),
        Tlv::Stateful(flags) if flags & 1 == 1 => format!("with {}", Flags::STATEFUL.words(*flags)),
        Tlv::Stateful(flags) => Flags::STATEFUL.after("without updates".into(), *flags),
        Tlv::PathName(name) => safe(&layouts::text(name)).into(),
        Tlv::LspIds(ids) => format!("{} → {}", ids.sender, ids.endpoint),
        Tlv::SrCapability { flags, depth } => {
            if flags & 1 == 1 {
                "any depth".into()
            } else {
                format!("MSD {depth}")
            }
        }
        Tlv::SetupType(kind) => names::setup_type(*kind),
        Tlv::SetupTypes { types, .. } => types.iter().map(|&kind| names::setup_type(kind)).join(", "),
        Tlv::Unknown { kind, value } => Layout::of_tlv(*kind, value, place == Place::SrPolicy)
            .map_or_else(|| format!("{} bytes", value.len()), |layout| layout.summary(value)),
    };
    (name, value)
}
