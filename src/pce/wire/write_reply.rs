//! A reply as a PCRep, as several if it needs them, or as a PCErr.

use super::read_request::Asked;
use super::route::{write_iro, write_xro};
use super::write_request::{bounds, lspa};
use super::{Dialect, metric_type, rounded_up};
use crate::cspf::{DirectedMetric, Overlap, Sets};
use crate::pce::model::query::{Affinities, Constraint, PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply, Signal, Tree};
use crate::pcep::codes::MINIMUM_COST;
use crate::pcep::{
    Body, Cause, ErrorCode, Item, MAX_MESSAGE, Message, MessageKind, MetricObject, NoPath, Note, Object, PathSetup, Rp,
    RpFlags, Subobject, Tlv, UnprovenDomain, UnprovenReasons, Vector, setup_type,
};

/// Bytes left free in each message, for the monitoring objects that may be added to it.
const SPARE: usize = 2048;

/// `query` is absent for a key expansion. For our own peers, a tree too large for one message is split
/// between sets (RFC 8306 §3.13.2); others get the cheapest sets that fit, and the answer is marked unproven.
pub fn reply_messages(reply: Reply, asked: &[Asked], query: Option<&Query>, dialect: Dialect) -> Vec<Message> {
    let unproven_domains = &reply.unproven_domains[..];
    let Tree { sets, learned, .. } = match reply.answer {
        Ok(Tree { mut transit, .. }) if query.is_some_and(|query| query.is_survey) => {
            let evidence = Evidence { unproven_reasons: reply.unproven_reasons, unproven_domains };
            let mut response = |asked: &Asked| {
                let notes = transit.take().map(Note::Transit).into_iter().chain(evidence.notes());
                Object::mandatory(echo(asked, RpFlags::empty(), notes))
            };
            return vec![Message { kind: MessageKind::REPLY, objects: asked.iter().map(&mut response).collect() }];
        }
        Ok(tree) => tree,
        Err(failure) => {
            return vec![failure_message(
                &failure,
                Evidence { unproven_reasons: reply.unproven_reasons, unproven_domains },
                asked,
                query,
            )];
        }
    };
    let whole = |sets: Sets<Branch>, unproven_reasons: UnprovenReasons, more: bool| {
        paths_message(
            sets,
            &learned,
            asked,
            Manner { evidence: Evidence { unproven_reasons, unproven_domains }, more, dialect },
        )
    };
    let overhead = 1024 + SPARE + 24 * unproven_domains.len() + 20 * learned.iter().map(Vec::len).sum::<usize>();
    let roughly = |Branch { hops, labels, risks, sequence, unmet, .. }: &Branch| {
        256 + 48 * labels.len() + 24 * (hops.len() + risks.len() + sequence.len() + unmet.len())
    };
    if overhead + sets.members().iter().map(roughly).sum::<usize>() <= MAX_MESSAGE {
        return vec![whole(sets, reply.unproven_reasons, false)];
    }

    let width = sets.width();
    let message = |sets: &[&[Branch]], unproven_reasons: UnprovenReasons, more: bool| {
        whole(Sets::new(width, sets.concat()), unproven_reasons, more)
    };
    let mut sets: Vec<&[Branch]> = sets.iter().collect();
    let size = |sets: &[&[Branch]]| {
        message(sets, UnprovenReasons::TRUNCATED, true).encode().map_or(usize::MAX, |bytes| bytes.len() + SPARE)
    };
    let objective = |set: &[Branch]| {
        set.iter()
            .zip(asked)
            .map(|(branch, asked)| asked.reported.first().map_or(0, |&directed_metric| branch.totals[directed_metric]))
            .sum::<u64>()
    };
    sets.sort_by_key(|set| objective(set));
    let empty = size(&[]);
    let (mut chunks, mut used, mut unproven_reasons) =
        (Vec::<Vec<&[Branch]>>::new(), usize::MAX, reply.unproven_reasons);
    for set in sets {
        let alone = size(&[set]);
        match chunks.last_mut() {
            _ if alone > MAX_MESSAGE => unproven_reasons |= UnprovenReasons::TRUNCATED,
            Some(chunk) if used + alone - empty <= MAX_MESSAGE => {
                chunk.push(set);
                used += alone - empty;
            }
            Some(_) if dialect == Dialect::Standard => unproven_reasons |= UnprovenReasons::TRUNCATED,
            _ => {
                chunks.push(vec![set]);
                used = alone;
            }
        }
    }
    if chunks.is_empty() {
        return vec![failure_message(
            &Failure::no_path(Cause::TooLarge, None),
            Evidence { unproven_reasons, unproven_domains },
            asked,
            None,
        )];
    }

    let mut fragments = Vec::new();
    for chunk in &chunks {
        split_to_fit(chunk, &size, &mut fragments);
    }
    if dialect == Dialect::Standard && fragments.len() > 1 {
        fragments.truncate(1);
        unproven_reasons |= UnprovenReasons::TRUNCATED;
    }
    fragments.iter().enumerate().map(|(at, sets)| message(sets, unproven_reasons, at + 1 < fragments.len())).collect()
}

