//! What a line says, with its names resolved.

mod change;
mod request;

pub use change::{Change, ChangeTarget, Demand, LinkAttribute, NewLink, Reservation, plan_links};
pub(super) use request::PathSections;
pub use request::{Between, Clause, ColorRule, Excludable, HopInUse, PathSelector, Request};

use crate::ids::DomainId;
use crate::ted::Delay;
use crate::text::Name;

#[derive(Clone, Debug, PartialEq)]
pub enum ScriptLine {
    Request(Request),
    /// Several come from a comma list, or from `A--B`.
    Changes(Vec<Change>),
    /// The last request again, off the path that it was given.
    Backup,
    /// Lets time pass for the embedded PCEs, so that path keys expire.
    Wait(Delay),
    /// Reserves the last request's bandwidth along the paths that it was given.
    Reserve,
    /// A request that is run again after every change; with none, the last one.
    Pin(Option<Request>),
    /// Changes that are listed, but not in force.
    Off(Vec<Change>),
    /// Asks for the hops behind the last answer's path keys.
    Expand,
    /// Compares methods for the last request.
    Compare,
    /// Narration, in which each figure is filled in from the run.
    Say(Vec<Phrase>),
    Show(Show),
    /// What a script is for, unless another topology is given.
    Topology(String),
    /// Its traffic, unless other is given.
    Traffic(String),
    /// Adds changes to a scenario without making them; with none, gives its name to those in force.
    Scenario(Name, Vec<Change>),
}

impl ScriptLine {
    /// Those that it makes, and those that it only lists.
    pub fn changes(&self) -> &[Change] {
        match self {
            Self::Changes(changes) | Self::Off(changes) | Self::Scenario(_, changes) => changes,
            _ => &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Phrase {
    Text(String),
    Figure(Figure, Option<DomainId>),
}

/// What narration can quote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    Cost,
    Before,
    Hops,
    Delay,
    Path,
    SecondPath,
    Key,
    Branches,
    Entries,
    Reason,
    Signal,
    BlockedBy,
    Nearest,
    Flat,
    PerDomain,
    TwoStep,
    Busiest,
    Overloaded,
    Unrouted,
    Moved,
}

/// What the console is to put in view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Show {
    Request,
    Stage(DomainId),
    Answer,
    Wire,
    /// Which picture the steps are shown in.
    Chain,
    Map,
    Path,
    /// The links by utilisation, and the heat map.
    Load,
    Heat,
}
