//! PCRep and PCErr messages as replies. One reply may take several messages: a response for each request of a
//! pair, and fragments of each.

use enum_map::EnumMap;
use itertools::{Itertools, interleave};

use super::monitor::read_pce_metrics;
use super::read_request::{RpGroup, barred, group};
use super::route::Reading;
use super::{Dialect, directed_metric_of, is_amount};
use crate::cspf::{DirectedMetric, Overlap, Sets};
use crate::pce::model::query::{Affinities, Constraint, PathRequest, Query};
use crate::pce::model::reply::{Author, Branch, Failure, PceMetrics, Reply, Signal, Tree};
use crate::pcep::{
    Body, Cause, ErrorCode, Item, Message, MessageKind, NoPath, Note, RpFlags, Tlv, Transit, UnprovenDomain,
    UnprovenReasons, Vector, notes,
};

/// The most hops and paths that one response may hold over all its fragments: some 200 MB.
const MAX_SIZE: usize = 4_000_000;

#[derive(Clone, Debug, Default)]
struct Response {
    branches: Vec<Branch>,
    learned: Vec<Item>,
    size: usize,
    complete: bool,
}

/// Gathers the responses to one question.
#[derive(Clone, Debug)]
pub struct Collector {
    dialect: Dialect,
    responses: Vec<Response>,
    failure: Option<Failure>,
    unproven_reasons: UnprovenReasons,
    /// `None` until the peer vouches for anything.
    unproven_domains: Option<Vec<UnprovenDomain>>,
    pce_metrics: Vec<PceMetrics>,
    transit: Option<Box<Transit>>,
}

impl Collector {
    pub fn new(requests: usize, dialect: Dialect) -> Self {
        Self {
            dialect,
            responses: vec![Response::default(); requests],
            failure: None,
            unproven_reasons: UnprovenReasons::empty(),
            unproven_domains: None,
            pce_metrics: Vec::new(),
            transit: None,
        }
    }

    /// Takes a response to request number `at`, and gives the reply once it is whole. `svec` says whether the
    /// message held one; `query` is absent for a key expansion.
    pub fn absorb(&mut self, at: usize, response: RpGroup, svec: bool, query: Option<&Query>) -> Option<Reply> {
        if query.is_some_and(|query| query.monitor.is_some()) {
            self.pce_metrics = read_pce_metrics(&response.objects);
        }
        let more = response.rp.flags.contains(RpFlags::FRAGMENT);
        for note in notes(&response.rp.tlvs) {
            match note {
                Note::UnprovenReasons(unproven_reasons) => self.unproven_reasons |= *unproven_reasons,
                Note::UnprovenDomains(others) => self.unproven_domains = Some(others.clone()),
                Note::Transit(transit) if query.is_some_and(|query| query.is_survey) => {
                    self.transit = Some(transit.clone())
                }
                _ => {}
            }
        }
        match response
            .objects
            .iter()
            .find_map(|object| if let Body::NoPath(no_path) = &object.body { Some(no_path) } else { None })
        {
            Some(no_path) => {
                let failure = self.failure.get_or_insert_with(|| read_no_path(no_path));
                if let Some(request) = query
                    .and_then(|query| query.requests.get(at))
                    .filter(|_| no_path.constraints && no_path.nature == 0)
                {
                    let blame = read_blame(&response, request, self.dialect)
                        .into_iter()
                        .chain(svec.then_some(Constraint::Diversity));
                    failure.blame = failure.blame.drain(..).chain(blame).unique().collect();
                }
            }
            None => read_paths(response, self.responses.get_mut(at)?, self.dialect),
        }
        let own = self.responses.get_mut(at)?;
        own.complete = !more;
        if own.size > MAX_SIZE {
            return Some(Failure::no_path(Cause::TooLarge, None).into());
        }
        self.responses.iter().all(|response| response.complete).then(|| self.finish())
    }

