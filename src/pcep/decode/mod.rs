//! The one decoder. The PCEs run it for values alone; the inspector runs it with a [`Field`] tree attached.

mod objects;
mod reader;
mod subobjects;
mod tlvs;

use nom::number::complete::{be_u8, be_u16};
pub use reader::{DecodeError, Field, Problem};
use reader::{Fields, Observer, Reader, Silent};

use super::codes::MessageKind;
use super::object::Message;

/// The length of the message that `bytes` starts with, once its header has arrived.
pub fn frame_length(bytes: &[u8]) -> Result<Option<usize>, DecodeError> {
    match bytes.get(..4) {
        Some(header) => Ok(Some(read_header(&mut Reader::new(header, &mut Silent))?.1)),
        None => Ok(None),
    }
}

/// Decodes exactly one message.
pub fn decode(bytes: &[u8]) -> Result<Message, DecodeError> {
    read_message(&mut Reader::new(bytes, &mut Silent))
}

/// Decodes one message, and gives its fields with their byte ranges as far as decoding got.
pub fn dissect(bytes: &[u8]) -> (Vec<Field>, Result<Message, DecodeError>) {
    let mut fields = Fields::default();
    let message = read_message(&mut Reader::new(bytes, &mut fields));
    (fields.finish(), message)
}

fn read_header(r: &mut Reader<'_, '_, impl Observer>) -> Result<(MessageKind, usize), DecodeError> {
    let version = r.field("Version", be_u8, |byte| (byte >> 5).to_string())? >> 5;
    r.check(version == 1, || Problem::Version(version))?;
    let kind = MessageKind(r.field("Type", be_u8, |&kind| format!("{kind} ({})", MessageKind(kind)))?);
    let length = usize::from(r.number("Length", be_u16)?);
    r.check(length >= 4, || Problem::Length { what: "message", length, rule: "at least 4" })?;
    Ok((kind, length))
}

fn read_message(r: &mut Reader<'_, '_, impl Observer>) -> Result<Message, DecodeError> {
    let (kind, length) = r.group(read_header, |(kind, length)| ("Header".into(), format!("{kind}, {length} bytes")))?;
    let objects = r.within("message", length - 4, objects::objects)?;
    r.end("message")?;
    Ok(Message { kind, objects })
}
