//! The one decoder. The PCEs run it for values alone; the inspector runs it with a [`Field`] tree attached.

mod objects;
mod reader;
mod subobjects;
mod summary;
mod tlvs;

use nom::number::complete::{be_u8, be_u16};
pub use reader::{DecodeError, DecodeProblem, Field};
use reader::{FieldLabel, FieldTreeBuilder, Observer, PcepReader, Silent};

use super::codes::{HEADER_LENGTH, MessageKind, VERSION};
use super::object::Message;

/// The fields of a message's common header (RFC 5440 §6.1).
struct CommonHeader {
    kind: MessageKind,
    /// The length of the whole message, in bytes.
    length: usize,
}

/// Returns the length of the message that `bytes` starts with, or `None` if its header has not arrived yet.
pub fn frame_length(bytes: &[u8]) -> Result<Option<usize>, DecodeError> {
    let Some(header_bytes) = bytes.get(..HEADER_LENGTH) else { return Ok(None) };
    let header = read_header(&mut PcepReader::new(header_bytes, &mut Silent))?;
    Ok(Some(header.length))
}

/// Decodes exactly one message.
pub fn decode(bytes: &[u8]) -> Result<Message, DecodeError> {
    read_message(&mut PcepReader::new(bytes, &mut Silent))
}

/// Decodes one message, and also returns its fields with their byte ranges as far as decoding got.
pub fn dissect(bytes: &[u8]) -> (Vec<Field>, Result<Message, DecodeError>) {
    let mut fields = FieldTreeBuilder::default();
    let message = read_message(&mut PcepReader::new(bytes, &mut fields));
    (fields.finish(), message)
}

fn read_header(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<CommonHeader, DecodeError> {
    // The version is in the top three bits. The other five are flags, of which none is defined.
    let version = reader.field("Version", be_u8, |byte| (byte >> 5).to_string())? >> 5;
    reader.check(version == VERSION, || DecodeProblem::Version(version))?;

    let kind = MessageKind(reader.field("Type", be_u8, |&kind| format!("{kind} ({})", MessageKind(kind)))?);

    let length = usize::from(reader.number("Length", be_u16)?);
    reader.check(length >= HEADER_LENGTH, || DecodeProblem::Length { what: "message", length, rule: "at least 4" })?;
    Ok(CommonHeader { kind, length })
}

fn header_label(CommonHeader { kind, length }: &CommonHeader) -> FieldLabel {
    FieldLabel { name: "Header".into(), value: format!("{kind}, {length} bytes") }
}

fn read_message(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Message, DecodeError> {
    let header = reader.group(read_header, header_label)?;
    let objects = reader.within("message", header.length - HEADER_LENGTH, objects::read_objects)?;
    reader.expect_end("message")?;
    Ok(Message { kind: header.kind, objects })
}