/// Adds `sets` to `fragments`, halved until each part fits a message.
///
/// Sets can take more bytes together than one by one: a note that one branch needs is written for every branch.
fn split_to_fit<'a, T>(sets: &'a [T], size: &impl Fn(&[T]) -> usize, fragments: &mut Vec<&'a [T]>) {
    if sets.len() <= 1 || size(sets) <= MAX_MESSAGE {
        fragments.push(sets);
        return;
    }
    let (first, second) = sets.split_at(sets.len() / 2);
    split_to_fit(first, size, fragments);
    split_to_fit(second, size, fragments);
}

/// The request's RP with only `flags` of its own, and those that it shares with the reply.
fn echo(asked: &Asked, flags: RpFlags, notes: impl Iterator<Item = Note>) -> Body {
    let shared = RpFlags::VSPT | RpFlags::PATH_KEY | RpFlags::REOPTIMIZATION | RpFlags::SUPPLY_OF;
    let tlvs = setup_type(&asked.rp.tlvs).map(Tlv::SetupType).into_iter().chain(notes.map(Tlv::Note)).collect();
    Body::Rp(Rp { flags: asked.rp.flags & shared | flags, id: asked.rp.id, tlvs })
}

/// How far a reply is proven.
#[derive(Clone, Copy)]
struct Evidence<'a> {
    unproven_reasons: UnprovenReasons,
    unproven_domains: &'a [UnprovenDomain],
}

impl Evidence<'_> {
    fn notes(self) -> impl Iterator<Item = Note> {
        let unproven_reasons =
            (!self.unproven_reasons.is_empty()).then_some(Note::UnprovenReasons(self.unproven_reasons));
        unproven_reasons.into_iter().chain([Note::UnprovenDomains(self.unproven_domains.to_vec())])
    }
}

fn xro(items: impl Iterator<Item = Item>) -> Option<Object> {
    let entries: Vec<Subobject> = items.map(Subobject::strict).collect();
    (!entries.is_empty()).then(|| Object::optional(Body::Xro { failed: false, entries }))
}

/// How a PCRep with paths is sent.
#[derive(Clone, Copy)]
struct Manner<'a> {
    evidence: Evidence<'a>,
    /// Another fragment follows.
    more: bool,
    dialect: Dialect,
}

fn paths_message(mut sets: Sets<Branch>, learned: &[Vec<Item>], asked: &[Asked], manner: Manner<'_>) -> Message {
    let mut objects = Vec::with_capacity(asked.iter().map(|asked| 2 + (1 + asked.reported.len()) * sets.len()).sum());
    for (at, asked) in asked.iter().enumerate() {
        objects.push(Object::mandatory(heading(sets.iter().map(|set| &set[at]), asked, manner)));
        objects.extend(asked.membership.iter().map(|member| Object::optional(member.object(Some(asked.achieved)))));
        objects.extend(xro(learned.get(at).into_iter().flatten().cloned()));
        let uses_segments = PathSetup::from_tlvs(&asked.rp.tlvs).is_some_and(PathSetup::uses_segments);
        let reported: Vec<_> =
            asked.reported.iter().map(|&directed_metric| (directed_metric, metric_type(directed_metric))).collect();
        for set in sets.iter_mut() {
            let (mut hops, branch) = (std::mem::take(&mut set[at].hops), &set[at]);
            objects.push(Object::optional(Body::Ero(if uses_segments {
                branch.sr_ero()
            } else {
                std::mem::take(&mut hops)
            })));
            if asked.rp.flags.contains(RpFlags::SUPPLY_OF) {
                objects.push(Object::optional(Body::Objective { code: MINIMUM_COST, tlvs: Vec::new() }));
            }
            let metric = |&(directed_metric, kind): &(DirectedMetric, u8)| {
                let value = rounded_up(branch.totals[directed_metric]);
                Object::optional(Body::Metric(MetricObject { kind, bound: false, computed: false, value }))
            };
            if branch.missing.is_empty() {
                objects.extend(reported.iter().map(metric));
            } else {
                objects.extend(
                    reported
                        .iter()
                        .filter(|(directed_metric, _)| !branch.missing.contains(directed_metric.metric))
                        .map(metric),
                );
            }
            // An SR-ERO holds nothing but segments, so our own peers, who need the hops too, get them as the path's IRO.
            if uses_segments && manner.dialect == Dialect::Pcescope {
                objects.push(Object::optional(Body::Iro(hops)));
            }
            // RFC 5521 §2.1.2: an XRO beside a path is what the rest of that path must stay off.
            if let Some(partner) = set.get(at ^ 1) {
                objects.extend(xro(partner.risks.iter().cloned()));
            }
        }
    }
    Message { kind: MessageKind::REPLY, objects }
}

