//! A PCReq as queries, or as the errors that RFC 5440 §7.15 prescribes.

use enum_map::Enum;
use itertools::Itertools;

use super::route::{Reading, recorded_hops};
use super::{Dialect, directed_metric_of, is_amount};
use crate::cspf::DirectedMetric;
use crate::ids::PathKey;
use crate::pce::model::query::{Affinities, Exclusion, InUse, PathRequest, Query, Relay, Resource};
use crate::pcep::association::{Achieved, DISJOINT, Joining, Membership, SR_POLICY};
use crate::pcep::codes::{self, class};
use crate::pcep::{
    Body, Cause, Diversity, ErrorCode, Item, Message, MetricObject, Note, Object, PathSetup, Rp, RpFlags, notes,
};
use crate::ted::{Bandwidth, Family, MAX_SEQUENCE, MAX_WAYPOINTS, Metric, Metrics};

/// An RP and the objects that follow it.
#[derive(Clone, Debug)]
pub struct RpGroup {
    pub rp: Rp,
    /// The RP's P flag.
    pub process: bool,
    pub objects: Vec<Object>,
}

impl RpGroup {
    /// Its bytes in a message.
    pub fn size(&self) -> usize {
        Object::size_of(self.objects.iter().chain([&Object::mandatory(Body::Rp(self.rp.clone()))]))
    }
}

/// An SVEC and the objects that follow it.
#[derive(Clone, Debug)]
pub struct Svec {
    pub diversity: Diversity,
    pub requests: Vec<u32>,
    pub objects: Vec<Object>,
    /// It was not sent, but stands for a disjoint group that is not strict.
    pub is_lenient: bool,
}

impl Svec {
    fn of(object: &Object, objects: Vec<Object>) -> Option<Self> {
        let Body::Svec { diversity, requests } = &object.body else { return None };
        Some(Self { diversity: *diversity, requests: requests.clone(), objects, is_lenient: false })
    }

    /// One for each two of `requests` that are a disjoint group, unless one of `sent` names them.
    pub fn for_groups(requests: &[RpGroup], sent: &[Self]) -> Vec<Self> {
        let members = requests.iter().filter_map(|request| Some((membership(request).ok()??, request.rp.id)));
        let free = members.filter(|(_, id)| !sent.iter().any(|svec| svec.requests.contains(id)));
        let by_group = free.sorted_by(|one, two| one.0.group.cmp(&two.0.group)).collect_vec();
        let svec = |group: &[(Membership, u32)]| {
            let [(one, first), (_, second), ..] = group else { return None };
            Some(Self {
                diversity: one.diversity,
                requests: vec![*first, *second],
                objects: Vec::new(),
                is_lenient: !one.is_strict,
            })
        };
        by_group.chunk_by(|one, two| one.0.group == two.0.group).filter_map(svec).collect()
    }
}

/// What a reply has to echo of one request.
#[derive(Clone, Debug)]
pub struct Asked {
    pub rp: Rp,
    pub reported: Vec<DirectedMetric>,
    pub membership: Option<Box<Membership>>,
    pub achieved: Achieved,
}

impl Asked {
    pub fn of(request: &RpGroup) -> Self {
        Self { rp: request.rp.clone(), reported: Vec::new(), membership: None, achieved: Achieved::default() }
    }
}

fn membership(request: &RpGroup) -> Result<Option<Membership>, ErrorCode> {
    match request.objects.iter().find_map(|object| Joining::read(&object.body)).transpose()? {
        Some(Joining::Joins(membership)) => Ok(Some(membership)),
        Some(Joining::Leaves(_)) | None => Ok(None),
    }
}

#[derive(Clone, Debug)]
pub enum Requested {
    Path(Query),
    Expansion(PathKey),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub code: ErrorCode,
    pub cause: Option<Cause>,
    /// The class of the object at fault.
    pub culprit: Option<u8>,
}

