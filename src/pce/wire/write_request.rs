//! A query as a PCReq.

use itertools::Itertools;

use super::Dialect;
use super::metric_type;
use super::monitor;
use super::read_route::names_domain;
use super::rounded_down;
use super::write_route::{write_iro, write_xro};
use crate::cspf::DirectedMetric;
use crate::ids::PathKey;
use crate::pce::model::query::{Affinities, PathRequest, Query};
use crate::pcep::codes::metric;
use crate::pcep::{Body, Item, Lspa, Message, MessageKind, MetricObject, Note, Object, Rp, RpFlags, Subobject, Tlv};
use crate::ted::{Family, Metric};

/// The most links whose reserved bandwidth a request lists. Those of a pair then still fit in one message.
pub const MAX_RESERVED_LINKS: usize = 1024;

/// Returns the PCReq for `query`. Its requests take the request IDs from `first_id` upward.
pub fn request_message(query: &Query, first_id: u32, dialect: Dialect) -> Message {
    let ids = (0..query.requests.len() as u32).map(|index| first_id.wrapping_add(index));
    let mut objects = Vec::with_capacity(8 * query.requests.len());
    if let Some(monitor) = &query.monitor {
        objects.extend(monitor::heading(monitor));
    }
    if query.requests.len() > 1 {
        objects.push(Object::mandatory(Body::Svec { diversity: query.diversity, requests: ids.clone().collect() }));
    }

    for (request, id) in query.requests.iter().zip(ids) {
        match dialect {
            Dialect::Pcescope => write_path_request(&mut objects, query, request, id, dialect),
            Dialect::Standard => write_path_request(&mut objects, query, &standard(query, request), id, dialect),
        }
    }
    Message { kind: MessageKind::REQUEST, objects }
}

