//! What a PCE is asked, in addresses and numbers: the meaning of a PCReq.

use std::net::IpAddr;
use std::sync::Arc;

use itertools::Itertools;

use super::itinerary::{DomainRange, DomainStep, Waypoint};
use super::known_path::RouteReader;
use crate::cspf::Bounds;
use crate::ids::{DomainId, PathKey};
use crate::pcep::{Diversity, Item, Monitoring, PathSetup, Subobject};
use crate::ted::{Bandwidth, Family, Metric, Metrics};

/// One request, or the two of a diverse pair.
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub requests: Vec<PathRequest>,
    pub diversity: Diversity,
    /// If no diverse pair exists, the pair that shares least will do.
    pub is_maximal: bool,
    /// What the first PCE allows both paths to share, among the resources that only it can count.
    pub allowed_shared: Vec<Item>,
    /// Set from PCE to PCE; absent from a PCC.
    pub relay: Option<Relay>,
    /// A NO-PATH need not name the constraints to blame.
    pub brief: bool,
    pub monitor: Option<Monitor>,
    /// No path is wanted, but the costs across the one domain of the sequence.
    pub is_survey: bool,
}

/// A request for the state of each PCE on the way (RFC 5886).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Monitor {
    pub flags: Monitoring,
    pub id: u32,
    pub pcc: IpAddr,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Relay {
    /// The position in the sequence whose tree is wanted.
    pub position: usize,
    /// How many PCEs have relayed the request.
    pub count: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PathRequest {
    pub source: IpAddr,
    pub destination: IpAddr,
    /// That of END-POINTS, which for dual-stack routers need not be that of their IDs.
    pub family: Family,
    pub setup: PathSetup,
    /// The most segments that the path may have.
    pub depth: Option<u8>,
    pub objective: Metric,
    /// The other metrics whose totals are wanted with each branch.
    pub totals: Metrics,
    /// Those of them that the requester insists on.
    pub mandatory_totals: Metrics,
    /// A mandatory objective function (RFC 5541).
    pub function: Option<u16>,
    /// Bytes per second, as on the wire.
    pub bandwidth: f32,
    pub priority: u8,
    pub affinities: Affinities,
    pub bounds: Bounds,
    pub bidirectional: bool,
    pub loose: bool,
    /// How many paths of equal cost are wanted.
    pub keep: u8,
    /// Empty if the first PCE is to choose.
    pub sequence: Vec<DomainStep>,
    /// Whether more domains follow the last of them.
    pub open_ended: bool,
    pub waypoints: Vec<Waypoint>,
    pub exclusions: Vec<Exclusion>,
    pub in_use: Option<InUse>,
    /// What other LSPs reserve on each link, which is named as in an ERO.
    pub reserved: Arc<[(Item, Bandwidth)]>,
    /// Whether the ERO must name its last link too, as the first PCE keeps track of the links of this LSP.
    pub is_tracked: bool,
}

/// Resource affinities (RFC 3209 §4.7.4).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Affinities {
    pub exclude: u32,
    pub any: u32,
    pub all: u32,
}

