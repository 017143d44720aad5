//! PCEP with no packets around it: raw bytes, or hex as people and programs print it.

use std::borrow::Cow;
use std::net::Ipv4Addr;

use super::error::{CaptureError, MAX_MESSAGES};
use super::messages::Capture;
use crate::pcep::{End, Sent, frame_length};
use crate::text::{clip, safe, to_text};

pub fn read(bytes: &[u8]) -> Result<Capture, CaptureError> {
    // Every PCEP message has a byte that no text has, if only the zero in its length.
    let text = to_text(bytes.into()).ok().filter(|text| !text.contains(|c: char| c.is_control() && !c.is_whitespace()));
    let bytes: Cow<'_, [u8]> = text.map_or(Ok(bytes.into()), |text| from_hex(&text).map(Cow::Owned))?;
    let nobody = End { party: (Ipv4Addr::UNSPECIFIED, 0).into(), socket: (Ipv4Addr::UNSPECIFIED, 0).into() };
    if framed(&bytes).nth(MAX_MESSAGES).is_some() {
        return Err(CaptureError::TooMany);
    }
    let sent = |message: &[u8]| Sent::new(Default::default(), nobody, nobody, message.into());
    let messages: Vec<Sent> = framed(&bytes).map(sent).collect();
    if messages.is_empty() {
        Err(CaptureError::NotHex("it is empty".into()))
    } else {
        Ok(Capture { messages, ..Capture::default() })
    }
}

/// What cannot be framed is one last message, so that the decoder says what is wrong with it.
fn framed(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = frame_length(rest).ok().flatten().map_or(rest.len(), |length| length.min(rest.len()));
        rest.split_off(..length).filter(|message| !message.is_empty())
    })
}

/// The bytes of one line of a dump by xxd, hexdump -C, tcpdump -x or Wireshark, if it starts with the right `offset`.
fn dumped(line: &str, offset: usize) -> Option<&str> {
    let (first, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
    let digits = first.trim_end_matches(':').trim_start_matches("0x");
    (digits.len() >= 4 && usize::from_str_radix(digits, 16) == Ok(offset)).then_some(())?;
    // The text beside the bytes comes after a bar, or after a wider gap than any between them.
    let rest = rest.trim_start().split('|').next()?;
    rest.split(if first.ends_with(':') { "  " } else { "   " }).next()
}

fn from_hex(text: &str) -> Result<Vec<u8>, CaptureError> {
    let lines = text
        .lines()
        .enumerate()
        .map(|(at, line)| (at + 1, line.split('#').next().unwrap_or(line)))
        .filter(|(_, line)| !line.trim().is_empty());
    let (is_dump, mut digits) = (lines.clone().next().is_some_and(|(_, line)| dumped(line, 0).is_some()), Vec::new());
    for (number, line) in lines {
        let line =
            dumped(line, digits.len() / 2).filter(|_| is_dump).unwrap_or(line).replace("0x", " ").replace("\\x", " ");
        for word in line.split(|c: char| c.is_whitespace() || ",:-\"'`".contains(c)) {
            let read: Option<Vec<u32>> = word.chars().map(|c| c.to_digit(16)).collect();
            digits.extend(
                read.ok_or_else(|| CaptureError::NotHex(format!("line {number} has `{}`", safe(&clip(word, 20)))))?,
            );
        }
    }
    if digits.len() % 2 == 1 {
        return Err(CaptureError::NotHex(format!("it has an odd number of digits, {}", digits.len())));
    }
    Ok(digits.chunks_exact(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect())
}
