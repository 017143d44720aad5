//! Why a request is answered with a PCErr, and the checks that apply both to a request and to an SVEC.

use crate::pcep::codes::{self, class};
use crate::pcep::{Body, Cause, ErrorCode, Object};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub code: ErrorCode,
    pub cause: Option<Cause>,
    /// The class of the object at fault.
    pub culprit: Option<u8>,
}

impl Rejection {
    /// An error in an object of this class.
    pub(super) fn in_object(class: u8, code: ErrorCode) -> Self {
        Self { code, cause: None, culprit: Some(class) }
    }

    pub(super) fn because(self, cause: Cause) -> Self {
        Self { cause: Some(cause), ..self }
    }
}

impl From<ErrorCode> for Rejection {
    fn from(code: ErrorCode) -> Self {
        Self { code, cause: None, culprit: None }
    }
}

pub fn class_of(body: &Body) -> u8 {
    let (class, _) = body.code();
    class
}

/// Checks an object that this PCE has no use for. It may be ignored only if its P flag is clear (RFC 5440 §7.2).
pub fn check_ignorable(object: &Object) -> Result<(), Rejection> {
    if !object.process {
        return Ok(());
    }
    let code = match object.body {
        Body::Association { .. } => ErrorCode::UNSUPPORTED_ASSOCIATION,
        // These classes are supported, so it is the object's type that is not known.
        Body::Unknown { class: ..=class::XRO | class::OF, .. } => ErrorCode::UNKNOWN_TYPE,
        Body::Unknown { class, .. } if codes::class_name(class).is_none() => ErrorCode::UNKNOWN_CLASS,
        _ => ErrorCode::UNSUPPORTED_CLASS,
    };
    Err(Rejection::in_object(class_of(&object.body), code))
}

/// Returns the code of an objective function if it is least cost, which is all that this PCE offers. Another function
/// is ignored, unless it is mandatory (RFC 5541 §3.1.1).
pub fn check_objective_function(code: u16, is_mandatory: bool) -> Result<Option<u16>, Rejection> {
    match code {
        codes::MINIMUM_COST | codes::MINIMUM_CUMULATIVE_COST => Ok(Some(code)),
        _ if is_mandatory => {
            Err(Rejection::in_object(class::OF, ErrorCode::UNSUPPORTED_PARAMETER).because(Cause::Objective))
        }
        _ => Ok(None),
    }
}