impl Affinities {
    /// Whether a link with these administrative groups may be used.
    pub fn admit(&self, colors: u32) -> bool {
        let has_no_excluded = colors & self.exclude == 0;
        let has_any = self.any == 0 || colors & self.any != 0;
        let has_all = colors & self.all == self.all;
        has_no_excluded && has_any && has_all
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Resource {
    /// An address, an unnumbered interface, an SRLG or a path key.
    Item(Item),
    Domain(DomainId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Exclusion {
    pub resource: Resource,
    pub desired: bool,
    /// Only after this many waypoints and before the next.
    pub leg: Option<usize>,
    /// Only on the links of these domains, and those that leave them.
    pub domains: DomainRange,
}

impl Exclusion {
    /// A mandatory exclusion from the whole path.
    pub fn of(item: Item) -> Self {
        Self::global(Resource::Item(item), false)
    }

    pub fn global(resource: Resource, desired: bool) -> Self {
        Self { resource, desired, leg: None, domains: DomainRange::WHOLE }
    }

    pub fn is_global(&self) -> bool {
        self.leg.is_none() && self.domains == DomainRange::WHOLE
    }

    /// Whether it applies at this position of `sequence`, on this leg.
    pub fn applies(&self, sequence: &[DomainStep], position: usize, leg: usize) -> bool {
        self.leg.is_none_or(|only_leg| only_leg == leg) && self.domains.contains(sequence, position)
    }
}

/// The path of an LSP that is being replaced, whose bandwidth must not be counted twice (RFC 5441 §11).
#[derive(Clone, Debug, PartialEq)]
pub struct InUse {
    /// Its hops in order, as the router lists them.
    pub route: Vec<Item>,
    pub bandwidth: f32,
    /// The LSP has failed (the XRO's F bit) rather than being reoptimised (the RP's R bit).
    pub failed: bool,
}

impl InUse {
    /// Its path keys and its links, each named by the interface by which it enters the next router.
    pub fn hops(&self, source: IpAddr, reader: &RouteReader<'_>) -> Vec<Item> {
        let route = self.route.iter().cloned().map(Subobject::strict).collect_vec();
        reader.read(source, &route, &[]).items().collect()
    }
}

/// A part of a query that can be blamed for a NO-PATH.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constraint {
    Bandwidth,
    ExcludeColors,
    AnyColor,
    AllColors,
    Bound(Metric),
    Bidirectional,
    Waypoints,
    Diversity,
    Exclusion(Resource),
}

impl Constraint {
    pub fn word(&self) -> &'static str {
        match self {
            Self::Bandwidth => "bandwidth",
            Self::ExcludeColors | Self::AnyColor | Self::AllColors => "affinities",
            Self::Bound(_) => "bounds",
            Self::Bidirectional => "reverse direction",
            Self::Waypoints => "waypoints",
            Self::Diversity => "disjoint group",
            Self::Exclusion(_) => "exclusions",
        }
    }
}

impl PathRequest {
    /// Returns a request for one RSVP-TE path of the lowest TE cost, with no constraints.
    pub fn new(source: IpAddr, destination: IpAddr) -> Self {
        Self {
            source,
            destination,
            // The family is IPv4 only if both ends are IPv4 addresses.
            family: if source.is_ipv4() { Family::of(destination) } else { Family::Ipv6 },
            setup: PathSetup::RsvpTe,
            depth: None,
            objective: Metric::Te,
            totals: Metrics::ALL,
            mandatory_totals: Metrics::default(),
            function: None,
            bandwidth: 0.0,
            // What an absent LSPA means (RFC 5440 §7.11).
            priority: 0,
            affinities: Affinities::default(),
            bounds: Bounds::default(),
            bidirectional: false,
            loose: false,
            keep: 1,
            sequence: Vec::new(),
            open_ended: false,
            waypoints: Vec::new(),
            exclusions: Vec::new(),
            in_use: None,
            reserved: Arc::default(),
            is_tracked: false,
        }
    }

    /// Whether the metric is minimised or bounded.
    pub fn counts(&self, metric: Metric) -> bool {
        metric == self.objective || self.bounds[metric].is_some()
    }

    /// The objective, and then the other metrics that are bounded.
    pub fn counted(&self) -> Vec<Metric> {
        let bounded = self.bounds.iter().map(|(metric, _)| metric).filter(|&metric| metric != self.objective);
        [self.objective].into_iter().chain(bounded).collect()
    }

    pub fn domains(&self) -> Vec<DomainId> {
        self.sequence.iter().map(|step| step.domain).collect()
    }

    pub fn set_domains(&mut self, domains: &[DomainId]) {
        self.open_ended = false;
        self.sequence = domains.iter().map(|&domain| DomainStep { domain, loose: false }).collect();
    }

    /// Returns the parts of the path between the IRO's elements, in order, each as its position in the sequence and
    /// its leg. A domain has one gap, and one more for each waypoint in it.
    pub fn gaps(&self) -> Vec<(usize, usize)> {
        let positions = self.sequence.len().max(1);
        let mut gaps = Vec::with_capacity(positions + self.waypoints.len());
        let mut first_leg = 0;

        for position in 0..positions {
            let last_leg = first_leg + self.waypoints.iter().filter(|waypoint| waypoint.position == position).count();
            for leg in first_leg..=last_leg {
                gaps.push((position, leg));
            }
            // The leg that leaves one domain continues in the next.
            first_leg = last_leg;
        }
        gaps
    }

    /// Forgets a waypoint that has been passed, and the leg that ends there. The later legs move up.
    pub fn drop_waypoint(&mut self, index: usize) {
        self.waypoints.remove(index);
        // The next waypoint was one hop from the dropped one, which says nothing about the one before that.
        if let Some(next) = self.waypoints.get_mut(index) {
            next.strict = false;
        }

        self.exclusions.retain(|exclusion| exclusion.leg != Some(index));
        for exclusion in &mut self.exclusions {
            if let Some(leg) = &mut exclusion.leg
                && *leg > index
            {
                *leg -= 1;
            }
        }
    }

    /// The path keys that it excludes or has in use.
    pub fn keys(&self) -> impl Iterator<Item = PathKey> {
        let excluded = self.exclusions.iter().filter_map(|exclusion| match &exclusion.resource {
            Resource::Item(item) => Some(item),
            Resource::Domain(_) => None,
        });
        let items = excluded.chain(self.in_use.iter().flat_map(|in_use| &in_use.route));
        items.filter_map(|item| if let Item::Key(key) = item { Some(*key) } else { None })
    }

    /// Returns the constraints that could be blamed if it has no path.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        let candidates = [
            (Constraint::Bandwidth, self.bandwidth > 0.0),
            (Constraint::ExcludeColors, self.affinities.exclude != 0),
            (Constraint::AnyColor, self.affinities.any != 0),
            (Constraint::AllColors, self.affinities.all != 0),
            (Constraint::Bidirectional, self.bidirectional),
            (Constraint::Waypoints, !self.waypoints.is_empty()),
        ];
        let simple = candidates.into_iter().filter(|(_, is_present)| *is_present).map(|(constraint, _)| constraint);
        let bounds = self.bounds.iter().map(|(metric, _)| Constraint::Bound(metric));
        let mandatory = self.exclusions.iter().filter(|exclusion| !exclusion.desired);
        let exclusions = mandatory.map(|exclusion| Constraint::Exclusion(exclusion.resource.clone()));
        simple.chain(bounds).chain(exclusions)
    }

