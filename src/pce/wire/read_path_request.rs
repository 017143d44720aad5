//! Reads the objects that follow one RP as a request for a path.

use enum_map::Enum;

use super::grouping::{RequestEcho, RpGroup};
use super::read_route::{ReadContext, recorded_hops};
use super::rejection::{Rejection, check_ignorable, check_objective_function, class_of};
use super::{Dialect, LOCAL_PROTECTION, directed_metric_of, is_amount};
use crate::cspf::DirectedMetric;
use crate::pce::model::query::{Affinities, Exclusion, InUse, PathRequest, Resource};
use crate::pcep::association::{DISJOINT, SR_POLICY};
use crate::pcep::codes::class;
use crate::pcep::{Body, Cause, ErrorCode, MetricObject, Note, PathSetup, Rp, RpFlags, Subobject, notes};
use crate::ted::{Bandwidth, Family, MAX_SEQUENCE, MAX_WAYPOINTS, Metric, Metrics};

/// The BANDWIDTH object type in which Cisco routers repeat their bandwidth.
const CISCO_BANDWIDTH_TYPE: u8 = 5;
const LOWEST_PRIORITY: u8 = 7;
/// Two METRIC types of RFC 8233 that this PCE does not compute.
const PATH_DELAY_VARIATION: u8 = 13;
const PATH_LOSS: u8 = 14;

/// The objects whose meaning depends on others. They are read last, as a request may have its objects in any order.
#[derive(Default)]
struct DeferredObjects<'a> {
    metrics: Vec<RequestedMetric<'a>>,
    iro: Option<&'a [Subobject]>,
    rro: Option<&'a [Subobject]>,
    xro: &'a [Subobject],
    /// The XRO's F bit: the LSP that is being replaced has failed.
    has_failed: bool,
    existing_bandwidth: Option<f32>,
}

struct RequestedMetric<'a> {
    object: &'a MetricObject,
    /// The P flag.
    is_mandatory: bool,
}

/// Returns the request, and what its reply has to echo. The order of the steps decides which of several errors is sent.
pub fn read_path_request(
    request: &RpGroup,
    reading: &ReadContext<'_>,
) -> Result<(PathRequest, RequestEcho), Rejection> {
    let rp = &request.rp;
    let mut path = read_end_points(request)?;
    path.bidirectional = rp.flags.contains(RpFlags::BIDIRECTIONAL);
    path.setup = PathSetup::from_tlvs(&rp.tlvs).ok_or(ErrorCode::UNSUPPORTED_SETUP_TYPE)?;
    path.loose = rp.flags.contains(RpFlags::LOOSE);
    let deferred = read_objects(request, &mut path)?;

    let mut reported = read_metrics(&deferred.metrics, &mut path, reading.dialect)
        .map_err(|code| Rejection::in_object(class::METRIC, code))?;
    let is_from_router = reading.dialect == Dialect::Standard && !rp.flags.contains(RpFlags::VSPT);
    if is_from_router {
        reported.retain(|total| may_report_to_router(total.metric, &deferred.metrics, reading));
    }

    let iro = deferred.iro.unwrap_or_default();
    reading.read_iro(iro, &mut path).map_err(|code| Rejection::in_object(class::IRO, code))?;
    reading.read_xro(deferred.xro, &mut path).map_err(|code| Rejection::in_object(class::XRO, code))?;
    path.exclusions.extend(excluded_areas(rp));
    if path.waypoints.len() > MAX_WAYPOINTS || path.sequence.len() > MAX_SEQUENCE {
        return Err(Rejection::in_object(class::IRO, ErrorCode::UNSUPPORTED_PARAMETER).because(Cause::TooLarge));
    }

    if reading.dialect == Dialect::Pcescope {
        read_reservations(rp, &mut path);
    }
    path.in_use = read_path_in_use(rp, &deferred, path.bandwidth)?;

    let membership = request.membership()?.map(Box::new);
    Ok((path, RequestEcho { reported, membership, ..RequestEcho::of(request) }))
}

