//! What a message has to look like for one peer to take it.

use std::borrow::Cow;
use std::sync::Arc;

use super::codes::MessageKind;
use super::object::{Body, Message, Open};
use super::subobject::{Item, Subobject};

#[derive(Debug, Default)]
pub struct Quirks {
    /// FRR's pathd reads nothing more after a PCErr that does not start with its PCEP-ERROR.
    wants_error_first: bool,
    /// It has sent segments with the subobject type of the drafts.
    has_early_segments: bool,
}

fn is_early(hop: &Subobject) -> bool {
    matches!(&hop.item, Item::Sr(sid) if sid.is_early)
}

impl Quirks {
    pub fn of(open: &Open) -> Self {
        Self { wants_error_first: open.is_like_frr(), has_early_segments: false }
    }

    pub fn learn(&mut self, heard: &Message) {
        if matches!(heard.kind, MessageKind::REPORT | MessageKind::REQUEST) {
            let has_early =
                |body: &Body| matches!(body, Body::Ero(hops) | Body::Rro(hops) if hops.iter().any(is_early));
            self.has_early_segments |= heard.bodies().any(has_early);
        }
    }

    pub fn adapt<'a>(&self, message: &'a Message) -> Cow<'a, Message> {
        let mut adapted = Cow::Borrowed(message);
        if self.wants_error_first && message.kind == MessageKind::ERROR {
            // An error that names no request may come before one that does (RFC 5440 §6.7), so this is still grammatical.
            let first = message.bodies().position(|body| matches!(body, Body::Error { .. })).filter(|&at| at > 0);
            first.into_iter().for_each(|at| adapted.to_mut().objects.insert(0, message.objects[at].clone()));
        }
        if self.has_early_segments {
            for object in &mut adapted.to_mut().objects {
                let Body::Ero(hops) = &mut object.body else { continue };
                for hop in hops {
                    if let Item::Sr(sid) = &mut hop.item {
                        Arc::make_mut(sid).is_early = true;
                    }
                }
            }
        }
        adapted
    }
}