    /// Returns this request for one RSVP-TE path, with no constraints but `kept`.
    pub fn only(&self, kept: &[Constraint]) -> Self {
        let mut request = self.clone();
        request.keep = 1;
        request.setup = PathSetup::RsvpTe;
        request.depth = None;

        if !kept.contains(&Constraint::Bandwidth) {
            request.bandwidth = 0.0;
        }
        if !kept.contains(&Constraint::ExcludeColors) {
            request.affinities.exclude = 0;
        }
        if !kept.contains(&Constraint::AnyColor) {
            request.affinities.any = 0;
        }
        if !kept.contains(&Constraint::AllColors) {
            request.affinities.all = 0;
        }
        if !kept.contains(&Constraint::Bidirectional) {
            request.bidirectional = false;
        }
        for metric in Metric::ALL {
            if !kept.contains(&Constraint::Bound(metric)) {
                request.bounds[metric] = None;
            }
        }

        // A desired exclusion can never block a path, so it is always dropped.
        request.exclusions.retain(|exclusion| {
            !exclusion.desired && kept.contains(&Constraint::Exclusion(exclusion.resource.clone()))
        });
        // Without the waypoints there are no legs for an exclusion to apply to.
        if !kept.contains(&Constraint::Waypoints) && !self.waypoints.is_empty() {
            request.waypoints.clear();
            request.exclusions.retain(|exclusion| exclusion.leg.is_none());
        }
        request
    }
}

impl Query {
    pub fn new(requests: Vec<PathRequest>, diversity: Diversity) -> Self {
        Self {
            requests,
            diversity,
            is_maximal: false,
            allowed_shared: Vec::new(),
            relay: None,
            brief: false,
            monitor: None,
            is_survey: false,
        }
    }

    /// A query has one or two requests, and they cross the same domains.
    pub fn first(&self) -> &PathRequest {
        &self.requests[0]
    }

    /// Its limit on labels, if it is simple enough for each domain to keep to that.
    pub fn depth_to_fit(&self) -> Option<u8> {
        let first = self.first();
        let is_simple = self.requests.len() == 1 && first.waypoints.is_empty();
        if is_simple && first.setup.uses_segments() { first.depth } else { None }
    }

    /// Whether it is a pair whose two paths could trade places. Its trees then hold each pair of entry nodes once.
    pub fn is_symmetric(&self) -> bool {
        matches!(&self.requests[..], [first, second] if first == second)
    }

    /// Returns the constraints of all its requests, each once, and the diversity if that is mandatory.
    pub fn constraints(&self) -> Vec<Constraint> {
        let mut constraints = self.requests.iter().flat_map(PathRequest::constraints).unique().collect_vec();
        if self.requests.len() > 1 && !self.is_maximal {
            constraints.push(Constraint::Diversity);
        }
        constraints
    }
}
