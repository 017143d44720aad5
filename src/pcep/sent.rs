//! A message as it was seen on a connection.

use std::net::SocketAddr;
use std::time::Duration;

use super::codes::MessageKind;
use super::decode::decode;
use super::object::Message;

/// One end of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConnectionEnd {
    /// Who it is: a PCE by the address that it listens on, or a PCC by its address with port 0.
    pub party: SocketAddr,
    /// Its address in TCP.
    pub socket: SocketAddr,
}

/// One whole message.
#[derive(Clone, Debug, PartialEq)]
pub struct Sent {
    pub at: Duration,
    pub from: ConnectionEnd,
    pub to: ConnectionEnd,
    pub bytes: Vec<u8>,
    /// The same message with our TLV, if one of our own PCEs sent it without.
    pub with_notes: Option<Box<Message>>,
}

impl Sent {
    pub fn new(at: Duration, from: ConnectionEnd, to: ConnectionEnd, bytes: Vec<u8>) -> Self {
        Self { at, from, to, bytes, with_notes: None }
    }

    /// The message with all that is known of it, which may be more than its bytes say.
    pub fn full_message(&self) -> Option<Message> {
        match &self.with_notes {
            Some(message) => Some(Message::clone(message)),
            None => decode(&self.bytes).ok(),
        }
    }

    pub fn kind(&self) -> MessageKind {
        MessageKind::of(&self.bytes)
    }
}