/// Returns a request with no constraints between the first END-POINTS of a known type.
fn read_end_points(request: &RpGroup) -> Result<PathRequest, Rejection> {
    for object in &request.objects {
        if let Some((source, destination)) = object.body.as_end_points() {
            if !object.process {
                return Err(Rejection::in_object(class::END_POINTS, ErrorCode::P_FLAG_CLEAR));
            }
            return Ok(PathRequest::new(source, destination));
        }
    }

    if request.objects.iter().any(|object| class_of(&object.body) == class::END_POINTS) {
        return Err(Rejection::in_object(class::END_POINTS, ErrorCode::UNKNOWN_TYPE));
    }
    Err(ErrorCode::NO_END_POINTS.into())
}

/// Copies the simple constraints into `path`, and returns the objects that have to be read later.
fn read_objects<'a>(request: &'a RpGroup, path: &mut PathRequest) -> Result<DeferredObjects<'a>, Rejection> {
    let mut deferred = DeferredObjects { metrics: Vec::with_capacity(DirectedMetric::LENGTH), ..Default::default() };

    for object in &request.objects {
        let body = &object.body;
        match body {
            Body::EndPoints6(..) => path.family = Family::Ipv6,
            // A stateful router says which of its LSPs it is asking for (RFC 8231 §6.4).
            Body::EndPoints4(..) | Body::Lsp { .. } | Body::Association { kind: DISJOINT | SR_POLICY, .. } => {}
            // Cisco sets P on this object, but it only repeats the bandwidth.
            Body::Unknown { class: class::BANDWIDTH, kind: CISCO_BANDWIDTH_TYPE, .. } => {}

            Body::Bandwidth(bytes) => path.bandwidth = check_amount(*bytes, body)?,
            Body::ExistingBandwidth(bytes) => deferred.existing_bandwidth = Some(check_amount(*bytes, body)?),
            // The SID depth limits the label stack and is not a total, so it is kept apart from the other metrics.
            Body::Metric(metric) if metric.is_depth(path.setup) => {
                let depth = check_amount(metric.value, body)? as u8;
                path.depth.get_or_insert(depth);
            }
            Body::Metric(metric) => {
                deferred.metrics.push(RequestedMetric { object: metric, is_mandatory: object.process })
            }

            // No link here is known to be protected, so local protection cannot be promised.
            Body::Lspa(lspa) if lspa.flags & LOCAL_PROTECTION != 0 && object.process => {
                return Err(Rejection::in_object(class::LSPA, ErrorCode::UNSUPPORTED_PARAMETER));
            }
            Body::Lspa(lspa) => {
                path.affinities =
                    Affinities { exclude: lspa.exclude_any, any: lspa.include_any, all: lspa.include_all };
                path.priority = lspa.setup.min(LOWEST_PRIORITY);
            }
            Body::Objective { code, .. } => path.function = check_objective_function(*code, object.process)?,
            Body::LoadBalancing { max_paths, .. } => path.keep = (*max_paths).max(1),

            Body::Iro(entries) => deferred.iro = deferred.iro.or(Some(entries)),
            Body::Rro(entries) => deferred.rro = deferred.rro.or(Some(entries)),
            // RFC 5521 §2.1: an empty XRO is ignored, and so is any after the first.
            Body::Xro { failed, entries } => {
                if deferred.xro.is_empty() && !entries.is_empty() {
                    deferred.xro = entries;
                    deferred.has_failed = *failed;
                }
            }
            _ => check_ignorable(object)?,
        }
    }
    Ok(deferred)
}

/// Returns `value`, which is a field of `body`, unless it is negative or not finite.
fn check_amount(value: f32, body: &Body) -> Result<f32, Rejection> {
    if is_amount(value) { Ok(value) } else { Err(Rejection::in_object(class_of(body), ErrorCode::MALFORMED_OBJECT)) }
}

/// Returns the exclusions that are sent as notes, because an XRO cannot name an area of another AS.
pub fn excluded_areas(rp: &Rp) -> impl Iterator<Item = Exclusion> {
    notes(&rp.tlvs).filter_map(|note| match *note {
        Note::ExcludedDomain { desired, domain } => Some(Exclusion::global(Resource::Domain(domain), desired)),
        _ => None,
    })
}

/// Reads the bandwidth that the first PCE's LSPs have reserved on each link.
fn read_reservations(rp: &Rp, path: &mut PathRequest) {
    for note in notes(&rp.tlvs) {
        if let Note::Reserved(links) = note {
            path.reserved = links.iter().map(|(link, bits)| (link.clone(), Bandwidth(*bits))).collect();
            path.is_tracked = true;
        }
    }
}

