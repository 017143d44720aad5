//! The domain sequences that suit a query, whose IRO may name all of its domains, some, or none.

use itertools::Itertools;

use super::placement::WaypointPlacer;
use crate::ids::DomainId;
use crate::pce::model::itinerary::DomainStep;
use crate::pce::model::query::{Exclusion, PathRequest, Query, Resource};
use crate::pce::model::reply::{Failure, Signal};
use crate::pcep::{Cause, ErrorCode, UnprovenReasons, Vector};
use crate::ted::{Directory, Effort, SequenceFault, Sequences};

/// The most domain sequences that the chain is run on for one request.
pub const MAX_SEQUENCES: usize = 512;
/// Up to this many are all tried, which is as many as six domains can have. Beyond that, a survey is quicker.
const FEW_SEQUENCES: usize = 65;

/// How a path gets to a PCE that is not the first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entrance {
    /// The domains upstream, and then the PCE's domain.
    domains: Vec<DomainId>,
}

impl Entrance {
    /// Returns the position of the PCE's domain in the sequence.
    pub fn position(&self) -> usize {
        self.domains.len() - 1
    }

    /// Returns the previous domain and the PCE's domain.
    fn last_step(&self) -> [DomainId; 2] {
        let last = self.domains.len() - 1;
        [self.domains[last - 1], self.domains[last]]
    }
}

/// The domains that a query excludes from the whole path.
pub struct ExcludedDomains(Vec<DomainId>);

impl ExcludedDomains {
    pub fn by(query: &Query) -> Self {
        Self(query.requests.iter().flat_map(|request| &request.exclusions).filter_map(excluded_domain).collect())
    }

    pub fn admits(&self, domain: DomainId) -> bool {
        !self.0.iter().any(|excluded| excluded.covers(domain))
    }
}

/// Returns the domain that `exclusion` excludes from the whole path, if it is of that kind.
pub fn excluded_domain(exclusion: &Exclusion) -> Option<DomainId> {
    match exclusion.resource {
        Resource::Domain(domain) if exclusion.is_global() => Some(domain),
        _ => None,
    }
}

/// Returns how the query may have arrived, over a step from one domain to another that `is_step` allows. Where the IRO
/// does not say what is upstream, the fewest domains are assumed.
pub fn entrances(query: &Query, is_step: &dyn Fn(DomainId, DomainId) -> bool, directory: &Directory) -> Vec<Entrance> {
    let finder = EntranceFinder { request: query.first(), is_step, directory };
    if let Some(entrance) = finder.named_in_iro() {
        return vec![entrance];
    }

    // A confidential domain hides its source, so the path may have to be picked up further along.
    let first_named = query.first().sequence.first().map(|step| step.domain);
    let source_domains = directory.domains_of(query.first().source).collect_vec();
    let named_domains = directory.domains().filter(|&domain| first_named.is_some_and(|first| first.covers(domain)));
    let previous_domains = directory.domains().filter(|&from| directory.domains().any(|to| is_step(from, to)));
    for origins in [source_domains, named_domains.collect(), previous_domains.collect()] {
        let entrances = finder.starting_in(origins);
        if !entrances.is_empty() {
            return entrances;
        }
    }
    Vec::new()
}

struct EntranceFinder<'a> {
    request: &'a PathRequest,
    is_step: &'a dyn Fn(DomainId, DomainId) -> bool,
    directory: &'a Directory,
}

