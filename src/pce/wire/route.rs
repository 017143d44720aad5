//! A demand's domains, waypoints and exclusions, as the entries of an IRO and an XRO.
//!
//! The IRO lists the domains and waypoints in order (RFC 7896, RFC 7897 §3.4). An EXRS covers the gap from the
//! element before it to the one after (RFC 5521 §2.2), so an exclusion for a whole leg is repeated in each of the
//! leg's gaps, and put together again when read.

use itertools::Itertools;

use crate::ids::DomainId;
use crate::pce::query::{Crossing, Demand, Exclusion, Resource, Waypoint};
use crate::pcep::{Attribute, ErrorCode, Item, Note, Subobject};
use crate::ted::UnknownDesired;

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
pub fn write_xro(demand: &Demand) -> (Vec<Subobject>, Vec<Note>) {
    let current = demand.sequence.first().map(|first| first.domain.asn);
    let (mut entries, mut notes) = (Vec::new(), Vec::new());
    for exclusion in demand.exclusions.iter().filter(|exclusion| exclusion.is_global()) {
        match (write_exclusion(exclusion, current), &exclusion.resource) {
            (None, &Resource::Domain(domain)) => notes.push(Note::Barred { desired: exclusion.desired, domain }),
            (entry, _) => entries.extend(entry),
        }
    }
    (entries, notes)
}

pub fn write_iro(demand: &Demand) -> Vec<Subobject> {
    let (mut entries, mut last_place) = (Vec::with_capacity(demand.sequence.len()), None);
    for (place, leg) in demand.gaps() {
        let crossing = demand.sequence.get(place);
        if last_place.replace(place) == Some(place) {
            entries.push(Subobject { flag: true, item: Item::host(demand.waypoints[leg - 1].router) });
        } else if let Some(&Crossing { domain, loose }) = crossing {
            let same_as = place > 0 && demand.sequence[place - 1].domain.asn == domain.asn && domain.area.is_some();
            let items = [Some(Item::autonomous_system(domain.asn)).filter(|_| !same_as), domain.area.map(Item::Area)];
            entries.extend(items.into_iter().flatten().map(|item| Subobject { flag: loose, item }));
        }
        if demand.exclusions.is_empty() {
            continue;
        }
        let domain = crossing.map(|crossing| crossing.domain);
        let here =
            demand.exclusions.iter().filter(|exclusion| !exclusion.is_global() && exclusion.applies(domain, leg));
        let here: Vec<_> =
            here.filter_map(|exclusion| write_exclusion(exclusion, domain.map(|domain| domain.asn))).collect();
        entries.extend(here.chunks(EXRS_ENTRIES).map(|chunk| Subobject::strict(Item::Exrs(chunk.into()))));
    }
    entries
}

/// Reads route objects for a PCE in the AS `home`.
pub struct RouteReader {
    pub home: u32,
    pub unknown_desired: UnknownDesired,
}

impl RouteReader {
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
        Ok(Some(Exclusion { resource, desired: entry.flag, leg: None, within: None }))
    }

    /// To be called after [`Self::read_iro`], which says what the current AS is.
    pub fn read_xro(&self, entries: &[Subobject], demand: &mut Demand) -> Result<(), ErrorCode> {
        let current = demand.sequence.first().map_or(self.home, |first| first.domain.asn);
        for entry in entries {
            demand.exclusions.extend(self.exclusion(entry, current).map_err(|()| ErrorCode::UNSUPPORTED_PARAMETER)?);
        }
        Ok(())
    }

    pub fn read_iro(&self, entries: &[Subobject], demand: &mut Demand) -> Result<(), ErrorCode> {
        let mut scoped: Vec<(Exclusion, (usize, usize))> = Vec::new();
        for entry in entries {
            let last = demand.sequence.last().map(|last| last.domain);
            let (current, place) = (last.map_or(self.home, |last| last.asn), demand.sequence.len().saturating_sub(1));
            match (&entry.item, entry.item.as_domain(current), demand.sequence.last_mut()) {
                // An area right after its AS says which part of the AS is meant.
                (Item::Area(_), Some(area), Some(whole)) if whole.domain.area.is_none() => whole.domain = area,
                (_, Some(domain), _) => demand.sequence.push(Crossing { domain, loose: entry.flag }),
                (Item::Exrs(inner), ..) => {
                    for entry in inner.iter() {
                        let read = self
                            .exclusion(entry, current)
                            .map_err(|()| ErrorCode::unknown_in_exrs(entry.item.kind()))?;
                        scoped.extend(read.map(|exclusion| (exclusion, (place, demand.waypoints.len()))));
                    }
                }
                (item, ..) => demand
                    .waypoints
                    .push(Waypoint { router: item.as_host().ok_or(ErrorCode::UNSUPPORTED_PARAMETER)?, place }),
            }
        }
        if !scoped.is_empty() {
            let exclusions = gather(&scoped, demand);
            demand.exclusions.extend(exclusions);
        }
        Ok(())
    }
}

/// One exclusion for each entry that fills all the gaps of a leg or of a domain, and one for each gap otherwise.
fn gather(scoped: &[(Exclusion, (usize, usize))], demand: &Demand) -> Vec<Exclusion> {
    let gaps = demand.gaps();
    let (by_leg, by_place) = (gaps.iter().counts_by(|gap| gap.1), gaps.iter().counts_by(|gap| gap.0));
    let distinct: Vec<_> = scoped.iter().unique().collect();
    let in_leg = distinct.iter().counts_by(|(exclusion, gap)| (exclusion, gap.1));
    let in_place = distinct.iter().counts_by(|(exclusion, gap)| (exclusion, gap.0));
    let scope = |(exclusion, (place, leg)): &&(Exclusion, (usize, usize))| {
        let whole_leg = in_leg.get(&(exclusion, *leg)) == by_leg.get(leg);
        let whole_domain = !whole_leg && in_place.get(&(exclusion, *place)) == by_place.get(place);
        let within = demand.sequence.get(*place).map(|crossing| crossing.domain).filter(|_| !whole_leg);
        Exclusion { leg: Some(*leg).filter(|_| !whole_domain), within, ..exclusion.clone() }
    };
    distinct.iter().map(scope).unique().collect()
}