/// The RP of a response that holds `branches`.
fn heading<'a>(branches: impl Iterator<Item = &'a Branch> + Clone, asked: &Asked, manner: Manner<'_>) -> Body {
    let mut flags = asked.rp.flags & RpFlags::BIDIRECTIONAL;
    flags.set(RpFlags::FRAGMENT, manner.more);
    flags.set(RpFlags::LOOSE, branches.clone().any(|branch| branch.hops.iter().any(|hop| hop.flag)));
    let sequences = branches.clone().filter(|branch| !branch.sequence.is_empty());
    let mut notes: Vec<Note> = sequences.map(|branch| Note::Sequence(branch.sequence.clone())).collect();
    if branches.clone().any(|branch| branch.overlap != Overlap::default()) {
        let counts = branches.clone().map(|branch| branch.overlap);
        notes.extend(counts.map(|Overlap { nodes, srlgs, links }| Note::Overlap([nodes, srlgs, links])));
    }
    if branches.clone().any(|branch| !branch.unmet.is_empty()) {
        notes.extend(branches.map(|branch| Note::Unmet(branch.unmet.clone())));
    }
    echo(asked, flags, notes.into_iter().chain(manner.evidence.notes()))
}

fn failure_message(failure: &Failure, evidence: Evidence<'_>, asked: &[Asked], query: Option<&Query>) -> Message {
    let fault = failure.cause.map(|cause| Note::Fault(cause, failure.domain));
    let sequence = (!failure.sequence.is_empty()).then(|| Note::Sequence(failure.sequence.clone()));
    let culprit = failure.culprit.map(Note::Culprit);
    let notes = || fault.iter().chain(&sequence).chain(&culprit).cloned().map(Tlv::Note);
    let vector = match failure.signal {
        Signal::NoPath(vector) => vector,
        Signal::Error(code) => {
            // RFC 5441 §9: the RP is returned with the bits after the unrecognised one cleared.
            let cut = code == ErrorCode::UNSUPPORTED_PARAMETER && failure.cause == Some(Cause::VsptUnrecognized);
            let mask = RpFlags::from_bits_retain(if cut { !0x3f } else { !0 });
            let rps = asked
                .iter()
                .map(|asked| Body::Rp(Rp { flags: asked.rp.flags & mask, id: asked.rp.id, tlvs: Vec::new() }));
            return Message::of(MessageKind::ERROR, rps.chain([Body::Error { code, tlvs: notes().collect() }]));
        }
    };
    let mut objects = Vec::new();
    if let Some(query) = query.filter(|_| failure.blame.contains(&Constraint::Diversity)) {
        let requests = asked.iter().map(|asked| asked.rp.id).collect();
        objects.push(Object::optional(Body::Svec { diversity: query.diversity, requests }));
    }
    for (at, asked) in asked.iter().enumerate() {
        let blamed = query.filter(|_| !failure.blame.is_empty()).map(|query| query.requests[at].only(&failure.blame));
        let (constraints, barred) = blamed.as_ref().map(blamed_objects).unwrap_or_default();
        let flags =
            if blamed.is_some_and(|request| request.bidirectional) { RpFlags::BIDIRECTIONAL } else { RpFlags::empty() };
        objects.push(Object::mandatory(echo(asked, flags, barred.into_iter().chain(evidence.notes()))));
        let is_not_disjoint = asked.membership.is_some() && failure.blame.contains(&Constraint::Diversity);
        let vector = if is_not_disjoint { vector | Vector::NO_DISJOINT_PATH } else { vector };
        let tlvs = (!vector.is_empty()).then_some(Tlv::NoPathVector(vector)).into_iter().chain(notes()).collect();
        let nature = vector.contains(Vector::CHAIN_UNAVAILABLE).into();
        objects.push(Object::optional(Body::NoPath(NoPath { nature, constraints: !failure.blame.is_empty(), tlvs })));
        objects.extend(
            asked.membership.iter().filter(|_| is_not_disjoint).map(|member| Object::optional(member.object(None))),
        );
        objects.extend(constraints.into_iter().map(Object::optional));
    }
    Message { kind: MessageKind::REPLY, objects }
}

/// The objects that repeat a request's constraints beside NO-PATH (RFC 5440 §7.5, RFC 5521 §2.1.2).
fn blamed_objects(request: &PathRequest) -> (Vec<Body>, Vec<Note>) {
    let (excluded, barred) = write_xro(request);
    let routed = !request.waypoints.is_empty() || request.exclusions.iter().any(|exclusion| !exclusion.is_global());
    let bodies = ((request.affinities != Affinities::default()).then(|| lspa(request)).into_iter())
        .chain((request.bandwidth > 0.0).then_some(Body::Bandwidth(request.bandwidth)))
        .chain(bounds(request, false))
        .chain(routed.then(|| Body::Iro(write_iro(request))))
        .chain((!excluded.is_empty()).then_some(Body::Xro { failed: false, entries: excluded }));
    (bodies.collect(), barred)
}