impl EntranceFinder<'_> {
    /// Returns the position of the domain that the first allowed step of `sequence` enters.
    fn entered_position(&self, sequence: &[DomainId]) -> Option<usize> {
        (1..sequence.len()).find(|&position| {
            let from = sequence[position - 1];
            let to = sequence[position];
            (self.is_step)(from, to) && self.directory.leads(from, to)
        })
    }

    fn entrance_of(&self, sequence: &[DomainId]) -> Option<Entrance> {
        let position = self.entered_position(sequence)?;
        Some(Entrance { domains: sequence[..=position].to_vec() })
    }

    /// Returns the entrance that the IRO lists, if the directory knows all of its domains.
    fn named_in_iro(&self) -> Option<Entrance> {
        let mut entrance = self.entrance_of(&self.request.domains())?;
        if !entrance.domains.iter().all(|&domain| self.directory.knows(domain)) {
            return None;
        }

        // The IRO may leave out the source's domain.
        let source = self.request.source;
        let names_source_domain = self.directory.domains_of(source).any(|home| entrance.domains.contains(&home));
        if !names_source_domain && let Some(home) = self.directory.domains_of(source).next() {
            entrance.domains.insert(0, home);
        }
        Some(entrance)
    }

    /// Returns one entrance for each allowed step that a suitable sequence from `origins` takes.
    fn starting_in(&self, origins: Vec<DomainId>) -> Vec<Entrance> {
        let sequences = self.directory.continuations(
            origins.into_iter().map(|origin| vec![origin]).collect(),
            self.request.destination,
            |_| true,
            |sequence| self.is_suitable(sequence),
            MAX_SEQUENCES,
            Effort::Full,
        );
        let entrances = sequences.found.iter().filter_map(|sequence| self.entrance_of(sequence));
        entrances.unique_by(Entrance::last_step).collect()
    }

    fn is_suitable(&self, sequence: &[DomainId]) -> bool {
        self.entered_position(sequence).is_some()
            && follows(sequence, &self.request.sequence)
            && WaypointPlacer { sequence, directory: self.directory }.can_place(self.request)
    }
}

/// Returns the sequences that start at the source or, with an `entrance`, that continue from there. Returns `None` if
/// those from the source are too many to try.
pub fn sequences(
    query: &Query,
    entrance: Option<&Entrance>,
    directory: &Directory,
    unproven_reasons: &mut UnprovenReasons,
) -> Result<Option<Vec<Vec<DomainId>>>, Failure> {
    let request = query.first();
    let excluded = ExcludedDomains::by(query);
    check_named_domains(request, directory)?;

    // An IRO that names every domain leaves nothing to search for.
    let iros_agree = query.requests.iter().map(|request| &request.sequence).all_equal();
    if iros_agree && let Some(sequence) = fully_named(request, entrance, directory) {
        check_sequence(request, &sequence, &excluded)?;
        return Ok(Some(vec![sequence]));
    }

    check_ends(request, &excluded, directory)?;
    let Sequences { found, is_all } = search_directory(query, entrance, &excluded, directory);
    // From the source, the caller can use a survey instead. From an entrance, the sequences found must suffice.
    if !is_all {
        if entrance.is_none() {
            return Ok(None);
        }
        *unproven_reasons |= UnprovenReasons::SEQUENCES;
    }

    if !found.is_empty() {
        Ok(Some(found))
    } else if iros_agree {
        Err(no_path(request, Cause::NoSequence, None))
    } else {
        // The two paths of a pair must cross the same domains.
        Err(Failure::new(Signal::Error(ErrorCode::UNSUPPORTED_CAPABILITY), None, None))
    }
}

fn no_path(request: &PathRequest, cause: Cause, domain: Option<DomainId>) -> Failure {
    Failure { sequence: request.domains(), ..Failure::no_path(cause, domain) }
}

/// Checks that each domain in the IRO is a known domain, or an AS that has known areas.
fn check_named_domains(request: &PathRequest, directory: &Directory) -> Result<(), Failure> {
    for named in request.sequence.iter().map(|step| step.domain) {
        if !directory.knows(named) && !directory.domains().any(|known| named.covers(known)) {
            return Err(no_path(request, Cause::UnknownDomain, Some(named)));
        }
    }
    Ok(())
}

/// Checks that a sequence does not return to a domain or an AS, and has no excluded domain.
fn check_sequence(request: &PathRequest, sequence: &[DomainId], excluded: &ExcludedDomains) -> Result<(), Failure> {
    if let Some(SequenceFault::Repeats(position) | SequenceFault::Returns(position)) = SequenceFault::find(sequence) {
        return Err(no_path(request, Cause::BadSequence, Some(sequence[position])));
    }
    if let Some(&domain) = sequence.iter().find(|&&domain| !excluded.admits(domain)) {
        return Err(no_path(request, Cause::DomainExcluded, Some(domain)));
    }
    Ok(())
}

/// Checks that the destination is known, and that neither end has all of its domains excluded.
fn check_ends(request: &PathRequest, excluded: &ExcludedDomains, directory: &Directory) -> Result<(), Failure> {
    if directory.domains_of(request.destination).next().is_none() {
        return Err(Failure::unknown_end(Vector::UNKNOWN_DESTINATION, None));
    }
    for (end, cause) in [(request.source, Cause::SourceExcluded), (request.destination, Cause::DestinationExcluded)] {
        if let Some(first_home) = directory.domains_of(end).next()
            && !directory.domains_of(end).any(|home| excluded.admits(home))
        {
            return Err(no_path(request, cause, Some(first_home)));
        }
    }
    Ok(())
}

