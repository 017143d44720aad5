//! A query as a PCReq.

use itertools::Itertools;

use super::Dialect;
use super::metric_type;
use super::monitor;
use super::rounded_down;
use super::route::{write_iro, write_xro};
use crate::cspf::DirectedMetric;
use crate::ids::PathKey;
use crate::pce::model::query::{Affinities, PathRequest, Query};
use crate::pcep::codes::metric;
use crate::pcep::{Body, Item, Lspa, Message, MessageKind, MetricObject, Note, Object, Rp, RpFlags, Subobject, Tlv};
use crate::ted::{Family, Metric};

/// The most links whose reserved bandwidth a request tells of. Those of a pair then still fit in one message.
pub const MAX_RESERVED_LINKS: usize = 1024;

/// The requests take the request IDs from `first_id` upward.
pub fn request_message(query: &Query, first_id: u32, dialect: Dialect) -> Message {
    let ids = (0..query.requests.len() as u32).map(|at| first_id.wrapping_add(at));
    let mut objects = Vec::with_capacity(8 * query.requests.len());
    objects.extend(query.monitor.iter().flat_map(monitor::heading));
    if query.requests.len() > 1 {
        objects.push(Object::mandatory(Body::Svec { diversity: query.diversity, requests: ids.clone().collect() }));
    }
    query.requests.iter().zip(ids).for_each(|(request, id)| match dialect {
        Dialect::Pcescope => write_path_request(&mut objects, query, request, id, dialect),
        Dialect::Standard => write_path_request(&mut objects, query, &standard(query, request), id, dialect),
    });
    Message { kind: MessageKind::REQUEST, objects }
}

/// The request without what another implementation would misread.
fn standard(query: &Query, request: &PathRequest) -> PathRequest {
    // To others, LOAD-BALANCING splits the bandwidth; and two loose paths may be expanded onto each other.
    let mut request = PathRequest { keep: 1, loose: request.loose && query.requests.len() == 1, ..request.clone() };
    // An ABR that is passed in an earlier domain would be visited again.
    let place = query.relay.map_or(0, |relay| relay.place);
    while request.waypoints.first().is_some_and(|waypoint| waypoint.place < place) {
        request.drop_waypoint(0);
    }
    request
}

/// RFC 5520 §3.2: an RP with the path-key bit, and the key. There are no END-POINTS.
pub fn expansion_message(key: PathKey, id: u32) -> Message {
    let rp = Body::Rp(Rp { flags: RpFlags::PATH_KEY, id, tlvs: Vec::new() });
    let objects = [rp, Body::PathKey(vec![Subobject::strict(Item::Key(key))])].map(Object::mandatory).into();
    Message { kind: MessageKind::REQUEST, objects }
}

pub(super) fn lspa(request: &PathRequest) -> Body {
    let (Affinities { exclude, any, all }, setup) = (request.affinities, request.priority);
    Body::Lspa(Lspa {
        exclude_any: exclude,
        include_any: any,
        include_all: all,
        setup,
        holding: setup,
        flags: 0,
        tlvs: Vec::new(),
    })
}

fn bound(metric: Metric, value: f32, computed: bool) -> Body {
    Body::Metric(MetricObject { kind: metric_type(metric.into()), bound: true, computed, value })
}

/// With `computed`, each asks for the total too.
pub(super) fn bounds(request: &PathRequest, computed: bool) -> impl Iterator<Item = Body> {
    request.bounds.iter().map(move |(metric, limit)| bound(metric, rounded_down(limit), computed))
}

/// RFC 5441 §5 requires the C flag. Our PCEs take the first METRIC without B as the objective, and the rest as asking
/// for totals. To others each is an objective (RFC 5440 §7.8), so there a total is asked for by a bound.
fn write_metrics(objects: &mut Vec<Object>, request: &PathRequest, dialect: Dialect) {
    let total = |directed_metric: DirectedMetric| {
        Body::Metric(MetricObject { kind: metric_type(directed_metric), bound: false, computed: true, value: 0.0 })
    };
    objects.push(Object::mandatory(total(request.objective.into())));
    if dialect == Dialect::Pcescope {
        let is_wanted = |directed_metric: &DirectedMetric| {
            request.totals.contains(directed_metric.metric) && (request.bidirectional || !directed_metric.back)
        };
        for directed_metric in DirectedMetric::all()
            .filter(is_wanted)
            .filter(|&directed_metric| directed_metric != request.objective.into())
        {
            let is_owed = !directed_metric.back && request.owed.contains(directed_metric.metric);
            objects.push(if is_owed {
                Object::mandatory(total(directed_metric))
            } else {
                Object::optional(total(directed_metric))
            });
        }
    } else {
        let unbounded = request.owed.iter().filter(|&metric| !request.counts(metric));
        objects.extend(unbounded.map(|metric| Object::mandatory(bound(metric, f32::MAX, true))));
    }
    objects.extend(bounds(request, true).map(Object::mandatory));
}

