//! A message as it was seen on a connection.

use std::net::SocketAddr;
use std::time::Duration;

use super::codes::MessageKind;

/// One end of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct End {
    /// Who it is: a PCE by the address that it listens on, or a PCC by its address with port 0.
    pub party: SocketAddr,
    /// Its address in TCP.
    pub socket: SocketAddr,
}

/// One whole message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sent {
    pub at: Duration,
    pub from: End,
    pub to: End,
    pub bytes: Vec<u8>,
}

impl Sent {
    pub fn kind(&self) -> MessageKind {
        MessageKind::of(&self.bytes)
    }
}
