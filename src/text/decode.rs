//! The one place where a file's bytes become text, whatever saved them.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The largest input read, in bytes. A RON file of a million links is about a third of it.
const MAX_BYTES: u64 = 512 << 20;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("it is larger than the limit of {} MiB", MAX_BYTES >> 20)]
    TooLarge,
    #[error("it is not text (byte {0} is NUL)")]
    Binary(usize),
    #[error("it looks like {0} but is damaged; save it again as UTF-8")]
    Damaged(&'static str),
}

/// Reads `source` to its end. A `size` known beforehand lets an oversized file be refused unread.
pub fn read_bytes(source: impl Read, size: Option<u64>) -> Result<Vec<u8>, ReadError> {
    if size.is_some_and(|size| size > MAX_BYTES) {
        return Err(ReadError::TooLarge);
    }
    let mut bytes = Vec::with_capacity(size.unwrap_or(0) as usize);
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES { Err(ReadError::TooLarge) } else { Ok(bytes) }
}

/// Decodes UTF-8, UTF-16 or a legacy code page, and makes every line end in LF.
pub fn to_text(bytes: Vec<u8>) -> Result<String, ReadError> {
    let text = detect_and_decode(bytes)?;
    if let Some(at) = text.find('\0') {
        return Err(ReadError::Binary(at));
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// Tries a byte order mark, then UTF-16 without one, then UTF-8, and last a legacy code page.
fn detect_and_decode(bytes: Vec<u8>) -> Result<String, ReadError> {
    if let Some((encoding, mark_length)) = Encoding::for_bom(&bytes) {
        return decode(encoding, &bytes[mark_length..]);
    }
    if let Some(encoding) = bare_utf16(&bytes) {
        return decode(encoding, &bytes);
    }
    match String::from_utf8(bytes) {
        Ok(text) => Ok(text),
        Err(error) => decode(code_page(error.as_bytes()), error.as_bytes()),
    }
}

fn decode(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, ReadError> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(String::from).ok_or(ReadError::Damaged(encoding.name()))
}

/// Every format here opens with ASCII, so UTF-16 shows as NULs in alternate bytes.
fn bare_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    // A few accents are too little for the detector, and Western Europe's page is by far the likeliest.
    if bytes.iter().filter(|byte| !byte.is_ascii()).count() < 8 {
        return WINDOWS_1252;
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(bytes, true);
    detector.guess(None, false)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, byte_order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(byte_order).collect()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let clean = "(Zürich)\nb\n";
        for bytes in [
            clean.into(),
            "\u{feff}(Zürich)\r\nb\r\n".into(),
            b"(Z\xfcrich)\rb\r".to_vec(),
            utf16("\u{feff}(Zürich)\r\nb\r\n", u16::to_le_bytes),
            utf16(clean, u16::to_le_bytes),
            utf16(clean, u16::to_be_bytes),
        ] {
            assert_eq!(to_text(bytes).unwrap(), clean);
        }
    }

    #[test]
    fn binary_damaged_and_oversized_input_is_refused() {
        assert!(matches!(to_text(b"\x7fELF\0\0".to_vec()), Err(ReadError::Binary(4))));
        assert!(matches!(to_text(b"\xef\xbb\xbfa\xff".to_vec()), Err(ReadError::Damaged("UTF-8"))));
        assert!(matches!(read_bytes(io::empty(), Some(MAX_BYTES + 1)), Err(ReadError::TooLarge)));
    }
}
