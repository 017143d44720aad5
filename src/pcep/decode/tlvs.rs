//! TLVs (RFC 5440 §7.1).

use itertools::Itertools;
use nom::bytes::complete::take;
use nom::number::complete::{be_u16, be_u32};

use super::reader::{DecodeError, Observer, Reader};
use crate::pcep::codes::{objective_name, tlv, tlv_name};
use crate::pcep::note::Note;
use crate::pcep::object::{Tlv, Vector};

/// Reads TLVs to the end of the object.
pub fn tlvs(r: &mut Reader<'_, '_, impl Observer>) -> Result<Vec<Tlv>, DecodeError> {
    r.all(|r| r.group(one, label))
}

fn one(r: &mut Reader<'_, '_, impl Observer>) -> Result<Tlv, DecodeError> {
    let kind = r.number("Type", be_u16)?;
    let length = usize::from(r.number("Length", be_u16)?);
    let value = r.within("TLV", length, |r| value(r, kind))?;
    r.bytes("Padding", length.next_multiple_of(4) - length)?;
    Ok(value)
}

fn value(r: &mut Reader<'_, '_, impl Observer>, kind: u16) -> Result<Tlv, DecodeError> {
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
        tlv::OF_LIST => Tlv::Objectives(r.all(|r| r.field("OF code", be_u16, |&code| objective_name(code)))?),
        _ => Tlv::Unknown { kind, value: r.bytes("Value", r.left())?.to_vec() },
    })
}

fn label(tlv: &Tlv) -> (String, String) {
    let name = |kind: u16| tlv_name(kind).map_or_else(|| format!("TLV {kind}"), |name| format!("{name} TLV"));
    match tlv {
        Tlv::NoPathVector(vector) => (name(tlv::NO_PATH_VECTOR), vector.words().join(", ")),
        Tlv::Objectives(codes) => (name(tlv::OF_LIST), codes.iter().map(|&code| objective_name(code)).join(", ")),
        Tlv::Note(note) => ("pcescope TLV".into(), note.to_string()),
        Tlv::Unknown { kind, value } => (name(*kind), format!("{} bytes", value.len())),
    }
}
