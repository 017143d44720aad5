//! A request's domains, waypoints and exclusions, as the entries of an IRO and an XRO.
//!
//! The IRO lists the domains and waypoints in order (RFC 7896, RFC 7897 §3.4). An EXRS covers the gap from the
//! element before it to the one after (RFC 5521 §2.2), whatever lies between. So an exclusion for a longer stretch is
//! repeated in each of its gaps, and put together again when read.

use itertools::Itertools;

use super::Dialect;
use crate::ids::DomainId;
use crate::pce::model::itinerary::{DomainRange, DomainStep, Home, Waypoint};
use crate::pce::model::query::{Exclusion, PathRequest, Resource};
use crate::pcep::{Attribute, ErrorCode, Item, Note, Subobject};
use crate::ted::{Directory, MAX_SEQUENCE, MAX_WAYPOINTS, UnknownDesired};

/// A subobject's length has 8 bits, and this many of the longest kind fit in one EXRS.
const EXRS_ENTRIES: usize = 12;

/// `None` for an area outside the `current` AS, which a subobject cannot name (RFC 7897 §3.5.1.2).
fn write_exclusion(exclusion: &Exclusion, current: Option<u32>) -> Option<Subobject> {
    let item = match &exclusion.resource {
        Resource::Item(item) => item.clone(),
        Resource::Domain(DomainId { asn, area: None }) => Item::autonomous_system(*asn),
        Resource::Domain(DomainId { asn, area: Some(area) }) => {
            Some(Item::Area(*area)).filter(|_| current == Some(*asn))?
        }
    };
    Some(Subobject { flag: exclusion.desired, item })
}

/// The XRO's entries, and notes for the areas that it cannot name.
pub fn write_xro(request: &PathRequest) -> (Vec<Subobject>, Vec<Note>) {
    let current = request.sequence.first().map(|first| first.domain.asn);
    let (mut entries, mut notes) = (Vec::new(), Vec::new());
    for exclusion in request.exclusions.iter().filter(|exclusion| exclusion.is_global()) {
        match (write_exclusion(exclusion, current), &exclusion.resource) {
            (None, &Resource::Domain(domain)) => notes.push(Note::Barred { desired: exclusion.desired, domain }),
            (entry, _) => entries.extend(entry),
        }
    }
    (entries, notes)
}

pub fn write_iro(request: &PathRequest) -> Vec<Subobject> {
    let (mut entries, mut last_place) = (Vec::with_capacity(request.sequence.len()), None);
    for (place, leg) in request.gaps() {
        let crossing = request.sequence.get(place);
        if last_place.replace(place) == Some(place) {
            let Waypoint { item, strict, .. } = &request.waypoints[leg - 1];
            entries.push(Subobject { flag: !strict, item: item.clone() });
        } else if let Some(&DomainStep { domain, loose }) = crossing {
            // A waypoint that lies in another AS would make that the current one (RFC 7897 §3.4.3.2).
            let same_as =
                place > 0 && leg == 0 && request.sequence[place - 1].domain.asn == domain.asn && domain.area.is_some();
            let items = [Some(Item::autonomous_system(domain.asn)).filter(|_| !same_as), domain.area.map(Item::Area)];
            entries.extend(items.into_iter().flatten().map(|item| Subobject { flag: loose, item }));
        }
        if request.exclusions.is_empty() {
            continue;
        }
        let domain = crossing.map(|crossing| crossing.domain);
        let here = request
            .exclusions
            .iter()
            .filter(|exclusion| !exclusion.is_global() && exclusion.applies(&request.sequence, place, leg));
        let here: Vec<_> =
            here.filter_map(|exclusion| write_exclusion(exclusion, domain.map(|domain| domain.asn))).collect();
        entries.extend(here.chunks(EXRS_ENTRIES).map(|chunk| Subobject::strict(Item::Exrs(chunk.into()))));
    }
    entries
}

/// The hops of an RRO as an ERO has them: without labels, and without the flags for protection and node IDs.
pub fn recorded_hops(rro: &[Subobject]) -> Vec<Subobject> {
    let mut hops = Vec::new();
    for hop in rro {
        if let Some(interface) = hop.item.as_interface() {
            hops.push(Subobject::strict(Item::interface(interface, Attribute::INTERFACE)));
        } else if matches!(hop.item, Item::Key(_) | Item::Sr(_)) {
            hops.push(hop.clone());
        }
    }
    hops
}

