//! A reply as a PCRep, as several if it needs them, or as a PCErr.

use super::grouping::RequestEcho;
use super::write_request::{bounds, lspa};
use super::write_route::{write_iro, write_xro};
use super::{Dialect, metric_type, rounded_up};
use crate::cspf::{Overlap, Sets};
use crate::pce::model::query::{Affinities, Constraint, PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply, Signal, Tree};
use crate::pcep::codes::MINIMUM_COST;
use crate::pcep::{
    Body, Cause, ErrorCode, Item, MAX_MESSAGE, Message, MessageKind, MetricObject, NoPathObject, Note, Object,
    PathSetup, Rp, RpFlags, Subobject, Tlv, UnprovenDomain, UnprovenReasons, Vector, setup_type,
};

/// Bytes left free in each message, for the monitoring objects that may be added to it.
const SPARE: usize = 2048;
/// The RP flags that come before the VSPT flag, counting from the least significant bit.
const FLAGS_BELOW_VSPT: u32 = 0x3f;

/// Returns the messages that carry `reply`. `query` is absent for a key expansion.
///
/// For our own peers, a tree too large for one message is split between sets (RFC 8306 §3.13.2). Others get the
/// cheapest sets that fit, and the answer is marked unproven.
pub fn reply_messages(reply: Reply, echoes: &[RequestEcho], query: Option<&Query>, dialect: Dialect) -> Vec<Message> {
    let evidence = Evidence { unproven_reasons: reply.unproven_reasons, unproven_domains: &reply.unproven_domains };
    let tree = match reply.answer {
        Ok(tree) => tree,
        Err(failure) => return vec![failure_message(&failure, evidence, echoes, query)],
    };
    if query.is_some_and(|query| query.is_survey) {
        return vec![survey_message(tree, evidence, echoes)];
    }

    let writer = TreeWriter { echoes, learned: &tree.learned, width: tree.sets.width(), evidence, dialect };
    if writer.estimated_size(&tree.sets) <= MAX_MESSAGE {
        return vec![writer.message(tree.sets, false)];
    }
    writer.fragments(&tree.sets)
}

/// Returns the reply to a survey, which has no paths. The costs go in the first RP.
fn survey_message(mut tree: Tree, evidence: Evidence<'_>, echoes: &[RequestEcho]) -> Message {
    let mut objects = Vec::with_capacity(echoes.len());
    for echo in echoes {
        let mut notes = Vec::new();
        if let Some(transit) = tree.transit.take() {
            notes.push(Note::Transit(transit));
        }
        objects.push(response_rp(echo, RpFlags::empty(), notes, evidence));
    }
    Message { kind: MessageKind::REPLY, objects }
}

/// How far a reply is proven.
#[derive(Clone, Copy)]
struct Evidence<'a> {
    unproven_reasons: UnprovenReasons,
    unproven_domains: &'a [UnprovenDomain],
}

/// Returns the RP of a response: with `flags`, the flags that it shares with the request, `notes` and the evidence.
fn response_rp(echo: &RequestEcho, flags: RpFlags, notes: Vec<Note>, evidence: Evidence<'_>) -> Object {
    let mut tlvs = Vec::new();
    if let Some(code) = setup_type(&echo.rp.tlvs) {
        tlvs.push(Tlv::SetupType(code));
    }
    tlvs.extend(notes.into_iter().map(Tlv::Note));
    if !evidence.unproven_reasons.is_empty() {
        tlvs.push(Tlv::Note(Note::UnprovenReasons(evidence.unproven_reasons)));
    }
    // This note is sent even if it is empty, as it marks the reply as that of a current release.
    tlvs.push(Tlv::Note(Note::UnprovenDomains(evidence.unproven_domains.to_vec())));

    let shared = RpFlags::VSPT | RpFlags::PATH_KEY | RpFlags::REOPTIMIZATION | RpFlags::SUPPLY_OF;
    Object::mandatory(Body::Rp(Rp { flags: (echo.rp.flags & shared) | flags, id: echo.rp.id, tlvs }))
}

/// Writes the sets of one tree as PCReps.
#[derive(Clone, Copy)]
struct TreeWriter<'a> {
    echoes: &'a [RequestEcho],
    /// For each request, what the domains upstream must exclude too.
    learned: &'a [Vec<Item>],
    /// The number of branches in a set.
    width: usize,
    evidence: Evidence<'a>,
    dialect: Dialect,
}