/// Makes a rejection of an error in an object of this class.
fn at_fault<E: Into<Rejection>>(class: u8) -> impl Fn(E) -> Rejection {
    move |error| Rejection { culprit: Some(class), ..error.into() }
}

impl From<ErrorCode> for Rejection {
    fn from(code: ErrorCode) -> Self {
        Self { code, cause: None, culprit: None }
    }
}

/// Splits a PCReq or a PCRep at its SVECs and RPs. The last part holds whatever came before them all.
pub fn group(message: Message) -> (Vec<Svec>, Vec<RpGroup>, Vec<Object>) {
    let (mut svecs, mut requests, mut objects) = (Vec::new(), Vec::new(), message.objects);
    let is_svec = |object: &Object| matches!(object.body, Body::Svec { .. });
    // From the end, so that the objects of a long tree are not moved one by one.
    while let Some(at) = objects.iter().rposition(|object| matches!(object.body, Body::Rp(_))) {
        let mut own = if at == 0 { std::mem::take(&mut objects) } else { objects.split_off(at) };
        let first = own.remove(0);
        // An SVEC that comes after an RP takes no objects with it.
        if own.iter().any(is_svec) {
            svecs.extend(own.iter().rev().filter_map(|object| Svec::of(object, Vec::new())));
            own.retain(|object| !is_svec(object));
        }
        if let Object { body: Body::Rp(rp), process, .. } = first {
            requests.push(RpGroup { rp, process, objects: own });
        }
    }
    while let Some(at) = objects.iter().rposition(is_svec) {
        let own = objects.split_off(at + 1);
        svecs.extend(objects.pop().and_then(|object| Svec::of(&object, own)));
    }
    svecs.reverse();
    requests.reverse();
    (svecs, requests, objects)
}

/// Reads one request, or the two that `svec` wants diverse.
pub fn interpret(
    requests: &[RpGroup],
    svec: Option<&Svec>,
    reading: &Reading<'_>,
) -> Result<(Requested, Vec<Asked>), Rejection> {
    if requests.iter().any(|request| !request.process) {
        return Err(at_fault(class::RP)(ErrorCode::P_FLAG_CLEAR));
    }
    if let [request] = requests
        && request.rp.flags.contains(RpFlags::PATH_KEY)
    {
        let asked = Asked::of(request);
        return Ok((
            Requested::Expansion(first_key(&request.objects).ok_or(ErrorCode::MALFORMED_OBJECT)?),
            vec![asked],
        ));
    }
    for object in svec.iter().flat_map(|svec| &svec.objects) {
        match &object.body {
            Body::Objective { code, .. } => drop(function(*code, object.process)?),
            _ => unsupported(object)?,
        }
    }
    let (mut paths, mut asked) = (Vec::with_capacity(requests.len()), Vec::with_capacity(requests.len()));
    for request in requests {
        let (path, echo) = read_path_request(request, reading)?;
        paths.push(path);
        asked.push(echo);
    }
    let mut diversity = svec.map_or(Diversity::empty(), |svec| svec.diversity);
    if let [Asked { membership: Some(one), .. }, Asked { membership: Some(two), .. }] = &asked[..]
        && one.group == two.group
    {
        if !one.agrees_with(two) {
            return Err(ErrorCode::ASSOCIATION_MISMATCH.into());
        }
        diversity |= one.diversity;
    }
    // Another implementation's two IROs may name different parts of one sequence.
    let in_step = paths.iter().map(|path| path.objective).all_equal()
        && (reading.dialect == Dialect::Standard || paths.iter().map(|path| &path.sequence).all_equal());
    if !(1..=2).contains(&paths.len()) || !in_step || !Diversity::all().contains(diversity) {
        return Err(at_fault(class::SVEC)(ErrorCode::UNSUPPORTED_CAPABILITY));
    }
    let mut query = Query::new(paths, diversity);
    query.is_maximal = query.requests.len() > 1 && svec.is_some_and(|svec| svec.is_lenient);
    if query.requests.len() > 1 {
        query.requests.iter_mut().for_each(|path| path.keep = 1);
    }
    for note in notes(&requests[0].rp.tlvs).filter(|_| reading.dialect == Dialect::Pcescope) {
        match *note {
            Note::Position { place, relays } => {
                query.relay = Some(Relay { place: place as usize, count: relays as usize })
            }
            Note::Survey => query.is_survey = query.first().sequence.len() == 1,
            Note::Brief => query.brief = true,
            Note::Maximal => query.is_maximal = query.requests.len() > 1,
            _ => {}
        }
    }
    query.is_survey &= query.relay.is_some();
    Ok((Requested::Path(query), asked))
}