/// Lists the sequences that suit the query. From the source it gives up early, because a survey can take over.
fn search_directory(
    query: &Query,
    entrance: Option<&Entrance>,
    excluded: &ExcludedDomains,
    directory: &Directory,
) -> Sequences {
    let request = query.first();
    let starts = match entrance {
        None => directory.starts(request.source, |domain| excluded.admits(domain)),
        Some(Entrance { domains }) if domains.last().is_some_and(|&local| excluded.admits(local)) => {
            vec![domains.clone()]
        }
        Some(_) => return Sequences { found: Vec::new(), is_all: true },
    };
    let is_onward = entrance.is_some();
    directory.continuations(
        starts,
        request.destination,
        |domain| excluded.admits(domain),
        |sequence| suits(query, sequence, is_onward, directory),
        if is_onward { MAX_SEQUENCES } else { FEW_SEQUENCES },
        if is_onward { Effort::Full } else { Effort::Glance },
    )
}

/// Returns the suitable sequences that have the fewest domains, up to [`MAX_SEQUENCES`] of them.
pub fn fewest_domains(query: &Query, directory: &Directory) -> Vec<Vec<DomainId>> {
    let excluded = ExcludedDomains::by(query);
    let request = query.first();
    let sequences = directory.sequences(
        (request.source, request.destination),
        |domain| excluded.admits(domain),
        |sequence| suits(query, sequence, false, directory),
        MAX_SEQUENCES,
    );
    sequences.found
}

/// Returns whether every request may take `sequence`. A sequence that `is_onward` need not start at the source.
pub fn suits(query: &Query, sequence: &[DomainId], is_onward: bool, directory: &Directory) -> bool {
    let Some(&last) = sequence.last() else { return false };
    query.requests.iter().all(|request| {
        follows(sequence, &request.sequence)
            && (is_onward || directory.is_in(request.source, sequence[0]))
            && directory.is_in(request.destination, last)
            && WaypointPlacer { sequence, directory }.can_place(request)
            && !crosses_excluded(request, sequence)
    })
}

/// Returns the only possible sequence, if the IRO names every domain that is still ahead.
fn fully_named(request: &PathRequest, entrance: Option<&Entrance>, directory: &Directory) -> Option<Vec<DomainId>> {
    if request.sequence.is_empty() || request.open_ended {
        return None;
    }
    let behind = entrance.map_or(&[][..], |entrance| &entrance.domains);
    let passed = match behind.last() {
        Some(&local) => request.sequence.iter().position(|step| step.domain == local)? + 1,
        None => 0,
    };

    let ahead = &request.sequence[passed..];
    if ahead.iter().any(|step| step.loose || !directory.knows(step.domain)) {
        return None;
    }
    Some(behind.iter().copied().chain(ahead.iter().map(|step| step.domain)).collect())
}

/// Returns whether `sequence` crosses what an IRO lists, which may have loose entries or name an AS without its areas.
fn follows(sequence: &[DomainId], pattern: &[DomainStep]) -> bool {
    let mut rest = sequence;
    for step in pattern {
        // Other domains may come before a loose entry.
        if step.loose {
            let skipped = rest.iter().take_while(|&&domain| !step.domain.covers(domain)).count();
            rest = &rest[skipped..];
        }

        // An entry for an AS matches a whole run of its areas.
        let matched = rest.iter().take_while(|&&domain| step.domain.covers(domain)).count();
        if matched == 0 {
            return false;
        }
        rest = &rest[matched..];
    }
    true
}

/// Returns whether an EXRS excludes one of the domains on every leg. That domain's PCE is then not worth asking.
fn crosses_excluded(request: &PathRequest, sequence: &[DomainId]) -> bool {
    for exclusion in request.exclusions.iter().filter(|exclusion| !exclusion.desired && !exclusion.is_global()) {
        let Resource::Domain(excluded) = exclusion.resource else { continue };
        let steps = sequence.iter().map(|&domain| DomainStep { domain, loose: false }).collect_vec();
        for position in sequence.iter().positions(|&domain| excluded.covers(domain)) {
            if (0..=request.waypoints.len()).all(|leg| exclusion.applies(&steps, position, leg)) {
                return true;
            }
        }
    }
    false
}
