//! The choices that an operator makes for a domain's PCE.

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use crate::ids::DomainId;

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

/// Some peers of a PCE.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PeerGroup {
    Loopback,
    /// The routers of the PCE's own domain.
    Routers,
    /// Every PCE that the topology names.
    Pces,
    /// The PCEs of one domain.
    Domain(DomainId),
    Net(IpNet),
}

impl PeerGroup {
    /// The groups that have a word, which together are those admitted by default.
    pub const GROUPS: [(&str, Self); 3] =
        [("loopback", Self::Loopback), ("routers", Self::Routers), ("pces", Self::Pces)];
}

/// The files that hold a speaker's secrets. Only these paths are ever shown or written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Credentials {
    pub tls: Option<TlsFiles>,
    /// The TCP-MD5 key for each group of peers.
    pub md5: Vec<(IpNet, PathBuf)>,
}

/// All in PEM.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TlsFiles {
    pub cert: PathBuf,
    pub key: PathBuf,
    pub ca: PathBuf,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Policy {
    pub brpc: Brpc,
    pub method: Method,
    pub desired: Desired,
    pub unknown_desired: UnknownDesired,
    /// Who may connect; `None` for [`PeerGroup::GROUPS`].
    pub allow: Option<Vec<PeerGroup>>,
    /// Who may use BRPC; `None` for all who may connect (RFC 5441 §14.1).
    pub brpc_from: Option<Vec<PeerGroup>>,
    /// For each session.
    pub requests_per_second: Option<u32>,
    /// Routers that are never offered as entry nodes (RFC 5441 §4.2).
    pub barred_entries: Vec<IpAddr>,
    pub timeout: Option<Duration>,
    /// The Keepalive that it proposes, in seconds.
    pub keepalive: Option<u8>,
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

    /// Returns the topic and the value that `set pce` takes for this choice.
    pub fn words(self) -> (&'static str, &'static str) {
        for (topic, value, setting) in Self::ALL {
            if setting == self {
                return (topic, value);
            }
        }
        ("", "")
    }
}

impl Policy {
    /// How long to wait for a relayed request, for each domain that it has yet to cross.
    pub fn timeout_per_domain(&self) -> Duration {
        const DEFAULT_TIMEOUT: Duration = Duration::from_secs(3);
        self.timeout.unwrap_or(DEFAULT_TIMEOUT)
    }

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
