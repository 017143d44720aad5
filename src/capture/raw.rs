//! PCEP with no packets around it: raw bytes, or hex as people and programs print it.

use std::borrow::Cow;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use super::error::{CaptureError, MAX_MESSAGES};
use super::messages::Capture;
use crate::pcep::{ConnectionEnd, Sent, frame_length};
use crate::text::{clip, safe, to_text};

/// The punctuation that may separate groups of hex digits.
const SEPARATORS: &str = ",:-\"'`";

pub fn read(input: &[u8]) -> Result<Capture, CaptureError> {
    let bytes = match as_printable_text(input) {
        Some(text) => Cow::Owned(from_hex(&text)?),
        None => Cow::Borrowed(input),
    };
    if bytes.is_empty() {
        return Err(CaptureError::NotHex("it is empty".into()));
    }
    // The messages are counted before any is copied.
    if split_messages(&bytes).nth(MAX_MESSAGES).is_some() {
        return Err(CaptureError::TooMany);
    }

    let unknown_address = SocketAddr::from((Ipv4Addr::UNSPECIFIED, 0));
    let unknown_end = ConnectionEnd { party: unknown_address, socket: unknown_address };
    let mut messages = Vec::new();
    for message in split_messages(&bytes) {
        messages.push(Sent::new(Duration::ZERO, unknown_end, unknown_end, message.into()));
    }
    Ok(Capture { messages, ..Capture::default() })
}

/// Returns `None` for binary input. Every PCEP message has a byte that no text has, if only the zero in its length.
fn as_printable_text(input: &[u8]) -> Option<String> {
    let text = to_text(input.into()).ok()?;
    let is_binary = text.contains(|c: char| c.is_control() && !c.is_whitespace());
    if is_binary { None } else { Some(text) }
}

/// Splits `rest` into messages. What cannot be framed is one last message, so that the decoder says what is wrong.
fn split_messages(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let length = match frame_length(rest) {
            Ok(Some(length)) => length.min(rest.len()),
            Ok(None) | Err(_) => rest.len(),
        };
        rest.split_off(..length)
    })
}

/// Returns the hex columns of one line of a dump by xxd, hexdump -C, tcpdump -x or Wireshark. Returns `None` unless
/// the line starts with `offset`, in four hex digits or more.
fn dump_columns(line: &str, offset: usize) -> Option<&str> {
    let line = line.trim();
    let (first_word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let offset_digits = first_word.trim_end_matches(':').trim_start_matches("0x");
    if offset_digits.len() < 4 || usize::from_str_radix(offset_digits, 16) != Ok(offset) {
        return None;
    }

    // The text beside the bytes comes after a bar, or after a wider gap than any between them.
    let before_bar = rest.trim_start().split('|').next()?;
    let gap_before_text = if first_word.ends_with(':') { "  " } else { "   " };
    before_bar.split(gap_before_text).next()
}

/// Reads plain hex or a hex dump. A `#` starts a comment.
fn from_hex(text: &str) -> Result<Vec<u8>, CaptureError> {
    let first_line = text.lines().map(without_comment).find(|line| !line.trim().is_empty());
    let is_dump = first_line.is_some_and(|line| dump_columns(line, 0).is_some());

    let mut digits = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let mut line = without_comment(line);
        if is_dump && let Some(columns) = dump_columns(line, digits.len() / 2) {
            line = columns;
        }
        read_digits(line, index + 1, &mut digits)?;
    }

    if digits.len() % 2 == 1 {
        return Err(CaptureError::NotHex(format!("it has an odd number of digits, {}", digits.len())));
    }
    Ok(digits.chunks_exact(2).map(|pair| pair[0] << 4 | pair[1]).collect())
}

fn without_comment(line: &str) -> &str {
    line.split('#').next().unwrap_or(line)
}

/// Appends the value of each hex digit in `line` to `digits`.
fn read_digits(line: &str, line_number: usize, digits: &mut Vec<u8>) -> Result<(), CaptureError> {
    let line = line.replace("0x", " ").replace("\\x", " ");
    for word in line.split(|c: char| c.is_whitespace() || SEPARATORS.contains(c)) {
        for character in word.chars() {
            let Some(digit) = character.to_digit(16) else {
                return Err(CaptureError::NotHex(format!("line {line_number} has `{}`", safe(&clip(word, 20)))));
            };
            digits.push(digit as u8);
        }
    }
    Ok(())
}
