//! PCRep and PCErr messages as replies. One reply may take several messages: a response for each request of a
//! pair, and fragments of each.

use itertools::{Itertools, interleave};

use super::monitor::read_vitals;
use super::read_request::{Grouped, barred, group};
use super::route::RouteReader;
use super::{gauge_of, is_amount};
use crate::cspf::Sets;
use crate::pce::query::{Affinities, Constraint, Demand, Query};
use crate::pce::reply::{Branch, Failure, Reply, Signal, Tree, Vitals};
use crate::pcep::{
    Body, Cause, Doubts, ErrorCode, Item, Message, MessageKind, NoPath, Note, RpFlags, Subobject, Tlv, Vector, notes,
};
use crate::ted::UnknownDesired;

/// The most hops and paths that one response may hold over all its fragments: some 200 MB.
const MAX_SIZE: usize = 4_000_000;

#[derive(Clone, Debug, Default)]
struct Response {
    branches: Vec<Branch>,
    learned: Vec<u32>,
    size: usize,
    complete: bool,
}

/// Gathers the responses to one question.
#[derive(Clone, Debug)]
pub struct Collector {
    responses: Vec<Response>,
    failure: Option<Failure>,
    doubts: Doubts,
    vitals: Vec<Vitals>,
}

impl Collector {
    pub fn new(requests: usize) -> Self {
        Self {
            responses: vec![Response::default(); requests],
            failure: None,
            doubts: Doubts::empty(),
            vitals: Vec::new(),
        }
    }

    /// Takes a response to request number `at`, and gives the reply once it is whole. `svec` says whether the
    /// message held one; `query` is absent for a key expansion.
    pub fn absorb(&mut self, at: usize, response: Grouped, svec: bool, query: Option<&Query>) -> Option<Reply> {
        if query.is_some_and(|query| query.monitor.is_some()) {
            self.vitals = read_vitals(&response.objects);
        }
        let more = response.rp.flags.contains(RpFlags::FRAGMENT);
        for note in notes(&response.rp.tlvs) {
            self.doubts |= if let Note::Doubts(doubts) = note { *doubts } else { Doubts::empty() };
        }
        match response
            .objects
            .iter()
            .find_map(|object| if let Body::NoPath(no_path) = &object.body { Some(no_path) } else { None })
        {
            Some(no_path) => {
                let failure = self.failure.get_or_insert_with(|| read_no_path(no_path));
                if let Some(demand) =
                    query.and_then(|query| query.demands.get(at)).filter(|_| no_path.constraints && no_path.nature == 0)
                {
                    let blame = read_blame(&response, demand).into_iter().chain(svec.then_some(Constraint::Diversity));
                    failure.blame = failure.blame.drain(..).chain(blame).unique().collect();
                }
            }
            None => read_paths(response, self.responses.get_mut(at)?),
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
                Ok(Tree { sets, learned })
            }
            (None, _) => Err(Failure::no_path(Cause::BadReply, None)),
        };
        Reply { answer, doubts: self.doubts, vitals: std::mem::take(&mut self.vitals) }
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
pub fn read_replies(messages: impl Iterator<Item = Message>, ids: &[u32], query: Option<&Query>) -> Option<Reply> {
    let mut collector = Collector::new(ids.len());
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

fn read_blame(response: &Grouped, demand: &Demand) -> Vec<Constraint> {
    let home = demand.sequence.first().map_or(0, |first| first.domain.asn);
    let reader = RouteReader { home, unknown_desired: UnknownDesired::Ignore };
    let mut blamed = Demand::new(demand.source, demand.destination);
    blamed.bidirectional = response.rp.flags.contains(RpFlags::BIDIRECTIONAL);
    blamed.exclusions.extend(barred(&response.rp));
    for object in &response.objects {
        match &object.body {
            Body::Bandwidth(_) => blamed.bandwidth = demand.bandwidth,
            Body::Lspa(lspa) => {
                blamed.affinities =
                    Affinities { exclude: lspa.exclude_any, any: lspa.include_any, all: lspa.include_all }
            }
            Body::Metric(metric) => {
                if let Some(gauge) = gauge_of(metric.kind) {
                    blamed.bounds.0[gauge.metric as usize] = Some(0);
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

fn read_paths(mut response: Grouped, into: &mut Response) {
    let first = into.branches.len();
    into.branches.reserve(response.objects.iter().filter(|object| matches!(object.body, Body::Ero(_))).count());
    let mut objects = response.objects.iter_mut().map(|object| &mut object.body).peekable();
    let is_attribute = |body: &&mut Body| !matches!(body, Body::Ero(_));
    while let Some(body) = objects.next_if(is_attribute) {
        if let Body::Xro { entries, .. } = body {
            let srlg = |entry: &Subobject| if let Item::Srlg(id) = entry.item { Some(id) } else { None };
            (into.learned, into.size) = (entries.iter().filter_map(srlg).collect(), into.size + entries.len());
        }
    }
    while let Some(Body::Ero(hops)) = objects.next() {
        let mut branch = Branch::of_ero(std::mem::take(hops));
        while let Some(body) = objects.next_if(is_attribute) {
            read_attribute(body, &mut branch);
        }
        into.size += 8 + branch.hops.len() + branch.labels.len() + branch.risks.len();
        into.branches.push(branch);
    }
    let notes = || notes(&response.rp.tlvs);
    let sequences = notes().filter_map(|note| if let Note::Sequence(sequence) = note { Some(sequence) } else { None });
    sequences.zip(&mut into.branches[first..]).for_each(|(sequence, branch)| branch.sequence.clone_from(sequence));
    let unmets = notes().filter_map(|note| if let Note::Unmet(unmet) = note { Some(unmet) } else { None });
    unmets.zip(&mut into.branches[first..]).for_each(|(unmet, branch)| branch.unmet.clone_from(unmet));
}

/// Takes in an object that follows the branch's ERO.
fn read_attribute(body: &mut Body, branch: &mut Branch) {
    match body {
        Body::Metric(metric) => {
            if let Some((gauge, total)) = gauge_of(metric.kind).zip(whole(metric.value)) {
                branch.totals[gauge] = total;
                if !gauge.back {
                    branch.missing.remove(gauge.metric);
                }
            }
        }
        Body::Iro(hops) if branch.hops.is_empty() => branch.hops = std::mem::take(hops),
        Body::Xro { entries, .. } => branch.risks = entries.drain(..).map(|entry| entry.item).collect(),
        _ => {}
    }
}

/// The nearest integer, if `value` is an amount.
fn whole(value: f32) -> Option<u64> {
    is_amount(value).then(|| (f64::from(value) + 0.5) as u64)
}
