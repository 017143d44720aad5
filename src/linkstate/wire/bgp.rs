//! BGP's messages (RFC 4271, 4760), as far as a speaker that only listens needs them.

use std::net::Ipv4Addr;

use super::bytes::{Bytes, ISIS};

pub const PORT: u16 = 179;
pub const MARKER: [u8; 16] = [0xff; 16];
pub const HEADER: usize = 19;
/// The address family of BGP-LS, and its subsequent one.
pub(super) const LINK_STATE: [u8; 3] = [0x40, 0x04, 71];
/// What stands in an OPEN for an AS number of four bytes.
const AS_TRANS: u16 = 23_456;

pub const OPEN: u8 = 1;
pub const UPDATE: u8 = 2;
pub const NOTIFICATION: u8 = 3;
pub const KEEPALIVE: u8 = 4;

/// A NOTIFICATION's code and subcode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BgpNotification(pub u8, pub u8);

impl BgpNotification {
    pub const OUT_OF_STEP: Self = Self(1, 1);
    pub const BAD_LENGTH: Self = Self(1, 2);
    pub const BAD_OPEN: Self = Self(2, 0);
    pub const BAD_VERSION: Self = Self(2, 1);
    pub const BAD_HOLD_TIME: Self = Self(2, 6);
    pub const NO_LINK_STATE: Self = Self(2, 7);
    pub const HOLD_EXPIRED: Self = Self(4, 0);
    pub const OUT_OF_TURN: Self = Self(5, 0);
    pub const TOO_MANY: Self = Self(6, 1);
    pub const SHUTDOWN: Self = Self(6, 2);

    pub fn meaning(self) -> &'static str {
        match self {
            Self(1, _) => "a message's header is wrong",
            Self(2, 1) => "the version of BGP is not 4",
            Self(2, 2) => "the AS number is not the one that is configured",
            Self(2, 3) => "the BGP identifier is not acceptable",
            Self(2, 6) => "the hold time is not acceptable",
            Self(2, 7) => "the link-state address family is not enabled for this neighbour",
            Self(2, _) => "the OPEN is not acceptable",
            Self(3, _) => "an UPDATE is malformed",
            Self(4, _) => "the hold timer expired",
            Self(5, _) => "a message came out of turn",
            Self(6, 1) => "there are more routes than the limit",
            Self(6, _) => "the session was closed on purpose",
            _ => "the reason is not known",
        }
    }
}

pub fn message(kind: u8, body: &[u8]) -> Vec<u8> {
    [&MARKER[..], &((HEADER + body.len()) as u16).to_be_bytes(), &[kind], body].concat()
}

pub fn open(asn: u32, hold: u16, id: Ipv4Addr) -> Vec<u8> {
    let capabilities =
        [&[1, 4, LINK_STATE[0], LINK_STATE[1], 0, LINK_STATE[2], 65, 4][..], &asn.to_be_bytes()].concat();
    let (short, size) = (u16::try_from(asn).unwrap_or(AS_TRANS), capabilities.len() as u8);
    message(
        OPEN,
        &[&[4][..], &short.to_be_bytes(), &hold.to_be_bytes(), &id.octets(), &[size + 2, 2, size], &capabilities]
            .concat(),
    )
}

/// The hold time in an OPEN, if a BGP-LS session can be had with its sender.
pub fn hold_time(body: &[u8]) -> Result<u16, BgpNotification> {
    let read = |mut body: Bytes<'_>| {
        let (version, hold) = (body.take(3)?.0[0], body.number(2)? as u16);
        body.take(4)?;
        let parameters = body.counted(1)?.tlvs(ISIS)?.into_iter().filter(|parameter| parameter.0 == 2);
        let capabilities: Option<Vec<_>> = parameters.map(|parameter| parameter.1.tlvs(ISIS)).collect();
        let offers = |(kind, value): &(u32, Bytes<'_>)| {
            *kind == 1 && matches!(value.0, &[high, low, _, next] if [high, low, next] == LINK_STATE)
        };
        Some((version, hold, capabilities?.iter().flatten().any(offers)))
    };
    match read(Bytes(body)).ok_or(BgpNotification::BAD_OPEN)? {
        (4, 1 | 2, _) => Err(BgpNotification::BAD_HOLD_TIME),
        (4, hold, true) => Ok(hold),
        (4, _, false) => Err(BgpNotification::NO_LINK_STATE),
        _ => Err(BgpNotification::BAD_VERSION),
    }
}

/// The type and the body of the message that `bytes` start with, once all of it is there.
pub fn frame(bytes: &[u8]) -> Result<Option<(u8, &[u8])>, BgpNotification> {
    let Some([marker @ .., high, low, kind]) = bytes.first_chunk::<HEADER>() else { return Ok(None) };
    match usize::from(u16::from_be_bytes([*high, *low])) {
        _ if *marker != MARKER => Err(BgpNotification::OUT_OF_STEP),
        ..HEADER => Err(BgpNotification::BAD_LENGTH),
        length => Ok(bytes.get(HEADER..length).map(|body| (*kind, body))),
    }
}
