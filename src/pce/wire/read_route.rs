//! Reads a request's domains, waypoints and exclusions from the entries of an IRO and an XRO.
//!
//! The IRO lists the domains and waypoints in order (RFC 7896, RFC 7897 §3.4). Between them it may have EXRSs, which
//! exclude something from one gap of the path (RFC 5521 §2.2); [`super::exclusion_scopes`] joins those.

use super::Dialect;
use super::exclusion_scopes::{GapExclusion, IroGap, join_exclusions};
use crate::ids::DomainId;
use crate::pce::model::itinerary::{DomainStep, Home, Waypoint};
use crate::pce::model::query::{Exclusion, PathRequest, Resource};
use crate::pcep::{ErrorCode, Item, Subobject, SubobjectAttribute};
use crate::ted::{Directory, MAX_SEQUENCE, MAX_WAYPOINTS, UnknownDesired};

/// Returns the hops of an RRO as an ERO has them: without labels, and without the flags for protection and node IDs.
pub fn recorded_hops(rro: &[Subobject]) -> Vec<Subobject> {
    let mut hops = Vec::new();
    for hop in rro {
        if let Some(interface) = hop.item.as_interface() {
            hops.push(Subobject::strict(Item::interface(interface, SubobjectAttribute::INTERFACE)));
        } else if matches!(hop.item, Item::Key(_) | Item::Sr(_)) {
            hops.push(hop.clone());
        }
    }
    hops
}

/// Whether an entry of an IRO is an AS or an area.
pub fn names_domain(entry: &Subobject) -> bool {
    // The current AS decides which domain an area is, but not whether it is one.
    entry.item.as_domain(0).is_some()
}

/// What a PCE needs to know in order to read a request.
pub struct ReadContext<'a> {
    pub dialect: Dialect,
    /// The AS of the PCE that reads.
    pub home: u32,
    pub unknown_desired: UnknownDesired,
    pub directory: Option<&'a Directory>,
    /// Whether the sender's Open is like that of FRR's pathd.
    pub is_from_frr: bool,
}

/// An exclusion that is not understood, and that may not be ignored.
struct UnsupportedExclusion;

/// The kind of the last element that was read from an IRO. It affects the meaning of the next one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PreviousElement {
    Nothing,
    Domain,
    Waypoint,
    /// A waypoint that lies outside the last domain of the sequence, in one of several possible domains.
    WaypointInUnknownDomain,
}

