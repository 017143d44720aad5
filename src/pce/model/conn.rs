//! The name of a connection.

/// A transport connection. The driver numbers those that it accepts, and the speaker those that it dials.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ConnId {
    Accepted(u64),
    Dialed(u64),
}

impl ConnId {
    /// Whether this side opened the connection.
    pub fn is_dialed(self) -> bool {
        matches!(self, Self::Dialed(_))
    }
}
