//! What a hub records as it runs.

use std::net::SocketAddr;

use crate::pce::PceEvent;
use crate::pcep::Sent;

#[derive(Clone, Debug)]
pub enum HubRecord {
    Sent(Sent),
    /// An event, and the machine that it comes from.
    Event(SocketAddr, Box<PceEvent>),
}

impl HubRecord {
    /// Adds an event of `party` to `log`. A withheld TLV is kept with the message that it belongs to.
    pub fn add_event(log: &mut Vec<Self>, party: SocketAddr, event: Box<PceEvent>) {
        let PceEvent::NotesWithheld(message) = *event else {
            log.push(Self::Event(party, event));
            return;
        };
        if let Some(Self::Sent(sent)) = log.last_mut()
            && sent.from.party == party
            && sent.kind() == message.kind
        {
            sent.with_notes = Some(Box::new(message));
        }
    }
}