impl TreeWriter<'_> {
    /// Returns a generous estimate of the bytes that `sets` take in one message. It saves encoding a small tree twice.
    fn estimated_size(&self, sets: &Sets<Branch>) -> usize {
        const PER_MESSAGE: usize = 1024;
        const PER_BRANCH: usize = 256;
        const PER_LABEL: usize = 48;
        const PER_ENTRY: usize = 24;
        const PER_LEARNED_ITEM: usize = 20;

        let mut size = PER_MESSAGE + SPARE + PER_ENTRY * self.evidence.unproven_domains.len();
        size += PER_LEARNED_ITEM * self.learned.iter().map(Vec::len).sum::<usize>();
        for branch in sets.members() {
            let entries = branch.hops.len() + branch.risks.len() + branch.sequence.len() + branch.unmet.len();
            size += PER_BRANCH + PER_LABEL * branch.labels.len() + PER_ENTRY * entries;
        }
        size
    }

    /// Returns the bytes that a fragment with `sets` takes at most, or `usize::MAX` if it cannot be encoded.
    fn fragment_size(mut self, sets: &[&[Branch]]) -> usize {
        // The note of unproven reasons may be added later, so it is always counted.
        self.evidence.unproven_reasons = UnprovenReasons::TRUNCATED;
        let message = self.message(Sets::new(self.width, sets.concat()), true);
        message.encode().map_or(usize::MAX, |bytes| bytes.len() + SPARE)
    }

    /// Returns the messages for a tree that may be too large for one, with the cheapest sets first.
    fn fragments(mut self, sets: &Sets<Branch>) -> Vec<Message> {
        let mut sets: Vec<&[Branch]> = sets.iter().collect();
        sets.sort_by_key(|set| self.cost_of(set));

        let chunks = self.pack(&sets);
        if chunks.is_empty() {
            return vec![failure_message(&Failure::no_path(Cause::TooLarge, None), self.evidence, self.echoes, None)];
        }

        let mut fragments = Vec::new();
        for chunk in &chunks {
            self.split_to_fit(chunk, &mut fragments);
        }
        if self.dialect == Dialect::Standard && fragments.len() > 1 {
            fragments.truncate(1);
            self.evidence.unproven_reasons |= UnprovenReasons::TRUNCATED;
        }

        let mut messages = Vec::with_capacity(fragments.len());
        for (index, fragment) in fragments.iter().enumerate() {
            let more_follow = index + 1 < fragments.len();
            messages.push(self.message(Sets::new(self.width, fragment.concat()), more_follow));
        }
        messages
    }

    /// Returns the sum of the first total that each request wants reported, which is normally its objective.
    fn cost_of(&self, set: &[Branch]) -> u64 {
        let mut cost = 0;
        for (branch, echo) in set.iter().zip(self.echoes) {
            if let Some(&objective) = echo.reported.first() {
                cost += branch.totals[objective];
            }
        }
        cost
    }

    /// Fills one chunk after another with `sets`, by the size that each has alone. If a set has to be left out, the
    /// reply is marked as truncated.
    fn pack<'s>(&mut self, sets: &[&'s [Branch]]) -> Vec<Vec<&'s [Branch]>> {
        let empty_size = self.fragment_size(&[]);
        let mut chunks: Vec<Vec<&[Branch]>> = Vec::new();
        let mut last_chunk_size = 0;

        for &set in sets {
            let size_alone = self.fragment_size(&[set]);
            if size_alone > MAX_MESSAGE {
                self.evidence.unproven_reasons |= UnprovenReasons::TRUNCATED;
            } else if let Some(chunk) = chunks.last_mut()
                && last_chunk_size + size_alone - empty_size <= MAX_MESSAGE
            {
                chunk.push(set);
                last_chunk_size += size_alone - empty_size;
            } else if chunks.is_empty() || self.dialect == Dialect::Pcescope {
                chunks.push(vec![set]);
                last_chunk_size = size_alone;
            } else {
                // Another implementation gets only one message.
                self.evidence.unproven_reasons |= UnprovenReasons::TRUNCATED;
            }
        }
        chunks
    }

    /// Adds `sets` to `fragments`, halved until each part fits a message.
    ///
    /// Sets can take more bytes together than one by one: a note that one branch needs is written for every branch.
    fn split_to_fit<'s>(&self, sets: &'s [&'s [Branch]], fragments: &mut Vec<&'s [&'s [Branch]]>) {
        if sets.len() <= 1 || self.fragment_size(sets) <= MAX_MESSAGE {
            fragments.push(sets);
            return;
        }
        let (first, second) = sets.split_at(sets.len() / 2);
        self.split_to_fit(first, fragments);
        self.split_to_fit(second, fragments);
    }

    /// Returns one PCRep. It has a response for each request, with that request's branch of every set.
    fn message(&self, mut sets: Sets<Branch>, more_follow: bool) -> Message {
        // This is an estimate: the RP and one more object for each response, and an ERO and its METRICs for each path.
        let capacity = self.echoes.iter().map(|echo| 2 + (1 + echo.reported.len()) * sets.len()).sum();
        let mut objects = Vec::with_capacity(capacity);

        for (index, echo) in self.echoes.iter().enumerate() {
            objects.push(self.rp_for(sets.iter().map(|set| &set[index]), echo, more_follow));
            if let Some(membership) = &echo.membership {
                objects.push(Object::optional(membership.object(Some(echo.achieved))));
            }
            if let Some(learned) = self.learned.get(index) {
                push_xro(&mut objects, learned);
            }

            let uses_segments = PathSetup::from_tlvs(&echo.rp.tlvs).is_some_and(PathSetup::uses_segments);
            for set in sets.iter_mut() {
                self.write_path(&mut objects, &mut set[index], echo, uses_segments);

                // RFC 5521 §2.1.2: an XRO beside a path is what the rest of that path must stay off. The partner of
                // path 0 is path 1 and the reverse; a single path has none.
                let partner_index = index ^ 1;
                if let Some(partner) = set.get(partner_index) {
                    push_xro(&mut objects, &partner.risks);
                }
            }
        }
        Message { kind: MessageKind::REPLY, objects }
    }

    /// Writes a branch's ERO and its totals. The hops are moved out of `branch`.
    fn write_path(&self, objects: &mut Vec<Object>, branch: &mut Branch, echo: &RequestEcho, uses_segments: bool) {
        let ero = if uses_segments { branch.sr_ero() } else { std::mem::take(&mut branch.hops) };
        objects.push(Object::optional(Body::Ero(ero)));
        if echo.rp.flags.contains(RpFlags::SUPPLY_OF) {
            objects.push(Object::optional(Body::Objective { code: MINIMUM_COST, tlvs: Vec::new() }));
        }

        for &directed in &echo.reported {
            if !branch.missing.contains(directed.metric) {
                let value = rounded_up(branch.totals[directed]);
                let total = MetricObject { kind: metric_type(directed), bound: false, computed: false, value };
                objects.push(Object::optional(Body::Metric(total)));
            }
        }

        // An SR-ERO holds nothing but segments, so our own peers, who need the hops too, get them as the path's IRO.
        if uses_segments && self.dialect == Dialect::Pcescope {
            objects.push(Object::optional(Body::Iro(std::mem::take(&mut branch.hops))));
        }
    }

    /// Returns the RP of a response that holds `branches`.
    fn rp_for<'b>(
        &self,
        branches: impl Iterator<Item = &'b Branch> + Clone,
        echo: &RequestEcho,
        more_follow: bool,
    ) -> Object {
        let has_loose_hop = branches.clone().any(|branch| branch.hops.iter().any(|hop| hop.flag));
        let mut flags = echo.rp.flags & RpFlags::BIDIRECTIONAL;
        flags.set(RpFlags::FRAGMENT, more_follow);
        flags.set(RpFlags::LOOSE, has_loose_hop);

        let mut notes = Vec::new();
        for branch in branches.clone().filter(|branch| !branch.sequence.is_empty()) {
            notes.push(Note::Sequence(branch.sequence.clone()));
        }

        // The reader matches notes to branches by their order. So if one branch needs a note, every branch gets one.
        if branches.clone().any(|branch| branch.overlap != Overlap::default()) {
            for branch in branches.clone() {
                let Overlap { nodes, srlgs, links } = branch.overlap;
                notes.push(Note::Overlap([nodes, srlgs, links]));
            }
        }
        if branches.clone().any(|branch| !branch.unmet.is_empty()) {
            notes.extend(branches.map(|branch| Note::Unmet(branch.unmet.clone())));
        }
        response_rp(echo, flags, notes, self.evidence)
    }
}

