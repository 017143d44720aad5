//! An LSP as its router last reported it and, if it is delegated, what has come of that.

use std::net::IpAddr;
use std::time::Duration;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::conn::ConnId;
use super::instances::Instances;
use super::known_path::KnownPath;
use super::query::{Exclusion, PathRequest};
use super::reply::{Failure, Signal};
use crate::ids::DomainId;
use crate::pcep::association::{Achieved, Membership};
use crate::pcep::stateful::OperationalState;
use crate::pcep::{Diversity, Item, LspFlags, Object, Subobject, UnprovenDomain, UnprovenReasons};
use crate::ted::Bandwidth;

/// Its session, and its PLSP-ID there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LspKey {
    pub conn: ConnId,
    pub id: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StatefulLsp {
    pub key: LspKey,
    pub router: IpAddr,
    /// As the router sent it, so not safe to print.
    pub name: String,
    pub ends: Option<(IpAddr, IpAddr)>,
    /// Those of the last report. The operational state is that of [`Self::operational_state`].
    pub flags: LspFlags,
    pub instances: Instances,
    /// What it asks for, in bytes per second.
    pub bandwidth: Option<f32>,
    pub holding_priority: u8,
    pub membership: Option<Box<Membership>>,
    pub delegation: Option<Box<Delegation>>,
}

/// What a router asks of a delegated LSP's path.
#[derive(Clone, Debug, PartialEq)]
pub struct LspConstraints {
    pub request: PathRequest,
    /// The objects that an update has to repeat (RFC 8231 §6.2).
    pub attributes: Vec<Object>,
    /// The constraints that the PCE does not apply, in words.
    pub ignored: Vec<String>,
}

/// An operator's choice of path, as the constraints that leave only that one.
#[derive(Clone, Debug, PartialEq)]
pub struct Steering {
    pub sequence: Vec<DomainId>,
    pub exclusions: Vec<Exclusion>,
    /// How that path is diverse from the one chosen with it for its partner.
    pub diversity: Diversity,
}

/// The path that the PCE has given an LSP.
#[derive(Clone, Debug, PartialEq)]
pub struct Placement {
    /// The ERO of the update.
    pub route: Vec<Subobject>,
    /// Its links and routers, also where the ERO has only labels.
    pub path: KnownPath,
    pub sequence: Vec<DomainId>,
    pub cost: u64,
    pub achieved: Achieved,
    pub unproven_reasons: UnprovenReasons,
    pub unproven_domains: Vec<UnprovenDomain>,
}