/// The path queries that a PCReq holds whole, each with its request IDs: for an observer, who answers nothing.
pub fn read_queries(message: Message, dialect: Dialect) -> Vec<(Vec<u32>, Query)> {
    let (svecs, requests, _) = group(message);
    let svec_of = |request: &RpGroup| {
        svecs.iter().position(|svec| !svec.diversity.is_empty() && svec.requests.contains(&request.rp.id))
    };
    let read = |requests: &[RpGroup]| {
        let svec = svec_of(&requests[0]).map(|at| &svecs[at]);
        match interpret(requests, svec, &Reading::observed(dialect)).ok()?.0 {
            Requested::Path(query) if !query.is_survey => {
                Some((requests.iter().map(|request| request.rp.id).collect(), query))
            }
            Requested::Path(_) | Requested::Expansion(_) => None,
        }
    };
    requests.chunk_by(|a, b| svec_of(a).is_some() && svec_of(a) == svec_of(b)).filter_map(read).collect()
}

/// Only the first key counts (RFC 5520 §3.2.2).
fn first_key(objects: &[Object]) -> Option<PathKey> {
    let entries = objects
        .iter()
        .find_map(|object| if let Body::PathKey(entries) = &object.body { Some(entries) } else { None })?;
    if let Item::Key(key) = entries.first()?.item { Some(key) } else { None }
}

/// An object that plays no part here may be ignored only if its P flag is clear (RFC 5440 §7.2).
fn unsupported(object: &Object) -> Result<(), Rejection> {
    let code = match object.body {
        _ if !object.process => return Ok(()),
        Body::Association { .. } => ErrorCode::UNSUPPORTED_ASSOCIATION,
        Body::Unknown { class: ..=class::XRO | class::OF, .. } => ErrorCode::UNKNOWN_TYPE,
        Body::Unknown { class, .. } if codes::class_name(class).is_none() => ErrorCode::UNKNOWN_CLASS,
        _ => ErrorCode::UNSUPPORTED_CLASS,
    };
    Err(at_fault(object.body.code().0)(code))
}

/// Least cost is all that is offered. Another function gives way to it unless it is mandatory (RFC 5541 §3.1.1).
fn function(code: u16, mandatory: bool) -> Result<Option<u16>, Rejection> {
    match code {
        codes::MINIMUM_COST | codes::MINIMUM_CUMULATIVE_COST => Ok(Some(code)),
        _ if mandatory => {
            Err(Rejection { cause: Some(Cause::Objective), ..at_fault(class::OF)(ErrorCode::UNSUPPORTED_PARAMETER) })
        }
        _ => Ok(None),
    }
}

fn amount(value: f32) -> Result<f32, ErrorCode> {
    if is_amount(value) { Ok(value) } else { Err(ErrorCode::MALFORMED_OBJECT) }
}