    fn finish(&mut self) -> Reply {
        let lengths = self.responses.iter().map(|response| response.branches.len()).all_equal_value();
        let answer = match (self.failure.take(), lengths) {
            (Some(failure), _) => Err(failure),
            (None, _) if self.transit.is_some() => Ok(Tree { transit: self.transit.take(), ..Tree::default() }),
            (None, Ok(1..)) => {
                let responses = std::mem::take(&mut self.responses).into_iter();
                let (lists, learned): (Vec<_>, _) =
                    responses.map(|response| (response.branches, response.learned)).unzip();
                let width = lists.len();
                let members = lists.into_iter().reduce(|firsts, seconds| interleave(firsts, seconds).collect());
                let mut sets = Sets::new(width, members.unwrap_or_default());
                // Each path came with its partner's risks.
                for set in sets.iter_mut() {
                    if let [first, second] = set {
                        std::mem::swap(&mut first.risks, &mut second.risks);
                    }
                }
                Ok(Tree { sets, learned, transit: None })
            }
            (None, _) => Err(Failure::no_path(Cause::BadReply, None)),
        };
        let author = match (self.dialect, &self.unproven_domains) {
            (Dialect::Standard, _) => Author::Foreign,
            (Dialect::Pcescope, None) => Author::Earlier,
            (Dialect::Pcescope, Some(_)) => Author::Current,
        };
        let (unproven_domains, pce_metrics) =
            (self.unproven_domains.take().unwrap_or_default(), std::mem::take(&mut self.pce_metrics));
        Reply { answer, unproven_reasons: self.unproven_reasons, unproven_domains, author, pce_metrics }
    }

    /// The failure that a PCErr reports, and the request IDs that it names.
    pub fn read_error(message: &Message) -> Vec<(Vec<u32>, Failure)> {
        let (mut errors, mut ids, mut fresh) = (Vec::new(), Vec::new(), true);
        for body in message.bodies() {
            match body {
                Body::Rp(rp) => {
                    ids.push(rp.id);
                    fresh = true;
                }
                Body::Error { code, tlvs } if std::mem::take(&mut fresh) => {
                    errors.push((std::mem::take(&mut ids), with_notes(Signal::Error(*code), tlvs)));
                }
                _ => {}
            }
        }
        if errors.is_empty() {
            errors.push((ids, Failure::new(Signal::Error(ErrorCode(0, 0)), Some(Cause::BadReply), None)));
        }
        errors
    }
}

/// The reply to the requests `ids` that some of `messages` hold: for an observer of a conversation.
pub fn read_replies(
    messages: impl Iterator<Item = Message>,
    ids: &[u32],
    query: Option<&Query>,
    dialect: Dialect,
) -> Option<Reply> {
    let mut collector = Collector::new(ids.len(), dialect);
    messages.into_iter().find_map(|message| match message.kind {
        MessageKind::REPLY => {
            let (svecs, responses, _) = group(message);
            responses.into_iter().find_map(|response| {
                let at = ids.iter().position(|&id| id == response.rp.id)?;
                collector.absorb(at, response, !svecs.is_empty(), query)
            })
        }
        MessageKind::ERROR => {
            let ours = |(named, _): &(Vec<u32>, Failure)| named.is_empty() || named.iter().any(|id| ids.contains(id));
            Collector::read_error(&message).into_iter().find(ours).map(|(_, failure)| failure.into())
        }
        _ => None,
    })
}

fn with_notes(signal: Signal, tlvs: &[Tlv]) -> Failure {
    let mut failure = Failure::new(signal, None, None);
    for note in notes(tlvs) {
        match note {
            Note::Fault(cause, domain) => (failure.cause, failure.domain) = (Some(*cause), *domain),
            Note::Culprit(class) => failure.culprit = Some(*class),
            Note::Sequence(sequence) => failure.sequence.clone_from(sequence),
            _ => {}
        }
    }
    failure
}

fn read_no_path(no_path: &NoPath) -> Failure {
    let vector =
        no_path.tlvs.iter().find_map(|tlv| if let Tlv::NoPathVector(vector) = tlv { Some(*vector) } else { None });
    let broken = if no_path.nature == 1 { Vector::CHAIN_UNAVAILABLE } else { Vector::empty() };
    with_notes(Signal::NoPath(vector.unwrap_or_default() | broken), &no_path.tlvs)
}

fn read_blame(response: &RpGroup, request: &PathRequest, dialect: Dialect) -> Vec<Constraint> {
    let home = request.sequence.first().map_or(0, |first| first.domain.asn);
    let reader = Reading { home, ..Reading::observed(dialect) };
    let mut blamed = PathRequest::new(request.source, request.destination);
    blamed.bidirectional = response.rp.flags.contains(RpFlags::BIDIRECTIONAL);
    blamed.exclusions.extend(barred(&response.rp));
    for object in &response.objects {
        match &object.body {
            Body::Bandwidth(_) => blamed.bandwidth = request.bandwidth,
            Body::Lspa(lspa) => {
                blamed.affinities =
                    Affinities { exclude: lspa.exclude_any, any: lspa.include_any, all: lspa.include_all }
            }
            Body::Metric(metric) => {
                if let Some(directed_metric) = directed_metric_of(metric.kind, dialect) {
                    blamed.bounds[directed_metric.metric] = Some(0);
                }
            }
            // What cannot be read is not one of our constraints.
            Body::Iro(entries) => reader.read_iro(entries, &mut blamed).unwrap_or_default(),
            Body::Xro { entries, .. } => reader.read_xro(entries, &mut blamed).unwrap_or_default(),
            _ => {}
        }
    }
    blamed.constraints().collect()
}