impl Placement {
    /// Whether a better path may lie behind a PCE that failed.
    pub fn is_detour(&self) -> bool {
        self.unproven_reasons.contains(UnprovenReasons::BROKEN_CHAIN)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Delegation {
    /// `None` unless the PCE has taken the LSP on.
    pub constraints: Option<LspConstraints>,
    pub steering: Option<Steering>,
    /// Whether the last steering was given up, as it left no path.
    pub has_lost_steering: bool,
    pub state: DelegationState,
    pub placed: Option<Placement>,
    /// The SRP-ID of the last update, and when it went.
    pub update: Option<(u32, Duration)>,
    /// Whether a link of its path has changed since that was computed.
    pub has_changed_link: bool,
    /// Whether its path has failed, or is no longer what was asked for. It then moves even if the topology is
    /// not confirmed.
    pub must_move: bool,
    /// Whether the router waits for an update even if the path stays, as it has asked for another bandwidth.
    pub is_resized: bool,
    /// Whether the last update took its path away. pathd does not report that, so its last report may be out of date.
    pub is_path_removed: bool,
    /// Whether it and its partner cross different domains, so that it goes first and the partner keeps off it.
    pub leads: bool,
    /// When its path is next computed without a trigger.
    pub due: Option<Duration>,
    /// How many times in a row that has been needed.
    pub retries: u32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum DelegationState {
    #[default]
    Waiting,
    /// The PCE is passive.
    HandedBack,
    /// The report asks for what the PCE cannot do.
    Unusable(String),
    /// An update is out.
    Updating,
    InPlace,
    /// The router has not reported the path that it was sent.
    Unconfirmed,
    Refused(String),
    NoPath(Box<Failure>),
    /// The computation did not run to its end, so the LSP is left as it is.
    Kept(Box<Failure>),
    /// The topology of this domain is stale or may be incomplete, so the LSP is left as it is.
    AwaitingTopology(Option<DomainId>),
    /// There is no path, but the router gets no update yet, as many LSPs have lost theirs at once.
    OnHold(Box<Failure>, Hold),
}

/// Why updates are on hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hold {
    /// How many LSPs would lose their path, or have just lost it, and how many had one.
    pub affected: usize,
    pub total: usize,
}

impl Hold {
    pub const TIME: Duration = Duration::from_secs(120);

    pub fn explain(self) -> String {
        let seconds = Self::TIME.as_secs();
        format!(
            "{} of {} LSPs have no path in the topology. Routers that still have one keep it for {seconds} s, and then \
             lose it unless the topology is corrected",
            self.affected, self.total
        )
    }
}

impl DelegationState {
    pub fn word(&self) -> &'static str {
        match self {
            Self::Waiting => "waiting",
            Self::HandedBack => "handed back",
            Self::Unusable(_) => "not served",
            Self::Updating => "updating",
            Self::InPlace => "in place",
            Self::Unconfirmed => "unconfirmed",
            Self::Refused(_) => "refused",
            Self::NoPath(_) => "no path",
            Self::Kept(_) | Self::AwaitingTopology(_) => "left as it is",
            Self::OnHold(..) => "on hold",
        }
    }

    pub fn is_trouble(&self) -> bool {
        !matches!(self, Self::Waiting | Self::HandedBack | Self::Updating | Self::InPlace)
    }

    /// The word, and its reason.
    pub fn explain(&self, name: &dyn Fn(DomainId) -> String) -> String {
        let reason = match self {
            Self::Waiting => "its path is being computed".into(),
            Self::HandedBack => "this PCE is passive; --active lets it update LSPs".into(),
            Self::Updating => "a path was sent to the router".into(),
            Self::InPlace => "the router reports the path that was computed".into(),
            Self::Unconfirmed => "the router has not reported the path that it was sent".into(),
            Self::Unusable(why) | Self::Refused(why) => why.clone(),
            Self::NoPath(failure) | Self::Kept(failure) => explain_failure(failure, name),
            Self::OnHold(failure, hold) => format!("{}. {}", explain_failure(failure, name), hold.explain()),
            Self::AwaitingTopology(domain) => {
                let domain = domain.map_or_else(|| "a domain".to_owned(), name);
                format!("the BGP-LS table of {domain} is stale or may be incomplete")
            }
        };
        format!("{}: {reason}", self.word())
    }
}

fn explain_failure(failure: &Failure, name: &dyn Fn(DomainId) -> String) -> String {
    let mut text = match (failure.cause, failure.signal) {
        (Some(cause), _) => cause.to_string(),
        (None, Signal::Error(code)) => format!("error {code}"),
        (None, Signal::NoPath(_)) => "no reason was given".to_owned(),
    };
    if let Some(domain) = failure.domain {
        text += &format!(" in {}", name(domain));
    }
    if !failure.blame.is_empty() {
        let constraints = failure.blame.iter().map(|constraint| constraint.word()).unique().join(" and ");
        text += &format!("; blocked by its {constraints}");
    }
    text
}

impl Delegation {
    /// Returns the warnings that go with its path. `name` returns the name of a domain.
    pub fn caveats(&self, name: &dyn Fn(DomainId) -> String) -> Vec<String> {
        let mut caveats = Vec::new();
        if let Some(constraints) = &self.constraints {
            for constraint in &constraints.ignored {
                caveats.push(format!("{constraint} is ignored"));
            }
        }
        if self.has_lost_steering {
            caveats.push("the pushed path is down or full, so the LSP was given its best path".into());
        }
        if let Some(placed) = &self.placed {
            for reason in placed.unproven_reasons.reasons(&placed.unproven_domains, name) {
                caveats.push(format!("unproven: {reason}"));
            }
        }
        caveats
    }
}

impl StatefulLsp {
    /// What [`Self::is_diverted`] means, for the operator.
    pub const DIVERTED: &str = "the router accepted the computed path, but its RRO shows that the LSP runs elsewhere";

    /// Before anything is reported of it.
    pub fn new(key: LspKey, router: IpAddr) -> Self {
        Self {
            key,
            router,
            name: key.id.to_string(),
            ends: None,
            flags: LspFlags::default(),
            instances: Instances::default(),
            bandwidth: None,
            holding_priority: 0,
            membership: None,
            delegation: None,
        }
    }

    /// For an LSP that now has other ends.
    pub fn forget_paths(&mut self) {
        self.instances = Instances::default();
        if let Some(delegation) = &mut self.delegation {
            delegation.constraints = None;
            delegation.placed = None;
            delegation.steering = None;
        }
    }

    /// Returns the state of its current instance.
    pub fn operational_state(&self) -> OperationalState {
        self.instances.current().map_or(OperationalState::Down, |instance| instance.state)
    }

    /// The ERO of its current instance.
    pub fn route(&self) -> &[Subobject] {
        self.instances.current().map_or(&[], |instance| &instance.ero)
    }

    /// The RRO of its current instance. Empty if the router reports none.
    pub fn recorded_route(&self) -> &[Subobject] {
        self.instances.current().map_or(&[], |instance| &instance.rro)
    }

    /// Whether the router reports any path for it.
    pub fn has_path(&self) -> bool {
        !self.route().is_empty() || !self.recorded_route().is_empty()
    }

