//! The domain sequences that suit a query, whose IRO may name all of its domains, some, or none.

use itertools::Itertools;

use super::plans::can_place;
use crate::ids::DomainId;
use crate::pce::model::itinerary::DomainStep;
use crate::pce::model::query::{Exclusion, PathRequest, Query, Resource};
use crate::pce::model::reply::{Failure, Signal};
use crate::pcep::{Cause, ErrorCode, UnprovenReasons, Vector};
use crate::ted::{Directory, Effort, SequenceFault, Sequences};

/// The most domain sequences that the chain is run on for one request.
pub const MAX_SEQUENCES: usize = 512;
/// So many are all tried, which is as many as six domains can have. Beyond that, a survey is quicker.
const FEW_SEQUENCES: usize = 65;

/// How a path gets to a PCE that is not the first: the domains upstream, and then the PCE's own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entrance(Vec<DomainId>);

impl Entrance {
    pub fn place(&self) -> usize {
        self.0.len() - 1
    }
}

pub fn excluded_domain(exclusion: &Exclusion) -> Option<DomainId> {
    match exclusion.resource {
        Resource::Domain(domain) if exclusion.is_global() => Some(domain),
        _ => None,
    }
}

/// The ways in which the query may have come over a step that `is_step` allows. Where the IRO does not say what is
/// upstream, the fewest domains are assumed.
pub fn entrances(query: &Query, is_step: &dyn Fn(DomainId, DomainId) -> bool, directory: &Directory) -> Vec<Entrance> {
    let (request, named) = (query.first(), query.first().domains());
    let step_in = |sequence: &[DomainId]| {
        sequence.windows(2).position(|pair| is_step(pair[0], pair[1]) && directory.leads(pair[0], pair[1]))
    };
    let up_to = |sequence: &[DomainId]| step_in(sequence).map(|at| Entrance(sequence[..at + 2].to_vec()));
    if let Some(Entrance(mut way)) = up_to(&named).filter(|way| way.0.iter().all(|&domain| directory.knows(domain))) {
        let omitted = directory
            .homes(request.source)
            .next()
            .filter(|_| !directory.homes(request.source).any(|home| way.contains(&home)));
        way.splice(0..0, omitted);
        return vec![Entrance(way)];
    }
    // A confidential domain hides its source, so the path may have to be taken up further along.
    let origins: [Vec<DomainId>; 3] = [
        directory.homes(request.source).collect(),
        directory.domains().filter(|&domain| named.first().is_some_and(|first| first.covers(domain))).collect(),
        directory.domains().filter(|&from| directory.domains().any(|to| is_step(from, to))).collect(),
    ];
    let from = |origins: Vec<DomainId>| {
        let wanted = |sequence: &[DomainId]| {
            step_in(sequence).is_some()
                && follows(sequence, &request.sequence)
                && can_place(request, sequence, directory)
        };
        let starts = origins.into_iter().map(|origin| vec![origin]).collect();
        let found =
            directory.continuations(starts, request.destination, |_| true, wanted, MAX_SEQUENCES, Effort::Full).found;
        let ways = found.iter().filter_map(|sequence| up_to(sequence));
        ways.unique_by(|Entrance(way)| way[way.len() - 2..].to_vec()).collect_vec()
    };
    origins.into_iter().map(from).find(|ways| !ways.is_empty()).unwrap_or_default()
}

/// Those that start at the source or, with an `entrance`, that go on from there. `None` if those from the source are too
/// many to try.
pub fn sequences(
    query: &Query,
    entrance: Option<&Entrance>,
    directory: &Directory,
    unproven_reasons: &mut UnprovenReasons,
) -> Result<Option<Vec<Vec<DomainId>>>, Failure> {
    let request = query.first();
    let excluded = Excluded::by(query);
    let is_open = |domain: DomainId| excluded.admits(domain);
    let named = request.domains();
    let fail = |cause: Cause, domain: Option<DomainId>| {
        Err(Failure { sequence: named.clone(), ..Failure::no_path(cause, domain) })
    };
    if let Some(&unknown) =
        named.iter().find(|&&named| !directory.knows(named) && !directory.domains().any(|known| named.covers(known)))
    {
        return fail(Cause::UnknownDomain, Some(unknown));
    }
    let agree = query.requests.iter().map(|request| &request.sequence).all_equal();
    if let Some(whole) = spelt_out(request, entrance, directory).filter(|_| agree) {
        return match (SequenceFault::find(&whole), whole.iter().find(|&&domain| !is_open(domain))) {
            (Some(SequenceFault::Repeats(at) | SequenceFault::Returns(at)), _) => {
                fail(Cause::BadSequence, Some(whole[at]))
            }
            (None, Some(&domain)) => fail(Cause::DomainExcluded, Some(domain)),
            (None, None) => Ok(Some(vec![whole])),
        };
    }
    if directory.homes(request.destination).next().is_none() {
        return Err(Failure::unknown_end(Vector::UNKNOWN_DESTINATION, None));
    }
    for (end, cause) in [(request.source, Cause::SourceExcluded), (request.destination, Cause::DestinationExcluded)] {
        if directory.homes(end).next().is_some() && !directory.homes(end).any(is_open) {
            return fail(cause, directory.homes(end).next());
        }
    }
    let wanted = |sequence: &[DomainId]| suits(query, sequence, entrance.is_some(), directory);
    let Sequences { found, is_all } = match entrance {
        Some(Entrance(way)) if !way.last().is_some_and(|&own| is_open(own)) => {
            Sequences { found: Vec::new(), is_all: true }
        }
        Some(Entrance(way)) => directory.continuations(
            vec![way.clone()],
            request.destination,
            is_open,
            wanted,
            MAX_SEQUENCES,
            Effort::Full,
        ),
        None => {
            let starts = directory.starts(request.source, is_open);
            let few =
                directory.continuations(starts, request.destination, is_open, wanted, FEW_SEQUENCES, Effort::Glance);
            if !few.is_all {
                return Ok(None);
            }
            few
        }
    };
    if !is_all {
        *unproven_reasons |= UnprovenReasons::SEQUENCES;
    }
    match (found.is_empty(), agree) {
        (false, _) => Ok(Some(found)),
        (true, true) => fail(Cause::NoSequence, None),
        // The two paths of a pair cross the same domains.
        (true, false) => Err(Failure::new(Signal::Error(ErrorCode::UNSUPPORTED_CAPABILITY), None, None)),
    }
}