/// An XRO beside a path is for signalling (RFC 5521 §2.1.2). Only from our own PCEs is it also a list of risks.
fn read_paths(mut response: RpGroup, into: &mut Response, dialect: Dialect) {
    let first = into.branches.len();
    into.branches.reserve(response.objects.iter().filter(|object| matches!(object.body, Body::Ero(_))).count());
    let mut objects = response.objects.iter_mut().map(|object| &mut object.body).peekable();
    let is_attribute = |body: &&mut Body| !matches!(body, Body::Ero(_));
    while let Some(body) = objects.next_if(is_attribute) {
        if let (Body::Xro { entries, .. }, Dialect::Pcescope) = (body, dialect) {
            into.size += entries.len();
            into.learned = entries.drain(..).map(|entry| entry.item).collect();
        }
    }
    while let Some(Body::Ero(hops)) = objects.next() {
        let mut branch = Branch::of_ero(std::mem::take(hops));
        let mut given = Given::default();
        while let Some(body) = objects.next_if(is_attribute) {
            read_attribute(body, &mut branch, &mut given, dialect);
        }
        into.size += 8 + branch.hops.len() + branch.labels.len() + branch.risks.len();
        into.branches.push(branch);
    }
    let notes = || notes(&response.rp.tlvs).filter(|_| dialect == Dialect::Pcescope);
    let sequences = notes().filter_map(|note| if let Note::Sequence(sequence) = note { Some(sequence) } else { None });
    sequences.zip(&mut into.branches[first..]).for_each(|(sequence, branch)| branch.sequence.clone_from(sequence));
    let unmets = notes().filter_map(|note| if let Note::Unmet(unmet) = note { Some(unmet) } else { None });
    unmets.zip(&mut into.branches[first..]).for_each(|(unmet, branch)| branch.unmet.clone_from(unmet));
    let overlaps = notes().filter_map(|note| if let Note::Overlap(counts) = note { Some(*counts) } else { None });
    for ([nodes, srlgs, links], branch) in overlaps.zip(&mut into.branches[first..]) {
        branch.overlap = Overlap { nodes, srlgs, links };
    }
}

/// The METRICs that have followed one ERO.
#[derive(Default)]
struct Given {
    /// Those without the B flag.
    totals: EnumMap<DirectedMetric, bool>,
    /// Those with the B flag.
    bounds: EnumMap<DirectedMetric, bool>,
}

impl Given {
    /// Only the first of each type and B flag counts. One with B may hold the total too (RFC 5440 §7.8), unless one
    /// without does.
    fn admits(&mut self, directed_metric: DirectedMetric, bound: bool) -> bool {
        let is_first = !(self.totals[directed_metric] || (bound && self.bounds[directed_metric]));
        if bound {
            self.bounds[directed_metric] = true;
        } else {
            self.totals[directed_metric] = true;
        }
        is_first
    }
}

/// Takes in an object that follows the branch's ERO.
fn read_attribute(body: &mut Body, branch: &mut Branch, given: &mut Given, dialect: Dialect) {
    match body {
        Body::Metric(metric) => {
            if let Some((directed_metric, total)) = directed_metric_of(metric.kind, dialect).zip(whole(metric.value))
                && given.admits(directed_metric, metric.bound)
            {
                branch.totals[directed_metric] = total;
                if !directed_metric.back {
                    branch.missing.remove(directed_metric.metric);
                }
            }
        }
        _ if dialect == Dialect::Standard => {}
        Body::Iro(hops) if branch.hops.is_empty() => branch.hops = std::mem::take(hops),
        Body::Xro { entries, .. } => branch.risks = entries.drain(..).map(|entry| entry.item).collect(),
        _ => {}
    }
}

/// The nearest integer, if `value` is an amount.
fn whole(value: f32) -> Option<u64> {
    is_amount(value).then(|| (f64::from(value) + 0.5) as u64)
}