/// Returns the path of the LSP that is being replaced, if the request is for a failed LSP or is a reoptimisation.
fn read_path_in_use(rp: &Rp, objects: &DeferredObjects<'_>, new_bandwidth: f32) -> Result<Option<InUse>, ErrorCode> {
    let failed = objects.has_failed;
    if !failed && !rp.flags.contains(RpFlags::REOPTIMIZATION) {
        return Ok(None);
    }

    let bandwidth = objects.existing_bandwidth.unwrap_or(new_bandwidth);
    let Some(rro) = objects.rro else {
        // Only the reoptimisation of an LSP without bandwidth needs no RRO.
        return if failed || bandwidth > 0.0 { Err(ErrorCode::NO_RRO) } else { Ok(None) };
    };
    let route = recorded_hops(rro).into_iter().map(|hop| hop.item).collect();
    Ok(Some(InUse { route, bandwidth, failed }))
}

/// Sets the request's objective, bounds and wanted totals. Returns the totals to report, the objective's first.
fn read_metrics(
    metrics: &[RequestedMetric<'_>],
    request: &mut PathRequest,
    dialect: Dialect,
) -> Result<Vec<DirectedMetric>, ErrorCode> {
    let mut objective = None;
    let mut reported = Vec::with_capacity(DirectedMetric::LENGTH);

    for requested in metrics {
        let Some(directed) = supported_metric(requested, dialect)? else { continue };
        let object = requested.object;

        // Only the first METRIC of each type and B flag counts (RFC 5440 §7.8).
        if object.bound {
            if !is_amount(object.value) {
                return Err(ErrorCode::MALFORMED_OBJECT);
            }
            request.bounds[directed.metric].get_or_insert(object.value as u64);
        } else if !directed.back {
            objective.get_or_insert(directed.metric);
        }

        if object.computed && requested.is_mandatory && !directed.back {
            request.mandatory_totals = request.mandatory_totals.with(directed.metric);
        }
        if (object.computed || object.bound) && !reported.contains(&directed) {
            reported.push(directed);
        }
    }
    request.objective = objective.unwrap_or_default();

    // A bound that nothing can reach only asks for the total. The cast above turns such a bound into `u64::MAX`.
    for metric in Metric::ALL {
        if request.bounds[metric] == Some(u64::MAX) {
            request.bounds[metric] = None;
        }
    }

    // Hops break ties, so the PCEs need them whether or not the requester does.
    request.totals = Metrics::default().with(Metric::Hops);
    for directed in &reported {
        request.totals = request.totals.with(directed.metric);
    }

    reported.retain(|&directed| directed != request.objective.into());
    reported.insert(0, request.objective.into());
    Ok(reported)
}

/// Returns the metric that a METRIC object names, or `Ok(None)` if it is not supported and may be ignored.
fn supported_metric(requested: &RequestedMetric<'_>, dialect: Dialect) -> Result<Option<DirectedMetric>, ErrorCode> {
    let object = requested.object;
    // The reverse direction has totals, but no bounds of its own.
    if let Some(directed) = directed_metric_of(object.kind, dialect)
        && !(directed.back && object.bound)
    {
        return Ok(Some(directed));
    }

    if !requested.is_mandatory {
        return Ok(None);
    }
    match object.kind {
        PATH_DELAY_VARIATION | PATH_LOSS => Err(ErrorCode::UNSUPPORTED_PERFORMANCE),
        _ => Err(ErrorCode::UNSUPPORTED_PARAMETER),
    }
}

/// Whether a router is sent the total of `metric`. A router may store a reply's METRIC in place of its own bound of
/// that type, so the total of a bounded metric goes only where the C flag asks for it. pathd always loses the bound
/// that way, so by policy it never gets that total (RFC 5440 §7.8).
fn may_report_to_router(metric: Metric, requested: &[RequestedMetric<'_>], reading: &ReadContext<'_>) -> bool {
    let mut is_bounded = false;
    let mut is_asked_for = false;
    for RequestedMetric { object, .. } in requested {
        if directed_metric_of(object.kind, reading.dialect) == Some(metric.into()) {
            is_bounded |= object.bound;
            is_asked_for |= object.computed;
        }
    }
    !is_bounded || (is_asked_for && !reading.is_from_frr)
}
