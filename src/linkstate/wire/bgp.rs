//! BGP's messages (RFC 4271, 4760), as far as a speaker that only listens needs them.

use std::net::Ipv4Addr;

use super::bytes::{ISIS, WireBytes};

pub const PORT: u16 = 179;
pub const MARKER: [u8; 16] = [0xff; 16];
pub const HEADER: usize = 19;
/// The address family of BGP-LS, and its subsequent one.
pub(super) const LINK_STATE: [u8; 3] = [0x40, 0x04, 71];
/// What stands in an OPEN for an AS number of four bytes.
const AS_TRANS: u16 = 23_456;

const VERSION: u8 = 4;

/// The types of an OPEN's optional parameters.
const CAPABILITIES: u8 = 2;
const EXTENDED_LENGTH: u8 = 255;

/// The codes of capabilities.
const MULTIPROTOCOL: u8 = 1;
const GRACEFUL_RESTART: u8 = 64;
const FOUR_BYTE_AS: u8 = 65;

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
            Self(1, _) => "a message header is invalid",
            Self(2, 1) => "the version of BGP is not 4",
            Self(2, 2) => "the AS number is not the one that is configured",
            Self(2, 3) => "the BGP identifier is not acceptable",
            Self(2, 6) => "the hold time is not acceptable",
            Self(2, 7) => "the link-state address family is not enabled for this neighbour",
            Self(2, _) => "the OPEN is not acceptable",
            Self(3, _) => "an UPDATE is malformed",
            Self(4, _) => "the hold timer expired",
            Self(5, _) => "a message was not expected in this state of the session",
            Self(6, 1) => "there are more routes than the limit",
            Self(6, _) => "the session was closed deliberately (Cease)",
            _ => "the reason is not known",
        }
    }
}

pub fn message(kind: u8, body: &[u8]) -> Vec<u8> {
    [&MARKER[..], &((HEADER + body.len()) as u16).to_be_bytes(), &[kind], body].concat()
}

/// Our OPEN. It offers graceful restart for no address family, which only asks for End-of-RIB (RFC 4724 §3).
pub fn open(asn: u32, hold_time: u16, identifier: Ipv4Addr) -> Vec<u8> {
    let mut capabilities = vec![MULTIPROTOCOL, 4, LINK_STATE[0], LINK_STATE[1], 0, LINK_STATE[2]];
    capabilities.extend([GRACEFUL_RESTART, 2, 0, 0]);
    capabilities.extend([FOUR_BYTE_AS, 4]);
    capabilities.extend(asn.to_be_bytes());
    let size = capabilities.len() as u8;

    let mut body = vec![VERSION];
    body.extend(u16::try_from(asn).unwrap_or(AS_TRANS).to_be_bytes());
    body.extend(hold_time.to_be_bytes());
    body.extend(identifier.octets());
    body.extend([size + 2, CAPABILITIES, size]);
    body.extend(capabilities);
    message(OPEN, &body)
}

/// An UPDATE with nothing but an MP_UNREACH_NLRI that withdraws no route (RFC 4724 §2).
pub fn end_of_rib() -> Vec<u8> {
    let mut body = vec![0, 0, 0, 6, 0x80, 15, 3];
    body.extend(LINK_STATE);
    message(UPDATE, &body)
}

/// What a speaker's OPEN says that matters to a listener.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BgpOpen {
    /// In seconds.
    pub hold_time: u16,
    /// Such a speaker must send End-of-RIB (RFC 4724 §4).
    pub offers_graceful_restart: bool,
}

