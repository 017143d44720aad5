//! What a message refuses: each PCEP-ERROR and each NO-PATH in it, with the objects at fault.

use std::fmt;

use itertools::Itertools;

use super::codes::{MessageKind, class, object_name};
use super::errors::ErrorCode;
use super::note::Note;
use super::object::{Body, Message, NoPathObject, Tlv, Vector, notes};

/// How a failure is reported in PCEP.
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
            Signal::NoPath(vector) => {
                f.write_str("NO-PATH")?;
                for word in vector.words() {
                    write!(f, " {word}")?;
                }
            }
        }
        if self.objects.is_empty() { Ok(()) } else { write!(f, " for {}", self.object_names()) }
    }
}

/// Returns the refusals in a PCErr or a PCRep. Each is listed once, however many requests it is for.
pub fn refusals(message: &Message) -> Vec<Refusal> {
    let all = message.bodies().enumerate().filter_map(|(index, body)| match (message.kind, body) {
        (MessageKind::ERROR, Body::Error { code, tlvs }) => Some(error_refusal(*code, tlvs)),
        (MessageKind::REPLY, Body::NoPath(no_path)) => Some(no_path_refusal(message, index, no_path)),
        _ => None,
    });
    all.unique().collect()
}

/// The object at fault is the one that our TLV names or, without that, the one that the error code implies.
fn error_refusal(code: ErrorCode, tlvs: &[Tlv]) -> Refusal {
    let named_class = notes(tlvs).find_map(|note| if let Note::Culprit(class) = note { Some(*class) } else { None });
    let objects = match named_class.or(code.object()) {
        Some(class) => vec![class],
        None => Vec::new(),
    };
    Refusal { signal: Signal::Error(code), objects }
}

/// Returns the refusal for `no_path`, which is the object at `index` in `message`.
fn no_path_refusal(message: &Message, index: usize, no_path: &NoPathObject) -> Refusal {
    let vector = no_path.tlvs.iter().find_map(|tlv| if let Tlv::NoPathVector(bits) = tlv { Some(*bits) } else { None });
    let vector = vector.unwrap_or_default();

    let mut classes = Vec::new();
    if let Some(Body::Svec { .. }) = message.bodies().next() {
        classes.push(class::SVEC);
    }
    // RFC 5440 §7.5: the constraints that could not be met follow the NO-PATH, up to the next response.
    if no_path.constraints {
        for body in message.bodies().skip(index + 1).take_while(|body| body.as_rp().is_none()) {
            let (class, _) = body.code();
            classes.push(class);
        }
    }
    if vector.intersects(Vector::UNKNOWN_SOURCE | Vector::UNKNOWN_DESTINATION) {
        classes.push(class::END_POINTS);
    }

    Refusal { signal: Signal::NoPath(vector), objects: classes.into_iter().unique().collect() }
}
