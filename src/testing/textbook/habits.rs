//! The choices that the RFCs leave to an implementation, and two faults.

use crate::testing::random::Dice;

/// How the PCE writes the route through its domain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ero {
    /// Router IDs at the ends, and incoming interfaces between (RFC 5441 §6).
    Incoming,
    Outgoing,
    RouterIds,
    /// The entry node and the destination.
    Loose,
    EntryOnly,
    Keyed,
    /// The destination alone. This is a fault, so it is never drawn.
    WithoutEntry,
}

/// How much of the IRO the PCE passes to the next one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Iro {
    Whole,
    /// From the next domain on.
    Trimmed,
    /// Without its domains, where no EXRS depends on them.
    Addresses,
}

#[derive(Clone, Copy, Debug)]
pub struct Habits {
    pub ero: Ero,
    pub iro: Iro,
    pub ignores_optional: bool,
    pub copies_tlvs: bool,
    pub echoes_xro: bool,
    pub repeats_metrics: bool,
    /// It returns a bounded total with the B flag (RFC 5440 §7.8).
    pub keeps_b_flag: bool,
    pub offers_every_border: bool,
    /// This is a fault, so it is never drawn.
    pub ignores_xro: bool,
}

impl Habits {
    pub const PLAIN: Self = Self {
        ero: Ero::Incoming,
        iro: Iro::Whole,
        ignores_optional: false,
        copies_tlvs: false,
        echoes_xro: false,
        repeats_metrics: false,
        keeps_b_flag: false,
        offers_every_border: false,
        ignores_xro: false,
    };

    pub fn drawn(dice: &mut Dice) -> Self {
        use Ero::*;
        Self {
            ero: *dice.pick(&[Incoming, Incoming, Outgoing, RouterIds, RouterIds, Loose, EntryOnly, Keyed]),
            iro: *dice.pick(&[Iro::Whole, Iro::Trimmed, Iro::Addresses]),
            ignores_optional: dice.one_in(2),
            copies_tlvs: dice.one_in(2),
            echoes_xro: dice.one_in(2),
            repeats_metrics: dice.one_in(2),
            keeps_b_flag: dice.one_in(2),
            offers_every_border: dice.one_in(2),
            ignores_xro: false,
        }
    }
}