impl BgpOpen {
    /// Reads the body of an OPEN. Fails with the NOTIFICATION to send if no BGP-LS session is possible with the sender.
    pub fn read(body: &[u8]) -> Result<Self, BgpNotification> {
        // The fixed fields are the version (1 byte), the AS number (2), the hold time (2) and the BGP identifier (4).
        let Some(([version, _, _, high, low, _identifier @ ..], parameters)) = body.split_first_chunk::<9>() else {
            return Err(BgpNotification::BAD_OPEN);
        };
        let capabilities = read_capabilities(WireBytes(parameters)).ok_or(BgpNotification::BAD_OPEN)?;
        let hold_time = u16::from_be_bytes([*high, *low]);
        if *version != VERSION {
            return Err(BgpNotification::BAD_VERSION);
        }
        // The hold time must be zero or at least three seconds (RFC 4271 §4.2).
        if matches!(hold_time, 1 | 2) {
            return Err(BgpNotification::BAD_HOLD_TIME);
        }

        let mut offers_link_state = false;
        let mut offers_graceful_restart = false;
        for (code, value) in capabilities {
            match (code as u8, value.0) {
                // The value is the AFI in two bytes, a reserved byte, and the SAFI (RFC 4760 §8).
                (MULTIPROTOCOL, &[high, low, _, safi]) => offers_link_state |= [high, low, safi] == LINK_STATE,
                (GRACEFUL_RESTART, _) => offers_graceful_restart = true,
                _ => {}
            }
        }
        if !offers_link_state {
            return Err(BgpNotification::NO_LINK_STATE);
        }
        Ok(Self { hold_time, offers_graceful_restart })
    }
}

/// Each capability's code and value, from the end of an OPEN: the length of its optional parameters, and those.
fn read_capabilities(mut bytes: WireBytes<'_>) -> Option<Vec<(u32, WireBytes<'_>)>> {
    // RFC 9072: where the first parameter's type is 255, all lengths of parameters have two bytes.
    let is_extended = matches!(bytes.0, [1..=255, EXTENDED_LENGTH, ..]);
    let mut length_size = 1;
    if is_extended {
        bytes.take(2)?;
        length_size = 2;
    }

    let mut parameters = bytes.counted(length_size)?;
    let mut capabilities = Vec::new();
    while !parameters.is_empty() {
        let kind = parameters.u8()?;
        let value = parameters.counted(length_size)?;
        if kind == CAPABILITIES {
            // A capability has a type and a length of one byte each, as a TLV of IS-IS does.
            capabilities.extend(value.tlvs(ISIS)?);
        }
    }
    Some(capabilities)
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

#[cfg(test)]
mod tests {
    use super::*;

    const FIXED_PART: [u8; 9] = [4, 0xfd, 0xe8, 0, 90, 192, 0, 2, 1];
    const OFFERS_LINK_STATE: [u8; 6] = [1, 4, 0x40, 0x04, 0, 71];

    #[test]
    fn an_open_with_extended_lengths_is_read_at_any_size() {
        // One parameter of 10 bytes, and one of 310 that a plain OPEN could not hold.
        for padding in [0, 150] {
            let capabilities = [&OFFERS_LINK_STATE[..], &[64, 2, 0, 120], &[2, 0].repeat(padding)].concat();
            let size = capabilities.len() as u16;
            let lengths = [&[255, 255][..], &(size + 3).to_be_bytes(), &[2], &size.to_be_bytes()].concat();
            let body = [&FIXED_PART[..], &lengths, &capabilities].concat();

            assert_eq!(BgpOpen::read(&body), Ok(BgpOpen { hold_time: 90, offers_graceful_restart: true }));
            assert_eq!(BgpOpen::read(&body[..body.len() - 1]), Err(BgpNotification::BAD_OPEN));
        }
    }

    #[test]
    fn a_plain_open_of_255_bytes_is_not_taken_for_an_extended_one() {
        let body = [&FIXED_PART[..], &[255, 2, 253], &OFFERS_LINK_STATE, &[200, 245], &[0; 245]].concat();
        assert_eq!(BgpOpen::read(&body), Ok(BgpOpen { hold_time: 90, offers_graceful_restart: false }));
    }

    #[test]
    fn our_open_asks_for_end_of_rib() {
        let message = open(65_000, 90, Ipv4Addr::LOCALHOST);
        assert_eq!(BgpOpen::read(&message[HEADER..]), Ok(BgpOpen { hold_time: 90, offers_graceful_restart: true }));
    }
}