/// Returns the request without what another implementation would misread.
fn standard(query: &Query, request: &PathRequest) -> PathRequest {
    // To others, LOAD-BALANCING splits the bandwidth; and two loose paths may be expanded onto each other.
    let mut request = PathRequest { keep: 1, loose: request.loose && query.requests.len() == 1, ..request.clone() };
    // An ABR that is passed in an earlier domain would be visited again.
    let position = query.relay.map_or(0, |relay| relay.position);
    while request.waypoints.first().is_some_and(|waypoint| waypoint.position < position) {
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
    let Affinities { exclude, any, all } = request.affinities;
    Body::Lspa(Lspa {
        exclude_any: exclude,
        include_any: any,
        include_all: all,
        setup: request.priority,
        holding: request.priority,
        flags: 0,
        tlvs: Vec::new(),
    })
}

fn bound(metric: Metric, value: f32, computed: bool) -> Body {
    Body::Metric(MetricObject { kind: metric_type(metric.into()), bound: true, computed, value })
}

/// Returns a METRIC for each bound. With `computed`, each asks for the total too.
pub(super) fn bounds(request: &PathRequest, computed: bool) -> impl Iterator<Item = Body> {
    request.bounds.iter().map(move |(metric, limit)| bound(metric, rounded_down(limit), computed))
}

/// Returns a METRIC that asks for a total.
fn total(directed: DirectedMetric) -> Body {
    Body::Metric(MetricObject { kind: metric_type(directed), bound: false, computed: true, value: 0.0 })
}

/// Writes the objective, then the other totals that are wanted, then the bounds. RFC 5441 §5 requires the C flag.
fn write_metrics(objects: &mut Vec<Object>, request: &PathRequest, dialect: Dialect) {
    let objective = DirectedMetric::from(request.objective);
    objects.push(Object::mandatory(total(objective)));

    match dialect {
        // Our PCEs take the first METRIC without B as the objective, and the rest as asking for totals.
        Dialect::Pcescope => {
            for directed in DirectedMetric::all() {
                let is_wanted = request.totals.contains(directed.metric) && (request.bidirectional || !directed.back);
                if is_wanted && directed != objective {
                    let is_mandatory = !directed.back && request.mandatory_totals.contains(directed.metric);
                    let body = total(directed);
                    objects.push(if is_mandatory { Object::mandatory(body) } else { Object::optional(body) });
                }
            }
        }
        // To others each METRIC without B is an objective (RFC 5440 §7.8), so a total is asked for by a huge bound.
        Dialect::Standard => {
            for metric in request.mandatory_totals.iter().filter(|&metric| !request.counts(metric)) {
                objects.push(Object::mandatory(bound(metric, f32::MAX, true)));
            }
        }
    }

    objects.extend(bounds(request, true).map(Object::mandatory));
    if let Some(depth) = request.depth {
        let limit = MetricObject { kind: metric::SID_DEPTH, bound: true, computed: false, value: depth.into() };
        objects.push(Object::mandatory(Body::Metric(limit)));
    }
}

/// Writes the RP of one request, and the objects that follow it.
fn write_path_request(objects: &mut Vec<Object>, query: &Query, request: &PathRequest, id: u32, dialect: Dialect) {
    let (xro, mut notes) = write_xro(request);
    // The F bit needs an XRO, and an XRO needs an entry; without one this is a plain reoptimisation.
    let failed = request.in_use.as_ref().is_some_and(|in_use| in_use.failed) && !xro.is_empty();

    let mut tlvs: Vec<Tlv> = request.setup.tlv().into_iter().collect();
    if dialect == Dialect::Pcescope {
        add_notes(&mut notes, query, request);
        tlvs.extend(notes.into_iter().map(Tlv::Note));
    }
    objects.push(Object::mandatory(Body::Rp(Rp { flags: rp_flags(query, request, failed), id, tlvs })));
    objects.push(Object::mandatory(end_points(request)));

    // The LSPA carries the affinities and the priority. The priority matters only with a bandwidth, and 0 is what a
    // request without an LSPA gets.
    if request.affinities != Affinities::default() || (request.bandwidth > 0.0 && request.priority > 0) {
        objects.push(Object::mandatory(lspa(request)));
    }
    if request.bandwidth > 0.0 {
        objects.push(Object::mandatory(Body::Bandwidth(request.bandwidth)));
    }
    write_metrics(objects, request, dialect);
    if let Some(code) = request.function {
        objects.push(Object::mandatory(Body::Objective { code, tlvs: Vec::new() }));
    }
    if let Some(in_use) = &request.in_use {
        let route = in_use.route.iter().cloned().map(Subobject::strict).collect();
        objects.push(Object::mandatory(Body::Rro(route)));
        objects.push(Object::mandatory(Body::ExistingBandwidth(in_use.bandwidth)));
    }

    let mut iro = write_iro(request);
    // A lone domain is the PCE's own, and some PCEs drop the session at a domain subobject.
    if dialect == Dialect::Standard && request.sequence.len() == 1 {
        iro.retain(|entry| !names_domain(entry));
    }
    if !iro.is_empty() {
        objects.push(Object::mandatory(Body::Iro(iro)));
    }

    if request.keep > 1 {
        // PCEP has no flag for ECMP: this asks for several paths, each able to carry the whole bandwidth.
        let several_paths = Body::LoadBalancing { max_paths: request.keep, min_bandwidth: request.bandwidth };
        objects.push(Object::mandatory(several_paths));
    }
    if !xro.is_empty() {
        objects.push(Object::mandatory(Body::Xro { failed, entries: xro }));
    }
}

/// `failed` says whether the request's XRO has the F bit.
fn rp_flags(query: &Query, request: &PathRequest, failed: bool) -> RpFlags {
    let mut flags = RpFlags::empty();
    flags.set(RpFlags::VSPT, request.sequence.len() != 1);
    flags.set(RpFlags::REOPTIMIZATION, request.in_use.is_some() && !failed);
    flags.set(RpFlags::BIDIRECTIONAL, request.bidirectional);
    flags.set(RpFlags::LOOSE, request.loose);
    flags.set(RpFlags::SUPPLY_OF, request.function.is_some() && query.relay.is_none());
    flags
}

/// Adds the notes for what standard PCEP cannot express. Only our own PCEs get them.
fn add_notes(notes: &mut Vec<Note>, query: &Query, request: &PathRequest) {
    if let Some(relay) = query.relay {
        notes.push(Note::Position { position: relay.position as u32, relays: relay.count as u32 });
    }
    if query.brief {
        notes.push(Note::Brief);
    }
    if query.is_survey {
        notes.push(Note::Survey);
    }
    if query.is_maximal {
        notes.push(Note::Maximal);
    }
    if request.is_tracked || !request.reserved.is_empty() {
        let largest = request.reserved.iter().k_largest_by_key(MAX_RESERVED_LINKS, |(_, bandwidth)| *bandwidth);
        notes.push(Note::Reserved(largest.map(|(link, bandwidth)| (link.clone(), bandwidth.0)).collect()));
    }
}

/// Returns END-POINTS. A request for an IPv6 path between IPv4 router IDs uses their mapped addresses.
fn end_points(request: &PathRequest) -> Body {
    match Body::end_points(request.source, request.destination) {
        Body::EndPoints4(source, destination) if request.family == Family::Ipv6 => {
            Body::EndPoints6(source.to_ipv6_mapped(), destination.to_ipv6_mapped())
        }
        end_points => end_points,
    }
}
