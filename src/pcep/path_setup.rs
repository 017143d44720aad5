//! The path setup types that pcescope supports (RFC 8408).
//!
//! A TLV holds the code point as a number, so that a type that is not listed here can still be decoded and shown.

use enum_map::Enum;

/// How the head end sets up a path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Enum)]
pub enum PathSetup {
    /// The type of a message that names none (RFC 8408 §4).
    #[default]
    RsvpTe,
    /// Segment routing with MPLS labels (RFC 8664).
    SrMpls,
}

impl PathSetup {
    /// Every supported type, in the order in which an Open offers them.
    pub const ALL: [Self; Self::LENGTH] = [Self::RsvpTe, Self::SrMpls];

    /// The code point in IANA's registry of path setup types.
    pub fn code(self) -> u8 {
        match self {
            Self::RsvpTe => 0,
            Self::SrMpls => 1,
        }
    }

    /// Returns `None` for a type that is not supported.
    pub fn from_code(code: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|setup| setup.code() == code)
    }

    /// Whether the path is a list of segments, and not a list of hops.
    pub fn uses_segments(self) -> bool {
        match self {
            Self::RsvpTe => false,
            Self::SrMpls => true,
        }
    }

    /// Whether the routers on the path signal it and reserve its bandwidth.
    pub fn is_signalled(self) -> bool {
        match self {
            Self::RsvpTe => true,
            Self::SrMpls => false,
        }
    }
}