    /// Whether it has a path that is not known to have failed, and that is still what the router asks for.
    pub fn may_stay(&self) -> bool {
        let is_down = matches!(self.operational_state(), OperationalState::Down | OperationalState::GoingDown);
        self.has_path() && !is_down && self.delegation.as_ref().is_none_or(|delegation| !delegation.must_move)
    }

    /// Whether it is down, and is meant to stay so.
    pub fn is_shut_down(&self) -> bool {
        !self.flags.is_enabled() && self.operational_state() == OperationalState::Down
    }

    pub fn state(&self) -> &'static str {
        if self.is_diverted() {
            return "diverted";
        }
        self.delegation.as_ref().map_or("not delegated", |delegation| delegation.state.word())
    }

    /// Whether the router has taken the computed path as its ERO, but its RRO shows a link that is not on that path, as
    /// during a local repair.
    pub fn is_diverted(&self) -> bool {
        let Some((placed, instance)) = self.placed().zip(self.instances.current()) else { return false };
        let is_comparable = !instance.rro.is_empty() && !instance.path.has_gaps && !placed.path.has_gaps;
        if self.delegation_state() != Some(&DelegationState::InPlace) || !is_comparable {
            return false;
        }

        // A path key hides links that the RRO may show.
        let computed = placed.path.items().collect_vec();
        let has_key = computed.iter().any(|hop| matches!(hop, Item::Key(_)));
        !has_key && instance.path.links_in_view.iter().any(|link| !computed.contains(link))
    }

    pub fn delegation_state(&self) -> Option<&DelegationState> {
        Some(&self.delegation.as_ref()?.state)
    }

    pub fn constraints(&self) -> Option<&LspConstraints> {
        self.delegation.as_ref()?.constraints.as_ref()
    }

    /// The path that it has been given, unless the router would not take that.
    pub fn placed(&self) -> Option<&Placement> {
        let delegation = self.delegation.as_ref()?;
        match delegation.state {
            DelegationState::Refused(_) | DelegationState::Unconfirmed => None,
            _ => delegation.placed.as_ref(),
        }
    }

    /// The path that it is on or is moving to.
    pub fn path(&self) -> Option<&KnownPath> {
        let current = self.instances.current();
        let Some(placed) = self.placed() else { return current.map(|instance| &instance.path) };

        // Where the PCE left hops loose, the RRO says how the routers filled them in.
        match current {
            Some(instance) if placed.path.has_gaps && !instance.rro.is_empty() && self.has_route(&placed.route) => {
                Some(&instance.path)
            }
            _ => Some(&placed.path),
        }
    }

    /// The interfaces, routers and path keys of that path.
    pub fn hops(&self) -> impl Iterator<Item = Item> {
        self.path().into_iter().flat_map(KnownPath::items)
    }

    /// The bit/s that it reserves on each hop. Its instances and the path that it is moving to share one reservation
    /// where they meet (RFC 3209 §2.5).
    pub fn reservations(&self) -> FxHashMap<Item, u64> {
        let mut paths = Vec::new();
        for instance in self.instances.iter().filter(|instance| instance.state != OperationalState::Down) {
            if let Some(bytes) = instance.bandwidth {
                paths.push((&instance.path, bytes));
            }
        }
        if let Some(placed) = self.placed()
            && !self.is_shut_down()
            && let Some(bytes) = self.bandwidth
        {
            paths.push((&placed.path, bytes));
        }

        let mut reservations = FxHashMap::default();
        for (path, bytes) in paths {
            let bits = Bandwidth::from_wire(bytes).0;
            for hop in path.items() {
                let reserved: &mut u64 = reservations.entry(hop).or_default();
                *reserved = bits.max(*reserved);
            }
        }
        reservations.retain(|_, bits| *bits > 0);
        reservations
    }

    /// Whether the router reports `route` for the current instance.
    pub fn has_route(&self, route: &[Subobject]) -> bool {
        self.is_same_route(self.route(), route)
    }

    /// Whether two EROs for this LSP say the same. A router may leave out the two ends, and the NAI of a segment.
    pub fn is_same_route(&self, one: &[Subobject], other: &[Subobject]) -> bool {
        let mut pairs = self.inner_hops(one).zip_longest(self.inner_hops(other));
        let are_hops_equal = pairs.all(|pair| match pair.both() {
            Some((Item::Sr(one), Item::Sr(other))) => one.label().or(one.value) == other.label().or(other.value),
            Some((one, other)) => one == other,
            None => false,
        });
        are_hops_equal && one.is_empty() == other.is_empty()
    }

    /// Returns the hops of `route` other than the LSP's two ends.
    fn inner_hops<'a>(&self, route: &'a [Subobject]) -> impl Iterator<Item = &'a Item> {
        let ends = self.ends.map(|(source, destination)| [Some(source), Some(destination)]);
        route.iter().map(|hop| &hop.item).filter(move |item| ends.is_none_or(|ends| !ends.contains(&item.as_host())))
    }
}
