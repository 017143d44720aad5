//! Joins the EXRS entries of an IRO into exclusions that cover legs and ranges of domains.
//!
//! An EXRS covers one gap between two elements of the IRO (RFC 5521 §2.2), so a sender repeats an exclusion in every
//! gap of a longer section. A leg is the part of the path between two waypoints.

use itertools::Itertools;

use crate::ids::DomainId;
use crate::pce::model::itinerary::{DomainRange, DomainStep};
use crate::pce::model::query::Exclusion;

/// The part of the path between two elements of an IRO.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IroGap {
    /// The number of domains that are named before it.
    pub domains: usize,
    /// The number of waypoints that are named before it.
    pub leg: usize,
}

/// One entry of an EXRS.
pub struct GapExclusion {
    pub exclusion: Exclusion,
    /// The index of its gap, among all the gaps of the IRO.
    pub gap: usize,
}

/// Returns the exclusions that `entries` stand for, in the order in which each resource first appears.
///
/// The entries for one resource are split into runs of consecutive gaps. A run becomes one exclusion for a range of
/// domains if it is exactly that, and otherwise one exclusion for each leg that it touches.
pub fn join_exclusions(entries: &[GapExclusion], gaps: &[IroGap], sequence: &[DomainStep]) -> Vec<Exclusion> {
    let gaps_by_exclusion = entries.iter().map(|entry| (&entry.exclusion, entry.gap)).into_group_map();
    let mut exclusions = Vec::new();

    for exclusion in entries.iter().map(|entry| &entry.exclusion).unique() {
        let indexes: Vec<usize> = gaps_by_exclusion[exclusion].iter().copied().dedup().collect();
        for consecutive in indexes.chunk_by(|index, next| index + 1 == *next) {
            let first = consecutive[0];
            let run = GapRun { gaps: &gaps[first..first + consecutive.len()], all_gaps: gaps, sequence };
            run.add_exclusions(exclusion, &mut exclusions);
        }
    }
    exclusions
}

/// Consecutive gaps that all exclude the same resource.
struct GapRun<'a> {
    gaps: &'a [IroGap],
    all_gaps: &'a [IroGap],
    sequence: &'a [DomainStep],
}

impl GapRun<'_> {
    /// Adds copies of `exclusion` that together cover this run.
    fn add_exclusions(&self, exclusion: &Exclusion, exclusions: &mut Vec<Exclusion>) {
        let domains = self.domains_of(self.gaps);
        if self.fills_its_domains() && !self.is_one_whole_leg() && domains != DomainRange::WHOLE {
            exclusions.push(Exclusion { leg: None, domains, ..exclusion.clone() });
            return;
        }

        for gaps_on_leg in self.gaps.chunk_by(|gap, next| gap.leg == next.leg) {
            let leg = gaps_on_leg[0].leg;
            let mut domains = self.domains_of(gaps_on_leg);

            // A whole leg is bounded by its waypoints. The first leg keeps its first domain, which need not be the
            // source's.
            if self.fills_leg(leg) {
                domains.until = None;
                if leg > 0 {
                    domains.from = None;
                }
            }
            exclusions.push(Exclusion { leg: Some(leg), domains, ..exclusion.clone() });
        }
    }

    /// Returns the range of domains in which some consecutive gaps lie. There must be at least one.
    fn domains_of(&self, gaps: &[IroGap]) -> DomainRange {
        let first = gaps[0];
        let last = gaps[gaps.len() - 1];
        let from = if first.domains > 0 { self.domain_at(first.domains - 1) } else { None };
        DomainRange { from, until: self.domain_at(last.domains) }
    }

    fn domain_at(&self, position: usize) -> Option<DomainId> {
        self.sequence.get(position).map(|step| step.domain)
    }

    /// Returns the gaps outside the run. The gap before the first domain does not count: if that domain is the
    /// source's, no part of the path lies there.
    fn other_gaps(&self) -> impl Iterator<Item = &IroGap> {
        self.all_gaps.iter().filter(|gap| !self.gaps.contains(gap) && (gap.domains > 0 || self.sequence.is_empty()))
    }

    /// Whether the run has every gap of `leg`.
    fn fills_leg(&self, leg: usize) -> bool {
        self.other_gaps().all(|other| other.leg != leg)
    }

    /// Whether the run has every gap of each domain that it touches.
    fn fills_its_domains(&self) -> bool {
        self.other_gaps().all(|other| self.gaps.iter().all(|gap| gap.domains != other.domains))
    }

    fn is_one_whole_leg(&self) -> bool {
        self.gaps.iter().map(|gap| gap.leg).all_equal_value().is_ok_and(|leg| self.fills_leg(leg))
    }
}
