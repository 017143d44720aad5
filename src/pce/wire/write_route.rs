//! Writes a request's domains, waypoints and exclusions as the entries of an IRO and an XRO.
//!
//! The IRO lists the domains and waypoints in order (RFC 7896, RFC 7897 §3.4). An EXRS covers the gap from the
//! element before it to the one after (RFC 5521 §2.2), whatever lies between. So an exclusion for a longer section is
//! repeated in each of its gaps, and [`super::read_route`] joins the copies again.

use crate::ids::DomainId;
use crate::pce::model::itinerary::DomainStep;
use crate::pce::model::query::{Exclusion, PathRequest, Resource};
use crate::pcep::{Item, Note, Subobject};

/// A subobject's length has 8 bits, and this many of the longest kind fit in one EXRS.
const EXRS_ENTRIES: usize = 12;

/// Returns `None` for an area outside the current AS, which a subobject cannot name (RFC 7897 §3.5.1.2).
fn write_exclusion(exclusion: &Exclusion, current_as: Option<u32>) -> Option<Subobject> {
    let item = match &exclusion.resource {
        Resource::Item(item) => item.clone(),
        Resource::Domain(DomainId { asn, area: None }) => Item::autonomous_system(*asn),
        Resource::Domain(DomainId { asn, area: Some(area) }) if current_as == Some(*asn) => Item::Area(*area),
        Resource::Domain(_) => return None,
    };
    Some(Subobject { flag: exclusion.desired, item })
}

/// Returns the XRO's entries, and notes for the excluded areas that an XRO cannot name.
pub fn write_xro(request: &PathRequest) -> (Vec<Subobject>, Vec<Note>) {
    let current_as = request.sequence.first().map(|first| first.domain.asn);
    let mut entries = Vec::new();
    let mut notes = Vec::new();

    for exclusion in request.exclusions.iter().filter(|exclusion| exclusion.is_global()) {
        if let Some(entry) = write_exclusion(exclusion, current_as) {
            entries.push(entry);
        } else if let Resource::Domain(domain) = exclusion.resource {
            notes.push(Note::ExcludedDomain { desired: exclusion.desired, domain });
        }
    }
    (entries, notes)
}

/// Returns the IRO's entries: for each gap of the path, the element that starts it and then its exclusions.
pub fn write_iro(request: &PathRequest) -> Vec<Subobject> {
    let mut entries = Vec::with_capacity(request.sequence.len());
    let mut previous_position = None;

    for (position, leg) in request.gaps() {
        // The first gap in a domain starts at the domain's name, and each later one at a waypoint.
        if previous_position == Some(position) {
            let waypoint = &request.waypoints[leg - 1];
            entries.push(Subobject { flag: !waypoint.strict, item: waypoint.item.clone() });
        } else {
            write_domain(&mut entries, &request.sequence, position, leg);
        }
        previous_position = Some(position);

        write_gap_exclusions(&mut entries, request, position, leg);
    }
    entries
}

/// Names the domain at `position`, which comes after `leg` waypoints, by its AS, its area, or both.
fn write_domain(entries: &mut Vec<Subobject>, sequence: &[DomainStep], position: usize, leg: usize) {
    let Some(&DomainStep { domain, loose }) = sequence.get(position) else { return };

    // An area of the current AS needs no AS number. After a waypoint the number is always written, because a waypoint
    // that lies in another AS would make that the current one (RFC 7897 §3.4.3.2).
    let is_in_current_as = position > 0 && leg == 0 && sequence[position - 1].domain.asn == domain.asn;
    if !is_in_current_as || domain.area.is_none() {
        entries.push(Subobject { flag: loose, item: Item::autonomous_system(domain.asn) });
    }
    if let Some(area) = domain.area {
        entries.push(Subobject { flag: loose, item: Item::Area(area) });
    }
}

/// Writes the EXRSs of one gap. Exclusions from the whole path go in the XRO instead.
fn write_gap_exclusions(entries: &mut Vec<Subobject>, request: &PathRequest, position: usize, leg: usize) {
    let current_as = request.sequence.get(position).map(|step| step.domain.asn);
    let mut excluded = Vec::new();
    for exclusion in &request.exclusions {
        if !exclusion.is_global()
            && exclusion.applies(&request.sequence, position, leg)
            && let Some(entry) = write_exclusion(exclusion, current_as)
        {
            excluded.push(entry);
        }
    }

    for chunk in excluded.chunks(EXRS_ENTRIES) {
        entries.push(Subobject::strict(Item::Exrs(chunk.into())));
    }
}
