//! Why a capture cannot be read.

pub const MAX_MESSAGES: usize = 10_000_000;

#[derive(Debug, thiserror::Error)]
pub enum CaptureError {
    #[error("it is not a readable capture: {0}")]
    Damaged(String),
    #[error("its link type is {0}; the supported types are Ethernet, Linux cooked, loopback and raw IP")]
    LinkType(u32),
    #[error("none of its {0} packets contains a PCEP message")]
    NoPcep(usize),
    #[error("the readable part contains no PCEP message: {0}")]
    PartlyRead(String),
    #[error("it is compressed with {0}; unpack it first")]
    Compressed(&'static str),
    #[error("it is neither a capture, nor PCEP bytes, nor hex: {0}")]
    NotHex(String),
    #[error("it contains more PCEP messages than the limit of {MAX_MESSAGES}")]
    TooMany,
}
