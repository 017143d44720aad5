//! The choices that an operator makes for a domain's PCE.

use serde::{Deserialize, Serialize};

/// Whether the PCE takes part in BRPC (RFC 5441 §9, §14.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub enum Brpc {
    #[default]
    Supported,
    /// Answers PCErr 13/1.
    Refused,
    /// Answers PCErr 4/4.
    Unrecognized,
}

/// How the PCE chooses among its exits (RFC 5441 §8).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub enum Method {
    /// By the whole cost to the destination.
    #[default]
    Vspt,
    /// By the cost inside its own domain, as in RFC 5152.
    PerDomain,
}

/// What the PCE does with desired exclusions (RFC 5521 §5).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub enum Desired {
    /// Gives up as few as it can.
    #[default]
    Fewest,
    /// Treats them as mandatory.
    Strict,
    Ignore,
}

/// What the PCE does with a desired exclusion of a type that it does not know (RFC 5521 §5).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub enum UnknownDesired {
    #[default]
    Ignore,
    Reject,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Policy {
    pub brpc: Brpc,
    pub method: Method,
    pub desired: Desired,
    pub unknown_desired: UnknownDesired,
}

/// One choice of a [`Policy`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    Brpc(Brpc),
    Method(Method),
    Desired(Desired),
    UnknownDesired(UnknownDesired),
}

impl Setting {
    /// Every choice, with the two words that `set pce` takes for it.
    pub const ALL: [(&str, &str, Self); 10] = [
        ("brpc", "supported", Self::Brpc(Brpc::Supported)),
        ("brpc", "refused", Self::Brpc(Brpc::Refused)),
        ("brpc", "unrecognized", Self::Brpc(Brpc::Unrecognized)),
        ("method", "vspt", Self::Method(Method::Vspt)),
        ("method", "per-domain", Self::Method(Method::PerDomain)),
        ("desired", "fewest", Self::Desired(Desired::Fewest)),
        ("desired", "strict", Self::Desired(Desired::Strict)),
        ("desired", "ignore", Self::Desired(Desired::Ignore)),
        ("unknown-desired", "ignore", Self::UnknownDesired(UnknownDesired::Ignore)),
        ("unknown-desired", "reject", Self::UnknownDesired(UnknownDesired::Reject)),
    ];

    pub fn words(self) -> (&'static str, &'static str) {
        Self::ALL.iter().find(|known| known.2 == self).map_or(("", ""), |known| (known.0, known.1))
    }
}

impl Policy {
    pub fn settings(&self) -> [Setting; 4] {
        [
            Setting::Brpc(self.brpc),
            Setting::Method(self.method),
            Setting::Desired(self.desired),
            Setting::UnknownDesired(self.unknown_desired),
        ]
    }

    pub fn apply(&mut self, setting: Setting) {
        match setting {
            Setting::Brpc(brpc) => self.brpc = brpc,
            Setting::Method(method) => self.method = method,
            Setting::Desired(desired) => self.desired = desired,
            Setting::UnknownDesired(choice) => self.unknown_desired = choice,
        }
    }
}