/// What it takes to read a request.
pub struct Reading<'a> {
    pub dialect: Dialect,
    /// The AS of the PCE that reads.
    pub home: u32,
    pub unknown_desired: UnknownDesired,
    pub directory: Option<&'a Directory>,
    /// Whether the sender's Open is like that of FRR's pathd.
    pub is_from_frr: bool,
}

/// The part of the path between two elements of an IRO: how many domains and waypoints are named before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Gap {
    domains: usize,
    leg: usize,
}

impl Reading<'_> {
    /// For an observer of a conversation, who takes a request as it is written.
    pub fn observed(dialect: Dialect) -> Self {
        Self { dialect, home: 0, unknown_desired: UnknownDesired::Ignore, directory: None, is_from_frr: false }
    }

    /// `Ok(None)` for an entry that may be ignored, and `Err` for one that is not understood and may not.
    fn exclusion(&self, entry: &Subobject, current: u32) -> Result<Option<Exclusion>, ()> {
        let resource = match &entry.item {
            Item::Unknown { .. }
            | Item::Exrs(_)
            | Item::Sr(_)
            | Item::Prefix(_, Attribute(3..))
            | Item::Unnumbered { attribute: Attribute(3..), .. } => {
                return if entry.flag && self.unknown_desired == UnknownDesired::Ignore { Ok(None) } else { Err(()) };
            }
            item => item.as_domain(current).map_or_else(|| Resource::Item(item.clone()), Resource::Domain),
        };
        Ok(Some(Exclusion::global(resource, entry.flag)))
    }

    /// To be called after [`Self::read_iro`], which says what the current AS is.
    pub fn read_xro(&self, entries: &[Subobject], request: &mut PathRequest) -> Result<(), ErrorCode> {
        let current = request.sequence.first().map_or(self.home, |first| first.domain.asn);
        for entry in entries {
            request.exclusions.extend(self.exclusion(entry, current).map_err(|()| ErrorCode::UNSUPPORTED_PARAMETER)?);
        }
        Ok(())
    }

    pub fn read_iro(&self, entries: &[Subobject], request: &mut PathRequest) -> Result<(), ErrorCode> {
        let names_domains = entries.iter().any(|entry| entry.item.as_domain(0).is_some());
        let (mut gaps, mut scoped) = (vec![Gap { domains: 0, leg: 0 }], Vec::new());
        // Whether the last element was a domain; and whether it was a node that may lie beyond the last domain named.
        let (mut after_domain, mut adrift) = (false, false);
        for entry in entries {
            let current = self.current_as(&entry.item, request);
            match (&entry.item, entry.item.as_domain(current), request.sequence.last_mut()) {
                (Item::Exrs(inner), ..) => {
                    for entry in inner.iter() {
                        let read = self
                            .exclusion(entry, current)
                            .map_err(|()| ErrorCode::unknown_in_exrs(entry.item.kind()))?;
                        scoped.extend(read.map(|exclusion| (exclusion, gaps.len() - 1)));
                    }
                    continue;
                }
                // An area right after its AS says which part of the AS is meant.
                (Item::Area(_), Some(area), Some(whole)) if whole.domain.area.is_none() => whole.domain = area,
                (_, Some(domain), Some(last)) if !after_domain && self.is_implied(domain, last.domain) => {}
                (_, Some(domain), _) => request.sequence.push(DomainStep { domain, loose: entry.flag || adrift }),
                (Item::Prefix(..) | Item::Unnumbered { .. }, ..) => {
                    adrift = names_domains && !self.enter_home(entry, request);
                    request.waypoints.push(Waypoint {
                        item: entry.item.clone(),
                        // After a domain, strict only bars other domains (RFC 3209 §4.3.3.1).
                        strict: !entry.flag && (!after_domain || self.dialect == Dialect::Pcescope),
                        place: request.sequence.len().saturating_sub(1),
                        home: Home::Unsaid,
                    });
                }
                _ => return Err(ErrorCode::UNSUPPORTED_PARAMETER),
            }
            after_domain = entry.item.as_domain(0).is_some();
            adrift &= !after_domain;
            let gap = Gap { domains: request.sequence.len(), leg: request.waypoints.len() };
            gaps.extend((gaps.last() != Some(&gap)).then_some(gap));
        }
        // A request past the limits is refused by the caller.
        if request.waypoints.len() <= MAX_WAYPOINTS && request.sequence.len() <= MAX_SEQUENCE {
            let exclusions = gather(&scoped, &gaps, request);
            request.exclusions.extend(exclusions);
        }
        Ok(())
    }

    /// It starts as the PCC's (RFC 7897 §3.4.3.2); but a relayed IRO may have lost its start, and then it is ours.
    fn current_as(&self, item: &Item, request: &PathRequest) -> u32 {
        let at_the_source = || {
            let directory = self.directory?;
            let mut systems = directory.homes(request.source).map(|home| home.asn);
            systems.find(|&asn| item.as_domain(asn).is_none_or(|domain| directory.knows(domain)))
        };
        request.sequence.last().map(|last| last.domain.asn).or_else(at_the_source).unwrap_or(self.home)
    }

    /// Whether `named` says no more than that the path is still in `current`, where a node has led it.
    fn is_implied(&self, named: DomainId, current: DomainId) -> bool {
        self.dialect == Dialect::Standard && named.covers(current)
    }

    /// An address in another domain makes that the current one (RFC 7897 §3.4.3.2). False if the waypoint is known to
    /// be elsewhere, but not in which domain it is passed. Our own PCC names every domain.
    fn enter_home(&self, entry: &Subobject, request: &mut PathRequest) -> bool {
        let Some(directory) = self.directory.filter(|_| self.dialect == Dialect::Standard) else { return true };
        let homes = entry.item.as_interface().map(|interface| directory.whereabouts(interface)).unwrap_or_default();
        if request.sequence.is_empty() {
            let start =
                directory.homes(request.source).min_by_key(|home| (!homes.contains(home), home.asn != self.home));
            request.sequence.extend(start.map(|domain| DomainStep { domain, loose: false }));
        }
        let is_current = |home: &DomainId| request.sequence.last().is_some_and(|last| last.domain.covers(*home));
        match homes[..] {
            _ if homes.is_empty() || homes.iter().any(is_current) => return true,
            [domain] => request.sequence.push(DomainStep { domain, loose: entry.flag }),
            _ => return false,
        }
        true
    }
}

