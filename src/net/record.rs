//! What a hub writes down as it runs.

use std::net::SocketAddr;

use crate::pce::Event;
use crate::pcep::Sent;

#[derive(Clone, Debug)]
pub enum Record {
    Sent(Sent),
    /// An event, and the machine that it comes from.
    Event(SocketAddr, Box<Event>),
}
