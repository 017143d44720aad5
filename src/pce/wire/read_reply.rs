//! PCRep and PCErr messages as replies. One reply may take several messages: a response for each request of a
//! pair, and fragments of each.

use enum_map::EnumMap;
use itertools::{Itertools, interleave};

use super::grouping::{GroupedObjects, RpGroup, group};
use super::monitor::read_pce_metrics;
use super::read_path_request::excluded_areas;
use super::read_route::ReadContext;
use super::{Dialect, directed_metric_of, is_amount};
use crate::cspf::{DirectedMetric, Overlap, Sets};
use crate::pce::model::query::{Affinities, Constraint, PathRequest, Query};
use crate::pce::model::reply::{Author, Branch, Failure, PceMetrics, Reply, Signal, Tree};
use crate::pcep::{
    Body, Cause, ErrorCode, Item, Message, MessageKind, NoPathObject, Note, Rp, RpFlags, Tlv, Transit, UnprovenDomain,
    UnprovenReasons, Vector, notes,
};

/// The most hops and paths that one response may hold over all its fragments: some 200 MB.
const MAX_SIZE: usize = 4_000_000;
/// What a path counts toward [`MAX_SIZE`], apart from its hops.
const PATH_SIZE: usize = 8;
/// The values of a NO-PATH's Nature of Issue (RFC 5440 §7.5).
const NO_PATH_FOUND: u8 = 0;
const CHAIN_BROKEN: u8 = 1;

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
    /// `None` until the peer sends the list, which even an exact reply of a current release has.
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

    /// Takes a response to request number `index`, and returns the reply once it is complete. `has_svec` says whether
    /// the message had an SVEC. `query` is absent for a key expansion.
    pub fn absorb(&mut self, index: usize, response: RpGroup, has_svec: bool, query: Option<&Query>) -> Option<Reply> {
        if query.is_some_and(|query| query.monitor.is_some()) {
            self.pce_metrics = read_pce_metrics(&response.objects);
        }
        self.read_notes(&response.rp, query.is_some_and(|query| query.is_survey));
        let is_last_fragment = !response.rp.flags.contains(RpFlags::FRAGMENT);

        if let Some(no_path) = find_no_path(&response) {
            let failure = self.failure.get_or_insert_with(|| read_no_path(no_path));
            // With the C flag, the objects that follow NO-PATH are the constraints that were not met (RFC 5440 §7.5).
            let names_constraints = no_path.constraints && no_path.nature == NO_PATH_FOUND;
            if names_constraints && let Some(request) = query.and_then(|query| query.requests.get(index)) {
                let mut blame = std::mem::take(&mut failure.blame);
                blame.extend(read_blame(&response, request, self.dialect));
                // An SVEC beside NO-PATH blames the diversity.
                if has_svec {
                    blame.push(Constraint::Diversity);
                }
                failure.blame = blame.into_iter().unique().collect();
            }
        } else {
            read_paths(response, self.responses.get_mut(index)?, self.dialect);
        }

        let collected = self.responses.get_mut(index)?;
        collected.complete = is_last_fragment;
        if collected.size > MAX_SIZE {
            return Some(Failure::no_path(Cause::TooLarge, None).into());
        }
        if self.responses.iter().all(|response| response.complete) { Some(self.finish()) } else { None }
    }

    /// Reads the notes that are about the whole reply.
    fn read_notes(&mut self, rp: &Rp, is_survey: bool) {
        for note in notes(&rp.tlvs) {
            match note {
                Note::UnprovenReasons(reasons) => self.unproven_reasons |= *reasons,
                Note::UnprovenDomains(domains) => self.unproven_domains = Some(domains.clone()),
                Note::Transit(transit) if is_survey => self.transit = Some(transit.clone()),
                _ => {}
            }
        }
    }

    fn finish(&mut self) -> Reply {
        let answer = self.take_answer();
        let author = match (self.dialect, &self.unproven_domains) {
            (Dialect::Standard, _) => Author::Foreign,
            (Dialect::Pcescope, None) => Author::Earlier,
            (Dialect::Pcescope, Some(_)) => Author::Current,
        };
        Reply {
            answer,
            unproven_reasons: self.unproven_reasons,
            unproven_domains: self.unproven_domains.take().unwrap_or_default(),
            author,
            pce_metrics: std::mem::take(&mut self.pce_metrics),
        }
    }

    /// Joins the responses into one tree, in which set number N has path number N of each response.
    fn take_answer(&mut self) -> Result<Tree, Failure> {
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        // The answer to a survey has the costs across the domain instead of paths.
        if self.transit.is_some() {
            return Ok(Tree { transit: self.transit.take(), ..Tree::default() });
        }
        // Every response must have the same number of paths, and at least one.
        let paths_each = self.responses.iter().map(|response| response.branches.len()).all_equal_value();
        if !matches!(paths_each, Ok(1..)) {
            return Err(Failure::no_path(Cause::BadReply, None));
        }

        let paths_per_set = self.responses.len();
        let mut members = Vec::new();
        let mut learned = Vec::with_capacity(paths_per_set);
        for response in std::mem::take(&mut self.responses) {
            members =
                if members.is_empty() { response.branches } else { interleave(members, response.branches).collect() };
            learned.push(response.learned);
        }

        // Each path of a pair came with its partner's risks.
        let mut sets = Sets::new(paths_per_set, members);
        for set in sets.iter_mut() {
            if let [first, second] = set {
                std::mem::swap(&mut first.risks, &mut second.risks);
            }
        }
        Ok(Tree { sets, learned, transit: None })
    }

    /// Returns the failures that a PCErr reports, at least one, each with the request IDs that it names.
    ///
    /// A PCErr has runs of RPs, each followed by a run of errors. Only the first error of a run is read.
    pub fn read_error(message: &Message) -> Vec<(Vec<u32>, Failure)> {
        let mut errors = Vec::new();
        let mut ids = Vec::new();
        let mut expects_error = true;
        for body in message.bodies() {
            match body {
                Body::Rp(rp) => {
                    ids.push(rp.id);
                    expects_error = true;
                }
                Body::Error { code, tlvs } if expects_error => {
                    errors.push((std::mem::take(&mut ids), with_notes(Signal::Error(*code), tlvs)));
                    expects_error = false;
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

/// Returns the reply to the requests `ids`, if `messages` hold it. It is for an observer of a conversation.
pub fn read_replies(
    messages: impl Iterator<Item = Message>,
    ids: &[u32],
    query: Option<&Query>,
    dialect: Dialect,
) -> Option<Reply> {
    let mut collector = Collector::new(ids.len(), dialect);
    for message in messages {
        if message.kind == MessageKind::REPLY {
            let GroupedObjects { svecs, rp_groups, .. } = group(message);
            for response in rp_groups {
                if let Some(index) = ids.iter().position(|&id| id == response.rp.id)
                    && let Some(reply) = collector.absorb(index, response, !svecs.is_empty(), query)
                {
                    return Some(reply);
                }
            }
        } else if message.kind == MessageKind::ERROR {
            // An error that names no request is taken to be about these.
            for (named, failure) in Collector::read_error(&message) {
                if named.is_empty() || named.iter().any(|id| ids.contains(id)) {
                    return Some(failure.into());
                }
            }
        }
    }
    None
}

/// Returns a failure with the details that our notes among `tlvs` give.
fn with_notes(signal: Signal, tlvs: &[Tlv]) -> Failure {
    let mut failure = Failure::new(signal, None, None);
    for note in notes(tlvs) {
        match note {
            Note::Fault(cause, domain) => {
                failure.cause = Some(*cause);
                failure.domain = *domain;
            }
            Note::Culprit(class) => failure.culprit = Some(*class),
            Note::Sequence(sequence) => failure.sequence.clone_from(sequence),
            _ => {}
        }
    }
    failure
}

fn find_no_path(response: &RpGroup) -> Option<&NoPathObject> {
    response.objects.iter().find_map(|object| match &object.body {
        Body::NoPath(no_path) => Some(no_path),
        _ => None,
    })
}

fn read_no_path(no_path: &NoPathObject) -> Failure {
    let sent_vector = no_path.tlvs.iter().find_map(|tlv| match tlv {
        Tlv::NoPathVector(vector) => Some(*vector),
        _ => None,
    });
    let mut vector = sent_vector.unwrap_or_default();
    if no_path.nature == CHAIN_BROKEN {
        vector |= Vector::CHAIN_UNAVAILABLE;
    }
    with_notes(Signal::NoPath(vector), &no_path.tlvs)
}

/// Returns the constraints that a NO-PATH response blames. The PCE repeats their objects (RFC 5440 §7.5), so these are
/// read into an empty request, whose constraints are then listed. Only their presence matters, not their values.
fn read_blame(response: &RpGroup, request: &PathRequest, dialect: Dialect) -> Vec<Constraint> {
    let home = request.sequence.first().map_or(0, |first| first.domain.asn);
    let reader = ReadContext { home, ..ReadContext::observed(dialect) };
    let mut blamed = PathRequest::new(request.source, request.destination);
    blamed.bidirectional = response.rp.flags.contains(RpFlags::BIDIRECTIONAL);
    blamed.exclusions.extend(excluded_areas(&response.rp));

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

/// Adds the paths of one fragment to `collected`. Each path is an ERO and the objects that follow it.
///
/// An XRO beside a path is for signalling (RFC 5521 §2.1.2). Only from our own PCEs is it also a list of risks.
fn read_paths(mut response: RpGroup, collected: &mut Response, dialect: Dialect) {
    let first_new = collected.branches.len();
    collected.branches.reserve(response.objects.iter().filter(|object| is_ero(&object.body)).count());
    let mut bodies = response.objects.iter_mut().map(|object| &mut object.body).peekable();

    // Before the first path, an XRO lists what the domains upstream must exclude too.
    while let Some(body) = bodies.next_if(|body| !is_ero(body)) {
        if let Body::Xro { entries, .. } = body
            && dialect == Dialect::Pcescope
        {
            collected.size += entries.len();
            collected.learned = entries.drain(..).map(|entry| entry.item).collect();
        }
    }

    while let Some(Body::Ero(hops)) = bodies.next() {
        let mut branch = Branch::of_ero(std::mem::take(hops));
        let mut seen = SeenMetrics::default();
        while let Some(body) = bodies.next_if(|body| !is_ero(body)) {
            read_attribute(body, &mut branch, &mut seen, dialect);
        }
        collected.size += PATH_SIZE + branch.hops.len() + branch.labels.len() + branch.risks.len();
        collected.branches.push(branch);
    }

    if dialect == Dialect::Pcescope {
        read_branch_notes(&response.rp, &mut collected.branches[first_new..]);
    }
}

fn is_ero(body: &Body) -> bool {
    matches!(body, Body::Ero(_))
}

/// Reads the notes that are about single branches. Note number N of each kind belongs to branch number N.
fn read_branch_notes(rp: &Rp, branches: &mut [Branch]) {
    let mut sequences_read = 0;
    let mut unmet_read = 0;
    let mut overlaps_read = 0;

    for note in notes(&rp.tlvs) {
        match note {
            Note::Sequence(sequence) if sequences_read < branches.len() => {
                branches[sequences_read].sequence.clone_from(sequence);
                sequences_read += 1;
            }
            Note::Unmet(unmet) if unmet_read < branches.len() => {
                branches[unmet_read].unmet.clone_from(unmet);
                unmet_read += 1;
            }
            &Note::Overlap([nodes, srlgs, links]) if overlaps_read < branches.len() => {
                branches[overlaps_read].overlap = Overlap { nodes, srlgs, links };
                overlaps_read += 1;
            }
            _ => {}
        }
    }
}

/// The METRICs that have followed one ERO.
#[derive(Default)]
struct SeenMetrics {
    /// Those without the B flag.
    totals: EnumMap<DirectedMetric, bool>,
    /// Those with the B flag.
    bounds: EnumMap<DirectedMetric, bool>,
}

impl SeenMetrics {
    /// Records a METRIC, and returns whether its value counts as the total. Only the first of each type and B flag
    /// does. One with B may hold the total too (RFC 5440 §7.8), unless one without B does.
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
fn read_attribute(body: &mut Body, branch: &mut Branch, seen: &mut SeenMetrics, dialect: Dialect) {
    match body {
        Body::Metric(metric) => {
            if let Some(directed_metric) = directed_metric_of(metric.kind, dialect)
                && let Some(total) = nearest_integer(metric.value)
                && seen.admits(directed_metric, metric.bound)
            {
                branch.totals[directed_metric] = total;
                if !directed_metric.back {
                    branch.missing.remove(directed_metric.metric);
                }
            }
        }
        _ if dialect == Dialect::Standard => {}
        // Our own PCEs send the hops of a segment-routed path as its IRO.
        Body::Iro(hops) if branch.hops.is_empty() => branch.hops = std::mem::take(hops),
        Body::Xro { entries, .. } => branch.risks = entries.drain(..).map(|entry| entry.item).collect(),
        _ => {}
    }
}

/// Returns `None` if `value` is negative or not finite.
fn nearest_integer(value: f32) -> Option<u64> {
    if is_amount(value) { Some((f64::from(value) + 0.5) as u64) } else { None }
}