fn write_path_request(objects: &mut Vec<Object>, query: &Query, request: &PathRequest, id: u32, dialect: Dialect) {
    let (excluded, mut notes) = write_xro(request);
    // The F bit needs an XRO, and an XRO needs an entry; without one this is a plain reoptimisation.
    let failed = request.in_use.as_ref().is_some_and(|in_use| in_use.failed) && !excluded.is_empty();
    let mut flags = RpFlags::empty();
    flags.set(RpFlags::VSPT, request.sequence.len() != 1);
    flags.set(RpFlags::REOPTIMIZATION, request.in_use.is_some() && !failed);
    flags.set(RpFlags::BIDIRECTIONAL, request.bidirectional);
    flags.set(RpFlags::LOOSE, request.loose);
    flags.set(RpFlags::SUPPLY_OF, request.function.is_some() && query.relay.is_none());
    notes.extend(query.relay.map(|relay| Note::Position { place: relay.place as u32, relays: relay.count as u32 }));
    notes.extend(query.brief.then_some(Note::Brief));
    notes.extend(query.is_survey.then_some(Note::Survey));
    notes.extend(query.is_maximal.then_some(Note::Maximal));
    if request.is_tracked || !request.reserved.is_empty() {
        let largest = request.reserved.iter().k_largest_by_key(MAX_RESERVED_LINKS, |reserved| reserved.1);
        notes.push(Note::Reserved(largest.map(|(link, bandwidth)| (link.clone(), bandwidth.0)).collect()));
    }
    if dialect == Dialect::Standard {
        notes.clear();
    }

    let mut must = |body: Body| objects.push(Object::mandatory(body));
    let tlvs = request.setup.tlv().into_iter().chain(notes.into_iter().map(Tlv::Note)).collect();
    must(Body::Rp(Rp { flags, id, tlvs }));
    must(match (Body::end_points(request.source, request.destination), request.family) {
        (Body::EndPoints4(source, destination), Family::Ipv6) => {
            Body::EndPoints6(source.to_ipv6_mapped(), destination.to_ipv6_mapped())
        }
        (ends, _) => ends,
    });
    if request.affinities != Affinities::default() || (request.bandwidth > 0.0 && request.priority > 0) {
        must(lspa(request));
    }
    if request.bandwidth > 0.0 {
        must(Body::Bandwidth(request.bandwidth));
    }
    write_metrics(objects, request, dialect);

    let mut must = |body: Body| objects.push(Object::mandatory(body));
    if let Some(depth) = request.depth {
        must(Body::Metric(MetricObject { kind: metric::SID_DEPTH, bound: true, computed: false, value: depth.into() }));
    }
    if let Some(code) = request.function {
        must(Body::Objective { code, tlvs: Vec::new() });
    }
    if let Some(in_use) = &request.in_use {
        must(Body::Rro(in_use.route.iter().cloned().map(Subobject::strict).collect()));
        must(Body::ExistingBandwidth(in_use.bandwidth));
    }
    let mut included = write_iro(request);
    // A lone domain is the PCE's own, and some PCEs drop the session at a domain subobject.
    if dialect == Dialect::Standard && request.sequence.len() == 1 {
        included.retain(|entry| entry.item.as_domain(0).is_none());
    }
    if !included.is_empty() {
        must(Body::Iro(included));
    }
    if request.keep > 1 {
        // PCEP has no flag for ECMP: this asks for several paths, each able to carry the whole bandwidth.
        must(Body::LoadBalancing { max_paths: request.keep, min_bandwidth: request.bandwidth });
    }
    if !excluded.is_empty() {
        must(Body::Xro { failed, entries: excluded });
    }
}
