//! The flags and the identifiers of an LSP object (RFC 8231 §7.3).

use std::fmt;
use std::net::IpAddr;

use super::names::Flags;

/// The twelve flag bits of an LSP object (RFC 8231 §7.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LspFlags(pub u16);

/// The O field of an LSP object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperationalState {
    Down,
    Up,
    /// Up, and carrying traffic.
    Active,
    GoingDown,
    GoingUp,
    Reserved,
}

impl OperationalState {
    pub fn is_up(self) -> bool {
        matches!(self, Self::Up | Self::Active)
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Down => "down",
            Self::Up => "up",
            Self::Active => "active",
            Self::GoingDown => "going down",
            Self::GoingUp => "going up",
            Self::Reserved => "in a reserved state",
        }
    }
}

impl LspFlags {
    const DELEGATE: u16 = 0x01;
    const SYNC: u16 = 0x02;
    const REMOVE: u16 = 0x04;
    const ADMINISTRATIVE: u16 = 0x08;

    /// Returns the flags for an update: whether the PCE keeps the delegation, and the reported administrative state.
    pub fn of_update(self, keeps_delegation: bool) -> Self {
        let delegate = if keeps_delegation { Self::DELEGATE } else { 0 };
        Self(self.0 & Self::ADMINISTRATIVE | delegate)
    }

    pub fn is_delegated(self) -> bool {
        self.0 & Self::DELEGATE != 0
    }

    pub fn is_syncing(self) -> bool {
        self.0 & Self::SYNC != 0
    }

    /// The A flag: whether the router is configured to bring the LSP up.
    pub fn is_enabled(self) -> bool {
        self.0 & Self::ADMINISTRATIVE != 0
    }

    pub fn is_removed(self) -> bool {
        self.0 & Self::REMOVE != 0
    }

    pub fn state(self) -> OperationalState {
        match self.0 >> 4 & 7 {
            0 => OperationalState::Down,
            1 => OperationalState::Up,
            2 => OperationalState::Active,
            3 => OperationalState::GoingDown,
            4 => OperationalState::GoingUp,
            _ => OperationalState::Reserved,
        }
    }
}

impl fmt::Display for LspFlags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Flags::LSP.words(self.0) {
            words if words.is_empty() => f.write_str(self.state().word()),
            words => write!(f, "{}, {words}", self.state().word()),
        }
    }
}

/// RFC 8231 §7.3.1. All three addresses are of one family.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LspIds {
    pub sender: IpAddr,
    pub lsp: u16,
    pub tunnel: u16,
    pub extended: IpAddr,
    pub endpoint: IpAddr,
}

impl LspIds {
    /// Whether it stands for every instance of its LSP.
    pub fn is_all_zeros(&self) -> bool {
        let addresses = [self.sender, self.extended, self.endpoint];
        self.lsp == 0 && self.tunnel == 0 && addresses.iter().all(IpAddr::is_unspecified)
    }
}
