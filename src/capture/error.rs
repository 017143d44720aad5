//! Why a capture cannot be read.

pub const MAX_MESSAGES: usize = 10_000_000;

#[derive(Debug, thiserror::Error)]
pub enum CaptureError {
    #[error("it is not a readable capture: {0}")]
    Damaged(String),
    #[error("its link type is {0}; Ethernet, Linux cooked, loopback and raw IP are read")]
    LinkType(u32),
    #[error("it holds no PCEP message, among {0} packets")]
    NoPcep(usize),
    #[error("no PCEP message is in the part that could be read: {0}")]
    PartlyRead(String),
    #[error("it is compressed with {0}; unpack it first")]
    Compressed(&'static str),
    #[error("it is neither a capture, nor PCEP bytes, nor hex: {0}")]
    NotHex(String),
    #[error("it holds more PCEP messages than the limit of {MAX_MESSAGES}")]
    TooMany,
}
