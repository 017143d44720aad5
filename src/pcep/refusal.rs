//! What a message refuses: each PCEP-ERROR and each NO-PATH in it, with the objects at fault.

use std::fmt;

use itertools::Itertools;

use super::codes::{MessageKind, class, object_name};
use super::errors::ErrorCode;
use super::note::Note;
use super::object::{Body, Message, Tlv, Vector, notes};

/// How a failure travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Signal {
    NoPath(Vector),
    Error(ErrorCode),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Refusal {
    pub signal: Signal,
    /// The classes of the objects at fault, as far as the message tells.
    pub objects: Vec<u8>,
}

impl Refusal {
    pub fn object_names(&self) -> String {
        self.objects.iter().map(|&class| object_name(class)).join(" and ")
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.signal {
            Signal::Error(code) => code.fmt(f)?,
            Signal::NoPath(vector) => f.write_str(&["NO-PATH".into()].into_iter().chain(vector.words()).join(" "))?,
        }
        if self.objects.is_empty() { Ok(()) } else { write!(f, " for {}", self.object_names()) }
    }
}

/// Each once, however many requests it is for.
pub fn refusals(message: &Message) -> Vec<Refusal> {
    let refusal = |(at, body): (usize, &Body)| match (message.kind, body) {
        (MessageKind::ERROR, Body::Error { code, tlvs }) => {
            let named = notes(tlvs).find_map(|note| if let Note::Culprit(class) = note { Some(*class) } else { None });
            Some(Refusal { signal: Signal::Error(*code), objects: named.or(code.object()).into_iter().collect() })
        }
        (MessageKind::REPLY, Body::NoPath(no_path)) => {
            let bits =
                no_path.tlvs.iter().find_map(|tlv| if let Tlv::NoPathVector(bits) = tlv { Some(*bits) } else { None });
            let vector = bits.unwrap_or_default();
            // RFC 5440 §7.5: the constraints that could not be met follow it.
            let after = message.bodies().skip(at + 1).take_while(|body| no_path.constraints && body.as_rp().is_none());
            let svec = message.bodies().take(1).filter(|body| matches!(body, Body::Svec { .. }));
            let ends =
                vector.intersects(Vector::UNKNOWN_SOURCE | Vector::UNKNOWN_DESTINATION).then_some(class::END_POINTS);
            let objects = svec.chain(after).map(|body| body.code().0).chain(ends).unique().collect();
            Some(Refusal { signal: Signal::NoPath(vector), objects })
        }
        _ => None,
    };
    message.bodies().enumerate().filter_map(refusal).unique().collect()
}