/// Adds an XRO of `items`, unless there are none.
fn push_xro(objects: &mut Vec<Object>, items: &[Item]) {
    if !items.is_empty() {
        let entries = items.iter().cloned().map(Subobject::strict).collect();
        objects.push(Object::optional(Body::Xro { failed: false, entries }));
    }
}

/// Returns a PCErr, or a PCRep with NO-PATH. The constraints to blame are repeated only if `query` is given.
fn failure_message(
    failure: &Failure,
    evidence: Evidence<'_>,
    echoes: &[RequestEcho],
    query: Option<&Query>,
) -> Message {
    let vector = match failure.signal {
        Signal::NoPath(vector) => vector,
        Signal::Error(code) => return error_message(code, failure, echoes),
    };

    // An SVEC beside NO-PATH blames the diversity.
    let mut objects = Vec::new();
    if let Some(query) = query
        && failure.blame.contains(&Constraint::Diversity)
    {
        let requests = echoes.iter().map(|echo| echo.rp.id).collect();
        objects.push(Object::optional(Body::Svec { diversity: query.diversity, requests }));
    }

    for (index, echo) in echoes.iter().enumerate() {
        let blamed = match query {
            Some(query) if !failure.blame.is_empty() => BlamedObjects::of(&query.requests[index].only(&failure.blame)),
            _ => BlamedObjects::default(),
        };
        // Bidirectionality has no object to repeat, so the B flag of the RP blames it.
        let mut flags = RpFlags::empty();
        flags.set(RpFlags::BIDIRECTIONAL, blamed.is_bidirectional);

        objects.push(response_rp(echo, flags, blamed.notes, evidence));
        write_no_path(&mut objects, failure, vector, echo);
        objects.extend(blamed.bodies.into_iter().map(Object::optional));
    }
    Message { kind: MessageKind::REPLY, objects }
}