impl ReadContext<'_> {
    /// For an observer of a conversation, who takes a request as it is written.
    pub fn observed(dialect: Dialect) -> Self {
        Self { dialect, home: 0, unknown_desired: UnknownDesired::Ignore, directory: None, is_from_frr: false }
    }

    /// Adds the exclusions of an XRO to `request`. Call it after [`Self::read_iro`], which decides the current AS.
    pub fn read_xro(&self, entries: &[Subobject], request: &mut PathRequest) -> Result<(), ErrorCode> {
        let current_as = request.sequence.first().map_or(self.home, |first| first.domain.asn);
        for entry in entries {
            match self.read_exclusion(entry, current_as) {
                Ok(Some(exclusion)) => request.exclusions.push(exclusion),
                Ok(None) => {}
                Err(UnsupportedExclusion) => return Err(ErrorCode::UNSUPPORTED_PARAMETER),
            }
        }
        Ok(())
    }

    /// Adds the domain sequence, the waypoints and the exclusions of an IRO to `request`.
    ///
    /// Each domain or waypoint starts a new gap of the path, and an EXRS belongs to the gap in which it stands. At the
    /// end, an exclusion that was repeated in consecutive gaps is joined into one.
    pub fn read_iro(&self, entries: &[Subobject], request: &mut PathRequest) -> Result<(), ErrorCode> {
        let iro_names_domains = entries.iter().any(names_domain);
        let mut gaps = vec![IroGap { domains: 0, leg: 0 }];
        let mut gap_exclusions = Vec::new();
        let mut previous = PreviousElement::Nothing;

        for entry in entries {
            let current_as = self.current_as(&entry.item, request);
            if let Item::Exrs(excluded) = &entry.item {
                self.read_exrs(excluded, current_as, gaps.len() - 1, &mut gap_exclusions)?;
                continue;
            }

            if let Some(domain) = entry.item.as_domain(current_as) {
                self.add_domain(entry, domain, previous, &mut request.sequence);
                previous = PreviousElement::Domain;
            } else if matches!(entry.item, Item::Prefix(..) | Item::Unnumbered { .. }) {
                // An IRO without domains leaves the sequence to the PCE, so its waypoints must not start one.
                let is_domain_unknown = iro_names_domains && !self.enter_waypoint_domain(entry, request);
                self.add_waypoint(entry, previous, request);
                previous = if is_domain_unknown {
                    PreviousElement::WaypointInUnknownDomain
                } else {
                    PreviousElement::Waypoint
                };
            } else {
                return Err(ErrorCode::UNSUPPORTED_PARAMETER);
            }

            // An entry that only refines or repeats the current domain starts no new gap.
            let gap = IroGap { domains: request.sequence.len(), leg: request.waypoints.len() };
            if gaps.last() != Some(&gap) {
                gaps.push(gap);
            }
        }

        // The caller refuses a request that is past the limits, so no time is spent on its exclusions.
        if request.waypoints.len() <= MAX_WAYPOINTS && request.sequence.len() <= MAX_SEQUENCE {
            request.exclusions.extend(join_exclusions(&gap_exclusions, &gaps, &request.sequence));
        }
        Ok(())
    }

    /// Adds the entries of one EXRS, which stands in gap number `gap`, to `gap_exclusions`.
    fn read_exrs(
        &self,
        entries: &[Subobject],
        current_as: u32,
        gap: usize,
        gap_exclusions: &mut Vec<GapExclusion>,
    ) -> Result<(), ErrorCode> {
        for entry in entries {
            match self.read_exclusion(entry, current_as) {
                Ok(Some(exclusion)) => gap_exclusions.push(GapExclusion { exclusion, gap }),
                Ok(None) => {}
                Err(UnsupportedExclusion) => return Err(ErrorCode::unknown_in_exrs(entry.item.kind())),
            }
        }
        Ok(())
    }

    /// Reads one entry of an XRO or an EXRS. Returns `Ok(None)` if it is not understood but may be ignored.
    fn read_exclusion(&self, entry: &Subobject, current_as: u32) -> Result<Option<Exclusion>, UnsupportedExclusion> {
        let is_desired = entry.flag;
        if !is_excludable(&entry.item) {
            let may_ignore = is_desired && self.unknown_desired == UnknownDesired::Ignore;
            return if may_ignore { Ok(None) } else { Err(UnsupportedExclusion) };
        }

        let resource = match entry.item.as_domain(current_as) {
            Some(domain) => Resource::Domain(domain),
            None => Resource::Item(entry.item.clone()),
        };
        Ok(Some(Exclusion::global(resource, is_desired)))
    }

    /// Adds `domain`, which `entry` names, to the sequence, unless it only refines or repeats the last domain there.
    fn add_domain(
        &self,
        entry: &Subobject,
        domain: DomainId,
        previous: PreviousElement,
        sequence: &mut Vec<DomainStep>,
    ) {
        if let Some(last) = sequence.last_mut() {
            // An area after its AS says which part of the AS is meant.
            if matches!(entry.item, Item::Area(_)) && last.domain.area.is_none() {
                last.domain = domain;
                return;
            }
            // Another implementation may name the domain into which a waypoint has already led the path.
            if previous != PreviousElement::Domain && self.dialect == Dialect::Standard && domain.covers(last.domain) {
                return;
            }
        }

        // If the domain of the waypoint before it is not in the sequence, other domains must be allowed to come first.
        let loose = entry.flag || previous == PreviousElement::WaypointInUnknownDomain;
        sequence.push(DomainStep { domain, loose });
    }

    /// Adds a waypoint in the last domain of the sequence.
    fn add_waypoint(&self, entry: &Subobject, previous: PreviousElement, request: &mut PathRequest) {
        // After a domain, strict only bars other domains (RFC 3209 §4.3.3.1). Between our PCEs it always means one hop.
        let strict_means_one_hop = previous != PreviousElement::Domain || self.dialect == Dialect::Pcescope;
        request.waypoints.push(Waypoint {
            item: entry.item.clone(),
            strict: !entry.flag && strict_means_one_hop,
            position: request.sequence.len().saturating_sub(1),
            home: Home::Unknown,
        });
    }

    /// Returns the AS to which an area in `item` belongs: that of the last domain named.
    ///
    /// Before any is named it is the PCC's (RFC 7897 §3.4.3.2). But a relayed IRO may have lost its start. So if the
    /// source's AS has no such area, the AS is ours.
    fn current_as(&self, item: &Item, request: &PathRequest) -> u32 {
        if let Some(last) = request.sequence.last() {
            return last.domain.asn;
        }
        if let Some(directory) = self.directory {
            for source_domain in directory.domains_of(request.source) {
                if item.as_domain(source_domain.asn).is_none_or(|domain| directory.knows(domain)) {
                    return source_domain.asn;
                }
            }
        }
        self.home
    }

    /// Adds the waypoint's domain to the sequence, as an address in another domain makes that the current one
    /// (RFC 7897 §3.4.3.2). Returns false if the waypoint is outside the current domain, but could be in several
    /// others.
    fn enter_waypoint_domain(&self, entry: &Subobject, request: &mut PathRequest) -> bool {
        // Our own PCC names every domain.
        if self.dialect != Dialect::Standard {
            return true;
        }
        let Some(directory) = self.directory else { return true };
        let waypoint_domains = match entry.item.as_interface() {
            Some(interface) => directory.domains_of_interface(interface),
            None => Vec::new(),
        };

        // The path starts in a domain of the source: by preference one that has the waypoint, then one of our AS.
        if request.sequence.is_empty() {
            let source_domains = directory.domains_of(request.source);
            // `false` sorts before `true`, so each preference is negated.
            let start =
                source_domains.min_by_key(|domain| (!waypoint_domains.contains(domain), domain.asn != self.home));
            if let Some(domain) = start {
                request.sequence.push(DomainStep { domain, loose: false });
            }
        }

        if let Some(current) = request.sequence.last()
            && waypoint_domains.iter().any(|&domain| current.domain.covers(domain))
        {
            return true;
        }
        match waypoint_domains[..] {
            // A waypoint that the directory does not know is taken to be in the current domain.
            [] => true,
            [domain] => {
                request.sequence.push(DomainStep { domain, loose: entry.flag });
                true
            }
            _ => false,
        }
    }
}

/// Whether this PCE knows how to exclude `item`. RFC 5521 §2.1.1 defines the attributes 0 to 2.
fn is_excludable(item: &Item) -> bool {
    !matches!(
        item,
        Item::Unknown { .. }
            | Item::Exrs(_)
            | Item::Sr(_)
            | Item::Prefix(_, SubobjectAttribute(3..))
            | Item::Unnumbered { attribute: SubobjectAttribute(3..), .. }
    )
}