fn read_path_request(request: &RpGroup, reading: &Reading<'_>) -> Result<(PathRequest, Asked), Rejection> {
    let ends = request.objects.iter().find_map(|object| Some((object.body.as_end_points()?, object.process)));
    let other_kind = request.objects.iter().any(|object| object.body.code().0 == class::END_POINTS);
    let mut path = match ends {
        Some(((source, destination), true)) => PathRequest::new(source, destination),
        Some(_) => return Err(at_fault(class::END_POINTS)(ErrorCode::P_FLAG_CLEAR)),
        None if other_kind => return Err(at_fault(class::END_POINTS)(ErrorCode::UNKNOWN_TYPE)),
        None => return Err(ErrorCode::NO_END_POINTS.into()),
    };
    path.bidirectional = request.rp.flags.contains(RpFlags::BIDIRECTIONAL);
    path.setup = PathSetup::from_tlvs(&request.rp.tlvs).ok_or(ErrorCode::UNSUPPORTED_SETUP_TYPE)?;
    path.loose = request.rp.flags.contains(RpFlags::LOOSE);
    let (mut iro, mut xro, mut rro, mut existing, mut metrics) =
        (None, None, None, None, Vec::with_capacity(DirectedMetric::LENGTH));
    for object in &request.objects {
        let amount = |value: f32| amount(value).map_err(at_fault(object.body.code().0));
        match &object.body {
            Body::EndPoints6(..) => path.family = Family::Ipv6,
            // A stateful router says which of its LSPs it is asking for (RFC 8231 §6.4).
            Body::EndPoints4(..) | Body::Lsp { .. } | Body::Association { kind: DISJOINT | SR_POLICY, .. } => {}
            // Cisco repeats its bandwidth in a type of its own, and sets P on that.
            Body::Unknown { class: class::BANDWIDTH, kind: 5, .. } => {}
            Body::Metric(metric) if metric.is_depth(path.setup) => {
                path.depth = path.depth.or(Some(amount(metric.value)? as u8))
            }
            Body::Bandwidth(bytes) => path.bandwidth = amount(*bytes)?,
            Body::ExistingBandwidth(bytes) => existing = Some(amount(*bytes)?),
            Body::Metric(metric) => metrics.push((metric, object.process)),
            // No link here is known to be protected, so local protection cannot be promised.
            Body::Lspa(lspa) if lspa.flags & 1 == 1 && object.process => {
                return Err(at_fault(class::LSPA)(ErrorCode::UNSUPPORTED_PARAMETER));
            }
            Body::Lspa(lspa) => {
                path.affinities =
                    Affinities { exclude: lspa.exclude_any, any: lspa.include_any, all: lspa.include_all };
                path.priority = lspa.setup.min(7);
            }
            Body::Objective { code, .. } => path.function = function(*code, object.process)?,
            Body::LoadBalancing { max_paths, .. } => path.keep = (*max_paths).max(1),
            Body::Iro(entries) => iro = iro.or(Some(entries)),
            Body::Rro(entries) => rro = rro.or(Some(entries)),
            // RFC 5521 §2.1: an empty XRO is ignored, and so is any after the first.
            Body::Xro { failed, entries } => xro = xro.or(Some((*failed, entries)).filter(|_| !entries.is_empty())),
            _ => unsupported(object)?,
        }
    }
    let mut reported = read_metrics(&metrics, &mut path, reading.dialect).map_err(at_fault(class::METRIC))?;
    if reading.dialect == Dialect::Standard && !request.rp.flags.contains(RpFlags::VSPT) {
        reported.retain(|directed_metric| may_report_to_router(directed_metric.metric, &metrics, reading));
    }
    reading.read_iro(iro.map_or(&[], |entries| entries), &mut path).map_err(at_fault(class::IRO))?;
    reading.read_xro(xro.map_or(&[], |xro| xro.1), &mut path).map_err(at_fault(class::XRO))?;
    path.exclusions.extend(barred(&request.rp));
    for note in notes(&request.rp.tlvs).filter(|_| reading.dialect == Dialect::Pcescope) {
        if let Note::Reserved(links) = note {
            path.reserved = links.iter().map(|(link, bits)| (link.clone(), Bandwidth(*bits))).collect();
            path.is_tracked = true;
        }
    }
    if path.waypoints.len() > MAX_WAYPOINTS || path.sequence.len() > MAX_SEQUENCE {
        return Err(Rejection {
            cause: Some(Cause::TooLarge),
            ..at_fault(class::IRO)(ErrorCode::UNSUPPORTED_PARAMETER)
        });
    }
    let (failed, reoptimize) = (xro.is_some_and(|xro| xro.0), request.rp.flags.contains(RpFlags::REOPTIMIZATION));
    let bandwidth = existing.unwrap_or(path.bandwidth);
    match rro {
        Some(route) if failed || reoptimize => {
            path.in_use = Some(InUse {
                route: recorded_hops(route).into_iter().map(|hop| hop.item).collect(),
                bandwidth,
                failed,
            });
        }
        None if failed || (reoptimize && bandwidth > 0.0) => return Err(ErrorCode::NO_RRO.into()),
        _ => {}
    }
    Ok((path, Asked { reported, membership: membership(request)?.map(Box::new), ..Asked::of(request) }))
}