/// One exclusion for each run of gaps that an entry of the EXRSs fills. `scoped` gives each entry with its gap.
fn gather(scoped: &[(Exclusion, usize)], gaps: &[Gap], request: &PathRequest) -> Vec<Exclusion> {
    let filled = scoped.iter().map(|(exclusion, gap)| (exclusion, *gap)).into_group_map();
    let mut exclusions = Vec::new();
    for exclusion in scoped.iter().map(|(exclusion, _)| exclusion).unique() {
        let own: Vec<usize> = filled[exclusion].iter().copied().dedup().collect();
        for run in own.chunk_by(|one, next| one + 1 == *next) {
            let scopes = scopes(&gaps[run[0]..][..run.len()], gaps, &request.sequence);
            exclusions.extend(scopes.into_iter().map(|(leg, stretch)| Exclusion { leg, stretch, ..exclusion.clone() }));
        }
    }
    exclusions
}

/// The legs and stretches that make up a run of `all` the gaps: whole domains if it is that, and else one for each leg.
fn scopes(run: &[Gap], all: &[Gap], sequence: &[DomainStep]) -> Vec<(Option<usize>, DomainRange)> {
    let domain = |at: Option<usize>| sequence.get(at?).map(|crossing| crossing.domain);
    let stretch = |gaps: &[Gap]| DomainRange {
        from: domain(gaps.first().and_then(|gap| gap.domains.checked_sub(1))),
        until: domain(gaps.last().map(|gap| gap.domains)),
    };
    // Nothing comes before the first domain if that is the source's, so that gap need not be filled.
    let rest = || all.iter().filter(|gap| !run.contains(gap) && (gap.domains > 0 || sequence.is_empty()));
    let fills_leg = |leg: usize| rest().all(|gap| gap.leg != leg);
    let fills_domains = rest().all(|other| run.iter().all(|gap| gap.domains != other.domains));
    let is_one_leg = run.iter().map(|gap| gap.leg).all_equal_value().is_ok_and(fills_leg);
    if fills_domains && !is_one_leg && stretch(run) != DomainRange::WHOLE {
        return vec![(None, stretch(run))];
    }
    let on_leg = |gaps: &[Gap]| {
        let (leg, DomainRange { from, until }) = (gaps[0].leg, stretch(gaps));
        let is_part = !fills_leg(leg);
        (Some(leg), DomainRange { from: from.filter(|_| is_part || leg == 0), until: until.filter(|_| is_part) })
    };
    run.chunk_by(|one, next| one.leg == next.leg).map(on_leg).collect()
}