/// As many as may be tried.
pub fn fewest_domains(query: &Query, directory: &Directory) -> Vec<Vec<DomainId>> {
    let (excluded, ends) = (Excluded::by(query), (query.first().source, query.first().destination));
    let is_open = |domain: DomainId| excluded.admits(domain);
    directory.sequences(ends, is_open, |sequence| suits(query, sequence, false, directory), MAX_SEQUENCES).found
}

/// The domains that a query keeps out of altogether.
pub struct Excluded(Vec<DomainId>);

impl Excluded {
    pub fn by(query: &Query) -> Self {
        Self(query.requests.iter().flat_map(|request| &request.exclusions).filter_map(excluded_domain).collect())
    }

    pub fn admits(&self, domain: DomainId) -> bool {
        !self.0.iter().any(|excluded| excluded.covers(domain))
    }
}

/// Whether both requests may take `sequence`. One that `is_onward` need not start at the source.
pub fn suits(query: &Query, sequence: &[DomainId], is_onward: bool, directory: &Directory) -> bool {
    let holds = |end, domain: Option<&DomainId>| domain.is_some_and(|&domain| directory.is_in(end, domain));
    query.requests.iter().all(|request| {
        follows(sequence, &request.sequence)
            && (is_onward || holds(request.source, sequence.first()))
            && holds(request.destination, sequence.last())
            && can_place(request, sequence, directory)
            && !crosses_excluded(request, sequence)
    })
}

/// The one sequence there is, if the IRO names every domain that is still ahead.
fn spelt_out(request: &PathRequest, entrance: Option<&Entrance>, directory: &Directory) -> Option<Vec<DomainId>> {
    let way = entrance.map_or(&[][..], |entrance| &entrance.0);
    let passed =
        way.last().map_or(Some(0), |&own| Some(request.sequence.iter().position(|named| named.domain == own)? + 1))?;
    let ahead = &request.sequence[passed..];
    let is_exact = ahead.iter().all(|crossing| !crossing.loose && directory.knows(crossing.domain));
    (is_exact && !request.sequence.is_empty() && !request.open_ended)
        .then(|| way.iter().copied().chain(ahead.iter().map(|crossing| crossing.domain)).collect())
}

/// Whether `sequence` crosses what an IRO lists, when that has loose entries or names an AS without its areas.
fn follows(sequence: &[DomainId], pattern: &[DomainStep]) -> bool {
    let mut rest = sequence;
    pattern.iter().all(|crossing| {
        let skipped =
            if crossing.loose { rest.iter().take_while(|&&domain| !crossing.domain.covers(domain)).count() } else { 0 };
        let inside = rest[skipped..].iter().take_while(|&&domain| crossing.domain.covers(domain)).count();
        rest = &rest[skipped + inside..];
        inside > 0
    })
}

/// Whether an EXRS bars one of the domains on every leg. Its PCE is then not worth asking.
fn crosses_excluded(request: &PathRequest, sequence: &[DomainId]) -> bool {
    request.exclusions.iter().filter(|exclusion| !exclusion.desired && !exclusion.is_global()).any(|exclusion| {
        let Resource::Domain(excluded) = exclusion.resource else { return false };
        let crossings = sequence.iter().map(|&domain| DomainStep { domain, loose: false }).collect_vec();
        let is_barred =
            |place: usize| (0..=request.waypoints.len()).all(|leg| exclusion.applies(&crossings, place, leg));
        sequence.iter().positions(|&domain| excluded.covers(domain)).any(is_barred)
    })
}