pub(super) fn barred(rp: &Rp) -> impl Iterator<Item = Exclusion> {
    notes(&rp.tlvs).filter_map(|note| match *note {
        Note::Barred { desired, domain } => Some(Exclusion::global(Resource::Domain(domain), desired)),
        _ => None,
    })
}

/// Sets the objective and the bounds, and gives the totals to report: the objective's first.
fn read_metrics(
    metrics: &[(&MetricObject, bool)],
    request: &mut PathRequest,
    dialect: Dialect,
) -> Result<Vec<DirectedMetric>, ErrorCode> {
    let (mut objective, mut reported) = (None, Vec::with_capacity(8));
    for &(metric, mandatory) in metrics {
        let Some(directed_metric) =
            directed_metric_of(metric.kind, dialect).filter(|directed_metric| !(directed_metric.back && metric.bound))
        else {
            match metric.kind {
                _ if !mandatory => continue,
                13 | 14 => return Err(ErrorCode::UNSUPPORTED_PERFORMANCE),
                _ => return Err(ErrorCode::UNSUPPORTED_PARAMETER),
            }
        };
        // Only the first METRIC of each type and B flag counts (RFC 5440 §7.8).
        if metric.bound {
            request.bounds[directed_metric.metric].get_or_insert(amount(metric.value)? as u64);
        } else if !directed_metric.back {
            objective.get_or_insert(directed_metric.metric);
        }
        if metric.computed && mandatory && !directed_metric.back {
            request.owed = request.owed.with(directed_metric.metric);
        }
        if (metric.computed || metric.bound) && !reported.contains(&directed_metric) {
            reported.push(directed_metric);
        }
    }
    request.objective = objective.unwrap_or_default();
    // A bound that nothing can reach only asks for the total.
    for metric in Metric::ALL {
        if request.bounds[metric] == Some(u64::MAX) {
            request.bounds[metric] = None;
        }
    }
    // Hops break ties, so the PCEs need them whatever the asker does.
    request.totals = reported
        .iter()
        .fold(Metrics::default().with(Metric::Hops), |totals, directed_metric| totals.with(directed_metric.metric));
    reported.retain(|&directed_metric| directed_metric != request.objective.into());
    reported.insert(0, request.objective.into());
    Ok(reported)
}

/// Whether a router is told the total of `metric`. A router may store a reply's METRIC in place of its own bound of that
/// type, so the total of a bounded metric goes only where the C flag asks for it. pathd always loses the bound that way,
/// so by policy it never gets that total (RFC 5440 §7.8).
fn may_report_to_router(metric: Metric, requested: &[(&MetricObject, bool)], reading: &Reading<'_>) -> bool {
    let mut is_bounded = false;
    let mut is_asked_for = false;
    for (object, _) in requested {
        if directed_metric_of(object.kind, reading.dialect) == Some(metric.into()) {
            is_bounded |= object.bound;
            is_asked_for |= object.computed;
        }
    }
    !is_bounded || (is_asked_for && !reading.is_from_frr)
}
