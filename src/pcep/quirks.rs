//! What a message has to look like for one peer to take it.

use std::borrow::Cow;
use std::sync::Arc;

use super::codes::MessageKind;
use super::object::{Body, Message, OpenObject, Tlv, notes};
use super::stateful::SrSegment;
use super::subobject::{Item, Subobject};

#[derive(Debug, Default)]
pub struct Quirks {
    /// Its Open says that it is a pcescope, so it may be sent our TLV.
    is_pcescope: bool,
    /// Its Open is like that of FRR's pathd.
    is_like_frr: bool,
    /// It has sent segments with the subobject type of the drafts.
    has_early_segments: bool,
}

fn is_early(hop: &Subobject) -> bool {
    matches!(&hop.item, Item::Sr(sid) if sid.is_early)
}

impl Quirks {
    pub fn of(open: &OpenObject) -> Self {
        Self { is_pcescope: open.pcescope_port().is_some(), is_like_frr: open.is_like_frr(), has_early_segments: false }
    }

    pub fn learn(&mut self, received: &Message) {
        if !matches!(received.kind, MessageKind::REPORT | MessageKind::REQUEST) {
            return;
        }
        for body in received.bodies() {
            if let Body::Ero(hops) | Body::Rro(hops) = body {
                self.has_early_segments |= hops.iter().any(is_early);
            }
        }
    }

    /// Whether `message` has our TLV, and the peer must not be sent that. An Open keeps it, as that is how two
    /// pcescopes recognise each other.
    pub fn withholds_notes(&self, message: &Message) -> bool {
        !self.is_pcescope
            && message.kind != MessageKind::OPEN
            && message.bodies().any(|body| notes(body.tlvs()).next().is_some())
    }

    pub fn adapt<'a>(&self, message: &'a Message) -> Cow<'a, Message> {
        let mut adapted = Cow::Borrowed(message);
        if self.withholds_notes(message) {
            remove_notes(adapted.to_mut());
        }
        if self.is_like_frr && message.kind == MessageKind::ERROR {
            put_error_first(adapted.to_mut());
        }
        if self.is_like_frr || self.has_early_segments {
            self.adapt_segments(adapted.to_mut());
        }
        adapted
    }

    fn adapt_segments(&self, message: &mut Message) {
        for object in &mut message.objects {
            let Body::Ero(hops) = &mut object.body else { continue };
            for hop in hops {
                let Item::Sr(sid) = &mut hop.item else { continue };
                let sid = Arc::make_mut(sid);

                // With `mpls-te on`, pathd looks the addresses of an adjacency up in its own TED, and does not use the
                // path if they are not there, as for a link in another domain.
                if self.is_like_frr
                    && sid.local_end().is_some()
                    && let Some(label) = sid.label()
                {
                    *sid = SrSegment::of(label, None);
                }
                sid.is_early |= self.has_early_segments;
            }
        }
    }
}

fn remove_notes(message: &mut Message) {
    for object in &mut message.objects {
        if let Some(tlvs) = object.body.tlvs_mut() {
            tlvs.retain(|tlv| !matches!(tlv, Tlv::Note(_)));
        }
    }
}

/// pathd reads nothing more after a PCErr that does not start with its PCEP-ERROR. An error that names no request may
/// come before one that does (RFC 5440 §6.7), so a copy in front is still grammatical.
fn put_error_first(message: &mut Message) {
    let first_error = message.bodies().position(|body| matches!(body, Body::Error { .. }));
    if let Some(position @ 1..) = first_error {
        message.objects.insert(0, message.objects[position].clone());
    }
}