/// Writes NO-PATH, followed by the request's disjoint group if that is to blame.
fn write_no_path(objects: &mut Vec<Object>, failure: &Failure, mut vector: Vector, echo: &RequestEcho) {
    let blamed_group = if failure.blame.contains(&Constraint::Diversity) { echo.membership.as_ref() } else { None };
    if blamed_group.is_some() {
        vector |= Vector::NO_DISJOINT_PATH;
    }

    let mut tlvs = failure_notes(failure);
    if !vector.is_empty() {
        tlvs.insert(0, Tlv::NoPathVector(vector));
    }
    let nature = u8::from(vector.contains(Vector::CHAIN_UNAVAILABLE));
    objects.push(Object::optional(Body::NoPath(NoPathObject { nature, constraints: !failure.blame.is_empty(), tlvs })));

    if let Some(membership) = blamed_group {
        objects.push(Object::optional(membership.object(None)));
    }
}

fn error_message(code: ErrorCode, failure: &Failure, echoes: &[RequestEcho]) -> Message {
    // RFC 5441 §9: the RP is returned with the bits after the unrecognised one cleared.
    let rejects_vspt = code == ErrorCode::UNSUPPORTED_PARAMETER && failure.cause == Some(Cause::VsptUnrecognized);
    let kept_flags = RpFlags::from_bits_retain(if rejects_vspt { !FLAGS_BELOW_VSPT } else { u32::MAX });

    let rps =
        echoes.iter().map(|echo| Body::Rp(Rp { flags: echo.rp.flags & kept_flags, id: echo.rp.id, tlvs: Vec::new() }));
    let error = Body::Error { code, tlvs: failure_notes(failure) };
    Message::of(MessageKind::ERROR, rps.chain([error]))
}

/// Returns the details of a failure that standard PCEP has no field for.
fn failure_notes(failure: &Failure) -> Vec<Tlv> {
    let mut tlvs = Vec::new();
    if let Some(cause) = failure.cause {
        tlvs.push(Tlv::Note(Note::Fault(cause, failure.domain)));
    }
    if !failure.sequence.is_empty() {
        tlvs.push(Tlv::Note(Note::Sequence(failure.sequence.clone())));
    }
    if let Some(class) = failure.culprit {
        tlvs.push(Tlv::Note(Note::Culprit(class)));
    }
    tlvs
}

/// What repeats a request's constraints beside NO-PATH (RFC 5440 §7.5, RFC 5521 §2.1.2).
#[derive(Default)]
struct BlamedObjects {
    bodies: Vec<Body>,
    /// The excluded areas that an XRO cannot name.
    notes: Vec<Note>,
    is_bidirectional: bool,
}

impl BlamedObjects {
    /// `request` has only the constraints that are to blame.
    fn of(request: &PathRequest) -> Self {
        let mut bodies = Vec::new();
        if request.affinities != Affinities::default() {
            bodies.push(lspa(request));
        }
        if request.bandwidth > 0.0 {
            bodies.push(Body::Bandwidth(request.bandwidth));
        }
        bodies.extend(bounds(request, false));

        if !request.waypoints.is_empty() || request.exclusions.iter().any(|exclusion| !exclusion.is_global()) {
            bodies.push(Body::Iro(write_iro(request)));
        }
        let (xro, notes) = write_xro(request);
        if !xro.is_empty() {
            bodies.push(Body::Xro { failed: false, entries: xro });
        }
        Self { bodies, notes, is_bidirectional: request.bidirectional }
    }
}
